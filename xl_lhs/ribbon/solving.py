"""The button that finds the value at which β meets the target."""

from xl_lhs.cells.addresses import Address, cell_name
from xl_lhs.choices import TARGET_BETAS
from xl_lhs.errors import InputError
from xl_lhs.models.workbook_source import ModelSource
from xl_lhs.readers.study_sheets.files import present_parts
from xl_lhs.readers.unknown import variable_in, with_unknown
from xl_lhs.ribbon import guidance, running, sheets
from xl_lhs.ribbon.host import SpreadsheetHost
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.solving.search import check_solvable
from xl_lhs.study.study import Study
from xl_lhs.wording import keyword

_USUAL_TARGET = TARGET_BETAS["RC2 50"]


def solve(host: SpreadsheetHost) -> str | None:
    """For the selected cell, or else for what the setting names. Neither the cell nor the settings are changed."""
    book = sheets.read(host)
    study = guidance.open_study(book)
    if not study.criteria:
        step = (
            f"Go to {study.workbooks.outputs_sheet}. {guidance.FAILS_WHEN}" if study.outputs else guidance.MARK_OUTPUT
        )
        raise InputError(f"Solve needs to know when the design fails. {step}", code="no-criterion")
    name = _selected_name(host, book, study) or study.settings.solve
    if name is None:
        raise InputError(
            "Select the cell of the number to find, such as a width, and click Solve again. It must hold a typed "
            "number. To find the mean of a variable, select its cell or its row.",
            code="selection",
        )
    target = study.settings.target_beta or _USUAL_TARGET
    chosen = with_unknown(study.with_settings(solve=name, target_beta=target))
    unknown = check_solvable(chosen)
    description = f" ({unknown.variable.description})" if unknown.variable.description else ""
    question = f"Find the value of {unknown.label}{description} at which β is {target:g}? It is now {unknown.start:g}."
    if study.settings.target_beta is None:
        question += (
            "\n\nThat is the target of EN 1990 for class RC2 over 50 years. For another, answer No, and fill in "
            "Target beta in the sheet LHS Settings."
        )
    sheets.confirm(host, question)
    return running.run_study(host, book, chosen)


def _selected_name(host: SpreadsheetHost, book: Workbook, study: Study) -> str | None:
    try:
        area = host.selection()
    except InputError:
        return None
    cell = area.corner
    if area.sheet == present_parts(book.sheets).get("Variables"):
        return _name_in_row(book, study, cell) if area.shape[0] == 1 else None
    is_merged = any(
        merged.rows == area.rows and merged.columns == area.columns for merged in book.sheet(area.sheet).merged
    )
    if area.shape != (1, 1) and not is_merged:
        return None
    index = variable_in(study, ModelSource.of(study), cell)
    if index is not None:
        return study.names[index]
    held = book.cell(cell)
    is_in_model = not keyword(area.sheet).startswith("lhs") and not sheets.is_ours(book, area.sheet)
    return cell_name(*cell) if is_in_model and isinstance(held.stored, float) and not held.is_computed else None


def _name_in_row(book: Workbook, study: Study, cell: Address) -> str | None:
    columns = guidance.columns_of(book, "Variables")
    _, row, _ = cell
    names = dict(zip(columns.rows() if columns else (), study.names, strict=False))
    return names.get(row)
