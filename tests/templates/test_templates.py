"""The stored templates are fresh, and other programs recalculate them to the same values."""

import io
import re
import zipfile

import formualizer
import numpy as np
import openpyxl
import pytest
import xlsxwriter
from messages import assert_command_refused
from openpyxl.worksheet.formula import ArrayFormula
from scipy import optimize

import udfs
from xl_lhs import load_model
from xl_lhs.distributions.families import FAMILIES
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.workbook.book import open_workbook
from xl_lhs.templates import TEMPLATES, template_bytes


def values(book):
    return {(s.title, c.row, c.column): c.value for s in book for row in s for c in row if c.value is not None}


def contents(source, *, data_only):
    cells = values(openpyxl.load_workbook(source, data_only=data_only))
    return {at: (v.ref, v.text) if isinstance(v, ArrayFormula) else v for at, v in cells.items()}


def layout(source):
    return [
        (
            [(cell.number_format, cell.fill.fgColor.rgb) for row in sheet.iter_rows(max_row=60) for cell in row],
            {key: column.width for key, column in sheet.column_dimensions.items()},
            {key: row.height for key, row in sheet.row_dimensions.items()},
            [(str(rule.sqref), rule.formula1, rule.prompt) for rule in sheet.data_validations.dataValidation],
            [chart.title.tx.rich.p[0].r[0].t for chart in sheet._charts],
        )
        for sheet in openpyxl.load_workbook(source)
    ]


def assert_same(found, expected):
    def same(a, b):
        numbers = isinstance(a, int | float) and isinstance(b, int | float)
        return abs(a - b) <= 1e-9 * max(1, abs(b)) if numbers else a == b

    wrong = {at: (found.get(at), value) for at, value in expected.items() if not same(found.get(at), value)}
    assert not wrong, list(wrong.items())[:5]


def front(cells):
    """The front sheet's rows by label."""
    labels = {row: value for (sheet, row, column), value in cells.items() if (sheet, column) == ("Exercise", 1)}
    return {label: [cells.get(("Exercise", row, column)) for column in range(2, 6)] for row, label in labels.items()}


def edited(source, folder, changes):
    book = openpyxl.load_workbook(source)
    for (sheet, cell), value in changes.items():
        book[sheet][cell] = value
    book.save(folder / "edited.xlsx")
    return folder / "edited.xlsx"


@pytest.mark.slow
@pytest.mark.parametrize("name", TEMPLATES)
def test_the_stored_template_is_not_stale(templates, name):
    stored, fresh = templates / f"{name}.xlsx", template_bytes(name)
    for data_only in (False, True):
        expected, found = contents(io.BytesIO(fresh), data_only=data_only), contents(stored, data_only=data_only)
        assert found.keys() == expected.keys()
        assert_same(found, expected)
    assert layout(stored) == layout(io.BytesIO(fresh))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bent_beam", "bent_beam_live"])
def test_stored_values_are_the_engines(templates, run_json, name):
    path = templates / f"{name}.xlsx"
    stored = contents(path, data_only=True)
    assert stored.keys() == contents(path, data_only=False).keys()
    assert not [value for value in stored.values() if str(value).startswith("#")]
    rows, outputs = front(stored), run_json(path)["outputs"].values()
    assert rows["Runs"] == [100, 1000, 100, 1000]
    assert rows["Cornell's β"][::2] == pytest.approx([output["cornell"]["beta"] for output in outputs])
    assert rows["F1"][::2] == pytest.approx([output["sensitivity"]["F1"]["pearson"] for output in outputs])
    assert rows["Counted Pf"][1::2] == pytest.approx([0.103946, 0.055208], abs=0.02)
    assert any("reconstruction" in label for label in rows)


@pytest.mark.parametrize("name", ["bent_beam", "bent_beam_live"])
def test_the_exercise_has_the_manuals_drawing_in_a_row_of_its_own(templates, name):
    with zipfile.ZipFile(templates / f"{name}.xlsx") as package:
        assert package.read("xl/media/image1.png") == (templates.parent / "docs/images/bent_beam.png").read_bytes()
        drawing = package.read("xl/drawings/drawing1.xml").decode()
    anchor = next(part for part in drawing.split("<xdr:twoCellAnchor") if "<xdr:pic>" in part)
    assert re.findall(r"<xdr:row>(\d+)", anchor) == ["1", "1"]


