"""The outputs' formulas, and the cells of a workbook model that they read, in a form that can be written again."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from xl_lhs.cells.addresses import Address, Area, cell_name
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.cells.names import name_key
from xl_lhs.errors import InputError
from xl_lhs.models.formulas import Formulas
from xl_lhs.models.workbook_source import ModelSource
from xl_lhs.report.live.expressions import NotNativeError, expression, literal
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.formula.call_context import Definition
from xl_lhs.spreadsheet.formula.program import Slot
from xl_lhs.spreadsheet.workbook import references
from xl_lhs.study.study import Study

INSTEAD = "For new results after a change, run the study again."
# A fixed table is written into each formula that reads it.
_MOST_TABLE_CELLS = 200


@dataclass(frozen=True)
class Named:
    """A variable or an earlier output."""

    key: str
    text: str  # as it was typed


Pieces = list[str | Named | Address]


@dataclass(frozen=True)
class ModelCell:
    label: str
    value: Scalar  # as the workbook stands
    pieces: Pieces = field(default_factory=list)  # of its formula
    variable: str = ""  # that takes its place
    is_frozen: bool = False  # what reads it has its value, and would not follow a change


@dataclass(frozen=True)
class Model:
    outputs: list[Pieces]
    cells: dict[Address, ModelCell]  # each after those that it reads

    def moved(self, places: dict[Address, Address]) -> "Model":
        """With just these cells, at these places."""

        def move(pieces: Pieces) -> Pieces:
            return [places[piece] if isinstance(piece, tuple) else piece for piece in pieces]

        cells = {new: replace(self.cells[old], pieces=move(self.cells[old].pieces)) for old, new in places.items()}
        return Model(list(map(move, self.outputs)), cells)


def read_model(study: Study) -> Model:
    """Refuses a formula that cannot be written as one cell for each run."""
    reader = _Reader(study)
    outputs = []
    for output in study.outputs:
        with _refusing(output.where):
            outputs.append(reader.output(output.name, output.formula))
    return Model(outputs, reader.cells)


def of_parameter(formula: str) -> list[str | Named]:
    return expression(formula, lambda text, _: [Named(name_key(text), text)])


@contextmanager
def _refusing(where: str) -> Iterator[None]:
    try:
        yield
    except NotNativeError as reason:
        text = f"{where}: live formulas give each step one cell in each run, which rules out {reason}."
        raise InputError(f"{text} Write that step otherwise, or do without them. {INSTEAD}", code="not-live") from None
    except RecursionError:
        text = f"{where}: the chain of cells behind this is too long for live formulas. {INSTEAD}"
        raise InputError(text, code="not-live") from None


class _Reader:
    def __init__(self, study: Study) -> None:
        self._source = ModelSource.of(study)
        self._book = self._source.book
        self._calculator = Calculator(self._book)
        compiled = Formulas.compile(study, study.outputs).compiled
        self._compiler = compiled.compilation.compiler
        self._names = set(map(name_key, study.names))
        self._begun: set[Address] = set()
        self.cells = {
            one.cell: ModelCell(cell_name(*one.cell), one.base.scalar(), variable=one.name)
            for one in compiled.inputs
            if one.cell
        }

    def output(self, name: str, formula: str) -> Pieces:
        def read(text: str, may_list: bool) -> Sequence[str | Named | Address]:
            if name_key(text) in self._names:
                return [Named(name_key(text), text)]
            return self._reference(text, None, None, may_list)

        pieces = expression(self._source.unlinked(formula), read)
        self._names.add(name_key(name))
        return pieces

    def _formula(self, formula: str, sheet: str | None, home: Address | None) -> Pieces:
        return expression(formula, lambda text, may_list: self._reference(text, sheet, home, may_list))

    def _reference(self, text: str, sheet: str | None, home: Address | None, may_list: bool) -> Pieces:
        if references.is_external(text):
            raise NotNativeError("a link to another workbook")
        found = references.area_named(self._book, text, sheet, home) or references.resolve(
            self._book, text, sheet, home
        )
        if isinstance(found, Definition):
            return ["(", *self._formula(found.formula, found.sheet, home), ")"]
        if not isinstance(found, Area):
            raise NotNativeError(f"the reference {text}")
        if found.shape == (1, 1):
            self._add(found.corner)
            return [found.corner]
        return self._list(found) if may_list else self._table(found, text)

    def _list(self, area: Area) -> Pieces:
        sheet = self._book.sheet(area.sheet)
        filled = {(area.sheet, *at) for at in sheet.filled(area)} | {cell for cell in self.cells if cell in area}
        pieces: Pieces = []
        for cell in sorted(filled):
            self._add(cell)
            if self.cells[cell].pieces or self.cells[cell].variable or isinstance(self.cells[cell].value, float):
                pieces += [",", cell]
        if not pieces:
            raise NotNativeError("a range with no numbers")
        return pieces[1:]

    def _table(self, area: Area, text: str) -> Pieces:
        if area.shape[0] * area.shape[1] > _MOST_TABLE_CELLS:
            raise NotNativeError(f"the range {text}, of over {_MOST_TABLE_CELLS} cells")
        for cell in area:
            if self._varies(cell) or self._value(cell) is None:
                raise NotNativeError(f"the range {text}, in which cells vary or are blank")
            self.cells[cell] = ModelCell(cell_name(*cell), self._value(cell), is_frozen=True)
        rows = (",".join(literal(self._value((area.sheet, r, c))) for c in area.columns) for r in area.rows)
        return ["{" + ";".join(rows) + "}"]

    def _varies(self, cell: Address) -> bool:
        return isinstance(self._compiler.cell(cell), Slot)

    def _value(self, cell: Address) -> Scalar:
        try:
            return self._calculator.value(cell)
        except InputError:  # in a branch that no run takes
            return ErrorValue("#N/A")

    def _add(self, cell: Address) -> None:
        if cell in self.cells:
            return
        if cell in self._begun:
            raise NotNativeError(f"the circular reference through {cell_name(*cell)}")
        self._begun.add(cell)
        held = self._book.cell(cell)
        found = ModelCell(cell_name(*cell), None)
        try:
            if held.anchor or held.extent:
                raise NotNativeError("an array formula")
            if held.formula:
                found = replace(found, pieces=self._formula(held.formula, cell[0], cell))
        except (NotNativeError, InputError) as reason:
            if self._varies(cell):
                where = "" if " in " in str(reason) or " through " in str(reason) else f" in {found.label}"
                raise NotNativeError(f"{reason}{where}") from None
            found = replace(found, is_frozen=True)
        finally:
            self._begun.remove(cell)
        self.cells[cell] = replace(found, value=self._value(cell))
