"""The Pf of a system whose margins are jointly normal, for the methods that give each margin only a β."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.sampling.dependence.nataf import matrix_root

# These give the system's Pf to 0.1 % or better.
_POINTS = 2**15


def joint_normal(method: str, calls: int, parts: Sequence[Estimate], matrix: Floats) -> Estimate:
    """The system's Pf, if the margins map to normal variables with these β and this correlation."""
    if any(part.beta is None for part in parts):
        warning = Message("An output has no β, so the system has none.", code="no-system-pf")
        return Estimate(method, calls, warnings=(warning,))
    can_fail = [j for j, part in enumerate(parts) if part.pf]
    if not can_fail:
        warning = Message("No output has a Pf, so the system has none.", code="no-system-pf")
        return Estimate(method, calls, warnings=(warning,))
    betas = np.array([parts[j].beta for j in can_fail])
    pf = any_exceeds(betas, matrix[np.ix_(can_fail, can_fail)])
    return Estimate(method, calls, pf, reliability_index(pf))


def any_exceeds(betas: Floats, matrix: Floats) -> float:
    """P(any Uᵢ > βᵢ) for correlated standard normal U, as Σ P(i) · P(no likelier one | i).

    Conditioning on each event keeps the relative error small however small Pf is, and a singular
    matrix needs no special case. The conditional shares come from one fixed set of points.
    """
    order = np.argsort(betas)
    betas = betas[order]
    matrix = matrix[np.ix_(order, order)]
    unconditional = special.ndtri(_even_points(len(betas))) @ matrix_root(matrix)
    log_midpoints = np.log((np.arange(_POINTS) + 0.5) / _POINTS)
    total = float(special.ndtr(-betas[0]))
    for i in range(1, len(betas)):
        # Draw Uᵢ beyond βᵢ, and move the likelier ones by their regression on it.
        exceeding = -special.ndtri_exp(log_midpoints + special.log_ndtr(-betas[i]))
        conditional = unconditional[:, :i] + np.outer(exceeding - unconditional[:, i], matrix[i, :i])
        share_alone = (conditional <= betas[:i]).all(axis=1).mean()
        total += float(special.ndtr(-betas[i]) * share_alone)
    return min(total, 1.0)


def _even_points(dimension: int) -> Floats:
    """Point k has the fractional parts of k·√2, k·√3, k·√5, …, which fill the unit cube evenly.

    They do as well here as Sobol's points, for which scipy.stats would take longer to import than a study to run.

    Richtmyer (1951), The evaluation of definite integrals, and a quasi-Monte-Carlo method based on the properties of
    algebraic numbers, Los Alamos report LA-1342.
    """
    primes = (n for n in itertools.count(2) if all(n % divisor for divisor in range(2, math.isqrt(n) + 1)))
    roots = np.sqrt(list(itertools.islice(primes, dimension)))
    multiples = np.outer(np.arange(1.0, _POINTS + 1), roots)
    return multiples - np.floor(multiples)
