import dataclasses
import inspect
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import convrt_nb as cr
from benchmarks import robustness
from convrt_nb.estimation.options import Options

G, PI = cr.FLU.generation, cr.FLU.delay
SEASON = cr.simulate_scenario("flu_two_waves", seed=1)
SHORT = SEASON.counts[60:120]
WEEKDAY = np.array([1.3, 1.2, 1.1, 1.0, 0.9, 0.7, 0.8])
seeded = settings(max_examples=8, deadline=None, derandomize=True, database=None)
quiet = pytest.mark.filterwarnings("ignore::convrt_nb.errors.DataWarning")


def error(fit, truth=SEASON):
    return (fit.rt - truth.rt)[20:-10].abs().mean()


@pytest.fixture(scope="module")
def fit():
    return cr.estimate(SEASON.counts, G, PI)


@quiet
@pytest.mark.parametrize("method", cr.METHODS)
@settings(seeded, max_examples=3)
@given(rate=st.floats(-0.06, 0.1), mean=st.floats(2, 6))
def test_exponential_growth_gives_the_euler_lotka_value(method, rate, mean):
    generation = cr.Delay.gamma(mean, mean / 3)
    counts = 1e5 * np.exp(rate * np.arange(60))
    options = {"smoothness": 1e4} if "trend" in method else {}
    rt = cr.estimate(counts, generation, PI, method=method, **options).rt
    expected = 1 / (generation.pmf @ np.exp(-rate * generation.days))
    assert_allclose(rt[28:40], expected, rtol=2e-3)


@quiet
@pytest.mark.parametrize("method", cr.METHODS)
@settings(seeded, max_examples=2)
@given(share=st.floats(1e-4, 0.9), weeks=st.integers(-500, 500).filter(bool))
def test_constant_ascertainment_and_whole_weeks_change_nothing(method, share, weeks):
    options = {"method": method} | ({"smoothness": 1e3} if "trend" in method else {})
    plain = cr.estimate(SHORT, G, PI, **options)
    moved = cr.estimate(SHORT.shift(7 * weeks, freq="D"), G, PI, ascertainment=share, **options)
    assert_allclose(moved.rt, plain.rt, atol=1e-4)
    assert_allclose(moved.infections * share, plain.infections, rtol=1e-4)


@quiet
@pytest.mark.parametrize("method", ["convrt", "joint", "cori", "richardson_lucy", "report_spline"])
@settings(seeded, max_examples=3)
@given(seed=st.integers(0, 1000), estimator=st.sampled_from([cr.estimate, cr.estimate_realtime]))
def test_bands_nest_by_level(method, seed, estimator):
    rng = np.random.default_rng(seed)
    fit = estimator(rng.poisson(10 ** rng.uniform(0, 3), 50), G, PI, method=method)
    frames = [fit.to_frame(level) for level in (0.1, 0.5, 0.8, 0.95, 0.99)]
    ladder = [f["lower"] for f in frames[::-1]] + [fit.rt] + [f["upper"] for f in frames]
    assert np.diff(ladder, axis=0, prepend=0).min() > -1e-12


@quiet
@seeded
@given(seed=st.integers(0, 1000), suffix=st.sampled_from([".csv", ".csv.gz", ".xlsx"]))
def test_written_tables_read_back(tmp_path_factory, seed, suffix):
    from convrt_nb.files import write_table

    counts = cr.simulate([1.1] * 30, G, PI, seed=seed).counts
    frame, path = cr.estimate(counts, G, PI).to_frame(), tmp_path_factory.mktemp("t") / f"a{suffix}"
    write_table(frame, path)
    for column in ("rt", "count"):
        back = cr.read_counts(path, count=column)
        assert back.index.equals(frame.index)
        assert_allclose(back, frame[column], rtol=1e-12)


