"""A workbook as a Python function."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Address, Area, cell_name
from xl_lhs.errors import InputError, Message, Problems, issue_warnings, located
from xl_lhs.spreadsheet.binding import bind, find_cell
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.checks.review import Review
from xl_lhs.spreadsheet.compiler.compiled_model import CompiledModel
from xl_lhs.spreadsheet.workbook.book import open_workbook
from xl_lhs.wording import listed, quoted


class WorkbookFunction:
    """Call it with an N × K array of inputs to get the N × M array of outputs.

    An evaluation error is NaN, with a warning that names the first cause. The first call also checks
    a few of its runs with a second engine. ``warnings`` keeps all that has been said of the workbook.
    """

    def __init__(self, model: CompiledModel, outputs: Sequence[str], of_file: Sequence[Message] = ()) -> None:
        self._model = model
        self._outputs = outputs
        self._review = Review(model)
        self._is_cross_checked = False
        self.warnings: list[Message] = []
        self._warn([*of_file, *self._findings()], level=4)

    @property
    def engine(self) -> str:
        """ "vectorised", or "scalar" if IronCalc must compute some function one run at a time."""
        return self._model.engine

    def __call__(self, samples: ArrayLike) -> Floats:
        table = self._checked(samples)
        compilation = self._model.compilation
        values, kinds = self._model(table, refuse_not_finite=_refuse_not_finite)
        if not self._is_cross_checked and len(table):
            self._warn(self._review.of_runs(table, values).warnings)
            self._is_cross_checked = True
        if self._model.compilation is not compilation:
            self._warn(self._findings())
        for j in np.flatnonzero(kinds.any(axis=0)).tolist():
            runs = np.flatnonzero(kinds[:, j])
            (fault,) = self._model.faults(table[runs[:1]], j)
            inputs = table[runs[0]].tolist()
            text = (
                f"{self._outputs[j]} is NaN in {len(runs):,} of {len(table):,} runs. Row {runs[0]} gives {fault} with "
                f"the inputs {listed((f'{x:.6g}' for x in inputs), most=12)}."
            )
            issue_warnings([Message(text, code="evaluation-errors")])
        return values

    def _findings(self) -> list[Message]:
        findings = self._review.of_model()
        unreached = self._model.unreached()
        if unreached:
            text = f"No output depends on {listed(unreached)}. Check the addresses."
            findings.append(Message(text, code="input-unused"))
        return findings

    def _warn(self, messages: list[Message], level: int = 3) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                issue_warnings([message], level)

    def _checked(self, samples: ArrayLike) -> Floats:
        wanted = f"a table of numbers with a row for each run and {len(self._model.inputs)} columns, one for each input"
        try:
            table = np.asarray(samples)
        except ValueError:
            raise InputError(f"samples: the rows differ in length. Give {wanted}.", code="array-shape") from None
        if table.dtype.kind not in "fiub" or table.ndim != 2 or table.shape[1] != len(self._model.inputs):
            raise InputError(
                f"samples: this is an array of {table.dtype} with the shape {table.shape}. Give {wanted}.",
                code="array-shape",
            )
        return table.astype(float, copy=False)


def _refuse_not_finite(table: Floats) -> None:
    row, column = np.argwhere(~np.isfinite(table))[0]
    raise InputError(
        f"samples: row {row}, column {column} is {table[row, column]}. Give finite numbers.", code="not-finite"
    )


def load_model(path: str | os.PathLike[str], inputs: Sequence[str], outputs: Sequence[str]) -> WorkbookFunction:
    """Compile the calculation in a workbook, which is only read.

    Parameters
    ----------
    path : str or path
        An .xlsx or .xlsm file. One in the format .xls, .xlsb or .ods needs LibreOffice or Excel, to convert a copy.
    inputs, outputs : list of str
        K and M single cells, each by its address, such as "Model!B3", or by a defined name.

    Returns
    -------
    callable
        From an N × K array to an N × M array, with NaN for an evaluation error. Its ``engine`` is "vectorised" or
        "scalar", and its ``warnings`` keep all that has been said of the workbook.

    Examples
    --------
    >>> import xl_lhs
    >>> footing = xl_lhs.load_model("workbook_templates/footing.xlsx", ["Footing!C9", "Footing!C10"], ["Footing!C29"])
    >>> footing([[10, 28], [5, 25]]).round(2).tolist()
    [[1.7], [0.97]]
    """
    book = open_workbook(Path(path))
    problems = Problems()
    cells: dict[str, list[Address]] = {"inputs": [], "outputs": []}
    for role, texts in (("inputs", inputs), ("outputs", outputs)):
        if isinstance(texts, str) or not len(texts) or not all(isinstance(text, str) for text in texts):
            raise InputError(
                f'{role}: {quoted(texts)} is not a list of cells. Give one such as ["Model!B3"].', code="argument-type"
            )
        for text in texts:
            with problems.collect(), located(role):
                cells[role].append(find_cell(book, text))
    problems.raise_any()
    calculator = Calculator(book)
    taken: dict[Address, str] = {}
    with located("inputs"):
        model = CompiledModel(book, [bind(calculator, cell_name(*cell), cell, taken) for cell in cells["inputs"]])
    for cell in cells["outputs"]:
        with problems.collect():
            model.add_output(f"output {cell_name(*cell)}", Area.at(cell).formula)
    problems.raise_any()
    return WorkbookFunction(model, [cell_name(*cell) for cell in cells["outputs"]], book.warnings)
