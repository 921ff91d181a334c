"""The worksheet functions. Excel shows each docstring, up to 255 characters, as the function's help."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.errors import InputError, choose, located
from xl_lhs.excel import arguments
from xl_lhs.excel.register import worksheet_function
from xl_lhs.reliability.cornell import checked, cornell
from xl_lhs.reliability.counting import count, weighted_count
from xl_lhs.reliability.estimate import Estimate, reliability_index
from xl_lhs.reliability.moments import labelled, statistics
from xl_lhs.sampling import measures
from xl_lhs.sampling.correlate import column_names, reorder
from xl_lhs.sampling.design import ascending_values, make_design
from xl_lhs.sampling.pairing import NOTABLE_ERROR, Pairing
from xl_lhs.study.correlation import usable_target
from xl_lhs.study.settings import SETTINGS, truth, whole_number
from xl_lhs.study.table import to_text

_VARIABLES = "The table of variables with its header row, or without one as Name, Distribution, Mean, SD."
_RUNS = "The number of runs."
_SAMPLING = "mean (default), median or random for LHS, or mc for Monte Carlo."
_SEED = "A whole number, 1 by default. The same seed gives the same table."
_TARGET = "The target correlation matrix, with or without names. One triangle is enough. Omit for none."
_PAIRING = "auto (default), iman-conover or random."
_MEASURE = "pearson (default) or spearman."


@worksheet_function(
    variables=_VARIABLES,
    n=_RUNS,
    method=_SAMPLING,
    seed=_SEED,
    correlation=_TARGET,
    pairing=_PAIRING,
    measure=_MEASURE,
)
def LHS_SAMPLE(
    variables: Any,
    n: Any,
    method: Any = "mean",
    seed: Any = 1,
    correlation: Any = None,
    pairing: Any = "auto",
    measure: Any = "pearson",
) -> Any:
    """Realisations of random variables by Latin Hypercube Sampling: a row per run, a column per variable."""
    runs = arguments.single("n", n, SETTINGS["runs"].read)
    table = arguments.variables_table(variables)
    with located("n"):
        limits.check_spill(runs, len(table))
    names = [variable.name for variable in table]
    measure = arguments.setting("measure", measure, "measure")
    given = arguments.target_matrix("correlation", correlation, names, by_name=True)
    target, _ = usable_target(given, table, measure, repair=False, advice="Correct the coefficients.")
    design = make_design(
        {variable.name: variable.distribution for variable in table},
        runs,
        target,
        sampling=arguments.setting("method", method, "sampling"),
        pairing=arguments.setting("pairing", pairing, "pairing"),
        measure=measure,
        seed=arguments.setting("seed", seed, "seed"),
    )
    _check_reached(design.pairing, names)
    return design.samples.tolist()


@worksheet_function(
    samples="The values, without headers: a row per run, a column per variable.",
    target=_TARGET,
    method=_PAIRING,
    measure=_MEASURE,
    seed=_SEED,
)
def LHS_CORRELATE(
    samples: Any, target: Any = None, method: Any = "auto", measure: Any = "pearson", seed: Any = 1
) -> Any:
    """The same values, reordered within each column to have the target correlation, or none."""
    values = arguments.numbers("samples", samples)
    with located("samples"):
        limits.check_spill(*values.shape)
        limits.check_sample(*values.shape)
    method, measure = (
        arguments.setting("method", method, "pairing"),
        arguments.setting("measure", measure, "measure"),
    )
    return _reordered(values, "target", target, method, measure, seed).tolist()


@worksheet_function(
    n=_RUNS,
    k="The number of variables.",
    seed=_SEED,
    correlation="The target matrix of Spearman's rank correlation. One triangle is enough. Omit for none.",
    pairing=_PAIRING,
)
def LHS_RANKS(n: Any, k: Any, seed: Any = 1, correlation: Any = None, pairing: Any = "auto") -> Any:
    """A permutation table: n rows and k columns, each column holding 1 to n once."""
    runs = arguments.single("n", n, SETTINGS["runs"].read)
    columns = arguments.single("k", k, lambda value: whole_number(value, 1))
    with located("n and k"):
        limits.check_sample(runs, columns)
        limits.check_spill(runs, columns)
    ranks = np.tile(np.arange(1.0, runs + 1)[:, None], columns)
    method = arguments.setting("pairing", pairing, "pairing")
    return _reordered(ranks, "correlation", correlation, method, "spearman", seed).astype(int).tolist()


def _reordered(values: Floats, name: str, matrix: Any, method: str, measure: str, seed: Any) -> Floats:
    names = column_names(values.shape[1])
    target = arguments.target_matrix(name, matrix, names, by_name=False)
    with target.blaming_cells():
        reordered, pairing = reorder(
            values,
            target.matrix,
            method=method,
            measure=measure,
            seed=arguments.setting("seed", seed, "seed"),
        )
    _check_reached(pairing, names)
    return reordered


def _check_reached(pairing: Pairing, names: Sequence[str]) -> None:
    """A spilled table has no room for a warning, so a miss that chance cannot explain is refused."""
    chance = min(max(NOTABLE_ERROR, 3 / math.sqrt(len(pairing.ranks))), 0.25)
    if pairing.ignores_target or (np.triu(pairing.target, 1).any() and pairing.max_error > chance):
        raise InputError(pairing.warning(names))


@worksheet_function(
    variables=_VARIABLES,
    ranks="A permutation table without headers: a column per variable, each holding 1 to n once.",
    method=_SAMPLING,
    seed="A whole number, 1 by default. It matters for random and mc only.",
)
def LHS_VALUES(variables: Any, ranks: Any, method: Any = "mean", seed: Any = 1) -> Any:
    """The realisations for a permutation table: rank 1 is a variable's lowest stratum."""
    table, order = arguments.variables_table(variables), arguments.numbers("ranks", ranks)
    runs, columns = order.shape
    with located("ranks"):
        limits.check_spill(runs, columns)
        if columns != len(table):
            raise InputError(f"there are {columns} columns for {len(table)} variables. Select one per variable.")
    for j, column in enumerate(order.T, start=1):
        missing = np.setdiff1d(np.arange(1, runs + 1), column)
        if missing.size:
            raise InputError(f"ranks, column {j}: {missing[0]} is missing. A column must hold 1 to {runs} once each.")
    values = ascending_values(
        {variable.name: variable.distribution for variable in table},
        runs,
        sampling=arguments.setting("method", method, "sampling"),
        seed=arguments.setting("seed", seed, "seed"),
    )
    return np.take_along_axis(values, order.astype(int) - 1, axis=0).tolist()


