"""Draws the idea of a Latin hypercube, for the first tutorial.

python tools/draw_strata.py
"""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import xl_lhs
from xl_lhs.arrays import Floats

PATH = Path(__file__).parent.parent / "docs" / "images" / "latin_hypercube.png"
INK, BLUE, SHADES, GREY = "#1F3864", "#2F6DB0", ("#D5E2F2", "#B4CBE8"), "#B0B0B0"
RUNS = 10
VARIABLES = {"ft": stats.norm(124, 15), "F1": stats.norm(120, 20)}
# The outer strata have no end, so they are cut where the density is too low to see.
EDGES = {name: one.ppf(np.linspace(0, 1, RUNS + 1).clip(0.002, 0.998)) for name, one in VARIABLES.items()}


def draw_strata(axes: Axes, values: Floats) -> None:
    edges = EDGES["ft"]
    for stratum in range(RUNS):
        x = np.linspace(edges[stratum], edges[stratum + 1], 40)
        axes.fill_between(x, VARIABLES["ft"].pdf(x), color=SHADES[stratum % 2], lw=0)
    axes.plot(values, np.zeros(RUNS), "o", color=BLUE, ms=5, clip_on=False, zorder=3)
    axes.set(xlabel="ft [MPa]", yticks=[], ylim=(0, None))
    axes.set_title("Ten strata of 10 % each", color=INK)
    axes.spines[["left", "top", "right"]].set_visible(False)


def draw_runs(axes: Axes, runs: Floats, title: str) -> None:
    x, y = EDGES.values()
    axes.vlines(x, y[0], y[-1], color=GREY, lw=0.6)
    axes.hlines(y, x[0], x[-1], color=GREY, lw=0.6)
    axes.plot(*runs.T, "o", color=BLUE, ms=5)
    axes.set(xlabel="ft [MPa]", ylabel="F1 [kN]", xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    axes.set_title(title, color=INK)


if __name__ == "__main__":
    figure = Figure((9.6, 3.3), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    hypercube = xl_lhs.sample(VARIABLES, RUNS)
    draw_strata(left, hypercube[:, 0])
    # Its warnings are of the very gaps that the picture shows.
    with warnings.catch_warnings(action="ignore"):
        plain = xl_lhs.sample(VARIABLES, RUNS, method="mc", pairing="random")
    draw_runs(middle, plain, "Monte Carlo: gaps and clusters")
    draw_runs(right, hypercube, "LHS: each row and column once")
    figure.savefig(PATH, dpi=135)
