"""Excel's operators."""

from collections.abc import Callable

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.models.formula.definition import Function, define, numeric
from xl_lhs.models.formula.values import BLANK, LOGICAL, TEXT, Value, tagged, with_errors


def to_15_digits(x: Floats) -> Floats:
    """Round to the 15 significant digits that Excel shows and compares."""
    scale = 10.0 ** (14 - np.floor(np.log10(np.abs(x))))
    rounded = np.round(x * scale) / scale
    return np.where(np.isfinite(rounded), rounded, x)


def _power(base: Floats, exponent: Floats) -> Floats:
    result = np.power(base, exponent)
    if (base > 0).all():
        return result
    # Excel takes odd roots of negative numbers, as in (-8)^(1/3), and refuses 0^0.
    root = 1 / exponent
    odd_root = (base < 0) & (np.abs(root % 2 - 1) < 1e-14 * np.abs(root))
    result = np.where(odd_root & (np.abs(root) < 1e9), -np.power(-base, exponent), result)
    return np.where((base == 0) & (exponent == 0), np.nan, result)


def _order(a: Value, b: Value) -> Floats:
    """−1, 0 or 1 as a is below, equal to or above b."""
    order = np.sign(a.number - b.number)
    close = np.abs(a.number - b.number) < 1e-14 * np.abs(a.number)
    if close.any():
        order = np.where(close & (to_15_digits(a.number) == to_15_digits(b.number)), 0, order)
    if a.is_numeric and b.is_numeric:
        return order
    # A blank takes the other side's kind: it equals 0, "" and FALSE.
    left = np.where(a.kind == BLANK, b.kind, a.kind).astype(float)
    right = np.where(b.kind == BLANK, a.kind, b.kind).astype(float)
    first, second = np.strings.lower(a.texts), np.strings.lower(b.texts)
    order = np.where(left == TEXT, 1.0 * (first > second) - (first < second), order)
    return np.where(left == right, order, np.sign(left - right))


def _comparison(holds: Callable[[Floats, int], Mask]) -> Function:
    return define(lambda a, b: with_errors(tagged(holds(_order(a, b), 0), LOGICAL), a, b))


POWER = numeric(_power, lambda base, exponent: (base == 0) & (exponent < 0))

OPERATORS = {
    "+": numeric(np.add),
    "-": numeric(np.subtract),
    "*": numeric(np.multiply),
    "/": numeric(np.divide, lambda _, divisor: divisor == 0),
    "^": POWER,
    "%": numeric(lambda x: x / 100),
    "negate": numeric(np.negative),
    "=": _comparison(np.equal),
    "<>": _comparison(np.not_equal),
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
}
