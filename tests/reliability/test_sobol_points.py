import numpy as np
import pytest
from scipy.stats import qmc

from xl_lhs.reliability.sobol_points import sobol_points


@pytest.mark.parametrize("power", [3, 15])
@pytest.mark.parametrize("dimension", range(1, 16))
def test_the_points_are_scipys(dimension, power):
    expected = qmc.Sobol(dimension, rng=np.random.default_rng(0)).random_base2(power)
    assert np.array_equal(sobol_points(dimension, power), expected)
