"""Studies: what one is, how it is read from tables and files, and running it."""
