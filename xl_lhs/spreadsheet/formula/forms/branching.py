"""IF, CHOOSE and the like. A branch that no realisation can take is never compiled, so it may hold anything."""

from collections.abc import Mapping, Sequence

import numpy as np

from xl_lhs.cells.addresses import Area
from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.formula.call_context import Argument, CallContext, Form, Operand, Want
from xl_lhs.spreadsheet.formula.definition import Function, numeric
from xl_lhs.spreadsheet.formula.functions import FUNCTIONS
from xl_lhs.spreadsheet.formula.functions.logic import AS_LOGICAL, CHOOSE, IF
from xl_lhs.spreadsheet.formula.operators import OPERATORS
from xl_lhs.spreadsheet.formula.program import Node, Slot
from xl_lhs.spreadsheet.formula.values import FALSE, NA, OMITTED, VALUE, ZERO, Value, tagged

_FLOOR = numeric(np.floor)


def _branch(call: CallContext, selector: Node, options: Mapping[int, Argument], combine: Function) -> Operand:
    """The option whose key is the selector's number. ``combine`` picks it at run time, if the selector varies."""
    options = {key: call.given(ZERO) if option.omitted else option for key, option in options.items()}
    if selector.shape:
        return call.apply(combine, selector, *(option.value() for option in options.values()))

    # If it can be done, all the options are computed and each realisation takes its own.
    if isinstance(selector, Slot) and call.want is not Want.REFERENCE and not call.context.path.known(selector):
        operands = [option.when(selector, key).operand(call.want) for key, option in options.items()]
        values = _combinable_values(call, operands)
        if values is not None:
            return call.apply(combine, selector, *values)

    # Otherwise the selector is a constant, or the formula is compiled once for each of its values.
    chosen = call.decide(selector)
    if chosen.has_error:
        return chosen
    if chosen.number.item() not in options:
        return tagged(0, VALUE)
    return options[int(chosen.number)].operand(call.want)


def _combinable_values(call: CallContext, operands: Sequence[Operand]) -> list[Node] | None:
    """The values of the options, if they are alike enough to share one result."""
    is_range = [isinstance(operand, Area) for operand in operands]
    if call.want is Want.RANGE and any(is_range):
        # SUM and the like treat a range and a typed value differently, so those cannot share a result.
        if not all(is_range):
            return None
        values = [call.reader.array(operand) for operand in operands]
    else:
        values = [call.reader.value(operand, call.context) for operand in operands]
    shapes = {value.shape for value in values}
    return values if len(shapes) == 1 else None


def either(call: CallContext, test: Node, when_true: Argument, when_false: Argument) -> Operand:
    """One of two arguments, by a test that is already a logical value."""
    return _branch(call, test, {1: when_true, 0: when_false}, IF)


def _if(call: CallContext, condition: Argument, when_true: Argument, when_false: Argument | None = None) -> Operand:
    test = call.apply(AS_LOGICAL, condition.value())
    return either(call, test, when_true, when_false or call.given(FALSE))


def _choose(call: CallContext, index: Argument, first: Argument, *others: Argument) -> Operand:
    selector = call.apply(_FLOOR, index.value())
    options = dict(enumerate((first, *others), start=1))
    return _branch(call, selector, options, CHOOSE)


def _error_handler(test_name: str) -> Form:
    """IFERROR or IFNA, by the name of the function that tests for the error."""

    def form(call: CallContext, attempt: Argument, on_error: Argument) -> Operand:
        value = attempt.value()
        is_error = call.apply(FUNCTIONS[test_name], value)
        return either(call, is_error, on_error, call.given(ZERO if value is OMITTED else value))

    return form


def _first_true(
    call: CallContext, pairs: list[tuple[Argument, Argument]], sought: Node | None, default: Argument
) -> Operand:
    """The option of the first pair whose condition is true, or is equal to ``sought`` if that is given."""
    tests = []
    options = []
    for condition, option in pairs:
        value = condition.value()
        test = call.apply(AS_LOGICAL, value) if sought is None else call.apply(OPERATORS["="], sought, value)
        tests.append(test)
        # A 0 stands in for each option that a constant test rules out, so that it is not compiled.
        constant_outcome = test.scalar() if isinstance(test, Value) and not test.shape else None
        options.append(call.given(ZERO) if constant_outcome is False else option)
        if constant_outcome:
            default = call.given(ZERO)
            break

    # IF(test 1, 1, IF(test 2, 2, ...)), built from the inside.
    selector: Node = tagged(len(tests) + 1)
    for position in range(len(tests), 0, -1):
        selector = call.apply(IF, tests[position - 1], tagged(position), selector)
    return _branch(call, selector, dict(enumerate([*options, default], start=1)), CHOOSE)


def _ifs(call: CallContext, *arguments: Argument) -> Operand:
    if not arguments or len(arguments) % 2:
        raise InputError(
            "IFS takes pairs of a condition and a value. Complete the last pair.", code="formula-arguments"
        )
    pairs = list(zip(arguments[::2], arguments[1::2], strict=True))
    return _first_true(call, pairs, None, default=call.given(tagged(0, NA)))


def _switch(call: CallContext, sought: Argument, first: Argument, result: Argument, *others: Argument) -> Operand:
    pairs = [(first, result), *zip(others[::2], others[1::2], strict=False)]
    has_default = len(others) % 2 == 1
    default = others[-1] if has_default else call.given(tagged(0, NA))
    return _first_true(call, pairs, sought.value(), default)


FORMS: dict[str, Form] = {
    "IF": _if,
    "IFS": _ifs,
    "SWITCH": _switch,
    "CHOOSE": _choose,
    "IFERROR": _error_handler("ISERROR"),
    "IFNA": _error_handler("ISNA"),
}
