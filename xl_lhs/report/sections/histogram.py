"""The distribution of an output over the runs, with its failing part filled in."""

import math
from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats, Mask
from xl_lhs.report import formats
from xl_lhs.report.blocks import Axis, Chart, Role, Series
from xl_lhs.report.sections.charts import ChartData, round_axis, round_ends, round_step
from xl_lhs.study.result import OutputResult, Result

_FEWEST_BINS = 6
_MOST_BINS = 60
_STRIPS = 240  # across the chart: enough to overlap, also if the user makes it larger
# A limit further from the runs than this many times their range would squeeze them into a line.
_FARTHEST_LIMIT = 5
# So would a run that lies this many times the distance between the 5 % and 95 % values beyond them.
_FARTHEST_SAFE_RUN = 1.2
_FARTHEST_FAILED_RUN = 5


class Spread:
    """An output's values as its criterion sees them, and the part of their axis that a chart shows."""

    def __init__(self, result: Result, item: OutputResult) -> None:
        output = item.output
        self.criterion = output.criterion
        self.name = output.name
        if self.criterion and self.criterion.against:
            # A limit that differs from run to run can be drawn only as the 0 of the difference.
            self.name = f"{output.name} − {self.criterion.against}"
            self.criterion = replace(self.criterion, against="")
        self.label = formats.with_unit(self.name, output.unit)
        self.of_each_run = result.judged(item)
        self.values: Floats = self.of_each_run[np.isfinite(self.of_each_run)]
        self.notes: list[str] = []
        n_unknown = len(self.of_each_run) - len(self.values)
        if n_unknown:
            self.notes.append(f"Runs that gave no number are left out of the charts: {n_unknown:,}.")

    @property
    def varies(self) -> bool:
        return len(self.values) > 1 and self.values.min() < self.values.max()

    @property
    def number_format(self) -> str:
        return formats.quantity_format(*_centre_and_spread(self.values))

    def drawn_limit(self, low: float, high: float) -> float | None:
        """The limit, if it is near enough to values from ``low`` to ``high``."""
        farthest = _FARTHEST_LIMIT * (high - low)
        if self.criterion and low - farthest <= self.criterion.limit <= high + farthest:
            return self.criterion.limit
        return None

    def axis(self, low: float, high: float) -> Axis:
        """With some of the failing side in view."""
        limit = self.drawn_limit(low, high)
        if limit is None:
            return round_axis(self.label, low, high)
        gap = 0.05 * (high - low)
        return round_axis(self.label, min(low, limit - gap), max(high, limit + gap))


def _centre_and_spread(values: Floats) -> tuple[float, float]:
    low, median, high = np.percentile(values, [16, 50, 84]).tolist()
    return median, (high - low) / 2 or float(np.ptp(values))


def histogram(spread: Spread, data: ChartData) -> tuple[Chart, list[str]]:
    """The chart, and what its reader must be told."""
    criterion = spread.criterion
    has_failed = criterion.fails(spread.values) if criterion else np.zeros(len(spread.values), dtype=bool)
    is_far = _is_far(spread.values, has_failed)
    values = spread.values[~is_far]
    low = float(values.min())
    high = float(values.max())
    limit = spread.drawn_limit(low, high)
    edges, shares = _bins(spread, values, limit)
    across = spread.axis(min(low, edges[0]), max(high, edges[-1])) if limit is not None else None
    across = across or round_axis(spread.label, edges[0], edges[-1])
    assert across.bounds
    _, top, step = round_ends(0, 1.05 * shares.max())

    x = _strips(edges, *across.bounds)
    bin_of_strip = np.floor((x - edges[0]) / (edges[1] - edges[0])).astype(int)
    has_runs = (bin_of_strip >= 0) & (bin_of_strip < len(shares))
    heights = np.where(has_runs, shares[bin_of_strip.clip(0, len(shares) - 1)], 0.0)
    fails = criterion.fails(x) if criterion else np.zeros(len(x), dtype=bool)
    parts: list[tuple[str, Role, Floats, Floats]] = [
        ("Failure range", "failing range", x[fails], heights[fails]),
        ("Safe" if criterion else "Runs", "main", x[has_runs & ~fails], heights[has_runs & ~fails]),
        ("Runs that fail", "failing", x[has_runs & fails], heights[has_runs & fails]),
    ]
    series = []
    for name, role, along, up in parts:
        if len(along):
            x_cells = data.add(f"{spread.name}: {name.lower()}", along.tolist(), spread.number_format)
            y_cells = data.add(f"{spread.name}: share of runs", up.tolist(), "0.0%")
            series.append(Series(name, x_cells, y_cells, role, fill="above" if role == "failing range" else "below"))
    if limit is not None:
        x_cells = data.add(f"{spread.name}: limit", [limit] * 2, spread.number_format)
        series.append(Series("Limit", x_cells, data.add(f"{spread.name}: limit line", [0.0, top], "0.0%"), "limit"))

    notes = list(spread.notes)
    if is_far.any():
        failed = f", of which {(is_far & has_failed).sum():,} fail" if (is_far & has_failed).any() else ""
        notes.append(f"Runs that lie beyond the ends of the histogram: {is_far.sum():,}{failed}.")
    if criterion and limit is None:
        notes.append(f"The limit ({criterion.limit:g}) lies too far from the runs to be drawn.")
    share = Axis("Share of runs", "0%" if step >= 0.01 else "0.0%", (0, top), step)
    return Chart("histogram", f"Distribution of {spread.name}", across, share, series), notes


def _is_far(values: Floats, has_failed: Mask) -> Mask:
    low, high = np.percentile(values, [5, 95])
    reach = np.where(has_failed, _FARTHEST_FAILED_RUN, _FARTHEST_SAFE_RUN) * (high - low)
    return (high > low) & ((values < low - reach) | (values > high + reach))


def _bins(spread: Spread, values: Floats, limit: float | None) -> tuple[Floats, Floats]:
    """Their edges, and the share of all runs in each. The limit is an edge, so no bin mixes failing and safe runs."""
    count = min(_MOST_BINS, max(_FEWEST_BINS, round(2 * math.sqrt(len(values)))))
    width = round_step(max(np.ptp(values), np.abs(values).max() * 1e-9, 1e-300) / count)
    origin = limit or 0.0
    position = (values - origin) / width
    is_closed_above = spread.criterion is not None and spread.criterion.operator in ("<=", ">")
    index = np.ceil(position) - 1 if is_closed_above else np.floor(position)
    shares = np.bincount((index - index.min()).astype(int)) / len(spread.values)
    return origin + width * (index.min() + np.arange(len(shares) + 1)), shares


def _strips(edges: Floats, low: float, high: float) -> Floats:
    """The middles of narrow strips from ``low`` to ``high``, a whole number of them to a bin."""
    bin_width = edges[1] - edges[0]
    width = bin_width / math.ceil(_STRIPS * bin_width / (high - low))
    numbers = np.arange(round((low - edges[0]) / width), round((high - edges[0]) / width))
    return edges[0] + width * (numbers + 0.5)
