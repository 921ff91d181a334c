"""Running a study: design, model, statistics."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.distributions.distribution import Continuous
from xl_lhs.errors import InputError, RunError, listed
from xl_lhs.models.cells.model import UNSETTLED, Fault
from xl_lhs.models.cells.review import Review
from xl_lhs.models.formula.values import FIRST_ERROR, Kinds
from xl_lhs.reliability.cornell import checked, cornell, cornell_system
from xl_lhs.reliability.counting import ENOUGH_FAILURES, count
from xl_lhs.reliability.estimate import Criterion, Estimate
from xl_lhs.reliability.moments import statistics
from xl_lhs.sampling.design import Design
from xl_lhs.sampling.measures import MEASURES, correlation
from xl_lhs.sampling.methods import PAIRINGS
from xl_lhs.study.designs import design_of, sampled_moments, scatter_warnings
from xl_lhs.study.result import LISTED_RUNS, OutputResult, Reliability, Result, Sensitivity
from xl_lhs.study.study import Study
from xl_lhs.study.wiring import wiring_warnings


def run_study(study: Study, progress: Callable[[int], None] | None = None) -> Result:
    """``progress`` is told how many runs are done."""
    settings = study.settings
    design = design_of(study)
    samples, inputs = design.inputs, [sampled_moments(design, j) for j in range(len(study.variables))]
    values, kinds = study.model(samples, progress)
    means = {variable.name: variable.distribution.mean for variable in study.variables}
    at_means, _ = study.model(np.array([[means[item.field or item.name] for item in study.model.inputs]]))
    faults = [_faults(study, samples, kinds, j) for j in range(len(study.outputs))]
    review = Review(study.model)
    checks = review.of_runs(samples, values)
    warnings = [
        *study.warnings,
        *review.of_model(),
        *checks.warnings,
        *wiring_warnings(study, review),
        *design.warnings,
        *scatter_warnings(study, inputs),
        *_dependence_warnings(study),
        *_fault_warnings(study, design, kinds, faults),
    ]

    outputs = []
    sensitivities = _sensitivities(design.samples, values, settings.measure)
    for j, output in enumerate(study.outputs):
        column = values[:, j]
        item = OutputResult(
            output,
            column,
            faults[j],
            None if np.isnan(at_means[0, j]) else float(at_means[0, j]),
            statistics(column[~np.isnan(column)]),
            _reliability([(column, output.criterion)], settings.pf) if output.criterion else None,
            sensitivities[j],
        )
        if item.statistics.moments.sd == 0:
            warnings.append(f"{output.name} is the same in every run. Check that its formula uses the variables.")
        warnings += _tie_warning(item)
        outputs.append(item)

    judged = [(item.values, item.output.criterion) for item in outputs if item.output.criterion]
    system = _reliability(judged, settings.pf) if len(judged) > 1 else None
    result = Result(study, design, inputs, outputs, system, checks, ())
    return replace(result, warnings=tuple(dict.fromkeys([*warnings, *_reliability_warnings(result)])))


def _dependence_warnings(study: Study) -> list[str]:
    settings, correlated = study.settings, np.count_nonzero(study.target, axis=1) > 1
    if not PAIRINGS[settings.pairing].swaps_far or not any(output.criterion for output in study.outputs):
        return []
    # Only for normal variables does Pearson's coefficient lead such a search to the same joint distribution.
    bent = [
        variable.name
        for variable, is_correlated in zip(study.variables, correlated, strict=True)
        if is_correlated
        and not (
            settings.measure == "pearson" and isinstance(one := variable.distribution, Continuous) and one.is_normal
        )
    ]
    return [
        f"The pairing {settings.pairing} meets the coefficients of {listed(bent, most=6)} but not the Nataf model of "
        "their dependence, which can change Pf by half or more. Use the pairing auto for Pf."
    ] * bool(bent)


def _tie_warning(item: OutputResult) -> list[str]:
    criterion = item.output.criterion
    ties = int(np.count_nonzero(item.values == criterion.limit)) if criterion else 0
    if not criterion or ties < max(2, len(item.values) / 1000) or ties == len(item.values):
        return []
    return [
        f"{item.output.name} is exactly {criterion.limit:g} in {ties:,} runs, which count as "
        f"{'failed' if '=' in criterion.operator else 'safe'}. If the result is rounded or capped, use it before that."
    ]


def _faults(study: Study, samples: Floats, kinds: Kinds, output: int) -> dict[int, Fault]:
    """Of the first run that gives no number, and of the others that a report lists."""
    runs = np.flatnonzero(kinds[:, output])
    runs = runs[: max(1, np.searchsorted(runs, LISTED_RUNS))]
    return dict(zip(runs.tolist(), study.model.faults(samples[runs], output), strict=True))


def _fault_warnings(study: Study, design: Design, kinds: Kinds, faults: Sequence[dict[int, Fault]]) -> list[str]:
    """A warning for each output that gives no number in some runs; an error if it gives none in any."""
    warnings = []
    for output, column, known in zip(study.outputs, kinds.T, faults, strict=True):
        if not known:
            continue
        (run, fault), count = next(iter(known.items())), np.count_nonzero(column)
        inputs = listed((f"{n} = {x:.6g}" for n, x in zip(study.names, design.samples[run], strict=True)), most=12)
        first = f"Run {run + 1} gives {fault.result if fault.place == output.name else fault} with {inputs}."
        if unsettled := np.count_nonzero(column == UNSETTLED):
            first = f"The iteration does not converge in {unsettled:,} of them. {first}"
        if count == len(column):
            error = RunError if column[0] >= FIRST_ERROR else InputError
            raise error(f"{output.where}: no run gives a number. {first} Correct the formula or the variables.")
        warnings.append(
            f"{output.name} gives no number in {count:,} of {len(column):,} runs. {first} Its statistics cover "
            "only the other runs, so they are biased" + (", and Pf is given as a range." if output.criterion else ".")
        )
    return warnings


def _reliability(judged: Sequence[tuple[Floats, Criterion]], method: str) -> Reliability:
    """The probability that any of the outputs meets its failure criterion."""
    failed: Mask = np.logical_or.reduce([criterion.fails(values) for values, criterion in judged])
    faulty: Mask = np.logical_or.reduce([np.isnan(values) for values, _ in judged])
    counted = count(int(failed.sum()), len(failed), unknown=int((faulty & ~failed).sum()))
    if faulty.any():
        # Moments of only the runs that worked would treat the others as if they had not happened.
        return Reliability(Estimate("cornell", len(failed)), counted, counted)
    margins = [criterion.margin(values) for values, criterion in judged]
    normal = checked(cornell(margins[0]) if len(margins) == 1 else cornell_system(margins), counted)
    return Reliability(normal, counted, counted if method == "count" else normal)


def _sensitivities(samples: Floats, values: Floats, ranked_by: str) -> list[list[Sensitivity]]:
    valid = ~np.isnan(values)
    whole = valid.all(axis=0)
    table = np.empty((len(MEASURES), samples.shape[1], values.shape[1]))
    for coefficients, measure in zip(table, MEASURES, strict=True):
        if whole.any():
            coefficients[:, whole] = correlation(samples, values[:, whole], measure)
        for j in np.flatnonzero(~whole):
            rows = valid[:, j]
            coefficients[:, [j]] = correlation(samples[rows], values[rows][:, [j]], measure)
    result = []
    for by_variable in table.transpose(2, 1, 0).tolist():
        found = [
            Sensitivity(i, pair[0], pair[1], pair[MEASURES.index(ranked_by)])
            for i, pair in enumerate(by_variable)
            if not np.isnan(pair[0])
        ]
        result.append(sorted(found, key=lambda item: -abs(item.coefficient)))
    return result


def _reliability_warnings(result: Result) -> list[str]:
    warnings, few = [], []
    for name, reliability in result.reliabilities:
        chosen, counted = reliability.chosen, reliability.count
        if chosen.doubt and not chosen.pf_range:
            warnings.append(f"{name}: {chosen.doubt}")
        elif counted.pf_range and counted.ci95 and (counted.failures or 0) < ENOUGH_FAILURES:
            warnings.append(
                f"{name}: too few failures to trust the range of Pf ({counted.failures} in {counted.calls:,} runs). "
                f"At 95 % confidence Pf may be as high as {counted.ci95[1]:.3g}. Use more runs."
            )
        if chosen is not counted and counted.doubt:
            if counted.failures == counted.calls:
                warnings.append(f"{name}: {counted.doubt}")
            else:
                few.append(f"{name}: {counted.failures}")
    if few:
        warnings.append(
            f"Too few failures to trust a counted Pf ({listed(few)} in {result.study.settings.runs:,} runs, where "
            f"{ENOUGH_FAILURES} are needed). The count is only a rough check on Cornell's Pf."
        )
    if (target := result.study.settings.target_beta) is not None:
        warnings.append(f"No verdict is given on the target β of {target:g}. Do not judge it by Cornell's β alone.")
    return warnings
