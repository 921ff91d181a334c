"""How much each variable drives each output."""

from typing import NamedTuple

import numpy as np

from xl_lhs.arrays import Floats, Integers
from xl_lhs.sampling.dependence.measures import correlation
from xl_lhs.sampling.exact import one_thread
from xl_lhs.stats.effects import effects
from xl_lhs.stats.sensitivity import rank_regression
from xl_lhs.study.result import Sensitivity


class Drivers(NamedTuple):
    """Of one output."""

    variables: list[Sensitivity]  # from the strongest, without the constant ones
    r2: float | None  # of the regression on their ranks
    r2_of_effects: float | None


def sensitivities(samples: Floats, values: Floats, measure: str, target: Floats) -> list[Drivers]:
    """For each output, from the runs in which it has no evaluation error. ``target`` is the variables' correlation."""
    groups = _correlated_groups(target)
    is_valid = ~np.isnan(values)
    is_complete = is_valid.all(axis=0)
    by_output: dict[int, Drivers] = {}
    # The outputs that have every run share the work of ranking the inputs.
    if is_complete.any():
        shared = _drivers(samples, values[:, is_complete], measure, groups)
        by_output.update(zip(np.flatnonzero(is_complete).tolist(), shared, strict=True))
    for j in np.flatnonzero(~is_complete).tolist():
        runs = is_valid[:, j]
        (by_output[j],) = _drivers(samples[runs], values[runs][:, [j]], measure, groups)
    return [by_output[j] for j in range(values.shape[1])]


def _correlated_groups(target: Floats) -> list[Integers]:
    """The variables that are joined by correlations, directly or through others."""
    labels = np.arange(len(target))
    for row in target != 0:
        joined = np.unique(labels[row])
        if len(joined) > 1:
            labels[np.isin(labels, joined)] = joined[0]
    return [np.flatnonzero(labels == label) for label in np.flatnonzero(np.bincount(labels) > 1)]


def _drivers(inputs: Floats, outputs: Floats, measure: str, groups: list[Integers]) -> list[Drivers]:
    ranks = rank_regression(inputs, outputs)
    # Outputs × variables × measures.
    table = np.array([correlation(inputs, outputs, "pearson"), ranks.spearman, ranks.srrc, ranks.prcc]).T
    with one_thread():
        own_effects = effects(inputs, outputs, measure, groups)
    drivers = []
    for by_variable, r2, own in zip(table.tolist(), ranks.r2.tolist(), own_effects, strict=True):
        if own is None:
            drivers.append(Drivers([], None, None))
            continue
        variables = [
            Sensitivity(
                i,
                pearson,
                spearman,
                _known(srrc),
                _known(prcc),
                sobol=None if own.sobol is None else float(own.sobol[i]),
                effect=float(own.effect[i]),
                monotonic=bool(own.is_monotonic[i]),
            )
            for i, (pearson, spearman, srrc, prcc) in enumerate(by_variable)
            if not np.isnan(pearson)
        ]
        variables.sort(key=lambda item: -abs(item.effect))
        drivers.append(Drivers(variables, _known(r2), own.r2))
    return drivers


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value
