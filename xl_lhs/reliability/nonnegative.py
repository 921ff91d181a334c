"""Non-negative least squares, min |A·x − b| with x ≥ 0, for a few columns.

Nearly every search for a design point needs it, and scipy.optimize takes longer to import than a small study to run.

Lawson and Hanson (1974), Solving Least Squares Problems, chapter 23.
"""

import numpy as np

from xl_lhs.arrays import Floats, Mask

# A column is of no help if its product with the residual is less than this, for a column and a b of length 1.
_TOLERANCE = 1e-13
# Each column seldom enters more than once. The limit ends a cycle that rounding could cause.
_ENTRIES_PER_COLUMN = 3


def nonnegative_least_squares(matrix: Floats, goal: Floats) -> Floats:
    """No column may be 0."""
    lengths = np.linalg.norm(matrix, axis=0)
    columns = matrix / lengths
    x = np.zeros(len(lengths))
    for _ in range(_ENTRIES_PER_COLUMN * len(x)):
        # The column that lowers the residual fastest joins those in use.
        is_used = x > 0
        gains = np.where(is_used, 0, (goal - columns @ x) @ columns)
        if gains.max() <= _TOLERANCE * np.linalg.norm(goal):
            break
        is_used[gains.argmax()] = True
        x = _best_from(x, columns, goal, is_used)
    return x / lengths


def _best_from(x: Floats, columns: Floats, goal: Floats, is_used: Mask) -> Floats:
    """Heads for the plain least squares of the columns in use, and drops each whose x reaches 0 on the way."""
    while True:
        best = np.zeros(len(x))
        best[is_used] = np.linalg.lstsq(columns[:, is_used], goal)[0]
        negative = np.flatnonzero(best < 0)
        if not len(negative):
            return best
        shares = x[negative] / (x[negative] - best[negative])
        x = np.maximum(x + shares.min() * (best - x), 0)
        is_used[negative[shares.argmin()]] = False
