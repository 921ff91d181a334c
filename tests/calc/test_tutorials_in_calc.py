"""The steps of the tutorials that need a spreadsheet. test_buttons_in_calc.py has the marking, with the mouse."""

import re

import pytest
from calc_user import wait_until
from manual_reader import Reader, as_quoted, code_blocks, result_rows, table_after, value

pytestmark = pytest.mark.slow


def test_the_floor_beam_is_solved_from_its_marked_cell(calc):
    reader = Reader("tutorials/own-workbook")
    calc.open().Sheets.getByIndex(0).Name = "Beam"
    for number, *row in table_after(reader.text, "Save it as `beam.xlsx`")[1:]:
        for letter, cell in zip("ABCD", row, strict=True):
            calc.type(f"Beam!{letter}{number}", cell)
    calc.click("mark_input", select="Beam!C3:C5")
    calc.type("LHS Variables!D2:D4", [[12], [4], [8]])
    calc.click("mark_output", select="Beam!C6")
    calc.type("LHS Outputs!C2", "< 0")
    said = calc.click("solve", "Yes", select="Beam!C3")
    found = value(re.search(r"the mean of MR .* at least (\S+) kNm", said)[1])
    assert found == as_quoted(reader.quotes("must be at least #,")[0], 0.2)


def test_a_formula_plays_the_solver_in_a_table_of_runs(calc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reader = Reader("tutorials/slow-solver")
    reader.type("xl-lhs new cantilever\nxl-lhs sample cantilever.xlsx -o runs.xlsx")
    calc.open(tmp_path / "runs.xlsx")
    blocks = [code for _, code, _ in code_blocks(reader.text)]
    calc.type("Runs!E2", next(code for code in blocks if code.startswith("=")))
    calc.select("Runs!E2:E11")
    calc.screen.xdotool("key", "ctrl+d")
    wait_until(lambda: calc.values("Runs!E11")[0][0], "the formula to be filled down")
    calc.select("Runs!E2")
    calc.picture("runs")
    calc.book.storeToURL((tmp_path / "runs.xlsx").as_uri(), {"FilterName": "Calc MS Excel 2007 XML"})
    printed = reader.type("xl-lhs analyse cantilever.xlsx runs.xlsx --pf cornell").stdout
    assert result_rows(printed) == result_rows(next(code for code in blocks if code.startswith("Output")))
