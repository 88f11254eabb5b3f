import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import convrt_nb as cr
from benchmarks import nowcasts
from convrt_nb.cli import main
from convrt_nb.simulation.line_list import reported_late

G, PI = cr.FLU.generation, cr.FLU.delay
WEEKS = pd.date_range("2024-01-06", periods=24, freq="7D")
AGE = np.arange(24) - np.arange(24)[:, None]
COLUMNS = ["reported", "count", "count_lower", "count_upper"]


def triangle(shares=(0.6, 0.9), scatter=0.0, size=2000, seed=0):
    """Weekly vintages of counts that grow by 3% a week, and the final counts."""
    rng = np.random.default_rng(seed)
    final = rng.poisson(size * 1.03 ** np.arange(24))
    share = np.take([*shares, 1], AGE, mode="clip")
    share = share * np.where(AGE == 0, rng.lognormal(0, scatter, (24, 1)), 1)
    table = np.where(AGE >= 0, final[:, None] * share, np.nan).round()
    return pd.DataFrame(table, WEEKS, WEEKS), pd.Series(final, WEEKS)


def daily(seed=0, mean=3.0, **options):
    counts = cr.simulate([1.1] * 60, G, PI, initial_infections=60, seed=seed).counts
    cases = reported_late(counts, np.full(60, mean), np.random.default_rng(seed), **options)
    vintages = cr.read_vintages(cases, line_list=True, date="admission", reported="report")
    return vintages.loc[: counts.index[-1], : counts.index[-1]], counts


def inside(table, final):
    return final[table.index].between(table["count_lower"], table["count_upper"])


def test_the_table():
    vintages, final = triangle()
    fit = cr.estimate_realtime(vintages, G, PI)
    table, half = fit.nowcast(), fit.nowcast(0.5)
    assert list(table) == COLUMNS
    assert list(table.index) == list(WEEKS[-6:])
    assert table["reported"].tolist() == vintages.iloc[-6:, -1].tolist()
    assert_allclose(table["count"], final[-6:], rtol=0.01)
    assert table.equals(fit.nowcast())
    assert table["count_lower"].iloc[-1] < half["count_lower"].iloc[-1] < table["count"].iloc[-1]
    assert (table["count_lower"] >= table["reported"]).all()
    assert f"{table['count'].iloc[-1]:,.0f} in the seven days to" in repr(fit)
    with pytest.raises(cr.InputError, match="level"):
        fit.nowcast(95)


def test_with_a_known_share_and_a_known_rate_what_is_to_come_is_poisson():
    counts = np.append(np.full(199, 40), 20)
    fit = cr.estimate_realtime(counts, G, PI, completeness=0.5, smoothness=1e8)
    row = fit.nowcast(0.9).loc[199]
    # The rate is known from 199 days, so only the rounding of quantiles is left.
    assert_allclose(row.iloc[1:], 20 + stats.poisson.ppf([0.5, 0.05, 0.95], 20), atol=1)


def test_with_nothing_known_of_the_rate_it_is_the_count_over_its_share():
    counts = pd.Series(np.random.default_rng(0).lognormal(10, 0.2, 24).round(), WEEKS)
    for estimate in (cr.estimate_realtime, cr.estimate):
        table = estimate(counts, G, PI, completeness={WEEKS[-2]: 0.9, WEEKS[-1]: 0.8}).nowcast()
        assert_allclose(table["count"], counts[-2:] / [0.9, 0.8], rtol=0.005)


def test_its_doubt_is_that_of_rt_and_of_the_forecast():
    widths = []
    for scatter in (0, 0.15):
        fit = cr.estimate_realtime(triangle(scatter=scatter)[0], G, PI)
        now, rt = fit.nowcast().iloc[-1], fit.to_frame().iloc[-10]
        widths.append([now.count_upper / now.count_lower, rt.upper / rt.lower])
    assert np.greater(widths[1], widths[0]).all()
    table = fit.forecast().to_hubverse(WEEKS[-1] + pd.Timedelta(days=7), samples=2000, nowcast=True)
    paths = table.query("output_type == 'sample'").pivot(
        index="output_type_id", columns="horizon", values="value"
    )
    assert list(paths) == [-1, 0, 1, 2, 3]
    assert_allclose(paths[-1].quantile([0.5, 0.025, 0.975]), now.iloc[1:], rtol=0.03)
    assert paths.corr("spearman").loc[-1, 0] > 0.3


def test_counts_that_are_revised_down():
    vintages, final = triangle((1.25, 1.1))
    fit = cr.estimate_realtime(vintages, G, PI)
    table = fit.nowcast()
    assert_allclose(table["count"], final[-6:], rtol=0.01)
    assert table["count_upper"].iloc[-1] < table["reported"].iloc[-1]
    assert abs(fit.latest().rt - cr.estimate_realtime(final, G, PI).latest().rt) < 0.02


