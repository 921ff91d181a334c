"""LET and LAMBDA. A LAMBDA is compiled afresh wherever it is called."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from xl_lhs import limits
from xl_lhs.errors import InputError
from xl_lhs.models.addresses import Position, Shape
from xl_lhs.models.formula.forms.references import WHOLE
from xl_lhs.models.formula.parse import INVOKE, Reference, name_key
from xl_lhs.models.formula.program import Node
from xl_lhs.models.formula.site import Argument, Form, Lambda, Operand, Site, Want, shape_of
from xl_lhs.models.formula.values import OMITTED, VALUE, ErrorValue, constant, tagged


def local_key(name: str) -> str:
    return name_key(name).removeprefix("_xlpm.").removeprefix("_xlop.")


def _name(site: Site, argument: Argument) -> str:
    steps = argument.source
    if not isinstance(steps, tuple) or len(steps) != 1 or not isinstance(steps[0], Reference):
        raise InputError(f"{site.name} needs a name before each value, and a calculation at the end. Correct it.")
    return local_key(steps[0].text)


def _let(site: Site, first: Argument, value: Argument, third: Argument, *others: Argument) -> Operand:
    listed = [first, value, third, *others]
    bindings, body = listed[:-1], listed[-1]
    if len(bindings) % 2:
        raise InputError("LET needs a calculation after its names and values. Add it.")
    context = replace(site.context, arrays=True)
    for name, bound in zip(bindings[::2], bindings[1::2], strict=True):
        operand = replace(bound, context=context).operand(Want.ANY)
        context = replace(context, names={**context.names, _name(site, name): operand})
    return replace(body, context=context).operand(site.want)


def _lambda(site: Site, first: Argument, *others: Argument) -> Operand:
    *parameters, body = [first, *others]
    if not isinstance(body.source, tuple) or body.omitted:
        raise InputError("LAMBDA needs a calculation after its names. Add it.")
    return Lambda(tuple(_name(site, parameter) for parameter in parameters), body.source, site.context)


def _called(site: Site, function: Operand, operands: list[Operand], want: Want) -> Operand:
    if not isinstance(function, Lambda):
        raise InputError(f"{site.name} needs a LAMBDA to call. A product needs *.")
    if len(operands) > len(function.parameters):
        return tagged(0, VALUE)
    given = dict.fromkeys(function.parameters, OMITTED) | dict(zip(function.parameters, operands, strict=False))
    context = replace(function.context, arrays=True, names={**function.context.names, **given}, path=site.context.path)
    return site.reader.operand(function.body, context, want)


def invoke(site: Site, function: Argument, *arguments: Argument) -> Operand:
    return _called(site, function.operand(Want.ANY), [argument.table(Want.ANY) for argument in arguments], site.want)


def _positions(shape: Shape) -> Iterator[Position]:
    limits.check(shape[0] * shape[1], limits.CALLS_IN_FORMULA, "calls of a LAMBDA", "Use a smaller range.")
    return ((row, column) for row, column in np.ndindex(shape))


def _node(site: Site, function: Operand, *operands: Operand) -> Node:
    return site.reader.value(_called(site, function, list(operands), Want.VALUE), replace(site.context, arrays=True))


def _array(site: Site, shape: Shape, element: Callable[[int, int], Node]) -> Node:
    builder, results = site.reader.builder, {at: element(*at) for at in _positions(shape)}
    if any(shape_of(result) != (1, 1) for result in results.values()):
        return constant(ErrorValue("#CALC!"))
    return builder.assemble(shape, {at: builder.element(result, 0, 0) for at, result in results.items()})


def _elements(site: Site, argument: Argument) -> Node:
    return site.reader.builder.array(site.reader.value(argument.table(), replace(site.context, arrays=True)))


def _map(site: Site, first: Argument, second: Argument, *others: Argument) -> Operand:
    listed = [first, second, *others]
    arguments, last = listed[:-1], listed[-1]
    builder, function = site.reader.builder, last.operand(Want.ANY)
    arrays = [_elements(site, argument) for argument in arguments]
    rows, columns = (max(shape_of(array)[axis] for array in arrays) for axis in (0, 1))
    arrays = [builder.fit(array, (rows, columns)) for array in arrays]
    return _array(
        site, (rows, columns), lambda i, j: _node(site, function, *(builder.element(a, i, j) for a in arrays))
    )


def _running(site: Site, start: Argument, array: Argument, step: Argument) -> tuple[Shape, dict[Position, Node]]:
    elements, function = _elements(site, array), step.operand(Want.ANY)
    total, results = start.table(Want.ANY), {}
    for at in _positions(shape_of(elements)):
        total = results[at] = _node(site, function, total, site.reader.builder.element(elements, *at))
    return shape_of(elements), results


def _reduce(site: Site, start: Argument, array: Argument, step: Argument) -> Operand:
    return _running(site, start, array, step)[1].popitem()[1]


def _scan(site: Site, start: Argument, array: Argument, step: Argument) -> Operand:
    shape, results = _running(site, start, array, step)
    return _array(site, shape, lambda i, j: results[i, j])


def _by(axis: int) -> Form:
    def form(site: Site, array: Argument, each: Argument) -> Operand:
        elements, function = _elements(site, array), each.operand(Want.ANY)
        rows, columns = map(range, shape_of(elements))

        def result(i: int, j: int) -> Node:
            line = (rows, columns[j : j + 1]) if axis else (rows[i : i + 1], columns)
            return _node(site, function, site.reader.builder.part(elements, *line))

        return _array(site, (1, len(columns)) if axis else (len(rows), 1), result)

    return form


def _make_array(site: Site, rows: Argument, columns: Argument, each: Argument) -> Operand:
    sizes, function = [site.decide(site.apply(WHOLE, size.value())) for size in (rows, columns)], each.operand(Want.ANY)
    for size in sizes:
        if size.has_error or size.number < 1:
            return size if size.has_error else tagged(0, VALUE)
    shape = int(sizes[0].number), int(sizes[1].number)
    return _array(site, shape, lambda i, j: _node(site, function, tagged(i + 1), tagged(j + 1)))


FORMS: dict[str, Form] = {
    "LET": _let,
    "LAMBDA": _lambda,
    INVOKE: invoke,
    "ISOMITTED": lambda _, value: constant(value.operand(Want.ANY) is OMITTED),
    "MAP": _map,
    "REDUCE": _reduce,
    "SCAN": _scan,
    "BYROW": _by(0),
    "BYCOL": _by(1),
    "MAKEARRAY": _make_array,
}
