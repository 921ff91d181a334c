"""Pearson's and Spearman's correlation of samples."""

import numpy as np

from xl_lhs.arrays import Floats, Mask


def varying_columns(samples: Floats) -> Mask:
    """Which columns hold more than one value."""
    return samples.max(axis=0) > samples.min(axis=0)


def unit_columns(samples: Floats, measure: str) -> Floats:
    """Columns, or their ranks, centred and of length 1: the product of two is their correlation.

    Tied values share their mean rank. A constant column becomes NaN.
    """
    result = np.full(samples.shape, np.nan, order="F")
    for j in np.flatnonzero(varying_columns(samples)):
        column = samples[:, j]
        if measure == "spearman":
            _, position, count = np.unique(column, return_inverse=True, return_counts=True)
            column = (np.cumsum(count) - count / 2)[position]
        # Scaling by a power of two is exact, and keeps the squares within range.
        column = np.ldexp(column, -np.frexp(np.abs(column).max())[1])
        column = column - column.mean()
        result[:, j] = column / np.sqrt(np.square(column).sum())
    return result


def correlation(left: Floats, right: Floats, measure: str) -> Floats:
    """The coefficient of each column on the left with each on the right; NaN where one is constant."""
    units = unit_columns(left, measure)
    return np.clip(units.T @ (units if right is left else unit_columns(right, measure)), -1, 1)


def pearson_of_normals(spearman: Floats) -> Floats:
    """ρ = 2·sin(π·ρₛ/6), for normal variables with the rank correlation ρₛ."""
    return 2 * np.sin(np.pi * spearman / 6)
