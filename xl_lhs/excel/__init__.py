"""The Excel front. Only this package imports xlwings."""
