"""Reading a study from a workbook or a CSV file."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from xl_lhs.errors import InputError, Message, located
from xl_lhs.input_files import read_bytes, sha256
from xl_lhs.models.workbook_source import ModelSource
from xl_lhs.readers.random_cells.hidden import has_crystal_ball, hidden_assumption_warnings
from xl_lhs.readers.random_cells.mentions import mentions_random
from xl_lhs.readers.study_sheets.study import PARTS, RARER_PARTS, read_study
from xl_lhs.readers.study_sheets.variables import find_variable_columns
from xl_lhs.readers.tables.delimited import is_csv, read_csv
from xl_lhs.readers.tables.table import SheetTable, Table
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.workbook.book import Workbook, empty_workbook
from xl_lhs.study.study import Study
from xl_lhs.wording import keyword, listed, quoted

_PREFIXED = {keyword("LHS" + part): part for part in PARTS}
_BARE = {keyword(part): part for part in PARTS}
# These always need the prefix: an engineer's own sheet may well be called Weights.
_RARER = {keyword("LHS" + part): part for part in RARER_PARTS}
_CZECH = {
    "veliciny": "Variables",
    "promenne": "Variables",
    "korelace": "Correlation",
    "vystupy": "Outputs",
    "nastaveni": "Settings",
}


def read_study_file(
    path: Path,
    overrides: Mapping[str, Any],
    model: Path | None = None,
    *,
    is_model: bool = True,
    results: Sequence[str] = (),
) -> Study:
    """``model`` is the workbook that the cells and formulas point into, if that is another file.

    ``results`` name its cells, each perhaps with a criterion. If there are any, only those are outputs.
    """
    content = read_bytes(path)
    is_separate = model is not None and not (model.is_file() and model.samefile(path))
    hashes = [(path.name, sha256(content))]
    separate = None
    if model and is_separate:
        model_content = read_bytes(model)
        separate = Workbook(model_content, model.name)
        hashes.append((model.name, sha256(model_content)))
    if is_csv(path, content):
        table, warnings = read_csv(content, path.name, _header_row)
        source = ModelSource(empty_workbook(), separate)
        study = _read(path.name, {"Variables": table}, overrides, source, is_model=is_model, results=results)
        study = replace(study, input_warnings=(*warnings, *study.input_warnings))
    else:
        study = study_in(Workbook(content, path.name), overrides, separate, is_model=is_model, results=results)
    return replace(study, file_hashes=tuple(hashes))


def study_in(
    book: Workbook,
    overrides: Mapping[str, Any],
    separate: Workbook | None = None,
    *,
    is_model: bool = True,
    results: Sequence[str] = (),
) -> Study:
    """The study in an open workbook. One with random cells needs no sheets for it."""
    source = ModelSource(book, separate)
    calculator = Calculator(book)
    try:
        tables, warnings = study_tables(calculator)
        study = _read(book.name, tables, overrides, source, is_model=is_model, results=results)
    except InputError as refusal:
        study = _read_without_study(source, calculator, refusal, overrides, is_model=is_model, results=results)
        warnings = []
    return replace(study, input_warnings=(*warnings, *calculator.warnings, *study.input_warnings))


def _read_without_study(
    source: ModelSource,
    calculator: Calculator,
    refusal: InputError,
    overrides: Mapping[str, Any],
    *,
    is_model: bool,
    results: Sequence[str],
) -> Study:
    """A second try after that ``refusal``: a sheet called Variables or Outputs may be the engineer's own."""
    book = source.study
    has_prefix = _is_prefixed(book.sheets)
    may_need_none = results or mentions_random(source.book) or has_crystal_ball(source.book)
    if not may_need_none or (has_prefix and refusal.code != "no-study"):
        raise refusal
    ours = present_parts(book.sheets) if has_prefix else {}
    tables = {part: SheetTable(sheet, calculator) for part, sheet in ours.items()}
    try:
        return _read(book.name, tables, overrides, source, is_model=is_model, results=results)
    except InputError as second:
        was_a_study = refusal.code not in ("no-study", "header-missing")
        raise (refusal if was_a_study and second.code in ("no-study", "no-result-named") else second) from None


