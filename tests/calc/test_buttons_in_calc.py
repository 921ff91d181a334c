"""The buttons in a real Calc."""

import math
import re
import zipfile

import numpy as np
import openpyxl
import psutil
import pytest
from calc_user import PUSH_BUTTON, Calc, wait_until
from pyopenvba import ExcelFile
from scipy.special import ndtr

from xl_lhs.calc.buttons import BUTTONS
from xl_lhs.ribbon.host import HIGHLIGHT_RULE
from xl_lhs.templates import template_bytes

pytestmark = pytest.mark.slow

VARIABLES = [
    ["Name", "Distribution", "Mean", "SD", "Cell"],
    ["R", "normal", 4, 1, "M!B1"],
    ["S", "normal", 2, 1, "M!B2"],
]
OUTPUTS = [["Name", "Formula", "Fails when"], ["Z", "=M!B3", "< 0"]]
MODEL = [["R", "=1/3+3.6"], ["S", 2], ["Z", "=B1-B2"]]
VBA = """Public Function MARGIN(r As Double, s As Double) As Double
    MARGIN = r - s
End Function
"""
ON_CHANGE = """Private Sub Worksheet_Change(ByVal Target As Range)
    If Target.Column = 2 Then Range("E1").Value = Range("E1").Value + 1
End Sub
"""


def reliability(calc):
    """β and Pf."""
    return next(row[5:7] for row in calc.rows("Result Summary") if row[1] == "< 0")


def summary(calc):
    return " ".join(str(row[0]) for row in calc.rows("Result Summary"))


@pytest.fixture
def open_study(calc, study):
    def start(other=None, names=None, **parts):
        parts = {"variables": VARIABLES, "outputs": OUTPUTS, "settings": [["Runs", 20]]} | parts
        return calc.open(study(other={"M": MODEL, **(other or {})}, names=names, **parts))

    return start


@pytest.fixture
def open_with_vba(calc, workbook, tmp_path):
    def start(*settings):
        with ExcelFile.create_new(tmp_path / "code.xlsm") as book:
            book.set_module("Module1", VBA.replace("\n", "\r\n"))
            book.set_module("Sheet1", book.get_module("Sheet1") + ON_CHANGE.replace("\n", "\r\n"))
            book.save()
        with zipfile.ZipFile(tmp_path / "code.xlsm") as archive:
            project = archive.extract("xl/vbaProject.bin", tmp_path)
        sheets = {"M": [*MODEL[:2], ["Z", "=MARGIN(B1,B2)"]], "LHS Variables": VARIABLES, "LHS Settings": settings}
        cells = {
            f"{sheet}!{'ABCDE'[j]}{i}": content
            for sheet, rows in sheets.items()
            for i, row in enumerate(rows, 1)
            for j, content in enumerate(row)
        }
        calc.open(workbook(cells, prepare=lambda book: book.add_vba_project(project), name="model.xlsm"))
        calc.type("M!B2", [[2.1 + 1e-15]])
        calc.click("mark_output", select="M!B3")
        calc.type("LHS Outputs!C2", "< 0")
        return model_of(calc)

    return start


def model_of(calc):
    return calc.range("M!B1:B3").getFormulaArray(), calc.values("M!B1:B3"), calc.book.isAutomaticCalculationEnabled()


