"""The report of real files, as an official reads it: on a desk, on a phone and on paper."""

import re
from functools import cache

import pandas as pd
import pytest
from playwright.sync_api import expect

import convrt_nb as cr
from convrt_nb.cli import main
from tests.browser import driver

PHONE, SMALL_PHONE = {"width": 390, "height": 844}, {"width": 320, "height": 568}
COMMANDS = {
    "flu": "flusight_weekly.csv --start 2025-07-01 --end 2026-01-10",
    "omicron": "nhsn_weekly.csv --pathogen covid --start 2021-03-01 --end 2021-12-25",
    "covid": "nhsn_weekly.csv --pathogen covid --start 2024-08-01",
    "texas": "nhsn_weekly.csv --pathogen flu --location TX --no-pool --end 2025-12-20 "
    "--exclude 2025-10-04 --seed 7 --level 0.9",
}
BROKEN_WORDS = """() => {
    const broken = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        if (texts.currentNode.parentElement.closest(".rt-unseen, .trend")) continue;
        for (const word of texts.currentNode.data.matchAll(/[A-Za-z]+/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, word.index);
            range.setEnd(texts.currentNode, word.index + word[0].length);
            if (range.getClientRects().length > 1) broken.push(word[0]);
        }
    }
    return broken;
}"""
pytestmark = pytest.mark.filterwarnings("default::convrt_nb.DataWarning")


@pytest.fixture(scope="module")
def written(reference, tmp_path_factory):
    @cache
    def write(name):
        file, *flags = COMMANDS[name].split()
        path = tmp_path_factory.mktemp(name) / "report.html"
        command = ["report", str(reference / "real" / file), *flags, "--output", str(path)]
        assert main([*command, "--quiet"]) == 0
        return path.as_uri()

    return write


@pytest.fixture
def report(visit, written):
    return lambda name, **options: visit(written(name), **options).page


def row(page, section, place):
    name = page.get_by_role("link", name=place, exact=True)
    return page.locator(f"#{section} tbody tr").filter(has=name)


def places_with(page, trend):
    rows = page.locator("#table tbody tr:not(.rt-total)")
    rows = rows.filter(has=page.locator(".trend", has_text=re.compile(trend)))
    return rows.locator(".name").all_inner_texts()


@pytest.mark.parametrize("name", COMMANDS)
def test_it_names_no_function_argument_or_flag(report, name):
    page = report(name)
    assert page.locator("#warnings .doubt").count() > 0
    said = page.locator("body").inner_text()
    assert re.findall(r"--\w+|\w+=|\w+\(\)|NaN|preset", said) == []


def test_the_top_names_each_place_in_doubt_and_the_doubt(report):
    page = report("flu")
    alert = page.locator(".alert")
    expect(alert).to_be_in_viewport(ratio=1)
    expect(alert).to_contain_text(re.compile(r"All places.*reports are late, as at a holiday"))
    incomplete = alert.locator("li", has_text="may be incomplete")
    listed = page.locator("#warnings .doubt", has_text="may be incomplete").locator("b")
    names = [name for each in listed.all_inner_texts() for name in re.split(", | and ", each)]
    assert "Missouri" in names
    assert re.split(", | and ", incomplete.locator("b").inner_text()) == sorted(names)


def test_a_note_about_the_delays_and_old_doubts_raise_no_alarm(report):
    page = report("covid")
    expect(page.locator("#warnings")).to_contain_text("delays for hospital admissions were used")
    expect(page.locator("#warnings")).to_contain_text("voluntary")
    expect(page.locator(".alert")).to_have_count(0)


def test_the_lead_comes_first_and_names_what_is_rising(report):
    page = report("covid")
    lead, rising = page.locator(".lead").inner_text(), places_with(page, "growing")
    assert f"COVID-19 infections are growing or likely growing in {len(rising)}: " in lead
    assert re.split(", | and ", lead.split(": ")[1].split(".")[0]) == rising
    assert f"The direction is unclear in {len(places_with(page, 'not changing'))}." in lead
    before, _, after = page.locator("body").inner_text().partition(lead)
    assert ("Joint model" in before, "Joint model" in after) == (False, True)
    summary = page.locator("#summary")
    expect(summary).to_contain_text("USA. Hospital admissions in the week to 18 Jul")
    expect(summary).to_contain_text("had under 10 counts in one of the last two weeks")
    expect(summary).to_contain_text("A trend is a direction, not a burden")


