"""The button Live in a real Calc."""

import shutil

import pytest
from live_workbook import run_file

pytestmark = pytest.mark.slow

VARIABLES = [
    ["Name", "Distribution", "Mean", "SD", "Parameters", "Cell"],
    ["R", "lognormal", 4, 1, None, "M!B1"],
    ["S", "gumbel", 2, "=C3/3", None, "M!B2"],
    ["k", "weibull", None, None, "shape=20; scale=1.05", None],
    ["n", "poisson", 2, None, None, None],
]
OUTPUTS = [["Name", "Formula", "Fails when"], ["Z", "=M!B4", "< 0"], ["Y", "k * R - n / 10", "< S"]]
MODEL = [["R", "=1/3+3.6"], ["S", 2], ["γ", 1.1], ["Z", "=B1-B3*B2"]]
SETTINGS = [["Runs", 50], ["Pairing", "random"], ["Pf method", "form"], ["Repair correlation", False]]


def shown(calc, sheet="Live"):
    return {row[0]: list(row[1:]) for row in reversed(calc.rows(sheet))}


def assert_as_engine(calc, path):
    result = run_file(path, pf="cornell")
    live = shown(calc)
    n = len(result.reliabilities)
    assert live["Cornell's β"][:n] == pytest.approx([one.cornell.beta for _, one in result.reliabilities], rel=1e-4)
    assert live["Failed runs"][:n] == [one.count.failures for _, one in result.reliabilities]
    assert shown(calc, "Live Statistics")["SD"][:2] == pytest.approx(
        [one.statistics.moments.sd for one in result.outputs]
    )


def test_the_live_sheets_follow_the_open_study_and_its_model(calc, study):
    def write(variables=VARIABLES, model=MODEL):
        return study(other={"M": model}, variables=variables, outputs=OUTPUTS, settings=SETTINGS)

    calc.open(write())
    calc.click("live")
    calc.picture("live")
    assert_as_engine(calc, write())
    assert shown(calc)["Is it for the study as it is now?"][0] == "yes"

    calc.type("LHS Variables!C3", [[2.4]])
    calc.type("LHS Variables!E4", "shape = 15; scale=1.1")
    calc.type("M!B3", [[1.2]])
    variables = [row.copy() for row in VARIABLES]
    variables[2][2] = 2.4
    variables[3][4] = "shape=15; scale=1.1"
    changed = write(variables, [*MODEL[:2], ["γ", 1.2], MODEL[3]])
    assert_as_engine(calc, changed)
    assert shown(calc)["Is it for the study as it is now?"][0] == "OUT OF DATE"

    calc.click("live")
    assert_as_engine(calc, changed)
    assert shown(calc)["Is it for the study as it is now?"][0] == "yes"

    calc.type("M!B4", "=B1-2*B2")
    assert shown(calc)["Cornell's β"][:2] == ["n/a", "n/a"]
    assert "The formula in M!B4 was changed" in str(shown(calc))


def test_a_model_that_iterates(calc, templates, tmp_path):
    calc.open(shutil.copyfile(templates / "slope.xlsx", tmp_path / "slope.xlsx"))
    calc.type("LHS Settings!B3", [[10]])
    calc.type("LHS Settings!B9", "cornell")
    calc.click("live")
    before = shown(calc)
    assert before["Cornell's β"][0] == pytest.approx(before["Cornell's β at that time"][0])
    calc.type("LHS Variables!C2", [[12]])
    assert shown(calc)["Mean of the margin"][0] > before["Mean of the margin"][0] + 0.1


def test_marked_cells_may_move(calc, workbook):
    calc.open(workbook({"M!A1": "R", "M!B1": 4, "M!A2": "Z", "M!B2": "=B1-3.5"}))
    calc.click("mark_input", select="M!B1")
    calc.type("LHS Variables!B2", "normal")
    calc.type("LHS Variables!D2", [[0.25]])
    calc.click("mark_output", select="M!B2")
    calc.type("LHS Outputs!C2", "< 0")
    calc.click("live")
    assert shown(calc)["Cornell's β"][0] == pytest.approx(2, rel=0.01)
    calc.book.Sheets.getByName("M").Rows.insertByIndex(0, 2)
    assert shown(calc)["Cornell's β"][0] == pytest.approx(2, rel=0.01)
    assert calc.click("run") == ""


@pytest.mark.parametrize(("place", "typed"), [("B5", "=IF(B1>5,9,B1)-SUM(B2:B4)-MAX(B2:B4,1)"), ("B4", [[0]])])
def test_an_edit_that_keeps_the_value_is_noticed(calc, study, place, typed):
    model = [["R", 4], ["S", 1], ["note", "none"], ["more"], ["Z", "=IF(B1>5,5,B1)-SUM(B2:B4)-MAX(B2:B4,1)"]]
    variables = [["Name", "Distribution", "Mean", "SD", "Cell"], ["R", "normal", 4, 1, "'My beam'!B1"]]
    outputs = [OUTPUTS[0], ["Z", "='My beam'!B5", "< 0"]]
    calc.open(study(other={"My beam": model}, variables=variables, outputs=outputs, settings=SETTINGS))
    calc.click("live")
    assert shown(calc)["Cornell's β"][0] > 2
    calc.type(f"My beam!{place}", typed)
    assert shown(calc)["Cornell's β"][0] == "n/a"


def test_a_field_follows_its_mean_but_not_its_points(calc, study):
    def write(mean=10, points="places"):
        variables = [["Name", "Distribution", "Mean", "SD", "Cell"], ["c", "lognormal", mean, 3, "M!A1:A4"]]
        model = [[10, i, 2 * i, "=SUM(A1:A4)/4-7"] for i in range(4)]
        outputs = [OUTPUTS[0], ["Z", "=M!D1", "< 0"], ["Y", "MIN(LN(c))"]]
        fields = [["Name", "Points", "Correlation length"], ["c", points, 3]]
        names = {"places": "M!$B$1:$B$4"}
        return study({"M": model}, names, variables=variables, outputs=outputs, fields=fields, settings=SETTINGS)

    calc.open(write())
    calc.click("live")
    calc.type("LHS Variables!C2", [[9]])
    assert_as_engine(calc, write(9))
    calc.type("M!B2", [[0.5]])
    assert shown(calc)["Cornell's β"][0] == "n/a"
    calc.type("M!B2", [[1]])
    assert_as_engine(calc, write(9))
    calc.book.NamedRanges.getByName("places").setContent("$M.$C$1:$C$4")
    calc.book.calculateAll()
    assert shown(calc)["Cornell's β"][0] == "n/a"
    calc.type("LHS Fields!B2", "=M.B1:B4")
    assert "no equals sign" in calc.click("live")
