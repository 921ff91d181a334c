"""Lower the correlation error by swapping two values of a column at a time."""

import math

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Integers

_CANDIDATES = 2000
_ANNEALING_SWEEPS = 24
_GREEDY_SWEEPS = 24
# Candidates × variables that one phase may score: a count, not a clock, so that a seed has one answer.
_WORK = 300_000_000
_CLOSE_ENOUGH = 1e-7


def on_grid(values: Floats) -> Floats:
    """Round to multiples of 2⁻²⁶. Products of unit columns then add up without rounding, so the
    choice of swaps does not depend on the order of a sum, which varies with threads and processors."""
    return np.round(values * 2.0**26) / 2.0**26


class _Search:
    """A pairing and its correlation errors, kept up to date swap by swap."""

    def __init__(self, units: Floats, ranks: Integers, target: Floats, rng: np.random.Generator) -> None:
        self.n, self.k = units.shape
        self.rng = rng
        self.rows = np.ascontiguousarray(np.take_along_axis(units, ranks, axis=0))
        self.row_of_rank = np.empty((self.k, self.n), dtype=np.int32)
        np.put_along_axis(self.row_of_rank, ranks.T, np.arange(self.n), axis=1)
        self.errors = self.rows.T @ self.rows - on_grid(target)
        np.fill_diagonal(self.errors, 0)
        # Far swaps would plant runs that the joint distribution hardly ever gives, and those would count
        # as failures. A small sample needs the freedom, and is too small for counting anyway.
        self.scores = special.ndtri((np.arange(self.n) + 0.5) / self.n)
        self.farthest = max(0.15, 100 / self.n)
        self.tied = (np.diff(units, axis=0) == 0).mean(axis=0) > 0.5
        self.candidates = min(_CANDIDATES, max(100, 100_000 // self.k))
        few = self.n * (self.n - 1) // 2 <= self.candidates
        self.all_pairs = np.triu_indices(self.n, 1) if few else None

    @property
    def energy(self) -> float:
        """The sum of squared errors over pairs of variables."""
        return float(np.square(self.errors).sum()) / 2

    @property
    def done(self) -> bool:
        return bool(np.abs(self.errors).max() < _CLOSE_ENOUGH)

    def score(self, m: int) -> tuple[Integers, Integers, Floats]:
        """Pairs of ranks in column m, and the change in energy if each pair were swapped."""
        first, second = self.all_pairs or self._neighbours(m)
        order = self.row_of_rank[m]
        across = self.rows.take(order[first], axis=0) - self.rows.take(order[second], axis=0)
        within = across[:, m].copy()
        across[:, m] = 0
        length = np.einsum("ij,ij->i", across, across)
        change = within * (within * length - 2 * (across @ on_grid(self.errors[m])))
        # Swapping equal values would be a move that goes nowhere.
        change[within == 0] = np.inf
        change[self.scores[second] - self.scores[first] > self.farthest] = np.inf
        return first, second, change

    def _neighbours(self, m: int) -> tuple[Integers, Integers]:
        # The best swap's distance in rank grows as error · n² / k; equal values leave only longer swaps.
        reach = math.sqrt(np.square(self.errors[m]).sum()) * self.n**2 / self.k
        widest = min(self.n - 1, 0.4 * self.farthest * self.n)
        window = int(widest if self.tied[m] else min(max(reach, _CANDIDATES / self.n, 2), widest))
        distance = self.rng.integers(1, window + 1, self.candidates)
        first = (self.rng.random(self.candidates) * (self.n - distance)).astype(np.intp)
        return first, first + distance

    def swap(self, m: int, first: int, second: int) -> None:
        order = self.row_of_rank[m]
        i, j = order[first], order[second]
        across = self.rows[i] - self.rows[j]
        change = across[m] * across
        change[m] = 0
        self.errors[m] -= change
        self.errors[:, m] -= change
        self.rows[i, m], self.rows[j, m] = self.rows[j, m], self.rows[i, m]
        order[first], order[second] = j, i

    def ranks(self) -> Integers:
        ranks = np.empty_like(self.row_of_rank)
        np.put_along_axis(ranks, self.row_of_rank, np.arange(self.n), axis=1)
        return ranks.T


def improve_by_swaps(units: Floats, ranks: Integers, target: Floats, rng: np.random.Generator) -> Integers:
    """Annealed swaps, then a greedy finish from the best pairing seen."""
    search = _Search(units, ranks, target, rng)
    affordable = max(2, _WORK // (search.candidates * search.k**2))
    _anneal(search, min(affordable, max(_ANNEALING_SWEEPS, 160 // search.k)))
    _descend(search, min(affordable, _GREEDY_SWEEPS))
    return search.ranks()


def _anneal(search: _Search, sweeps: int) -> None:
    """Take each column's best candidate; if it is uphill, with Boltzmann's probability as it cools."""
    energy = least = search.energy
    since_best: list[tuple[int, int, int]] = []
    last: dict[int, tuple[int, int]] = {}
    for sweep in range(sweeps):
        if search.done:
            break
        temperature = search.energy * (1 - sweep / sweeps) * 8 / search.k
        for m in range(search.k):
            first, second, change = search.score(m)
            if m in last:
                # Undoing the last move would lead straight back into the same local minimum.
                change[(first == last[m][0]) & (second == last[m][1])] = np.inf
            best = int(np.argmin(change))
            if change[best] > temperature * search.rng.exponential():
                continue
            last[m] = int(first[best]), int(second[best])
            search.swap(m, *last[m])
            since_best.append((m, *last[m]))
            energy = search.energy if search.k <= 100 else energy + change[best]
            if energy < least:
                least = energy
                since_best.clear()
    for move in reversed(since_best):
        search.swap(*move)


def _descend(search: _Search, sweeps: int) -> None:
    for _ in range(sweeps):
        before = search.energy
        if search.done:
            break
        for m in range(search.k):
            first, second, change = search.score(m)
            best = int(np.argmin(change))
            if change[best] < 0:
                search.swap(m, int(first[best]), int(second[best]))
        if search.energy >= before:
            break
