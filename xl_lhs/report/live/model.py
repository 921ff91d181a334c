"""The outputs' formulas, and the cells of a workbook model that they read, in a form that can be written again."""

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from xl_lhs.cells.addresses import Address, Area, cell_name
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.cells.names import name_key
from xl_lhs.errors import InputError
from xl_lhs.models.formulas import Formulas
from xl_lhs.models.workbook_source import ModelSource
from xl_lhs.report.live.expressions import MOST_ARGUMENTS, NotNativeError, expression, literal
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.formula.call_context import Definition
from xl_lhs.spreadsheet.formula.program import Slot
from xl_lhs.spreadsheet.workbook import references
from xl_lhs.study.study import Study

INSTEAD = "For new results after a change, run the study again."
# For these a range means the same as a list of its cells. The first can also take a long list in groups.
_OF_GROUPS = {"MAX", "MIN", "SUM"}
_OF_LISTS = _OF_GROUPS | {"AND", "AVERAGE", "COUNT", "MEDIAN", "OR", "PRODUCT", "SUMSQ"}
GROUP = 100


@dataclass(frozen=True)
class Named:
    """A variable, a point of a field such as c[3], or an earlier output."""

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
    cells: dict[Address, ModelCell]  # each after those that it reads, unless it closes a circle
    counts: dict[Area, int] = field(default_factory=dict)  # of the numbers in each range whose blanks are left out
    coordinates: dict[int, Area] = field(default_factory=dict)  # of each field's points

    @cached_property
    def fed_back(self) -> list[Address]:
        """The cells that a circular reference reads before they are computed."""
        order = {address: i for i, address in enumerate(self.cells)}
        reads = ((address, piece) for address, cell in self.cells.items() for piece in cell.pieces)
        late = (read for address, read in reads if isinstance(read, tuple) and order[read] >= order[address])
        return list(dict.fromkeys(late))

    @cached_property
    def iterated(self) -> list[Address]:
        """The cells that change from one pass of a circular reference to the next, in their order."""
        changing: set[object] = set(self.fed_back)
        for address, cell in self.cells.items():
            if not changing.isdisjoint(cell.pieces):
                changing.add(address)
        return [address for address in self.cells if address in changing]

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
    for one in study.fields.values():
        with _refusing(one.where):
            reader.add_cells(list(one.coordinates))
    return Model(outputs, reader.cells, reader.counts, {j: one.coordinates for j, one in study.fields.items()})


def of_parameter(formula: str) -> list[str | Named]:
    return expression(formula, lambda text, _: [Named(name_key(text), text)])


@contextmanager
def _refusing(where: str) -> Iterator[None]:
    try:
        yield
    except NotNativeError as reason:
        text = f"{where}: live formulas give each step one cell in each run, which rules out {reason}."
        raise InputError(f"{text} Write that step otherwise, or do without them. {INSTEAD}", code="not-live") from None


def _joined(items: Sequence[Pieces]) -> Pieces:
    return [piece for item in items for piece in (",", *item)][1:]


def _call(start: str, arguments: Sequence[Named | Address]) -> Pieces:
    """Its commas differ from those of a list, which count among the arguments of the function around it."""
    return [start, *(", " if piece == "," else piece for piece in _joined([[cell] for cell in arguments])), ")"]


def _as_arguments(cells: Sequence[Named | Address], function: str) -> Pieces:
    if len(cells) <= GROUP or function not in _OF_GROUPS:
        return _joined([[cell] for cell in cells])
    return _joined([_call(f"{function}(", cells[i : i + GROUP]) for i in range(0, len(cells), GROUP)])


def _as_array(cells: Sequence[Named | Address], width: int) -> Pieces:
    """CHOOSE({1,2;3,4},a,b,c,d) gathers cells that no longer stand side by side."""
    places = (",".join(str(first + j + 1) for j in range(width)) for first in range(0, len(cells), width))
    return _call("CHOOSE({" + ";".join(places) + "},", cells)


def _as_field(points: Sequence[str], text: str, function: str) -> Pieces:
    """A field's name is the column of its points."""
    named = [Named(name_key(point), point) for point in points]
    if function in _OF_LISTS:
        return _as_arguments(named, function)
    if len(named) >= MOST_ARGUMENTS:
        raise NotNativeError(f"the field {text}, of over {MOST_ARGUMENTS - 1} points")
    return _as_array(named, 1)


