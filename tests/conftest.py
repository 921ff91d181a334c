import json
import os
import shutil
import subprocess
from functools import partial
from pathlib import Path

import openpyxl
import pypdf
import pytest
import xlsxwriter
from hypothesis import settings
from messages import run_command
from workbook_xml import patched

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# LibreOffice otherwise trusts stored values, and the check could not fail.
ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):
        return
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and session.config.getoption("--no-skips"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def templates():
    return Path(__file__).parent.parent / "workbook_templates"


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("XL_LHS_CORPUS")
    if not folder:
        pytest.skip("XL_LHS_CORPUS does not name the folder of workbooks saved by Excel")
    return Path(folder)


@pytest.fixture(scope="session")
def saved_by_calc(tmp_path_factory):
    """Recalculates a workbook in LibreOffice, and gives the copy that it saves, as a workbook or in another format."""
    soffice = shutil.which("soffice") or shutil.which("libreoffice")
    if not soffice:
        pytest.skip("LibreOffice is not installed")
    profile = tmp_path_factory.mktemp("libreoffice")
    (profile / "user").mkdir()
    (profile / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE, "utf-8")

    def run(path, file_type="xlsx"):
        folder = tmp_path_factory.mktemp("recalculated")
        command = [soffice, f"-env:UserInstallation={profile.as_uri()}", "--headless", "--convert-to", file_type]
        subprocess.run([*command, "--outdir", folder, path], check=True, capture_output=True, timeout=120)
        return folder / f"{path.stem}.{file_type}"

    return run


@pytest.fixture(scope="session")
def recalculate(saved_by_calc):
    """Recalculates a workbook in LibreOffice, and gives its values."""
    return lambda path: openpyxl.load_workbook(saved_by_calc(path), data_only=True)


@pytest.fixture
def live(cli, tmp_path):
    """Runs a study with --live, and gives the workbook's path."""

    def write(source, *flags):
        outcome = cli("run", source, "--live", "-o", tmp_path / "live.xlsx", *flags)
        assert outcome.exit_code == 0, outcome.stderr
        return tmp_path / "live.xlsx"

    return write


@pytest.fixture(scope="session")
def printed(saved_by_calc):
    """Prints a whole workbook in LibreOffice, and gives the text of each page."""
    return lambda path: [page.extract_text() for page in pypdf.PdfReader(saved_by_calc(path, "pdf")).pages]


@pytest.fixture
def cli():
    return run_command


@pytest.fixture
def cli_json(cli):
    def run(command, path, *flags):
        outcome = cli(command, path, "--json", *flags)
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

    return run


@pytest.fixture
def run_json(cli_json):
    return partial(cli_json, "run")


@pytest.fixture
def study(tmp_path):
    """Writes a study of R − S. A keyword replaces a study sheet, or removes it with None."""

    def write(other=None, names=None, **parts):
        defaults = {
            "variables": [["Name", "Distribution", "Mean", "SD"], ["R", "normal", 4, 1], ["S", "normal", 2, 1]],
            "outputs": [["Name", "Formula", "Fails when"], ["Z", "R - S", "< 0"]],
        }
        sheets = {f"LHS {part.title()}": rows for part, rows in (defaults | parts).items() if rows is not None}
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in (sheets | (other or {})).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        for name, formula in (names or {}).items():
            book.defined_names[name] = openpyxl.workbook.defined_name.DefinedName(name, attr_text=formula)
        book.save(tmp_path / "study.xlsx")
        return tmp_path / "study.xlsx"

    return write


@pytest.fixture
def workbook(tmp_path):
    """Writes a model. A cell without a sheet is on the sheet M.

    A formula may come with its stored value, as a pair. A key such as "A1:A3" makes an array formula, and one
    such as "A1:A3#" a spill.
    """

    def write(cells, names=None, calculation="", prepare=None, name="model.xlsx"):
        path = tmp_path / name
        with xlsxwriter.Workbook(path, {"use_future_functions": True, "strings_to_urls": False}) as book:
            for key, content in cells.items():
                title, _, address = key.rpartition("!")
                sheet = book.get_worksheet_by_name(title or "M") or book.add_worksheet(title or "M")
                formula, stored = content if isinstance(content, tuple) else (content, 0)
                if address.endswith("#"):
                    sheet.write_dynamic_array_formula(address[:-1], formula, None, stored)
                elif ":" in address:
                    sheet.write_array_formula(address, formula, None, stored)
                elif isinstance(formula, str) and formula.startswith("="):
                    sheet.write_formula(address, formula, None, stored)
                else:
                    sheet.write(address, formula)
            for defined, formula in (names or {}).items():
                book.define_name(defined, formula)
            if prepare:
                prepare(book)
        return patched(path, "xl/workbook.xml", "<calcPr ", f"<calcPr {calculation} ")

    return write
