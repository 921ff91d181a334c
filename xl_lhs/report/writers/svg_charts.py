"""Charts as SVG, drawn by Matplotlib. Their words stay text, which the browser sets."""

import io
import re
import textwrap
import warnings
from typing import Any

import numpy as np

from xl_lhs.report import colours
from xl_lhs.report.blocks import Axis, Cell, Chart, Charts, Series, Span, Table
from xl_lhs.report.writers.number_formats import shown

# In inches, as printed on A4.
_PAGE_WIDTH = 7.2
_HEIGHT = 2.2
_SMALL_HEIGHT = 1.75
_BESIDE_PLOT = 0.9  # for the axes' words and the legend
_CHARACTERS_AN_INCH = 13
_BOLD_CHARACTERS_AN_INCH = 11
_LINES_AN_INCH = 5
_LONGEST_NAME = 24  # of a bar
_CROWDED = 300  # points
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,  # a $ in a user's name is only a $
    "font.size": 8,
    "text.color": "#333333",
    "figure.titlesize": 9,
    "figure.titleweight": "bold",
    "axes.labelcolor": "#333333",
    "axes.edgecolor": "#A6A6A6",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E8E8E8",
    "xtick.color": "#A6A6A6",
    "xtick.labelcolor": "#333333",
    "ytick.color": "#A6A6A6",
    "ytick.labelcolor": "#333333",
    "legend.frameon": False,
}


class SvgCharts:
    """``data`` is the table that the charts' spans point into."""

    def __init__(self, data: Table | None) -> None:
        self._rows = data.rows if data else []
        self._count = 0

    def draw(self, chart: Chart, row: Charts) -> str:
        # Matplotlib is slow to load, and only this needs it.
        from matplotlib import style
        from matplotlib.figure import Figure

        self._count += 1
        width = _PAGE_WIDTH / row.abreast
        height = _SMALL_HEIGHT if row.abreast >= 3 else _HEIGHT * row.tallness
        picture = io.StringIO()
        # The user's own style could even send the texts through TeX. The salt makes the ids the same every time.
        with style.context(["default", _STYLE | {"svg.hashsalt": str(self._count)}]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = Figure((width, height), layout="constrained")
            axes = figure.add_subplot()
            if chart.kind in ("tornado", "bars"):
                self._bars(axes, chart)
            else:
                self._curves(axes, chart, width, height)
            self._title(figure, chart, width)
            _legend(figure, axes, chart)
            figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        return _inline(picture.getvalue())

    def _title(self, figure: Any, chart: Chart, width: float) -> None:
        """Over the whole picture, since long names push the axes of bars to one side."""
        most = int(width * _BOLD_CHARACTERS_AN_INCH)
        figure.suptitle(textwrap.fill(_plain(chart.title), most, max_lines=2, placeholder=" …"))

    def _cells(self, span: Span) -> list[Cell]:
        return [row[span.column] for row in self._rows[span.first - 1 : span.first - 1 + span.count]]

    def _numbers(self, span: Span) -> Any:
        return np.array(self._cells(span), dtype=float)

    def _bars(self, axes: Any, chart: Chart) -> None:
        names = [_shortened(str(name), _LONGEST_NAME) for name in self._cells(chart.series[0].x)]
        for series in chart.series:
            values = self._numbers(series.y)
            places = np.flatnonzero(~np.isnan(values))
            bars = axes.barh(places, values[places], 0.62, color=colours.SERIES[series.role], label=series.name)
            axes.bar_label(bars, [shown(value, "0.00") for value in values[places].tolist()], padding=2)
        axes.set_yticks(range(len(names)), names)
        axes.tick_params(axis="y", length=0)
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.axvline(0, color="#A6A6A6", linewidth=0.8)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
        _set_axis(axes.xaxis, axes.set_xlim, chart.x)
        # The numbers at the bars' ends are larger here than in a spreadsheet.
        axes.set_xlim(*(1.2 * end for end in axes.get_xlim()))

    def _curves(self, axes: Any, chart: Chart, width: float, height: float) -> None:
        for series in chart.series:
            _curve(axes, chart, series, self._numbers(series.x), self._numbers(series.y))
        axes.grid(axis="y")
        longest = max((len(shown(end, chart.x.format)) for end in chart.x.bounds or ()), default=1)
        n_across = (width - _BESIDE_PLOT) * _CHARACTERS_AN_INCH / (longest + 1)
        _set_axis(axes.xaxis, axes.set_xlim, chart.x, most_ticks=max(2, int(n_across) + 1))
        _set_axis(axes.yaxis, axes.set_ylim, chart.y, most_ticks=max(3, int((height - _BESIDE_PLOT) * _LINES_AN_INCH)))


def _curve(axes: Any, chart: Chart, series: Series, x: Any, y: Any) -> None:
    look = {"color": colours.SERIES[series.role], "label": _plain(series.name)}
    if series.fill:
        baseline = chart.y.bounds[1] if series.fill == "above" and chart.y.bounds else 0
        half = (x[1] - x[0]) / 2 if len(x) > 1 else 0.0
        axes.stairs(y, np.append(x - half, x[-1] + half), baseline=baseline, fill=True, linewidth=0, **look)
    elif series.role == "limit":
        axes.plot(x, y, linestyle="--", linewidth=1, **look)
    elif chart.kind == "scatter" or series.as_points:
        axes.plot(x, y, linestyle="", marker="o", markersize=3 if len(x) <= _CROWDED else 1.2, **look)
    else:
        axes.plot(x, y, linewidth=1.4, **look)


def _set_axis(native: Any, set_limits: Any, axis: Axis, most_ticks: int = 12) -> None:
    native.set_label_text(_shortened(axis.title, 44))
    if axis.bounds is None or axis.step is None:
        return
    low, high = axis.bounds
    ticks = low + axis.step * np.arange(round((high - low) / axis.step) + 1)
    ticks = ticks[:: -(-len(ticks) // most_ticks)]
    native.set_ticks(ticks, [shown(tick, axis.format) for tick in ticks.tolist()])
    set_limits(low, high)


def _legend(figure: Any, axes: Any, chart: Chart) -> None:
    handles = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    names = [_plain(series.name) for series in chart.series if chart.has_key(series)]
    if names:
        keys = [handles[name] for name in names]
        figure.legend(keys, names, loc="outside lower center", ncols=len(names), columnspacing=1, handlelength=1.4)


def _plain(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _shortened(text: str, longest: int) -> str:
    plain = _plain(text)
    return plain if len(plain) <= longest else f"{plain[: longest - 1]}…"


def _inline(svg: str) -> str:
    """Fit to stand in a page beside others: with no prologue, no style for the whole page, and no repeated id."""
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<defs>\s*<style.*?</defs>", "", svg, count=1, flags=re.DOTALL)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    return re.sub(r"<svg [^>]*?(viewBox=\"[^\"]*\")[^>]*>", r"<svg \1>", svg, count=1)
