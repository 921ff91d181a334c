"""Every family and parameter form as live formulas, recalculated by LibreOffice and held against the engine."""

import re

import openpyxl
import pytest
from live_workbook import assert_as_engine, assert_stored_values_hold, edited, run_file, save_live, text_of

from xl_lhs.distributions.families import FAMILIES, OF_ANY_FAMILY, choose_form

pytestmark = pytest.mark.slow

HEADER = ["Name", "Distribution", "Mean", "SD", "CoV", "Min", "Max", "Mode", "Characteristic", "Fractile", "Parameters"]
# A family, and each parameter's value before and after the change.
FORMS = [
    "normal: Mean 10 12, SD 2 3",
    "normal: Mean -10 -12, CoV 0.2 0.1",
    "normal: location 3 4, scale 2 1",
    "normal: low 3 4, high 9 8, coverage 0.9 0.8",
    "lognormal: Mean 10 14, SD 3 9",
    "lognormal: Mean 10 12, CoV 0.3 0.1, location 4 2",
    "lognormal: log_mean 1 2, log_sd 0.3 1.2",
    "lognormal: Mean 5 6, error_factor 2 3",
    "lognormal: low 3 4, high 9 20",
    "lognormal: median 5 7, log_sd 0.2 0.4",
    "lognormal: Mean 5 7, log_sd 0.2 0.4",
    "exponential: Mean 5 8",
    "exponential: Mean 5 8, SD 2 4",
    "exponential: scale 5 8, location 1 2",
    "weibull: Mean 10 12, SD 2 18",
    "weibull: Mean 10 12, CoV 0.8 0.02, location 1 2",
    "weibull: shape 2 0.8, scale 5 6",
    "weibull: low 2 3, high 9 7",
    "beta: Mean 3 4, SD 1 3.5, Min 1 0, Max 9 10",
    "beta: alpha 2 0.7, beta 5 3",
    "uniform: Min 1 2, Max 5 9",
    "uniform: Mean 3 4, SD 1 2",
    "uniform: low 1 2, high 5 9",
    "triangular: Min 1 0, Mode 2 7, Max 5 7",
    "triangular: Mean 3 4, SD 1 2",
    "triangular: low 2 1, Mode 3 6, high 7 8, coverage 0.8 0.9",
    "pert: Min 1 0, Mode 2 6, Max 5 7",
    "pert: low 2 1, Mode 3 6, high 7 8, coverage 0.8 0.9",
    "gumbel: Mean 10 12, SD 2 3",
    "gumbel: location 3 4, scale 2 1",
    "gumbel: low 3 4, high 9 8",
    "gumbel min: Mean 10 12, SD 2 3",
    "gumbel min: location 3 4, scale 2 1",
    "gumbel min: low 3 4, high 9 8",
    "gamma: Mean 10 12, SD 0.5 15",
    "gamma: shape 2 9, scale 5 6, location 1 0",
    "gamma: low 2 3, high 19 7",
    "gev: location 3 4, scale 2 1, shape 0.2 -0.3",
    "gev: Mean 10 12, SD 2 3, shape -0.1 0.3",
    "gev: Mean 10 12, SD 2 3, shape 0 0",
    "frechet: Mean 10 12, SD 2 15",
    "frechet: Mean 10 12, CoV 0.9 0.03",
    "frechet: shape 4 2.5, scale 5 6",
    "student: location 3 4, scale 2 1, df 4 2.5",
    "student: Mean 10 12, SD 2 3, df 5.5 30",
    "logstudent: location 1 1.2, scale 0.2 0.3, df 5 7, Max 20 30",
    "loguniform: Min 1 2, Max 50 900",
    "binomial: n 20 35, p 0.3 0.5",
    "poisson: Mean 3 400",
    "poisson: Mean 40 0.05",
    "constant: Mean 3 4",
    "lognormal: Mean 3 4, SD 0 0",
    # Truncated
    "normal: Mean 10 12, SD 2 3, Min 9 7, Max 13 14",
    "normal: Mean 10 12, SD 2 3, Min 15 0",
    "lognormal: Mean 10 14, SD 3 9, Min 0 5, Max 12 30",
    "exponential: Mean 5 8, Max 9 12",
    "weibull: Mean 10 12, SD 2 5, Min 8 -1",
    "gamma: Mean 10 12, SD 4 5, Min 5 6, Max 20 25",
    "gumbel: Mean 10 12, SD 2 3, Min 0 11",
    "gumbel min: Mean 10 12, SD 2 3, Max 11 15",
    "gev: location 3 4, scale 2 1, shape 0.2 -0.3, Min 2 3, Max 9 30",
    "frechet: shape 0.8 1.5, scale 5 6, Max 60 40",
    "student: location 3 4, scale 2 1, df 4 2.5, Min 0 4.5",
    "poisson: Mean 3 5, Min 1 2.5, Max 6 8",
    "binomial: n 20 35, p 0.3 0.5, Min 4 15",
    # The largest of many
    "gumbel: Mean 10 12, CoV 0.2 0.3, maximum_of 50 100",
    "normal: Mean 10 12, SD 2 3, Max 16 20, maximum_of 5 8",
    "weibull: Mean 10 12, SD 2 5, maximum_of 50 20",
    "gamma: Mean 10 12, SD 4 5, maximum_of 5 1",
    "frechet: Mean 10 12, SD 2 3, maximum_of 50 20",
    "uniform: Min 1 2, Max 5 9, maximum_of 3 4",
    "poisson: Mean 3 5, maximum_of 10 20",
    # By a characteristic value
    "normal: Characteristic 25 30, Fractile 0.05 0.1, SD 2 3",
    "normal: Characteristic 25 30, Fractile 0.05 0.95, CoV 0.1 0.2",
    "lognormal: Characteristic 25 30, Fractile 0.05 0.02, CoV 0.1 0.4",
    "lognormal: Characteristic 25 30, Fractile 0.05 0.95, SD 5 8",
    "weibull: Characteristic 25 30, Fractile 0.05 0.1, SD 5 8",
    "gumbel: Characteristic 1 1.5, Fractile 0.98 0.99, CoV 0.3 0.4, maximum_of 50 50",
    "normal: Characteristic 5 6, Fractile 0.05 0.1, SD 3 4, Min 0 1",
]
# The first variable is X0.
DEPENDENT = [
    "normal: Mean 2*X0 2*X0, SD 1 2",
    "lognormal: Mean 4+MAX(X0,1) 4+MAX(X0,1), CoV 0.2 0.3, Min 5 6",
    "weibull: Mean 30 40, SD 1+ABS(X0)/5 1+ABS(X0)/5",
    "gumbel: location X0 X0, scale 1 2, maximum_of 5 9",
    "triangular: Min -20 -30, Mode X0 X0, Max 40 50",
]


