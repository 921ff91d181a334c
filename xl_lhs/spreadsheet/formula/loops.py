"""Circular references, solved by fixed-point iteration in each realisation.

    xₖ₊₁ = f(xₖ),    until |xₖ₊₁ − xₖ| ≤ 10⁻¹² · |xₖ₊₁| in every element

The state x holds the cells whose values are carried from one pass to the next, and f is one pass over the formulas.

Excel stops once a pass changes little, which can leave a slow iteration far from its answer. These loops
go on to the fixed point, and each realisation stops by itself, so its result does not depend on the others.
The rules for stopping are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats, Integers, Mask
from xl_lhs.spreadsheet.formula import grids
from xl_lhs.spreadsheet.formula.program import Place, Slot
from xl_lhs.spreadsheet.formula.steps import RELEASED, Register, Step, execute, unwrapped, wrapped
from xl_lhs.spreadsheet.formula.values import NUMBER, ONE, ZERO, Value, select, tagged
from xl_lhs.spreadsheet.formula.workspace import AbandonedError, Workspace

# Reaching the fixed point takes more passes than Excel's looser test, so a workbook's count is raised to this.
_FEWEST_PASSES = 1_000
# The relative change in one pass at which a value has converged: a little above rounding.
_TOLERANCE = 1e-12
# A residual that goes to zero has no scale of its own. It is given this share of the largest size that it has had.
_SHARE_OF_PEAK = 1e-6
# An iteration that has stalled is accepted if it moves by less than this share, and less than Maximum Change.
_STALLED_TOLERANCE = 1e-3
# A value that has been this large has diverged, even if it then stops changing.
_RUNAWAY = 1e100
# The least and the largest share by which a perturbed start is moved. Each cell gets another, so that ratios move too.
_PERTURBATION = (0.03, 0.06)
# Dropping the finished realisations copies every register, so it waits until less than this share is unfinished.
_COMPACT_BELOW = 0.5


@dataclass(frozen=True)
class Iteration:
    """A workbook's settings: Maximum Iterations and Maximum Change."""

    count: int = 100
    change: float = 0.001

    @property
    def passes(self) -> int:
        """How many passes a loop is allowed, unless its steps are still shrinking."""
        return max(self.count, _FEWEST_PASSES)


class Loop:
    """The steps of one circular reference.

    ``state`` are the registers that a pass starts from, and ``feedback`` those in which it leaves their new values.
    ``starts`` are the workbook's stored values for them, or None. A state as a value is cells × realisations.
    """

    def __init__(
        self,
        slots: list[Slot],
        body: list[Step],
        state: list[int],
        feedback: list[int],
        starts: Sequence[Value | None],
        iteration: Iteration,
    ) -> None:
        self.slots = slots
        self.iteration = iteration
        self.body = body
        self._state = state
        self.feedback = feedback
        # The registers that the loop writes, and those that it only reads.
        self.inside = [*state, *(step.target for step in body)]
        read = set(feedback).union(*(step.arguments for step in body))
        self.outside = list(read.difference(self.inside))
        self.last_use: list[int] = []  # no step after the loop needs these
        self.buffers: set[int] = set()  # the registers of those that its kernels write to
        # An empty cell starts from 0, as in Excel. Where that divides by zero, 1 is the next guess.
        guesses = (ZERO, ONE) if None in starts else (ZERO,)
        self._starts = [_starting_state(starts, guess) for guess in guesses]
        self._is_stored = np.array([[start is not None] for start in starts])

    @property
    def place(self) -> Place:
        """A cell of the loop, for messages."""
        return next(slot.place for slot in self.slots if slot.function is None)

    def settle(
        self, registers: list[Register], runs: int, workspace: Workspace, *, trace: bool, perturbed: bool
    ) -> Mask:
        """Fill in the loop's registers, and say which realisations converged.

        If ``perturbed``, it starts a few per cent off the stored values, to show whether they matter.
        """
        first_start = self._perturb(self._starts[0]) if perturbed else self._starts[0]
        state, converged = self._iterate(registers, first_start, runs, workspace, trace)
        for start in self._starts[1:]:
            failed = ~converged | _any_error(state)
            if failed.any():
                retried_state, retry_converged = self._iterate(registers, start, runs, workspace, trace)
                state = select(failed, retried_state, state)
                converged = np.where(failed, retry_converged, converged)
        # The iteration worked on copies of the registers.
        self._run_pass(registers, state, workspace, trace)
        for i in self.last_use:
            registers[i] = RELEASED
        return converged

    def _perturb(self, start: Value) -> Value:
        shares = np.linspace(*_PERTURBATION, len(self._state))[:, None]
        factors = 1 + np.where(self._is_stored, shares, 0)
        return select(start.kind == NUMBER, tagged(start.number * factors), start)

    def _run_pass(self, registers: list[Register], state: Value, workspace: Workspace, trace: bool) -> Value:
        """The next state."""
        for i, register in enumerate(self._state):
            registers[register] = state.number[i] if state.is_numeric else unwrapped(state.map(itemgetter(i)))
        execute(self.body, registers, workspace, trace=trace)
        results = [registers[i] for i in self.feedback]
        plain_results = [result for result in results if not isinstance(result, Value) and result.dtype == float]
        if len(plain_results) < len(results):
            next_state = grids.stacked([wrapped(result) for result in results])
            return _broadcast_to_runs(next_state, state.number.shape[1])
        numbers = np.empty(state.number.shape)
        for row, result in zip(numbers, plain_results, strict=True):
            row[:] = result
        return tagged(numbers)

    @np.errstate(all="ignore")
    def _iterate(
        self, registers: list[Register], start: Value, runs: int, workspace: Workspace, trace: bool
    ) -> tuple[Value, Mask]:
        """The state in which each realisation stopped, and whether it had converged."""
        registers = list(registers)
        state = _broadcast_to_runs(start, runs)
        stopping_rule = _StoppingRule(state, self.iteration)
        # For each column of the state: which realisation it is, and whether that has yet to stop.
        run_index = np.arange(runs)
        unfinished = np.ones(runs, dtype=bool)
        final_states: list[tuple[Integers, Value]] = []
        converged = np.zeros(runs, dtype=bool)
        for count in range(1, limits.ITERATIONS + 1):
            if workspace.is_abandoned():
                raise AbandonedError
            previous = state
            state = self._run_pass(registers, previous, workspace, trace)
            stops, is_steady = stopping_rule.judge(count, state, previous)
            stopping = np.flatnonzero(stops & unfinished)
            if not stopping.size:
                continue
            final_states.append((run_index[stopping], grids.of_runs(state, stopping)))
            converged[run_index[stopping]] = (is_steady & stopping_rule.is_bounded())[stopping]
            unfinished = unfinished & ~stops
            if not unfinished.any():
                break
            if unfinished.mean() < _COMPACT_BELOW:
                kept = np.flatnonzero(unfinished)
                state = grids.of_runs(state, kept)
                run_index = run_index[kept]
                unfinished = unfinished[kept]
                stopping_rule.keep(kept)
                self._keep(registers, kept)
        return _in_order_of_runs(final_states), converged

    def _keep(self, registers: list[Register], kept: Integers) -> None:
        """Go on with only these realisations."""
        for i in self.outside:
            register = registers[i]
            if isinstance(register, Value):
                registers[i] = unwrapped(grids.of_runs(register, kept))
            elif np.ndim(register) and register.shape[-1] > 1:
                registers[i] = register[..., kept]
        for i in self.buffers:
            buffer = registers[i]
            assert not isinstance(buffer, Value)
            registers[i] = buffer[: len(kept)]


