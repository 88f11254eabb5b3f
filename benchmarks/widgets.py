"""Time each widget from a key press to the redraw, live and on the site, and weigh its frames.

Run ``python -m benchmarks.widgets`` from the top of the checkout. It needs Chromium, and takes
about eight minutes; name some widgets to time only those.
"""

import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from convrt_nb import widgets
from convrt_nb.course import site
from tests.browser import driver

LIVE_MS, SITE_MS, FRAME_KB = 150, 30, 1000
MOVES = 8
"""Key presses for each control."""
SLOW_WORK = {"explorer": ("Method", "Real time")}
"""Controls that ask for a slow estimator. They show that they are busy, and are listed apart."""

# From the key press to the last change to any path. Changes are reported after the script that
# made them has finished, so the time includes all of bqplot's work.
STOPWATCH = """root => {
    root.addEventListener("keydown", () => {
        root.pressed = performance.now();
        root.drawn = undefined;
    }, true);
    const stop = () => { root.drawn = performance.now(); };
    new MutationObserver(stop).observe(root, { subtree: true, attributeFilter: ["d"] });
    new MutationObserver(stop).observe(root.querySelector(".convrt-readout"), { childList: true });
}"""


def redraw_ms(widget: driver.ShownWidget, sizes: list[int]) -> float:
    """Step each control through its values, and give the median time of the slowest control."""
    widget.root.evaluate(STOPWATCH)
    medians = []
    for number, size in enumerate(sizes):
        there_and_back = [*range(1, size), *range(size - 2, -1, -1)]
        times = []
        widget.move(number, 0)
        for position in (there_and_back * MOVES)[:MOVES]:
            widget.move(number, position)
            times.append(widget.root.evaluate("root => root.drawn - root.pressed || null"))
        medians.append(statistics.median(time for time in times if time is not None))
        widget.reset()
    return max(medians)


def live_only_ms(widget: driver.ShownWidget) -> dict[str, float]:
    """Move each control of a live-only widget to and fro, and give its median time, by label."""
    widget.root.evaluate(STOPWATCH)
    fields = widget.root.locator(".convrt-controls").locator(".noUi-handle, select, input")
    medians = {}
    for control in fields.locator("visible=true").all():
        if control.evaluate("control => control.length === 1"):
            continue  # A menu with one entry.
        kind = control.evaluate("control => control.role ?? control.type")
        keys = {"checkbox": ["Space"] * 2, "slider": ["ArrowRight", "ArrowLeft"]}
        times = []
        for key in (keys.get(kind, ["ArrowDown"] * 2 + ["ArrowUp"] * 2) * MOVES)[:MOVES]:
            control.press(key)
            widget.page.wait_for_timeout(300)
            widget.settle()
            times.append(widget.root.evaluate("root => root.drawn - root.pressed || null"))
        label = control.evaluate("control => control.ariaLabel ?? control.labels[0].innerText")
        medians[label.strip()] = statistics.median(time for time in times if time is not None)
        widget.reset()
    return medians


def frame_kb(page: Path) -> list[float]:
    """Give the size in the page of each widget's frames, in order."""
    state = re.search(r'widget-state\+json">(.*?)</script>', page.read_text("utf-8"), re.DOTALL)
    assert state
    return [
        len(buffer["data"]) / 1000
        for model in json.loads(state[1])["state"].values()
        for buffer in model.get("buffers", [])
        if buffer["path"] == ["reel"]
    ]


def main() -> int:
    """Print the table, and give 1 if a target is missed."""
    if driver.chromium_path() is None:
        sys.exit("No chromium on the PATH. Install it, or set CONVRT_CHROMIUM.")
    rows, slow, chosen = [], [], sys.argv[1:] or driver.WIDGETS
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        cells = dict(zip(driver.WIDGETS, driver.widget_cells(), strict=True))
        driver.write_book(folder, widgets=[cells[name] for name in chosen])
        built = site.build(folder)
        weights = frame_kb(built / "book/widgets.html")
        browser = driver.launch(playwright)
        with driver.serving(built) as address, driver.running_lab(folder) as lab:
            static = driver.Visit(browser, f"{address}/book/widgets.html")
            live = driver.Visit(browser, lab("book/widgets.md")).run_all()
            for i, (name, weight) in enumerate(zip(chosen, weights, strict=True)):
                controls = getattr(getattr(widgets, name)(), "controls", {})
                sizes = [len(control.values) for control in controls.values()]
                times = [redraw_ms(page.widget(i), sizes) for page in (live, static) if sizes]
                if not sizes:
                    medians = live_only_ms(live.widget(i))
                    slow += [(name, label, medians.pop(label)) for label in SLOW_WORK.get(name, ())]
                    times = [max(medians.values())]
                    print(
                        name, {label: round(ms) for label, ms in medians.items()}, file=sys.stderr
                    )
                rows.append((name, times, weight))
                print(f"Timed {name}:", *(f"{time:.0f} ms" for time in times), file=sys.stderr)

    print("\n| Widget | Live (ms) | Site (ms) | Frames (kB) |\n| --- | --- | --- | --- |")
    missed = False
    for name, times, weight in rows:
        cells = [*(f"{time:.0f}" for time in times), "a picture"][:2]
        print(f"| {name} | {' | '.join(cells)} | {weight:.0f} |")
        missed |= weight > FRAME_KB or times[0] > LIVE_MS or any(t > SITE_MS for t in times[1:])
    print(f"| Target | {LIVE_MS} | {SITE_MS} | {FRAME_KB} |")
    print("\nEach time is the median of the widget's slowest control, except for this slow work:")
    for name, label, time in slow:
        print(f"- {name}, {label}: {time:.0f} ms")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
