"""Pf as the share of runs that fail. For N independent runs its CoV is √((1 − Pf)/(N·Pf)).

The interval is that of Clopper and Pearson (1934), The use of confidence or fiducial limits illustrated in the case of
the binomial, Biometrika 26(4), 404–413.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Integers, Mask
from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import ENOUGH_FAILURES, MORE_BUDGET, MORE_RUNS, Estimate, reliability_index
from xl_lhs.reliability.limit_state import FAILS, MAY_FAIL, LimitState
from xl_lhs.reliability.method import Estimates, Method, Problem
from xl_lhs.reliability.mixture import latin_normal
from xl_lhs.reliability.tally import Tally
from xl_lhs.sampling.streams import estimator_stream

# The scatter of this many Latin hypercubes shows what their strata gain, if each has enough runs.
_BLOCKS = 20
_LEAST_RUNS_IN_BLOCK = 50
_LEAST_VARIANCE_OF_BLOCK = 5
# Equal counts in all blocks do not mean no error: one stratum is always cut by the limit, and may fall either way.
_VARIANCE_OF_ONE_STRATUM = 0.25


def count(failures: int, runs: int, unknown: int = 0, design_effect: float = 1.0, advice: str = MORE_RUNS) -> Estimate:
    """``unknown`` runs have no result, and may have failed or not. ``design_effect`` is the count's variance over that
    of independent runs."""
    effective_runs = runs / design_effect
    survivals = runs - failures - unknown
    low = _lower_bound(failures / design_effect, effective_runs)
    high = 1 - _lower_bound(survivals / design_effect, effective_runs)
    if unknown:
        pf_range = (failures / runs, (failures + unknown) / runs)
        text = f"{unknown:,} of {runs:,} runs have no result, so Pf is known only as a range."
        warning = Message(text, code="evaluation-errors")
        return Estimate("count", runs, ci95=(low, high), failures=failures, pf_range=pf_range, warnings=(warning,))
    if failures == 0:
        # One-sided: 1 − 0.05^(1/N).
        bound = -math.expm1(math.log(0.05) / effective_runs)
        text = f"No failure in {runs:,} runs: Pf < {bound:.4g} at 95 % confidence. {advice}"
        return Estimate("count", runs, ci95=(0.0, bound), failures=0, warnings=(Message(text, code="no-failures"),))
    pf = failures / runs
    cov = math.sqrt((1 - pf) / failures * design_effect)
    estimate = Estimate("count", runs, pf, reliability_index(pf), cov, (low, high), failures)
    return estimate.with_warnings(_warning(failures, runs, advice))


def _warning(failures: int, runs: int, advice: str) -> Message | None:
    if failures == runs:
        return Message(f"All {runs:,} runs fail. Check the units and the sign of the margin.", code="all-runs-fail")
    if failures < ENOUGH_FAILURES:
        return Message(
            f"Too few failures to trust a counted Pf: {failures} in {runs:,} runs, where "
            f"{ENOUGH_FAILURES} are needed. {advice}",
            code="few-failures",
        )
    return None


def _lower_bound(hits: float, runs: float) -> float:
    """The lower end of Clopper and Pearson's exact 95 % interval."""
    return float(special.betaincinv(hits, runs - hits + 1, 0.025)) if hits else 0.0


@dataclass(frozen=True)
class Blocks:
    """Counts in independent blocks of runs, whose scatter shows how much the strata have gained."""

    sizes: Integers
    hits: Integers  # blocks × indicators

    def estimate(self, fails: int, may_fail: int) -> Estimate:
        """From the indicators with these indices."""
        failures = int(self.hits[:, fails].sum())
        unknown = int(self.hits[:, may_fail].sum()) - failures
        return count(failures, int(self.sizes.sum()), unknown, self._design_effect(fails, may_fail), MORE_BUDGET)

    def _design_effect(self, *indicators: int) -> float:
        hits = self.hits[:, indicators]
        n_blocks = len(self.sizes)
        shares = hits.sum(axis=0) / self.sizes.sum()
        binomial_variance = self.sizes.mean() * shares * (1 - shares)
        if n_blocks < _BLOCKS or binomial_variance.min() < _LEAST_VARIANCE_OF_BLOCK:
            return 1.0
        deviations = hits - np.outer(self.sizes, shares)
        variance = np.square(deviations).sum(axis=0) / (n_blocks - 1) + _VARIANCE_OF_ONE_STRATUM
        allowance_for_few_blocks = (special.stdtrit(n_blocks - 1, 0.975) / 1.96) ** 2
        # A Latin hypercube is never worse than independent runs.
        return min(1.0, float((variance / binomial_variance).max() * allowance_for_few_blocks))


def _count_in_blocks(
    indicators_of: Callable[[Floats], Mask],
    limit_state: LimitState,
    runs: int,
    rng: np.random.Generator,
    *,
    latin: bool = True,
) -> Blocks:
    """Each block is a Latin hypercube with a random value in each stratum, so that the count has no bias."""
    n_blocks = math.ceil(runs / limit_state.chunk)
    n_blocks = max(n_blocks, _BLOCKS if runs >= _LEAST_RUNS_IN_BLOCK * _BLOCKS else 1)
    sizes = np.diff(np.arange(n_blocks + 1) * runs // n_blocks)
    dimension = limit_state.dimension
    hits = []
    for size in sizes.tolist():
        points = latin_normal(size, dimension, rng) if latin else rng.standard_normal((size, dimension))
        hits.append(indicators_of(points).sum(axis=0))
    if latin:
        return Blocks(sizes, np.array(hits))
    # Monte Carlo has nothing to gain, and the exact interval of one block is the better one.
    return Blocks(sizes.sum(keepdims=True), np.sum(hits, axis=0)[None])


def count_one_output(limit_state: LimitState, runs: int, rng: np.random.Generator) -> tuple[Estimate, Tally]:
    """For a sampling method that finds failure too likely to need anything better."""
    blocks = _count_in_blocks(lambda points: limit_state.evaluate(points)[1], limit_state, runs, rng)
    estimate = blocks.estimate(FAILS, MAY_FAIL)
    shares = blocks.hits.sum(axis=0) / runs
    # The addition leaves an error where every run fails.
    errors = np.sqrt((shares * (1 - shares) + (shares > 0) / runs) / runs)
    failures = int(blocks.hits[:, MAY_FAIL].sum())
    bound = estimate.ci95[1] if estimate.ci95 and not failures else 0.0
    tally = Tally(shares, errors, effective=failures, failures=failures, uncovered=bound)
    return replace(estimate, calls=limit_state.calls, how=f"A count of {runs:,} runs.", technique=COUNT.title), tally


def _count_all_outputs(problem: Problem) -> Estimates:
    limit_state = problem.limit_state()

    def indicators(points: Floats) -> Mask:
        """Two columns, "fails" and "may fail", for each output and then for the system."""
        margins = limit_state.all_margins(points)
        both = np.stack([margins < 0, ~(margins >= 0)], axis=2)
        return np.hstack([both.reshape(len(points), -1), both.any(axis=1)])

    rng = estimator_stream(problem.seed, "count")
    blocks = _count_in_blocks(indicators, limit_state, problem.budget, rng, latin=problem.latin)
    *outputs, system = (blocks.estimate(2 * j, 2 * j + 1) for j in range(problem.outputs + 1))
    return Estimates(outputs, system)


COUNT = Method(
    "count",
    title="counting failures",
    description="The count is the share of runs that fail, and assumes no distribution.",
    estimate=_count_all_outputs,
    from_runs=lambda margins, counted: counted,
    shares_runs=True,
)
