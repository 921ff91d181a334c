"""A model whose outputs are formulas over its inputs' names and a workbook's cells."""

import threading
from collections.abc import Callable, Collection, Sequence
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.cells.addresses import Address
from xl_lhs.cells.contents import ERRORS, Scalar
from xl_lhs.errors import ErrorCause
from xl_lhs.spreadsheet.compiler import chunks
from xl_lhs.spreadsheet.compiler.compilation import Compilation, Input
from xl_lhs.spreadsheet.compiler.compiler import Findings
from xl_lhs.spreadsheet.compiler.logical_outputs import is_yes_or_no
from xl_lhs.spreadsheet.formula import grids
from xl_lhs.spreadsheet.formula.call_context import UnsupportedReason
from xl_lhs.spreadsheet.formula.cases import NewCaseError
from xl_lhs.spreadsheet.formula.optimiser import optimised
from xl_lhs.spreadsheet.formula.program import Node, Slot, place_name
from xl_lhs.spreadsheet.formula.schedule import Outcome, Schedule
from xl_lhs.spreadsheet.formula.steps import unwrapped
from xl_lhs.spreadsheet.formula.values import FIRST_ERROR, LOGICAL, NUMBER, TEXT, Kinds, Value, select, tagged
from xl_lhs.spreadsheet.formula.workspace import Workspace
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.wording import quoted

# The kind of an output in a realisation that did not converge. It is no Excel error, so IFERROR cannot hide it.
UNSETTLED = 255
# For cells that are wanted as constants, whatever Excel stored will do.
ANY_STORED = (UnsupportedReason.FUNCTION, UnsupportedReason.OUTSIDE, UnsupportedReason.RANDOM, UnsupportedReason.ADD_IN)
# Trial runs show which forms a formula takes. The compiler holds every value of each.
_TRIAL_NUMBERS = 10_000_000
_FEWEST_TRIAL_RUNS = 16

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _ChunkNeedsCaseError(Exception):
    def __init__(self, rows: slice, new: NewCaseError) -> None:
        self.rows = rows
        self.new = new


