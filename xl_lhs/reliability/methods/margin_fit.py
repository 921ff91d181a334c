"""Pf from a distribution fitted to a sample of margins: Pf = F(0).

Each family is fitted by maximum likelihood, and the one with the least AICc = 2kn/(n − k − 1) − 2·ln L is taken, for k
parameters and n runs. A family that starts at 0 is shifted, and tried either way round.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.errors import Message
from xl_lhs.reliability.count_check import check_against_count
from xl_lhs.reliability.estimate import Estimate, from_beta
from xl_lhs.reliability.method import Method
from xl_lhs.reliability.normal_system import joint_normal
from xl_lhs.sampling.dependence.measures import correlation
from xl_lhs.sampling.joint import FARTHEST

_LEAST_RUNS = 5
# A larger sample is fitted by this many of its quantiles.
_MOST_VALUES = 2_000
# In SDs, from the sample's end to the bound of a shifted family. At 0 the likelihood would be infinite.
_GAPS = np.geomspace(0.03, 100, 48)
# A family that fits as well is warned of if its β differs by more than this.
_RIVAL_BETA = 0.3
_UNBOUNDED_FAMILIES = ("normal", "gumbel", "gumbel min")
_SHIFTED_FAMILIES = ("lognormal", "weibull", "gamma")


class _Fit(NamedTuple):
    aicc: float
    name: str
    beta: float


def fit(margins: Floats) -> Estimate:
    """Of one output."""
    n = len(margins)
    if len(np.unique(margins[: 100 * _MOST_VALUES])) < _LEAST_RUNS:
        warning = Message(f"A fit needs at least {_LEAST_RUNS} different values of the margin.", code="few-runs")
        return Estimate("fit", n, warnings=(warning,))
    fits = sorted(one for one in _fit_families(margins) if math.isfinite(one.aicc) and not math.isnan(one.beta))
    # A fitted bound on the safe side would make Pf 0, which no sample can show.
    best = next((one for one in fits if abs(one.beta) <= FARTHEST), None)
    if best is None:
        text = "No fitted distribution reaches the limit. Check the units and the limit."
        return Estimate("fit", n, warnings=(Message(text, code="fit-never-fails"),))
    estimate = replace(from_beta("fit", n, best.beta), how=f"The margin is taken as {best.name}.")
    return estimate.with_warnings(_rival_warning(best, fits))


def _rival_warning(best: _Fit, fits: Sequence[_Fit]) -> Message | None:
    from xl_lhs.fitting.selection import CLOSE

    as_good = [one for one in fits if one.aicc < best.aicc + CLOSE]
    rival = max(as_good, key=lambda one: abs(min(one.beta, 1e3) - best.beta))
    if abs(rival.beta - best.beta) <= _RIVAL_BETA:
        return None
    if abs(rival.beta) <= FARTHEST:
        outcome = f"a β of {rival.beta:.2f}"
    else:
        outcome = "no failure at all" if rival.beta > 0 else "Pf = 1"
    text = f"The runs fit a {rival.name} margin as well as a {best.name} one, and it gives {outcome}."
    return Message(text, code="family-uncertain")


def fit_system(margins: Sequence[Floats]) -> Estimate:
    """The fitted margins, joined by the normal copula that has their rank correlation."""
    columns = np.column_stack(margins)
    matrix = 2 * np.sin(np.pi / 6 * correlation(columns, columns, "spearman"))
    return joint_normal("fit", len(columns), [fit(margin) for margin in margins], matrix)


def _fit_families(margins: Floats) -> Iterator[_Fit]:
    n = len(margins)
    ascending = np.sort(margins / np.abs(margins).max())
    positions = (np.arange(min(n, _MOST_VALUES)) + 0.5) * max(1, n / _MOST_VALUES)
    standardised = (ascending[positions.astype(int)] - ascending.mean()) / ascending.std()
    limit = -ascending.mean() / ascending.std()
    for family in _UNBOUNDED_FAMILIES:
        aicc, beta = _fit_family(family, standardised, limit, n, is_shifted=False)
        yield _Fit(aicc, family, beta)
    for family in _SHIFTED_FAMILIES:
        aicc, beta = _fit_family(family, standardised, limit, n, is_shifted=True)
        yield _Fit(aicc, f"shifted {family}", beta)
        aicc, beta = _fit_family(family, -standardised[::-1], -limit, n, is_shifted=True)
        yield _Fit(aicc, f"mirrored {family}", -beta)


def _fit_family(family: str, ascending: Floats, limit: float, n: int, *, is_shifted: bool) -> tuple[float, float]:
    """The AICc for n runs, and the β of falling below the limit."""
    from xl_lhs.fitting.candidates import CANDIDATES

    candidate = CANDIDATES[family]
    shifts = (_GAPS - ascending[0] if is_shifted else np.zeros(1))[:, None]
    with np.errstate(all="ignore"):
        arguments = candidate.estimate(ascending + shifts)
        log_densities = candidate.in_scipy.logpdf(ascending + shifts, *arguments)
        mean_log_likelihoods = np.nan_to_num(log_densities.mean(axis=1), nan=-np.inf)
        best = int(mean_log_likelihoods.argmax())
        fitted = candidate.in_scipy(*(argument[best, 0] for argument in arguments))
        log_below = fitted.logcdf(limit + shifts[best, 0])
        log_above = fitted.logsf(limit + shifts[best, 0])
    # From the smaller tail, which keeps its digits.
    beta = -special.ndtri_exp(log_below) if log_below < log_above else special.ndtri_exp(log_above)
    k = candidate.n_parameters + is_shifted
    aicc = -2 * n * float(mean_log_likelihoods[best]) + 2 * k * n / (n - k - 1)
    return aicc, float(beta)


def _from_runs(margins: Sequence[Floats], counted: Estimate) -> Estimate:
    estimate = fit(margins[0]) if len(margins) == 1 else fit_system(margins)
    return check_against_count(estimate, counted, whose="The fitted", assumed="distributed as fitted")


FIT = Method(
    "fit",
    title="a fitted distribution",
    description="The fit extends the study's runs into the tail, and gives no interval.",
    from_runs=_from_runs,
)
