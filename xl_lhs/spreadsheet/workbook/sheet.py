"""The cells of one worksheet.

openpyxl's own reader would take two passes, one for formulas and one for values. It also drops the mark of
a spill, turns serial numbers into dates, and misplaces some references when it copies a shared formula.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import IO, Any
from xml.etree.ElementTree import XMLPullParser

from xl_lhs import limits
from xl_lhs.cells.addresses import Area, Position, Shape, column_number, parse_area
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.formula.parse import DATA_TABLE, copied
from xl_lhs.spreadsheet.garbage_collection import without_garbage_collection

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _CELL, _FORMULA, _VALUE, _TEXT, _RUN, _INLINE = (_MAIN + tag for tag in ("row", "c", "f", "v", "t", "r", "is"))
# Below this size it is quicker to try each cell of a range than to search for the filled ones.
_SMALL_AREA = 64
_CHUNK = 1 << 16  # bytes
_NUMBERED_ROW = b'<row r="'
_CONTENT = (b"<v", b"<f", b"<is", b"</sheetData")


@dataclass(frozen=True, slots=True)
class Cell:
    stored: Scalar  # a date is its serial number
    formula: str | None = None
    is_date: bool = False
    is_percent: bool = False
    anchor: Position | None = None  # of the array formula that fills this cell
    extent: Shape | None = None  # if the formula is an array formula
    spills: bool = False
    is_rewritten: bool = False  # the formula is ours, and the stored value is from one random draw

    @property
    def is_computed(self) -> bool:
        return self.formula is not None or self.anchor is not None


@dataclass
class Sheet:
    cells: dict[Position, Cell] = field(default_factory=dict)  # those that are filled, in reading order
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    is_filtered: bool = False

    def filled(self, area: Area) -> list[Position]:
        """Row by row."""
        if len(area.rows) * len(area.columns) <= _SMALL_AREA:
            return [(row, column) for row in area.rows for column in area.columns if (row, column) in self.cells]
        found = []
        for column, rows in self._rows_by_column.items():
            if column in area.columns:
                inside = rows[bisect_left(rows, area.rows.start) : bisect_left(rows, area.rows.stop)]
                found += [(row, column) for row in inside]
        return sorted(found)

    @cached_property
    def spills(self) -> list[Position]:
        return [position for position, cell in self.cells.items() if cell.spills]

    @cached_property
    def _rows_by_column(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, column in self.cells:
            rows.setdefault(column, []).append(row)
        return rows


@without_garbage_collection()
def read_sheet(
    source: IO[bytes], strings: Sequence[str], styles: Sequence[tuple[bool, bool]], *, is_1904: bool
) -> Sheet:
    """``styles`` say whether each shows a date, and whether a percentage."""
    sheet = Sheet()
    row = 0
    shared: dict[str, tuple[str, int, int]] = {}
    for element in _elements(source):
        if element.tag == _ROW:
            row = int(float(element.get("r", row + 1)))
            column = 0
            if element.get("hidden") in ("1", "true"):
                sheet.hidden_rows.add(row)
            for cell in element.iterfind(_CELL):
                name = cell.get("r")
                column = column_number(name.rstrip("0123456789")) if name else column + 1
                if len(cell) == 0:  # it only has a format
                    continue
                read = _cell(cell, row, column, _stored(cell, strings, is_1904), shared, styles)
                if read:
                    sheet.cells[row, column] = read
            element.clear()
        elif element.tag == _MAIN + "mergeCell":
            area = parse_area(element.get("ref", ""))
            if area:
                sheet.merged.append(area)
        elif element.tag == _MAIN + "filterColumn" or element.get("filterMode") in ("1", "true"):
            sheet.is_filtered = True
    _mark_members(sheet.cells)
    sheet.cells = dict(sorted(sheet.cells.items()))
    return sheet


def _elements(source: IO[bytes]) -> Iterator[Any]:
    """Each element as it ends. Formatting can reach row 1,048,576, so stretches of empty rows are not parsed."""
    parser: XMLPullParser[Any] = XMLPullParser()
    rest = b""
    while chunk := source.read(_CHUNK):
        # A row that gives its number first lets the count go on after a gap.
        markup = rest + chunk
        cut = markup.rfind(_NUMBERED_ROW)
        markup, rest = (markup[:cut], markup[cut:]) if cut > 0 else (markup, b"")
        if cut <= 0 or not markup.startswith(_NUMBERED_ROW) or any(tag in markup for tag in _CONTENT):
            parser.feed(markup)
            yield from (event[-1] for event in parser.read_events())
    parser.feed(rest)
    parser.close()
    yield from (event[-1] for event in parser.read_events())


def _stored(cell: Any, strings: Sequence[str], is_1904: bool) -> Scalar:
    kind = cell.get("t", "n")
    text: str | None = cell.findtext(_VALUE)
    if kind == "inlineStr":
        parts = [*cell.iterfind(f"{_INLINE}/{_TEXT}"), *cell.iterfind(f"{_INLINE}/{_RUN}/{_TEXT}")]
        return "".join(part.text or "" for part in parts)
    if kind == "str":
        return text
    if not text:
        return None
    if kind == "n":
        number = float(text)
        return number if math.isfinite(number) else ErrorValue("#NUM!")
    if kind == "s":
        return str(strings[int(text)])
    if kind == "b":
        return text in ("1", "true")
    if kind == "d":
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_ISO8601, to_excel

        return float(to_excel(from_ISO8601(text), MAC_EPOCH if is_1904 else WINDOWS_EPOCH))
    return ErrorValue(text)


def _cell(
    cell: Any,
    row: int,
    column: int,
    stored: Scalar,
    shared: dict[str, tuple[str, int, int]],
    styles: Sequence[tuple[bool, bool]],
) -> Cell | None:
    shows_date, is_percent = styles[int(cell.get("s", 0))] if isinstance(stored, float) else (False, False)
    is_date = shows_date or cell.get("t") == "d"
    element = cell.find(_FORMULA)
    kind = None if element is None else element.get("t")
    if element is None or not (element.text or kind in ("shared", "dataTable")):
        return None if stored is None else Cell(stored, None, is_date, is_percent)
    formula = f"={DATA_TABLE}()" if kind == "dataTable" else f"={element.text}"
    if kind == "shared" and element.text:
        shared[element.get("si")] = formula, row, column
    elif kind == "shared":
        formula, first_row, first_column = shared[element.get("si")]
        # A formula that cannot be read is refused if it is needed.
        with suppress(InputError):
            formula = copied(formula, row - first_row, column - first_column)
    if kind not in ("array", "dataTable"):
        return Cell(stored, formula, is_date, is_percent)
    area = parse_area(element.get("ref", ""))
    extent = area.shape if area else (1, 1)
    return Cell(stored, formula, is_date, is_percent, anchor=(row, column), extent=extent, spills="cm" in cell.attrib)


def _mark_members(cells: dict[Position, Cell]) -> None:
    """Give each cell that an array formula fills the place of that formula."""
    arrays = {anchor: cell.extent for anchor, cell in cells.items() if cell.extent}
    limits.check_array(sum(rows * columns for rows, columns in arrays.values()))
    for anchor, extent in arrays.items():
        for _, row, column in Area.at(("", *anchor), extent):
            cells[row, column] = replace(cells.get((row, column), Cell(None)), anchor=anchor)
