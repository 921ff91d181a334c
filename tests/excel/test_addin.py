"""Building, installing and checking the add-in, on Windows and macOS made of folders."""

import dataclasses
import shutil
import subprocess
import sys
import zipfile
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from messages import assert_command_refused
from pyopenvba import ExcelFile, check_file

from xl_lhs.excel.addin import computer as computers
from xl_lhs.excel.addin import doctor, package, vba, windows_settings
from xl_lhs.excel.addin.computer import Computer
from xl_lhs.ribbon.buttons import BUTTONS

PLACES = {
    "win32": ["Roaming/Microsoft/Excel/XLSTART/xl_lhs.xlam"],
    "darwin": [
        "Library/Application Scripts/com.microsoft.Excel/xl_lhs.applescript",
        "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/xl_lhs.xlam",
    ],
}
systems = pytest.mark.parametrize("platform", PLACES)


@pytest.fixture
def on(monkeypatch, tmp_path):
    """Makes the commands believe in another computer, whose Python loads everything."""

    def pretend(platform, python="venv/Scripts/python.exe", **changes):
        home = tmp_path / "Jiří & spol"
        folders = {"APPDATA": str(home / "Roaming"), "LOCALAPPDATA": str(home / "Local")}
        fake = dataclasses.replace(Computer(platform, home, folders, tmp_path / python, tmp_path), **changes)
        fake.python.parent.mkdir(parents=True, exist_ok=True)
        for bits in (32, 64):
            (fake.python.parent.parent / vba.xlwings_dll(bits).name).touch()
        for module in (computers, doctor):
            monkeypatch.setattr(module, "this_computer", lambda: fake)
        return fake

    monkeypatch.setattr("xl_lhs.checkup.crash_log", lambda: tmp_path / "crash.log")
    answer(monkeypatch, f"{doctor.xl_lhs.__file__!a} True")
    return pretend


def answer(monkeypatch, printed, error=""):
    done = subprocess.CompletedProcess([], int(bool(error)), printed, error)
    monkeypatch.setattr(doctor.subprocess, "run", lambda *_, **__: done)


