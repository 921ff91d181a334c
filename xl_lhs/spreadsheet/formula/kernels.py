"""Operations that do the work of Excel's operators with fewer checks. ``optimiser`` puts them in a program.

Each has the result of the operation that it replaces, bit for bit. A check that several operations need is an argument
of theirs: the last is the ``reach`` of one of the others.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.spreadsheet.formula.cancellation import difference, equal_range, reach, snapped
from xl_lhs.spreadsheet.formula.definition import Function
from xl_lhs.spreadsheet.formula.operators import COMPARISONS, OPERATORS
from xl_lhs.spreadsheet.formula.values import EMPTY, Value, as_number, tagged

# The same comparison with its sides changed over.
_MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "=": "=", "<>": "<>"}


def _mask_as_number(mask: Mask, out: Floats) -> Floats:
    np.copyto(out, mask)
    return out


def _reach(value: Value) -> Value:
    """What is not a number has none, and that sends the operation that needs it the slow way."""
    return tagged(reach(value.number)) if value.is_numeric else EMPTY


AS_NUMBER = Function(as_number, fast=lambda x: x, kernel=_mask_as_number, masks=1, gives_number=True)
REACH = Function(_reach, kernel=lambda term, _: reach(term))


def _with_reach(name: str, kernel: Callable[..., Floats | Mask]) -> Function:
    operator = OPERATORS[name]
    return replace(operator, evaluate=lambda a, b, _: operator.evaluate(a, b), fast=None, kernel=kernel)


def _last_sum(combine: np.ufunc) -> Callable[..., Floats]:
    return lambda a, b, limit, out: snapped(combine(a, b, out), b, limit)


def _comparison(holds: np.ufunc) -> Callable[..., Mask]:
    return lambda a, b, limit, out: holds(difference(a, b, limit), 0.0, out)


# By the name of the operator.
WITH_REACH = {
    "last +": _with_reach("last +", _last_sum(np.add)),
    "last -": _with_reach("last -", _last_sum(np.subtract)),
    **{sign: _with_reach(sign, _comparison(holds)) for sign, holds in COMPARISONS.items()},
}


@lru_cache(maxsize=4096)
def against_constant(sign: str, number: float, *, is_on_left: bool) -> Function | None:
    """A comparison of its one argument with a constant, which needs no check at all. None if there is none."""
    limits = equal_range(number, is_on_left=is_on_left)
    if limits is None:
        return None
    operator = OPERATORS[sign]
    constant = tagged(number)

    def evaluate(value: Value) -> Value:
        return operator.evaluate(constant, value) if is_on_left else operator.evaluate(value, constant)

    kernel = _against_range(_MIRRORED[sign] if is_on_left else sign, *map(np.asarray, limits))
    return Function(evaluate, kernel=kernel, gives_logical=True)


def _against_range(sign: str, low: Floats, high: Floats) -> Callable[[Floats, Mask], Mask]:
    if sign == "=" and low < high:
        return lambda x, out: np.logical_and(x >= low, x <= high, out)
    if sign == "<>" and low < high:
        return lambda x, out: np.logical_or(x < low, x > high, out)
    holds = COMPARISONS[sign]
    limit = low if sign in ("<", ">=") else high
    return lambda x, out: holds(x, limit, out)
