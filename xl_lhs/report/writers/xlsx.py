"""Pages as an .xlsx file, with stored values for every formula."""

import io
import itertools
import math
import textwrap
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from xl_lhs.report import colours
from xl_lhs.report.blocks import (
    TEXT,
    Cell,
    Charts,
    Formula,
    KeyFigures,
    Number,
    Outdating,
    Page,
    Picture,
    Rule,
    Span,
    Table,
    Text,
    block_height,
    text_literal,
)
from xl_lhs.report.writers import xlsx_charts
from xl_lhs.report.writers.xlsx_rows import BulkRows

# A name of this sheet alone, which Excel copies with it.
MARK = "made_by_xl_lhs"
_NAVY = colours.NAVY
_FIGURE = {"bg_color": colours.PALE, "align": "center", "valign": "vcenter", "shrink": True}
_FIGURE |= {"left": 5, "right": 5, "left_color": "#FFFFFF", "right_color": "#FFFFFF"}
_VERDICT = {"bold": True, "font_size": 14, "text_wrap": True, "valign": "vcenter", "align": "left", "indent": 1}
_WRAPPED = {"text_wrap": True, "valign": "top"}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _NAVY, **_WRAPPED},
    "heading": {"bold": True, "font_size": 12, "font_color": _NAVY, "valign": "bottom"},
    "body": {**_WRAPPED},
    "note": {"font_size": 9, "font_color": "#595959", "text_wrap": True, "valign": "vcenter"},
    "warning": {
        "bg_color": colours.WARNING,
        "text_wrap": True,
        "valign": "vcenter",
        "bottom": 1,
        "bottom_color": "#FFFFFF",
    },
    "alert": {"bold": True, "font_color": "#C0392B", **_WRAPPED},
    **{
        style: {"font_color": text, "bg_color": ground, **_VERDICT}
        for style, (text, ground) in colours.VERDICTS.items()
    },
    "label of figure": {**_FIGURE, "font_color": colours.GREY, "top": 5, "top_color": "#FFFFFF"},
    "figure": {**_FIGURE, "bold": True, "font_size": 24, "font_color": _NAVY},
    "remark on figure": {
        **_FIGURE,
        "font_size": 10,
        "font_color": colours.GREY,
        "bottom": 5,
        "bottom_color": "#FFFFFF",
    },
    "header": {
        "bold": True,
        "font_color": "#FFFFFF",
        "bg_color": _NAVY,
        "text_wrap": True,
        "valign": "vcenter",
    },
    "cell": {"bottom": 1, "bottom_color": "#E3E3E3", "valign": "top"},
    "input": {
        "border": 1,
        "border_color": "#D9D9D9",
        "bg_color": "#FFFDF0",
        "font_color": "#0B4F9E",
        "valign": "top",
    },
}
_LINE = 15  # points
_TALLEST_ROW = 409
# In characters. A wider sheet is printed on several pages rather than too small to read.
_PORTRAIT_WIDTH = 125
_LANDSCAPE_WIDTH = 200
# In points. A sheet that is taller, as with many warnings, would be too small to read on one page.
_TALLEST_PAGE = 1300
_NOT_PRINTED = "This table is left out of print. To print it, clear the sheet's print area."


def workbook_bytes(pages: Sequence[Page], title: str) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": "".join(filter(str.isprintable, title))})
        styles = _Styles(book)
        bulk = {}
        for number, page in enumerate(pages, start=1):
            writer = _SheetWriter(book, styles, page, _charted_spans(pages, page.name))
            writer.write()
            if writer.bulk.kept:
                bulk[f"xl/worksheets/sheet{number}.xml"] = writer.bulk
    iterates = any(page.iterates for page in pages)
    return _amended(buffer, bulk, iterates=iterates) if bulk or iterates else buffer.getvalue()


def _charted_spans(pages: Sequence[Page], sheet: str) -> set[Span]:
    charts = (chart for page in pages for block in page.blocks if isinstance(block, Charts) for chart in block.charts)
    spans = {span for chart in charts for series in chart.series for span in (series.x, series.y)}
    return {span for span in spans if span.sheet == sheet}


