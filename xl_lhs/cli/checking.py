"""The command ``check``: whether a workbook can be a model, and what to do where it cannot."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import click

from xl_lhs.cells.addresses import Address, cell_name
from xl_lhs.readers.captions import caption_of
from xl_lhs.readers.likely_cells import LikelyCells, likely_cells
from xl_lhs.readers.random_cells.calls import RandomCall, Rewriter
from xl_lhs.readers.random_cells.hidden import crystal_ball_assumptions, has_crystal_ball
from xl_lhs.readers.random_cells.mentions import mentions_random
from xl_lhs.readers.random_cells.outputs import marked_outputs, xlrisk_outputs
from xl_lhs.readers.random_cells.survey import with_every_call
from xl_lhs.report.writers.audit import audit_document, audit_text
from xl_lhs.spreadsheet.checks.audit import Audit, audit
from xl_lhs.spreadsheet.checks.review import solver_cells
from xl_lhs.spreadsheet.formula.call_context import UnsupportedReason
from xl_lhs.spreadsheet.tolerance import shown
from xl_lhs.spreadsheet.workbook.book import Workbook, open_workbook
from xl_lhs.spreadsheet.workbook.with_draws import WithDraws
from xl_lhs.wording import listed

_RECALCULATE = "--recalculate-with libreoffice or --recalculate-with excel"
_OVERRIDE = "That matters only if a result reads it. Then make the cell a variable, which overrides its formula."
_BY_KIND = {
    UnsupportedReason.FUNCTION: (
        "VBA, or another function that cannot be computed. It keeps its stored value if no input reaches it. Otherwise "
        f"run with {_RECALCULATE}, which runs the workbook's macros, and with --pf kriging for a Pf from few runs."
    ),
    UnsupportedReason.OUTSIDE: (
        "a link, a data table, or another value from outside the formulas. A link or a data table keeps its stored "
        "value if no input reaches it. Otherwise copy the linked sheet into this workbook, or write the formulas out."
    ),
    UnsupportedReason.RANDOM: f"a random number that cannot be made a variable. {_OVERRIDE}",
    UnsupportedReason.ADD_IN: f"a statistic of an add-in, or a call that is not understood. {_OVERRIDE}",
    UnsupportedReason.FATAL: "a formula that is refused if a result reads it. Correct it as is said above.",
}
_CIRCLE = "a circular reference. Break the circle, or turn on iterative calculation and save the workbook."


def check(workbook: Path, as_json: bool) -> None:
    book = open_workbook(workbook)
    computed = book
    calls: list[RandomCall] = []
    marked = list(xlrisk_outputs(book))
    if mentions_random(book):
        rewriter = Rewriter(book)
        computed, calls = with_every_call(book, rewriter)
        marked = marked_outputs(book, rewriter)
    found = audit(computed)
    likely = likely_cells(book)
    likely = LikelyCells(marked or likely.results, likely.inputs)
    advice = [*book.warnings, *_on_formulas(found), *_on_workbook(book)]
    advice += _next_step(book, calls, likely, has_marks=bool(marked))
    if as_json:
        more = {
            "random_cells": [{"cell": cell_name(*one.cell), "call": one.text, "dialect": one.dialect} for one in calls],
            "likely_inputs": [cell_name(*cell) for cell in likely.inputs],
            "likely_results": [cell_name(*cell) for cell in likely.results],
            "advice": advice,
        }
        click.echo(json.dumps(audit_document(found) | more, indent=2, allow_nan=False))
        return
    click.echo(audit_text(found))
    for heading, lines in (
        ("Likely results", [_described(book, cell) for cell in likely.results[:10]]),
        ("Likely inputs", [_described(book, cell) for cell in likely.inputs]),
        ("What to do", advice),
    ):
        if lines:
            click.echo("\n".join(["", f"{heading}:", *(f"  {line}" for line in lines)]))


def _cells(cells: Iterable[Address]) -> str:
    return listed((cell_name(*cell) for cell in dict.fromkeys(cells)), most=4)


def _described(book: Workbook, cell: Address) -> str:
    caption = caption_of(book, cell)
    value = shown(book.cell(cell).stored) if book.has_result(book.cell(cell)) else "?"
    label = f"{caption.symbol} = {value}" if caption.symbol else value
    remark = "" if caption.description in ("", caption.symbol) else f"({caption.description})"
    return " ".join(filter(None, [f"{cell_name(*cell)}:", label, caption.unit, remark]))


def _on_formulas(found: Audit) -> Iterator[str]:
    by_advice: dict[str, list[Address]] = {}
    for cell, obstacle in found.obstacles.items():
        by_advice.setdefault(_CIRCLE if obstacle.is_circle else _BY_KIND[obstacle.kind], []).append(cell)
    for advice, cells in by_advice.items():
        yield f"{_cells(cells)}: {advice}"
    followers = [cell for cell in found.uncomputed if cell not in found.obstacles]
    if followers:
        yield (
            f"{_cells(followers)}: no value, for want of another cell's. Open the workbook where its macros and "
            "add-ins are, recalculate it, and save it."
        )
    if found.differences:
        yield (
            f"{_cells(one.cell for one in found.differences if not one.inherited) or 'The cells above'}: not the "
            "stored value. Recalculate the workbook, save it, and check again. If a result still reads a cell that "
            f"differs, run with {_RECALCULATE}."
        )
    if found.unstored > found.matched and not isinstance(found.book, WithDraws):
        yield "Most formulas store no value, so little is checked. Open the workbook in Excel or Calc, and save it."
    if found.by_ironcalc:
        yield (
            f"{_cells(found.by_ironcalc)}: slow, if an input reaches it. Then use --pf kriging, or write that step "
            "with functions that run as arrays."
        )


def _on_workbook(book: Workbook) -> Iterator[str]:
    solved = solver_cells(book)
    if solved:
        yield (
            f"{_cells(area.corner for area in solved)}: Solver adjusts this, but is not run for each realisation. If "
            "it should follow the inputs, compute it by formulas or by iteration."
        )
    if book.rounds_as_shown:
        yield '"Set precision as displayed" is ignored. Where the rounding matters, write it with ROUND.'
    if has_crystal_ball(book):
        yield (
            f"{_cells(crystal_ball_assumptions(book)) or book.name}: Crystal Ball's assumptions look like plain "
            "numbers, and their distributions cannot be read. Make each a variable of a study."
        )


def _next_step(book: Workbook, calls: Sequence[RandomCall], likely: LikelyCells, *, has_marks: bool) -> Iterator[str]:
    run = f'xl-lhs run "{book.name}"'
    if calls:
        yield f"{_cells(call.cell for call in calls)}: random. Each call that a result reads becomes a variable."
    if book.title("LHS Variables"):
        yield f"Run the study: {run}"
    elif calls:
        result = cell_name(*likely.results[0]) if likely.results else "Sheet!A1"
        for_marks = f"For the statistics of the marked outputs: {run}. " if has_marks else ""
        yield f'{for_marks}For a Pf, name the result and when it fails, as in: {run} --result "{result} < 0"'
    else:
        yield (
            'Click Mark input and Mark output on such cells. Or list them in a study from "xl-lhs new blank", and run '
            f'that with --model "{book.name}".'
        )
