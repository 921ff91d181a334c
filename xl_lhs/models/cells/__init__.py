"""A workbook's cells as a model: compiling them, running them, and checking the result."""