def row_of(name, form, which):
    family, _, rest = form.partition(": ")
    given = {key: values[which] for key, *values in map(str.split, rest.split(", "))}
    cells = {key: float(text) if re.fullmatch(r"[-0-9.]+", text) else text for key, text in given.items()}
    in_text = "; ".join(f"{key}={text}" for key, text in given.items() if key not in HEADER)
    return {"Name": name, "Distribution": family, "Parameters": in_text or None} | cells


@pytest.fixture
def live(study, tmp_path):
    def write(forms, **settings):
        rows = [list(map(row_of(f"X{j}", form, 0).get, HEADER)) for j, form in enumerate(forms)]
        outputs = [["Name", "Formula", "Fails when"], ["Z", "X0 - X1 - 17", "< 0"]]
        # This pairing gives the same permutation table whatever the distributions are.
        result = run_file(study(variables=[HEADER, *rows], outputs=outputs), pairing="random", pf="cornell", **settings)
        return result, save_live(result, tmp_path)

    return write


def changes_of(path, forms):
    """Only of the cells that differ, as a user would make them."""
    header = {cell.value: cell.column_letter for cell in openpyxl.load_workbook(path)["LHS Variables"][1]}
    changes = {}
    for j, form in enumerate(forms):
        before, after = (row_of("", form, which) for which in (0, 1))
        for label in header.keys() & after.keys():
            # A formula in Parameters cannot be read from there, so the cell's numbers cannot either.
            if after[label] != before[label] and "X0" not in str(after[label]):
                changes[f"LHS Variables!{header[label]}{j + 2}"] = after[label]
    return changes


@pytest.mark.parametrize(("sampling", "runs"), [("mean", 40), ("median", 41), ("random", 30), ("mc", 30)])
def test_every_form_follows_its_parameters(live, recalculate, sampling, runs):
    forms = FORMS + DEPENDENT
    result, path = live(forms, sampling=sampling, runs=runs)
    before = recalculate(path)
    assert re.findall(r"X\d+ is written as values", text_of(before["Live"])) == []
    assert_as_engine(before, result)
    assert_stored_values_hold(path, before)

    changed = edited(path, changes_of(path, forms))
    fresh = run_file(changed)
    moved = (fresh.design.samples != result.design.samples).any(axis=0)
    assert moved.all()
    assert_as_engine(recalculate(changed), fresh)


def test_the_outer_strata_of_many_runs(live, recalculate):
    forms = [
        next(form for form in FORMS if form.startswith(f"{family}:")) for family in ("normal", "lognormal", "gumbel")
    ]
    forms += ["gumbel: Mean 10 12, CoV 0.2 0.3, maximum_of 50 100", "frechet: Mean 10 12, SD 2 15"]
    _, path = live(forms, runs=3000)
    changed = edited(path, changes_of(path, forms))
    assert_as_engine(recalculate(changed), run_file(changed))


def test_no_form_is_left_out():
    covered = set()
    for form in FORMS:
        row = row_of("", form, 0)
        family = FAMILIES[row["Distribution"]]
        keys = {"sd" if key == "CoV" else key.lower() for key in row} - {"name", "distribution", "parameters"}
        keys -= {*OF_ANY_FAMILY, *(() if family.bounded else ("min", "max"))}
        if "Characteristic" not in row:
            covered.add(choose_form(row["Distribution"], family.forms, list(keys)))
    assert {name for name, family in FAMILIES.items() if not covered >= set(family.forms)} == {"discrete", "empirical"}
