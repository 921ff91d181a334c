"""Random fields in a live workbook, as LibreOffice computes it."""

import numpy as np
import pytest
from live_workbook import (
    assert_as_engine,
    assert_stored_values_hold,
    edited,
    model_cell,
    rows_of,
    run_file,
    text_of,
)
from messages import assert_command_refused

pytestmark = pytest.mark.slow

HEADER = ["Name", "Distribution", "Mean", "SD", "Parameters", "Cell"]
C = ["c", "lognormal", 10, 3, None, "M!A1:A6"]
S = ["S", "gumbel", 4, 1]
PHI = ["phi", "gamma", 25, 3, None, "M!B1:B6"]
FIELDS = [["Name", "Points", "Correlation length", "Function", "Variance"], ["c", "M!C1:C6", 4, "gaussian", 0.9]]
# The two fields, the points, and the spacing from which those follow.
MODEL = [[10, 25, f"={i}*$D$1", None if i else 1.5] for i in range(6)]
CHANGES = {"LHS Variables!C2": 12, "LHS Variables!D2": 4.5, "LHS Variables!D3": 1.5}


@pytest.fixture
def field(study):
    def write(*formulas, **parts):
        outputs = [["Name", "Formula", "Fails when"], *([f"Z_{i}", one, "< 0"] for i, one in enumerate(formulas))]
        settings = [["Runs", 30], ["Pairing", "random"], ["Pf method", "cornell"]]
        usual = {"variables": [HEADER, C, S], "fields": FIELDS, "outputs": outputs, "settings": settings}
        return study(**{"other": {"M": MODEL}} | usual | parts)

    return write


@pytest.fixture
def two_fields(field):
    def write(**parts):
        fields = [*FIELDS, ["phi", *FIELDS[1][1:]]]
        correlation = [[None, "c", "phi"], ["c", 1], ["phi", -0.6, 1]]
        usual = {"variables": [HEADER, C, S, PHI], "fields": fields, "correlation": correlation}
        return field("SUMPRODUCT(c, phi) / 300 - S", **usual | parts)

    return write


def assert_with_points(book, result):
    assert_as_engine(book, result)
    points = np.array(list(book["Live Fields"].values)[1:])[:, 1:]
    assert points == pytest.approx(np.hstack(list(result.design.fields.values())), rel=1e-7)


def assert_no_live_figure(book, reason):
    assert rows_of(book["Live"])["Cornell's β"][0] == rows_of(book["Statistics"])["Mean"][0] == "n/a"
    assert reason in text_of(book["Live"])


@pytest.mark.parametrize("sampling", ["mean", "random", "mc"])
def test_formulas_over_a_fields_name_follow_its_mean_and_sd(live, field, recalculate, sampling):
    formulas = [
        "MIN(c) - S",
        "AVERAGE(c) - STDEV(c) - INDEX(c, 2, 1) / 9 - S",
        "SUMPRODUCT(c, M!C1:C6) / 25 - S",
        "EXP(AVERAGE(LN(c))) + MIN(c - S) - SUM(IF(c < 9, 1, 0)) - S",
        "3 - MAX(ABS(M!A1:A6 - 10))",
    ]
    source = field(*formulas)
    path = live(source, "--sampling", sampling)
    book = recalculate(path)
    assert_with_points(book, run_file(source, sampling=sampling))
    assert_stored_values_hold(path, book)
    changed = edited(path, CHANGES)
    assert_with_points(recalculate(changed), run_file(changed))


def test_a_field_in_the_cells_of_a_model(live, templates, recalculate):
    source = templates / "slope_field.xlsx"
    path = live(source, "-n", 12, "--pairing", "random", "--pf", "cornell")
    result = run_file(source, runs=12, pairing="random", pf="cornell")
    assert_with_points(recalculate(path), result)
    assert run_file(path).outputs[0].values == pytest.approx(result.outputs[0].values)
    changed = edited(path, {"LHS Variables!C2": 12, "LHS Variables!E2": 0.4})
    assert_with_points(recalculate(changed), run_file(changed))
    assert_no_live_figure(recalculate(edited(path, {model_cell(path, "Slope!C8"): 4})), "a point of c")


