"""Designs: the value of each stratum, and the pairing of strata into runs."""
