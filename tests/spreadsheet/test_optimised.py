"""The optimised program against the program as it was written, bit for bit."""

import random

import numpy as np
import pytest
from plain_program import as_written, differing_outputs

from xl_lhs import InputError
from xl_lhs.spreadsheet.compiler.compilation import Input
from xl_lhs.spreadsheet.compiler.compiled_model import CompiledModel
from xl_lhs.spreadsheet.formula import schedule
from xl_lhs.spreadsheet.formula.cancellation import snapped
from xl_lhs.spreadsheet.formula.forms import FORMS
from xl_lhs.spreadsheet.formula.functions import FUNCTIONS
from xl_lhs.spreadsheet.formula.masks import choose
from xl_lhs.spreadsheet.formula.values import DIV0, NA, NUM, ONE
from xl_lhs.spreadsheet.workbook.book import open_workbook

# @ is any expression, ? a condition, and ~ a range of 12 cells.
WRITTEN = """
@+@ @-@ @+@ @-@ @*@ @/@ @/4 -@ (@) (@)^2 (@)^@ (@)% SQRT(@) LN(@) ABS(@) RADIANS(@) ROUND(@,1) INT(@) (?) (?)*@ (?)+(?)
IF(?,@,@) IF(?,@,@) IF(?,@,0) IF(?,@) IF(?,@,"") IF(@,@,Z9) IF(?,"2",@) IFERROR(@,@) IFERROR(@,@) IFNA(@,@)
IFS(?,@,?,@) IFS(?,@,TRUE,@) SWITCH(@,1,@,2,@,@) CHOOSE(@,@,@) CHOOSE(IF(?,1,2),@,@) CHOOSE(IF(?,1,3),@,@)
SUM(~) SUM(~,@) SUM(@,~,~) SUM(@,@) SUM(@) SUM(B1:C2) MIN(~) MAX(~,@) MAX(@,@) MIN(@) MAX(C1:D1) MIN(B1:D12)
AVERAGE(~,@) SUMPRODUCT(~,~) SUMPRODUCT(~) SUMPRODUCT(~,~,~) SUMPRODUCT(~*@) COUNT(~) INDEX(~,@) N(@)
MATCH(@,~) MATCH(@,~,0) MATCH(@,~,-1) XMATCH(@,~,1) VLOOKUP(@,E1:F12,2) VLOOKUP(@,E1:F12,2,FALSE) LOOKUP(@,E1:E12,~)
"""
CONDITIONS = "@>@ @<=@ @=@ @<>@ @>0.3 0.3>=@ @=2 @<>0.3 @<0 AND(?,?) OR(?,?,FALSE) XOR(?) NOT(?) ISERROR(@) ISNUMBER(@)"
LEAVES = ["A1", "A2", "A3", "A1", "A2", "A3", "2", "0.3", "0", "TRUE", "Z9"]
# Ties, sums that cancel, and numbers that overflow.
SPECIAL = [0, 1, 2, -1, 0.1, 0.2, 0.3, 0.1 + 0.2, -0.3, 2 + 4e-16, 2 - 4e-15, 1e308, -1e308, -0.0, 5e-324]
# Numbers in a buffer, masks, constants of each kind, errors, blanks, and ranges of all these.
ARGUMENTS = """
x y z x*1 x*1 y/4 y/4 z-2 z-2 INT(x) INT(y)+1 x>1 y<z TRUE 0 1 2 0.5 "2" #N/A M!Z9 IF(x>2,M!Z9,y) IF(x>2,y>1,z)
SQRT(y-1) M!A1:A3 M!A1:A3 M!B1:B3 M!C1:C3 M!D1:D3 M!D1:D3 M!B1:B2 M!B1 M!B3 M!A1:B2 x*{1,2,3}
"""
# The arithmetic around a call uses again the buffers of its arguments.
USES = ["SUM(@)", "INDEX(@,1,1)", "SUM((@)*1+(x*3+y*5)*(z*7+1))", "SUM(IF(@,x*9,y*11))", "SUM(1*(@>y),1*(@=1))"]


def expression(rng, depth, earlier, forms=WRITTEN):
    if depth <= 0 and forms is WRITTEN:
        return rng.choice(LEAVES + rng.sample(earlier, min(5, len(earlier))))
    parts = {
        "@": lambda: expression(rng, rng.randrange(max(depth, 1)), earlier),
        "?": lambda: expression(rng, depth - 1, earlier, CONDITIONS),
        "~": lambda: "{0}1:{0}12".format(rng.choice("BCDEFG")),
    }
    return "".join(parts[piece]() if piece in parts else piece for piece in rng.choice(forms.split()))


def compiled(path, outputs):
    model = CompiledModel(open_workbook(path), [Input(f"x_{row}", ("M", row, 1), ONE) for row in (1, 2, 3)])
    for cell in outputs:
        model.add_output(f"output {cell}", f"M!{cell}")
    return model


