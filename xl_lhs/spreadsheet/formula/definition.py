"""How a spreadsheet function is defined.

Most need one line: ``numeric(np.sqrt)`` for a function of numbers, or ``define(evaluate, takes)`` for one of values.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.cells.addresses import Shape
from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.formula.masks import choose
from xl_lhs.spreadsheet.formula.values import (
    DIV0,
    LOGICAL,
    OMITTED,
    VALUE,
    Value,
    as_number,
    fail_where,
    finite,
    with_errors,
)

# Excel's limit for one call.
MOST_ARGUMENTS = 255
# The cost of a function such as SIN, in additions.
TRANSCENDENTAL = 12
# Those of NumPy's functions that cost about one addition.
_CHEAP = (np.add, np.subtract, np.multiply, np.divide, np.negative, np.abs, np.sign, np.sqrt, np.floor, np.trunc)
_NAN = np.asarray(np.nan)

# What a function takes, a letter for each argument.
SINGLE = "v"  # one value; an array gives an array of results
ARRAY = "a"  # a whole array, even in a formula that was not entered as an array formula
MEMBERS = "m"  # as in SUM: a range arrives as one or more arrays, and a typed value as itself
ORDERED = "o"  # as in NPV: the same, but a range arrives as one array, in the order of its cells


class UnknownAnswerError(InputError):
    """Excel's answer to these arguments is not known. If they are constants, the call is left to IronCalc."""


@dataclass(frozen=True, eq=False)
class Function:
    """An operation on values, for all realisations at once. It takes from ``fewest`` to ``most`` arguments."""

    evaluate: Callable[..., Value]
    fewest: int = 0
    most: int = MOST_ARGUMENTS
    # A letter per argument, the last repeating. With none, the function works element by element.
    takes: str = ""
    # Of an array result, from the shapes of the arguments.
    shape: Callable[..., Shape | None] | None = None
    # The same result on plain arrays of finite numbers. It declines by returning None, or by setting off
    # a floating-point exception, so the processor finds the errors at no cost.
    fast: Callable[..., Floats | None] | None = None
    # The same on single values, with one more argument: a buffer that it may use for its result. It never gives back
    # one of its other arguments.
    kernel: Callable[..., Any] | None = None
    masks: int = 0  # how many of its first arguments the kernel takes as masks, and not as numbers
    cost: int = 1  # roughly, in additions; it only decides whether threads are worth it
    gives_number: bool = False  # or an error, and nothing else
    gives_logical: bool = False  # or an error; the kernel gives a mask
    gives_blank: bool = False  # may hand on an empty cell
    gathers: bool = False  # picks from a constant array without spreading it over the realisations
    one_by_one: bool = False  # calls IronCalc for each realisation
    # Whether Excel's answer is known for a call. It gets each constant argument, and None for each that varies.
    # A call that is not covered is treated like one of a function that has no array version.
    covers: Callable[..., bool] | None = None
    # From the same arguments, a faster function of the first alone, if the others are constants that allow it.
    specialise: Callable[..., "Function | None"] | None = None
    uses_calendar: bool = False  # counts days from 1900, so it covers no call in a workbook that counts from 1904
    # Excel's own answer depends on its locale, or on where its iteration stops.
    is_approximate: bool = False

    def letter(self, index: int) -> str:
        """What the argument at this index is taken as: SINGLE, ARRAY, MEMBERS or ORDERED."""
        if not self.takes:
            return SINGLE
        return self.takes[min(index, len(self.takes) - 1)]


def define(evaluate: Callable[..., Value], takes: str = "", *, gathers: bool = False) -> Function:
    """A function of values, with the arguments of its Python signature."""
    return Function(evaluate, *arity(evaluate), takes, gathers=gathers)


def numeric(
    compute: Callable[..., Floats],
    divides_by_zero: Callable[..., Mask] | None = None,
    fast: Callable[..., Floats | None] | None = None,
    kernel: Callable[..., Floats | None] | None = None,
) -> Function:
    """A function of numbers.

    Arguments are coerced, and errors pass through. A result that is not finite is #NUM!, or #DIV/0! where
    ``divides_by_zero`` holds. A ``kernel`` whose buffer is optional serves as the ``fast`` version too, and one of
    NumPy's own functions is its own kernel.
    """

    def evaluate(*arguments: Value) -> Value:
        values = [as_number(argument) for argument in arguments]
        # A function with a kernel refuses no argument.
        numbers = [value.number if kernel else _number_or_nan(value) for value in values]
        result = finite(compute(*numbers))
        if divides_by_zero is not None and not result.is_numeric:
            result = fail_where(result.is_error & divides_by_zero(*numbers), DIV0, result)
        return with_errors(result, *values)

    # SciPy's functions return NaN without setting the processor's flags.
    is_numpy_function = isinstance(compute, np.ufunc) and getattr(np, compute.__name__, None) is compute
    if is_numpy_function:
        kernel = compute
    cost = TRANSCENDENTAL if isinstance(compute, np.ufunc) and compute not in _CHEAP else 1
    return Function(evaluate, *arity(compute), fast=fast or kernel, kernel=kernel, cost=cost, gives_number=True)


def _number_or_nan(value: Value) -> Floats:
    """The number of an error only tells where it arose, so it must not be refused as an argument."""
    return choose(value.is_error, _NAN, value.number) if value.has_error else value.number


def without_logicals(function: Function) -> Function:
    """The functions that began in the Analysis ToolPak do not take TRUE as 1."""

    def evaluate(*arguments: Value) -> Value:
        checked = (fail_where(value.kind == LOGICAL, VALUE, value) for value in arguments)
        return function.evaluate(*checked)

    return replace(function, evaluate=evaluate, fast=None, kernel=None)


def unless_left_empty(function: Function) -> Function:
    """For a function of which it is not known whether Excel takes an empty argument as 0 or as its default."""
    return replace(function, covers=lambda *arguments: OMITTED not in arguments)


def refuse_where(mask: Mask | np.bool_, what: str, advice: str) -> None:
    """Refuse arguments for which Excel's answer is not known, if any realisation has them."""
    if np.any(mask):
        raise UnknownAnswerError(f"{what}, for which Excel's answer is not known. {advice}", code="formula-unsupported")


def arity(function: Callable[..., object]) -> tuple[int, int]:
    """The fewest and the most arguments that a Python function takes."""
    if isinstance(function, np.ufunc):
        return function.nin, function.nin
    parameters = inspect.signature(function).parameters.values()
    named = [parameter for parameter in parameters if parameter.kind is not parameter.VAR_POSITIONAL]
    fewest = sum(parameter.default is parameter.empty for parameter in named)
    takes_any_number = len(named) < len(parameters)
    return fewest, MOST_ARGUMENTS if takes_any_number else len(named)
