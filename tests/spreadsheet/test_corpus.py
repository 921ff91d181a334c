"""Workbooks saved by Excel, whose stored values are its own answers."""

import json
import random
import re
from collections import Counter
from functools import partial

import numpy as np
import pytest
from paths import ROOT
from plain_program import as_written, differing_outputs

from xl_lhs import InputError, load_model
from xl_lhs.cells.addresses import Area
from xl_lhs.spreadsheet.checks.audit import audit
from xl_lhs.spreadsheet.compiler.compilation import Input
from xl_lhs.spreadsheet.compiler.compiled_model import CompiledModel
from xl_lhs.spreadsheet.compiler.compiler import Findings
from xl_lhs.spreadsheet.compiler.isolated import isolated
from xl_lhs.spreadsheet.formula.grids import of_runs
from xl_lhs.spreadsheet.formula.values import EMPTY, constant, from_scalars
from xl_lhs.spreadsheet.tolerance import same
from xl_lhs.spreadsheet.workbook.book import open_workbook


@pytest.fixture(scope="module")
def audits(corpus):
    return {path.stem: audit(open_workbook(path)) for path in sorted((corpus / "functions").glob("*.xlsx"))}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_the_slope_cases_on_the_array_path(corpus):
    cases = json.loads((corpus / "slopes/cases.json").read_text("utf-8"))
    assert len(cases) == 3
    for case in cases:
        model = load_model(corpus / "slopes" / case["workbook"], list(case["inputs"]), list(case["outputs"]))
        changed = list(case["inputs"].values())
        found = model([[1.01 * x for x in changed], changed])
        assert found[1] == pytest.approx(list(case["outputs"].values()), rel=1e-9)
        assert model.engine == "vectorised" and (found[0] != found[1]).any()


@pytest.mark.slow
def test_the_manual_lists_every_formula_that_does_not_match(audits):
    total, matched = (sum(getattr(one, count) for one in audits.values()) for count in ("formulas", "matched"))
    assert matched >= 0.99 * total
    page = (ROOT / "docs/figures.md").read_text(encoding="utf-8")
    listed = Counter()
    for counts in re.findall(r"^\|[^|]+\| ((?:`\w+` \d+(?:, )?)+) \|$", page, re.MULTILINE):
        listed.update({name: int(count) for name, count in re.findall(r"`(\w+)` (\d+)", counts)})
    assert listed == {name: one.formulas - one.matched for name, one in audits.items() if one.formulas > one.matched}
    assert f"{matched:,} of {total:,}" in page


@pytest.mark.slow
def test_formulas_match_when_every_cell_that_they_read_varies(audits):
    """The stored case runs between two others, in which each cell holds some other cell's value."""
    rng, matched, varied = random.Random(1), 0, 0
    for found in audits.values():
        for title in found.book.sheets:
            cells = found.book.sheet(title).cells
            pool = [None, *(cell.stored for cell in cells.values() if not cell.formula)]
            pool += [value for value in pool if isinstance(value, float)] * 3
            for anchor in ((title, *at) for at, cell in cells.items() if cell.formula):
                if anchor not in found.uncomputed:
                    # The largest workbook repeats a few formulas thousands of times.
                    thorough = rng.random() < 1500 / found.formulas
                    matches, reads = exercise(found.book, anchor, partial(rng.choice, pool), thorough)
                    matched, varied = matched + matches, varied + (matches and reads)
    total = sum(found.formulas for found in audits.values())
    assert matched >= 0.99 * total and varied >= 0.9 * total


@pytest.mark.slow
def test_the_optimised_program_gives_the_same_results(audits):
    """Every number of a sheet is an input. The runs have the stored numbers, slightly changed ones, or each other's."""
    rng = np.random.default_rng(1)
    compared = 0
    for found in audits.values():
        for title in found.book.sheets:
            model = with_every_number_as_input(found, title)
            if not model.inputs:
                continue
            stored = np.array([[item.base.scalar() for item in model.inputs]])
            for samples in (stored, stored * [[1], [1 + 4e-16], [0.99]], rng.choice(stored[0], (4, stored.size))):
                try:
                    as_written(model, samples)
                except InputError:  # Excel's answer to the other numbers is not known
                    continue
                assert not differing_outputs(model, samples), (found.book.name, title)
                compared += len(model.compilation.outputs)
    assert compared > 10_000


def with_every_number_as_input(found, title):
    cells = {(title, *at): cell for at, cell in found.book.sheet(title).cells.items()}
    numbers = [address for address, cell in cells.items() if isinstance(cell.stored, float) and not cell.is_computed]
    inputs = [Input(f"x_{i}", address, constant(cells[address].stored)) for i, address in enumerate(numbers)]
    model = CompiledModel(found.book, inputs)
    formulas = [address for address, cell in cells.items() if cell.formula and address not in found.uncomputed]
    # The largest sheets repeat a few formulas thousands of times.
    for address in random.Random(1).sample(formulas, min(len(formulas), 300)):
        model.add_output(f"output {address}", Area.at(address).formula)
    return model


def exercise(book, anchor, other, thorough):
    """Whether the formula matches its stored value, and whether it reads any cell."""
    runs = {}

    def varying(address):
        runs[address] = [other(), book.cell(address).stored, other()]
        return from_scalars(runs[address])

    def folded(run):
        values = {address: constant(three[run]) for address, three in runs.items()}
        return isolated(book, anchor, lambda address: values.get(address, EMPTY), Findings()).scalars()

    try:
        result = isolated(book, anchor, varying, Findings())
    except InputError:  # the other values made a spill too large, or an address unreadable
        return False, True
    stored = [book.cell(address).stored for address in Area.at(anchor, book.cell(anchor).extent or (1, 1))]
    matches = all(map(same, of_runs(result, [1]).scalars(), stored))
    for run in [0] * thorough + [1] * (not matches):
        assert all(map(same, of_runs(result, [run]).scalars(), folded(run))), (book.name, anchor, runs)
    return matches, bool(runs)
