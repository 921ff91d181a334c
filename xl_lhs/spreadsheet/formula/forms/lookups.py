"""VLOOKUP and the other lookups. Each is a MATCH followed by an INDEX."""

from dataclasses import replace

from xl_lhs.cells.addresses import Area
from xl_lhs.spreadsheet.formula.call_context import (
    Argument,
    CallContext,
    Form,
    Operand,
    Want,
    error_of,
    read_shape,
    shape_of,
)
from xl_lhs.spreadsheet.formula.definition import Function, define
from xl_lhs.spreadsheet.formula.forms.branching import either
from xl_lhs.spreadsheet.formula.forms.indexing import pick, row_or_column, table_for_result
from xl_lhs.spreadsheet.formula.forms.references import TRUNCATE
from xl_lhs.spreadsheet.formula.functions.logic import AS_LOGICAL
from xl_lhs.spreadsheet.formula.functions.searching import MATCH, XMATCH
from xl_lhs.spreadsheet.formula.program import Node
from xl_lhs.spreadsheet.formula.values import LOGICAL, NA, ONE, VALUE, Value, tagged, with_errors


def _is_missing(position: Value, sought: Value) -> Value:
    """An #N/A that is only passed on from the value sought does not count."""
    return tagged((position.kind == NA) & ~sought.is_error, LOGICAL)


_IS_MISSING = define(_is_missing)
_WITH_ERRORS = Function(with_errors, fast=lambda result, *_: result, gives_blank=True)


def _pick_value(call: CallContext, table: Operand, row: Node | None, column: Node | None) -> Node:
    """The older lookups give a value, never a reference."""
    call = replace(call, want=Want.VALUE)
    return call.reader.value(pick(call, table, row, column), call.context)


def _keys(call: CallContext, table: Operand, axis: int) -> Node:
    """The first row (axis 0) or the first column, to be searched."""
    return call.reader.array(row_or_column(call, table, axis, 0), searched=True)


def _table_lookup(axis: int) -> Form:
    """HLOOKUP (axis 0), which searches the first row, or VLOOKUP, which searches the first column."""

    def form(
        call: CallContext, sought: Argument, array: Argument, index: Argument, approximate: Argument | None = None
    ) -> Operand:
        value = sought.value()
        table = array.table()
        if error_of(table):
            return table
        match_type = call.apply(AS_LOGICAL, approximate.value()) if approximate else ONE
        position = call.apply(MATCH, value, _keys(call, table, axis), match_type)
        result_line = call.apply(TRUNCATE, index.value())
        if axis == 0:
            result = _pick_value(call, table, row=result_line, column=position)
        else:
            result = _pick_value(call, table, row=position, column=result_line)
        return call.apply(_WITH_ERRORS, result, value, result_line, position)

    return form


def _lookup(call: CallContext, sought: Argument, array: Argument, results: Argument | None = None) -> Operand:
    """LOOKUP searches along the table's longer side. Without ``results``, it answers from the opposite edge."""
    value = sought.value()
    table = array.table()
    rows, columns = shape_of(table)
    axis = 1 if rows >= columns else 0
    position = call.apply(MATCH, value, _keys(call, table, axis))
    line = results.table() if results else row_or_column(call, table, axis, shape_of(table)[axis] - 1)
    if 1 not in shape_of(line):
        return tagged(0, NA)

    is_column = shape_of(line)[0] > 1
    n_keys = max(rows, columns)
    if isinstance(line, Area) and max(line.shape) < n_keys:
        # Excel reads on past the end of a range of results that is too short.
        line = Area.at(line.corner, (n_keys, 1) if is_column else (1, n_keys))
    if is_column:
        return _pick_value(call, line, row=position, column=None)
    return _pick_value(call, line, row=None, column=position)


def _xlookup(
    call: CallContext,
    sought: Argument,
    array: Argument,
    results: Argument,
    if_missing: Argument | None = None,
    match_mode: Argument | None = None,
    search_mode: Argument | None = None,
) -> Operand:
    value = sought.value()
    keys = array.table()
    table = table_for_result(call, results)
    error = error_of(keys) or error_of(table)
    if error:
        return error

    key_rows, key_columns = read_shape(call, keys)
    table_rows, table_columns = read_shape(call, table)
    is_vertical = key_columns == 1 and key_rows == table_rows
    is_horizontal = key_rows == 1 and key_columns == table_columns
    if not is_vertical and not is_horizontal:
        return tagged(0, VALUE)

    modes = [argument.value() for argument in (match_mode, search_mode) if argument]
    position = call.apply(XMATCH, value, call.reader.array(keys, searched=True), *modes)
    result = pick(call, table, position, None) if is_vertical else pick(call, table, None, position)
    if if_missing is None or if_missing.omitted:
        return result
    return either(call, call.apply(_IS_MISSING, position, value), if_missing, call.given(result))


FORMS: dict[str, Form] = {
    "VLOOKUP": _table_lookup(axis=1),
    "HLOOKUP": _table_lookup(axis=0),
    "LOOKUP": _lookup,
    "XLOOKUP": _xlookup,
}
