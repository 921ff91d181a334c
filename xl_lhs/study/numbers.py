"""Numbers that were typed as text."""

import math
import re

from xl_lhs.errors import InputError, quoted

_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED_BY_SPACES = re.compile(r"[-+]?[0-9]{1,3}( [0-9]{3})+([.,][0-9]+)?")
# 1,234 and 1.234 read differently in different countries; 0,234 and 1,23 do not.
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")


def _tidy(text: str) -> str:
    text = " ".join(text.replace("−", "-").split()).removesuffix("%").strip()
    return text.replace(" ", "") if _GROUPED_BY_SPACES.fullmatch(text) else text


def looks_numeric(text: str) -> bool:
    return bool(_PLAIN.fullmatch(_tidy(text).replace(",", ".", 1)))


def shows_decimal_comma(text: str) -> bool:
    return bool(_WITH_COMMA.fullmatch(_tidy(text))) and not _EITHER_WAY.fullmatch(_tidy(text))


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """``decimal_comma`` says that other numbers near this one are known to have decimal commas."""
    digits = _tidy(text)
    if not looks_numeric(text):
        raise InputError(f"{quoted(text)} is not a number. Enter one such as 12.5, with no unit.")
    if _EITHER_WAY.fullmatch(digits) and ("," in digits) != decimal_comma:
        decimal = digits + "0"
        raise InputError(
            f"{quoted(text)} could have a decimal mark or a thousands mark. "
            f"Write {decimal} or {re.sub('[.,]', '', digits)}."
        )
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is too large.")
    return number / 100 if text.rstrip().endswith("%") else number
