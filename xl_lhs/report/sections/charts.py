"""The sheet of numbers behind a report's charts, and round axes for them."""

import math
from collections.abc import Sequence

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.report import formats
from xl_lhs.report.blocks import Axis, Cell, Page, Span, Table


class ChartData:
    """Columns of numbers on the sheet "Chart data"."""

    NAME = "Chart data"

    def __init__(self) -> None:
        self._columns: list[tuple[str, Sequence[Cell], str]] = []

    def __bool__(self) -> bool:
        return bool(self._columns)

    def add(self, header: str, cells: Sequence[Cell], number_format: str) -> Span:
        self._columns.append((header, cells, number_format))
        return Span(self.NAME, len(self._columns) - 1, 1, len(cells))

    def page(self) -> Page:
        headers, columns, number_formats = zip(*self._columns, strict=True)
        rows = [[c[i] if i < len(c) else None for c in columns] for i in range(max(map(len, columns)))]
        return Page(
            self.NAME, [13] * len(headers), [Table(headers, rows, number_formats)], frozen=(1, 0), prints="nothing"
        )


def round_step(rough: float) -> float:
    power = 10.0 ** math.floor(math.log10(rough))
    return power * next(factor for factor in (1, 2, 5, 10, 20) if factor * power >= rough)


def round_ends(low: float, high: float) -> tuple[float, float, float]:
    """Round numbers that enclose the values, and a round step between them."""
    size = max(abs(low), abs(high))
    # Long labels need more room each.
    steps = 9 if 0.01 < size < 1e4 and high - low > size / 100 else 4
    step = round_step(max(high - low, size * 1e-9, 1e-300) / steps)
    first = math.floor(low / step) * step
    return first, max(math.ceil(high / step) * step, first + step), step


def round_axis(title: str, low: float, high: float) -> Axis:
    first, last, step = round_ends(low, high)
    return Axis(title, formats.quantity_format(max(-first, last), step, 1), (first, last), step)


def bar_outline(edges: Floats, heights: Floats) -> tuple[list[float], list[float]]:
    """The x and y of a histogram as one line, which returns to 0 at every edge."""
    x = np.repeat(edges, 3)[1:-1].tolist()
    y = [0.0]
    for height in heights.tolist():
        y += [height, height, 0.0]
    return x, y
