"""The spreadsheet functions, each on all realisations at once."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats, Mask
from xl_lhs.models.formula.definition import Function, define, finite, numeric, over_ranges
from xl_lhs.models.formula.operators import POWER, to_15_digits
from xl_lhs.models.formula.values import (
    BLANK,
    DIV0,
    LOGICAL,
    NA,
    NUMBER,
    TEXT,
    VALUE,
    Grid,
    Value,
    as_logical,
    as_number,
    constant,
    fail_where,
    select,
    tagged,
    with_errors,
)

_FALSE = constant(False)
_ZERO, _TEN = np.asarray(0.0), np.asarray(10.0)


def _rounding(whole: Callable[[Floats], Floats]) -> Callable[[Floats, Floats], Floats]:
    """Round the size of a number to some decimal places; ``whole`` says how to a whole number."""

    def rounded(x: Floats, digits: Floats) -> Floats:
        places = np.clip(np.trunc(digits), -308, 308)
        up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
        # 2.675 is stored a little low, yet Excel rounds it up: it looks at 15 digits only.
        shifted = to_15_digits(np.abs(x) * up / down)
        return np.where(shifted < 1e15, np.sign(x) * whole(shifted) * down / up, x)

    return rounded


_round_down = _rounding(np.floor)


def _log(x: Floats, base: Floats = _TEN) -> Floats:
    return np.where(base > 0, np.log10(x) / np.log10(base), np.nan)


def _atan2(x: Floats, y: Floats) -> Floats:
    return np.where((x == 0) & (y == 0), np.nan, np.arctan2(y + 0.0, x))


def _normal(x: Floats, mean: Floats, sd: Floats, cumulative: Floats) -> Floats:
    z = np.where(sd > 0, (x - mean) / sd, np.nan)
    return np.where(cumulative != 0, special.ndtr(z), np.exp(-z * z / 2) / (sd * np.sqrt(2 * np.pi)))


def _normal_distribution(x: Value, mean: Value, sd: Value, cumulative: Value) -> Value:
    return numeric(_normal).evaluate(x, mean, sd, as_logical(cumulative))


def _normal_inverse(p: Floats, mean: Floats, sd: Floats) -> Floats:
    return np.where(sd > 0, mean + sd * special.ndtri(p), np.nan)


def _members(arguments: tuple[Value | Grid, ...]) -> Iterator[tuple[Value, bool]]:
    """Each value, and whether it came from a range."""
    for argument in arguments:
        if isinstance(argument, Grid):
            yield from ((cell, True) for cell in argument.cells.values())
        else:
            yield argument, False


def _aggregate(combine: Callable[[Floats, Floats], Floats], start: float, *, average: bool = False) -> Function:
    """Typed arguments are coerced to numbers; in a range only the numbers count."""

    def evaluate(*arguments: Value | Grid) -> Value:
        total, counted, values = np.asarray(start), np.asarray(0), []
        for member, in_range in _members(arguments):
            value = member if in_range else as_number(member)
            total = np.where(value.kind == NUMBER, combine(total, value.number), total)
            counted = counted + (value.kind == NUMBER)
            values.append(value)
        if average:
            return with_errors(fail_where(counted == 0, DIV0, finite(total / counted)), *values)
        return with_errors(finite(np.where(counted == 0, 0, total)), *values)

    return over_ranges(evaluate)


def _connective(combine: Callable[[Mask, Mask], Mask], start: bool) -> Function:
    def evaluate(*arguments: Value | Grid) -> Value:
        truth, counted, values = np.asarray(start), np.asarray(False), []
        for member, in_range in _members(arguments):
            value = as_logical(member)
            skipped = (member.kind == TEXT) & (in_range | value.is_error) | (member.kind == BLANK) & in_range
            truth = np.where(skipped, truth, combine(truth, value.number != 0))
            counted = counted | ~skipped
            values.append(member)
        return with_errors(fail_where(~counted, VALUE, tagged(truth, LOGICAL)), *values)

    return over_ranges(evaluate)


def _not(value: Value) -> Value:
    test = as_logical(value)
    return with_errors(tagged(test.number == 0, LOGICAL), test)


def _if(condition: Value, when_true: Value, when_false: Value = _FALSE) -> Value:
    test = as_logical(condition)
    return with_errors(select(test.number != 0, when_true, when_false), test)


def _choose(index: Value, *options: Value) -> Value:
    position = as_number(index)
    chosen = tagged(0, VALUE)
    for number, option in enumerate(options, start=1):
        chosen = select(np.floor(position.number) == number, option, chosen)
    return with_errors(chosen, position)


FUNCTIONS: dict[str, Function] = {
    "ABS": numeric(np.abs),
    "SIGN": numeric(np.sign),
    "SQRT": numeric(np.sqrt),
    "EXP": numeric(np.exp),
    "LN": numeric(np.log),
    "LOG10": numeric(np.log10),
    "LOG": numeric(_log, lambda x, base=10: (base == 1) & (x > 0)),
    "POWER": POWER,
    "MOD": numeric(np.mod, lambda _, divisor: divisor == 0),
    "INT": numeric(lambda x: np.floor(np.where(np.abs(x) < 1e14, to_15_digits(x), x))),
    "TRUNC": numeric(lambda x, digits=_ZERO: _round_down(x, digits)),
    "ROUND": numeric(_rounding(lambda x: np.floor(x + 0.5))),
    "ROUNDUP": numeric(_rounding(np.ceil)),
    "ROUNDDOWN": numeric(_round_down),
    "PI": define(lambda: tagged(np.pi)),
    "RADIANS": numeric(np.radians),
    "DEGREES": numeric(np.degrees),
    "SIN": numeric(np.sin),
    "COS": numeric(np.cos),
    "TAN": numeric(np.tan),
    "COT": numeric(lambda x: 1 / np.tan(x), lambda x: x == 0),
    "ASIN": numeric(np.arcsin),
    "ACOS": numeric(np.arccos),
    "ATAN": numeric(np.arctan),
    "ATAN2": numeric(_atan2, lambda x, y: (x == 0) & (y == 0)),
    "SINH": numeric(np.sinh),
    "COSH": numeric(np.cosh),
    "TANH": numeric(np.tanh),
    "SUM": _aggregate(np.add, 0.0),
    "SUMSQ": _aggregate(lambda total, x: total + x * x, 0.0),
    "PRODUCT": _aggregate(np.multiply, 1.0),
    "MIN": _aggregate(np.minimum, np.inf),
    "MAX": _aggregate(np.maximum, -np.inf),
    "AVERAGE": _aggregate(np.add, 0.0, average=True),
    "IF": define(_if),
    "IFERROR": define(lambda value, otherwise: select(value.is_error, otherwise, value)),
    "CHOOSE": Function(_choose, 2, 255),
    "AND": _connective(np.logical_and, True),
    "OR": _connective(np.logical_or, False),
    "NOT": define(_not),
    "TRUE": define(lambda: constant(True)),
    "FALSE": define(lambda: _FALSE),
    "NA": define(lambda: tagged(0, NA)),
    "NORM.DIST": define(_normal_distribution),
    "NORMDIST": define(_normal_distribution),
    "NORM.INV": numeric(_normal_inverse),
    "NORMINV": numeric(_normal_inverse),
    "NORM.S.DIST": define(lambda z, cumulative: _normal_distribution(z, tagged(0), tagged(1), cumulative)),
    "NORMSDIST": numeric(special.ndtr),
    "NORM.S.INV": numeric(special.ndtri),
    "NORMSINV": numeric(special.ndtri),
}
