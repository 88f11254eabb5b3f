"""What a reader kept with a release: their progress on the site, and their work in JupyterLab."""

import re
import shutil

from playwright.sync_api import expect

from tests.browser import driver
from tests.promises import each_release, stored


@each_release("progress.json")
def test_a_readers_answers_and_predictions_are_still_there(release, visit, book_site):
    progress = stored(release, "progress")
    with driver.serving(book_site) as address:
        page = visit(f"{address}/search.html").page
        # Widgets and formulas take most of a page's time, and have no part in this.
        page.route(re.compile(r"/vendor/|widget-loader"), lambda route: route.fulfill(body=""))
        page.evaluate("entries => Object.assign(localStorage, entries)", progress["storage"])
        for name, typed in progress["typed"].items():
            page.goto(f"{address}/{name}.html")
            shown = page.evaluate(driver.TYPED)
            assert {kind: list(filter(None, shown[kind])) for kind in typed} == typed, name
        solved = sum(len(typed["question"]) for typed in progress["typed"].values())
        expect(page.locator(".convrt-progress p").first).to_have_text(re.compile(f"^{solved} of"))
        page.goto("about:blank")


@each_release("saved.zip")
def test_a_saved_chapter_opens_with_its_outputs_and_runs_again(release, visit, tmp_path):
    shutil.unpack_archive(release / "saved.zip", tmp_path)
    (chapter,) = tmp_path.glob("book/*.md")
    driver.trust(tmp_path, *tmp_path.glob("saved/*.ipynb"))
    with driver.running_lab(tmp_path) as lab:
        opened = visit(lab(f"book/{chapter.name}"))
        page = opened.page
        resting = page.get_by_text("This is the last picture")
        expect(resting).to_be_attached(timeout=driver.PATIENCE)
        expect(page.locator(".jp-OutputArea").get_by_text("My own cell: 42")).to_be_attached()
        expect(page.locator(".convrt-figure img[alt]").first).to_be_attached()
        saved = opened.widget().picture()

        opened.run_all()
        expect(page.locator(".convrt-stopped")).to_be_hidden(timeout=driver.PATIENCE)
        expect(page.locator("[data-mime-type$='stderr']")).to_have_count(0)
        assert opened.widget().picture()[-1] != saved[-1]  # It was saved with a slider moved.
        opened.close()
