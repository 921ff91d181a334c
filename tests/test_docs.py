import doctest
import re
from pathlib import Path

import formualizer
import openpyxl
import pytest
import write_reference

import udfs
import xl_lhs
from xl_lhs.cli import main
from xl_lhs.distributions.add_ins import AT_RISK, CRYSTAL_BALL
from xl_lhs.distributions.families import FAMILIES
from xl_lhs.models.workbook import WorkbookModel
from xl_lhs.readers.study_sheets.files import read_study_file
from xl_lhs.reliability.registry import METHODS
from xl_lhs.report.pages import OPTIONAL_PAGES, report_pages
from xl_lhs.ribbon.buttons import BUTTONS
from xl_lhs.sampling.pairing.registry import PAIRINGS
from xl_lhs.spreadsheet.formula.forms import FORMS, draws
from xl_lhs.spreadsheet.formula.functions import FUNCTIONS
from xl_lhs.spreadsheet.formula.parse import INVOKE
from xl_lhs.study import pipeline
from xl_lhs.study.settings import SETTINGS
from xl_lhs.study.solving.search import run_or_solve
from xl_lhs.templates import TEMPLATES

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["docs/guides/functions.md", "docs/guides/models.md", "docs/guides/python.md", "docs/guides/design.md"]
)
def test_the_python_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile(name, module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_the_readme_shows_what_the_exercise_prints(cli, templates, tmp_path):
    printed = cli("run", templates / "bent_beam.xlsx", "-o", tmp_path / "r.xlsx").stdout
    shown = re.search(r"```text\n(.*?)```", page("README.md"), re.DOTALL)[1]
    shown, printed = ([word for word in text.split() if "──" not in word] for text in (shown, printed))
    # Another processor may round differently, and so draw other samples.
    for ours, theirs in zip(shown, printed[printed.index("Output") :], strict=False):
        assert ours == theirs or float(ours) == pytest.approx(float(theirs), rel=0.02)


def test_ci_runs_the_readmes_commands():
    commands = re.findall(r"```sh\n(.*?)\n```", page("README.md"), re.DOTALL)
    assert len(commands) == 2 and all(command in page(".ci/run") for command in commands)


def test_the_example_study_runs(study, run_json):
    def table(heading):
        lines = re.search(
            rf"## {heading}\n.*?((?:^\|[^\n]*\n)+)", page("docs/reference/study.md"), re.DOTALL | re.MULTILINE
        )[1]
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines.splitlines() if "---" not in line]

    found = run_json(study(**{part: table(f"LHS {part.title()}") for part in ("variables", "correlation", "outputs")}))
    assert found["correlation"]["achieved"][0][1] == pytest.approx(-0.4, abs=1e-3)
    assert found["outputs"]["FS"]["cornell"]["beta"] > 0


def test_every_name_is_documented():
    documented = set(re.findall(r"`([^`]+)`", page("docs/reference/study.md")))
    assert set(FAMILIES) | set(PAIRINGS) | {setting.key for setting in SETTINGS.values()} <= documented
    flags = {flag for option in main.commands["sample"].params for flag in option.opts}
    assert set(METHODS) | (flags - {"study", "--model", "-o", "--output"}) <= documented
    assert all(
        f"`{name}`" in page("docs/guides/python.md") for name in xl_lhs.__all__ if name.islower() and name[0] != "_"
    )
    functions = set(" ".join(re.findall(r"`([^`]+)`", page("docs/reference/formulas.md"))).split())
    # The first three are how files spell a call of a LAMBDA, @ and #. The others stand in for random functions.
    assert set(FUNCTIONS | FORMS) - functions == {INVOKE, "SINGLE", "ANCHORARRAY", *draws.FORMS}
    assert all(f"`{name}`" in page("docs/guides/functions.md") for name in udfs.__all__)
    assert all(f"`{name}`" in page("docs/reference/command-line.md") for name in TEMPLATES)
    assert all(f"`{name}`" in page("docs/methods/failure-probability.md") for name in METHODS)
    random = page("docs/guides/at-risk.md").upper()
    assert all(re.search(rf"\b{name.replace('ALTD', 'ALT')}\b", random) for name in (*AT_RISK, *CRYSTAL_BALL))
    assert all(button.label in page("docs/reference/buttons.md") for button in BUTTONS.values())


