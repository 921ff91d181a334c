"""Recognising the design in a table of runs, so that results are never reported for the wrong study."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.choices import SAMPLINGS
from xl_lhs.distributions.conditional import as_sampled, values_to_scores
from xl_lhs.distributions.distribution import Distribution
from xl_lhs.errors import InputError, Message
from xl_lhs.sampling.design import Design
from xl_lhs.sampling.extension import correlation_mismatch
from xl_lhs.sampling.membership import are_among, find_misplaced, matching_tolerance, rounding_error, stratum_values
from xl_lhs.study.designs import make_study_design
from xl_lhs.study.parts import distributions
from xl_lhs.study.run_table import BATCH, RunTable, new_table, table_columns
from xl_lhs.study.study import Study
from xl_lhs.wording import listed

_MOST_ROUNDING = 0.25  # in SDs
# Of a variable that depends on others, whose rounding adds to its own.
_TOLERANCE_OF_SCORE = 0.05


@dataclass(frozen=True)
class Recognised:
    numbers: range  # of all the design's runs, whether the table has them or not
    sampling: str
    terms: Floats | None  # of the table's runs, if the study has a random field
    warnings: list[Message]


def recognise(study: Study, table: RunTable) -> Recognised:
    """The design of the study to which the table's runs belong. Refuses a table that belongs to none."""
    settings = study.settings
    first = _first_number(table)
    marginals = [study.variables[j].distribution for j, _ in table_columns(study)]
    tolerance = np.column_stack([matching_tolerance(*pair) for pair in zip(table.samples.T, marginals, strict=True)])
    warnings = _rounding_warnings(table, marginals)
    sizes = _sizes(table, first, settings.runs)
    last_row = table.runs[-1] - first

    # The surest sign is that the seed gives these very rows.
    samplings = [settings.sampling] if study.fields else [settings.sampling, *SAMPLINGS]
    for sampling, n in itertools.product(dict.fromkeys(samplings), sizes):
        design = _design_with_rows(study, table, tolerance, n, sampling) if last_row < n else None
        if design:
            rows = np.array(table.runs) - first
            terms = design.pairing.ranks[rows].astype(float) if design.fields else None
            return Recognised(range(first, first + n), sampling, terms, warnings)
    if study.fields:
        field = next(iter(study.fields.values()))
        raise InputError(
            f"these are not the runs that the study gives ({field.where} is a random field). Give the study that "
            "made the table, with the same Runs, Seed and Sampling.",
            code="runs-not-of-study",
        )

    # Otherwise the values must at least be those of the variables' strata, in some order.
    as_given = table, tolerance
    table = replace(table, samples=values_to_scores(distributions(study.variables), table.samples))
    tolerance = np.where([bool(variable.formulas) for variable in study.variables], _TOLERANCE_OF_SCORE, tolerance)
    for sampling, n in itertools.product(dict.fromkeys([settings.sampling, "mean", "median"]), sizes):
        if not _foreign_value(study, table, tolerance, n, sampling):
            numbers = range(first, first + n) if last_row < n else range(0)
            warnings += _order_warnings(study, table.samples, *as_given, n, sampling)
            return Recognised(numbers, sampling, None, warnings)
    foreign = _foreign_value(study, table, tolerance, sizes[0], settings.sampling)
    raise InputError(
        f"this table belongs to another study, or a variable has changed since: {foreign} is not among its "
        f"{SAMPLINGS[settings.sampling]} values for {sizes[0]:,} runs. Give the study that made the table, with the "
        f'same Runs, Seed and Sampling. If kriging has added runs, keep their column "{BATCH}".',
        code="runs-not-of-study",
    )


def _first_number(table: RunTable) -> int:
    """The number of the design's first run, which is 1 unless the table counts from 0."""
    return min(table.runs[0], 1)


def _rounding_warnings(table: RunTable, marginals: Sequence[Distribution]) -> list[Message]:
    coarse = [
        name
        for name, column, marginal in zip(table.names, table.samples.T, marginals, strict=True)
        if not marginal.is_constant
        and rounding_error(column).max() > _MOST_ROUNDING * marginal.spread
        and not np.isin(column, marginal.nodes).all()
    ]
    if not coarse:
        return []
    text = f"{listed(coarse, most=8)}: the table rounds this so coarsely that its scatter is changed."
    return [Message(text, code="table-rounded")]


def _sizes(table: RunTable, first: int, runs: int) -> list[int]:
    """How many runs the whole design may have: the last ones may be missing, or all may have been renumbered."""
    up_to_last = table.runs[-1] - first + 1
    next_multiple = math.ceil(up_to_last / runs) * runs
    sizes = dict.fromkeys([up_to_last, next_multiple, len(table.runs)])
    return [n for n in sizes if n * len(table.names) <= limits.SAMPLE_VALUES and n <= limits.RUNS]


def _design_with_rows(study: Study, table: RunTable, tolerance: Floats, n: int, sampling: str) -> Design | None:
    """The design of n runs, if it has the table's rows up to that number."""
    rows = np.array(table.runs) - _first_number(table)
    is_in_design = rows < n
    try:
        design = make_study_design(study.with_settings(runs=n, sampling=sampling))
    except InputError:
        return None
    expected = new_table(study, design).samples[rows[is_in_design]]
    is_same = np.abs(expected - table.samples[is_in_design]) <= tolerance[is_in_design]
    return design if is_in_design.any() and is_same.all() else None


def _foreign_value(study: Study, table: RunTable, tolerance: Floats, n: int, sampling: str) -> str | None:
    """The first value that a design of n runs cannot have, as "name = value"."""
    is_latin = sampling != "mc" and study.settings.pairing != "cholesky"
    for variable, column, near in zip(study.variables, table.samples.T, tolerance.T, strict=True):
        order = column.argsort()
        distribution = as_sampled(variable.distribution)
        found = find_misplaced(column[order], distribution, n, near[order], latin=is_latin)
        if not len(found) and is_latin and sampling != "random":
            found = column[~are_among(column, stratum_values(distribution, n, sampling), near)]
        if len(found):
            return f"{'the normal score of ' if variable.formulas else ''}{variable.name} = {found[0]:.6g}"
    return None


def _order_warnings(
    study: Study, paired: Floats, table: RunTable, tolerance: Floats, n: int, sampling: str
) -> list[Message]:
    mismatch = correlation_mismatch(paired, study.target, study.names, study.settings.measure)
    if mismatch:
        return [Message(f"The table may belong to another study: {mismatch}", code="table-correlation")]
    # An extended table begins with a design that the seed gives.
    divisors = [size for size in range(2, n // 2 + 1) if n % size == 0]
    if any(_design_with_rows(study, table, tolerance, size, sampling) for size in divisors):
        return []
    text = (
        f"The table has values of the study's variables, but not the rows that seed {study.settings.seed} gives. "
        "That is as expected if it was typed or had another seed. Otherwise check that no column was sorted by "
        "itself, and that no runs were deleted and the rest renumbered."
    )
    return [Message(text, code="table-order")]
