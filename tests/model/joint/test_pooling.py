"""The shared course, against Gaussian conditioning done densely."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import linalg

import convrt_nb as cr
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.pooling import Evidence, Pool
from convrt_nb.model.specification import Settings
from convrt_nb.series.counts import prepare

G, PI = cr.FLU.generation, cr.FLU.delay
SETTINGS = Settings(G.pmf, PI.pmf, realtime=True)


def alone(last_rt, seed):
    counts = cr.simulate([1] * 56 + [last_rt] * 28, G, PI, seed=seed).counts.rolling(7).sum()[6::7]
    reports = prepare(counts, None, None, None).reports
    return Joint(reports, SETTINGS, behind=0).newest()


def test_each_place_gets_the_course_that_the_others_counts_alone_imply():
    fits, rows = [alone(rt, seed) for seed, rt in enumerate([1.4, 1.3, 1.1])], []
    terms = fits[0].terms
    shared = terms.weekdays.start
    for fit in fits:
        window, (*_, counting, day) = fit.terms.window, fit.sizes.sds
        level = np.full(len(window.guess), np.log(np.exp(window.guess).mean()))
        design = fit.terms.design(window.linearise(level, np.zeros(7)))
        own = fit.terms.prior(fit.sizes.sds)
        own[:shared, :shared] /= 2
        noise = np.diag((1 + counting**2) / fit.linear.near.size + day**2 / 7)
        data = design @ fit.mean + fit.linear.data - fit.design @ fit.mean
        rows.append((design[:, :shared], data, design @ own @ design.T + noise))

    told = [Evidence.of(fit) for fit in fits]
    for number, course in enumerate(map(Pool.of(told, SETTINGS).without, told)):
        designs, data, noises = zip(*rows[:number], *rows[number + 1 :], strict=True)
        design, prior = np.vstack(designs), terms.prior(course.sds)[:shared, :shared]
        gain = prior @ design.T @ linalg.inv(design @ prior @ design.T + linalg.block_diag(*noises))
        assert np.abs(course.mean).max() > 0.02
        assert_allclose(course.mean, gain @ np.concatenate(data), atol=1e-6)
        assert_allclose(course.covariance, prior - gain @ design @ prior, atol=1e-8)
