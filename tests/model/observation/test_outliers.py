import numpy as np
import pytest

from convrt_nb.model.observation.outliers import outlier_weights
from convrt_nb.model.observation.reports import Reports


@pytest.mark.parametrize("seed", range(3))
def test_a_spike_loses_its_weight_and_quiet_sundays_keep_theirs(seed):
    days = np.arange(84)
    counts = np.random.default_rng(seed).poisson(np.where(days % 7 == 6, 200, 1000)).astype(float)
    counts[38] *= 10
    weights = outlier_weights(Reports(counts, days, np.ones(84, int), np.ones(84)))
    assert weights[38] < 0.01
    assert (np.delete(weights, 38) == 1).all()