class _StoppingRule:
    """Tells after each pass which realisations stop.

    One stops as soon as it converges. Now and then there is a checkpoint, at which one that has stalled stops too.
    """

    def __init__(self, start: Value, iteration: Iteration) -> None:
        self._maximum_change = iteration.change
        self._passes_between_checkpoints = iteration.passes // 2
        self._peak = np.abs(start.number)
        self._checkpoint_state = start
        self._checkpoint_step = np.full(start.number.shape[1], np.inf)

    def judge(self, count: int, state: Value, previous: Value) -> tuple[Mask, Mask]:
        """After pass number ``count``: which realisations stop, and which of them are at a fixed point."""
        size = np.where(state.is_error, 0, np.abs(state.number))
        self._peak = np.maximum(self._peak, size)
        is_steady = _within(state, previous, _TOLERANCE * np.maximum(size, _SHARE_OF_PEAK * self._peak))
        is_last_pass = count == limits.ITERATIONS
        is_checkpoint = count % self._passes_between_checkpoints == 0 or is_last_pass
        if not is_checkpoint:
            return is_steady, is_steady

        # A slow iteration may go on as long as its step halves from one checkpoint to the next.
        step = np.abs(state.number - previous.number).max(axis=0)
        has_stalled = ~(step < self._checkpoint_step / 2) | is_last_pass
        # Rounding inside a loop can leave it stepping to and fro by an amount that Excel accepts.
        allowed = np.minimum(self._maximum_change, _STALLED_TOLERANCE * size)
        stays_close = _within(state, previous, allowed) & _within(state, self._checkpoint_state, allowed)
        is_steady = is_steady | (has_stalled & stays_close)
        self._checkpoint_state = state
        self._checkpoint_step = step
        return is_steady | has_stalled, is_steady

    def is_bounded(self) -> Mask:
        return np.logical_and.reduce(self._peak < _RUNAWAY)

    def keep(self, columns: Integers) -> None:
        """Go on with only these columns of the state."""
        self._peak = self._peak[:, columns]
        self._checkpoint_state = grids.of_runs(self._checkpoint_state, columns)
        self._checkpoint_step = self._checkpoint_step[columns]


def _starting_state(stored: Sequence[Value | None], guess: Value) -> Value:
    return grids.stacked([guess if value is None else value for value in stored])


def _broadcast_to_runs(state: Value, runs: int) -> Value:
    return state.map(lambda x: np.broadcast_to(x, (len(x), runs)))


def _in_order_of_runs(parts: list[tuple[Integers, Value]]) -> Value:
    """One state from parts, each with the indices of its realisations."""
    order = np.argsort(np.concatenate([indices for indices, _ in parts]))
    runs_by_cells = grids.joined([state.map(np.transpose) for _, state in parts])
    return runs_by_cells.map(lambda x: x[order].T)


def _any_error(state: Value) -> Mask:
    return np.logical_or.reduce(np.broadcast_to(state.is_error, state.number.shape))


def _within(a: Value, b: Value, allowed: Floats) -> Mask:
    """For each realisation, whether two states agree in every cell."""
    close = np.abs(a.number - b.number) <= allowed
    if not (a.is_numeric and b.is_numeric):
        close = (close | a.is_error) & (a.kind == b.kind) & (a.texts == b.texts)
    return np.logical_and.reduce(close)
