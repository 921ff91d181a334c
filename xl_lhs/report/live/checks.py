"""The sheet that says whether the live figures hold, and whether the fixed ones are out of date."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_lhs.report.blocks import TEXT, Cell, Formula, Page, Table, Text, text_literal
from xl_lhs.report.live.calculation import Calculation
from xl_lhs.report.live.expressions import literal
from xl_lhs.report.live.steps import Step, on_sheet
from xl_lhs.report.live.watch import TWIN, Watch
from xl_lhs.sampling.dependence.measures import correlation
from xl_lhs.sampling.pairing.pair import NOTABLE_ERROR
from xl_lhs.study.result import Result

CHECKS = "Live Checks"
_HERE = on_sheet(CHECKS)
# Conditions for formulas on any sheet.
CAN_FOLLOW = f"{_HERE}$B$2=0"
IS_CHANGED = f"{_HERE}$B$2+{_HERE}$B$3>0"
IS_VOID = f"{_HERE}$B$2+{_HERE}$B$4>0"
# The first message of each kind, or "".
UNFOLLOWED = f"{_HERE}$C$2"
FOLLOWED = f"{_HERE}$C$3"
FAULT = f"{_HERE}$C$4"
CAUTION = f"{_HERE}$C$5"

_KINDS = (
    "Changes that the formulas cannot follow",
    "Changes that they follow, or that do not concern them",
    "Faults in the live runs",
    "Cautions",
)
_HEADER = ["What is looked for", "Now", "As written", "Found", "Copy"]
_MOST_PAIRS = 500
# Of the engine's SD, by which the spreadsheet's own mean and SD may differ.
_AGREEMENT = 1e-5


@dataclass(frozen=True)
class _Check:
    message: str
    now: Formula
    then: Cell
    test: str  # of {now} and {then}: true if the message applies
    applies: bool = False
    twin: Formula | None = None


def checks_page(watches: Sequence[Watch], calculation: Calculation, result: Result, columns: Sequence[Step]) -> Page:
    """``columns`` have the numbers of each output."""
    groups = [
        [_of_watch(watch) for watch in watches if not watch.is_followed],
        [_of_watch(watch) for watch in watches if watch.is_followed],
        [*_missing_values(calculation), *_disagreements(result, columns)],
        [*_missing_numbers(result, columns), *_correlations(calculation, result)],
    ]
    page = Page(CHECKS, [64, 24, 24, 10, 16], prints="nothing")
    totals: list[list[Cell]] = []
    first = len(_KINDS) + 4
    for kind, checks in zip(_KINDS, groups, strict=True):
        # With the header, so that the range is never empty.
        messages, flags = (f"{letter}{first - 1}:{letter}{first + len(checks) - 1}" for letter in "AD")
        applying = [check.message for check in checks if check.applies]
        message = Formula(f'IFERROR(INDEX({messages},MATCH(1,{flags},0)),"")', applying[0] if applying else "")
        totals.append([kind, Formula(f"SUM({flags})", len(applying)), message])
        rows = [_row(check, row) for row, check in enumerate(checks, first)]
        page.add(Text(kind, "heading"), Table(_HEADER, rows, [TEXT]))
        first += len(checks) + 2
    page.blocks.insert(0, Table(["Kind", "Found", "The first"], totals, [TEXT, "General", TEXT]))
    return page


def _row(check: _Check, row: int) -> list[Cell]:
    test = check.test.format(now=f"B{row}", then=f"C{row}")
    now = replace(check.now, text=check.now.text.replace(TWIN, f"E{row}"))
    return [check.message, now, check.then, Formula(f"IFERROR(IF({test},1,0),1)", int(check.applies)), check.twin]


def _of_watch(watch: Watch) -> _Check:
    then = watch.then.value if isinstance(watch.then, Formula) else watch.then
    assert isinstance(then, str | float | int)
    # A file that Calc has saved keeps only 15 digits.
    differs = "IF(COUNT({now},{then})=2,ABS({now}-{then})>1E-13*ABS({then}),NOT(EXACT({now},{then})))"
    test = f"IF(ISERROR({{then}}),NOT(ISERROR({{now}})),{differs})"
    return _Check(watch.message, Formula(watch.now, then), watch.then, test, twin=watch.twin)


def _missing_values(calculation: Calculation) -> Iterator[_Check]:
    runs = calculation.steps.runs
    for step in calculation.variables:
        message = f"{step.owner} has no value in some runs, so check its parameters"
        yield _Check(message, Formula(f"COUNT({step.range(runs)})", runs), runs, "{now}<{then}")


def _disagreements(result: Result, columns: Sequence[Step]) -> Iterator[_Check]:
    """While nothing is changed, the spreadsheet program must give the engine's figures."""
    for item, column in zip(result.outputs, columns, strict=True):
        sample = item.statistics.moments
        allowed = literal(float(f"{_AGREEMENT * (sample.sd or 0) + 1e-9 * abs(sample.mean):.2g}"))
        test = f"IF({IS_CHANGED},FALSE,ABS({{now}}-{{then}})>{allowed})"
        message = f"The formulas no longer give the engine's figures for {item.output.name}"
        cells = column.range(len(item.values))
        yield _Check(message, Formula(f"AVERAGE({cells})", sample.mean), sample.mean, test)
        if sample.sd is not None:
            yield _Check(message, Formula(f"STDEV({cells})", sample.sd), sample.sd, test)


