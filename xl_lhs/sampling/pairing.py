"""The table of pairing methods, and what they share: constants, ρ = ±1 and the report of the error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats, Integers
from xl_lhs.sampling.iman_conover import corrected_iman_conover, iman_conover
from xl_lhs.sampling.measures import unit_columns, varying
from xl_lhs.sampling.streams import pairing_stream
from xl_lhs.sampling.swaps import improve_by_swaps, on_grid
from xl_lhs.sampling.target import largest_change

# A method takes ascending unit columns and a target, and gives each run's rank (from 0) in each column.
Method = Callable[[Floats, Floats, np.random.Generator], Integers]

NOTABLE_ERROR = 0.05


def _shuffled(n: int, k: int, rng: np.random.Generator) -> Integers:
    return rng.permuted(np.tile(np.arange(n, dtype=np.int32), (k, 1)), axis=1).T


def _random(units: Floats, target: Floats, rng: np.random.Generator) -> Integers:
    return _shuffled(units.shape[0], units.shape[1], rng)


def _auto(units: Floats, target: Floats, rng: np.random.Generator) -> Integers:
    return improve_by_swaps(units, corrected_iman_conover(units, target, rng), target, rng)


PAIRINGS: dict[str, Method] = {"auto": _auto, "random": _random, "iman-conover": iman_conover}


@dataclass(frozen=True)
class Pairing:
    method: str
    measure: str
    ranks: Integers  # runs × variables, from 0
    target: Floats
    achieved: Floats  # NaN for a constant column

    @property
    def _errors(self) -> Floats:
        errors = (self.achieved - self.target)[np.triu_indices(len(self.target), 1)]
        return np.abs(errors[~np.isnan(errors)])

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.square(self._errors).mean())) if self._errors.size else 0.0

    @property
    def max_error(self) -> float:
        return float(self._errors.max(initial=0))

    @property
    def ignores_target(self) -> bool:
        return self.method == "random" and bool(np.triu(self.target, 1)[~np.isnan(self.achieved)].any())

    def warning(self, names: Sequence[str]) -> str | None:
        """What a user must know when the runs do not have the correlation asked for."""
        if self.ignores_target:
            return (
                "The pairing random ignores the correlation matrix, so the variables are sampled as "
                "independent. Use the pairing auto."
            )
        if self.max_error <= NOTABLE_ERROR:
            return None
        i, j = largest_change(self.target, np.where(np.isnan(self.achieved), self.target, self.achieved))
        if self.method != "auto":
            advice = "The pairing auto comes closer."
        elif len(self.ranks) <= np.isfinite(np.diag(self.achieved)).sum():
            advice = "With no more runs than variables this cannot be avoided. Use more runs."
        else:
            advice = "Use more runs; if that does not help, the distributions cannot have these coefficients."
        return (
            f"The runs miss the target correlation (RMS error {self.rms_error:.3g}): {names[i]}–{names[j]} is "
            f"{self.achieved[i, j]:.2f} instead of {self.target[i, j]:.2f}. {advice}"
        )


def pair(ascending: Floats, target: Floats, *, method: str, measure: str, seed: int) -> Pairing:
    """Decide which value of each ascending column goes into which run."""
    n, k = ascending.shape
    rng = pairing_stream(seed)
    units = unit_columns(ascending, measure)
    active = varying(ascending)
    # A column with ρ = ±1 copies its leader's order, so that no swap can part the two.
    locked = (np.abs(target) > 1 - 1e-12) & np.outer(active, active) & (method != "random")
    leader = np.argmax(locked | np.eye(k, dtype=bool), axis=0)
    free = np.flatnonzero(active & (leader == np.arange(k)))

    ranks = np.empty((n, k), dtype=np.int32, order="F")
    chosen = PAIRINGS[method] if len(free) > 1 else _random
    ranks[:, free] = chosen(on_grid(units[:, free]), target[np.ix_(free, free)], rng)
    ranks[:, ~active] = _shuffled(n, int((~active).sum()), rng)
    for j in np.flatnonzero(leader != np.arange(k)).tolist():
        ranks[:, j] = ranks[:, leader[j]] if target[j, leader[j]] > 0 else n - 1 - ranks[:, leader[j]]

    for j in range(k):
        units[:, j] = units[ranks[:, j], j]
    return Pairing(method, measure, ranks, target, np.clip(units.T @ units, -1, 1))
