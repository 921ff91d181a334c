import datetime
import inspect

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import udfs
from udfs import LHS_CORRELATE, LHS_RANKS, LHS_SAMPLE, LHS_SENSITIVITY, LHS_STATS, LHS_VALUES, PF_BETA, PF_ESTIMATE
from xl_lhs.distributions.families import FAMILIES

ROWS = [["a", "normal", 10.0, 2.0], ["b", "lognormal", 5.0, 1.0], ["c", "gumbel", 1.0, 0.3]]
TABLE = [["Name", "Distribution", "Mean", "SD"], *ROWS]
MATRIX = [[1.0, None, None], [0.5, 1.0, None], [None, -0.3, 1.0]]
FULL = np.array([[1, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 1]])
MARGINS = [[-1.0], [1.0], [2.0], [3.0], [5.0]]


def test_sample_with_or_without_a_header_and_with_blanks():
    sample = LHS_SAMPLE(TABLE, 50)
    assert np.mean(sample, axis=0) == pytest.approx([10, 5, 1], rel=1e-10)
    assert sample == LHS_SAMPLE([*ROWS, [None] * 4], [[50.0]], None, None, [[None]], "", None)
    assert sample != LHS_SAMPLE(TABLE, 50, seed=2)


def test_a_correlation_range_with_or_without_names():
    named = [[None, "c", "A"], ["b", -0.3, 0.5]]
    sample = LHS_SAMPLE(TABLE, 100, "mean", 1, MATRIX)
    assert np.corrcoef(np.transpose(sample)) == pytest.approx(FULL, abs=1e-3)
    assert sample == LHS_SAMPLE(TABLE, 100, "mean", 1, named)
    labelled = [["ρ", "a", "b", "c"], ["c", None, -0.3, 1], ["b", 0.5, 1, None], ["a", 1, None, None]]
    assert sample == LHS_CORRELATE(LHS_SAMPLE(TABLE, 100, pairing="random"), labelled)


@pytest.mark.parametrize("method", ["mean", "median", "random", "mc"])
def test_values_from_the_permutation_table_of_a_sample(method):
    sample = LHS_SAMPLE(TABLE, 30, method, 9)
    assert LHS_VALUES(TABLE, stats.rankdata(sample, axis=0).tolist(), method, 9) == sample


def test_ranks_have_the_rank_correlation():
    ranks = np.array(LHS_RANKS(60, 3, 1, MATRIX))
    assert np.array_equal(np.sort(ranks, axis=0).T, [range(1, 61)] * 3)
    assert np.corrcoef(ranks.T) == pytest.approx(FULL, abs=1e-3)
    assert LHS_RANKS(1, 1) == [[1]]
    assert np.shape(LHS_RANKS(5, 8)) == (5, 8)


def test_pf_estimate():
    beta = 2 / 5**0.5
    assert PF_ESTIMATE(MARGINS) == pytest.approx(special.ndtr(-beta))
    assert PF_ESTIMATE([[-1, 1, 2, 3, 5, None]], "Count") == PF_ESTIMATE([*MARGINS, [None], [""]], "count") == 0.2
    assert PF_ESTIMATE(MARGINS, None, False, [[0.5], [1], [1], [1], [1]]) == pytest.approx(0.1)
    assert dict(PF_ESTIMATE(MARGINS, None, True))["β"] == pytest.approx(beta)
    details = dict(PF_ESTIMATE(MARGINS, "count", True))
    assert details["Count's 95 % interval, lower"] < details["Pf"] < details["Count's 95 % interval, upper"]
    assert details["Runs"] == 5 and "Too few failures" in details["Warnings"]
    assert "Pf < 0.002991" in dict(PF_ESTIMATE([[1.0]] * 1000, "count", True))["Warnings"]


def test_pf_beta():
    assert PF_BETA(7.2348e-5) == pytest.approx(3.8, abs=1e-4)
    assert PF_BETA([[0.5, special.ndtr(-7)]]) == [pytest.approx([0, 7])]


def test_stats_of_the_petriny_settlements():
    settlements = [[6.5, 10.2], [4.9, 11.1], [5.9, 13], [6.9, 13], [6.6, 13.8]]
    table = {label: values for label, *values in LHS_STATS(settlements)}
    assert table["Mean"] + table["SD"] == pytest.approx([6.16, 12.22, 0.7925, 1.5040], abs=1e-4)
    assert table["Percentile 25"] == [5.9, 11.1]
    assert dict(LHS_STATS([[1.0, 3.0]]))["Kurtosis"] == "n/a"


