"""Probability distributions: families, their parameter forms and truncation."""
