"""Adding runs to a finished design, so that the whole is a Latin hypercube with the target correlation.

Each stratum is cut into ``factor`` finer ones. A finished run holds one of them, and the new runs fill the rest. With
LHS random and a factor of 2 this is the method of Sallaberry and others (2008); with LHS median and 3 it is
Vořechovský's HSLHS. Both are as Svoboda and Hilar's review of LHS describes them.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats, Integers
from xl_lhs.choices import SAMPLINGS
from xl_lhs.distributions.conditional import as_sampled, scores_to_values, values_to_scores
from xl_lhs.distributions.distribution import Continuous, Discrete, Distribution
from xl_lhs.errors import InputError, Message
from xl_lhs.sampling.dependence.measures import correlation
from xl_lhs.sampling.dependence.target import find_leaders, largest_change
from xl_lhs.sampling.design import Design, ascending_values
from xl_lhs.sampling.membership import find_misplaced, matching_tolerance
from xl_lhs.sampling.pairing.pair import NOTABLE_ERROR, pair_added

# Inputs are often rounded on their way to a solver: by this share of their size, and at most this share of the SD.
_ROUNDING = 5e-3
_MOST_ROUNDING = 0.05
# Up to this many finished runs are checked for having been made by another sampling.
_FEW_RUNS = 10_000
# A sample's correlation scatters by about 1/√n. This many times as much is not chance.
_BEYOND_CHANCE = 4
# The share of a step by which a value on the edge of a stratum is moved to one side.
_NUDGE = 1e-6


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
    sampled = {name: as_sampled(distribution) for name, distribution in variables.items()}
    old = values_to_scores(variables, finished)
    new_values, value_warnings = _new_values(sampled, old, factor, target, sampling, seed)
    method = "random" if pairing == "random" else "auto"
    samples, paired = pair_added(old, new_values, target, method=method, measure=measure, seed=seed)
    samples = scores_to_values(variables, samples)
    samples[: len(finished)] = finished

    names = list(variables)
    warnings = [correlation_mismatch(old, target, names, measure) or paired.warning(names)]
    if method != pairing:
        text = f"The new runs are paired by auto, since {pairing} cannot allow for finished runs."
        warnings.append(Message(text, code="pairing-changed"))
    warnings += dict.fromkeys(value_warnings)
    return Design(samples, paired, tuple(filter(None, warnings)))


def _new_values(
    variables: Mapping[str, Distribution], finished: Floats, factor: int, target: Floats, sampling: str, seed: int
) -> tuple[Floats, list[Message]]:
    """Each variable's ascending values for the new runs."""
    n_finished = len(finished)
    n_total = n_finished * factor
    limits.check_sample(n_total, len(variables))
    n_drawn = n_total - n_finished if sampling == "mc" else n_total
    # The number of finished runs keeps each extension's random numbers apart from those before.
    drawn = ascending_values(variables, n_drawn, sampling=sampling, seed=seed, target=target, generation=n_finished)

    leaders = find_leaders(target)
    new = np.empty((n_total - n_finished, len(variables)), order="F")
    warnings = []
    for j, (name, distribution) in enumerate(variables.items()):
        old = np.sort(finished[:, j])
        _check_belongs(name, distribution, old, sampling)
        if sampling == "mc":
            new[:, j] = drawn[:, j]
        else:
            taken = _strata_taken(distribution, old, drawn[:, j], factor, mirrored=bool(target[j, leaders[j]] < 0))
            new[:, j] = np.delete(drawn[:, j], taken)
            if sampling != "random" and not _are_equal(drawn[taken, j], old, distribution):
                warnings.append(_inexact_warning(sampling, factor, n_total))
        warnings += _changed_sampling_warnings(distribution, old, sampling)
    return new, warnings


def _changed_sampling_warnings(distribution: Distribution, old: Floats, sampling: str) -> list[Message]:
    """Random values that are exactly the means or the medians of their strata were not random."""
    n = len(old)
    if not isinstance(distribution, Continuous) or sampling not in ("random", "mc") or n > _FEW_RUNS:
        return []
    values_by_sampling = {"mean": distribution.stratum_means(n), "median": distribution.stratum_medians(n)}
    return [
        Message(
            f"The finished runs are {SAMPLINGS[other]}, but the new ones {SAMPLINGS[sampling]}.",
            code="sampling-changed",
        )
        for other, values in values_by_sampling.items()
        if _are_equal(values, old, distribution)
    ]


