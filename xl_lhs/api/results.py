"""What ``run`` gives."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from xl_lhs.api.arguments import FilePath
from xl_lhs.arrays import Floats
from xl_lhs.errors import Message, issue_warnings
from xl_lhs.report.pages import reading_pages, report_pages
from xl_lhs.report.writers import web_page
from xl_lhs.report.writers.as_json import to_json
from xl_lhs.report.writers.files import RESULTS_TITLE, check_report_destination, is_html, save_result, with_fingerprint
from xl_lhs.report.writers.terminal import result_text
from xl_lhs.report.writers.xlsx import workbook_bytes
from xl_lhs.study.result import OutputResult, Reliability, Result
from xl_lhs.study.run_table import RUN, table_columns, table_order


@dataclass(frozen=True)
class Figures:
    """The main figures of an output, or of the system. One that does not exist is None."""

    mean: float | None = None
    sd: float | None = None
    pf: float | None = None
    beta: float | None = None
    ci95: tuple[float, float] | None = None  # of Pf
    trusted: bool | None = None  # False if a warning is about this Pf
    verdict: str | None = None  # on the target β: "met", "not met" or "too close to tell"
    # The first-order index of each variable, from the strongest own effect.
    sobol: dict[str, float | None] | None = field(default=None, repr=False, hash=False)


class RunResult:
    """The result of ``run``. Printing it gives the table of the command line, and a notebook shows its report.

    It can be pickled.

    Attributes
    ----------
    outputs : dict
        By name, with the attributes ``mean``, ``sd``, ``pf``, ``beta``, ``ci95``, ``trusted``, ``verdict`` and
        ``sobol``, which has the first-order Sobol index of each variable.
    system
        The same for "any output fails", or None with fewer than two failure criteria.
    solved : dict or None
        With ``solve``: its name, and the value that meets the target β, not rounded.
    warnings : list of str
        Act on them before you use a number. Each has a stable ``code``.
    notes : list of str
        What is good to know, but needs no action. Each has a ``code`` too.

    Examples
    --------
    >>> import xl_lhs
    >>> result = xl_lhs.run("workbook_templates/bent_beam.xlsx")
    >>> round(result.outputs["Z1"].mean, 1), round(result.system.pf, 2), result.warnings
    (32.6, 0.14, [])
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        self.warnings: list[Message] = list(result.warnings)
        self.notes: list[Message] = list(result.notes)
        self.solved = {result.solution.name: result.solution.value} if result.solution else None
        self.system = _figures(result.system) if result.system else None
        self.outputs = {item.output.name: _output_figures(result, item) for item in result.outputs}

    def __str__(self) -> str:
        return result_text(self._result)

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        return web_page.fragment(reading_pages(self._result))

    def to_dict(self) -> dict[str, Any]:
        """Everything, exactly as ``xl-lhs run --json`` prints it.

        Examples
        --------
        >>> import xl_lhs
        >>> found = xl_lhs.run("workbook_templates/bent_beam.xlsx").to_dict()
        >>> next(iter(found["outputs"]["Z1"]["sensitivity"]))
        'F1'
        """
        return json.loads(to_json(self._result))

    def to_frame(self) -> Any:
        """The realisations as a pandas DataFrame: a row for each run, with its variables and then its outputs.

        Examples
        --------
        >>> import xl_lhs
        >>> xl_lhs.run("workbook_templates/bent_beam.xlsx").to_frame().shape
        (100, 9)
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas. Install it with: pip install pandas") from None
        result = self._result
        names = [name for _, name in table_columns(result.study)] + list(self.outputs)
        inputs = result.design.inputs[:, table_order(result.study)]
        table: Floats = np.column_stack([inputs, *(item.values for item in result.outputs)])
        return pandas.DataFrame(table, pandas.Index(result.numbers, name=RUN), names)

    def save(self, path: FilePath, *, live: bool = False) -> Path:
        """Write the report. It replaces earlier results, but no edited live workbook, and no other workbook or page.

        Parameters
        ----------
        path : str or path
            An .xlsx file for the results workbook, or an .html file for the report as one page.
        live : bool
            Add the study's sheets to the workbook, and write the runs, their statistics, Cornell's β and the count of
            failures as native formulas that follow them. The outputs must be formulas.

        Returns
        -------
        pathlib.Path
            Where it was written. If ``path`` is open in Excel, that is beside it, with a warning.

        Examples
        --------
        >>> import tempfile, xl_lhs
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     xl_lhs.run("workbook_templates/bent_beam.xlsx").save(f"{folder}/results.xlsx").name
        'results.xlsx'
        """
        path = Path(path)
        check_report_destination(path)
        title = f"{RESULTS_TITLE}: {self._result.study.name}"
        if live:
            from xl_lhs.report.live.pages import live_pages

            content = with_fingerprint(workbook_bytes(live_pages(self._result, path), title))
        elif is_html(path):
            content = web_page.document(reading_pages(self._result), title)
        else:
            content = workbook_bytes(report_pages(self._result), title)
        written, warning = save_result(path, content)
        issue_warnings(filter(None, [warning]))
        return written


def _output_figures(result: Result, item: OutputResult) -> Figures:
    figures = _figures(item.reliability, item.statistics.moments.mean, item.statistics.moments.sd)
    return replace(figures, sobol={result.study.names[one.variable]: one.sobol for one in item.sensitivity})


def _figures(reliability: Reliability | None, mean: float | None = None, sd: float | None = None) -> Figures:
    if reliability is None:
        return Figures(mean, sd)
    chosen = reliability.chosen
    verdict = reliability.verdict.word if reliability.verdict else None
    return Figures(mean, sd, chosen.pf, chosen.beta, chosen.ci95, chosen.is_trusted, verdict)
