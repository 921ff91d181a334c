"""The checks of a workbook model that guard against a silently wrong number."""

import re
from dataclasses import replace
from functools import partial

import pytest
from linked_study import OUTPUTS, VARIABLES, assert_only_warning, study_and_model, warnings_of

from xl_lhs.spreadsheet.formula.functions import FUNCTIONS


@pytest.fixture
def files(study, workbook):
    return partial(study_and_model, study, workbook)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "options", "code", "facts"),
    [
        ({"B1": ("=A1-A2*C1", 2), "C1": ("=MyFactor(D1)", 1), "D1": 5}, {}, "stored-value-used", ["M!C1"]),
        ({"A1": ("=RAND()*8", 4)}, {}, "input-formula-overridden", ["M!A1", "R"]),
        ({"B1": ("=C1-A2", 3), "C1": ("=A1", 5)}, {}, "stored-value-differs", ["M!C1", "4", "5"]),
        ({"B1": ("=A1-A2*C1", 2), "C1": ('="1,000"/1000', 1)}, {}, "stored-value-differs", ["M!C1", "1"]),
        ({"A2": "S [kN]", "B1": "=A1-A2"}, {}, "input-not-a-number", ["M!A2", "S [kN]"]),
        ({"A1": 4000, "B1": "=A1-A2"}, {}, "input-units", ["R", "M!A1", "4000"]),
        ({"A2": 0.002, "B1": "=A1-A2"}, {}, "input-units", ["S", "M!A2", "0.002"]),
        ({"B1": "=A1-2+D1*A2"}, {}, "input-without-effect", ["S"]),
        ({"A1": ("=C1", 4), "C1": 4, "B1": "=A1*C1/4-A2"}, {}, "input-formula-overridden", ["M!A1", "M!C1"]),
        (
            {"B1": "=SUM(C1:bot)-A2", "C1": "=A1", "C2": 0, "A2": None},
            {"names": {"bot": "=M!$C$2"}},
            "input-not-a-number",
            ["M!A2"],
        ),
        ({"B1": "=A1-2+IF(D1,A2,0)"}, {}, "input-unused", ["S"]),
        ({}, {"calculation": 'fullPrecision="0"'}, "precision-as-displayed", []),
        ({"B1": "=A1-A2*C1", "C1": 1}, {"names": {"M!solver_adj": "=M!$C$1"}}, "solver-not-run", ["M!C1"]),
        (
            {"B1": ("=0.99*B1+(A1-A2)/100", 1.9)},
            {"calculation": 'iterate="1" iterateCount="9999" iterateDelta="1E-4"'},
            "stored-value-differs",
            ["M!B1"],
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_warnings(files, run_json, cells, options, code, facts):
    found = run_json(*files(cells, **options))
    assert_only_warning(found, code, *facts)
    assert found["outputs"]["Z"]["mean"] == pytest.approx(2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ({"C1": "=RAND()+MyFactor(A1)+[1]Far!A1", "C2": "=C3", "C3": "=C2", "C4": "=)("}, {}),
        # The stored values have 15 digits, and the difference loses most of them.
        ({"B1": ("=A1-A2+C2", 2), "C1": ("=A1/3", 1.33333333333333), "C2": ("=C1-1.333333333333", 3.3e-13)}, {}),
        # Excel stopped when the change fell below 0.001.
        ({"B1": ("=C1/2+(A1-A2)/2", 1.9993), "C1": ("=B1", 1.9986)}, {"calculation": 'iterate="1"'}),
    ],
)
def test_no_false_alarm(files, run_json, cells, options):
    assert warnings_of(run_json(*files(cells, **options))) == []


@pytest.mark.parametrize(
    ("formulas", "names", "code", "facts"),
    [
        ([["Z", "M!B1", "< 0"], ["load", "S"]], {}, "input-without-cell", ["S"]),
        ([["Z", "M!B1 - S/2", "< 0"]], {"S": "=M!$A$2"}, "input-without-cell", ["S", "M!A2"]),
        ([["Z", "ROUND(M!B1 + 2 - S, 0)", "< 0"]], {}, "on-the-limit", ["Z", "0"]),
    ],
)
def test_warnings_of_a_variable_without_a_cell(files, run_json, formulas, names, code, facts):
    found = run_json(*files(variables=[*VARIABLES[:2], VARIABLES[2][:4]], outputs=[OUTPUTS[0], *formulas], names=names))
    assert_only_warning(found, code, *facts)


def test_the_second_engine_names_the_cell_that_we_get_wrong(files, run_json, monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "ABS", replace(FUNCTIONS["ABS"], evaluate=lambda x: x, fast=lambda x: x))
    found = run_json(*files({"B1": ("=A1-C1-2", 2), "C1": "=ABS(A2-2)"}))
    assert_only_warning(found, "engines-differ", "M!C1", "IronCalc")
    assert re.search(r" -\d", warnings_of(found)[0]), "our wrong value is negative"
