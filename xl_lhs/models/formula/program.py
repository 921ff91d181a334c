"""Formulas compiled to a flat list of array operations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.errors import InputError, did_you_mean, quoted
from xl_lhs.models.formula.definition import Function
from xl_lhs.models.formula.functions import FUNCTIONS
from xl_lhs.models.formula.operators import OPERATORS
from xl_lhs.models.formula.parse import Call, Literal, Reference, parse
from xl_lhs.models.formula.values import BLANK, Grid, Kinds, Value, constant, tagged

# Realisations per pass: enough to hide Python's overhead, few enough to stay in the cache.
_CHUNK = 8192


@dataclass(frozen=True)
class Slot:
    """A result that differs between realisations."""

    index: int
    inputs: int  # a bit for each input that reaches it


Operand = Value | Grid | Slot
Resolver = Callable[[str], Operand]


class Program:
    """Slots 0 to K − 1 hold the inputs; each operation fills the next one."""

    def __init__(self, inputs: int) -> None:
        self.inputs = [Slot(j, 1 << j) for j in range(inputs)]
        self._operations: list[tuple[Function, Sequence[Operand]]] = []

    def add(self, formula: str, resolve: Resolver) -> Operand:
        """Compile a formula. ``resolve`` says what each name or address in it stands for."""
        stack: list[Operand] = []
        for step in parse(formula):
            if isinstance(step, Literal):
                stack.append(constant(step.value))
            elif isinstance(step, Reference):
                stack.append(resolve(step.text))
            else:
                first = len(stack) - step.count
                stack[first:] = [self._apply(_function(step), stack[first:])]
        return stack[0]

    def _apply(self, function: Function, arguments: Sequence[Operand]) -> Value | Slot:
        if not function.takes_ranges:
            arguments = [single(argument) for argument in arguments]
        reached = 0
        for argument in arguments:
            if isinstance(argument, Slot):
                reached |= argument.inputs
        if not reached:
            with np.errstate(all="ignore"):
                return function.evaluate(*arguments)
        self._operations.append((function, arguments))
        return Slot(len(self.inputs) + len(self._operations) - 1, reached)

    @np.errstate(all="ignore")
    def run(self, samples: Floats, outputs: Sequence[Value | Slot]) -> tuple[Floats, Kinds]:
        """The outputs of each run, and their kinds. What is not a number is NaN."""
        numbers = np.empty((len(samples), len(outputs)), order="F")
        kinds = np.empty(numbers.shape, dtype=np.uint8, order="F")
        # Shorter chunks keep a long program's intermediate results under about 250 MB.
        size = max(64, min(_CHUNK, 30_000_000 // (len(self._operations) + 1)))
        for start in range(0, len(samples), size):
            rows = slice(start, start + size)
            slots = [tagged(column) for column in np.ascontiguousarray(samples[rows].T)]
            for function, arguments in self._operations:
                slots.append(function.evaluate(*(slots[a.index] if isinstance(a, Slot) else a for a in arguments)))
            for j, output in enumerate(outputs):
                value = slots[output.index] if isinstance(output, Slot) else output
                numbers[rows, j], kinds[rows, j] = value.number, value.kind
        kinds[kinds == BLANK] = 0
        numbers[kinds != 0] = np.nan
        return numbers, kinds


def single(operand: Operand) -> Value | Slot:
    """The one value of an operand."""
    if not isinstance(operand, Grid):
        return operand
    if operand.shape != (1, 1):
        raise InputError("a range stands where one value is needed. Use one cell, or SUM, MIN or the like.")
    return operand.cells.get((0, 0), constant(None))


def _function(call: Call) -> Function:
    function = OPERATORS.get(call.name) or FUNCTIONS.get(call.name)
    if function is None:
        hint = did_you_mean(call.name, FUNCTIONS)
        raise InputError(
            f"{quoted(call.name)} is not a function that this version computes.{hint} "
            "The manual's page on writing a study lists those that it does; a product needs *."
        )
    if not function.fewest <= call.count <= function.most:
        wanted = function.fewest if function.fewest == function.most else f"{function.fewest} to {function.most}"
        raise InputError(
            f"{call.name} takes {wanted} argument{'' if wanted == 1 else 's'}, but has {call.count}. "
            "Write decimals with a point."
        )
    return function
