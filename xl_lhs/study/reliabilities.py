"""Each output's reliability: the Pf of the chosen method, held against Cornell's and the count of the study's runs."""

from collections.abc import Sequence
from dataclasses import replace

from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import ENOUGH_FAILURES, Estimate
from xl_lhs.reliability.from_runs import are_all_finite, estimate_from_runs
from xl_lhs.reliability.method import Estimates, Method
from xl_lhs.reliability.methods.cornell import CORNELL
from xl_lhs.reliability.methods.counting import COUNT
from xl_lhs.reliability.registry import METHODS
from xl_lhs.reliability.targets import verdict
from xl_lhs.sampling.pairing.pair import NOTABLE_ERROR
from xl_lhs.sampling.pairing.registry import PAIRINGS
from xl_lhs.study.evaluations import fields_of_design, flaws_of, method_of, suits_kriging
from xl_lhs.study.margins import margins_of
from xl_lhs.study.model import Evaluation, Model, Plan
from xl_lhs.study.result import Reliability, Result
from xl_lhs.study.study import Study
from xl_lhs.wording import listed

# How unlikely the study's own count must be before it overrules a method.
_SURPRISE = 1e-4


def assess_reliability(
    study: Study, plan: Plan, evaluation: Evaluation, estimates: Estimates | None
) -> tuple[dict[int, Reliability], Reliability | None]:
    """Of each output that has a criterion, by its index; and of their system, if there are several.

    ``estimates`` are those from additional evaluations, if the Pf method made any.
    """
    if not study.criteria:
        return {}, None
    margins = list(margins_of(study, plan.design.inputs, evaluation).T)
    by_output = {
        output: _assess(study, plan, [margins[i]], estimates.outputs[i] if estimates else None)
        for i, output in enumerate(study.criteria)
    }
    if len(margins) == 1:
        return by_output, None
    return by_output, _assess(study, plan, margins, estimates.system if estimates else None)


def _assess(study: Study, plan: Plan, margins: Sequence[Floats], estimate: Estimate | None) -> Reliability:
    pairing = plan.design.pairing
    # A run and its mirror image may well fail together.
    design_effect = 2 if PAIRINGS[pairing.method].is_symmetric else 1
    flaws = flaws_of(study, fields_of_design(study))

    def from_runs(method: Method) -> Estimate:
        return estimate_from_runs(method, margins, design_effect, plan.missing).with_flaws(flaws)

    counted = from_runs(COUNT)
    cornell = from_runs(CORNELL)
    # With evaluation errors every method falls back on the count, whose range allows for them.
    has_errors = not are_all_finite(margins)
    if estimate is None or (has_errors and estimate.ci95 is None and not estimate.learning):
        chosen = cornell if method_of(study) is CORNELL else from_runs(method_of(study))
    elif pairing.max_error > NOTABLE_ERROR:
        chosen = estimate  # the runs have another correlation, and so another Pf
    else:
        chosen = _hold_against_count(estimate, counted)
    if has_errors:
        cornell = Estimate(CORNELL.name, counted.calls)
    target = study.settings.target_beta
    return Reliability(cornell, counted, chosen, None if target is None else verdict(chosen, counted, target))


def _hold_against_count(estimate: Estimate, counted: Estimate) -> Estimate:
    """A search can miss a region that the study's own runs have stumbled on."""
    failures = counted.failures or 0
    runs = counted.calls
    if not estimate.ci95 or not failures:
        return estimate
    chance_of_so_many = special.bdtrc(failures - 1, runs, estimate.ci95[1])
    if chance_of_so_many > _SURPRISE:
        return estimate
    text = f"{failures:,} of the study's own {runs:,} runs fail, which is too many for this Pf. Count many more runs."
    estimate = estimate.with_warnings(Message(text, code="too-many-failures"))
    # Dropped terms of a field could also be why they disagree.
    return replace(estimate, unstable=True).with_flaws(counted.flaws)


def reliability_warnings(result: Result) -> list[Message]:
    warnings: list[Message] = []
    rough_counts = []
    for name, reliability in result.reliabilities:
        chosen = reliability.chosen
        counted = reliability.count
        warnings += chosen.flaws
        warnings += [warning.at(name) for warning in _warnings_of_estimate(reliability)]
        rests_on_count = METHODS[chosen.method].estimate is None
        if rests_on_count and counted.warnings:
            if counted.failures == counted.calls:
                warnings += [warning.at(name) for warning in counted.warnings]
            else:
                rough_counts.append(f"{name}: {counted.failures}")
    if rough_counts:
        text = (
            f"Too few failures to trust a counted Pf ({listed(rough_counts)} in {len(result.numbers):,} runs, where "
            f"{ENOUGH_FAILURES} are needed). The count is only a rough check."
        )
        warnings.append(Message(text, code="count-is-rough"))
    if result.study.settings.target_beta is not None and not result.reliabilities:
        text = 'No verdict is given on the target β, since no output has a criterion under "Fails when".'
        warnings.append(Message(text, code="no-criterion"))
    return warnings


def kriging_advice(result: Result, model: Model) -> Message | None:
    """For a slow model whose Pf is in doubt, and rests only on the study's own runs."""
    in_doubt = [
        name
        for name, one in result.reliabilities
        if METHODS[one.chosen.method].from_runs and one.chosen.warnings and (one.count.failures or 0) < ENOUGH_FAILURES
    ]
    if not model.is_expensive or not in_doubt or method_of(result.study).learns or not suits_kriging(result.study):
        return None
    if model.has_added_runs:
        how = "Choose the Pf method kriging, which uses the runs that were added for it."
    elif model.takes_new_inputs:
        how = "Choose the Pf method kriging."
    else:
        how = 'Get those runs with "xl-lhs suggest", or the button Next runs.'
    text = (
        f"Kriging would give a better Pf for {listed(in_doubt, most=6)}. It keeps these runs, and usually finds β to "
        f"±0.05 with 20 to 100 more. {how}"
    )
    return Message(text, code="kriging-would-do-better")


def _warnings_of_estimate(reliability: Reliability) -> list[Message]:
    chosen = reliability.chosen
    # The evaluation errors in the study's own runs have a warning already.
    is_range_of_own_runs = chosen == reliability.count and chosen.pf_range
    warnings = [] if is_range_of_own_runs else list(chosen.warnings)
    if chosen.pf_range and chosen.ci95 and chosen.failures is not None and chosen.failures < ENOUGH_FAILURES:
        text = (
            f"too few failures to trust the range of Pf ({chosen.failures} in {chosen.calls:,} runs). "
            f"At 95 % confidence Pf may be as high as {chosen.ci95[1]:.3g}. Use more runs."
        )
        warnings.append(Message(text, code="few-failures"))
    return warnings


def cornell_notes(result: Result) -> tuple[Message, ...]:
    """Nothing needs doing where Cornell's Pf is off, since the result is that of the better method."""
    notes = []
    for name, reliability in result.reliabilities:
        if reliability.cornell_agrees is False:
            text = (
                f"Cornell's Pf of {reliability.cornell.pf:.3g} differs from this result, and is not used. It holds "
                "only for a normal margin."
            )
            notes.append(Message(text, code="cornell-disagrees").at(name))
    return tuple(notes)
