"""What one cell can hold, and reading that as a number or as text."""

import datetime
import math
import numbers
from dataclasses import dataclass
from decimal import Decimal

from xl_lhs.cells.number_text import parse_number
from xl_lhs.errors import InputError
from xl_lhs.wording import quoted

ERRORS = ("#DIV/0!", "#NUM!", "#VALUE!", "#N/A", "#NAME?", "#REF!", "#NULL!", "#SPILL!", "#CALC!")


@dataclass(frozen=True)
class ErrorValue:
    """An Excel error in a single cell, as distinct from text that spells one."""

    name: str


Scalar = float | bool | str | ErrorValue | None


# COM passes an Excel error as this code plus its xlErr number, which runs from 2000.
_COM_ERRORS = range(-2146828288 + 2000, -2146828288 + 2100)


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _check_not_error(value: object) -> None:
    if isinstance(value, ErrorValue) or (isinstance(value, str) and value.strip() in ERRORS):
        raise InputError(
            f"the cell holds the error {getattr(value, 'name', value)}. Correct it first.", code="error-in-cell"
        )
    if isinstance(value, int) and value in _COM_ERRORS:
        raise InputError("the cell holds an error value. Correct it first.", code="error-in-cell")


def to_number(value: object, marks: str = "") -> float:
    _check_not_error(value)
    if is_blank(value):
        raise InputError("the cell is blank, but a number is needed.", code="not-a-number")
    if isinstance(value, str):
        return parse_number(value, marks)
    if isinstance(value, datetime.date | datetime.time):
        raise InputError(
            "Excel has turned this entry into a date. Format the cell as a number and retype it.",
            code="date-for-number",
        )
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{quoted(value)} is not a number. Enter one such as 12.5.", code="not-a-number")
    if (isinstance(value, int) and value.bit_length() > 1023) or not math.isfinite(value):
        raise InputError("the value is not a finite number. Correct it.", code="not-finite")
    return float(value)


def to_text(value: object) -> str:
    _check_not_error(value)
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value).strip()
