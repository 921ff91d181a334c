"""Samples as arrays: new ones, and reordered ones."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xl_lhs import limits
from xl_lhs.api.arguments import Seed, Table, study_from
from xl_lhs.arrays import Floats
from xl_lhs.choices import MEASURES
from xl_lhs.errors import InputError, issue_warnings, located
from xl_lhs.sampling.correlate import column_names, reorder
from xl_lhs.sampling.dependence.target import complete_matrix, complete_weights
from xl_lhs.sampling.pairing.registry import PAIRINGS
from xl_lhs.study.designs import make_study_design, sampled_moments, scatter_warnings
from xl_lhs.study.settings import read_overrides
from xl_lhs.wording import choose

_ARGUMENT_OF_SETTING = {"runs": "n", "sampling": "method"}


def sample(
    variables: Table,
    n: int,
    *,
    method: str = "mean",
    correlation: Table = None,
    pairing: str = "auto",
    measure: str = "pearson",
    seed: Seed = 1,
) -> Floats:
    """Draw a Latin hypercube with a target correlation. A seed gives the runs of LHS_SAMPLE, and of a study.

    It warns if the runs miss the correlation, or hold only part of a variable's scatter.

    Parameters
    ----------
    variables : mapping, list of rows, or data frame
        A mapping from each name to a frozen ``scipy.stats`` distribution, to (family, mean, SD), to a dictionary with
        the columns of LHS Variables, or to a number for a constant. Or that sheet's table: as rows, with a header or
        in the order name, family, mean, SD; as a dictionary for each row; or as a data frame.
    n : int
        The number of runs.
    method : {"mean", "median", "random", "mc"}
        The value taken in each stratum; "mc" is Monte Carlo, with no strata.
    correlation : array_like, mapping or data frame, optional
        A K × K matrix in the order of the variables; a mapping from pairs of names, as ``{("c", "phi"): -0.4}``; or a
        data frame labelled with any of the names. By default there is none.
    pairing : str
        How the values are ordered to meet the correlation, such as "auto", "iman-conover" or "random".
    measure : {"pearson", "spearman"}
        What the correlation means.
    seed : int or numpy.random.Generator

    Returns
    -------
    numpy.ndarray
        n × K, with a column for each variable.

    Examples
    --------
    >>> import numpy as np, xl_lhs
    >>> from scipy import stats
    >>> variables = {"c": stats.lognorm(0.3, scale=10), "phi": ("normal", 30, 3)}
    >>> runs = xl_lhs.sample(variables, 100, correlation={("c", "phi"): -0.4})
    >>> runs.shape, round(float(np.corrcoef(runs.T)[0, 1]), 3)
    ((100, 2), -0.4)
    """
    given = {"runs": n, "sampling": method, "pairing": pairing, "measure": measure, "seed": seed}
    settings = read_overrides(given, lambda field: _ARGUMENT_OF_SETTING.get(field, field))
    study = study_from("sample", variables, (), correlation, settings)
    design = make_study_design(study)
    moments = [sampled_moments(design, j) for j in range(len(study.variables))]
    issue_warnings([*study.warnings, *design.warnings, *scatter_warnings(study, moments)])
    return design.samples


def correlate(
    samples: ArrayLike,
    target: ArrayLike | None = None,
    *,
    method: str = "auto",
    measure: str = "pearson",
    seed: Seed = 1,
    weights: ArrayLike | None = None,
) -> Floats:
    """Reorder each column of a sample so that the columns have a target correlation.

    It warns when a coefficient is missed by more than 0.05.

    Parameters
    ----------
    samples : array_like
        N × K values.
    target : array_like, optional
        A K × K matrix, of which one triangle is enough. By default there is no correlation.
    method : str
        The pairing: "auto", "random", "iman-conover", "ulhs", "gram-schmidt", "single-switch", "annealing",
        "symmetric" or "symmetric-maximin".
    measure : {"pearson", "spearman"}
        What the target means.
    seed : int or numpy.random.Generator
    weights : array_like, optional
        For "annealing": each coefficient's weight, in a matrix like the target.

    Returns
    -------
    numpy.ndarray
        A new N × K array, which does not depend on the order that the values came in.

    Raises
    ------
    InputError
        For bad input, or a target that these values cannot have.

    Examples
    --------
    >>> import numpy as np, xl_lhs
    >>> values = np.random.default_rng(1).normal(size=(200, 2))
    >>> paired = xl_lhs.correlate(values, [[1, 0.5], [0.5, 1]])
    >>> round(float(np.corrcoef(paired.T)[0, 1]), 3)
    0.5
    """
    values = _matrix(samples, "samples")
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"samples[{row}, {column}] is {values[row, column]}. Every value must be finite.", code="not-finite"
        )
    if isinstance(seed, np.random.Generator):
        seed = read_overrides({"seed": seed})["seed"]
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, but it is {seed!r}.", code="value-out-of-range")
    method = choose(method, PAIRINGS, "pairing")
    measure = choose(measure, MEASURES, "correlation measure")
    limits.check_sample(*values.shape)
    k = values.shape[1]
    matrix = np.eye(k) if target is None else _square(target, "target", k, complete_matrix)
    weighting = None if weights is None else _square(weights, "weights", k, complete_weights)
    reordered, pairing = reorder(values, matrix, method=method, measure=measure, seed=int(seed), weights=weighting)
    issue_warnings(filter(None, [pairing.warning(column_names(k))]))
    return reordered


def _square(values: ArrayLike, name: str, k: int, completed: Callable[[Floats, list[str]], Floats]) -> Floats:
    matrix = _matrix(values, name)
    if matrix.shape != (k, k):
        raise InputError(
            f"{name} must be {k} × {k}, as samples has {k} columns, but it is {matrix.shape}.", code="array-shape"
        )
    if np.isnan(matrix).any():
        raise InputError(
            f"{name} holds NaN. Give a number for every pair, in one triangle at least.", code="not-finite"
        )
    if not np.triu(matrix, 1).any() or not np.tril(matrix, -1).any():
        # An array has no blanks, so a triangle of zeros stands for them.
        matrix = np.where(matrix == 0, np.nan, matrix)
    with located(name):
        return completed(matrix, column_names(k))


def _matrix(values: ArrayLike, name: str) -> Floats:
    try:
        matrix = np.ma.asarray(values, dtype=float).filled(np.nan).view(np.ndarray)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a table of numbers, with rows of equal length.", code="array-shape") from None
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{name} must have rows and columns, but its shape is {matrix.shape}.", code="array-shape")
    return matrix
