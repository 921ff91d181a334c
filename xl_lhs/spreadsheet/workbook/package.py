"""The parts of an .xlsx file around its cells: the list of sheets, the names, the shared text and the number formats.

openpyxl would build every style and look into every sheet, and its import alone takes a tenth of a small study's time.

ECMA-376, part 1, sections 18.2 (workbook), 18.4 (shared strings) and 18.8.30 (number formats).
"""

import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

_LINK = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_USUAL_WORKBOOK = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
_WORKBOOK_TYPE = re.compile(r".*(spreadsheetml|ms-excel)\.(sheet|template)(\.macroEnabled)?\.main\+xml")
_STRINGS_TYPE = re.compile(r".*spreadsheetml\.sharedStrings\+xml")
# Excel keeps the settings of printing and filtering as names.
_OF_EXCEL = ("_xlnm.Print_Area", "_xlnm.Print_Titles", "_xlnm._FilterDatabase")
_OF_EXCEL_ON_A_SHEET = (*_OF_EXCEL, "_xlnm.Criteria", "_xlnm.Extract", "_xlnm.Consolidate_Area", "_xlnm.Sheet_Title")
# A file gives these formats only by their number. All that matters here is that they show a date or a percentage.
_BUILT_IN = {9: "0%", 10: "0%"} | dict.fromkeys([*range(14, 23), 45, 46, 47], "d")
# Quoted text, an escaped character, the width of one, and anything in brackets but an elapsed time such as [h].
_NOT_A_CODE = re.compile(r'"[^"]*"|[\\_].|\[(?!(hh?|mm?|ss?)\])[^\]]*\]')


class Link(NamedTuple):
    kind: str  # an address that ends in a word such as /table
    target: str  # a part, or else an outside file


class SheetEntry(NamedTuple):
    part: str
    is_hidden: bool


class Package:
    """A damaged file may raise any exception."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts = set(archive.namelist())
        self._types = self.xml("[Content_Types].xml")
        main = self._main_part()
        self._workbook = self.xml(main)
        self._tabs = self._workbook.findall("{*}sheets/{*}sheet")
        self.sheets = self._read_sheets(self.links(main))
        self.strings = self._read_strings()
        self.styles = self._read_styles()

    def xml(self, part: str) -> Element:
        return fromstring(self._archive.read(part))

    def links(self, part: str) -> dict[str, Link]:
        """What a part refers to, by the id that it uses."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for link in self.xml(listing).iterfind("*[@Target]") if listing in self._parts else ():
            target = link.attrib["Target"]
            if link.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
            links[link.get("Id", "")] = Link(link.get("Type", ""), target)
        return links

    def settings(self, tag: str) -> dict[str, str]:
        """Such as calcPr, for the calculation."""
        element = self._workbook.find("{*}" + tag)
        return {} if element is None else element.attrib

    def names(self) -> list[tuple[str | None, str, str | None]]:
        """Of each: the sheet that it belongs to, if any, its spelling and its formula. The workbook's come first."""
        titles = {index: tab.attrib["name"] for index, tab in enumerate(self._tabs)}
        by_scope: dict[str | None, list[Element]] = {title: [] for title in (None, *self.sheets)}
        for name in self._workbook.iterfind("{*}definedNames/{*}definedName"):
            index = name.get("localSheetId")
            if name.attrib["name"] in (_OF_EXCEL if index is None else _OF_EXCEL_ON_A_SHEET):
                continue
            if index is None:
                by_scope[None].append(name)
            elif titles.get(int(index)) in self.sheets:
                by_scope[titles[int(index)]].append(name)
        return [(title, name.attrib["name"], name.text) for title, names in by_scope.items() for name in names]

    def _read_strings(self) -> list[str]:
        """The text that cells refer to by its index, without formatting and phonetic hints."""
        part = self._part_of_type(_STRINGS_TYPE)
        if part is None:
            return []
        strings = []
        with self._archive.open(part) as markup:
            for _, item in iterparse(markup):
                if item.tag.endswith("}si"):
                    pieces = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
                    # Excel escapes the underscore of text that looks like one of its escapes.
                    strings.append("".join(piece.text or "" for piece in pieces).replace("_x005F_", "_"))
                    item.clear()
        return strings

    def _read_styles(self) -> list[tuple[bool, bool]]:
        """Whether each style shows a date, and whether a percentage."""
        styles = self.xml(_STYLES) if _STYLES in self._parts else Element("none")
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        formats = _BUILT_IN | {int(one.attrib["numFmtId"]): one.attrib["formatCode"] for one in own}
        shown = {number: (_shows_date(text), _shows_percentage(text)) for number, text in formats.items()}
        numbers = [int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf")] or [0]
        return [shown.get(number, (False, False)) for number in numbers]

    def _main_part(self) -> str:
        part = self._part_of_type(_WORKBOOK_TYPE)
        # Some writers give the workbook's type to every XML part.
        defaults = (entry.get("ContentType", "") for entry in self._types.iterfind("{*}Default"))
        if part is None and not any(map(_WORKBOOK_TYPE.fullmatch, defaults)):
            raise ValueError("No part is a workbook.")
        return part or _USUAL_WORKBOOK

    def _part_of_type(self, content_type: re.Pattern[str]) -> str | None:
        for entry in self._types.iterfind("{*}Override"):
            if content_type.fullmatch(entry.attrib["ContentType"]):
                return entry.attrib["PartName"].lstrip("/")
        return None

    def _read_sheets(self, links: dict[str, Link]) -> dict[str, SheetEntry]:
        """Those with cells, by title, in order."""
        # An old file may list its VBA modules as sheets, with no link.
        linked = [(tab, links[tab.attrib[_LINK]]) for tab in self._tabs if tab.get(_LINK)]
        present = [(tab, link) for tab, link in linked if link.target in self._parts]
        if not present:
            raise ValueError("The sheets are missing.")
        sheets: dict[str, SheetEntry] = {}
        for tab, link in present:
            self._check_start(link.target)
            if not link.kind.endswith("/chartsheet"):
                is_hidden = tab.get("state", "visible") != "visible"
                sheets.setdefault(tab.attrib["name"], SheetEntry(link.target, is_hidden))
        return sheets

    def _check_start(self, part: str) -> None:
        """Parses a sheet up to its cells, so that a damaged file is refused even if that sheet is never needed."""
        with self._archive.open(part) as markup:
            for _, element in iterparse(markup, ["start"]):
                if element.tag.endswith(("}dimension", "}sheetData")):
                    return


def _shows_date(number_format: str) -> bool:
    for_positive = _NOT_A_CODE.sub("", number_format).partition(";")[0]
    return not set("ymdhs").isdisjoint(for_positive.lower())


def _shows_percentage(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
