"""The first sheet: one page with the verdict, β and Pf, the warnings, and what drives failure."""

from collections.abc import Sequence
from dataclasses import replace

from xl_lhs.choices import SAMPLINGS
from xl_lhs.report import formats
from xl_lhs.report.blocks import Block, Charts, Page, Table, Text
from xl_lhs.report.sections.charts import ChartData
from xl_lhs.report.sections.details import describe_recalculation, outputs_table
from xl_lhs.report.sections.headline import key_figures, leading_reliability, verdict_line
from xl_lhs.report.sections.histogram import Spread, histogram
from xl_lhs.report.sections.learning import learning_sentence
from xl_lhs.report.sections.output_charts import alpha_chart, effects_chart
from xl_lhs.report.sections.probabilities import method_in_words, pf_table, table_from_runs
from xl_lhs.report.sections.provenance import short_provenance
from xl_lhs.report.sections.solving import solution_sentences
from xl_lhs.study.result import OutputResult, Result
from xl_lhs.wording import listed

# What fits on the page.
_MOST_LISTED = 6
_MOST_CHARTED = 2
_SHORT_TABLE = 3
_MOST_NOTES = 4
_WIDEST_COLUMN = 38  # characters
_LONGEST_HEADING = 80
_LEADING_INPUTS = 3
_WEAKEST_NAMED = 0.2  # α


def summary_page(result: Result, data: ChartData, prefix: str = "") -> Page:
    """``prefix`` begins the names of the other sheets."""
    page = Page("Summary", _widths(result), prints="one page")
    page.add(Text(f"Reliability study: {result.study.name}", "title"), Text(_how(result), "note"))
    page.add(verdict_line(result), *filter(None, [key_figures(result)]))
    page.add(*(Text(f"Warning: {warning}", "warning") for warning in result.warnings))
    sentences = [*solution_sentences(result)[1:], _misses(result), learning_sentence(result)]
    remarks = " ".join(filter(None, sentences))
    if remarks:
        page.add(Text(remarks))

    ranked = _by_importance(result)
    page.add(*_tables(result, ranked, prefix))
    # Warnings, or a long table, take the room of the second output's charts.
    most_charted = 1 if result.warnings or len(ranked) > _SHORT_TABLE else _MOST_CHARTED
    charted = [item for item in ranked if item.sensitivity and Spread(result, item).varies][:most_charted]
    for item in charted:
        page.add(*_output_blocks(result, item, data, tallness=1.4 if len(charted) == 1 else 1.2))
    page.add(*(Text(f"Note: {note}", "note") for note in result.notes[:_MOST_NOTES]))
    if len(result.notes) > _MOST_NOTES:
        page.add(Text(f"All {len(result.notes):,} notes are in {prefix}Details.", "note"))
    page.add(Text(_footer(result, prefix), "note"))
    return page


def _widths(result: Result) -> list[int]:
    """Those of the one table that shows: the limit states, or else the outputs."""
    longest = max((len(item.output.name) for item in result.outputs), default=0)
    names = min(max(20, longest + 4), _WIDEST_COLUMN)
    if not result.reliabilities:
        return [names, 12, 12, 12, 13, 12, 13, 24]
    has_ranges = any(one.chosen.pf_range for _, one in result.reliabilities)
    criteria = max(len(str(item.output.criterion)) for item in result.outputs if item.reliability)
    return [names, min(max(15, criteria + 4), _WIDEST_COLUMN), 29, 9, 7, 7, 20 if has_ranges else 10, 20]


def _how(result: Result) -> str:
    settings = result.study.settings
    origin = result.diagnostics.origin
    source = f"in {origin.source}" if origin and origin.way == "analyse" else f"seed {settings.seed}"
    text = f"Statistics from {settings.runs:,} runs ({SAMPLINGS[settings.sampling]}, {source})."
    reliability = leading_reliability(result)
    if reliability:
        estimate = reliability.chosen
        calls = f"{estimate.calls:,}"
        basis = f"these runs and {calls} more" if estimate.learning else f"{calls} evaluations of the model"
        text += f" Pf by {method_in_words(estimate)}, from {basis}."
    return text


