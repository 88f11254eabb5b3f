"""The Explorer's what-if, peak and capacity, and the effects of jumps and covariates."""

import warnings

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.report.units import Units
from convrt_nb.widgets.explorer import downloads, outlook
from convrt_nb.widgets.explorer.fitting import Fitter

FLU = cr.FLU.generation, cr.FLU.delay
COUNTS = cr.simulate_scenario("flu_two_waves", seed=2).counts.iloc[30:100]
CLOSED = pd.Series(np.arange(70) >= 40, COUNTS.index, float, "closed")


@pytest.fixture(scope="module")
def _shared():
    return widgets.explorer(end="2023-12-09", forecast=True)


@pytest.fixture
def explorer(_shared):
    yield _shared
    _shared.reset()


def marks(explorer, panel):
    return {mark.label: mark for mark in explorer.frame.panels[panel].marks}


def offered(explorer):
    inputs = explorer.state.form.inputs
    return [inputs[name].layout.display != "none" for name in ("transmission", "capacity")]


def run(explorer, **names):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cr.DataWarning)
        exec(explorer.code.replace("source = ...", "").replace("fit.plot()", ""), names)
    return names


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"data": "Simulated: daily", "start": "2023-09-01", "end": "2023-12-09"},
        {"as_of": "2023-12-09", "realtime": True, "pool": True},
        {"kind": "concentration"},
    ],
)
def test_the_screen_and_the_code_hold_the_same_what_if(explorer, settings):
    explorer.set(**settings, transmission=0.8, capacity=1500 if not settings.get("data") else 250)
    names, lines = run(explorer), explorer.frame.readout.split("\n")
    drawn = {"forecast": "Forecast", "what_if": "What-if (20% less)"}
    for (name, label), line in zip(drawn.items(), lines[1:3], strict=True):
        table = names[name].to_frame()
        np.testing.assert_allclose(marks(explorer, 1)[label].y[1:], table["count"])
        np.testing.assert_allclose(marks(explorer, 0)[label].y[-len(table) :], table["rt"])
        assert line.endswith(f"is {names[f'{name}_chances']['p_by_then'].iloc[-1]:.0%}.")
    np.testing.assert_allclose(names["what_if"].paths("rt"), 0.8 * names["forecast"].paths("rt"))
    assert lines[2].startswith("What-if, with 20% less transmission from 10 Dec:")
    assert marks(explorer, 1)["Capacity"].y == explorer.settings["capacity"]


def test_the_table_and_the_values_on_hover_keep_the_two_apart(explorer):
    explorer.set(transmission=1.25)
    hover = explorer.state.picture.values()[1][-1]
    for column, (name, factor) in enumerate({"Forecast": 1, "What-if": 1.25}.items(), 1):
        last = explorer.result.forecast(transmission=factor).to_frame().iloc[-1]
        text = "{count:,.0f} ({count_lower:,.0f} to {count_upper:,.0f})".format(**last)
        assert explorer.frame.table.columns[column].startswith(name)
        assert explorer.frame.table.iloc[-1, column] == text
        assert f"{name} count {text}" in hover


def test_a_what_if_fits_nothing_and_is_in_no_download(explorer, monkeypatch):
    def saved():
        return [make(explorer.state) for make in downloads.DOWNLOADS.values()]

    fit, before, plain = explorer.result, saved(), explorer.frame.readout
    monkeypatch.setattr(Fitter, "_fit", None)
    explorer.set(transmission=0.5, capacity=900)
    assert explorer.result is fit
    assert saved() == before
    assert "The downloads leave it out" in explorer.frame.readout
    explorer.set(transmission=1, capacity=None)
    assert explorer.frame.readout == plain
    assert "what_if" not in explorer.code


@pytest.mark.parametrize("settings", [{"forecast": False}, {"method": "cori"}])
def test_with_no_forecast_there_is_no_what_if(explorer, settings):
    explorer.set(transmission=0.8, capacity=900)
    assert offered(explorer) == [True, True]
    explorer.set(**settings)
    assert offered(explorer) == [False, False]
    assert "What-if" not in explorer.frame.readout + "".join(marks(explorer, 1))
    assert "Capacity" not in marks(explorer, 1)
    assert "forecast" not in explorer.code


