"""What a formula computes with: one Excel value, or one array of them, per realisation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_lhs.arrays import Floats, Integers, Mask
from xl_lhs.cells.addresses import Shape
from xl_lhs.cells.contents import ERRORS, ErrorValue, Scalar
from xl_lhs.spreadsheet.formula.masks import choose, choose_bytes
from xl_lhs.spreadsheet.formula.number_spelling import spelled_number, spelling_of

Kinds = NDArray[np.uint8]
Texts = NDArray[np.object_]
# One element of a value: its kind, number and text.
Element = tuple[int, float, str]

# Numbers sort before text, and text before logical values, as in Excel's comparisons.
NUMBER, TEXT, LOGICAL, BLANK, FIRST_ERROR = range(5)
DIV0, NUM, VALUE, NA, NAME, REF, NULL = range(FIRST_ERROR, FIRST_ERROR + 7)

# One shared object for each kind, so that ``is`` tells at no cost that all elements are of that kind.
_KINDS = [np.asarray(kind, dtype=np.uint8) for kind in range(FIRST_ERROR + len(ERRORS))]
_NO_TEXT = np.asarray("", dtype=object)


@dataclass(slots=True, eq=False)
class Value:
    """A single value has one element per realisation, and an array is rows × columns × realisations.

    An axis along which a field does not change may be absent or of length 1. Constants, varying values
    and arrays therefore go through the same code, and plain numbers stay cheap. Never changed in place.
    """

    # 1 or 0 for a logical value, and 0 for a blank or text. An error carries the place where it arose, if known.
    number: Floats
    kind: Kinds
    text: Texts | None = None

    @property
    def shape(self) -> Shape | None:
        """Rows and columns of an array; None for a single value."""
        return (self.number.shape[0], self.number.shape[1]) if self.number.ndim == 3 else None

    @property
    def is_numeric(self) -> bool:
        """Whether every element is a number."""
        return self.kind is _KINDS[NUMBER] or not (self.kind.any() if self.kind.ndim else self.kind)

    @property
    def has_error(self) -> bool:
        """Whether any element is an error."""
        highest_kind = self.kind.max(initial=0) if self.kind.ndim else int(self.kind)
        return bool(highest_kind >= FIRST_ERROR)

    @property
    def is_error(self) -> Mask:
        """Which elements are errors, in the shape of ``kind``."""
        return self.kind >= FIRST_ERROR

    @property
    def texts(self) -> Texts:
        """``text``, or "" for all elements if there is none."""
        return _NO_TEXT if self.text is None else self.text

    def map(self, rearrange: Callable[[NDArray[Any]], NDArray[Any]]) -> "Value":
        """The same elements, picked or placed anew. ``rearrange`` gets each field in the number's full shape."""

        def rearrange_field(field: NDArray[Any]) -> NDArray[Any]:
            if not field.ndim:
                return field
            return np.asarray(rearrange(np.broadcast_to(field, self.number.shape)), dtype=field.dtype)

        number = np.asarray(rearrange(self.number))
        kind = rearrange_field(self.kind)
        text = None if self.text is None else rearrange_field(self.text)
        return Value(number, kind, text)

    def scalar(self) -> Scalar:
        """A constant as a Python value."""
        return to_scalar(self.kind.item(), self.number.item(), self.texts.item())

    def scalars(self) -> list[Scalar]:
        """Every element as a Python value, in the order of the number's axes."""
        if self.is_numeric:
            return list(self.number.ravel().tolist())
        kinds, numbers, texts = np.broadcast_arrays(self.kind, self.number, self.texts)
        return list(map(to_scalar, kinds.ravel().tolist(), numbers.ravel().tolist(), texts.ravel().tolist()))


def to_scalar(kind: int, number: float, text: str) -> Scalar:
    """One element as a Python value."""
    if kind == NUMBER:
        return number
    if kind == TEXT:
        return text
    if kind == LOGICAL:
        return bool(number)
    if kind == BLANK:
        return None
    return ErrorValue(ERRORS[kind - FIRST_ERROR])


def kind_of(value: Scalar) -> int:
    """The kind of a Python value. An error with an unknown name counts as #VALUE!."""
    if isinstance(value, ErrorValue):
        return FIRST_ERROR + ERRORS.index(value.name) if value.name in ERRORS else VALUE
    if value is None:
        return BLANK
    if isinstance(value, str):
        return TEXT
    return LOGICAL if isinstance(value, bool) else NUMBER


def tagged(number: object, kind: int = NUMBER) -> Value:
    """A value whose elements are all of one kind. ``tagged(0, NA)`` is #N/A."""
    return Value(np.asarray(number, dtype=float), _KINDS[kind])


def worded(text: object) -> Value:
    """A value whose elements are all text."""
    texts = np.asarray(text, dtype=object)
    return Value(np.zeros(texts.shape), _KINDS[TEXT], texts)


def constant(value: Scalar) -> Value:
    """A Python value as a single value that is the same in all realisations."""
    if isinstance(value, str):
        return worded(value)
    return tagged(value if isinstance(value, float | int) else 0, kind_of(value))