def test_many_rising_places_are_listed_under_the_lead(report):
    page = report("omicron")
    lists = page.locator("#summary > p", has_text=re.compile("^(Likely g|G)rowing:"))
    named = [n for text in lists.all_inner_texts() for n in re.findall(r"\b[A-Z]{2}\b", text)]
    assert len(named) > 6
    assert sorted(named) == sorted(places_with(page, "growing"))


def test_the_lead_says_where_admissions_and_infections_disagree(report, reference):
    page = report("omicron")
    counts = pd.read_csv(reference / "real/nhsn_weekly.csv", index_col="jurisdiction")
    weeks = counts.pivot(columns="weekendingdate", values="totalconfc19newadm")
    before, last = (weeks.filter(like=day).squeeze() for day in ("2021-12-18", "2021-12-25"))
    said = page.locator("#summary li", has_text="Hospital admissions lag infections by about 11")
    names = re.search(r"fell last week in (.*?), while the trend .* growing", said.inner_text())[1]
    for name in re.split(", | and ", names):
        assert last[name] < before[name]
        assert name in places_with(page, "growing")
    expect(report("texas").locator("#summary")).not_to_contain_text("lag infections")


@pytest.mark.parametrize("options", [{}, {"viewport": PHONE}])
def test_a_steep_forecast_is_marked_though_its_rt_is_trusted(report, options):
    page = report("omicron", **options)
    expect(row(page, "table", "PR")).to_contain_text("medium")
    expect(row(page, "forecast", "PR").get_by_text("low trust")).to_be_visible()
    expect(row(page, "forecast", "USA")).not_to_contain_text("trust")
    panel = page.locator("article", has=page.get_by_role("img", name="Rt of PR"))
    expect(panel).to_contain_text(re.compile(r"low trust: it is \d+ times the last week"))


def test_a_phone_shows_the_trust_of_every_place(report):
    page = report("flu", viewport=PHONE, color_scheme="dark")
    assert driver.serious_faults(page, "#summary, #forecast") == []
    shown = page.locator("#table tbody").inner_text()
    assert len(re.findall("(?:high|medium|low) trust", shown)) == 53
    assert "low trust" in row(page, "table", "Missouri").inner_text()


@pytest.mark.parametrize(
    ("viewport", "media"),
    [(PHONE, "screen"), (SMALL_PHONE, "screen"), (PHONE | {"width": 695}, "print")],
)
def test_no_word_is_broken_and_nothing_runs_off_the_side(visit, written, viewport, media):
    opened = visit(written("flu"), viewport=viewport)
    opened.page.emulate_media(media=media)
    assert opened.page.evaluate(BROKEN_WORDS) == []
    assert not opened.scrolls_sideways()
    opened.page.locator(".name").evaluate_all(
        "all => all.forEach((name) => { name.textContent = 'W'.repeat(200); })"
    )
    assert not opened.scrolls_sideways()


def test_one_place_gets_a_large_chart_and_no_ranking(report):
    page = report("texas")
    expect(page.locator(".lead")).to_have_text("TX: seasonal influenza infections are growing.")
    expect(page.locator("body")).not_to_contain_text(re.compile("(Every|Each) place"))
    chart = page.get_by_role("img", name="Rt of TX").bounding_box()
    assert chart["width"] > 600
    assert chart["y"] < page.locator("#table").bounding_box()["y"]
    assert driver.serious_faults(page, "html") == []


def test_it_gives_the_version_and_the_settings(report):
    settings = report("texas").locator("#settings")
    expect(settings).to_contain_text(f"Made with convrt-nb {cr.__version__}.")
    expect(settings).to_contain_text("totalconfflunewadm in nhsn_weekly.csv")
    given = dict(zip(*(settings.locator(t).all_inner_texts() for t in ("dt", "dd")), strict=True))
    assert given["Data"].endswith("to 20 Dec 2025")
    assert [given[key] for key in ("Missing or left out", "Random seed", "Intervals")] == [
        *("4 Oct 2025", "7", "90%")
    ]
