"""The spreadsheet functions that need only their arguments' values, each on all realisations at once."""

from xl_lhs.models.formula.definition import Function
from xl_lhs.models.formula.functions import aggregates, logic, maths, matrices, rounding, searching, statistics

FUNCTIONS: dict[str, Function] = {
    **maths.FUNCTIONS,
    **rounding.FUNCTIONS,
    **logic.FUNCTIONS,
    **aggregates.FUNCTIONS,
    **statistics.FUNCTIONS,
    **searching.FUNCTIONS,
    **matrices.FUNCTIONS,
}
