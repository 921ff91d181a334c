"""The values that one variable takes in a design, ascending.

A Latin hypercube cuts the probability into N equal strata, and takes one value from each: its mean, its median, or
Q((k − u)/N) with u uniform and Q the quantile function.

McKay and others (1979), A comparison of three methods for selecting values of input variables in the analysis of output
from a computer code, Technometrics.
"""

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.distributions.distribution import Distribution


def sample_values(
    distribution: Distribution, n: int, sampling: str, rng: np.random.Generator, *, mirrored: bool = False
) -> Floats:
    """``mirrored`` draws 1 − p for each p, as a variable with ρ = −1 must."""
    if sampling == "mean":
        return distribution.stratum_means(n)
    if sampling == "median":
        return distribution.stratum_medians(n)
    # Never 0 or 1, where a quantile would be infinite.
    uniform = np.maximum(rng.random(n), 2.0**-54)
    if sampling == "mc":
        p = np.sort(uniform)
        q = 1 - p
    else:
        p = (np.arange(n) + uniform) / n
        q = (n - np.arange(n) - uniform) / n
    return distribution.quantile(q[::-1], p[::-1]) if mirrored else distribution.quantile(p, q)
