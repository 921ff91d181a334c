import doctest
import re

import formualizer
import openpyxl
import pytest
import write_reference
from manual_reader import page, table_after
from paths import ROOT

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

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["docs/reference/function-rules.md", "docs/guides/python.md", "docs/guides/design.md"])
def test_the_python_examples_run(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile(name, module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_ci_runs_the_readmes_commands():
    commands = re.findall(r"```sh\n(.*?)\n```", page("README.md"), re.DOTALL)
    assert len(commands) == 2 and all(command in page(".ci/run") for command in commands)


def test_the_example_study_runs(study, run_json):
    def table(heading):
        return table_after(page("docs/reference/study.md"), f"## {heading}")

    found = run_json(study(**{part: table(f"LHS {part.title()}") for part in ("variables", "correlation", "outputs")}))
    assert found["correlation"]["achieved"][0][1] == pytest.approx(-0.4, abs=1e-3)
    assert found["outputs"]["FS"]["cornell"]["beta"] > 0


def test_every_name_is_documented():
    documented = set(re.findall(r"`([^`]+)`", page("docs/reference/study.md")))
    assert set(FAMILIES) | set(PAIRINGS) | {setting.key for setting in SETTINGS.values()} <= documented
    flags = {flag for option in main.commands["sample"].params for flag in option.opts}
    assert set(METHODS) | (flags - {"study", "--model", "-o", "--output"}) <= documented
    public = [name for name in xl_lhs.__all__ if name[0] != "_"]
    assert all(f"`{name}`" in page("docs/reference/python.md") for name in public if name.islower())
    assert all(f"::: xl_lhs.{name}\n" in page("docs/reference/python.md") for name in public)
    functions = set(" ".join(re.findall(r"`([^`]+)`", page("docs/reference/formulas.md"))).split())
    # The first three are how files spell a call of a LAMBDA, @ and #. The others stand in for random functions.
    assert set(FUNCTIONS | FORMS) - functions == {INVOKE, "SINGLE", "ANCHORARRAY", *draws.FORMS}
    assert all(f"`{name}`" in page("docs/guides/functions.md") for name in udfs.__all__)
    assert all(f"`{name}`" in page("docs/reference/command-line.md") for name in TEMPLATES)
    assert all(f"`{name}`" in page("docs/reference/templates.md") for name in TEMPLATES)
    assert all(f"`{name}`" in page("docs/methods/failure-probability.md") for name in METHODS)
    random = page("docs/reference/at-risk.md").upper()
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
    assert all(name in page("docs/reference/report.md") for name in names)


def test_the_function_reference_is_not_stale():
    assert page("docs/reference/functions.md") == write_reference.page()


def test_every_source_file_that_the_manual_names_exists():
    text = "".join(path.read_text("utf-8") for path in PAGES)
    named = set(re.findall(r"[` ]((?:\.?\w+/)+\w+\.py)\b", text))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists() and not (ROOT / "xl_lhs" / name).exists()] == []


def test_every_link_leads_somewhere():
    for path in PAGES:
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page(path)):
            target = path.parent / file if file else path
            headings = re.findall(r"^#+ (.*)", page(target).replace("`", ""), re.MULTILINE) if anchor else []
            assert target.exists() and anchor in [
                "",
                *(re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings),
            ], (
                path,
                anchor,
            )


def test_every_picture_is_shown():
    shown = set(re.findall(r"images/(\w+\.png)\)", "".join(map(page, PAGES))))
    assert shown == {path.name for path in (ROOT / "docs" / "images").iterdir()}


def test_the_bibliography_has_each_work_that_the_source_cites():
    source = " ".join(" ".join(path.read_text("utf-8").split()) for path in (ROOT / "xl_lhs").rglob("*.py"))
    cited = set(re.findall(r"\w+ \((?:19|20)\d\d\)", source))
    assert len(cited) > 30
    assert [work for work in cited if work not in page("docs/methods/bibliography.md")] == []


@pytest.mark.slow
def test_the_formulas_in_the_guides_give_numbers(templates):
    def sheet(template, name):
        return [row[:5] for row in openpyxl.load_workbook(templates / f"{template}.xlsx")[name].values]

    shown = "".join(
        page(f"docs/{name}.md") for name in ("guides/functions", "reference/function-rules", "guides/fitting")
    )
    pair = [["Name", "Distribution", "Mean", "SD"], ["R", "normal", 4, 1], ["S", "normal", 2, 1]]
    blocks = re.findall(r"```text\n(=.*?)\n```", shown, re.DOTALL)
    for block, rows in zip(blocks, (pair, pair, sheet("soil_tests", "Data")), strict=True):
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
