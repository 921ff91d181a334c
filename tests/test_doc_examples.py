"""The README's example, the tutorials and the guides, followed as they stand. tests/solver has those with CalculiX."""

import math
import os
import re
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from manual_reader import (
    Reader,
    as_quoted,
    assert_prints,
    code_blocks,
    edit,
    page,
    result_rows,
    table_after,
    value,
)
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

README_TABLE = next(code for language, code, _ in code_blocks(page("README.md")) if language == "text")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # As after activating the environment.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def quoted(figures):
    return [as_quoted(figure) for figure in figures]


def test_the_readme_shows_what_its_example_prints(cli, templates):
    assert_prints(cli("run", templates / "bent_beam.xlsx", "-o", "beam_results.xlsx").stdout, README_TABLE)


@pytest.mark.parametrize(("old", "new"), [("32.6", "32.7"), ("0.104", "0.110"), ("1.07", "1.10"), ("A1", "F1")])
def test_a_stale_figure_or_word_is_noticed(old, new):
    with pytest.raises(AssertionError):
        assert_prints(README_TABLE, README_TABLE.replace(old, new))


@pytest.mark.slow
def test_the_bent_beam():
    reader = Reader("tutorials/bent-beam")
    reader.type_next()
    book = openpyxl.load_workbook("bent_beam.xlsx", data_only=True)
    names, means, sds = (row[1:] for row in table_after(reader.text, "Seven inputs"))
    given = [(name, value(mean.split()[0]), value(sd)) for name, mean, sd in zip(names, means, sds, strict=True)]
    assert [(row[0], *row[2:4]) for row in book["LHS Variables"].values if row[0] in names] == given
    assert all(f"{row[0]} = {row[1]}\n" in reader.text for row in list(book["LHS Outputs"].values)[1:3])

    stratum = book["Permutation table"]["F2"].value
    assert [stratum] == quoted(reader.quotes("ft has stratum # of 100"))
    assert [-book["Strata"].cell(stratum + 1, 5).value] == quoted(reader.quotes("lies # SDs below"))
    runs = np.array(list(book["Latin hypercube"].values)[1:])
    assert list(runs[0, [5, 8, 9]]) == quoted(reader.quotes("= # MPa. With the other inputs, Z1 = # and Z2 = #."))
    assert list((runs[:, 8:] < 0).sum(axis=0)) == quoted(reader.quotes("fails in # of them, and the column in #."))

    outcome = reader.type_next()
    assert "Warning" not in outcome.stderr and not reader.steps
    exact = [row[-1] for row in table_after(reader.text, "by numerical integration")[1:]]
    exact += reader.quotes("exact Pf is #.")
    found = [value(row["Pf"]) for row in result_rows(outcome.stdout).values()]
    assert found == pytest.approx(list(map(value, exact)), rel=0.025)

    for arm, column, *betas, verdict in table_after(reader.text, "Both members")[1:]:
        edit("bent_beam.xlsx", "LHS Variables", {"C4": value(arm), "C5": value(column)})
        rows = list(result_rows(reader.type(reader.last).stdout).values())
        assert [value(row["Beta"]) for row in rows] == [as_quoted(beta, 0.015) for beta in betas]
        assert [row["Target 3.8"] for row in rows] == ["met", "met", verdict]


def test_the_exact_values_of_the_bent_beam():
    """Gauss and Hermite's quadrature over the stress, with the normal strength in closed form."""
    reader = Reader("tutorials/bent-beam")
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    u = np.meshgrid(*[nodes] * 6, sparse=True)
    weight = math.prod(np.meshgrid(*[weights / weights.sum()] * 6, sparse=True))
    given = [(1, 0.01), (2, 0.01), (0.2, 0.01), (0.4, 0.02), (120, 20), (400, 40)]
    l1, l2, a1, a2, f1, f2 = (mean + sd * score for (mean, sd), score in zip(given, u, strict=True))
    stresses = [6 * f1 * l1 / a1**3 / 1000, (6 * (f1 * l1 + f2 * l2) / a2**3 + f1 / a2**2) / 1000]
    for stress, row in zip(stresses, table_after(reader.text, "by numerical integration")[1:], strict=True):
        mean = np.sum(weight * (124 - stress))
        sd = np.sqrt(np.sum(weight * (124 - stress - mean) ** 2) + 15**2)
        pf = np.sum(weight * ndtr((stress - 124) / 15))
        assert [mean, sd, mean / sd, ndtr(-mean / sd), pf] == quoted(row[1:])
    either = np.sum(weight * ndtr((np.maximum(*stresses) - 124) / 15))
    assert [either] == quoted(reader.quotes("exact Pf is #."))


