"""The trend filters against cvxpy's Clarabel."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import convrt_nb as cr
from convrt_nb.model.convrt.taper import taper_weights
from convrt_nb.model.convrt.trend_filter import TrendFilter
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.rivals.on_reports import ReportTrendFilter
from convrt_nb.model.specification import Settings

G, PI = cr.FLU.generation, cr.FLU.delay
RT = np.r_[np.linspace(1.2, 1.4, 30), np.linspace(0.9, 0.7, 30)]
COUNTS = cr.simulate(RT, G, PI, initial_infections=30).counts
REPORTS = Reports(COUNTS.to_numpy(), np.arange(60), np.ones(60, int), np.ones(60))


@pytest.mark.parametrize(
    ("order", "weight", "tail_penalty"),
    [(1, 20, 0), (2, 50, 0), (3, 200, 0), (4, 300, 0), (4, 300, 50)],
)
def test_against_a_convex_solver(order, weight, tail_penalty):
    settings = Settings(G.pmf, PI.pmf, order=order)
    model = TrendFilter(REPORTS, settings)
    rt = cp.Variable(len(model.pressure), nonneg=True)
    loss = cp.sum(cp.kl_div(REPORTS.counts, model.design.toarray() @ rt))
    loss += weight * cp.norm1(cp.diff(rt, order)) + model.anchor @ cp.square(rt - 1) / 2
    loss += tail_penalty * taper_weights(REPORTS, settings) @ cp.square(cp.diff(rt)) / 2
    optimum = cp.Problem(cp.Minimize(loss)).solve("CLARABEL")
    expected, rt.value = rt.value, model.solve(weight, tail_penalty)
    assert loss.value < optimum + 1e-4
    assert_allclose(rt.value[-60:], expected[-60:], atol=3e-3)


def test_the_filter_on_reports_against_a_convex_solver():
    model = ReportTrendFilter(REPORTS, Settings(G.pmf, PI.pmf))
    seen = np.cumsum(np.r_[G.pmf, np.zeros(60)])[:60]
    used = seen >= 0.5
    pressure = cr.convolve(COUNTS, G).to_numpy()[used] / seen[used]
    log_rt = cp.Variable(60)
    loss = pressure @ cp.exp(log_rt[used]) - REPORTS.counts[used] @ log_rt[used]
    loss += 100 * cp.norm1(cp.diff(log_rt, 4)) + (0.05 + ~used) @ cp.square(log_rt) / 2
    optimum = cp.Problem(cp.Minimize(loss)).solve("CLARABEL")
    expected, log_rt.value = log_rt.value, np.log(model.fit(100, None, "none").rt)
    assert loss.value < optimum + 1e-4
    assert_allclose(log_rt.value[used], expected[used], atol=3e-3)


@pytest.mark.parametrize("estimator", [cr.estimate, cr.estimate_realtime])
def test_it_is_tuned_and_says_that_it_has_no_band(estimator):
    fit = estimator(COUNTS, G, PI, method="trend_filter", jumps=COUNTS.index[30], order=2)
    assert np.abs(fit.rt - RT).mean() < 0.03
    assert fit.smoothness == fit.tuning.curve["cv_deviance"].idxmin()
    frame = fit.to_frame()
    assert frame[["lower", "upper", "p_growing"]].isna().all(axis=None)
    assert set(frame["band"]) == {"none"}
    assert "no valid band" in repr(fit)
