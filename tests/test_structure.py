"""Rules for the source as a whole: its modules' names, and the codes of its messages."""

import ast
import pickle
import pkgutil
import re
import sys

import pytest
import write_codes
from paths import ROOT

from xl_lhs.errors import InputError, Message, Problems, located

NEED_A_CODE = re.compile(r"_?(Input|Run|Parameter|Target|NotInBook|Unreadable|Circle)Error|NoMoreEvaluations|Message")


def test_no_module_has_a_name_from_the_standard_library():
    paths = list((ROOT / "xl_lhs").rglob("*.py"))
    names = {path.parent.name if path.stem == "__init__" else path.stem for path in paths}
    assert len(names) > 100 and not names & set(sys.stdlib_module_names)


def without_code(folder):
    """Refusals and warnings that are made from plain text, with no code."""
    return [
        f"{path.name}:{call.lineno}"
        for path, _, call in write_codes.calls(folder)
        if NEED_A_CODE.fullmatch(getattr(call.func, "id", ""))
        and any(isinstance(argument, ast.Constant | ast.JoinedStr) for argument in call.args)
        and "code" not in (keyword.arg for keyword in call.keywords)
    ]


@pytest.mark.slow
def test_every_refusal_and_warning_has_a_code(tmp_path):
    (tmp_path / "bad.py").write_text('raise InputError(f"{x} is wrong.")', "utf-8")
    assert without_code(tmp_path) == ["bad.py:1"]
    assert without_code(ROOT / "xl_lhs") == []


@pytest.mark.slow
def test_released_codes_stay_and_new_ones_are_listed():
    released = (ROOT / "tests" / "format_1" / "codes.txt").read_text("utf-8").split()
    assert sorted(write_codes.examples()) == sorted(released)
    assert (ROOT / "docs" / "reference" / "codes.md").read_text("utf-8") == write_codes.page()


def test_a_code_survives_a_place_a_collection_and_a_pickle():
    problems = Problems()
    for code in ("first", "second"):
        with problems.collect(), located(f"A {code}"):
            raise InputError("wrong.", code=code)
    with pytest.raises(InputError) as caught:
        problems.raise_any()
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error) == "A first: wrong.\nA second: wrong." and error.code == "first"
    assert [message.code for message in error.messages] == ["first", "second"]
    assert isinstance(error.messages[0], Message)


def test_a_program_reads_the_code_of_a_refusal(cli, study):
    path = study(variables=[["Name", "Distribution", "Mean", "SD"], ["R", "lognormal", -5, 1], ["S", "normal", 2, 1]])
    assert cli("run", path, "--json").stderr.rstrip().endswith(" [parameter-out-of-range]")
    assert "[" not in cli("run", path).stderr


@pytest.mark.parametrize("folder", ["benchmarks", "tools"])
def test_the_scripts_import_only_what_exists(folder):
    """No test runs them, as they are slow or need a peer."""
    trees = [ast.parse(path.read_text("utf-8")) for path in (ROOT / folder).glob("*.py")]
    imports = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    names = {f"{node.module}.{one.name}" for node in imports if node.module.startswith("xl_lhs") for one in node.names}
    assert names
    for name in names:
        pkgutil.resolve_name(name)