@pytest.mark.slow
def test_only_the_random_parts_of_the_plain_template_are_values(templates):
    book = openpyxl.load_workbook(templates / "bent_beam.xlsx")
    ranks = np.array(list(book["Permutation table"].values)[1:])
    assert np.array_equal(np.sort(ranks, axis=0).T, [range(1, 101)] * 8)
    for sheet in ("Latin hypercube", "Monte Carlo"):
        assert all(cell.data_type == "f" for row in book[sheet].iter_rows(min_row=2, min_col=2) for cell in row)
    assert not [cell for row in book["Exercise"] for cell in row if cell.data_type == "n" and cell.value is not None]


@pytest.mark.slow
def test_libreoffice_recalculates_the_stored_values(templates, recalculate):
    path = templates / "bent_beam.xlsx"
    assert_same(values(recalculate(path)), contents(path, data_only=True))


@pytest.mark.slow
def test_libreoffice_really_recalculates(tmp_path, recalculate):
    with xlsxwriter.Workbook(tmp_path / "stale.xlsx") as book:
        book.add_worksheet().write_formula("A1", "=1+1", None, 5)
    assert recalculate(tmp_path / "stale.xlsx").active["A1"].value == 2


CHANGES = {("LHS Variables", "C6"): 140, ("LHS Variables", "D7"): 25}


def assert_follows_the_study(cells, found):
    rows, outputs = front(cells), found["outputs"].values()
    for label, key in (("Mean [MPa]", "mean"), ("SD [MPa]", "sd"), ("Skewness", "skewness"), ("Kurtosis", "kurtosis")):
        assert rows[label][::2] == pytest.approx([output[key] for output in outputs], rel=1e-9)
    assert rows["Cornell's Pf"][::2] == pytest.approx([output["cornell"]["pf"] for output in outputs], rel=1e-9)
    assert rows["Mean [MPa]"] == pytest.approx([48.6, 48.6, 51.7, 51.7], abs=2.5)
    assert " " in rows  # no alert


@pytest.mark.slow
def test_libreoffice_follows_a_changed_mean_and_sd(templates, tmp_path, recalculate, run_json):
    path = edited(templates / "bent_beam.xlsx", tmp_path, CHANGES)
    assert_follows_the_study(values(recalculate(path)), run_json(path))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "alert"),
    [
        ({("LHS Variables", "B6"): "lognormal"}, "need normal variables"),
        ({("LHS Correlation", "G8"): 0.4}, "ignore LHS Correlation"),
        ({("LHS Variables", "G1"): "Min", ("LHS Variables", "G6"): 100}, "ignore what was added"),
        ({("LHS Outputs", "B2"): "ft - F1"}, "LHS Outputs was edited"),
    ],
)
def test_the_plain_template_says_what_it_cannot_follow(templates, tmp_path, recalculate, change, alert):
    rows = front(values(recalculate(edited(templates / "bent_beam.xlsx", tmp_path, change))))
    assert any(alert in label for label in rows)


RANKS_BY_SORTING = r"=SORTBY(SEQUENCE(ROWS(\1)),SORTBY(SEQUENCE(ROWS(\1)),\1))"


def in_formualizer(path, changes=()):
    """The live template's values. It is entered cell by cell, since formualizer's own loader takes
    a spill's stored values for cells that block it."""
    source, engine = openpyxl.load_workbook(path), formualizer.Workbook()
    for name in udfs.__all__:
        engine.register_function(name, getattr(udfs, name), min_args=1, max_args=7)
    for (sheet, cell), value in dict(changes).items():
        source[sheet][cell] = value
    for sheet in source:
        engine.add_sheet(sheet.title)
        for cell in [cell for row in sheet for cell in row if isinstance(cell.value, ArrayFormula)]:
            formula = cell.value
            for row in sheet[formula.ref if ":" in formula.ref else f"{formula.ref}:{formula.ref}"]:
                for spilled in row:
                    spilled.value = None
            # Its ROW, RANK and COUNTIFS do not spill. tests/calc has these formulas as they are.
            cell.value = re.sub(r"^=ROW\((.*)\)-1$", r"=SEQUENCE(ROWS(\1))", formula.text)
            cell.value = re.sub(r"^=RANK\((INDEX\(.*?,0,\d\)),.*", RANKS_BY_SORTING, cell.value)
    for (sheet, row, column), value in values(source).items():
        enter = engine.set_formula if str(value).startswith("=") else engine.set_value
        enter(sheet, row, column, value)
    engine.evaluate_all()
    return {at: engine.get_value(*at) for at in contents(path, data_only=True)}


