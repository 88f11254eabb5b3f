"""Joint draws, and the intervals of the infections and the growth rate."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import convrt_nb as cr

FLU = G, PI = cr.FLU.generation, cr.FLU.delay
EPIDEMIC = cr.simulate(1.02 + 0.2 * np.sin(np.arange(90) / 12), *FLU, initial_infections=30)
COUNTS = EPIDEMIC.counts
FITS = {
    "convrt": lambda: cr.estimate(COUNTS, *FLU),
    "joint": lambda: cr.estimate(COUNTS, *FLU, method="joint"),
    "real time": lambda: cr.estimate_realtime(COUNTS, *FLU),
    "conformal": lambda: cr.estimate_realtime(COUNTS, *FLU, tail="linear"),
    "uncertain": lambda: cr.estimate(COUNTS, G.uncertain(0.7), PI.uncertain(1)),
    "weekly": lambda: cr.estimate(COUNTS.rolling(7).sum()[6::7], *FLU, ascertainment=0.1),
}
STEMS = {"rt": "", "infections": "infections_", "growth_rate": "growth_rate_"}


@pytest.fixture(scope="module", params=FITS)
def fit(request):
    return FITS[request.param]()


@pytest.mark.parametrize("quantity", STEMS)
def test_draws_agree_with_the_band(fit, quantity):
    table, draws = fit.to_frame(0.8), fit.draws(4000, quantity)
    below, above = (table[STEMS[quantity] + end] for end in ("lower", "upper"))
    # A share of 4,000 has an sd of 0.005 here, and this is the worst of 90 days.
    assert_allclose(draws.lt(below, axis=0).mean(axis=1), 0.1, atol=0.025)
    assert_allclose(draws.gt(above, axis=0).mean(axis=1), 0.1, atol=0.025)
    assert_allclose(draws.gt(table[quantity], axis=0).mean(axis=1), 0.5, atol=0.04)


def test_a_draw_is_a_smooth_curve_and_its_growth_rate_is_that_of_its_rt(fit):
    rt, growth = fit.draws(300), fit.draws(300, "growth_rate")
    assert rt.iloc[40].corr(rt.iloc[41]) > 0.85
    assert ((rt > 1) == (growth > 0)).mean(axis=None) > 0.98
    if fit.generation is G:
        euler_lotka = np.exp(-np.outer(growth.iloc[40], np.arange(len(G.pmf)))) @ G.pmf
        assert_allclose(rt.iloc[40] * euler_lotka, 1, atol=1e-3)


@pytest.mark.parametrize(("name", "least"), [("joint", 0.98), ("convrt", 0.95)])
def test_the_infections_of_a_draw_renew_at_its_rt(name, least):
    fit = FITS[name]()
    rt, infections = fit.draws(300).to_numpy(), fit.draws(300, "infections").to_numpy()
    for day in (25, 45, 65):
        implied = infections[day] / (G.pmf @ infections[day::-1][: len(G.pmf)])
        assert np.corrcoef(implied, rt[day])[0, 1] > least


def test_the_growth_rates_interval_is_the_band_through_euler_lotka():
    row, lags = FITS["convrt"]().to_frame().iloc[30], np.arange(len(G.pmf))
    for end in ("lower", "upper"):
        rate = optimize.brentq(lambda r, rt: rt * G.pmf @ np.exp(-r * lags) - 1, -1, 1, row[end])
        assert row[f"growth_rate_{end}"] == pytest.approx(rate, abs=1e-6)


def test_an_uncertain_generation_interval_widens_rt_and_not_its_growth():
    counts = cr.simulate([1.4] * 60, *FLU).counts
    sure, unsure = (cr.estimate(counts, g, PI) for g in (G, G.uncertain(0.7)))
    spreads = {
        name: [fit.draws(quantity=name).iloc[25:40].mean().std() for fit in (sure, unsure)]
        for name in ("rt", "growth_rate")
    }
    assert spreads["rt"][1] > 5 * spreads["rt"][0]  # It does not average out over the days.
    assert spreads["growth_rate"][1] < 2 * spreads["growth_rate"][0]


def test_a_longer_generation_moves_a_draw_away_from_one_on_both_sides():
    counts = cr.simulate([1.3] * 40 + [0.75] * 40, *FLU).counts
    draws = cr.estimate(counts, G.uncertain(0.7), PI).draws()
    assert draws.iloc[20].corr(draws.iloc[60]) < -0.6


@pytest.mark.parametrize("method", ["convrt", "joint"])
def test_the_interval_of_the_infections_holds_them(method):
    table = cr.estimate(COUNTS, *FLU, method=method).to_frame()
    assert EPIDEMIC.infections.between(table.infections_lower, table.infections_upper).mean() > 0.85
    assert (table.infections_upper / table.infections_lower)[10:-10].max() < 1.6


def test_draws_are_seeded_and_those_of_other_counts_are_independent():
    fit, other = FITS["convrt"](), cr.estimate(COUNTS + 1, *FLU)
    pd.testing.assert_frame_equal(fit.draws(5), fit.draws(5))
    assert not np.allclose(fit.draws(5), fit.draws(5, seed=7))
    assert abs(fit.draws().iloc[40].corr(other.draws().iloc[40])) < 0.1


def test_a_long_series_has_no_seam_between_its_windows():
    counts = cr.simulate(np.exp(0.08 * np.sin(np.arange(500) / 20)), *FLU).counts
    draws = cr.estimate(counts, *FLU, method="joint").draws(500).to_numpy()
    assert np.diag(np.corrcoef(draws), 1).min() > 0.85


@pytest.mark.parametrize("method", ["cori", "trend_filter"])
def test_a_method_with_no_draws_says_so(method):
    fit = cr.estimate(COUNTS, *FLU, method=method)
    with pytest.raises(cr.InputError, match=f"'{method}' has no draws"):
        fit.draws()
    assert fit.to_frame()["infections_upper"].isna().all()


@pytest.mark.parametrize("options", [{"n": 0}, {"quantity": "count"}, {"seed": -1}])
def test_refusals(options):
    with pytest.raises(cr.InputError, match=next(iter(options))):
        FITS["convrt"]().draws(**options)


@pytest.mark.parametrize("name", ["flu_1918", "sars_2003", "measles_1861"])
@pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")
def test_a_seed_gives_the_same_infections_whatever_the_rounding(name):
    data = cr.datasets.load(name)
    fits = [
        cr.estimate(data.counts, data.generation, data.delay, smoothness=smoothness)
        for smoothness in (1000, 1000 * (1 + 1e-12))
    ]
    assert_allclose(*(fit.draws(5, "infections") for fit in fits), rtol=1e-3, atol=1e-6)
