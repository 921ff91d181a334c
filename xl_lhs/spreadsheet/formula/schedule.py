"""Running the operations that some outputs need, on one chunk of realisations."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from xl_lhs.arrays import Integers
from xl_lhs.spreadsheet.formula.allocation import Allocation, size_of
from xl_lhs.spreadsheet.formula.functions.logic import CHOOSE, IF
from xl_lhs.spreadsheet.formula.loops import Iteration, Loop
from xl_lhs.spreadsheet.formula.ordering import groups_in_order
from xl_lhs.spreadsheet.formula.program import Node, Place, Program, Slot, ancestors, identity
from xl_lhs.spreadsheet.formula.steps import (
    RELEASED,
    Register,
    Step,
    execute,
    has_floating_point_flags,
    unwrapped,
    wrapped,
)
from xl_lhs.spreadsheet.formula.values import LOGICAL, Value
from xl_lhs.spreadsheet.formula.workspace import AbandonedError, Workspace
from xl_lhs.spreadsheet.garbage_collection import without_garbage_collection

# Realisations per pass: enough to hide Python's overhead, few enough to stay in the cache.
_CHUNK = 65_536
# IronCalc takes its arguments as Python objects, and gains nothing from a long chunk.
_ONE_BY_ONE_CHUNK = 512
# About 50 MB. A model with large arrays gets a chunk short enough to stay within it.
_NUMBERS_AT_ONCE = 6_000_000
# It may take up to this many, if it needs them for its mean step to be so many additions long. Threads need long steps.
_MOST_NUMBERS = 12_000_000
_LONG_STEP = 40_000
# After Ctrl-C, the other threads stop within so many steps.
_STEPS_IN_BLOCK = 500
_ALL_SETTLED = np.asarray(0)

# By register, for each realisation: the number, from 1, of a loop that it needed and that did not converge; else 0.
# A register in which all is well may be left out.
_Unsettled = dict[int, Integers]


@dataclass(frozen=True)
class Outcome:
    """The value of each output in one chunk of realisations, and the loops that were iterated for them."""

    values: list[Value]
    # For each output and realisation: the number, from 1, of a loop that it needed and that did not converge.
    unsettled: list[Integers | None]
    loops: list[Loop]


class Schedule:
    """The steps that compute some outputs from the inputs. ``chunk`` is how many realisations to run at a time."""

    @without_garbage_collection()
    def __init__(
        self,
        program: Program,
        inputs: Sequence[Slot],
        outputs: Sequence[Node],
        iteration: Iteration | None = None,
        *,
        trace: bool = False,
        with_kernels: bool = False,
    ) -> None:
        """With ``trace``, an error's number is one more than the index of the slot that first gave it.

        ``with_kernels``, results are written to a workspace's buffers, and last only until that is used again.
        """
        self.slots = ancestors(outputs)
        self._trace = trace
        self._with_kernels = with_kernels
        # The inputs come first. Constants are filled in now, and all else by ``run``.
        self._registers: list[Register] = [RELEASED] * len(inputs)
        self._register_of: dict[Hashable, int] = {slot: i for i, slot in enumerate(inputs)}
        # By register, how many numbers it holds for each realisation.
        self._sizes = [1] * len(inputs)
        self._blocks: list[list[Step] | Loop] = []

        computed = [slot for slot in self.slots if slot not in self._register_of]
        for group, is_loop in groups_in_order(computed):
            if is_loop:
                self._add_loop(program, group, iteration or Iteration())
            else:
                steps = self._make_steps(group)
                self._blocks += [steps[i : i + _STEPS_IN_BLOCK] for i in range(0, len(steps), _STEPS_IN_BLOCK)]
        self._outputs = [self._register(output) for output in outputs]
        self.has_loops = any(isinstance(block, Loop) for block in self._blocks)
        self.one_by_one = [slot for slot in self.slots if slot.function and slot.function.one_by_one]

        self._allocation = Allocation(self._blocks, self._outputs, self._sizes)
        steps = [step for block in self._blocks for step in (block.body if isinstance(block, Loop) else block)]
        costs = [self._sizes[step.target] * step.slot.function.cost for step in steps if step.slot.function]
        # In additions for each realisation: of the whole, and of a mean step.
        self.cost = len(inputs) + len(outputs) + sum(costs)
        self.step_cost = sum(costs) / len(costs) if costs else 1.0
        self.peak_size = self._allocation.peak_size + len(inputs)
        longest_chunk = _ONE_BY_ONE_CHUNK if self.one_by_one else _CHUNK
        for_long_steps = min(int(_LONG_STEP / self.step_cost), _MOST_NUMBERS // self.peak_size)
        self.chunk = min(longest_chunk, max(1, _NUMBERS_AT_ONCE // self.peak_size, for_long_steps))

    def run(
        self, inputs: Sequence[Register], runs: int, workspace: Workspace | None = None, *, perturbed: bool = False
    ) -> Outcome:
        """The outputs in ``runs`` realisations. If ``perturbed``, loops start a little off their stored values."""
        workspace = workspace or Workspace()
        registers = self._registers + self._allocation.buffers(workspace, runs)
        registers[: len(inputs)] = inputs
        loops: list[Loop] = []
        unsettled: _Unsettled = {}
        for block in self._blocks:
            if workspace.is_abandoned():
                raise AbandonedError
            if isinstance(block, Loop):
                loops.append(block)
                converged = block.settle(registers, runs, workspace, trace=self._trace, perturbed=perturbed)
                _note_unsettled(block, np.where(converged, 0, len(loops)), unsettled)
            elif not unsettled:
                execute(block, registers, workspace, trace=self._trace)
            else:
                for step in block:
                    _propagate_unsettled(step, registers, unsettled)
                    execute([step], registers, workspace, trace=self._trace)
        values = [wrapped(registers[i]) for i in self._outputs]
        return Outcome(values, [unsettled.get(i) for i in self._outputs], loops)

    def _register(self, node: Node) -> int:
        """The index of a node's register, which is added if there is none yet."""
        key = node if isinstance(node, Slot) else identity(node)
        if key not in self._register_of:
            self._register_of[key] = len(self._registers)
            if isinstance(node, Slot):
                self._registers.append(RELEASED)
                self._sizes.append(size_of(node))
            else:
                self._registers.append(unwrapped(node, as_mask=self._is_mask(node)))
                self._sizes.append(0)
        return self._register_of[key]

    def _make_steps(self, slots: list[Slot]) -> list[Step]:
        """Cells that ask for the same operation share one step, unless errors are to be traced to their cells."""
        shares = not self._trace
        steps = []
        for slot in slots:
            assert slot.function is not None
            arguments = tuple(map(self._register, slot.arguments))
            operation = (slot.function, slot.shape, arguments)
            if shares and operation in self._register_of:
                self._register_of[slot] = self._register_of[operation]
                continue
            target = self._register(slot)
            if shares:
                self._register_of[operation] = target
            steps.append(self._make_step(slot, arguments, target))
        return steps

    def _make_step(self, slot: Slot, arguments: tuple[int, ...], target: int) -> Step:
        function = slot.function
        assert function is not None
        step = Step(slot, arguments, target, gives_mask=self._is_mask(slot))
        if not has_floating_point_flags():
            return step
        if not self._with_kernels:
            step.fast = function.fast
            return step
        masks = [self._is_mask(node) for node in slot.arguments]
        is_single = not slot.shape and not any(node.shape for node in slot.arguments)
        if function.kernel and is_single and all(masks[: function.masks]) and not any(masks[function.masks :]):
            step.fast = function.kernel
            step.has_kernel = True
        elif not any(masks):
            step.fast = function.fast
        return step

    def _is_mask(self, node: Node) -> bool:
        """Whether the node's register holds a mask, if it holds a plain array at all."""
        if not self._with_kernels or node.shape:
            return False
        if isinstance(node, Value):
            return bool((node.kind == LOGICAL).all())
        return node.function is not None and node.function.gives_logical

    def _add_loop(self, program: Program, group: list[Slot], iteration: Iteration) -> None:
        carried = [slot for slot in group if slot.function is None]
        state = [self._register(slot) for slot in carried]
        body = self._make_steps([slot for slot in group if slot.function])
        feedback = [self._register(slot.arguments[0]) for slot in carried]
        starts = [program.starts[slot] for slot in carried]
        self._blocks.append(Loop(group, body, state, feedback, starts, iteration))


