"""Running a sampling method on each limit state in turn, and putting the series system's Pf together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import Estimate
from xl_lhs.reliability.limit_state import LimitState
from xl_lhs.reliability.method import Estimates, Problem
from xl_lhs.reliability.tally import Tally, estimate_system
from xl_lhs.sampling.streams import estimator_stream

Sampler = Callable[[Problem, LimitState, np.random.Generator], tuple[Estimate, Tally]]


def estimate_each_output(method: str, sampler: Sampler, problem: Problem) -> Estimates:
    """Each output gets the whole budget, and a random stream of its own."""
    estimates = []
    tallies = []
    for output in range(problem.outputs):
        rng = estimator_stream(problem.seed, method, output)
        estimate, tally = sampler(problem, problem.limit_state(output), rng)
        estimates.append(replace(estimate, method=method))
        tallies.append(tally)

    calls = sum(estimate.calls for estimate in estimates)
    if any(estimate.ci95 is None for estimate in estimates):
        warning = Message("An output has neither a Pf nor a bound, so the system has none.", code="no-system-pf")
        return Estimates(estimates, Estimate(method, calls, warnings=(warning,)))
    system = estimate_system(method, calls, tallies)
    # With several techniques, the method's own title stands for the system.
    if len({estimate.technique for estimate in estimates}) == 1:
        system = replace(system, technique=estimates[0].technique)
    if any(estimate.unstable for estimate in estimates):
        warning = Message("An output's Pf cannot be trusted, so neither can this.", code="system-untrusted")
        system = replace(system, unstable=True, warnings=(warning,))
    return Estimates(estimates, system)