class _Reader:
    def __init__(self, study: Study) -> None:
        self._source = ModelSource.of(study)
        self._book = self._source.book
        self._calculator = Calculator(self._book)
        compiled = Formulas.compile(study, study.outputs).compiled
        self._compiler = compiled.compilation.compiler
        self._names = set(map(name_key, study.names))
        self._points = {name_key(study.names[j]): study.point_names(j) for j in study.fields}
        self.counts: dict[Area, int] = {}
        self.cells = {
            one.cell: ModelCell(cell_name(*one.cell), one.base.scalar(), variable=one.name)
            for one in compiled.inputs
            if one.cell
        }

    def output(self, name: str, formula: str) -> Pieces:
        def read(text: str, function: str) -> Sequence[str | Named | Address]:
            if name_key(text) in self._points:
                return _as_field(self._points[name_key(text)], text, function)
            if name_key(text) in self._names:
                return [Named(name_key(text), text)]
            return self._reference(text, None, None, function)

        pieces = expression(self._source.unlinked(formula), read)
        self.add_cells(pieces)
        self._names.add(name_key(name))
        return pieces

    def _formula(self, formula: str, sheet: str | None, home: Address | None) -> Pieces:
        return expression(formula, lambda text, function: self._reference(text, sheet, home, function))

    def _reference(self, text: str, sheet: str | None, home: Address | None, function: str) -> Pieces:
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
            return [found.corner]
        return self._list(found, function) if function in _OF_LISTS else self._table(found, text)

    def _list(self, area: Area, function: str) -> Pieces:
        """The cells that may hold a number, as arguments of that function."""
        filled = {(area.sheet, *at) for at in self._book.sheet(area.sheet).filled(area)}
        self.counts[area] = sum(isinstance(self._value(cell), float) for cell in filled)
        inputs = {address for address, cell in self.cells.items() if cell.variable and address in area}
        numbers = {cell for cell in filled if self._varies(cell) or isinstance(self._value(cell), float | ErrorValue)}
        cells = sorted(numbers | inputs)
        if not cells:
            raise NotNativeError("a range with no numbers")
        return _as_arguments(cells, function)

    def _table(self, area: Area, text: str) -> Pieces:
        height, width = area.shape
        if height * width >= MOST_ARGUMENTS:
            raise NotNativeError(f"the range {text}, of over {MOST_ARGUMENTS - 1} cells")
        if any(self._varies(cell) or self._value(cell) is None for cell in area):
            return _as_array(list(area), width)
        for cell in area:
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

    def add_cells(self, pieces: Pieces) -> None:
        """Those that the pieces read, depth first. A chain of cells can be too long for recursion."""
        waiting = self._unread(pieces)
        begun: dict[Address, ModelCell] = {}
        while waiting:
            cell = waiting[-1]
            if cell in self.cells:
                waiting.pop()
            elif cell in begun:
                self.cells[cell] = begun.pop(cell)
            else:
                begun[cell] = self._read(cell, begun)
                waiting += [read for read in self._unread(begun[cell].pieces) if read not in begun]

    def _unread(self, pieces: Pieces) -> list[Address]:
        return [piece for piece in reversed(pieces) if isinstance(piece, tuple) and piece not in self.cells]

    def _read(self, cell: Address, readers: Container[Address]) -> ModelCell:
        """A formula that cannot be written again may stand as its value, if that is the same in every run."""
        held = self._book.cell(cell)
        found = ModelCell(cell_name(*cell), self._value(cell))
        try:
            if held.anchor or held.extent:
                raise NotNativeError("an array formula")
            pieces = self._formula(held.formula, cell[0], cell) if held.formula else []
            if any(piece == cell or piece in readers for piece in self._unread(pieces)) and not self._varies(cell):
                raise NotNativeError("a circular reference")
        except (NotNativeError, InputError) as reason:
            if self._varies(cell):
                raise NotNativeError(f"{reason} in {found.label}") from None
            return replace(found, is_frozen=True)
        return replace(found, pieces=pieces)
