"""The densities of the variables, each with its 5 % and 95 % values."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from xl_lhs.arrays import Floats
from xl_lhs.distributions.distribution import Discrete, Distribution
from xl_lhs.report import formats
from xl_lhs.report.blocks import TEXT, Axis, Block, Cell, Chart, Charts, Number, Page, Series, Table, Text
from xl_lhs.report.sections.charts import ChartData, round_axis, round_ends
from xl_lhs.study.parts import Variable

NAME = "Input densities"
_FRACTILES = np.array([0.05, 0.95])
# In standard normal space: the curve leaves out 0.05 % on each side.
_SCORES = np.linspace(-3.3, 3.3, 133)
_FARTHEST_SHOWN = 3  # times the distance between the 5 % and 95 % values
# Of a discrete variable with more values than these few, the rarest are left out.
_FEW_VALUES = 10
_LEAST_SHOWN = 1e-3
_MOST_CHARTS = 40
# A density that is infinite at a bound is cut off at this many times its height between the fractiles.
_HIGHEST_PEAK = 2


def density_pages(variables: Sequence[Variable]) -> list[Page]:
    """The sheet, and that of its charts' data if any variable scatters."""
    page = Page(NAME, [18, 16, 12, 16, 16, 16, 16])
    header = ["Variable", "Distribution", "Unit", "Mean", "SD", "5 % below", "95 % below"]
    page.add(
        Text("The variables as they will be sampled", "title"),
        Text("With any truncation. This sheet does not follow later edits: click Preview again.", "note"),
        Table(header, [_row(variable) for variable in variables], [TEXT] * 3),
    )
    data = ChartData()
    page.add(*density_blocks(variables, data, abreast=2))
    return [page, data.page()] if data else [page]


def density_blocks(variables: Sequence[Variable], data: ChartData, *, abreast: int) -> list[Block]:
    varying = [variable for variable in variables if not variable.distribution.is_constant]
    charts = [_chart(variable, data) for variable in varying[:_MOST_CHARTS]]
    if not charts:
        return []
    rows = (Charts(charts[i : i + abreast], abreast) for i in range(0, len(charts), abreast))
    blocks: list[Block] = [Text("Densities", "heading"), *rows]
    if len(varying) > _MOST_CHARTS:
        blocks.append(Text(f"Only the first {_MOST_CHARTS} variables are charted.", "note"))
    return blocks


def _fractiles(distribution: Distribution) -> list[float]:
    return distribution.quantile(_FRACTILES, 1 - _FRACTILES).tolist()


def _row(variable: Variable) -> list[Cell]:
    distribution = variable.distribution
    shown = formats.quantity_format(distribution.centre, distribution.spread)
    mean = distribution.mean if distribution.has_mean else None
    numbers = [mean, distribution.sd if distribution.has_sd else None, *_fractiles(distribution)]
    return [variable.name, variable.family, formats.bare_unit(variable.unit), *(Number(x, shown) for x in numbers)]


def density_curve(distribution: Distribution) -> tuple[Floats, Floats]:
    """The density f = ΔF/Δx between neighbouring quantiles. It drops to 0 at both ends, which draws any bound."""
    quantiles, first = np.unique(distribution.at_scores(_SCORES), return_index=True)
    density = np.diff(special.ndtr(_SCORES[first])) / np.diff(quantiles)
    x = (quantiles[:-1] + quantiles[1:]) / 2
    # A heavy tail would squeeze all the rest into a line.
    low, high = _fractiles(distribution)
    is_near = (x > low - _FARTHEST_SHOWN * (high - low)) & (x < high + _FARTHEST_SHOWN * (high - low))
    x = x[is_near]
    density = density[is_near]
    return np.concatenate([x[:1], x, x[-1:]]), np.concatenate([[0], density, [0]])


def _chart(variable: Variable, data: ChartData) -> Chart:
    distribution = variable.distribution
    low, high = _fractiles(distribution)
    if isinstance(distribution, Discrete):
        quantity = "Probability"
        chances = distribution.probabilities
        is_shown = (chances > _LEAST_SHOWN * chances.max()) | (len(chances) <= _FEW_VALUES)
        x = np.repeat(distribution.values[is_shown], 3)
        y = np.outer(chances[is_shown], [0, 1, 0]).ravel()
    else:
        quantity = "Density"
        x, y = density_curve(distribution)
        y = np.minimum(y, _HIGHEST_PEAK * y[(x >= low) & (x <= high)].max(initial=0))
    _, top, step = round_ends(0, 1.05 * y.max())
    name = variable.name
    shown = formats.quantity_format(distribution.centre, distribution.spread)
    along = data.add(f"{name}: value", x.tolist(), shown)
    series = [Series(quantity, along, data.add(f"{name}: {quantity.lower()}", y.tolist(), "General"))]
    line = data.add(f"{name}: line", [0.0, top], "General")
    for share, value in (("5 %", low), ("95 %", high)):
        label = f"{share}: {formats.quantity(value, distribution.centre, distribution.spread)}"
        series.append(Series(label, data.add(f"{name}: {share}", [value] * 2, shown), line, "limit"))
    margin = 0.02 * (x[-1] - x[0])
    axis = round_axis(formats.with_unit(name, variable.unit), x[0] - margin, x[-1] + margin)
    return Chart("line", f"{name}: {variable.family}", axis, Axis(quantity, "General", (0, top), step), series)