def _locked(
    method: Callable[Concatenate["CompiledModel", _Arguments], _Result],
) -> Callable[Concatenate["CompiledModel", _Arguments], _Result]:
    """For a method during which no other caller's thread may compile the model again."""

    @wraps(method)
    def locked(model: "CompiledModel", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        with model._lock:
            return method(model, *arguments, **keywords)

    return locked


class CompiledModel:
    """Once it has its outputs, several threads may call it at a time."""

    def __init__(
        self,
        book: Workbook,
        inputs: Sequence[Input] = (),
        outputs_sheet: str | None = None,
        keeps: Collection[UnsupportedReason] | None = None,
    ) -> None:
        """``keeps`` are the reasons for which a cell that cannot be computed may keep its stored value."""
        self.book = book
        self.inputs = list(inputs)
        self._outputs_sheet = outputs_sheet
        if keeps is None:
            keeps = [UnsupportedReason.FUNCTION]
            if not any(item.cell for item in inputs):
                # Then every cell is a constant, so a link's stored value cannot freeze an input.
                keeps.append(UnsupportedReason.OUTSIDE)
        self._keeps = keeps
        self.findings = Findings()
        self._formulas: list[tuple[str, str]] = []
        self._cells: list[Address] = []
        self.logical_outputs: set[int] = set()  # those that have given TRUE or FALSE
        self._schedules: dict[str, Schedule] = {}
        self._lock = threading.RLock()
        self._compile(self.base)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the file and the formulas, which are compiled again."""
        left_out = ("compilation", "findings", "_schedules", "_lock")
        state = {name: value for name, value in vars(self).items() if name not in left_out}
        # A subclass has cells that its file lacks.
        if type(self.book) is Workbook:
            state["book"] = self.book.content, self.book.name
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(state["book"], tuple):
            self.book = Workbook(*state["book"])
        self.findings = Findings()
        self._schedules = {}
        self._lock = threading.RLock()
        self._compile(self._trial)

    @property
    def base(self) -> list[Value]:
        """The inputs as the workbook holds them."""
        return [item.base for item in self.inputs]

    def add_output(self, name: str, formula: str) -> None:
        self._formulas.append((name, "0"))
        self._schedules.clear()
        self.compilation.add_output(name, formula)
        self._formulas[-1] = name, formula
        self._make_room()
        self.compilation.refuse_any(self.compilation.outputs[-1:])

    def add_cells(self, anchors: Sequence[Address]) -> None:
        """Compile formulas that no output needs."""
        self._cells += anchors
        self._schedules.clear()
        for anchor in anchors:
            self.compilation.compiler.formula(anchor)
        self._make_room()

    @property
    @_locked
    def schedule(self) -> Schedule:
        if "outputs" not in self._schedules:
            self._schedules["outputs"] = self.scheduled(self._needed_nodes())
        return self._schedules["outputs"]

    @property
    @_locked
    def _optimised(self) -> Schedule:
        """The same results as ``schedule``, sooner, from inputs that are finite numbers."""
        if "optimised" not in self._schedules:
            nodes = self._needed_nodes()
            self.compilation.refuse_any(nodes)
            program, outputs = optimised(self.compilation.program, self.compilation.inputs, nodes)
            inputs = program.slots[: len(self.inputs)]
            self._schedules["optimised"] = Schedule(program, inputs, outputs, self.book.iteration, with_kernels=True)
        return self._schedules["optimised"]

    def _needed_nodes(self) -> list[Node]:
        # A spill that may grow into cells that are read has to run too, or its growth would go unseen.
        blocked = self.compilation.blocked()
        watched = [node for node in self.compilation.compiler.watched.values() if node not in blocked]
        return [*self.compilation.outputs, *watched]

    @property
    def engine(self) -> str:
        return "scalar" if self.schedule.one_by_one else "vectorised"

    @property
    def variables(self) -> dict[str, list[int]]:
        """The inputs that belong to each variable: one, or those of a field."""
        found: dict[str, list[int]] = {}
        for j, item in enumerate(self.inputs):
            found.setdefault(item.field or item.name, []).append(j)
        return found

    @_locked
    def unreached(self) -> list[str]:
        """The variables on which no output depends."""
        needed = set(self.schedule.slots)
        slots = self.compilation.inputs
        return [name for name, own in self.variables.items() if needed.isdisjoint(slots[j] for j in own)]

    def __call__(
        self,
        samples: Floats,
        progress: Callable[[int], None] | None = None,
        *,
        refuse_not_finite: Callable[[Floats], None] | None = None,
    ) -> tuple[Floats, Kinds]:
        """The outputs of each run, and their kinds. What is not a number is NaN.

        ``refuse_not_finite`` gets the samples if one is not finite. That saves the caller a pass over them.
        """
        numbers = np.empty((len(samples), len(self._formulas)), order="F")
        kinds = np.zeros(numbers.shape, dtype=np.uint8, order="F")
        # By the first row of a chunk, the outputs that hold more than numbers there.
        mixed: dict[int, set[int]] = {}
        n_done = 0

        def run(schedule: Schedule, rows: slice, inputs: Floats, workspace: Workspace) -> set[int]:
            try:
                outcome = schedule.run(list(inputs), rows.stop - rows.start, workspace)
            except NewCaseError as new:
                raise _ChunkNeedsCaseError(rows, new) from None
            return _store(outcome, numbers[rows], kinds[rows])

        def compute(schedule: Schedule, rows: slice, workspace: Workspace) -> None:
            inputs = workspace.columns(samples[rows])
            if np.isfinite(inputs).all():
                mixed[rows.start] = run(schedule, rows, inputs, workspace)
                return
            if refuse_not_finite:
                refuse_not_finite(samples)
            # A far tail can give an infinite input, for which the optimiser's shortcuts do not hold.
            as_written = self.schedule
            mixed[rows.start] = set()
            for start in range(rows.start, rows.stop, as_written.chunk):
                part = slice(start, min(start + as_written.chunk, rows.stop))
                mixed[rows.start] |= run(as_written, part, workspace.columns(samples[part]), workspace)

        def finish(rows: slice) -> None:
            nonlocal n_done
            for j in mixed.pop(rows.start):
                self._keep_only_numbers(j, numbers[rows, j], kinds[rows, j])
            n_done = rows.stop
            if progress:
                progress(n_done)

        while n_done < len(samples):
            schedule = self._optimised
            parts, threads = chunks.plan(schedule, n_done, len(samples))
            try:
                chunks.run_chunks(parts, partial(compute, schedule), finish, threads)
            except _ChunkNeedsCaseError as error:
                # Another thread may have been ahead.
                kinds[n_done:] = NUMBER
                self._compile_with(error.new, columns(samples[error.rows]), error.rows.stop - error.rows.start)
        return numbers, kinds

    def _keep_only_numbers(self, output: int, numbers: Floats, kinds: Kinds) -> None:
        is_logical = kinds == LOGICAL
        if self._counts_logicals(output, is_logical):
            kinds[is_logical] = NUMBER
        numbers[kinds != NUMBER] = np.nan

    @_locked
    def _counts_logicals(self, output: int, is_logical: Mask) -> bool:
        """Whether an output has given TRUE or FALSE, and these count as 1 and 0."""
        counts = is_logical.any() and is_yes_or_no(self.compilation.program, self.compilation.outputs[output])
        if counts:
            self.logical_outputs.add(output)
        return bool(counts)

    def output_values(self, outcome: Outcome) -> list[Value]:
        """The outputs, with TRUE as 1 and FALSE as 0 in those that are a yes or a no."""
        values = list(outcome.values[: len(self._formulas)])
        for j, value in enumerate(values):
            if self._counts_logicals(j, value.kind == LOGICAL):
                values[j] = select(value.kind == LOGICAL, tagged(value.number), value)
        return values

    @_locked
    def faults(self, samples: Floats, output: int) -> list[ErrorCause]:
        """The cause of the evaluation error in each of these runs."""
        found = []
        size = self.schedule.chunk
        for start in range(0, len(samples), size):
            chunk = samples[start : start + size]
            outcome = self.compute(partial(self._traced, output), columns(chunk), len(chunk))
            value = outcome.values[0]
            unsettled = 0 if outcome.unsettled[0] is None else outcome.unsettled[0]
            # The first input is there only to give a constant one entry for each run.
            each_run = np.broadcast(value.kind, value.number, value.texts, unsettled, chunk[:, 0])
            for kind, number, text, loop, _ in each_run:
                if loop:
                    found.append(ErrorCause("no convergence", place_name(outcome.loops[loop - 1].place)))
                elif kind < FIRST_ERROR:
                    result = f"the text {quoted(text)}" if kind == TEXT else "TRUE or FALSE in place of a number"
                    found.append(ErrorCause(result, is_text_or_logical=True))
                else:
                    place, function = self.compilation.program.origin(number) or ("", "")
                    found.append(ErrorCause(ERRORS[kind - FIRST_ERROR], place_name(place), function))
        return found

    def _traced(self, output: int) -> Schedule:
        key = f"trace {output}"
        if key not in self._schedules:
            self._schedules[key] = self.scheduled([self.compilation.outputs[output]], trace=True)
        return self._schedules[key]

    @_locked
    def cell_values(
        self, inputs: Sequence[Value], runs: int, *, perturbed: bool = False
    ) -> list[dict[Address, list[Scalar]]]:
        """For each run, what each formula that matters computes to, row by row."""
        found: list[dict[Address, list[Scalar]]] = [{} for _ in range(runs)]
        values = self.compute(self._of_cells, inputs, runs, perturbed=perturbed).values
        for anchor, value in zip(self._cell_nodes(), values, strict=True):
            scalars = value.scalars()
            step = value.number.shape[-1] if value.number.ndim else 1
            for run, cells in enumerate(found):
                cells[anchor] = scalars[run % step :: step]
        return found

    def _cell_nodes(self) -> dict[Address, Node]:
        """Of the cells that the outputs need; or of all, if cells were asked for by themselves."""
        computed = {anchor: cell.computed for anchor, cell in self.compilation.compiler.compiled.items()}
        blocked = self.compilation.blocked()
        needed = set(self.schedule.slots)

        def is_wanted(node: Node) -> bool:
            if not isinstance(node, Slot):
                return True
            return node not in blocked if self._cells else node in needed

        return {anchor: node for anchor, node in computed.items() if node and is_wanted(node)}

    def _of_cells(self) -> Schedule:
        if "cells" not in self._schedules:
            self._schedules["cells"] = self.scheduled(list(self._cell_nodes().values()))
        return self._schedules["cells"]

    @_locked
    def compute(
        self, schedule: Callable[[], Schedule], inputs: Sequence[Value], runs: int, *, perturbed: bool = False
    ) -> Outcome:
        """The schedule is asked for again if the model has to be compiled again."""
        while True:
            try:
                return schedule().run([unwrapped(value) for value in inputs], runs, perturbed=perturbed)
            except NewCaseError as new:
                self._compile_with(new, inputs, runs)

    @_locked
    def _compile_with(self, new: NewCaseError, inputs: Sequence[Value], runs: int) -> None:
        new.learn()
        # The other runs of the chunk show the cases that formulas further on will need.
        most = max(_FEWEST_TRIAL_RUNS, _TRIAL_NUMBERS // len(self.compilation.program.slots))
        trial = np.concatenate([new.runs, np.arange(runs)])[: min(most, runs + len(new.runs))]
        self._compile([grids.of_runs(value, trial) for value in inputs])

    def scheduled(self, nodes: Sequence[Node], *, trace: bool = False) -> Schedule:
        self.compilation.refuse_any(nodes)
        return Schedule(self.compilation.program, self.compilation.inputs, nodes, self.book.iteration, trace=trace)

    def _compile(self, trial: Sequence[Value]) -> None:
        """Only a whole compilation replaces the last, so neither Ctrl-C nor a refusal leaves half a model."""
        compilation = self._new_compilation(trial)
        while compilation.compiler.outgrown:
            compilation = self._new_compilation(trial)
        self._schedules.clear()
        self._trial = trial
        self.compilation = compilation

    def _new_compilation(self, trial: Sequence[Value]) -> Compilation:
        compilation = Compilation(self.book, self.inputs, trial, self.findings, self._keeps, self._outputs_sheet)
        for name, formula in self._formulas:
            compilation.add_output(name, formula)
        for anchor in self._cells:
            compilation.compiler.formula(anchor)
        if self._formulas or self._cells:
            compilation.compiler.size_spills()
        return compilation

    def _make_room(self) -> None:
        """A spill that is larger than the file says may fill cells that were taken as empty."""
        self.compilation.compiler.size_spills()
        if self.compilation.compiler.outgrown:
            self._compile(self._trial)


def _store(outcome: Outcome, numbers: Floats, kinds: Kinds) -> set[int]:
    """Copy a chunk's outputs to their columns. Gives those that hold more than numbers."""
    mixed = set()
    for j in range(numbers.shape[1]):
        value = outcome.values[j]
        unsettled = outcome.unsettled[j]
        numbers[:, j] = value.number
        if unsettled is not None or not value.is_numeric:
            kinds[:, j] = value.kind if unsettled is None else np.where(unsettled, UNSETTLED, value.kind)
            mixed.add(j)
    return mixed


def columns(samples: Floats) -> list[Value]:
    return [tagged(column) for column in np.ascontiguousarray(samples.T)]
