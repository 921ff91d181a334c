"""The button that writes a result as native formulas, which read the open workbook's own study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from xl_lhs.cells.addresses import Address
from xl_lhs.report.blocks import Block, Cell, Formula, Number, Page, Table, Text, block_height
from xl_lhs.report.live import pages as live_sheets
from xl_lhs.report.live.front import LIVE
from xl_lhs.ribbon import guidance, sheets
from xl_lhs.ribbon.blocks import blocks
from xl_lhs.ribbon.host import SpreadsheetHost
from xl_lhs.ribbon.progress import Progress
from xl_lhs.ribbon.running import run_compiled

# Each formula is typed in, and from then on is part of every recalculation of the user's workbook.
_MOST_CELLS = 50_000


def live(host: SpreadsheetHost) -> str | None:
    book = sheets.read(host)
    # The formulas are of the study as it stands, and not at a value that was solved for.
    study = guidance.open_study(book).with_settings(solve=None)
    most = live_sheets.most_runs_beside(study, book, _MOST_CELLS)
    if study.settings.runs > most:
        # A round number: 531 becomes 500.
        power_of_ten = 10 ** (len(str(most)) - 1)
        fewer = most - most % power_of_ten
        sheets.confirm(
            host,
            f"As formulas, {study.settings.runs:,} runs would make this workbook slow. Write {fewer:,} runs instead?",
        )
        study = study.with_settings(runs=fewer)
    _, result = run_compiled(host, study)
    pages = Progress(host, "Making the formulas").wait_for(lambda: live_sheets.pages_beside(result, book))

    host.status("Writing the formulas.")
    outdated = [sheet for sheet in live_sheets.OPTIONAL_PAGES if sheets.is_ours(book, sheet)]
    already_shown = set(book.sheets) - book.hidden_sheets
    shown = {*live_sheets.SHOWN, *already_shown}
    hidden = [page.name for page in pages if page.name not in shown]
    pages[0].add(Text(f"The working is on hidden sheets whose names begin with {LIVE}. {host.how_to_unhide}", "note"))
    # A copied sheet's references to other sheets would become links to our temporary file, so they are typed in after.
    without = [replace(page, blocks=list(map(_without_formulas, page.blocks))) for page in pages]
    sheets.place(host, book, without, outdated=outdated, hidden=hidden, then=lambda: _enter_formulas(host, pages))
    return None


def _without_formulas(block: Block) -> Block:
    """And without their values, which would pass for live ones if the typing were cut short."""

    def emptied(cell: Cell) -> Cell:
        if not isinstance(cell, Formula):
            return cell
        return Number(None, cell.format) if cell.format else None

    if isinstance(block, Table):
        return replace(block, rows=[list(map(emptied, row)) for row in block.rows])
    return replace(block, text=" ") if isinstance(block, Text) and isinstance(block.text, Formula) else block


def _enter_formulas(host: SpreadsheetHost, pages: Sequence[Page]) -> None:
    # From the last sheet on, so that a figure appears only once all that it rests on is there.
    for page in reversed(pages):
        top = 1
        for block in page.blocks:
            if isinstance(block, Text) and isinstance(block.text, Formula):
                _enter(host, {(page.name, top, 1): block.text})
            elif isinstance(block, Table):
                rows = enumerate(block.rows, top + bool(block.header))
                cells = (((page.name, r, c), cell) for r, row in rows for c, cell in enumerate(row, 1))
                _enter(host, {address: cell for address, cell in cells if isinstance(cell, Formula)})
            top += block_height(block)
    host.recalculate()


def _enter(host: SpreadsheetHost, formulas: Mapping[Address, Formula]) -> None:
    for area in blocks(formulas):
        host.set_formulas(area, [["=" + formulas[area.sheet, r, c].text for c in area.columns] for r in area.rows])
