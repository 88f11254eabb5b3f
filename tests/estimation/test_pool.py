"""Pooled locations, and the table of latest values."""

import tracemalloc

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import convrt_nb as cr
from convrt_nb.estimation.latest import newest

pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
G, PI = cr.FLU.generation, cr.FLU.delay
COURSE = [1.12] * 63 + [0.8] * 21


def weekly(rt, size, seed):
    counts = cr.simulate(rt, G, PI, initial_infections=size, seed=seed).counts
    return counts.rolling(7).sum()[6::7]


STATES = pd.DataFrame({n: weekly(COURSE, 100, seed) for seed, n in enumerate(["CA", "TX", "NY"])})


def fit(counts, pool=True, **options):
    return cr.estimate_many(counts, G, PI, realtime=True, pool=pool, progress=False, **options)


@pytest.fixture(scope="module")
def pooled():
    return fit(STATES)


def test_a_small_place_learns_of_the_turn_from_the_others():
    level = weekly(COURSE, 100, 7)
    small = pd.Series(np.random.default_rng(0).poisson(8 * level / level.max()), level.index)
    alone, shared = (fit(STATES.assign(VT=small), pool)["VT"].rt[-14:] for pool in (False, True))
    assert abs(shared.mean() - 0.8) < 0.7 * abs(alone.mean() - 0.8)


def test_a_place_that_differs_still_shows_it():
    table = newest(fit(STATES.assign(FL=weekly([0.97] * 49 + [1.35] * 35, 200, 5))))
    assert table["rt"]["FL"] > 1.2
    assert (table["rt"].drop("FL") < 0.95).all()


def parting(places, rng):
    """Weekly places that hold steady, and then for some weeks either grow or shrink."""
    weeks, growing = rng.integers(3, 6), round(places * rng.uniform(0.25, 0.75))
    ways = rng.uniform(1.15, 1.6), rng.uniform(0.6, 0.9)
    means = [
        cr.simulate([1] * 112 + [rt] * 7 * weeks, G, PI, initial_infections=1, noise=None)
        .counts.rolling(7)
        .sum()[6::7]
        for rt in ways
    ]
    size, wobble = 10 ** rng.uniform(1.5, 3), rng.uniform(0, 0.08)
    table = pd.DataFrame({f"p{n}": means[int(n >= growing)] for n in range(places)})
    table *= size * rng.lognormal(0, 0.5, places) * rng.lognormal(0, wobble, table.shape)
    return table.transform(rng.poisson), growing


@pytest.mark.parametrize("places", [5, 8, 13, 20, 33, 52, 90, 150])
def test_places_that_part_ways_stay_within_the_range_of_their_own_bands(places):
    counts, growing = parting(places, np.random.default_rng(places))
    alone, shared = (newest(fit(counts, pool)) for pool in (False, True))
    assert shared["rt"].between(alone["lower"].min(), alone["upper"].max()).all()
    assert shared["rt"][:growing].median() > 1 > shared["rt"][growing:].median()


def test_places_whose_weeks_end_on_different_days_may_part_ways():
    def place(rt, early, seed):
        counts = cr.simulate([1] * 126 + [rt] * 21, G, PI, initial_infections=300, seed=seed).counts
        return counts.rolling(7).sum()[13 - early :: 7]

    counts = {n: place(1.3, 0, n) if n < 20 else place(0.8, 3, n) for n in range(40)}
    counts["lone"] = place(1.3, 1, 40)
    alone, shared = newest(fit(counts, pool=False)), fit(counts)
    assert shared.pooled == tuple(counts)
    way = alone.groupby(alone["rt"] > 1)
    lowest, highest = way["lower"].transform("min"), way["upper"].transform("max")
    assert newest(shared)["rt"].between(lowest, highest).all()


def test_twenty_places_that_part_ways_are_as_they_are_alone(reference):
    counts = cr.read_locations(reference / "cases/pool_diverging.csv")
    fits, grew = fit(counts), counts.iloc[-1] > counts.iloc[0]
    rt = newest(fits)["rt"]
    assert_allclose([rt[grew].median(), rt[~grew].median()], [1.17, 0.87], atol=0.03)
    assert_allclose(rt, newest(fit(counts, pool=False))["rt"], atol=0.03)
    assert fits.forecast().to_frame()["count"].max() < 10 * counts.max(axis=None)


