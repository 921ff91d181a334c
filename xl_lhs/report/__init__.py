"""A result as plain tables and charts, and the writers that show it."""
