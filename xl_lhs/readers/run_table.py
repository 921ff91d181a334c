"""Reading a table of runs back, as an engineer has sorted it and filled it in."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.cells.contents import ERRORS, ErrorValue
from xl_lhs.cells.names import label_keys, name_key, split_unit
from xl_lhs.cells.number_text import looks_numeric
from xl_lhs.errors import InputError, Message, Problems, located
from xl_lhs.input_files import read_bytes, sha256
from xl_lhs.readers.tables.columns import units_row
from xl_lhs.readers.tables.delimited import is_csv, read_csv
from xl_lhs.readers.tables.labels import bare_unit, same_unit
from xl_lhs.readers.tables.table import Entry, SheetTable, Table
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.parts import Output
from xl_lhs.study.run_table import BATCH, FORMULA_LIKE, RUN, RUNS_SHEET, Filled, RunTable, table_columns
from xl_lhs.study.settings import whole_number
from xl_lhs.study.study import Study
from xl_lhs.wording import keyword, listed, quoted, says_collapse


def read_run_table(path: Path, study: Study, *, for_results: bool = False, is_copied: bool = False) -> RunTable:
    """From a CSV file or a workbook, as ``read_runs`` has it. One that is not read for its results is copied."""
    content = read_bytes(path)
    table, warnings, has_other_sheets = _open(path, content)
    if has_other_sheets and (is_copied or not for_results):
        text = f"Only the values of the sheet {quoted(table.name)} are taken from {path.name}."
        warnings.append(Message(text, code="sheet-not-read"))
    if _header_row(table) is None:
        raise InputError(
            f'{path.name}: no header row has the column "{RUN}". Give a table from "xl-lhs sample".',
            code="header-missing",
        )
    runs = read_runs(table, study, for_results=for_results)
    return replace(runs, warnings=tuple(warnings), file_hash=sha256(content))


def read_runs(table: Table, study: Study, *, for_results: bool = False) -> RunTable:
    """In the order of the runs' numbers, with any other columns as they are.

    If the table is read ``for_results``, each cell of an output must be a number, an error value, "failed" or blank.
    """
    names = [name for _, name in table_columns(study)]
    top = _header_row(table) or 0
    headers = _headers(table, top)
    run_column, *input_columns = _find_columns(table, top, headers, [RUN, *names])
    units = units_row(table, top, run_column)
    rows = [row for row in table.rows if row > (units or top) and not all(e.is_blank for e in table.entries(row))]
    if not rows:
        raise InputError(
            f'{table.place(top + 1, run_column)}: there are no runs. Give a table from "xl-lhs sample".', code="no-data"
        )
    with located(table.name):
        limits.check_sample(len(rows), len(input_columns))
    row_of_run = _rows_by_run(table, rows, run_column)
    rows = list(row_of_run.values())
    samples = _read_inputs(table, rows, dict(zip(names, input_columns, strict=True)))

    batch_column = _batch_column(table, top, headers)
    filled_columns = {column for row in (top, *rows) for column in table.rows[row]}
    other_columns = sorted(filled_columns - {run_column, batch_column, *input_columns})
    other_keys = {key for column in other_columns for key in label_keys(headers.get(column, ""))}
    outputs = [output for output in study.outputs if name_key(output.name) in other_keys]
    _, *output_columns = _find_columns(table, top, headers, [RUN, *(output.name for output in outputs)])
    others = []
    for column in other_columns:
        cells = [_read_cell(table.entry(row, column), is_result=column in output_columns) for row in rows]
        others.append((headers.get(column, ""), cells))
    others += [(output.name, []) for output in study.outputs if name_key(output.name) not in other_keys]

    if for_results:
        for output, column in zip(outputs, output_columns, strict=True):
            _check_unit(table.entry(top, column), units, output)
            _check_results(table.entry(top, column), rows, output)
    batches = _read_batches(table, rows, batch_column) if batch_column else []
    return RunTable(list(row_of_run), names, samples, others, batches=batches)


def _batch_column(table: Table, top: int, headers: dict[int, str]) -> int | None:
    if name_key(BATCH) not in map(name_key, headers.values()):
        return None
    return _find_columns(table, top, headers, [RUN, BATCH])[1]


def _read_batches(table: Table, rows: Sequence[int], column: int) -> list[int]:
    batches = []
    for row in rows:
        entry = table.entry(row, column, BATCH)
        with located(entry.where):
            batches.append(0 if entry.is_blank else whole_number(entry.number(), 0))
    if all(batches):
        raise table.entry(rows[0], column, BATCH).error(
            "every run has a batch. Keep the runs of the first sample in the table, with this left blank.",
            code="no-data",
        )
    return batches if any(batches) else []


def places_for_runs(table: Table, names: Sequence[str]) -> tuple[int, list[int]]:
    """The header's row, and the columns of the run's number, of each name, and of the batch, which may be a new one."""
    top = _header_row(table) or 0
    headers = _headers(table, top)
    batch_column = _batch_column(table, top, headers) or max(map(max, table.rows.values())) + 1
    return top, [*_find_columns(table, top, headers, [RUN, *names]), batch_column]


def _headers(table: Table, top: int) -> dict[int, str]:
    return {entry.column: _without_text_mark(entry.read(Entry.text)) for entry in table.entries(top)}


def _read_inputs(table: Table, rows: Sequence[int], column_of_name: dict[str, int]) -> Floats:
    samples = np.empty((len(rows), len(column_of_name)), order="F")
    problems = Problems()
    for j, (name, column) in enumerate(column_of_name.items()):
        with problems.collect():
            samples[:, j] = [table.entry(row, column, name).located_number() for row in rows]
    problems.raise_any()
    return samples


def _check_unit(header: Entry, units_row: int | None, output: Output) -> None:
    # A bracket may be part of the output's own name.
    is_whole_name = label_keys(header.label)[0] == name_key(output.name)
    unit = "" if is_whole_name else split_unit(header.label)[1]
    if not unit and units_row:
        unit = header.table.entry(units_row, header.column).label
    if bare_unit(unit) and bare_unit(output.unit) and not same_unit(unit, output.unit):
        raise header.error(f"the study has {output.name} in {output.unit}. Use one unit in both.", code="unit-mismatch")


def _check_results(header: Entry, rows: Iterable[int], output: Output) -> None:
    table = header.table
    next_header = table.entry(header.row, header.column + 1).label
    # A column of notes can take the second half of 1,5 without making the row too long.
    can_be_split = table.separator == "," and keyword(next_header).startswith(("note", "remark", "comment", "pozn"))
    problems = Problems()
    for row in rows:
        entry = table.entry(row, header.column, output.name)
        with problems.collect():
            if can_be_split and re.fullmatch(r"-?[0-9]+,[0-9]+", f"{entry.value},{table.value(row, entry.column + 1)}"):
                raise entry.error(
                    f"a comma seems to have split this number, with the rest under {next_header}. Use a point.",
                    code="split-number",
                )
            if entry.is_percent and "%" in output.unit:
                raise entry.error(
                    f"{output.name} is in %, so this would be divided by 100 twice. Enter it without the sign.",
                    code="percent-ambiguous",
                )
            cell = _read_cell(entry, is_result=True)
            if isinstance(cell, str) and cell.strip() not in ERRORS and not says_collapse(cell):
                raise entry.error(
                    f"{quoted(cell)} is not a number. Enter one with no unit; failed, if the structure collapsed; "
                    "#N/A if the run gave no number for another reason; or nothing if it has not been made.",
                    code="not-a-number",
                )
    problems.raise_any()


def holds_no_results(path: Path, names: Sequence[str]) -> bool:
    """Whether a file is a run table with nothing in it but these variables, so that replacing it loses nothing."""
    try:
        table, _, has_other_sheets = _open(path, read_bytes(path))
    except InputError:
        return False
    return not has_other_sheets and has_only_inputs(table, names)


def has_only_inputs(table: Table, names: Sequence[str]) -> bool:
    top = _header_row(table)
    if top is None:
        return not table.rows
    own = set(map(name_key, [RUN, *names]))
    columns = {entry.column for entry in table.entries(top) if name_key(_without_text_mark(entry.label)) in own}
    return all(row == top or columns.issuperset(filled) for row, filled in table.rows.items())


def _open(path: Path, content: bytes) -> tuple[Table, list[Message], bool]:
    """The table of runs, warnings, and whether the file has other sheets."""
    if is_csv(path, content):
        return *read_csv(content, path.name, _header_row), False
    calculator = Calculator(Workbook(content, path.name))
    sheets = calculator.book.sheets
    with_runs = sheets_of_runs(calculator) or [SheetTable(sheet, calculator) for sheet in sheets[:1]]
    if len(with_runs) != 1:
        raise InputError(
            f"{path.name}: {listed(quoted(t.name) for t in with_runs)} each have runs. Keep one table.",
            code="several-run-tables",
        )
    return with_runs[0], [*calculator.book.warnings, *calculator.warnings], len(sheets) > 1


def sheets_of_runs(calculator: Calculator) -> list[SheetTable]:
    """Reports have a column Run too, so sheets that are named Runs come first."""
    named = [sheet for sheet in calculator.book.sheets if keyword(sheet).startswith(keyword(RUNS_SHEET))]
    for sheets in (named, calculator.book.sheets):
        tables = [SheetTable(sheet, calculator) for sheet in sheets]
        with_runs = [table for table in tables if _header_row(table)]
        if with_runs:
            return with_runs
    return []


def _header_row(table: Table) -> int | None:
    return next((row for row in table.rows if any(e.label.casefold() == "run" for e in table.entries(row))), None)


def _find_columns(table: Table, top: int, headers: dict[int, str], names: Sequence[str]) -> list[int]:
    """The column of each name. A header may add a unit to it."""
    wanted = {name_key(name) for name in names}
    whole_headers = {label_keys(header)[0] for header in headers.values()}
    column_of: dict[str, int] = {}
    for column, header in headers.items():
        whole, *without_unit = label_keys(header)
        # Beside a column R, one called R (max) is something else.
        readings = (whole, *set(without_unit) - whole_headers)
        key = next((key for key in readings if key in wanted), None)
        if key in column_of:
            raise table.entry(top, column).error(
                f"this is a second column {quoted(header)}. Keep one.", code="duplicate"
            )
        if key:
            column_of[key] = column
    missing = [name for name in names if name_key(name) not in column_of]
    if missing:
        raise InputError(
            f"{table.place(top, column_of[name_key(RUN)])}: there is no column for {listed(missing, most=8)}. "
            "Give the table that was sampled from this study.",
            code="column-missing",
        )
    return [column_of[name_key(name)] for name in names]


def _rows_by_run(table: Table, rows: Sequence[int], column: int) -> dict[int, int]:
    row_of: dict[int, int] = {}
    for row in rows:
        entry = table.entry(row, column, RUN)
        with located(entry.where):
            run = whole_number(entry.number(), 0)
        if run in row_of:
            earlier = table.place(row_of[run], column)
            raise entry.error(f"run {run} is already in {earlier}. Keep one.", code="duplicate")
        row_of[run] = row
    return dict(sorted(row_of.items()))


def _read_cell(entry: Entry, *, is_result: bool) -> Filled:
    """A result that was typed as text is read as a number. A note such as 007 stays as it is."""
    value = entry.read(lambda cell: cell.value)
    if isinstance(value, float) or (is_result and isinstance(value, str) and looks_numeric(value)):
        return entry.located_number()
    if is_result and isinstance(value, datetime.date | datetime.time):
        return entry.located_number()  # which refuses it
    if isinstance(value, ErrorValue):
        return value.name
    if isinstance(value, bool):
        return str(value).upper()
    return None if entry.is_blank else _without_text_mark(str(value))


def _without_text_mark(text: str) -> str:
    """A CSV file of ours has an apostrophe before text that a spreadsheet would take for a formula."""
    return text.removeprefix("'") if FORMULA_LIKE.match(text) else text
