"""The statistics of a column of runs as native formulas. ``z`` is the column's range."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.reliability.estimate import ENOUGH_FAILURES
from xl_lhs.report.blocks import Cell, Formula, Role, Series, Span, Table
from xl_lhs.stats.moments import PERCENTILES

_BINS = 14
_ROLES: tuple[Role, ...] = ("main", "second")


def statistics(z: str) -> dict[str, str]:
    """Under the labels of the sheet Statistics."""
    mean = f"AVERAGE({z})"
    sd = f"_xlfn.STDEV.S({z})"
    standard_error = f"{sd}/SQRT(COUNT({z}))"
    student = f"TINV(0.05,COUNT({z})-1)"
    return {
        "Runs": f"COUNT({z})",
        "Mean": mean,
        "SD": sd,
        "CoV": f"IF(ABS({mean})>1E-12*{sd},{sd}/ABS({mean}),NA())",
        "Skewness": f"SKEW({z})",
        "Kurtosis": f"KURT({z})",
        "Min": f"MIN({z})",
        **{f"Percentile {share}": f"PERCENTILE({z},{share / 100:g})" for share in PERCENTILES},
        "Max": f"MAX({z})",
        "95 % interval of the mean, lower": f"{mean}-{student}*{standard_error}",
        "95 % interval of the mean, upper": f"{mean}+{student}*{standard_error}",
        "Mean − 2 SD": f"{mean}-2*{sd}",
        "Mean + 2 SD": f"{mean}+2*{sd}",
        "Mean − 2 standard errors": f"{mean}-2*{standard_error}",
        "Mean + 2 standard errors": f"{mean}+2*{standard_error}",
        "Runs that gave no number": f"ROWS({z})-COUNT({z})",
    }


def cornell_pf(beta: str) -> str:
    return f"NORMSDIST(-{beta})"


def failures(tests: Sequence[str]) -> str:
    """The number of runs in which any test, such as B2:B101<0, holds."""
    any_holds = tests[0] if len(tests) == 1 else "+".join(f"({test})" for test in tests) + ">0"
    return f"SUMPRODUCT(--({any_holds}))"


def counted_pf(failed: str, runs: str) -> str:
    return f'IF({failed}=0,"no failure",{failed}/{runs})'


def is_enough(failed: str, n_failed: int) -> Formula:
    return Formula(f'IF({failed}>={ENOUGH_FAILURES},"yes","no")', "yes" if n_failed >= ENOUGH_FAILURES else "no")


def pearson(x: str, z: str) -> str:
    return f'IF(MAX({x})=MIN({x}),"constant",CORREL({x},{z}))'


@dataclass(frozen=True)
class Column:
    title: str
    cells: str
    values: Floats


def histogram(columns: Sequence[Column], sheet: str, row: int, shown: str) -> tuple[list[Table], list[Series]]:
    """The shares of one or two samples in common bins that follow the data. The tables begin in that row, from 0."""
    cells = ",".join(column.cells for column in columns)
    low = min(float(column.values.min()) for column in columns)
    high = max(float(column.values.max()) for column in columns)
    top = row + 2
    # Half a bin of room at each end keeps the extreme runs off the edges.
    width = (high - low) / (_BINS - 1)
    start = low - width / 2
    extent = [Formula(f"MIN({cells})", low), Formula(f"(MAX({cells})-A{top})/{_BINS - 1}", width)]
    rows: list[list[Cell]] = []
    for i in range(_BINS):
        own = top + 2 + i
        below = start + i * width
        above = start + (i + 1) * width
        shares = [
            Formula(
                f"SUMPRODUCT(({one.cells}>=A{own})*({one.cells}<B{own}))/ROWS({one.cells})",
                float(np.mean((one.values >= below) & (one.values < above))),
            )
            for one in columns
        ]
        edges = [Formula(f"$A${top}+({i + side})*$B${top}", low + (i + side) * width) for side in (-0.5, 0.5, 0)]
        rows.append([*edges, *shares])
    header = ["From", "To", "Middle", *(column.title for column in columns)]
    tables = [
        Table(["Lowest", "Bin width"], [extent], [shown] * 2),
        Table(header, rows, [shown] * 3 + ["0.0%"] * len(columns)),
    ]
    middle = Span(sheet, 2, top + 1, _BINS)
    return tables, [
        Series(column.title, middle, Span(sheet, 3 + i, top + 1, _BINS), _ROLES[i]) for i, column in enumerate(columns)
    ]
