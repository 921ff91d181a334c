"""Workbooks written for @RISK, XLRisk, Crystal Ball or RAND run as they are, and match closed forms."""

import math
import pickle

import numpy as np
import openpyxl
import pytest
from messages import assert_command_refused, refused
from scipy import integrate, stats
from shown import assert_warned, lines_with, text_of
from workbook_xml import patched, with_link

import xl_lhs
from xl_lhs.readers.random_cells import mentions
from xl_lhs.spreadsheet.workbook.book import open_workbook

# R − S with two normal variables, for which β = 3 / √2.
SPELLINGS = {
    "@RISK": ("=_xll.RiskNormal(5,1)", "=_xll.RiskNormal(2,1,_xll.RiskStatic(2))"),
    "@RISK 4": ("=RiskNormal(5,1)", "=2+RiskNormal(0,1)"),
    "XLRisk": ("=[1]!RiskNormal(5,1)", "=[1]!RiskNormal(2,1)"),
    "Crystal Ball": ("=_xll.CB.Normal(5,1)", "=CB.Normal(2,1)"),
    "inverses": ("=NORM.INV(RAND(),5,1)", "=2+NORMSINV(RAND())"),
    "uniform numbers": ("=NORM.INV(1-RAND(),5,1)", "=2+NORMSINV(1-RAND())"),
}


def margin(resistance, load, stored=1.0, **more):
    cells = {"A1": "R", "B1": (resistance, stored), "A2": "S", "B2": (load, stored), "A3": "Z"}
    return cells | {"B3": ("=B1-B2", stored if isinstance(stored, str) else 0.0)} | more


@pytest.fixture
def result_of(workbook, run_json):
    """Of one formula in B1."""

    def run(formula, *flags, limit=0, **more):
        path = workbook({"A1": "x", "B1": (formula, "#NAME?"), "A2": "y", "B2": ("=B1", "#NAME?")} | more)
        return run_json(path, "--result", f"M!B2 < {limit}", *flags)["outputs"]["y"]

    return run


@pytest.mark.parametrize("stored", [1.0, "#NAME?"])
@pytest.mark.parametrize("dialect", SPELLINGS)
def test_each_dialect_gives_the_exact_beta(workbook, run_json, dialect, stored):
    path = with_link(workbook(margin(*SPELLINGS[dialect], stored)), "XLRisk.xlam")
    before = path.read_bytes()
    found = run_json(path, "--result", "M!B3 < 0", "--pf", "form")
    assert found["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(3 / math.sqrt(2), abs=1e-4)
    assert len(found["random_cells"]) == 2 and "S" in found["outputs"]["Z"]["sensitivity"]
    assert not found["warnings"] and path.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "importance", "subset", "kriging"])
def test_every_pf_method_takes_a_random_parameter(result_of, method):
    found = result_of("=_xll.RiskNormal(_xll.RiskNormal(15,3),4)", "--pf", method)
    assert found["reliability"]["beta"] == pytest.approx(3, abs=0.05)