def _missing_numbers(result: Result, columns: Sequence[Step]) -> Iterator[_Check]:
    for item, column in zip(result.outputs, columns, strict=True):
        runs = len(item.values)
        count = Formula(f"COUNT({column.range(runs)})", runs - item.errors)
        effect = "it has no live β or Pf" if item.reliability else "its statistics cover only the others"
        message = f"{item.output.name} gives no number in some runs, so {effect}"
        yield _Check(message, count, runs, "{now}<{then}", bool(item.errors))


def _correlations(calculation: Calculation, result: Result) -> Iterator[_Check]:
    """The permutation table stays, but Pearson's coefficient also depends on the distributions' shapes."""
    pairing = result.design.pairing
    if pairing.measure != "pearson":
        return
    names = result.study.names
    for i, j in np.argwhere(np.triu(result.study.target != 0, 1)).tolist()[:_MOST_PAIRS]:
        achieved = float(pairing.achieved[i, j])
        if i in calculation.points:
            # Two fields have their coefficient at each point, so all points are pooled.
            first, second = (result.design.fields[k].reshape(-1, 1) for k in (i, j))
            achieved = correlation(first, second, "pearson").item()
        if math.isnan(achieved):
            continue
        target = float(result.study.target[i, j])
        now = Formula(f"CORREL({_cells(calculation, i)},{_cells(calculation, j)})", achieved)
        message = f"The runs miss the target correlation of {names[i]} and {names[j]} by over {NOTABLE_ERROR}"
        test = f"ABS({{now}}-{{then}})>{NOTABLE_ERROR}"
        yield _Check(message, now, target, test, abs(achieved - target) > NOTABLE_ERROR)


def _cells(calculation: Calculation, j: int) -> str:
    """Of a variable, or of all the points of a field."""
    columns = calculation.points.get(j, [calculation.variables[j]])
    first, last = (step.range(calculation.steps.runs) for step in (columns[0], columns[-1]))
    return f"{first.rpartition(':')[0]}:{last.rpartition(':')[2]}"


def alerts(checks: Page) -> list[Text]:
    """Two lines for a sheet of live figures: what is the matter, and what to do."""
    totals = checks.blocks[0]
    assert isinstance(totals, Table) and isinstance(totals.rows[-1][-1], Formula)
    caution = str(totals.rows[-1][-1].value)
    matter = (
        f'IF({UNFOLLOWED}<>"",{UNFOLLOWED}&". The formulas cannot follow that.",'
        f'IF({FAULT}<>"",{FAULT}&".",IF({CAUTION}<>"",{CAUTION}&"."," ")))'
    )
    advice = text_literal("So there are no live figures. Undo the change, or run the study again.")
    return [
        Text(Formula(matter, f"{caution}." if caution else " "), "alert"),
        Text(Formula(f'IF({IS_VOID},{advice}," ")', " "), "alert"),
    ]


def unless_void(formula: str, value: float | str | None, shown: str | None = None) -> Formula:
    """A live figure. One that does not exist is "n/a", as in the other sheets."""
    return Formula(f'IF({IS_VOID},"n/a",IFERROR({formula},"n/a"))', "n/a" if value is None else value, shown)


def until_changed(value: float | str | None, shown: str | None = None) -> Formula:
    """A fixed figure on a live sheet."""
    value = "n/a" if value is None else value
    return Formula(f'IF({IS_CHANGED},"out of date",{literal(value)})', value, shown)
