"""The study of R − S, with its model in a workbook of its own."""

from messages import codes
from shown import gives

from xl_lhs.errors import Message

VARIABLES = [
    ["Name", "Distribution", "Mean", "SD", "Cell"],
    ["R", "normal", 4, 1, "M!A1"],
    ["S", "normal", 2, 1, "M!A2"],
]
OUTPUTS = [["Name", "Formula", "Fails when"], ["Z", "M!B1", "< 0"]]
MODEL = {"A1": 4, "A2": 2, "B1": ("=A1-A2", 2)}


def study_and_model(study, workbook, cells=(), variables=VARIABLES, outputs=OUTPUTS, **options):
    """The arguments that run the study of R − S on a model in another file."""
    return study(variables=variables, outputs=outputs), "--model", workbook(MODEL | dict(cells), **options)


def warnings_of(found):
    """The warnings in the JSON of a result, each with its code."""
    return list(map(Message, found["warnings"], found["warning_codes"]))


def assert_only_warning(found, code, *facts):
    warnings = warnings_of(found)
    assert codes(warnings) == [code], list(zip(codes(warnings), warnings, strict=True))
    assert gives(warnings[0], *facts), warnings[0]
