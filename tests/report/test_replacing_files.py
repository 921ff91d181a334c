"""Writing results costs neither another file nor the run."""

import os
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
from messages import assert_command_refused, refused

import xl_lhs
from xl_lhs.report.writers.files import edits_kept, written_elsewhere


def test_files_are_never_replaced_by_mistake(cli, study, tmp_path):
    path = study()
    before = path.read_bytes()
    assert_command_refused(cli("run", path, "-o", path), "file-kept")
    assert_command_refused(cli("new", "blank", "-o", path), "file-kept")
    assert_command_refused(cli("run", path, "-o", tmp_path / "no" / "r.xlsx"), "destination")
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_results_replace_only_earlier_results(cli, study, tmp_path):
    path = study()
    other = shutil.copy(path, tmp_path / "other.xlsx")
    assert_command_refused(cli("run", path, "-o", other), "file-kept")
    assert other.read_bytes() == path.read_bytes()
    assert [cli("run", path).exit_code for _ in range(2)] == [0, 0]


def test_a_failed_write_keeps_the_old_results(cli, study, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    path = study()
    (tmp_path / "study_results.xlsx").write_text("old", "utf-8")
    monkeypatch.setattr(os, "replace", locked)
    outcome = cli("run", path)
    assert_command_refused(outcome, "file-not-written", "Excel", status=1)
    assert (tmp_path / "study_results.xlsx").read_text("utf-8") == "old" and len(list(tmp_path.iterdir())) == 2


def test_results_that_are_open_in_excel_do_not_cost_the_run(cli, study, tmp_path, monkeypatch):
    path, replace = study(), Path.replace
    cli("run", path, "-n", 10)
    earlier = (results := tmp_path / "study_results.xlsx").read_bytes()

    def as_on_windows(self, target):
        if target == results:
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    outcome = cli("run", path, "-n", 20)
    warning = written_elsewhere(results, tmp_path / "study_results (2).xlsx")
    assert warning.code == "written-elsewhere" and warning in outcome.stderr
    assert outcome.exit_code == 0 and results.read_bytes() == earlier
    assert openpyxl.load_workbook(tmp_path / "study_results (2).xlsx")["Realisations"].max_row == 21
    assert not list(tmp_path.glob(".*"))


def assert_live_workbook_is_kept(cli, source, results):
    before = results.read_bytes()
    for number, flags in enumerate([["--live"], []], start=2):
        other = results.with_stem(f"{results.stem} ({number})")
        outcome = cli("run", source, "-n", 20, *flags)
        assert outcome.exit_code == 0 and edits_kept(results, other) in outcome.stderr
        assert f"Wrote {other}" in outcome.stdout and openpyxl.load_workbook(other)["Realisations"].max_row == 21
        assert_command_refused(cli("run", source, "-o", results, *flags), "file-kept", "edited")
    with refused("file-kept", "edited"):
        xl_lhs.run(source).save(results)
    assert results.read_bytes() == before


@pytest.mark.slow
def test_a_live_workbook_that_calc_has_saved_is_kept(cli, study, tmp_path, saved_by_calc):
    source = study()
    results = tmp_path / "study_results.xlsx"
    cli("run", source, "--live", "-n", 10)
    shutil.copyfile(saved_by_calc(results), results)
    assert_live_workbook_is_kept(cli, source, results)


def test_a_live_workbook_is_kept_if_only_one_number_in_it_differs(cli, study, tmp_path):
    source = study()
    results = tmp_path / "study_results.xlsx"
    cli("run", source, "--live", "-n", 10, "-o", tmp_path / "first.xlsx")
    with zipfile.ZipFile(tmp_path / "first.xlsx") as old, zipfile.ZipFile(results, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, content.replace(b"<v>4</v>", b"<v>5</v>") if name.endswith("sheet3.xml") else content)
    assert openpyxl.load_workbook(results)["LHS Variables"]["C2"].value == 5
    assert_live_workbook_is_kept(cli, source, results)


def test_an_untouched_live_workbook_and_a_saved_report_are_replaced(cli, study, tmp_path):
    source = study()
    results = tmp_path / "study_results.xlsx"
    for runs, flags in enumerate([["--live"], ["--live"], ["--live", "-o", results], [], ["--live"]], start=10):
        outcome = cli("run", source, "-n", runs, *flags)
        assert outcome.exit_code == 0 and "kept" not in outcome.stderr
        book = openpyxl.load_workbook(results)
        assert book["Realisations"].max_row == runs + 1
        if not flags:
            book.save(results)
    assert sorted(tmp_path.iterdir()) == [source, results]
