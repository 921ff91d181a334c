"""The study as sheets of the results workbook, from which it can be run again."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Address, Area
from xl_lhs.cells.cell_link import fixed_reference
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.cells.names import name_key
from xl_lhs.distributions.families import COLUMNS
from xl_lhs.report import study_sheets
from xl_lhs.report.blocks import TEXT, Cell, Formula, Page, Table, Text
from xl_lhs.report.live.expressions import literal, spell, without_prefixes
from xl_lhs.report.live.model import Model, Named, Pieces
from xl_lhs.report.live.steps import stored
from xl_lhs.spreadsheet.formula.parse import tokens
from xl_lhs.study.parts import Variable
from xl_lhs.study.study import Study

_MODEL = "Model"
_POINTS = "Model Points"
_AXES = ("x", "y", "z")
_CODE_COLUMNS = {"characteristic": "Characteristic", "fractile": "Fractile"}
# With more variables, the matrix lists only those that are correlated.
_MOST_IN_MATRIX = 30


def study_copy(study: Study, model: Model) -> tuple[list[Page], Model]:
    """The sheets, and the model as they hold it. Of a workbook, just the cells that are read come along."""
    read = {piece for pieces in (*model.outputs, *(cell.pieces for cell in model.cells.values())) for piece in pieces}
    read.update(*model.coordinates.values())
    kept = [address for address, cell in model.cells.items() if cell.variable or address in read]
    places = {address: (_MODEL, row, 2) for row, address in enumerate(kept, 2)}
    model = model.moved(places)
    settings = vars(study.settings) | {"repair": str(study.settings.repair).upper(), "solve": None}
    pages = [
        _variables_page(study, model),
        _matrix_page(study_sheets.CORRELATION, study, study.correlation.matrix, blank=0),
        _outputs_page(study, model),
        study_sheets.settings_page(**settings),
    ]
    if study.pairing_weights is not None:
        pages.append(_matrix_page("LHS Weights", study, study.pairing_weights, blank=1))
    if model.cells:
        pages.append(_model_page(model))
    if study.fields:
        points, coordinates = _points_page(study, places)
        pages.insert(1, _fields_page(study, coordinates))
        pages.append(points)
        model = replace(model, coordinates=coordinates)
    return pages, model


def _points_page(study: Study, places: Mapping[Address, Address]) -> tuple[Page, dict[int, Area]]:
    """And each field's range on it. The coordinates read the model, since a changed dimension may move them."""
    rows: list[list[Cell]] = []
    areas = {}
    for j, field in study.fields.items():
        count, axes = field.points.shape
        cells = [fixed_reference(places[cell]) for cell in field.coordinates]
        is_upright = field.coordinates.shape[0] == count
        areas[j] = Area.at((_POINTS, len(rows) + 2, 2), (count, axes))
        for i, name in enumerate(study.point_names(j)):
            references = cells[i * axes : (i + 1) * axes] if is_upright else cells[i::count]
            values = field.points[i].tolist()
            coordinates = [Formula(reference, value) for reference, value in zip(references, values, strict=True)]
            unused_axes = [None] * (len(_AXES) - axes)
            rows.append([name, *coordinates, *unused_axes])
    return Page(_POINTS, [16] * 4, [Table(["Point", *_AXES], rows, [TEXT])], frozen=(1, 1)), areas


def _fields_page(study: Study, coordinates: Mapping[int, Area]) -> Page:
    rows: list[list[Cell]] = [
        [study.names[j], coordinates[j].formula, " ".join(map(literal, one.lengths)), one.function, one.variance]
        for j, one in study.fields.items()
    ]
    return study_sheets.list_page(study_sheets.FIELDS, study_sheets.FIELDS_HEADER, rows)


