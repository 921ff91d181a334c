"""Which of a workbook's formulas may draw random numbers, by their text."""

import io
import re
import zipfile
from contextlib import suppress

from xl_lhs.cells.addresses import Address, split_sheet
from xl_lhs.errors import InputError
from xl_lhs.spreadsheet.formula.call_context import Definition
from xl_lhs.spreadsheet.formula.lexer import Token
from xl_lhs.spreadsheet.formula.parse import tokens
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.spreadsheet.workbook.references import is_external, resolve

# Each starts with its letters, and only then looks back for the start of a word. So a large sheet is searched quickly.
_SIGNS = (r"RAND(?<!\w....)(?:BETWEEN)?\(", r"RISK\w+\(", r"CB\.(?<!\w...)\w+\(")
_IN_FORMULA = re.compile("|".join(_SIGNS), re.IGNORECASE)
_IN_FILE = [re.compile(sign.lower().encode()) for sign in _SIGNS]
_PIECE = 1 << 20  # bytes
_OVERLAP = 300  # more than any function's name


def mentions_random(book: Workbook) -> bool:
    """A quick look at the file's text, which spares reading sheets that a model does not need."""
    if _random_names(book):
        return True
    try:
        with zipfile.ZipFile(io.BytesIO(book.content)) as archive:
            sheets = (name for name in archive.namelist() if "worksheets/" in name and name.endswith(".xml"))
            return any(_has_sign(archive, name) for name in sheets)
    except Exception:  # a damaged sheet is refused if it is needed
        return False


def _has_sign(archive: zipfile.ZipFile, part: str) -> bool:
    """In pieces, since formatting alone can make a sheet hundreds of megabytes long."""
    text = b""
    with archive.open(part) as markup:
        while piece := markup.read(_PIECE):
            text = text[-_OVERLAP:] + piece
            if b"(" in text and any(sign.search(text.lower()) for sign in _IN_FILE):
                return True
    return False


def _random_names(book: Workbook) -> set[str]:
    """The defined names whose own formulas draw, in lower case."""
    return {name for (_, name), formula in book.names.items() if _IN_FORMULA.search(formula)}


def _written_out(book: Workbook, cell: Address, formula: str, names: set[str]) -> str:
    """With each of those names replaced by its formula, as each use of one draws a number of its own."""

    def text(token: Token) -> str:
        is_named = token.is_reference and split_sheet(token.text)[1].casefold() in names
        found = resolve(book, token.text, cell[0], cell) if is_named and not is_external(token.text) else None
        return f"({found.formula.removeprefix('=')})" if isinstance(found, Definition) else token.text

    with suppress(InputError):
        if any(name in formula.casefold() for name in names):
            return "=" + "".join(map(text, tokens(formula)))
    return formula


def random_formulas(book: Workbook) -> dict[Address, str]:
    """Those that may call a random function, or another function of an add-in."""
    names = _random_names(book)
    formulas = {}
    for title in book.sheets:
        for position, cell in book.sheet(title).cells.items():
            address = title, *position
            formula = _written_out(book, address, cell.formula, names) if cell.formula and names else cell.formula
            if formula and _IN_FORMULA.search(formula):
                formulas[address] = formula
    return formulas
