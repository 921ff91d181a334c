"""Adding runs to a finished design, so that the whole is a Latin hypercube with the target correlation.

Each stratum is cut into ``factor`` finer ones. A finished run holds one of them, and the new runs fill the rest. With
LHS random and a factor of 2 this is Sallaberry's method; with LHS median and 3 it is Vořechovský's HSLHS.
"""

from collections.abc import Mapping

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats, Integers
from xl_lhs.distributions.distribution import Discrete, Distribution
from xl_lhs.errors import InputError
from xl_lhs.sampling.design import Design, ascending_values
from xl_lhs.sampling.pairing import pair_added
from xl_lhs.sampling.strata import SAMPLINGS

# Of a value's own size: inputs are often rounded on their way to a solver.
_ROUNDING = 5e-4


def extend(
    variables: Mapping[str, Distribution],
    finished: Floats,
    factor: int,
    target: Floats,
    *,
    sampling: str,
    pairing: str,
    measure: str,
    seed: int,
) -> Design:
    """The finished runs as they are, followed by the new ones."""
    n, total = len(finished), len(finished) * factor
    limits.check_sample(total, len(variables))
    count = total - n if sampling == "mc" else total
    # The number of finished runs keeps each extension's random numbers apart from those before.
    values = ascending_values(variables, count, sampling=sampling, seed=seed, target=target, generation=n)
    inexact = False
    if sampling != "mc":
        fine, values = values, np.empty((total - n, len(variables)), order="F")
        for j, (name, distribution) in enumerate(variables.items()):
            old = np.sort(finished[:, j])
            taken = _strata_taken(name, distribution, old, fine[:, j], factor)
            values[:, j] = np.delete(fine[:, j], taken)
            inexact |= not np.allclose(fine[taken, j], old, rtol=1e-9, atol=1e-9 * distribution.sd)
    method = "random" if pairing == "random" else "auto"
    samples, paired = pair_added(finished, values, target, method=method, measure=measure, seed=seed)
    warnings = [paired.warning(list(variables))]
    if inexact and sampling != "random":
        warnings.append(_what_is_inexact(sampling, factor, total))
    if method != pairing:
        warnings.append(f"The new runs are paired by auto, since {pairing} cannot allow for finished runs.")
    return Design(samples, paired, tuple(filter(None, warnings)))


def _strata_taken(name: str, distribution: Distribution, old: Floats, fine: Floats, factor: int) -> Integers:
    n = len(old)
    p = np.arange(1, len(fine)) / len(fine)
    ends = distribution.nodes[[0, -1]]
    edges = np.concatenate([ends[:1], distribution.quantile(p, p[::-1]), ends[1:]])
    first, slack = np.arange(n) * factor, _ROUNDING * np.minimum(np.abs(old), 100 * distribution.sd or np.inf)
    # A value on a step of a discrete variable belongs to the strata on both sides.
    above = (
        distribution.quantile(np.append(p, 1) + 1e-12, np.append(p[::-1], 0))
        if isinstance(distribution, Discrete)
        else edges[1:]
    )
    if (outside := (old < edges[first] - slack) | (old > above[first + factor - 1] + slack)).any():
        raise InputError(
            f"the {n:,} runs are not a Latin hypercube of {name}: its value {old[outside][0]:.6g} lies in a stratum "
            "that is already taken, or in none. Give all the runs, with the variables that they were sampled from; "
            "for Monte Carlo runs, use the sampling mc."
        )
    # The median of a stratum lies on an edge if the factor is even. It takes the side nearer the middle, which
    # leaves the mean of a symmetric variable exact and lets the new runs reach further into the tails.
    inwards = np.where(2 * np.arange(n) < n - 1, 1e-6, -1e-6) * (fine[first + factor - 1] - fine[first])
    found = np.searchsorted(edges[1:-1], old + inwards)
    if isinstance(distribution, Discrete):
        found = np.clip(first + factor // 2, np.searchsorted(fine, old), np.searchsorted(fine, old, side="right") - 1)
    return np.clip(found, first, first + factor - 1)


def _what_is_inexact(sampling: str, factor: int, total: int) -> str:
    if sampling == "mean":
        lost = "so the sample means are no longer exact"
    elif factor % 2 == 0:
        lost = "but on their edges; an odd factor keeps them at the medians"
    else:
        lost = "so they were rounded or made by another sampling"
    return (
        f"The {total:,} runs are a Latin hypercube, but not the {SAMPLINGS[sampling]} of that size. The finished runs "
        f"are not at the {sampling}s of their finer strata, {lost}."
    )