def _read(
    name: str,
    tables: Mapping[str, Table],
    overrides: Mapping[str, Any],
    source: ModelSource,
    *,
    is_model: bool,
    results: Sequence[str],
) -> Study:
    has_random = mentions_random(source.book)
    completion = None
    if has_random or results or "Variables" not in tables:
        from xl_lhs.readers.random_cells.completion import complete

        chosen = {*overrides, *(["runs"] if "Settings" in tables else [])}
        completion = partial(complete, results=results, has_random=has_random, chosen=chosen)
    if results:
        tables = {part: table for part, table in tables.items() if part != "Outputs"}
    study = read_study(name, tables, overrides, source, is_model=is_model, complete=completion)
    of_files = [warning for book in (source.study, source.separate) if book for warning in book.warnings]
    return replace(
        study,
        results=tuple(results),
        input_warnings=(*of_files, *study.input_warnings),
        frozen_cells=(*study.frozen_cells, *hidden_assumption_warnings(study, source.book)),
    )


def study_tables(calculator: Calculator) -> tuple[dict[str, SheetTable], list[Message]]:
    sheets, warnings = _study_sheets(calculator.book.sheets, calculator.book.name)
    return {part: SheetTable(sheet, calculator) for part, sheet in sheets.items()}, warnings


def present_parts(sheets: Sequence[str]) -> dict[str, str]:
    """The sheet of each part."""
    parts = _PREFIXED if _is_prefixed(sheets) else _BARE
    # Beside a sheet Variables, one called Výstupy is more likely the engineer's own.
    if {"variables", "lhsvariables"}.isdisjoint(map(keyword, sheets)):
        parts = parts | _CZECH | {f"lhs{word}": part for word, part in _CZECH.items()}
    parts = parts | _RARER
    found: dict[str, str] = {}
    for sheet in sheets:
        part = parts.get(keyword(sheet))
        if part in found:
            raise InputError(
                f"{quoted(found[part])} and {quoted(sheet)} are the same part. Rename one.", code="duplicate"
            )
        if part:
            found[part] = sheet
    return found


def _is_prefixed(sheets: Sequence[str]) -> bool:
    return any(keyword(sheet) in _PREFIXED for sheet in sheets)


def _misnamed_sheet_warnings(sheet: str, found: Mapping[str, str], *, is_prefixed: bool) -> list[Message]:
    """For a sheet that is none of the parts ``found``. One with the prefix and nearly a part's name is refused."""
    advice = []
    rarer_part = _RARER.get(keyword(sheet) + "s")
    if rarer_part:
        advice.append(f'If it is part of the study, name it "LHS {rarer_part}".')

    word = keyword(sheet).removeprefix("lhs")
    absent = {spelling: part for spelling, part in (_BARE | _CZECH).items() if part not in found}
    similar = difflib.get_close_matches(word, absent, n=1, cutoff=0.8) or [w for w in absent if word.startswith(w)]
    if similar:
        proper = ("LHS " if is_prefixed or not found else "") + absent[similar[0]]
        # Passing over a misnamed sheet would drop its correlations or settings.
        if keyword(sheet).startswith("lhs"):
            raise InputError(
                f'the sheet {quoted(sheet)} is not a study sheet. Did you mean "{proper}"? Rename it.',
                code="unknown-sheet",
            )
        advice.append(f'If it is part of the study, name it "{proper}".')
    elif not rarer_part:
        is_report = word.startswith(("result", "fitted"))
        may_be_correlation = "Correlation" not in found and re.search("correl|kor+ela", word) and not is_report
        if may_be_correlation or re.match(r"lhs\b", sheet, re.IGNORECASE):
            example = "LHS Correlation" if is_prefixed else "Correlation"
            advice.append(f'A study\'s sheets have names such as "{example}".')
    return [Message(f"The sheet {quoted(sheet)} is not read. {one}", code="sheet-not-read") for one in advice]


def _study_sheets(sheets: Sequence[str], file: str) -> tuple[dict[str, str], list[Message]]:
    """The sheet of each part, and warnings of sheets that look like a part but are not read."""
    warnings = []
    with located(file):
        found = present_parts(sheets)
        for sheet in sheets:
            if sheet not in found.values():
                warnings += _misnamed_sheet_warnings(sheet, found, is_prefixed=_is_prefixed(sheets))
    if "Variables" not in found:
        raise InputError(
            f'{file}: there is no sheet "LHS Variables" among {listed(map(quoted, sheets), most=8)}. '
            'Click New study, or start from "xl-lhs new blank".',
            code="no-study",
        )
    return found, warnings


def _header_row(table: Table) -> int | None:
    columns = find_variable_columns(table)
    return columns.header_row if columns else None