def contents(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def problems():
    return "\n".join(line for line in doctor.diagnosis() if line.startswith("PROBLEM"))


def test_the_built_add_in_is_whole(cli, tmp_path):
    path = tmp_path / "ours.xlam"
    assert [cli("addin", "build", "-o", path).exit_code for _ in range(2)] == [0, 0]
    assert check_file(path).ok and Path(package.read_stamp(path).python).parent == Path(sys.executable).parent
    with ExcelFile(path) as addin:
        assert "VB_Base" in addin.get_module("ThisWorkbook") and "Module1" not in addin.module_names()
    with zipfile.ZipFile(path) as archive:
        ribbon = ElementTree.fromstring(archive.read("customUI/customUI14.xml"))
        links = ElementTree.fromstring(archive.read("customUI/_rels/customUI14.xml.rels"))
        images = {link.get("Id"): archive.read(f"customUI/{link.get('Target')}") for link in links}
    controls = ribbon.findall(".//{*}group/*")
    icons = {images[control.get("image")] for control in controls if control.get("supertip")}
    assert len(icons) == len(controls) == len(BUTTONS) == 17
    groups = [group.get("id") for group in ribbon.findall(".//{*}group")]
    assert len(set(groups)) == len(groups)


@pytest.mark.parametrize(("name", "code"), [("theirs.xlam", "file-kept"), ("ours.xlsx", "destination")])
def test_build_refuses_a_wrong_file(cli, tmp_path, name, code):
    (tmp_path / name).write_bytes(b"theirs")
    outcome = cli("addin", "build", "-o", tmp_path / name)
    assert_command_refused(outcome, code, name, ".xlam")
    assert (tmp_path / name).read_bytes() == b"theirs"


def test_an_unknown_xlwings_is_refused(cli, on, tmp_path, monkeypatch):
    on("win32")
    cli("addin", "install")
    (tmp_path / "xlwings.bas").write_text("Declare PtrSafe Function SomethingNew", "utf-8")
    monkeypatch.setattr(vba, "files", lambda name: tmp_path)
    outcome = cli("addin", "install")
    assert_command_refused(outcome, "xlwings-version", status=1)
    assert "xlwings==" in problems()


@pytest.mark.slow
@systems
def test_install_and_remove_can_be_repeated(cli, on, platform):
    home = on(platform).home
    assert "not in" in problems()
    assert "Installed" in cli("addin", "install").stdout and contents(home) == PLACES[platform] and not problems()
    assert "up to date" in cli("addin", "install").stdout
    on(platform, python="other/Scripts/python.exe")
    assert "another Python" in problems()
    assert "Installed" in cli("addin", "install").stdout and contents(home) == PLACES[platform] and not problems()
    assert "Removed" in cli("addin", "remove").stdout and not contents(home)
    assert "no add-in" in cli("addin", "remove").stdout


@pytest.mark.parametrize(("platform", "place"), [(system, place) for system in PLACES for place in PLACES[system]])
def test_a_file_of_someone_elses_is_kept(cli, on, platform, place):
    home, theirs = on(platform).home, (files("xlwings") / "quickstart_addin.xlam").read_bytes()
    (home / place).parent.mkdir(parents=True)
    (home / place).write_bytes(theirs)
    for command in ("install", "remove"):
        outcome = cli("addin", command)
        assert_command_refused(outcome, "file-kept", Path(place).name)
    assert contents(home) == [place] and (home / place).read_bytes() == theirs


def test_a_file_that_excel_holds(cli, on, monkeypatch):
    def held(path, *_):
        raise PermissionError(13, "The process cannot access the file")

    home = on("win32").home
    cli("addin", "install")
    monkeypatch.setattr(Path, "replace", held)
    assert cli("addin", "install").exit_code == 0
    on("win32", python="other/Scripts/python.exe")
    outcomes = [cli("addin", "install")]
    monkeypatch.setattr(Path, "unlink", held)
    outcomes.append(cli("addin", "remove"))
    for outcome in outcomes:
        assert_command_refused(outcome, "file-not-written", "EXCEL.EXE", status=1)
        assert " -o" not in outcome.stderr  # these commands have no such flag
    assert contents(home) == PLACES["win32"]


def test_linux_is_told_what_works_instead(cli, on):
    home, outcome = on("linux").home, cli("addin", "install")
    assert_command_refused(outcome, "no-excel", "xl-lhs run")
    assert not home.exists()
    assert "xl-lhs run" in cli("doctor").stdout and not problems()


@pytest.mark.slow
def test_the_doctor_really_starts_python(cli):
    outcome = cli("doctor")
    assert outcome.exit_code == 0 and f"OK: {computers.this_computer().python} loads xl_lhs" in outcome.stdout


@pytest.mark.parametrize(
    ("printed", "error", "found"),
    [
        ("", "Traceback\nModuleNotFoundError: No module named 'xl_lhs'\n", "No module named 'xl_lhs'"),
        ("'/else where/xl_lhs/__init__.py' True", "", "another copy"),
        (f"{doctor.xl_lhs.__file__!a} False", "", "--force-reinstall pywin32"),
    ],
)
def test_the_doctor_finds_a_python_that_excel_cannot_use(on, monkeypatch, printed, error, found):
    on("win32")
    answer(monkeypatch, printed, error)
    assert found in problems()


def test_another_copy_is_a_problem_only_if_it_differs(on, monkeypatch, tmp_path):
    on("linux")
    copy = shutil.copytree(Path(doctor.xl_lhs.__file__).parent, tmp_path / "Dvořák" / "xl_lhs")
    answer(monkeypatch, f"{str(copy / '__init__.py')!a} True")
    assert not problems()
    (copy / "version.py").write_text("__version__ = '0.1'", "utf-8")
    assert "another copy" in problems()


def test_the_doctor_spots_a_stale_add_in(cli, on, monkeypatch):
    mac = on("darwin")
    cli("addin", "install")
    mac.script.unlink()
    assert "xl_lhs.applescript is missing" in problems()
    monkeypatch.setattr(package, "version", lambda name: "99.0")
    assert "xlwings 99.0" in problems() and "addin install" in problems()


@pytest.mark.slow
def test_the_doctor_knows_what_xlwings_users_trip_over(cli, on, monkeypatch, tmp_path):
    store = Path("C:/Program Files/WindowsApps/PythonSoftwareFoundation.Python.3.11_qbz5n2kfra8p0")
    windows = on("win32", python="OneDrive - ČVUT/venv/Scripts/python.exe", base_python=store)
    (windows.home / "Local/Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    (windows.python.parent.parent / vba.xlwings_dll(64).name).unlink()
    windows.startup_folder.mkdir(parents=True)
    (windows.startup_folder / "xlwings.xlam").write_bytes((files("xlwings") / "quickstart_addin.xlam").read_bytes())
    (tmp_path / "crash.log").write_text("Traceback\nMemoryError\n", "utf-8")
    monkeypatch.setattr(doctor, "version", lambda name: "99.0")
    monkeypatch.setattr(doctor, "security_setting", {"RequireAddinSig": 1}.get)
    for found in ("office.com", "python.org", "lies in OneDrive", ".dll, which", "signed add-ins"):
        assert found in problems()
    everything = "\n".join(doctor.diagnosis())
    for found in ('model" is off', "Tools, References", "this Python has 99.0", "#VALUE!", "A:A", "MemoryError"):
        assert found in everything
    assert everything.startswith("PROBLEM")
    assert_command_refused(cli("addin", "install"), "store-python", "python.org")
    on("darwin")
    assert "Use the buttons" in "".join(doctor.diagnosis())


@pytest.mark.slow
def test_the_command_line_starts_without_xlwings():
    subprocess.run([sys.executable, "-c", "import sys, xl_lhs.cli; sys.exit('xlwings' in sys.modules)"], check=True)


def test_the_doctor_starts_the_functions_server(on, monkeypatch):
    on("win32")
    monkeypatch.setattr(doctor.sysconfig, "get_platform", lambda: "win-amd64")
    assert "OK: The server of the worksheet functions starts" in "\n".join(doctor.diagnosis())
    loads = doctor.subprocess.run
    dead = subprocess.CompletedProcess([], 1, "", "Could not activate Python COM server")
    monkeypatch.setattr(doctor.subprocess, "run", lambda words, **_: dead if "probe" in words[-1] else loads())
    assert "Could not activate Python COM server" in problems()


CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("registry", "blocked"),
    [
        ({CHILD_PROCESSES: "1"}, "child processes"),
        ({WIN32_CALLS: 6}, "Win32 API calls"),
        ({"ASRRules": f"{CHILD_PROCESSES}=2|{WIN32_CALLS.upper()}=1"}, "Win32 API calls"),
        ({CHILD_PROCESSES: "2", WIN32_CALLS: "0"}, None),
    ],
)
def test_the_doctor_knows_defenders_rules(on, monkeypatch, registry, blocked):
    on("win32")
    monkeypatch.setattr(windows_settings, "_registry_value", lambda hive, key, name: registry.get(name))
    assert problems().count("Defender") == bool(blocked) and (blocked or "") in problems()


def test_the_documents_folder_is_the_one_that_windows_names(monkeypatch, tmp_path):
    def moved(window, folder, token, flags, name):
        name.value = str(tmp_path)
        return 0

    shell = SimpleNamespace(shell32=SimpleNamespace(SHGetFolderPathW=moved))
    monkeypatch.setattr(windows_settings, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(windows_settings.ctypes, "windll", shell, raising=False)
    assert windows_settings.documents_folder() == tmp_path
