"""The inner loop: operations on registers.

A register holds one node's result for a chunk of realisations. While all arguments are plain numbers, an operation is
a bare NumPy call, into a buffer if it has a kernel. The processor's floating-point flags tell if it has met an error,
such as a division by zero. Only then is it done again by Excel's rules, which keep a kind for each element.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.formula.program import Slot, evaluate, place_name, with_origin
from xl_lhs.spreadsheet.formula.values import LOGICAL, Value, tagged
from xl_lhs.spreadsheet.formula.workspace import Workspace

# A plain array holds only finite numbers, or is a mask of logical values. It takes a function's fast way.
Register = NDArray[Any] | Value
RELEASED = np.empty(0)


@dataclass(slots=True)
class Step:
    """One operation. Its numbers are indices of registers."""

    slot: Slot
    arguments: tuple[int, ...]
    target: int
    # For plain arrays: a kernel, or else the fast version of the slot's function.
    fast: Callable[..., Any] | None = None
    has_kernel: bool = False
    gives_mask: bool = False
    # Picks the arguments from the registers, and after them a kernel's buffer.
    fetch: Callable[[list[Register]], Sequence[Register]] = tuple
    last_use: Sequence[int] = ()  # no later step needs these, so their memory is released


def wrapped(register: Register) -> Value:
    """What a register holds, as a value."""
    if isinstance(register, Value):
        return register
    array = np.asarray(register)
    return tagged(array, LOGICAL) if array.dtype.kind == "b" else tagged(array)


def unwrapped(value: Value, *, as_mask: bool = False) -> Register:
    """A value as a register holds it: a plain array if it has only numbers or, ``as_mask``, only logical values."""
    if as_mask:
        return np.asarray(value.number != 0) if (value.kind == LOGICAL).all() else value
    return value.number if value.is_numeric else value


@cache
def has_floating_point_flags() -> bool:
    """WebAssembly has none, so there every operation has to follow Excel's rules."""
    try:
        with np.errstate(divide="raise"):
            np.divide(np.ones(2), 0)
    except FloatingPointError:
        return True
    return False


# NumPy keeps this state for each thread, so it is set here, in whichever thread runs the steps.
@np.errstate(divide="raise", over="raise", invalid="raise", under="ignore")
def execute(steps: Iterable[Step], registers: list[Register], workspace: Workspace, *, trace: bool) -> None:
    """Run the steps, changing ``registers`` in place. With ``trace``, each error records the slot that gave it."""
    for step in steps:
        operands = step.fetch(registers)
        fast = step.fast
        result = None
        if fast is not None and Value not in map(type, operands):
            try:
                result = fast(*operands)
            except FloatingPointError:
                result = None
        if result is None:
            result = _detached(_evaluate_by_excel_rules(step, operands, trace), workspace)
        elif not step.has_kernel:
            result = _detached(result, workspace)
        registers[step.target] = result
        for i in step.last_use:
            registers[i] = RELEASED


def _evaluate_by_excel_rules(step: Step, operands: Sequence[Register], trace: bool) -> Register:
    slot = step.slot
    assert slot.function is not None
    values = [wrapped(register) for register in operands[: len(step.arguments)]]
    try:
        value = evaluate(slot.function, values, slot.shape)
    except InputError as error:
        raise InputError(f"{place_name(slot.place)}: {error}", code=error.code) from None
    if trace and value.has_error:
        value = with_origin(value, slot.index + 1)
    return unwrapped(value, as_mask=step.gives_mask)


def _detached(result: Register, workspace: Workspace) -> Register:
    """A function may hand on its argument, whose buffer a later step will overwrite. Such a result is copied."""
    number = result.number if isinstance(result, Value) else result
    if number.base is None or not np.may_share_memory(number, workspace.memory):
        return result
    return Value(number.copy(), result.kind, result.text) if isinstance(result, Value) else number.copy()
