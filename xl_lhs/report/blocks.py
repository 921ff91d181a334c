"""What a workbook is made of, free of any way to write one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Number:
    """A number with a format of its own."""

    value: float | None
    format: str


@dataclass(frozen=True)
class Formula:
    """The only way to get a formula into a cell: a plain string is always written as text."""

    text: str
    value: float | str | None
    format: str | None = None
    spill: tuple[int, int] | None = None  # rows and columns of a dynamic array


def text_literal(text: str) -> str:
    """Any text, as a formula spells it. Excel takes at most 255 characters between two quotes."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    pieces = (printable[start : start + 120] for start in range(0, len(printable) or 1, 120))
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


Cell = str | float | None | Number | Formula


@dataclass(frozen=True)
class Text:
    text: str | Formula
    style: Literal["title", "heading", "body", "note", "warning", "alert", "answer", "met", "not met", "doubt"] = "body"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    formats: Sequence[str] = ()  # by column; TEXT for words
    editable: Sequence[int] = ()  # the columns for a user to fill in
    hidden: Collection[int] = ()  # rows that only formulas are meant to read. If that is all, the header goes too.

    @property
    def is_hidden(self) -> bool:
        return bool(self.hidden) and len(self.hidden) == len(self.rows)


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str | Number
    remark: str = ""


@dataclass(frozen=True)
class KeyFigures:
    """A few large figures side by side. They take a row each for the labels, the values and the remarks."""

    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Span:
    """Part of a column. Rows and columns count from 0."""

    sheet: str
    column: int
    first: int
    count: int


Role = Literal["main", "second", "third", "failing", "failing range", "limit"]


@dataclass(frozen=True)
class Series:
    name: str
    x: Span
    y: Span
    role: Role = "main"
    as_points: bool = False  # in a chart of lines
    # To the bottom or the top of the chart. Then x are the middles of narrow strips of equal width.
    fill: Literal["below", "above"] | None = None


@dataclass(frozen=True)
class Axis:
    title: str
    format: str = "General"
    bounds: tuple[float, float] | None = None
    step: float | None = None
    logarithmic: bool = False


@dataclass(frozen=True)
class Chart:
    kind: Literal["histogram", "line", "tornado", "bars", "scatter"]
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]

    def has_key(self, series: Series) -> bool:
        """Whether the legend names it. The main series needs that only beside a second one."""
        return series.role != "main" or any(other.role == "second" for other in self.series)


@dataclass(frozen=True)
class Charts:
    """Charts side by side."""

    charts: Sequence[Chart]
    places: int = 0  # across the page, if some may stay empty
    tallness: float = 1.0  # times the usual height

    @property
    def abreast(self) -> int:
        return max(self.places, len(self.charts))


@dataclass(frozen=True)
class Picture:
    png: bytes  # its own resolution gives its size
    height: int  # of that size, in pixels of 1/96 inch
    description: str  # for those who cannot see it


class PageBreak:
    pass


Block = Text | Table | KeyFigures | Charts | Picture | PageBreak


@dataclass(frozen=True)
class Rule:
    """A hint that shows when a cell of the span is selected, with a drop-down list if there are choices."""

    span: Span
    hint: str
    choices: Sequence[str] | Span = ()


@dataclass(frozen=True)
class Outdating:
    """Once the formula ``condition`` holds, ``notice`` replaces the text in A1, and the rest is struck through."""

    condition: str
    notice: str


@dataclass
class Page:
    """A sheet. Its blocks follow one another from the top, with no rows between them."""

    name: str
    widths: Sequence[float]
    blocks: list[Block] = field(default_factory=list)
    frozen: tuple[int, int] = (0, 0)  # rows and columns, which also repeat in print
    rules: list[Rule] = field(default_factory=list)
    iterates: bool = False  # it has a circular reference
    backing: Table | None = None  # the charts' numbers, below what is printed
    names: dict[str, str] = field(default_factory=dict)  # of the workbook, each with its cell here, as $C$6
    is_marked: bool = False  # as made by us, and so ours to replace
    prints: Literal["all", "one page", "nothing"] = "all"
    outdating: Outdating | None = None

    @property
    def height(self) -> int:
        """The rows in use, which is also the index of the next one."""
        return sum(map(block_height, self.blocks))

    @property
    def backing_row(self) -> int:
        return self.height + 2

    def add(self, *blocks: Block) -> None:
        self.blocks += blocks


def block_height(block: Block) -> int:
    if isinstance(block, Table):
        header_rows = 1 if block.header else 0
        return header_rows + len(block.rows)
    if isinstance(block, KeyFigures):
        return 3
    return 0 if isinstance(block, PageBreak) else 1


TEXT = "@"
