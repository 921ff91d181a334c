"""A calculation as steps. One that differs from run to run becomes a column, and any other a single cell.

Our own formula engine computes the steps. That gives each cell its stored value, and holds the formulas against the
result before they are written.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Address, column_letters
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.report.blocks import Formula
from xl_lhs.report.live.expressions import expression, literal, spell
from xl_lhs.spreadsheet.compiler.compilation import Input
from xl_lhs.spreadsheet.compiler.compiled_model import CompiledModel
from xl_lhs.spreadsheet.formula.grids import of_runs
from xl_lhs.spreadsheet.formula.values import Value, constant, tagged
from xl_lhs.spreadsheet.workbook.book import empty_workbook

# Holds the place of the row's number in a column's formula. No formula can contain it.
_ROW = "\0"


@dataclass(eq=False)
class Step:
    """In an f-string it gives the name by which later steps read it."""

    name: str
    owner: str  # the variable or the output that it serves
    label: str
    is_per_run: bool = False
    pieces: Sequence["str | Step"] = ()  # of its formula, if it has one
    source: str = ""  # or else a formula that reads the study's sheets
    value: Value | None = None  # until it is computed
    place: Address | None = None  # of its first cell
    listed: Sequence[float] = ()  # fixed numbers, which formulas read as a range
    follows: Address | None = field(default=None, repr=False)  # the cell that ``source`` reads

    def __format__(self, _: str) -> str:
        return self.name

    @property
    def reads(self) -> list["Step"]:
        return list(dict.fromkeys(piece for piece in self.pieces if isinstance(piece, Step)))

    def scalars(self, runs: int) -> list[Scalar]:
        assert self.value
        found = self.value.scalars()
        return found * runs if len(found) == 1 else found

    def numbers(self, runs: int) -> Floats:
        """NaN for all else."""
        assert self.value
        return np.broadcast_to(np.where(self.value.kind == 0, self.value.number, np.nan), (runs,))

    def reference(self, sheet: str) -> str:
        """As a formula on that sheet reads it."""
        assert self.place
        _, row, column = self.place
        if self.listed:
            return fixed_range(self.place, len(self.listed), sheet)
        cell = f"{column_letters(column)}{_ROW}" if self.is_per_run else f"${column_letters(column)}${row}"
        return on_sheet(self.place[0], sheet) + cell

    def range(self, runs: int) -> str:
        assert self.place
        return fixed_range(self.place, runs)

    def cells(self, runs: int, shown: str | None = None) -> list[Formula | float]:
        """For its place: one cell, or one for each run."""
        assert self.place
        sheet, first, _ = self.place
        values = self.scalars(runs if self.is_per_run else 1)
        text = self.source or spell(self.pieces, lambda step: step.reference(sheet))
        if not text:
            return [value for value in values if isinstance(value, float)]
        return [Formula(text.replace(_ROW, str(row)), stored(value), shown) for row, value in enumerate(values, first)]


def stored(value: Scalar) -> float | str:
    """As a formula's result in a file."""
    return value.name if isinstance(value, ErrorValue) else 0.0 if value is None else value


def on_sheet(sheet: str, home: str = "") -> str:
    """What a formula on the sheet ``home`` puts before an address."""
    return "" if sheet == home else "'{}'!".format(sheet.replace("'", "''"))


def fixed_range(first: Address, rows: int, sheet: str = "") -> str:
    """Part of a column, as a formula on ``sheet`` reads it."""
    letters = column_letters(first[2])
    return f"{on_sheet(first[0], sheet)}${letters}${first[1]}:${letters}${first[1] + rows - 1}"


class Steps:
    """In the order in which they can be computed."""

    def __init__(self, runs: int) -> None:
        self.runs = runs
        self._by_name: dict[str, Step] = {}

    def _new(self, owner: str, label: str) -> Step:
        name = f"step_{len(self._by_name)}"
        self._by_name[name] = Step(name, owner, label)
        return self._by_name[name]

    def formula(self, owner: str, label: str, formula: str | Sequence[str | Step], *, per_run: bool = False) -> Step:
        """Text is a formula of our own, over the names of steps."""
        step = self._new(owner, label)
        is_text = isinstance(formula, str)
        step.pieces = expression(str(formula), lambda name, _: [self._by_name[name]]) if is_text else formula
        step.is_per_run = per_run or any(read.is_per_run for read in step.reads)
        return step

    def column(self, owner: str, label: str, values: Floats) -> Step:
        step = self._new(owner, label)
        step.is_per_run = True
        step.value = tagged(np.ascontiguousarray(values, dtype=float))
        return step

    def known(self, owner: str, label: str, value: Scalar) -> Step:
        """The caller gives it its ``source``, or its ``place`` if it stands in the workbook already."""
        step = self._new(owner, label)
        step.value = constant(value)
        return step

    def listed(self, label: str, numbers: Floats) -> Step:
        step = self.known("", label, None)
        step.listed = numbers.tolist()
        return step

    def needed(self, wanted: Iterable[Step], *, computed_too: bool = True) -> list[Step]:
        """These and all that they read, in order."""
        found = set()
        waiting = list(wanted)
        while waiting:
            step = waiting.pop()
            if step not in found and (computed_too or step.value is None):
                found.add(step)
                waiting += step.reads
        return sorted(found, key=lambda step: int(step.name.removeprefix("step_")))

    def compute(self, wanted: Step) -> None:
        for step in self.needed([wanted], computed_too=False):
            step.value = self._computed(step)

    def _computed(self, step: Step) -> Value:
        columns = {read.name: read.value for read in step.reads if read.is_per_run and read.value}
        inputs = [Input(name, None, _first_run(value)) for name, value in columns.items()]
        model = CompiledModel(empty_workbook(), inputs)
        model.add_output(step.name, spell(step.pieces, _as_operand))
        runs = self.runs if columns else 1
        value = model.compute(lambda: model.schedule, list(columns.values()), runs).values[0]
        return replace(value, number=np.array(value.number))


def _first_run(value: Value) -> Value:
    return constant(of_runs(value, slice(1)).scalars()[0])


def _as_operand(step: Step) -> str:
    if step.listed:
        return "{" + ";".join(map(literal, step.listed)) + "}"
    return step.name if step.is_per_run else f"({literal(step.scalars(1)[0])})"