def _amended(workbook: io.BytesIO, bulk: Mapping[str, BulkRows], *, iterates: bool) -> bytes:
    """With the bulk rows of each sheet's part, and with iteration, for which XlsxWriter has no option."""
    changed = io.BytesIO()
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(changed, "w") as new:
        for part in old.infolist():
            content = old.read(part)
            if part.filename in bulk:
                content = bulk[part.filename].put_into(content)
            if iterates and part.filename == "xl/workbook.xml":
                content = content.replace(b"<calcPr ", b'<calcPr iterate="1" iterateDelta="1E-8" ')
            new.writestr(part, content, compresslevel=zlib.Z_BEST_SPEED if bulk else None)
    return changed.getvalue()


class _Styles:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._made: dict[tuple[str, str | None], Any] = {}

    def get(self, style: str, shown: str | None = None) -> Any:
        if (style, shown) not in self._made:
            look = dict(_STYLES[style])
            if shown == TEXT:
                look |= {"align": "left", "indent": 1, "text_wrap": True}
                if style == "input":
                    # What a user types here stays text, and Excel does not take it for a formula or a date.
                    look["num_format"] = TEXT
            elif shown:
                look = {"align": "right", **look, "num_format": shown}
            self._made[style, shown] = self._book.add_format(look)
        return self._made[style, shown]


def _lines(text: str, width: float) -> int:
    """A spreadsheet starts a new line for a word that is too long, before it breaks the word."""
    most = max(1, int(width))
    paragraphs = (textwrap.wrap(one, most, break_long_words=False) or [" "] for one in text[:8000].split("\n"))
    return sum(math.ceil(len(line) / most) for lines in paragraphs for line in lines)


def _equal_shares(widths: Sequence[float], count: int) -> list[range]:
    """The columns in ``count`` groups of about the same width."""
    edges = [0, *itertools.accumulate(widths)]
    cuts = [0]
    for share in range(1, count):
        wanted = edges[-1] * share / count
        possible = range(cuts[-1] + 1, len(edges) - (count - share))
        cuts.append(min((abs(edges[cut] - wanted), cut) for cut in possible)[1])
    return [range(first, after) for first, after in itertools.pairwise([*cuts, len(widths)])]


