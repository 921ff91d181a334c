"""--live and save(live=True): what the workbook follows, what it marks as out of date, and what is refused."""

import json
import pickle
import re
import sys

import openpyxl
import pytest
import scipy.stats
from live_workbook import assert_as_engine, assert_stored_values_hold, edited, model_cell, rows_of, run_file, text_of
from messages import assert_command_refused, refused

import xl_lhs
from xl_lhs.api import studies
from xl_lhs.spreadsheet.formula.parse import function_name, tokens

pytestmark = pytest.mark.slow

IN_CELLS = [
    ["Name", "Distribution", "Mean", "SD", "Cell"],
    ["R", "lognormal", 4, 1, "M!A1"],
    ["S", "gumbel", 2, 0.6, "M!A2"],
]
OF_CELL = [["Name", "Formula", "Fails when"], ["Z", "M!B1", "< 0"]]
# This pairing gives the same permutation table whatever the distributions are.
QUICK = [["Runs", 30], ["Pairing", "random"], ["Pf method", "form"]]
FOLLOWING = {"Live", "Statistics", "Realisations", "Permutation table", "Model"}
OTHER_MEAN_AND_SD = {"LHS Variables!C2": 3.5, "LHS Variables!D3": 0.9}


@pytest.fixture
def model(study):
    """R is in A1 and S in A2. The other rows and columns are the caller's."""

    def write(result, *below, names=None, **parts):
        rows = [[4, result], [2], *below]
        return study({"M": rows}, names, **{"variables": IN_CELLS, "outputs": OF_CELL, "settings": QUICK} | parts)

    return write


def outdated(book):
    return {sheet.title for sheet in book if str(sheet["A1"].value).startswith("OUT OF DATE")}


@pytest.mark.parametrize("name", ["bent_beam", "footing", "methods", "soil_tests"])
def test_a_template_recalculates_to_the_engines_numbers(live, templates, recalculate, name):
    path = live(templates / f"{name}.xlsx", "-n", 60, "--pf", "form")
    book = recalculate(path)
    result = run_file(templates / f"{name}.xlsx", runs=60, pf="form")
    assert_as_engine(book, result)
    assert_stored_values_hold(path, book)
    assert outdated(book) == set()
    assert run_file(path).outputs[0].values == pytest.approx(result.outputs[0].values)


def test_a_changed_mean_and_sd_are_followed_and_all_else_is_out_of_date(live, templates, recalculate):
    path = live(templates / "bent_beam.xlsx", "--pairing", "random", "--pf", "form")
    written = openpyxl.load_workbook(path)
    assert all(isinstance(cell, int) for row in list(written["Permutation table"].values)[1:101] for cell in row)
    assert all(cell.startswith("=") for row in list(written["Realisations"].values)[1:101] for cell in row[1:])

    changed = edited(path, {"LHS Variables!C6": 150, "LHS Variables!D7": 31})
    book = recalculate(changed)
    assert_as_engine(book, run_file(changed))
    fixed = {name for name in book.sheetnames if not name.startswith(("LHS ", "Live ")) and name not in FOLLOWING}
    assert outdated(book) == fixed > {"Summary", "Details", "Design point"}
    assert set(rows_of(book["Live"])["Is it for the study as it is now?"][:3]) == {"OUT OF DATE"}
    assert rows_of(book["Live"])["β"][0] == rows_of(book["Live"])["Pf"][0] == "out of date"
    assert rows_of(book["Statistics"])["Value with all inputs at their means"][0] == "out of date"


