"""Iman and Conover's pairing: give each column the rank order of correlated normal scores."""

from typing import NamedTuple

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Integers
from xl_lhs.errors import InputError
from xl_lhs.sampling.nataf import matrix_root, normal_correlation

_MOST_DRAWS, _DRAWN_VALUES = 16, 200_000
_MOST_PASSES = 5
_CLOSE_ENOUGH = 1e-6


class _Attempt(NamedTuple):
    error: float
    miss: Floats
    ranks: Integers
    scores: Floats
    aim: Floats


def iman_conover(units: Floats, target: Floats, rng: np.random.Generator) -> Integers:
    n, k = units.shape
    if n <= k:
        raise InputError(
            f"iman-conover needs more runs than variables, but there are {n} runs and {k} variables. "
            "Use the pairing auto, or more runs."
        )
    return _ranks(_uncorrelated_scores(n, k, rng), normal_correlation(units, target))


def corrected_iman_conover(units: Floats, target: Floats, rng: np.random.Generator) -> Integers:
    """Take the best of a few sets of scores, then repeat the pass, aiming off by the error of the last.

    With skewed variables a few extreme runs decide Pearson's coefficient, and aiming off to make up
    for them would bend the dependence of all the other runs. So the aim stays within half of the
    scatter that plain Monte Carlo would have.
    """
    n, k = units.shape
    nataf = normal_correlation(units, target)
    leeway = 0.5 * (1 - nataf**2) / np.sqrt(n)

    def attempt(scores: Floats, aim: Floats) -> _Attempt:
        ranks = _ranks(scores, aim)
        paired = np.take_along_axis(units, ranks, axis=0)
        miss = target - paired.T @ paired
        np.fill_diagonal(miss, 0)
        return _Attempt(float(np.square(miss).sum()), miss, ranks, scores, aim)

    draws = min(_MOST_DRAWS, max(1, _DRAWN_VALUES // (n * k)))
    best = min((attempt(_uncorrelated_scores(n, k, rng), nataf) for _ in range(draws)), key=lambda a: a.error)
    for _ in range(_MOST_PASSES):
        if np.abs(best.miss).max() < _CLOSE_ENOUGH:
            break
        last = best
        again = attempt(best.scores, np.clip(best.aim + best.miss, nataf - leeway, nataf + leeway))
        best = min(last, again, key=lambda a: a.error)
        if best.error > last.error / 2:
            break
    return best.ranks


def _uncorrelated_scores(n: int, k: int, rng: np.random.Generator) -> Floats:
    """Shuffled van der Waerden scores, a row per variable, less their chance correlation if n > k."""
    column = special.ndtri(np.arange(1, n + 1) / (n + 1))
    while True:
        scores = rng.permuted(np.broadcast_to(column, (k, n)), axis=1)
        if n <= k:
            return scores
        chance = scores @ scores.T / (column @ column)
        # With few runs, shuffled columns can be linearly dependent.
        if np.linalg.eigvalsh(chance)[0] > 1e-10:
            return np.linalg.inv(np.linalg.cholesky(chance)) @ scores


def _ranks(scores: Floats, correlation: Floats) -> Integers:
    correlated = matrix_root(correlation).T @ scores
    ranks = np.empty(correlated.shape, dtype=np.int32)
    ascending = np.arange(correlated.shape[1], dtype=np.int32)
    for row, values in zip(ranks, correlated, strict=True):
        row[np.argsort(values)] = ascending
    return ranks.T
