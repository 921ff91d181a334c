"""Writing a live results workbook, editing it, and holding what LibreOffice makes of it against the engine."""

import openpyxl
import pytest
from reliability_problems import run_study

from xl_lhs.readers.study_sheets.files import read_study_file
from xl_lhs.report.live.pages import live_pages
from xl_lhs.report.pages import report_pages
from xl_lhs.report.writers.xlsx import workbook_bytes


def run_file(path, **settings):
    return run_study(read_study_file(path, settings))


def save_live(result, folder):
    path = folder / "live.xlsx"
    path.write_bytes(workbook_bytes(live_pages(result, path), "live"))
    return path


def edited(path, changes):
    """A copy. ``changes`` has the new content of each cell, such as "LHS Variables!C2"."""
    book = openpyxl.load_workbook(path)
    for place, content in changes.items():
        sheet, cell = place.split("!")
        book[sheet][cell] = content
    book.save(path.with_name("edited.xlsx"))
    return path.with_name("edited.xlsx")


def model_cell(path, original):
    labels = [row[0] for row in openpyxl.load_workbook(path)["Model"].values]
    return f"Model!B{labels.index(original) + 1}"


def rows_of(sheet):
    """By their first cell. Of two with the same, the upper one."""
    return {row[0]: row[1:] for row in reversed(list(sheet.values))}


def text_of(sheet):
    return " ".join(cell for row in sheet.values for cell in row if isinstance(cell, str))


def assert_as_engine(book, result, tolerance=1e-7):
    """The live sheets of ``book`` have the figures of that result's own workbook."""
    fixed = {page.name: page.blocks[0] for page in report_pages(result)}
    table = fixed["Realisations"]
    found = list(zip(*list(book["Realisations"].values)[: len(table.rows) + 1], strict=True))
    assert [column[0] for column in found] == list(table.header)
    wrong = {}
    for (label, *cells), wanted in zip(found, zip(*table.rows, strict=True), strict=True):
        if label != "First cause":
            numbers = [value for value in wanted if not isinstance(value, str)]
            allowed = tolerance * (max(numbers) - min(numbers))
            for cell, value in zip(cells, wanted, strict=True):
                # Calc and Excel differ in which error they give.
                if isinstance(value, str) and str(cell).startswith("#"):
                    continue
                if isinstance(value, str) or cell != pytest.approx(value, rel=tolerance, abs=allowed):
                    wrong.setdefault(label, (cell, value))
    assert not wrong

    statistics = rows_of(book["Statistics"])
    for label, *numbers in fixed["Statistics"].rows:
        if label != "Value with all inputs at their means":
            wanted = ["n/a" if number.value is None else number.value for number in numbers]
            assert list(statistics[label][: len(wanted)]) == pytest.approx(wanted, rel=1e-5, abs=1e-6), label

    live = rows_of(book["Live"])
    for j, (name, one) in enumerate(result.reliabilities):
        assert live["Output"][j] == name
        if one.count.pf_range:
            assert live["Failed runs"][j] == live["Counted Pf"][j] == live["Cornell's β"][j] == "n/a"
            continue
        assert live["Failed runs"][j] == one.count.failures
        assert live["Counted Pf"][j] == pytest.approx(one.count.pf or "no failure")
        if one is not result.system:
            assert live["Cornell's β"][j] == pytest.approx(one.cornell.beta or "n/a", rel=1e-5)
            assert live["Cornell's Pf"][j] == pytest.approx(one.cornell.pf or "n/a", rel=1e-4)
        elif len(result.reliabilities) == 3:
            assert live["Cornell's Pf"][j] == pytest.approx(one.cornell.pf, rel=1e-3)
        else:
            assert live["Cornell's Pf, at least"][j] <= one.cornell.pf <= live["Cornell's Pf, at most"][j]


def assert_stored_values_hold(path, recalculated):
    for sheet in openpyxl.load_workbook(path, data_only=True):
        for row in sheet.iter_rows():
            for cell in row:
                found = recalculated[sheet.title][cell.coordinate].value
                where = f"{sheet.title}!{cell.coordinate}"
                if isinstance(cell.value, str) and cell.value.startswith("#"):
                    assert str(found).startswith("#"), where
                elif isinstance(cell.value, str):
                    assert (found or "") == cell.value, where
                elif cell.value is not None:
                    assert found == pytest.approx(cell.value, rel=1e-3 if sheet.title == "Live" else 1e-6, abs=1e-6), (
                        where
                    )