def from_scalars(values: list[Scalar]) -> Value:
    """The values along one axis."""
    number = np.array([value if isinstance(value, float | int) else 0 for value in values], dtype=float)
    kind = np.array([kind_of(value) for value in values], dtype=np.uint8)
    if not kind.any():
        return tagged(number)
    texts = [value if isinstance(value, str) else "" for value in values]
    return Value(number, kind, np.array(texts, dtype=object) if TEXT in kind else None)


ZERO = constant(0.0)
ONE = constant(1.0)
TRUE = constant(True)
FALSE = constant(False)
EMPTY = constant(None)
# An argument left empty acts as a blank; the few functions that tell them apart test for this object.
OMITTED = constant(None)


def select(mask: Mask, when_true: Value, when_false: Value) -> Value:
    """``np.where`` for values."""
    same_number = when_true.number is when_false.number and when_true.number.shape == mask.shape
    number = when_true.number if same_number else choose(mask, when_true.number, when_false.number)
    same_kind = when_true.kind is when_false.kind and not when_true.kind.ndim
    kind = when_true.kind if same_kind else choose_bytes(mask, when_true.kind, when_false.kind)
    has_text = when_true.text is not None or when_false.text is not None
    return Value(number, kind, _select_texts(mask, when_true.texts, when_false.texts) if has_text else None)


def _select_texts(mask: Mask, when_true: Texts, when_false: Texts) -> Texts:
    # The "" of IF(x>0, x, "") then needs no Python object for each realisation.
    is_one_text = not when_true.ndim and not when_false.ndim and when_true.item() == when_false.item()
    return when_true if is_one_text else np.where(mask, when_true, when_false)


def with_errors(result: Value, *sources: Value) -> Value:
    """The result, except where a source is an error: there the leftmost error."""
    for source in reversed(sources):
        if source.has_error:
            result = select(source.is_error, source, result)
    return result


def fail_where(mask: Mask | np.bool_, error: int, result: Value) -> Value:
    """The result, with the error of kind ``error`` wherever the mask holds."""
    return select(np.asarray(mask), tagged(0, error), result) if np.any(mask) else result


def finite(number: Floats) -> Value:
    """The numbers, with #NUM! for any that is not finite."""
    # An infinity must become an error at once: 1/∞ would turn it back into a number.
    is_finite = np.isfinite(number)
    return tagged(number) if is_finite.all() else select(is_finite, tagged(number), tagged(0, NUM))


def as_number(value: Value) -> Value:
    """Excel's coercion for arithmetic: TRUE is 1, a blank is 0, and text must spell a number."""
    if value.is_numeric:
        return value
    result = tagged(value.number)
    if value.text is not None:
        numbers = np.asarray(each(spelled_number, value.text), dtype=float)
        from_text = fail_where(~np.isfinite(numbers), VALUE, tagged(numbers))
        result = select(value.kind == TEXT, from_text, result)
    return with_errors(result, value)


def as_logical(value: Value) -> Value:
    """Excel's coercion for a condition: any number but 0 is TRUE, and text must spell TRUE or FALSE."""
    if value.kind is _KINDS[LOGICAL]:
        return value
    result = tagged(value.number != 0, LOGICAL)
    if value.text is not None:
        word = each(str.upper, value.text)
        from_text = fail_where((word != "TRUE") & (word != "FALSE"), VALUE, tagged(word == "TRUE", LOGICAL))
        result = select(value.kind == TEXT, from_text, result)
    return with_errors(result, value)


def as_text(value: Value) -> Texts:
    """What & makes of a value; errors are left to the caller."""
    return each(_element_text, value.kind, value.number, value.texts)


def each(function: Callable[..., object], *fields: NDArray[Any]) -> Texts:
    """A Python function applied to each element of the broadcast fields, as an array of objects."""
    return np.asarray(np.frompyfunc(function, len(fields), 1)(*fields), dtype=object)


def distinct(value: Value) -> tuple[list[Element], Integers]:
    """The different elements, and the index of each of the value's elements among them."""
    if value.is_numeric:
        # Adding 0 turns −0 into 0.
        numbers, index = np.unique(value.number + 0.0, return_inverse=True)
        return [(NUMBER, number, "") for number in numbers.tolist()], index.reshape(value.number.shape)
    # Errors of one kind are the same wherever they arose.
    fields = np.broadcast_arrays(value.kind, np.where(value.is_error, 0, value.number), value.texts)
    elements = zip(*(field.ravel().tolist() for field in fields), strict=True)
    index_of: dict[Element, int] = {}
    index = np.array([index_of.setdefault(element, len(index_of)) for element in elements], dtype=np.intp)
    return list(index_of), index.reshape(fields[0].shape)


def _element_text(kind: int, number: float, text: str) -> str:
    if kind == LOGICAL:
        return "TRUE" if number else "FALSE"
    if kind == NUMBER:
        return spelling_of(number)
    return text if kind == TEXT else ""