@pytest.mark.parametrize("whole_report", [True, False])
def test_a_week_with_no_report(whole_report):
    vintages, final = triangle()
    if whole_report:
        vintages.iloc[:, 20] = vintages.iloc[:, 19]
    vintages.iloc[20, 20] = 0
    with pytest.warns(cr.DataWarning, match="a report is missing") as raised:
        fit = cr.estimate_realtime(vintages.iloc[:21, :21], G, PI)
    assert len(raised) == 1
    assert_allclose(fit.nowcast()["count"].iloc[:-1], final[fit.nowcast().index[:-1]], rtol=0.02)
    assert_allclose(fit.nowcast()["count"].iloc[-1], final.iloc[20], rtol=0.1)
    assert fit.latest().trust == "low"
    assert abs(fit.latest().rt - 1) < 0.05
    later = cr.estimate_realtime(vintages.iloc[:22, :22], G, PI).nowcast()
    assert_allclose(later["count"], final[later.index], rtol=0.015)


@pytest.mark.parametrize("back", range(7))
def test_daily_reports_that_rest_at_weekends(back):
    vintages, final = daily(back, weekends=False)
    fit = cr.estimate_realtime(vintages.iloc[: 60 - back, : 60 - back], G, PI)
    week = fit.nowcast().iloc[-7:]
    assert_allclose(week["count"].sum(), final[week.index].sum(), rtol=0.1)
    assert inside(week, final).sum() >= 5
    assert fit.latest().lower < 1.1 < fit.latest().upper


@pytest.mark.parametrize("options", [{}, {"tail": "linear", "bands": "wald"}])
def test_a_count_that_says_almost_nothing_has_almost_no_pull(options):
    counts = cr.simulate([1.1] * 60, G, PI, initial_infections=10).counts
    without = cr.estimate_realtime(counts.where(np.arange(60) < 59), G, PI, **options).rt.iloc[-2]
    for newest in (0, 1):
        counts.iloc[-1] = newest
        fit = cr.estimate_realtime(counts, G, PI, completeness=0.005, **options)
        assert abs(fit.rt.iloc[-2] - without) < 0.02


def test_the_newest_days_are_judged_as_if_their_reports_had_come():
    counts = np.r_[np.full(50, 30), 24, 15, 6, 1]
    shares = {50: 0.8, 51: 0.5, 52: 0.2, 53: 0.03}
    assert cr.estimate_realtime(counts, G, PI, completeness=shares).latest().trust == "high"


def test_early_in_a_real_outbreak_trust_is_low_and_the_newest_count_has_no_pull():
    data = cr.datasets.load("ecoli_2011")
    vintages = cr.read_vintages(data.line_list, line_list=True, date="admission", reported="report")
    known, medians = vintages.loc[:"2011-05-28", :"2011-05-28"].copy(), []
    for newest in (0, 1):
        known.iloc[-1, -1] = newest
        with pytest.warns(cr.DataWarning, match="would miss a turn"):
            fit = cr.estimate_realtime(known, data.generation, data.delay)
        assert fit.latest().trust == "low"
        medians.append(fit.nowcast()["count"].iloc[-1])
    assert 0.5 < medians[1] / medians[0] < 2


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (triangle()[1], {}, "nothing to go on.*read_vintages.*completeness="),
        (triangle()[0], {"backfill": False}, "nothing to go on: backfill=False"),
        (triangle()[0].iloc[:, -1:], {}, "nothing to go on: one vintage"),
        (triangle()[0], {"tail": "linear", "bands": "wald"}, "tail='linear' cannot nowcast"),
        (triangle()[0], {"method": "cori"}, "method='cori' cannot nowcast"),
    ],
)
@pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
def test_it_says_when_it_cannot(counts, options, message):
    fit = cr.estimate_realtime(counts, G, PI, **options)
    with pytest.raises(cr.InputError, match=message):
        fit.nowcast()
    assert "Nowcast" not in repr(fit)
    assert not any("Nowcast" in line.get_label() for line in fit.plot().axes[0].lines)


def test_with_the_other_features():
    vintages, final = daily()
    days = final.index
    plain = cr.estimate_realtime(vintages, G, PI).nowcast()["count"].iloc[-7:].sum()
    spiked = vintages.copy()
    spiked.iloc[45] *= 20
    for counts, options in [
        (vintages, {"ascertainment": 0.1, "population": 1e7}),
        (vintages, {"imported": pd.Series(2, days)}),
        (vintages, {"exclude": days[-12], "jumps": days[30]}),
        (vintages, {"method": "joint"}),
        (vintages.iloc[:, ::-7].sort_index(axis=1), {}),
        (spiked, {}),
    ]:
        with cr.errors.collected_warnings():
            table = cr.estimate_realtime(counts, G, PI, **options).nowcast()
        assert_allclose(table["count"].iloc[-7:].sum(), plain, rtol=0.07)
        assert (days[-12] in table.index) != ("exclude" in options)


