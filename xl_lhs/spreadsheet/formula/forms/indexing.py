"""INDEX, and picking from a table for the lookups. Only the rows and columns that a realisation can need are read."""

from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats, Integers
from xl_lhs.cells.addresses import Area
from xl_lhs.spreadsheet.formula import grids
from xl_lhs.spreadsheet.formula.call_context import (
    Argument,
    CallContext,
    Form,
    Operand,
    Want,
    error_of,
    parts_of,
    shape_of,
)
from xl_lhs.spreadsheet.formula.definition import Function, define
from xl_lhs.spreadsheet.formula.forms.references import TRUNCATE
from xl_lhs.spreadsheet.formula.program import Node, Slot
from xl_lhs.spreadsheet.formula.values import LOGICAL, ONE, REF, VALUE, ZERO, Value, fail_where, tagged, with_errors


def subtable(call: CallContext, table: Operand, rows: range, columns: range) -> Operand:
    """Some rows and columns of a range or an array, counted from 0. A range stays unread."""
    if isinstance(table, Area):
        return Area(table.sheet, table.rows[rows.start : rows.stop], table.columns[columns.start : columns.stop])
    builder = call.reader.builder
    part = builder.part(call.reader.array(table), rows, columns)
    if part.shape == (1, 1) and call.want is not Want.RANGE:
        return builder.element(part, 0, 0)
    return part


def row_or_column(call: CallContext, table: Operand, axis: int, index: int) -> Operand:
    """One row (axis 0) or one column of a table, counted from 0."""
    rows, columns = map(range, shape_of(table))
    if axis == 0:
        return subtable(call, table, rows[index : index + 1], columns)
    return subtable(call, table, rows, columns[index : index + 1])


def table_for_result(call: CallContext, array: Argument) -> Operand:
    """The table from which a result is picked. It has to be a reference only if the result does."""
    return array.table(Want.REFERENCE if call.want is Want.REFERENCE else Want.RANGE)


def _check_index(index: Value, length: Value) -> Value:
    checked = fail_where(index.number > length.number, REF, index)
    checked = fail_where(index.number < 1, VALUE, checked)
    return with_errors(checked, index)


def _plain_checked_index(index: Floats, length: Floats) -> Floats | None:
    is_inside = index.item(index.argmin()) >= 1 and index.item(index.argmax()) <= length.item()
    return index if is_inside else None


def _is_zero(index: Value) -> Value:
    return tagged((index.number == 0) & ~index.is_error, LOGICAL)


def _offsets(index: Value, size: int) -> Integers:
    # Past the end of a range that was cut, its last and empty cell stands for the rest.
    return index.number.clip(1, size).astype(np.intp) - 1


def _take_element(array: Value, row: Value, column: Value) -> Value:
    rows, columns = array.number.shape[:2]
    flat_index = _offsets(row, rows) * columns + _offsets(column, columns)
    return with_errors(grids.gather(grids.flat(array), flat_index), row, column)


def _take_plain_element(array: Floats, row: Floats, column: Floats) -> Floats | None:
    """From one row or column of constants. Its indices have been checked."""
    rows, columns, runs = array.shape
    if runs > 1 or min(rows, columns) > 1 or (column if columns == 1 else row).ndim:
        return None
    index = (row if columns == 1 else column).astype(np.intp)
    return array.take(index - 1, mode="clip")


def _take_row(array: Value, row: Value) -> Value:
    rows, _, runs = array.number.shape
    index, run = np.broadcast_arrays(_offsets(row, rows), np.arange(runs))
    # Indexing gives realisations × columns, and an array is rows × columns × realisations.
    return with_errors(array.map(lambda x: x[index, :, run].T[None]), row)


def _take_column(array: Value, column: Value) -> Value:
    transposed = array.map(lambda x: x.swapaxes(0, 1))
    return _take_row(transposed, column).map(lambda x: x.swapaxes(0, 1))


_CHECK_INDEX = replace(define(_check_index), fast=_plain_checked_index)
_IS_ZERO = define(_is_zero)
_TAKE_ELEMENT = replace(define(_take_element, "av", gathers=True), fast=_take_plain_element, gives_blank=True)
_TAKE_ROW = Function(_take_row, takes="av", shape=lambda shape, _: (1, shape[1]), gives_blank=True, gathers=True)
_TAKE_COLUMN = Function(_take_column, takes="av", shape=lambda shape, _: (shape[0], 1), gives_blank=True, gathers=True)


def pick(call: CallContext, table: Operand, row: Node | None, column: Node | None) -> Operand:
    """A table's cell by its row and column from 1. None takes them all."""
    table, row = _narrow(call, table, 0, row)
    table, column = _narrow(call, table, 1, column)
    if row is None and column is None:
        return table
    # The only constant index that can be left is an error.
    first_index = row or column
    if isinstance(first_index, Value) and not first_index.shape:
        return first_index

    # The rest is picked at run time.
    rows, columns = shape_of(table)
    if row and not row.shape and column is None and columns > 1:
        return call.apply(_TAKE_ROW, call.reader.array(table), row)
    if column and not column.shape and row is None and rows > 1:
        return call.apply(_TAKE_COLUMN, call.reader.array(table), column)
    element = call.apply(_TAKE_ELEMENT, call.reader.array(table, searched=True), row or ONE, column or ONE)
    return call.reader.builder.array(element) if call.want is Want.RANGE else element


def _narrow(call: CallContext, table: Operand, axis: int, index: Node | None) -> tuple[Operand, Node | None]:
    """A constant index narrows the table to one row or column, and is used up. Any other is given back, checked."""
    if index is None:
        return table, None
    length = call.reader.uncut_shape(table)[axis]
    index = call.apply(_CHECK_INDEX, index, tagged(length))
    if call.want is Want.REFERENCE and not index.shape:
        index = call.decide(index)
    if isinstance(index, Value) and not index.shape and not index.has_error:
        offset = min(int(index.number), shape_of(table)[axis]) - 1
        return row_or_column(call, table, axis, offset), None
    return table, index


def _index_or_all(call: CallContext, argument: Argument | None, length: int) -> Node | None:
    """None for an index of 0, which takes the whole row or column."""
    index = call.apply(TRUNCATE, argument.value()) if argument else ZERO
    picks_varying_value = isinstance(index, Slot) and call.want in (Want.VALUE, Want.ANY) and length > 1
    if index.shape or picks_varying_value:
        return index
    is_zero = call.decide(call.apply(_IS_ZERO, index))
    return None if is_zero.number else index


def _index(
    call: CallContext, array: Argument, row: Argument, column: Argument | None = None, area: Argument | None = None
) -> Operand:
    # The last argument chooses among several ranges.
    tables = parts_of(table_for_result(call, array))
    area_number = call.apply(TRUNCATE, area.value()) if area and not area.omitted else ONE
    chosen = call.decide(call.apply(_CHECK_INDEX, area_number, tagged(len(tables))))
    if chosen.has_error:
        return chosen
    table = tables[int(chosen.number) - 1]
    if error_of(table):
        return table

    rows, columns = shape_of(table)
    if column is None and rows == 1:
        # In a single row, a lone index counts the columns.
        return pick(call, table, None, _index_or_all(call, row, columns))
    if column is None and columns > 1 and isinstance(table, Area):
        return tagged(0, REF)
    return pick(call, table, _index_or_all(call, row, rows), _index_or_all(call, column, columns))


FORMS: dict[str, Form] = {"INDEX": _index}
