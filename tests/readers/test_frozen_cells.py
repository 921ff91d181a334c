"""Cells of a study that read another variable's Cell, or a random cell, and are computed only once."""

import math
import re

import openpyxl
import pytest
from messages import assert_command_refused, said
from reliability_problems import tail
from shown import assert_warned, text_of

HEADER = ["Name", "Distribution", "Mean", "SD", "Cell", "Max"]
H = ["h", "normal", 4, 0.8, "Model!B1"]
MODEL = [["h", 4], ["u", 3.2], ["Z", "=8-0.5*B1-B2"], ["step", "=0.4*B1"], ["more", "=2*B4"]]


@pytest.fixture
def dam(study):
    """The level h and the uplift u. Each keyword replaces one cell or sheet."""

    def write(mean=3.2, sd=0.3, most=None, fails="< 0", model=MODEL, **parts):
        return study(
            {"Model": model},
            {"level": "Model!$B$1"},
            variables=[HEADER, H, ["u", "normal", mean, sd, "Model!B2", most]],
            outputs=[["Name", "Formula", "Fails when"], ["Z", "Model!B3", fails]],
            settings=[["Target beta", "RC2 50"]],
            **parts,
        )

    return write


def frozen(found):
    return said(found, "frozen-cell")


@pytest.mark.slow
@pytest.mark.parametrize(
    "mean",
    [
        "=0.8*Model!B1",
        "=Model!B5",
        "=0.8*level",
        "=0.8*SUM(Model!A1:B1)",
        '=0.8*VLOOKUP("h",Model!A1:B5,2,FALSE)',
        '=0.8*INDIRECT("Model!B"&1)',
        "=0.8*OFFSET(Model!A1,0,1)",
        "=IF(Model!B1>5,4,3.2)",
    ],
)
def test_a_mean_keeps_its_value_but_the_result_is_not_trusted(dam, run_json, mean):
    found = run_json(dam(mean))
    estimate, (warning,) = found["outputs"]["Z"]["reliability"], frozen(found)
    assert "LHS Variables!C3" in warning and "Model!B1" in warning and re.search(r"\bh\b", warning)
    assert estimate["pf"] == pytest.approx(tail(2.8 / 0.5), rel=0.03)
    assert not estimate["trusted"] and estimate["verdict"] == "too close to tell"
    assert not found["outputs"]["Z"]["count"]["trusted"]


def test_the_advice_gives_what_the_user_meant(dam, run_json):
    found = run_json(dam(0, model=[*MODEL[:2], ["Z", "=8-0.5*B1-(0.8*B1+B2)"]]))
    estimate = found["outputs"]["Z"]["reliability"]
    assert estimate["pf"] == pytest.approx(tail(2.8 / math.hypot(1.3 * 0.8, 0.3)), rel=0.03)
    assert estimate["trusted"] and estimate["verdict"] == "not met"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "where"),
    [
        ({"sd": "=Model!B1/10"}, "LHS Variables!D3"),
        ({"most": "=Model!B1"}, "LHS Variables!F3"),
        ({"fails": '="< "&Model!B1/10'}, "LHS Outputs!C2"),
        ({"correlation": [[None, "h"], ["u", "=Model!B1/10"]]}, "LHS Correlation!B2"),
        # Its own Cell holds a formula, which the variable replaces.
        ({"mean": "=Model!B2", "model": [MODEL[0], ["u", "=0.8*B1"], MODEL[2]]}, "LHS Variables!C3"),
    ],
)
def test_every_kind_of_cell_is_noticed(dam, run_json, change, where):
    found = run_json(dam(**change))
    (warning,) = frozen(found)
    assert where in warning and "Model!B1" in warning and not found["outputs"]["Z"]["reliability"]["trusted"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"mean": "=Model!B2"},
        {"sd": "=0.1*Model!B2"},
        {"mean": "=0.8*C2"},
        {"mean": '=VLOOKUP("u",Model!A1:B2,2,FALSE)'},
        {"mean": "=INDEX(Model!B1:B2,2)"},
    ],
)
def test_a_cell_that_follows_no_other_variable_stays_silent(dam, run_json, change):
    found = run_json(dam(**change))
    assert found["warnings"] == [] and found["outputs"]["Z"]["reliability"]["verdict"] == "met"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["count", "cornell", "fit", "form", "subset"])
def test_no_method_meets_a_target(dam, run_json, method):
    found = run_json(dam("=0.8*Model!B1"), "--pf", method, "--target-beta", 1)
    estimate = found["outputs"]["Z"]["reliability"]
    assert len(frozen(found)) == 1 and not estimate["trusted"] and estimate["verdict"] != "met"


@pytest.mark.slow
def test_the_terminal_and_the_workbook_say_so(dam, cli, run_json, tmp_path):
    path = dam("=0.8*Model!B1")
    (warning,) = frozen(run_json(path))
    shown = " ".join(cli("run", path, "-o", tmp_path / "r.xlsx").output.split())
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    summary = text_of(book["Summary"])
    assert warning in shown and warning in summary and "is met cannot be told." in summary
    assert "Z: cannot be told." in text_of(book["Details"])


def test_sampling_for_an_outside_solver_warns_too(dam, cli, run_json, tmp_path):
    path = dam("=0.8*Model!B1")
    (warning,) = frozen(run_json(path))
    assert warning in " ".join(cli("sample", path, "-o", tmp_path / "runs.csv").output.split())


def test_a_fields_length_and_coordinates_are_noticed(study, run_json):
    path = study(
        {"M": [[0, 10, 4], ["=C1/2", 10]]},
        variables=[HEADER, ["c", "normal", 10, 2, "M!B1:B2"], ["h", "normal", 4, 0.5, "M!C1"]],
        fields=[["Name", "Points", "Correlation length"], ["c", "M!A1:A2", "=M!C1"]],
        outputs=[["Name", "Formula", "Fails when"], ["Z", "AVERAGE(M!B1:B2) - h", "< 0"]],
    )
    coordinate, length = frozen(run_json(path))
    assert "LHS Fields!A2 (c)" in coordinate and "coordinate" in coordinate and "LHS Fields!C2" in length


def test_a_random_cell_behind_a_parameter(workbook, run_json, cli):
    def path(formula):
        rows = {"Variables": [HEADER[:4], ["R", "normal", ("=M!A1", 4.2), 1]], "Outputs": [["Name", "Formula"], "ZR"]}
        cells = {
            f"LHS {part}!{'ABCD'[j]}{i + 1}": cell
            for part, table in rows.items()
            for i, row in enumerate(table)
            for j, cell in enumerate(row)
        }
        return workbook(cells | {"A1": (formula, 4.2)})

    assert_warned(run_json(path("=4+RAND()")), "frozen-random-cell", "M!A1")
    outcome = cli("run", path("=_xll.RiskCumul(0,20,{10},{0.5})"))
    assert_command_refused(outcome, "random-cell", "LHS Variables!C2", "M!A1")
