"""What every pairing method must hold to, and what marks each one out."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from correlated_samples import LOGNORMAL, NORMAL, decaying, mixed, rms
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from messages import assert_formula_refused, refused, said
from scipy import stats
from scipy.spatial.distance import pdist
from shown import warned

import udfs
from xl_lhs import correlate
from xl_lhs.choices import MEASURES
from xl_lhs.distributions.families import make_distribution
from xl_lhs.sampling.design import make_design
from xl_lhs.sampling.pairing.registry import PAIRINGS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

REORDERING = [method for method in PAIRINGS if method != "cholesky"]
# The RMS error that each must stay under at 60 × 5.
BOUNDS = {"auto": 3e-4, "single-switch": 1e-3, "annealing": 1e-3, "symmetric": 2e-3, "cholesky": 1e-2}
BOUNDS |= {"ulhs": 2e-2, "gram-schmidt": 2e-2, "iman-conover": 8e-2}


def design(method, n, target, variables=None, sampling="mean", measure="pearson", seed=1):
    variables = variables or dict.fromkeys("abcdefgh"[: len(target)], NORMAL)
    return make_design(variables, n, np.array(target), sampling=sampling, pairing=method, measure=measure, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize("method", REORDERING)
@settings(max_examples=15)
@given(
    samples=arrays(float, st.tuples(st.integers(5, 20), st.integers(1, 4)), elements=st.floats(-1e150, 1e150)),
    measure=st.sampled_from(MEASURES),
)
def test_it_only_reorders(method, samples, measure):
    before = samples.copy()
    assert np.array_equal(np.sort(correlate(samples, method=method, measure=measure), axis=0), np.sort(before, axis=0))
    assert np.array_equal(samples, before)


@pytest.mark.slow
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("method", BOUNDS)
def test_it_meets_the_target_and_reports_its_true_error(method, measure):
    skewed = dict(zip("abcde", [NORMAL, make_distribution("gumbel", {"mean": 9, "sd": 3})] * 3, strict=False))
    found = design(method, 60, decaying(5), None if method == "cholesky" else skewed, measure=measure)
    error = rms(found.samples, decaying(5), measure)
    # Cholesky's method works on the values, so it meets a rank correlation only as a sample of that size would.
    assert error < (0.05 if (method, measure) == ("cholesky", "spearman") else BOUNDS[method])
    assert found.pairing.rms_error == pytest.approx(error)
    assert np.array_equal(found.pairing.ranks + 1, stats.rankdata(found.samples, axis=0))


@pytest.mark.slow
@pytest.mark.parametrize("method", REORDERING)
def test_the_seed_alone_decides(method):
    samples = mixed(20, 3)
    first = correlate(samples, method=method, seed=7)
    assert np.array_equal(first, correlate(samples[::-1], method=method, seed=7))
    assert not np.array_equal(first, correlate(samples, method=method, seed=8))


@pytest.mark.slow
def test_the_number_of_threads_does_not_matter():
    script = f"""
