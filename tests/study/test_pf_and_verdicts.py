"""Pf, its checks and its verdict, as a study gives them."""

import openpyxl
import pytest
from reliability_problems import tail
from shown import assert_warned

OUTPUT = ["Name", "Formula", "Fails when"]
VARIABLE = ["Name", "Distribution", "Mean", "SD"]
LOGNORMAL = [VARIABLE, ["R", "lognormal", 300, 30], ["S", "lognormal", 100, 30]]
STANDARD = [VARIABLE, ["a", "normal", 0, 1], ["b", "normal", 0, 1]]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "importance", "form"])
def test_the_system_counts_an_overlap_once(study, run_json, method):
    outputs = [OUTPUT, ["X", "a", "> 4.2"], ["Y", "b", "<= -4"], ["Z", "1000*a", "> 4000"], ["D", "a", None]]
    found = run_json(study(variables=STANDARD, outputs=outputs), "--pf", method)
    assert found["system"]["pf"] == pytest.approx(2 * tail(4), rel=0.04)
    assert all(found["system"]["pf"] >= found["outputs"][name]["reliability"]["pf"] for name in "XYZ")


def test_a_run_on_the_limit_fails_only_with_an_equals_sign(study, run_json):
    outputs = [OUTPUT, ["X", "ROUND(a, 0)", ">= 4"], ["Y", "ROUND(a, 0)", "> 4"]]
    found = run_json(study(variables=STANDARD, outputs=outputs))["outputs"]
    assert [found[name]["reliability"]["pf"] for name in "XY"] == pytest.approx([tail(3.5), tail(4.5)], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "flags", "verdict"),
    [
        ("RC2 50", (), "met"),
        ("RC2 1", (), "not met"),
        (4.413, (), "too close to tell"),
        ("RC2 50", ("--pf", "form"), "met"),
        # Cornell's β is 6.7 here, and nothing bears that out.
        ("RC2 1", ("--pf", "cornell"), "too close to tell"),
        ("RC2 50", ("--pf", "count"), "too close to tell"),
        ("SLS 1", ("--pf", "count"), "met"),
    ],
)
def test_the_verdict(study, run_json, tmp_path, target, flags, verdict):
    path = study(variables=LOGNORMAL, correlation=[[None, "R"], ["S", 0.5]])
    found = run_json(path, "--target-beta", target, *flags, "-o", tmp_path / "r.xlsx")
    assert found["outputs"]["Z"]["reliability"]["verdict"] == verdict
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert f"Z: {verdict}." in [row[0] for row in book["Details"].values]
    assert any(verdict.capitalize() in row for row in book["Summary"].values)


def test_cornell_is_set_beside_the_method(study, run_json):
    skewed, normal = run_json(study(variables=LOGNORMAL)), run_json(study())
    assert skewed["outputs"]["Z"]["cornell"]["agrees"] is False and skewed["note_codes"] == ["cornell-disagrees"]
    assert normal["outputs"]["Z"]["cornell"]["agrees"] is True and normal["warnings"] == normal["notes"] == []


@pytest.mark.parametrize(
    ("formula", "code", "facts"),
    [("ROUND(R / S, 1)", "on-the-limit", ["FS", "1"]), ("9 * R / S", "fails-by-sign-change", ["S", "negative"])],
)
def test_what_shows_only_near_failure_is_warned_of(study, run_json, formula, code, facts):
    variables = [VARIABLE, ["R", "normal", 200, 20], ["S", "normal", 100, 22]]
    found = run_json(study(variables=variables, outputs=[OUTPUT, ["FS", formula, "< 1"]]))
    assert_warned(found, code, *facts)


@pytest.mark.slow
def test_the_studys_own_runs_overrule_a_search_that_missed_failure(study, run_json):
    outputs = [OUTPUT, ["Z", "IF(ABS(a - 0.3) < 0.00002, -1, 6 - b)", "< 0"]]
    found = run_json(study(variables=STANDARD, outputs=outputs), "-n", 500_000, "--budget", 2000, "--target-beta", 5)
    assert found["outputs"]["Z"]["reliability"]["verdict"] != "met"
    assert_warned(found, "too-many-failures", "500,000")


def test_an_output_may_be_called_system(study, cli, tmp_path):
    path = study(outputs=[OUTPUT, ["system", "R - S", "< 0"], ["Y", "R", "< 1"]])
    assert "(any output)" in cli("run", path, "-o", tmp_path / "r.xlsx").stdout
    names = [str(row[0]).casefold() for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values]
    assert "system (any output)" in names and "system" in names


def test_no_failure_gives_a_bound(cli, run_json, study):
    path = study(outputs=[["Name", "Formula", "Fails when"], ["Z", "R - S", "< -9"]])
    estimate = run_json(path, "-n", 1000, "--pf", "count", "--budget", 1000)["outputs"]["Z"]["reliability"]
    assert (estimate["pf"], estimate["beta"]) == (None, None)
    assert "< 0.00299" in cli("run", path, "-n", 1000, "--pf", "count", "--budget", 1000).stdout