@pytest.mark.parametrize(
    "options",
    [{}, {"link": "identity"}, {"tuning": "min"}, {"tuning": "1se"}, {"knot_spacing": 3}],
)
def test_a_season_is_recovered(options):
    fit = cr.estimate(SEASON.counts, G, PI, ascertainment=0.015, **options)
    assert error(fit) < 0.02
    assert_allclose(fit.infections[30:-30], SEASON.infections[30:-30], rtol=0.15)
    assert fit.smoothness == fit.tuning.choices[options.get("tuning", "reml")]


@pytest.mark.parametrize("options", [{}, {"link": "identity"}, {"method": "joint"}])
def test_weekday_effects_and_dispersion_are_found(options):
    season = cr.simulate_scenario("flu_two_waves", weekday=WEEKDAY, dispersion=3)
    fit = cr.estimate(season.counts, G, PI, **options)
    assert fit.weekday_effects.index[0] == "Monday"
    assert_allclose(fit.weekday_effects, WEEKDAY / stats.gmean(WEEKDAY), rtol=0.06)
    assert 2.3 < fit.dispersion < 3.7
    assert (cr.estimate(season.counts, G, PI, weekday=False).weekday_effects == 1).all()


def test_weekday_effects_are_not_invented(fit):
    assert (fit.weekday_effects == 1).all()
    assert cr.estimate(SEASON.counts, G, PI, weekday=True).weekday_effects.std() > 0


@pytest.mark.parametrize("method", ["convrt", "joint"])
def test_dated_ascertainment_removes_its_bias(method):
    shares = pd.Series(np.interp(np.arange(240), [60, 90], [0.01, 0.05]), SEASON.rt.index)
    counts = cr.simulate_scenario("flu_two_waves", ascertainment=shares).counts
    told = cr.estimate(counts, G, PI, method=method, ascertainment=shares)
    assert error(told) < 0.012 < 0.025 < error(cr.estimate(counts, G, PI, method=method))


@pytest.mark.parametrize("method", ["convrt", "joint"])
def test_a_known_jump(method):
    epidemic = cr.simulate(np.r_[[1.3] * 40, [0.8] * 40], G, PI)
    rt = cr.estimate(epidemic.counts, G, PI, method=method, jumps=[epidemic.rt.index[40]]).rt
    assert_allclose(rt[38:42], [1.3, 1.3, 0.8, 0.8], atol=0.04)


def test_the_rough_end_of_the_grid_warns():
    counts = cr.simulate_scenario("flu_two_waves", initial_infections=1e5, dispersion=50).counts
    with pytest.warns(cr.DataWarning) as caught:
        cr.estimate(counts.rolling(7, win_type="triang").mean(), G, PI, tuning="min")
    assert any("rough end" in str(warning.message) for warning in caught)


def test_simultaneous_bands():
    fit = cr.estimate(SEASON.counts, G, PI, bands="sandwich")
    reach = {
        kind: fit.to_frame(0.9, kind).eval("upper - rt") for kind in (False, True, "bonferroni")
    }
    sd = reach[False] / stats.norm.ppf(0.95)
    assert_allclose(reach["bonferroni"] / sd, stats.norm.ppf(1 - 0.1 / 480))
    parts = cr.regression(fit)
    information = parts.design.T / fit.fitted.to_numpy() @ parts.design
    hessian = information + fit.smoothness * parts.curvature + np.diag(parts.anchor)
    scores = parts.design.T / np.sqrt(fit.fitted.to_numpy())
    errors = parts.basis @ np.linalg.solve(hessian, scores)
    errors = errors @ np.random.default_rng(0).normal(size=(240, 20_000))
    worst = np.abs(errors / errors.std(axis=1, keepdims=True)).max(axis=0)
    assert_allclose(reach[True] / sd, np.quantile(worst, 0.9), rtol=0.03)


def test_a_refit_equals_a_fit_at_that_smoothness(fit):
    expected = cr.estimate(SEASON.counts, G, PI, smoothness=300).to_frame()
    pd.testing.assert_frame_equal(fit.refit(smoothness=300).to_frame(), expected)