import numpy as np, udfs, xl_lhs, zlib
x = np.random.default_rng(0).lognormal(size=(3000, 30))
tables = [xl_lhs.correlate(x, 0.2 + 0.8 * np.eye(30), method=m) for m in ("auto", "ulhs", "gram-schmidt")]
tables += [xl_lhs.correlate(x[:24, :4], method=m) for m in {REORDERING}]
normal = [[f"x{{j}}", "normal", 0, 1] for j in range(30)]
tables.append(udfs.LHS_SAMPLE(normal, 3000, "mean", 1, 0.2 + 0.8 * np.eye(30), "cholesky"))
tables.append(udfs.LHS_FIELD(normal[:1], [[i, j] for i in range(20) for j in range(20)], 6, 200, "gaussian"))
print([zlib.crc32(np.array(table, dtype=float).tobytes()) for table in tables])
"""
    started = [
        subprocess.Popen([sys.executable, "-Wignore", "-c", script], env=os.environ | threads, stdout=subprocess.PIPE)
        for threads in ({"OPENBLAS_NUM_THREADS": "1"}, {"OPENBLAS_NUM_THREADS": "2"})
    ]
    one, two = (process.communicate()[0] for process in started)
    assert one == two != b""


@pytest.mark.slow
@pytest.mark.parametrize("method", BOUNDS)
@pytest.mark.parametrize(("sign", "sampling"), [(1, "mean"), (-1, "median"), (1, "mc"), (-1, "random")])
def test_perfect_correlation_gives_identical_columns(method, sign, sampling):
    samples = design(
        method, 20, [[1, 0.3, sign], [0.3, 1, 0.3 * sign], [sign, 0.3 * sign, 1]], sampling=sampling
    ).samples
    assert samples[:, 0] == pytest.approx(sign * samples[:, 2], abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("method", BOUNDS)
def test_a_singular_target(method):
    target = 1.5 * np.eye(3) - 0.5
    assert rms(design(method, 60, target).samples, target) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("method", REORDERING)
def test_no_more_runs_than_variables(method):
    if PAIRINGS[method].needs_more_runs_than_variables:
        with refused("too-few-runs", "auto"):
            correlate(mixed(5, 8), method=method)
        return
    with warned("correlation-missed", "variables"):
        error = rms(correlate(mixed(5, 8), method=method), np.eye(8))
    assert 0.37796 <= error < (0.41 if method in ("auto", "annealing", "single-switch") else 1)


@pytest.mark.parametrize("method", PAIRINGS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (6, 1)])
def test_one_run_or_one_variable(method, shape):
    found = design(method, shape[0], np.eye(shape[1]))
    assert np.array_equal(np.sort(found.samples, axis=0), np.tile(NORMAL.stratum_means(shape[0])[:, None], shape[1]))


@pytest.mark.slow
@pytest.mark.parametrize("method", [method for method in BOUNDS if method != "cholesky"])
def test_constants_and_ties(method):
    samples, kept = np.column_stack([mixed(60, 2), np.full(60, 0.1), np.repeat([0, 1, 5], 20)]), [0, 1, 3]
    found = correlate(samples, decaying(4), method=method)
    # A small linear correction carries no value across a tie, so the iterated methods gain little on their start.
    bound = BOUNDS["iman-conover"] if PAIRINGS[method].needs_more_runs_than_variables else 2 * BOUNDS[method]
    assert rms(found[:, kept], decaying(4)[np.ix_(kept, kept)]) < bound


@pytest.mark.slow
@pytest.mark.parametrize("method", PAIRINGS)
def test_each_is_chosen_alike_by_formula_sheet_and_flag(method, study, run_json):
    variables = [["R", "normal", 4, 1], ["S", "normal", 2, 1]]
    by_formula = np.array(udfs.LHS_SAMPLE(variables, 12, "mean", 1, None, method)) @ [1, -1]
    by_sheet = run_json(study(settings=[["Runs", 12], ["Pairing", method.title()]]))
    assert by_sheet == run_json(study(), "-n", 12, "--pairing", method)
    assert by_sheet["outputs"]["Z"]["sd"] == pytest.approx(by_formula.std(ddof=1))


@pytest.mark.parametrize(
    ("method", "n", "k"),
    [("single-switch", 5000, 3), ("annealing", 500, 200), ("symmetric", 1000, 20), ("symmetric-maximin", 300, 2),
     ("gram-schmidt", 1000, 400)],
)  # fmt: skip
def test_a_job_that_is_too_large_is_refused(method, n, k):
    with refused("pairing-too-slow", "auto"):
        correlate(np.random.default_rng(1).random((n, k)), method=method)


def test_cholesky_is_a_triangular_transformation_of_independent_normals():
    independent, found = design("auto", 50, np.eye(3)), design("cholesky", 50, decaying(3))
    assert found.samples == pytest.approx(independent.samples @ np.linalg.cholesky(decaying(3)).T)
    assert found.warnings[0].code == "cholesky-changes-values"
    for other in (LOGNORMAL, NORMAL.truncated(0, np.inf)):
        with refused("pairing-unsuited", "normal", " b", "auto"):
            design("cholesky", 50, decaying(2), {"a": NORMAL, "b": other})
    assert_formula_refused(udfs.LHS_CORRELATE, ([[1, 2], [3, 4]], None, "cholesky"), "pairing-unsuited", "cholesky")
    assert_formula_refused(udfs.LHS_RANKS, (5, 2, 1, None, "cholesky"), "pairing-unsuited", "cholesky")


@pytest.mark.parametrize("method", ["ulhs", "gram-schmidt"])
def test_iterating_beats_the_single_pass_that_it_starts_from(method):
    once, iterated = (correlate(mixed(200, 8), method=one, measure="spearman") for one in ("iman-conover", method))
    assert rms(iterated, np.eye(8), "spearman") < rms(once, np.eye(8), "spearman") / 5


def swapped(samples, column):
    for i, j in itertools.combinations(range(len(samples)), 2):
        other = samples.copy()
        other[[i, j], column] = other[[j, i], column]
        yield other


def test_single_switch_ends_where_no_switch_helps_a_column_against_those_before():
    found = correlate(mixed(12, 4), decaying(4), method="single-switch")
    for m in range(1, 4):
        errors = [np.square(np.corrcoef(one.T) - decaying(4))[m, :m].sum() for one in (found, *swapped(found, m))]
        assert errors[0] <= min(errors) + 1e-9


@pytest.mark.slow
def test_annealing_ends_in_a_local_minimum_and_heeds_weights():
    found = correlate(mixed(12, 4), decaying(4), method="annealing")
    assert rms(found, decaying(4)) <= min(rms(one, decaying(4)) for m in range(4) for one in swapped(found, m)) + 1e-9
    weights = np.ones((8, 8))
    weights[0, 1] = weights[1, 0] = 1000
    plain, weighted = (
        np.abs([np.corrcoef(correlate(mixed(7, 8), method="annealing", seed=s, weights=w).T)[0, 1] for s in range(3)])
        for w in (None, weights)
    )
    assert weighted.mean() < min(0.02, plain.mean() / 5)
    with refused("weights-unused", "annealing"):
        correlate(mixed(7, 8), weights=weights)


@pytest.mark.slow
def test_weights_from_a_sheet_and_from_a_range(study, run_json):
    variables = [[name, "normal", 0, 1] for name in "abcdefgh"]
    weights = [[None, "a"], ["b", 1000]]
    path = study({"LHS Weights": weights}, variables=[["Name", "Distribution", "Mean", "SD"], *variables], outputs=None)
    achieved = run_json(path, "-n", 7, "--pairing", "annealing")["correlation"]["achieved"]
    by_formula = udfs.LHS_SAMPLE(variables, 7, "mean", 1, None, "annealing", "pearson", weights)
    assert abs(achieved[0][1]) < 0.02 and np.corrcoef(np.transpose(by_formula)) == pytest.approx(np.array(achieved))
    (unused,) = said(run_json(path), "weights-unused")
    assert "LHS Weights" in unused


@pytest.mark.parametrize("method", ["symmetric", "symmetric-maximin"])
@pytest.mark.parametrize("n", [2, 3, 12, 13])
def test_every_row_has_its_mirror_image(method, n):
    variables = {"a": NORMAL, "b": LOGNORMAL, "c": make_distribution("constant", {"mean": 1}), "d": NORMAL}
    ranks = design(method, n, np.eye(4), variables).pairing.ranks
    assert set(map(tuple, ranks)) == set(map(tuple, n - 1 - ranks))


@pytest.mark.slow
def test_maximin_finds_the_widest_spacing_of_any_symmetric_design_and_takes_no_target():
    halves = (
        np.abs(np.subtract(order, flips))
        for order in itertools.permutations(range(5))
        for flips in itertools.product((0, 9), repeat=5)
    )
    widest = max(pdist(np.column_stack([range(10), [*half, *9 - half[::-1]]])).min() for half in halves)
    assert pdist(udfs.LHS_RANKS(10, 2, 1, None, "symmetric-maximin")).min() == widest
    with refused("pairing-unsuited", "auto"):
        design("symmetric-maximin", 12, decaying(2))


@pytest.mark.slow
def test_a_method_that_can_bend_the_dependence_says_so(study, run_json):
    def warns(family, method):
        variables = [["Name", "Distribution", "Mean", "SD"], ["R", family, 3, 3], ["S", family, 1, 1]]
        path = study(variables=variables, correlation=[[None, "R"], ["S", 0.7]])
        return "pairing-not-nataf" in run_json(path, "--pairing", method)["warning_codes"]

    assert warns("lognormal", "annealing") and not warns("lognormal", "auto") and not warns("normal", "annealing")
