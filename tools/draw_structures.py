"""Draws the structures of the tutorials. Needs Matplotlib.

python tools/draw_structures.py
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

ROOT = Path(__file__).parent.parent
INK, MEMBER, LOAD, GREY, MOMENT = "#1F3864", "#D5E2F2", "#C0392B", "#595959", "#E69F00"
Point = tuple[float, float]


def sheet(x: Point, y: Point, width: float) -> tuple[Figure, Axes]:
    figure = Figure((width, width * (y[1] - y[0]) / (x[1] - x[0])))
    axes = figure.add_axes((0, 0, 1, 1), xlim=x, ylim=y)
    axes.set_axis_off()
    return figure, axes


def label(axes: Axes, at: Point, text: str, colour: str = INK, **look: object) -> None:
    axes.text(*at, text, **({"color": colour, "ha": "center", "va": "center", "size": 10} | look))


def arrow(axes: Axes, tail: Point, tip: Point, style: str, colour: str, width: float) -> None:
    look = {"arrowstyle": style, "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tip, tail, arrowprops=look | {"mutation_scale": 7 + 4 * width})


def force(axes: Axes, tail: Point, tip: Point) -> None:
    arrow(axes, tail, tip, "-|>", LOAD, 2)


def dimension(axes: Axes, start: Point, end: Point) -> None:
    arrow(axes, start, end, "<|-|>", GREY, 0.7)


def thin_line(axes: Axes, *points: Point, style: str = "-") -> None:
    axes.plot(*zip(*points, strict=True), color=GREY, lw=0.6, ls=style)


def fixed_support(axes: Axes, width: float) -> None:
    left = -width / 2
    axes.add_patch(Rectangle((left, -0.11), width, 0.11, fill=False, hatch="/////", color=GREY, lw=0))
    axes.plot([left, left + width], [0, 0], color=INK, lw=1.6)


def square_section(axes: Axes, centre: Point, side: float, title: str, size: str) -> None:
    left = centre[0] - side / 2
    bottom = centre[1] - side / 2
    axes.add_patch(Rectangle((left, bottom), side, side, fc=MEMBER, ec=INK, lw=1.2))
    dimension(axes, (left, bottom - 0.08), (left + side, bottom - 0.08))
    label(axes, (centre[0], bottom - 0.21), size)
    label(axes, (centre[0], bottom + side + 0.13), title, GREY)


def bent_beam() -> Figure:
    """To scale at the means, in metres. The lengths are those of the members' axes."""
    figure, axes = sheet((-1.3, 5.75), (-0.42, 2.85), 7.6)
    outline = [(-0.2, 0), (-0.2, 2.1), (1, 2.1), (1, 1.9), (0.2, 1.9), (0.2, 0)]
    axes.add_patch(Polygon(outline, fc=MEMBER, ec=INK, lw=1.2))
    thin_line(axes, (0, 0), (0, 2), (1, 2), style="-.")
    fixed_support(axes, 0.9)
    force(axes, (1, 2.6), (1, 2.1))
    label(axes, (1, 2.71), "F1 = 120 kN", LOAD)
    force(axes, (-1.05, 2), (-0.2, 2))
    label(axes, (-0.73, 2.16), "F2 = 400 kN", LOAD)
    thin_line(axes, (0, 2.13), (0, 2.36))
    dimension(axes, (0, 2.3), (1, 2.3))
    label(axes, (0.48, 2.41), "L1 = 1 m")
    thin_line(axes, (-0.7, 0), (-0.48, 0))
    dimension(axes, (-0.62, 0), (-0.62, 2))
    label(axes, (-0.75, 1), "L2 = 2 m", rotation=90)
    axes.plot([0, 0], [2, 0], "o", color=INK, ms=5)
    thin_line(axes, (0, 2), (0.42, 1.62))
    label(axes, (0.45, 1.56), "Z1: the arm,\nat the corner", ha="left")
    thin_line(axes, (0, 0), (0.42, 0.38))
    label(axes, (0.45, 0.44), "Z2: the column,\nat its foot", ha="left")
    label(axes, (0, -0.27), "Structure, at the given means", weight="bold")

    square_section(axes, (2.45, 2), 0.2, "Arm", "A1 = 0.2 m")
    square_section(axes, (2.45, 0.75), 0.4, "Column", "A2 = 0.4 m")
    label(axes, (2.45, -0.27), "Square sections", weight="bold")

    # On the side in tension, with 1,000 kNm to the metre.
    x = 4.55
    corner = 0.12
    foot = 0.92
    axes.add_patch(Polygon([(x, 2), (x, 2 + corner), (x + 1, 2)], fc=MOMENT, ec=MOMENT, alpha=0.55))
    axes.add_patch(Polygon([(x, 0), (x - foot, 0), (x - corner, 2), (x, 2)], fc=MOMENT, ec=MOMENT, alpha=0.55))
    axes.plot([x, x, x + 1], [0, 2, 2], color=INK, lw=1.6)
    label(axes, (x + 0.15, 2.28), "F1·L1 = 120 kNm")
    label(axes, (x + 0.07, 0.16), "F1·L1 + F2·L2\n= 920 kNm", ha="left")
    label(axes, (x, -0.27), "Bending moment", weight="bold")
    return figure


def cantilever() -> Figure:
    """To scale at the means, in metres, but for the deflection."""
    figure, axes = sheet((-0.5, 6.6), (-1.15, 1.15), 7.6)
    axes.add_patch(Rectangle((-0.12, -0.55), 0.12, 1.1, fill=False, hatch="/////", color=GREY, lw=0))
    axes.plot([0, 0], [-0.55, 0.55], color=INK, lw=1.6)
    axes.add_patch(Rectangle((0, -0.2), 4, 0.4, fc=MEMBER, ec=INK, lw=1.2))
    label(axes, (2, 0), "Young's modulus E")
    force(axes, (4, 0.85), (4, 0.2))
    label(axes, (4, 0.98), "F", LOAD)
    dimension(axes, (0, 0.48), (4, 0.48))
    label(axes, (2, 0.6), "L = 4,000 mm")
    along = np.linspace(0, 1, 50)
    axes.plot(4 * along, -0.2 - 0.55 * along**2 * (3 - along) / 2, color=INK, lw=1, ls="--")
    dimension(axes, (4, -0.2), (4, -0.75))
    label(axes, (4.14, -0.48), "w")
    label(axes, (2, -0.95), "It fails when the tip deflects by more than 16 mm", weight="bold")

    axes.add_patch(Rectangle((5.45, -0.2), 0.3, 0.4, fc=MEMBER, ec=INK, lw=1.2))
    dimension(axes, (5.45, -0.3), (5.75, -0.3))
    label(axes, (5.6, -0.46), "b = 300 mm")
    dimension(axes, (5.86, -0.2), (5.86, 0.2))
    label(axes, (6, 0), "h")
    label(axes, (5.6, -0.95), "Section", weight="bold")
    return figure


if __name__ == "__main__":
    for path in ("xl_lhs/templates/pictures/bent_beam.png", "docs/images/bent_beam.png"):
        bent_beam().savefig(ROOT / path, dpi=170)
    cantilever().savefig(ROOT / "docs/images/cantilever.png", dpi=170)
