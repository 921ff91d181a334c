"""Cornell's reliability index, which takes each margin to be normal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.reliability.counting import ENOUGH_FAILURES
from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.reliability.moments import moments
from xl_lhs.sampling.measures import correlation
from xl_lhs.sampling.nataf import matrix_root

_FAR_TAIL_PF = 0.01
_FEW_RUNS = 30
# Φ(−β) leaves the range of a double soon after this.
_LARGEST_BETA = 37.0


def cornell(margins: Floats) -> Estimate:
    """β = mean / SD, and Pf = Φ(−β)."""
    sample = moments(margins)
    if not sample.sd:
        doubt = "Cornell's β needs at least two different values of the margin."
        return Estimate("cornell", sample.n, doubt=doubt)
    beta = sample.mean / sample.sd
    if beta > _LARGEST_BETA:
        doubt = f"Cornell's β of {beta:.4g} is too large to give a Pf. Check the units and the limit."
        return Estimate("cornell", sample.n, beta=beta, doubt=doubt)
    return Estimate("cornell", sample.n, float(special.ndtr(-beta)), beta)


def cornell_system(margins: Sequence[Floats]) -> Estimate:
    """The probability that any margin is negative, taking them as jointly normal."""
    runs = len(margins[0])
    parts = [(cornell(margin), margin) for margin in margins]
    if any(part.beta is None and margin[0] <= 0 for part, margin in parts) or runs < 2:
        return Estimate("cornell", runs, doubt="An output has no Cornell β, so the system has none.")
    # A constant safe margin, or one whose Pf underflows, adds nothing.
    live = [(part.beta, margin) for part, margin in parts if part.pf is not None]
    if not live:
        return Estimate("cornell", runs, doubt="No output has a Cornell Pf, so the system has none.")
    columns = np.column_stack([margin for _, margin in live])
    pf = any_exceeds(np.array([beta for beta, _ in live]), correlation(columns, columns, "pearson"))
    return Estimate("cornell", runs, pf, reliability_index(pf))


def any_exceeds(betas: Floats, matrix: Floats) -> float:
    """P(any Uᵢ > βᵢ) for correlated standard normal U, as Σ P(i) · P(no likelier one | i).

    Conditioning on each event keeps the relative error small however small Pf is, and a singular
    matrix needs no special case. The conditional shares come from one fixed Sobol' set.
    """
    from scipy.stats import qmc

    order = np.argsort(betas)
    betas, matrix = betas[order], matrix[np.ix_(order, order)]
    points = qmc.Sobol(len(betas) + 1, rng=np.random.default_rng(0)).random_base2(15) + 2.0**-31
    free = special.ndtri(points[:, 1:]) @ matrix_root(matrix)
    total = float(special.ndtr(-betas[0]))
    for i in range(1, len(betas)):
        beyond = -special.ndtri_exp(np.log(points[:, 0]) + special.log_ndtr(-betas[i]))
        given = free[:, :i] + np.outer(beyond - free[:, i], matrix[i, :i])
        total += float(special.ndtr(-betas[i]) * (given <= betas[:i]).all(axis=1).mean())
    return min(total, 1.0)


def checked(estimate: Estimate, counted: Estimate) -> Estimate:
    """Cornell's estimate, with a doubt where the same runs contradict it or cannot bear it out."""
    if estimate.pf is None or counted.ci95 is None or counted.failures is None:
        return estimate
    low, high = counted.ci95
    if not low <= estimate.pf <= high:
        doubt = (
            f"Cornell's Pf ({estimate.pf:.3g}) disagrees with the count ({low:.3g} to {high:.3g} at 95 %), "
            "so the margin is not normal. Use the Pf method count instead."
        )
    elif estimate.pf < _FAR_TAIL_PF and counted.failures < ENOUGH_FAILURES:
        doubt = (
            f"Cornell's Pf ({estimate.pf:.3g}) lies further into the tail than these runs can check. Unless "
            "the margin is normal it can be wrong by orders of magnitude. Use the Pf method count, with many more runs."
        )
    elif estimate.calls < _FEW_RUNS:
        doubt = f"Cornell's β rests on only {estimate.calls} runs, so it is rough. Use more runs."
    else:
        return estimate
    return replace(estimate, doubt=doubt)