def draws(seed, runs, share_special):
    rng = np.random.default_rng(seed)
    return np.where(
        rng.random((runs, 3)) < share_special, rng.choice(SPECIAL, (runs, 3)), rng.uniform(0.1, 4, (runs, 3))
    )


def check_random_workbook(workbook, seed):
    rng = random.Random(seed)
    cells = {}
    for row in range(1, 13):
        cells |= {
            f"B{row}": f"=A1*{row - 6}+A2",
            f"C{row}": "=" + expression(rng, 1, [f"B{row}"], '@*@ @/@ SQRT(@-1) (?) IF(?,@,"") IF(?,@,NA()) @-@'),
            f"D{row}": rng.choice([f"=A3/{row}", f"=A3/{row}", 0.3, "text", True]),
            f"E{row}": row / 2 - 1,
            f"F{row}": rng.choice([1, 2, 0.3, -1, "a"]),
            f"G{row}": f"=SUM(C$1:C{row})",
        }
    outputs = [f"H{row}" for row in range(1, 121)]
    for i, cell in enumerate(outputs):
        cells[cell] = "=" + expression(rng, 2, outputs[:i])
    model = compiled(workbook(cells), outputs)
    for runs, share_special in ((1, 0), (7, 0), (300, 0.7), (2_500, 0), (2_500, 0.02)):
        samples = draws(seed, runs, share_special)
        assert not [cells[outputs[j]] for j in differing_outputs(model, samples)]
    assert 0.4 < np.isfinite(model(samples)[0]).mean() < 1


def check_every_function(workbook, seed, names):
    """Gives the share of the calls that were not refused."""
    rng = random.Random(seed)
    cells = {"B1": "=x*2", "B2": "=y-z", "B3": "=x>1", "C1": "=1/y", "C2": '=IF(z>2,"",z)', "D1": 1, "D2": 2, "D3": 3.5}
    path = workbook(cells, {"x": "=M!$A$1", "y": "=M!$A$2", "z": "=M!$A$3"})
    book = open_workbook(path)
    inputs = [Input(name, ("M", row, 1), ONE) for row, name in enumerate("xyz", start=1)]
    n_computed = 0
    for name in names:
        arguments = rng.choices(ARGUMENTS.split(), k=rng.choice([1, 1, 1, 2, 2, 2, 3, 3, 4]))
        call = f"{name}({','.join(arguments)})"
        model = CompiledModel(book, inputs)
        try:
            for i, use in enumerate(USES):
                model.add_output(f"output {i}", use.replace("@", call))
            tables = [draws(seed, runs, share_special) for runs, share_special in ((1, 0), (9, 0), (40, 0.7))]
            for samples in tables:
                as_written(model, samples)
        except InputError:
            continue
        n_computed += 1
        for samples in tables:
            assert not differing_outputs(model, samples), call
    return n_computed / len(names)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_every_function_with_every_kind_of_argument(workbook, seed):
    names = sorted(name for name in FUNCTIONS | FORMS if name.isupper() and not name.startswith("XL_LHS."))
    assert check_every_function(workbook, seed, names) > 0.25


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_workbooks(workbook, seed):
    check_random_workbook(workbook, seed)


@pytest.mark.slow
def test_without_the_processors_flags(workbook, monkeypatch):
    """As in WebAssembly, where a division by zero goes unnoticed."""
    monkeypatch.setattr(schedule, "has_floating_point_flags", lambda: False)
    monkeypatch.setattr(schedule, "execute", np.errstate(all="ignore")(schedule.execute.__wrapped__))
    model = compiled(workbook({"B1": "=1/(A1/A2)", "B2": "=IF(A1>0,SQRT(A2-1),A3)"}), ["B1", "B2"])
    assert model(np.array([[1.0, 0, 3], [-1, 2, 3]]))[1].tolist() == [[DIV0, NUM], [0, 0]]
    check_random_workbook(workbook, 4)


@pytest.mark.parametrize("constant", [0.3, -0.3, 1, 1000, 0.1 + 0.2, 1e-7, 999.9999999999999, 2e-9, 3e19, 1e300, 0])
def test_a_comparison_with_a_constant_goes_by_15_digits(workbook, constant):
    signs = ["<", "<=", "=", "<>", ">=", ">"]
    formulas = [f"={sides.format(sign)}" for sides in ("A1{}C1", "C1{}A1") for sign in signs]
    cells = {f"B{row}": formula for row, formula in enumerate(formulas, start=1)}
    model = compiled(workbook(cells | {"C1": f"={constant!r}"}), cells)
    samples = np.ones((601, 3))
    samples[:, 0] = constant + np.arange(-300, 301) * np.spacing(float(constant))
    found = model(samples)[0]
    assert np.array_equal(found, as_written(model, samples)[0])
    assert found[300, :6].tolist() == [0, 1, 1, 0, 1, 0]
    assert (found[:, 2].sum() > 1) == (constant != 0)


