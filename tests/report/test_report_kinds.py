"""The report and the Overview of shares, concentrations, totals and streams, all simulated."""

import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.report.units import Units

FLU = cr.FLU.generation, cr.FLU.delay
DAYS = pd.date_range("2024-09-01", periods=84)
MARKUP = "<b>visits</b>"
pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")


def levels(scale, seed=0, growth=0.02):
    noise = np.random.default_rng(seed).lognormal(0, 0.05, (len(DAYS), 2))
    values = scale * np.exp(growth * np.arange(len(DAYS)))[:, None] * noise
    return pd.DataFrame(values, DAYS, ["North", "South"])


def reported(values, folder, **options):
    fits = cr.estimate_many(values, *FLU, realtime=True, progress=False, **options)
    page = BeautifulSoup(fits.report(folder / "report.html").read_text("utf-8"), "html.parser")
    return fits, page


def text(part):
    return " ".join(part.get_text().split())


def forecast_row(page):
    return [text(cell).split()[0] for cell in page.select_one("#forecast tbody tr")("td")]


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (0.0012, "0.00120"),
        (0.09996, "0.100"),
        (14.26, "14.3"),
        (26349, "26,300"),
        (3e12, "3.00×10¹²"),
        (2.5e-9, "2.50×10⁻⁹"),
        (0, "0"),
        (np.nan, "–"),
    ],
)
def test_a_level_keeps_three_digits(value, written):
    assert Units("share").show(value) == written


def test_daily_shares_are_averaged_over_a_week_and_never_called_counts(tmp_path):
    shares = levels(0.0012)
    fits, page = reported(shares, tmp_path, kind="share")
    place = page.select_one("#forecast .name").text
    last, first, *_ = map(float, forecast_row(page))
    assert last == pytest.approx(shares[place].iloc[-7:].mean(), rel=0.005)  # Three digits.
    paths = fits[place].forecast().paths()
    assert first == pytest.approx(paths.iloc[:7].mean().median(), rel=0.01)
    assert re.findall(r"\b[Cc]ounts?\b|add up", text(page.body)) == []
    assert "0.005" in [tick.text for tick in page.article.select("text.y")]


def test_the_forecast_of_scattered_samples_is_of_one_sample(tmp_path):
    loads = levels(3e12).iloc[np.arange(84) % 7 % 4 == 2]
    fits, page = reported(loads, tmp_path, kind="concentration")
    place, show = page.select_one("#forecast .name").text, Units("concentration").show
    ahead = fits[place].forecast().to_frame()["count"].iloc[6::7]
    assert forecast_row(page) == [show(loads[place].iloc[-1]), *map(show, ahead)]
    assert "Forecast for a sample on" in text(page.article)
    assert re.findall(r"\b[Cc]ounts?\b", text(page.body)) == []
    assert "1e13" in [tick.text for tick in page.article.select("text.y")]
    assert page.article.select_one("path.dots")["d"].count("M") == len(loads)


def test_places_that_sample_on_other_weekdays_share_the_days_of_the_forecast(tmp_path):
    values = levels(500).assign(East=levels(80, 1)["North"])
    sites = {name: values[name].iloc[2 * day :: 7] for day, name in enumerate(values)}
    fits, page = reported(sites, tmp_path, kind="concentration")
    assert [text(day) for day in page.select("#forecast thead th")][-1] == "17 Dec"
    for row in page.select("#forecast tbody tr"):
        last, *_, final = (float(text(cell).split()[0].replace(",", "")) for cell in row("td"))
        ahead = fits[row.select_one(".name").text].forecast(35).to_frame()["count"]
        assert last == pytest.approx(sites[row.select_one(".name").text].iloc[-1], rel=0.005)
        assert final == pytest.approx(ahead["2024-12-17"], rel=0.05)  # Other random paths.


def test_totals_are_named_among_the_assumptions(tmp_path):
    positives = levels(40).round()
    _, page = reported(positives, tmp_path, total=0 * positives + 2000)
    assert "Each count comes with a total" in text(page.select_one("#assumptions"))
    assert "totals stay as they have been" in text(page.select_one("#forecast"))
    assert "total" not in text(reported(positives, tmp_path)[1].select_one("#assumptions dd ~ dd"))


@pytest.mark.parametrize("growth", [0.02, -0.03])
def test_a_stream_is_named_drawn_and_doubted_if_it_disagrees(tmp_path, growth):
    visits = levels(0.01, 1, growth)[["North"]]
    stream = cr.Stream(visits, cr.Delay.gamma(4, 2), kind="share", name=MARKUP)
    _, page = reported(levels(300).round(), tmp_path, streams=[stream])
    said = text(page.select_one("#assumptions li"))
    assert said.startswith(f"{MARKUP} holds shares. An infection shows in it 4.0 days later")
    assert said.endswith("It is missing for South.")
    north, south = page("article")
    assert [len(each.select("path.fit")) for each in (north, south)] == [3, 2]
    assert north.select("path.dots")[1]["d"].count("M") == len(visits)
    assert f"lacks the stream “{MARKUP}”" in text(south)
    alert = f"North \\(.*2024\\). The stream '{MARKUP}' and the main series have not risen"
    doubted = (
        "out of step" in text(north),
        bool(re.search(alert, text(page.select_one("#summary")))),
    )
    assert doubted == (growth < 0, growth < 0)


def test_the_overview_is_in_the_units_of_its_fits():
    shown = widgets.overview(levels(0.0012), *FLU, kind="share")
    axis = shown.frame.panels[0].y
    assert (axis.label, axis.limits[1] < 0.05) == ("Share in each day", True)
    assert 0.005 < float(shown.frame.table["Forecast"].iloc[0]) < 0.01


def test_an_earlier_week_of_the_overview_does_not_see_a_streams_later_values():
    stream = cr.Stream(levels(0.01, 1), cr.Delay.gamma(4, 2), kind="share", name="visits")
    shown = widgets.overview(levels(300).round(), *FLU, streams=[stream], history=2)
    shown.set(week=DAYS[-8])
    assert shown.result["North"].streams["visits"]["value"].last_valid_index() == DAYS[-8]
    assert "Rt also rests on visits" in shown.frame.readout
