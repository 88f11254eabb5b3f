"""A window with streams, against its likelihood written out in plain loops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import convrt_nb as cr
from convrt_nb.estimation.estimate import check_counts
from convrt_nb.estimation.options import Options
from convrt_nb.model.joint import posterior
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.streams import disagreement, drift_covariance

G, PI, SHED = cr.Delay.gamma(2, 0.8), cr.Delay.gamma(3, 1), cr.Delay.gamma(6, 3)
PRIOR = cr.Prior("fixed", (cr.PriorPart(0.08, (6,), doubt=0),))
RT, SEEDS = np.repeat([1.2, 0.85], [14, 14]), len(G.pmf) - 1


def test_the_mean_is_the_mode_with_a_stream_of_samples_that_is_ahead(monkeypatch):
    monkeypatch.setattr(posterior, "SETTLED", 1e-7)
    counts = cr.simulate(RT, G, PI).counts.to_numpy()[:22]
    samples = cr.simulate(RT, G, SHED, noise=None).expected.to_numpy()
    samples = samples * np.random.default_rng(1).lognormal(0, 0.2, 28)
    stream = cr.Stream(samples, SHED, kind="concentration", weekday=False)
    options = Options.named({"streams": [stream], "prior": PRIOR, "weekday": False}, realtime=True)
    record = check_counts(counts, options)
    fit = Joint(record.counts.reports, options.settings(record.counts, G, PI)).newest()
    terms, window = fit.terms, fit.terms.window

    def log_means(theta):
        log_rt = terms.fitted @ theta
        x = list(np.exp(window.guess[SEEDS] + log_rt[:SEEDS]))
        for today in log_rt[SEEDS:]:
            x.append(np.exp(today) * np.dot(np.add(x[: -SEEDS - 1 : -1], 1e-4), G.pmf[1:]))
        first, second = (np.log(np.convolve(x, d.pmf)[: len(x)][-28:]) for d in (PI, SHED))
        drift, level = theta[terms.effects][window.streams[0].drift], theta[terms.effects][-1]
        middles = 21 + 56 + 4 - 7 * np.arange(len(drift))
        ratio = np.interp(np.arange(28), middles[::-1], drift[::-1]) + level
        return np.append(second + ratio + np.log(window.streams[0].guess), first[:22])

    *_, own_a, own_s, a, s = fit.sizes.sds
    fitted, mean = np.split(np.exp(log_means(fit.mean)), [28])
    scaled = samples / stats.gmean(samples) * 1e4
    size = np.where(mean < counts, (counts - mean) / np.log(counts / mean), mean)
    errors = np.append(np.log(scaled / fitted), (counts - mean) / size)
    own = own_a**2 / np.maximum(fitted, scaled.min()) + own_s**2
    variance = np.append(own, (1 + a**2) / size + s**2)
    slopes, prior = optimize.approx_fprime(fit.mean, log_means, 1e-7), terms.prior(fit.sizes.sds)
    assert_allclose(fit.mean, prior @ ((errors / variance) @ slopes), atol=2e-3)
    unit = np.eye(len(prior))
    dense = np.linalg.solve(unit + prior @ (slopes.T / variance) @ slopes, prior)
    assert_allclose(fit.covariance(unit), dense, atol=1e-4)
    assert own_s == pytest.approx(0.2, abs=0.06)


def test_the_drift_is_a_random_walk():
    steps = np.diff(np.eye(9), axis=0)
    assert_allclose(steps @ drift_covariance(9) @ steps.T, np.eye(8), atol=1e-12)


def test_a_ratio_may_double_over_a_season_but_not_in_a_month():
    day = np.arange(300)
    assert not disagreement(np.log(2) * day / 150).any()
    apart = disagreement(np.log(2.2) * np.clip((day - 100) / 30, 0, 1))
    assert apart[100:130].all()
    assert not apart[:80].any()
    assert not apart[150:].any()
    assert disagreement(np.log(30) * day / 300).any()
    assert not disagreement(np.zeros(1)).any()
