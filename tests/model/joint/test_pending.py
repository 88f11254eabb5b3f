"""The posterior of the counts that are not final, against a dense one in all the unknowns."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import convrt_nb as cr
from convrt_nb.model.joint import posterior
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.outlook import Outlook
from convrt_nb.model.observation.outliers import outlier_weights
from convrt_nb.model.observation.weights import Weights
from convrt_nb.model.specification import Settings
from convrt_nb.series.counts import prepare

G, PI = cr.Delay.gamma(2, 0.8), cr.Delay.gamma(3, 1)
PRIOR = cr.Prior("fixed", (cr.PriorPart(0.03, (8,), doubt=0),))
FINAL = cr.simulate([1.1] * 28, G, PI, initial_infections=100).counts.to_numpy()
SHARES, SDS = np.array([0.9, 0.6, 0.2]), np.array([0.1, 0.3, 0.8])


def incomplete(really, shares=SHARES):
    counts = prepare(np.r_[FINAL[:-3], FINAL[-3:] * really].round(), judge_last=False)
    reports = counts.completed(np.r_[np.ones(25), shares]).reports
    return replace(reports, revision_sd=np.r_[np.zeros(25), SDS])


@pytest.mark.parametrize("really", [[0.95, 0.8, 0.5], [0.8, 0.35, 0.03]])
def test_against_a_dense_posterior(really, monkeypatch):
    monkeypatch.setattr(posterior, "SETTLED", 1e-7)
    reports = incomplete(really)
    fit = Joint(reports, Settings(G.pmf, PI.pmf, weekday=False, priors=(PRIOR,))).newest()
    y, (*_, counting, daily) = reports.counts, fit.sizes.sds
    rate = np.convolve(np.exp(fit.log_infections), PI.pmf)[: len(fit.log_infections)][-28:]
    mean, near = rate * reports.completeness, rate * reports.completeness
    for row, sd in zip((25, 26, 27), SDS, strict=True):
        near[row] *= np.exp(
            optimize.brentq(lambda e, r=row, v=sd**2: y[r] - mean[r] * np.exp(e) - e / v, -9, 9)
        )
    size = np.where(near < y, (y - near) / np.log(y / near), near)

    # The unknowns: θ; each step's error in the ladder, which all younger counts share; and the
    # excess of each of the last three days' rates.
    steps, last = np.tril(np.ones((3, 3))), np.eye(28)[:, -3:]
    excess = daily**2 + counting**2 / np.maximum(rate[-3:] + 1, size[-3:])
    prior = linalg.block_diag(fit.prior, np.diag(np.diff(SDS**2, prepend=0)), np.diag(excess))
    design = np.hstack([fit.design, last @ steps, last])
    noise = (1 + counting**2) / size + daily**2 - last @ excess
    data = (y - near) / size + np.log(near / mean) + fit.design @ fit.mean
    covariance = np.linalg.solve(np.eye(len(prior)) + prior @ (design.T / noise) @ design, prior)
    unknowns = covariance @ design.T @ (data / noise)
    none = np.zeros((3, 3))
    rows = np.block([[fit.design[-3:], none, np.eye(3)], [0 * fit.design[-3:], steps, none]])
    start = np.r_[np.log(rate[-3:]) - fit.design[-3:] @ fit.mean, np.log(SHARES)]

    outlook = Outlook.of(fit)
    assert_allclose(fit.mean, unknowns[:-6], atol=1e-4)
    assert_allclose(outlook.pending, start + rows @ unknowns, atol=1e-4)
    assert_allclose(outlook.covariance[-6:, -6:], rows @ covariance @ rows.T, atol=1e-6)
    assert_allclose(np.exp(outlook.pending[3:]), really, rtol=0.3)


def test_faint_counts_set_neither_the_first_guess_nor_a_weight():
    reports = incomplete([0.9, 0, 0], [0.9, 1e-6, 1e-6])
    weekly = replace(
        prepare(np.r_[np.full(9, 700.0), 0], judge_last=False).reports,
        last_day=7 * np.arange(10) + 6,
        span=np.full(10, 7),
        ascertainment=np.repeat(np.r_[np.ones(9), 1e-6], 7),
        completeness=np.r_[np.ones(9), 1e-6],
    )
    assert_allclose(weekly.rough_infections(PI.pmf, 5), 100)
    assert (outlier_weights(reports) == 1).all()
    assert_allclose(Weights.of(reports).noise[:24], 1)
    assert_allclose(Weights.of(reports).noise[-2:], 1, atol=0.01)
