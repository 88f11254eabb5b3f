import numpy as np
from numpy.testing import assert_allclose

from convrt_nb.model.observation.reports import Reports


def test_the_reported_share_counts_the_delays_that_land_on_an_observed_day():
    # Days 0, 2, 3 and 5 are observed, and days 2 and 3 share a count.
    reports = Reports(np.ones(3), np.array([0, 3, 5]), np.array([1, 2, 1]), np.ones(6))
    share = reports.reported_share(np.array([0.1, 0.3, 0.6]))
    assert_allclose(share, [0.1 + 0.6, 0.3 + 0.6, 0.1 + 0.3, 0.1 + 0.6, 0.3, 0.1])
