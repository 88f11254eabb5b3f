import io

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.widgets.overview.weeks import REPORT, TABLE

FLU = cr.FLU.generation, cr.FLU.delay
PLACES = ["Alderwick", "Brinemoor", "Ironmead"]
pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")


@pytest.fixture(scope="module")
def vintages():
    table = cr.files.open_table(cr.simulate_nhsn().versioned)
    return {p: table.read_vintages(location=p).loc["2023-08":, :"2023-12-16"] for p in PLACES}


@pytest.fixture(scope="module")
def overview(vintages):
    return widgets.overview(vintages, pathogen="flu", history=2)


def ranking(overview, week=-1):
    """Each row's Rt and change, by the entry of the menu that a click on it chooses."""
    page = BeautifulSoup(overview.children[1].weeks[week], "html.parser")
    names = overview.controls["location"].values
    return {
        names[int(row["data-place"])]: [cell.text.split()[-1:] for cell in row.select("svg ~ span")]
        for row in page.select("button.rt-rank")
    }


def test_each_week_is_what_would_have_been_said_then(overview, vintages):
    for week, day in enumerate(pd.to_datetime(["2023-12-09", "2023-12-16"])):
        known = {place: table.loc[:day, :day] for place, table in vintages.items()}
        latest = cr.estimate_many(known, *FLU, realtime=True, pool=True, progress=False).latest()
        shown = ranking(overview, week)
        assert list(shown) == list(latest.sort_values("rt", ascending=False).index)
        for place, row in latest.iterrows():
            (rt,), (change,) = shown[place]
            assert rt.rstrip("*") == f"{row.rt:.2f}"
            step = float(change.replace("−", "-"))
            assert step == pytest.approx(row.rt - row.rt_last_week, abs=0.011)  # Two roundings.
        overview.set(week=day, location="Ironmead")
        assert overview.result["Ironmead"].rt.iloc[-1] == pytest.approx(latest.rt["Ironmead"])


def test_choosing_a_place_shows_its_counts_rt_and_forecast(overview):
    overview.reset()
    overview.set(location="Brinemoor")
    fit = overview.result["Brinemoor"]
    counts, rt = ({mark.label: mark for mark in panel.marks} for panel in overview.frame.panels)
    np.testing.assert_array_equal(counts["Counts"].y[-10:], fit.counts.dropna()[-10:])
    np.testing.assert_array_equal(counts["Forecast"].y[1:], fit.forecast().to_frame()["count"])
    np.testing.assert_array_equal(rt["Estimate"].y, fit.rt[rt["Estimate"].x])


def test_downloads_are_of_the_week_on_show(overview):
    overview.set(week=pd.Timestamp("2023-12-09"))
    downloads = overview.children[-1]._downloads
    assert downloads[REPORT]()[0] == "report-3-places-flu-g3.2-d5.7-2023-12-09.html"
    table = pd.read_csv(io.BytesIO(downloads[TABLE]()[1]), index_col="location")
    np.testing.assert_allclose(table["rt"], overview.result.latest()["rt"])
    ahead = overview.result["Ironmead"].forecast().to_frame()
    row = table.loc["Ironmead"]
    assert row["forecast_week_4_end"] == "2024-01-06"
    assert row["forecast_week_4_upper"] == pytest.approx(ahead["count_upper"].iloc[3])


def test_a_week_with_no_file_is_named():
    table = cr.files.open_table(cr.simulate_nhsn().versioned)
    known = {"Alderwick": table.read_vintages(location="Alderwick").loc["2023-08":, :"2024-01-06"]}
    overview = widgets.overview(known, pathogen="flu", history=3)
    assert "Nothing was published" not in overview.frame.readout
    overview.set(week=pd.Timestamp("2023-12-30"))
    assert "Nothing was published on 23 Dec, so no weekly change" in overview.frame.readout


def test_warnings_name_no_flag_of_the_command_line(vintages):
    counts = vintages["Alderwick"].iloc[:, -1].dropna()
    counts.iloc[-1] //= 5
    overview = widgets.overview({"Alderwick": counts}, pathogen="flu")
    assert "end the series before it, or leave it out with exclude=" in overview.message
    assert "--" not in overview.message


def test_a_place_that_failed_says_why_and_names_stay_text(vintages):
    name = "<img src=x> & co"
    counts = {name: vintages["Alderwick"], "Empty": 0 * vintages["Alderwick"]}
    fits = cr.estimate_many(counts, *FLU, realtime=True, progress=False)
    overview = widgets.overview(fits)
    assert overview.result is fits
    assert "<img" not in overview.children[1].weeks[0]
    assert list(ranking(overview)) == [name, "Empty"]
    overview.set(location="Empty")
    assert fits.failures["Empty"] in overview.frame.readout
    assert [panel.marks for panel in overview.frame.panels] == [[], []]


def test_a_file_is_read_with_the_readers_options(tmp_path):
    cr.simulate_nhsn().daily.to_csv(tmp_path / "daily.csv", index=False)
    options = {"where": {"state": PLACES[:2]}, "start": "2023-10-01", "end": "2023-12-20"}
    overview = widgets.overview(tmp_path / "daily.csv", *FLU, location="brinemoor", **options)
    assert overview.result.pooled == tuple(PLACES[:2])
    assert overview.frame.readout.startswith("Brinemoor. Rt is")
    assert "on 20 Dec 2023" in overview.frame.readout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "need a generation interval and a delay"),
        ({"pathogen": "plague"}, "Use one of flu"),
        ({"pathogen": "flu", "history": 2}, "history needs counts on dates"),
        ({"pathogen": "flu"}, "No location could be fitted. a: "),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(cr.InputError, match=message):
        widgets.overview({"a": [0] * 30}, **options)
