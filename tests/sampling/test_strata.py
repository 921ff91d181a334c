"""Where each kind of sampling puts its values."""

import numpy as np
import pytest
from correlated_samples import NORMAL
from scipy import special, stats

from xl_lhs.choices import SAMPLINGS
from xl_lhs.sampling.design import ascending_values


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_one_value_in_each_stratum_except_for_monte_carlo(sampling):
    p = special.ndtr(ascending_values({"a": NORMAL, "b": NORMAL}, 500, sampling=sampling, seed=4))
    assert np.array_equal(np.floor(p[:, 0] * 500), np.arange(500)) == (sampling != "mc")
    assert stats.kstest(p[:, 0], "uniform").pvalue > 0.01
    assert np.array_equal(p[:, 0], p[:, 1]) == (sampling in ("mean", "median"))
