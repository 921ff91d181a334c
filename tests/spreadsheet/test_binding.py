"""The ways in which a study may name the cells of its model."""

from functools import partial

import openpyxl
import pytest
from linked_study import OUTPUTS, VARIABLES, study_and_model, warnings_of
from messages import assert_command_refused
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink


@pytest.fixture
def files(study, workbook):
    return partial(study_and_model, study, workbook)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "formula"),
    [
        ("='My model'!A1", "='My model'!B1"),
        ("'My model'!$A$1", "R - S + 0*'My model'!B1"),
        ("My model'!a1", "My model'!B1"),
        ("resistance", "=margin"),
        ("=R_", "2*margin - (R - S)"),
    ],
)
def test_ways_to_name_a_cell_beside_the_study(study, run_json, cell, formula):
    expected = run_json(study())["outputs"]["Z"]["cornell"]
    variables = [VARIABLES[0], [*VARIABLES[1][:4], cell], [*VARIABLES[2][:4], "S"]]
    names = {"resistance": "'My model'!$A$1", "R_": "resistance", "S": "'My model'!$A$2", "margin": "'My model'!$B$1"}
    other = {"My model": [[4, "=A1-S"], [2]]}
    found = run_json(study(other, names, variables=variables, outputs=[OUTPUTS[0], ["Z", formula, "< 0"]]))
    assert found["outputs"]["Z"]["cornell"] == pytest.approx(expected) and warnings_of(found) == []


def test_cells_that_excel_linked_to_the_model_file(files, run_json, cli):
    variables = [VARIABLES[0], [*VARIABLES[1][:4], "=[1]M!$A$1"], [*VARIABLES[2][:4], "'[model.xlsx]M'!A2"]]
    arguments = files(variables=variables, outputs=[OUTPUTS[0], ["Z", "=[1]M!B1", "< 0"]])
    book = openpyxl.load_workbook(arguments[0])
    link = ExternalLink(externalBook=ExternalBook(id="rId1"))
    link.file_link = Relationship(type="externalLinkPath", Target="file:///C:/work/Model.xlsx", TargetMode="External")
    book._external_links.append(link)
    book.save(arguments[0])
    assert run_json(*arguments)["outputs"]["Z"]["mean"] == pytest.approx(2)
    assert_command_refused(cli("run", arguments[0]), "other-workbook", "M!$A$1")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sheet", ["My beam", "Bob's beam", '6" pipe', "Check!"])
def test_an_address_whose_first_apostrophe_excel_dropped(study, run_json, sheet):
    typed = sheet.replace("'", "''") + "'!"
    path = study(
        other={sheet: [[4, "=2*A1"]]},
        variables=[["Name", "Distribution", "Mean", "SD", "Cell"], ["R", "normal", 4, 1, f"{typed}A1"]],
        outputs=[["Name", "Formula"], ["Z", f"{typed}B1"], ["Y", """R + LEN("a'!")"""]],
    )
    assert [output["mean"] for output in run_json(path)["outputs"].values()] == pytest.approx([8, 7])
