"""Giving a converted workbook the values that its original stores.

LibreOffice recalculates as it converts: every formula of an .xlsb file, and in any format those that call a macro,
which then fail. With the original's values back, the comparison with stored values also checks the conversion.
"""

import math
import re
import zipfile
from collections.abc import Mapping
from html import escape
from xml.etree import ElementTree

from xl_lhs.cells.addresses import Position, column_number, parse_area
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.spreadsheet.workbook.originals.original import OriginalSheet

_WORKBOOK = "xl/workbook.xml"
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_FORMULA = r"<f[^>]*/>|<f[^>]*>[^<]*</f>"
_VALUE = r"<v[^>]*/>|<v[^>]*>[^<]*</v>"
_CELL = re.compile(rf'<c r="([A-Z]+)(\d+)"([^>]*)(?<!/)>({_FORMULA})?(?:{_VALUE})?</c>')
_BLOCK = re.compile(r'<f[^>]* ref="([^"]+)"')  # the cells that an array formula fills
_TYPE = re.compile(r' t="\w+"')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part of an .xlsx file that holds each sheet."""
    from openpyxl.packaging.relationship import get_dependents, get_rels_path

    parts = {link.Id: link.target for link in get_dependents(archive, get_rels_path(_WORKBOOK))}
    sheets = ElementTree.fromstring(archive.read(_WORKBOOK)).iter(f"{_MAIN}sheet")
    return {sheet.attrib["name"]: parts[sheet.attrib[_LINK]] for sheet in sheets}


def lost_formulas(markup: str, original: OriginalSheet) -> list[Position]:
    """The cells that have come out as a constant or a blank. No comparison of values would show that."""
    lost = set(original.formulas)
    for cell in _CELL.finditer(markup):
        letters, row, _, formula = cell.groups("")
        if not formula:
            continue
        lost.discard((int(row), column_number(letters)))
        block = _BLOCK.match(formula)
        area = parse_area(block[1]) if block else None
        if area:
            lost -= {(row, column) for _, row, column in area}
    return sorted(lost)


def with_values(markup: str, values: Mapping[Position, Scalar]) -> str:
    def restore(cell: re.Match[str]) -> str:
        letters, row, attributes, formula = cell.groups("")
        typed = _typed(values.get((int(row), column_number(letters))))
        if typed is None:
            return cell[0]
        kind, text = typed
        return f'<c r="{letters}{row}"{_TYPE.sub("", attributes)} t="{kind}">{formula}<v>{text}</v></c>'

    return _CELL.sub(restore, markup)


def _typed(value: Scalar) -> tuple[str, str] | None:
    """A cell's type and its value, as an .xlsx file spells them."""
    if isinstance(value, bool):
        return "b", str(int(value))
    if isinstance(value, ErrorValue):
        return "e", value.name
    if isinstance(value, str):
        return None if _NOT_IN_XML.search(value) else ("str", escape(value, quote=False))
    return None if value is None or not math.isfinite(value) else ("n", repr(value))