def test_from_a_plain_calculation_to_a_pf_with_the_mouse_and_the_keys(calc, workbook):
    def look(book):
        sheet = book.get_worksheet_by_name("Beam")
        sheet.set_column(0, 0, 30)
        sheet.write("A1", "Floor beam in bending", book.add_format({"bold": True, "font_size": 14}))
        sheet.write("C3", 120, book.add_format({"bold": True, "num_format": "0.0", "bg_color": "#FFFF99"}))
        sheet.conditional_format("D3", {"type": "cell", "criteria": "<", "value": 0, "format": book.add_format()})

    rows = [
        ("Moment of resistance", "MR", 120, "kNm"),
        ("Moment from dead load", "MG", 45, "kNm"),
        ("Moment from imposed load", "MQ", 30, "kNm"),
        ("Safety margin", "Z", "=C3-C4-C5", "kNm"),
    ]
    cells = {f"Beam!{letter}{i}": one for i, row in enumerate(rows, 3) for letter, one in zip("ABCD", row, strict=True)}
    calc.open(workbook(cells, prepare=look, name="beam.xlsx"))
    screen = calc.screen

    def press(label):
        screen.click(next(widget for widget in calc.widgets() if widget.text == label))

    def click_cell(address):
        calc.click_tab("Beam")
        calc.click_cell(f"Beam!{address}")

    press("Run")
    assert "click Mark input" in calc.answer(picture="0 run too early")
    for address, sd in (("C3", 12), ("C4", 4), ("C5", 8)):
        click_cell(address)
        press("Mark input")
        assert "Type the SD" in calc.answer(picture=f"1 mark input {address}")
        screen.xdotool("type", sd)
        screen.xdotool("key", "Return")
    calc.picture("2 variables")
    press("Preview")
    wait_until(lambda: "Input densities" in calc.tabs() and not calc.dialog())
    calc.picture("3 preview")
    click_cell("C6")
    press("Mark output")
    assert "Fails when" in calc.answer(picture="4 mark output")
    # The entry is not finished with Enter.
    screen.xdotool("type", "< 0")
    before = calc.tabs()
    press("Run")
    wait_until(lambda: len(calc.tabs()) == len(before) + 3 and not calc.dialog())
    calc.idle()
    calc.picture("5 summary")

    assert calc.selected().partition(":")[0] == "Result Summary!A1"
    assert calc.tabs()[len(before) :] == ["Result Summary", "Result Charts", "Result Realisations"]
    beta, pf = reliability(calc)
    assert beta == pytest.approx(45 / math.hypot(12, 4, 8), abs=0.02)
    assert pf == pytest.approx(ndtr(-45 / math.hypot(12, 4, 8)), rel=0.05)
    assert "Calc's own recalculation: 5" in summary(calc) and "There are no warnings." in summary(calc)
    row = calc.rows("LHS Variables")[1]
    assert [one for one in row if one != ""] == ["MR", "normal", 120, 12, "Beam!C3", "kNm", "Moment of resistance"]
    assert calc.rows("LHS Correlation")[0][:4] == ["Variable", "MR", "MG", "MQ"]
    assert calc.rows("Input densities")[3][5:7] == pytest.approx([120 - 1.644854 * 12, 120 + 1.644854 * 12])
    formats = calc.book.Sheets.getByName("Beam").ConditionalFormats.ConditionalFormats
    styles = {one.Range.RangeAddressesAsString + one.getByIndex(0).StyleName.partition("xl_lhs")[2] for one in formats}
    assert styles == {"Beam.D3", "Beam.C3:C5 input", "Beam.C6 output"}
    assert calc.range("Beam!C6").ConditionalFormat.getByIndex(0).StyleName == "xl_lhs output"
    assert (calc.range("Beam!C3").CellBackColor, calc.range("Beam!C3").String) == (0xFFFF99, "120.0")
    for name, sheet in (("6 charts", "Result Charts"), ("7 marked cells", "Beam"), ("8 runs", "Result Realisations")):
        calc.select(f"{sheet}!A1")
        calc.picture(name)


def test_every_button_is_in_the_menu_and_the_toolbar(calc):
    calc.open()
    labels = [button.label for button in BUTTONS.values()]
    assert [one.text for one in calc.widgets() if one.text in labels and one.role == PUSH_BUTTON] == labels
    assert calc.menu("LHS") == labels


def test_a_marked_cell_is_followed_when_rows_are_inserted_and_the_file_is_saved(calc, open_study, tmp_path, run_json):
    open_study(variables=None, outputs=None)
    assert "Mark input" in calc.click("new_study")
    calc.click("mark_input", select="M!B1:B2")
    assert calc.selected() == "LHS Variables!D2"
    calc.click("mark_output", select="M!B3")
    assert "SD" in calc.click("run") and calc.selected() == "LHS Variables!D2"
    calc.type("LHS Variables!D2:D3", [[1], [1]])
    assert "Fails when" in calc.click("run")
    calc.type("LHS Outputs!C2", "< 0")
    model = calc.book.Sheets.getByName("M")
    model.Rows.insertByIndex(0, 2)
    model.Name = "My beam"
    assert calc.range("LHS Outputs!B2").String == "My beam!B5"
    assert calc.click("run") == ""
    calc.book.storeToURL((tmp_path / "saved.xlsx").as_uri(), {"FilterName": "Calc MS Excel 2007 XML"})
    found = run_json(tmp_path / "saved.xlsx")
    assert reliability(calc)[1] == pytest.approx(found["outputs"]["Z"]["reliability"]["pf"])
    assert "stored-value" not in " ".join(found["warning_codes"])
    saved = openpyxl.load_workbook(tmp_path / "saved.xlsx")
    rules = {
        str(one.sqref): (one.rules[0].type, *one.rules[0].formula) for one in saved["My beam"].conditional_formatting
    }
    assert rules == dict.fromkeys(["B3:B4", "B5"], ("expression", HIGHLIGHT_RULE))
    assert [saved[name].sheet_view.showGridLines for name in ("My beam", "Result Summary")] == [True, False]


