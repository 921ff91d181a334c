"""Running a study: design, model, statistics."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.errors import InputError, RunError, listed, located
from xl_lhs.models.formula.values import ERRORS, FIRST_ERROR, TEXT, Kinds
from xl_lhs.reliability.cornell import checked, cornell, cornell_system
from xl_lhs.reliability.counting import ENOUGH_FAILURES, count
from xl_lhs.reliability.estimate import Criterion, Estimate
from xl_lhs.reliability.moments import Moments, moments, statistics
from xl_lhs.sampling.design import Design, make_design
from xl_lhs.sampling.measures import MEASURES, correlation
from xl_lhs.study.result import LISTED_RUNS, OutputResult, Reliability, Result, Sensitivity
from xl_lhs.study.study import Study


def run_study(study: Study) -> Result:
    settings = study.settings
    with located(study.name):
        design = make_design(
            {variable.name: variable.distribution for variable in study.variables},
            settings.runs,
            study.target,
            sampling=settings.sampling,
            pairing=settings.pairing,
            measure=settings.measure,
            seed=settings.seed,
        )
    inputs = [moments(column) for column in design.samples.T]
    values, kinds = study.model(design.samples)
    warnings = [
        *study.warnings,
        *design.warnings,
        *_scatter_warnings(study, inputs),
        *_fault_warnings(study, design, kinds),
    ]
    at_means, _ = study.model(np.array([[variable.distribution.mean for variable in study.variables]]))

    outputs = []
    sensitivities = _sensitivities(design.samples, values, settings.measure)
    for j, output in enumerate(study.outputs):
        column = values[:, j]
        item = OutputResult(
            output,
            column,
            {int(run): _fault(kinds[run, j]) for run in np.flatnonzero(kinds[:LISTED_RUNS, j])},
            None if np.isnan(at_means[0, j]) else float(at_means[0, j]),
            statistics(column[~np.isnan(column)]),
            _reliability([(column, output.criterion)], settings.pf) if output.criterion else None,
            sensitivities[j],
        )
        if item.statistics.moments.sd == 0:
            warnings.append(f"{output.name} is the same in every run. Check that its formula uses the variables.")
        outputs.append(item)

    judged = [(item.values, item.output.criterion) for item in outputs if item.output.criterion]
    result = Result(study, design, inputs, outputs, _reliability(judged, settings.pf) if len(judged) > 1 else None, ())
    return replace(result, warnings=(*warnings, *_reliability_warnings(result)))


def _scatter_warnings(study: Study, inputs: Sequence[Moments]) -> list[str]:
    """A long tail can hold most of the variance beyond the last stratum's value."""
    short = [
        f"{variable.name} ({sampled.sd / variable.distribution.sd:.0%})"
        for variable, sampled in zip(study.variables, inputs, strict=True)
        if sampled.sd is not None and sampled.sd < 0.8 * variable.distribution.sd
    ]
    if not short:
        return []
    return [f"The runs hold only part of the SD of {listed(short)}, so the scatter may be understated. Use more runs."]


def _fault(kind: np.uint8) -> str:
    return ERRORS[kind - FIRST_ERROR] if kind >= FIRST_ERROR else "text" if kind == TEXT else "TRUE or FALSE"


def _fault_warnings(study: Study, design: Design, kinds: Kinds) -> list[str]:
    """A warning for each output that gives no number in some runs; an error if it gives none in any."""
    warnings = []
    for output, column in zip(study.outputs, kinds.T, strict=True):
        runs = np.flatnonzero(column)
        if len(runs) == 0:
            continue
        inputs = listed((f"{n} = {x:.6g}" for n, x in zip(study.names, design.samples[runs[0]], strict=True)), most=12)
        first = f"Run {runs[0] + 1} gives {_fault(column[runs[0]])} with {inputs}."
        if len(runs) == len(column):
            error = RunError if column[0] >= FIRST_ERROR else InputError
            raise error(f"{output.where}: no run gives a number. {first} Correct the formula or the variables.")
        warnings.append(
            f"{output.name} gives no number in {len(runs):,} of {len(column):,} runs. {first} Its statistics cover "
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
