"""Reordering samples to a target correlation, by default with the pairing auto."""

import numpy as np
import pytest
from correlated_samples import LOGNORMAL, NORMAL, decaying, mixed, rms
from messages import refused
from scipy import special, stats
from shown import warned

from xl_lhs import correlate
from xl_lhs.choices import MEASURES
from xl_lhs.distributions.families import make_distribution
from xl_lhs.sampling.dependence.measures import unit_columns
from xl_lhs.sampling.design import ascending_values
from xl_lhs.sampling.exact import on_grid
from xl_lhs.sampling.pairing.auto import improve
from xl_lhs.sampling.pairing.iman_conover import iman_conover
from xl_lhs.sampling.pairing.pair import Pairing


@pytest.mark.slow
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("n", "k", "bound"), [(10, 5, 3e-2), (30, 5, 2e-3), (100, 7, 1e-4), (1000, 20, 1e-5), (4000, 40, 1e-4)]
)
def test_auto_meets_the_target_or_removes_chance_correlation(measure, n, k, bound):
    for target in (decaying(k), None):
        result = correlate(mixed(n, k), target, measure=measure)
        assert rms(result, np.eye(k) if target is None else target, measure) < bound


@pytest.mark.parametrize("measure", MEASURES)
def test_iman_conover_aims_at_the_measure_asked_for(measure):
    samples = ascending_values({"a": LOGNORMAL, "b": NORMAL}, 100_000, sampling="mean", seed=1)
    target = np.array([[1, 0.5], [0.5, 1]])
    assert rms(correlate(samples, target, method="iman-conover", measure=measure), target, measure) < 0.01


@pytest.mark.parametrize("rho", [0.6, -0.3])
def test_the_joint_distribution_is_natafs(rho):
    samples = ascending_values({"a": LOGNORMAL, "b": LOGNORMAL}, 100_000, sampling="mean", seed=1)
    logs = np.log(correlate(samples, [[1, rho], [rho, 1]]))
    underlying = np.log1p(rho * (np.e - 1))
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(underlying, abs=0.02)
    assert stats.kstest((logs[:, 0] - logs[:, 1]) / np.sqrt(2 - 2 * underlying), "norm").statistic < 0.01


def test_constants_and_ties():
    samples = np.column_stack([mixed(200, 2), np.full(200, 0.1), np.repeat([0, 1], 100)])
    target = decaying(4)
    kept = [0, 1, 3]
    assert rms(correlate(samples, target)[:, kept], target[np.ix_(kept, kept)]) < 1e-4


def test_one_triangle_is_enough():
    full = correlate(mixed(40, 3), decaying(3))
    assert np.array_equal(full, correlate(mixed(40, 3), np.tril(decaying(3))))


def test_random_pairing_warns_that_it_ignores_a_target():
    with warned("correlation-ignored"):
        correlate(mixed(40, 3), decaying(3), method="random")


@pytest.mark.parametrize(
    ("samples", "options", "code", "facts"),
    [
        (mixed(20, 5), {"target": 1.5 * np.eye(5) - 0.5}, "correlation-impossible", ["-1.0", "-0.50", "-0.25"]),
        (
            np.tile(LOGNORMAL.stratum_means(200)[:, None], 2),
            {"target": [[1, -0.6], [-0.6, 1]]},
            "correlation-unattainable",
            ["-0.6", "least"],
        ),
        (mixed(20, 2), {"target": [[1, 0.2], [0.5, 1]]}, "correlation-asymmetric", ["0.2", "0.5"]),
        (mixed(20, 2), {"target": [[1, 2], [2, 1]]}, "correlation-out-of-range", ["2"]),
        (mixed(20, 2), {"target": [[0.5, 0], [0, 1]]}, "correlation-out-of-range", ["0.5"]),
        (mixed(20, 2), {"target": np.eye(3)}, "array-shape", ["2 × 2"]),
        (mixed(20, 2), {"method": "best"}, "unknown-word", ["best", "auto", "random", "iman-conover"]),
        (mixed(20, 2), {"seed": -1}, "value-out-of-range", ["seed"]),
        ([[1, np.nan], [2, 3]], {}, "not-finite", ["samples[0, 1]"]),
        (np.ma.masked_equal([[1, -999], [2, 3]], -999), {}, "not-finite", ["samples[0, 1]"]),
        ([1, 2, 3], {}, "array-shape", ["samples"]),
    ],
)
def test_refusals(samples, options, code, facts):
    with refused(code, *facts):
        correlate(samples, **options)


@pytest.mark.slow
def test_skewed_variables_do_not_bend_the_dependence_of_the_bulk():
    # Here a few extreme runs decide Pearson's coefficient. Plain Monte Carlo would scatter by 0.046.
    skewed = make_distribution("lognormal", {"log_mean": 0, "log_sd": 1.5})
    samples = ascending_values(dict.fromkeys("abc", skewed), 100, sampling="mean", seed=1)
    found = [np.corrcoef(np.log(correlate(samples, 0.5 + 0.5 * np.eye(3), seed=s)).T)[0, 1] for s in range(20)]
    underlying = np.log1p(0.5 * np.expm1(1.5**2)) / 1.5**2
    assert np.sqrt(np.mean((np.array(found) - underlying) ** 2)) < 0.07


def test_auto_moves_no_run_far_from_where_its_scores_put_it():
    skewed = make_distribution("lognormal", {"log_mean": 0, "log_sd": 1.5})
    units = on_grid(
        unit_columns(ascending_values(dict.fromkeys("abc", skewed), 5000, sampling="mean", seed=1), "pearson")
    )
    target, rng = 0.5 + 0.5 * np.eye(3), np.random.default_rng(1)
    start = iman_conover(units, target, rng)
    before, after = (special.ndtri((ranks + 0.5) / 5000) for ranks in (start, improve(units, start, target, rng)))
    assert 0 < np.abs(after - before).max() < 0.75
    assert np.abs(np.corrcoef(after.T) - np.corrcoef(before.T)).max() < 1 / np.sqrt(5000)


@pytest.mark.parametrize(("achieved", "is_warned"), [(0.46, False), (0.44, True)])
def test_a_coefficient_that_is_missed_by_over_0_05_is_warned_of(achieved, is_warned):
    target, found = (np.array([[1, rho], [rho, 1]]) for rho in (0.5, achieved))
    assert bool(Pairing("auto", "pearson", np.zeros((9, 2)), target, found).warning("ab")) == is_warned