@pytest.mark.parametrize(
    ("place", "content"),
    [
        ("LHS Variables!B2", "normal"),
        ("LHS Variables!F2", 3),
        ("LHS Variables!D2", -1),
        ("LHS Variables!C2", "four"),
        ("LHS Correlation!B3", 0.5),
        ("LHS Outputs!C2", "< 1"),
        ("LHS Settings!B3", 500),
        ("M!B1", "=$B$2-IF($B$3>3,1.5,1)*$B$3"),
    ],
)
def test_a_change_that_is_not_followed_leaves_no_live_figure(live, model, recalculate, place, content):
    path = live(model("=A1-IF(A2>3,1.2,1)*A2"))
    book = recalculate(edited(path, {model_cell(path, place) if place == "M!B1" else place: content}))
    shown = rows_of(book["Live"])
    assert [shown[label][0] for label in ("Cornell's β", "Cornell's Pf", "Counted Pf")] == ["n/a"] * 3
    assert rows_of(book["Statistics"])["Mean"][0] == "n/a"
    assert "Summary" in outdated(book) and "there are no live figures" in text_of(book["Live"])


@pytest.mark.parametrize("pairing", ["auto", "cholesky"])
def test_correlated_variables_with_three_limit_states(live, study, recalculate, pairing):
    outputs = [OF_CELL[0], ["Z", "R - S", "< 0"], ["Y", "S", ">= 3.5"], ["W", "R / 1.5", "< S"]]
    source = study(correlation=[[None, "R", "S"], ["R", 1], ["S", 0.6, 1]], outputs=outputs)
    changed = edited(live(source, "--pairing", pairing, "--pf", "form"), OTHER_MEAN_AND_SD)
    result = run_file(changed)
    assert result.design.pairing.achieved[0, 1] > 0.4
    assert_as_engine(recalculate(changed), result)


def test_ranges_names_and_a_long_chain_of_cells(live, model, recalculate):
    table = [[0, 1.0, "=A1*B3"], [1.5, 1.1, "=A2*B4"], [2.5, 1.3, None]]
    chain = [["=A1/100"], *([f"=A{row}*0.99+$A$2/1000"] for row in range(6, 305))]
    lookups = "VLOOKUP(A2,A3:B5,2)*factor+INDEX(C3:C4,IF(A1>4,1,2))/9+_xlfn.STDEV.S(A1:A2)/7"
    result = f"=A1-{lookups}-SUMPRODUCT(B3:B5,C3:C5)/4+SUM(A6:A400)/100+MAX(C:C)/5"
    source = model(result, *table, *chain, ["text", 1.05], names={"factor": "M!$B$306"})
    path = live(source, "-n", 12)
    book = recalculate(path)
    assert_as_engine(book, run_file(source, runs=12))
    assert_stored_values_hold(path, book)
    assert max(map(most_arguments, formulas_of(path))) <= 255

    changed = edited(path, OTHER_MEAN_AND_SD | {model_cell(path, "M!B306"): 1.4})
    assert_as_engine(recalculate(changed), run_file(changed))


def test_a_circular_reference_is_written_out_pass_by_pass(live, templates, recalculate):
    path = live(templates / "slope.xlsx", "-n", 20, "--pairing", "random", "--pf", "cornell")
    assert_as_engine(recalculate(path), run_file(templates / "slope.xlsx", runs=20, pairing="random", pf="cornell"))
    changed = edited(path, {"LHS Variables!C2": 12, "LHS Variables!E3": 0.15})
    assert_as_engine(recalculate(changed), run_file(changed))


def test_a_circle_that_has_not_settled_gives_no_number(live, cli, study, workbook, recalculate):
    def source(rate):
        cells = {"A1": 4, "A2": 2, "A3": rate, "B1": ("=A1-A2+A3*B1", 2 / (1 - rate))}
        return (
            study(variables=IN_CELLS, outputs=OF_CELL, settings=QUICK),
            "--model",
            workbook(cells, None, 'iterate="1"'),
        )

    path = live(*source(0.1))
    shown = rows_of(recalculate(edited(path, {model_cell(path, "M!A3"): 0.9}))["Live"])
    assert shown["Cornell's β"][0] == shown["Mean of the margin"][0] == "n/a"
    assert_command_refused(cli("run", *source(0.9), "--live"), "not-live", "20 passes")


