"""The Pf method auto: adaptive importance sampling, or a plain count where that is as good."""

from dataclasses import replace

import numpy as np

from xl_lhs.reliability.each_output import estimate_each_output
from xl_lhs.reliability.estimate import Estimate
from xl_lhs.reliability.limit_state import LimitState
from xl_lhs.reliability.method import Estimates, Method, Problem
from xl_lhs.reliability.methods.auto.adaptive import LEAST_BUDGET, Outcome, adaptive
from xl_lhs.reliability.methods.counting import count_one_output
from xl_lhs.reliability.methods.failure_regions.description import with_design_point
from xl_lhs.reliability.methods.failure_regions.record import RecordingLimitState
from xl_lhs.reliability.methods.failure_regions.response_surface import Runs
from xl_lhs.reliability.tally import Tally, estimate_from_tally


def estimate_by_auto(problem: Problem) -> Estimates:
    return estimate_each_output("auto", _estimate_with_design_point, problem)


def check_by_auto(problem: Problem) -> Estimates:
    """The same figures, without the work of finding design points."""
    return estimate_each_output("auto", _estimate_alone, problem)


def _estimate_alone(problem: Problem, limit_state: LimitState, rng: np.random.Generator) -> tuple[Estimate, Tally]:
    estimate, outcome = _sample(RecordingLimitState(limit_state, problem.budget), problem.budget, rng)
    return estimate, outcome.tally


def _estimate_with_design_point(
    problem: Problem, limit_state: LimitState, rng: np.random.Generator
) -> tuple[Estimate, Tally]:
    recording = RecordingLimitState(limit_state, problem.budget)
    estimate, outcome = _sample(recording, problem.budget, rng)
    runs = Runs(problem.joint, *recording.runs())
    return with_design_point(estimate, problem.joint, outcome.failures, runs.design_point), outcome.tally


def _sample(limit_state: RecordingLimitState, budget: int, rng: np.random.Generator) -> tuple[Estimate, Outcome]:
    found = adaptive(limit_state, budget, rng) if budget >= LEAST_BUDGET else None
    if found and (found.tally.pf or limit_state.calls == budget):
        estimate = estimate_from_tally("auto", limit_state.calls, found.tally)
        if not found.tally.is_weighted:
            how = "Subset simulation, as no sampling density fitted."
            estimate = replace(estimate, how=how, technique="subset simulation")
        return estimate, found

    first_call = limit_state.calls
    estimate, counted = count_one_output(limit_state, budget - first_call, rng)
    # With no failure anywhere, the search may give the tighter bound.
    if found and not counted.pf and 0 < found.tally.uncovered < counted.uncovered:
        return estimate_from_tally("auto", limit_state.calls, found.tally), found
    return estimate, Outcome(counted, limit_state.failures_since(first_call))


AUTO = Method(
    "auto",
    title="adaptive importance sampling",
    description="The Pf method auto searches for the failure regions and samples them, or counts if failure is common.",
    estimate=estimate_by_auto,
)
