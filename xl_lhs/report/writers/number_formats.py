"""A number as a spreadsheet would show it, for the formats that a report uses."""

import math
import re

_SECTION = re.compile(r"(?:\[<(?P<below>[\d.]+)\])?(?P<grouped>#,##)?0(?:\.(?P<decimals>[0#]+))?(?P<end>E\+00|%)?")


def shown(value: float | None, number_format: str) -> str:
    """With a real minus sign. Any other format is taken as General."""
    if value is None or not math.isfinite(value):
        return "n/a"
    return re.sub(r"^-", "−", _formatted(value, number_format))


def _formatted(value: float, number_format: str) -> str:
    for section in map(_SECTION.fullmatch, number_format.split(";")):
        if section is None:
            break
        if section["below"] and value >= float(section["below"]):
            continue
        decimals = section["decimals"] or ""
        kind = {"E+00": "e", "%": "%", None: "f"}[section["end"]]
        text = format(value, f"z{',' if section['grouped'] else ''}.{len(decimals)}{kind}")
        # A decimal written as # is left out if it is 0.
        return re.sub(rf"0{{0,{decimals.count('#')}}}$", "", text, count=1)
    return f"{value:z.10g}"
