"""The sheet Live: β and Pf as formulas, beside the engine's own as fixed values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import column_letters
from xl_lhs.choices import SAMPLINGS
from xl_lhs.reliability.estimate import ENOUGH_FAILURES
from xl_lhs.reliability.registry import METHODS
from xl_lhs.report import formats
from xl_lhs.report.blocks import (
    TEXT,
    Axis,
    Block,
    Cell,
    Chart,
    Charts,
    Formula,
    Number,
    Page,
    PageBreak,
    Series,
    Span,
    Table,
    Text,
    text_literal,
)
from xl_lhs.report.live import checks, figures
from xl_lhs.report.live.calculation import Calculation
from xl_lhs.report.live.checks import unless_void, until_changed
from xl_lhs.report.live.steps import Step
from xl_lhs.sampling.dependence.measures import correlation
from xl_lhs.stats.moments import moments
from xl_lhs.study.result import Reliability, Result

LIVE = "Live"
_MOST_CHARTED = 3  # outputs
_MOST_CORRELATIONS = 1_000
_LEAST_COLUMNS = 4
_POINTS = 32  # of the integral for two margins

_MEAN = "Mean of the margin"
_SD = "SD of the margin"
_BETA = "Cornell's β"
_PF = "Cornell's Pf"
_AT_LEAST = "Cornell's Pf, at least"
_AT_MOST = "Cornell's Pf, at most"
_FAILED = "Failed runs"
_COUNTED = "Counted Pf"
_ENOUGH = "Enough failures to trust the count?"
_NOTE = (
    "Cornell's β is the mean margin over its SD, and Pf = Φ(−β). That is exact only for a normal margin, and a small "
    f"Pf can be far out. A count needs {ENOUGH_FAILURES} failures. Use these figures to see what a change does, and "
    "run the study again before you rely on one."
)


@dataclass(frozen=True)
class _Margin:
    name: str
    criterion: str
    step: Step
    cells: str
    fails: str  # the test of its cells
    reliability: Reliability


@dataclass(frozen=True)
class _Quantity:
    name: str
    unit: str
    criterion: str
    cells: str
    values: Floats


def front_page(
    result: Result, calculation: Calculation, columns: Sequence[Step], alerts: Sequence[Text], *, with_warnings: bool
) -> Page:
    """``columns`` have the numbers of each output."""
    settings = result.study.settings
    n_columns = max(_LEAST_COLUMNS, len(result.reliabilities), len(result.outputs))
    longest = max((len(str(item.output.criterion or "")) for item in result.outputs), default=0)
    page = Page(LIVE, [36, *[max(19, longest + 3)] * n_columns])
    how = (
        f"Change a Mean, an SD or a CoV in {calculation.cells.variables.table.name}, and the live figures follow with "
        f"no add-in. They come from the same {settings.runs:,} runs ({SAMPLINGS[settings.sampling]}, seed "
        f"{settings.seed}), whose permutation table stays as it is."
    )
    page.add(Text(f"Live results: {result.study.name}", "title"), Text(how), *alerts)
    page.add(*(Text(note, "warning") for note in values_notes(calculation)))
    if result.reliabilities:
        page.add(Text("Live: Cornell's β and the count of failed runs", "heading"))
        page.add(_live_table(result, calculation, page.height), Text(_NOTE, "note"))
        page.add(*_fixed_blocks(result))
    if with_warnings:
        page.add(*(Text(warning, "warning") for warning in result.warnings))
    elif result.warnings:
        page.add(Text("That run has warnings. Read them on the sheet Summary.", "warning"))
    _add_scatter(page, result, calculation, columns)
    return page


def values_notes(calculation: Calculation) -> list[str]:
    return [
        f"{calculation.study.names[j]} is written as values, since {reason}. It does not follow its parameters."
        for j, reason in calculation.as_values.items()
    ]


def _live_table(result: Result, calculation: Calculation, row: int) -> Table:
    """Its header is in that row, from 0."""
    runs = calculation.steps.runs
    margins = []
    for j, step in calculation.margins.items():
        item = result.outputs[j]
        assert item.output.criterion and item.reliability
        test = step.range(runs) + ("<=0" if "=" in item.output.criterion.operator else "<0")
        margins.append(
            _Margin(item.output.name, str(item.output.criterion), step, step.range(runs), test, item.reliability)
        )
    bounds = [_AT_LEAST, _AT_MOST] if len(margins) > 2 else []
    labels = ["Fails when", _MEAN, _SD, _BETA, _PF, *bounds, _FAILED, _COUNTED, _ENOUGH]
    cells = [
        {label: f"{column_letters(column)}{own}" for own, label in enumerate(labels, row + 2)}
        for column in range(2, len(margins) + 3)
    ]
    columns = [_of_output(margin, own, runs) for margin, own in zip(margins, cells, strict=False)]
    if result.system:
        columns.append(_of_system(margins, cells, result.system, runs))
    rows = [[label, *(column.get(label) for column in columns)] for label in labels]
    return Table(["Output", *(name for name, _ in result.reliabilities)], rows, [TEXT])


def _if_complete(margins: Sequence[_Margin], formula: str, runs: int) -> str:
    """Runs that give no number may have failed or not."""
    return f"IF(COUNT({','.join(margin.cells for margin in margins)})<{len(margins) * runs},NA(),{formula})"


def _is_complete(margins: Sequence[_Margin], runs: int) -> bool:
    return not any(np.isnan(margin.step.numbers(runs)).any() for margin in margins)


def _of_output(margin: _Margin, own: dict[str, str], runs: int) -> dict[str, Cell]:
    formulas = figures.statistics(margin.cells)
    sample = moments(margin.step.numbers(runs)) if _is_complete([margin], runs) else None
    shown = formats.quantity_format(sample.mean, sample.sd) if sample else None
    # Rounding gives a constant margin an SD.
    beta = f"IF(MAX({margin.cells})>MIN({margin.cells}),{own[_MEAN]}/{own[_SD]},NA())"
    cornell = margin.reliability.cornell
    column: dict[str, Cell] = {
        "Fails when": margin.criterion,
        _MEAN: unless_void(_if_complete([margin], formulas["Mean"], runs), sample.mean if sample else None, shown),
        _SD: unless_void(_if_complete([margin], formulas["SD"], runs), sample.sd if sample else None, shown),
        _BETA: unless_void(beta, cornell.beta, "0.000"),
        _PF: unless_void(_above_0(figures.cornell_pf(own[_BETA])), cornell.pf, formats.PROBABILITY),
    }
    return column | _count([margin], own, margin.reliability, runs)


def _above_0(pf: str) -> str:
    return f"IF({pf}>1E-300,{pf},NA())"


def _count(margins: Sequence[_Margin], own: dict[str, str], reliability: Reliability, runs: int) -> dict[str, Cell]:
    failed = (reliability.count.failures or 0) if _is_complete(margins, runs) else None
    formula = _if_complete(margins, figures.failures([margin.fails for margin in margins]), runs)
    share = None if failed is None else failed / runs or "no failure"
    enough = figures.is_enough(f"N({own[_FAILED]})", failed or 0)
    return {
        _FAILED: unless_void(formula, failed, formats.COUNT),
        _COUNTED: unless_void(figures.counted_pf(own[_FAILED], str(runs)), share, formats.PROBABILITY),
        _ENOUGH: unless_void(enough.text, enough.value),
    }


def _of_system(
    margins: Sequence[_Margin], cells: Sequence[dict[str, str]], reliability: Reliability, runs: int
) -> dict[str, Cell]:
    *parts, own = cells
    pfs = [figures.cornell_pf(part[_BETA]) for part in parts]
    betas = [margin.reliability.cornell.beta for margin in margins]
    known = [math.erfc(beta / math.sqrt(2)) / 2 for beta in betas if beta is not None]
    has_betas = len(known) == len(margins)
    column: dict[str, Cell] = {"Fails when": "any fails"}
    if len(margins) == 2:
        pf = _either_of_two(margins, [part[_BETA] for part in parts])
        cornell = reliability.cornell
        column[_PF] = unless_void(
            f"IF(SUM({','.join(pfs)})>1E-300,{pf},NA())", cornell.pf if has_betas else None, formats.PROBABILITY
        )
        column[_BETA] = unless_void(f"-NORMSINV({own[_PF]})", cornell.beta if has_betas else None, "0.000")
    else:
        least = max(known) if has_betas else None
        most = min(1, sum(known)) if has_betas else None
        column[_AT_LEAST] = unless_void(f"MAX({','.join(pfs)})", least, formats.PROBABILITY)
        column[_AT_MOST] = unless_void(f"MIN(1,SUM({','.join(pfs)}))", most, formats.PROBABILITY)
    return column | _count(margins, own, reliability, runs)


def _either_of_two(margins: Sequence[_Margin], betas: Sequence[str]) -> str:
    """P(either fails) if the margins are jointly normal, by Gauss–Legendre quadrature of
    P(both) = Φ(−a)·Φ(−b) + 1/2π · ∫ exp(−(a² + b² − 2ab·sin θ) / (2·cos² θ)) dθ from 0 to arcsin ρ.

    Drezner and Wesolowsky (1990), On the computation of the bivariate normal integral, Journal of Statistical
    Computation and Simulation 35, 101–107.
    """
    a, b = betas
    points, weights = np.polynomial.legendre.leggauss(_POINTS)
    shares, halves = ("{" + ",".join(f"{x:.12f}" for x in numbers) + "}" for numbers in ((points + 1) / 2, weights / 2))
    end = f"ASIN(MEDIAN(-1,CORREL({margins[0].cells},{margins[1].cells}),1))"
    exponent = f"({a}^2+{b}^2-2*{a}*{b}*SIN({end}*{shares}))/(2*COS({end}*{shares})^2)"
    integral = f"{end}*SUMPRODUCT({halves},EXP(-{exponent}))/(2*PI())"
    first, second = map(figures.cornell_pf, betas)
    return f"{first}+{second}-{first}*{second}-{integral}"


def _fixed_blocks(result: Result) -> list[Block]:
    estimates = [reliability.chosen for _, reliability in result.reliabilities]
    state = Formula(f'IF({checks.IS_CHANGED},"OUT OF DATE","yes")', "yes")
    rows: list[list[Cell]] = [
        ["β", *(until_changed(one.beta, "0.000") for one in estimates)],
        ["Pf", *(until_changed(one.pf or formats.pf_text(one), formats.PROBABILITY) for one in estimates)],
        ["Its 95 % interval", *(until_changed(formats.interval_text(one)) for one in estimates)],
        ["Cornell's β at that time", *(Number(one.cornell.beta, "0.000") for _, one in result.reliabilities)],
        ["Is it for the study as it is now?", *[state] * len(estimates)],
    ]
    stale = text_literal(". So the fixed figures, here and on other sheets, are out of date.")
    first = f'IF({checks.UNFOLLOWED}<>"",{checks.UNFOLLOWED},{checks.FOLLOWED})'
    return [
        Text(f"Fixed: the engine's own result, by {METHODS[estimates[0].method].title}", "heading"),
        Table(["Output", *(name for name, _ in result.reliabilities)], rows, [TEXT]),
        Text(Formula(f'IF({checks.IS_CHANGED},{first}&{stale}," ")', " "), "alert"),
    ]


def _quantities(result: Result, calculation: Calculation, columns: Sequence[Step]) -> Iterator[_Quantity]:
    """The outputs that vary and always give a number. One whose limit scatters too is shown by its margin."""
    runs = calculation.steps.runs
    for j, item in enumerate(result.outputs):
        output = item.output
        if output.criterion and output.criterion.against:
            step = calculation.margins[j]
            one = _Quantity(f"Margin of {output.name}", output.unit, "< 0", step.range(runs), step.numbers(runs))
        else:
            one = _Quantity(output.name, output.unit, str(output.criterion or ""), columns[j].range(runs), item.values)
        if np.isfinite(one.values).all() and moments(one.values).sd:
            yield one


def _add_scatter(page: Page, result: Result, calculation: Calculation, columns: Sequence[Step]) -> None:
    """Each input's correlation with the outputs, and charts of the first few."""
    runs = calculation.steps.runs
    k = len(calculation.variables)
    shown = list(_quantities(result, calculation, columns))[: _MOST_CORRELATIONS // k]
    if not shown:
        return
    found = correlation(result.design.samples, np.column_stack([one.values for one in shown]), "pearson")
    rows: list[list[Cell]] = []
    for step, coefficients in zip(calculation.variables, found.tolist(), strict=True):
        formulas = (figures.pearson(step.range(runs), one.cells) for one in shown)
        values = ("constant" if math.isnan(value) else value for value in coefficients)
        rows.append([step.owner, *map(unless_void, formulas, values)])
    page.add(Text("Live: Pearson's correlation of each input with the output", "heading"))
    first = page.height + 1
    page.add(Table(["Input", *(one.name for one in shown)], rows, [TEXT, *[formats.COEFFICIENT] * len(shown)]))

    charted = shown[:_MOST_CHARTED]
    page.add(PageBreak(), Text("Live: charts", "heading"))
    row = page.height + len(charted)
    data: list[Block] = []
    for i, one in enumerate(charted):
        label = formats.with_unit(one.name, one.unit)
        sample = moments(one.values)
        column = figures.Column("Share of runs", one.cells, one.values)
        tables, series = figures.histogram([column], LIVE, row + 1, formats.quantity_format(sample.mean, sample.sd))
        data += [Text(f"The histogram of {label}", "heading"), *tables]
        row += 1 + sum(1 + len(table.rows) for table in tables)
        x = Axis(f"{label}; fails when {one.criterion}" if one.criterion else label)
        distribution = Chart("line", f"Distribution of {one.name}", x, Axis("Share of runs", "0%"), series)
        pearson = Series("Pearson", Span(LIVE, 0, first, k), Span(LIVE, 1 + i, first, k))
        scale = Axis("Pearson's correlation", "0.0", (-1, 1), 0.5)
        drivers = Chart("tornado", f"What drives the scatter of {one.name}", scale, Axis(""), [pearson])
        page.add(Charts([distribution, drivers]))
    page.add(*data)
