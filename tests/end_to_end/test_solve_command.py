"""The flag --solve and the setting Solve for, with each kind of model that the command line has."""

import json
import math
import re
import shlex
import sys

import numpy as np
import openpyxl
import pytest
from messages import assert_command_refused, said
from paths import SUPPORT
from scipy import special

from xl_lhs.templates import template_bytes

pytestmark = pytest.mark.slow

VARIABLES = [
    ["Name", "Distribution", "Mean", "SD", "Cell"],
    ["R", "normal", 4, 1, "M!B1"],
    ["S", "normal", 2, 1, "M!B2"],
]
OUTPUTS = [["Name", "Formula", "Fails when"], ["Z", "M!B4", "< 0"]]
MODEL = [["R", 4], ["S", 2], ["Reserve", 0.1, "kN"], ["Z", "=B1+B3-B2"]]
RESERVE = 3 * math.sqrt(2) - 2
FORM = ("--target-beta", 3, "--pf", "form")


@pytest.fixture
def linked(study):
    def write(**parts):
        return study({"M": MODEL}, {"reserve": "M!$B$3"}, **{"variables": VARIABLES, "outputs": OUTPUTS} | parts)

    return write


def text_of(sheet):
    return " ".join(str(cell) for row in sheet.values for cell in row if cell is not None)


@pytest.mark.parametrize("name", ["M!B3", "reserve"])
def test_a_typed_number_is_solved_for_by_its_cell_or_its_name(linked, run_json, name):
    found = run_json(linked(), "--solve", name, *FORM)
    assert found["solved"] == pytest.approx({name: RESERVE}, abs=1e-4) and found["warnings"] == []


@pytest.mark.parametrize("entry", ["M!B3", "=M!B3"])
def test_the_setting_and_the_report(linked, cli, run_json, tmp_path, entry):
    path = linked(settings=[["Solve for", entry], ["Target beta", 3]])
    assert "at least 2.25 kN" in cli("run", path, "-o", tmp_path / "r.xlsx").stdout
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    summary = text_of(book["Summary"])
    assert "at least 2.25 kN" in summary and "All these results are for" in summary
    assert '--solve "M!B3"' in text_of(book["Details"])
    trials = [row[:2] for row in book["Solution"].values if isinstance(row[1], float | int)]
    assert len(book["Solution"]._charts) == 1 and len(trials) >= 5
    assert [beta for _, beta in trials] == pytest.approx([(2 + value) / math.sqrt(2) for value, _ in trials], abs=0.02)
    assert run_json(path, "--solve", "none")["solved"] is None


def test_a_note_in_stored_settings_keeps_its_meaning(linked, run_json):
    assert run_json(linked(settings=[["Runs", 20, "Solve for: R, some day"]]))["solved"] is None


@pytest.mark.parametrize(("name", "mean"), [("M!B3", "=2+M!B3"), ("R", "=C2/2"), ("R", "=M!B1/2")])
def test_a_cell_of_the_study_that_would_not_follow_is_refused(linked, cli, name, mean):
    path = linked(variables=[*VARIABLES[:2], ["S", "normal", mean, 1, "M!B2"]])
    assert_command_refused(cli("run", path, "--solve", name, *FORM), "cannot-solve", "LHS Variables!C3")


def test_a_variable_in_place_of_a_formula_that_reads_the_unknown_is_warned_of(study, run_json):
    path = study({"M": [MODEL[0], ["S", "=20*B3"], *MODEL[2:]]}, variables=VARIABLES, outputs=OUTPUTS)
    (warning,) = said(run_json(path, "--solve", "M!B3", *FORM), "variable-does-not-follow")
    assert "M!B2" in warning


def test_a_workbook_with_random_cells_and_no_study(study, run_json):
    path = study(
        {"M": [["R", "=NORM.INV(RAND(),4,1)"], ["S", "=NORM.INV(RAND(),2,1)"], *MODEL[2:]]},
        variables=None,
        outputs=None,
    )
    found = run_json(path, "--result", "M!B4 < 0", "--solve", "M!B3", "-n", 100, *FORM)
    assert found["solved"] == pytest.approx({"M!B3": RESERVE}, abs=1e-4)


def test_a_model_in_another_file(study, workbook, run_json):
    model = workbook({"B1": 4, "B2": 2, "B3": 0.1, "B4": ("=B1+B3-B2", 2.1)})
    found = run_json(study(variables=VARIABLES, outputs=OUTPUTS), "--model", model, "--solve", "M!B3", *FORM)
    assert found["solved"] == pytest.approx({"M!B3": RESERVE}, abs=1e-4)


def test_a_mean_may_read_its_own_cell(linked, run_json):
    path = linked(variables=[VARIABLES[0], ["R", "normal", "=M!B1", 1, "M!B1"], VARIABLES[2]])
    assert run_json(path, "--solve", "r", *FORM)["solved"] == pytest.approx({"r": RESERVE + 3.9}, abs=1e-4)


