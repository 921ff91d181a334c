"""The flag --recalculate-with, with real macros in the real LibreOffice."""

import json
import math
import signal
import subprocess
import sys
import time
from dataclasses import replace

import openpyxl
import pytest
from messages import assert_command_refused, refused, said
from other_formats import MARGIN, OUTPUTS, VARIABLES, repacked, saved_as, study_cells, vba_project
from paths import ROOT

import xl_lhs
from xl_lhs.calc.macro_guards import guarded
from xl_lhs.calc.recalculation import copy_in_libreoffice
from xl_lhs.cells.addresses import Area
from xl_lhs.cells.contents import ErrorValue
from xl_lhs.office import excel, libreoffice
from xl_lhs.office.processes import workspace
from xl_lhs.ribbon.live_model import LiveModel

pytestmark = pytest.mark.slow

FLAG = ("--recalculate-with", "libreoffice")
ANY_MACROS = {"Common/Security/Scripting/MacroSecurityLevel": "0"}
OPTIONS = "Option Explicit\nOption Base 1\n"
HANGS = "MARGIN = r - s\nDo While r <> 4\nLoop"


@pytest.fixture
def with_vba(workbook, tmp_path):
    def write(body="MARGIN = r - s", cells=None, more="", calculation="", **modules):
        project = vba_project(tmp_path, Module1=OPTIONS + MARGIN.format(body) + more, **modules)
        model = {"B1": 4, "B2": 2, "B3": ("=MARGIN(B1,B2)", 2)} | study_cells() | (cells or {})
        return workbook(model, None, calculation, lambda book: book.add_vba_project(project), "model.xlsm")

    return write


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def logging_macro(heading, log):
    return f'Sub {heading}\nOpen "{log}" For Append As #1\nPrint #1, "{heading}"\nClose #1\nEnd Sub\n'


def test_without_the_flag_vba_is_refused_and_the_flag_is_named(with_vba, cli):
    outcome = cli("run", with_vba())
    assert_command_refused(outcome, "cell-not-computable", "M!B3", "VBA")
    assert "--recalculate-with libreoffice" in outcome.stderr and "--pf kriging" in outcome.stderr


def test_the_result_is_that_of_the_same_formula_and_no_event_macro_runs(
    with_vba, cli, study, run_json, tmp_path, left_behind
):
    log = tmp_path / "log.txt"
    path = with_vba(
        "MARGIN = r - s\nApplication.EnableEvents = True\nIf r = 4 Then Witness",
        more=logging_macro("Witness()", log) + logging_macro("Auto_Open()", log) + logging_macro("Auto_Close()", log),
        ThisWorkbook=logging_macro("Workbook_Open()", log),
        Sheet1=logging_macro("Worksheet_Change(ByVal Target As Range)", log)
        + logging_macro("Worksheet_Calculate()", log),
    )
    before = path.read_bytes()
    outcome = cli("run", path, *FLAG, "-n", 30, "--json", "-o", tmp_path / "r.xlsx")
    found = json.loads(outcome.stdout)
    plain = study({"M": [["R", 4], ["S", 2], ["Z", "=B1-B2"]]}, variables=VARIABLES, outputs=OUTPUTS)
    assert found["outputs"] == run_json(plain, "-n", 30, "--pf", "cornell")["outputs"]
    assert len(said(found, "computed-by-spreadsheet")) == 1 and "30/30" in outcome.stderr
    assert set(log.read_text("utf-8").split()) == {"Witness()"}
    report = " ".join(str(row[0]) for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in sheet.values)
    assert "--recalculate-with libreoffice" in report
    assert path.read_bytes() == before and not list(tmp_path.glob(".~lock*")) and left_behind() == []


