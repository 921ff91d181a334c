"""Rounding, to decimal places or to a multiple.

A result of NaN becomes #NUM!. Adding 0.0 turns −0 into 0, since Excel has no −0.
"""

from collections.abc import Callable

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.spreadsheet.formula.cancellation import LAST_DIGIT, are_near_zero, to_15_digits
from xl_lhs.spreadsheet.formula.definition import Function, numeric, without_logicals

# Takes numbers to whole numbers: down, up, or to the nearest.
_ToWhole = Callable[[Floats], Floats]

_ZERO = np.asarray(0.0)
_ONE = np.asarray(1.0)
# From these sizes on, the 15 digits include no decimal, and not even the units.
_WITHOUT_DECIMALS = 1e14
_WITHOUT_UNITS = 1e15
# The largest power of ten that a float holds.
_MOST_PLACES = 308


def _as_shown(x: Floats) -> Floats:
    """2.675 is stored a little low, yet Excel rounds it up: it looks at 15 digits only.

    That matters only next to a whole number or a half, where rounding steps.
    """
    halves = 2 * x
    gaps = halves - np.rint(halves)
    if not are_near_zero(gaps, halves):
        return x
    is_near_step = np.abs(gaps) < LAST_DIGIT * np.abs(halves)
    needs_rounding = is_near_step & (np.abs(x) < _WITHOUT_DECIMALS)
    if not needs_rounding.any():
        return x
    return np.where(needs_rounding, to_15_digits(x), x)


def _nearest(x: Floats) -> Floats:
    return np.floor(x + 0.5)


def _scaled(x: Floats, multiplier: Floats, divisor: Floats) -> Floats:
    product = x * multiplier if multiplier.ndim or multiplier != 1 else x
    return product / divisor if divisor.ndim or divisor != 1 else product


def _to_places(to_whole: _ToWhole) -> Callable[[Floats, Floats], Floats]:
    """A function that rounds the magnitude of a number to some decimal places, and keeps its sign."""

    def compute(x: Floats, digits: Floats) -> Floats:
        places = np.trunc(digits).clip(-_MOST_PLACES, _MOST_PLACES)
        # Two factors, of which one is 1, because a negative power of ten is not exact.
        multiplier = 10.0 ** np.maximum(places, 0)
        divisor = 10.0 ** np.maximum(-places, 0)
        shifted = _as_shown(_scaled(np.abs(x), multiplier, divisor))
        rounded = _scaled(np.copysign(to_whole(shifted), x), divisor, multiplier) + 0.0
        has_units = shifted < _WITHOUT_UNITS
        return rounded if has_units.all() else np.where(has_units, rounded, x)

    return compute


def _to_multiple(to_whole: _ToWhole, x: Floats, step: Floats) -> Floats:
    multiple = to_whole(_as_shown(x / step)) * step + 0.0
    return np.where((x == 0) | (step == 0), 0, multiple)


def _floor(x: Floats, step: Floats) -> Floats:
    is_invalid = ((x > 0) & (step < 0)) | ((x != 0) & (step == 0))
    return np.where(is_invalid, np.nan, _to_multiple(np.floor, x, step))


def _ceiling(x: Floats, step: Floats) -> Floats:
    is_invalid = (x > 0) & (step < 0)
    return np.where(is_invalid, np.nan, _to_multiple(np.ceil, x, step))


def _precise_variant(to_whole: _ToWhole) -> Function:
    """FLOOR.PRECISE and CEILING.PRECISE ignore the step's sign."""

    def compute(x: Floats, step: Floats = _ONE) -> Floats:
        return _to_multiple(to_whole, x, np.abs(step))

    return numeric(compute)


def _math_variant(to_whole: _ToWhole) -> Function:
    """In FLOOR.MATH and CEILING.MATH, a mode other than 0 rounds a negative number by its magnitude."""

    def compute(x: Floats, step: Floats = _ONE, mode: Floats = _ZERO) -> Floats:
        direction = np.where((mode != 0) & (x < 0), -1, 1)
        return _to_multiple(to_whole, x, direction * np.abs(step))

    return numeric(compute)


def _mround(x: Floats, step: Floats) -> Floats:
    signs_differ = np.sign(x) * np.sign(step) < 0
    return np.where(signs_differ, np.nan, _to_multiple(_nearest, x, step))


def _quotient(x: Floats, divisor: Floats) -> Floats:
    return np.trunc(x / divisor)


def _divisor_is_zero(_: Floats, divisor: Floats) -> Mask:
    return divisor == 0


def _away_from_zero(x: Floats, parity: int) -> Floats:
    """To the next even number (a parity of 0) or odd number (1)."""
    magnitude = 2 * np.ceil((_as_shown(np.abs(x)) + parity) / 2) - parity
    return np.where(x < 0, -1, 1) * magnitude


_round_down = _to_places(np.floor)

FUNCTIONS: dict[str, Function] = {
    "ROUND": numeric(_to_places(_nearest)),
    "ROUNDUP": numeric(_to_places(np.ceil)),
    "ROUNDDOWN": numeric(_round_down),
    "TRUNC": numeric(lambda x, digits=_ZERO: _round_down(x, digits)),
    "INT": numeric(lambda x: np.floor(_as_shown(x))),
    "MOD": numeric(np.mod, divides_by_zero=_divisor_is_zero),
    "QUOTIENT": without_logicals(numeric(_quotient, divides_by_zero=_divisor_is_zero)),
    "MROUND": without_logicals(numeric(_mround)),
    "FLOOR": numeric(_floor, divides_by_zero=lambda x, step: (x != 0) & (step == 0)),
    "CEILING": numeric(_ceiling),
    "FLOOR.MATH": _math_variant(np.floor),
    "CEILING.MATH": _math_variant(np.ceil),
    "FLOOR.PRECISE": _precise_variant(np.floor),
    "CEILING.PRECISE": _precise_variant(np.ceil),
    "ISO.CEILING": _precise_variant(np.ceil),
    "EVEN": numeric(lambda x: _away_from_zero(x, parity=0)),
    "ODD": numeric(lambda x: _away_from_zero(x, parity=1)),
}
