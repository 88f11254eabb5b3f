import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import convrt_nb as cr
from convrt_nb.report import pages
from convrt_nb.report.tiles import CELLS
from convrt_nb.series import places

FLU = cr.FLU.generation, cr.FLU.delay
MARKUP = '<script>alert("{{ 1 + 1 }}")</script> & co'
pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")


def page_of(fits, folder, **options):
    path = fits.report(folder / "report.html", **options)
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def rows(page, section):
    return {
        row.select_one(".name").text: [" ".join(cell.text.split()) for cell in row("td")]
        for row in page.select(f"#{section} tbody tr")
    }


@pytest.fixture(scope="module")
def fits():
    """Made-up counts under states' names: one falls, and four are late, stale, few or empty."""
    weeks = pd.date_range(end="2024-12-14", periods=16, freq="W-SAT")
    rng, rising = np.random.default_rng(0), 1.4 ** np.arange(16)
    means = {"Texas": 30 * rising, "Ohio": 30 * rising[::-1], "Utah": 10 * rising}
    means |= {"Iowa": 9 * rising, "Maine": 9 * rising, "Vermont": 2 + 0 * rising}
    means |= {"Guam": 0 * rising, MARKUP: 20 * rising}
    counts = pd.DataFrame(
        {name: rng.poisson(mean) for name, mean in means.items()}, weeks, dtype=float
    )
    counts["US"] = counts.sum(axis=1)
    counts.loc[weeks[-1], "Iowa"] = counts.loc[weeks[-6:], "Maine"] = np.nan
    counts.loc[weeks[4], "Maine"] *= 40
    return cr.estimate_many(counts, *FLU, realtime=True, progress=False)


@pytest.fixture(scope="module")
def page(fits, tmp_path_factory):
    return page_of(fits, tmp_path_factory.mktemp("report"), title=MARKUP)


def test_the_table_and_the_forecast_hold_the_numbers_of_the_fits(page, fits):
    latest, table = fits.latest(), rows(page, "table")
    ahead = fits.forecast().to_frame()
    for place in ("US", "Texas", "Ohio", MARKUP):
        row, (trend, rt, _, change, *_) = latest.loc[place], table[place]
        assert trend.endswith(row.trend)
        assert re.findall(r"[\d.]+", rt) == [f"{x:.2f}" for x in (row.rt, row.lower, row.upper)]
        step = float(change.replace("−", "-"))
        assert step == pytest.approx(row.rt - row.rt_last_week, abs=0.011)  # Two roundings.
    for place in ("Texas", "Iowa"):  # The late one is forecast for the same weeks.
        weeks = ahead[ahead["location"] == place].loc["2024-12-21":]
        assert rows(page, "forecast")[place][1:] == [
            f"{week['count']:,.0f} ({week.count_lower:,.0f}–{week.count_upper:,.0f})"
            for _, week in weeks.iterrows()
        ]


def test_only_this_weeks_trends_are_counted_and_the_rest_come_last(page):
    assert page.select_one(".lead").text == (
        f"Of 8 places, infections are growing or likely growing in 3: Texas, {MARKUP} and Utah. "
        "They are declining or likely declining in 1. No trend is estimated for the other 4."
    )
    assert (
        "Of the places with no trend, 2 had no report this week, 1 had under 10 counts in one of "
        "the last two weeks and 1 had data that could not be used."
    ) in page.select_one("#summary").text
    order = list(rows(page, "table"))
    assert [order[0], *order[4:]] == ["US", "Ohio", "Vermont", "Iowa", "Maine", "Guam"]


def test_each_place_has_a_panel_and_its_reasons(page, fits):
    panels = {each.h3.contents[0].strip(): each for each in page.select("#places article")}
    assert set(panels) == {*fits, "Guam"}
    assert [name for name, panel in panels.items() if not panel.svg] == ["Guam"]
    assert fits.failures["Guam"] in panels["Guam"].text
    before, last = fits["Vermont"].counts[-2:]
    assert f"they had {before:.0f} and {last:.0f}" in panels["Vermont"].text
    assert "No report this week. Rt was" in panels["Iowa"].text
    warnings = page.select_one("#warnings").text
    assert f"Guam: {fits.failures['Guam'].removesuffix('.')}" in warnings
    assert "2024-09-28 is many times its neighbours" in fits.warnings["Maine"][0]
    assert re.search(r"A count is many times those around it\..*\s+Maine: 28 Sep 2024", warnings)


def test_a_panel_draws_the_counts_against_its_axis(page, fits):
    (panel,) = [each for each in page.select("#places article") if "Texas" in each.h3.text]
    plot = panel.select_one("g")
    ticks = {float(t.text.replace("k", "e3")): float(t["y"]) for t in plot.select("text.y")}
    value_at = np.polynomial.Polynomial.fit(list(ticks.values()), list(ticks), 1)
    heights = np.array(re.findall(r" ([\d.]+)h0", plot.select_one(".dots")["d"]), dtype=float)
    counts = fits["Texas"].counts
    np.testing.assert_allclose(value_at(heights), counts, atol=0.005 * counts.max())


def test_the_map_gives_each_trend_a_sign_and_leads_to_the_panel(page):
    tiles = {tile.b.text: tile for tile in page.select("a.rt-tile")}
    assert set(tiles) == {"TX", "OH", "UT", "IA", "ME", "VT", "GU"}
    signs = {state: tile.select_one("b + span").text for state, tile in tiles.items()}
    assert len({signs[state] for state in ("TX", "OH", "VT", "IA", "GU")}) == 5
    assert "Ohio" in page.select_one(tiles["OH"]["href"]).h3.text


