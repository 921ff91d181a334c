"""A workbook as the model of a study: its results, and the runs that give an error."""

import json
from functools import partial

import numpy as np
import openpyxl
import pytest
from linked_study import assert_only_warning, study_and_model, warnings_of
from messages import assert_command_refused, said
from scipy import stats
from shown import lines_with


@pytest.fixture
def files(study, workbook):
    return partial(study_and_model, study, workbook)


@pytest.mark.slow
def test_a_model_gives_what_its_formula_gives_and_is_left_as_it_was(files, study, run_json, cli, tmp_path):
    expected = run_json(study())["outputs"]
    arguments = files()
    before = [path.read_bytes() for path in arguments[::2]]
    found = run_json(*arguments, "-o", tmp_path / "results.xlsx")
    assert (found["outputs"], found["engine"], warnings_of(found)) == (expected, "vectorised", [])
    assert found["model"] == {"formulas": 1, "checked_against_stored": 1, "checked_against_ironcalc": 1}
    assert cli("check", arguments[2]).exit_code == 0
    assert_command_refused(cli("run", *arguments, "-o", arguments[2]), "file-kept", "model.xlsx")
    assert [path.read_bytes() for path in arguments[::2]] == before


def test_a_range_of_pf_from_few_failures_is_doubted(files, run_json):
    found = run_json(*files({"B1": "=A1-A2+9+0*SQRT(A2+0.5)"}), "--pf", "cornell")
    assert found["outputs"]["Z"]["reliability"]["pf_range"] == [0, 0.01]
    assert found["warning_codes"][-1] == "few-failures" and "0.0545" in found["warnings"][-1]


def test_the_fallback_shows_its_progress_and_names_the_function(files, cli):
    outcome = cli("run", *files({"B1": "=C1-A2", "C1": "=A1+0*BESSELJ(A1,1)"}), "--json", "-n", 600, "--budget", 1000)
    found = json.loads(outcome.stdout)
    assert found["engine"] == "scalar" and "1600/1600" in outcome.stderr
    assert_only_warning(found, "slow-function", "BESSELJ", "M!C1")


@pytest.mark.slow
def test_runs_that_give_an_error_are_counted_with_their_first_cause(files, run_json, tmp_path):
    cells = {"B1": "=IF(A1>99,C3,C2+C1)-2-A2", "C1": "=SQRT(A2-1)^2+1", "C2": "=SUM(A1,C1)-2*C1+2", "C3": "=SQRT(A2-1)"}
    found = run_json(*files(cells), "-n", 2000, "--pf", "cornell", "-o", tmp_path / "results.xlsx")
    output = found["outputs"]["Z"]
    assert output["errors"] == pytest.approx(2000 * stats.norm.cdf(-1), abs=1)
    first = output["first_error"]
    assert (first["result"], first["cell"]) == ("#NUM!", "M!C1") and first["inputs"]["S"] < 1
    assert_only_warning(found, "evaluation-errors", str(first["run"]), "#NUM!", "SQRT", "M!C1", "R")
    low, high = output["reliability"]["pf_range"]
    assert output["reliability"]["pf"] is None and high - low == pytest.approx(output["errors"] / 2000)
    rows = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["Realisations"].values)[1:]
    ((result, cause),) = {row[3:] for row in rows if row[2] < 1}
    assert result == "#NUM!" and lines_with(cause, "#NUM!", "SQRT", "M!C1")


def test_an_error_in_a_table_is_traced_to_its_cell(files, run_json):
    cells = {"B1": "=A1-A2+LOOKUP(A2,{-9,3},C1:C2)", "C1": 0, "C2": "=D1", "D1": "=1/0"}
    assert run_json(*files(cells))["outputs"]["Z"]["first_error"]["cell"] == "M!D1"


@pytest.mark.slow
def test_runs_that_do_not_converge_are_reported(files, run_json):
    found = run_json(*files({"B1": "=A1-A2+0*C1", "C1": "=IF(A2>3,1-C1,1)"}, calculation='iterate="1"'))
    (warning,) = said(found, "iteration-diverges")
    assert "16 of 100" in warning
    assert np.ptp(found["outputs"]["Z"]["reliability"]["pf_range"]) == pytest.approx(stats.norm.sf(1), rel=0.03)
