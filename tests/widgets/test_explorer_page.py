"""The page of ``convrt-nb explore``, with no browser. All counts are simulated."""

import io
import re
import tempfile

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.widgets.explorer import downloads
from convrt_nb.widgets.explorer.page import Page
from tests.widgets.test_explorer import assert_code_repeats

DAYS = pd.date_range("2024-01-01", periods=70, name="date")
WAVE = pd.Series(np.random.default_rng(0).poisson(200 * np.exp(0.02 * np.arange(70))), DAYS)
PLACES = pd.DataFrame({"North": WAVE, "South": WAVE // 2, "Empty": 0 * WAVE})
ROWS = PLACES.rename_axis(columns="location").stack().rename("cases").reset_index(level=1)
PYTHON = re.compile(r"--[a-z]|[a-z]=|\w\(\)|NaN|PATHOGENS|\b[a-z]+_[a-z]+\b(?!')")


@pytest.fixture
def opened(tmp_path):
    def open_page(table, folder=None, **settings):
        table.to_csv(tmp_path / "counts.csv")
        folder = folder or tempfile.mkdtemp(dir=tmp_path)
        return Page(str(tmp_path / "counts.csv"), str(folder), **settings)

    return open_page


def move(page, **values):
    """As a person does."""
    for name, value in values.items():
        page.state.form.inputs[name].value = value


def saved(make, page):
    return pd.read_csv(io.BytesIO(make(page.state)[1]), index_col=0)


def test_it_asks_for_the_column_and_the_delays_of_each_new_file(opened):
    page = opened(pd.DataFrame({"cases": WAVE, "deaths": WAVE // 9}))
    assert (page.result, "“Column”" in page.message) == (None, True)
    assert page.code  # Or the page would be drawn without its Copy Python button.
    move(page, count="cases")
    assert (page.result, "“Delays”" in page.message) == (None, True)
    move(page, generation_mean=3, generation_sd=1, delay_mean=5)
    assert (page.result, page.message.startswith("Delay to report")) == (None, True)
    move(page, delay_sd=2)
    assert page.result.delay == cr.Delay.gamma(5, 2)
    move(page, data="Simulated: daily")
    assert page.result.delay == cr.FLU.delay
    move(page, data="counts.csv")
    assert (page.result, page.settings["pathogen"], page.settings["count"]) == (None, None, None)


def test_a_second_file_with_the_same_header_needs_only_its_delays(opened):
    page = opened(WAVE.rename("cases"), pathogen="rsv")
    page.upload("next.csv", WAVE.rename("cases").to_csv().encode())
    move(page, data="counts.csv")
    assert "Choose “Delays”" in page.message


def test_a_column_of_another_disease_is_noticed(opened):
    page = opened(pd.DataFrame({"flu cases": WAVE, "RSV cases": WAVE}), pathogen="flu")
    move(page, count="flu cases")
    assert page.message == ""
    move(page, count="RSV cases")
    assert "of 'RSV cases', and the delays of Flu admissions" in page.message


@pytest.mark.parametrize("settings", [{}, {"pool": False}, {"realtime": False}, {"method": "cori"}])
def test_the_map_the_plots_and_the_downloads_agree(opened, settings):
    page = opened(ROWS, pathogen="flu", location="South", **settings)
    latest, rt = saved(downloads.latest, page).loc["South"], page.result.latest().rt
    assert latest["rt"] == pytest.approx(rt, rel=1e-6)
    assert f"Rt is {rt:.2f}" in page.frame.readout
    assert f"Model: {page.result.model}." in page.frame.readout
    assert re.search(rf"(?s)South<.*?<span>{rt:.2f}", page.glance.weeks[0])
    assert_code_repeats(page)
    daily = saved(downloads.table, page)
    if settings.get("method"):
        assert daily.filter(like="forecast").empty
        return
    expected = page.result.forecast().to_frame()
    np.testing.assert_allclose(daily["forecast_count"][70:], expected["count"])
    np.testing.assert_allclose(daily["forecast_rt_upper"][70:], expected["rt_upper"])
    assert f"{latest['forecast_week_4']:,.0f}" == page.frame.table["Forecast"].iloc[3]
    top, _, bottom = downloads.draw(page.state.picture).axes
    for axes, name in ((top, "count"), (bottom, "rt")):
        np.testing.assert_allclose(axes.lines[-1].get_ydata()[1:], expected[name])
        assert axes.get_xlim()[1] == (expected.index[-1] - pd.Timestamp(0)).days


@pytest.mark.parametrize("settings", [{}, {"pool": False}, {"realtime": False}])
def test_the_map_and_the_plots_agree_on_vintages(tmp_path, settings):
    page = Page(None, str(tmp_path), location="Ironmead", **settings)
    latest = saved(downloads.latest, page).loc["Ironmead"]
    assert latest["rt"] == pytest.approx(page.result.latest().rt, rel=1e-6)
    assert latest["date"] == f"{page.result.latest().name:%Y-%m-%d}"


def test_a_place_that_has_stopped_reporting_says_so(opened):
    rows = ROWS[(ROWS["location"] != "South") | (DAYS[60] > ROWS.index)]
    page = opened(rows, pathogen="flu", location="South")
    assert "the last count is 10 days behind the others" in page.frame.readout


def test_a_place_that_fails_shows_no_other_places_numbers(opened):
    page = opened(ROWS, pathogen="flu", location="North")
    move(page, location="Empty")
    assert page.message.startswith("Empty could not be fitted")
    assert (page.result, page.frame.table, "North" in page.frame.readout) == (None, None, False)
    with pytest.raises(cr.InputError, match="no estimate"):
        downloads.table(page.state)
    assert list(saved(downloads.latest, page).index) == ["North", "South"]


def test_streams_reach_the_map_and_the_readout(opened):
    stream = cr.Stream(PLACES[["North", "South"]] / 1e4, cr.FLU.delay, kind="share", name="visits")
    page = opened(ROWS, pathogen="flu", location="North", streams=[stream])
    assert "Rt also rests on visits" in page.frame.readout
    assert "“visits”" in page.glance.weeks[0]


def test_a_second_load_and_reset_keep_the_file(opened, tmp_path):
    page = opened(WAVE.rename("cases"), tmp_path, pathogen="rsv")
    name = "../odd/<b>.csv"
    page.upload(name, ROWS.to_csv().encode())
    first = page.settings
    page.set(pathogen="covid", location="South", delay_mean=8, start="2024-01-08", capacity=900)
    page.set(show=("2024-02-01", "2024-03-01"))
    again = opened(WAVE.rename("cases"), tmp_path, pathogen="rsv")
    assert (again.settings, again.frame.readout) == (page.settings, page.frame.readout)
    assert again.result.generation == cr.COVID.generation  # And not a gamma of its rounded mean.
    again.reset()
    assert again.settings == first
    assert first["data"] == name


DAY = np.arange(70)
SPIKE, DROP = WAVE.where(DAY != 30, 9000), WAVE.where(DAY < 69, 30)
STEP = WAVE.where(DAY < 40, WAVE * 30)
SUMS = WAVE.where(DAY < 40, WAVE.rolling(4).sum()[::4])
STEEP = pd.Series(100 * 1.08 ** np.arange(70), DAYS).round()
TALLY = (WAVE // 250)[np.random.default_rng(0).random(70) < 0.6].clip(lower=1)


@pytest.mark.parametrize(
    ("values", "settings", "said"),
    [
        (WAVE.cumsum(), {}, "tick “Running totals”"),
        (SPIKE, {}, "leave it out with an empty cell in the file."),
        (DROP, {}, "end the series before it with “To”"),
        (STEP, {"method": "cori", "realtime": False}, "Choose “Method: ConvRt”"),
        (SUMS, {}, "changed sharply, set “From” after the change. If the reporting did"),
        (TALLY, {}, "choose “Days with no count: Had no cases”"),
        (WAVE.resample("W-MON").sum()[1:-1], {}, "choose “Weeks: Start on their dates”"),
        (pd.concat([WAVE, WAVE + 1]), {}, "tick “Each row is one case”"),
        (WAVE * 1e12, {}, "use an empty cell"),
        (WAVE, {"kind": "share"}, "choose “Values are: Counts”"),
        (WAVE, {"kind": "share", "method": "cori"}, "cannot take “Values are: Shares”"),
        (WAVE, {"weeks": "start"}, "Choose “Weeks: As the file suggests”"),
        (WAVE, {"pathogen": "covid_wastewater"}, "the “COVID-19 wastewater” preset"),
        (STEEP, {"transmission": 1.5}, "as if nobody became immune."),
    ],
)
def test_messages_name_controls_that_are_on_show(opened, values, settings, said):
    page = opened(values.rename("cases"), **{"pathogen": "flu"} | settings)
    assert said in page.message
    assert PYTHON.findall(page.message) == []
    shown = [c for c in page.state.form.inputs.values() if c.layout.display != "none"]
    labels = {getattr(control, "description", "") for control in shown} | {"COVID-19 wastewater"}
    assert set(re.findall("“([^”:]+)", page.message)) <= labels
