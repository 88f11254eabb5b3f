"""Forecasts and trust where an epidemic turns, and where a call is borrowed."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import convrt_nb as cr
from convrt_nb.estimation.latest import newest
from convrt_nb.model.renewal import renew

pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
G, PI = cr.FLU.generation, cr.FLU.delay


def daily(rt, level, seed):
    """Poisson counts around an epidemic that has no chance of its own."""
    infections = renew(np.asarray(rt, float), G.pmf, np.full(60, float(level)))
    mean = np.convolve(infections, PI.pmf)[60 : len(infections)]
    days = pd.date_range("2023-01-01", periods=len(mean))
    return pd.Series(np.random.default_rng(seed).poisson(mean), days)


def weekly(rt, level, seed):
    return daily(rt, level, seed).rolling(7).sum()[6::7]


def fit(counts, pool=True, **options):
    return cr.estimate_many(counts, G, PI, realtime=True, pool=pool, progress=False, **options)


def called(table):
    return table[table["trend"].str.endswith(("growing", "declining"))]


def test_a_trend_that_other_places_lend_is_named_as_theirs():
    table = newest(
        fit({n: weekly([1] * 189 + [1 + 0.3 * (n >= 8)] * 21, 50, n) for n in range(28)})
    )
    assert len(called(table[:8])) > 0
    assert called(table[:8])["caveat"].str.contains("from other places").all()
    assert not table[8:]["caveat"].str.contains("other places|last year").any()


@pytest.mark.parametrize(("series", "pool"), [(daily, False), (weekly, False), (weekly, True)])
def test_a_trend_that_last_year_lends_is_named_as_last_years(series, pool):
    rt = [1] * 40 + [1.25] * 25 + [0.8] * 25 + [1] * 325
    table = called(newest(fit({n: series(rt, 50, n) for n in range(15)}, pool)))
    assert len(table) > 0
    assert table["caveat"].str.contains("from last year").all()
    assert (table["trust"] == "medium").all()


@pytest.mark.parametrize("series", [daily, weekly])
def test_counts_that_fall_short_everywhere_at_once_are_doubted(series):
    whole = pd.DataFrame({n: series([1.08] * 98, 15, n) for n in range(20)})
    short, week = whole.copy(), whole.index > whole.index[-1] - pd.Timedelta(days=7)
    short[week] = (0.7 * whole[week]).round()
    with pytest.warns(cr.DataWarning, match="warnings"):
        fits = fit(short)
    assert all("reports are late everywhere" in " ".join(fits.warnings[n]) for n in short)
    assert newest(fits)["caveat"].str.contains("fell short").all()
    declared = fit(short, completeness=dict.fromkeys(short.index[week], 0.7))
    for others in (fit(whole), declared):
        assert not newest(others)["caveat"].str.contains("fell short").any()


@pytest.mark.parametrize("seed", range(10))
def test_a_new_wave_after_a_flat_stretch_is_not_highly_trusted(seed):
    counts = daily([1] * 200 + [1.3] * 14, 30, seed)
    assert "a peak cannot be foreseen" in cr.estimate_realtime(counts, G, PI).latest().caveat
    assert "peak" not in cr.estimate_realtime(counts[:200], G, PI).latest().caveat


def test_trust_allows_for_the_peak_of_flu_in_new_york(reference):
    counts = cr.read_counts(
        reference / "real/nhsn_weekly.csv", count="totalconfflunewadm", location="NY"
    )
    row = cr.estimate_realtime(counts[:"2026-01-03"], G, PI).latest()
    assert (row.trust, "peak" in row.caveat) == ("medium", True)


def test_the_sum_of_pooled_paths_spreads_as_the_totals_forecast_does():
    rt = 1 + 0.15 * np.sin(np.arange(280) / 22)
    counts = pd.DataFrame({n: weekly(rt, 3, n) for n in range(60)})

    def spread(paths):
        return np.diff(np.log(paths.quantile([0.1, 0.9], axis=1)), axis=0)[0]

    total = spread(cr.estimate_realtime(counts.sum(axis=1), G, PI).forecast().paths())
    summed = {
        pool: spread(sum(each.paths() for each in fit(counts, pool).forecast().values()))
        for pool in (False, True)
    }
    assert_allclose(summed[True], total, rtol=0.25)
    assert summed[False][-1] < 0.5 * total[-1]


def test_the_counts_may_drop_for_good_at_the_priors_rate():
    counts = weekly([1] * 140, 1000, 0)
    still = cr.Prior("still", (cr.PriorPart(0.001, (20,), doubt=0),), drop_rate=0.1)
    paths = cr.estimate_realtime(counts, G, PI, prior=still).forecast(paths=20_000).paths() / 7000
    # A drop leaves a uniform share, so the mean falls by half the rate each week.
    assert_allclose(paths.mean(axis=1), 0.95 ** np.arange(1, 5), rtol=0.02)
    halved = paths.iloc[0] < 0.5
    assert_allclose(halved.mean(), 0.05, atol=0.005)
    assert paths.iloc[3][halved].max() < 0.6


def test_shared_draws_leave_each_places_own_spread_as_it_is():
    fits = fit({n: weekly([1.1] * 70 + [0.9] * 28, 20, n) for n in range(6)})
    outlook, row = fits[0].parts.outlook, fits[0].parts.settings.lead + 13
    assert 0.2 < (outlook.loadings[row] ** 2).sum() / outlook.covariance[row, row] < 0.95
    drawn = np.log(fits[0].forecast(paths=20_000).paths("rt").iloc[1])
    student = 10 / 8
    assert_allclose(drawn.var(), student * outlook.covariance[row, row], rtol=0.05)


@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.parametrize("name", [None, "cases"])
def test_a_mapping_of_series_is_as_a_frame(name, pool):
    frame = pd.DataFrame({place: weekly([1.05] * 84, 20, n) for n, place in enumerate("abc")})
    given = fit({place: frame[place].rename(name) for place in frame}, pool)
    assert given["b"].counts.name == "b"
    assert given.forecast()["b"].paths().equals(fit(frame, pool).forecast()["b"].paths())


def test_counts_that_look_like_sums_of_two_days_are_not_forecast_as_one_days(reference):
    counts = cr.read_counts(reference / "cases/every_second_day.csv")
    delays = cr.COVID.generation, cr.COVID.delay
    with pytest.raises(cr.InputError, match=r"2.0 times too high.*gaps='summed'"):
        cr.estimate_realtime(counts, *delays).forecast()
    week = cr.estimate_realtime(counts, *delays, gaps="summed").forecast(7).paths().sum()
    assert 550 < week.median() < 750

    filled = (counts.dropna() / 2).reindex(counts.index).bfill().round()
    fits = cr.estimate_many({"a": counts, "b": filled}, *delays, realtime=True, progress=False)
    with pytest.warns(cr.DataWarning, match="no forecast for 'a'"):
        assert list(fits.forecast()) == ["b"]


def with_imports(rate, seed):
    """Local and imported cases, where steady imports feed a local Rt of 0.6."""
    rng, days = np.random.default_rng(seed), 178
    imports, local = np.pad(rng.poisson(rate, days), (len(G.pmf), 0)), np.zeros(len(G.pmf) + days)
    for day in range(len(G.pmf), len(local)):
        infectors = (local + imports)[day - len(G.pmf) + 1 : day]
        local[day] = rng.poisson(0.6 * infectors @ G.pmf[:0:-1])

    def reported(infections):
        when = np.repeat(np.arange(len(infections)), infections.astype(int))
        when = when + rng.choice(len(PI.pmf), len(when), p=PI.pmf)
        counts = np.bincount(when, minlength=days)[30:days]
        return pd.Series(counts, pd.date_range("2024-01-01", periods=len(counts)))

    return reported(local), reported(imports)


@pytest.mark.parametrize("rate", [1, 5])
def test_a_forecast_carries_on_the_level_of_imports(rate):
    covered, means = 0, []
    for seed in range(20):
        local, imports = with_imports(rate, seed)
        now = cr.estimate_realtime(local[:-28], G, PI, imported=imports[:-28])
        week = now.forecast().paths()[-7:].sum()
        low, high = week.quantile([0.025, 0.975])
        covered += low <= local[-7:].sum() <= high
        means.append(week.mean())
    assert covered >= 17
    assert_allclose(np.mean(means), 7 * rate * 0.6 / 0.4, rtol=0.25)


@pytest.mark.parametrize(
    ("change", "message", "still_right"),
    [
        (lambda imports: imports[:-2], r"end on 2024-04-27, 2 day\(s\) before", True),
        (lambda imports: imports.rolling(7).sum()[7::7], "a week apart", True),
        (lambda imports: imports.shift(365, "D"), "after the last count.*the year", False),
        (lambda imports: imports.shift(-365, "D"), "before the first count", False),
    ],
)
def test_imports_on_another_calendar_are_named(change, message, still_right):
    local, imports = (each[:-28] for each in with_imports(5, 0))
    with pytest.warns(cr.DataWarning, match=message):
        now = cr.estimate_realtime(local, G, PI, imported=change(imports))
    if still_right:
        assert 30 < now.forecast().paths()[-7:].sum().median() < 80
