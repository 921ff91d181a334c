"""Sobol indices, and the own effects by which the variables are ranked."""

import numpy as np
import openpyxl
import pytest
from messages import assert_formula_refused
from scipy import stats

import xl_lhs
from udfs import LHS_SENSITIVITY
from xl_lhs.stats.effects import effects

ANGLES = {name: stats.uniform(-np.pi, 2 * np.pi) for name in "abc"}
NORMALS = {name: stats.norm() for name in "abc"}
ISHIGAMI = [0.3139, 0.4424, 0]


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def of(x, y, *more):
    return effects(x, y[:, None], *more)[0]


def run(variables, function, correlation=None, **settings):
    study = xl_lhs.make_study(variables, [["Y", None, None]], correlation=correlation)
    return xl_lhs.run(study, model=function, **settings)


@pytest.mark.parametrize(("runs", "tolerance"), [(100, 0.03), (1000, 0.01)])
def test_sobol_indices_have_little_bias(runs, tolerance):
    samples = np.random.default_rng(1).uniform(-np.pi, np.pi, (60, runs, 3))
    assert np.mean([of(x, ishigami(x)).sobol for x in samples], axis=0) == pytest.approx(ISHIGAMI, abs=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["pearson", "spearman"])
def test_ishigamis_b_leads_every_report(measure, tmp_path):
    result = run(ANGLES, ishigami, runs=1000, measure=measure)
    sobol = result.outputs["Y"].sobol
    assert [sobol[name] for name in "abc"] == pytest.approx(ISHIGAMI, abs=0.05) and list(sobol) == ["b", "a", "c"]
    b = result.to_dict()["outputs"]["Y"]["sensitivity"]["b"]
    assert b["sobol"] == sobol["b"] and not b["monotonic"] and abs(b["pearson"]) < 0.1
    assert next(line for line in str(result).splitlines() if line.split()[:1] == ["Y"]).split()[-1] == "b"
    book = openpyxl.load_workbook(result.save(tmp_path / "r.xlsx"))
    header, first, *_ = book["Sensitivity"].values
    assert first[1] == "b" and first[header.index("Sobol index")] == pytest.approx(sobol["b"])
    assert any("depends most on b (0." in str(row[0]) for row in book["Details"].values)
    assert book["Charts"]._charts[3].title.tx.rich.p[0].r[0].t == "Scatter of Y against b"


@pytest.mark.slow
@pytest.mark.parametrize("runs", [5, 8, 12, 100])
def test_cohesion_raises_the_footings_resistance(templates, run_json, runs):
    found = run_json(templates / "footing.xlsx", "-n", runs, "--pf", "cornell")["outputs"]["R"]["sensitivity"]
    assert next(iter(found)) == "φ" and found["c"]["pearson"] < 0 < found["c"]["effect"]
    assert (found["c"]["sobol"] is None) == (runs < 50)


def test_with_correlation_the_effect_is_the_variables_own_and_the_index_includes_its_partners():
    x = xl_lhs.sample(NORMALS, 2000, correlation={("a", "b"): -0.5})
    found = of(x, x @ [1, 0.35, 0.3])
    assert found.effect == pytest.approx(np.array([1, 0.35, 0.3]) / 0.8625**0.5, abs=0.002)
    assert found.sobol == pytest.approx(np.square([0.825, -0.15, 0.3]) / 0.8625, abs=0.01)


def test_a_bystander_of_a_curved_effect_has_an_index_but_no_effect():
    x = xl_lhs.sample(NORMALS, 5000, correlation={("a", "b"): 0.8})
    found = of(x, x[:, 0] ** 2 - x[:, 2])
    assert found.effect == pytest.approx([(2 / 3) ** 0.5, 0, -((1 / 3) ** 0.5)], abs=0.02)
    assert found.sobol == pytest.approx([2 / 3, 2 * 0.8**4 / 3, 1 / 3], abs=0.04)
    assert found.is_monotonic.tolist() == [False, True, True]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_more_variables_than_runs():
    variables = {f"x{j}": stats.norm() for j in range(60)}
    result = run(variables, lambda x: x[:, :3] @ [1, 0.45, -0.6], {("x0", "x1"): -0.7}, runs=40)
    found = result.to_dict()["outputs"]["Y"]["sensitivity"]
    assert list(found)[:3] == ["x0", "x2", "x1"] and found["x2"]["effect"] < 0 < found["x1"]["effect"]
    assert set(result.outputs["Y"].sobol.values()) == {None}


def test_inputs_with_the_same_ranks_each_have_the_effect_of_both():
    a, c = xl_lhs.sample(NORMALS, 200).T[:2]
    found = of(np.column_stack([a, -np.exp(a), c, np.ones(200)]), 2 * a + c)
    assert found.effect == pytest.approx(np.array([2, -2, 1, 0]) / 5**0.5, abs=0.005)


def test_one_wild_run_gives_no_input_a_bend():
    rng = np.random.default_rng(2)
    x = rng.normal(size=(100, 10))
    y = rng.normal(size=100)
    y[np.abs(x[:, 3]).argmax()] = 30
    assert of(x, y).is_monotonic.all()


def test_a_discrete_input_whose_middle_value_stands_out():
    rng = np.random.default_rng(3)
    x = np.column_stack([rng.integers(3, size=3000), rng.normal(size=3000)])
    assert of(x, 3 * (x[:, 0] == 1) + x[:, 1]).sobol == pytest.approx([2 / 3, 1 / 3], abs=0.02)


@pytest.mark.slow
def test_a_part_of_a_large_table_does_not_lose_a_rare_large_value():
    x = np.column_stack([np.random.default_rng(4).normal(size=400_000), np.zeros(400_000)])
    x[123, 1] = 1
    rare, plain = effects(x, np.column_stack([x @ [1, 2000], x[:, 0]]))
    assert rare.sobol == pytest.approx([1 / 11, 10 / 11], abs=0.01) and plain.sobol == pytest.approx([1, 0], abs=0.001)


def test_the_worksheet_function_gives_the_studys_indices():
    result = run(ANGLES, ishigami, runs=100)
    x = xl_lhs.sample(ANGLES, 100, seed=result.to_dict()["seed"])
    table = LHS_SENSITIVITY(np.column_stack([x, np.ones(100)]), ishigami(x), "sobol")
    assert table == [*([pytest.approx(result.outputs["Y"].sobol[name])] for name in "abc"), ["n/a"]]
    assert_formula_refused(LHS_SENSITIVITY, [x[:20], ishigami(x)[:20], "sobol"], "too-few-runs", "50")
