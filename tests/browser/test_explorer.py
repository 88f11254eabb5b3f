"""The Explorer as an analyst uses it, in JupyterLab."""

import datetime as dt
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import convrt_nb as cr
from tests.browser import driver
from tests.browser.explore import choose, download, field, refusal, upload
from tests.browser.samples import MARKUP

FLU = cr.FLU.generation, cr.FLU.delay


@pytest.fixture(scope="module")
def _notebook(browser, gallery_lab):
    options = {"timezone_id": "Pacific/Auckland", "viewport": {"width": 1280, "height": 1100}}
    options["permissions"] = ["clipboard-read", "clipboard-write"]
    opened = driver.Visit(browser, gallery_lab("explorer"), **options).run_all()
    yield opened
    opened.close()


@pytest.fixture
def notebook(_notebook):
    yield _notebook
    problems, _notebook.problems = _notebook.problems, []
    assert problems == []


@pytest.fixture
def explorer(notebook):
    shown = notebook.widget()
    yield shown
    shown.reset()


def test_from_a_real_file_to_a_table_a_figure_and_code(notebook, explorer, reference, lab_folder):
    path = reference / "real/flusight_weekly.csv"
    counts = cr.read_counts(path, location="New York")
    upload(explorer, path)
    expect(explorer.readout).to_contain_text("US, in retrospect")
    choose(explorer, "Location", "New York")
    expect(explorer.readout).to_contain_text("New York, in retrospect")

    assert len(explorer.settle().curve(1, 0).T) == 27  # It opens on the last six months.
    choose(explorer, "Show", "All dates")
    expect(explorer.root.locator(".axis").first).to_contain_text("2023")
    first, last = counts.index[0] - pd.Timedelta(days=6), counts.index[-1]
    season = pd.to_datetime(["2024-09-04", "2025-02-19"])
    explorer.settle().drag(1, *[((day - first) / (last - first), 0.5) for day in season])
    expect(field(explorer, "To")).not_to_have_value("")
    start, end = (field(explorer, label).input_value() for label in ("From", "To"))
    assert abs(pd.to_datetime([start, end]) - season).max().days <= 3  # A pixel is two days.

    field(explorer, "Real time").check()
    expected = cr.estimate_realtime(counts[start:end], *FLU).to_frame()
    expect(explorer.readout).to_contain_text(
        f"real time without pooling: Rt is {expected['rt'].iloc[-1]:.2f}"
    )

    months = ["Oct", "Nov", "Dec", "2025", "Feb"]
    assert list(explorer.settle().ticks())[-5:] == months

    saved = download(explorer, "Download this place by day")
    assert saved.suggested_filename == "rt-New-York-flu-g3.2-d5.7-2025-02-15.csv"
    table = pd.read_csv(saved.path(), index_col="date")
    assert list(table.index) == list(expected.index.strftime("%Y-%m-%d"))
    numbers = ["rt", "lower", "upper", "count"]
    np.testing.assert_allclose(table[numbers], expected[numbers], rtol=1e-6)
    with Image.open(download(explorer, "Download figure").path()) as figure:
        colors = {color[:3] for _, color in figure.getcolors(2**24)}
    assert tuple(bytes.fromhex(cr.palette.ESTIMATE[1:])) in colors

    explorer.root.get_by_role("button", name="Copy Python").click()
    expect(explorer.root).to_contain_text("Copied.")
    code = notebook.page.evaluate("navigator.clipboard.readText()")
    shutil.copy(path, lab_folder / "gallery/book")
    printed = notebook.python(f"{code}\nprint('Numbers:', *table['rt'], *table['upper'])")
    assert "reporting to NHSN was voluntary" in printed
    (numbers,) = re.findall(r"^Numbers: (.*)", printed, re.MULTILINE)
    np.testing.assert_allclose(
        np.array(numbers.split(), dtype=float), [*table["rt"], *table["upper"]], rtol=1e-9
    )


