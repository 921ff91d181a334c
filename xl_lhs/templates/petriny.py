"""The five runs of the Petřiny station study, as a table of runs with typed results."""

from scipy import special

from xl_lhs.cells.addresses import column_letters
from xl_lhs.report.blocks import TEXT, Cell, Formula, Page, Table, Text
from xl_lhs.templates import study_sheets as sheets
from xl_lhs.templates.model_sheet import with_stored_values

_FRONT = "Petřiny"
# The paper gives no ranges. These are plausible for a weathered shale.
_RANGES = (
    ("E_def", 100, 300, "MPa", "Deformation modulus"),
    ("ν", 0.25, 0.35, "", "Poisson's ratio"),
    ("γ", 22, 25, "kN/m³", "Unit weight"),
    ("c", 30, 90, "kPa", "Cohesion"),
    ("φ", 24, 34, "°", "Friction angle"),
)
_RANKS = ((4, 2, 2, 5, 3), (1, 3, 5, 2, 1), (3, 5, 3, 4, 5), (5, 1, 4, 3, 4), (2, 4, 1, 1, 2))
# Name, description, the five settlements in mm, and the interval as printed.
_RESULTS = (
    ("surface", "final settlement of the surface", (6.5, 4.9, 5.9, 6.9, 6.6), (5.5, 6.9)),
    ("station", "final settlement of the station", (10.2, 11.1, 13, 13, 13.8), (10.9, 13.5)),
    ("drift_surface", "surface over the left side drift", (2.2, 2.5, 3.4, 1.68, 2.4), (1.8, 3.0)),
    ("drift_tunnel", "lining of the left side drift", (4.1, 4.7, 6.2, 3.4, 6.6), (3.8, 6.2)),
)
_RUNS = len(_RANKS)
_NAMES = [row[0] for row in _RANGES]


def pages() -> list[Page]:
    front = Page(_FRONT, [34, *[14] * 5])
    front.add(
        Text("The Petřiny station: five runs of a slow model", "title"),
        Text(
            "Pruška and Šedivý (LHS as a tool for the input data) report five runs of a 3D finite-element model of "
            "this Prague metro station. The permutation table and the settlements are theirs. The sheet Runs is a "
            "table of runs with the results typed in. To report on it: xl-lhs analyse petriny.xlsx petriny.xlsx"
        ),
        Text(
            "That report has warnings, and they are part of the lesson. Five runs cannot keep five variables "
            "uncorrelated, nor rank them, and a table from a paper is none that xl_lhs drew."
        ),
        Text("The parameters", "heading"),
        Text(
            "These ranges are illustrative, since the paper gives none. They did not produce the settlements, so do "
            "not read anything into the sensitivities.",
            "alert",
        ),
    )
    ranges = front.height + 2
    rows: list[list[Cell]] = [[about, name, low, high, unit] for name, low, high, unit, about in _RANGES]
    front.add(
        Table(["Parameter", "Name", "From", "To", "Unit"], rows, [TEXT, TEXT, "General", "General", TEXT], [2, 3])
    )
    front.add(Text("Each is normal, and its range is the mean ± 2 SD, which holds 95.45 % of it.", "note"))
    front.add(Text("The median of each stratum, with the range scaled to ±1 (Table 1)", "heading"))
    normed = front.height + 2
    medians = [Formula(f"NORMSINV(({k}-0.5)/{_RUNS})/2", 0) for k in range(1, _RUNS + 1)]
    front.add(Table(["Stratum", *map(str, range(1, _RUNS + 1))], [["Normed value", *medians]], [TEXT, *["0.00"] * 5]))
    front.add(Text("The permutation table (Table 2)", "heading"))
    ranks = front.height + 2
    front.add(Table(["Data set", *_NAMES], [[i, *row] for i, row in enumerate(_RANKS, 1)], [TEXT, *["0"] * 5]))
    _add_intervals(front)

    def value(run: int, j: int) -> Formula:
        low, high = (f"{_FRONT}!${column}${ranges + j}" for column in "CD")
        stratum = f"INDEX({_FRONT}!$B${normed}:$F${normed},{_FRONT}!{column_letters(2 + j)}{ranks + run})"
        return Formula(f"({low}+{high})/2+{stratum}*({high}-{low})/2", 0)

    runs = Page("Runs", [8, *[11] * len(_RANGES), *[14] * len(_RESULTS)], frozen=(1, 1))
    rows = [
        [i + 1, *(value(i, j) for j in range(len(_RANGES))), *(one[2][i] for one in _RESULTS)] for i in range(_RUNS)
    ]
    shown = ["0", "0.0", "0.0000", "0.00", "0.0", "0.00"]
    runs.add(Table(["Run", *_NAMES, *(one[0] for one in _RESULTS)], rows, shown, range(6, 6 + len(_RESULTS))))
    variables: list[list[Cell]] = [
        [
            name,
            "normal",
            Formula(f'"low="&{_FRONT}!C{row}&"; high="&{_FRONT}!D{row}', "", "General"),
            unit,
            f"{about} (illustrative)",
        ]
        for row, (name, _, _, unit, about) in enumerate(_RANGES, ranges)
    ]
    outputs = [(name, None, None, "mm", about) for name, about, _, _ in _RESULTS]
    return with_stored_values(
        [
            front,
            runs,
            sheets.list_page(
                sheets.VARIABLES, ("Name", "Distribution", "Parameters", "Unit", "Description"), variables
            ),
            sheets.list_page(sheets.OUTPUTS, sheets.OUTPUTS_HEADER, outputs),
            sheets.settings_page(runs=_RUNS, sampling="median", pf="cornell"),
        ]
    )


def _add_intervals(page: Page) -> None:
    page.add(Text("The settlements in mm (Table 3)", "heading"))
    top = page.height + 2
    mean = top + _RUNS
    sd = top + _RUNS + 1
    student = float(special.stdtrit(_RUNS - 1, 0.975))
    formulas = {f"Calculation {i + 1}": f"Runs!{{1}}{i + 2}" for i in range(_RUNS)}
    formulas |= {"Mean": f"AVERAGE({{0}}{top}:{{0}}{mean - 1})", "SD": f"STDEV({{0}}{top}:{{0}}{mean - 1})"}
    for label, spread in (("2 standard errors", f"{{0}}{sd}/SQRT({_RUNS})"), ("2 SD", f"{{0}}{sd}")):
        formulas |= {f"Mean {word} {label}": f"{{0}}{mean}{sign}2*{spread}" for word, sign in ("−-", "++")}
    columns = [(column_letters(2 + j), column_letters(2 + len(_RANGES) + j)) for j in range(len(_RESULTS))]
    rows: list[list[Cell]] = [
        [label, *(Formula(text.format(*letters), 0) for letters in columns)] for label, text in formulas.items()
    ]
    rows.append(["As printed in the paper", *(f"{one[3][0]:.1f} to {one[3][1]:.1f}" for one in _RESULTS)])
    page.add(
        Table(["", *(one[0] for one in _RESULTS)], rows, [TEXT, *["0.00"] * len(_RESULTS)]),
        Text(
            "To within 0.1 mm, the printed intervals are the mean ± 2 standard errors, SD/√5. They bound the mean "
            "settlement, not the settlement: they would shrink with more runs, and two of the five runs lie outside "
            "the station's. The settlement's own range, mean ± 2 SD, is √5 times as wide, and that is the one to set "
            f"against a limit. With five runs, a 95 % interval of the mean needs {student:.2f} standard errors, not 2.",
            "warning",
        ),
    )
