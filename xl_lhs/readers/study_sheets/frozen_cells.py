"""Cells of a study that look as if they varied from run to run, but are computed once.

A Mean of =0.8*Model!B1 does not follow the variable whose Cell is Model!B1. Stored studies rely on that, so the value
is kept, but no Pf from such a study is trusted.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from xl_lhs.arrays import Floats
from xl_lhs.cells.addresses import Address, Area, cell_name
from xl_lhs.errors import InputError, Message, shorten
from xl_lhs.models.workbook_source import ModelSource
from xl_lhs.readers.study_sheets.fields import FieldRow
from xl_lhs.readers.tables.table import Entry, SheetTable
from xl_lhs.spreadsheet.calculator import Calculator
from xl_lhs.spreadsheet.compiler.scope import Obstacle
from xl_lhs.spreadsheet.formula.call_context import UnsupportedReason
from xl_lhs.spreadsheet.formula.parse import tokens
from xl_lhs.spreadsheet.precedents import Cause, Precedents, responses
from xl_lhs.spreadsheet.workbook.references import area_named, is_external
from xl_lhs.study.parts import Variable
from xl_lhs.wording import listed

# In SDs: values at which a variable is tried, to see whether a cell really depends on it.
_TRIED_SCORES = np.array([0.1, -6.0, -1.5, 1.5, 6.0])
_MOST_WARNINGS = 10


@dataclass(frozen=True)
class _Suspect:
    where: str
    owner: int | None  # the variable that it describes
    causes: set[Cause]
    cell: Address | None = None  # if it is one cell in the workbook of the model


def find_frozen_cells(
    entries: Sequence[tuple[Entry, int | None]],
    variables: Sequence[Variable],
    fields: Mapping[int, FieldRow],
    source: ModelSource,
) -> list[Message]:
    """Warnings. ``entries`` are the study's parameters, coefficients and limits, each with its variable if it has one.

    One that holds a draw of an add-in's random function is refused.
    """
    varying = _cells_of(variables, source)
    in_model = Precedents(Calculator(source.book), varying)
    suspects = [
        _Suspect(f"{bound.field.where}: a coordinate of {variables[j].name}", j, in_model.of(bound.field.coordinates))
        for j, bound in fields.items()
    ]
    in_study = None
    for entry, owner in entries:
        table = entry.table
        if not isinstance(table, SheetTable):
            continue
        in_study = in_study or _precedents_in_study(table.calculator, source, varying, in_model)
        cell = (table.name, entry.row, entry.column)
        suspects.append(_Suspect(entry.where, owner, in_study.of(Area.at(cell)), None if source.separate else cell))

    suspects = [suspect for suspect in suspects if any(cause != suspect.owner for cause, _ in suspect.causes)]
    without_effect = _without_effect(suspects, variables, varying, source)
    warnings = []
    for suspect in suspects:
        causes = {cause for cause in suspect.causes if (suspect.cell, cause[0]) not in without_effect}
        # A mean may be read from the variable's own Cell, but a formula there can lead on to another's.
        if suspect.owner is not None and any(cause == suspect.owner for cause, _ in causes):
            causes |= in_model.of(varying[suspect.owner])
        warnings += _warnings(suspect, sorted(causes, key=lambda cause: cause[1]), variables)
    return shorten(
        warnings, _MOST_WARNINGS, lambda n: Message(f"{n:,} more cells are computed only once.", code="frozen-cell")
    )


def _cells_of(variables: Sequence[Variable], source: ModelSource) -> dict[int, Area]:
    """Of the variables that change what their Cell holds. A study for an external solver may have invalid ones."""
    found = {}
    for j, variable in enumerate(variables):
        if variable.cell is None:
            continue
        with suppress(InputError):
            area = source.area(variable.cell)
            distribution = variable.distribution
            if not distribution.is_constant or source.book.cell(area.corner).stored != distribution.mean:
                found[j] = area
    return found


def _precedents_in_study(
    calculator: Calculator, source: ModelSource, varying: Mapping[int, Area], in_model: Precedents
) -> Precedents:
    def behind_links(formula: str) -> set[Cause]:
        causes: set[Cause] = set()
        with suppress(InputError):
            for link in (token.text for token in tokens(formula) if token.is_reference and is_external(token.text)):
                text = source.unlinked(link)
                area = None if is_external(text) else area_named(source.book, text, None)
                if area:
                    causes |= in_model.of(area)
        return causes

    return Precedents(calculator, {}, behind_links) if source.separate else Precedents(calculator, varying)


def _without_effect(
    suspects: Sequence[_Suspect], variables: Sequence[Variable], varying: Mapping[int, Area], source: ModelSource
) -> set[tuple[Address | None, object]]:
    """Cells with the variables that they read but do not depend on, as a lookup does in the table of inputs."""
    cells = [one.cell for one in suspects if one.cell]
    read = {j: varying[j] for one in suspects for j, _ in one.causes if one.cell and isinstance(j, int)}
    if not read:
        return set()
    levels = np.column_stack([_levels(variables[j]) for j in read])
    moved = responses(source.book, read, levels, cells)
    indices = list(read)
    return {(cells[i], indices[k]) for i, k in np.argwhere(~moved).tolist()}


def _levels(variable: Variable) -> Floats:
    """A constant is tried at other values too, as its Cell holds another."""
    distribution = variable.distribution
    return distribution.mean + _TRIED_SCORES if distribution.is_constant else distribution.at_scores(_TRIED_SCORES)


def _warnings(suspect: _Suspect, causes: Sequence[Cause], variables: Sequence[Variable]) -> list[Message]:
    warnings = []
    read: dict[int, Address] = {}  # the cell of each other variable that it reads
    for cause, cell in causes:
        if isinstance(cause, Obstacle) and cause.kind is UnsupportedReason.ADD_IN:
            why = cause.reason.partition(". ")[0]
            raise InputError(
                f"{suspect.where}: this needs a fixed value, but in {cell_name(*cell)}, {why}. Type one.",
                code="random-cell",
            )
        if isinstance(cause, Obstacle):
            text = (
                f"{suspect.where} keeps one draw of the random cell {cell_name(*cell)} in every run, so Pf cannot be "
                "trusted. Type a fixed value, or make the random quantity a variable."
            )
            warnings.append(Message(text, code="frozen-random-cell"))
        elif cause != suspect.owner:
            read.setdefault(cause, cell)
    if read:
        cells = listed((f"{cell_name(*cell)} (the Cell of {variables[j].name})" for j, cell in read.items()), most=6)
        name = variables[next(iter(read))].name
        advice = f"type it as text over that name, such as 0.8*{name}, in a row below {name}"
        if suspect.owner is None:
            advice = f'write that in the model\'s formulas, or give a limit by its name, as in "> {name}"'
        text = (
            f"{suspect.where} reads {cells}, but is computed only once and does not follow it from run to run. So Pf "
            f"cannot be trusted. To follow it, {advice}. If the value is fixed, type that."
        )
        warnings.append(Message(text, code="frozen-cell"))
    return warnings
