"""Giving each step its cells, on the sheets of a result and on sheets for the working."""

from collections.abc import Sequence
from dataclasses import replace

from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Cell, Number, Page, Rule, Span, Table, Text
from xl_lhs.report.live import checks, figures
from xl_lhs.report.live.calculation import Calculation
from xl_lhs.report.live.front import values_notes
from xl_lhs.report.live.steps import Step

PARAMETERS = "Live Parameters"
STEPS = "Live Steps"
RANDOM = "Live Random numbers"
FIELDS = "Live Fields"
_FIRST_ROW = 2
_FIRST_COLUMN = 2  # after that of the run's number


def _table_of(page: Page) -> Table:
    table = page.blocks[0]
    assert isinstance(table, Table)
    return table


def place_columns(steps: Sequence[Step], sheet: str) -> None:
    for column, step in enumerate(steps, _FIRST_COLUMN):
        step.place = (sheet, _FIRST_ROW, column)


def place_realisations(page: Page, calculation: Calculation) -> list[Step]:
    """The step of each column of numbers."""
    outputs = calculation.study.outputs
    margins = {
        formats.with_unit(f"Margin of {outputs[j].name}", outputs[j].unit): one
        for j, one in calculation.margins.items()
    }
    steps = [*calculation.variables, *calculation.outputs]
    steps += [margins[label] for label in _table_of(page).header[1 + len(steps) :] if label in margins]
    place_columns(steps, page.name)
    return steps


def place_working(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """Of the steps that have no place yet: the single cells, and the columns."""
    singles = [step for step in steps if step.place is None and not step.is_per_run]
    singles.sort(key=lambda step: bool(step.listed))
    row = _FIRST_ROW
    for step in singles:
        step.place = (PARAMETERS, row, 3)
        row += len(step.listed) or 1
    columns = [step for step in steps if step.place is None]
    place_columns(columns, STEPS)
    return singles, columns


def parameters_page(steps: Sequence[Step]) -> Page:
    rows: list[list[Cell]] = [[step.owner, step.label, cell] for step in steps for cell in step.listed or step.cells(1)]
    return Page(
        PARAMETERS,
        [16, 44, 16],
        [Table(["Variable", "Quantity", "Value"], rows, [TEXT, TEXT])],
        frozen=(1, 0),
        prints="nothing",
    )


def columns_page(name: str, steps: Sequence[Step], runs: int) -> Page:
    header = ["Run", *(f"{step.owner}: {step.label}" if step.owner else step.label for step in steps)]
    rows = list(zip(range(1, runs + 1), *(step.cells(runs) for step in steps), strict=True))
    return Page(name, [8, *[16] * len(steps)], [Table(header, rows, ["0"])], frozen=(1, 1), prints="nothing")


def live_realisations(page: Page, steps: Sequence[Step], calculation: Calculation) -> Page:
    """With the layout that it has in any results workbook."""
    table = _table_of(page)
    runs = len(table.rows)
    rows: list[list[Cell]] = []
    for old, cells in zip(table.rows, zip(*(step.cells(runs) for step in steps), strict=True), strict=True):
        causes = (checks.until_changed(cause) if isinstance(cause, str) else None for cause in old[1 + len(steps) :])
        rows.append([old[0], *cells, *causes])
    notes = values_notes(calculation)
    hint = "Written as values. They do not follow the variable's parameters."
    rules = [Rule(Span(page.name, 1 + j, 0, 1 + runs), hint) for j in calculation.as_values]
    blocks = [replace(table, rows=rows), *page.blocks[1:], *(Text(note, "warning") for note in notes)]
    return replace(page, blocks=blocks, rules=[*page.rules, *rules])


def live_statistics(page: Page, columns: Sequence[Step], runs: int, alerts: Sequence[Text]) -> Page:
    """A statistic that has no formula stays only until the study is changed."""
    table = _table_of(page)
    formulas = [figures.statistics(column.range(runs)) for column in columns]
    rows: list[list[Cell]] = []
    for label, *numbers in table.rows:
        row: list[Cell] = [label]
        for number, of_column in zip(numbers, formulas, strict=True):
            assert isinstance(number, Number)
            formula = of_column.get(str(label))
            if formula:
                row.append(checks.unless_void(formula, number.value, number.format))
            else:
                row.append(checks.until_changed(number.value, number.format))
        rows.append(row)
    # An alert needs the room of a line.
    spare = [16] * max(0, 5 - len(columns))
    return replace(page, widths=[*page.widths, *spare], blocks=[replace(table, rows=rows), *page.blocks[1:], *alerts])
