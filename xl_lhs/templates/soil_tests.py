"""Invented laboratory tests of a clay, and what fitting them gives."""

from dataclasses import replace

import numpy as np

from xl_lhs.fitting.fitted_data import fit_data
from xl_lhs.readers.measurements.files import DATA_SHEET
from xl_lhs.readers.measurements.table import read_measurements
from xl_lhs.readers.tables.table import RowsTable
from xl_lhs.report.blocks import TEXT, Page, Table, Text
from xl_lhs.templates import fitted_study

_SPECIMENS = 40
_OEDOMETER_TESTS = 12
_HEADER = ("Specimen", "c [kPa]", "φ [°]", "γ [kN/m³]", "E_oed [MPa]")
_OUTPUTS = (
    ("τ", "c + 3*γ*TAN(RADIANS(φ))", "< 32", "kPa", "Shear strength under 3 m of dry soil"),
    ("s", "100*3/E_oed", "> 75", "mm", "Settlement of a 3 m layer under 100 kPa"),
)


def _tests() -> list[list[str | float | None]]:
    """Lognormal c and E_oed, normal φ and γ, and a correlation of −0.5 between the scores of c and φ."""
    first, second, third, fourth = np.random.default_rng(7).standard_normal((4, _SPECIMENS))
    columns = [
        np.round(12 * np.exp(0.35 * first), 1),
        np.round(26 + 2.5 * (-0.5 * first + 0.75**0.5 * second), 1),
        np.round(19.5 + 0.6 * third, 2),
        np.round(9 * np.exp(0.3 * fourth), 1),
    ]
    rows: list[list[str | float | None]] = [
        [f"S{i + 1:02}", *row] for i, row in enumerate(np.transpose(columns).tolist())
    ]
    for row in rows[_OEDOMETER_TESTS:]:
        row[4] = None
    rows[16][3] = None
    return rows


def pages() -> list[Page]:
    tests = _tests()
    page = Page(DATA_SHEET, [14, *[16] * 4], frozen=(3, 0))
    page.add(
        Text("Laboratory tests of a clay (illustrative)", "title"),
        Text(
            "These numbers are invented: never design with them. The other sheets show what fitting them gives, and do "
            "not follow edits. Put in your own tests, leave a missing one blank, and run: xl-lhs fit soil_tests.xlsx",
            "warning",
        ),
        Table(_HEADER, tests, [TEXT, "0.0", "0.0", "0.00", "0.0"], range(5)),
    )
    data = replace(read_measurements(RowsTable(DATA_SHEET, [_HEADER, *tests])), name="The invented tests")
    return [page, *fitted_study.pages(fit_data(data), _OUTPUTS)]
