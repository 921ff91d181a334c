"""Reordering of samples that come without their distributions."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.errors import InputError, choose, located
from xl_lhs.sampling.measures import MEASURES, unit_columns, varying
from xl_lhs.sampling.methods import PAIRINGS, check_reorders
from xl_lhs.sampling.pairing import NOTABLE_ERROR, Pairing, pair
from xl_lhs.sampling.target import check_attainable, check_valid, complete, complete_weights


def correlate(
    samples: ArrayLike,
    target: ArrayLike | None = None,
    *,
    method: str = "auto",
    measure: str = "pearson",
    seed: int = 1,
    weights: ArrayLike | None = None,
) -> Floats:
    """Reorder each column of an N × K sample so that the columns have the target correlation.

    ``target`` is a K × K matrix, of which one triangle is enough; None means uncorrelated.
    ``method`` is auto, random, iman-conover, ulhs, gram-schmidt, single-switch, annealing, symmetric or
    symmetric-maximin, and ``measure`` is pearson or spearman. For annealing, ``weights`` may give each
    coefficient's weight, in a matrix like the target.
    The result is a new array, which does not depend on the order that the values came in.

    Raises ``InputError`` for bad input or an impossible target, and warns when a coefficient
    is missed by more than 0.05.
    """
    values = _matrix(samples, "samples")
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"samples[{row}, {column}] is {values[row, column]}. Every value must be finite.")
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, but it is {seed!r}.")
    method = choose(method, PAIRINGS, "pairing")
    measure = choose(measure, MEASURES, "correlation measure")
    limits.check_sample(*values.shape)
    k = values.shape[1]
    matrix = np.eye(k) if target is None else _square(target, "target", k, complete)
    weighting = None if weights is None else _square(weights, "weights", k, complete_weights)
    reordered, pairing = reorder(values, matrix, method=method, measure=measure, seed=int(seed), weights=weighting)
    if message := pairing.warning(column_names(k)):
        warnings.warn(message, stacklevel=2)
    return reordered


def column_names(k: int) -> list[str]:
    return [f"column {j + 1}" for j in range(k)]


def reorder(
    samples: Floats, target: Floats, *, method: str, measure: str, seed: int, weights: Floats | None = None
) -> tuple[Floats, Pairing]:
    """Check a full target against the sample's own values, then pair them."""
    check_reorders(method)
    ascending = np.array(samples, order="F")
    ascending.sort(axis=0)
    active = varying(ascending)
    names = [name for name, kept in zip(column_names(len(target)), active, strict=True) if kept]
    wanted = target[np.ix_(active, active)]
    if np.triu(wanted, 1).any():
        check_valid(wanted, names)
        units = unit_columns(ascending[:, active], measure)
        check_attainable(wanted, units, names, NOTABLE_ERROR, "Use a weaker coefficient.")
    return pair(ascending, target, method=method, measure=measure, seed=seed, weights=weights)


def _square(values: ArrayLike, name: str, k: int, completed: Callable[[Floats, list[str]], Floats]) -> Floats:
    matrix = _matrix(values, name)
    if matrix.shape != (k, k):
        raise InputError(f"{name} must be {k} × {k}, as samples has {k} columns, but it is {matrix.shape}.")
    if np.isnan(matrix).any():
        raise InputError(f"{name} holds NaN. Give a number for every pair, in one triangle at least.")
    if not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any():
        # An array has no blanks, so a triangle of zeros stands for them.
        matrix = np.where(matrix == 0, np.nan, matrix)
    with located(name):
        return completed(matrix, column_names(k))


def _matrix(values: ArrayLike, name: str) -> Floats:
    try:
        matrix = np.ma.asarray(values, dtype=float).filled(np.nan).view(np.ndarray)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a table of numbers, with rows of equal length.") from None
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{name} must have rows and columns, but its shape is {matrix.shape}.")
    return matrix
