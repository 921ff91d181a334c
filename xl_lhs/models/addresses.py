"""Cell addresses in A1 notation."""

import re
from dataclasses import dataclass

_ROWS, _COLUMNS = 1_048_576, 16_384
_SHEET = re.compile(r"(?:'((?:[^']|'')+)'|([^'!]+))!(.+)", re.DOTALL)
_CORNER = re.compile(r"(?:\$?([A-Za-z]{1,3}))?(?:\$?([0-9]{1,7}))?")


@dataclass(frozen=True)
class Area:
    """Rows and columns count from 1."""

    rows: range
    columns: range


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def cell_name(sheet: str, row: int, column: int) -> str:
    """A cell as messages name it."""
    return f"{sheet}!{column_letters(column)}{row}"


def split_sheet(reference: str) -> tuple[str | None, str]:
    match = _SHEET.fullmatch(reference)
    if not match:
        return None, reference
    return (match[1].replace("''", "'") if match[1] else match[2]), match[3]


def parse_area(address: str) -> Area | None:
    """A cell, a block, whole columns or whole rows; None for anything else."""
    matches = [_CORNER.fullmatch(part) for part in address.split(":")]
    corners = [match for match in matches if match and match[0]]
    if len(corners) != len(matches) or len(corners) > 2:
        return None
    columns = [_column_number(corner[1]) for corner in corners if corner[1]]
    rows = [int(corner[2]) for corner in corners if corner[2]]
    if (len(corners), len(rows), len(columns)) not in ((1, 1, 1), (2, 2, 2), (2, 2, 0), (2, 0, 2)):
        return None
    rows, columns = rows or [1, _ROWS], columns or [1, _COLUMNS]
    if min(rows) < 1 or max(rows) > _ROWS or max(columns) > _COLUMNS:
        return None
    return Area(range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters.upper())))