def test_a_what_if_ticks_the_forecast_and_other_data_start_without_one():
    explorer = widgets.explorer(COUNTS, transmission=0.7 + 0.1, capacity=900)
    assert "What-if (20% less)" in marks(explorer, 1)
    explorer.set(data="Simulated: weekly")
    assert (explorer.settings["transmission"], explorer.settings["capacity"]) == (1, 0)
    explorer.reset()
    assert (explorer.settings["transmission"], explorer.settings["capacity"]) == (0.8, 900)


def test_bad_values_are_named(explorer):
    with pytest.raises(cr.InputError, match=r"transmission cannot be 80\. Choose from: 0\.5, "):
        explorer.set(transmission=80)
    explorer.set(capacity=-1, transmission=0.8)
    assert "The capacity must be a number above 0" in explorer.message
    assert "What-if (20% less)" in marks(explorer, 1)


def test_a_steep_what_if_or_a_high_capacity_flattens_nothing():
    rising = pd.Series(100 * 1.08 ** np.arange(40), COUNTS.index[:40]).round()
    explorer = widgets.explorer(rising, realtime=True, forecast=True)
    top = explorer.frame.panels[1].y.limits[1]
    explorer.set(transmission=1.5, capacity=1e9)
    assert explorer.frame.panels[1].y.limits[1] <= 2 * top
    assert "Capacity (above the plot)" in marks(explorer, 1)
    assert "is under 1%." in explorer.frame.readout
    assert explorer.message.startswith("The what-if grows from")


DAYS = pd.to_datetime(["2024-01-10", "2024-01-05", "2024-01-20"])


@pytest.mark.parametrize(
    ("inside", "passed", "beyond", "said"),
    [
        ([1, 1, 1], 0, 0, "comes around 10 Jan (95% interval 5 Jan to 20 Jan)."),
        ([1, 0, 1], 0.2, 0, "around 10 Jan, but there is a chance of 20% that it has passed."),
        ([1, 0, 0], 0.2, 0.4, "20% that it has passed, and of 40% that it lies beyond 28 Jan."),
        ([0, 0, 0], 0.7, 0.1, "probably passed. The chance that the trend stays below its "),
        ([0, 0, 0], 0, 1, "highest on the last day, 28 Jan, is over 99%."),
    ],
)
def test_the_peak_in_words(inside, passed, beyond, said):
    dates = DAYS.where(np.array(inside, dtype=bool))
    names = ["date", "date_lower", "date_upper", "p_passed", "p_beyond"]
    peak = pd.Series([*dates, passed, beyond], names)
    assert said in outlook._peak(peak, pd.Timestamp("2024-01-28"), Units())


@pytest.mark.parametrize("options", [{"jumps": [COUNTS.index[40]]}, {"covariates": CLOSED}])
def test_an_effect_is_shown(options):
    explorer = widgets.explorer(COUNTS, *FLU, **options)
    ((name, ratio, lower, upper),) = cr.estimate(COUNTS, *FLU, **options).effects.itertuples()
    assert f"\nEffect of {name}: Rt × {ratio:.2f}" in explorer.frame.readout
    assert f"{lower:.2f} to {upper:.2f}" in explorer.frame.readout
    repeated = run(explorer, source=COUNTS, **options)["fit"]
    pd.testing.assert_frame_equal(repeated.effects, explorer.result.effects)
    explorer.set(forecast=True)
    assert ("'closed' stays at 1" in explorer.message) == ("covariates" in options)


def test_covariates_by_location_need_a_pool():
    counts = pd.DataFrame({"North": COUNTS, "South": COUNTS // 2})
    closed = pd.DataFrame({"North": CLOSED, "South": CLOSED.shift(9, fill_value=0)})
    explorer = widgets.explorer(counts, *FLU, covariates=closed, realtime=True, pool=True)
    effect = explorer.frame.readout.split("\n")[1]
    assert "in all pooled locations" in effect
    assert effect in widgets.overview(counts, *FLU, covariates=closed).frame.readout
    explorer.set(pool=False)  # One place's fit would take the other's column for a covariate.
    assert "These covariates are by location" in explorer.message