def test_marking_keeps_the_cells_own_conditional_format(calc, workbook):
    def look(book):
        rule = {"type": "cell", "criteria": "<", "value": 0, "format": book.add_format({"bold": True})}
        book.get_worksheet_by_name("M").conditional_format("B1", rule)

    calc.open(workbook({"B1": 1, "B2": 2, "B3": 3}, prepare=look))
    calc.click("mark_input", select="M!B1:B2")
    calc.book.Sheets.getByName("LHS Variables").Rows.removeByIndex(2, 1)
    calc.click("mark_input", select="M!B3")
    formats = calc.book.Sheets.getByName("M").ConditionalFormats.ConditionalFormats
    found = sorted((one.Range.RangeAddressesAsString, "xl_lhs" in one.getByIndex(0).StyleName) for one in formats)
    assert found == [("M.B1", False), ("M.B1", True), ("M.B3", True)]
    assert calc.range("M!B2").ConditionalFormat.Count == 0


def test_a_label_stays_text_and_a_protected_model_still_runs(calc, open_study):
    open_study(variables=None)
    calc.type("M!A1:C1", [["R", 4, "+1+1 as text"]])
    calc.book.Sheets.getByName("M").protect("")
    calc.click("mark_input", select="M!B1")
    assert "+1+1 as text" in calc.rows("LHS Variables")[1]
    calc.type("LHS Variables!D2", 1)
    assert calc.click("run") == "" and reliability(calc)[0] == pytest.approx(2, abs=0.02)
    assert calc.values("M!B1") == [[4]] and "The sheet M is protected" in summary(calc)
    (calc.office.folder / "xl_lhs-addin.log").unlink(missing_ok=True)


def test_result_charts_keep_their_places_and_their_keys(calc, open_study):
    open_study()
    calc.click("run")
    shapes = list(calc.book.Sheets.getByName("Result Charts").DrawPage)
    corners = sorted((round(shape.Position.Y, -3), round(shape.Position.X, -3)) for shape in shapes)
    assert len({y for y, _ in corners}) == len({x for _, x in corners}) == 2 and len(set(corners)) == 4
    series = shapes[0].Model.FirstDiagram.CoordinateSystems[0].ChartTypes[0].DataSeries
    heights = [data for one in series for data in one.DataSequences if data.Values.Role == "values-y"]
    assert [data.Label.getTextualData()[0] for data in heights] == ["Failure range", "Safe", "Runs that fail", "Limit"]
    assert all(data.Values.getNumericalData() for data in heights)
    calc.select("Result Realisations!A1")
    assert calc.book.CurrentController.hasFrozenPanes()


def test_formulas_that_read_the_results_keep_working(calc, open_study):
    open_study()
    calc.click("run")
    row = next(i for i, row in enumerate(calc.rows("Result Summary"), 1) if row[1] == "< 0")
    calc.book.NamedRanges.addNewByName("beta", f"$'Result Summary'.$F${row}", calc.range("M!A1").CellAddress, 0)
    calc.type("M!D1", f"=$'Result Summary'.G{row}")
    calc.type("M!D2", "=beta")
    calc.type("M!D3", "=COUNT($'Result Realisations'.D2:D21)")
    calc.type("M!E1:E2", "=2*$'Result Statistics'.B2:B3")
    calc.type("LHS Settings!B1", 3)
    calc.type("LHS Variables!D2", 3)
    assert calc.click("run") == ""
    assert calc.rows("Result Summary")[row - 1][1] != "< 0", "a new warning has moved the figure"
    beta, pf = reliability(calc)
    assert calc.values("M!D1:D3") == [[pf], [beta], [3]] and calc.values("M!E1") == [[6]]


@pytest.mark.parametrize("suffix, kind", [("ods", "calc8"), ("xls", "MS Excel 97")])
def test_run_works_on_an_open_file_of_another_format(calc, open_study, tmp_path, suffix, kind):
    open_study().storeToURL((tmp_path / f"old.{suffix}").as_uri(), {"FilterName": kind})
    calc.close_books()
    calc.open(tmp_path / f"old.{suffix}")
    assert calc.click("run") == "" and reliability(calc)[0] == pytest.approx(math.sqrt(2), abs=0.02)


