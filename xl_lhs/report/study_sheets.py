"""The four sheets of a study, with their hints and drop-down lists."""

from collections.abc import Mapping, Sequence

from xl_lhs.distributions.families import FAMILIES
from xl_lhs.report.blocks import TEXT, Cell, Page, Rule, Span, Table
from xl_lhs.sampling.fields import CORRELATION_FUNCTIONS
from xl_lhs.study.settings import SETTINGS, Settings

VARIABLES = "LHS Variables"
CORRELATION = "LHS Correlation"
OUTPUTS = "LHS Outputs"
SETTINGS_SHEET = "LHS Settings"
FIELDS = "LHS Fields"

OUTPUTS_HEADER = ("Name", "Formula", "Fails when", "Unit", "Description")
FIELDS_HEADER = ("Name", "Points", "Correlation length", "Function", "Variance")

# Each column's width, whether it holds words, and its hint.
_COLUMNS = {
    "Name": (12, True, "A short name to use in formulas, such as ft, F1 or E_def."),
    "Distribution": (14, True, "Choose from the list."),
    "Mean": (11, False, "Of the variable itself, before truncation. It may be text such as 4+1.2*Hs, over rows above."),
    "SD": (11, False, "The standard deviation. Give SD or CoV, not both. 0 makes a constant."),
    "CoV": (9, False, "SD divided by the mean: 0.15 or 15%."),
    "Min": (9, False, "The lower bound of uniform, triangular, pert and beta. It truncates the others."),
    "Max": (9, False, "The upper bound of uniform, triangular, pert and beta. It truncates the others."),
    "Mode": (9, False, "The most likely value, for triangular and pert."),
    "Parameters": (30, True, "Instead of Mean and SD, for example shape=2; scale=10 or low=20; high=30."),
    "Characteristic": (15, False, "In place of the Mean: the value that stands at the Fractile."),
    "Fractile": (10, False, "The probability below the characteristic value, such as 0.05. Partial factors use it."),
    "Cell": (16, True, "The input cell of your own calculation that this variable replaces, such as Model!B3."),
    "Formula": (48, True, "A result cell, such as Model!B12, or a formula over names and cells, such as R - S."),
    "Fails when": (13, True, "For example < 0, <= 1, or > R for a variable. Leave blank for statistics only."),
    "Points": (20, True, "The range of coordinates: a row for each of the variable's cells, and 1 to 3 columns."),
    "Correlation length": (20, True, "One for all axes, or one for each, such as 10 2."),
    "Function": (14, True, "exponential or gaussian."),
    "Variance": (11, False, "The least share of the variance to keep. Blank is 0.99."),
    "Unit": (9, True, "Shown in reports. Nothing is converted."),
    "Description": (42, True, "Shown in reports."),
}


def list_page(name: str, header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Page:
    """The sheet of variables, outputs or fields."""
    page = Page(name, [_COLUMNS[label][0] for label in header], frozen=(1, 1))
    page.add(Table(header, rows, [TEXT if _COLUMNS[label][1] else "General" for label in header], range(len(header))))
    for column, label in enumerate(header):
        choices = {"Distribution": list(FAMILIES), "Function": list(CORRELATION_FUNCTIONS)}.get(label, [])
        page.rules.append(Rule(Span(name, column, 1, len(rows)), _COLUMNS[label][2], choices))
    return page


def correlation_page(names: Sequence[str], variables: int, first_pair: float | None = None) -> Page:
    """A matrix with room for ``names``, which may be blank, to be chosen from the first ``variables`` rows."""
    k = len(names)
    rows: list[list[Cell]] = [
        [name, *(1.0 if i == j and name else None for j in range(k))] for i, name in enumerate(names)
    ]
    rows[1][1] = first_pair
    page = Page(CORRELATION, [12] + [10] * k, frozen=(1, 1))
    page.add(Table(["Variable", *names], rows, [TEXT], editable=range(k + 1)))
    known = Span(VARIABLES, 0, 1, variables)
    hint = "A variable's name. List only those that are correlated."
    page.rules.append(Rule(Span(CORRELATION, 0, 1, k), hint, known))
    for column in range(1, k + 1):
        page.rules.append(Rule(Span(CORRELATION, column, 0, 1), hint, known))
        page.rules.append(Rule(Span(CORRELATION, column, 1, k), "From -1 to 1. One triangle is enough; blank is 0."))
    return page


def settings_page(**changed: Cell) -> Page:
    page = Page(SETTINGS_SHEET, [22, 14, 70], frozen=(1, 0))
    values: Mapping[str, Cell] = vars(Settings()) | {"repair": "FALSE"} | changed
    rows: list[list[Cell]] = [[setting.key, values[field], setting.help] for field, setting in SETTINGS.items()]
    page.add(Table(["Setting", "Value", "Meaning"], rows, [TEXT, "General", TEXT], editable=[1]))
    for row, setting in enumerate(SETTINGS.values(), start=1):
        page.rules.append(Rule(Span(SETTINGS_SHEET, 1, row, 1), setting.help, setting.choices))
    return page
