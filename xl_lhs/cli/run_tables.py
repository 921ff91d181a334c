"""The commands that write a table of runs for an external solver."""

import os
from collections.abc import Mapping
from pathlib import Path

import click

from xl_lhs import limits
from xl_lhs.cli.options import check_not_source, read_setting_flags
from xl_lhs.errors import InputError, located
from xl_lhs.models.next_runs import read_batch_size, suggest_runs
from xl_lhs.readers.run_table import holds_no_results, read_run_table
from xl_lhs.readers.study_sheets.files import read_study_file
from xl_lhs.report.sections.details import describe_field, describe_pairing
from xl_lhs.report.writers.files import check_destination, save_result
from xl_lhs.report.writers.run_table import SUFFIXES, check_fits, run_table_bytes
from xl_lhs.sampling.design import Design
from xl_lhs.study.designs import check_extendable, extend_table, make_study_design, table_warnings
from xl_lhs.study.run_table import RunTable, new_table
from xl_lhs.study.settings import read_factor
from xl_lhs.study.study import Study


def sample(study: Path, model: Path | None, output: Path, **flags: object) -> None:
    loaded = read_study_file(study, read_setting_flags(flags), model, is_model=False)
    _check_output(output, loaded.settings.runs, {"study": study, "model": model})
    design = make_study_design(loaded)
    _write(output, loaded, new_table(loaded, design), design)


def extend(study: Path, runs_file: Path, factor: str, output: Path, **flags: object) -> None:
    with located("--factor"):
        times = read_factor(factor)
    loaded = read_study_file(study, read_setting_flags(flags), is_model=False)
    check_extendable(loaded)
    table = read_run_table(runs_file, loaded)
    if flags["runs"] is not None and loaded.settings.runs not in (len(table.runs), len(table.runs) * times):
        raise InputError(
            f"-n: the table has {len(table.runs):,} runs, and --factor sets the new number. Leave -n out.",
            code="flag-conflict",
        )
    with located("--factor"):
        limits.check_sample(len(table.runs) * times, len(table.names))
    _check_output(output, len(table.runs) * times, {"study": study, "table of runs": runs_file})
    with located(runs_file.name):
        more, design = extend_table(loaded, table, times)
    _write(output, loaded, more, design)


def suggest(study: Path, runs_file: Path, batch: str, model: Path | None, output: Path, **flags: object) -> None:
    with located("--batch"):
        size = read_batch_size(batch)
    loaded = read_study_file(study, read_setting_flags(flags), model, is_model=False)
    table = read_run_table(runs_file, loaded, for_results=True, is_copied=True)
    _check_output(output, len(table.runs) + size, {"study": study, "model": model, "table of runs": runs_file})
    _check_replaceable(output, table)
    suggestion = suggest_runs(loaded, table, runs_file.name, size)
    for warning in suggestion.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(suggestion.state)
    _save(output, suggestion.table)
    if suggestion.has_converged:
        click.echo(f'You need not make {suggestion.new_runs}. For the report, use "xl-lhs analyse" with --pf kriging.')
    else:
        click.echo(f'Make {suggestion.new_runs} and fill in the results. Then use "xl-lhs analyse" with --pf kriging.')


def _check_output(output: Path, runs: int, sources: Mapping[str, Path | None]) -> None:
    check_destination(output, SUFFIXES)
    with located(str(output)):
        check_fits(output, runs)
    check_not_source(output, sources)


def _check_replaceable(output: Path, table: RunTable) -> None:
    if os.path.exists(output) and output.stat().st_size and not holds_no_results(output, table.names):
        raise InputError(
            f"{output}: this file holds results or other data, so it is kept. Choose another name.", code="file-kept"
        )


def _write(output: Path, study: Study, table: RunTable, design: Design) -> None:
    _check_replaceable(output, table)
    for warning in table_warnings(study, table, design):
        click.echo(f"Warning: {warning}", err=True)
    for j in study.fields:
        click.echo(describe_field(study, j))
    click.echo(describe_pairing(design.pairing))
    _save(output, table)


def _save(output: Path, table: RunTable) -> None:
    written, elsewhere = save_result(output, run_table_bytes(table, output))
    if elsewhere:
        click.echo(f"Warning: {elsewhere}", err=True)
    click.echo(f"Wrote {len(table.runs):,} runs to {written}")
