"""Monday morning: from a real file in ``convrt-nb explore`` to the report that is sent on."""

import re
import shlex
import sys
import time
import urllib.request

import numpy as np
import pandas as pd
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect

from convrt_nb.cli import main
from convrt_nb.plots.forecast import FUTURE
from tests.browser import driver
from tests.browser.explore import choose, download, field, refusal, running_explore, upload

PHONE, DESKTOP = {"width": 390, "height": 844}, {"width": 1280, "height": 900}
SLOWLY = {"timeout": driver.PATIENCE}
pytestmark = pytest.mark.filterwarnings("default::convrt_nb.DataWarning")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def server(browser, home, tmp_path_factory):
    """Its "browser" only writes down what it was asked to open, and who can read that."""
    folder = tmp_path_factory.mktemp("explore")
    (folder / "browser.py").write_text(
        "import os, pathlib, sys, urllib.parse\n"
        "page = pathlib.Path(urllib.parse.unquote(sys.argv[1].removeprefix('file://')))\n"
        "noted = [sys.argv[1], oct(page.parent.stat().st_mode), page.read_text()]\n"
        "pathlib.Path('noted').write_text('\\n'.join(noted))\n"
        "os.rename('noted', 'opened')\n"
    )
    (folder / "tmp").mkdir()
    environment = {"HOME": str(home), "TMPDIR": str(folder / "tmp")}
    environment["BROWSER"] = shlex.join([sys.executable, "browser.py", "%s"])
    with running_explore(folder, **environment) as (address, process):
        until((folder / "opened").exists)
        yield address, psutil.Process(process), folder


@pytest.fixture(scope="module")
def _page(browser, server):
    opened = driver.Visit(browser, server[0])
    opened.widget()
    yield opened
    opened.close()


@pytest.fixture
def page(_page):
    yield _page
    problems, _page.problems = _page.problems, []
    assert problems == []


@pytest.fixture
def shown(page):
    page.page.set_viewport_size(DESKTOP)
    return page.widget()


def until(condition):
    deadline = time.monotonic() + driver.PATIENCE / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def chosen(shown, label):
    return field(shown, label).locator("option:checked")


def asks(shown, question):
    """It shows the question, and no number."""
    expect(shown.message).to_contain_text(question, **SLOWLY)
    for part in (".convrt-readout", ".convrt-table", ".convrt-glance", ".bqplot", ".convrt-export"):
        expect(shown.root.locator(part).first).to_be_hidden()


def test_the_launcher_suits_a_snap_browser_and_keeps_the_token_private(server, home, page):
    address, _, folder = server
    opened, mode, content = (folder / "opened").read_text().split("\n")
    assert address in content
    assert address.partition("token=")[2] not in opened
    assert mode.endswith("700")
    if sys.platform == "linux":
        assert re.fullmatch(rf"{re.escape(home.as_uri())}(/[^./][^/]*)+", opened)
    assert list(home.glob("[!.]*")) == []  # The page has loaded, so the file has gone.


def test_it_is_one_page_in_one_typeface(shown):
    for name in ("Reset", "Download report", "Upload a file"):
        expect(shown.root.get_by_role("button", name=name)).to_have_count(1)
    expect(shown.page.locator("select:has(option[value=Ironmead])")).to_have_count(2)
    expect(chosen(shown, "Compare with")).to_have_text("Nothing")  # That is the other of the two.
    expect(shown.page.get_by_role("img", name="Plot of Rt")).to_have_count(1)
    expect(shown.page.locator("table")).to_have_count(1)
    shown.page.get_by_role("heading", name="Rt explorer").scroll_into_view_if_needed()
    for part in (field(shown, "Delays"), shown.root.locator(".rt-headline"), shown.readout):
        expect(part).to_be_in_viewport()
    expect(shown.root.get_by_text("point at a plot or move this slider")).to_be_visible()
    fonts = shown.root.evaluate(
        """root => [...root.querySelectorAll(":not(pre, style)")]
            .filter((part) => [...part.childNodes].some((n) => n.nodeType === 3 && n.data.trim()))
            .map((part) => getComputedStyle(part).fontFamily)"""
    )
    assert len(fonts) > 50
    assert {font for font in fonts if "sans-serif" not in font} == set()


