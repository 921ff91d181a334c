"""Reading a study from a workbook or a CSV file."""

import codecs
import csv
import difflib
import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from xl_lhs.errors import InputError, keyword, listed, quoted
from xl_lhs.models.cells.calculator import Calculator
from xl_lhs.models.workbook.book import Workbook, empty_workbook, open_workbook, read_bytes
from xl_lhs.study.columns import find_columns
from xl_lhs.study.source import ModelSource
from xl_lhs.study.study import PARTS, Study, read_study
from xl_lhs.study.table import RowsTable, SheetTable, Table
from xl_lhs.study.variables import HEADERS

_CZECH_PARTS = {"korelace": "Correlation", "výstupy": "Outputs", "nastavení": "Settings"}


def load_study(path: Path, flags: Mapping[str, object], model: Path | None = None) -> Study:
    """``model`` is the workbook that the cells and formulas point into, if that is another file."""
    content = read_bytes(path)
    separate = open_workbook(model) if model and not (model.is_file() and model.samefile(path)) else None
    if path.suffix.lower() in (".csv", ".tsv", ".txt") and not content.startswith(b"PK"):
        table, warnings = _read_csv(content, path.name)
        study = read_study(path.name, {"Variables": table}, flags, ModelSource(empty_workbook(), separate))
    else:
        calculator = Calculator(Workbook(content, path.name))
        sheets, warnings = _study_sheets(calculator.book.sheets, path.name)
        tables = {part: SheetTable(sheet, calculator) for part, sheet in sheets.items()}
        study = read_study(path.name, tables, flags, ModelSource(calculator.book, separate))
        warnings += calculator.warnings
    return replace(study, warnings=(*warnings, *study.warnings))


def _study_sheets(sheets: Sequence[str], file: str) -> tuple[dict[str, str], list[str]]:
    """The sheet of each part, and warnings of sheets that look like a part but are not read."""
    prefixed = {keyword("LHS" + part): part for part in PARTS}
    bare = {keyword(part): part for part in PARTS}
    parts = prefixed if any(keyword(sheet) in prefixed for sheet in sheets) else bare
    found: dict[str, str] = {}
    for sheet in sheets:
        if part := parts.get(keyword(sheet)):
            if part in found:
                raise InputError(f"{file}: {quoted(found[part])} and {quoted(sheet)} are the same part. Rename one.")
            found[part] = sheet

    warnings = []
    absent = {word: part for word, part in (bare | _CZECH_PARTS).items() if part not in found}
    for sheet in (sheet for sheet in sheets if sheet not in found.values()):
        word = keyword(sheet).removeprefix("lhs")
        close = difflib.get_close_matches(word, absent, n=1, cutoff=0.8) or [w for w in absent if word.startswith(w)]
        if not close:
            continue
        proper = ("LHS " if parts is prefixed or not found else "") + absent[close[0]]
        # Passing over a misnamed sheet would drop its correlations or settings.
        if keyword(sheet).startswith("lhs"):
            raise InputError(
                f'{file}: the sheet {quoted(sheet)} is not a study sheet. Did you mean "{proper}"? Rename it.'
            )
        warnings.append(f'The sheet {quoted(sheet)} is not read. If it is part of the study, name it "{proper}".')
    if "Variables" not in found:
        raise InputError(
            f'{file}: there is no sheet "LHS Variables" among {listed(map(quoted, sheets), most=8)}. '
            'Add one, or start from "xl-lhs new blank".'
        )
    return found, warnings


def _read_csv(content: bytes, name: str) -> tuple[Table, list[str]]:
    text, warnings = _decode(content, name)
    # The separator is the one under which a header row appears.
    tables = [_split(text, separator, name) for separator in ",;\t"]
    table = next((t for t in tables if find_columns(t, HEADERS, ("Name", "Distribution"))), tables[0])
    return table, warnings


def _decode(content: bytes, name: str) -> tuple[str, list[str]]:
    try:
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if wide else "utf-8-sig"), []
    except UnicodeError:
        warning = f'{name} is not in UTF-8 and was read as Windows-1250. If names look wrong, save it as "CSV UTF-8".'
        return content.decode("cp1250", errors="replace"), [warning]


def _split(text: str, separator: str, name: str) -> Table:
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f'{name}: this is not a CSV file ({error}). Save it as "CSV UTF-8".') from None
    table = RowsTable(name, rows)
    if columns := find_columns(table, HEADERS, ("Name", "Distribution")):
        width = len(rows[columns.header_row - 1])
        for row in columns.rows():
            # Usually a decimal comma that split a number in two and shifted the rest.
            if table.rows[row][-1] > width:
                raise table.entry(row, width + 1).error(
                    "the row has more fields than the header. Write decimals with a point, and put text "
                    "that holds the separator in quotes."
                )
    return table
