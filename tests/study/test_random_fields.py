"""A study that fills a range of its model with a random field."""

import numpy as np
import openpyxl
import pytest
from messages import assert_command_refused
from scipy import stats
from scipy.spatial.distance import cdist

VARIABLES = [["Name", "Distribution", "Mean", "SD", "Cell"], ["c", "normal", 10, 2, "M!B1:B4"], ["S", "normal", 5, 1]]
FIELD = [["Name", "Points", "Correlation length", "Variance"], ["c", "M!A1:A4", 2, 1]]


@pytest.fixture
def layered(study):
    def write(field=FIELD, variables=VARIABLES, **parts):
        model = [[0, 10, "=SUMPRODUCT(c,{1;2;3;4})/10"], ["=A1+1", 10], [3, 10], [7, 10]]
        outputs = [["Name", "Formula", "Fails when"], ["Z", "M!C1 - S", "< 0"], ["excess", "MIN(c) - MIN(M!B1:B4) + S"]]
        other = {"M": model} | ({"LHS Fields": field} if field else {})
        return study(other, {"c": "M!$B$1:$B$4"}, variables=variables, outputs=outputs, **parts)

    return write


@pytest.mark.slow
def test_a_study_fills_a_range_with_a_field(layered, run_json, cli, tmp_path):
    found = run_json(layered(), "-n", 2000, "-o", tmp_path / "r.xlsx")
    x, weights = np.array([[0], [1], [3], [7]]), np.arange(1, 5) / 10
    assert found["outputs"]["Z"]["sd"] ** 2 == pytest.approx(
        4 * weights @ np.exp(-cdist(x, x) / 2) @ weights + 1, rel=1e-3
    )
    assert found["outputs"]["excess"]["sd"] == pytest.approx(1, rel=1e-3)
    assert found["fields"] == {"c": {"points": 4, "terms": 4, "variance_kept": pytest.approx(1)}}
    assert found["warning_codes"] == []
    listed = list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Fields"].values)
    assert "100.0" in cli("sample", layered(), "-n", 2000, "-o", tmp_path / "runs.xlsx").stdout
    assert listed == [row[:5] for row in openpyxl.load_workbook(tmp_path / "runs.xlsx").active.values]
    outcome = cli("extend", layered(), tmp_path / "runs.xlsx", "--factor", 2, "-o", tmp_path / "more.csv")
    assert_command_refused(outcome, "field-not-extendable")


@pytest.mark.parametrize(
    ("parts", "code", "facts"),
    [
        ({"field": None}, "not-one-cell", ["LHS Variables!E2 (c)"]),
        ({"field": [FIELD[0], ["cc", "M!A1:A4", 2]]}, "unknown-name", ["LHS Fields!A2", "cc"]),
        ({"field": [FIELD[0], ["S", "M!A1:A4", 2]]}, "entry-missing", ["LHS Variables!A3", "Cell"]),
        ({"field": [FIELD[0], ["c", "M!A1:A3", 2]]}, "size-mismatch", ["LHS Fields!B2 (c)", "3 × 1", "4"]),
        ({"field": [FIELD[0], ["c", "M!A2:A5", 2]]}, "not-a-number", ["M!A5"]),
        ({"field": [FIELD[0], ["c", "M!A1:A4"]]}, "entry-missing", ["LHS Fields!C2", "Correlation length"]),
        ({"field": [FIELD[0], ["c", "M!A1:A4", "2 1"]]}, "correlation-length", ["LHS Fields!", "(c)"]),
        ({"field": [FIELD[0], ["c", "M!A1:B4", "10,1"]]}, "ambiguous-number", ["LHS Fields!C2", "10,1"]),
        ({"correlation": [[None, "c"], ["S", 0.5]]}, "field-correlated", ["LHS Correlation!B2"]),
    ],
)
def test_a_bad_field_names_its_cell(layered, parts, code, facts, cli):
    assert_command_refused(cli("run", layered(**parts)), code, *facts)


@pytest.mark.slow
def test_the_slope_with_a_very_long_correlation_length_is_the_uniform_one(templates, run_json, tmp_path):
    def sd(name, sheet, cell, value):
        book = openpyxl.load_workbook(templates / f"{name}.xlsx")
        book[sheet][cell] = value
        book.save(tmp_path / "edited.xlsx")
        return run_json(tmp_path / "edited.xlsx", "-n", 2000)["outputs"]["FS"]["sd"]

    uniform, varying = sd("slope", "LHS Correlation", "B3", None), run_json(templates / "slope_field.xlsx")
    assert sd("slope_field", "LHS Fields", "C2", 1e6) == pytest.approx(uniform, rel=0.01)
    assert varying["outputs"]["FS"]["sd"] < 0.9 * uniform
    assert varying["warning_codes"] == []


@pytest.fixture
def two_fields(study):
    def write(family="normal", rho=-0.5, length=2, formula="SUM(M!B1:B4) + SUM(M!C1:C4) - 96"):
        variables = [VARIABLES[0], ["c", family, 10, 3, "M!B1:B4"], ["f", family, 20, 2, "M!C1:C4"]]
        fields = [FIELD[0], FIELD[1], ["f", "M!A1:A4", length, 1]]
        return study(
            {"M": [[x, 10, 20] for x in (0, 1, 3, 7)], "LHS Fields": fields},
            variables=variables,
            outputs=[["Name", "Formula", "Fails when"], ["Z", formula, "< 0"]],
            correlation=[[None, "c"], ["f", rho]],
        )

    return write


@pytest.mark.slow
@pytest.mark.parametrize("rho", [-0.5, 0.3, -1])
@pytest.mark.parametrize("method", ["form", "auto", "cornell", "kriging"])
def test_two_correlated_fields_have_the_exact_beta(two_fields, run_json, rho, method):
    x = np.array([[0], [1], [3], [7]])
    sd = np.sqrt(np.exp(-cdist(x, x) / 2).sum() * (9 + 4 + 2 * rho * 6))
    path = two_fields(rho=rho, formula=f"SUM(M!B1:B4) + SUM(M!C1:C4) - 120 + {3 * sd}")
    found = run_json(path, "--pf", method, "-n", 24 if method == "kriging" else 400)
    assert found["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(3, abs=0.02)
    assert method == "cornell" or not found["warnings"]


@pytest.mark.slow
@pytest.mark.parametrize(("measure", "coefficient"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)])
def test_skewed_fields_have_the_coefficient_at_every_point(two_fields, cli, tmp_path, measure, coefficient):
    cli("sample", two_fields("lognormal", -0.7), "-n", 20_000, "--measure", measure, "-o", tmp_path / "runs.csv")
    runs = np.loadtxt(tmp_path / "runs.csv", delimiter=",", skiprows=1, usecols=range(1, 9))
    found = [coefficient(runs[:, point], runs[:, 4 + point]).statistic for point in range(4)]
    assert found == pytest.approx([-0.7] * 4, abs=0.008)


def test_correlated_fields_need_the_same_terms(two_fields, cli):
    assert_command_refused(cli("run", two_fields(length=5)), "field-correlated", "LHS Correlation!B2", "length")
