import numpy as np
import pytest
from scipy.optimize import nnls

from xl_lhs.reliability.nonnegative import nonnegative_least_squares


@pytest.mark.parametrize(("rows", "columns"), [(2, 2), (2, 7), (3, 6), (8, 3), (8, 12), (200, 5)])
@pytest.mark.parametrize("kind", ["plain", "unequal lengths", "repeated column"])
def test_the_residual_is_scipys(rows, columns, kind):
    rng = np.random.default_rng(1)
    for _ in range(30):
        matrix = rng.standard_normal((rows, columns))
        goal = rng.standard_normal(rows)
        if kind == "unequal lengths":
            matrix *= 10 ** rng.uniform(-3, 6, columns)
        if kind == "repeated column":
            matrix[:, -1] = 2 * matrix[:, 0]
        x = nonnegative_least_squares(matrix, goal)
        assert (x >= 0).all()
        assert matrix @ x == pytest.approx(matrix @ nnls(matrix, goal)[0], abs=1e-9)
