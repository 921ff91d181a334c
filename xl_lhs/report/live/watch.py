"""Noticing every change to the study and its model, whether the formulas follow it or not.

Each filled cell is held against what it had when the formulas were written, and a count of the filled cells shows what
has been added. A formula of the model is held against a copy of itself, by its value and by its text.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from xl_lhs.cells.addresses import Address, cell_name, column_letters, parse_area, split_sheet
from xl_lhs.cells.cell_link import fixed_reference, link_to, linked_reference
from xl_lhs.cells.contents import Scalar
from xl_lhs.errors import InputError
from xl_lhs.readers.study_sheets.fields import field_columns
from xl_lhs.readers.study_sheets.outputs import output_columns
from xl_lhs.readers.tables.columns import Columns
from xl_lhs.readers.tables.table import SheetTable
from xl_lhs.report.blocks import Cell, Formula, text_literal
from xl_lhs.report.live.calculation import Calculation
from xl_lhs.report.live.expressions import spell
from xl_lhs.report.live.model import Named, Pieces
from xl_lhs.report.live.steps import Step, on_sheet, stored
from xl_lhs.report.live.study_copy import as_cell
from xl_lhs.spreadsheet.binding import find_area
from xl_lhs.spreadsheet.formula.parse import tokens
from xl_lhs.spreadsheet.workbook.book import Workbook
from xl_lhs.study.settings import SETTINGS
from xl_lhs.wording import keyword

# These settings change neither the runs nor what is counted in them.
_OF_THE_ENGINE = {keyword(SETTINGS[name].key) for name in ("pf", "budget", "target_beta", "widening", "solve")}
_SPARE_COLUMNS = 50
# No formula can contain it.
TWIN = "\0"


@dataclass(frozen=True)
class Watch:
    """The formula ``now`` should give ``then``."""

    message: str
    now: str
    then: Cell
    is_followed: bool = False
    twin: Formula | None = None  # for a cell of its own, which ``now`` calls TWIN


def watches(calculation: Calculation, steps: Sequence[Step]) -> list[Watch]:
    """``steps`` are those that the workbook has."""
    found = [*_of_variables(calculation, steps), *_of_outputs(calculation), *_of_model(calculation)]
    if calculation.study.fields:
        found += _of_fields(calculation)
    tables = calculation.cells.tables
    for part in ("Correlation", "Settings", "Weights", "Fields"):
        if part in tables:
            found += _of_settings(tables[part]) if part == "Settings" else _of_table(tables[part])
        elif part in ("Correlation", "Settings"):
            exists = f"IF(ISREF(INDIRECT(\"'LHS {part}'!A1\")),1,0)"
            found.append(Watch(f"The sheet LHS {part} was added", exists, 0.0))
    return found


def _filled(table: SheetTable) -> list[Address]:
    return [(table.name, *at) for at in table.calculator.book.sheet(table.name).cells]


def _of_cell(table: SheetTable, cell: Address, about: str = "", *, is_followed: bool = False) -> Watch:
    try:
        value = table.calculator.value(cell)
    except InputError:  # in a note, which the study does not read
        value = table.calculator.book.cell(cell).stored
    place = cell_name(*cell) + (f" ({about})" if about else "")
    return Watch(f"{place} was changed", fixed_reference(cell), as_cell(0.0 if value is None else value), is_followed)


def _of_count(table: SheetTable, free_columns: Collection[int] = (), free_cells: Collection[Address] = ()) -> Watch:
    filled = _filled(table)
    sheet = on_sheet(table.name)
    last = column_letters(max((column for _, _, column in filled), default=0) + _SPARE_COLUMNS)
    free = [f"{sheet}${letters}:${letters}" for letters in map(column_letters, free_columns)]
    formula = "-".join(f"COUNTA({one})" for one in [f"{sheet}$A:${last}", *free, *map(fixed_reference, free_cells)])
    count = sum(cell[2] not in free_columns and cell not in free_cells for cell in filled)
    return Watch(f"A cell of {table.name} was filled in or cleared", formula, float(count))


def _of_table(table: SheetTable) -> list[Watch]:
    return [*(_of_cell(table, cell) for cell in _filled(table)), _of_count(table)]


def _of_settings(table: SheetTable) -> Iterator[Watch]:
    free = []
    for row in table.rows:
        key = table.entries(row)[0]
        value = (table.name, row, key.column + 1)
        is_free = keyword(key.label) in _OF_THE_ENGINE
        free += [value] if is_free else []
        yield _of_cell(table, (table.name, row, key.column))
        yield _of_cell(table, value, key.label, is_followed=is_free)
    yield _of_count(table, free_cells=free)


def _notes(columns: Columns) -> list[int]:
    return [columns.position[header] for header in ("Unit", "Description") if header in columns.position]


def _of_variables(calculation: Calculation, steps: Sequence[Step]) -> Iterator[Watch]:
    cells = calculation.cells
    table = cells.tables["Variables"]
    position = cells.variables.position
    readers = Counter(step.follows for step in steps)
    inputs = {cell.variable: address for address, cell in calculation.model.cells.items()}
    index = {row: j for j, row in enumerate(cells.rows)}
    notes = _notes(cells.variables)
    for cell in (cell for cell in _filled(table) if cell[2] not in notes):
        _, row, column = cell
        if row not in index:
            yield _of_cell(table, cell)
            continue
        variable = calculation.study.variables[index[row]]
        about = variable.name + (", which is written as values" if index[row] in calculation.as_values else "")
        if column == position.get("Cell") and cells.book.cell(cell).formula and variable.name in inputs:
            yield _of_pointer(table, cell, [inputs[variable.name]], calculation)
        elif column == position.get("Parameters") and readers[cell]:
            count = str(table.value(row, column)).count("=")
            text = fixed_reference(cell)
            signs = f'LEN({text})-LEN(SUBSTITUTE({text},"=",""))'
            yield _of_cell(table, cell, about, is_followed=readers[cell] == count)
            yield Watch(f"A parameter was added to {cell_name(*cell)} ({about}), or taken away", signs, float(count))
        else:
            is_idle = column == position.get("fractile") and "characteristic" not in variable.parameters
            yield _of_cell(table, cell, about, is_followed=is_idle or bool(readers[cell]))
    yield _of_count(table, notes)


def _of_fields(calculation: Calculation) -> Iterator[Watch]:
    """The points count by their values, since a dimension of the model may move them."""
    book = calculation.cells.book
    table = calculation.cells.tables["Fields"]
    columns = field_columns(table)
    points = [(table.name, row, columns.position["Points"]) for row in columns.rows()]
    filled = [calculation.cells.address(j, "Cell") for j in calculation.study.fields]
    for cell in filter(None, [*points, *filled]):
        if book.cell(cell).formula:
            raise _unnoticed(cell)
        name = str(table.calculator.value(cell)).strip()
        if cell in points and (None, name.casefold()) in book.names:
            difference = f"SUMSQ({name})-SUMSQ({find_area(book, name).formula})"
            yield Watch(f"The name {name} was given to other cells", difference, 0.0)
    for j, area in calculation.model.coordinates.items():
        yield from (_of_cell(table, cell, f"a point of {calculation.study.names[j]}") for cell in area)


def _unnoticed(cell: Address) -> InputError:
    return InputError(
        f"{cell_name(*cell)}: live formulas could not notice a change to this formula. Enter it as text, with no "
        "equals sign.",
        code="not-live",
    )


def _of_outputs(calculation: Calculation) -> Iterator[Watch]:
    table = calculation.cells.tables["Outputs"]
    columns = output_columns(table)
    formulas = dict(zip(columns.rows(), calculation.model.outputs, strict=True))
    notes = _notes(columns)
    for cell in (cell for cell in _filled(table) if cell[2] not in notes):
        _, row, column = cell
        if row in formulas and column == columns.position["Formula"] and calculation.cells.book.cell(cell).formula:
            yield _of_pointer(table, cell, formulas[row], calculation)
            yield from _of_text(calculation.cells.book, cell, calculation.cells.book.cell(cell).stored)
        else:
            yield _of_cell(table, cell)
    yield _of_count(table, notes)


def _of_pointer(table: SheetTable, cell: Address, pieces: Pieces, calculation: Calculation) -> Watch:
    """A cell of the study that counts by its formula, and not by its value."""
    if any(isinstance(piece, Named) for piece in pieces):
        raise _unnoticed(cell)
    held = calculation.cells.book.cell(cell)
    first = pieces[0]
    text = link_to(first)[1:] if linked_reference(held.formula) and isinstance(first, tuple) else _copy(pieces)
    return Watch(f"{cell_name(*cell)} was changed", fixed_reference(cell), Formula(text, stored(held.stored)))


def _copy(pieces: Pieces) -> str:
    return spell(pieces, lambda read: fixed_reference(read) if isinstance(read, tuple) else read.text)


def _of_text(book: Workbook, cell: Address, value: Scalar) -> Iterator[Watch]:
    """An edit may keep the value as the workbook stands, as in a branch of IF, and yet change the runs.

    The spreadsheet program shows both formulas in its own language, and adjusts both when rows are inserted.
    """
    held = book.cell(cell)
    if not held.formula or linked_reference(held.formula):
        return
    sheet = cell[0]
    words = []
    for token in tokens(held.formula):
        is_address = token.is_reference and parse_area(token.text)
        is_shared = (None, token.text.casefold()) in book.names and (sheet, token.text.casefold()) not in book.names
        if token.is_reference and not (is_address or is_shared or split_sheet(token.text)[0]):
            return  # another sheet cannot read this in the same words
        words.append(on_sheet(sheet) + token.text if is_address else token.text)

    def plain(text: str) -> str:
        signs = ("$", "'", "@", " ")
        name = "".join(letter for letter in sheet if letter not in signs)
        for part in (*signs, f"{name}!", f"{name}."):
            text = f'SUBSTITUTE({text},{text_literal(part)},"")'
        return text

    own, twin = (plain(f"_xlfn.FORMULATEXT({one})") for one in (fixed_reference(cell), TWIN))
    copy = Formula("".join(words), stored(value))
    yield Watch(f"The formula in {cell_name(*cell)} was changed", f"IF({own}={twin},1,0)", 1.0, twin=copy)


def _of_model(calculation: Calculation) -> Iterator[Watch]:
    iterated = set(calculation.model.iterated)
    for area, count in calculation.model.counts.items():
        yield Watch(f"A number in {area.formula} was filled in or cleared", f"COUNT({area.formula})", float(count))
    for address, cell in calculation.model.cells.items():
        if cell.variable:
            continue
        name = cell_name(*address)
        now = fixed_reference(address)
        if cell.pieces:
            by_text = list(_of_text(calculation.cells.book, address, cell.value))
            yield from by_text
            # Iteration leaves a cell a little off its own formula.
            if not by_text or address not in iterated:
                yield Watch(f"The formula in {name} was changed", now, Formula(_copy(cell.pieces), stored(cell.value)))
        else:
            value = as_cell(0.0 if cell.value is None else cell.value)
            yield Watch(f"{name} was changed", now, value, is_followed=not cell.is_frozen)
        if not cell.is_frozen:
            is_formula = float(bool(calculation.cells.book.cell(address).formula))
            message = f"The formula in {name} was replaced by a value" if is_formula else f"{name} was given a formula"
            yield Watch(message, f"IF(ISTEXT(_xlfn.FORMULATEXT({now})),1,0)", is_formula)
