"""The buttons that make tables: of runs, of reordered columns, and of fitted variables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_lhs import limits
from xl_lhs.cells.addresses import Area
from xl_lhs.cells.names import name_key
from xl_lhs.choices import USUAL_BATCH
from xl_lhs.errors import InputError, Message, located
from xl_lhs.fitting.fitted_data import fit_data
from xl_lhs.models.next_runs import suggest_runs
from xl_lhs.readers.measurements.files import measurements_on
from xl_lhs.readers.run_table import has_only_inputs, places_for_runs, read_runs, sheets_of_runs
from xl_lhs.readers.study_sheets.files import present_parts
from xl_lhs.readers.tables.labels import find_name
from xl_lhs.readers.tables.table import SheetTable
from xl_lhs.report.blocks import Page, Table, Text
from xl_lhs.report.sections.fit_pages import FitSheets
from xl_lhs.report.writers.run_table import run_table_page
from xl_lhs.ribbon import guidance, sheets
from xl_lhs.ribbon.host import SpreadsheetHost
from xl_lhs.ribbon.progress import Progress
from xl_lhs.sampling.correlate import column_names, reorder
from xl_lhs.sampling.design import Design
from xl_lhs.sampling.pairing.pair import Pairing
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.designs import check_extendable, extend_table, make_study_design, table_warnings
from xl_lhs.study.run_table import BATCH, RUN, RUNS_SHEET, RunTable, new_table
from xl_lhs.study.settings import Settings, usual_factor
from xl_lhs.study.study import Study
from xl_lhs.templates import fitted_study
from xl_lhs.wording import did_you_mean, listed, quoted

_FIT = FitSheets(
    "Fit charts",
    "Fit families",
    "Fitted variables",
    "Fitted correlation",
    "Your study has not been changed: to use one, copy its cells from there into your own table of variables.",
)
_BESIDE_A_STUDY = {"LHS Variables": _FIT.variables, "LHS Correlation": _FIT.correlation}
# A correlation is not known to more decimals than this.
_FINEST_MATCH = 0.001


def sample(host: SpreadsheetHost) -> str:
    """Write the table of runs, with blank columns for the results, and the permutation table."""
    book = sheets.read(host)
    study = guidance.open_study(book)
    n_points = sum(field.field.points for field in study.fields.values())
    with located("Runs"):
        limits.check_spill(study.settings.runs, len(study.variables) + n_points)
    design = Progress(host, "Sampling").wait_for(lambda: make_study_design(study))
    table = new_table(study, design)
    old = book.title(RUNS_SHEET)
    if old and sheets.is_ours(book, old) and not has_only_inputs(SheetTable(old, Calculator(book)), table.names):
        sheets.confirm(host, f"The sheet {old} holds results or notes, which will be lost. Replace it?")
    sheets.place(host, book, [run_table_page(table, RUNS_SHEET), _permutations_page(study, design)])
    done = f"The sheet {RUNS_SHEET} has {len(table.runs):,} runs, and Permutations has their ranks."
    return _describe_table(done, study, table, design, "each run")


def _permutations_page(study: Study, design: Design) -> Page:
    ranks = (design.pairing.ranks[:, : len(study.names)] + 1).tolist()
    page = Page("Permutations", [8, *(max(9, len(name) + 2) for name in study.names)], frozen=(1, 1))
    page.add(Table([RUN, *study.names], [[run, *row] for run, row in enumerate(ranks, 1)]))
    return page


def extend(host: SpreadsheetHost) -> str:
    """Write a larger table that begins with the finished runs."""
    book = sheets.read(host)
    study = guidance.open_study(book)
    check_extendable(study)
    name, table = table_of_runs(host, book, study)
    factor = usual_factor(study.settings.sampling)
    with located(name):
        limits.check_spill(len(table.runs) * factor, len(table.names))
        larger, design = Progress(host, "Sampling").wait_for(lambda: extend_table(study, table, factor))
    new = f"{RUNS_SHEET} {len(larger.runs)}"
    old = book.title(new)
    if old:
        sheets.confirm(host, f"This replaces the sheet {old}, and any results on it. Go on?")
    sheets.place(host, book, [run_table_page(larger, new)])
    done = f"{new} has the runs of {name} with their results, then {len(larger.runs) - len(table.runs):,} new ones."
    return _describe_table(done, study, larger, design, "the new runs")


def next_runs(host: SpreadsheetHost) -> str:
    """Write the next batch for kriging below the table of runs, whose own cells stay as they are."""
    book = sheets.read(host)
    study = guidance.open_study(book)
    name, table = table_of_runs(host, book, study, for_results=True)
    found = Progress(host, "Choosing runs").wait_for(lambda: suggest_runs(study, table, name, USUAL_BATCH))
    if found.has_converged and not host.ask(f"{found.state} No more runs are needed. Add some all the same?"):
        return "For the report, click Analyse."
    sheet = SheetTable(name, Calculator(book))
    header_row, columns = places_for_runs(sheet, table.names)
    first_row = max(sheet.rows) + 1
    new = slice(-found.n_new, None)
    contents = [found.table.runs[new], *found.table.samples[new].T.tolist(), found.table.batches[new]]
    with host.quiet():
        # The batch goes first, so that a stop halfway leaves no run that passes for one of the sample.
        host.set_values(Area.at((name, header_row, columns[-1])), [[BATCH]])
        for column, values in reversed(list(zip(columns, contents, strict=True))):
            host.set_values(Area.at((name, first_row, column), (found.n_new, 1)), [[float(one)] for one in values])
    host.show(Area.at((name, first_row, max(columns[:-1]) + 1)))
    step = (
        f"Compute {found.new_runs} in your own program, and type in the results; type failed if the structure "
        "collapses. Then click Next runs again, or Analyse for the report."
    )
    return _message(found.state, found.warnings, step)


def _describe_table(done: str, study: Study, table: RunTable, design: Design, which: str) -> str:
    step = f"Compute {which} in your own program, type the results into the table, and click Analyse."
    if not study.outputs:
        step = "To get columns for the results, name them in the table of outputs, and click Sample again."
    elif all(output.formula for output in study.outputs):
        step = "This workbook computes every output itself, so for the Pf click Run."
    return _message(done + _describe_match(design.pairing), table_warnings(study, table, design), step)


def _describe_match(pairing: Pairing) -> str:
    if len(pairing.target) < 2:
        return ""
    return f" Every correlation is within {max(pairing.max_error, _FINEST_MATCH):.3f} of its target."


def _message(done: str, warnings: Sequence[Message | None], next_step: str) -> str:
    return "\n\n".join([done, *(f"Warning: {warning}" for warning in warnings if warning), next_step])


def table_of_runs(
    host: SpreadsheetHost, book: Workbook, study: Study, *, for_results: bool = False
) -> tuple[str, RunTable]:
    """That of the active sheet, or else the only one."""
    found = sheets_of_runs(Calculator(book))
    found = [table for table in found if table.name.startswith(RUNS_SHEET) or not sheets.is_ours(book, table.name)]
    found = [table for table in found if table.name == host.active_sheet()] or found
    if not found:
        raise InputError("There is no table of runs. Click Sample first.", code="no-run-table")
    if len(found) > 1:
        raise InputError(
            f"{listed(quoted(table.name) for table in found)} each have runs. Go to the one to use, and click again.",
            code="several-run-tables",
        )
    return found[0].name, read_runs(found[0], study, for_results=for_results)


def correlate(host: SpreadsheetHost) -> str:
    """Reorder the selected columns for the study's correlation, or for none if there is no study."""
    area = host.selection()
    book = sheets.read(host)
    table = SheetTable(area.sheet, Calculator(book), area)
    if len(table.rows) < 3:
        raise InputError(
            "Select the columns of values to reorder, with their names on top, and click again.", code="selection"
        )
    top = min(table.rows)
    across = sorted({column for columns in table.rows.values() for column in columns})
    headers = [table.entry(top, column).label for column in across]
    rows = range(top + 1 if any(headers) else top, max(table.rows) + 1)
    limits.check_sample(len(rows), len(across))
    values = np.array([[table.entry(row, column).located_number() for column in across] for row in rows])
    settings = Settings()
    target = np.eye(len(across))
    if _has_variables(book):
        study = guidance.open_study(book)
        settings = study.settings
        index = _variables_of(study, headers)
        target = study.target[np.ix_(index, index)]
        if not any(headers):
            headers = [study.names[j] for j in index]
    names = headers if all(headers) else column_names(len(across))
    reordered, pairing = Progress(host, "Reordering").wait_for(
        lambda: reorder(values, target, method=settings.pairing, measure=settings.measure, seed=settings.seed)
    )
    page = Page("Reordered", [max(14, len(name) + 2) for name in names], frozen=(1, 0))
    page.add(Table(names, reordered.tolist()))
    sheets.place(host, book, [page])
    aim = "the study's correlation" if np.triu(target, 1).any() else "no correlation"
    done = f"The sheet {page.name} has the columns reordered for {aim}.{_describe_match(pairing)}"
    return _message(done, [pairing.warning(names)], "Use its rows as your runs, in place of the selected ones.")