def correlation_mismatch(finished: Floats, target: Floats, names: Sequence[str], measure: str) -> Message | None:
    """A warning if the finished runs were sampled with another correlation.

    New runs would have to lean the other way to make up for it, and the whole would follow neither.
    """
    found = correlation(finished, finished, measure)
    found = np.where(np.isnan(found), target, found)
    i, j = largest_change(target, found)
    if abs(found[i, j] - target[i, j]) <= max(NOTABLE_ERROR, _BEYOND_CHANCE / np.sqrt(len(finished))):
        return None
    return Message(
        f"{names[i]}–{names[j]} is {found[i, j]:.2f} in the finished runs, but the target is {target[i, j]:.2f}, so "
        "the whole set follows neither. Give the correlation that they were sampled with, or sample again.",
        code="table-correlation",
    )


def _are_equal(a: Floats, b: Floats, distribution: Distribution) -> bool:
    return np.allclose(a, b, rtol=1e-9, atol=1e-9 * distribution.spread)


def _check_belongs(name: str, distribution: Distribution, old: Floats, sampling: str) -> None:
    """Each of the sorted values must lie in its own stratum, or for Monte Carlo where chance could put it."""
    n = len(old)
    most_rounding = _MOST_ROUNDING * distribution.spread or np.inf
    rounding = np.minimum(_ROUNDING * np.abs(old), most_rounding)
    tolerance = np.maximum(rounding, matching_tolerance(old, distribution))
    misplaced = find_misplaced(old, distribution, n, tolerance, latin=sampling != "mc")
    if len(misplaced) == 0:
        return

    value = f"{misplaced[0]:.6g}"
    if distribution.is_constant:
        text = f"{name} is the constant {distribution.mean:.6g}, but a run has {value}. Correct one of them."
    elif sampling == "mc":
        text = f"the runs' values of {name}, such as {value}, are not from its distribution. Check the study."
    else:
        text = (
            f"the {n:,} runs are not a Latin hypercube of {name}: {value} is out of its stratum. Give all the runs, "
            "with all their digits, and the variables and the sampling that made them. Runs paired by cholesky cannot "
            "be extended."
        )
    raise InputError(text, code="runs-not-of-study")


def _strata_taken(distribution: Distribution, old: Floats, fine: Floats, factor: int, mirrored: bool) -> Integers:
    """The fine stratum that each finished value holds. ``fine`` has a value for each of those."""
    n = len(old)
    first_fine = np.arange(n) * factor
    if isinstance(distribution, Discrete):
        # The one nearest the middle of the coarse stratum, among those with the same value.
        first_equal = np.searchsorted(fine, old)
        last_equal = np.searchsorted(fine, old, side="right") - 1
        taken = np.clip(first_fine + factor // 2, first_equal, last_equal)
    else:
        # The median of a stratum lies on an edge if the factor is even. It takes the side nearer the middle, which
        # keeps a symmetric variable symmetric and lets the new runs reach further into the tails.
        is_in_lower_half = 2 * np.arange(n) < n - 1 + mirrored
        inwards = np.where(is_in_lower_half, _NUDGE, -_NUDGE)
        steps = np.diff(fine.reshape(n, factor)).min(axis=1)
        p = np.arange(1, len(fine)) / len(fine)
        fine_edges = distribution.quantile(p, p[::-1])
        taken = np.searchsorted(fine_edges, old + inwards * steps)
    return np.clip(taken, first_fine, first_fine + factor - 1)


def _inexact_warning(sampling: str, factor: int, total: int) -> Message:
    if sampling == "mean":
        consequence = "so the sample means are no longer exact"
    elif factor % 2 == 0:
        consequence = "but on their edges; an odd factor keeps them at the medians"
    else:
        consequence = "so they were rounded or made by another sampling"
    return Message(
        f"The {total:,} runs are a Latin hypercube, but not the {SAMPLINGS[sampling]} of that size. The finished runs "
        f"are not at the {sampling}s of their finer strata, {consequence}.",
        code="extension-inexact",
    )
