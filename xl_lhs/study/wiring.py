"""Warnings of variables that may not be wired to the model as the user meant."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from xl_lhs.errors import InputError, listed
from xl_lhs.models.addresses import Area, cell_name
from xl_lhs.models.cells.compilation import Input
from xl_lhs.models.cells.review import Review
from xl_lhs.models.formula.program import ancestors
from xl_lhs.models.workbook.references import cell_named
from xl_lhs.study.study import Study
from xl_lhs.study.variables import Variable

_TAILS = np.array([1e-4, 1 - 1e-4])
# A cell may hold a design value far out in a tail, but hardly one that is also this many times the mean.
_FAR_RATIO, _ABSURD_RATIO = 3, 30


def wiring_warnings(study: Study, review: Review) -> list[str]:
    if not study.outputs:
        return []
    model, unreached = study.model, study.model.unreached()
    pairs = [
        (variable, model.inputs[own[-1]])
        for variable, own in zip(study.variables, model.variables.values(), strict=True)
    ]
    warnings = [_units(variable, item) for variable, item in pairs]
    if unreached:
        warnings.append(f"No output depends on {listed(unreached)}. Check the formulas and the column Cell.")
    loose = [variable for variable, item in pairs if not item.cell and item.name not in unreached]
    warnings += [_twin(study, review, variable) for variable in loose]
    warnings.append(_outside_criteria(study, loose))
    return [warning for warning in warnings if warning]


def _units(variable: Variable, item: Input) -> str | None:
    """Degrees for radians, or kPa for MPa, would otherwise give a wrong result without a word."""
    held, distribution = item.base.scalar(), variable.distribution
    if item.cell is None or not isinstance(held, float) or held == 0:
        return None
    low, high = distribution.quantile(_TAILS, _TAILS[::-1])
    ratio = distribution.mean / held
    unlikely = not low <= held <= high and not 1 / _FAR_RATIO < ratio < _FAR_RATIO
    if not unlikely and not (abs(ratio) > _ABSURD_RATIO and abs(distribution.mean) > distribution.sd):
        return None
    return (
        f"{variable.name} has a mean of {distribution.mean:.6g}, but its cell {cell_name(*item.cell)} holds "
        f"{held:.6g}. Check the address and the units."
    )


def _twin(study: Study, review: Review, variable: Variable) -> str | None:
    """A variable with no cell varies in the outputs' own formulas, while the workbook may hold it fixed."""
    book, twins = study.model.book, []
    with suppress(InputError):
        twins.append(cell_named(book, variable.name, None))
    if variable.mean and not study.model_file:
        twins.append((variable.mean.table.name, variable.mean.row, variable.mean.column))
    for cell in filter(None, twins):
        if cell not in study.model.compilation.compiler.inputs and review.reads(Area.at(cell), by_outputs=False):
            return (
                f"{variable.name} has no Cell, so the workbook's formulas use the fixed value in {cell_name(*cell)}. "
                "If that is the same quantity, name the cell under Cell."
            )
    return None


def _outside_criteria(study: Study, loose: Sequence[Variable]) -> str | None:
    compilation = study.model.compilation
    judged = [node for node, output in zip(compilation.outputs, study.outputs, strict=True) if output.criterion]
    if not loose or not judged or not compilation.compiler.inputs:
        return None
    needed, slots = set(ancestors(judged)), dict(zip(study.names, compilation.inputs, strict=False))
    if idle := [variable.name for variable in loose if slots[variable.name] not in needed]:
        return f"No Cell is given for {listed(idle)}, and no failure criterion depends on it. Check the column Cell."
    return None