def test_refusals(linked, cli, tmp_path):
    path = linked()
    assert_command_refused(cli("run", path, "--solve", "M!B4", *FORM), "cannot-solve", "typed number")
    assert_command_refused(cli("run", path, "--solve", "M!B1:B3", *FORM), "not-one-cell", "M!B1:B3")
    assert_command_refused(cli("run", path, "--solve", "width", *FORM), "cannot-solve", "width")
    assert "--target-beta" in cli("run", path, "--solve", "R").stderr
    assert_command_refused(cli("run", path, "--solve", "M!A1", *FORM), "cannot-solve", "M!A1")
    runs = tmp_path / "runs.csv"
    cli("sample", path, "-n", 5, "-o", runs)
    runs.write_text(re.sub(r",$", ",1", runs.read_text("utf-8"), flags=re.MULTILINE), "utf-8")
    assert_command_refused(cli("analyse", path, runs, "--solve", "R", "--target-beta", 3), "cannot-solve", "table")


def test_no_solution_writes_nothing(study, cli, tmp_path):
    path = study(variables=[["Name", "Distribution", "Mean", "CoV"], ["R", "normal", 4, 0.5], ["S", "normal", 2, 0.5]])
    outcome = cli("run", path, "--solve", "R", *FORM, "-o", tmp_path / "r.xlsx")
    assert_command_refused(outcome, "no-solution", "levels off", status=1)
    assert not (tmp_path / "r.xlsx").exists()


def test_the_mean_of_a_random_field(templates, run_json):
    found = run_json(templates / "slope_field.xlsx", "--solve", "c", "--target-beta", 2, "--pf", "cornell", "-n", 200)
    (judged,) = (one["reliability"] for one in found["outputs"].values() if one["reliability"])
    assert judged["beta"] == pytest.approx(2, abs=1e-3) and found["solution"]["larger_is_safer"]


def test_a_command_is_solved_in_its_work_folder_and_can_resume(study, cli, tmp_path):
    path = study(outputs=[OUTPUTS[0], ["Z", None, "< 0"]])
    log = tmp_path / "calls"
    command = f'"{sys.executable}" -S "{SUPPORT / "fake_solver.py"}" "{tmp_path}"'

    def run(*flags):
        log.write_text("", "utf-8")
        outcome = cli("run", path, "--json", "-n", 6, "--command", command, "--workdir", tmp_path / "w", *FORM, *flags)
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout), len(log.read_text("utf-8").splitlines())

    plain, one_run = run()
    found, calls = run("--solve", "R")
    assert found["solved"]["R"] == pytest.approx(RESERVE + 4, abs=1e-4) and calls <= 10 * one_run
    assert run("--solve", "R") == (found, 0) and run() == (plain, 0)


def footing_failures(width, n, rng):
    """EN 1997-1, Annex D. Cohesion and friction are lognormal, with Pearson's coefficient −0.5."""
    zeta_c, zeta_phi = np.sqrt(np.log1p([0.3**2, 0.1**2]))
    rho = math.log1p(-0.5 * 0.3 * 0.1) / (zeta_c * zeta_phi)
    u, v = rng.standard_normal((2, n))
    cohesion = 10 * np.exp(zeta_c * u - zeta_c**2 / 2)
    phi = np.radians(28 * np.exp(zeta_phi * (rho * u + math.sqrt(1 - rho**2) * v) - zeta_phi**2 / 2))
    weight = rng.normal(19, 0.95, n)
    scale = 270 * math.sqrt(6) / math.pi
    load = rng.normal(2400, 240, n) + rng.gumbel(900 - np.euler_gamma * scale, scale, n)
    n_q = np.exp(math.pi * np.tan(phi)) * np.tan(math.pi / 4 + phi / 2) ** 2
    s_q = 1 + width / 3 * np.sin(phi)
    pressure = cohesion * (s_q * n_q - 1) / np.tan(phi) + weight * n_q * s_q
    pressure += weight * width * (n_q - 1) * np.tan(phi) * (1 - 0.1 * width)
    return np.count_nonzero(pressure * width * 3 < load)


def test_the_footing_ends_with_the_width_for_rc2_over_50_years(cli_json, tmp_path):
    path = tmp_path / "footing.xlsx"
    path.write_bytes(template_bytes("footing"))
    *_, statement, how = (row[0] for row in openpyxl.load_workbook(path)["Footing"].values if row[0])
    stated = float(re.search(r"needs a width of ([\d.]+) m", statement)[1])
    found = cli_json("run", path, *shlex.split(re.search(r'xl-lhs run footing.xlsx (.*")', how)[1]))
    assert found["target_beta"] == 3.8 and found["solution"]["rounded"] == stated and not found["solution"]["others"]

    # About 1,450 failures, so three standard errors are 8 % in Pf, or 0.01 m.
    rng = np.random.default_rng(1)
    expected = 20_000_000 * special.ndtr(-3.8)
    counted = sum(footing_failures(found["solved"]["B"], 500_000, rng) for _ in range(40))
    assert abs(counted - expected) < 3 * math.sqrt(expected)
