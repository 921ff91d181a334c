"""The values of a workbook's cells, computed from its constants.

A stored value is only a fallback: files written by scripts store none, or a 0 that would pass for an SD.
"""

import math
import re
from collections.abc import Container
from functools import partial

from xl_lhs.errors import InputError, did_you_mean, quoted
from xl_lhs.models.addresses import Area, cell_name, parse_area, split_sheet
from xl_lhs.models.formula.parse import name_key
from xl_lhs.models.formula.program import Operand, Program, Slot, single
from xl_lhs.models.formula.values import BLANK, Grid, Scalar, Value, constant
from xl_lhs.models.workbook import Cell, Workbook

_Address = tuple[str, int, int]
_RELATIVE = re.compile(r"(?<![$A-Za-z])[A-Za-z]|(?<![$0-9])[0-9]")
_DEEPEST_NAME = 50


class _PendingError(Exception):
    """These cells must be computed first."""

    def __init__(self, addresses: list[_Address]) -> None:
        self.addresses = addresses


class _VaryingError(InputError):
    """A cell that was to be a constant is written in terms of something that varies."""


class Calculator:
    def __init__(self, book: Workbook, varying: Container[str] = (), outputs_sheet: str | None = None) -> None:
        """Cells that use a ``varying`` name, or a formula on the sheet of outputs, are refused: as
        constants they would freeze a variable."""
        self.book, self._varying, self._outputs_sheet = book, varying, outputs_sheet
        self.warnings: list[str] = []
        self._program = Program(0)
        self._results: dict[_Address, Value | InputError] = {}

    def value(self, sheet: str, row: int, column: int) -> Scalar:
        self._compute([(sheet, row, column)])
        return self._known((sheet, row, column)).scalar()

    def reference(self, text: str) -> Operand | None:
        """What ``Sheet!A1`` or a defined name stands for; None if the text is neither."""
        while True:
            try:
                return self._look_up(text, None, 0)
            except _PendingError as pending:
                self._compute(pending.addresses)

    def _compute(self, addresses: list[_Address]) -> None:
        # An explicit stack, since a chain of cells can be far deeper than Python's.
        stack, started = list(addresses), set()
        while stack:
            address = stack[-1]
            cell = self._cell(address)
            if cell.formula is None or address in self._results:
                stack.pop()
                continue
            if address[0] == self._outputs_sheet:
                raise _VaryingError(f"{cell_name(*address)} is an output's formula. Use the output's name instead.")
            started.add(address)
            try:
                self._results[address] = self._evaluate(address, cell)
            except _PendingError as pending:
                if started.isdisjoint(pending.addresses):
                    stack += pending.addresses
                else:
                    self._results[address] = self._fall_back(address, cell, "it is a circular reference.")
            except _VaryingError as error:
                raise InputError(f"{cell_name(*address)}: {error}") from None
            except InputError as error:
                self._results[address] = self._fall_back(address, cell, str(error))

    def _evaluate(self, address: _Address, cell: Cell) -> Value:
        value = single(self._program.add(cell.formula or "", partial(self._resolve, address[0], 0)))
        assert not isinstance(value, Slot)
        result = 0.0 if value.kind == BLANK else value.scalar()
        if self.book.has_result(cell) and not _same(result, cell.stored):
            if value.is_error:
                # Excel reads dates and currencies out of text, by the user's locale; we do not.
                raise InputError(f"it gives {_shown(result)}.")
            self.warnings.append(
                f"{cell_name(*address)} computes to {_shown(result)}, which is used, but the file stores "
                f"{_shown(cell.stored)}. Recalculate and save the workbook, and check that cell."
            )
        return constant(result)

    def _fall_back(self, address: _Address, cell: Cell, reason: str) -> Value | InputError:
        if self.book.has_result(cell):
            self.warnings.append(
                f"{cell_name(*address)} cannot be recomputed, so its stored value {_shown(cell.stored)} is used."
            )
            return constant(cell.stored)
        if "has no stored value" in reason:
            return InputError(reason)
        return InputError(
            f"{cell_name(*address)} has no stored value and cannot be computed: {reason} "
            "Or open the workbook in Excel and save it."
        )

    def _resolve(self, sheet: str | None, depth: int, text: str) -> Operand:
        operand = self._look_up(text, sheet, depth)
        if operand is None:
            raise InputError(f"{quoted(text)} is not a cell or a defined name. Correct the formula.")
        return operand

    def _look_up(self, text: str, home: str | None, depth: int) -> Operand | None:
        named, rest = split_sheet(text)
        sheet = self._sheet(named) if named else home
        area = parse_area(rest)
        if area and sheet:
            if depth and _RELATIVE.search(rest):
                raise InputError(f"a defined name has the relative address {quoted(text)}. Fix it with $.")
            return self._grid(sheet, area)
        if name_key(rest) in self._varying:
            raise _VaryingError(
                f"{quoted(rest)} would not vary there, since this version takes cells and defined names as "
                "constants. Write that step as an output."
            )
        definition = self.book.defined_name(rest, sheet)
        if definition is None:
            return None
        if depth > _DEEPEST_NAME:
            raise InputError(f"the defined name {quoted(text)} refers to itself. Correct it.")
        return self._program.add(definition, partial(self._resolve, sheet, depth + 1))

    def _sheet(self, name: str) -> str:
        for sheet in self.book.sheets:
            if sheet.casefold() == name.casefold():
                return sheet
        if "[" in name:
            raise InputError(f"{quoted(name)} is in another workbook. Copy the value into this one.")
        raise InputError(f"there is no sheet {quoted(name)}.{did_you_mean(name, self.book.sheets)}")

    def _grid(self, sheet: str, area: Area) -> Grid:
        cells, shape = self.book.cells(sheet), (len(area.rows), len(area.columns))
        if shape[0] * shape[1] < len(cells):
            filled = [(sheet, r, c) for r in area.rows for c in area.columns if (r, c) in cells]
        else:
            filled = [(sheet, r, c) for r, c in cells if r in area.rows and c in area.columns]
        if pending := [a for a in filled if cells[a[1:]].formula is not None and a not in self._results]:
            raise _PendingError(pending)
        return Grid(shape, {(a[1] - area.rows[0], a[2] - area.columns[0]): self._known(a) for a in filled})

    def _cell(self, address: _Address) -> Cell:
        return self.book.cells(address[0]).get(address[1:], Cell(None))

    def _known(self, address: _Address) -> Value:
        result = self._results[address] if address in self._results else constant(self._cell(address).stored)
        if isinstance(result, InputError):
            raise InputError(str(result))
        return result


def _same(computed: Scalar, stored: Scalar) -> bool:
    if isinstance(computed, float) and isinstance(stored, float):
        # Excel snaps a difference that nearly cancels to 0.
        return math.isclose(computed, stored, rel_tol=1e-9, abs_tol=0 if stored else 1e-12)
    return computed == stored


def _shown(value: Scalar) -> str:
    return f"{value:.10g}" if isinstance(value, float) else quoted(getattr(value, "name", value))