def test_the_events_of_an_ods_file_stay_off(with_vba, tmp_path, run_json):
    log = tmp_path / "log.txt"
    (path,) = saved_as(".ods", with_vba(more=logging_macro("Bound()", log)))

    def listeners(*events):
        macro = "vnd.sun.star.script:VBAProject.Module1.Bound?language=Basic&amp;location=document"
        tags = (
            f'<script:event-listener script:language="ooo:script" script:event-name="{event}" xlink:href="{macro}"/>'
            for event in events
        )
        return f"<office:event-listeners>{''.join(tags)}</office:event-listeners>".encode()

    def bind(markup):
        of_document = listeners("dom:load", "office:load-finished", "office:modify-changed", "dom:unload")
        markup = markup.replace(b"<office:scripts/>", b"<office:scripts>" + of_document + b"</office:scripts>")
        of_sheet = listeners("office:content-changed", "office:calculated")
        return markup.replace(b"<table:table-column ", of_sheet + b"<table:table-column ", 1)

    def as_plain_basic(module):
        return module.replace(b"Option VBASupport 1", b"")

    repacked(path, {"content.xml": bind, "Basic/VBAProject/Module1.xml": as_plain_basic})
    assert run_json(path, *FLAG, "-n", 10)["outputs"]["Z"]["mean"] == pytest.approx(2)
    assert not log.exists()
    # An ordinary opening does start the macro.
    with workspace() as space:
        libreoffice.start(space, libreoffice.find_soffice(), [str(path)], ANY_MACROS)
        wait_until(log.exists)


def test_kriging_on_an_xls_model_says_how_far_it_has_got(with_vba, study, cli):
    (model,) = saved_as(".xls", with_vba())
    path = study(variables=VARIABLES, outputs=OUTPUTS)
    outcome = cli("run", path, "--model", model, *FLAG, "--pf", "kriging", "-n", 12, "--json")
    reliability = json.loads(outcome.stdout)["outputs"]["Z"]["reliability"]
    assert reliability["method"] == "kriging" and reliability["beta"] == pytest.approx(math.sqrt(2), abs=0.05)
    assert any("β" in line and not line.startswith(("Warning", "LibreOffice")) for line in outcome.stderr.splitlines())


def test_a_macro_that_fails_gives_an_error_as_in_excel_and_no_dialog_waits(with_vba):
    body = """MARGIN = r - s
        If r = 5 Then MARGIN = Sqr(-1)
        If r = 6 Then MsgBox "MARGIN is large"
        If r = 7 Then End
        If r = 8 Then MARGIN = r - Range("B2").Value - Fails(0)"""
    more = """Function Fails(x)
        Fails = 1 / x
        End Function
        Function Careful(x, Optional ByVal other As Double = 7, _
            Optional label = "a, (b")
        On Error GoTo Otherwise
        Careful = Module1.Fails(x)
        Exit Function
        Otherwise:
        Careful = other
        End Function
        Function Total#(first#, ParamArray others())
        Total = first + others(LBound(others)) + others(UBound(others))
        End Function
        Function Max(cells As Range, Optional unused)
        If IsMissing(unused) Then Max = Application.WorksheetFunction.Max(cells)
        End Function
        Function Holds(x) As Boolean
        Holds = x > 0
        End Function
        Function Unset()
        End Function
        Function Pair()
        Pair = Array(1, 2)
        End Function
        Function Largest(cells As Range, Optional unused)
        If IsMissing(unused) Then Largest = Max(cells)
        End Function
        Function NotAvailable()
        NotAvailable = CVErr(2042)
        End Function
        """
    formulas = ["=IFERROR(Fails(0),3)", "=Careful(0)", "=Total(1,2,3)", "=Largest(B1:B2)", "=ISERROR(NotAvailable())"]
    cells = {f"C{row}": formula for row, formula in enumerate(formulas, 1)} | {
        "D1:E1": "{=Pair()}",
        "F1": "=Holds(1)",
        "G1": "=Unset()",
    }
    path = with_vba(body, cells, more)
    margins = []
    with copy_in_libreoffice(path.read_bytes(), path.name, 20) as copy:
        for r in (5, 6, 7, 8, 9):
            copy.set_values(Area.at(("M", 1, 2)), [[r]])
            copy.recalculate()
            margins += copy.results(Area.at(("M", 3, 2)))[0]
        assert copy.results(Area.at(("M", 1, 3), (5, 1))) == [[3], [7], [6], [9], [1]]
        assert copy.results(Area.at(("M", 1, 4), (1, 4))) == [[1, 2, 1, 0]]
    error = ErrorValue("#VALUE!")
    assert margins == [error, 4, error, error, 7]


def test_a_macro_that_cannot_be_guarded_is_refused():
    with refused("macro-not-understood", "F"):
        guarded({"Standard.Module1": "Function F(Optional x = ((1)))\nEnd Function"}, ["F"])


