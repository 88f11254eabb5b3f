from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import convrt_nb as cr
from convrt_nb.model.joint.average import average
from convrt_nb.model.joint.linearised import Jumps, Linearised, Problem
from convrt_nb.model.joint.priors import Shape
from convrt_nb.model.linalg import banded
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Settings

G, PI = cr.Delay.gamma(2, 0.8), cr.Delay.gamma(3, 1)
SETTINGS, DAYS, FALL, SHAPE = Settings(G.pmf, PI.pmf), 30, 15, Shape(0, 1)
BEFORE = len(PI.pmf) - 1


@pytest.fixture(scope="module")
def model():
    rt = np.repeat([1.3, 0.7], FALL)
    counts = cr.simulate(rt, G, PI, initial_infections=1000).counts.to_numpy()
    reports = Reports(counts, np.arange(DAYS), np.ones(DAYS, int), np.ones(DAYS))
    guess = np.log(reports.rough_infections(PI.pmf, SETTINGS.lead))
    operator = reports.operator(PI.pmf, SETTINGS.lead)
    problem = Problem(counts, operator, G.pmf, 0 * guess, guess, 0.01 + 0 * guess, np.inf)
    return Linearised(problem, guess, 1)


def fit(model, *days):
    """With a jump that is equally likely on each of these days."""
    changes = np.eye(len(model.changes))
    timing = changes[[BEFORE + day - 1 for day in days]]
    return model.fit(SHAPE, 0.01, Jumps(timing.mean(axis=0, keepdims=True) if days else timing))


def moments(model, *candidates):
    """The mean and variance of log Rt, read from the band."""
    curves = average(model, list(candidates), SETTINGS, None)[0]
    return np.log(curves.rt), (np.log(curves.band.bounds(0.95)[1] / curves.rt) / 1.959964) ** 2


def test_one_candidate_has_the_variance_of_laplaces_approximation(model):
    candidate, rows = fit(model), model.rt_rows.toarray()[BEFORE:]
    hessian = [banded.multiply(model.hessian(SHAPE, 0.01), unit) for unit in np.eye(rows.shape[1])]
    dense = candidate.inflation * np.diag(rows @ np.linalg.solve(hessian, rows.T))
    assert_allclose(moments(model, candidate)[1], dense, rtol=1e-5)


def test_disagreement_between_candidates_counts_three_times(model):
    first = fit(model)
    second = replace(first, step=fit(model, FALL).step, evidence=first.evidence - np.log(4))
    (one, within), (other, _) = moments(model, first), moments(model, second)
    mean, variance = moments(model, first, second)
    between = 0.8 * 0.2 * (one - other) ** 2
    assert (between > within).any()
    assert_allclose(mean, 0.8 * one + 0.2 * other, atol=1e-9)
    assert_allclose(variance, within + 3 * between, rtol=1e-5)


def test_a_day_that_may_be_on_either_side_of_a_jump_is_a_coin_toss(model):
    candidate = fit(model, FALL, FALL + 1)
    variance = moments(model, candidate)[1]
    extra = variance[FALL] - variance[[FALL - 1, FALL + 1]].mean()
    assert extra == pytest.approx(np.var([0, candidate.sizes[0]]), rel=0.02)
