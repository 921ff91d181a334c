"""CSV files as tables."""

import codecs
import csv
import io
from collections.abc import Callable
from pathlib import Path

from xl_lhs.errors import InputError
from xl_lhs.study.table import RowsTable, Table


def is_csv(path: Path, content: bytes) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".txt") and not content.startswith(b"PK")


def read_csv(content: bytes, name: str, header_row: Callable[[Table], int | None]) -> tuple[Table, list[str]]:
    """The table and any warnings. The separator is the one under which ``header_row`` finds a header."""
    text, warnings = _decode(content, name)
    for separator in ",;\t":
        rows = _split(text, separator, name)
        if top := header_row(table := RowsTable(name, rows)):
            _check_widths(table, top, len(rows[top - 1]))
            return table, warnings
    return RowsTable(name, _split(text, ",", name)), warnings


def _decode(content: bytes, name: str) -> tuple[str, list[str]]:
    try:
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if wide else "utf-8-sig"), []
    except UnicodeError:
        warning = f'{name} is not in UTF-8 and was read as Windows-1250. If names look wrong, save it as "CSV UTF-8".'
        return content.decode("cp1250", errors="replace"), [warning]


def _split(text: str, separator: str, name: str) -> list[list[str]]:
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f'{name}: this is not a CSV file ({error}). Save it as "CSV UTF-8".') from None


def _check_widths(table: Table, top: int, width: int) -> None:
    for row, filled in table.rows.items():
        # Usually a decimal comma that split a number in two and shifted the rest.
        if row > top and filled[-1] > width >= filled[0]:
            raise table.entry(row, width + 1).error(
                "the row has more fields than the header. Write decimals with a point, and put text "
                "that holds the separator in quotes."
            )