@pytest.mark.parametrize("name", ["US", "Everywhere"])
def test_a_total_is_not_counted_twice(pooled, name):
    total = STATES.sum(axis=1)
    fits = fit(STATES.assign(**{name: total}))
    assert fits.pooled == ("CA", "TX", "NY")
    assert fits["CA"].rt.equals(pooled["CA"].rt)
    assert fits[name].rt.equals(cr.estimate_realtime(total, G, PI).rt)


def test_a_short_record_borrows_the_pattern_of_backfill():
    age = np.arange(12) - np.arange(12)[:, None]
    shares = np.select([age > 0, age == 0], [1, 0.7], np.nan)
    vintages = {
        name: pd.DataFrame(shares * counts.to_numpy()[:, None], counts.index, counts.index).round()
        for name, counts in STATES.items()
    }
    vintages["NY"] = vintages["NY"].iloc[:, -1:]
    first_share = {pool: fit(vintages, pool)["NY"].completeness[0] for pool in (False, True)}
    assert_allclose([first_share[False], first_share[True]], [1, 0.7], atol=0.02)


def test_a_failure_or_a_late_place_costs_the_others_nothing(pooled):
    fits = fit(dict(STATES.items()) | {"OH": STATES["CA"] * 0, "WA": STATES["TX"][:6]})
    assert (list(fits.failures), fits.pooled) == (["OH"], ("CA", "TX", "NY"))
    assert fits["CA"].rt.equals(pooled["CA"].rt)
    assert "42 days behind" in newest(fits)["caveat"]["WA"]


def test_a_late_place_shares_the_course_of_its_own_dates():
    course = [1.0] * 49 + [1.2] * 21 + [0.8] * 28
    large = {name: weekly(course, 300, seed) for seed, name in enumerate("abc")}
    small = pd.Series(np.random.default_rng(0).poisson(large["a"] / 300), large["a"].index)
    fits = fit(large | {"late": small[:-4]})
    assert "late" in fits.pooled
    assert_allclose([fits["late"].rt.iloc[-8], fits["a"].rt.iloc[-8]], [1.2, 0.8], atol=0.08)


def test_an_error_of_reporting_that_all_places_share_is_in_their_forecasts():
    rng = np.random.default_rng(0)
    days = pd.date_range("2024-01-06", periods=40, freq="7D")
    counts = pd.DataFrame(rng.poisson(5000 * rng.lognormal(0, 0.15, (40, 1)), (40, 6)), days)
    # Part of it is put down to Rt. No place has any error of its own.
    assert 0.06 < fit(counts)[0].parts.outlook.week_sd < 0.15


def test_doubt_about_the_delays_widens_a_pooled_band(pooled):
    options = {"realtime": True, "pool": True, "progress": False}
    unsure = newest(cr.estimate_many(STATES, G.uncertain(1), PI.uncertain(1), **options))
    assert_allclose(unsure["rt"], newest(pooled)["rt"])
    assert (unsure["lower"] < newest(pooled)["lower"] - 0.005).all()


def test_a_refit_at_a_new_smoothness_is_the_places_own(pooled):
    again = pooled["CA"].refit(smoothness=300)
    assert again.rt.equals(cr.estimate_realtime(STATES["CA"], G, PI, smoothness=300).rt)
    assert "pooled" not in again.model


def test_pooling_on_workers(pooled):
    fits = fit(STATES, n_jobs=2)
    pd.testing.assert_frame_equal(fits.to_frame(), pooled.to_frame())
    pd.testing.assert_frame_equal(fits.latest(), pooled.latest())
    assert len({id(each._estimator.shared[0]) for each in fits.values()}) == 1


def test_pooling_on_a_local_dask_cluster_of_processes(pooled):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        with distributed.get_task_stream(client) as fitting:
            fits = fit(STATES)
        with distributed.get_task_stream(client) as last_week:
            latest = fits.latest()
    assert fitting.data
    assert last_week.data
    pd.testing.assert_frame_equal(fits.to_frame(), pooled.to_frame())
    pd.testing.assert_frame_equal(latest, pooled.latest())
    assert len({id(each._estimator.shared[0]) for each in fits.values()}) == 1


def test_a_pooled_place_keeps_little_memory():
    counts = pd.DataFrame({n: weekly([1] * 728, 300, n) for n in range(30)})
    fit(counts.iloc[:, :2])
    tracemalloc.start()
    try:
        fits = fit(counts)
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert kept / len(fits) < 450_000


