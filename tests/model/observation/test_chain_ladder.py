import numpy as np
import pytest
from numpy.testing import assert_allclose

from convrt_nb.model.observation.chain_ladder import Ladders, chain_ladder, were_made


def square(size):
    return np.arange(size) - np.arange(size)[:, None]


def weekly(table):
    return chain_ladder(table, square(len(table)), 7 * np.arange(len(table)), 6, 7)


def test_with_equal_weights_it_is_the_textbooks_ladder(monkeypatch):
    for name in ("SMALL_COUNT", "CLEAR"):
        monkeypatch.setattr(f"convrt_nb.model.observation.chain_ladder.{name}", 1e15)
    rng, size = np.random.default_rng(0), 12
    by_lag = np.cumsum(rng.integers(1e4, 1e6, (size, 5)), axis=1).astype(float)
    lags = square(size)
    table = np.where(lags >= 0, np.take_along_axis(by_lag, lags.clip(0, 4), 1), np.nan)
    # Each factor is a ratio of two columns' sums over the rows that have both.
    factors = [by_lag[: -d - 1, d + 1].sum() / by_lag[: -d - 1, d].sum() for d in range(4)]
    found = Ladders(table, lags, np.ones((1, 1, size)), 4).shares[0, 0]
    assert_allclose(found[:4], 1 / np.cumprod(factors[::-1])[::-1], rtol=1e-5)


def test_the_ladder_follows_a_change_in_reporting():
    lags = square(50)
    first_share = np.where(np.arange(50) < 35, 1.0, 0.8)[:, None]
    table = 1000 * np.select([lags > 0, lags == 0], [1, first_share], np.nan)
    assert_allclose(weekly(table)[0][:2], [0.8, 1], atol=0.015)


def test_a_count_is_taken_to_fall_with_age_only_where_the_record_is_clear():
    lags = square(30)
    for first, expected in (([0.9], 0.9), ([1.1, 0.55, 0.85], 0.8)):
        first = np.resize(first, 30)[:, None]
        table = 1000 * np.select([lags > 1, lags == 1, lags == 0], [1, 0.8, first], np.nan)
        assert_allclose(weekly(table)[0][:3], [expected, 0.8, 1], atol=0.015)


@pytest.mark.parametrize("sd", [0.03, 0.15])
def test_its_sd_is_that_of_the_revisions_and_one_wild_report_adds_little(sd):
    lags, found = square(50), []
    for seed in range(10):
        first = 0.6 * np.random.default_rng(seed).lognormal(0, sd, (50, 1))
        first[45] = 0.03
        found.append(weekly(1e5 * np.select([lags > 0, lags == 0], [1, first], np.nan))[1][0])
    assert sd < np.mean(found) < 1.2 * sd + 0.04


def test_chance_in_small_counts_is_not_taken_for_doubt_about_the_share():
    lags, rng = square(100), np.random.default_rng(1)
    first = rng.binomial(20, 0.5, (100, 1))
    shares, sds = weekly(np.select([lags > 0, lags == 0], [20, first], np.nan))
    assert abs(shares[0] - 0.5) < 0.05
    assert sds[0] < 0.6 * np.log(first / 10).std()


@pytest.mark.parametrize(("days", "first"), [(70, 0.2), (71, 0.6)])
def test_each_weekday_has_its_own_share(days, first):
    lags = square(days)
    share = np.where(np.arange(days) % 7 == 6, 0.2, 0.6)[:, None]
    table = 500 * np.select([lags > 0, lags == 0], [1, share], np.nan)
    assert_allclose(chain_ladder(table, lags, np.arange(days), 42, 1)[0][0], first, atol=0.015)


def test_a_report_that_adds_nothing_is_none_unless_little_was_due():
    lags = square(8)
    for size, made in ((100, False), (5, True)):
        table = size * np.select([lags > 0, lags == 0], [1, 0.6], np.nan)
        table[:6, 5] = np.append(table[:5, 4], 0)
        assert were_made(table, lags).tolist() == [*[True] * 5, made, True, True]


def test_a_backlog_in_the_first_reports_is_not_taken_for_a_long_delay():
    lags, report = square(16), np.arange(16)
    # Nothing comes for 13 days, and then each report triples every count.
    table = np.where(lags >= 0, 10 * 3.0 ** (report - 13) * (report >= 13), np.nan)
    assert chain_ladder(table, lags, report, 42, 1)[0][7] > 0.1  # The bare ladder has under 0.001.
    # A delay that is as long, but has been watched for longer, is believed.
    lags = square(80)
    table = np.where(lags >= 0, 1e5 * 1.5 ** (lags.clip(max=14) - 14.0), np.nan)
    assert_allclose(chain_ladder(table, lags, np.arange(80), 42, 1)[0][7], 1.5**-7, rtol=0.05)
