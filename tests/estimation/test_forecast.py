"""Forecasts, and the table that hubs take."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import convrt_nb as cr

G, PI = cr.FLU.generation, cr.FLU.delay
DAYS = pd.date_range("2024-10-06", periods=91)  # It ends on a Saturday.
SEASON = cr.simulate([1.1] * 119, G, PI, initial_infections=100).counts
DAILY = SEASON[:91].set_axis(DAYS).rename("CA")
WEEKLY = DAILY.rolling(7).sum()[6::7]


@pytest.fixture(scope="module")
def now():
    return cr.estimate_realtime(WEEKLY, G, PI)


def test_rows_are_days_or_weeks_as_the_counts_are(now):
    weeks = now.forecast(22).to_frame()
    days = cr.estimate_realtime(DAILY, G, PI).forecast(22).to_frame()
    assert list(weeks.index) == list(pd.date_range("2025-01-11", periods=4, freq="7D"))
    assert list(days.index) == list(pd.date_range("2025-01-05", periods=22))
    assert_allclose(weeks["count"][:2], SEASON[91:105].to_numpy().reshape(2, 7).sum(1), rtol=0.12)
    assert SEASON[91:113].between(days.count_lower.to_numpy(), days.count_upper.to_numpy()).all()
    assert (weeks["count_upper"] / weeks["count_lower"]).is_monotonic_increasing


def test_paths_are_seeded(now):
    first, again, other = (now.forecast(paths=7, seed=seed).paths() for seed in (1, 1, 2))
    assert first.shape == (4, 7)
    assert first.equals(again)
    assert not first.equals(other)


def test_each_path_follows_the_renewal_equation():
    forecast = cr.estimate_realtime(DAILY, G, PI).forecast(56, paths=400)
    infections, rt = forecast.paths("infections"), forecast.paths("rt")
    assert_allclose((infections[3] / cr.convolve(infections[3], G))[30:], rt[3][30:], rtol=1e-5)
    expected = infections.apply(cr.convolve, args=(PI,))
    assert abs((forecast.paths() / expected)[30:].to_numpy().mean() - 1) < 0.01


def test_weekday_effects_go_on():
    pattern = np.array([1.3, 1.1, 1, 1, 1, 0.9, 0.5])
    counts = pd.Series(np.round(500 * pattern[DAYS.day_of_week]), DAYS)
    ahead = cr.estimate_realtime(counts[:-3], G, PI).forecast(7).to_frame()["count"]
    assert_allclose(ahead, 500 * pattern[ahead.index.day_of_week], rtol=0.02)


def test_backfill_is_allowed_for_and_its_doubt_is_carried():
    age = np.arange(13) - np.arange(13)[:, None]
    found = []
    for scatter in (0, 0.2):
        first = 0.7 + scatter * np.resize([1, -1], 13) * (np.arange(13) < 12)
        table = 1000 * np.select([age > 0, age == 0], [1, first], np.nan)
        fit = cr.estimate_realtime(pd.DataFrame(table, WEEKLY.index, WEEKLY.index), G, PI)
        found.append(fit.forecast().to_frame().iloc[0])
    steady, erratic = (row.count_upper / row.count_lower for row in found)
    assert_allclose(found[0]["count"], 1000, rtol=0.03)
    assert erratic > 1.05 * steady
    newest = fit.parts.past(0.95).iloc[-1]
    assert newest["count"] == 700
    assert_allclose(newest["completed"], 1000, rtol=0.02)


def test_a_weeks_error_of_reporting_goes_on():
    rng = np.random.default_rng(0)
    counts = rng.poisson(5000 * rng.lognormal(0, 0.1, 30).repeat(7))
    prior = replace(cr.PRIORS["seasonal"], drop_rate=0)
    forecast = cr.estimate_realtime(counts, G, PI, weekday=False, prior=prior).forecast(49)
    expected = forecast.paths("infections").apply(cr.convolve, args=(PI,))
    errors = np.log(forecast.paths() / expected).to_numpy()[28:]
    together = np.cov(errors)
    # Two days of one week share an error, and two weeks share none. The fit puts part of the past
    # errors down to Rt, so the sd is somewhat under theirs.
    assert_allclose(np.sqrt([together[0, 6], together[7, 13]]), 0.08, atol=0.025)
    assert abs(together[6, 7]) < 0.1 * together[0, 6]


@pytest.mark.parametrize("estimator", [cr.estimate, cr.estimate_realtime])
def test_the_last_ascertainment_goes_on(estimator):
    shares = np.where(np.arange(70) < 30, 0.5, 0.2)
    fit = estimator(5000 * shares, G, PI, ascertainment=shares)
    assert_allclose(
        fit.forecast(7).to_frame()[["count", "infections"]], [[1000, 5000]] * 7, rtol=0.03
    )


def test_noise_beyond_poissons_goes_on():
    rng = np.random.default_rng(0)
    counts = rng.poisson(5000 * rng.lognormal(0, 0.15, 120))
    paths = np.log(cr.estimate_realtime(counts, G, PI, weekday=False).forecast(2).paths())
    assert_allclose(paths.diff().iloc[1].std() / np.sqrt(2), 0.15, rtol=0.25)


def test_the_paths_have_the_tails_of_the_band(now):
    log_rt = np.log(now.forecast(7, paths=40_000).paths("rt").iloc[0])
    low, lower, upper, high = log_rt.quantile([0.01, 0.25, 0.75, 0.99])
    student = stats.t.ppf(0.99, 8) / stats.t.ppf(0.75, 8)  # 4.1; a normal distribution has 3.4.
    assert_allclose((high - low) / (upper - lower), student, rtol=0.08)


def test_places_that_are_fitted_alone_do_not_share_their_draws():
    fits = cr.estimate_many(pd.DataFrame({"a": WEEKLY, "b": WEEKLY}), G, PI, progress=False)
    one, other = (each.paths().iloc[-1] for each in fits.forecast().values())
    assert abs(one.corr(other, method="spearman")) < 0.1


def test_counting_noise_is_carried():
    spread = cr.estimate_realtime([3] * 60, G, PI).forecast(1).paths().to_numpy().var()
    assert 3 < spread < 6


def test_a_retrospective_fit_forecasts_as_a_real_time_one(now):
    assert cr.estimate(WEEKLY, G, PI).forecast().paths().equals(now.forecast().paths())


@pytest.mark.parametrize("options", [{"method": "cori"}, {"tail": "linear", "bands": "wald"}])
def test_a_fit_that_cannot_forecast_says_so(options):
    with pytest.raises(cr.InputError, match="cannot forecast"):
        cr.estimate_realtime(WEEKLY, G, PI, **options).forecast()


@pytest.mark.parametrize(("days", "message"), [(57, "limit of a forecast is 56"), (0, "days")])
def test_bad_horizons(now, days, message):
    with pytest.raises(cr.InputError, match=message):
        now.forecast(days)


@pytest.mark.parametrize(
    ("date", "message"),
    [("2025-01-04", "must be later"), ("2025-01-10", "Saturday"), ("2025-01-18", "days=35")],
)
def test_bad_reference_dates(now, date, message):
    with pytest.raises(cr.InputError, match=message):
        now.forecast().to_hubverse(date)


def test_a_week_that_has_begun_keeps_its_counts():
    forecast = cr.estimate_realtime(DAILY[:-2], G, PI).forecast()
    medians = forecast.to_hubverse("2025-01-04").query("output_type_id == 0.5")["value"]
    paths = forecast.paths()
    expected = DAILY[-7:-2].sum() + paths[:2].sum().median(), paths[2:9].sum().median()
    assert_allclose(medians[:2], expected, atol=2)


def test_the_fan_chart_shows_the_forecast(now):
    forecast = now.forecast()
    figure = forecast.plot(truth=pd.Series([1.0], [pd.Timestamp("2025-01-18")]))
    assert figure._repr_png_().startswith(b"\x89PNG")
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert_allclose(lines["Forecast: median; 50, 80, 95%"][1:], forecast.to_frame()["count"])
    assert list(lines["What came"]) == [1]


def test_hubdata_reads_the_table_back(tmp_path):
    hubdata = pytest.importorskip("hubdata")
    frame = pd.DataFrame({"California": WEEKLY, "Alabama": WEEKLY // 400, "US": 2 * WEEKLY})
    fits = cr.estimate_many(frame, G, PI, realtime=True, progress=False)
    table = fits.forecast().to_hubverse("2025-01-11")

    levels = [0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99]
    ends = ["2025-01-11", "2025-01-18", "2025-01-25", "2025-02-01"]
    ids = {"reference_date": ends[:1], "target": ["wk inc flu hosp"], "horizon": [0, 1, 2, 3]}
    ids |= {"target_end_date": ends, "location": ["06", "01", "US"]}
    task = {
        "task_ids": {name: {"required": None, "optional": values} for name, values in ids.items()},
        "output_type": {
            "quantile": {"output_type_id": {"required": levels}, "value": {"type": "double"}}
        },
    }
    tasks = {"rounds": [{"round_id_from_variable": True, "model_tasks": [task]}]}
    (config := tmp_path / "hub-config").mkdir()
    (config / "admin.json").write_text(json.dumps({"file_format": ["csv"]}))
    (config / "tasks.json").write_text(json.dumps(tasks))
    (output := tmp_path / "model-output/team-convrt").mkdir(parents=True)
    table.to_csv(output / "2025-01-11-team-convrt.csv", index=False)

    back = hubdata.connect_hub(tmp_path).get_dataset().to_table().to_pandas()
    for name, values in ids.items():
        assert list(back[name].astype(str).unique()) == list(map(str, values))
    wide = back.pivot(index=["location", "horizon"], columns="output_type_id", values="value")
    assert list(wide.columns) == levels
    assert (np.diff(wide, prepend=0) >= 0).all()
    assert_allclose(wide.loc["06"], fits["California"].forecast().quantiles())
