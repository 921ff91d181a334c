"""Formula text to postfix steps.

formualizer supplies the tokens. Its own parser is not used, because it refuses formulas that Excel
accepts, such as a sum of 300 terms. Postfix steps also need no recursion, however long the formula.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from xl_lhs import limits
from xl_lhs.errors import InputError, quoted
from xl_lhs.models.formula.values import ErrorValue, Scalar


@dataclass(frozen=True)
class Literal:
    value: Scalar


@dataclass(frozen=True)
class Reference:
    """A name or an address, as written: what it means is for the caller to say."""

    text: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, on the last ``count`` results."""

    name: str
    count: int


Step = Literal | Reference | Call

# All of Excel's binary operators group from the left, and a sign binds tighter than ^: -2^2 is 4.
_PRECEDENCE = {
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), 1),
    **{"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, "%": 6, "negate": 7},
}
_SEPARATORS = "Write decimals with a point and separate arguments with commas, as in MIN(1.5, x)."
_QUOTED_OR_TYPED = re.compile(r""""(?:[^"]|"")*"|(?<![\w'])'(?:[^']|'')*'|(['−×·])""")
_TYPED = {"'": "′", "−": "-", "×": "*", "·": "*"}


def name_key(name: str) -> str:
    """Names that differ only in letter case, or in look-alike characters such as φ and ϕ, are one name."""
    return unicodedata.normalize("NFKC", name).casefold().replace("'", "′").replace("’", "′")


@lru_cache(maxsize=4096)
def parse(formula: str) -> tuple[Step, ...]:
    import formualizer

    text = formula.strip().removeprefix("=")
    limits.check(len(text), limits.FORMULA_CHARACTERS, "characters in a formula", "Split it into outputs.")
    # An apostrophe after a name is a prime, as in c', and not the start of a sheet's name.
    # The other signs come with formulas pasted from a document.
    text = _QUOTED_OR_TYPED.sub(lambda match: _TYPED[match[1]] if match[1] else match[0], text)
    try:
        tokens = formualizer.tokenize("=" + text)
    except (formualizer.TokenizerError, UnicodeError):
        raise InputError(f"{quoted(formula)} cannot be read. Check that brackets and quotes pair up.") from None
    parser = _Parser()
    for token in filter(None, tokens):
        parser.read(str(token.token_type), str(token.subtype), token.value)
    return parser.finish()


@dataclass
class _Bracket:
    function: str | None
    commas: int = 0


class _Parser:
    """Dijkstra's shunting yard."""

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._waiting: list[Call | _Bracket] = []
        self._wants_value = True
        self._nesting = 0
        self._last = ""

    def read(self, kind: str, subtype: str, text: str) -> None:
        if kind == "Whitespace":
            return
        if kind == "Operand":
            self._expect(text, value=True)
            self._steps.append(_operand(subtype, text))
            self._wants_value = False
        elif kind in ("Func", "Paren") and subtype == "Open":
            self._open(text)
        elif kind in ("Func", "Paren"):
            self._close(text)
        elif kind == "Sep" and text == ",":
            self._end_argument(text).commas += 1
            self._wants_value = True
        elif kind == "OpPrefix" and text in "+-":
            self._expect(text, value=True)
            if text == "-":
                self._waiting.append(Call("negate", 1))
        elif text in _PRECEDENCE:
            self._operator(text)
        elif text in ",;":
            raise InputError(f"{quoted(text)} is out of place. {_SEPARATORS}")
        elif text.isspace():
            raise InputError(f"an operator is missing after {quoted(self._last)}. Write a product with *.")
        else:
            raise InputError(f"{quoted(text)} is not supported in formulas. Use single values and plain ranges.")
        self._last = text

    def finish(self) -> tuple[Step, ...]:
        if self._wants_value:
            raise InputError("the formula ends where a value should follow. Complete it.")
        self._flush(0)
        if self._waiting:
            raise InputError("a bracket is never closed. Add the missing one.")
        return tuple(self._steps)

    def _expect(self, text: str, *, value: bool) -> None:
        if value and not self._wants_value:
            raise InputError(f"an operator is missing between {quoted(self._last)} and {quoted(text)}.")
        if self._wants_value and not value:
            hint = " Write a power with ^." if self._last == text == "*" else ""
            raise InputError(f"a value is missing before {quoted(text)}.{hint}")

    def _operator(self, text: str) -> None:
        self._expect(text, value=False)
        self._flush(_PRECEDENCE[text])
        if text == "%":
            self._steps.append(Call(text, 1))
        else:
            self._waiting.append(Call(text, 2))
            self._wants_value = True

    def _flush(self, precedence: int) -> None:
        while self._waiting and isinstance(top := self._waiting[-1], Call):
            if _PRECEDENCE[top.name] < precedence:
                return
            self._steps.append(top)
            self._waiting.pop()

    def _open(self, text: str) -> None:
        self._expect(text, value=True)
        # Files mark the newer functions with a prefix that Excel does not show.
        name = re.sub(r"^(_XLFN\.|_XLWS\.)+", "", text[:-1].upper())
        self._waiting.append(_Bracket(name or None))
        self._nesting += bool(name)
        limits.check(self._nesting, limits.FORMULA_NESTING, "nested functions", "Split it into outputs.")

    def _end_argument(self, text: str) -> _Bracket:
        if self._wants_value and self._waiting:
            top = self._waiting[-1]
            if isinstance(top, _Bracket) and top.function and self._last not in ("+", "-"):
                # An argument left empty counts as 0.
                self._steps.append(Literal(0.0))
                self._wants_value = False
        self._expect(text, value=False)
        self._flush(0)
        bracket = self._waiting[-1] if self._waiting else None
        if not isinstance(bracket, _Bracket) or (text == "," and not bracket.function):
            raise InputError(f"{quoted(text)} is out of place. {_SEPARATORS}")
        return bracket

    def _close(self, text: str) -> None:
        top = self._waiting[-1] if self._waiting else None
        empty = isinstance(top, _Bracket) and bool(top.function) and self._last.endswith("(")
        bracket = self._end_argument(text)
        self._waiting.pop()
        if bracket.function:
            if empty:
                self._steps.pop()
            self._steps.append(Call(bracket.function, 0 if empty else bracket.commas + 1))
            self._nesting -= 1


def _operand(subtype: str, text: str) -> Step:
    if subtype == "Number" and not text[0].isalpha():
        if not math.isfinite(number := float(text)):
            raise InputError(f"the number {quoted(text)} is too large.")
        return Literal(number)
    if subtype == "Text":
        return Literal(text[1:-1].replace('""', '"'))
    if subtype == "Logical":
        return Literal(text.upper() == "TRUE")
    if subtype == "Error":
        return Literal(ErrorValue(text.upper()))
    return Reference(text)