def _note_unsettled(loop: Loop, marks: Integers, unsettled: _Unsettled) -> None:
    """A loop's results are spoilt where it did not converge, or where a loop that it reads from did not."""
    for i in loop.outside:
        if i in unsettled:
            marks = np.maximum(marks, unsettled[i])
    if marks.any():
        unsettled.update(dict.fromkeys(loop.inside, marks))


def _propagate_unsettled(step: Step, registers: list[Register], unsettled: _Unsettled) -> None:
    """A result that did not converge spoils whatever uses it, except from a branch that is not taken."""
    marks = [unsettled.get(i, _ALL_SETTLED) for i in step.arguments]
    if all(mark is _ALL_SETTLED for mark in marks):
        return
    if step.slot.function in (IF, CHOOSE) and not step.slot.shape:
        selector = wrapped(registers[step.arguments[0]]).number
        # The selector's value for each branch: TRUE and FALSE, or 1, 2, 3 and so on.
        keys = (1, 0) if step.slot.function is IF else range(1, len(marks))
        marks[1:] = [np.where(selector == key, mark, 0) for key, mark in zip(keys, marks[1:], strict=True)]
    unsettled[step.target] = reduce(np.maximum, marks)
    for i in step.last_use:
        unsettled.pop(i, None)


def loop_places(program: Program) -> set[Place]:
    """The formulas that take part in a loop."""
    without_inputs = [slot for slot in ancestors(program.starts) if slot.function or slot in program.starts]
    places: set[Place] = set()
    for group, is_loop in groups_in_order(without_inputs):
        if is_loop:
            places.update(slot.place for slot in group)
    return places
