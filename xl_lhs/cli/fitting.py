"""The command that turns test results into variables."""

from pathlib import Path

from xl_lhs.api import fitting
from xl_lhs.cli.options import check_not_source
from xl_lhs.cli.output import StandardError, report, without_python_warnings
from xl_lhs.report.writers.files import check_destination, check_fit_replaceable


def fit(data: Path, output: Path | None, as_json: bool) -> None:
    if output is None and not as_json:
        output = data.with_name(f"{data.stem}_fit.xlsx")
    if output:
        check_destination(output)
        check_not_source(output, {"data": data})
        check_fit_replaceable(output)
    with without_python_warnings():
        result = fitting.fit(data)
    report(result, output, as_json, StandardError())
