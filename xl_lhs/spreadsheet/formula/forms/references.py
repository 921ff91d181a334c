"""Functions and operators that make references, or tell where they point."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from xl_lhs import limits
from xl_lhs.cells.addresses import COLUMNS, ROWS, Address, Area
from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.formula.call_context import (
    Areas,
    Argument,
    CallContext,
    Form,
    Operand,
    Want,
    error_of,
    shape_of,
)
from xl_lhs.spreadsheet.formula.definition import numeric
from xl_lhs.spreadsheet.formula.functions.logic import AS_LOGICAL
from xl_lhs.spreadsheet.formula.values import NULL, REF, VALUE, Value, constant, tagged

TRUNCATE = numeric(np.trunc)


def constant_integer(call: CallContext, argument: Argument) -> Value:
    """A size or a code, as a constant whole number or an error. If it varies, each value is compiled by itself."""
    return call.decide(call.apply(TRUNCATE, argument.value()))


def intersect(area: Area, home: Address | None) -> Area | None:
    """The cell of a range in the formula's own row or column, if there is one."""
    if home is None:
        return None
    _, home_row, home_column = home
    row = area.rows[0] if len(area.rows) == 1 else home_row
    column = area.columns[0] if len(area.columns) == 1 else home_column
    cell = area.sheet, row, column
    return Area.at(cell) if cell in area else None


def single(call: CallContext, operand: Operand) -> Operand:
    """The operator @: one cell of a range, or the first element of an array."""
    if isinstance(operand, Area):
        return intersect(operand, call.context.home) or tagged(0, VALUE)
    return call.reader.builder.element(call.reader.value(operand, call.context), 0, 0)


def join(sign: str, areas: Sequence[Area]) -> Operand:
    """The operators on ranges: a comma for their union, a colon for their span, and a space for their overlap."""
    if sign == ",":
        return Areas(tuple(areas))
    first, second = areas
    if first.sheet != second.sheet:
        return tagged(0, VALUE)
    if sign == ":":
        return first.span(second)
    return first.overlap(second) or tagged(0, NULL)


def _offset(
    call: CallContext,
    reference: Argument,
    down: Argument,
    right: Argument,
    height: Argument | None = None,
    width: Argument | None = None,
) -> Operand:
    area = reference.area()
    if not isinstance(area, Area):
        return area
    numbers = [0, 0, *area.shape]  # the defaults
    for i, argument in enumerate((down, right, height, width)):
        if argument and not argument.omitted:
            value = constant_integer(call, argument)
            if value.has_error:
                return value
            numbers[i] = int(value.number)
    rows_down, columns_right, n_rows, n_columns = numbers
    rows = _span_on_sheet(area.rows.start + rows_down, n_rows, last=ROWS)
    columns = _span_on_sheet(area.columns.start + columns_right, n_columns, last=COLUMNS)
    if rows is None or columns is None:
        return tagged(0, REF)
    return Area(area.sheet, rows, columns)


def _span_on_sheet(start: int, length: int, last: int) -> range | None:
    """Rows or columns, or None if there are none or they leave the sheet. A negative length reaches backwards."""
    span = range(start, start + length) if length > 0 else range(start + length + 1, start + 1)
    if not span or span.start < 1 or span.stop > last + 1:
        return None
    return span


def _indirect(call: CallContext, text: Argument, is_a1: Argument | None = None) -> Operand:
    if is_a1 and not call.decide(call.apply(AS_LOGICAL, is_a1.value())).number:
        raise InputError(
            "INDIRECT with an R1C1 address is not computed. Use INDEX, or an A1 address.", code="formula-unsupported"
        )
    written = call.decide(text.value())
    if written.has_error:
        return written
    reference = str(written.texts).strip()
    context = call.context
    if not call.reader.scope.exists(reference, context.sheet, context.home):
        return tagged(0, REF)
    # It does not see the names of a LET or a LAMBDA.
    target = call.reader.look_up(reference, replace(context, names={}), Want.REFERENCE)
    return tagged(0, REF) if isinstance(target, Value) else target


@cache
def _sequence(numbers: range, axis: int) -> Value:
    """The numbers as an array that runs down (axis 0) or across."""
    shape = (1, -1, 1) if axis else (-1, 1, 1)
    return tagged(np.array(numbers).reshape(shape))


def _position(axis: int) -> Form:
    """ROW (axis 0) or COLUMN."""

    def numbers_of(area: Area) -> range:
        return area.columns if axis else area.rows

    def form(call: CallContext, reference: Argument | None = None) -> Operand:
        if reference is not None:
            area = reference.area()
        elif call.context.home:
            area = Area.at(call.context.home, call.context.extent)
        else:
            raise InputError(f"{call.name} needs a cell here. Give it one.", code="formula-arguments")
        if not isinstance(area, Area):
            return area
        if not call.context.arrays or area.shape[axis] == 1:
            return tagged(numbers_of(area)[0])
        return _sequence(numbers_of(call.reader.cut(area)), axis)

    return form


def _size(axis: int) -> Form:
    """ROWS (axis 0) or COLUMNS."""

    def form(_: CallContext, array: Argument) -> Operand:
        table = array.table()
        return error_of(table) or tagged(shape_of(table)[axis])

    return form


def _is_reference(_: CallContext, value: Argument) -> Operand:
    return constant(isinstance(value.operand(Want.REFERENCE), Area | Areas))


def _anchor_array(call: CallContext, anchor: Argument) -> Operand:
    area = anchor.area()
    if not isinstance(area, Area):
        return area
    return call.reader.spill(area, call.context)


def _unit_matrix(call: CallContext, size: Argument) -> Operand:
    order = constant_integer(call, size)
    if order.has_error:
        return order
    if order.number < 1:
        return tagged(0, VALUE)
    limits.check_array(int(order.number) ** 2)
    return _identity(int(order.number))


@cache
def _identity(order: int) -> Value:
    return tagged(np.eye(order)[:, :, None])


FORMS: dict[str, Form] = {
    "OFFSET": _offset,
    "INDIRECT": _indirect,
    "ROW": _position(axis=0),
    "COLUMN": _position(axis=1),
    "ROWS": _size(axis=0),
    "COLUMNS": _size(axis=1),
    "ISREF": _is_reference,
    "MUNIT": _unit_matrix,
    # How files spell @ and #.
    "SINGLE": lambda call, value: single(call, value.operand(Want.ANY)),
    "ANCHORARRAY": _anchor_array,
}