def test_the_map_has_every_state_in_about_its_place():
    assert set(CELLS) == set(filter(None, (places.state(str(code)) for code in range(80))))
    assert len(set(CELLS.values())) == len(CELLS) == 56
    for west, east in map(str.split, ["CA NV", "TX FL", "MT MN", "OH PA", "KS MO"]):
        assert CELLS[west][1] < CELLS[east][1]


def test_names_stay_text_and_the_page_is_whole(page):
    assert page.h1.text == MARKUP
    assert page.select("script, img, iframe, [src]") == []
    assert all(link["href"].startswith(("#", "data:")) for link in page.select("[href]"))
    assert not re.search(r"url\(|@import", page.style.text)


def test_the_assumptions_follow_the_fits(page, tmp_path):
    said = " ".join(page.select_one("#assumptions").text.split())
    assert cr.FLU.source in said
    assert "from its own counts alone" in said
    assert "taken as final" in said

    table = cr.files.open_table(cr.simulate_nhsn().versioned)
    counts = {p: table.read_vintages(location=p).loc["2023-10":] for p in table.locations[:2]}
    delays = cr.Delay.gamma(4, 2), cr.Delay.gamma(7, 3)
    pooled = cr.estimate_many(counts, *delays, realtime=True, pool=True, progress=False)
    other = page_of(pooled, tmp_path, level=0.8)
    said = " ".join(other.select_one("#assumptions").text.split())
    for words in ("after 4.0 days", "7.0 days later", "2 places are pooled", "corrected for that"):
        assert words in said
    assert other.select(".rt-map") == []
    assert "95%" not in other.main.text
    assert f"{pooled.latest(0.8).upper.iloc[0]:.2f})" in rows(other, "table")["Alderwick"][1]


def test_daily_counts_are_forecast_by_week(tmp_path):
    counts = cr.simulate_scenario("flu_two_waves", seed=1).counts[:90]
    fits = cr.estimate_many({"a": counts}, *FLU, realtime=True, progress=False)
    last, first, *_ = rows(page_of(fits, tmp_path), "forecast")["a"]
    assert last == f"{counts[-7:].sum():,.0f}"
    median = fits["a"].forecast().paths()[:7].sum().median()
    assert float(first.split()[0].replace(",", "")) == pytest.approx(median, abs=1)


@pytest.mark.parametrize("method", ["cori", "wallinga_teunis", "convrt"])
def test_any_method_in_retrospect_on_numbered_days(method, tmp_path):
    counts = cr.simulate_scenario("flu_two_waves", seed=1).counts[:90].to_numpy()
    fits = cr.estimate_many({1: counts, 2: counts[:80]}, *FLU, method=method, progress=False)
    page = page_of(fits, tmp_path)
    assert f"{fits[1].latest().rt:.2f}" in rows(page, "table")["1"][1]
    assert ("cannot forecast" in page.select_one("#forecast").text) == (method != "convrt")
    assert not re.search(r"\b(nan|inf)\b", str(page))


def test_a_report_replaces_no_table(fits, tmp_path):
    (path := tmp_path / "counts.csv").write_text("mine")
    with pytest.raises(cr.InputError, match=r"end its name in \.html"):
        fits.report(path)
    assert path.read_text() == "mine"


def test_of_too_many_places_only_those_that_matter_are_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "MOST_PANELS", 4)
    weeks, growth = pd.date_range("2024-01-06", periods=12, freq="7D"), 1.5 ** np.arange(-11, 1)
    counts = {f"Flat {size}": np.full(12, size) for size in (900, 5000, 1000)}
    counts |= {f"Rising {size}": size * growth for size in (600, 800, 700)}
    frame = pd.DataFrame(counts, weeks).round()
    frame["Total"] = frame.sum(axis=1)
    fits = cr.estimate_many(frame, *FLU, realtime=True, progress=False)
    page = page_of(fits, tmp_path)
    drawn = [next(each.h3.stripped_strings) for each in page.select("#places article")]
    assert drawn == ["Total", "Flat 5000", "Rising 700", "Rising 800"]
    assert "Only 4 of the 7 places are drawn" in page.select_one("#places").text
    assert len(rows(page, "table")) == len(rows(page, "forecast")) == 7
    assert all(page.select(link["href"]) for link in page.select("a[href^='#place-']"))


def test_states_that_go_by_their_codes_are_named_as_on_the_map(tmp_path):
    weeks, rising = pd.date_range("2024-01-06", periods=12, freq="7D"), 1.5 ** np.arange(12)
    frame = pd.DataFrame({"06": 20 * rising, "New_York": 20 * rising[::-1]}, weeks).round()
    page = page_of(cr.estimate_many(frame, *FLU, realtime=True, progress=False), tmp_path)
    assert "likely growing in 1: CA." in page.select_one(".lead").text
    assert list(rows(page, "table")) == ["CA", "New York"]


def test_one_series_that_names_no_place_is_not_called_one(tmp_path):
    weeks = pd.date_range("2024-01-06", periods=12, freq="7D")
    counts = pd.Series(20 * 1.5 ** np.arange(12), weeks).round().mask(weeks == "2024-03-02", 0)
    options = {"realtime": True, "progress": False, "method": "cori"}
    page = page_of(cr.estimate_many({"cases": counts}, *FLU, **options), tmp_path)
    assert page.select_one(".lead").text == "Infections are growing."
    assert "used as they stand. (2 Mar 2024)" in page.select_one(".alert").text
    assert "cases" not in page.select_one("#summary").text
    assert "Smoothness" not in page.select_one("#settings").text
