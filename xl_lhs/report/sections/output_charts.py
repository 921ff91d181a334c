"""The sheet Charts: each output's distribution, and what drives it."""

import math

import numpy as np

from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Axis, Cell, Chart, Charts, Page, PageBreak, Role, Series, Text
from xl_lhs.report.sections.charts import ChartData, round_axis, round_step
from xl_lhs.report.sections.histogram import Spread, histogram
from xl_lhs.study.result import OutputResult, Result

_MOST_OUTPUTS = 20
_MOST_BARS = 12
_MOST_ALPHAS = 8
_LEAST_ALPHA = 0.005  # it shows as 0.00
_CURVE_POINTS = 100
_SCATTER_POINTS = 1000


def charts_page(result: Result, data: ChartData) -> Page | None:
    """None if no output varies."""
    spreads = ((item, Spread(result, item)) for item in result.outputs if item.sensitivity)
    varying = [(item, spread) for item, spread in spreads if spread.varies]
    if not varying:
        return None
    page = Page("Charts", [56, 56])
    for number, (item, spread) in enumerate(varying[:_MOST_OUTPUTS]):
        if number and number % 2 == 0:
            page.add(PageBreak())
        distribution, notes = histogram(spread, data)
        if len(spread.values) > _SCATTER_POINTS:
            notes.append(f"The scatter chart shows the first {_SCATTER_POINTS:,} runs; the other charts use all.")
        page.add(
            Text(formats.with_unit(item.output.name, item.output.unit), "heading"),
            Charts([distribution, _cumulative(spread, data)]),
            Charts([effects_chart(result, item, data), _scatter(result, item, spread, data)]),
            *(Text(note, "note") for note in notes),
        )
    if len(varying) > _MOST_OUTPUTS:
        page.add(Text(f"Only the first {_MOST_OUTPUTS} outputs are charted.", "note"))
    return page


def _limit_line(spread: Spread, across: Axis, data: ChartData, *, is_vertical: bool) -> list[Series]:
    limit = spread.drawn_limit(spread.values.min(), spread.values.max())
    if limit is None or across.bounds is None:
        return []
    at = data.add(f"{spread.name}: limit", [limit] * 2, spread.number_format)
    along = data.add(f"{spread.name}: limit line", list(across.bounds), across.format)
    return [Series("Limit", at, along, "limit") if is_vertical else Series("Limit", along, at, "limit")]


def _cumulative(spread: Spread, data: ChartData) -> Chart:
    values = np.sort(spread.values)
    ranks = np.unique(np.linspace(0, len(values) - 1, _CURVE_POINTS + 1).round().astype(int))
    x = data.add(f"{spread.name}: value", values[ranks].tolist(), spread.number_format)
    y = data.add(f"{spread.name}: share below", ((ranks + 0.5) / len(values)).tolist(), "0.0%")
    share = Axis("Share of runs below", "0%", (0, 1), 0.2)
    series = [Series("Runs", x, y), *_limit_line(spread, share, data, is_vertical=True)]
    return Chart("line", f"Cumulative distribution of {spread.name}", spread.axis(values[0], values[-1]), share, series)


def _scatter(result: Result, item: OutputResult, spread: Spread, data: ChartData) -> Chart:
    j = item.sensitivity[0].variable
    variable = result.study.variables[j]
    runs = np.flatnonzero(np.isfinite(spread.of_each_run))[:_SCATTER_POINTS]
    inputs = result.design.samples[runs, j]
    across = round_axis(formats.with_unit(variable.name, variable.unit), inputs.min(), inputs.max())
    number_format = formats.quantity_format(variable.distribution.centre, variable.distribution.spread)
    x = data.add(f"{spread.name}: {variable.name}", inputs.tolist(), number_format)
    y = data.add(f"{spread.name}: run's value", spread.of_each_run[runs].tolist(), spread.number_format)
    series = [Series("Runs", x, y), *_limit_line(spread, across, data, is_vertical=False)]
    upright = spread.axis(spread.values.min(), spread.values.max())
    return Chart("scatter", f"Scatter of {spread.name} against {variable.name}", across, upright, series)


def effects_chart(result: Result, item: OutputResult, data: ChartData) -> Chart:
    name = item.output.name
    strongest = item.sensitivity[:_MOST_BARS]
    labels = [result.study.names[s.variable] + ("" if s.monotonic else " (up and down)") for s in strongest]
    names = data.add(f"{name}: input", labels, TEXT)
    values = data.add(f"{name}: effect", [s.effect for s in strongest], formats.COEFFICIENT)
    axis = _axis_of_bars("Own effect, with the other variables held", abs(strongest[0].effect))
    return Chart("tornado", f"What drives the scatter of {name}", axis, Axis(""), [Series("Effect", names, values)])


def _axis_of_bars(title: str, longest: float) -> Axis:
    """With room for the number at a bar's end. Correlated variables that offset each other can have effects above 1."""
    reach = max(1, 1.2 * longest)
    step = max(0.5, round_step(reach / 3))
    end = step * math.ceil(reach / step)
    return Axis(title, "0.0", (-end, end), step)


def alpha_chart(item: OutputResult, data: ChartData) -> Chart | None:
    """None if there is no design point."""
    point = (item.reliability and item.reliability.chosen.design_point) or {}
    alphas = {name: one.alpha for name, one in point.items() if abs(one.alpha) >= _LEAST_ALPHA}
    strongest = sorted(alphas, key=lambda name: -abs(alphas[name]))[:_MOST_ALPHAS]
    if not strongest:
        return None
    output = item.output.name
    names = data.add(f"{output}: variable", strongest, TEXT)
    series = []
    kinds: list[tuple[str, Role, int]] = [("Fails when low", "main", 1), ("Fails when high", "second", -1)]
    for kind, role, sign in kinds:
        cells: list[Cell] = [alphas[name] if alphas[name] * sign > 0 else None for name in strongest]
        if any(cells):
            series.append(Series(kind, names, data.add(f"{output}: α", cells, formats.COEFFICIENT), role))
    axis = _axis_of_bars("Sensitivity factor α", abs(alphas[strongest[0]]))
    return Chart("tornado", f"What drives the failure of {output}", axis, Axis(""), series)
