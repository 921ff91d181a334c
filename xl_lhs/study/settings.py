"""A study's settings, read alike from the sheet, a flag or a worksheet argument.

The command line's help is made from these, so nothing here imports NumPy until a value is read.
"""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from xl_lhs import limits
from xl_lhs.cells.contents import to_number, to_text
from xl_lhs.cells.number_text import looks_numeric
from xl_lhs.choices import MEASURES, PAIRING_NAMES, PF_METHOD_NAMES, SAMPLINGS, TARGET_BETAS
from xl_lhs.errors import InputError, Problems, located
from xl_lhs.wording import choose, keyword, listed, quoted

FORMAT = 1
# Excel keeps 15 digits, so a longer seed could not be written into a study.
_LARGEST_SEED = 10**15 - 1
# Beyond this, Pf is too small for a float.
_LARGEST_BETA = 40


@dataclass(frozen=True)
class Settings:
    """With their defaults. SETTINGS says what each means, and reads it."""

    format: int = FORMAT
    runs: int = 100
    seed: int = 1
    sampling: str = "mean"
    pairing: str = "auto"
    measure: str = "pearson"
    repair: bool = False
    pf: str = "auto"
    budget: int = 20_000
    target_beta: float | None = None
    widening: float | None = None
    solve: str | None = None


def whole_number(value: object, least: int) -> int:
    # Nobody writes a count with three decimals, so 10.000 is never taken for 10.
    number = to_number(value, ".,")
    if abs(number - round(number)) > 1e-9 or number < least:
        raise InputError(
            f"a whole number of {least} or more is needed, but it is {number:g}.", code="value-out-of-range"
        )
    return round(number)


def usual_factor(sampling: str) -> int:
    """Only an odd factor keeps finished runs at the medians of their strata."""
    return 3 if sampling == "median" else 2


def read_factor(value: object) -> int:
    """By how many times a design is extended."""
    return whole_number(value, 2)


def truth(value: object) -> bool:
    words = dict.fromkeys(("true", "yes", "1", "pravda", "ano"), True)
    words |= dict.fromkeys(("false", "no", "0", "nepravda", "ne"), False)
    text = to_text(value)
    if text.casefold() not in words:
        raise InputError(f"{quoted(text)} is neither TRUE nor FALSE. Enter one of them.", code="not-true-or-false")
    return words[text.casefold()]


def _read_format(value: object) -> int:
    number = whole_number(value, 1)
    if number > FORMAT:
        raise InputError(
            f"the study has format {number}, but this version reads up to {FORMAT}. Upgrade xl_lhs.",
            code="format-too-new",
        )
    return number


def _at_most(limit: int, what: str) -> Callable[[object], int]:
    def read(value: object) -> int:
        number = whole_number(value, 1)
        limits.check(number, limit, what, "Use fewer.")
        return number

    return read


def _read_seed(value: object) -> int:
    from numpy.random import Generator

    if isinstance(value, Generator):
        # A result records this number, and so can be repeated without the generator.
        return int(value.integers(_LARGEST_SEED))
    seed = whole_number(value, 0)
    if seed > _LARGEST_SEED:
        raise InputError("a seed can have 15 digits at most. Use a shorter one.", code="over-limit")
    return seed


def _read_target_beta(value: object) -> float | None:
    text = to_text(value)
    if keyword(text) == "none":
        return None
    if looks_numeric(text) and 0 < to_number(value) < _LARGEST_BETA:
        return to_number(value)
    match = re.fullmatch(r"(rc *[123]|sls)\W+(1|50)( *years?)?", text.casefold())
    if not match:
        raise InputError(
            f"{quoted(text)} is not a target β. Enter a number such as 3.8, or {listed(TARGET_BETAS, 'or')}.",
            code="value-out-of-range",
        )
    return TARGET_BETAS[f"{match[1].replace(' ', '').upper()} {match[2]}"]


def _read_widening(value: object) -> float | None:
    if keyword(to_text(value)) == "none":
        return None
    factor = to_number(value)
    if not 1 <= factor <= 10:
        raise InputError(
            f"a factor on the SDs from 1 to 10 is needed, such as 2, but it is {factor:g}.", code="value-out-of-range"
        )
    return factor


def _read_solve(value: object) -> str | None:
    name = " ".join(to_text(value).split())
    if not name or looks_numeric(name):
        raise InputError(
            f"{quoted(name)} is not a name. Enter that of a variable, or a cell's address such as Model!B3.",
            code="cannot-solve",
        )
    return None if keyword(name) == "none" else name


@dataclass(frozen=True)
class Setting:
    key: str  # in the sheet
    read: Callable[[object], Any]  # from a cell, a flag or a keyword
    help: str
    choices: tuple[str, ...] = ()


def _choice(
    key: str, names: Collection[str], what: str, help: str, aliases: Mapping[str, str] | None = None
) -> Setting:
    return Setting(key, lambda value: choose(to_text(value), names, what, aliases), help, tuple(names))


def _read_pf_method(value: object) -> str:
    from xl_lhs.reliability.registry import METHODS

    return choose(to_text(value), METHODS, "Pf method")


# By field of Settings.
SETTINGS = {
    "format": Setting("Format", _read_format, "The version of this layout. Leave it as it is."),
    "runs": Setting("Runs", _at_most(limits.RUNS, "runs"), "How many realisations to compute."),
    "seed": Setting("Seed", _read_seed, "The same seed gives the same runs."),
    "sampling": _choice(
        "Sampling",
        SAMPLINGS,
        "sampling method",
        "The value taken in each stratum; mc is Monte Carlo.",
        {title: name for name, title in SAMPLINGS.items()},
    ),
    "pairing": _choice("Pairing", PAIRING_NAMES, "pairing", "How values are ordered to meet the correlation."),
    "measure": _choice("Correlation measure", MEASURES, "correlation measure", "What the correlation matrix means."),
    "repair": Setting(
        "Repair correlation",
        truth,
        "Replace an impossible matrix with the nearest valid one.",
        ("FALSE", "TRUE"),
    ),
    "pf": Setting(
        "Pf method", _read_pf_method, "How Pf is estimated. auto suits any Pf and needs no choice.", PF_METHOD_NAMES
    ),
    "budget": Setting(
        "Budget",
        _at_most(limits.BUDGET, "evaluations"),
        "The most additional evaluations for one Pf; cornell and fit need none.",
    ),
    "target_beta": Setting(
        "Target beta", _read_target_beta, "A number, or an EN 1990 class and period such as RC2 50."
    ),
    "widening": Setting(
        "Widening", _read_widening, "For importance: sample around the means with SDs this many times as wide."
    ),
    "solve": Setting(
        "Solve for", _read_solve, "A variable or a cell, whose value is found so that β meets the target."
    ),
}


def read_overrides(given: Mapping[str, object], called: Callable[[str], str] = str) -> dict[str, Any]:
    """The values of settings that a caller gives, by field. None is not given. ``called`` names a field in messages."""
    values = {}
    problems = Problems()
    for field, value in given.items():
        if value is not None:
            with problems.collect(), located(called(field)):
                values[field] = SETTINGS[field].read(value)
    problems.raise_any()
    return values
