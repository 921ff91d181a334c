"""A model whose outputs are formulas over the names of its inputs."""

from collections.abc import Sequence

from xl_lhs.arrays import Floats
from xl_lhs.errors import InputError, did_you_mean, listed, quoted
from xl_lhs.models.addresses import parse_area
from xl_lhs.models.calculator import Calculator
from xl_lhs.models.formula.parse import name_key
from xl_lhs.models.formula.program import Operand, Program, Slot, single
from xl_lhs.models.formula.values import Grid, Kinds, Value, constant
from xl_lhs.models.workbook import Workbook


class FormulaModel:
    def __init__(self, inputs: Sequence[str], book: Workbook | None = None, outputs_sheet: str | None = None) -> None:
        self._program = Program(len(inputs))
        self._names = list(inputs)
        self._meanings: dict[str, Value | Slot] = dict(zip(map(name_key, inputs), self._program.inputs, strict=True))
        self._outputs: list[Value | Slot] = []
        self._workbook = Calculator(book, self._meanings, outputs_sheet) if book else None

    @property
    def warnings(self) -> list[str]:
        return self._workbook.warnings if self._workbook else []

    def add_output(self, name: str, formula: str) -> None:
        """Later formulas can use the name, even if this one is refused, so that one fault gives one message."""
        result: Value | Slot = constant(0.0)
        try:
            result = single(self._program.add(formula, self._resolve))
        finally:
            self._names.append(name)
            self._meanings[name_key(name)] = result
            self._outputs.append(result)

    def reaches(self, input_index: int) -> bool:
        """Whether any output depends on the input."""
        return any(isinstance(slot, Slot) and slot.inputs >> input_index & 1 for slot in self._outputs)

    def __call__(self, samples: Floats) -> tuple[Floats, Kinds]:
        return self._program.run(samples, self._outputs)

    def _resolve(self, text: str) -> Operand:
        # A superscript would fold to a digit, and x² is not the variable x2.
        if text not in self._names and set(text) & set("⁰¹²³⁴⁵⁶⁷⁸⁹"):
            raise InputError(f"{quoted(text)} is not a variable. Write a power with ^.")
        if name_key(text) in self._meanings:
            return self._meanings[name_key(text)]
        # A bare address is never a cell: a mistyped F3 must not become a blank that counts as 0.
        operand = self._workbook.reference(text) if self._workbook else None
        if isinstance(operand, Grid) and not operand.cells:
            raise InputError(f"{text} is empty. Fill it in, or correct the reference.")
        if operand is not None:
            return operand
        advice = f"The names are {listed(self._names, most=10)}."
        if parse_area(text):
            advice += f" For a cell, name its sheet, as in Sheet1!{text}."
        raise InputError(
            f"{quoted(text)} is not a variable, an earlier output or a defined name."
            f"{did_you_mean(text, self._names)} {advice}"
        )