class _SheetWriter:
    def __init__(self, book: Any, styles: _Styles, page: Page, charted: set[Span]) -> None:
        self.book = book
        self.styles = styles
        self.page = page
        self.charted = charted
        self.sheet = book.add_worksheet(page.name)
        self.heights: dict[int, float] = {}  # of the rows that have their own, in points
        self.bulk = BulkRows()

    def write(self) -> None:
        row = 0
        breaks = []
        for column, width in enumerate(self.page.widths):
            self.sheet.set_column(column, column, width)
        for block in self.page.blocks:
            if isinstance(block, Text):
                self._text(row, block)
            elif isinstance(block, Table):
                self._table(row, block)
            elif isinstance(block, KeyFigures):
                self._key_figures(row, block)
            elif isinstance(block, Charts):
                self._charts(row, block)
            elif isinstance(block, Picture):
                self._picture(row, block)
            else:
                breaks.append(row)
            row += block_height(block)
        for rule in self.page.rules:
            self._rule(rule)
        if self.page.outdating:
            self._strike_through(self.page.outdating)
        if self.page.backing:
            self._backing(self.page.backing)
        for name, cell in self.page.names.items():
            self.book.define_name(name, f"='{self.page.name}'!{cell}")
        if self.page.is_marked:
            self.book.define_name(f"'{self.page.name}'!{MARK}", "=TRUE")
        self._set_up(breaks)

    def _strike_through(self, outdating: Outdating) -> None:
        """By the text in A1, since a conditional format that reads another sheet does not work everywhere."""
        rule = {"type": "formula", "criteria": f"=$A$1={text_literal(outdating.notice)}", "stop_if_true": True}
        notice = self.book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#C0392B"})
        struck = self.book.add_format({"font_strikeout": True, "font_color": "#999999", "bg_color": "#FFFFFF"})
        self.sheet.conditional_format(0, 0, 0, 0, rule | {"format": notice})
        self.sheet.conditional_format(1, 0, self.page.height, len(self.page.widths) - 1, rule | {"format": struck})

    def _backing(self, table: Table) -> None:
        look = self.styles.get("note")
        for row, cells in enumerate([table.header, *table.rows], self.page.backing_row):
            self._hide(row)
            for column, cell in enumerate(cells):
                if cell is not None:
                    self._put(row, column, cell, look)
        self.sheet.print_area(0, 0, self.page.height, len(self.page.widths) - 1)

    def _set_up(self, breaks: list[int]) -> None:
        sheet = self.sheet
        rows, columns = self.page.frozen
        width = sum(self.page.widths)
        sheet.hide_gridlines(2)
        if rows or columns:
            sheet.freeze_panes(rows, columns)
        if rows:
            sheet.repeat_rows(0, rows - 1)
        if width > _PORTRAIT_WIDTH and self.page.prints != "one page":
            sheet.set_landscape()
        if width > _LANDSCAPE_WIDTH and columns:
            sheet.repeat_columns(0, columns - 1)
        sheet.set_paper(9)  # A4
        sheet.set_margins(left=0.6, right=0.6, top=0.6, bottom=0.75)
        sheet.fit_to_pages(math.ceil(width / _LANDSCAPE_WIDTH), 1 if self._fits_one_page() else 0)
        sheet.set_h_pagebreaks(breaks)
        sheet.set_footer("&L&8&F, &A&R&8Page &P of &N")

        if self.page.prints == "nothing":
            # A file cannot mark a sheet as not to be printed, so its print area is an empty cell.
            sheet.print_area(self.page.height + 1, 0, self.page.height + 1, 0)
            sheet.set_header(f"&L&9{_NOT_PRINTED}")

    def _fits_one_page(self) -> bool:
        if self.page.prints != "one page":
            return False
        return sum(self.heights.get(row, _LINE) for row in range(self.page.height)) <= _TALLEST_PAGE

    def _hide(self, row: int) -> None:
        self.heights[row] = 0
        self.sheet.set_row(row, None, None, {"hidden": True})

    def _set_height(self, row: int, points: float) -> None:
        self.heights[row] = points
        # Whole pixels, so that every version of XlsxWriter writes the same height.
        self.sheet.set_row_pixels(row, round(min(points, _TALLEST_ROW) * 4 / 3))

    def _text(self, row: int, block: Text) -> None:
        look = self.styles.get(block.style)
        last = len(self.page.widths) - 1
        size = float(str(_STYLES[block.style].get("font_size", 11)))
        if block.style != "heading" and last:
            self.sheet.merge_range(row, 0, row, last, "", look)
        self._put(row, 0, block.text, look)
        # Excel does not fit the height of merged cells.
        text = block.text if isinstance(block.text, str) else str(block.text.value)
        lines = _lines(text, sum(self.page.widths) * 11 / size * 1.12)
        height = 28 if block.style == "heading" else lines * _LINE * size / 11 + 6
        self._set_height(row, height + 12 if block.style in colours.VERDICTS else height)

    def _key_figures(self, row: int, block: KeyFigures) -> None:
        shares = _equal_shares(self.page.widths, len(block.figures))
        for figure, columns in zip(block.figures, shares, strict=True):
            shown = figure.value.format if isinstance(figure.value, Number) else None
            parts: list[tuple[Cell, Any]] = [
                (figure.label, self.styles.get("label of figure")),
                (figure.value, self.styles.get("figure", shown)),
                (figure.remark, self.styles.get("remark on figure")),
            ]
            for r, (cell, look) in enumerate(parts, row):
                if len(columns) > 1:
                    self.sheet.merge_range(r, columns[0], r, columns[-1], "", look)
                self._put(r, columns[0], cell, look)
        for r, height in enumerate((24, 36, 22), row):
            self._set_height(r, height)

    def _table(self, row: int, table: Table) -> None:
        widths = self.page.widths
        shown = [*table.formats, *["General"] * (len(widths) - len(table.formats))]
        if table.header:
            for column, label in enumerate(table.header):
                self._put(
                    row,
                    column,
                    label,
                    self.styles.get("header", TEXT if shown[column] == TEXT else "General"),
                )
            lines = max(_lines(label, width) for label, width in zip(table.header, widths, strict=False))
            self._set_height(row, lines * _LINE + 4)
            if table.is_hidden:
                self._hide(row)
            row += 1
        looks = [self.styles.get("input" if j in table.editable else "cell", one) for j, one in enumerate(shown)]
        words = [j for j, one in enumerate(shown) if one == TEXT]
        rows = enumerate(table.rows, row) if table.hidden else self.bulk.take(table.rows, row)
        for r, cells in rows:
            lines = max(
                (_lines(str(getattr(cells[j], "value", cells[j]) or ""), widths[j]) for j in words if j < len(cells)),
                default=1,
            )
            if lines > 1:
                self._set_height(r, lines * _LINE)
            if r - row in table.hidden:
                self._hide(r)
            for column, cell in enumerate(cells):
                own = cell.format if isinstance(cell, Number | Formula) else None
                self._put(r, column, cell, self.styles.get("cell", own) if own else looks[column])
        # XlsxWriter stores a copy of a chart's cells in the chart, so it needs those of the bulk rows too.
        for span in self.charted:
            for r in range(max(row, span.first), span.first + span.count):
                if span.column < len(self.bulk.kept.get(r, ())):
                    self._put(r, span.column, self.bulk.kept[r][span.column], looks[span.column])

    def _put(self, row: int, column: int, cell: Cell, look: Any) -> None:
        if row == column == 0 and self.page.outdating and isinstance(cell, str):
            outdating = self.page.outdating
            cell = Formula(f"IF({outdating.condition},{text_literal(outdating.notice)},{text_literal(cell)})", cell)
        if isinstance(cell, Number):
            cell = "n/a" if cell.value is None else cell.value
        if isinstance(cell, Formula) and cell.spill:
            last = (row + cell.spill[0] - 1, column + cell.spill[1] - 1)
            self.sheet.write_dynamic_array_formula(row, column, *last, "=" + cell.text, look, cell.value)
        elif isinstance(cell, Formula):
            self.sheet.write_formula(row, column, "=" + cell.text, look, cell.value)
        elif cell is None or cell == "":
            self.sheet.write_blank(row, column, None, look)
        elif isinstance(cell, str):
            # XlsxWriter would copy text of this form into the file as rich-text markup.
            looks_like_markup = cell.startswith("<r>") and cell.endswith("</r>")
            self.sheet.write_string(row, column, f"{cell} " if looks_like_markup else cell, look)
        elif math.isfinite(cell):
            self.sheet.write_number(row, column, cell, look)
        else:
            self.sheet.write_string(row, column, "n/a", look)

    def _charts(self, row: int, block: Charts) -> None:
        height = round(xlsx_charts.HEIGHT * block.tallness)
        self._set_height(row, (height + 8) * 3 / 4)
        width = int(sum(7 * width + 5 for width in self.page.widths)) // block.abreast
        for i, chart in enumerate(block.charts):
            native = xlsx_charts.native_chart(self.book, chart, width - 8, height)
            place = {
                "x_offset": i * width + 2,
                "y_offset": 4,
                "description": xlsx_charts.literal(chart.title),
            }
            self.sheet.insert_chart(row, 0, native, place)

    def _picture(self, row: int, block: Picture) -> None:
        self.sheet.set_row_pixels(row, block.height + 8)
        place = {"x_offset": 2, "y_offset": 4, "description": block.description}
        self.sheet.insert_image(row, 0, "picture.png", place | {"image_data": io.BytesIO(block.png)})

    def _rule(self, rule: Rule) -> None:
        from xlsxwriter.utility import xl_range_abs

        span = rule.span
        choices = rule.choices
        options: dict[str, object] = {"validate": "any", "input_message": rule.hint}
        if isinstance(choices, Span):
            cells = xl_range_abs(choices.first, choices.column, choices.first + choices.count - 1, choices.column)
            options |= {"validate": "list", "source": f"='{choices.sheet}'!{cells}", "error_type": "warning"}
        elif choices:
            # A warning, not a stop: other spellings, and later versions' choices, stay possible.
            options |= {"validate": "list", "source": list(choices), "error_type": "warning"}
        self.sheet.data_validation(span.first, span.column, span.first + span.count - 1, span.column, options)
