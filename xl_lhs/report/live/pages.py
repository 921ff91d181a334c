"""The live sheets: for a results workbook of their own, or beside the study in its open workbook."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from xl_lhs import limits
from xl_lhs.errors import InputError
from xl_lhs.report.blocks import Formula, Outdating, Page, Table, Text
from xl_lhs.report.live import checks, layout
from xl_lhs.report.live.calculation import Calculation
from xl_lhs.report.live.front import LIVE, front_page
from xl_lhs.report.live.model import INSTEAD, Model, read_model
from xl_lhs.report.live.study_copy import study_copy
from xl_lhs.report.live.watch import watches
from xl_lhs.report.pages import report_pages
from xl_lhs.report.sections import tables
from xl_lhs.report.writers.files import is_html
from xl_lhs.report.writers.xlsx import workbook_bytes
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.result import LISTED_RUNS, Result
from xl_lhs.study.study import Study

# More would make the file slow to write and to open, and each change slow to follow.
_MOST_CELLS = 500_000
_MOST_COLUMNS = 5_000
_MOST_CRITERIA = 50
_PREFIX = f"{LIVE} "
# Of the sheets beside a study, those that are not hidden.
SHOWN = (LIVE, f"{_PREFIX}Statistics", _PREFIX + tables.REALISATIONS)
# The sheets that only some studies have.
OPTIONAL_PAGES = (layout.STEPS, layout.RANDOM, layout.FIELDS)


def check_live(study: Study, path: Path, *, is_external: bool) -> None:
    """Refuse now what ``live_pages`` would refuse after the run.

    A model ``is_external`` if it is a solver, a function or a table of finished runs.
    """
    if is_html(path):
        raise InputError(f"{path}: live formulas need a workbook. Give a name that ends in .xlsx.", code="destination")
    _check_kind(study, is_external=is_external)
    _, model, book = _with_study_sheets(study, read_model(study))
    most = _most_runs(study, model, book, _MOST_CELLS)
    if study.settings.runs > most:
        text = f"{study.settings.runs:,} runs of this study are too many for live formulas. Use {most:,} or fewer."
        raise InputError(f"Runs: {text}", code="over-limit")


def most_runs_beside(study: Study, book: Workbook, most_cells: int) -> int:
    """For ``pages_beside``. It refuses as ``check_live`` does."""
    _check_kind(study, is_external=False)
    return _most_runs(study, read_model(study), book, most_cells)


def _most_runs(study: Study, model: Model, book: Workbook, most_cells: int) -> int:
    calculation = Calculation(study.with_settings(runs=1), model, book, checks.CAN_FOLLOW, None)
    steps = calculation.steps.needed([*calculation.variables, *calculation.outputs, *calculation.margins.values()])
    watches(calculation, steps)
    columns = sum(step.is_per_run for step in steps)
    limits.check(columns, _MOST_COLUMNS, "columns of live formulas", f"Do without them. {INSTEAD}")
    return min(LISTED_RUNS, most_cells // columns)


def _check_kind(study: Study, *, is_external: bool) -> None:
    if not study.outputs:
        text = "live formulas need an output. Enter one in LHS Outputs, such as R - S."
        raise InputError(f"{study.name}: {text}", code="no-outputs")
    limits.check(len(study.criteria), _MOST_CRITERIA, "failure criteria for live formulas", "Use fewer.")
    if is_external or not all(output.formula for output in study.outputs):
        reason = "a spreadsheet cannot compute the results of a solver or a function by itself"
    elif study.workbooks.rewritten:
        reason = "they read the variables from LHS Variables, and not from random cells"
    else:
        return
    raise InputError(f"{study.name}: there can be no live formulas, since {reason}. {INSTEAD}", code="not-live")


def _with_study_sheets(study: Study, model: Model) -> tuple[list[Page], Model, Workbook]:
    pages, model = study_copy(study, model)
    return pages, model, Workbook(workbook_bytes(pages, ""), study.name)


def live_pages(result: Result, path: Path) -> list[Page]:
    """A results workbook with the study's sheets. Its Realisations and Statistics follow those, as do β and Pf on the
    sheet Live. Every other sheet says when it is out of date."""
    origin = result.diagnostics.origin
    check_live(result.study, path, is_external=origin is not None and origin.way not in ("excel", "recalculation"))
    study_pages, model, book = _with_study_sheets(result.study, read_model(result.study))
    summary, *others = report_pages(result)
    by_name = {page.name: page for page in others}
    shown = [by_name[name] for name in ("Statistics", tables.REALISATIONS, "Permutation table")]
    front, *live = _live_sheets(result, model, book, shown, with_warnings=False)
    made_live = {page.name: page for page in live[: len(shown)]}
    summary.add(Text(f"This sheet has fixed figures. Those on the sheet {LIVE} follow LHS Variables.", "note"))
    report = [made_live.get(page.name) or _outdating(page) for page in others]
    return [_outdating(summary), front, *study_pages, *report, *live[len(shown) :]]


def pages_beside(result: Result, book: Workbook) -> list[Page]:
    """Sheets to add to the workbook that has the study. They read its own sheets, and those of its model."""
    shown = [tables.statistics_page(result), tables.realisations_page(result), tables.permutation_page(result)]
    renamed = [replace(page, name=_PREFIX + page.name) for page in shown]
    return _live_sheets(result, read_model(result.study), book, renamed, with_warnings=True)


def _live_sheets(
    result: Result, model: Model, book: Workbook, shown: Sequence[Page], *, with_warnings: bool
) -> list[Page]:
    """The front sheet, the three that are ``shown``, and the working."""
    statistics, realisations, permutation = shown
    calculation = Calculation(result.study, model, book, checks.CAN_FOLLOW, result)
    runs = calculation.steps.runs
    layout.place_columns(calculation.strata, permutation.name)
    layout.place_columns(calculation.random, layout.RANDOM)
    points = [step for of_field in calculation.points.values() for step in of_field]
    layout.place_columns(points, layout.FIELDS)
    listed = layout.place_realisations(realisations, calculation)
    numbers = [calculation.numbers_of(step) for step in calculation.outputs]
    steps = calculation.steps.needed([*listed, *numbers, *calculation.margins.values()])
    singles, columns = layout.place_working(steps)

    checks_page = checks.checks_page(watches(calculation, steps), calculation, result, numbers)
    alerts = checks.alerts(checks_page)
    working = {layout.FIELDS: points, layout.RANDOM: calculation.random, layout.STEPS: columns}
    pages = [
        front_page(result, calculation, numbers, alerts, with_warnings=with_warnings),
        layout.live_statistics(statistics, numbers, runs, alerts),
        layout.live_realisations(realisations, listed, calculation),
        permutation,
        layout.parameters_page(singles),
        *(layout.columns_page(name, own, runs) for name, own in working.items() if own),
        checks_page,
    ]
    _check_lengths(pages)
    return pages


def _check_lengths(pages: Sequence[Page]) -> None:
    """Excel would take a file with a longer formula for damaged."""
    tables_of_pages = (block for page in pages for block in page.blocks if isinstance(block, Table))
    cells = (cell for table in tables_of_pages for row in table.rows for cell in row)
    longest = max(len(cell.text) for cell in cells if isinstance(cell, Formula))
    limits.check(longest, limits.FORMULA_CHARACTERS, "characters in a live formula", "Split the longest output up.")


def _outdating(page: Page) -> Page:
    has_room = isinstance(page.blocks[0], Text)
    notice = f"OUT OF DATE: the study was changed. See the sheet {LIVE}." if has_room else "OUT OF DATE"
    return replace(page, outdating=Outdating(checks.IS_CHANGED, notice))