def test_a_block_of_cells_whose_points_lie_in_rows(live, field, recalculate):
    model = [[10] * 40] * 3 + [[i % 40 for i in range(120)], [i // 40 for i in range(120)]]
    variables = [HEADER, [*C[:5], "M!A1:AN3"], S]
    fields = [FIELDS[0], ["c", "M!A4:DP5", "30 2.5", "gaussian"]]
    source = field("MIN(c) + M!B2 - S", other={"M": model}, variables=variables, fields=fields)
    path = live(source)
    assert run_file(path).design.fields[0] == pytest.approx(run_file(source).design.fields[0])
    changed = edited(path, CHANGES)
    assert_with_points(recalculate(changed), run_file(changed))


@pytest.mark.parametrize("flags", [("--measure", "spearman"), ("--pairing", "cholesky", "--measure", "spearman")])
def test_two_correlated_fields(live, two_fields, recalculate, flags):
    source = two_fields(variables=[HEADER, C, ["S", "normal", 4, 1], PHI])
    changed = edited(live(source, "--pairing", "auto", *flags), CHANGES | {"LHS Variables!C4": 30})
    result = run_file(changed)
    assert np.corrcoef(result.design.fields[0].ravel(), result.design.fields[2].ravel())[0, 1] < -0.4
    assert_with_points(recalculate(changed), result)


def test_fields_that_come_to_miss_pearsons_coefficient_are_warned_of(live, two_fields, recalculate):
    source = two_fields()
    path = live(source, "--pairing", "auto", "-n", 100)
    book = recalculate(path)
    assert_with_points(book, run_file(source, pairing="auto", runs=100))
    assert_stored_values_hold(path, book)
    warning = "miss the target correlation of c and phi"
    assert warning not in text_of(book["Live"])
    assert warning in text_of(recalculate(edited(path, {"LHS Variables!D2": 25}))["Live"])


@pytest.mark.parametrize(
    ("place", "content"),
    [
        ("LHS Fields!B2", "Model!B2:B7"),
        ("LHS Fields!C2", 8),
        ("LHS Fields!D2", "exponential"),
        ("LHS Fields!E2", 1),
        ("Model Points!B3", 0.2),
        ("M!D1", 3),
    ],
)
def test_a_change_to_the_fields_shape_leaves_no_live_figure(live, field, recalculate, place, content):
    path = live(field("MIN(c) - S"))
    book = recalculate(edited(path, {model_cell(path, place) if place == "M!D1" else place: content}))
    assert_no_live_figure(book, "The formulas cannot follow that")


def test_a_field_of_a_family_with_no_formula_is_written_as_values(live, field, recalculate):
    c = ["c", "empirical", None, None, "values=5 10 20; probabilities=0 0.6 1", C[5]]
    path = live(field("MIN(c) - S", variables=[HEADER, c, S]))
    changed = edited(path, {"LHS Variables!C3": 5})
    book = recalculate(changed)
    assert_with_points(book, run_file(changed))
    assert "c is written as values" in text_of(book["Live"])
    book = recalculate(edited(path, {"LHS Variables!I2": "values=5 12 20; probabilities=0 0.6 1"}))
    assert_no_live_figure(book, "c, which is written as values")


@pytest.mark.parametrize(
    "c", [["poisson", 10, None, None], ["normal", 10, 0, None], ["weibull", 10, 3, "maximum_of=5"]], ids=str
)
def test_other_kinds_of_field_follow_their_mean(live, field, recalculate, c):
    path = live(field("MIN(c) - S", variables=[HEADER, ["c", *c, C[5]], S]))
    changed = edited(path, {"LHS Variables!C2": 12})
    assert_with_points(recalculate(changed), run_file(changed))


def test_a_field_too_long_for_a_function_is_refused(cli, field):
    parts = {"variables": [HEADER, [*C[:5], "M!A1:A300"], S], "fields": [FIELDS[0], ["c", "M!B1:B300", 200]]}
    source = field("INDEX(c, 2) - S", other={"M": [[10, i] for i in range(300)]}, **parts)
    assert_command_refused(cli("run", source, "--live"), "not-live", "the field c, of over 254 points")
