"""A result as a short table."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table

from xl_lhs.report import formats
from xl_lhs.report.sections.details import describe_checks, describe_field, describe_pairing, describe_run
from xl_lhs.report.sections.headline import leading_reliability
from xl_lhs.report.sections.learning import learning_sentence
from xl_lhs.report.sections.probabilities import method_in_words
from xl_lhs.report.sections.solving import solution_sentences
from xl_lhs.study.result import OutputResult, Reliability, Result
from xl_lhs.wording import listed

_LEAST_ALPHA = 0.05  # of a variable that is named at the design point


def as_text(parts: Iterable[str | Table]) -> str:
    """In the characters that standard output can show, and with no colours.

    Without markup, a unit such as [m] stays as written. A wide console never cuts a number short.
    """
    console = Console(markup=False, emoji=False, highlight=False, width=10_000, color_system=None, force_jupyter=False)
    with console.capture() as captured:
        for part in parts:
            console.print(part)
    return captured.get().rstrip("\n")


def compact_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)


def result_text(result: Result) -> str:
    parts: list[str | Table] = []
    parts.append(f"{result.study.name}: {describe_run(result)}")
    parts += solution_sentences(result)
    table = compact_table()
    judged = []
    if result.reliabilities:
        judged = ["Beta", "Pf", "95 % interval", "Method", "Calls", "Cornell beta"]
        if result.study.settings.target_beta:
            judged.append(f"Target {result.study.settings.target_beta:g}")
    for header in ("Output", "Mean", "SD", *judged, "Driven by"):
        is_words = header.startswith(("Output", "Method", "Target", "Driven by"))
        table.add_column(header, justify="left" if is_words else "right")
    for item in result.outputs:
        sample = item.statistics.moments
        table.add_row(
            formats.with_unit(item.output.name, item.output.unit),
            *(formats.quantity(value, sample.mean, sample.sd) for value in (sample.mean, sample.sd)),
            *(_reliability(item.reliability) if item.reliability else [""] * len(judged)),
            _driver(result, item),
        )
    if result.system:
        table.add_row(result.system_name, "", "", *_reliability(result.system), "")
    if result.outputs:
        parts.append(table)
    leading = leading_reliability(result)
    if leading:
        parts.append(f"Pf is by {method_in_words(leading.chosen)}.")
    for name, reliability in result.reliabilities:
        point = reliability.chosen.design_point or {}
        point = {key: one for key, one in point.items() if abs(one.alpha) >= _LEAST_ALPHA}
        if point:
            shown = (f"{key} = {one.value:.5g} (alpha {one.alpha:+z.2f})" for key, one in point.items())
            parts.append(f"Design point of {name}: {listed(shown, most=8)}")
        parts += [f"Note on {name}: {note}" for note in reliability.chosen.design_point_notes]
    parts += [f"Note: {note}" for note in result.notes]
    parts += filter(None, [learning_sentence(result)])
    n_random = sum(variable.random_cell is not None for variable in result.study.variables)
    if n_random:
        parts.append(f"Variables from random cells: {n_random:,}. The sheet Inputs says how each was understood.")
    parts.append(describe_pairing(result.design.pairing))
    for j in result.study.fields:
        parts.append(describe_field(result.study, j))
    if result.diagnostics.checks.formulas:
        parts.append(describe_checks(result))
    return as_text(parts)


def _driver(result: Result, item: OutputResult) -> str:
    """As on the report's first page: of failure where there is a design point, and otherwise of the scatter."""
    point = item.reliability and item.reliability.chosen.design_point
    if point:
        return max(point, key=lambda name: abs(point[name].alpha))
    return result.study.names[item.sensitivity[0].variable] if item.sensitivity else ""


def _reliability(reliability: Reliability) -> list[str]:
    chosen = reliability.chosen
    return [
        formats.beta_text(chosen),
        formats.pf_text(chosen),
        formats.interval_text(chosen),
        f"{chosen.method}, provisional" if chosen.is_provisional else chosen.method,
        f"{chosen.calls:,}" + (f" + {chosen.check.calls:,} to check" if chosen.check else ""),
        formats.beta_text(reliability.cornell),
        *([str(reliability.verdict)] if reliability.verdict else []),
    ]
