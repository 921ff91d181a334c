"""A slope by Bishop's simplified method, with the factor of safety as a circular reference."""

from collections.abc import Sequence

from xl_lhs.report.blocks import TEXT, Cell, Formula, Page, PageBreak, Table, Text
from xl_lhs.report.study_sheets import FIELDS, FIELDS_HEADER
from xl_lhs.templates import study_sheets as sheets
from xl_lhs.templates.model_sheet import ModelSheet, Quantity

SLICES = 20
# A header, a formula or a number, and a format.
_Column = tuple[str, str | float, str]

_INPUTS = (
    ("Height of the slope", "H", 10.0, "m", ""),
    ("Horizontal length of its face", "L", 20.0, "m", ""),
    ("Circle's centre, from the toe", "xc", 3.0, "m", ""),
    ("Circle's centre, above the toe", "yc", 23.0, "m", ""),
    ("Effective cohesion", "c", 8.0, "kPa", ""),
    ("Effective friction angle", "φ", 25.0, "°", ""),
    ("Unit weight of the soil", "γ", 19.0, "kN/m³", ""),
    ("Pore pressure ratio", "ru", 0.15, "", ""),
)
_STEPS = (
    ("Radius, through the toe", "R", "SQRT({xc}^2+{yc}^2)", "m", "0.00"),
    # The slices need a circle that leaves the ground behind the crest, below its own centre.
    ("Where the circle leaves the crest", "xe", "IF(AND({yc}>{H},({L}-{xc})^2+({yc}-{H})^2<={R}^2),"
     "{xc}+SQRT({R}^2-({yc}-{H})^2),NA())", "m", "0.00"),
    ("Width of a slice", "b", f"{{xe}}/{SLICES}", "m", "0.000"),
    ("Tangent of the friction angle", "tan φ", "TAN(RADIANS({φ}))", "", "0.000"),
    # An error would otherwise stay in the circle for good.
    ("Trial factor, from the last pass", "F", "IFERROR(IF({FS}>0,{FS},1),1)", "", "0.000"),
)  # fmt: skip
_RESULTS = (
    ("Resisting sum", "ΣT", "SUM({resisting})", "kN/m", "0.0"),
    ("Driving sum", "ΣS", "SUM({driving})", "kN/m", "0.0"),
    ("Factor of safety", "FS", "{ΣT}/{ΣS}", "", "0.000"),
    ("Least mα; below 0.2, doubt FS", "min mα", "MIN({mα})", "", "0.000"),
)
# Columns B to I; # stands for the row.
_COLUMNS = (
    ("x [m]", "(A#-0.5)*{b}", "0.00"),
    ("h [m]", "MIN({H},B#*{H}/{L})-{yc}+SQRT({R}^2-(B#-{xc})^2)", "0.00"),
    ("sin α", "(B#-{xc})/{R}", "0.000"),
    ("Weight W [kN/m]", "{γ}*{b}*C#", "0.0"),
    ("Pore pressure u [kPa]", "{ru}*{γ}*C#", "0.0"),
    ("mα", "SQRT(1-D#^2)+D#*{tan φ}/{F}", "0.000"),
    ("Resisting [kN/m]", "({c}*{b}+(E#-F#*{b})*{tan φ})/G#", "0.0"),
    ("Driving [kN/m]", "E#*D#", "0.0"),
)
_SCATTER = {"c": ("lognormal", 0.3), "φ": ("lognormal", 0.1), "γ": ("normal", 0.05), "ru": ("beta", 0.4)}
_OUTPUT = ("< 1", None, "factor of safety")
_FOR_AT_RISK = {
    "c": "_xll.RiskLognorm(8,2.4,_xll.RiskCorrmat({matrix},1))",
    "φ": "_xll.RiskLognorm(25,2.5,_xll.RiskCorrmat({matrix},2))",
    "γ": "_xll.RiskNormal(19,0.95,_xll.RiskTruncate(16,22))",
    "ru": "_xll.RiskPert(0.02,0.13,0.36)",
    "FS": '_xll.RiskOutput("FS")+{ΣT}/{ΣS}',
}


def pages() -> list[Page]:
    how = sheets.HOW_TO_RUN.format("slope")
    sheet = _sheet("A slope by Bishop's simplified method", "A uniform slope", how, _INPUTS, _COLUMNS)
    outputs = [("FS", sheet.address("FS"), *_OUTPUT)]
    return [sheet.finished(), *sheets.model_study(sheet.address, _INPUTS, _SCATTER, outputs, -0.3)]