def test_sensitivity():
    samples = [[5.05, 1], [6.75, 1], [3.21, 1], [2.66, 1]]
    found = LHS_SENSITIVITY(samples, [[1.65], [2.64], [2.64], [6.95]], "spearman")
    assert found == [[pytest.approx(-0.632456, abs=1e-6)], ["n/a"]]


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (LHS_SAMPLE, ([["a", "normal", 1, -1]], 5), "variables, row 1, column 4 (a)"),
        (LHS_SAMPLE, ([["a", "normal", 1, 1, 0]], 5), "Include the header row"),
        (LHS_SAMPLE, ([TABLE[0], ["a", "normal", 1, 1, 0]], 5), "no header"),
        (LHS_SAMPLE, (TABLE, 5, "mean", 1, "spearman"), "order of the arguments"),
        (LHS_RANKS, (5, 8, 1, (0.9 * np.eye(8) + 0.1).tolist()), "miss the target"),
        (LHS_SAMPLE, (TABLE, 0), "n: a whole number"),
        (LHS_SAMPLE, (TABLE, None), "n: the cell is blank"),
        (LHS_SAMPLE, (TABLE, [[5], [6]]), "not a range"),
        (LHS_SAMPLE, (TABLE, 1_048_576), "1,048,575"),
        (LHS_RANKS, (1_000_000, 6), "5,000,000"),
        (LHS_RANKS, (5, 1e300), "limit of 1,000"),
        (LHS_SAMPLE, (TABLE, 5, "sobol"), "method:"),
        (LHS_SAMPLE, (TABLE, 5, "mean", "#N/A"), "seed: the cell holds the error #N/A"),
        (LHS_SAMPLE, (TABLE, 5, "mean", 1, [[1, 0.5], [0.5, 1]]), "3 × 3"),
        (LHS_SAMPLE, (TABLE, 5, "mean", 1, MATRIX, "random"), "ignores the correlation"),
        (LHS_CORRELATE, ([[1, 2], [None, 3], [4, 5]],), "samples, row 2, column 1"),
        (LHS_CORRELATE, ([[1, 2], [2, 3], [4, 5]], [[None, "a"], ["b", 0.5]]), "must name all 2"),
        (LHS_CORRELATE, (LHS_SAMPLE(TABLE, -4),), "n: a whole number"),
        (LHS_RANKS, (20, 5, 1, (1.5 * np.eye(5) - 0.5).tolist()), "eigenvalue -1.0"),
        (LHS_VALUES, (TABLE, [[1, 1, 1], [2, 1, 2]]), "column 2: 2 is missing"),
        (LHS_VALUES, (TABLE, [[1], [2]]), "1 columns for 3 variables"),
        (PF_ESTIMATE, ([[1.0]] * 1000, "count"), "Pf < 0.002991"),
        (PF_ESTIMATE, ([[1.0]] * 5,), "two different values"),
        (PF_ESTIMATE, ([["Z1"], *MARGINS],), "Leave headers out"),
        (PF_ESTIMATE, ([*MARGINS, ["#DIV/0!"]],), "row 6"),
        (PF_ESTIMATE, ([*MARGINS, [-2146826243]],), "error value"),
        (PF_ESTIMATE, ([*MARGINS, [True]],), "not a number"),
        (PF_ESTIMATE, ([*MARGINS, [float("nan")]],), "finite"),
        (PF_ESTIMATE, ([[1, 2], [3, 4]],), "one column"),
        (PF_ESTIMATE, ([[None]],), "empty"),
        (PF_ESTIMATE, (MARGINS, "cornell", False, MARGINS), "only the method"),
        (PF_ESTIMATE, (MARGINS, "count", False, MARGINS), "negative"),
        (PF_BETA, (0,), "above 0"),
        (LHS_SENSITIVITY, (MARGINS, MARGINS[:4]), "same rows"),
    ],
)
def test_bad_input_gives_an_error_and_its_reason(function, arguments, message):
    [[error, reason]] = function(*arguments)
    assert error == "#VALUE!" and message in reason


CELLS = st.one_of(
    st.sampled_from([None, True, "a", "b", "normal", "beta", "count", "#N/A", "1,5", datetime.date(2020, 1, 1), 1e300]),
    st.integers(-1, 6).map(float),
    st.floats(-1, 1),
)
RANGES = st.one_of(CELLS, st.lists(st.lists(CELLS, max_size=4), max_size=4), st.sampled_from([TABLE, MATRIX, MARGINS]))


@settings(max_examples=600)
@given(st.sampled_from(udfs.__all__), st.data())
def test_any_arguments_give_a_result_or_our_own_message(name, data):
    function = getattr(udfs, name)
    parameters = inspect.signature(function).parameters.values()
    result = function(*(data.draw(RANGES if p.default is p.empty else st.none() | RANGES) for p in parameters))
    assert "unexpectedly" not in str(result)


NUMBERS = st.one_of(st.none(), st.none(), st.floats(-5, 5), st.floats(allow_nan=False, allow_infinity=False))
FORMS = ["shape={}; scale={}", "low={}; high={}", "log_mean={}; log_sd={}", "alpha={}; beta={}", "values={} {}"]
FORMS += ["location={}; scale={}", "mean={}; sd={}", "mean={}; error_factor={}"]


@settings(max_examples=1000)
@given(
    st.sampled_from(list(FAMILIES)),
    st.sampled_from(FORMS),
    NUMBERS.filter(bool),
    NUMBERS.filter(bool),
    NUMBERS,
    NUMBERS,
)
def test_any_parameters_give_finite_values_within_bounds_or_our_own_message(family, form, a, b, low, high):
    header = ["Name", "Distribution", "Parameters", "Min", "Max"]
    result = LHS_SAMPLE([header, ["x", family, form.format(a, b), low, high]], 7)
    if result[0][0] == "#VALUE!":
        assert "unexpectedly" not in result[0][1]
    else:
        assert np.isfinite(result).all()
        assert (low is None or np.min(result) >= low) and (high is None or np.max(result) <= high)