@pytest.mark.parametrize("name", ["oms_validate", "spencer_validate", "spencer_validate_geoengineers"])
def test_other_peoples_workbooks(live, corpus, study, recalculate, name):
    cases = json.loads((corpus / "slopes" / "cases.json").read_text("utf-8"))
    case = next(case for case in cases if case["workbook"] == f"{name}.xlsx")
    inputs = enumerate(case["inputs"].items())
    variables = [[f"x_{j}", "normal", mean, abs(mean) / 50, cell] for j, (cell, mean) in inputs]
    outputs = [[f"y_{j}", cell] for j, cell in enumerate(case["outputs"])]
    source = study(variables=[IN_CELLS[0], *variables], outputs=[["Name", "Formula"], *outputs], settings=QUICK)
    path = live(source, "--model", corpus / "slopes" / case["workbook"])
    changed = edited(path, {"LHS Variables!C2": 1.1 * variables[0][2], "LHS Variables!D3": 2 * variables[1][3]})
    assert_as_engine(recalculate(changed), run_file(changed))


def formulas_of(path):
    cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row)
    return {re.sub(r"(?<=[A-Z$])\d+\b(?!\()", "1", cell.value) for cell in cells if cell.data_type == "f"}


def most_arguments(formula):
    counts = [0]
    most = 0
    for token in tokens(formula):
        if token.subtype == "Open":
            counts.append(1)
        elif token.subtype == "Close":
            count = counts.pop()
            most = max(most, count if token.kind == "Func" else 0)
        counts[-1] += token.kind == "Sep"
    return most


def test_the_newer_functions_have_the_prefix_that_excel_needs(live, model):
    path = live(model("=_xlfn.IFS(A1>0,A1,TRUE,0)-_xlfn.NORM.S.DIST(A2,TRUE)-LOG10(A2+9)"))
    calls = {token for formula in formulas_of(path) for token in tokens(formula) if token.opens_call}
    newer = {"FORMULATEXT", "IFS", "NORM.S.DIST", "STDEV.S"}
    assert {function_name(call) for call in calls if call.text.startswith("_xlfn.")} == newer
    assert not newer & {function_name(call) for call in calls if not call.text.startswith("_xlfn.")}


def test_a_family_with_no_formula_is_written_as_values(live, study, recalculate):
    variables = [
        ["Name", "Distribution", "Mean", "SD", "Parameters"],
        ["R", "normal", 4, 1],
        ["S", "empirical", None, None, "values=0 2 5; probabilities=0 0.9 1"],
    ]
    path = live(study(variables=variables, settings=QUICK))
    changed = edited(path, {"LHS Variables!C2": 5})
    book = recalculate(changed)
    assert_as_engine(book, run_file(changed))
    assert all("S is written as values" in text_of(book[name]) for name in ("Live", "Realisations"))
    book = recalculate(edited(path, {"LHS Variables!I3": "values=0 3 5; probabilities=0 0.9 1"}))
    assert rows_of(book["Live"])["Cornell's β"][0] == "n/a"


def test_a_scipy_distribution_is_written_as_values(tmp_path, recalculate):
    variables = {"R": ["normal", 4, 1], "S": scipy.stats.gamma(4, scale=0.5)}
    result = xl_lhs.run(xl_lhs.make_study(variables, [["Z", "R - S", "< 0"]]))
    book = recalculate(result.save(tmp_path / "live.xlsx", live=True))
    assert "S is written as values" in text_of(book["Live"])
    assert rows_of(book["Statistics"])["SD"][0] == pytest.approx(result.outputs["Z"].sd)


