"""Questions, predictions and progress, on the gallery's site opened from disk."""

import pytest
from playwright.sync_api import expect

from tests.browser import driver

MARKUP = '<img src=x onerror="window.ran = 1"> $x$'
BLOCK = """for (const n of ["localStorage", "sessionStorage"]) Object.defineProperty(window, n, {
    configurable: true,
    get() { throw new DOMException("Access is denied.", "SecurityError"); },
});"""


@pytest.fixture
def page(visit, gallery):
    return visit((gallery / "book/one.html").as_uri()).page


def answer(page, number, text):
    return driver.answer(page.locator(".convrt-question").nth(number), text)


def test_a_box_takes_the_place_of_the_code_and_gives_help_that_fits(page):
    expect(page.locator("article")).not_to_contain_text("typed_in_python")
    expect(page.locator("article")).to_contain_text("This exercise needs Python")
    assert answer(page, 0, " ") == "Type an answer first."
    assert "100 times too large" in answer(page, 0, "45")
    assert answer(page, 0, "0.55") == "Not yet. That is <b>the rest</b>, $1 - p$."
    assert answer(page, 1, " KEEP ") == "Correct."
    page.get_by_role("button", name="drop").click()
    expect(page.locator(".convrt-question input").nth(1)).to_have_value("drop")


def test_an_explanation_waits_for_a_prediction_or_a_click(page):
    first, second = page.get_by_text("It goes up."), page.get_by_text("Slowly.")
    expect(page.get_by_text("This stays in view.")).to_be_visible()
    driver.answer(page.locator(".convrt-prediction").first, "")
    expect(first).to_be_hidden()
    driver.answer(page.locator(".convrt-prediction").first, "up")
    expect(first).to_be_visible()
    expect(second).to_be_hidden()
    page.locator("details.explain summary").nth(1).click()
    expect(second).to_be_visible()


def test_progress_is_kept_shown_in_the_contents_and_cleared(page):
    badge = page.locator(".bd-docs-nav a[href$='one.html'] .convrt-badge")
    page.evaluate("localStorage.setItem('another site', 'its own')")
    answer(page, 0, "45%")
    answer(page, 0, "0.55")
    answer(page, 1, "drop")
    page.locator(".bd-docs-nav a[href$='start.html']").click()
    expect(badge).to_have_text("1/2")
    badge.click()
    expect(page.locator(".convrt-question .convrt-reply")).to_have_text(
        ["Correct.", "Not yet. Try the hint."]
    )
    answer(page, 1, "keep")
    expect(page.locator(".convrt-badge")).to_have_text("✓ 2/2")
    page.once("dialog", lambda dialog: dialog.dismiss())
    page.get_by_role("button", name="Clear my progress").click()
    expect(page.locator(".convrt-progress")).to_contain_text("2 of 2")
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Clear my progress").click()
    expect(page.locator(".convrt-question input").first).to_have_value("")
    page.reload()
    expect(page.locator(".convrt-progress")).to_contain_text("0 of 2")
    assert page.evaluate("localStorage.getItem('another site')") == "its own"


def test_what_is_typed_stays_text_and_damaged_progress_is_ignored(page):
    answer(page, 0, MARKUP)
    driver.answer(page.locator(".convrt-prediction").first, MARKUP)
    page.reload()
    expect(page.locator(".convrt-question input").first).to_have_value(MARKUP)
    expect(page.locator(".convrt-predicted").first).to_have_text(f"You predicted: {MARKUP}")
    expect(page.locator("article img, article mjx-container")).to_have_count(0)
    page.evaluate(
        "Object.keys(localStorage).filter((key) => key.startsWith('convrt'))"
        ".forEach((key, i) => localStorage.setItem(key, i ? '{' : '{\"text\": 7}'))"
    )
    page.reload()
    expect(page.locator(".convrt-question input").first).to_have_value("")
    assert answer(page, 0, "0.45") == "Correct."


def test_a_page_works_where_storage_is_blocked(page):
    page.add_init_script(BLOCK)
    page.reload()
    assert answer(page, 0, "0.45") == "Correct."
    expect(page.locator(".convrt-progress")).to_contain_text("1 of 2")
    expect(page.locator(".convrt-progress")).to_contain_text("blocks storage")
    before = page.evaluate("document.documentElement.dataset.mode")
    page.locator(".theme-switch-button").locator("visible=true").first.click()
    assert page.evaluate("document.documentElement.dataset.mode") != before


def test_two_courses_on_one_host_keep_their_own_progress(visit, gallery, tmp_path):
    for name in "ab":
        (tmp_path / name).symlink_to(gallery)
    with driver.serving(tmp_path) as address:
        page = visit(f"{address}/a/book/one.html").page
        answer(page, 0, "0.45")
        for name, solved in [("b", 0), ("a", 1)]:
            page.goto(f"{address}/{name}/book/start.html")
            expect(page.locator(".convrt-progress")).to_contain_text(f"{solved} of 2")
