"""The one way from a study and a model to a result. Every check on the results is made here, for every model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_lhs.errors import Message
from xl_lhs.reliability.estimate import Estimate
from xl_lhs.reliability.from_runs import estimate_from_runs
from xl_lhs.reliability.method import Estimates
from xl_lhs.reliability.mixture import latin_normal
from xl_lhs.sampling.streams import estimator_stream
from xl_lhs.stats.moments import statistics
from xl_lhs.study import evaluations, run_checks
from xl_lhs.study.designs import sampled_moments
from xl_lhs.study.failure_watch import FailureWatch
from xl_lhs.study.margins import margins_of
from xl_lhs.study.model import Diagnostics, Evaluation, Model, NoMoreEvaluations, Plan
from xl_lhs.study.reliabilities import assess_reliability, cornell_notes, kriging_advice, reliability_warnings
from xl_lhs.study.result import OutputResult, Reliability, Result
from xl_lhs.study.sensitivities import sensitivities
from xl_lhs.study.study import Study

# Without a design, a method that works from runs gets at most this many, in at most this many chunks of memory.
_MOST_SAMPLED_RUNS = 100_000
_MOST_SAMPLED_CHUNKS = 50


def run(study: Study, model: Model, *, cost_is_accepted: bool = False) -> Result:
    """Sample the variables, evaluate the model, and estimate the statistics, Pf and sensitivities of each output.

    The default Pf method takes thousands of evaluations. For an expensive model it gives way to Cornell's, unless
    ``cost_is_accepted``: the caller has named the method, or the user has agreed to the cost.
    """
    study.check()
    study = evaluations.with_suitable_method(study, model, cost_is_accepted=cost_is_accepted)
    # The joint distribution for additional evaluations, or None if the Pf method needs none.
    joint = evaluations.joint_for_method(study, model)

    # The Latin hypercube is drawn here, unless the model has its runs already, whose number and sampling then count.
    plan = model.plan(study)
    study = study.with_settings(runs=len(plan.numbers), sampling=plan.sampling)
    watch = FailureWatch(study)
    evaluation = model.evaluate_design(plan.design.inputs)
    causes = run_checks.explain_errors(study, plan, evaluation)
    watch.observe_sample(plan.design.inputs, evaluation.values)

    estimates: Estimates | None = None
    method_warnings: list[Message | None] = [evaluations.unused_widening(study)]
    if joint is not None:
        try:
            estimates = evaluations.estimate(study, model, joint, watch, (plan.design.inputs, evaluation))
            method_warnings.append(joint.warning)
        except NoMoreEvaluations as refusal:
            method_warnings += refusal.messages
    reliabilities, system = assess_reliability(study, plan, evaluation, estimates)

    diagnostics = model.diagnostics()
    outputs = _describe_outputs(study, plan, evaluation, causes, reliabilities, diagnostics)
    inputs = [sampled_moments(plan.design, j) for j in range(len(study.variables))]
    result = Result(study, plan.design, plan.numbers, inputs, outputs, system, diagnostics)
    warnings = [
        *study.warnings,
        *diagnostics.warnings,
        *run_checks.error_warnings(result),
        *method_warnings,
        *watch.warnings({j: one.chosen for j, one in reliabilities.items()}),
        *run_checks.design_warnings(result),
        *run_checks.output_warnings(result),
        *reliability_warnings(result),
        kriging_advice(result, model),
    ]
    return replace(result, notes=cornell_notes(result)).with_warnings(warnings)


def run_without_design(study: Study, model: Model) -> tuple[Estimate, list[Message]]:
    """Only the Pf of the study's one output, with the same checks. All of the budget goes to the Pf method."""
    study.check()
    method = evaluations.method_of(study)
    joint = evaluations.checked_joint(study, model)
    watch = FailureWatch(study)
    if method.estimate:
        (estimate,) = evaluations.estimate(study, model, joint, watch).outputs
    else:
        limit_state = evaluations.problem_of(study, model, joint, watch).limit_state()
        n_runs = min(study.settings.budget, _MOST_SAMPLED_RUNS, _MOST_SAMPLED_CHUNKS * limit_state.chunk)
        points = latin_normal(n_runs, joint.dimension, estimator_stream(study.settings.seed, method.name))
        inputs = joint.inputs(joint.values(points))
        evaluation = model.evaluate(inputs)
        watch.observe_sample(inputs, evaluation.values)
        estimate = estimate_from_runs(method, list(margins_of(study, inputs, evaluation).T))
    warnings = [
        *estimate.warnings,
        *study.warnings,
        *model.diagnostics().warnings,
        joint.warning,
        evaluations.unused_widening(study),
        *watch.warnings({0: estimate}),
    ]
    return estimate, [warning for warning in warnings if warning]


def _describe_outputs(
    study: Study,
    plan: Plan,
    evaluation: Evaluation,
    causes: Sequence[run_checks.Causes],
    reliabilities: dict[int, Reliability],
    diagnostics: Diagnostics,
) -> list[OutputResult]:
    drivers = sensitivities(plan.design.samples, evaluation.values, study.settings.measure, study.target)
    results = []
    for j, output in enumerate(study.outputs):
        values = evaluation.values[:, j]
        at_means = np.nan if diagnostics.at_means is None else float(diagnostics.at_means[j])
        sensitivity, r2, r2_of_effects = drivers[j]
        results.append(
            OutputResult(
                output,
                values,
                causes=causes[j],
                at_means=None if np.isnan(at_means) else at_means,
                statistics=statistics(values[~np.isnan(values)]),
                reliability=reliabilities.get(j),
                sensitivity=sensitivity,
                r2=r2,
                r2_of_effects=r2_of_effects,
                collapses=run_checks.collapses(evaluation, j),
            )
        )
    return results