def test_a_circular_reference_settles(calc, templates, run_json):
    calc.open(templates / "slope.xlsx")
    assert calc.click("run") == ""
    (output,) = run_json(templates / "slope.xlsx")["outputs"].values()
    assert "Calc's own recalculation: 3" in summary(calc) and "Do not rely" not in summary(calc)
    assert next(row[1] for row in calc.rows("Result Statistics") if row[0] == "Mean") == pytest.approx(output["mean"])


def test_a_rule_of_calc_that_only_the_tail_meets_is_noticed(calc, open_study):
    open_study()
    calc.type("M!B4", "=B2>5.5")
    calc.type("M!B3", "=IF(B4=1;-1;B1-B2+5)")
    assert "far in their tails" in calc.click("run", "No") and "Do not rely" in summary(calc)


def test_calc_computes_what_only_it_understands_in_few_runs_by_kriging(calc, open_study):
    open_study()
    calc.type("M!B3", "=IF((B1>-99)=1;B1-B2+3;NA())")
    assert calc.click("run", "Yes", "Yes").endswith("Use kriging?")
    assert reliability(calc)[0] == pytest.approx(5 / math.sqrt(2), abs=0.02) and "has converged" in summary(calc)


def test_the_mean_follows_a_marked_cell_that_is_merged(calc, open_study):
    open_study(variables=None)
    calc.type("M!C2", "kN")
    calc.range("M!B2:C2").merge(True)
    assert "Added S to" in calc.click("mark_input", select="M!B2:C2")
    calc.type("M!B2", 2.5)
    assert calc.values("LHS Variables!C2") == [[2.5]]
    assert "already in LHS Outputs" in calc.click("mark_input", select="M!B3")
    calc.type("LHS Variables!C2:D2", [[2, 1]])
    calc.book.Sheets.getByName("M").Rows.removeByIndex(1, 1)
    assert "has been deleted" in calc.click("run")


def test_next_runs_until_kriging_has_converged(calc, open_study):
    def fill_in():
        runs = calc.rows("Runs")[1:]
        calc.type(f"Runs!D2:D{len(runs) + 1}", [[r - s + 3 if r - s > -3.2 else "failed"] for _, r, s, *_ in runs])

    open_study(outputs=[OUTPUTS[0], ["Z", None, "< 0"]], settings=[["Runs", 10]])
    calc.click("sample")
    fill_in()
    assert "Compute runs 11 to 18" in calc.click("next_runs") and calc.selected() == "Runs!D12"
    fill_in()
    assert "not converged in 18 runs" in calc.click("analyse")
    calc.click("next_runs")
    fill_in()
    assert "No more runs are needed" in calc.click("next_runs", "No") and calc.click("analyse") == ""
    assert reliability(calc)[0] == pytest.approx(5 / math.sqrt(2), abs=0.03)
    calc.book.Sheets.getByName("Result Kriging").IsVisible = True
    calc.select("Result Kriging!A1")
    calc.picture("kriging")


def test_a_vba_function_is_computed_by_calc(calc, open_with_vba):
    model = open_with_vba(["Runs", 50], ["Pf method", "form"])
    calc.select("M!B9")
    calc.screen.xdotool("key", "1", "Return")
    events = wait_until(lambda: calc.values("M!E1")[0][0], "the event macro")
    said = calc.click("run", "Yes", "Yes")
    assert calc.values("M!E1") == [[events]]
    assert "MARGIN" in said and "Let Calc compute the 50 runs?" in said and "rewrite" not in said.lower()
    assert reliability(calc)[0] == pytest.approx(math.sqrt(2), abs=1e-3) and model_of(calc) == model
    calc.picture("vba summary")
    details = str(calc.rows("Result Details"))
    assert "stored" not in summary(calc) + details and "let Calc compute" in details


def test_cancel_restores_the_inputs(calc, open_with_vba):
    model, tabs = open_with_vba(["Runs", 90_000], ["Pf method", "cornell"]), calc.tabs()

    def cancel(text, buttons):
        if re.search(r"run [\d,]+ of 90,000\. About \d+ (s|min) left", text):
            calc.picture("progress")
            calc.screen.click(buttons["Cancel"])

    assert "Cancelled" in calc.click("run", "Yes", meanwhile=cancel)
    assert model_of(calc) == model and calc.tabs() == tabs