@pytest.mark.slow
def test_formualizer_recalculates_the_live_template(templates):
    path = templates / "bent_beam_live.xlsx"
    assert_same(in_formualizer(path), contents(path, data_only=True))


@pytest.mark.slow
def test_the_live_template_follows_the_study(templates, tmp_path, run_json):
    changes = CHANGES | {("LHS Variables", "B6"): "lognormal", ("LHS Correlation", "G8"): 0.4}
    changes |= {("LHS Settings", "B3"): 150, ("LHS Settings", "B4"): 7}
    path = templates / "bent_beam_live.xlsx"
    assert_follows_the_study(in_formualizer(path, changes), run_json(edited(path, tmp_path, changes)))


def test_the_blank_template_has_lists_and_runs_once_filled(templates, tmp_path, cli, run_json):
    path = templates / "blank.xlsx"
    rules = openpyxl.load_workbook(path)["LHS Variables"].data_validations.dataValidation
    assert [rule.formula1 for rule in rules if rule.type == "list"] == ['"' + ",".join(FAMILIES) + '"']
    assert all(rule.prompt for rule in rules)
    assert_command_refused(cli("run", path, "--json"), "no-data", "LHS Variables")
    changes = {("LHS Variables", f"{c}2"): v for c, v in zip("ABCE", ["R", "lognormal", 8, 0.1], strict=True)}
    changes |= {("LHS Outputs", f"{c}2"): v for c, v in zip("ABC", ["Z", "R - 7", "< 0"], strict=True)}
    assert run_json(edited(path, tmp_path, changes))["outputs"]["Z"]["mean"] == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["footing", "slope"])
def test_a_model_template_runs_with_every_formula_checked(templates, run_json, name):
    found = run_json(templates / f"{name}.xlsx")
    assert found["note_codes"] == ["cornell-disagrees"] and found["notes"][0].startswith("FS")
    assert len(set(found["model"].values())) == 1
    assert found["correlation"]["variables"][:2] == ["c", "φ"] and found["correlation"]["achieved"][0][1] < -0.29
    assert found["outputs"]["FS"]["count"]["trusted"]


@pytest.mark.slow
def test_the_footing_has_the_tabulated_bearing_factors(templates, recalculate):
    path = templates / "footing.xlsx"
    assert_same(values(recalculate(path)), contents(path, data_only=True))
    model = load_model(path, ["Footing!C10"], [f"Footing!C{row}" for row in (17, 18, 19)])
    assert model([[20], [30]]) == pytest.approx(np.array([[6.40, 14.83, 3.93], [18.40, 30.14, 20.09]]), abs=0.005)


def bishop(c, phi, ru, xc=3, yc=23):
    """With 5,000 slices, and a root finder in place of iteration."""
    radius, tan = np.hypot(xc, yc), np.tan(np.radians(phi))
    x = (np.arange(5000) + 0.5) / 5000 * (xc + np.sqrt(radius**2 - (yc - 10) ** 2))
    alpha = np.arcsin((x - xc) / radius)
    stress = 19 * (np.minimum(10, x / 2) - yc + radius * np.cos(alpha))

    def imbalance(f):
        resisting = (c + stress * (1 - ru) * tan) / (f * np.cos(alpha) + np.sin(alpha) * tan)
        return (resisting - stress * np.sin(alpha)).sum()

    return optimize.brentq(imbalance, 0.3, 9)


@pytest.mark.slow
def test_the_slope_is_bishops_and_its_circle_is_near_the_critical_one(templates):
    model = load_model(templates / "slope.xlsx", ["Slope!C10", "Slope!C11", "Slope!C13"], ["Slope!C25"])
    soils = [[8, 25, 0.15], [20, 0, 0], [0, 35, 0.4]]
    assert model(soils)[:, 0] == pytest.approx([bishop(*soil) for soil in soils], rel=3e-3)
    least = optimize.minimize(lambda centre: bishop(*soils[0], *centre), [4, 20], method="Nelder-Mead").fun
    assert bishop(*soils[0]) == pytest.approx(least, rel=2e-3)


@pytest.mark.slow
def test_the_comparison_of_methods(templates, recalculate, run_json):
    path = templates / "methods.xlsx"
    stored = contents(path, data_only=True)
    assert_same(values(recalculate(path)), stored)
    rows = {row[0]: row[1:] for row in openpyxl.load_workbook(path, data_only=True)["Comparison"].values}
    assert rows[10][4:6] == pytest.approx([1 - 0.959046, 1 - 0.879787], abs=1e-6)
    assert rows[10][6] == pytest.approx(np.sqrt(19) / 10, rel=0.15)
    found = run_json(path, "-n", 20, "--pairing", "annealing")
    assert rows["annealing"][0] == pytest.approx(found["correlation"]["rms_error"])


