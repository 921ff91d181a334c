"""Putting pages into the open workbook as sheets."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from xl_lhs.cells.addresses import Area
from xl_lhs.report.blocks import Charts, Page, Span, Table
from xl_lhs.report.sections.charts import ChartData
from xl_lhs.report.writers.xlsx import MARK, workbook_bytes
from xl_lhs.ribbon.dependents import Dependents
from xl_lhs.ribbon.host import Cancelled, SpreadsheetHost
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.wording import listed, quoted


def read(host: SpreadsheetHost) -> Workbook:
    """The open workbook as it is now, unsaved edits included."""
    return Workbook(host.saved_copy(), host.name)


def is_ours(book: Workbook, sheet: str) -> bool:
    """Whether a button made this sheet."""
    return (sheet, MARK) in book.names


def place(
    host: SpreadsheetHost,
    book: Workbook,
    pages: Sequence[Page],
    *,
    outdated: Sequence[str] = (),
    hidden: Sequence[str] = (),
    ours: bool = True,
    then: Callable[[], None] = lambda: None,
) -> None:
    """Pages that are ``ours`` may later be replaced without a question. ``outdated`` are sheets of ours that go too.

    ``then`` completes the new sheets, before the user sees them.
    """
    new = [page for page in pages if page.name != ChartData.NAME]
    of_same_name = list(filter(None, (book.title(page.name) for page in new)))
    vanishing = [sheet for sheet in outdated if sheet not in of_same_name]
    _confirm_replacing(host, book, of_same_name, vanishing)
    content = workbook_bytes([replace(_self_contained(page, pages), is_marked=ours) for page in new], "")
    dependents = Dependents(book, of_same_name + vanishing)
    with host.quiet():
        dependents.remember(host)
        host.take_sheets(content, of_same_name + vanishing)
        warning = dependents.restore(host, content)
        then()
    host.show(Area.at((pages[0].name, 1, 1)))
    host.hide(hidden)
    if warning:
        host.tell(warning, is_error=True)


def _confirm_replacing(host: SpreadsheetHost, book: Workbook, replaced: Sequence[str], vanishing: list[str]) -> None:
    users_own = [quoted(sheet) for sheet in replaced if not is_ours(book, sheet)]
    if users_own:
        confirm(host, f"This replaces your own sheet {listed(users_own)}, which cannot be undone. Go on?")
    readers = [quoted(place) for place in Dependents(book, vanishing).places]
    if readers:
        gone = listed(map(quoted, vanishing), "or")
        confirm(host, f"There is no {gone} this time, so formulas in {listed(readers)} will show #REF!. Go on?")


def confirm(host: SpreadsheetHost, question: str) -> None:
    if not host.ask(question):
        raise Cancelled


def _self_contained(page: Page, pages: Sequence[Page]) -> Page:
    """With the data of its charts on the page itself, and no list of choices from another.

    Excel would turn a copied sheet's references to other sheets into links to our temporary file.
    """
    rules = [replace(rule, choices=()) if isinstance(rule.choices, Span) else rule for rule in page.rules]
    data = next((other.blocks[0] for other in pages if other.name == ChartData.NAME), None)
    if not isinstance(data, Table) or not any(isinstance(block, Charts) for block in page.blocks):
        return replace(page, rules=rules)

    def on_page(span: Span) -> Span:
        return replace(span, sheet=page.name, first=span.first + page.backing_row)

    def reading_page(block: Charts) -> Charts:
        charts = []
        for chart in block.charts:
            series = [replace(line, x=on_page(line.x), y=on_page(line.y)) for line in chart.series]
            charts.append(replace(chart, series=series))
        return Charts(charts)

    blocks = [reading_page(block) if isinstance(block, Charts) else block for block in page.blocks]
    return replace(page, rules=rules, blocks=blocks, backing=data)