def at_risk_pages() -> list[Page]:
    """As it would be written for @RISK, so with no sheets of a study."""
    sheet = _sheet(
        "A slope written for @RISK",
        "c, φ, γ and ru hold @RISK's distributions, and FS has RiskOutput. xl_lhs runs such a workbook as it is. "
        "Without @RISK a spreadsheet shows #NAME? in those cells, which does no harm. It is a uniform slope",
        'To run it, type: xl-lhs run slope_at_risk.xlsx --result "Slope!C25 < 1". Or click Run.',
        _INPUTS,
        _COLUMNS,
    )
    sheet.page.add(Text("Rank correlation", "heading"))
    first = sheet.page.height + 2
    sheet.page.add(Table(["", "c", "φ"], [["c", 1, None], ["φ", -0.3, 1]], [TEXT, "General", "General"]))
    sheet.cells["matrix"] = f"$B${first}:$C${first + 1}"
    return [sheet.finished_for_add_in(_FOR_AT_RISK)]


def field_pages() -> list[Page]:
    """The cohesion is a random field, with a value at the base of each slice."""
    (cohesion,) = (row for row in _INPUTS if row[1] == "c")
    columns: list[_Column] = [(header, str(formula).replace("{c}", "L#"), shown) for header, formula, shown in _COLUMNS]
    columns += [("Base x [m]", "B#", "0.00"), ("Base y [m]", "{yc}-SQRT({R}^2-(B#-{xc})^2)", "0.00")]
    sheet = _sheet(
        "A slope whose cohesion varies in space",
        "Each slice has its own cohesion, and LHS Fields makes those a random field over the bases' coordinates. Weak "
        "and strong spots average out along the circle, so FS scatters less than with one value. This is Bishop's "
        "simplified method",
        sheets.HOW_TO_RUN.format("slope_field"),
        [row for row in _INPUTS if row is not cohesion],
        [*columns, ("c [kPa]", cohesion[2], "General")],
    )
    first = int(sheet.cells["mα"].partition(":")[0][1:])
    sheet.cells["c"] = f"L{first}:L{first + SLICES - 1}"
    points = f"Slope!J{first}:K{first + SLICES - 1}"
    study = sheets.model_study(sheet.address, _INPUTS, _SCATTER, [("FS", sheet.address("FS"), *_OUTPUT)], None)
    fields = sheets.list_page(FIELDS, FIELDS_HEADER, [("c", points, "10 1", "exponential", 0.99)])
    return [sheet.finished(), study[0], fields, *study[1:]]


def _sheet(title: str, subject: str, how: str, inputs: Sequence[Quantity], columns: Sequence[_Column]) -> ModelSheet:
    sheet = ModelSheet("Slope", [34, *[10.5] * len(columns)])
    sheet.page.iterates = True
    sheet.page.add(
        Text(title, "title"),
        Text(
            f"{subject} with one slip circle through the toe, close to the critical one for the mean values. Other "
            "circles can fail too, so the slope's Pf is at least that of this one. The numbers are illustrative."
        ),
        Text(
            "FS depends on itself through mα. If Excel warns of a circular reference, turn on iterative "
            f"calculation under File > Options > Formulas. {how}",
            "note",
        ),
    )
    for heading, quantities in (("Inputs", inputs), ("Calculation", _STEPS), ("Result", _RESULTS)):
        sheet.add_quantities(heading, quantities)
    if len(columns) > len(_COLUMNS):  # too wide to print upright
        sheet.page.add(PageBreak())
    sheet.page.add(Text("Slices, each with its height h at its middle x", "heading"))
    first = sheet.page.height + 2
    header, contents, formats = zip(*columns, strict=True)
    rows: list[list[Cell]] = [
        [i + 1, *(Formula(one.replace("#", str(first + i)), 0) if isinstance(one, str) else one for one in contents)]
        for i in range(SLICES)
    ]
    typed = [j for j, one in enumerate(contents, start=1) if not isinstance(one, str)]
    sheet.page.add(Table(["Slice", *header], rows, [TEXT, *formats], typed))
    for symbol, column in (("mα", "G"), ("resisting", "H"), ("driving", "I")):
        sheet.cells[symbol] = f"{column}{first}:{column}{first + SLICES - 1}"
    return sheet
