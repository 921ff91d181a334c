"""The sampling and pairing methods side by side, on a Young's modulus and its neighbours."""

from collections.abc import Sequence

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import column_letters
from xl_lhs.choices import SAMPLINGS
from xl_lhs.distributions.families import make_distribution
from xl_lhs.report.blocks import TEXT, Axis, Cell, Chart, Charts, Formula, Page, Role, Series, Span, Table, Text
from xl_lhs.sampling.design import ascending_values, make_design
from xl_lhs.sampling.pairing.registry import PAIRINGS
from xl_lhs.templates import study_sheets as sheets

_FRONT = "Comparison"
_STRATA = "Strata"
_RUNS = (5, 10, 20, 50, 100, 200)
_MONTE_CARLO_SEEDS = 200
_PAIRED_RUNS = (20, 60)
_TARGET = 0.6
_HEADER = ("Name", "Distribution", "Mean", "SD", "Unit", "Description")
_VARIABLES = (
    ("E", "normal", 30.0, 4.5, "GPa", "Young's modulus"),
    ("fc", "normal", 38.0, 5.0, "MPa", "Compressive strength"),
    ("b", "normal", 0.3, 0.01, "m", "Width of the column"),
    ("h", "normal", 0.4, 0.01, "m", "Depth of the column"),
    ("N", "normal", 2500.0, 400.0, "kN", "Axial force"),
)
_OUTPUTS = (
    ("strain", "N/(E*b*h)/1000", None, "‰", "axial strain"),
    ("Z", "fc - N/(b*h)/1000", "< 0", "MPa", "margin of strength"),
)
_DISTRIBUTIONS = {row[0]: make_distribution(row[1], {"mean": row[2], "sd": row[3]}) for row in _VARIABLES}
_MEAN, _SD = (f"'{sheets.VARIABLES}'!${column}$2" for column in "CD")


def pages() -> list[Page]:
    front = Page(_FRONT, [20, *[14] * 7])
    front.add(
        Text("The methods compared", "title"),
        Text(
            "The first table follows the mean and SD of E in LHS Variables. Monte Carlo's columns and the second table "
            "are values that xl_lhs computed. To try a method on the study in this workbook: "
            "xl-lhs run methods.xlsx --sampling median --pairing annealing",
            "note",
        ),
    )
    _add_variance(front)
    _add_pairing(front)
    return [
        front,
        _strata_page(),
        sheets.list_page(sheets.VARIABLES, _HEADER, _VARIABLES),
        sheets.correlation_page(list(_DISTRIBUTIONS), len(_VARIABLES), _TARGET),
        sheets.list_page(sheets.OUTPUTS, sheets.OUTPUTS_HEADER, _OUTPUTS),
        sheets.settings_page(),
    ]


def _modulus(runs: int, sampling: str, seed: int = 1) -> Floats:
    return ascending_values({"E": _DISTRIBUTIONS["E"]}, runs, sampling=sampling, seed=seed)[:, 0]


def _strata_page() -> Page:
    def cell(sampling: str, runs: int, k: int, value: float) -> Formula:
        if sampling == "median":
            return Formula(f"NORMINV(($A{k + 1}-0.5)/{runs},{_MEAN},{_SD})", value)
        # The mean of a normal stratum is the difference of the densities at its edges, times N.
        low, high = (f"NORMDIST(NORMSINV({edge}/{runs}),0,1,FALSE)" for edge in (f"($A{k + 1}-1)", f"$A{k + 1}"))
        return Formula(f"{_MEAN}+{_SD}*{runs}*({low if k > 1 else 0}-{high if k < runs else 0})", value)

    pairs = [(sampling, runs) for sampling in ("mean", "median") for runs in _RUNS]
    columns = [[cell(*pair, k, value) for k, value in enumerate(_modulus(*pair[::-1]).tolist(), 1)] for pair in pairs]
    rows: list[list[Cell]] = [[k + 1, *(c[k] if k < len(c) else None for c in columns)] for k in range(max(_RUNS))]
    page = Page(_STRATA, [9, *[12] * len(pairs)], frozen=(1, 1))
    header = ["Stratum", *(f"{SAMPLINGS[sampling]} of {runs}" for sampling, runs in pairs)]
    page.add(Table(header, rows, ["0", *["0.000"] * len(pairs)]))
    return page


