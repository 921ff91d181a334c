"""The worksheet functions that judge results. Excel shows each docstring, up to 255 characters, as help."""

import math
from typing import Any

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.cells.contents import to_text
from xl_lhs.choices import MEASURES
from xl_lhs.errors import InputError, located
from xl_lhs.functions import arguments
from xl_lhs.functions.definition import worksheet_function
from xl_lhs.functions.long_text import pieces
from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.sampling.dependence import measures
from xl_lhs.study.settings import truth
from xl_lhs.wording import choose


@worksheet_function(
    margins="One column of reliability margins, without a header. Below 0 is failure.",
    method="cornell takes the margin as normal; count is the share that fail; fit fits a distribution. "
    "Omit it for cornell, unless the margins clearly refute that.",
    details="TRUE for a table with β, the interval and any warning. FALSE (default) for Pf alone.",
    weights="For count on runs from LHS_IMPORTANCE: each run's true density over its sampling density.",
)
def PF_ESTIMATE(margins: Any, method: Any = None, details: Any = False, weights: Any = None) -> Any:
    """The failure probability P(margin < 0) from a sample of margins."""
    from xl_lhs.reliability.default_from_runs import cornell_unless_refuted
    from xl_lhs.reliability.from_runs import estimate_from_runs
    from xl_lhs.reliability.registry import METHODS, names_without_evaluations

    values = arguments.series("margins", margins)
    has_weights = not arguments.is_omitted(weights)
    aliases = {"importance": "count"} if has_weights else None

    def read_method(value: object) -> str:
        return choose(to_text(value), names_without_evaluations(), "Pf method for a column of margins", aliases)

    method = arguments.single("method", method, read_method, "count" if has_weights else "")
    if has_weights:
        estimate = counted = _weighted_estimate(values, arguments.series("weights", weights), method)
    else:
        estimate = estimate_from_runs(METHODS[method], [values]) if method else cornell_unless_refuted(values)
        counted = estimate_from_runs(METHODS["count"], [values])
    if arguments.single("details", details, truth, False):
        return _details(estimate, counted)
    if estimate.pf is None:
        raise InputError(*estimate.warnings)
    return estimate.pf


def _weighted_estimate(margins: Floats, weights: Floats, method: str) -> Estimate:
    from xl_lhs.reliability.methods.importance import weighted_count

    if method != "count":
        raise InputError(
            'weights: only the method "count" uses weights. Choose it, or leave them out.', code="weights-unused"
        )
    if len(weights) != len(margins):
        raise InputError(
            f"weights: there are {len(weights)} for {len(margins)} margins. Give one per margin.", code="size-mismatch"
        )
    if weights.min() < 0:
        raise InputError(
            f"weights: number {weights.argmin() + 1} is negative. Each must be a ratio of densities.",
            code="importance-weights",
        )
    # True weights add up to about the number of runs.
    is_normalised = any(math.isclose(weights.sum(), total, rel_tol=1e-6) for total in (1, 100))
    if is_normalised and len(weights) > 1 and len(weights) != round(weights.sum()):
        raise InputError(
            "weights: they have been scaled to a total. Give the ratios of the densities as they are.",
            code="importance-weights",
        )
    return weighted_count(margins < 0, weights)


def _details(estimate: Estimate, counted: Estimate) -> list[list[object]]:
    low, high = counted.ci95 or (None, None)
    rows = {
        "Pf": estimate.pf,
        "β": estimate.beta,
        "Count's 95 % interval, lower": low,
        "Count's 95 % interval, upper": high,
        "Runs": estimate.calls,
        "Failures": counted.failures,
        "Method": estimate.method,
        "Warnings": " ".join(estimate.warnings) or "none",
    }
    if estimate.effective is not None:
        rows |= {"CoV": estimate.cov, "Effective failures": estimate.effective}
    if estimate.how:
        rows["Fit"] = estimate.how
    # The rest of a long warning goes last, so that the other rows keep their places.
    rows["Warnings"], *more = pieces(str(rows["Warnings"]))
    rows |= {f"Warnings ({number})": text for number, text in enumerate(more, start=2)}
    return [[label, _cell(value)] for label, value in rows.items()]


