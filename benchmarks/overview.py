"""Time the report and the Overview on FluSight's 53 locations.

Run ``python -m benchmarks.overview`` from the top of the checkout. It needs Chromium and the
reference data, and takes about two minutes.
"""

import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

from playwright.sync_api import sync_playwright

import convrt_nb as cr
from benchmarks.reference import folder as reference_folder
from benchmarks.widgets import LIVE_MS, SITE_MS, STOPWATCH
from convrt_nb.course import site
from tests.browser import driver

RATIO, MEGABYTES = 2, 5
END = "2025-12-20"
"""A week in which flu was growing, so that every panel has something to draw."""
STATES = "Texas Vermont California Ohio Alaska Florida Wyoming Illinois Maine Georgia Utah"


def report_times(file: Path, folder: Path) -> tuple[float, float, float]:
    """The least CPU seconds of three, for the pooled fits and for their report; and its MB."""
    counts, fitting, writing = cr.read_locations(file).loc[:END], [], []
    for _ in range(3):
        start = time.process_time()
        fits = cr.estimate_many(
            counts, cr.FLU.generation, cr.FLU.delay, realtime=True, pool=True, progress=False
        )
        fitted = time.process_time()
        path = fits.report(folder / "report.html")
        fitting.append(fitted - start)
        writing.append(time.process_time() - fitted)
    return min(fitting), min(writing), path.stat().st_size / 1e6


def choosing_ms(widget: driver.ShownWidget) -> float:
    """The median time from pressing a state's square to the last change of any curve."""
    widget.root.evaluate(STOPWATCH)
    times = []
    for state in STATES.split():
        widget.root.get_by_role("group", name="Map").get_by_title(f"{state}:").press("Enter")
        widget.readout.get_by_text(f"{state}.").wait_for()
        widget.settle()
        times.append(widget.root.evaluate("root => root.drawn - root.pressed"))
    return statistics.median(times)


def main() -> int:
    """Print the table, and give 1 if a target is missed."""
    warnings.simplefilter("ignore", cr.DataWarning)
    file = (reference_folder() / "real/flusight_weekly.csv").resolve()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        fitting, writing, size = report_times(file, folder)
        cell = f"from convrt_nb import widgets\nwidgets.overview({str(file)!r}, end={END!r})"
        driver.write_book(folder, overview=[cell])
        browser = driver.launch(playwright)
        with driver.serving(site.build(folder)) as address:
            static = choosing_ms(driver.Visit(browser, f"{address}/book/overview.html").widget())
        with driver.running_lab(folder) as lab:
            live = choosing_ms(driver.Visit(browser, lab("book/overview.md")).run_all().widget())

    rows = [
        ("The report's time over that of its fits", writing / fitting, RATIO),
        ("The report's size (MB)", size, MEGABYTES),
        ("Choosing a place, live (ms)", live, LIVE_MS),
        ("Choosing a place, on the site (ms)", static, SITE_MS),
    ]
    print("\n| 53 locations | Measured | Target |\n| --- | --- | --- |")
    for label, value, target in rows:
        print(f"| {label} | {value:.3g} | {target} |")
    print(f"\nThe fits take {fitting:.1f} s; the report, with last week's, {writing:.1f} s.")
    return int(any(value > target for _, value, target in rows))


if __name__ == "__main__":
    sys.exit(main())
