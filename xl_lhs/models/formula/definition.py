"""How a spreadsheet function is defined."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.models.formula.values import DIV0, NUM, Value, as_number, fail_where, tagged, with_errors

_MOST_ARGUMENTS = 255


@dataclass(frozen=True)
class Function:
    evaluate: Callable[..., Value]
    fewest: int
    most: int
    takes_ranges: bool = False


def define(evaluate: Callable[..., Value]) -> Function:
    """A function of values, with the arguments of its Python signature."""
    return Function(evaluate, *_arity(evaluate))


def over_ranges(evaluate: Callable[..., Value]) -> Function:
    """A function of any number of values and ranges."""
    return Function(evaluate, 1, _MOST_ARGUMENTS, takes_ranges=True)


def numeric(compute: Callable[..., Floats], divides_by_zero: Callable[..., Mask] | None = None) -> Function:
    """A function of numbers. Arguments are coerced, errors pass through, and a result that is not
    finite is #NUM!, or #DIV/0! where ``divides_by_zero`` holds."""

    def evaluate(*arguments: Value) -> Value:
        values = [as_number(argument) for argument in arguments]
        numbers = [value.number for value in values]
        result = finite(compute(*numbers))
        if divides_by_zero is not None and not result.is_numeric:
            result = fail_where(divides_by_zero(*numbers), DIV0, result)
        return with_errors(result, *values)

    return Function(evaluate, *_arity(compute))


def finite(number: Floats) -> Value:
    # An infinity must become an error at once: 1/∞ would turn it back into a number.
    return fail_where(~np.isfinite(number), NUM, tagged(number))


def _arity(function: Callable[..., object]) -> tuple[int, int]:
    if isinstance(function, np.ufunc):
        return function.nin, function.nin
    parameters = inspect.signature(function).parameters.values()
    return sum(parameter.default is parameter.empty for parameter in parameters), len(parameters)