def test_pooled_places_and_their_report(tmp_path):
    made = {name: triangle(scatter=0.05, seed=seed) for seed, name in enumerate("ABC")}
    known = {name: vintages for name, (vintages, _) in made.items()} | {"D": triangle(seed=9)[1]}
    fits = cr.estimate_many(known, G, PI, realtime=True, pool=True, progress=False)
    with pytest.warns(cr.DataWarning, match="no nowcast for 'D'"):
        table = fits.nowcast()
    assert list(table) == ["location", *COLUMNS]
    page = fits.report(tmp_path / "report.html").read_text()
    for name, (_, final) in made.items():
        own = table[table["location"] == name]
        assert inside(own, final).all()
        assert f"Nowcast for the week to 15 Jun: {own['count'].iloc[-1]:,.0f} (95%" in page
    assert page.count("Nowcast for the week") == 3


def test_the_plots_show_it():
    fit = cr.estimate_realtime(triangle()[0], G, PI)
    table = fit.nowcast().iloc[-2:]
    for figure in (fit.plot(), fit.forecast().plot()):
        (dots,) = [each for each in figure.axes[0].lines if "Nowcast" in each.get_label()]
        assert_allclose(dots.get_ydata(), table["count"])
        assert figure.axes[0].get_ylim()[1] > table["count_upper"].max()


def test_a_hubs_weeks_hold_the_days_that_are_still_to_be_reported():
    vintages, final = daily()
    fit, last = cr.estimate_realtime(vintages, G, PI), final.index[-1]
    forecast = fit.forecast(35)
    for ahead in (1, 4, 7, 10):
        day = last + pd.Timedelta(days=ahead)
        table = forecast.to_hubverse(day, nowcast=True).query("output_type_id == 0.5")
        days = pd.concat([fit.nowcast()["count"], forecast.to_frame()["count"]])
        assert table["horizon"].tolist() == [-1, 0, 1, 2, 3]
        expected = days.rolling(7).sum()[table["target_end_date"]]
        assert_allclose(table["value"].iloc[:2], expected.iloc[:2], rtol=0.02)
        plain = forecast.to_hubverse(day).query("output_type_id == 0.5")
        assert plain["value"].tolist() == table["value"].tolist()[1:]
    with pytest.raises(cr.InputError, match="nothing to go on"):
        cr.estimate_realtime(final, G, PI).forecast().to_hubverse(
            last + pd.Timedelta(days=7), nowcast=True
        )


def test_the_command_adds_horizon_minus_one(tmp_path):
    vintages, final = triangle()
    rows = vintages.rename_axis(index="date", columns="as_of").stack().dropna().rename("count")
    rows.to_csv(tmp_path / "in.csv")
    output = tmp_path / "out.csv"
    flags = ["--pathogen", "flu", "--nowcast", "--quiet", "--output", str(output)]
    assert not main(["forecast", str(tmp_path / "in.csv"), *flags])
    row = pd.read_csv(output).query("horizon == -1 and output_type_id == 0.5").iloc[0]
    assert row["target_end_date"] == "2024-06-15"
    assert_allclose(row["value"], final.iloc[-1], rtol=0.01)


def test_a_backtest_scores_it_against_counts_that_are_final():
    vintages, final = triangle(scatter=0.05)
    replay = cr.backtest(vintages, G, PI, vintages=WEEKS[12:], days=14, progress=False)
    rows, scores = replay.nowcasts(), replay.nowcast_scores()
    assert sorted(set(rows["lag"])) == [0, 7]
    known = rows.dropna(subset="observed")
    assert known["date"].max() == WEEKS[-3]
    assert known["observed"].tolist() == final[known["date"]].tolist()
    assert_allclose(known["baseline_wis"], known["observed"] - known["reported"])
    assert rows["median"].iloc[1] == replay.fits[WEEKS[12]].nowcast()["count"].iloc[-1]
    assert list(scores.index) == [0, 7, "all"]
    assert scores["nowcasts"].tolist() == [10, 11, 21]
    assert scores.loc["all", "relative_wis"] < 0.15
    with pytest.raises(cr.InputError, match="needs vintages"):
        cr.backtest(final, G, PI, vintages=WEEKS[-2], progress=False).nowcasts()


@pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")
@pytest.mark.parametrize(
    "figures",
    [nowcasts.germany, lambda: nowcasts.us_flu(every=12), lambda: nowcasts.line_lists(15)],
    ids=["germany", "flusight", "line_lists"],
)
def test_the_benchmarks_limits(figures, reference):
    found = list(figures())
    assert found
    assert [figure for figure in found if not figure.met] == []
