"""Depletion of a given population."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import convrt_nb as cr

G, PI = cr.FLU.generation, cr.FLU.delay
PEOPLE, SHARE, R0 = 1_000_000, 0.05, 1.5


@pytest.fixture(scope="module")
def epidemic():
    """At a constant R0 among people who become immune: the counts, and the effective Rt."""
    infections, rt = [20.0] * len(G.pmf), []
    for _ in range(150):
        rt.append(R0 * (1 - sum(infections) / PEOPLE))
        infections.append(rt[-1] * np.dot(infections[: -len(G.pmf) : -1], G.pmf[1:]))
    mean = SHARE * np.convolve(infections, PI.pmf)[len(G.pmf) : len(infections)]
    days = pd.date_range("2024-10-01", periods=150)
    return pd.Series(np.random.default_rng(0).poisson(mean), days), pd.Series(rt, days)


def before_the_peak(counts):
    return counts[: counts.idxmax() - pd.Timedelta(days=14)]


def test_with_a_population_the_forecast_turns_at_the_peak(epidemic):
    known = before_the_peak(epidemic[0])
    came = epidemic[0][len(known) :][:28]
    given = cr.estimate_realtime(known, G, PI, population=PEOPLE, ascertainment=SHARE)
    plain = cr.estimate_realtime(known, G, PI)
    errors = [(f.forecast().to_frame()["count"] - came).abs().sum() for f in (given, plain)]
    assert errors[0] < 0.5 * min(errors[1], (known.iloc[-1] - came).abs().sum())
    assert abs(given.forecast().to_frame()["count"].idxmax() - came.idxmax()).days <= 4
    assert "depletion" in given.model
    assert "1,000,000, of whom" in repr(given)


@pytest.mark.parametrize("weekly", [False, True])
def test_rt_is_the_effective_one_and_the_final_size_is_kermack_and_mckendricks(epidemic, weekly):
    counts, rt = epidemic
    counts = counts.rolling(7).sum()[6::7] if weekly else counts
    fit = cr.estimate(counts, G, PI, method="joint", population=PEOPLE, ascertainment=SHARE)
    assert (fit.rt - rt)[30:110].abs().mean() < 0.015
    final = optimize.brentq(lambda z: 1 - z - np.exp(-R0 * z), 0.1, 1)
    assert_allclose(fit.infections.sum() / PEOPLE, final, rtol=0.04)


def test_a_vast_population_changes_nothing(epidemic):
    known = before_the_peak(epidemic[0])
    vast, plain = (
        cr.estimate_realtime(known, G, PI, ascertainment=SHARE, population=size)
        for size in (1e15, None)
    )
    assert_allclose(vast.to_frame()["upper"], plain.to_frame()["upper"], rtol=1e-5)


@pytest.mark.parametrize("share", [1, 0.3])
def test_no_path_infects_more_than_all(reference, share):
    counts = cr.read_counts(reference / "cases/forecast_beyond_population.csv")
    with pytest.warns(cr.DataWarning, match="as if nobody became immune.*population="):
        cr.estimate_realtime(counts, G, PI).forecast()
    fit = cr.estimate_realtime(counts, G, PI, population=500_000, ascertainment=share)
    forecast = fit.forecast(56)
    assert 250_000 < forecast.paths("infections").sum().max() + counts.sum() / share <= 500_000
    assert forecast.paths().sum().median() + counts.sum() < share * 500_000


def test_even_a_path_with_a_vast_rt_cannot_overshoot(epidemic):
    known = before_the_peak(epidemic[0])
    parts = cr.estimate_realtime(known, G, PI, population=PEOPLE, ascertainment=SHARE).parts
    errors = np.append(np.zeros(parts.settings.lead), np.full(14, 6.0))[:, None]
    ahead = parts.outlook.run(parts.settings, errors, np.zeros(1))[1][parts.settings.lead :]
    assert_allclose(parts.outlook.infections.sum() + ahead.sum(), PEOPLE, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_each_location_has_its_own(epidemic, pool, kind):
    known = before_the_peak(epidemic[0])
    fits = cr.estimate_many(
        dict.fromkeys("abcd", known),
        G,
        PI,
        realtime=True,
        pool=pool,
        progress=False,
        ascertainment=SHARE,
        imported=pd.Series(1, known.index),
        population=kind({"a": PEOPLE, "b": 100 * PEOPLE, "c": 1000}),
    )
    assert "population is 1,000" in fits.failures["c"]
    assert "no value for this location" in fits.failures["d"]
    last = {name: each.to_frame()["count"].iloc[-1] for name, each in fits.forecast().items()}
    assert last["a"] < last["b"] / 3
    assert fits.latest()["rt_last_week"].between(1.2, 1.6).all()


def test_without_an_ascertainment_it_says_that_it_can_hardly_act(epidemic):
    with pytest.warns(cr.DataWarning, match="hardly slows it.*ascertainment="):
        cr.estimate_realtime(before_the_peak(epidemic[0]), G, PI, population=PEOPLE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": 0}, "population"),
        ({"population": "many"}, "population"),
        ({"population": {"a": 1e6}}, "one number"),
        ({"population": 500}, "not of thousands"),
        ({"population": 1e6, "tail": "linear"}, "belongs to the joint model"),
        ({"population": 1e6, "method": "cori"}, "no setting 'population'"),
    ],
)
def test_what_cannot_be_used_is_refused(epidemic, options, message):
    with pytest.raises(cr.InputError, match=message):
        cr.estimate_realtime(epidemic[0], G, PI, **options)
