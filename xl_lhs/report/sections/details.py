"""The sheet Details: every output in words, the checks on Pf, and how to repeat the result."""

from importlib.metadata import version

from xl_lhs.choices import SAMPLINGS
from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Cell, Number, Page, Table, Text
from xl_lhs.report.sections.probabilities import pf_sentence, probability_blocks
from xl_lhs.report.sections.provenance import model_hashes
from xl_lhs.report.sections.repeat_command import repeat_command
from xl_lhs.sampling.pairing.pair import Pairing
from xl_lhs.study.result import OutputResult, Result, Sensitivity
from xl_lhs.study.study import Study
from xl_lhs.version import __version__
from xl_lhs.wording import listed

_LEADING_INPUTS = 3
_WEAKEST_NAMED = 0.2  # effect of an input on the output
_POOR_R2 = 0.7
_FIELD_NOTE = (
    "In the sensitivities, the charts and its own column of {}Realisations, a field stands for its mean over the "
    "points. In the permutation table and the correlations it stands for its first term."
)


def describe_run(result: Result) -> str:
    settings = result.study.settings
    text = f"{settings.runs:,} runs, {SAMPLINGS[settings.sampling]}"
    if result.diagnostics.origin and result.diagnostics.origin.way == "analyse":
        return f"{text}, from {result.diagnostics.origin.source}"
    return f"{text}, pairing {settings.pairing}, seed {settings.seed}"


def describe_pairing(pairing: Pairing) -> str:
    return f"Correlation error: RMS {pairing.rms_error:.2g}, largest {pairing.max_error:.2g}"


def describe_checks(result: Result) -> str:
    checks = result.diagnostics.checks
    text = (
        f"Formulas in the model: {checks.formulas:,}. Compared with the values that the file stores: "
        f"{checks.against_stored:,}; with IronCalc, in a few runs: {checks.against_ironcalc:,}."
    )
    return f"{text} {describe_recalculation(result)}" if result.checked_in_excel else text


def describe_recalculation(result: Result) -> str:
    return f"Runs compared with {result.spreadsheet_program}'s own recalculation: {result.checked_in_excel}."


def describe_field(study: Study, variable: int) -> str:
    bound = study.fields[variable]
    return (
        f"{study.names[variable]} is a random field with {bound.function} correlation of length "
        f"{listed(f'{length:g}' for length in bound.lengths)}. Points: {bound.field.points:,}. Terms: "
        f"{bound.field.terms:,}, which keep {bound.field.kept:.1%} of the variance."
    )


def details_page(result: Result, prefix: str = "") -> Page:
    """``prefix`` begins the names of the other sheets."""
    longest = max((len(item.output.name) for item in result.outputs), default=0)
    ranges = any(one.count.pf_range or one.chosen.pf_range for _, one in result.reliabilities)
    page = Page("Details", [min(max(14, longest + 3), 24), 12, 21, 10, 10, 11, 20 if ranges else 12, 22])
    page.add(Text("Details", "title"), Text(describe_run(result), "note"))
    if result.outputs:
        page.add(Text("Each output", "heading"), *(Text(_finding(result, item)) for item in result.outputs))
    if result.system:
        names = listed((item.output.name for item in result.outputs if item.reliability), "or")
        page.add(Text(f"The system fails when {names} fails. {pf_sentence(result, result.system)}"))
    if result.notes:
        page.add(Text("Notes", "heading"), *map(Text, result.notes))
    if result.reliabilities:
        page.add(*probability_blocks(result))
    if result.outputs:
        page.add(Text("Outputs", "heading"), outputs_table(result))
    if result.diagnostics.checks.formulas:
        page.add(Text("The model", "heading"), Text(describe_checks(result)))
    if result.study.fields:
        page.add(
            Text("Random fields", "heading"), *(Text(describe_field(result.study, j)) for j in result.study.fields)
        )
        page.add(Text(_FIELD_NOTE.format(prefix), "note"))
    page.add(Text("To reproduce this result", "heading"), *map(Text, _reproduction(result, prefix)))
    return page


def _finding(result: Result, item: OutputResult) -> str:
    output = item.output
    sample = item.statistics.moments
    unit = formats.unit_after(output.unit)
    mean, sd = (formats.quantity(value, sample.mean, sample.sd) for value in (sample.mean, sample.sd))
    subject = f"{output.name} ({output.description})" if output.description else output.name
    text = f"{subject} has a mean of {mean}{unit}"
    text += "." if sample.sd is None else f" and a standard deviation of {sd}{unit}."
    if item.reliability:
        unit_of_limit = "" if output.criterion and output.criterion.against else unit
        text += (
            f" It fails when {output.name} {output.criterion}{unit_of_limit}. {pf_sentence(result, item.reliability)}"
        )
    leading = [s for s in item.sensitivity[:_LEADING_INPUTS] if abs(s.effect) >= _WEAKEST_NAMED]
    if leading and sample.n >= 3:
        names = listed(f"{result.study.names[s.variable]} ({_effect(s)})" for s in leading)
        text += f" By each variable's own effect, its scatter depends most on {names}."
    if item.r2_of_effects is not None and item.r2_of_effects < _POOR_R2:
        text += f" The effects have R² = {item.r2_of_effects:.2f}, so the ranking may miss variables that act together."
    return text


def _effect(sensitivity: Sensitivity) -> str:
    return f"{sensitivity.effect:+.2f}" if sensitivity.monotonic else f"{sensitivity.effect:.2f}, up and down"


def outputs_table(result: Result) -> Table:
    rows: list[list[Cell]] = []
    for item in result.outputs:
        sample = item.statistics.moments
        percentiles = item.statistics.percentiles
        number_format = formats.quantity_format(sample.mean, sample.sd)
        values = (sample.mean, sample.sd, percentiles[5], percentiles[50], percentiles[95])
        interval = " to ".join(formats.quantity(end, sample.mean, sample.sd) for end in sample.mean_ci95 or ())
        rows.append(
            [
                item.output.name,
                formats.bare_unit(item.output.unit),
                *(Number(v, number_format) for v in values),
                interval or "n/a",
            ]
        )
    header = ["Output", "Unit", "Mean", "SD", "5 % below", "Median", "95 % below", "Mean's 95 % interval"]
    return Table(header, rows, [TEXT, TEXT])


def _reproduction(result: Result, prefix: str) -> list[str]:
    settings = result.study.settings
    pairing = result.design.pairing
    command, files = repeat_command(result)
    return [
        command,
        f"{files}; {prefix}Inputs and {prefix}Correlation list what it held.",
        *(f"SHA-256 of {name}: {digest}" for name, digest in model_hashes(result)),
        f"The runs meet the target {settings.measure.title()} correlation with an RMS error of "
        f"{pairing.rms_error:.2g} and a largest error of {pairing.max_error:.2g}.",
        f"Computed by xl_lhs {__version__} with NumPy {version('numpy')} and SciPy {version('scipy')}.",
    ]