def test_every_control_changes_the_estimate(notebook, explorer):
    start = explorer.picture()
    moves = [
        ("Location", "ArrowDown", "location", "Brinemoor"),
        ("From", "ArrowUp", "start", dt.date(2023, 10, 1)),
        ("To", "ArrowDown", "end", dt.date(2024, 2, 16)),
        ("As published", "2024-01-13", "as_of", dt.date(2024, 1, 13)),
        ("Real time", "Space", "realtime", True),
        ("Method", "Cori et al. (as EpiEstim)", "method", "cori"),
        ("Method", "Home", "method", "convrt"),
        ("Real time", "Space", "realtime", False),
        ("Delays", "ArrowDown", "delay_mean", 10.2),
        ("Generation interval, mean (days)", "ArrowUp", "generation_mean", 4.6),
        ("Generation interval, sd (days)", "ArrowDown", "generation_sd", 1.8),
        ("Delay to report, mean (days)", "ArrowDown", "delay_mean", 10.1),
        ("Delay to report, sd (days)", "ArrowUp", "delay_sd", 3.7),
        ("Forecast", "Space", "forecast", True),
        ("Compare with", "Ironmead", "compare", "Ironmead"),
        ("Show", "Home", "show", "Last 3 months"),
        ("Data", "ArrowDown", "data", "Simulated: daily"),
    ]
    for label, key, setting, value in moves:
        before = explorer.picture()
        if key.startswith("Arrow") or key in ("Space", "Home"):
            field(explorer, label).press(key)
        else:
            choose(explorer, label, key)
        assert explorer.changed_from(before), label
        assert notebook.python(f"print(explorer.settings[{setting!r}])") == str(value)
    assert explorer.reset().picture() == start
    expect(field(explorer, "From")).to_have_value("2023-09-01")
    explorer.drag(1, (0.2, 0.5), (0.2, 0.5))
    expect(field(explorer, "From")).to_have_value("")


def test_values_on_hover_and_a_zoom_that_fits_nothing(notebook, explorer):
    notebook.python("before = explorer.result; rows = before.to_frame()")
    explorer.drag(0, (0.4, 0.5), (0.7, 0.5))
    expect(explorer.root.locator(".axis").first).to_contain_text(" Dec")
    assert notebook.python("print(explorer.result is before)") == "True"

    place = "(pd.Timestamp('2023-12-02') - a) / (b - a)"
    share = float(
        notebook.python(f"import pandas as pd; a, b = explorer.settings['show']; print({place})")
    )
    area, tip = explorer.settle().area(0), explorer.root.locator(".convrt-tip")
    notebook.page.mouse.move(area["x"] + share * area["width"], area["y"] + 50)
    said = "Week to 2 Dec 2023 Count {count:,.0f}, fitted {fitted:,.0f} Rt {rt:.2f} ({lower:.2f} to"
    expect(tip).to_contain_text(
        notebook.python(f"print({said!r}.format(**rows.loc['2023-12-02']))")
    )
    field(explorer, "Values").press("ArrowRight")
    expect(tip).to_contain_text("Week to 9 Dec 2023")
    assert driver.serious_faults(notebook.page, ".convrt-widget") == []


def test_a_bad_upload_or_setting_keeps_the_plot(explorer, tmp_path):
    good = explorer.picture()[:-1]
    bad = {"empty.csv": b"", "paper.pdf": b"%PDF-1.7", "words.csv": b"a,b\nc,d\n"}
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
        upload(explorer, tmp_path / name)
        expect(refusal(explorer)).to_contain_text(f"{name} was not loaded.")
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(600_000_000)
    upload(explorer, tmp_path / "huge.csv")
    expect(refusal(explorer)).to_contain_text("larger than 500 MB")
    field(explorer, "Delay to report, sd (days)").fill("-2")
    field(explorer, "Delay to report, sd (days)").press("Tab")
    expect(explorer.message).to_contain_text("Delay to report: The sd")
    assert explorer.picture()[:-1] == good


