"""Logical functions, tests of a value's kind, and joining text."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Integers, Mask
from xl_lhs.spreadsheet.formula.definition import MEMBERS, MOST_ARGUMENTS, Function, define
from xl_lhs.spreadsheet.formula.grids import first_error, flat, joined
from xl_lhs.spreadsheet.formula.masks import choose
from xl_lhs.spreadsheet.formula.operators import concatenate
from xl_lhs.spreadsheet.formula.values import (
    BLANK,
    FALSE,
    FIRST_ERROR,
    LOGICAL,
    NA,
    NUMBER,
    TEXT,
    TRUE,
    VALUE,
    ZERO,
    Kinds,
    Value,
    as_logical,
    as_number,
    as_text,
    fail_where,
    select,
    tagged,
    with_errors,
    worded,
)


def _connective(holds: Callable[[Integers, Integers], Mask], combine: np.ufunc) -> Function:
    """AND, OR or XOR. ``holds`` gets the number of true values and of all values, and ``combine`` two masks.

    Blanks and text in ranges do not count.
    """

    def evaluate(*arguments: Value) -> Value:
        n_true = np.asarray(0)
        n_values = np.asarray(0)
        errors = []
        for argument in arguments:
            value = flat(argument) if argument.shape else as_logical(argument)
            counts = (value.kind == NUMBER) | (value.kind == LOGICAL)
            is_true = counts & (value.number != 0)
            if argument.shape:
                n_true = n_true + is_true.sum(axis=0)
                n_values = n_values + np.broadcast_to(counts, is_true.shape).sum(axis=0)
                errors.append(first_error(value))
            else:
                n_true = n_true + is_true
                n_values = n_values + counts
                errors.append(argument)
        result = tagged(holds(n_true, n_values), LOGICAL)
        return with_errors(fail_where(n_values == 0, VALUE, result), *errors)

    def kernel(result: Mask, *others: Mask) -> Mask:
        out = others[-1]
        for other in others[:-1]:
            result = combine(result, other, out)
        return result if result is out else np.logical_and(result, result, out)

    return Function(evaluate, fewest=1, takes=MEMBERS, kernel=kernel, masks=MOST_ARGUMENTS, gives_logical=True)


def _not(value: Value) -> Value:
    test = as_logical(value)
    return with_errors(tagged(test.number == 0, LOGICAL), test)


def _kind_test(holds: Callable[[Kinds], Mask]) -> Function:
    """A function such as ISNUMBER, which passes no error on."""
    of_numbers = np.asarray(holds(ZERO.kind))
    function = define(lambda value: tagged(holds(value.kind), LOGICAL))
    return replace(function, kernel=lambda *_: of_numbers, gives_logical=True)


def _concat(*arguments: Value) -> Value:
    elements = joined([flat(argument) for argument in arguments])
    texts = ["".join(pieces) for pieces in as_text(elements).T.tolist()]
    return with_errors(concatenate(worded(texts)), first_error(elements))


def _if(condition: Value, when_true: Value, when_false: Value) -> Value:
    test = as_logical(condition)
    chosen = select(test.number.astype(bool), when_true, when_false)
    return with_errors(chosen, test)


def _choose(index: Value, *options: Value) -> Value:
    index = as_number(index)
    position = np.floor(index.number)
    chosen = tagged(0, VALUE)
    for number, option in enumerate(options, start=1):
        chosen = select(position == number, option, chosen)
    return with_errors(chosen, index)


# What the forms of the same names come to when the choice differs between realisations.
IF = replace(define(_if), kernel=choose, masks=1, gives_blank=True)
CHOOSE = replace(define(_choose), gives_blank=True)
AS_LOGICAL = replace(define(as_logical), kernel=lambda x, out: np.not_equal(x, 0.0, out), gives_logical=True)
# A formula that only hands on an empty cell gives 0.
BLANK_AS_ZERO = Function(lambda value: select(value.kind == BLANK, ZERO, value), fast=lambda x: x)

FUNCTIONS: dict[str, Function] = {
    "AND": _connective(lambda n_true, n_values: n_true == n_values, np.logical_and),
    "OR": _connective(lambda n_true, _: n_true > 0, np.logical_or),
    "XOR": _connective(lambda n_true, _: n_true % 2 == 1, np.logical_xor),
    "NOT": replace(define(_not), kernel=np.logical_not, masks=1, gives_logical=True),
    "TRUE": define(lambda: TRUE),
    "FALSE": define(lambda: FALSE),
    "NA": define(lambda: tagged(0, NA)),
    "N": define(lambda value: with_errors(tagged(value.number), value)),
    "ISNUMBER": _kind_test(lambda kind: kind == NUMBER),
    "ISTEXT": _kind_test(lambda kind: kind == TEXT),
    "ISNONTEXT": _kind_test(lambda kind: kind != TEXT),
    "ISLOGICAL": _kind_test(lambda kind: kind == LOGICAL),
    "ISBLANK": _kind_test(lambda kind: kind == BLANK),
    "ISERROR": _kind_test(lambda kind: kind >= FIRST_ERROR),
    "ISERR": _kind_test(lambda kind: (kind >= FIRST_ERROR) & (kind != NA)),
    "ISNA": _kind_test(lambda kind: kind == NA),
    "CONCATENATE": Function(concatenate, fewest=1),
    "CONCAT": Function(_concat, fewest=1, takes="a"),
}