@worksheet_function(
    margins="One column of reliability margins, without a header. Below 0 is failure.",
    method="cornell (default) takes the margin as normal; count is the share of runs that fail.",
    details="TRUE for a table with β, the interval and any warning. FALSE (default) for Pf alone.",
    weights="For count on importance samples: each run's true density over its sampling density.",
)
def PF_ESTIMATE(margins: Any, method: Any = None, details: Any = False, weights: Any = None) -> Any:
    """The failure probability P(margin < 0) from a sample of margins."""
    values = arguments.series("margins", margins)
    weighted = not arguments.is_omitted(weights)
    method = arguments.single(
        "method",
        method,
        lambda value: choose(to_text(value), ("cornell", "count"), "Pf method in this version"),
        "count" if weighted else "cornell",
    )
    if weighted:
        counted = _weighted_estimate(values, arguments.series("weights", weights), method)
    else:
        counted = count(int((values < 0).sum()), len(values))
    estimate = checked(cornell(values), counted) if method == "cornell" else counted
    if arguments.single("details", details, truth, False):
        return _details(estimate, counted)
    if estimate.pf is None:
        raise InputError(estimate.doubt)
    return estimate.pf


def _weighted_estimate(margins: Floats, weights: Floats, method: str) -> Estimate:
    if method != "count":
        raise InputError('weights: only the method "count" uses weights. Choose it, or leave them out.')
    if len(weights) != len(margins):
        raise InputError(f"weights: there are {len(weights)} for {len(margins)} margins. Give one per margin.")
    if weights.min() < 0:
        raise InputError(f"weights: number {weights.argmin() + 1} is negative. Each must be a ratio of densities.")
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
        "Warnings": estimate.doubt or "none",
    }
    return [[label, _cell(value)] for label, value in rows.items()]


@worksheet_function(pf="A failure probability between 0 and 1, or a range of them.")
def PF_BETA(pf: Any) -> Any:
    """The reliability index β that corresponds to a failure probability."""
    values = arguments.numbers("pf", pf)
    for value in values[(values <= 0) | (values >= 1)]:
        raise InputError(f"pf: a probability above 0 and below 1 is needed, but it is {value:g}.")
    betas = [[reliability_index(value) for value in row] for row in values]
    return betas[0][0] if values.size == 1 else betas


@worksheet_function(values="The values, without headers: a row per run, a column per quantity.")
def LHS_STATS(values: Any) -> Any:
    """Moments and percentiles: a column of labels, then a column for each column of values."""
    block = arguments.numbers("values", values)
    columns = [labelled(statistics(column)) for column in (block if len(block) == 1 else block.T)]
    return [[label, *(_cell(column[label]) for column in columns)] for label in columns[0]]


@worksheet_function(
    samples="The realisations, without headers: a row per run, a column per variable.",
    outputs="The results of the same runs: one column, or several.",
    measure=_MEASURE,
)
def LHS_SENSITIVITY(samples: Any, outputs: Any, measure: Any = "pearson") -> Any:
    """The correlation of each variable (a row) with each output (a column)."""
    inputs, results = arguments.numbers("samples", samples), arguments.numbers("outputs", outputs)
    if len(inputs) != len(results):
        raise InputError(f"outputs: there are {len(results)} rows for {len(inputs)} runs. Select the same rows.")
    if len(inputs) < 3:
        raise InputError("samples: a correlation needs at least 3 runs, a row for each.")
    with located("samples and outputs"):
        limits.check_spill(inputs.shape[1], results.shape[1])
    table = measures.correlation(inputs, results, arguments.setting("measure", measure, "measure"))
    return [[_cell(value) for value in row] for row in table.tolist()]


def _cell(value: object) -> object:
    """xlwings would show None or NaN as an empty cell, which later formulas read as 0."""
    return "n/a" if value is None or (isinstance(value, float) and not math.isfinite(value)) else value
