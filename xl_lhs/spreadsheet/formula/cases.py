"""Formulas whose form differs between realisations, such as OFFSET by a number that varies.

Such a formula is compiled once for each value that the number takes, and each realisation picks its own
result. The values are found in trial realisations; one that turns up later means compiling again.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Integers
from xl_lhs.spreadsheet.formula import grids
from xl_lhs.spreadsheet.formula.definition import Function
from xl_lhs.spreadsheet.formula.program import Builder, Node, Slot
from xl_lhs.spreadsheet.formula.values import NA, Element, Value, constant, distinct, select, tagged, to_scalar

# A value that a slot takes.
Case = Element
# The cases met so far at each point of each formula, as an ordered set. They outlive a compilation.
Known = dict[Hashable, dict[Case, None]]
# Picks the realisations in which each slot has its number.
Conditions = tuple[tuple[Slot, float], ...]

# If no realisation has come this way yet, an error stands in, since it makes nothing be read.
_STAND_IN: Case = (NA, 0.0, "")


class UndecidedError(Exception):
    """The formula cannot go on until it knows the value of this slot."""

    def __init__(self, slot: Slot, conditions: Conditions) -> None:
        self.slot = slot
        self.conditions = conditions


class NewCaseError(Exception):
    """Some realisations need a case that was not compiled. Any thread may raise it, so it changes nothing by itself."""

    def __init__(self, runs: Integers, cases: list[Case], known: dict[Case, None]) -> None:
        self.runs = runs
        self._cases = cases
        self._known = known

    def learn(self) -> None:
        """Add the cases to those known, for the next compilation."""
        self._known.update(dict.fromkeys(self._cases))


class _Fork(NamedTuple):
    """A point at which the realisations part by the value of a slot."""

    conditions: Conditions  # the realisations that it holds for
    case_index: Slot  # gives each realisation's index in ``cases``
    cases: tuple[Case, ...]


class _Decision(NamedTuple):
    """A slot's value, which is known only for the realisations that met the conditions when it was decided."""

    slot: Slot
    conditions: Conditions
    value: Value


@dataclass(frozen=True)
class Path:
    """The realisations that come this way: those in which each slot of ``conditions`` has its number."""

    conditions: Conditions = ()
    decided: tuple[_Decision, ...] = ()
    cases: tuple[Case, ...] = ()

    def when(self, slot: Slot, number: float) -> "Path":
        """The path of those realisations in which the slot also has this number."""
        return Path((*self.conditions, (slot, number)), self.decided, self.cases)

    def known(self, slot: Slot) -> Value | None:
        """The slot's value on this path, if it has been decided."""
        conditions = set(self.conditions)
        for decision in self.decided:
            if decision.slot is slot and conditions.issuperset(decision.conditions):
                return decision.value
        return None

    def decide(self, node: Node) -> Value:
        """A node as a constant. If it is not yet decided, the ``Splitter`` is made to try again with each case."""
        if isinstance(node, Value):
            return node
        value = self.known(node)
        if value is None:
            raise UndecidedError(node, self.conditions)
        return value


class Splitter:
    """Compiles the parts of one formula for each of their cases. ``count`` is the number of cases so far."""

    def __init__(self, builder: Builder, known: Known) -> None:
        self._builder = builder
        self._known = known
        self._forks: dict[Slot, list[_Fork]] = {}
        self.count = 0

    def split(self, compile_for: Callable[[Path], Node], path: Path, point: int) -> Node:
        """Compile for every case. If their results differ in shape, a formula further out must split.

        ``point`` tells this part of the formula from the others, from one compilation to the next.
        """
        try:
            return compile_for(path)
        except UndecidedError as error:
            undecided = error
        fork = self._fork(undecided, path, point)
        results = []
        for i, case in enumerate(fork.cases or [_STAND_IN]):
            decision = _Decision(undecided.slot, fork.conditions, constant(to_scalar(*case)))
            branch = Path(
                conditions=(*path.conditions, (fork.case_index, i)),
                decided=(*path.decided, decision),
                cases=(*path.cases, case),
            )
            results.append(self.split(compile_for, branch, point))
        if len({result.shape for result in results}) > 1:
            raise undecided
        return self._builder.emit(PICK, [fork.case_index, *results], results[0].shape)

    def _fork(self, undecided: UndecidedError, path: Path, point: int) -> _Fork:
        # When a formula further out splits, this one is compiled again and must give the same slots.
        forks = self._forks.setdefault(undecided.slot, [])
        for fork in forks:
            if set(undecided.conditions).issuperset(fork.conditions):
                return fork

        # Realisations that an IF sends the other way must not add cases: theirs may be meaningless.
        watched = [undecided.slot, *(slot for slot, _ in undecided.conditions)]
        required = tuple(number for _, number in undecided.conditions)
        known = self._known.setdefault((self._builder.place, point, path.cases), {})
        trial_values = [self._builder.program.try_out(slot) for slot in watched]
        trial_cases, _ = _find_cases(required, *trial_values)
        known.update(dict.fromkeys(trial_cases))
        self.count += len(known)
        limits.check(
            self.count,
            limits.CASES,
            "different ranges or sizes in one formula",
            "Take single cells with INDEX, and leave out OFFSET and the colon.",
        )

        cases = tuple(known)
        case_index = self._builder.emit(_case_finder(cases, required, known), watched)
        assert isinstance(case_index, Slot)
        fork = _Fork(undecided.conditions, case_index, cases)
        forks.append(fork)
        return fork


def _find_cases(required: Sequence[float], value: Value, *conditions: Value) -> tuple[list[Case], Integers]:
    """The cases among the realisations whose conditions have the required numbers.

    Also each realisation's index among those cases, which is −1 if it does not meet the conditions.
    """
    is_met = np.ones(value.number.size, dtype=bool)
    for number, condition in zip(required, conditions, strict=True):
        is_met = is_met & (condition.number == number) & ~condition.is_error
    cases, index_where_met = distinct(value.map(lambda x: np.broadcast_to(x, is_met.shape)[is_met]))
    index = np.full(is_met.shape, -1)
    index[is_met] = index_where_met
    return cases, index


def _case_finder(compiled: Sequence[Case], required: Sequence[float], known: dict[Case, None]) -> Function:
    """The operation that gives each realisation the index of its case among those compiled."""
    position_of = {case: i for i, case in enumerate(compiled)}

    def evaluate(*watched: Value) -> Value:
        cases, index = _find_cases(required, *watched)
        positions = [position_of.get(case, -1) for case in cases]
        # Any case serves the realisations that go another way. Their index of −1 picks this entry, the first case.
        positions.append(0)
        case_index = np.array(positions)[index]
        is_new = case_index < 0
        if is_new.any():
            raise NewCaseError(np.flatnonzero(is_new), cases, known)
        return tagged(case_index)

    return Function(evaluate)


def _pick(index: Value, *results: Value) -> Value:
    """Each realisation's own result, by its index from 0."""
    if results[0].shape is None:
        return grids.gather(grids.stacked(results), index.number.astype(np.intp))
    picked = results[0]
    for i, result in enumerate(results[1:], start=1):
        picked = select(index.number == i, result, picked)
    return picked


PICK = Function(_pick, gives_blank=True)
