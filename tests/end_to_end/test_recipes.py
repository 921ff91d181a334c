"""The recipes in docs/code.md, run as they stand there."""

import math
import re

import numpy as np
import openpyxl
import pytest
from paths import ROOT
from scipy import stats

import udfs
import xl_lhs
from xl_lhs.distributions.families import FAMILIES
from xl_lhs.reliability.registry import METHODS


@pytest.fixture
def with_toys(monkeypatch):
    defined = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "code.md").read_text("utf-8"), re.DOTALL):
        exec(block, defined)  # noqa: S102
    monkeypatch.setitem(FAMILIES, "rayleigh", defined["RAYLEIGH"])
    monkeypatch.setitem(METHODS, "fosm", defined["FOSM"])


@pytest.mark.slow
def test_a_new_method_and_a_new_family_give_a_whole_report(with_toys, study, run_json, tmp_path):
    path = study(
        variables=[
            ["Name", "Distribution", "Mean", "SD", "Parameters"],
            ["R", "normal", 10, 1],
            ["S", "normal", 5, 1],
            ["H", "rayleigh", None, None, "scale=2"],
        ],
        outputs=[["Name", "Formula", "Fails when"], ["Z", "R - S", "< 0"], ["wave", "H", "> 7"]],
        settings=[["Pf method", "fosm"], ["Target beta", 3]],
    )
    found = run_json(path, "-o", tmp_path / "results.xlsx")
    linear, curved = (found["outputs"][name]["reliability"] for name in ("Z", "wave"))
    assert (linear["method"], linear["verdict"], linear["trusted"]) == ("fosm", "met", True)
    assert linear["beta"] == pytest.approx(5 / math.sqrt(2))
    assert found["outputs"]["wave"]["mean"] == pytest.approx(stats.rayleigh(scale=2).mean())
    # The entry's limitation has brought it a cross-check, which sees that the tangent misses the skewed tail.
    assert curved["check"]["pf"] == pytest.approx(stats.rayleigh(scale=2).sf(7), rel=0.05)
    assert not curved["trusted"] and "cross-check-disagrees" in found["warning_codes"]

    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert {"Summary", "Charts", "Statistics", "Sensitivity", "Inputs", "Realisations"} <= set(book.sheetnames)
    assert METHODS["fosm"].description in str(list(book["Details"].values))
    assert "rayleigh" in str(list(book["Inputs"].values))


def test_the_new_family_reaches_the_worksheet_functions_with_truncation(with_toys):
    table = [["Name", "Distribution", "Max", "Parameters"], ["H", "rayleigh", 3, "scale=2"]]
    expected = stats.rayleigh(scale=2).expect(ub=3, conditional=True)
    assert sum(row[0] for row in udfs.LHS_SAMPLE(table, 20)) / 20 == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("margin", [lambda r: np.where(r > 10, np.nan, r - 5), lambda r: np.ones(len(r))])
def test_the_new_method_gives_no_pf_without_a_tangent(with_toys, margin):
    found = xl_lhs.failure_probability(lambda x: margin(x[:, 0]), [["R", "normal", 10, 1]], method="fosm")
    assert (found.pf, found.beta) == (None, None) and "no-tangent" in [one.code for one in found.warnings]
