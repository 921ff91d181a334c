"""Linear regression by least squares.

    LINEST and TREND:   y = b + m₁·x₁ + … + mₖ·xₖ
    LOGEST and GROWTH:  ln y = ln b + x₁·ln m₁ + … + xₖ·ln mₖ

The first of each pair gives the coefficients, and the second gives y at new points.
"""

from enum import Enum
from functools import cache, partial

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Shape
from xl_lhs.spreadsheet.formula.call_context import Argument, CallContext, Form, Operand, shape_of
from xl_lhs.spreadsheet.formula.definition import Function
from xl_lhs.spreadsheet.formula.functions.logic import AS_LOGICAL
from xl_lhs.spreadsheet.formula.grids import first_error, flat
from xl_lhs.spreadsheet.formula.least_squares import LeastSquares, least_squares
from xl_lhs.spreadsheet.formula.program import Node
from xl_lhs.spreadsheet.formula.values import (
    FALSE,
    NA,
    NUM,
    NUMBER,
    REF,
    TRUE,
    VALUE,
    Value,
    fail_where,
    finite,
    tagged,
    with_errors,
)

_ROWS_OF_STATISTICS = 5


class _Layout(Enum):
    """How x holds the variables."""

    SINGLE = 1  # one variable, in the shape of y
    COLUMNS = 2  # one in each column
    ROWS = 3  # one in each row


def _layout(y: Shape, x: Shape) -> _Layout | None:
    """None if the shapes do not go together."""
    if x == y:
        return _Layout.SINGLE
    if y[1] == 1 and x[0] == y[0]:
        return _Layout.COLUMNS
    if y[0] == 1 and x[1] == y[1]:
        return _Layout.ROWS
    return None


def _count_variables(x: Shape, layout: _Layout) -> int:
    if layout is _Layout.SINGLE:
        return 1
    return x[1] if layout is _Layout.COLUMNS else x[0]


def _by_point(x: Floats, layout: _Layout) -> Floats:
    """Points × variables × realisations."""
    if layout is _Layout.SINGLE:
        return x.reshape(-1, 1, x.shape[2])
    return x if layout is _Layout.COLUMNS else x.swapaxes(0, 1)


def _known_values(call: CallContext, y: Argument, x: Argument | None) -> tuple[Node, Node]:
    """The arrays y and x. Left out, x is 1, 2, 3 and so on."""
    known_y = call.reader.array(y.table())
    if x and not x.omitted:
        return known_y, call.reader.array(x.table())
    rows, columns = shape_of(known_y)
    return known_y, tagged(np.arange(1, rows * columns + 1).reshape(rows, columns, 1))


def _constant_flag(call: CallContext, argument: Argument | None, default: Value) -> Value:
    if argument is None or argument.omitted:
        return default
    return call.decide(call.apply(AS_LOGICAL, argument.value()))


def _fit(y: Value, x: Value, layout: _Layout, with_intercept: bool, is_log: bool) -> LeastSquares:
    values = flat(y).number
    if is_log:
        values = np.log(values)
    return least_squares(values, _by_point(x.number, layout), with_intercept=with_intercept)


def _require_valid_data(result: Value, is_log: bool, y: Value, *others: Value) -> Value:
    """The data must be nothing but numbers, and a y must be above 0 to have a logarithm."""
    if is_log:
        result = fail_where((flat(y).number <= 0).any(axis=0), NUM, result)
    data = [flat(array) for array in (y, *others)]
    for values in data:
        is_not_number = np.broadcast_to(values.kind != NUMBER, values.number.shape)
        result = fail_where(is_not_number.any(axis=0), VALUE, result)
    return with_errors(result, *map(first_error, data))


def _coefficients(
    is_log: bool,
    call: CallContext,
    y: Argument,
    x: Argument | None = None,
    intercept: Argument | None = None,
    statistics: Argument | None = None,
) -> Operand:
    """LINEST or LOGEST."""
    known_y, known_x = _known_values(call, y, x)
    intercept_flag = _constant_flag(call, intercept, default=TRUE)
    statistics_flag = _constant_flag(call, statistics, default=FALSE)
    if intercept_flag.has_error:
        return intercept_flag
    if statistics_flag.has_error:
        return statistics_flag
    layout = _layout(shape_of(known_y), shape_of(known_x))
    if layout is None:
        return tagged(0, REF)

    with_statistics = bool(statistics_flag.number)
    n_rows = _ROWS_OF_STATISTICS if with_statistics else 1
    n_columns = _count_variables(shape_of(known_x), layout) + 1
    function = _coefficients_function(layout, bool(intercept_flag.number), with_statistics, is_log)
    return call.reader.builder.emit(function, [known_y, known_x], (n_rows, n_columns), call.name)