def test_the_fits_of_last_week_and_the_forecasts_show_progress(capsys):
    fits = cr.estimate_many(STATES, G, PI, realtime=True, pool=True)
    assert "Last week" not in capsys.readouterr().err
    fits.latest(), fits.forecast()
    shown = capsys.readouterr().err
    assert ("Last week:" in shown, "Forecasts:" in shown) == (True, True)


@pytest.mark.parametrize("options", [{"tail": "linear"}, {"method": "cori"}, {"realtime": False}])
def test_what_cannot_be_pooled_is_refused(options):
    with pytest.raises(cr.InputError, match="pool=True"):
        cr.estimate_many(STATES, G, PI, pool=True, **{"realtime": True} | options)


@pytest.mark.parametrize("pool", [False, True])
def test_last_weeks_rt_is_the_one_that_was_known_then(pool):
    age = np.arange(12) - np.arange(12)[:, None]
    shares = np.select([age > 0, age == 0], [1, np.linspace(0.9, 0.6, 12)], np.nan)
    vintages = {
        name: pd.DataFrame(shares * counts.to_numpy()[:, None], counts.index, counts.index).round()
        for name, counts in STATES.items()
    }
    now, then = fit(vintages, pool), fit({n: v.iloc[:, :-1] for n, v in vintages.items()}, pool)
    assert_allclose(now.latest()["rt_last_week"], newest(then)["rt"], rtol=1e-6)
    assert abs(now["CA"].rt.iloc[-8] - then["CA"].rt.iloc[-1]) > 0.005


def test_each_row_says_how_far_to_trust_it():
    flat = pd.Series(1.0, STATES.index)
    frame = pd.DataFrame({"large": 900 * flat, "small": 30 * flat, "tiny": 4 * flat})
    table = newest(fit(frame.assign(cut=[900] * 11 + [100]), pool=False))
    assert list(table["trust"]) == ["high", "medium", "low", "low"]
    assert list(table["reliable"]) == [True, True, False, False]
    assert table["caveat"]["large"] == ""
    assert "under 50" in table["caveat"]["small"]
    assert "last counts look wrong" in table["caveat"]["cut"]


def test_a_wide_band_unsettled_counts_or_a_tail_that_never_fades_lower_trust():
    def caveat(counts, generation=G, **options):
        row = newest({"place": cr.estimate_realtime(counts, generation, PI, **options)}).iloc[0]
        return row["trust"], row["caveat"]

    flat = pd.Series(900.0, STATES.index)
    age = np.arange(12) - np.arange(12)[:, None]
    shares = np.select([age > 0, age == 0], [1, np.resize([0.5, 0.9], 12)], np.nan)
    trust, why = caveat(pd.DataFrame(900 * shares, flat.index, flat.index))
    assert (trust != "high", "often revised" in why) == (True, True)
    assert caveat(flat, cr.Delay.gamma(14, 5), prior="seasonal") == ("medium", "a wide band")
    assert caveat(flat, tail="linear") == ("medium", "the trend is carried on, with no fading")


def test_a_day_that_the_fit_misses_is_not_trusted():
    counts = cr.simulate([1.4] * 30 + [0.6] * 20 + [1.4] * 20, G, PI, initial_infections=500).counts
    stiff = cr.estimate(counts, G, PI, smoothness=1e14)
    assert "the fit misses them" in newest({"place": stiff})["caveat"].item()


def test_fits_are_a_mapping_of_the_fitted_places():
    fits = cr.estimate_many(STATES.assign(OH=0), G, PI, progress=False)
    assert (list(fits), len(fits)) == (["CA", "TX", "NY"], 3)
    assert ("CA" in fits, "OH" in fits, 0 in fits) == (True, False, False)
    assert dict(fits) == dict(fits.fits)


def test_the_panels_are_ordered_and_marked_by_trend():
    fits = fit(STATES[["CA"]].assign(FL=weekly([0.97] * 49 + [1.35] * 35, 200, 5)), pool=False)
    figure = fits.plot()
    assert [axes.get_title() for axes in figure.axes] == ["FL", "CA"]
    assert figure.axes[0].texts[-1].get_text() == f"▲ {fits['FL'].latest().rt:.2f}, growing"
    for text in (figure.get_supxlabel(), fits.forecast().plot().get_supxlabel(), repr(fits)):
        assert str(G) in text
