"""A formula as its text in pieces, with a gap for each thing that it reads, so that it can be written anywhere.

Every formula of a user's comes through here. Only functions that our own engine computes are let through.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.report.blocks import text_literal
from xl_lhs.spreadsheet.formula.functions import FUNCTIONS
from xl_lhs.spreadsheet.formula.lexer import Token
from xl_lhs.spreadsheet.formula.parse import function_name, parse, tokens

_Read = TypeVar("_Read")

# Of the forms that the engine knows, those that mean the same in any cell.
_FORMS = {"CHOOSE", "HLOOKUP", "IF", "IFERROR", "IFNA", "IFS", "INDEX", "LOOKUP", "SWITCH", "VLOOKUP", "XLOOKUP"}
# A file marks the functions that came after Excel 2007: these, and those with a point in their name but ISO.CEILING.
_NEWER = {"ACOT", "ACOTH", "CONCAT", "COT", "COTH", "CSC", "CSCH", "GAMMA", "IFNA", "IFS", "SEC", "SECH", "SWITCH"}
_NEWER |= {"XLOOKUP", "XMATCH", "XOR"}
# Excel takes nothing but a range of cells for these.
_OF_RANGES = {"RANK", "RANK.AVG", "RANK.EQ"}
MOST_ARGUMENTS = 255  # in Excel
_OF_REFERENCES = (":", ",", "", "@", "#")  # the operators; the third is a space


class NotNativeError(Exception):
    """What stands in the way of a formula, as the object of a sentence."""


def expression(formula: str, read: Callable[[str, str], Sequence[str | _Read]]) -> list[str | _Read]:
    """``read`` gives the pieces for a name or an address. It is told the function, if that is a whole argument."""
    parse(formula)
    found = tokens(formula)
    pieces: list[str | _Read] = []
    open_calls = [""]
    commas = [0]  # in each of those
    for i, token in enumerate(found):
        if token.is_reference:
            own = read(token.text, open_calls[-1] if open_calls[-1] and _is_whole_argument(found, i) else "")
            commas[-1] += own.count(",")
            pieces += own
            continue
        if token.kind.startswith("Op") and token.kind != "Operand" and token.text.strip() in _OF_REFERENCES:
            raise NotNativeError("an operator on ranges")
        if token.subtype == "Open":
            open_calls.append(function_name(token) if token.opens_call else "")
            commas.append(0)
        elif token.subtype == "Close":
            name = open_calls.pop()
            if commas.pop() >= MOST_ARGUMENTS and name:
                raise NotNativeError(f"{name} of over {MOST_ARGUMENTS} cells")
        elif token.kind == "Sep":
            commas[-1] += 1
        pieces.append(_call(function_name(token)) if token.opens_call else token.text)
    return pieces


def _is_whole_argument(found: Sequence[Token], i: int) -> bool:
    sides = (reversed(found[:i]), found[i + 1 :])
    return all(next(one.kind for one in side if one.kind != "Whitespace") in ("Func", "Sep") for side in sides)


def _call(name: str) -> str:
    if name in _OF_RANGES or (name not in FUNCTIONS and name not in _FORMS):
        raise NotNativeError(f"the function {name}")
    is_newer = name in _NEWER or ("." in name and name != "ISO.CEILING")
    return f"_xlfn.{name}(" if is_newer else f"{name}("


def spell(pieces: Sequence[str | _Read], refer: Callable[[_Read], str]) -> str:
    return "".join(piece if isinstance(piece, str) else refer(piece) for piece in pieces)


def without_prefixes(formula: str) -> str:
    """As a user types it."""
    return "".join(token.text.removeprefix("_xlfn.") if token.opens_call else token.text for token in tokens(formula))


def literal(value: Scalar) -> str:
    if isinstance(value, ErrorValue):
        return value.name
    if isinstance(value, str):
        return text_literal(value)
    if isinstance(value, bool):
        return str(value).upper()
    return repr(float(value or 0)).removesuffix(".0").upper()
