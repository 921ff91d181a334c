"""Pf as the share of runs that fail."""

import math

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Mask
from xl_lhs.reliability.estimate import Estimate, reliability_index

# With fewer failures the estimate's CoV, √((1 − Pf)/(N·Pf)), is above about 20 %.
ENOUGH_FAILURES = 25


def count(failures: int, runs: int, unknown: int = 0) -> Estimate:
    """``unknown`` runs gave no number, and may have failed or not."""
    ci95 = (_lower_bound(failures, runs), 1 - _lower_bound(runs - failures - unknown, runs))
    if unknown:
        span = (failures / runs, (failures + unknown) / runs)
        doubt = f"{unknown:,} of {runs:,} runs gave no number, so Pf is known only as a range."
        return Estimate("count", runs, ci95=ci95, failures=failures, pf_range=span, doubt=doubt)
    if failures == 0:
        bound = -math.expm1(math.log(0.05) / runs)
        doubt = f"No failure in {runs:,} runs: Pf < {bound:.4g} at 95 % confidence. Use more runs."
        return Estimate("count", runs, ci95=(0.0, bound), failures=0, doubt=doubt)
    pf = failures / runs
    cov = math.sqrt((1 - pf) / failures)
    return Estimate("count", runs, pf, reliability_index(pf), cov, ci95, failures, doubt=_doubt(failures, runs))


def _doubt(failures: int, runs: int) -> str | None:
    if failures == runs:
        return f"All {runs:,} runs fail. Check the units and the sign of the margin."
    if failures < ENOUGH_FAILURES:
        return (
            f"Too few failures to trust a counted Pf: {failures} in {runs:,} runs, where "
            f"{ENOUGH_FAILURES} are needed. Use more runs."
        )
    return None


def _lower_bound(hits: int, runs: int) -> float:
    """The lower end of Clopper and Pearson's exact 95 % interval."""
    return float(special.betaincinv(hits, runs - hits + 1, 0.025)) if hits else 0.0


def weighted_count(failed: Mask, weights: Floats) -> Estimate:
    """Importance sampling: the mean of weight × indicator, where a weight is the ratio of densities."""
    runs, failures = len(failed), int(failed.sum())
    terms = np.where(failed, weights, 0)
    pf = float((terms / runs).sum())
    if not 0 < pf <= 1 or runs < 2:
        doubt = (
            "The weights give a Pf above 1. Each must be the true density over the sampling density."
            if pf > 1
            else "The weighted runs hold too few failures for a Pf or a bound. Sample nearer to failure."
        )
        return Estimate("count", runs, failures=failures, doubt=doubt)
    relative = terms / pf
    cov = float(relative.std(ddof=1)) / math.sqrt(runs)
    effective = runs**2 / float(np.square(relative).sum())
    unstable = f"Too few failures to trust this Pf: the weights leave {effective:.1f} effective ones."
    ci95 = (pf * math.exp(-1.96 * cov), min(1.0, pf * math.exp(1.96 * cov)))
    return Estimate(
        "count",
        runs,
        pf,
        reliability_index(pf),
        cov,
        ci95,
        failures,
        doubt=unstable if round(effective, 6) < ENOUGH_FAILURES else None,
    )
