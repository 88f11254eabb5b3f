"""The shared course, against Gaussian conditioning done densely."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import linalg

import convrt_nb as cr
from convrt_nb.model.joint.fading import fit_edge
from convrt_nb.model.joint.pooling import courses
from convrt_nb.model.joint.window import Window
from convrt_nb.model.specification import Settings
from convrt_nb.series.counts import prepare

G, PI = cr.FLU.generation, cr.FLU.delay


def alone(last_rt, seed):
    counts = cr.simulate([1] * 56 + [last_rt] * 28, G, PI, seed=seed).counts.rolling(7).sum()[6::7]
    reports = prepare(counts, None, None, None).reports
    return fit_edge(Window(reports, Settings(G.pmf, PI.pmf), None))


def test_each_place_gets_the_course_that_the_others_counts_alone_imply():
    edges = [alone(rt, seed) for seed, rt in enumerate([1.4, 1.3, 1.1])]
    parts = edges[0].window.correlations
    rows = []
    for edge in edges:
        design, linear = edge.window.steady_design(), edge.linear
        own = linalg.block_diag(
            np.tensordot(edge.sds**2 / 2, parts, 1), np.diag(edge.window.other_variances)
        )
        noise = np.tensordot(edge.noise**2, linear.noises, 1) + np.diag(edge.stray)
        data = design @ edge.coefficients + linear.data - linear.design @ edge.coefficients
        rows.append((design[:, : parts.shape[1]], data, design @ own @ design.T + noise))

    for number, course in enumerate(courses(edges)):
        designs, data, noises = zip(*rows[:number], *rows[number + 1 :], strict=True)
        design, prior = np.vstack(designs), np.tensordot(course.sds**2, parts, 1)
        gain = prior @ design.T @ linalg.inv(design @ prior @ design.T + linalg.block_diag(*noises))
        assert np.abs(course.mean).max() > 0.02
        assert_allclose(course.mean, gain @ np.concatenate(data), atol=1e-6)
        assert_allclose(course.covariance, prior - gain @ design @ prior, atol=1e-8)
