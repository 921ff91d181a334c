"""A design: the realisations of all variables, and the pairing that made them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.distributions.distribution import Discrete, Distribution
from xl_lhs.errors import InputError, listed
from xl_lhs.sampling.pairing import Pairing, pair
from xl_lhs.sampling.strata import SAMPLINGS
from xl_lhs.sampling.streams import value_stream


@dataclass(frozen=True)
class Design:
    samples: Floats  # runs × variables
    pairing: Pairing
    warnings: tuple[str, ...]


def ascending_values(variables: Mapping[str, Distribution], runs: int, *, sampling: str, seed: int) -> Floats:
    limits.check_sample(runs, len(variables))
    values = np.empty((runs, len(variables)), order="F")
    for j, (name, distribution) in enumerate(variables.items()):
        values[:, j] = SAMPLINGS[sampling](distribution, runs, value_stream(seed, j))
        if not np.isfinite(values[:, j]).all():
            raise InputError(f"{name} takes values too large to compute with. Check its parameters.")
    return values


def make_design(
    variables: Mapping[str, Distribution],
    runs: int,
    target: Floats,
    *,
    sampling: str,
    pairing: str,
    measure: str,
    seed: int,
) -> Design:
    """Sample and pair the variables. The caller has checked the target."""
    ascending = ascending_values(variables, runs, sampling=sampling, seed=seed)
    paired = pair(ascending, target, method=pairing, measure=measure, seed=seed)
    warnings = [paired.warning(list(variables))]
    warnings += [_unseen_values(*item, ascending[:, j]) for j, item in enumerate(variables.items())]
    samples = np.take_along_axis(ascending, paired.ranks, axis=0)
    return Design(samples, paired, tuple(filter(None, warnings)))


def _unseen_values(name: str, distribution: Distribution, values: Floats) -> str | None:
    if not isinstance(distribution, Discrete):
        return None
    unseen = np.setdiff1d(distribution.values, values)
    if unseen.size == 0:
        return None
    return (
        f"{name} is never {listed((f'{value:g}' for value in unseen), 'or', most=6)} in these runs, so the "
        "results leave that case out. Use more runs."
    )