def _has_variables(book: Workbook) -> bool:
    sheet = present_parts(book.sheets).get("Variables")
    return sheet is not None and len(SheetTable(sheet, Calculator(book)).rows) > 1


def _variables_of(study: Study, headers: Sequence[str]) -> list[int]:
    if not any(headers) and len(headers) == len(study.names):
        return list(range(len(headers)))
    known = {name_key(name): j for j, name in enumerate(study.names)}
    index = []
    for header in headers:
        j = find_name(header, known)
        if j is None or j in index:
            raise InputError(
                f"Each selected column needs its variable's name on top, once, but one has {quoted(header)}."
                f"{did_you_mean(header, study.names)}",
                code="selection",
            )
        index.append(j)
    return index


def fit(host: SpreadsheetHost) -> None:
    """Fit distributions to the selection. The results stand beside any study, and do not change it."""
    area = host.selection()
    book = sheets.read(host)
    calculator = Calculator(book)
    # One selected cell stands for its whole sheet.
    table = SheetTable(area.sheet, calculator, None if area.shape == (1, 1) else area)
    tests = measurements_on(table, calculator, header_optional=True)
    fitted = Progress(host, "Fitting").wait_for(lambda: fit_data(tests))
    pages = []
    for page in fitted_study.pages(fitted, names=_FIT):
        if page.name in _BESIDE_A_STUDY:
            page.add(Text(f"This is not yet part of your study. To use it, copy it to the sheet {page.name}.", "note"))
        if page.name in _BESIDE_A_STUDY or not page.name.startswith("LHS "):
            pages.append(replace(page, name=_BESIDE_A_STUDY.get(page.name, page.name), rules=[]))
    earlier = [sheet for sheet in (_FIT.charts, _FIT.families, _FIT.correlation) if sheets.is_ours(book, sheet)]
    sheets.place(host, book, pages, outdated=earlier)
