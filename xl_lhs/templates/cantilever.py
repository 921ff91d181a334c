"""The studies of the two worked examples with CalculiX."""

from xl_lhs.report.blocks import Page
from xl_lhs.templates import study_sheets as sheets

_VARIABLES = (
    ("E", "lognormal", 33_000, 0.15, "MPa", "Young's modulus"),
    ("h", "lognormal", 400, 0.03, "mm", "Depth of the section"),
    ("F", "lognormal", 12_000, 0.25, "N", "Force at the tip"),
)
_OUTPUTS = (
    ("w", None, "> 16", "mm", "deflection of the tip, from the solver"),
    ("ratio", "4000 / w", None, None, "span over deflection"),
)
_COLUMN_VARIABLES = (
    ("E", "lognormal", 210_000, 0.03, "MPa", "Young's modulus"),
    ("fy", "lognormal", 280, 0.07, "MPa", "Yield strength"),
    ("P", "gumbel", 400_000, 0.15, "N", "Vertical load on the top"),
    ("H", "gumbel", 4_000, 0.3, "N", "Horizontal load on the top"),
)
_COLUMN_OUTPUTS = (("sway", None, "> 30", "mm", "sideways movement of the top, from the solver"),)
_HEADER = ("Name", "Distribution", "Mean", "CoV", "Unit", "Description")


def pages() -> list[Page]:
    return [
        sheets.list_page(sheets.VARIABLES, _HEADER, _VARIABLES),
        sheets.list_page(sheets.OUTPUTS, sheets.OUTPUTS_HEADER, _OUTPUTS),
        sheets.settings_page(runs=10, pf="kriging", budget=100),
    ]


def column_pages() -> list[Page]:
    return [
        sheets.list_page(sheets.VARIABLES, _HEADER, _COLUMN_VARIABLES),
        sheets.list_page(sheets.OUTPUTS, sheets.OUTPUTS_HEADER, _COLUMN_OUTPUTS),
        sheets.settings_page(runs=12, pf="kriging", budget=100),
    ]
