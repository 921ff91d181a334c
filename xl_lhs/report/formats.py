"""How many digits a number gets, in a cell and in a sentence."""

import math

from xl_lhs.reliability.estimate import Estimate

COUNT = "#,##0"
COEFFICIENT = "0.000"
BETA = "0.00"
PROBABILITY = "[<0.001]0.00E+00;[<0.1]0.0000;0.000"


def _decimals(size: float, spread: float | None, digits: int) -> tuple[int, bool]:
    """The decimals that show ``digits`` digits of the spread, and whether an exponent is needed."""
    size = max(abs(size), spread or 0)
    if size == 0:
        return 0, False
    magnitude = math.floor(math.log10(size))
    fine = math.floor(math.log10(max(spread, size * 1e-6))) if spread else magnitude - 1
    if not -4 <= magnitude <= 8:
        return digits - 1 + magnitude - fine, True
    return max(0, digits - 1 - fine), False


def quantity_format(size: float, spread: float | None, digits: int = 3) -> str:
    decimals, exponent = _decimals(size, spread, digits)
    fraction = "." + "0" * decimals if decimals else ""
    return f"0{fraction}E+00" if exponent else f"#,##0{fraction}"


def quantity(value: float | None, size: float, spread: float | None) -> str:
    if value is None:
        return "n/a"
    decimals, exponent = _decimals(size, spread, 3)
    return f"{value:z.{decimals}{'e' if exponent else 'f'}}"


def probability(p: float) -> str:
    if p == 0:
        return "0"
    return f"{p:#.3g}" if p >= 0.001 else f"{p:.2e}"


def odds(pf: float) -> str:
    """Empty where "1 in so many" would not help."""
    if not 1e-9 < pf < 0.5:
        return ""
    to_two_digits = float(f"{1 / pf:.2g}")
    return f"about 1 in {to_two_digits:,.10g}"


def pf_text(estimate: Estimate) -> str:
    """Pf, or the range or the bound that stands in for it."""
    if estimate.pf is not None:
        return probability(estimate.pf)
    if estimate.pf_range:
        return " to ".join(map(probability, estimate.pf_range))
    return f"< {probability(estimate.ci95[1])}" if estimate.ci95 else "n/a"


def interval_text(estimate: Estimate) -> str:
    return " to ".join(map(probability, estimate.ci95)) if estimate.ci95 else "n/a"


def beta_text(estimate: Estimate) -> str:
    beta = estimate.beta
    if beta is None:
        return "n/a"
    return f"{beta:z.2f}" if abs(beta) < 1e4 else f"{beta:.2e}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{bare_unit(unit)}]" if unit else name


def unit_after(unit: str) -> str:
    """As it follows a number in a sentence. A ratio has none."""
    if not unit.strip("[]-–1 "):
        return ""
    bare = bare_unit(unit)
    return bare if bare == "°" else f" {bare}"


def bare_unit(unit: str) -> str:
    return unit[1:-1] if unit.startswith("[") and unit.endswith("]") else unit
