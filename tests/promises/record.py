"""Record what a release promises. Run it in a checkout of that release, and commit what it writes.

    python -m tests.promises.record COMMIT

It needs Chromium, and builds the book unless CONVRT_SITE names a site that is built already.
"""

import json
import os
import shutil
import sys
import tempfile
import textwrap
from pathlib import Path

from playwright.sync_api import sync_playwright

from convrt_nb.cli import main
from convrt_nb.course import releases, site
from convrt_nb.course.chapters import copy_book
from convrt_nb.course.exercises.marking import CORRECT
from tests.browser import driver
from tests.promises import RELEASES, surface, tables

CHAPTER = "01-what-rt-measures"
OWN_CELL = "\n```{code-cell} ipython3\nprint('My own cell:', 6 * 7)\n```\n"


def write_json(path, parts):
    """One entry a line, so that it can be read and compared."""

    def lines(part):
        if not isinstance(part, dict):
            return json.dumps(part, indent=0)
        return (
            "{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "}"
        )

    body = ",\n".join(f"{json.dumps(title)}: {lines(part)}" for title, part in parts.items())
    path.write_text(f"{{{body}}}\n", "utf-8")


def record_class(release, room):
    """A class of one, who has handed in the worked solutions and been marked."""
    assert main(["homework", str(room), "--students", "1", "--seed", "1"]) == 0
    for notebook in room.glob("keys/*/*.ipynb"):
        shutil.copy(notebook, room / "students" / notebook.parent.name)
    assert main(["grade", str(room)]) == 0
    shutil.make_archive(release / "simulated_class", "zip", room)


def record_saved(release, room, browser):
    """A chapter with a cell of the reader's own, run and saved in JupyterLab."""
    course, names = room / "course", [f"book/{CHAPTER}.md", f"saved/{CHAPTER}.ipynb"]
    copy_book(course)
    with (course / names[0]).open("a", encoding="utf-8") as file:
        file.write(OWN_CELL)
    with driver.running_lab(course) as address:
        opened = driver.Visit(browser, address(names[0])).run_all()
        opened.widget().move(0, 0)
        opened.command("docmanager:save")
        opened.close()
    for name in names:
        (room / "kept" / name).parent.mkdir(parents=True)
        shutil.copy(course / name, room / "kept" / name)
    shutil.make_archive(release / "saved", "zip", room / "kept")


def record_progress(release, room, browser):
    """The browser's storage once every question and prediction has been answered."""
    if not (built := os.environ.get("CONVRT_SITE")):
        copy_book(room)
        built = site.build(room)
    pages = {}
    with driver.serving(built) as address:
        opened = driver.Visit(browser, f"{address}/book/start.html")
        page = opened.page
        for name in page.evaluate("Object.keys(CONVRT_QUESTIONS)"):
            page.goto(f"{address}/{name}.html")
            page.eval_on_selector_all("details", "all => all.forEach((d) => (d.open = true))")
            for form in page.locator(".convrt-question").all():
                assert driver.answer(form, driver.typed_cases(form)[1][0]) == CORRECT
            for number, form in enumerate(page.locator(".convrt-prediction").all(), start=1):
                driver.answer(form, f"Prediction {number}")
            pages[name] = page.evaluate(driver.TYPED)
        storage = dict(sorted(page.evaluate("Object.entries(localStorage)")))
        opened.close()
    write_json(release / "progress.json", {"storage": storage, "typed": pages})


def record(commit):
    release = RELEASES / commit
    release.mkdir(exist_ok=True)
    write_json(release / "surface.json", surface.record())
    marks = " ".join(sorted(releases.book_fingerprints(driver.ROOT)))
    (releases.FINGERPRINTS / f"{commit}.txt").write_text(textwrap.fill(marks, 100) + "\n", "ascii")
    tables.write(release)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        room, browser = Path(name), driver.launch(playwright)
        record_class(release, room / "class")
        record_saved(release, room / "lab", browser)
        record_progress(release, room / "site", browser)


if __name__ == "__main__":
    record(sys.argv[1])