def test_deconvolve_is_stage_one(fit):
    stage = cr.deconvolve(SEASON.counts, PI)
    settled = slice(None, -len(PI.pmf))  # At the edge, a fit's infections follow its Rt.
    assert_allclose(stage.infections[settled], fit.infections[settled], rtol=0.02)
    assert cr.deconvolve(SEASON.counts, PI, smoothness=1).infections.diff().diff().std() > (
        stage.infections.diff().diff().std()
    )


def test_a_result_is_immutable_and_can_be_pickled():
    counts = SHORT.copy()
    fit = cr.estimate(counts, G, PI)
    before = fit.to_frame()
    counts.iloc[:] = 0
    for part in (fit.rt, fit.counts, fit.fitted, fit.to_frame()[["rt"]], fit.tuning.curve):
        part.iloc[:] = -1
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.method = "cori"
    assert fit.to_frame().equals(before)
    assert (fit.tuning.curve != -1).all(axis=None)
    assert pickle.loads(pickle.dumps(fit)).to_frame().equals(before)


def test_the_summary_keeps_a_name_as_text():
    fit = cr.estimate(SHORT.rename("<b>$x$</b>"), G, PI)
    assert f"{fit.latest().rt:.2f} on 2023-12-24" in repr(fit)
    assert "<b>" not in fit._repr_html_()
    assert "$x$" not in fit._repr_html_()


def test_growth_and_doubling(fit):
    for _, row in fit.to_frame().iloc[[90, 200]].iterrows():
        rate = optimize.brentq(lambda r, rt=row.rt: rt * G.pmf @ np.exp(-r * G.days) - 1, -1, 1)
        assert_allclose(row.growth_rate, rate)
        assert_allclose(min(row.doubling_time, row.halving_time), np.log(2) / abs(rate))
        assert np.isinf(row.halving_time if rate > 0 else row.doubling_time)


def test_trend_categories(fit):
    frame = fit.to_frame()[14:]
    # The variance is proportional to 1 + Rt, so this is the sd if Rt is 1.
    sd = frame.eval("(upper - rt) * sqrt(2 / (1 + upper))") / stats.norm.ppf(0.975)
    assert_allclose(frame["p_growing"], stats.norm.sf(1, frame["rt"], sd), atol=1e-9)
    names = ["declining", "likely declining", "not changing", "likely growing", "growing"]
    expected = pd.cut(frame["p_growing"], [-1, 0.1, 0.25, 0.75, 0.9, 1], labels=names)
    assert list(frame["trend"]) == list(expected)
    assert set(expected) == set(names)


