"""The table of random fields: variables that vary in space, over a range of the model's cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from xl_lhs import limits
from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Area, cell_name
from xl_lhs.cells.contents import to_number, to_text
from xl_lhs.cells.names import name_key
from xl_lhs.cells.number_text import parse_number
from xl_lhs.distributions.conditional import Conditional
from xl_lhs.errors import InputError, Message, Problems, located
from xl_lhs.models.workbook_source import ModelSource
from xl_lhs.readers.study_sheets.variable_row import reference_in
from xl_lhs.readers.tables.columns import Columns, Headers, find_columns, missing_header
from xl_lhs.readers.tables.table import Entry, Table
from xl_lhs.sampling.fields import CORRELATION_FUNCTIONS, FUNCTION_ALIASES, USUAL_VARIANCE, make_field
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.study.correlation import Target
from xl_lhs.study.parts import RandomField, Variable
from xl_lhs.wording import choose, did_you_mean, quoted

HEADERS: Headers = {
    "Name": ("Variable",),
    "Points": ("Coordinates",),
    "Correlation length": ("Correlation lengths",),
    "Function": ("Correlation function",),
    "Variance": ("Variance kept", "Variance to keep"),
}
_REQUIRED = ("Name", "Points", "Correlation length")


@dataclass(frozen=True)
class FieldRow:
    """A field, with the cells from which it was read."""

    field: RandomField
    entries: Sequence[Entry]  # of its length, function and variance


def read_function(value: object) -> str:
    return choose(to_text(value), CORRELATION_FUNCTIONS, "correlation function", FUNCTION_ALIASES)


def field_columns(table: Table) -> Columns:
    columns = find_columns(table, HEADERS, _REQUIRED)
    if columns is None:
        raise missing_header(table, _REQUIRED)
    return columns


def read_fields(
    table: Table, variables: Sequence[Variable], source: ModelSource
) -> tuple[dict[int, FieldRow], list[Message]]:
    """The fields by the index of their variable, and warnings."""
    columns = field_columns(table)
    index = {name_key(variable.name): j for j, variable in enumerate(variables)}
    calculator = Calculator(source.book)
    fields: dict[int, FieldRow] = {}
    problems = Problems()
    for row in columns.rows():
        with problems.collect():
            entry = _needed(columns, row, "Name", "")
            name = " ".join(entry.label.split())
            j = index.get(name_key(name))
            if j is None:
                hint = did_you_mean(name, (variable.name for variable in variables))
                raise entry.error(
                    f"{quoted(name)} is not a variable.{hint} Give it a row among the variables.", code="unknown-name"
                )
            if j in fields:
                raise entry.error(f"{name} is already a field in {fields[j].field.where}. Keep one.", code="duplicate")
            fields[j] = _read_row(columns, row, variables[j], source, calculator)
    problems.raise_any()
    for variable in variables:
        read = variable.distribution.formulas.parents if isinstance(variable.distribution, Conditional) else ()
        for name in (name for name in read if index[name_key(name)] in fields):
            raise InputError(
                f"{variable.where}: {variable.name} cannot depend on {name}, which is a field and so has many values. "
                "Write that step as a formula of the model.",
                code="field-dependent",
            )
    return dict(sorted(fields.items())), columns.ignored() + calculator.warnings


def check_correlated_fields(correlation: Target, rows: Mapping[int, FieldRow]) -> None:
    """Two fields can be correlated term by term if they have the same terms."""
    for (i, j), place in correlation.places.items():
        if i == j or not correlation.matrix[i, j] or (i not in rows and j not in rows):
            continue
        if i not in rows or j not in rows:
            raise InputError(
                f"{place}: a random field can be correlated only with another field. Clear this.",
                code="field-correlated",
            )
        first, second = (rows[k].field.field for k in (i, j))
        has_same_points = np.array_equal(rows[i].field.points, rows[j].field.points)
        if not (has_same_points and first.function == second.function and np.array_equal(first.modes, second.modes)):
            raise InputError(
                f"{place}: correlated fields need the same Points, Correlation length, Function and Variance. Make "
                "them the same, or clear this.",
                code="field-correlated",
            )


def _needed(columns: Columns, row: int, header: str, name: str) -> Entry:
    entry = columns.table.entry(row, columns.position[header], name)
    if entry.column not in columns.table.rows[row]:
        raise entry.error(f"{header} is missing. Fill it in.", code="entry-missing")
    return entry


def _read_row(columns: Columns, row: int, variable: Variable, source: ModelSource, calculator: Calculator) -> FieldRow:
    where = columns.table.entry(row, columns.position["Name"], variable.name).where
    if variable.formulas:
        raise InputError(f"{where}: a field cannot depend on other variables. Give it numbers.", code="field-dependent")
    if variable.cell is None:
        raise InputError(
            f"{variable.where}: a field needs the range of cells that it fills. Enter it under Cell.",
            code="entry-missing",
        )
    with located(variable.cell.where):
        cells = source.area(variable.cell)
        count = cells.shape[0] * cells.shape[1]
        limits.check_field(count)
    entry = _needed(columns, row, "Points", variable.name)
    with located(entry.where):
        coordinates = source.area(reference_in(entry))
        points = _read_coordinates(coordinates, count, calculator)
    entry = _needed(columns, row, "Correlation length", variable.name)
    with located(entry.where):
        lengths = _read_lengths(entry, n_axes=points.shape[1])
    given = columns.filled(row, "Function", variable.name)
    function = given.read(lambda cell: read_function(cell.value)) if given else "exponential"
    given = columns.filled(row, "Variance", variable.name)
    variance = given.located_number() if given else USUAL_VARIANCE
    with located(where):
        field = make_field(points, variable.distribution, np.array(lengths), function, variance)
    entries = (columns.entry(row, header, variable.name) for header in ("Correlation length", "Function", "Variance"))
    random_field = RandomField(field, cells, points, coordinates, lengths, function, variance, where)
    return FieldRow(random_field, list(filter(None, entries)))


def _read_lengths(entry: Entry, n_axes: int) -> list[float]:
    # A space never groups thousands here, since it parts the axes.
    words = re.split(r"[;\s]+|, ", entry.text()) if isinstance(entry.value, str) else []
    if len(words) == 1 and "," in words[0] and n_axes > 1:
        raise InputError(
            f"{quoted(words[0])} could be one length or two. Use a decimal point, or a space.", code="ambiguous-number"
        )
    return [parse_number(word) for word in words if word] or [entry.number()]


def _read_coordinates(area: Area, count: int, calculator: Calculator) -> Floats:
    rows, columns = area.shape
    if not ((rows == count and columns <= 3) or (columns == count and rows <= 3)):
        raise InputError(
            f"the range is {rows} × {columns}, but the field has {count} cells. Give a row for each, with 1 to 3 "
            "coordinates.",
            code="size-mismatch",
        )
    numbers = []
    for address in area:
        with located(cell_name(*address)):
            numbers.append(to_number(calculator.value(address)))
    table = np.reshape(numbers, area.shape)
    return table if rows == count else table.T
