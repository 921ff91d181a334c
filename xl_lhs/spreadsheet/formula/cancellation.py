"""Where Excel takes two numbers as equal although their last bits differ.

A formula's last sum gives 0 when its terms all but cancel, and comparisons go by 15 significant digits. Few
realisations meet either rule. So each is tested once for a chunk, by setting its smallest sum against its largest term.
"""

import numpy as np

from xl_lhs.arrays import Floats

# Numbers that agree to 15 significant digits differ by less than this share.
LAST_DIGIT = 1e-14
# A sum below this many units in the last place of its term has cancelled to its last three bits.
_CANCELLED_ULPS = 8
# Below this, a unit in the last place is no longer in proportion to the number.
_TINY = float(np.finfo(float).tiny)
# No number further from another than this many units in the last place agrees with it to 15 digits.
_NEIGHBOURS = np.arange(-128, 129)
# Beyond this size or its inverse, rounding to 15 digits overflows.
_LARGEST_ROUNDED = 1e290


def to_15_digits(x: Floats) -> Floats:
    """Round to the 15 significant digits that Excel shows and compares."""
    # With **, a single number and an array can differ in the last bit, and would then compare as unequal.
    scale = np.power(10.0, 14 - np.floor(np.log10(np.abs(x))))
    rounded = np.round(x * scale) / scale
    return np.where(np.isfinite(rounded), rounded, x)


def reach(term: Floats) -> float:
    """A sum with this term that is further from 0 than this has not lost 14 digits, in any realisation.

    Two terms that cancel are of one size, so either will do.
    """
    # Read as unsigned integers, negative numbers lie above positive ones, and each sign ascends by size.
    # So one pass is enough for a quantity that is never negative.
    largest = term.item(term.view(np.uint64).argmax())
    if largest <= 0:
        # In this order, a NaN is handed on, and then no sum is taken as clear.
        largest = max(term.item(term.argmax()), -largest)
    return LAST_DIGIT * largest + _TINY


def _is_clear(total: Floats, limit: float) -> bool:
    """Whether every sum is further from 0 than the limit."""
    # Most quantities are positive, and the first of them tells whether that is worth trying.
    if total.item(0) > 0 and total.item(total.argmin()) > limit:
        return True
    # Read as signed integers, the least is the negative number closest to 0, and read as unsigned the positive one.
    closest = total.item(total.view(np.int64).argmin())
    if abs(closest) > limit and closest < 0:
        closest = total.item(total.view(np.uint64).argmin())
    return abs(closest) > limit


def _is_clear_or_zero(total: Floats, limit: float) -> bool:
    """The same, but a sum may be exactly 0, as many are in a table with unused rows."""
    return np.count_nonzero(total > limit) + np.count_nonzero(total < -limit) == np.count_nonzero(total != 0)


def are_near_zero(gaps: Floats, term: Floats) -> bool:
    """False if no gap can vanish in the 15th digit of the term, unless it is 0 already."""
    limit = reach(term)
    return not (_is_clear(gaps, limit) or _is_clear_or_zero(gaps, limit))


def snapped(total: Floats, term: Floats, limit: float | None = None) -> Floats:
    """A formula that ends in a sum gives 0 when the terms cancel to their last three bits: 0.1+0.2-0.3 is 0.

    ``term`` is the last of them, and ``limit`` the ``reach`` of either if that is known.
    """
    limit = reach(term) if limit is None else float(limit)
    if _is_clear(total, limit):
        return total
    if _is_clear_or_zero(total, limit):
        # Adding 0 turns −0 into 0.
        return total + 0.0
    return np.where(np.abs(total) < _CANCELLED_ULPS * np.spacing(np.abs(term)), 0.0, total)


def difference(a: Floats, b: Floats, limit: float | None = None) -> Floats:
    """a − b, or 0 where they agree to 15 digits. ``limit`` is the ``reach`` of either if that is known."""
    gap = a - b
    limit = reach(b) if limit is None else float(limit)
    if _is_clear(gap, limit) or _is_clear_or_zero(gap, limit):
        return gap
    is_close = (np.abs(gap) < LAST_DIGIT * np.abs(b)) & (gap != 0)
    if not is_close.any():
        return gap
    with np.errstate(all="ignore"):
        return np.where(is_close & (to_15_digits(a) == to_15_digits(b)), 0, gap)


def equal_range(number: float, *, is_on_left: bool) -> tuple[float, float] | None:
    """The least and the largest number that a comparison takes as equal to a constant. None if there is no such range.

    Against these two, a plain comparison gives Excel's answer.
    """
    if not number:
        return 0.0, 0.0
    if not 1 / _LARGEST_ROUNDED < abs(number) < _LARGEST_ROUNDED:
        return None
    constant = np.asarray(number)
    neighbours = (constant.view(np.int64) + _NEIGHBOURS).view(float)
    gaps = difference(constant, neighbours) if is_on_left else difference(neighbours, constant)
    equal = np.flatnonzero(gaps == 0)
    if equal[-1] - equal[0] >= len(equal):
        return None
    low, high = sorted(neighbours[equal[[0, -1]]].tolist())
    return low, high
