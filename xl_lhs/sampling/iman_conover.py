"""Iman and Conover's pairing: give each column the rank order of correlated normal scores."""

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Integers
from xl_lhs.errors import InputError
from xl_lhs.sampling.nataf import matrix_root, normal_correlation

_MOST_PASSES = 6
_CLOSE_ENOUGH = 1e-6


def iman_conover(units: Floats, target: Floats, rng: np.random.Generator) -> Integers:
    n, k = units.shape
    if n <= k:
        raise InputError(
            f"iman-conover needs more runs than variables, but there are {n} runs and {k} variables. "
            "Use the pairing auto, or more runs."
        )
    return _ranks(_uncorrelated_scores(n, k, rng), normal_correlation(units, target))


def corrected_iman_conover(units: Floats, target: Floats, rng: np.random.Generator) -> Integers:
    """Repeat the pass on the same scores, each time aiming off by the error of the last."""
    n, k = units.shape
    scores = _uncorrelated_scores(n, k, rng)
    aim = normal_correlation(units, target)
    least = np.inf
    for _ in range(_MOST_PASSES):
        ranks = _ranks(scores, aim)
        paired = np.take_along_axis(units, ranks, axis=0)
        miss = target - paired.T @ paired
        np.fill_diagonal(miss, 0)
        error = np.abs(miss).max()
        slowing = error > 0.8 * least
        if error < least:
            best, least = ranks, error
        if slowing or error < _CLOSE_ENOUGH:
            break
        aim = np.clip(aim + miss, -1, 1)
    return best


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