def test_the_downloads_hold_the_forecast(shown):
    last = shown.root.locator(".convrt-table tr").last.locator("td").nth(1).text_content()
    daily = download(shown, "Download this place by day")
    assert daily.suggested_filename.startswith("rt-National-simulated-")
    assert f"{pd.read_csv(daily.path())['forecast_count'].iloc[-1]:,.0f}" == last
    latest = download(shown, "Download every place's latest")
    assert latest.suggested_filename.startswith("latest-simulated-")
    row = pd.read_csv(latest.path(), index_col="location").loc["National"]
    assert f"{row['forecast_week_4']:,.0f}" == last
    with Image.open(download(shown, "Download figure").path()) as figure:
        ahead = np.asarray(figure)[:, -figure.width // 20 :, :3]
    assert (ahead == tuple(bytes.fromhex(FUTURE[1:]))).all(axis=2).any()


def test_each_of_nhsns_diseases_from_upload_to_report(shown, reference, tmp_path):
    path, report = reference / "real/nhsn_weekly.csv", tmp_path / "r.html"
    upload(shown, path)
    diseases = [
        ("totalconfflunewadm", "flu", "influenza"),
        ("totalconfc19newadm", "covid_admissions", "COVID-19"),
        ("totalconfrsvnewadm", "rsv", "RSV"),
    ]
    asks(shown, "Choose the one to fit under “Column”")
    for column, pathogen, name in diseases:
        choose(shown, "Column", column)
        expect(shown.root.locator(".rt-headline")).to_contain_text(name, **SLOWLY)
        saved = download(shown, "Download report")
        assert saved.suggested_filename.startswith(f"report-12-places-{pathogen}-g")
        assert main(["report", str(path), "--pathogen", pathogen, "--output", str(report)]) == 0
        assert saved.path().read_bytes() == report.read_bytes()

    flags = ["--pathogen", "rsv", "--realtime", "--pool", "--output", str(tmp_path / "all.csv")]
    assert main(["estimate", str(path), *flags, "--latest", str(tmp_path / "l.csv")]) == 0
    row = pd.read_csv(tmp_path / "l.csv", index_col="location").loc["FL"]
    tile = shown.root.get_by_role("group", name="Map").get_by_role("button", name="FL")
    expect(tile).to_contain_text(f"{row.rt:.2f}")
    tile.click()
    said = f"Rt is {row.rt:.2f} on 18 Jul 2026 (95% band {row.lower:.2f} to {row.upper:.2f}"
    expect(shown.readout).to_contain_text(f"FL, in real time with pooling: {said}")
    assert said in report.read_text("utf-8")
    choose(shown, "Location", "VI")  # It has too few counts of RSV.
    expect(shown.message).to_contain_text("VI could not be fitted: Only 1 of the counts")
    expect(shown.readout).to_be_hidden()
    expect(tile).to_be_visible()


def test_a_new_file_inherits_no_delays(shown, reference):
    choose(shown, "Delays", "RSV admissions")
    expect(field(shown, "Generation interval, mean (days)")).to_have_value("7.5", **SLOWLY)
    upload(shown, reference / "real/rki_influenza.tsv")
    asks(shown, "Choose “Delays”")
    expect(chosen(shown, "Delays")).to_have_text(re.compile(r"Choose\sone"))
    choose(shown, "Delays", "Flu admissions")
    asks(shown, "Choose from the menus of those columns")
    choose(shown, "Altersgruppe", "00+")
    expect(shown.readout).to_contain_text("Delays: Flu admissions.", **SLOWLY)


def test_it_asks_which_of_ilinets_columns_and_names_its_own_controls(shown, reference):
    upload(shown, reference / "real/ilinet.csv")
    asks(shown, "Choose the one to fit under “Column”")
    choose(shown, "Column", "ILITOTAL")
    asks(shown, "Choose “Delays”")
    choose(shown, "Delays", "Flu emergency visits")
    expect(shown.readout).to_contain_text("ILITOTAL, in real time: Rt is")
    expect(shown.message).to_contain_text("choose “Weeks: ISO, from Monday”")
    expect(shown.message).not_to_contain_text(re.compile(r"=|--"))
    choose(shown, "Weeks", "MMWR, from Sunday")
    expect(shown.message).not_to_contain_text("Weeks")


def test_reset_and_a_reload_keep_the_file_and_the_old_kernel_stops(page, shown, server, tmp_path):
    days = pd.date_range("2024-01-01", periods=60, name="date")
    pd.Series(np.arange(100, 160), days, name="mine").to_csv(tmp_path / "mine.csv")
    upload(shown, tmp_path / "mine.csv")
    expect(chosen(shown, "Data")).to_have_text("mine.csv")
    asks(shown, "Choose “Delays”")
    choose(shown, "Delays", "Measles onsets")
    expect(shown.readout).to_contain_text("mine, in real time")
    first = shown.settle().picture()
    field(shown, "Real time").uncheck()
    expect(shown.readout).to_contain_text("mine, in retrospect")
    said, (kernel,) = shown.readout.text_content(), server[1].children()

    page.page.reload(wait_until="commit")
    page.page.locator("#jupyter-config-data").wait_for(state="attached", **SLOWLY)
    page.page.reload(**SLOWLY)  # This one comes before the widgets have loaded.
    shown = page.widget()
    expect(shown.readout).to_have_text(said)
    until(lambda: not kernel.is_running() and len(server[1].children()) == 1)
    shown.reset()
    expect(shown.readout).to_contain_text("mine, in real time")
    assert shown.settle().picture()[-1] == first[-1]


@pytest.fixture(scope="module")
def flusight_report(_page, reference, tmp_path_factory):
    shown = _page.widget()
    upload(shown, reference / "real/flusight_weekly.csv")
    expect(shown.root.locator(".rt-headline")).to_contain_text("52 places", **SLOWLY)
    saved = download(shown, "Download report")
    saved.save_as(path := tmp_path_factory.mktemp("saved") / saved.suggested_filename)
    return path


def test_flusight_from_upload_to_report(flusight_report, reference, tmp_path):
    path, report = reference / "real/flusight_weekly.csv", tmp_path / "report.html"
    assert main(["report", str(path), "--output", str(report), "--quiet"]) == 0
    assert flusight_report.read_bytes() == report.read_bytes()
    assert flusight_report.name == "report-52-places-flu-g3.2-d5.7-2026-06-27.html"
    assert flusight_report.stat().st_size < 5e6


def test_the_map_works_by_keyboard_and_on_a_phone(page, flusight_report, shown, tmp_path):
    choose(shown, "Location", "Oregon")
    expect(shown.readout).to_contain_text("Oregon,")
    field(shown, "Delay to report, sd (days)").press("Tab")
    for key, place in [("ArrowDown", "California"), ("ArrowRight", "Utah")]:
        page.page.keyboard.press(key)
        expect(shown.readout).to_contain_text(f"{place},")
        expect(shown.root.get_by_role("button", name=place, pressed=True)).to_have_count(2)
    page.page.keyboard.press("Tab")  # One stop for the map, and the next is the ranking.
    page.page.keyboard.press("Home")
    expect(shown.readout).to_contain_text("US,")

    (tmp_path / "words.csv").write_text("a,b\nc,d\n")
    upload(shown, tmp_path / "words.csv")
    expect(refusal(shown)).to_contain_text("words.csv was not loaded.")
    expect(shown.readout).to_contain_text("US,")

    shown.root.get_by_role("slider", name="What if transmission").press("End")
    expect(shown.root.locator(".convrt-table")).to_contain_text("What-if (50% more)")
    expect(shown.root.locator(".convrt-glance")).not_to_contain_text("What-if")

    page.page.set_viewport_size(PHONE)
    for plot in page.page.locator(".bqplot.figure").all():  # bqplot resizes only what is in view.
        plot.scroll_into_view_if_needed()
        page.page.wait_for_function(
            "plot => plot.scrollWidth <= plot.clientWidth", arg=plot.element_handle()
        )
    page.page.wait_for_function(
        "root => root.scrollWidth <= root.clientWidth", arg=shown.root.element_handle()
    )
    assert not page.scrolls_sideways()
    assert driver.serious_faults(page.page, "body") == []
    shown.root.get_by_role("group", name="Map").get_by_role("button", name="Texas").click()
    expect(shown.root.locator(".bqplot").first).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize("options", [{}, {"viewport": PHONE, "color_scheme": "dark"}])
def test_the_report_reads_on_any_screen(visit, flusight_report, options):
    opened = visit(flusight_report.as_uri(), **options)
    assert not opened.scrolls_sideways()
    assert driver.serious_faults(opened.page, "html") == []
    opened.page.locator("#map").get_by_role("link", name="Texas").press("Enter")
    expect(opened.page.get_by_role("img", name="Rt of Texas")).to_be_in_viewport()


def test_the_report_prints_in_black_on_white_within_the_page(visit, flusight_report):
    opened = visit(flusight_report.as_uri(), color_scheme="dark", viewport=PHONE | {"width": 695})
    opened.page.emulate_media(media="print")  # 695 pixels lie within the margins of A4.
    assert not opened.scrolls_sideways()
    expect(opened.page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    assert len(re.findall(rb"/Type /Page\b", opened.page.pdf(format="A4"))) in range(8, 15)


def test_it_is_served_to_this_computer_alone_and_needs_its_token(server):
    address, process, _ = server
    sockets = process.net_connections()
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(address.partition("?")[0]) as reply:
        assert "/login" in reply.url


def test_only_the_page_itself_can_stop_its_kernel(page):
    status = page.page.evaluate(
        """async () => {
            const config = JSON.parse(document.getElementById("jupyter-config-data").textContent);
            return (await fetch(`/voila/api/shutdown/${config.kernelId}`, {method: "POST"})).status;
        }"""
    )
    assert status == 403  # It sent no _xsrf.
    until(lambda: page.page.wait_for_timeout(1) or page.problems)
    page.problems.clear()


def test_a_stopped_server_is_named_and_mixes_up_no_places(page, shown, server):
    """The last of the tests that share the server."""
    _, process, folder = server
    choose(shown, "Data", "Simulated: weekly")
    expect(shown.readout).to_contain_text("(simulated)", **SLOWLY)
    (kernel,) = process.children()
    kernel.suspend()  # So that the click is sure to go unanswered.
    shown.root.get_by_role("button", name="Ironmead").click()
    expect(field(shown, "Location")).to_have_value("Ironmead")
    numbers = [shown.readout, shown.root.locator(".convrt-table")]
    numbers += shown.root.locator(".convrt-panel").all()
    for part in numbers:
        expect(part).to_have_css("opacity", "0")

    process.terminate()
    expect(page.page.get_by_role("alert").filter(has_text="lost its server")).to_be_in_viewport()
    shown.root.locator(".rt-rank", has_text="Brinemoor").click(force=True)
    expect(field(shown, "Location")).to_have_value("Ironmead")
    expect(shown.readout).to_have_css("opacity", "0")
    until(lambda: not list((folder / "tmp").glob("convrt-nb-*")))  # The uploads have gone too.
    page.page.close()
    # What the browser says of a server that has gone depends on the moment at which it asks.
    assert [text for text in page.problems if "/api/kernels/" not in text] == []
    page.problems.clear()


def test_a_click_on_the_ranking_chooses_the_place(gallery_page):
    opened = gallery_page("widgets")
    shown = opened.widget(driver.WIDGETS.index("overview"))
    shown.root.get_by_role("button", name="Ironmead").click()
    expect(shown.readout).to_contain_text("Ironmead (simulated). Rt is")
    expect(field(shown, "Place")).to_have_value("Ironmead")
    shown.move(0, 0)
    expect(shown.root.locator(".rt-headline")).to_contain_text("2 Dec 2023")
    rt = re.search(r"Rt is (\S+) on 2 Dec", shown.readout.text_content())[1]
    expect(shown.root.get_by_role("button", pressed=True)).to_contain_text(rt)
    shown.reset()
    expect(shown.root.get_by_role("button", pressed=True)).to_contain_text("National")


def test_on_a_phone_choosing_a_place_brings_its_plots_into_view(visit, gallery_site):
    opened = visit(gallery_site("widgets"), viewport=PHONE)
    shown = opened.widget(driver.WIDGETS.index("overview"))
    row, plots = shown.root.get_by_role("button", name="Ironmead"), shown.root.locator(".bqplot")
    row.click()
    for each in (row, plots.first, plots.last):
        expect(each).to_be_in_viewport(ratio=0.9)
    field(shown, "Place").scroll_into_view_if_needed()
    choose(shown, "Place", "Brinemoor")
    expect(plots.last).to_be_in_viewport(ratio=0.9)