@pytest.mark.parametrize(
    ("cells", "facts"),
    [
        ({"B3": ("=MARGIN(B1,B2)", 2.001)}, ["M!B3", "2.001"]),
        ({"B3": ("=MIN(B1-B2,IFERROR(B4,9))", 2), "B4": ("=ELSEWHERE(B1)", 3)}, ["M!B4", "an error"]),
    ],
)
def test_the_base_case_must_match_the_stored_values(with_vba, cli, left_behind, cells, facts):
    assert_command_refused(cli("run", with_vba(cells=cells), *FLAG), "base-case-differs", *facts)
    assert left_behind() == []


def test_an_output_that_calls_vba_itself_needs_a_cell(with_vba, cli):
    outcome = cli("run", with_vba(cells={"LHS Outputs!B2": "MARGIN(R, S)"}), *FLAG)
    assert_command_refused(outcome, "output-needs-cell", "LHS Outputs!B2", "MARGIN")
    assert "--recalculate-with" not in outcome.stderr


def test_a_circular_reference_gives_the_compiled_result(templates, run_json):
    flags = (templates / "slope.xlsx", "-n", 6, "--pf", "cornell")
    found = run_json(*flags, *FLAG)["outputs"]["FS"]
    expected = run_json(*flags)["outputs"]["FS"]
    assert [found[key] for key in ("min", "max")] == pytest.approx([expected[key] for key in ("min", "max")], abs=1e-7)


def test_a_run_that_hangs_is_ended(with_vba, cli, left_behind):
    outcome = cli("run", with_vba(HANGS), *FLAG, "--timeout", 2)
    assert_command_refused(outcome, "spreadsheet-timeout", "2 s", status=1)
    assert "--timeout" in outcome.stderr and left_behind() == []


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="this system has no such signals")
@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_the_program_ends_with_the_command(with_vba, left_behind, how):
    words = [sys.executable, "-m", "xl_lhs", "run", with_vba(HANGS), *FLAG]

    def hear_ctrl_c():
        """A test that runs in the background would inherit deafness to it."""
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(words, cwd=ROOT, stderr=subprocess.PIPE, encoding="utf-8", preexec_fn=hear_ctrl_c) as command:
        assert "LibreOffice computes" in command.stderr.readline() and left_behind(files=False)
        command.send_signal(how)
        rest = command.stderr.read()
    wait_until(lambda: not left_behind(files=False))
    if how == signal.SIGINT:
        assert "Stopped" in rest and command.returncode == 1 and left_behind() == []


@pytest.mark.parametrize(
    ("flags", "code", "fact"),
    [
        (("--recalculate-with", "gnumeric"), "unknown-word", "libreoffice or excel"),
        ((*FLAG, "--jobs", 2), "flag-conflict", "--jobs"),
        ((*FLAG, "--timeout", 0), "value-out-of-range", "--timeout"),
        (FLAG, "no-libreoffice", "LibreOffice"),
        (("--recalculate-with", "excel"), "no-excel", "Windows and macOS"),
    ],
)
def test_flags_that_cannot_be_followed(with_vba, cli, monkeypatch, flags, code, fact):
    monkeypatch.setattr(libreoffice, "find_soffice", lambda: None)
    monkeypatch.setattr(excel, "is_installed", lambda: False)
    assert_command_refused(cli("run", with_vba(), *flags), code, fact)


def test_a_study_with_no_cells_has_nothing_to_recalculate(study, cli, tmp_path):
    assert_command_refused(cli("run", study(), *FLAG), "nothing-to-recalculate")
    (tmp_path / "s.csv").write_text("Name,Distribution,Mean,SD\nR,normal,4,1\n", "utf-8")
    assert_command_refused(cli("run", tmp_path / "s.csv", *FLAG), "nothing-to-recalculate")


def test_a_spreadsheet_cannot_be_given_random_cells(with_vba):
    study = xl_lhs.load_study(with_vba())
    study = replace(study, workbooks=replace(study.workbooks, rewritten={("M", 2, 2): "=1"}))
    host = type("Host", (), {"program": "Calc"})
    with refused("random-cells-in-spreadsheet", "M!B2"):
        LiveModel(host, study)


def test_a_mean_is_solved_for_in_libreoffice(with_vba, run_json):
    found = run_json(with_vba(), *FLAG, "-n", 6, "--pf", "form", "--solve", "R", "--target-beta", 3)
    assert found["solved"]["R"] == pytest.approx(2 + 3 * math.sqrt(2), abs=1e-4)
