"""The commands, with their flags and their help.

Each imports its work only when it is called. So the help needs no NumPy, and no command waits for another's modules.
"""

import os
from pathlib import Path
from typing import Any

import click

from xl_lhs.choices import ABOUT_TEMPLATES, USUAL_BATCH
from xl_lhs.cli import addin, calc
from xl_lhs.cli.group import Commands
from xl_lhs.cli.options import FILE, Command, model_option, setting_flags
from xl_lhs.errors import InputError
from xl_lhs.version import __version__
from xl_lhs.wording import choose

# \b keeps click from rewrapping the lines.
_TEMPLATE_LIST = "\n".join(["\b", "Templates:", *(f"  {name:<19}{about}" for name, about in ABOUT_TEMPLATES.items())])
_table_option = click.option("-o", "--output", type=FILE, required=True, metavar="FILE", help="A .csv or .xlsx file.")


def _result_options(command: Command) -> Command:
    json_help = "Print the result as JSON; write a report only with -o."
    output_help = "The report, as .xlsx or .html. [default: STUDY_results.xlsx]"
    command = click.option("--json", "as_json", is_flag=True, help=json_help)(command)
    command = click.option("-o", "--output", type=FILE, metavar="FILE", help=output_help)(command)
    return model_option(command)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="xl-lhs")
def main() -> None:
    """Latin Hypercube Sampling and structural reliability, from a workbook to a workbook."""


@main.command(epilog=_TEMPLATE_LIST)
@click.argument("template")
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The file to write. [default: TEMPLATE.xlsx]")
def new(template: str, output: Path | None) -> None:
    """Write a workbook to start from."""
    from xl_lhs.report.writers.files import check_destination, write_file
    from xl_lhs.templates import TEMPLATES, template_bytes

    name = choose(template.removesuffix(".xlsx"), TEMPLATES, "template")
    path = output or Path(f"{name}.xlsx")
    check_destination(path)
    if os.path.exists(path):
        raise InputError(f"{path}: this file already exists. Delete it, or choose another name.", code="file-kept")
    write_file(path, template_bytes(name))
    click.echo(f"Wrote {path}")


@main.command()
@click.argument("workbook", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, with every cell listed.")
def check(**arguments: Any) -> None:
    """Recompute every formula of a workbook, compare with the stored values, and say what to do next."""
    from xl_lhs.cli import checking

    checking.check(**arguments)


@main.command()
@click.argument("study", type=FILE)
@_result_options
@setting_flags
@click.option(
    "--result",
    "results",
    metavar="CELL",
    multiple=True,
    help='An output, as "Model!C16" or "Model!C16 < 0". Repeat it for more. Then only these are outputs.',
)
@click.option("--live", is_flag=True, help="Write native formulas, which follow a changed mean or SD with no add-in.")
@click.option(
    "--recalculate-with",
    metavar="libreoffice|excel",
    help="Let that program compute each run, on a copy. This runs the workbook's VBA functions.",
)
@click.option("--command", metavar="CMD", help="An external solver, to run once for each realisation, with no shell.")
@click.option("--workdir", type=FILE, metavar="DIR", help="The folder for the solver's runs. Give it again to resume.")
@click.option("--template", type=FILE, metavar="FILE", multiple=True, help="An input file with {{name}} to fill in.")
@click.option("--jobs", metavar="N", help="How many solver runs at a time. [default: 1, or the whole cluster]")
@click.option("--timeout", metavar="TIME", help="The time limit of one run: seconds, or as 90m or 6h.")
@click.option("--retries", metavar="N", help="How many times to repeat a solver run that fails. [default: 0]")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to send the solver runs to.")
def run(**arguments: Any) -> None:
    """Run a study (a workbook or a .csv file) and write its results workbook.

    A flag overrides the study's sheet LHS Settings.
    """
    from xl_lhs.cli import running

    running.run(**arguments)


@main.command()
@click.argument("study", type=FILE)
@click.argument("runs_file", metavar="RUNS", type=FILE)
@_result_options
@setting_flags
def analyse(**arguments: Any) -> None:
    """Report on a table from "xl-lhs sample" whose results have been filled in."""
    from xl_lhs.cli import running

    running.analyse(**arguments)


@main.command()
@click.argument("study", type=FILE)
@model_option
@_table_option
@setting_flags
def sample(**arguments: Any) -> None:
    """Write a study's runs as a table, with blank columns for the outputs."""
    from xl_lhs.cli import run_tables

    run_tables.sample(**arguments)


@main.command()
@click.argument("study", type=FILE)
@click.argument("runs_file", metavar="RUNS", type=FILE)
@click.option("--factor", required=True, metavar="K", help="The new table has K times as many runs.")
@_table_option
@setting_flags
def extend(**arguments: Any) -> None:
    """Add runs to a table. The new table keeps the finished runs and their results.

    Give the same --sampling as for the first runs. With median, an odd factor gives an exact design.
    """
    from xl_lhs.cli import run_tables

    run_tables.extend(**arguments)


@main.command()
@click.argument("study", type=FILE)
@click.argument("runs_file", metavar="RUNS", type=FILE)
@click.option("--batch", metavar="N", default=str(USUAL_BATCH), help=f"How many runs to add. [default: {USUAL_BATCH}]")
@model_option
@_table_option
@setting_flags
def suggest(**arguments: Any) -> None:
    """Add the next runs for the Pf method kriging below a table whose results have been filled in."""
    from xl_lhs.cli import run_tables

    run_tables.suggest(**arguments)


@main.command()
@click.argument("data", type=FILE)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="The workbook to write. [default: DATA_fit.xlsx]")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON; write a workbook only with -o.")
def fit(**arguments: Any) -> None:
    """Fit distributions to test results (a workbook or a .csv file), and write them as a study.

    DATA has a header row, and a column for each quantity.
    """
    from xl_lhs.cli import fitting

    fitting.fit(**arguments)


main.add_command(addin.addin)
main.add_command(calc.calc)
main.add_command(addin.doctor)