def _add_variance(page: Page) -> None:
    page.add(Text("The variance of Young's modulus in the runs", "heading"))
    first = page.height + 1
    true = _DISTRIBUTIONS["E"].sd ** 2
    rows: list[list[Cell]] = []
    for i, runs in enumerate(_RUNS):
        row = first + i + 1
        found = [float(_modulus(runs, sampling).var()) for sampling in ("mean", "median")]
        letters = [column_letters(2 + i + side * len(_RUNS)) for side in (0, 1)]
        drawn = [_modulus(runs, "mc", seed).var() / true - 1 for seed in range(_MONTE_CARLO_SEEDS)]
        rows.append(
            [
                runs,
                *(Formula(f"VARP({_STRATA}!{c}2:{c}{runs + 1})", one) for c, one in zip(letters, found, strict=True)),
                float(_modulus(runs, "mc").var()),
                Formula(f"{_SD}^2", true),
                *(Formula(f"1-{c}{row}/E{row}", 1 - one / true) for c, one in zip("BC", found, strict=True)),
                float(np.sqrt(np.mean(np.square(drawn)))),
            ]
        )
    header = ["Runs", "LHS mean [GPa²]", "LHS median [GPa²]", "Monte Carlo, seed 1 [GPa²]", "Required [GPa²]"]
    header += ["Error of LHS mean", "Error of LHS median", "RMS error of Monte Carlo"]
    page.add(Table(header, rows, [TEXT, *["0.00"] * 4, *["0.00%"] * 3]))

    def series(names: Sequence[str], column: int, roles: Sequence[Role]) -> list[Series]:
        x, *ys = (Span(_FRONT, at, first, len(_RUNS)) for at in (0, *range(column, column + len(names))))
        return [Series(name, x, y, role) for name, y, role in zip(names, ys, roles, strict=True)]

    runs_axis = Axis("Runs", "0", (1, 1000), logarithmic=True)
    values = series(("LHS mean", "LHS median", "Monte Carlo", "Required"), 1, ("main", "second", "third", "limit"))
    errors = series(("LHS mean", "LHS median", "Monte Carlo"), 5, ("main", "second", "third"))
    page.add(
        Charts(
            [
                Chart("line", "Variance of E", runs_axis, Axis("Variance [GPa²]", "0"), values),
                Chart("line", "Its relative error", runs_axis, Axis("Error", "0.0%", (0.001, 1), None, True), errors),
            ]
        ),
        Text(
            "Both kinds of LHS fall short, since one value cannot hold the scatter within its stratum. Monte Carlo's "
            f"error differs from seed to seed, and this is its RMS over {_MONTE_CARLO_SEEDS} of them.",
            "note",
        ),
    )


def _add_pairing(page: Page) -> None:
    page.add(Text("The RMS correlation error, by pairing", "heading"))
    first = page.height + 1
    independent = np.eye(len(_VARIABLES))
    target = independent.copy()
    target[0, 1] = target[1, 0] = _TARGET

    def error(method: str, runs: int, wanted: Floats) -> float:
        design = make_design(_DISTRIBUTIONS, runs, wanted, sampling="mean", pairing=method, measure="pearson", seed=1)
        return design.pairing.rms_error

    methods = [method for method in PAIRINGS if method != "symmetric-maximin"]
    rows: list[list[Cell]] = [[method, *(error(method, runs, target) for runs in _PAIRED_RUNS)] for method in methods]
    page.add(Table(["Pairing", *(f"{runs} runs" for runs in _PAIRED_RUNS)], rows, [TEXT, "0.0E+00", "0.0E+00"]))
    names = Span(_FRONT, 0, first, len(methods))
    axis = Axis("RMS error", "0E+00", (1e-5, 1), None, True)
    charts = [
        Chart("bars", f"{runs} runs", axis, Axis(""), [Series("Error", names, Span(_FRONT, j, first, len(methods)))])
        for j, runs in enumerate(_PAIRED_RUNS, start=1)
    ]
    page.add(
        Charts(charts),
        Text(
            f"Five variables with seed 1, of which E and fc should have a correlation of {_TARGET}. The pairing random "
            "ignores that, symmetric-maximin would refuse it, and cholesky changes the values.",
            "note",
        ),
    )
