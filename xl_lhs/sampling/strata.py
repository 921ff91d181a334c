"""The values that one variable takes in a design, ascending."""

from collections.abc import Callable

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.distributions.distribution import Distribution


def _open_uniform(n: int, rng: np.random.Generator) -> Floats:
    """Uniform numbers that are never 0 or 1, where a quantile would be infinite."""
    return np.maximum(rng.random(n), 2.0**-54)


def _mean(distribution: Distribution, n: int, rng: np.random.Generator) -> Floats:
    return distribution.stratum_means(n)


def _median(distribution: Distribution, n: int, rng: np.random.Generator) -> Floats:
    return distribution.stratum_medians(n)


def _random(distribution: Distribution, n: int, rng: np.random.Generator) -> Floats:
    stratum, within = np.arange(n), _open_uniform(n, rng)
    return distribution.quantile((stratum + within) / n, (n - stratum - within) / n)


def _monte_carlo(distribution: Distribution, n: int, rng: np.random.Generator) -> Floats:
    p = np.sort(_open_uniform(n, rng))
    return distribution.quantile(p, 1 - p)


SAMPLINGS: dict[str, Callable[[Distribution, int, np.random.Generator], Floats]] = {
    "mean": _mean,
    "median": _median,
    "random": _random,
    "mc": _monte_carlo,
}

SAMPLING_TITLES = {"mean": "LHS mean", "median": "LHS median", "random": "LHS random", "mc": "Monte Carlo"}
