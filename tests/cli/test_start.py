"""What a command imports, which is most of the time that a small study takes."""

import subprocess
import sys

import pytest

from xl_lhs import choices
from xl_lhs.reliability.registry import METHODS
from xl_lhs.sampling.pairing.registry import PAIRINGS

EVERY_HELP = """
def show(command, words):
    main.main([*words, "--help"], standalone_mode=False)
    for name, below in getattr(command, "commands", {}).items():
        show(below, [*words, name])

show(main, [])
main.main(["--version"], standalone_mode=False)
"""


def in_new_process(code, *arguments):
    """What it prints, and the modules that it imports."""
    script = f"import sys\nfrom xl_lhs.cli import main\n{code}\nprint(*sys.modules)"
    command = [sys.executable, "-X", "utf8", "-c", script, *arguments]
    text, modules = subprocess.check_output(command, encoding="utf-8").rstrip().rsplit("\n", 1)
    return text, set(modules.split())


def test_the_help_imports_no_large_library():
    text, modules = in_new_process(EVERY_HELP)
    assert "calc install [OPTIONS]" in text and "|kriging" in text and "xl-lhs, version" in text
    assert not modules & {"numpy", "scipy", "openpyxl", "xlsxwriter", "rich", "xlwings"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bent_beam", "footing"])
def test_a_run_imports_only_what_it_needs(templates, tmp_path, name):
    arguments = ["run", templates / f"{name}.xlsx", "-o", tmp_path / "results.xlsx"]
    text, modules = in_new_process("main.main(standalone_mode=False)", *arguments)
    assert "Wrote" in text
    assert not modules & {"scipy.stats", "openpyxl", "matplotlib", "pandas", "psutil", "filelock", "xlwings"}
    packages = ("calc", "excel", "fitting", "functions", "office", "ribbon", "solver", "templates")
    assert not modules & {f"xl_lhs.{package}" for package in packages}


def test_the_names_in_the_help_are_those_of_the_registries():
    assert tuple(METHODS) == choices.PF_METHOD_NAMES
    assert tuple(PAIRINGS) == choices.PAIRING_NAMES
