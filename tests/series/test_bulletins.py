"""Totals on irregular days, or of more than a week; and counts that come from polars."""

import numpy as np
import pandas as pd
import polars
import pytest

import convrt_nb as cr
from convrt_nb.errors import collected_warnings
from convrt_nb.series.counts import prepare

DELAYS = cr.FLU.generation, cr.FLU.delay
STEADY = pd.Series(100, pd.date_range("2024-01-01", periods=140, name="date"), name="cases")


def bulletins(daily, steps):
    days = np.cumsum(steps)
    return daily.cumsum().iloc[days[days < len(daily)]].diff().dropna()


@pytest.mark.parametrize("steps", [(3, 4), (2, 3), (3, 4, 3, 4, 7), (1, 2, 3, 4, 5, 6, 7)])
def test_bulletins_are_told_of_summed_gaps_however_noisy(steps):
    rng = np.random.default_rng(0)
    for _ in range(20):
        daily = pd.Series(rng.negative_binomial(2, 0.4, 70), STEADY.index[:70])
        with collected_warnings() as caught:
            prepare(bulletins(daily, rng.choice(steps, 70)))
        assert "--gaps summed" in str(caught)
        assert "otherwise daily" not in str(caught)


@pytest.mark.parametrize("days", [10, 14])
def test_totals_of_more_than_a_week(days):
    totals = bulletins(STEADY, [days] * 14)
    for refuse in (cr.read_counts, prepare):
        with pytest.raises(cr.InputError, match=f"{days} days apart.*--gaps summed"):
            refuse(totals)
    fit = cr.estimate(totals, *DELAYS, gaps="summed")
    assert set(fit.parts.counts.reports.span) == {days}
    np.testing.assert_allclose(fit.rt, 1, atol=0.01)
    assert f"{len(totals) - 1} totals" in str(fit)


def test_an_old_latest_date_is_put_down_to_the_days_without_counts():
    assert "cover only" not in str(cr.estimate(STEADY, *DELAYS))
    thinned = pd.concat([STEADY[:100], STEADY[103::4]])
    fit = cr.estimate(thinned, *DELAYS, gaps="unobserved")
    later = thinned.index > fit.latest().name
    assert f"the counts cover only {later.sum()} of those days" in str(fit)


def test_a_polars_series_is_fitted_as_a_list_is():
    values = [*[100, 114, 88] * 10, None, *[110, 94, 123] * 10]
    given, plain = polars.Series("cases", values), np.array(values, float)
    for estimator in (cr.estimate, cr.estimate_realtime):
        assert estimator(given, *DELAYS).rt.equals(estimator(plain, *DELAYS).rt)
    fits = cr.estimate_many({"North": given}, *DELAYS, progress=False)
    assert fits["North"].rt.equals(cr.estimate(plain, *DELAYS).rt)
    one, other = (cr.backtest(c, *DELAYS, vintages=[45], progress=False) for c in (given, plain))
    pd.testing.assert_frame_equal(one.to_frame(), other.to_frame())


@pytest.mark.parametrize("call", [cr.estimate, cr.estimate_realtime, cr.estimate_many, cr.backtest])
def test_a_polars_frame_is_sent_to_the_reader(call):
    frame = polars.DataFrame({"date": list(STEADY.index.date), "cases": STEADY.tolist()})
    for table in (frame, frame.lazy()):
        with pytest.raises(cr.InputError, match=r"read_counts\(table\)"):
            call(table, *DELAYS)
        assert cr.read_counts(table).tolist() == STEADY.tolist()
