"""The buttons that end in results sheets."""

import re
from dataclasses import replace

from xl_lhs.crash_log import crash_log, log_traceback
from xl_lhs.errors import InputError, Message, Refusal
from xl_lhs.models.table import TableModel
from xl_lhs.models.workbook import WorkbookModel
from xl_lhs.readers.unknown import with_unknown
from xl_lhs.reliability.methods.kriging.method import KRIGING
from xl_lhs.reliability.methods.kriging.sizes import MOST_RUNS
from xl_lhs.report.blocks import Text
from xl_lhs.report.pages import OPTIONAL_PAGES, report_pages
from xl_lhs.report.sections.learning import convergence_sentence
from xl_lhs.report.sections.solving import answer_sentence
from xl_lhs.ribbon import guidance, sheets
from xl_lhs.ribbon.host import Cancelled, SpreadsheetHost
from xl_lhs.ribbon.host_check import first_difference
from xl_lhs.ribbon.live_model import LiveModel
from xl_lhs.ribbon.marking import highlight
from xl_lhs.ribbon.progress import Progress
from xl_lhs.ribbon.tables import table_of_runs
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.designs import make_study_design
from xl_lhs.study.evaluations import describe_cost, joint_for_method, method_of, most_evaluations, suits_kriging
from xl_lhs.study.result import Result
from xl_lhs.study.solving.search import run_or_solve
from xl_lhs.study.solving.trials import MOST_RUNS as RUNS_OF_SEARCH
from xl_lhs.study.study import Study
from xl_lhs.wording import listed

_PREFIX = "Result "
# The other sheets of a result are hidden, to keep the user's own tabs in sight.
_SHOWN = ("Summary", "Solution", "Charts", "Realisations")


def run(host: SpreadsheetHost) -> str | None:
    book = sheets.read(host)
    return run_study(host, book, with_unknown(guidance.open_study(book)))


def run_study(host: SpreadsheetHost, book: Workbook, study: Study) -> str | None:
    """Compute the model here if possible, and check that against the host. Otherwise let the host compute it."""
    for output in study.outputs:
        if not output.formula:
            raise InputError(
                f"{output.where}: the formula is missing. For an external solver, use Sample and Analyse.",
                code="formula-missing",
            )
    try:
        model, result = run_compiled(host, study)
    except Refusal as error:
        result = _run_live_instead(host, study, error)
    else:
        result = _check_against_host(host, book, study, model, result)
    highlight(host, book, {})
    _show(host, book, result)
    return _what_was_solved(result) or _why_no_pf(study, "Run")


def _what_was_solved(result: Result) -> str | None:
    if result.solution is None:
        return None
    caution = " Read the warnings first." if result.warnings else ""
    return (
        f"{answer_sentence(result, result.solution)}{caution}\n\nThe results are for that value, but your workbook "
        f"still has {result.solution.start:g}. Type in the value that you choose, and click Run to check it."
    )


def analyse(host: SpreadsheetHost) -> str | None:
    book = sheets.read(host)
    study = guidance.open_study(book)
    name, table = table_of_runs(host, book, study, for_results=True)
    result = Progress(host, "Analysing").wait_for(lambda: run_or_solve(study, TableModel(table, name)))
    _show(host, book, result)
    if any(reliability.chosen.is_provisional for _, reliability in result.reliabilities):
        return f"{convergence_sentence(result)} Read the warnings. To go on, click Next runs."
    return _why_no_pf(study, "Analyse")


def _why_no_pf(study: Study, button: str) -> str | None:
    if not study.outputs:
        return f"The variables are sampled, but there is no output, and so no Pf. {guidance.MARK_OUTPUT}"
    if not study.criteria:
        sheet = study.workbooks.outputs_sheet
        if not any(output.where.strip("'").startswith(sheet or "!") for output in study.outputs):
            return f"The statistics are ready. A Pf needs to know when the result fails. {guidance.MARK_OUTPUT}"
        return f"The statistics are ready. For a Pf, go to {sheet}. {guidance.FAILS_WHEN} Then click {button} again."
    return None


def run_compiled(host: SpreadsheetHost, study: Study) -> tuple[WorkbookModel, Result]:
    progress = Progress(host, "Computing")

    def compute() -> tuple[WorkbookModel, Result]:
        model = WorkbookModel(study)
        model.progress = progress.count
        return model, run_or_solve(study, model)

    return progress.wait_for(compute)


