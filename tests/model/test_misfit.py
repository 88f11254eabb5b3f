from dataclasses import replace

import numpy as np

from convrt_nb.model.misfit import missed_days
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Curves, Settings


def test_rt_that_does_not_renew_the_infections_is_flagged_though_the_counts_are_fitted():
    days, level = np.arange(80), np.full(80, 500.0)
    reports = Reports(level, days, np.ones(80, int), np.ones(80))
    settings = Settings(np.array([0, 0.5, 0.5]), np.array([0.2, 0.5, 0.3]))
    steady = Curves(np.ones(80), None, infections=level, expected=level, pressure=level)
    assert not missed_days(steady, reports, settings).any()

    wrong = (days >= 35) & (days < 45)
    missed = missed_days(replace(steady, rt=1.0 + wrong), reports, settings)
    assert missed[wrong].all()
    assert not missed[(days < 28) | (days > 52)].any()
