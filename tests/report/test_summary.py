"""The first page of a report."""

import hashlib
import math
import sys
import warnings

import numpy as np
import openpyxl
import pytest
from scipy import stats

import xl_lhs
from xl_lhs.report.blocks import Charts, KeyFigures, Table, Text
from xl_lhs.report.pages import report_pages
from xl_lhs.report.sections.provenance import model_hashes

VARIABLES = [["R", "normal", 4, 1], ["S", "normal", 2, 1]]
MARGIN = [["Z", "R - S", "< 0"]]


class Summary:
    def __init__(self, outputs=MARGIN, variables=VARIABLES, **settings):
        with warnings.catch_warnings(action="ignore"):
            self.result = xl_lhs.run(xl_lhs.make_study(variables, outputs), **{"budget": 4000, **settings})
        self.pages = report_pages(self.result._result)
        self.blocks = self.pages[0].blocks
        self.verdict = self.blocks[2]
        self.text = " ".join(block.text for block in self.blocks if isinstance(block, Text))
        self.charts = [chart for block in self.blocks if isinstance(block, Charts) for chart in block.charts]

    @property
    def figures(self):
        return next(block for block in self.blocks if isinstance(block, KeyFigures)).figures

    def series(self, chart):
        rows = self.pages[-1].blocks[0].rows
        return {
            one.name: [np.array([row[span.column] for row in rows[: span.count]]) for span in (one.x, one.y)]
            for one in chart.series
        }


@pytest.mark.parametrize(
    ("target", "style", "words"),
    [
        (None, "answer", "about 1 in 13"),
        (1, "met", "1 is met"),
        (2, "not met", "2 is not met"),
        (2**0.5, "doubt", "close"),
    ],
)
def test_the_verdict_comes_first(target, style, words):
    summary = Summary(target_beta=target)
    assert summary.verdict.style == style and words in summary.verdict.text
    beta, pf, _ = summary.figures
    assert beta.value.value == pytest.approx(math.sqrt(2), abs=0.03) and "95 % interval" in beta.remark
    assert pf.value.value == summary.result.outputs["Z"].pf


def test_a_met_target_with_a_warning_is_not_green():
    summary = Summary(variables=[*VARIABLES, ["T", "normal", 1, 1]], target_beta=1)
    (warning,) = summary.result.warnings
    assert summary.verdict.style == "doubt" and "is met. Read the warning" in summary.verdict.text
    assert warning in summary.text and "no warnings" not in summary.text


@pytest.mark.parametrize(
    ("settings", "words"),
    [({}, "adaptive importance sampling"), ({"budget": 300}, "counting failures"), ({"pf": "form"}, "FORM")],
)
def test_the_method_has_the_fields_name(settings, words):
    summary = Summary(**settings)
    table = next(block for block in summary.blocks if isinstance(block, Table))
    assert table.rows[0][2] == words and f"Pf by {words}" in summary.text
    assert summary.result.warnings or "auto" not in summary.text


def test_cornells_disagreement_is_a_note():
    summary = Summary([["Z", "EXP(R) - 5", "< 0"]], VARIABLES[:1])
    (note,) = summary.result.notes
    found = summary.result.to_dict()
    assert summary.result.warnings == [] and note in summary.text and note in str(summary.result)
    assert found["note_codes"] == ["cornell-disagrees"] and found["outputs"]["Z"]["cornell"]["agrees"] is False


@pytest.mark.parametrize(("formula", "criterion"), [("R - S", "< 0"), ("S - R", ">= 0.3"), ("S", "> R")])
def test_the_filled_part_of_the_histogram_is_the_share_of_runs_that_fail(formula, criterion):
    summary = Summary([["Z", formula, criterion]], runs=500)
    series = summary.series(summary.charts[0])
    (limit, _), _ = series["Limit"]
    failing_x, failing = series["Runs that fail"]
    safe_x, safe = series["Safe"]
    failures = summary.result.to_dict()["outputs"]["Z"]["count"]["failures"]
    assert failing.sum() / (failing.sum() + safe.sum()) == pytest.approx(failures / 500)
    side = 1 if criterion.startswith(">") else -1
    assert (side * (failing_x - limit) > 0).all() and (side * (safe_x - limit) < 0).all()


def test_a_rare_failure_still_shows_its_range():
    summary = Summary([["Z", "R - S", "< -4"]])
    assert set(summary.series(summary.charts[0])) == {"Failure range", "Safe", "Limit"}
    assert "None of the 100 runs" in summary.text


def test_far_runs_are_counted_in_a_note():
    summary = Summary([["Z", "IF(S > 4.3, -1E6, R)", "< 1"]], runs=1000)
    assert summary.charts[0].x.bounds[0] > -10 and "histogram: 11, of which 11 fail" in summary.text


def test_the_bars_are_the_alphas_of_the_design_point():
    summary = Summary(variables=[["R", "normal", 10, 0.8], ["S", "normal", 7, 0.6]])
    series = summary.series(summary.charts[1])
    assert series["Fails when low"][0].tolist() == ["R", "S"]
    assert (series["Fails when low"][1][0], series["Fails when high"][1][1]) == pytest.approx((0.8, -0.6), abs=0.01)
    assert "R low (8.08" in summary.text and "S high (8.08" in summary.text