@pytest.mark.slow
def test_every_sheet_of_a_report_is_documented(templates):
    study = read_study_file(templates / "slope_field.xlsx", {"runs": 30, "pf": "form"})
    names = {one.name for one in report_pages(pipeline.run(study, WorkbookModel(study)))}
    study = read_study_file(templates / "bent_beam.xlsx", {"runs": 30, "pf": "kriging"})
    names |= {one.name for one in report_pages(pipeline.run(study, WorkbookModel(study)))}
    study = read_study_file(templates / "bent_beam.xlsx", {"pf": "form", "solve": "ft", "target_beta": 1})
    names |= {one.name for one in report_pages(run_or_solve(study, WorkbookModel(study)))}
    assert names >= set(OPTIONAL_PAGES)
    assert all(name in page("docs/reference/command-line.md") for name in names)


def test_the_function_reference_is_not_stale():
    assert page("docs/reference/functions.md") == write_reference.page()


def test_every_source_file_that_the_manual_names_exists():
    text = "".join(path.read_text("utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
    named = set(re.findall(r"[` ]((?:\.?\w+/)+\w+\.py)\b", text))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists() and not (ROOT / "xl_lhs" / name).exists()] == []


def test_every_link_leads_somewhere():
    for path in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page(path)):
            target = path.parent / file if file else path
            headings = re.findall(r"^#+ (.*)", page(target).replace("`", ""), re.MULTILINE) if anchor else []
            assert target.exists() and anchor in [
                "",
                *(one.lower().replace(" ", "-") for one in headings),
            ], (
                path,
                anchor,
            )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tutorials/bent-beam", "guides/fitting", "guides/solvers"])
def test_the_commands_in_a_guide_run(name, cli, study, tmp_path, monkeypatch):
    """tests/test_solver.py runs the one that needs CalculiX."""
    monkeypatch.chdir(tmp_path)
    study(outputs=[["Name"], ["Z"]], settings=[["Runs", 5]])
    blocks = re.findall(r"```sh\n(.*?)\n```", page(f"docs/{name}.md"), re.DOTALL)
    lines = [line for block in blocks if "--command" not in block for line in block.splitlines()]
    assert len(lines) > 1
    for line in lines:
        if "analyse" in line:
            book = openpyxl.load_workbook("runs.xlsx")
            for run, _, _, result in book.active.iter_rows(min_row=2):
                result.value = run.value
            book.save("runs.xlsx")
        assert cli(*line.removeprefix("xl-lhs ").split()).exit_code == 0, line


@pytest.mark.slow
def test_the_formulas_in_the_guides_give_numbers(templates):
    def sheet(template, name):
        return [row[:5] for row in openpyxl.load_workbook(templates / f"{template}.xlsx")[name].values]

    shown = page("docs/guides/functions.md") + page("docs/guides/fitting.md")
    beam = [
        [*row[:4], *[None] * 10, i / 10 - 1]
        for i, row in enumerate(sheet("bent_beam", "LHS Variables") + [[None] * 4] * 93)
    ]
    pair = [["Name", "Distribution", "Mean", "SD"], ["R", "normal", 6, 1], ["S", "normal", 1, 1]]
    blocks = re.findall(r"```text\n(=.*?)\n```", shown, re.DOTALL)
    for block, rows in zip(blocks, (beam, pair, sheet("soil_tests", "Data")), strict=True):
        engine = formualizer.Workbook()
        engine.add_sheet("S")
        for name in udfs.__all__:
            engine.register_function(name, getattr(udfs, name), min_args=1, max_args=9)
        for (r, c), value in (
            ((r, c), v) for r, row in enumerate(rows, 1) for c, v in enumerate(row, 1) if v is not None
        ):
            engine.set_value("S", r, c, value)
        first, second = block.splitlines()
        engine.set_formula("S", 2, 6, first)
        engine.evaluate_all()
        engine.set_formula("S", 2, 30, second)
        engine.evaluate_all()
        assert engine.get_value("S", 3, 6) is not None and isinstance(engine.get_value("S", 2, 31), float), block