@worksheet_function(pf="A failure probability between 0 and 1, or a range of them.")
def PF_BETA(pf: Any) -> Any:
    """The reliability index β that corresponds to a failure probability."""
    values = arguments.numbers("pf", pf)
    outside = values[(values <= 0) | (values >= 1)]
    if outside.size:
        raise InputError(
            f"pf: a probability above 0 and below 1 is needed, but it is {outside[0]:g}.", code="value-out-of-range"
        )
    betas = [[reliability_index(value) for value in row] for row in values]
    return betas[0][0] if values.size == 1 else betas


@worksheet_function(values="The values, without headers: a row per run, a column per quantity.")
def LHS_STATS(values: Any) -> Any:
    """Moments and percentiles: a column of labels, then a column for each column of values."""
    from xl_lhs.stats.moments import label_statistics, statistics

    block = arguments.numbers("values", values)
    columns = [label_statistics(statistics(column)) for column in (block if len(block) == 1 else block.T)]
    return [[label, *(_cell(column[label]) for column in columns)] for label in columns[0]]


@worksheet_function(
    samples="The realisations, without headers: a row per run, a column per variable.",
    outputs="The results of the same runs: one column, or several.",
    measure="pearson (default), spearman, srrc (rank regression), its r2, prcc (partial rank correlation), "
    "or sobol (first-order index).",
)
def LHS_SENSITIVITY(samples: Any, outputs: Any, measure: Any = "pearson") -> Any:
    """How much each variable (a row) drives each output (a column)."""
    from xl_lhs.stats.sensitivity import rank_regression
    from xl_lhs.stats.sobol import least_runs

    inputs = arguments.numbers("samples", samples)
    results = arguments.numbers("outputs", outputs)
    if len(inputs) != len(results):
        raise InputError(
            f"outputs: there are {len(results)} rows for {len(inputs)} runs. Select the same rows.",
            code="size-mismatch",
        )
    if len(inputs) < 3:
        raise InputError("samples: a correlation needs at least 3 runs, a row for each.", code="too-few-runs")
    with located("samples and outputs"):
        limits.check_spill(inputs.shape[1], results.shape[1])
    known = (*MEASURES, "srrc", "prcc", "r2", "sobol")
    measure = arguments.single("measure", measure, lambda value: choose(to_text(value), known, "measure"), "pearson")
    n_random = int(measures.varying_columns(inputs).sum())
    # The regression's intercept and its residual need runs too.
    least = least_runs(n_random) if measure == "sobol" else n_random + 3
    if measure in MEASURES:
        table = measures.correlation(inputs, results, measure)
    elif len(inputs) < least:
        raise InputError(
            f"samples: {measure} needs at least {least} runs for these variables. Use more runs.", code="too-few-runs"
        )
    elif measure == "sobol":
        table = _sobol_table(inputs, results)
    else:
        table = np.atleast_2d(getattr(rank_regression(inputs, results), measure))
    return [[_cell(value) for value in row] for row in table.tolist()]


def _sobol_table(inputs: Floats, results: Floats) -> Floats:
    from xl_lhs.stats.effects import effects

    table = np.full((inputs.shape[1], results.shape[1]), np.nan)
    for k, found in enumerate(effects(inputs, results)):
        if found and found.sobol is not None:
            table[:, k] = np.where(measures.varying_columns(inputs), found.sobol, np.nan)
    return table


def _cell(value: object) -> object:
    """A host would show None or NaN as an empty cell, which later formulas read as 0."""
    is_missing = value is None or (isinstance(value, float) and not math.isfinite(value))
    return "n/a" if is_missing else value
