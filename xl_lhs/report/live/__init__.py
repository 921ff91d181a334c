"""A result whose realisations, statistics, β and Pf are native formulas over the study's sheets. Start at ``pages``."""