@pytest.mark.slow
def test_your_own_workbook(workbook):
    """tests/calc takes the same steps with the buttons."""
    reader = Reader("tutorials/own-workbook")
    cells = {}
    for number, *row in table_after(reader.text, "Save it as `beam.xlsx`")[1:]:
        row[2] = (row[2], 45) if row[2].startswith("=") else value(row[2])
        cells |= {f"Beam!{letter}{number}": cell for letter, cell in zip("ABCD", row, strict=True)}
    workbook(cells, name="beam.xlsx")
    reader.type_next()
    reader.fill_in("study.xlsx", "LHS Variables", "these columns of `LHS Variables`")
    reader.fill_in("study.xlsx", "LHS Outputs", "And these of")
    assert "Warning" not in reader.type_next().stderr
    run = reader.last
    reader.type_next()
    assert not reader.steps
    beta = 45 / math.hypot(12, 4, 8)
    assert [beta, ndtr(-beta)] == quoted(reader.quotes("β is #, and Pf is #."))

    scale = 8 * math.sqrt(6) / math.pi
    loads = {"normal": stats.norm(30, 8), "gumbel": stats.gumbel_r(30 - np.euler_gamma * scale, scale)}
    moments = np.linspace(-20, 220, 2401)
    for family, *figures in table_after(reader.text, "Run and solve again")[1:]:
        density = loads[family].pdf(moments)

        def pf(resistance, density=density):
            return integrate.simpson(density * ndtr((moments + 45 - resistance) / math.hypot(12, 4)), x=moments)

        needed = optimize.brentq(lambda resistance: ndtri(pf(resistance)) + 3.8, 100, 200)
        assert [-ndtri(pf(120)), pf(120), needed] == quoted(figures)
    edit("study.xlsx", "LHS Variables", {"B4": family})
    assert value(result_rows(reader.type(run).stdout)["Z"]["Beta"]) == as_quoted(figures[0], 0.015)


@pytest.mark.slow
def test_a_slow_solver():
    reader = Reader("tutorials/slow-solver")
    blocks = [code for _, code, _ in code_blocks(reader.text)]
    Path("solver.py").write_text(next(code for code in blocks if code.startswith("import")), "utf-8")
    formula = next(code for code in blocks if code.startswith("="))

    def fill_down(path):
        sheet = openpyxl.load_workbook(path).active
        rows = range(2, sheet.max_row + 1)
        edit(path, sheet.title, {f"E{row}": re.sub(r"(?<=[BCD])2", str(row), formula) for row in rows})

    reader.type_next()
    by_command = reader.type_next()
    assert "Warning" in by_command.stderr and Path("runs/run_00001/outputs.json").exists()
    reader.type_next()
    fill_down("runs.xlsx")
    assert result_rows(reader.type_next().stdout) == result_rows(by_command.stdout)
    for table in ("runs2.xlsx", "runs3.xlsx"):
        reader.type_next()
        fill_down(table)
    by_hand = reader.type_next()
    assert f"converged in {reader.quotes('has converged in # runs')[0]} runs" in by_hand.stdout
    last = reader.type_next()
    assert "10 finished runs" in last.stderr and "Warning" not in last.stderr and not reader.steps

    # w = 4FL³/(Ebh³) is lognormal.
    variances = np.log1p(np.square([0.15, 0.03, 0.25]))
    powers = np.array([-1, -3, 1])
    log_medians = np.log([33_000, 400, 12_000]) - variances / 2
    sd = np.sqrt(powers**2 @ variances)
    beta = (np.log(16) - np.log(4 * 4000**3 / 300) - powers @ log_medians) / sd
    assert [beta] == quoted(reader.quotes("exact β of this problem is #."))
    assert [beta, ndtr(-beta)] == quoted(reader.quotes("β is #, and the target is met.** Pf is about #,"))
    assert value(result_rows(by_hand.stdout)["w [mm]"]["Beta"]) == pytest.approx(beta, abs=0.05)
    point = reader.quotes("The force is about # N, over twice its mean. The modulus is about # MPa, and the depth # mm")
    modulus, depth, force = np.exp(log_medians + beta * powers * variances / sd)
    assert [round(force, -3), round(modulus, -3), round(depth)] == list(map(value, point))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["install", "models", "design", "at-risk", "fitting", "fields", "report"])
def test_a_guide_that_starts_from_a_template(name):
    reader = Reader(f"guides/{name}")
    assert reader.steps
    while reader.steps:
        reader.type_next()


@pytest.mark.slow
def test_keeping_the_result_live(recalculate):
    reader = Reader("guides/live")
    reader.type_next()
    path = Path("bent_beam_results.xlsx").absolute()

    def betas():
        return next(row[1:3] for row in recalculate(path)["Live"].values if row[0] == "Cornell's β")

    before = betas()
    edit(path, "LHS Variables", {"C6": 150})
    after = betas()
    assert [before[0], after[0]] == quoted(reader.quotes("Z1, rises from # to #."))
    assert [before[1], after[1]] == quoted(reader.quotes("Z2, rises from # to #."))
    while reader.steps:
        reader.type_next()


@pytest.mark.slow
def test_writing_a_study():
    reader = Reader("guides/study")
    reader.type_next()
    for sheet in ("LHS Variables", "LHS Correlation", "LHS Outputs"):
        reader.fill_in("shear.xlsx", sheet, f"In `{sheet}`")
    assert "Warning" not in reader.type_next().stderr and not reader.steps


@pytest.mark.slow
def test_a_solver_by_hand(study):
    study(outputs=[["Name"], ["Z"]], settings=[["Runs", 5]])
    reader = Reader("guides/solvers")
    del reader.steps[0]  # it needs CalculiX
    reader.type_next()
    edit("runs.xlsx", "Runs", {f"D{row}": row for row in range(2, 7)})
    while reader.steps:
        reader.type_next()
    assert openpyxl.load_workbook("more.xlsx").active.max_row == 11
