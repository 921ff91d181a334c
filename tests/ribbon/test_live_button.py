"""The button Live, on a stand-in for Excel."""

import pytest
from live_workbook import run_file

from xl_lhs.excel import macros

pytestmark = pytest.mark.slow

SETTINGS = [["Runs", 20], ["Pairing", "random"], ["Pf method", "form"]]


def shown(app, label):
    return next(row[1] for row in app.rows("Live") if row[0] == label)


def test_the_live_sheets_follow_the_open_study(excel, tmp_path):
    app = excel(settings=SETTINGS)
    before = [app.cells(sheet) for sheet in ("M", "LHS Variables")]
    assert app.click(macros.live) == ""
    assert [app.cells(sheet) for sheet in ("M", "LHS Variables")] == before
    typed = [cell for sheet in app.names() for cell in app.cells(sheet).values() if str(cell).startswith("=")]
    assert len(typed) > 200 and not any("_xlfn" in formula or "[" in formula.replace('"]"', "") for formula in typed)
    [(_, first)] = run_file(tmp_path / "study.xlsx").reliabilities
    assert shown(app, "Cornell's β") == pytest.approx(first.cornell.beta, rel=1e-5)
    assert shown(app, "Is it for the study as it is now?") == "yes"

    app.type("LHS Variables!C2", 5)
    assert shown(app, "Cornell's β") == pytest.approx(1.5 * first.cornell.beta, rel=0.01)
    assert shown(app, "Is it for the study as it is now?") == "OUT OF DATE"
    names = app.names()
    assert app.click(macros.live) == ""
    assert sorted(app.names()) == sorted(names) and shown(app, "Is it for the study as it is now?") == "yes"


def test_fewer_runs_are_offered_and_a_sheet_of_the_users_is_kept(excel):
    app = excel(settings=[["Runs", 100_000]])
    assert "3,000 runs instead" in app.click(macros.live, "no") and "Live" not in app.names()
    app = excel(settings=SETTINGS, other={"Live": [["load", 5]]})
    assert "your own sheet" in app.click(macros.live, "no") and app.rows("Live") == [["load", 5]]


def test_what_cannot_be_live_is_refused(excel):
    excel('=B1-SUMIF(B1:B2,"<3")').assert_refuses(macros.live, "not-live", "SUMIF in M!B3")
    excel(outputs=[["Name", "Fails when"], ["Z", "< 0"]]).assert_refuses(macros.live, "not-live", "solver")
