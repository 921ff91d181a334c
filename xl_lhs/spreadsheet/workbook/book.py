"""The sheets, names and settings of a workbook file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from urllib.parse import unquote

from xl_lhs import limits
from xl_lhs.cells.addresses import Address
from xl_lhs.errors import InputError, Message, located
from xl_lhs.input_files import read_bytes
from xl_lhs.spreadsheet.formula.loops import Iteration
from xl_lhs.spreadsheet.workbook.converted import Conversion, as_xlsx
from xl_lhs.spreadsheet.workbook.formats import check_unpacked_size
from xl_lhs.spreadsheet.workbook.package import Package
from xl_lhs.spreadsheet.workbook.sheet import Cell, Sheet, read_sheet
from xl_lhs.spreadsheet.workbook.tables import Table
from xl_lhs.spreadsheet.workbook.vba import vba_procedures

_EMPTY = Cell(None)
_FALSE = ("0", "false", "f", "")


def open_workbook(path: Path) -> "Workbook":
    return Workbook(read_bytes(path), path.name)


@cache
def empty_workbook() -> "Workbook":
    import openpyxl

    content = io.BytesIO()
    openpyxl.Workbook().save(content)
    return Workbook(content.getvalue(), "")


class Workbook:
    """Sheets are read when first asked for, so a large sheet that is not needed costs nothing.

    An .xls, .xlsb or .ods file is converted. Then ``content`` is the converted file, and ``warnings`` says so.
    """

    def __init__(self, content: bytes, name: str) -> None:
        with located(name):
            content = as_xlsx(content, name)
        self.name = name
        self.content = content
        with self._reading():
            self._archive = archive = zipfile.ZipFile(io.BytesIO(content))
            check_unpacked_size(archive)
            self.conversion = Conversion.of(archive)
            self._package = package = Package(archive)
            parts = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
            # Libraries that write formulas without computing them set this flag, and store 0 or nothing.
            self._uncalculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts)
            calculation = package.settings("calcPr")
            self.iteration = _read_iteration(calculation)
            names = package.names()
        self.warnings: list[Message] = self.conversion.warnings(name) if self.conversion else []
        self.sheets: list[str] = list(package.sheets)
        self.rounds_as_shown = calculation.get("fullPrecision") in _FALSE
        if self.conversion and self.conversion.rounds_as_shown:
            self.rounds_as_shown = True
        self.is_1904 = package.settings("workbookPr").get("date1904", "0") not in _FALSE
        self._titles = {sheet.casefold(): sheet for sheet in self.sheets}
        self.hidden_sheets: set[str] = {title for title, sheet in package.sheets.items() if sheet.is_hidden}
        # Both by the sheet that the name belongs to, if any, and the name in lower case.
        self.names: dict[tuple[str | None, str], str] = {}
        self.spelling_of_names: dict[tuple[str | None, str], str] = {}
        for title, spelling, formula in names:
            self.names[title, spelling.casefold()] = formula or "#REF!"
            self.spelling_of_names[title, spelling.casefold()] = spelling
        self.read: dict[str, Sheet] = {}

    def title(self, name: str) -> str | None:
        """A sheet's name as the workbook spells it."""
        return self._titles.get(name.casefold())

    def sheet(self, title: str) -> Sheet:
        if title not in self.read:
            package = self._package
            part = package.sheets[title].part
            with self._reading(), self._archive.open(part) as markup:
                self.read[title] = read_sheet(markup, package.strings, package.styles, is_1904=self.is_1904)
        return self.read[title]

    def cell(self, address: Address) -> Cell:
        return self.sheet(address[0]).cells.get(address[1:], _EMPTY)

    def has_result(self, cell: Cell) -> bool:
        """Whether a formula's stored value is a result, and not a writer's placeholder."""
        return cell.stored is not None and not (self._uncalculated and cell.stored in (0, ""))

    @cached_property
    def tables(self) -> dict[str, Table]:
        """By name, in lower case."""
        with self._reading():
            tables = [
                Table.read(self._package.xml(part), title)
                for title, sheet in self._package.sheets.items()
                for part in self._targets(sheet.part, "/table")
            ]
        return {table.name.casefold(): table for table in tables}

    @cached_property
    def links(self) -> dict[str, str]:
        """The file name of each linked workbook, by the number that formulas call it."""
        found = {}
        with self._reading():
            for part in self._archive.namelist():
                match = re.search(r"externalLink(\d+)\.xml$", part)
                if match:
                    for target in self._targets(part, ""):
                        found[match[1]] = re.split(r"[\\/]", unquote(target))[-1]
        return found

    @cached_property
    def vba(self) -> dict[str, bool]:
        """The procedures in its VBA, by name in capitals, and whether each draws random numbers."""
        if self.conversion:
            return self.conversion.vba
        parts = [part for part in self._archive.namelist() if part.endswith("vbaProject.bin")]
        # pyopenvba warns of oddities that do not matter to a reader.
        with self._reading(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return vba_procedures(self._archive.read(parts[0])) if parts else {}

    def _targets(self, part: str, kind: str) -> list[str]:
        return [link.target for link in self._package.links(part).values() if link.kind.endswith(kind)]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except InputError as error:
            raise UnreadableError(f"{self.name}: {error}", code=error.code) from None
        except Exception as error:  # a damaged file can raise anything
            raise UnreadableError(
                f"{self.name}: the file is damaged or is not an Excel workbook. Open it in Excel and save it as .xlsx.",
                code="file-damaged",
            ) from error


def _read_iteration(settings: Mapping[str, str]) -> Iteration | None:
    """None if iterative calculation is off."""
    if settings.get("iterate", "0") in _FALSE:
        return None
    default = Iteration()
    count = min(int(settings.get("iterateCount") or 0) or default.count, limits.ITERATIONS)
    change = float(settings.get("iterateDelta", default.change))
    return Iteration(count, change)


class UnreadableError(InputError):
    """The fault is in the file, and not in the formula that led to it."""
