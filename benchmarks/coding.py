"""Time the coding exercises in the page, and compare their solutions with the package.

Run ``python -m benchmarks.coding`` from the top of the checkout, after ``make book``. It needs
Chromium, and takes about five minutes.
"""

import statistics
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Locator, sync_playwright

import convrt_nb as cr
from benchmarks.reference import FLU_SETS, data_set
from convrt_nb.course.exercises import catalogue
from convrt_nb.course.exercises.engine import finale
from convrt_nb.course.exercises.engine.steps import Workshop
from tests.browser import driver, editors

MOST_SECONDS, MOST_GAP, MOST_MB = 1, 0.03, 70

# From the press of Run to the verdict, which comes before any plot.
STOPWATCH = """form => {
    form.addEventListener("submit", () => { form.pressed = performance.now(); }, { once: true });
    const watch = new MutationObserver(() => {
        if (!form.dataset.state) return;
        form.took = performance.now() - form.pressed;
        watch.disconnect();
    });
    watch.observe(form, { attributeFilter: ["data-state"] });
}"""


def seconds(form: Locator, code: str | None = None) -> float:
    if code is not None:
        editors.write(form, code)
    form.evaluate(STOPWATCH)
    editors.run(form)
    return form.evaluate("form => form.took") / 1000


def time_checks(site: Path) -> bool:
    """Each page is opened afresh, and a step uses the earlier ones as a reader's own code."""
    starts, checks = [], {}
    with sync_playwright() as playwright, driver.serving(site) as address:
        browser = driver.launch(playwright)
        for name, steps in sorted(editors.STEPS.items(), key=lambda each: editors.BUILD in each):
            opened = driver.Visit(browser, f"{address}/book/{name}.html")
            opened.page.wait_for_load_state("networkidle")
            starts.append(seconds(editors.form(opened.page, steps[0])))
            for step in steps:
                codes = [*(code for code, _ in editors.mistakes(step)), editors.solution(step)]
                for number, code in enumerate(codes):
                    checks[name, step, number] = seconds(editors.form(opened.page, step), code)
            if name != editors.BUILD:
                opened.close()
        last = opened.page.locator(".convrt-code[data-example]")
        print(f"The flu of 1918: {seconds(last):.1f} s")
        last.get_by_label("Your own").check()
        rt = 1 + np.sin(np.arange(finale.MOST_DAYS) / 20) / 6
        counts = cr.simulate(rt, cr.FLU.generation, cr.FLU.delay, seed=1).counts
        last.get_by_label("Paste").fill(counts.to_csv())
        print(f"{len(counts)} simulated days: {seconds(last):.1f} s")
    print(f"First Run on a page: median {statistics.median(starts):.1f} s")
    print(
        f"{len(checks)} later checks: median {statistics.median(checks.values()):.2f} s. Slowest:"
    )
    print(pd.Series(checks).nlargest(5).round(2).to_string(), f"(limit {MOST_SECONDS})")
    return max(checks.values()) < MOST_SECONDS


def compare() -> bool:
    """The gap between each Rt and that of ``cr.estimate``, beside that of always answering 1."""
    estimate = Workshop(catalogue.load(finale.LAST)).function(finale.LAST)
    series = {name: data_set(name).inputs for name in FLU_SETS}
    for real in map(cr.datasets.load, ("flu_1918", "sars_2003")):
        series[real.name] = real.counts, real.generation, real.delay
    rows = {}
    for name, (counts, generation, delay) in series.items():
        theirs = cr.estimate(counts, generation, delay).rt
        gap = np.abs(estimate(counts.to_numpy(float), generation.pmf, delay.pmf, False)[0] - theirs)
        rows[name] = {"mean": gap.mean(), "largest": gap.max(), "mean of 1": abs(theirs - 1).mean()}
    print(pd.DataFrame(rows).T.round(3), f"(limit {MOST_GAP} on the paper's sets)")
    return all(rows[name]["largest"] < MOST_GAP for name in FLU_SETS)


if __name__ == "__main__":
    close = compare()
    site = Path(sys.argv[1] if sys.argv[1:] else "_build/html")
    sizes = [path.stat().st_size for path in site.rglob("*") if path.is_file()]
    print(f"The site: {sum(sizes) / 1e6:.0f} MB (limit {MOST_MB})")
    sys.exit(not (time_checks(site) and close and sum(sizes) < 1e6 * MOST_MB))