def _variables_page(study: Study, model: Model) -> Page:
    cells = {cell.variable: f"{_MODEL}!B{address[1]}" for address, cell in model.cells.items()}
    for j in study.fields:
        points = study.point_names(j)
        cells[study.names[j]] = f"{cells[points[0]]}:{cells[points[-1]].partition('!')[2]}"
    rows = [_variable_row(variable) | {"Cell": cells.get(variable.name)} for variable in study.variables]
    optional = [label for label in (*_CODE_COLUMNS.values(), "Cell") if any(row.get(label) is not None for row in rows)]
    header = ["Name", "Distribution", *COLUMNS.values(), "Parameters", *optional, "Unit", "Description"]
    return study_sheets.list_page(study_sheets.VARIABLES, header, [list(map(row.get, header)) for row in rows])


def _variable_row(variable: Variable) -> dict[str, Cell]:
    row: dict[str, Cell] = {"Name": variable.name, "Distribution": variable.family}
    in_text = []
    for key, value in {**variable.parameters, **variable.formulas}.items():
        header = (COLUMNS | _CODE_COLUMNS).get(key)
        if header and isinstance(value, str | int | float):
            # A large CoV is read only with its percent sign.
            row[header] = (
                f"{literal(100 * value)}%" if key == "cov" and not isinstance(value, str) and value > 2 else value
            )
        else:
            text = value if isinstance(value, str) else " ".join(map(literal, np.atleast_1d(value).tolist()))
            in_text.append(f"{key}={text}")
    return row | {"Parameters": "; ".join(in_text), "Unit": variable.unit, "Description": variable.description}


def _matrix_page(name: str, study: Study, matrix: Floats, *, blank: float) -> Page:
    is_given = (matrix != blank) & ~np.eye(len(matrix), dtype=bool)
    shown = [j for j in range(len(matrix)) if len(matrix) <= _MOST_IN_MATRIX or is_given[j].any()]
    names = [study.names[j] for j in shown]
    rows: list[list[Cell]] = [
        [study.names[i], *(float(matrix[i, j]) if j < i and is_given[i, j] else None for j in shown)] for i in shown
    ]
    for i, row in enumerate(rows, 1):
        row[i] = None if blank else 1.0
    table = Table(["Variable", *names], rows, [TEXT], editable=range(len(names) + 1))
    return Page(name, [12] + [10] * len(names), [table], frozen=(1, 1))


def _outputs_page(study: Study, model: Model) -> Page:
    inputs = {cell.variable: address for address, cell in model.cells.items()}
    points = {name: inputs[name] for j in study.fields for name in study.point_names(j)}

    def refer(read: Named | Address) -> str:
        if isinstance(read, Named):
            return refer(points[read.text]) if read.text in points else read.text
        return f"{_MODEL}!$B${read[1]}"

    def formula(typed: str, pieces: Pieces) -> str:
        """As it was typed, unless it reads the original workbook."""
        names = {one.key for one in pieces if isinstance(one, Named)} | set(map(name_key, study.names))
        is_of_names = all(name_key(token.text) in names for token in tokens(typed) if token.is_reference)
        return typed if is_of_names else without_prefixes(spell(pieces, refer))

    rows = [
        [output.name, formula(output.formula, pieces), str(output.criterion or ""), output.unit, output.description]
        for output, pieces in zip(study.outputs, model.outputs, strict=True)
    ]
    return study_sheets.list_page(study_sheets.OUTPUTS, study_sheets.OUTPUTS_HEADER, rows)


def _model_page(model: Model) -> Page:
    def refer(read: Named | Address) -> str:
        assert isinstance(read, tuple)
        return fixed_reference(read).partition("!")[2]

    rows: list[list[Cell]] = []
    for cell in model.cells.values():
        content = Formula(spell(cell.pieces, refer), stored(cell.value)) if cell.pieces else as_cell(cell.value)
        use = f"Each run puts {cell.variable} here." if cell.variable else None
        rows.append([cell.label, content, use])
    page = Page(_MODEL, [24, 16, 50], [Table(["Cell of the original", "Value", "Note"], rows, [TEXT, "General", TEXT])])
    page.add(Text("These are the cells that the outputs read. The live formulas follow a changed number.", "note"))
    return replace(page, iterates=bool(model.fed_back))


def as_cell(value: Scalar) -> Cell:
    return Formula(literal(value), stored(value)) if isinstance(value, bool | ErrorValue) else value