@pytest.mark.parametrize(
    ("last", "estimated"), [((10, 10), True), ((9, 30), False), ((30, 9), False)]
)
def test_no_trend_under_ten_counts_a_week(last, estimated):
    weekly = pd.Series([20, 20, 20, *last], pd.date_range("2024-01-06", periods=5, freq="7D"))
    assert (cr.estimate_realtime(weekly, G, PI).latest().trend != "not estimated") == estimated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "one of 'convrt', 'joint'"),
        ({"smoothness": -1}, "smoothness must be"),
        ({"smoothness": 1e30}, "the most that can be solved"),
        ({"tuning": "aic"}, "tuning must be"),
        ({"weekday": "yes"}, "weekday must be"),
        ({"bands": "conformal"}, "bands must be"),
        ({"knots": 4}, "no setting 'knots'"),
        ({"tail_penalty": 4}, "no setting 'tail_penalty' in retrospect"),
        ({"method": "cori", "jumps": ["2023-11-20"]}, "no setting 'jumps'"),
        ({"jumps": ["2030-01-01"]}, "outside the counts"),
        ({"jumps": [5]}, "not a date"),
        ({"ascertainment": 0}, "ascertainment must be"),
        ({"ascertainment": [0.5, 0.5]}, "2 values for 60 days"),
        ({"ascertainment": pd.Series(0.5, SHORT.index[:30])}, "must cover the counts"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(cr.InputError, match=message):
        cr.estimate(SHORT, G, PI, **options)


@pytest.mark.parametrize("level", [0, 1, 95, "0.95"])
def test_bad_levels(fit, level):
    with pytest.raises(cr.InputError, match="between 0 and 1"):
        fit.to_frame(level)


@pytest.mark.parametrize(
    ("seed", "method"),
    [
        (115, "convrt"),  # One step took the mean under a spike to zero.
        (674, "convrt"),  # Under huge dispersion, an unchecked last step was very long.
        (158, "convrt"),  # Undamped steps ran off to log infections of −360.
        (3881, "convrt"),  # Likewise.
        (1564, "convrt"),  # Without the curvature of exp, every step overshot and was cut short.
        (17454, "convrt"),  # Rounding took a mean below zero.
        (19920, "convrt"),  # Infections before the first count rose to 10^20.
        (707, "report_spline"),  # A λ far below the dispersion let the curve swing without end.
        (866, "joint"),  # It started from infections that had run away.
        (231, "report_spline"),  # Steps damped too hard never reached the optimum.
        (3, "trend_filter"),  # The interior-point method started too near the boundary.
        (268, "trend_filter"),  # At a large λ, pivoting lost all precision.
        (28, "report_trend_filter"),
    ],
)
def test_series_that_once_broke_a_solver(seed, method):
    assert robustness.outcome(robustness.random_case(seed), method) == "fitted"


@quiet
def test_a_spike_on_the_first_day_leaves_later_rt_alone():
    errors = []
    for seed in range(12):
        rt = np.exp(0.15 * np.sin(np.arange(220) * 2 * np.pi / 100 + seed))
        counts = cr.simulate(rt, G, PI, seed=seed).counts.iloc[60:].copy()
        counts.iloc[0] *= 10
        estimate = cr.estimate(counts, G, PI).rt.to_numpy()
        errors.append(np.abs(estimate - rt[60:])[21:-14].mean())
    assert np.mean(errors) < 0.01


def test_importing_loads_no_heavy_library():
    code = "import sys, convrt_nb; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "convrt_nb.estimation.estimate" in loaded
    assert not {"matplotlib", "ipywidgets", "bqplot", "joblib", "openpyxl"} & set(loaded.split())


def test_every_public_name_loads():
    assert [name for name in cr.__all__ if not hasattr(cr, name)] == []
    with pytest.raises(AttributeError, match="no attribute 'estimat'"):
        _ = cr.estimat


def test_every_option_is_spelled_out_in_the_signatures():
    options = {field.name for field in dataclasses.fields(Options)} - {"realtime"}
    for function in (cr.estimate_realtime, cr.estimate_many):
        parameters = inspect.signature(function).parameters
        assert options <= parameters.keys()
        assert all(each.kind is not each.VAR_KEYWORD for each in parameters.values())
    missing = options - inspect.signature(cr.estimate).parameters.keys()
    assert missing == {"tail", "tail_penalty", "tail_tuning", "backfill"}


def test_after_a_gap_a_day_is_not_reliable_until_its_infectors_were_seen():
    counts = np.where((np.arange(120) >= 40) & (np.arange(120) < 70), np.nan, 200)
    frame = cr.estimate(counts, cr.Delay.gamma(8, 2), cr.FLU.delay, gaps="unobserved").to_frame()[
        55:
    ]
    seen, reliable = (frame["reported"] >= 0.5).idxmax(), frame["reliable"].idxmax()
    assert 7 <= reliable - seen <= 9  # A generation.


def test_doubt_about_the_delay_widens_the_band_where_rt_moves():
    rt = np.interp(np.arange(120), [50, 70], [1.3, 0.7])
    counts = cr.simulate(rt, cr.FLU.generation, cr.FLU.delay).counts
    sure, unsure = (
        cr.estimate(counts, cr.FLU.generation, delay).to_frame().eval("upper - lower").iloc[60]
        for delay in (cr.FLU.delay, cr.FLU.delay.uncertain(1.0))
    )
    # Rt falls by 0.03 a day there, so a day's doubt is 0.03 of Rt.
    assert_allclose(np.sqrt(unsure**2 - sure**2) / (2 * 1.96), 0.03, rtol=0.25)