def test_one_sum_that_cancels_among_many_is_zero(workbook):
    cells = {"B1": "=A1+A2", "B2": "=A1-A3", "B3": "=SUM(A1:A2)", "B4": "=A1=A3"}
    model = compiled(workbook(cells), cells)
    for sign in (1, -1):
        samples = sign * np.tile([5.0, -1, 1], (5_000, 1))
        samples[4_321] = sign * np.array([0.1 + 0.2, -0.3, 0.3])
        found = model(samples)[0]
        assert found[4_321].tolist() == [0, 0, 0, 1]
        assert (np.delete(found, 4_321, axis=0) == [4 * sign, 4 * sign, 4 * sign, 0]).all()


@pytest.mark.parametrize("others", [[3.0], [-3.0], [3.0, -3.0], [0.0, 3.0], [-0.0, -3.0]])
@pytest.mark.parametrize("term", [1e3, -1e3])
@pytest.mark.parametrize("remainder", [1e-13, -1e-13])
def test_the_check_of_a_chunk_sees_either_sign(others, term, remainder):
    terms = np.array([*np.full(len(others), 1e-9), term])
    assert snapped(np.array([*others, remainder]), terms).tolist() == [*others, 0]


@pytest.mark.parametrize("odd", [np.inf, -np.inf, np.nan])
def test_an_input_that_is_not_finite_spoils_no_other_run(workbook, odd):
    cells = {"B1": "=A1+A2", "B2": "=A2*TRUE", "B3": "=MIN(A1:A3,Z9)", "B4": "=IF(A2>0,1/A3,A2+Z9)"}
    model = compiled(workbook(cells), cells)
    model.schedule.chunk = 3
    samples = np.array([[1, odd, 1], [1, -1e-9, 1], [-0.3, 0.1 + 0.2, 0], [1, 2, 4]])
    numbers, kinds = model(samples)
    assert np.array_equal(kinds[:3], as_written(model, samples[:3])[1])
    assert np.array_equal(numbers[1:], model(samples[1:])[0], equal_nan=True)
    assert numbers[2, 0] == 0 and kinds[2, 3] == DIV0


def test_a_long_range_gives_its_first_error(workbook):
    cells = {f"C{row}": "=A1" for row in range(1, 21)} | {f"D{row}": "=A1" for row in range(1, 21)}
    cells |= {"C19": "=IF(A2>0,NA(),1)", "D2": "=1/A3", "B1": "=SUMPRODUCT(C1:C20,D1:D20)", "B2": "=SUM(C1:C20)"}
    model = compiled(workbook(cells), ["B1", "B2"])
    samples = np.array([[1, 1, 0], [1, 0, 0], [1e308, 1, 1], [1e308, 0, 1], [1, 0, 1]])
    assert model(samples)[1].tolist() == [[NA, NA], [DIV0, 0], [NA, NA], [NUM, NUM], [0, 0]]


def test_loops_with_conditions_sums_and_errors(workbook):
    cells = {f"C{row}": f"=IF(AND(A2>1,B1<{row}),A1/{row},A3)/(9+B1^2)" for row in range(1, 15)}
    cells |= {"B1": "=SUM(C1:C14)/3+IF(B3,0,0)+0*SQRT(A3-0.3)", "B2": "=COS(B2)/(1+B1^2)+MAX(C1:C14)", "B3": "=B1>1"}
    cells |= {"B4": "=IF(A1>2,B1,A2)", "B5": "=IFS(A1>3,B2,A1>1,A3,TRUE,B4)"}
    model = compiled(workbook(cells, calculation='iterate="1"'), ["B1", "B2", "B3", "B4", "B5"])
    samples = draws(1, 200, 0)
    for found, expected in zip(model(samples), as_written(model, samples), strict=True):
        assert np.array_equal(found, expected, equal_nan=True)
    assert {0, NUM} <= set(found[:, 0].tolist())


def test_a_long_table_is_not_held_all_at_once(workbook):
    """Two sums share a column, so summing one after the other would keep all of that."""
    cells = {"B1": "=SUM(D1:D300)/SUMPRODUCT(C1:C300,E1:E300)"}
    for row in range(1, 301):
        cells |= {f"C{row}": f"=A1*{row}", f"D{row}": f"=C{row}*A2", f"E{row}": f"=C{row}/A3"}
    model = compiled(workbook(cells), ["B1"])
    assert model._optimised.peak_size < 60


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99, 1])
def test_choosing_by_a_mask_keeps_every_bit(share):
    rng = np.random.default_rng(1)
    mask = rng.random(4_000) < share
    options = [*rng.choice([0.0, -0.0, 1.5, -1e308, 5e-324], (2, 4_000)), np.asarray(0.0), np.asarray(-0.0)]
    for a in options:
        for b in options:
            assert choose(mask, a, b).tobytes() == np.where(mask, a, b).tobytes()
