"""What a formula computes with: one Excel value per realisation."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xl_lhs.arrays import Floats, Mask

Kinds = NDArray[np.uint8]

# Numbers sort before text, and text before logical values, as in Excel's comparisons.
NUMBER, TEXT, LOGICAL, BLANK, FIRST_ERROR = range(5)
ERRORS = ("#DIV/0!", "#NUM!", "#VALUE!", "#N/A", "#NAME?", "#REF!", "#NULL!", "#SPILL!", "#CALC!")
DIV0, NUM, VALUE, NA = range(FIRST_ERROR, FIRST_ERROR + 4)

_NUMERIC_TEXT = re.compile(r" *([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) *(%?) *")


@dataclass(frozen=True)
class ErrorValue:
    """An Excel error in a single cell, as distinct from text that spells one."""

    name: str


Scalar = float | bool | str | ErrorValue | None


@dataclass(frozen=True, slots=True, eq=False)
class Value:
    """Each field has one element per realisation, or no dimension when it is the same in all.

    Constants and varying values therefore go through the same code, and plain numbers stay cheap.
    """

    number: Floats  # 1 or 0 for a logical value, 0 for a blank, meaningless for text and errors
    kind: Kinds
    text: NDArray[np.str_] | None = None

    @property
    def is_numeric(self) -> bool:
        return not self.kind.any()

    @property
    def is_error(self) -> Mask:
        return self.kind >= FIRST_ERROR

    @property
    def texts(self) -> NDArray[np.str_]:
        return np.asarray("") if self.text is None else self.text

    def scalar(self) -> Scalar:
        """A constant as a Python value."""
        kind = int(self.kind)
        if kind >= FIRST_ERROR:
            return ErrorValue(ERRORS[kind - FIRST_ERROR])
        return (float(self.number), str(self.text), bool(self.number), None)[kind]


@dataclass(frozen=True, slots=True, eq=False)
class Grid:
    """A reference to cells. Only those that are filled are listed, by offset from its corner."""

    shape: tuple[int, int]
    cells: Mapping[tuple[int, int], Value]


def tagged(number: object, kind: object = NUMBER) -> Value:
    return Value(np.asarray(number, dtype=float), np.asarray(kind, dtype=np.uint8))


def constant(value: Scalar) -> Value:
    if isinstance(value, ErrorValue):
        return tagged(0, FIRST_ERROR + ERRORS.index(value.name) if value.name in ERRORS else VALUE)
    if isinstance(value, str):
        return Value(np.asarray(0.0), np.asarray(TEXT, dtype=np.uint8), np.asarray(value))
    if value is None:
        return tagged(0, BLANK)
    return tagged(value, LOGICAL if isinstance(value, bool) else NUMBER)


def select(mask: Mask, when_true: Value, when_false: Value) -> Value:
    number = np.where(mask, when_true.number, when_false.number)
    if when_true.is_numeric and when_false.is_numeric:
        return tagged(number)
    has_text = when_true.text is not None or when_false.text is not None
    text = np.where(mask, when_true.texts, when_false.texts) if has_text else None
    return Value(number, np.where(mask, when_true.kind, when_false.kind), text)


def with_errors(result: Value, *sources: Value) -> Value:
    """The result, except where a source is an error: there the leftmost error."""
    for source in reversed(sources):
        if source.is_error.any():
            result = select(source.is_error, source, result)
    return result


def fail_where(mask: Mask, error: int, result: Value) -> Value:
    return select(mask, tagged(0, error), result) if mask.any() else result


def as_number(value: Value) -> Value:
    """Excel's coercion for arithmetic: TRUE is 1, a blank is 0, and text must spell a number."""
    if value.is_numeric:
        return value
    result = tagged(value.number)
    if value.text is not None:
        spelled = np.vectorize(_spelled_number, otypes=[float])(value.text)
        result = select(value.kind == TEXT, fail_where(~np.isfinite(spelled), VALUE, tagged(spelled)), result)
    return with_errors(result, value)


def as_logical(value: Value) -> Value:
    result = tagged(value.number != 0, LOGICAL)
    if value.text is not None:
        word = np.strings.upper(value.text)
        spelled = fail_where((word != "TRUE") & (word != "FALSE"), VALUE, tagged(word == "TRUE", LOGICAL))
        result = select(value.kind == TEXT, spelled, result)
    return with_errors(result, value)


def _spelled_number(text: str) -> float:
    match = _NUMERIC_TEXT.fullmatch(text)
    return float(match[1]) / (100 if match[2] else 1) if match else np.nan
