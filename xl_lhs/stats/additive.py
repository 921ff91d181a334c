"""An output as a sum of one function of each input, y ≈ f₁(x₁) + f₂(x₂) + …, by least squares.

The functions are fitted together, so each is the input's own effect, with the others held. Each is a line, and gets
bends only if the runs clearly show them. With lines alone, SD(fⱼ)/SD(y) is the standardised regression coefficient.

Hastie and Tibshirani (1986), Generalized additive models, Statistical Science 1(3), 297–310.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Integers
from xl_lhs.sampling.dependence.measures import unit_columns
from xl_lhs.stats.curves import Curves

# All inputs are fitted together if there are this many runs for each, and a few more. Otherwise only the strongest are.
_RUNS_FOR_EACH_INPUT = 1.5
_SPARE_RUNS = 3
_RUNS_FOR_EACH_STRONGEST = 4
# The chance that an output gets a bend which is only noise.
_FALSE_ALARM = 0.01
_MOST_BENT = 12  # inputs
# Bends leave this share of the runs, and this many, to judge the fit by.
_FREE_SHARE = 0.25
_LEAST_FREE = 5
_NEGLIGIBLE_VARIANCE = 1e-4  # as a share of the output's
_LEAST_RIDGE = 1e-9
# An effect is monotonic if a function that only rises, or only falls, has this share of its variance.
_MONOTONIC_SHARE = 2 / 3


@dataclass(frozen=True)
class AdditiveFit:
    """Of an output that has the mean 0 and the length 1."""

    curves: Curves
    slopes: Floats  # by input
    bends: dict[int, Floats]  # for the inputs that have any, that part of fⱼ in each run
    noise: float  # the variance that one more function would fit by chance
    r2: float | None  # adjusted for the number of functions; None if not all inputs could be fitted together

    def term(self, j: int) -> Floats:
        """fⱼ in each run."""
        return self.slopes[j] * self.curves.lines[:, j] + self.bends.get(j, 0.0)

    @property
    def sizes(self) -> Floats:
        """SD(fⱼ)/SD(y) for each input, less the noise in its bends."""
        variances = np.square(self.slopes)
        for j, bend in self.bends.items():
            variances[j] += max(0, bend @ bend - self.curves.counts[j] * self.noise)
        return np.sqrt(variances)

    def direction(self, j: int) -> int:
        """1 if the output mostly rises with the input, −1 if it mostly falls, and 0 if it does both."""
        if j not in self.bends:
            return -1 if self.slopes[j] < 0 else 1
        term = self.term(j)[np.argsort(self.curves.lines[:, j])]
        # The term's own values in order are a rising function. If that has the share, so has the best one.
        for sign in (1, -1):
            if sign * term @ np.sort(sign * term) > math.sqrt(_MONOTONIC_SHARE) * (term @ term):
                return sign

        from scipy.optimize import isotonic_regression

        rising = np.square(isotonic_regression(term).x).sum()
        falling = np.square(isotonic_regression(-term).x).sum()
        if max(rising, falling) < _MONOTONIC_SHARE * (term @ term):
            return 0
        return 1 if rising > falling else -1


def fit_additive(curves: Curves, output: Floats, groups: Sequence[Integers] = ()) -> AdditiveFit:
    """``groups`` are the inputs that are meant to be correlated, which too few runs could not tell from chance."""
    n_runs, n_inputs = curves.lines.shape
    has_all = n_runs >= _RUNS_FOR_EACH_INPUT * n_inputs + _SPARE_RUNS
    fitted = np.arange(n_inputs)
    if not has_all:
        strongest_first = np.argsort(-np.abs(_slopes_by_group(curves, output, groups)), kind="stable")
        fitted = strongest_first[: n_runs // _RUNS_FOR_EACH_STRONGEST]
    regression = _Regression(output, curves.lines[:, fitted].T, curves.correlation[np.ix_(fitted, fitted)])

    places: dict[int, slice] = {}  # of each bent input's functions in the regression
    while len(places) < _MOST_BENT:
        j = _most_bent(curves, regression, list(places))
        if j is None:
            break
        places[j] = regression.add(curves.bends[j, : curves.counts[j]])

    coefficients = regression.steady_coefficients()
    slopes = np.zeros(n_inputs)
    slopes[fitted] = coefficients[: len(fitted)]
    if not has_all:
        slopes += _slopes_by_group(curves, output - coefficients @ regression.functions, groups)
    bends = {j: coefficients[place] @ regression.functions[place] for j, place in places.items()}
    r2 = max(0.0, 1 - regression.unexplained) if has_all else None
    return AdditiveFit(curves, slopes, bends, regression.unexplained / (n_runs - 1), r2)


class _Regression:
    """Least squares on functions × runs, whose products with each other are ``products``."""

    def __init__(self, output: Floats, functions: Floats, products: Floats) -> None:
        self._output = output
        self.functions = functions
        self._products = products
        self.residual = self._residual()

    @property
    def free_runs(self) -> int:
        return len(self._output) - 1 - len(self.functions)

    @property
    def unexplained(self) -> float:
        """1 − R², adjusted."""
        if self.free_runs < 1:
            return float(self._output @ self._output)
        return float(self.residual @ self.residual) * (len(self._output) - 1) / self.free_runs

    def add(self, functions: Floats) -> slice:
        """Gives their place among all the functions."""
        first = len(self.functions)
        across = self.functions @ functions.T
        self._products = np.block([[self._products, across], [across.T, functions @ functions.T]])
        self.functions = np.vstack([self.functions, functions])
        self.residual = self._residual()
        return slice(first, len(self.functions))

    def steady_coefficients(self) -> Floats:
        """By ridge regression, since inputs that are nearly alike would get large opposite effects from noise.

        The ridge is that of a prior by which all functions share the variance. Uncorrelated ones are not shrunk.
        """
        ridge = self.unexplained * len(self.functions) / len(self._output)
        return (1 + ridge) * self._solve(ridge)

    def _residual(self) -> Floats:
        return self._output - self._solve(0) @ self.functions

    def _solve(self, ridge: float) -> Floats:
        if not len(self.functions):
            return np.empty(0)
        matrix = self._products + max(ridge, _LEAST_RIDGE) * np.eye(len(self._products))
        return np.linalg.solve(matrix, self.functions @ self._output).astype(float)


def _slopes_by_group(curves: Curves, output: Floats, groups: Sequence[Integers]) -> Floats:
    """Each input's slope with only those of its own group held."""
    slopes = output @ curves.lines
    for group in groups:
        regression = _Regression(output, curves.lines[:, group].T, curves.correlation[np.ix_(group, group)])
        slopes[group] = regression.steady_coefficients()
    return slopes


def _most_bent(curves: Curves, regression: _Regression, taken: list[int]) -> int | None:
    """The input whose bends explain most of the residual, if that is clearly more than chance.

    The test is on the residual's ranks, so that one wild run cannot pass it. By chance, the share of them that m
    functions explain follows the beta distribution with m/2 and (N − 1 − m)/2.
    """
    residual = regression.residual
    n_runs = len(residual)
    gains = np.square(curves.along_bends(residual)).sum(axis=1)
    gains[taken] = 0
    has_room = regression.free_runs - curves.counts >= max(_LEAST_FREE, _FREE_SHARE * n_runs)
    candidates = np.flatnonzero(has_room & (gains > _NEGLIGIBLE_VARIANCE))
    if not len(candidates):
        return None
    ranks = unit_columns(residual[:, None], "spearman")[:, 0]
    shares = np.square(curves.along_bends(ranks)).sum(axis=1)[candidates]
    counts = curves.counts[candidates]
    chances = special.betainc((n_runs - 1 - counts) / 2, counts / 2, np.maximum(1 - shares, 0))
    clear = candidates[chances < _FALSE_ALARM / len(gains)]
    return int(clear[gains[clear].argmax()]) if len(clear) else None
