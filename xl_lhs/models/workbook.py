"""The cells and names of a workbook file, read as data."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from xl_lhs import limits
from xl_lhs.errors import InputError, located
from xl_lhs.models.addresses import Area, parse_area
from xl_lhs.models.formula.values import ErrorValue, Scalar

Position = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Cell:
    stored: Scalar  # a date is its serial number
    formula: str | None = None
    is_date: bool = False
    is_percent: bool = False


class Workbook:
    """Sheets are read when first asked for, so a large sheet that is not needed costs nothing."""

    def __init__(self, content: bytes, name: str) -> None:
        import openpyxl

        self.name = name
        with self._reading():
            self._archive = archive = zipfile.ZipFile(io.BytesIO(content))
            size = sum(member.file_size for member in archive.infolist())
            limits.check(size, limits.FILE_BYTES, "bytes of unpacked workbook", "Remove what is not needed.")
            self._formulas, self._values = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only, keep_links=False)
                for only in (False, True)
            )
            parts = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
            # Libraries that write formulas without computing them set this flag, and store 0 or nothing.
            self._uncalculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts)
        self.sheets: list[str] = [sheet.title for sheet in self._formulas.worksheets]
        self._cells: dict[str, dict[Position, Cell]] = {}

    def cells(self, sheet: str) -> dict[Position, Cell]:
        """The filled cells by row and column, in reading order."""
        if sheet not in self._cells:
            with self._reading():
                stored = dict(_filled(self._values[sheet]))
                self._cells[sheet] = {
                    position: self._cell(written, stored.get(position))
                    for position, written in _filled(self._formulas[sheet])
                }
        return self._cells[sheet]

    def merged(self, sheet: str) -> list[Area]:
        with self._reading():
            # openpyxl's read-only mode does not report merged cells.
            markup = self._archive.read(self._formulas[sheet]._worksheet_path)
        addresses = re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', markup)
        return [area for address in addresses if (area := parse_area(address.decode()))]

    def has_result(self, cell: Cell) -> bool:
        """Whether a formula's stored value is a result, and not a writer's placeholder."""
        return cell.stored is not None and not (self._uncalculated and cell.stored == 0)

    def defined_name(self, name: str, sheet: str | None) -> str | None:
        """The formula of a name, as seen from a sheet: the sheet's own names come first."""
        scopes = [self._formulas[sheet].defined_names] if sheet else []
        for scope in [*scopes, self._formulas.defined_names]:
            for known, definition in scope.items():
                if known.casefold() == name.casefold():
                    return definition.attr_text
        return None

    def _cell(self, written: Any, stored: Any) -> Cell:
        from openpyxl.utils.datetime import to_excel

        formula = None
        if written.data_type == "f":
            # A data table has no formula text; its stored values are all there is.
            formula = written.value if isinstance(written.value, str) else getattr(written.value, "text", None)
        if stored is None:
            return Cell(None, formula)
        value = stored.value
        if stored.data_type == "e":
            return Cell(ErrorValue(value), formula)
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            return Cell(float(to_excel(value, self._values.epoch)), formula, is_date=True)
        if isinstance(value, str | bool):
            return Cell(value, formula)
        unquoted = re.sub(r'"[^"]*"|\\.', "", stored.number_format or "")
        return Cell(float(value), formula, is_percent="%" in unquoted)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with located(self.name), warnings.catch_warnings():
            # openpyxl warns of features that it would drop on saving, which never happens here.
            warnings.simplefilter("ignore")
            try:
                yield
            except (InputError, MemoryError):
                raise
            except Exception as error:  # a damaged file can make openpyxl raise anything
                raise InputError(
                    "the file is damaged or is not an Excel workbook. Open it in Excel and save it as .xlsx."
                ) from error


def _filled(sheet: Any) -> Iterator[tuple[Position, Any]]:
    # The size that a file declares can be wrong either way.
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        for cell in row:
            if cell.value is not None:
                yield (cell.row, cell.column), cell
