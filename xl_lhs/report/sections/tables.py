"""The sheets of a results workbook that hold tables."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from xl_lhs.distributions.families import COLUMNS
from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Cell, Number, Page, Table, Text
from xl_lhs.stats.moments import label_statistics
from xl_lhs.stats.sobol import least_runs
from xl_lhs.study.parts import Output, Variable
from xl_lhs.study.result import LISTED_RUNS, OutputResult, Result, Sensitivity
from xl_lhs.wording import listed

REALISATIONS = "Realisations"
_MOST_CELLS = 1_000_000
_FORMATS = {"Runs": formats.COUNT, "CoV": "0.000", "Skewness": "0.00", "Kurtosis": "0.00"}
_MOST_POINTS = 1_000
_MOST_PRINTED = 20  # variables in a correlation matrix
# The sign of a smaller effect is often chance.
_WEAKEST_TREND = 0.05


def listed_runs(result: Result) -> int:
    runs, variables = result.design.samples.shape
    return min(runs, LISTED_RUNS, _MOST_CELLS // (variables + len(result.outputs)))


def _width(texts: Iterable[str], least: float = 12) -> float:
    return min(40, max([least, *(len(text) + 2 for text in texts)]))


def _output_labels(result: Result) -> list[str]:
    return [formats.with_unit(item.output.name, item.output.unit) for item in result.outputs]


def statistics_page(result: Result) -> Page:
    labels = _output_labels(result)
    columns = [_statistics_column(item) for item in result.outputs]
    page = Page("Statistics", [36, *(_width([label], 16) for label in labels)], frozen=(1, 1))
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    page.add(Table(["Statistic", *labels], rows, [TEXT]))
    page.add(
        Text(
            "SD, skewness, kurtosis and percentiles follow Excel's STDEV.S, SKEW, KURT and PERCENTILE.INC. "
            "Mean ± 2 SD describes the scatter of the output. The 95 % interval and mean ± 2 standard errors "
            "(SD/√N) describe only how well its mean is known. They treat the runs as independent, so for a Latin "
            "hypercube they err on the wide side.",
            "note",
        )
    )
    return page


def _statistics_column(item: OutputResult) -> dict[str, Cell]:
    sample = item.statistics.moments
    values = label_statistics(item.statistics) | {
        "Mean − 2 SD": None if sample.sd is None else sample.mean - 2 * sample.sd,
        "Mean + 2 SD": None if sample.sd is None else sample.mean + 2 * sample.sd,
        "Mean − 2 standard errors": None if sample.sd is None else sample.mean - 2 * sample.sd / math.sqrt(sample.n),
        "Mean + 2 standard errors": None if sample.sd is None else sample.mean + 2 * sample.sd / math.sqrt(sample.n),
        "Value with all inputs at their means": item.at_means,
    }
    shown = formats.quantity_format(sample.mean, sample.sd, 4)
    column: dict[str, Cell] = {label: Number(value, _FORMATS.get(label, shown)) for label, value in values.items()}
    return column | {"Runs that gave no number": Number(item.errors, formats.COUNT)}


def sensitivity_page(result: Result) -> Page:
    variables = result.study.variables
    rows: list[list[Cell]] = [
        [
            item.output.name,
            variables[s.variable].name,
            s.pearson,
            s.spearman,
            *(Number(value, formats.COEFFICIENT) for value in (s.srrc, s.prcc, item.r2, s.sobol, s.effect)),
            _trend(s),
            variables[s.variable].description,
        ]
        for item in result.outputs
        for s in item.sensitivity
    ]
    widths = [_width(_output_labels(result)), _width(result.study.names), *[11] * 7, 13, 40]
    page = Page("Sensitivity", widths, frozen=(1, 0))
    header = ["Output", "Variable", "Pearson", "Spearman", "SRRC", "PRCC", "R² of SRRC", "Sobol index", "Own effect"]
    page.add(Table([*header, "The output", "Description"], rows, [TEXT, TEXT, *[formats.COEFFICIENT] * 7, TEXT, TEXT]))
    page.add(
        Text(
            "The inputs are listed by their own effect; constant ones are left out. That is the SD which an input "
            "gives the output while the others are held, as a share of the output's SD. It is negative if the output "
            "falls as the input rises. The Sobol index is the share of the output's variance that would go, on "
            f"average, if the input were known. It needs {least_runs(0)} runs, and three more than there are inputs. "
            "For independent inputs the indices add up to 1, less what the inputs do only together. The index of a "
            "correlated input includes what it tells of the others, so the sum can be anything.",
            "note",
        ),
        Text(
            "By Pearson and Spearman, an input that is correlated with an important one looks important too, and can "
            "even get the opposite sign. SRRC, the standardised rank regression "
            "coefficient, and PRCC, the partial rank correlation, allow for the other inputs. R² is the share of the "
            "output's ranks that the regression explains. Below about 0.7 distrust these four: an effect that rises "
            "and then falls can show as 0.",
            "note",
        ),
    )
    return page


def _trend(sensitivity: Sensitivity) -> str | None:
    if abs(sensitivity.effect) < _WEAKEST_TREND:
        return None
    if not sensitivity.monotonic:
        return "up and down"
    return "rises" if sensitivity.effect > 0 else "falls"


_DEPENDENT_NOTE = (
    "{}: the parameters follow other variables from run to run, so Mean and SD are estimates. The permutation table "
    "and the sheet Correlation are of the part that is its own, which is a normal score."
)


def inputs_page(result: Result) -> Page:
    study = result.study
    page = Page("Inputs", [_width(study.names), 13, 30, 9, 12, 12, 12, 12, 34])
    rows: list[list[Cell]] = []
    for variable, sampled in zip(study.variables, result.inputs, strict=True):
        exact = variable.distribution
        moments = (exact.mean if exact.has_mean else None, exact.sd if exact.has_sd else None, sampled.mean, sampled.sd)
        numbers = (Number(value, _variable_format(variable)) for value in moments)
        unit = formats.bare_unit(variable.unit)
        rows.append([variable.name, variable.family, _parameters(variable), unit, *numbers, variable.description])
    header = [
        "Name",
        "Distribution",
        "Given as",
        "Unit",
        "Mean",
        "SD",
        "Sample mean",
        "Sample SD",
        "Description",
    ]
    page.add(Text("Variables", "heading"), Table(header, rows, [*[TEXT] * 4, *["General"] * 4, TEXT]))
    page.add(Text("Mean and SD are those of the distribution after any truncation, and over all periods.", "note"))
    dependent = listed((variable.name for variable in study.variables if variable.formulas), most=8)
    if dependent:
        page.add(Text(_DEPENDENT_NOTE.format(dependent), "note"))
    page.add(*_random_cell_blocks(result))
    bound = [f"{name} into {cell}" for name, cell in result.diagnostics.input_cells]
    bound += [f"{study.names[j]} into {one.cells.formula}" for j, one in study.fields.items()]
    if bound:
        page.add(Text("Input cells", "heading"), Text(f"Each run puts {listed(bound, most=100)}."))
    if study.outputs:
        page.add(Text("Output formulas", "heading"))
        page.add(*(Text(_definition(result, output)) for output in study.outputs))
    return page


def _random_cell_blocks(result: Result) -> list[Text]:
    lines = [
        Text(f"{variable.name} is {call.call} in {variable.where}, read as in {call.dialect}: {call.meaning}")
        for variable in result.study.variables
        for call in filter(None, [variable.random_cell])
    ]
    return [Text("How the random cells were understood", "heading"), *lines] if lines else []


def _definition(result: Result, output: Output) -> str:
    label = formats.with_unit(output.name, output.unit)
    origin = result.diagnostics.origin
    if origin is None or output.name not in origin.outputs:
        return f"{label} = {output.formula}"
    return f"{label} comes from the {'Python function' if origin.way == 'function' else 'external solver'}."


def _variable_format(variable: Variable) -> str:
    return formats.quantity_format(variable.distribution.centre, variable.distribution.spread)


def _parameters(variable: Variable) -> str:
    numbers = {
        key: " ".join(f"{number:.15g}" for number in np.atleast_1d(value)) for key, value in variable.parameters.items()
    }
    return "; ".join(f"{COLUMNS.get(key, key)} = {text}" for key, text in {**variable.formulas, **numbers}.items())


def correlation_page(result: Result) -> Page:
    names = result.study.names
    pairing = result.design.pairing
    # Wide enough for the note, however few the variables.
    widths = [_width(names), *(_width([name], 9) for name in names), *[9] * (6 - len(names))]
    page = Page("Correlation", widths, frozen=(0, 1), prints="all" if len(names) <= _MOST_PRINTED else "nothing")
    measure = pairing.measure.title()
    for title, matrix in (
        (f"Target ({measure})", pairing.target),
        ("Achieved in the runs", pairing.achieved),
    ):
        rows: list[list[Cell]] = [
            [name, *map(_coefficient, row[: len(names)])] for name, row in zip(names, matrix.tolist(), strict=False)
        ]
        page.add(Text(title, "heading"), Table(["Variable", *names], rows, [TEXT, *["0.0000"] * len(names)]))
    page.add(
        Text(
            f"RMS error {pairing.rms_error:.2g} and largest error {pairing.max_error:.2g}, over all pairs of "
            f"variables that vary, with the pairing {pairing.method}.",
            "note",
        )
    )
    return page


def _coefficient(value: float) -> Cell:
    return "n/a" if math.isnan(value) else value


def permutation_page(result: Result) -> Page:
    ranks = (result.design.pairing.ranks[: listed_runs(result), : len(result.study.names)] + 1).tolist()
    page = _numbered_page("Permutation table", result, result.study.names, ranks, ["0"] * len(ranks[0]), 9)
    return _with_listing_note(page, result)


def realisations_page(result: Result) -> Page:
    variables = result.study.variables
    shown = listed_runs(result)
    rows: list[list[Cell]] = result.design.samples[:shown].tolist()
    header = [formats.with_unit(variable.name, variable.unit) for variable in variables] + _output_labels(result)
    number_formats = [_variable_format(variable) for variable in variables]
    for item in result.outputs:
        for run, (row, value) in enumerate(zip(rows, item.values[:shown].tolist(), strict=True)):
            row.append(item.causes[run].result if run in item.causes else value)
        number_formats.append(formats.quantity_format(item.statistics.moments.mean, item.statistics.moments.sd))
    for item in result.outputs:
        criterion = item.output.criterion
        # With a limit of 0 from below, the output is its own margin.
        if criterion and (criterion.limit != 0 or criterion.against or criterion.operator.startswith(">")):
            header.append(formats.with_unit(f"Margin of {item.output.name}", item.output.unit))
            number_formats.append(formats.quantity_format(item.statistics.moments.mean, item.statistics.moments.sd))
            margins = criterion.margin(result.judged(item)[:shown]).tolist()
            for run, (row, value) in enumerate(zip(rows, margins, strict=True)):
                row.append(item.causes[run].result if run in item.causes else None if math.isnan(value) else value)
    causes = {run: str(fault) for item in reversed(result.outputs) for run, fault in item.causes.items() if run < shown}
    if causes:
        header.append("First cause")
        number_formats.append(TEXT)
        for run, row in enumerate(rows):
            row.append(causes.get(run))
    page = _numbered_page(REALISATIONS, result, header, rows, number_formats, 16 if causes else 12)
    if causes:
        page.widths = [*page.widths[:-1], _width(causes.values())]
    return _with_listing_note(page, result)


def fields_page(result: Result) -> Page:
    study = result.study
    fields = result.design.fields
    header = [name for j in fields for name in study.point_names(j)][:_MOST_POINTS]
    shown = min(listed_runs(result), _MOST_CELLS // len(header))
    rows = np.hstack([values[:shown] for values in fields.values()])[:, :_MOST_POINTS].tolist()
    number_formats = [_variable_format(study.variables[j]) for j in fields for _ in range(fields[j].shape[1])]
    page = _numbered_page("Fields", result, header, rows, number_formats[:_MOST_POINTS], 8)
    if shown < study.settings.runs or len(number_formats) > _MOST_POINTS:
        page.add(
            Text(f'Only {shown:,} runs and {len(header):,} points are listed. "xl-lhs sample" writes all.', "note")
        )
    return page


def _numbered_page(
    name: str,
    result: Result,
    header: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    number_formats: Sequence[str],
    width: int,
) -> Page:
    page = Page(name, [8, *(_width([label], width) for label in header)], frozen=(1, 1), prints="nothing")
    numbered = [[run, *row] for run, row in zip(result.numbers, rows, strict=False)]
    page.add(Table(["Run", *header], numbered, ["0", *number_formats]))
    return page


def _with_listing_note(page: Page, result: Result) -> Page:
    note = listing_note(result)
    if note:
        page.add(Text(note, "note"))
    return page


def listing_note(result: Result) -> str | None:
    shown = listed_runs(result)
    runs = result.study.settings.runs
    if shown == runs:
        return None
    return f"The tables list the first {shown:,} of {runs:,} runs. All statistics use every run."
