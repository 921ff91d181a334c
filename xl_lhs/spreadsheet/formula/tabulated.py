"""A search in a list of constants, tabulated once.

Whatever its rules, a search only compares the number sought with the keys. So its answer is a step function, which
is known from its values at each key and just above.
"""

from collections.abc import Sequence

import numpy as np

from xl_lhs.arrays import Floats, Integers
from xl_lhs.spreadsheet.formula.definition import Function
from xl_lhs.spreadsheet.formula.program import evaluate
from xl_lhs.spreadsheet.formula.values import NUMBER, Value, tagged

# Comparing with each step in turn has no branch, and beats a binary search up to so many steps, if the runs are many.
_MOST_COMPARED = 40
_FEWEST_RUNS = 2_000


def tabulated(search: Function, constants: Sequence[Value]) -> Function:
    """MATCH or XMATCH as a function of the value sought alone. ``constants`` are the keys and the other arguments."""
    keys = constants[0].number.ravel()
    lowest = np.finfo(float).min
    with np.errstate(all="ignore"):
        points = np.unique(np.concatenate([[lowest], keys, np.nextafter(keys, -lowest)]))
    answers = evaluate(search, [tagged(points), *constants], None)
    # Positions count from 1, so 0 can stand for an error.
    positions = np.broadcast_to(np.where(answers.kind == NUMBER, answers.number, 0), points.shape)
    changes = np.flatnonzero(np.diff(positions)) + 1
    edges = points[changes]
    table = positions[[0, *changes]]

    def fast(sought: Floats) -> Floats | None:
        found = table.take(_edges_passed(edges, sought))
        return found if found.item(found.argmin()) else None

    return Function(lambda sought: search.evaluate(sought, *constants), fast=fast, gives_number=True)


def _edges_passed(edges: Floats, x: Floats) -> Integers:
    if len(edges) > _MOST_COMPARED or x.size < _FEWEST_RUNS:
        return edges.searchsorted(x, side="right")
    count = np.zeros(x.shape, dtype=np.uint8)
    for edge in edges.tolist():
        count += (x >= edge).view(np.uint8)
    return count.astype(np.intp)