@pytest.mark.slow
def test_the_soil_tests_show_what_fitting_them_gives(templates, cli, tmp_path):
    path = templates / "soil_tests.xlsx"
    assert cli("fit", path, "-o", tmp_path / "fit.xlsx").exit_code == 0
    stored, fresh = (contents(one, data_only=True) for one in (path, tmp_path / "fit.xlsx"))
    assert_same(stored, {at: v for at, v in fresh.items() if at[0] in ("LHS Variables", "LHS Correlation", "Families")})
    assert "invented" in stored["Data", 2, 1] and stored["LHS Correlation", 3, 2] < -0.3
    assert cli("sample", path, "-o", tmp_path / "runs.csv").exit_code == 0


@pytest.mark.slow
def test_a_known_cov_gives_annex_ds_value(templates, tmp_path):
    path = templates / "soil_tests.xlsx"
    stored = contents(path, data_only=True)
    row = next(at[1] for at, value in stored.items() if value == "Known CoV") + 1
    found = Calculator(open_workbook(edited(path, tmp_path, {("Fit", f"F{row}"): 0.3, ("Fit", f"F{row + 1}"): 15})))
    c, k = np.array([stored["Data", r, 2] for r in range(4, 44)]), 1.644854 * np.sqrt(1 + 1 / 40)
    expected = [c.mean() * (1 - k * 0.3), np.exp(np.log(c).mean() - k * np.sqrt(np.log(1.09)))]
    assert [found.value(("Fit", row, column)) for column in (8, 9)] == pytest.approx(expected)
    assert [found.value(("Fit", row + i, 8)) for i in (1, 2)] == ["CoV 0 to 1", ""]


@pytest.mark.slow
def test_the_lectures_examples_come_near_their_exact_answers(templates, recalculate):
    path = templates / "lecture.xlsx"
    book = recalculate(path)
    assert_same(values(book), contents(path, data_only=True))
    rows = {row[0]: row[1:] for name in ("Buffon", "Hemisphere", "Importance") for row in book[name].values}
    for label, exact in (("Probability of a crossing", 1.5 / np.pi), ("π", np.pi), ("Volume", 134.04)):
        estimate, error, shown = rows[label]
        assert shown == pytest.approx(exact, rel=1e-5) and abs(estimate - exact) < 2 * error < 0.08 * exact
    plain, weighted, _ = rows["CoV of the estimate"]
    assert rows["Pf"][2] == pytest.approx(1.3499e-3, rel=1e-4) and weighted < plain / 3
    assert rows["Pf"][1] == pytest.approx(1.3499e-3, rel=2 * weighted)
    sizes, errors = np.transpose([row[:2] for row in book["Error"].values if isinstance(row[0], int)])
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(-0.5, abs=0.05)


@pytest.mark.slow
def test_the_typical_variables_can_be_sampled_and_each_has_a_source(templates, run_json):
    path = templates / "typical_variables.xlsx"
    found = run_json(path)
    sources = {row[0]: row[2] for row in openpyxl.load_workbook(path)["Sources"].values}
    assert all(sources[name] for name in found["correlation"]["variables"]) and found["warning_codes"] == ["no-outputs"]


@pytest.mark.slow
def test_the_slope_for_at_risk_runs_as_its_note_says(templates, run_json):
    path = templates / "slope_at_risk.xlsx"
    result = re.search(r'--result "(.+?)"', openpyxl.load_workbook(path)["Slope"]["A3"].value)[1]
    assert set(run_json(path, "--result", result)["outputs"]["FS"]["reliability"]) >= {"pf", "beta"}
    assert set(run_json(path)["random_cells"]) == {"c", "φ", "γ", "ru"}


# The warnings that are a template's lesson. The others below are no study, or need a solver: see tests/solver.
LESSONS = {"typical_variables": ["no-outputs"]}
NOT_RUN_ALONE = {"lecture", "blank", "self_test", "petriny", "cantilever", "column"}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(TEMPLATES) - NOT_RUN_ALONE))
def test_no_template_warns_on_its_own_defaults(templates, run_json, name):
    assert run_json(templates / f"{name}.xlsx")["warning_codes"] == LESSONS.get(name, [])