def test_a_killed_worker_leaves_the_inputs_as_they_were(calc, open_with_vba):
    model = open_with_vba(["Runs", 90_000], ["Pf method", "cornell"])

    def kill(text, buttons):
        for worker in calc.office.workers() if "left" in text else ():
            worker.kill()

    assert "Python stopped" in calc.click("run", "Yes", meanwhile=kill) and model_of(calc) == model
    calc.type("LHS Settings!B1", 20)
    calc.click("run", "Yes")
    assert reliability(calc)[0] == pytest.approx(math.sqrt(2), rel=0.05)


def test_sample_type_extend_and_analyse(calc, open_study):
    open_study(outputs=[OUTPUTS[0], ["Z", None, "< 0"]], settings=[["Runs", 5], ["Sampling", "median"]])
    assert calc.click("sample").endswith("click Analyse.")
    calc.type("Runs!D2:D6", [[r - s] for _, r, s, *_ in calc.rows("Runs")[1:6]])
    assert "10 new ones" in calc.click("extend")
    calc.type("Runs 15!D7:D16", [[r - s] for _, r, s, *_ in calc.rows("Runs 15")[6:16]])
    assert calc.click("analyse") == "" and reliability(calc)[0] == pytest.approx(math.sqrt(2), rel=0.1)


def test_correlate_and_fit(calc, open_study):
    values = np.random.default_rng(1).normal(20, 2, (30, 2))
    open_study(correlation=[[None, "R"], ["S", 0.6]], other={"Data": [["R", "S"], *values.tolist()]})
    assert "within" in calc.click("correlate", select="Data!A1:B31")
    assert np.corrcoef(np.array(calc.rows("Reordered")[1:]).T)[0, 1] == pytest.approx(0.6, abs=0.01)
    assert calc.click("fit", select="Data!A1:B31") == "" and calc.selected().partition(":")[0] == "Fit!A1"
    calc.picture("fit")
    assert calc.rows("Fitted variables")[1][2] == pytest.approx(values[:, 0].mean(), rel=0.01)


def test_relink_and_freeze(calc, open_study):
    open_study()
    calc.type("M!D1:E4", "=LHS_RANKS(4;2)")
    calc.type("M!F1", "=_xldudf_PF_BETA(0.5)+1")
    assert "2 formulas" in calc.click("relink") and calc.values("M!F1") == [[1]]
    values = calc.values("M!D1:F4")
    assert "2 formulas" in calc.click("freeze", "Yes") and calc.values("M!D1:F4") == values
    assert "=" not in str(calc.range("M!D1:F4").getFormulaArray())


def test_a_template_opens_from_the_menu_and_from_the_list(calc):
    calc.open()
    assert "footing.xlsx" in calc.click("open_template:footing")
    calc.book = calc.office.desktop.CurrentComponent
    assert "bent_beam.xlsx" in calc.click("open_template", "Open")
    assert {"footing.xlsx", "bent_beam.xlsx"} < {book.Title for book in calc.office.desktop.Components}


@pytest.mark.parametrize("command", ["__import__", "open_template:../blank", "run:x", ""])
def test_only_the_listed_buttons_can_be_asked_for(calc, open_study, command):
    open_study()
    tabs = calc.tabs()
    assert calc.click(command) == "" and calc.tabs() == tabs and len(list(calc.office.desktop.Components)) == 1


def test_the_worker_imports_nothing_from_the_folder_and_ends_with_calc(running_calc, tmp_path):
    for name in ("numpy", "xl_lhs", "json", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')", "utf-8")
    calc = Calc(tmp_path)
    try:
        calc.open()
        assert "Mark input" in calc.click("show_help") and not (tmp_path / "ran").exists()
        (worker,) = calc.office.workers()
        worker.parent().kill()
        wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    finally:
        calc.close()


def test_solve_finds_the_footings_width(calc, tmp_path):
    (tmp_path / "footing.xlsx").write_bytes(template_bytes("footing"))
    calc.open(tmp_path / "footing.xlsx")
    assert "Select the cell" in calc.click("solve", select="Footing!A1")
    said = calc.click("solve", "Yes", select="Footing!C6")
    assert "Width" in said and "at least 2.81 m" in said and "at least 2.81 m" in summary(calc)
    assert calc.values("Footing!C6")[0][0] == 2
    calc.click_tab("Result Solution")
    calc.picture("solution")
    assert calc.book.Sheets.getByName("Result Solution").Charts.Count == 1