@pytest.mark.slow
def test_many_limit_states_leave_the_worst_on_the_page_and_all_for_formulas(tmp_path):
    summary = Summary([[f"Z{i}", "R - S", f"< {i / 10}"] for i in range(10)], pf="form", budget=20_000)
    assert [chart.title for chart in summary.charts[::2]] == ["Distribution of Z9"] and not summary.result.warnings
    sheet = openpyxl.load_workbook(summary.result.save(tmp_path / "r.xlsx"))["Summary"]
    rows = {row[0].value: row for row in sheet if str(row[1].value).startswith(("<", "any"))}
    shown = [name for name, row in rows.items() if not sheet.row_dimensions[row[0].row].hidden]
    assert shown == ["Z4", "Z5", "Z6", "Z7", "Z8", "Z9", "System"]
    assert rows["Z0"][5].value == pytest.approx(math.sqrt(2)) and sheet.page_setup.fitToHeight in (1, None)


def test_warnings_take_the_room_of_the_second_outputs_charts():
    summary = Summary([["Z", "R - S", "< 0"], ["Y", "R - S", "< 1"]], pf="count", budget=50)
    assert summary.result.warnings and [chart.title for chart in summary.charts[::2]] == ["Distribution of Y"]
    summary = Summary([["Z", "R - S", "< 0"], ["Y", "R - S", "< 1"]])
    assert [chart.title for chart in summary.charts[::2]] == ["Distribution of Y", "Distribution of Z"]


@pytest.mark.parametrize(
    ("limit", "target", "words"),
    [(1, 1.2, "Below the target: Y."), (0, 1.3, "Each limit state meets the target by itself")],
)
def test_the_page_names_the_limit_states_that_miss_the_target(limit, target, words):
    outputs = [["Z", "R - S", "< 0"], ["Y", "R + S - 4", f"< {limit}"]]
    assert words in Summary(outputs, target_beta=target).text


def test_the_terminal_names_the_driver_of_failure_and_not_of_the_scatter():
    """The load scatters less, but has the longer tail."""
    variables = [["R", "normal", 120, 12], ["S", "gumbel", 30, 10]]
    result = Summary([["Z", "R - S", "< 30"]], variables, pf="form", budget=20_000).result
    assert next(iter(result.to_dict()["outputs"]["Z"]["sensitivity"])) == "R"
    assert next(line for line in str(result).splitlines() if line.startswith(" Z")).split()[-1] == "S"


def test_runs_with_no_number_leave_a_range_of_beta():
    summary = Summary([["Z", "SQRT(R - 2) - S + 2", "< 0"]])
    low, high = summary.result.to_dict()["outputs"]["Z"]["reliability"]["pf_range"]
    assert summary.figures[0].value == f"{stats.norm.isf(high):.2f} to {stats.norm.isf(low):.2f}"


def test_without_a_limit_the_page_gives_the_statistics():
    summary = Summary([["Z", "R - S", ""]])
    assert "no failure probability" in summary.verdict.text and summary.figures[0].value.value == pytest.approx(2)
    assert summary.charts[1].title == "What drives the scatter of Z"


def test_the_hash_is_that_of_the_file(study):
    path = study()
    hashes = model_hashes(xl_lhs.run(path, pf="form")._result)
    assert hashes == [("study.xlsx", hashlib.sha256(path.read_bytes()).hexdigest())]


def test_the_hash_of_a_study_in_code_follows_its_definition():
    def hash_of(variables, outputs=MARGIN, **settings):
        return model_hashes(Summary(outputs, variables, pf="cornell", **settings).result._result)[0][1]

    by_scipy = [{"R": stats.norm(4, sd), "S": stats.norm(2, 1)} for sd in (1, 1.01)]
    others = [hash_of(VARIABLES, [["Z", "R - S", "< 0.1"]]), hash_of([["R", "normal", 4.1, 1], VARIABLES[1]])]
    assert len({hash_of(VARIABLES), *others, *map(hash_of, by_scipy)}) == 5
    assert hash_of(VARIABLES, seed=2) == hash_of(VARIABLES)


def test_the_hashes_cover_a_solvers_files_and_a_table_of_runs(cli, study, tmp_path):
    path = study(outputs=[["Name", "Formula", "Fails when"], ["Z", None, "< 0"]], settings=[["Runs", 4]])
    script, template, table = tmp_path / "solver.py", tmp_path / "outputs.json.txt", tmp_path / "runs.csv"
    script.write_text("import shutil; shutil.copy('outputs.json.txt', 'outputs.json')", "utf-8")
    template.write_text('{"Z": {{R}}, "load": {{S}} }', "utf-8")
    cli("sample", path, "-o", table)
    header, *rows = table.read_text("utf-8-sig").splitlines()
    table.write_text("\n".join([header, *(f"{row}{i}" for i, row in enumerate(rows))]), "utf-8")
    solver = "--command", f'"{sys.executable}" "{script}"', "--template", template, "--workdir", tmp_path / "work"
    for command, files in [(("run", path, *solver), [script, template]), (("analyse", path, table), [table])]:
        cli(*command, "-o", tmp_path / "r.xlsx")
        details = str(list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Details"].values))
        for file in (path, *files):
            assert f"{file.name}: {hashlib.sha256(file.read_bytes()).hexdigest()}" in details
