"""The sheets and charts of a results workbook."""

import re
import shutil
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy import stats
from shown import text_of

import xl_lhs


@pytest.fixture
def results(cli, templates, tmp_path):
    study = shutil.copy(templates / "bent_beam.xlsx", tmp_path / "beam.xlsx")
    outcome = cli("run", study, "--seed", 42)
    assert outcome.exit_code == 0 and "Z1 [MPa]" in outcome.stdout and len(outcome.stdout.splitlines()) < 15
    assert study.read_bytes() == (templates / "bent_beam.xlsx").read_bytes()
    return openpyxl.load_workbook(tmp_path / "beam_results.xlsx")


@pytest.mark.slow
def test_the_results_workbook_agrees_with_itself(results):
    runs = np.array(list(results["Realisations"].values)[1:])
    L1, _, A1, _, ft, F1, _, z1, z2 = runs[:, 1:].T
    assert z1 == pytest.approx(ft - 6 * F1 * L1 / A1**3 / 1000)
    assert np.array_equal(list(results["Permutation table"].values)[1:], stats.rankdata(runs[:, :8], axis=0))
    statistics = {row[0]: row[1:] for row in results["Statistics"].values}
    assert statistics["Mean"] == pytest.approx((z1.mean(), z2.mean()))
    assert statistics["Value with all inputs at their means"] == pytest.approx((34, 37))
    row = next(row for row in results["Summary"].values if row[0] == "Z1" and row[3] in ("yes", "no"))
    assert (row[1], row[4]) == pytest.approx((z1.mean() / z1.std(ddof=1), (z1 < 0).sum()))
    row = next(row for row in results["Sensitivity"].values if row[:2] == ("Z1", "F1"))
    assert row[2:4] == pytest.approx((stats.pearsonr(F1, z1)[0], stats.spearmanr(F1, z1)[0]))


@pytest.mark.slow
def test_the_results_workbook_is_ready_to_hand_in(results):
    assert results.sheetnames[0] == "Summary"
    for text in ("MPa", "adaptive importance sampling", "seed 42", xl_lhs.__version__):
        assert text in text_of(results["Summary"])
    assert "--seed 42" in text_of(results["Details"])
    titles = [chart.title.tx.rich.p[0].r[0].t for chart in results["Charts"]._charts]
    assert titles[:3] == ["Distribution of Z1", "Cumulative distribution of Z1", "What drives the scatter of Z1"]
    assert len(titles) == 8 and titles[7] == "Scatter of Z2 against ft"
    assert results["Realisations"].freeze_panes == "B2"
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in results)


@pytest.mark.slow
def test_a_long_run_lists_only_the_first_realisations(cli, study, tmp_path):
    assert cli("run", study(), "-n", 12_000).exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "study_results.xlsx", read_only=True)
    assert sum(isinstance(row[0], int) for row in book["Realisations"].values) == 10_000
    assert "10,000 of 12,000" in text_of(book["Details"])


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["-n", 1], ["-n", 2], ["-n", 3, "--pf", "count"], []])
@pytest.mark.parametrize("formula", ["R", "R*1e-200", "R*1e200", "1e12+R", "IF(R>4,1,0)", "7", "SQRT(R-3)", "R-R"])
def test_odd_results_still_make_a_workbook(cli, study, tmp_path, flags, formula):
    path = study(outputs=[["Name", "Formula", "Fails when"], ["Z", formula, "<= 0"], ["Y", "S", "> 3"]])
    assert cli("run", path, *flags).exit_code == 0
    with zipfile.ZipFile(tmp_path / "study_results.xlsx") as archive:
        assert not [name for name in archive.namelist() if re.search(rb"\b(nan|inf)\b", archive.read(name))]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["footing", "slope_field"])
def test_the_whole_workbook_prints_to_a_few_pages(cli, templates, printed, tmp_path, name):
    assert cli("run", templates / f"{name}.xlsx", "-o", tmp_path / "results.xlsx").exit_code == 0
    pages = printed(tmp_path / "results.xlsx")
    assert len(pages) <= 10
    assert "What drives the failure of FS" in pages[0] and "There are no warnings" in pages[0]
    assert "Details Page 2" in pages[1] and "Cornell β" not in pages[0]
    assert not any(re.search("(Realisations|Permutation table|Fields|Chart data) Page", page) for page in pages)
