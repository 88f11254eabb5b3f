"""A reader's progress, as each release's site left it in their browser."""

import re

from playwright.sync_api import expect

from tests.browser import driver
from tests.promises import each_release, stored


@each_release("progress.json")
def test_a_readers_answers_and_predictions_are_still_there(release, visit, book_site):
    progress = stored(release, "progress")
    with driver.serving(book_site) as address:
        page = visit(f"{address}/search.html").page
        driver.leave_out_widgets(page)
        page.evaluate("entries => Object.assign(localStorage, entries)", progress["storage"])
        for name, typed in progress["typed"].items():
            page.goto(f"{address}/{name}.html")
            shown = page.evaluate(driver.TYPED)
            assert {kind: list(filter(None, shown[kind])) for kind in typed} == typed, name
        solved = sum(len(typed["question"]) for typed in progress["typed"].values())
        expect(page.locator(".convrt-progress p").first).to_have_text(re.compile(f"^{solved} of"))
        page.goto("about:blank")