def _run_live_instead(host: SpreadsheetHost, study: Study, refusal: Refusal) -> Result:
    # The host would give the same results, and so the same refusal.
    if refusal.code in ("pass-fail-output", "cannot-solve", "no-target", "no-criterion", "no-solution"):
        raise refusal
    try:
        live = LiveModel(host, study)
    except InputError:
        raise refusal from None
    if not live.is_needed:
        raise refusal
    # Whatever else is wrong, such as a pairing that cannot work, is no reason to ask.
    make_study_design(study)
    joint_for_method(study, live)
    # The rest of the refusal is advice on how to do without the host.
    reason = re.split(r"(?<=\.)\s", refusal.messages[0], maxsplit=1)[0]
    sheets.confirm(host, _offer_of_live_runs(host, study, reason))
    return _run_live(host, study, live, reason)


def _offer_of_live_runs(host: SpreadsheetHost, study: Study, reason: str) -> str:
    repeated = f", up to {RUNS_OF_SEARCH} times over" if study.settings.solve else ""
    return (
        f"{reason}\n\n{host.program} can compute the runs itself. That is slower, but you will see the time left and "
        f"can cancel, and the input cells get their values back.\n\n"
        f"Let {host.program} compute the {study.settings.runs:,} runs{repeated}?"
    )


def _with_affordable_method(host: SpreadsheetHost, study: Study, live: LiveModel) -> Study:
    """Ask before any additional evaluations, and offer kriging in place of thousands."""
    n_evaluations = most_evaluations(study, live)
    if method_of(study).spends_budget and n_evaluations > MOST_RUNS and suits_kriging(study):
        offer = (
            f"The Pf method {study.settings.pf} would take up to {n_evaluations:,} more recalculations. Kriging "
            "usually finds β to ±0.05 in 20 to 100, if the result changes smoothly.\n\nUse kriging?"
        )
        if host.ask(offer):
            return study.with_settings(pf=KRIGING.name)
    cost = describe_cost(study, live)
    question = (
        f"{cost} Without them, Pf is Cornell's, which holds only for a normal margin.\n\nMake them in {host.program}?"
    )
    return study.with_settings(pf="cornell") if cost and not host.ask(question) else study


def _run_live(host: SpreadsheetHost, study: Study, live: LiveModel, reason: str) -> Result:
    study = _with_affordable_method(host, study, live)
    with live.borrowing():
        result = run_or_solve(study, live, cost_is_accepted=True)
    text = f"{host.program} computed these runs, for this reason: {reason}"
    return result.with_warnings([Message(text, code="computed-by-spreadsheet")])


def _check_against_host(
    host: SpreadsheetHost, book: Workbook, study: Study, model: WorkbookModel, result: Result
) -> Result:
    """The result with what the check found; or, if the host disagrees and the user wishes it, the host's own."""
    if study.workbooks.rewritten:
        # The host would draw other numbers in the random cells, so there is nothing to compare.
        return result
    try:
        live = LiveModel(host, study)
        if not live.is_needed:
            return result
        difference = first_difference(host.program, book, model, live, result)
    except Cancelled:
        raise
    except Exception as error:  # such as a protected sheet, which must not cost the result
        log_traceback(crash_log(), f"the check against {host.program}")
        text = f"The runs could not be checked against {host.program}'s own recalculation: {error}"
        return result.with_warnings([Message(text, code="spreadsheet-check-failed")])
    result = replace(result, checked_in_excel=live.runs)
    if difference is None:
        return result
    if host.ask(_offer_of_live_runs(host, study, difference)):
        return _run_live(host, study, live, difference)
    return result.with_warnings([Message(f"{difference} Do not rely on these results.", code="spreadsheet-differs")])


def _show(host: SpreadsheetHost, book: Workbook, result: Result) -> None:
    host.status("Writing the results.")
    # A sheet that this result does not have, such as a design point, must not stay beside it.
    optional = [_PREFIX + name for name in OPTIONAL_PAGES]
    earlier = [sheet for sheet in optional if sheets.is_ours(book, sheet)]
    pages = report_pages(replace(result, spreadsheet_program=host.program), _PREFIX)
    # What the user has brought into view stays there.
    in_view = {_PREFIX + name for name in _SHOWN} | set(book.sheets) - book.hidden_sheets
    hidden = [page.name for page in pages if page.name.startswith(_PREFIX) and page.name not in in_view]
    if hidden:
        pages[0].add(Text("More detail", "heading"), Text(f"Hidden sheets: {listed(hidden)}. {host.how_to_unhide}"))
    sheets.place(host, book, pages, outdated=earlier, hidden=hidden)