def _misses(result: Result) -> str:
    """Which of several limit states keep the system from its target."""
    if not (result.system and result.system.verdict) or result.system.verdict.word == "met" or result.solution:
        return ""
    verdicts = {item.output.name: item.reliability.verdict for item in result.outputs if item.reliability}
    failing = [name for name, verdict in verdicts.items() if verdict and verdict.word == "not met"]
    unsure = [name for name, verdict in verdicts.items() if name not in failing and str(verdict) != "met"]
    if not failing and not unsure:
        return "Each limit state meets the target by itself, but their chances of failure add up."
    sentences = [f"Below the target: {listed(failing, most=_MOST_LISTED)}."] if failing else []
    if unsure:
        sentences.append(f"In doubt: {listed(unsure, most=_MOST_LISTED)}.")
    return " ".join(sentences)


def _by_importance(result: Result) -> list[OutputResult]:
    """The limit states from the likeliest to fail; or the outputs as they stand, if there is none."""

    def known_pf(item: OutputResult) -> float:
        assert item.reliability
        estimate = item.reliability.chosen
        # One that could not be estimated may be the worst.
        return estimate.pf or (estimate.ci95[1] if estimate.ci95 else 1.0)

    limit_states = [item for item in result.outputs if item.reliability]
    return sorted(limit_states, key=known_pf, reverse=True) or result.outputs


def _tables(result: Result, ranked: Sequence[OutputResult], prefix: str) -> list[Block]:
    """Users' formulas look figures up on this sheet by their labels. So what the page has no room for is hidden."""
    if not result.outputs:
        return []
    shown = {item.output.name for item in ranked[:_MOST_LISTED]}
    if result.reliabilities:
        heading = "Limit states" if result.system else "Limit state"
        main = _showing(pf_table(result), {*shown, result.system_name})
        hidden = [_showing(table_from_runs(result), set()), _showing(outputs_table(result), set())]
        which = "likeliest to fail"
    else:
        heading = "Outputs"
        main = _showing(outputs_table(result), shown)
        hidden = []
        which = "first"
    blocks: list[Block] = [Text(heading, "heading"), main, *hidden]
    if len(ranked) > _MOST_LISTED:
        blocks.append(
            Text(f"These are the {_MOST_LISTED} {which}. All {len(ranked):,} are in {prefix}Details.", "note")
        )
    return blocks


def _showing(table: Table, names: set[str]) -> Table:
    return replace(table, hidden={i for i, row in enumerate(table.rows) if row[0] not in names})


def _output_blocks(result: Result, item: OutputResult, data: ChartData, *, tallness: float) -> list[Block]:
    output = item.output
    distribution, notes = histogram(Spread(result, item), data)
    drivers = alpha_chart(item, data) or effects_chart(result, item, data)
    reliability = item.reliability
    if reliability and reliability.count.failures == 0 and reliability.chosen.pf:
        notes.append(f"None of the {len(result.numbers):,} runs in the histogram fails: Pf lies further into the tail.")
    if reliability:
        notes += reliability.chosen.design_point_notes
    heading = f"{output.name}: {output.description}" if output.description else output.name
    if len(heading) > _LONGEST_HEADING:
        heading = f"{heading[: _LONGEST_HEADING - 1].rstrip()}…"
    charts = Charts([distribution, drivers], tallness=tallness)
    blocks: list[Block] = [Text(heading, "heading"), Text(_finding(result, item)), charts]
    return [*blocks, Text(" ".join(notes), "note")] if notes else blocks


def _finding(result: Result, item: OutputResult) -> str:
    sample = item.statistics.moments
    unit = formats.unit_after(item.output.unit)
    mean, sd = (formats.quantity(value, sample.mean, sample.sd) for value in (sample.mean, sample.sd))
    text = f"Its mean is {mean}{unit} and its SD is {sd}{unit}."
    criterion = item.output.criterion
    if criterion and criterion.against:
        text += f" The histogram is of its difference from {criterion.against}."
    point = (item.reliability and item.reliability.chosen.design_point) or {}
    strongest = sorted(point, key=lambda name: -abs(point[name].alpha))[:_LEADING_INPUTS]
    values = []
    for variable in (result.study.variables[result.study.names.index(name)] for name in strongest):
        one = point[variable.name]
        if abs(one.alpha) >= _WEAKEST_NAMED:
            value = formats.quantity(one.value, variable.distribution.centre, variable.distribution.spread)
            level = "low" if one.alpha > 0 else "high"
            values.append(f"{variable.name} {level} ({value}{formats.unit_after(variable.unit)})")
    return f"{text} The likeliest failure has {listed(values)}." if values else text


def _footer(result: Result, prefix: str) -> str:
    checks = "" if result.warnings else "There are no warnings. "
    if result.checked_in_excel:
        checks += f"{describe_recalculation(result)} "
    return f"{checks}{short_provenance(result)} See {prefix}Details for the checks, and how to repeat it."
