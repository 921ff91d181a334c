"""Charts as native Excel charts."""

from typing import Any

from xl_lhs.report import colours
from xl_lhs.report.blocks import Axis, Chart, Series, Span

HEIGHT = 270  # pixels

_FONT = {"size": 9, "color": "#404040", "bold": False}


def native_chart(book: Any, chart: Chart, width: int, height: int) -> Any:
    bars = chart.kind in ("tornado", "bars")
    # A histogram is drawn as lines on a number axis, where the limit can stand at its true value.
    native = book.add_chart({"type": "bar"} if bars else {"type": "scatter", "subtype": "straight"})
    native.show_hidden_data()
    for series in chart.series:
        data = {"name": series.name, "categories": _cells(series.x), "values": _cells(series.y)}
        native.add_series(data | _look(chart, series))
    native.set_title({"name": literal(chart.title), "name_font": _FONT | {"size": 11, "bold": True}})
    if bars:
        # The strongest input goes on top, with the names clear of the bars and the scale below.
        names = {"reverse": True, "label_position": "low", "crossing": "max", "major_tick_mark": "none"}
        native.set_y_axis(names | {"num_font": _FONT, "interval_unit": 1})
        native.set_x_axis(_axis(chart.x, grid=True) | ({"crossing": "min"} if chart.kind == "bars" else {}))
    else:
        native.set_x_axis(_axis(chart.x, grid=False) | {"crossing": "min"})
        native.set_y_axis(_axis(chart.y, grid=True) | {"crossing": "min"})
    unkeyed = [i for i, series in enumerate(chart.series) if not chart.has_key(series)]
    legend = {"position": "bottom", "font": _FONT, "delete_series": unkeyed}
    native.set_legend(legend if len(unkeyed) < len(chart.series) else {"none": True})
    native.set_chartarea({"border": {"color": "#D9D9D9"}})
    native.set_size({"width": width, "height": height})
    return native


def _cells(span: Span) -> list[object]:
    return [span.sheet, span.first, span.column, span.first + span.count - 1, span.column]


def literal(text: str) -> str:
    """XlsxWriter takes a title that looks like Sheet!A1 for a reference; a zero-width space prevents that."""
    return "".join(c for c in text[:200] if c.isprintable()).replace("!", "!\u200b")


def _axis(axis: Axis, *, grid: bool) -> dict[str, object]:
    return {
        "name": literal(axis.title),
        "name_font": _FONT,
        "num_font": _FONT,
        "num_format": axis.format,
        "min": axis.bounds and axis.bounds[0],
        "max": axis.bounds and axis.bounds[1],
        "major_unit": axis.step,
        "log_base": 10 if axis.logarithmic else None,
        "line": {"color": "#A6A6A6"},
        "major_gridlines": {"visible": grid, "line": {"color": "#E8E8E8"}},
    }


def _look(chart: Chart, series: Series) -> dict[str, object]:
    colour = colours.SERIES[series.role]
    if series.fill:
        # A chart with a number axis has no areas. So each strip gets an error bar, and the bars overlap.
        strip = {"type": "percentage", "value": 100, "direction": "minus", "end_style": 0}
        if series.fill == "above" and chart.y.bounds:
            strip |= {"type": "fixed", "value": chart.y.bounds[1], "direction": "plus"}
        line = {"color": colour, "width": 1.5}
        return {"line": line, "y_error_bars": strip | {"line": line}}
    if series.role == "limit":
        # In a histogram the strips beside it are drawn over its edges.
        width = 2.5 if chart.kind == "histogram" else 1.25
        return {"line": {"color": colour, "width": width, "dash_type": "dash"}}
    if chart.kind == "tornado":
        labels = {"value": True, "num_format": "0.00", "font": _FONT}
        return {"fill": {"color": colour}, "gap": 50, "overlap": 100, "data_labels": labels}
    if chart.kind == "bars":
        return {"fill": {"color": colour}, "gap": 60}
    if chart.kind == "scatter" or series.as_points:
        marker = {
            "type": "circle",
            "size": 4 if series.x.count <= 300 else 2,
            "fill": {"color": colour},
            "border": {"color": colour},
        }
        return {"line": {"none": True}, "marker": marker}
    return {"line": {"color": colour, "width": 1.5}}
