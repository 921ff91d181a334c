"""A result as a short table, and the progress of a slow run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table

from xl_lhs.report import formats
from xl_lhs.report.summary import describe_checks, describe_field, describe_pairing, describe_run
from xl_lhs.study.result import SYSTEM, Reliability, Result


def show(result: Result) -> None:
    # Without markup, a unit such as [m] stays as written. A wide console never cuts a number short.
    console = Console(markup=False, emoji=False, highlight=False, width=10_000)
    console.print(f"{result.study.name}: {describe_run(result)}")
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for header in ("Output", "Mean", "SD", "Beta", "Pf", "Method", "Failed runs", "Driven by"):
        table.add_column(header, justify="left" if header in ("Output", "Method", "Driven by") else "right")
    for item in result.outputs:
        sample = item.statistics.moments
        table.add_row(
            formats.with_unit(item.output.name, item.output.unit),
            *(formats.quantity(value, sample.mean, sample.sd) for value in (sample.mean, sample.sd)),
            *_reliability(item.reliability),
            result.study.names[item.sensitivity[0].variable] if item.sensitivity else "",
        )
    if result.system:
        table.add_row(SYSTEM, "", "", *_reliability(result.system), "")
    if result.outputs:
        console.print(table)
    console.print(describe_pairing(result.design.pairing))
    for j in result.study.fields:
        console.print(describe_field(result.study, j))
    if result.checks.formulas:
        console.print(describe_checks(result))


@contextmanager
def progress_bar(runs: int) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the number of runs done."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    with Progress(
        "Runs", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), console=Console(stderr=True)
    ) as bar:
        task = bar.add_task("", total=runs)
        yield lambda done: bar.update(task, completed=done)


def _reliability(reliability: Reliability | None) -> list[str]:
    if reliability is None:
        return [""] * 4
    chosen = reliability.chosen
    return [
        formats.beta_text(chosen),
        formats.pf_text(chosen),
        chosen.method,
        f"{reliability.count.failures:,}",
    ]