def test_a_large_file_whose_names_are_markup(notebook, explorer, tmp_path):
    counts = cr.simulate_scenario("flu_two_waves", seed=3).counts
    column = f"cases {MARKUP}"
    table = pd.DataFrame({"deaths": counts // 9, column: counts.cumsum(), "note": "x" * 30_000})
    table = table.assign(report_date=counts.index + pd.Timedelta(days=7)).rename_axis("onset_date")
    path = tmp_path / "<b>$x$.csv"
    pd.concat([table.assign(location=place) for place in ("1st", MARKUP)]).to_csv(path)
    assert path.stat().st_size > 11 * 2**20  # More than Jupyter takes in one message.
    upload(explorer, path)
    expect(explorer.message).to_contain_text("Choose the one to fit under “Column”")
    choose(explorer, "Column", "deaths")
    expect(explorer.message).to_contain_text("Choose “Delays”")
    choose(explorer, "Delays", "Flu admissions")
    expect(explorer.readout).to_contain_text("1st, in retrospect")
    choose(explorer, "Location", MARKUP)
    expect(explorer.readout).to_contain_text(MARKUP)
    field(explorer, "Running totals").check()
    choose(explorer, "Column", column)
    choose(explorer, "Date column", "report_date")
    expect(explorer.root.locator(".convrt-code")).to_contain_text("report_date")
    expect(explorer.root.locator(".convrt-code")).to_contain_text(repr(column))
    fitted = notebook.python("print(*explorer.result.counts.dropna())")
    np.testing.assert_array_equal(np.array(fitted.split(), dtype=float), counts.iloc[1:])
    expect(explorer.root.locator("img, b, script, mjx-container")).to_have_count(0)
    assert download(explorer, "Download figure").suggested_filename.startswith("rt-img-src-x")


def test_the_kind_of_value_is_detected_and_can_be_changed(notebook, explorer, tmp_path):
    weeks = pd.date_range("2024-01-06", periods=16, freq="7D", name="date")
    shares = pd.Series(0.0012 * 1.2 ** np.arange(16), weeks, name="proportion")
    shares.to_csv(tmp_path / "shares.csv")
    upload(explorer, tmp_path / "shares.csv")
    expect(explorer.message).to_contain_text("Choose “Delays”")
    choose(explorer, "Delays", "Flu admissions")
    rt = cr.estimate(shares, *FLU, kind="share").latest().rt
    expect(explorer.readout).to_contain_text(f"proportion, in retrospect: Rt is {rt:.2f}")
    chosen = field(explorer, "Values are").locator("option:checked")
    expect(chosen).to_have_text(re.compile(r"Shares\s\(detected\)"))
    expect(field(explorer, "Running totals")).to_be_disabled()
    expect(explorer.root).to_contain_text("Share in each week")

    choose(explorer, "Values are", "Counts")
    expect(explorer.message).to_contain_text("“Values are: Shares”")
    expect(field(explorer, "Running totals")).to_be_enabled()
    choose(explorer, "Values are", "Concentrations")
    expect(explorer.root.locator(".convrt-code")).to_contain_text("kind='concentration'")
    expect(chosen).to_have_text("Concentrations")
    assert driver.serious_faults(notebook.page, ".convrt-widget") == []
    choose(explorer, "Data", "Simulated: daily")
    expect(chosen).to_have_text(re.compile(r"Counts\s\(assumed\)"))


def test_a_what_if_beside_the_forecast(notebook, explorer):
    notebook.python("explorer.set(end='2023-12-09'); before = explorer.result")
    slider = explorer.root.get_by_role("slider", name="What if transmission changes?")
    expect(slider).to_be_hidden()
    field(explorer, "Forecast").check()
    expect(explorer.readout).to_contain_text("Forecast: the peak")
    slider.press("Home")
    expect(explorer.readout).to_contain_text("What-if, with 50% less transmission from 10 Dec")
    expect(slider).to_have_attribute("aria-valuetext", "50% less")
    field(explorer, "Capacity (0 for none)").fill("1500")
    field(explorer, "Capacity (0 for none)").press("Enter")
    chance = notebook.python("print(before.forecast().exceeds(1500)['p_by_then'].iloc[-1])")
    expect(explorer.readout).to_contain_text(f"passes 1,500 by 6 Jan is {float(chance):.0%}.")
    expect(explorer.root.locator(".convrt-code")).to_contain_text("transmission=0.5")
    legend = explorer.settle().drawing()[1]["legend"]
    assert {"Forecast", "What-if (50% less)", "Capacity"} <= set(legend)
    assert notebook.python("print(explorer.result is before)") == "True"
    assert driver.serious_faults(notebook.page, ".convrt-widget") == []
    choose(explorer, "Method", "Cori et al. (as EpiEstim)")
    expect(explorer.message).to_contain_text("There is no forecast")
    expect(slider).to_be_hidden()
