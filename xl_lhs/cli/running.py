"""The commands that end in a study's results. Each chooses a kind of model, and calls ``xl_lhs.run``."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xl_lhs.api import studies
from xl_lhs.api.results import RunResult
from xl_lhs.cli.options import check_not_source, read_setting_flags
from xl_lhs.cli.output import StandardError, report, without_python_warnings
from xl_lhs.cli.progress import progress_bar
from xl_lhs.cli.recalculation import read_recalculation, recalculating
from xl_lhs.cli.solver_flags import SOLVER_FLAGS, read_job
from xl_lhs.errors import RunError
from xl_lhs.models.workbook import WorkbookModel
from xl_lhs.readers.study_sheets.files import read_study_file
from xl_lhs.readers.unknown import with_unknown
from xl_lhs.report.writers.files import check_report_destination, edits_kept, is_edited_live_workbook, unused_name
from xl_lhs.study.model import Model
from xl_lhs.study.study import Study

if TYPE_CHECKING:
    from xl_lhs.models.solver_job import Job


def run(study: Path, model: Path | None, output: Path | None, as_json: bool, **flags: Any) -> None:
    solver_flags = {key: flags.pop(key) for key in SOLVER_FLAGS}
    recalculation = read_recalculation(flags.pop("recalculate_with"), solver_flags)
    job = None if recalculation else read_job(solver_flags)
    results = flags.pop("results")
    live = flags.pop("live")
    settings = read_setting_flags(flags)
    loaded = read_study_file(study, settings, model, is_model=job is None, results=results)
    output = _destination(output, as_json and not live, {"study": study, "model": model})
    if live and output:
        from xl_lhs.report.live.pages import check_live

        check_live(loaded if job else with_unknown(loaded), output, is_external=job is not None)
    if job is not None:
        _run_solver(loaded, job, settings, output, as_json)
        return
    loaded = with_unknown(loaded)
    if recalculation is not None:
        errors = StandardError()
        with recalculating(recalculation, loaded, model or study, errors) as copy:
            result = _run(loaded, copy, settings)
        report(result, output, as_json, errors, live=live)
        return
    workbook = WorkbookModel(loaded)
    with progress_bar() as bar:
        workbook.progress = None if workbook.is_vectorised else bar
        result = _run(loaded, workbook, settings)
    report(result, output, as_json, StandardError(), live=live)


def _run_solver(study: Study, job: "Job", settings: Mapping[str, Any], output: Path | None, as_json: bool) -> None:
    from xl_lhs.models.command import CommandModel

    errors = StandardError()
    try:
        with progress_bar() as bar, CommandModel(job, bar, errors.say) as solver:
            result = _run(study, solver, settings)
    except KeyboardInterrupt:
        raise RunError(
            f"Stopped. The finished runs are kept in {job.workdir}; repeat the command to go on.", code="interrupted"
        ) from None
    report(result, output, as_json, errors)
    if any(warning.code == "solver-runs-failed" for warning in result.warnings):
        raise RunError(
            "Some runs of the solver failed. Correct the cause and repeat the command: only those run again.",
            code="solver-runs-failed",
        )


def analyse(study: Path, runs_file: Path, model: Path | None, output: Path | None, as_json: bool, **flags: Any) -> None:
    from xl_lhs.models.table import TableModel
    from xl_lhs.readers.run_table import read_run_table

    settings = read_setting_flags(flags)
    loaded = read_study_file(study, settings, model, is_model=False)
    output = _destination(output, as_json, {"study": study, "model": model, "table of runs": runs_file})
    table = TableModel(read_run_table(runs_file, loaded, for_results=True), runs_file.name)
    report(_run(loaded, table, settings), output, as_json, StandardError())


def _run(study: Study, model: Model, settings: Mapping[str, Any]) -> RunResult:
    """The study has the settings already. A Pf method that a flag names also accepts its cost."""
    with without_python_warnings():
        return studies.run(study, model, pf=settings.get("pf"))


def _destination(output: Path | None, as_json: bool, sources: Mapping[str, Path | None]) -> Path | None:
    """The report to write, if any. It is checked now, so that a refusal does not cost the run."""
    study = sources["study"]
    if output is None and not as_json and study:
        output = study.with_name(f"{study.stem}_results.xlsx")
        if is_edited_live_workbook(output):
            kept = output
            output = unused_name(kept)
            StandardError().say(f"Warning: {edits_kept(kept, output)}")
    if output:
        check_not_source(output, sources)
        check_report_destination(output)
    return output
