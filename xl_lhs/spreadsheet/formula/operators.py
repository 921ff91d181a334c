"""Excel's operators on values.

They depart from plain floating-point arithmetic as Excel's do: see ``cancellation``.
"""

import unicodedata
from dataclasses import replace
from functools import lru_cache

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.spreadsheet.formula.cancellation import LAST_DIGIT, difference, snapped
from xl_lhs.spreadsheet.formula.definition import TRANSCENDENTAL, Function, define, numeric
from xl_lhs.spreadsheet.formula.values import (
    BLANK,
    LOGICAL,
    TEXT,
    VALUE,
    Value,
    as_text,
    each,
    fail_where,
    tagged,
    with_errors,
    worded,
)

# Excel's limit for the characters in a cell.
_LONGEST_TEXT = 32_767
# Past this, 1/exponent is too large to tell whether it is an odd whole number.
_LARGEST_ROOT = 1e9
# NumPy takes only so many operands at once.
_TEXTS_AT_ONCE = 16


@lru_cache(maxsize=4096)
def collation(text: str) -> tuple[tuple[tuple[bool, str], ...], str]:
    """Text in Excel's order: case does not count, signs come first, and accents only break ties."""
    lower = text.lower()
    plain = (letter for letter in unicodedata.normalize("NFD", lower) if not unicodedata.combining(letter))
    return tuple((letter.isalnum(), letter) for letter in plain), lower


def _text_order(a: str, b: str) -> int:
    if a == b:
        return 0
    key_a = collation(a)
    key_b = collation(b)
    if key_a == key_b:
        return 0
    return 1 if key_a > key_b else -1


def order(a: Value, b: Value) -> Floats:
    """Negative, 0 or positive as a is below, equal to or above b."""
    gap = difference(a.number, b.number)
    if a.is_numeric and b.is_numeric:
        return gap
    # A blank takes the other side's kind: it equals 0, "" and FALSE.
    kind_a = np.where(a.kind == BLANK, b.kind, a.kind).astype(float)
    kind_b = np.where(b.kind == BLANK, a.kind, b.kind).astype(float)
    both_text = (kind_a == TEXT) & (kind_b == TEXT)
    if both_text.any():
        gap = np.where(both_text, each(_text_order, a.texts, b.texts).astype(float), gap)
    return np.where(kind_a == kind_b, gap, kind_a - kind_b)


def _comparison(holds: np.ufunc) -> Function:
    def compare(a: Value, b: Value) -> Value:
        result = tagged(holds(order(a, b), 0), LOGICAL)
        return with_errors(result, a, b)

    return replace(define(compare), gives_logical=True)


def _power(base: Floats, exponent: Floats) -> Floats:
    result = np.power(base, exponent)
    if (base > 0).all():
        return result
    # Excel takes odd roots of negative numbers, as in (-8)^(1/3), and refuses 0^0.
    root = 1 / exponent
    is_odd_root = (base < 0) & (np.abs(root % 2 - 1) < LAST_DIGIT * np.abs(root))
    result = np.where(is_odd_root & (np.abs(root) < _LARGEST_ROOT), -np.power(-base, exponent), result)
    return np.where((base == 0) & (exponent == 0), np.nan, result)


def _plain_power(base: Floats, exponent: Floats, out: Floats | None = None) -> Floats | None:
    """The fast version. It declines an exponent of 0, since NumPy would let 0^0 pass."""
    if not exponent.ndim and exponent == 2:
        return np.multiply(base, base, out)
    return np.power(base, exponent, out) if np.count_nonzero(exponent) == exponent.size else None


def concatenate(*values: Value) -> Value:
    """The values joined as text, as by &."""
    batch = values[:_TEXTS_AT_ONCE]
    rest = values[_TEXTS_AT_ONCE:]
    text = each(lambda *parts: "".join(parts), *map(as_text, batch))
    is_too_long = each(len, text).astype(int) > _LONGEST_TEXT
    result = with_errors(fail_where(is_too_long, VALUE, worded(text)), *batch)
    return concatenate(result, *rest) if rest else result


def _last_sum(a: Floats, b: Floats) -> Floats:
    return snapped(a + b, b)


def _last_difference(a: Floats, b: Floats) -> Floats:
    return snapped(a - b, b)


POWER = numeric(_power, lambda base, exponent: (base == 0) & (exponent < 0), kernel=_plain_power)
POWER = replace(POWER, cost=TRANSCENDENTAL)
COMPARISONS: dict[str, np.ufunc] = {
    "<>": np.not_equal,
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "=": np.equal,
    "<": np.less,
    ">": np.greater,
}

# By the name that the parser gives. "last +" and "last -" are the final operation of a formula, outside any brackets.
OPERATORS = {
    "+": numeric(np.add),
    "-": numeric(np.subtract),
    "last +": numeric(_last_sum, fast=_last_sum),
    "last -": numeric(_last_difference, fast=_last_difference),
    "*": numeric(np.multiply),
    "/": numeric(np.divide, lambda _, divisor: divisor == 0),
    "^": POWER,
    "%": numeric(lambda x: x / 100, fast=lambda x: x / 100),
    "negate": numeric(np.negative),
    "&": define(concatenate),
    **{sign: _comparison(holds) for sign, holds in COMPARISONS.items()},
}
