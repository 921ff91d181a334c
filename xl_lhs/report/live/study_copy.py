"""The study as sheets of the results workbook, from which it can be run again."""

from dataclasses import replace

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Address
from xl_lhs.cells.cell_link import fixed_reference
from xl_lhs.cells.contents import ErrorValue, Scalar
from xl_lhs.distributions.families import COLUMNS
from xl_lhs.report import study_sheets
from xl_lhs.report.blocks import TEXT, Cell, Formula, Page, Table, Text
from xl_lhs.report.live.expressions import literal, spell, without_prefixes
from xl_lhs.report.live.model import Model, Named
from xl_lhs.report.live.steps import stored
from xl_lhs.study.parts import Variable
from xl_lhs.study.study import Study

_MODEL = "Model"
_CODE_COLUMNS = {"characteristic": "Characteristic", "fractile": "Fractile"}
# With more variables, the matrix lists only those that are correlated.
_MOST_IN_MATRIX = 30


def study_copy(study: Study, model: Model) -> tuple[list[Page], Model]:
    """The sheets, and the model as they hold it. Of a workbook, just the cells that are read come along."""
    read = {piece for pieces in (*model.outputs, *(cell.pieces for cell in model.cells.values())) for piece in pieces}
    kept = [address for address, cell in model.cells.items() if cell.variable or address in read]
    model = model.moved({address: (_MODEL, row, 2) for row, address in enumerate(kept, 2)})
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
    return pages, model


def _variables_page(study: Study, model: Model) -> Page:
    cells = {cell.variable: f"{_MODEL}!B{address[1]}" for address, cell in model.cells.items()}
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
    def refer(read: Named | Address) -> str:
        return read.text if isinstance(read, Named) else f"{_MODEL}!$B${read[1]}"

    rows = [
        [
            output.name,
            without_prefixes(spell(pieces, refer)) if any(isinstance(one, tuple) for one in pieces) else output.formula,
            str(output.criterion or ""),
            output.unit,
            output.description,
        ]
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
