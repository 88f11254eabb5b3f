"""The model in which growth fades, against independent sums and simulated truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import convrt_nb as cr
from convrt_nb.model.joint import waves
from convrt_nb.model.joint.variances import Variances
from convrt_nb.model.joint.window import Window
from convrt_nb.model.observation.chain_ladder import chain_ladder
from convrt_nb.model.specification import Settings
from convrt_nb.series.counts import prepare

G, PI = cr.FLU.generation, cr.FLU.delay


def weekly(counts):
    return counts.rolling(7).sum()[6::7]


def swings(period, days, size=0.2):
    rt = np.exp(size * np.sin(2 * np.pi * np.arange(days) / period))
    return cr.simulate(rt, G, PI, initial_infections=2000, seed=1)


def test_every_part_is_a_covariance():
    parts = waves.correlations(waves.knot_count(30), 3.2)
    assert np.linalg.eigvalsh(parts).min() > -1e-9
    assert len(parts) == waves.typical_sds(G.pmf).shape[1] == waves.DIALS.shape[1]


def test_the_design_is_the_slope_of_the_renewal_equation():
    reports = prepare(swings(50, 70).counts, None, None, None).reports
    window = Window(reports, Settings(G.pmf, PI.pmf), None)
    linear, seeds = window.linearise(window.guess), len(G.pmf) - 1

    def log_counts(change):
        infections = np.exp(window.guess)
        for day in range(seeds, len(infections)):
            pressure = infections[day - seeds : day] @ G.pmf[:0:-1]
            infections[day] = np.exp(linear.log_rt[day] + change[day]) * pressure
        return np.log(window.operator @ infections)

    for knot in (22, 30):
        spline = window.basis[: len(window.guess), knot]
        slope = (log_counts(1e-6 * spline) - log_counts(0 * spline)) / 1e-6
        assert slope.max() > 0.5
        assert_allclose(linear.design[:, knot], slope, atol=1e-4)


def test_the_learnt_sds_are_the_most_probable_ones():
    days = np.arange(40)
    parts = np.array([np.exp(-np.abs(days - days[:, None]) / 8), np.eye(40)])
    data = np.random.default_rng(0).multivariate_normal(0 * days, 9 * parts[0] + 0.2 * parts[1])
    dials, fixed = np.array([[0.5, 0.5], [0.3, -0.3]]), 0.1 * np.eye(40)

    def loss(settings):
        covariance = np.tensordot(np.exp(2 * settings @ dials), parts, 1) + fixed
        return settings @ settings / 2 - stats.multivariate_normal.logpdf(data, cov=covariance)

    learnt = Variances(np.ones((1, 2)), np.ones(1), dials)
    for _ in range(30):
        learnt.improve(parts, fixed, data)
    assert_allclose(learnt.sds, np.exp(optimize.minimize(loss, [0, 0]).x @ dials), rtol=1e-3)


@pytest.mark.parametrize("total", [lambda counts: counts, weekly])
@pytest.mark.parametrize("quiet_days", [0, 380])
def test_steady_growth_is_not_pulled_to_one(total, quiet_days):
    outbreak = cr.simulate([1.0] * (quiet_days + 2) + [1.6] * 40, G, PI, initial_infections=200)
    newest = cr.estimate_realtime(total(outbreak.counts), G, PI).latest()
    assert abs(newest.rt - 1.6) < 0.1


def test_the_same_rise_fades_sooner_after_a_history_of_short_waves():
    rise = [1.25] * 14
    newest, half_life = {}, {}
    for period in (28, 203):
        past = swings(period, 406).rt.to_numpy()
        counts = cr.simulate([*past, *rise], G, PI, initial_infections=2000).counts
        fit = cr.estimate_realtime(counts, G, PI)
        newest[period], half_life[period] = fit.latest().rt, fit.half_life
    assert half_life[28] < half_life[203]
    assert newest[28] < newest[203]


@pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
@pytest.mark.parametrize("factor", [10, 0.05])
def test_a_wild_count_has_a_bounded_say(factor):
    counts = np.random.default_rng(0).poisson(300, 90).astype(float)
    sound = cr.estimate_realtime(counts, G, PI, weekday=False).latest()
    counts[-6] = round(factor * counts[-6])
    spoilt = cr.estimate_realtime(counts, G, PI, weekday=False).latest()
    assert abs(spoilt.rt - sound.rt) < 0.02
    assert spoilt.upper - spoilt.lower < 1.2 * (sound.upper - sound.lower)


def test_a_declared_jump_is_a_step_in_the_newest_days_too():
    counts = cr.simulate([1.3] * 50 + [0.7] * 12, G, PI, initial_infections=50).counts
    rt = cr.estimate_realtime(counts, G, PI, jumps=[counts.index[50]]).rt
    assert_allclose(rt.iloc[[49, 50]], [1.3, 0.7], atol=0.08)


def test_last_years_wave_is_expected_again():
    def ahead(ago):
        rt = np.ones(420)
        rt[-ago : -ago + 28] = [1.2] * 14 + [0.8] * 14
        counts = weekly(cr.simulate(rt, G, PI, initial_infections=500).counts)
        return (
            cr.estimate_realtime(counts, G, PI).forecast().to_frame()["count"].iloc[2]
            / counts.iloc[-1]
        )

    assert ahead(364) > 1.1
    assert abs(ahead(250) - 1) < 0.1


def test_a_refit_keeps_the_newest_days_and_the_doubt_about_the_delays():
    counts = cr.simulate([1.2] * 35, G, PI, initial_infections=50).counts
    fit = cr.estimate_realtime(counts, G.uncertain(1.0), PI)
    again = fit.refit(smoothness=fit.smoothness).to_frame()
    assert_allclose(again[["rt", "lower", "upper"]], fit.to_frame()[["rt", "lower", "upper"]])


def test_history_beyond_60_weeks_does_not_move_the_newest_rt():
    counts = weekly(swings(150, 910).counts)
    whole, recent = (cr.estimate_realtime(c, G, PI).latest() for c in (counts, counts[-60:]))
    assert_allclose(list(whole[["rt", "lower", "upper"]]), list(recent[["rt", "lower", "upper"]]))


@pytest.mark.parametrize("options", [{}, {"tail": "linear"}])
def test_the_band_widens_to_the_edge_without_a_step(options):
    counts = cr.simulate_scenario("flu_two_waves", seed=1).counts[50:110]
    frame = cr.estimate_realtime(counts, G, PI, **options).to_frame()[-35:]
    width = (frame["upper"] - frame["lower"]).to_numpy()
    assert width[-1] > 1.5 * width[0]
    assert np.abs(np.diff(np.log(width))).max() < 0.3


@pytest.mark.parametrize("level", [0.5, 0.8])
def test_the_probability_of_growth_agrees_with_the_band(level):
    frame = cr.estimate_realtime(swings(40, 100).counts, G, PI).to_frame(level)[-30:]
    assert 0 < (frame["lower"] > 1).sum() < 30
    assert ((frame["lower"] > 1) == (frame["p_growing"] > (1 + level) / 2)).all()


@pytest.mark.parametrize("total", [lambda counts: counts, weekly])
@pytest.mark.parametrize("options", [{}, {"tail": "linear", "bands": "wald"}])
def test_infections_agree_with_rt_up_to_the_last_day(total, options):
    fit = cr.estimate_realtime(total(swings(70, 98).counts), G, PI, **options)
    implied = fit.infections / cr.convolve(fit.infections, G)
    assert_allclose(implied[-5:], fit.rt[-5:], rtol=0.01)
    assert_allclose(implied[-40:], fit.rt[-40:], rtol=0.04)


def test_imports_keep_a_steady_local_rt_from_fading_to_one():
    # 100 imports a day at an Rt of 0.6 keep up 150 local infections.
    local, imported = np.random.default_rng(0).poisson([150, 100], (90, 2)).T
    fit = cr.estimate_realtime(local, G, PI, imported=imported)
    assert abs(fit.latest().rt - 0.6) < 0.05
    assert abs(fit.forecast().to_frame()["count"].iloc[-1] - 150) < 25


def test_uncertain_delays_widen_the_band_and_temper_the_probability():
    counts = cr.simulate([1.2] * 35, G, PI, initial_infections=50).counts
    sure, unsure = (cr.estimate_realtime(counts, g, PI).latest() for g in (G, G.uncertain(1.0)))
    assert unsure.rt == sure.rt
    assert unsure.upper - unsure.lower > 1.05 * (sure.upper - sure.lower)
    assert 0.5 < unsure.p_growing < sure.p_growing - 0.005


@pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
@pytest.mark.parametrize("name", cr.datasets.NAMES)
def test_real_outbreaks_get_ordered_bands_and_forecasts(name):
    data = cr.datasets.load(name)
    fit = cr.estimate_realtime(data.counts, data.generation, data.delay)
    assert fit.to_frame().eval("0 <= lower <= rt <= upper < 1e3").all()
    assert fit.forecast().to_frame()["count"].max() < data.counts.max()


def test_the_ladder_follows_a_change_in_reporting():
    lags = np.arange(50) - np.arange(50)[:, None]
    first_share = np.where(np.arange(50) < 35, 1.0, 0.8)[:, None]
    table = 1000 * np.select([lags > 0, lags == 0], [1, first_share], np.nan)
    assert_allclose(chain_ladder(table, lags, 6, 7)[0][:2], [0.8, 1], atol=0.015)


def test_a_count_is_never_taken_to_be_less_complete_as_it_ages():
    lags = np.arange(30) - np.arange(30)[:, None]
    table = 1000 * np.select([lags > 1, lags == 1, lags == 0], [1, 0.8, 0.9], np.nan)
    assert_allclose(chain_ladder(table, lags, 6, 7)[0][:3], [0.8, 0.8, 1], atol=0.015)
