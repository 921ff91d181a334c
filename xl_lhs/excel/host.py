"""Excel as a SpreadsheetHost. Nothing else touches xlwings' objects, and each call works on Windows and on macOS."""

import ctypes
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from xl_lhs.cells.addresses import Area, parse_area
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.errors import InputError, RunError
from xl_lhs.excel.addin.windows_settings import documents_folder
from xl_lhs.ribbon.host import HIGHLIGHT_RULE, INPUT_TINT, OUTPUT_TINT, SpreadsheetHost, entered
from xl_lhs.spreadsheet.workbook.book import open_workbook

_TITLE = "xl_lhs"
_LONGEST_MESSAGE = 1800
_FILE_PREFIXES = re.compile(r"_xl(?:fn|ws|pm)\.")
_XLS_ROWS = 65_536
_XLS_COLUMNS = 256
_ESC_ON_WINDOWS = 0x1B
_ESC_ON_MACOS = 53
_KEY_IS_DOWN = 0x8000
# Of pywin32, xlwings and appscript, which cannot all be imported on one system.
_REFUSALS = ("com_error", "ExcelBusyError", "CommandError", "EventError")


class ExcelHost(SpreadsheetHost):
    program = "Excel"
    how_to_cancel = "Hold Esc to cancel."
    how_to_unhide = "To see one, right-click a sheet's tab and choose Unhide."

    def __init__(self, book: Any) -> None:
        self._book = book
        self._app = book.app
        self.name = str(book.name)
        self._has_formula2 = False  # until it has been read

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self._app.alert(_cut(text), _TITLE, "ok", "critical" if is_error else "info")

    def ask(self, question: str) -> bool:
        return self._app.alert(_cut(question), _TITLE, "yes_no") == "yes"

    def status(self, text: str | None, share: float | None = None) -> None:
        self._app.status_bar = f"xl_lhs: {text}" if text else False

    def wants_to_stop(self) -> bool:
        """Whether Esc is held down. Excel takes no clicks while it waits for us."""
        if sys.platform == "win32":
            return bool(ctypes.windll.user32.GetAsyncKeyState(_ESC_ON_WINDOWS) & _KEY_IS_DOWN)
        if sys.platform == "darwin":
            quartz = ctypes.CDLL("/System/Library/Frameworks/ApplicationServices.framework/ApplicationServices")
            return bool(quartz.CGEventSourceKeyState(0, _ESC_ON_MACOS) & 0xFF)
        return False

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """No drawing, no recalculation and no event macros, until the block ends."""
        # One by one, so that each is restored even if another cannot be set.
        with ExitStack() as stack:
            for key, value in (("screen_updating", False), ("enable_events", False), ("calculation", "manual")):
                stack.enter_context(self._app.properties(**{key: value}))
            yield

    @property
    def is_manual(self) -> bool:
        return self._app.calculation == "manual"

    def recalculate(self) -> None:
        """In full, since Excel does not know of the cells that a VBA function reads behind its arguments."""
        if sys.platform == "darwin":
            self._app.api.calculate_full()
        else:
            self._app.api.CalculateFull()

    def safeguard(self, areas: Sequence[Area]) -> None:
        """Excel cannot. If Python is killed, the ribbon's VBA tells the user to check the input cells."""

    def saved_copy(self) -> bytes:
        """The workbook as a file in its own format, with its unsaved edits."""
        suffix = Path(self.name).suffix.lower()
        if suffix in (".csv", ".txt"):
            raise InputError(
                f"The buttons cannot read a {suffix} file. Save it as .xlsx, or as .xlsm if it has macros.",
                code="file-format",
            )
        with _folder() as folder:
            path = folder / f"copy{Path(self.name).suffix or '.xlsx'}"
            problem = self._app.macro("LhsSaveCopy")(self.name, str(path))
            if problem:
                raise RunError(
                    f"Excel could not save a copy of {self.name} for xl_lhs to read: {problem}",
                    code="spreadsheet-refused",
                )
            return path.read_bytes()

    def active_sheet(self) -> str:
        return self._book.sheets.active.name

    def selection(self) -> Area:
        # There is no address for a chart, and no count for a whole sheet.
        with suppress(Exception):
            area = parse_area(self._book.selection.address, self.active_sheet())
            if area:
                return area
        raise InputError("Select one block of cells, and click the button again.", code="selection")

    def show(self, area: Area) -> None:
        """The work is done, so a failure here is ignored. xlwings' own activate raises if another Excel is on top."""
        with suppress(Exception):
            for native in (self._book.api, self._book.sheets[area.sheet].api):
                if sys.platform == "darwin":
                    native.activate_object()
                else:
                    native.Activate()
            self._range(area).select()

    def results(self, area: Area) -> list[list[Scalar]]:
        """The values of formulas, with all errors alike."""
        if sys.platform == "darwin":
            # There, xlwings' option err_to_str fails for more than one row. An error comes as None.
            found = self._range(area).options(ndim=2).value
        else:
            # xlwings reads Value, which rounds a currency to four decimals and turns a time into a date.
            found = self._range(area).api.Value2
        return [list(map(_result, row)) for row in np.array(found, dtype=object).reshape(area.shape).tolist()]

    def set_values(self, area: Area, rows: Sequence[Sequence[Scalar]]) -> None:
        self._range(area).value = [list(map(entered, row)) for row in rows]

    def formulas(self, area: Area) -> list[list[str]]:
        found = self._formula2(area)
        if found is None:
            found = self._range(area).formula
        return np.array(found, dtype=object).reshape(area.shape).tolist()

    def set_formulas(self, area: Area, rows: Sequence[Sequence[object]]) -> None:
        typed = [list(map(_as_typed, row)) for row in rows]
        cells = typed[0][0] if area.shape == (1, 1) else typed
        # Reading a property that is missing raises, but xlwings would try on and on to set it.
        if self._has_formula2 or self._formula2(Area.at(area.corner)) is not None:
            self._range(area).formula2 = cells
        else:
            self._range(area).formula = cells

    def _formula2(self, area: Area) -> Any:
        """None in Excel 2019 and earlier, which have no dynamic arrays."""
        try:
            found = self._range(area).formula2
        except Exception:
            return None
        self._has_formula2 = True
        return found

    def set_array_formula(self, area: Area, formula: str) -> None:
        self._range(area).formula_array = formula

    def unformat(self, area: Area) -> None:
        """A cell that is formatted as text would keep a formula as text."""
        try:
            # Only VBA calls the format General in every language of Excel.
            problem = self._app.macro("LhsUnformat")(self.name, area.sheet, self._range(area).address)
        except Exception:  # an add-in that version 0.3.0 installed has no such macro
            self._range(area).number_format = "General"
            return
        if problem:
            raise RunError(f"Excel could not format the cells of {area.sheet}: {problem}", code="spreadsheet-refused")

    def highlight(self, inputs: Sequence[Area], outputs: Sequence[Area]) -> None:
        """Through VBA, since xlwings has no conditional formats."""
        rule = f"={HIGHLIGHT_RULE}"
        try:
            self._app.macro("LhsClearTints")(self.name, rule)
        except Exception:  # an add-in that an earlier version installed has no such macro
            return
        for areas, tint in ((inputs, INPUT_TINT), (outputs, OUTPUT_TINT)):
            colour = int.from_bytes(tint.to_bytes(3, "big"), "little")  # Excel has red in the lowest byte
            for area in areas:
                self._app.macro("LhsTint")(self.name, area.sheet, self._range(area).address, rule, colour)

    def redefine(self, sheet: str | None, name: str, formula: str) -> None:
        scope = self._book.sheets[sheet] if sheet else self._book
        scope.names[name].refers_to = _FILE_PREFIXES.sub("", formula)

    def hide(self, sheets: Sequence[str]) -> None:
        for name in sheets:
            self._book.sheets[name].visible = False

    def take_sheets(self, content: bytes, replacing: Sequence[str]) -> None:
        """Copy in the sheets of a workbook file. Those to replace go only once all the new ones are there."""
        sheets = self._book.sheets
        copies = []  # each sheet's name, and the one that Excel gave its copy
        with _folder() as folder:
            path = folder / f"{folder.name}.xlsx"
            path.write_bytes(content)
            self._set_saved(False)
            if Path(self.name).suffix.lower() == ".xls":
                path = self._as_xls(path)
            source = self._app.books.open(str(path))
            try:
                for sheet in source.sheets:
                    copies.append((sheet.name, sheet.copy(after=sheets[-1]).name))
            except BaseException:
                for _, copy in copies:
                    sheets[copy].delete()
                raise
            finally:
                source.close()
        for name in replacing:
            sheets[name].delete()
        for name, copy in copies:
            sheets[copy].name = name

    def _as_xls(self, path: Path) -> Path:
        """Excel does not copy a sheet into a workbook that has fewer rows, however little is on it."""
        book = open_workbook(path)
        for title in book.sheets:
            if any(row > _XLS_ROWS or column > _XLS_COLUMNS for row, column in book.sheet(title).cells):
                raise InputError(
                    f"The sheet {title} would not fit the {_XLS_ROWS:,} rows and {_XLS_COLUMNS} columns of an .xls "
                    "file. Save the workbook as .xlsx, or as .xlsm if it has macros, and open it again.",
                    code="over-limit",
                )
        target = path.with_suffix(".xls")
        source = self._app.books.open(str(path))
        try:
            source.save(str(target))
        finally:
            source.close()
        return target

    def open(self, path: Path) -> None:
        was_saved = self._set_saved(False)
        try:
            self._app.books.open(str(path))
        finally:
            self._set_saved(was_saved)

    def is_refusal(self, error: Exception) -> bool:
        return type(error).__name__ in _REFUSALS

    def documents_folder(self) -> Path:
        return documents_folder()

    def diagnosis(self) -> list[str]:
        from xl_lhs.excel.addin.doctor import diagnosis

        return diagnosis()

    def _set_saved(self, is_saved: bool) -> bool:
        """Gives what it was. Excel closes a new workbook when a file opens, unless it is marked as changed."""
        was_saved = False
        with suppress(Exception):
            if sys.platform == "darwin":
                was_saved = self._book.api.saved.get()
                self._book.api.saved.set(is_saved)
            else:
                was_saved = self._book.api.Saved
                self._book.api.Saved = is_saved
        return was_saved

    def _range(self, area: Area) -> Any:
        return self._book.sheets[area.sheet].range(area.corner[1:], (area.rows[-1], area.columns[-1]))


def _result(value: object) -> Scalar:
    # COM gives every number as a float, and an error as a large negative integer.
    if isinstance(value, int) and not isinstance(value, bool) and value > -(2**30):
        return float(value)
    return value if isinstance(value, float | bool | str) else ErrorValue("#VALUE!")


@contextmanager
def _folder() -> Iterator[Path]:
    # On macOS, Excel may use only its own container without asking.
    container = Path.home() / "Library" / "Containers" / "com.microsoft.Excel" / "Data"
    parent = container if sys.platform == "darwin" and container.is_dir() else None
    with tempfile.TemporaryDirectory(prefix="xl_lhs-", dir=parent, ignore_cleanup_errors=True) as name:
        yield Path(name)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…"


def _as_typed(content: object) -> object:
    """Without what a file puts before the newer functions."""
    return _FILE_PREFIXES.sub("", content) if isinstance(content, str) and content.startswith("=") else content
