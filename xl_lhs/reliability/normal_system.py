"""The Pf of a system whose margins are jointly normal, for the methods that give each margin only a β."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.reliability.sobol_points import sobol_points
from xl_lhs.sampling.dependence.nataf import matrix_root

# 2¹⁵ points of Sobol's sequence.
_SOBOL_POWER = 15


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
    matrix needs no special case. The conditional shares come from one fixed Sobol' set.
    """
    order = np.argsort(betas)
    betas = betas[order]
    matrix = matrix[np.ix_(order, order)]
    # The small shift keeps the first point off 0.
    uniform = sobol_points(len(betas) + 1, _SOBOL_POWER) + 2.0**-31
    unconditional = special.ndtri(uniform[:, 1:]) @ matrix_root(matrix)
    total = float(special.ndtr(-betas[0]))
    for i in range(1, len(betas)):
        # Draw Uᵢ beyond βᵢ, and move the likelier ones by their regression on it.
        exceeding = -special.ndtri_exp(np.log(uniform[:, 0]) + special.log_ndtr(-betas[i]))
        conditional = unconditional[:, :i] + np.outer(exceeding - unconditional[:, i], matrix[i, :i])
        share_alone = (conditional <= betas[:i]).all(axis=1).mean()
        total += float(special.ndtr(-betas[i]) * share_alone)
    return min(total, 1.0)