def test_a_solved_study_is_live_at_the_value_found(live, model, recalculate, run_json):
    flags = ("--solve", "M!A3", "--target-beta", 3)
    source = model("=A1*A3-A2", [1.0])
    path = live(source, *flags)
    book = recalculate(path)
    assert outdated(book) == set()
    assert run_json(path)["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(3, abs=0.01)
    assert_as_engine(book, run_file(path))
    assert "Solution" in outdated(recalculate(edited(path, OTHER_MEAN_AND_SD)))


def test_runs_that_give_no_number_leave_no_pf(live, model, recalculate):
    source = model("=SQRT(A1-3)-A2/4")
    assert_as_engine(recalculate(live(source)), run_file(source))


@pytest.mark.filterwarnings("ignore::xl_lhs.errors.ResultWarning")
def test_python_saves_the_same_from_a_study_that_has_no_file(tmp_path, recalculate):
    rows = [
        {"Name": "R", "Distribution": "normal", "Mean": 4, "SD": 1, "Unit": "=1+1"},
        {"Name": "S", "Distribution": "normal", "Mean": 2, "SD": 1},
    ]
    study = xl_lhs.make_study(rows, [["Z", "R - S", "< 0"]], pairing="random")
    path = pickle.loads(pickle.dumps(xl_lhs.run(study))).save(tmp_path / "live.xlsx", live=True)
    changed = edited(path, OTHER_MEAN_AND_SD)
    book = recalculate(changed)
    assert_as_engine(book, run_file(changed))
    assert "=1+1" in text_of(book["LHS Variables"])


def test_python_refuses_a_function_and_a_web_page(tmp_path):
    variables = [["R", "normal", 4, 1], ["S", "normal", 2, 1]]
    result = xl_lhs.run(xl_lhs.make_study(variables, [["Z", None, "< 0"]]), model=lambda x: x[:, 0] - x[:, 1])
    with refused("not-live", "function"):
        result.save(tmp_path / "live.xlsx", live=True)
    with refused("destination", ".xlsx"):
        result.save(tmp_path / "live.html", live=True)
    assert not list(tmp_path.iterdir())


def test_the_flag_alone_writes_beside_the_study_also_with_json(run_json, study, tmp_path):
    assert run_json(study(settings=QUICK), "--live")["runs"] == 30
    assert "Live" in openpyxl.load_workbook(tmp_path / "study_results.xlsx").sheetnames


def test_what_cannot_be_live_is_refused_before_the_run(cli, model, templates, tmp_path, monkeypatch):
    monkeypatch.setattr(studies, "run", lambda *_, **__: pytest.fail("the study was run"))

    def check(source, flags, code, *facts):
        assert_command_refused(cli("run", source, "--live", "-o", tmp_path / "live.xlsx", *flags), code, *facts)

    check(templates / "slope.xlsx", [], "over-limit", "10,000 runs")
    check(templates / "slope_field.xlsx", [], "over-limit", "runs")
    check(templates / "slope_at_risk.xlsx", [], "not-live", "random cells")
    check(templates / "typical_variables.xlsx", [], "no-outputs")
    check(model("=A1-A2"), ["--command", f"'{sys.executable}' -V", "--workdir", tmp_path / "work"], "not-live")
    check(model("=A1-A2"), ["-n", 20_000], "over-limit", "10,000")
    check(model("=A1-A2"), ["-o", tmp_path / "live.html"], "destination", ".xlsx")
    check(model('=A1-SUMIF(A1:A2,"<3")'), [], "not-live", "SUMIF in M!B1")
    check(model("=RANK(A1,A1:A2)"), [], "not-live", "RANK in M!B1")
    check(model("=AVERAGE(A1:A300)", *[[1]] * 298), [], "not-live", "AVERAGE of over 255")
    assert [path.name for path in tmp_path.iterdir()] == ["study.xlsx"]


def test_a_limit_that_scatters_shows_among_the_drivers(live, study, recalculate):
    variables = [["Name", "Distribution", "Mean", "SD"], ["R", "normal", 20, 4], ["S", "normal", 10, 3]]
    outputs = [["Name", "Formula", "Fails when"], ["E", "S", "> R"]]
    path = live(study(variables=variables, outputs=outputs, settings=[["Runs", 50], ["Pf method", "form"]]))
    book = recalculate(path)
    rows = rows_of(book["Live"])
    assert rows["Input"][0] == "Margin of E" and [rows["R"][0], rows["S"][0]] == pytest.approx([0.8, -0.6], abs=0.01)
    assert_stored_values_hold(path, book)