def test_one_uniform_cell_may_feed_several_formulas(workbook, run_json):
    path = workbook(margin("=NORM.INV(D1,5,3)", "=NORM.INV(D1,2,1)", 0, D1="=RAND()"))
    found = run_json(path, "--result", "M!B3 < 0", "--pf", "form")
    assert found["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(3 / (3 - 1), abs=1e-4)


def test_a_random_count_of_a_random_chance(result_of):
    found = result_of("=_xll.RiskBinomial(10,C1)", "-n", 4000, "--pf", "count", limit=1, C1="=_xll.RiskBeta(2,3)")
    exact = stats.betabinom(10, 2, 3)
    assert (found["mean"], found["sd"]) == pytest.approx((exact.mean(), exact.std()), rel=0.02)
    assert found["count"]["pf"] == pytest.approx(exact.pmf(0), abs=0.01)


def test_the_same_name_means_other_parameters_in_xlrisk(workbook, run_json, cli):
    def mean(formula):
        path = with_link(workbook({"B1": formula}), "XLRisk.xlam")
        return next(iter(run_json(path, "--result", "M!B1")["outputs"].values()))["mean"]

    assert mean("=_xll.RiskLognorm(2,0.5)") == pytest.approx(2, rel=1e-4)
    assert mean("=[1]!RiskLogNorm(2,0.5)") == pytest.approx(math.exp(2.125), rel=1e-4)
    unclear = cli("run", workbook({"B1": "=RiskLognorm(2,0.5)"}), "--result", "M!B1")
    assert_command_refused(unclear, "cell-not-computable", "M!B1", "XLRisk")


@pytest.mark.parametrize("mean", ["10", "10+0*RAND()"])
@pytest.mark.parametrize(
    ("properties", "exact"),
    [
        ("_xll.RiskTruncate(9,14)", stats.truncnorm(-0.5, 2, 10, 2)),
        ("_xll.RiskTruncate(,14)", stats.truncnorm(-np.inf, 2, 10, 2)),
        ("_xll.RiskTruncate(C9,14)", stats.truncnorm(-np.inf, 2, 10, 2)),
        ("_xll.RiskShift(100),_xll.RiskTruncate(9,14)", stats.truncnorm(-0.5, 2, 110, 2)),
        ("_xll.RiskShift(100),_xll.RiskTruncate2(109,114)", stats.truncnorm(-0.5, 2, 110, 2)),
        ("_xll.RiskTruncateP(0.5,1)", stats.truncnorm(0, np.inf, 10, 2)),
    ],
)
def test_truncation_comes_before_the_shift(result_of, mean, properties, exact):
    found = result_of(f"=_xll.RiskNormal({mean},2,{properties})", "--pf", "form", "-n", 400, limit=exact.ppf(0.01))
    assert (found["mean"], found["sd"]) == pytest.approx((exact.mean(), exact.std()), rel=3e-3)
    assert found["reliability"]["pf"] == pytest.approx(0.01, rel=2e-3)


@pytest.mark.parametrize("matrix", [{"E2": 0.6}, {"F1": 0.6}, {"E2": 0.6, "F1": 0.6}])
def test_a_matrix_holds_rank_correlations(workbook, run_json, matrix):
    calls = (f"=_xll.RiskNormal({mean},1,_xll.RiskCorrmat($E$1:$F$2,{row}))" for mean, row in ((5, 2), (2, 1)))
    found = run_json(workbook(margin(*calls, E1=1, F2=1, **matrix)), "--result", "M!B3<0", "--pf", "form")
    pearson = 2 * math.sin(math.pi * 0.6 / 6)
    assert found["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(3 / math.sqrt(2 - 2 * pearson), abs=1e-3)
    assert found["correlation"]["achieved"][0][1] == pytest.approx(0.6, abs=1e-3)


def test_each_instance_of_a_matrix_is_a_group(workbook, run_json):
    cells = {
        f"B{i + 1}": f'=_xll.RiskUniform(0,1,_xll.RiskCorrmat(Matrix,{i % 2 + 1},"year {i // 2}"))' for i in range(4)
    }
    path = workbook(
        cells | {"B5": "=_xll.RiskOutput()+SUM(B1:B4)", "E1": 1, "E2": -0.5, "F2": 1}, {"Matrix": "=M!$E$1:$F$2"}
    )
    assert run_json(path)["correlation"]["target"] == np.kron(np.eye(2), [[1, -0.5], [-0.5, 1]]).tolist()


def test_a_discrete_variable_can_be_correlated(workbook, run_json):
    calls = ('=_xll.RiskBernoulli(0.5,_xll.RiskIndepC("a"))', '=_xll.RiskBernoulli(0.5,_xll.RiskDepC("a",0.8))')
    found = run_json(workbook(margin(*calls)), "--result", "M!B3 > 0.5", "-n", 2000, "--pf", "count")
    # Sheppard's formula for the chance that two normal scores differ in sign.
    exact = math.acos(2 * math.sin(math.pi * 0.8 / 6)) / (2 * math.pi)
    assert found["outputs"]["Z"]["count"]["pf"] == pytest.approx(exact, abs=0.015)


def test_tables_may_be_ranges_or_constants(result_of):
    table = {"D1": 1, "D2": 2, "D3": 5, "E1": 2, "E2": 1, "E3": 1}
    for formula in ("=_xll.RiskDiscrete(D1:D3,E1:E3)", "=_xll.RiskDiscrete({1,2,5},{0.5,0.25,0.25})"):
        assert result_of(formula, "--pf", "count", **table)["mean"] == pytest.approx(2.25)
    assert result_of("=CB.Custom(D1:E3)", "--pf", "count", **table)["mean"] == pytest.approx(2.25)


def test_each_call_in_a_formula_is_a_variable_of_its_own(result_of):
    found = result_of("=RANDBETWEEN(1,6)+RANDBETWEEN(1,6)", "-n", 3600, "--pf", "count", limit=2.5)
    assert found["count"]["pf"] == pytest.approx(1 / 36, abs=0.005) and set(found["sensitivity"]) == {"x", "x_2"}


def test_a_call_in_a_branch_that_the_base_case_does_not_take(result_of):
    found = result_of("=IF(RAND()<0.01,_xll.RiskNormal(-1,1),_xll.RiskExpon(1))")
    assert found["reliability"]["pf"] == pytest.approx(0.01 * stats.norm.cdf(1), rel=0.1)


def test_a_heavy_tail_gives_the_right_pf(result_of):
    found = result_of("=-_xll.RiskPareto(1.5,1)*_xll.RiskUniform(1,2)", limit=-200)
    exact = integrate.quad(lambda u: (u / 200) ** 1.5, 1, 2)[0]
    assert found["reliability"]["pf"] == pytest.approx(exact, rel=0.1)


def test_outputs_names_and_settings_come_from_the_workbook(workbook, cli, run_json, tmp_path):
    cells = {
        "A1": "Cohesion [kPa]",
        "B1:B1": ('=_xll.RiskLognorm(10,3,_xll.RiskName(C1&" of clay"))', 9.0),
        "C1": "c",
        "B2": ("=_xll.RiskSimtable({2,3,4})", 2.0),
        "B3": ('=_xll.RiskOutput("Double")+B1*B2', 18.0),
        "A4": "Half",
        "B4": ("=B1/2+_xll.RiskOutput()", 4.5),
        "B5": ("=_xll.RiskMean(B3)", 20.0),
    }
    path = workbook(cells, {"RiskNumIterations": "=500"})
    found = run_json(path)
    assert {name: one["mean"] for name, one in found["outputs"].items()} == pytest.approx(
        {"Double": 20, "Half": 5}, rel=1e-4
    )
    assert found["runs"] == 500 and list(found["random_cells"]) == ["c_of_clay"]
    assert found["model"]["checked_against_stored"] == 2
    assert_warned(found, "first-simulation-only", "M!B2")
    assert run_json(path, "-n", 50)["runs"] == 50
    assert_command_refused(cli("run", path, "--result", "M!B5"), "cell-not-computable", "M!B5", "past simulation")
    cli("run", path, "-o", tmp_path / "out.xlsx")
    inputs = text_of(openpyxl.load_workbook(tmp_path / "out.xlsx")["Inputs"])
    assert lines_with(inputs, "c_of_clay", "M!B1", "lognormal", "mean 10", "sd 3")


def test_study_sheets_may_stand_beside_random_cells(study, run_json):
    path = study(
        {"M": [["Wind", "=_xll.RiskNormal(1,1)"]]},
        outputs=[["Name", "Formula", "Fails when"], ["Z", "R - S - M!B1", "< 0"]],
        correlation=[[None, "S", "Wind"], ["S", 1, 0.5], ["Wind", 0.5, 1]],
    )
    found = run_json(path, "--pf", "form")
    assert found["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(1 / 2, abs=1e-4)


def test_a_variable_of_the_study_replaces_a_random_cell(study, run_json):
    variables = [["Name", "Distribution", "Mean", "SD", "Cell"], ["R", "normal", 4, 1, "M!A1"]]
    path = study(
        {"M": [["=_xll.RiskNormal(100,1)"]]}, variables=variables, outputs=[["Name", "Formula"], ["Z", "M!A1"]]
    )
    found = run_json(path)
    assert not found["random_cells"] and found["outputs"]["Z"]["mean"] == pytest.approx(4)


def test_a_parameter_may_read_a_variable_of_the_study(study, run_json):
    variables = [["Name", "Distribution", "Mean", "SD", "Cell"], ["m", "normal", 10, 3, "M!A1"]]
    outputs = [["Name", "Formula", "Fails when"], ["Z", "M!B1", "< 0"]]
    found = run_json(
        study({"M": [[10, "=NORM.INV(RAND(),A1,4)"]]}, variables=variables, outputs=outputs), "--pf", "form"
    )
    assert found["outputs"]["Z"]["reliability"]["beta"] == pytest.approx(2, abs=1e-4)


def test_the_engineers_own_sheet_called_outputs_is_no_study(workbook, run_json):
    path = workbook({"Variables!B1": "=_xll.RiskNormal(5,1)", "Outputs!B1": '=_xll.RiskOutput("y")+2*Variables!B1'})
    assert run_json(path)["outputs"]["y"]["mean"] == pytest.approx(10)


@pytest.mark.slow
def test_only_calls_that_reach_an_output_count(workbook, run_json, cli):
    rows = {f"{column}{row}": "=RAND()" for row in range(1, 3001) for column in "AB"}
    path = workbook(rows | {"C1": "=A1+B1", "C2": "=AVERAGE(A1:B3000)"})
    assert len(run_json(path, "--result", "M!C1")["random_cells"]) == 2
    assert_command_refused(cli("run", path, "--result", "M!C2"), "over-limit", "6,000", "one row")


@pytest.mark.parametrize(
    ("formula", "code", "fact"),
    [
        ("=_xll.RiskNormal(5,-1)", "parameter-out-of-range", "sd -1"),
        ("=_xll.RiskTriang(5,1,9)", "parameter-out-of-range", "mode 1"),
        ("=_xll.RiskUniform(0,1,_xll.RiskTruncate(2,3))", "parameter-out-of-range", "lower bound 2"),
        ("=_xll.RiskDiscrete({1,2},{1,2,3})", "parameter-out-of-range", "weights"),
        ('=_xll.RiskNormal("a",1)', "parameter-out-of-range", "mean"),
        ("=_xll.RiskNormal(5)", "cell-not-computable", "2 parameters"),
        ("=_xll.RiskNormal(5,1,_xll.RiskLock())", "cell-not-computable", "LOCK"),
        ("=_xll.RiskNormal(5,1,_xll.RiskSomethingNew(2))", "cell-not-computable", "2 parameters"),
        ("=_xll.RiskCompound(_xll.RiskPoisson(2),_xll.RiskExpon(1))", "cell-not-computable", "RISKCOMPOUND"),
        ("=_xll.RiskNormal([1]Steel!A1,1)", "cell-not-computable", "a link"),
        ("=_xll.RiskTheoMean(_xll.RiskExpon(1))", "cell-not-computable", "Type its value"),
        ("=_xll.RiskExpon(1,_xll.RiskShift(1),_xll.RiskShift(2))", "cell-not-computable", "twice"),
        ("=SUMPRODUCT(NORMINV(RAND(),D1:D3,1))", "cell-not-computable", "a range"),
        ('=_xll.RiskDiscrete({1,2},{0.5,"0.5"})', "parameter-out-of-range", "weights"),
        ("=_xll.RiskTrigen(1,2,5,10%,90%)", "parameter-out-of-range", "percent high 0.9"),
        ("=IFERROR(_xll.RiskNormal(5),1)", "cell-not-computable", "2 parameters"),
        ("=SUM(RANDARRAY(3))", "cell-not-computable", "RANDARRAY"),
        ("=_xll.RiskNormal(5,1,_xll.RiskCorrmat({1,0;0.5,1},3))", "random-correlation", "1 to 2"),
        ("=_xll.RiskNormal(5,1,_xll.RiskCorrmat({1,0.2;0.5,1},1))", "random-correlation", "triangles"),
    ],
)
def test_what_is_not_understood_is_refused_by_cell(workbook, cli, formula, code, fact):
    path = workbook({"B1": (formula, 5.0), "B2": ("=B1+RAND()", 5.5)})
    assert_command_refused(cli("run", path, "--result", "M!B2"), code, "M!B1", fact)


def test_percentiles_may_mix_with_parameters_that_are_random(result_of):
    found = result_of('=_xll.RiskNormalAlt("sigma",4,50%,_xll.RiskNormalAlt("mu",15,"sigma",3))', "--pf", "form")
    assert found["reliability"]["beta"] == pytest.approx(3, abs=1e-4)


def test_a_property_may_stand_behind_excels_operator_for_one_value(result_of):
    found = result_of("=_xll.RiskNormal(0,1,_xlfn.SINGLE(_xll.RiskShift(3)))", "--pf", "form")
    assert found["reliability"]["beta"] == pytest.approx(3, abs=1e-4)


def test_a_converted_xls_file_is_known_by_the_functions_that_xlrisk_lacks(workbook, run_json):
    found = run_json(workbook({"B1": "=RISKLOGNORM(2,0.5)", "B2": '=RISKOUTPUT("y")+B1'}))
    assert found["outputs"]["y"]["mean"] == pytest.approx(2, rel=1e-4) and found["runs"] == 1000


def test_a_marked_output_that_is_never_a_number_is_left_out(workbook, run_json, cli):
    cells = {"B1": "=_xll.RiskNormal(5,1)", "B2": '=_xll.RiskOutput()+IF(B1>RAND(),"yes","no")'}
    found = run_json(workbook(cells | {"B3": '=_xll.RiskOutput(,"Cash",3)+B1'}))
    assert list(found["outputs"]) == ["Cash 3"] and len(found["random_cells"]) == 1
    assert_warned(found, "output-left-out", "M!B2", "#VALUE!")
    assert cli("run", workbook(cells)).exit_code == 1


def test_with_none_marked_the_outputs_are_the_cells_that_statistics_report_on(workbook, run_json):
    cells = margin(*SPELLINGS["@RISK"], D1="=_xll.RiskMean(B3)", D2="=1-_xll.RiskTarget($B$3,0)")
    outputs = run_json(workbook(cells))["outputs"]
    assert list(outputs) == ["Z"] and outputs["Z"]["mean"] == pytest.approx(3)


def test_a_result_may_be_called_by_its_name_and_the_report_repeats_it(workbook, cli, run_json, tmp_path):
    path = workbook({"B1": '=_xll.RiskOutput("Net margin")+_xll.RiskNormal(3,1)'})
    flags = "--result", "net margin < 0", "--pf", "form"
    assert run_json(path, *flags)["outputs"]["Net margin"]["reliability"]["beta"] == pytest.approx(3, abs=1e-4)
    cli("run", path, *flags, "-o", tmp_path / "out.xlsx")
    details = text_of(openpyxl.load_workbook(tmp_path / "out.xlsx")["Details"])
    assert lines_with(details, 'xl-lhs run STUDY --result "net margin < 0" -n 1000')


def test_a_call_without_values_may_be_skipped_by_the_model(workbook, run_json):
    cells = {"A1": "n/a", "B1": "=_xll.RiskExpon(A1)", "B2": '=_xll.RiskOutput("y")+IFERROR(B1,2)+RAND()'}
    found = run_json(workbook(cells))
    assert found["outputs"]["y"]["mean"] == pytest.approx(2.5)
    assert_warned(found, "random-cell-invalid", "M!B1", "n/a")


def test_a_matrix_that_an_add_in_has_corrected_keeps_its_stored_values(workbook, run_json):
    calls = (f"=_xll.RiskNormal(0,1,_xll.RiskCorrmat(E1:F2,{row}))" for row in (1, 2))
    cells = margin(*calls, E1=1, F2=1, H1=0.7, E2=("=_xll.RiskCorrectCorrmat(H1)", 0.6))
    found = run_json(workbook(cells), "--result", "M!B3")
    assert found["correlation"]["target"][0][1] == 0.6
    assert_warned(found, "stored-value-used", "M!E2")


def test_a_data_table_that_repeats_a_simulation_leads_to_the_cell_that_it_repeats(workbook, cli):
    cells = {"B1": ("=RAND()", 0.5), "E1": ("=2*B1", 1.0), "E2": ("=999", 0.4), "E3": 1.2}
    path = workbook(cells | {"F5": "Mean", "G5": ("=AVERAGE(E2:E3)", 0.8)})
    patched(path, "xl/worksheets/sheet1.xml", "<f>999</f>", '<f t="dataTable" ref="E2:E3" r1="H1"/>')
    assert_command_refused(cli("run", path, "--result", "M!G5"), "cell-not-computable", "M!E2", "repeats")
    assert_command_refused(cli("run", path), "no-result-named", "such as M!E1,")


def test_each_use_of_a_defined_name_draws_a_number_of_its_own(workbook, run_json):
    path = workbook({"A1": 4, "B1": "=Load+load+5"}, {"Load": "=NORMINV(RAND(),M!$A$1,1)"})
    (found,) = run_json(path, "--result", "M!B1 < 10", "--pf", "form")["outputs"].values()
    assert found["reliability"]["beta"] == pytest.approx(3 / math.sqrt(2), abs=1e-4)


def test_crystal_balls_data_in_a_defined_name_is_noticed(workbook, run_json):
    path = workbook(margin(*SPELLINGS["inverses"]), {"_ZA0": '="Crystal Ball Data : Ver. 5.5"'})
    assert_warned(run_json(path, "--result", "M!B3"), "hidden-assumptions", "Crystal Ball")


def test_without_an_output_a_likely_one_is_named(workbook, cli):
    outcome = cli("run", workbook(margin(*SPELLINGS["inverses"])))
    assert_command_refused(outcome, "no-result-named", "M!B3")
    assert "--result" in outcome.stderr


def test_crystal_balls_assumptions_do_not_pass_for_constants(workbook, run_json, cli):
    names = {"CB_0f3a9c": "=M!$B$1", "CB_77b1": "=M!$B$9", "CB_width": "=M!$B$4"}
    cells = {"B1": 5, "B4": 1, "B9": 1, "CB_DATA_!A1": "data", "B3": ("=B1-B2*B4", 3.0)}
    found = run_json(workbook(cells | {"B2": ("=CB.Normal(2,1)", 2.0)}, names), "--result", "M!B3")
    assert_warned(found, "hidden-assumptions", "M!B1")
    assert not any("M!B9" in text or "M!B4" in text for text in found["warnings"])
    assert_command_refused(cli("run", workbook(cells | {"B2": 2}, names), "--result", "M!B3"), "no-study", "M!B1")


def test_python_names_results_too_and_the_study_is_plain_data(workbook):
    path = workbook(margin(*SPELLINGS["@RISK"]))
    study = pickle.loads(pickle.dumps(xl_lhs.load_study(path, results=["M!B3 < 0"])))
    assert xl_lhs.run(study, pf="form").outputs["Z"].beta == pytest.approx(3 / math.sqrt(2), abs=1e-4)
    with refused("criterion-syntax", "M!B3"):
        xl_lhs.load_study(path, results="M!B3 < zero")


def test_a_file_that_has_lost_its_sheet_is_called_damaged(workbook, cli):
    path = patched(workbook({"B1": "=RAND()"}), "xl/_rels/workbook.xml.rels", "sheet1.xml", "lost.xml")
    assert_command_refused(cli("run", path), "file-damaged")


def test_a_call_is_seen_wherever_the_search_cuts_the_sheet(workbook, monkeypatch):
    with_call, without = (
        open_workbook(workbook({"B1": formula}, name=f"{i}.xlsx")) for i, formula in enumerate(["=RAND()", "=SIN(1)"])
    )
    for size in (1, 3, 7, 1000):
        monkeypatch.setattr(mentions, "_PIECE", size)
        assert mentions.mentions_random(with_call) and not mentions.mentions_random(without)
