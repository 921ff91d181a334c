"""Long stretches of rows that hold only numbers, written into a sheet's XML in bulk.

XlsxWriter takes ten times as long, cell by cell. It still writes the first and the last row of each stretch. So the
sheet has its true size, and the first row is the pattern for those between, with its styles and its blanks.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence

from xl_lhs.report.blocks import Cell

Row = Sequence[Cell]

# A shorter table would not repay packing the file a second time.
_LEAST_ROWS = 50
_PLAIN_TYPES = {int, float, type(None)}
_ROW = re.compile(r'<row r="(\d+)"[^>]*(?<!/)>(.*?)</row>', re.DOTALL)
_ROW_NUMBER = "#"


class BulkRows:
    """Of one sheet. Rows count from 0."""

    def __init__(self) -> None:
        self.kept: dict[int, Row] = {}

    def take(self, rows: Sequence[Row], first: int) -> Iterator[tuple[int, Row]]:
        """Keeps what it can of a table that starts in the row ``first``, and gives the rest, each with its index."""
        if len(rows) < _LEAST_ROWS:
            yield from enumerate(rows, first)
            return
        for types, alike in itertools.groupby(rows, _types_if_plain):
            stretch = list(alike)
            if types and len(stretch) > 2:
                self.kept.update(enumerate(stretch[1:-1], first + 1))
                yield first, stretch[0]
                yield first + len(stretch) - 1, stretch[-1]
            else:
                yield from enumerate(stretch, first)
            first += len(stretch)

    def put_into(self, sheet: bytes) -> bytes:
        """The XML that XlsxWriter made of the other rows, with these among them. They replace any of the same index."""
        return _ROW.sub(self._with_following, sheet.decode()).encode()

    def _with_following(self, written: re.Match[str]) -> str:
        number = int(written[1])
        if number - 1 in self.kept:
            return ""
        following = [self.kept[i] for i in itertools.takewhile(self.kept.__contains__, itertools.count(number))]
        if not following:
            return written[0]
        cells = re.sub(r'(?<=<c r=")([A-Z]+)\d+', rf"\1{_ROW_NUMBER}", written[2])
        # 16 digits, as XlsxWriter gives them.
        cells = re.sub(r"<v>[^<]*</v>", "<v>%.16G</v>", cells)
        pattern = f'<row r="{_ROW_NUMBER}">{cells}</row>'
        if None in following[0]:
            following = [[cell for cell in row if cell is not None] for row in following]
        rows = (pattern.replace(_ROW_NUMBER, str(i)) % tuple(row) for i, row in enumerate(following, number + 1))
        return written[0] + "".join(rows)


def _types_if_plain(row: Row) -> tuple[type, ...]:
    """The type of each cell, if all are finite numbers or blank. Otherwise none."""
    types = tuple(map(type, row))
    if _PLAIN_TYPES.issuperset(types) and math.isfinite(sum(filter(None, row))):  # type: ignore[arg-type]
        return types
    return ()
