import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, special

import convrt_nb as cr
from convrt_nb.model.joint import linearised
from convrt_nb.model.joint.linearised import Jumps, Linearised, Problem
from convrt_nb.model.joint.priors import SHAPES, Shape, log_prior, whitening
from convrt_nb.model.observation.reports import Reports

G, PI = cr.Delay.gamma(2, 0.8), cr.Delay.gamma(3, 1)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_prior_is_a_stationary_autoregression(shape):
    rows, log_determinant = whitening(Shape(shape.order, shape.memory), np.zeros(12))
    matrix = rows.toarray()
    covariance = np.linalg.inv(matrix.T @ matrix)
    assert_allclose(covariance, linalg.toeplitz(covariance[0] / covariance[0, 0]), atol=1e-4)
    assert_allclose(np.linalg.slogdet(matrix)[1], log_determinant)
    polynomial = np.poly([np.exp(-1 / shape.memory)] * shape.order)
    assert_allclose(rows.values[-1, ::-1] / rows.values[-1, -1], polynomial, atol=1e-5)


def test_the_optimum_and_its_evidence_against_dense_calculus():
    days, lags, lead = 25, len(G.pmf) - 1, len(G.pmf) + len(PI.pmf) - 2
    counts = cr.simulate(np.r_[[1.2] * 12, [0.8] * 13], G, PI).counts.to_numpy()
    reports = Reports(counts, np.arange(days), np.ones(days, int), np.ones(days))
    operator, guess = reports.operator(PI.pmf, lead), np.log(reports.rough_infections(PI.pmf, lead))
    problem = Problem(counts, operator, G.pmf, 0 * guess, guess, np.full(len(guess), 0.01), np.inf)
    jump = np.eye(len(guess) - lags - 1)[[lead - lags + 11]]

    def residuals(unknowns, shape, scale):
        u, size = unknowns[:-1], unknowns[-1:]
        log_rt = u[lags:] - np.log(np.convolve(np.exp(u), G.pmf, "valid"))
        mean = operator.toarray() @ np.exp(u)
        return np.r_[
            np.sign(counts - mean) * np.sqrt(2 * np.abs(special.kl_div(counts, mean))),
            problem.whitening(shape)[0].toarray() @ (np.diff(log_rt) - size @ jump) / scale,
            np.diff(u[: lags + 1], 2) / linearised.SEED_SD,
            log_rt / linearised.LEVEL_SD,
            0.1 * (u - guess),
            size / linearised.JUMP_SD,
        ]

    gaps = []
    for shape, scale in [(Shape(1, 15), 0.003), (Shape(0, 1), 0.05), (Shape(2, 4, 0.4), 0.02)]:
        u = guess
        for _ in range(20):
            fit = Linearised(problem, u, 1.0).fit(shape, scale, Jumps(jump))
            u = u + fit.step
        best = optimize.least_squares(residuals, np.r_[guess, 0], "3-point", args=(shape, scale))
        assert_allclose(np.r_[u, fit.sizes], best.x, atol=1e-3)
        freedom, total = days - 2, 2 * best.cost
        inflation = max(total / freedom, 1)
        laplace = -(total / inflation + freedom * np.log(inflation)) / 2
        laplace -= np.linalg.slogdet(best.jac.T @ best.jac)[1] / 2
        laplace += np.linalg.slogdet(problem.whitening(shape)[0].toarray() / scale)[1]
        gaps.append(fit.evidence - laplace - log_prior(scale * inflation**0.5))
    # Deviance residuals and Fisher weights give slightly different curvatures.
    assert np.ptp(gaps) < 0.2


def test_it_finds_jumps_without_being_told():
    epidemic = cr.simulate_scenario("piecewise_linear", seed=3)
    fit = cr.estimate(epidemic.counts, epidemic.generation, epidemic.delay, method="joint")
    assert list(np.flatnonzero(fit.rt.diff().abs() > 0.3)) == [75, 150, 225]
    assert cr.score(fit, epidemic, start="2020-02-19", end="2020-10-17").mae < 0.01


def test_it_invents_no_jump_in_a_smooth_season():
    season = cr.simulate_scenario("flu_one_wave", seed=2)
    fit = cr.estimate(season.counts, season.generation, season.delay, method="joint")
    assert fit.rt.diff().abs().max() < 0.02
    assert_allclose(fit.tuning.curve["evidence"].sum(), 1)


def test_a_given_smoothness_is_used():
    season = cr.simulate_scenario("flu_two_waves", seed=2)
    fit = cr.estimate(season.counts, season.generation, season.delay, method="joint")
    rough = fit.refit(smoothness=10)
    assert rough.smoothness == 10
    assert rough.edf > fit.edf > fit.refit(smoothness=1e7).edf


def test_a_delay_that_is_all_but_certain_leaves_the_band_alone():
    counts = cr.simulate_scenario("flu_one_wave").counts[:120]
    delays = cr.FLU.generation, cr.FLU.delay
    plain = cr.estimate(counts, *delays, method="joint").to_frame()
    nudged = cr.estimate(counts, delays[0], delays[1].uncertain(1e-9), method="joint").to_frame()
    assert np.allclose(nudged[["lower", "upper"]], plain[["lower", "upper"]], rtol=1e-4)


def test_a_smoothness_out_of_range_is_not_changed_in_silence():
    counts = cr.simulate_scenario("flu_one_wave").counts[:60]
    with pytest.warns(cr.DataWarning, match="smoothness"):
        cr.estimate(counts, cr.FLU.generation, cr.FLU.delay, method="joint", smoothness=1e12)