@cache
def _coefficients_function(layout: _Layout, with_intercept: bool, with_statistics: bool, is_log: bool) -> Function:
    n_rows = _ROWS_OF_STATISTICS if with_statistics else 1

    def evaluate(y: Value, x: Value) -> Value:
        fit = _fit(y, x, layout, with_intercept, is_log)
        n_columns = len(fit.slopes) + 1
        n_runs = len(fit.residual)
        table = np.zeros((n_rows, n_columns, n_runs))
        # Excel lists the last variable first.
        table[0, :-1] = fit.slopes[::-1]
        table[0, -1] = fit.intercept
        if is_log:
            table[0] = np.exp(table[0])
        is_unused = np.zeros((n_rows, n_columns, 1), dtype=bool)
        if with_statistics:
            _add_statistics(table, fit, len(flat(y).number), with_intercept)
            is_unused[2:, 2:] = True
            is_unused[1, -1] = not with_intercept
        return _require_valid_data(fail_where(is_unused, NA, finite(table)), is_log, y, x)

    return Function(evaluate)


def _add_statistics(table: Floats, fit: LeastSquares, n_points: int, with_intercept: bool) -> None:
    """Fill in the four rows below the coefficients."""
    n_variables = fit.kept.sum(axis=0)
    freedom = n_points - n_variables - with_intercept
    residual = np.where(freedom > 0, fit.residual, 0)
    variance = residual / np.maximum(freedom, 1)
    leverage_of_origin = 1 / n_points + np.square((fit.inverse * fit.mean_x[:, None]).sum(axis=0)).sum(axis=0)
    # The standard errors of the slopes and of the intercept.
    table[1, :-1] = np.sqrt(variance * np.square(fit.inverse).sum(axis=1))[::-1]
    table[1, -1] = np.sqrt(variance * leverage_of_origin)
    # R² and the residual SD.
    table[2, 0] = np.where(residual > 0, fit.explained / (fit.explained + residual), 1)
    table[2, 1] = np.sqrt(variance)
    # F and the degrees of freedom.
    table[3, 0] = fit.explained / n_variables / variance
    table[3, 1] = freedom
    # The two sums of squares.
    table[4, 0] = fit.explained
    table[4, 1] = residual


def _prediction(
    is_log: bool,
    call: CallContext,
    y: Argument,
    x: Argument | None = None,
    new: Argument | None = None,
    intercept: Argument | None = None,
) -> Operand:
    """TREND or GROWTH."""
    known_y, known_x = _known_values(call, y, x)
    new_x = call.reader.array(new.table()) if new and not new.omitted else known_x
    intercept_flag = _constant_flag(call, intercept, default=TRUE)
    if intercept_flag.has_error:
        return intercept_flag

    layout = _layout(shape_of(known_y), shape_of(known_x))
    known_rows, known_columns = shape_of(known_x)
    rows, columns = shape_of(new_x)
    if layout is _Layout.SINGLE:
        shape = rows, columns
    elif layout is _Layout.COLUMNS and columns == known_columns:
        shape = rows, 1
    elif layout is _Layout.ROWS and rows == known_rows:
        shape = 1, columns
    else:
        return tagged(0, REF)
    function = _prediction_function(layout, bool(intercept_flag.number), is_log, shape)
    return call.reader.builder.emit(function, [known_y, known_x, new_x], shape, call.name)


@cache
def _prediction_function(layout: _Layout, with_intercept: bool, is_log: bool, shape: Shape) -> Function:
    def evaluate(y: Value, x: Value, new_x: Value) -> Value:
        fit = _fit(y, x, layout, with_intercept, is_log)
        values = fit.at(_by_point(new_x.number, layout)).reshape(*shape, -1)
        if is_log:
            values = np.exp(values)
        return _require_valid_data(finite(values), is_log, y, x, new_x)

    return Function(evaluate)


FORMS: dict[str, Form] = {
    "LINEST": partial(_coefficients, False),
    "LOGEST": partial(_coefficients, True),
    "TREND": partial(_prediction, False),
    "GROWTH": partial(_prediction, True),
}
