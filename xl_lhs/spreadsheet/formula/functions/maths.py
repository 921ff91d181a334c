"""Powers, logarithms and trigonometry. A result of NaN becomes #NUM!."""

from collections.abc import Callable

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.spreadsheet.formula.definition import Function, define, numeric
from xl_lhs.spreadsheet.formula.operators import POWER
from xl_lhs.spreadsheet.formula.values import tagged

_TEN = np.asarray(10.0)
# Excel's COT, SEC and CSC give #NUM! from this angle on.
_LARGEST_ANGLE = 2.0**27


def _log(x: Floats, base: Floats = _TEN) -> Floats:
    return np.where(base > 0, np.log10(x) / np.log10(base), np.nan)


def _atan2(x: Floats, y: Floats) -> Floats:
    """Excel takes x first. Adding 0 turns a y of −0 into 0, which gives π and not −π."""
    return np.where((x == 0) & (y == 0), np.nan, np.arctan2(y + 0.0, x))


def _erf(lower: Floats, upper: Floats | None = None) -> Floats:
    if upper is None:
        return special.erf(lower)
    return special.erf(upper) - special.erf(lower)


def _reciprocal(function: Callable[[Floats], Floats], largest: float = np.inf) -> Function:
    def compute(x: Floats) -> Floats:
        return np.where(np.abs(x) < largest, 1 / function(x), np.nan)

    return numeric(compute, divides_by_zero=lambda x: x == 0)


def _scaling(factor: float) -> Function:
    # Several times faster than NumPy's radians and degrees.
    return numeric(lambda x: x * factor, kernel=lambda x, out=None: np.multiply(x, factor, out))


FUNCTIONS: dict[str, Function] = {
    "ABS": numeric(np.abs),
    "SIGN": numeric(np.sign),
    "SQRT": numeric(np.sqrt),
    "SQRTPI": numeric(lambda x: np.sqrt(x * np.pi)),
    "EXP": numeric(np.exp),
    "LN": numeric(np.log),
    "LOG10": numeric(np.log10),
    "LOG": numeric(_log, divides_by_zero=lambda x, base=10: (base == 1) & (x > 0)),
    "POWER": POWER,
    "FACT": numeric(lambda x: np.where(x < 0, np.nan, special.gamma(np.floor(x) + 1))),
    "GAMMA": numeric(special.gamma),
    "GAMMALN": numeric(lambda x: np.where(x > 0, special.gammaln(x), np.nan)),
    "ERF": numeric(_erf),
    "ERFC": numeric(special.erfc),
    "PI": define(lambda: tagged(np.pi)),
    "RADIANS": _scaling(np.pi / 180),
    "DEGREES": _scaling(180 / np.pi),
    "SIN": numeric(np.sin),
    "COS": numeric(np.cos),
    "TAN": numeric(np.tan),
    "COT": _reciprocal(np.tan, _LARGEST_ANGLE),
    "SEC": _reciprocal(np.cos, _LARGEST_ANGLE),
    "CSC": _reciprocal(np.sin, _LARGEST_ANGLE),
    "ASIN": numeric(np.arcsin),
    "ACOS": numeric(np.arccos),
    "ATAN": numeric(np.arctan),
    "ATAN2": numeric(_atan2, divides_by_zero=lambda x, y: (x == 0) & (y == 0)),
    "ACOT": numeric(lambda x: np.arctan2(1, x)),
    "SINH": numeric(np.sinh),
    "COSH": numeric(np.cosh),
    "TANH": numeric(np.tanh),
    "COTH": _reciprocal(np.tanh),
    "SECH": _reciprocal(np.cosh),
    "CSCH": _reciprocal(np.sinh),
    "ASINH": numeric(np.arcsinh),
    "ACOSH": numeric(np.arccosh),
    "ATANH": numeric(np.arctanh),
    "ACOTH": numeric(lambda x: np.arctanh(1 / x)),
}
