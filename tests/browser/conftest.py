"""Fixtures for the browser tests. Each site and server is made once, when first needed."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from convrt_nb.course import site
from convrt_nb.course.chapters import copy_book
from tests.browser import driver
from tests.browser.gallery import write as write_gallery


@pytest.fixture(scope="session", autouse=True)
def _chromium():
    if driver.chromium_path() is None:
        pytest.skip("no chromium on the PATH; install it, or set CONVRT_CHROMIUM")


@pytest.fixture(scope="package")
def browser():
    """Playwright runs an event loop, which must end before tests that run their own."""
    with sync_playwright() as playwright:
        yield driver.launch(playwright)


@pytest.fixture
def visit(browser):
    """Open an address. The test fails if the page logs an error or asks another host."""
    visits = []

    def open_page(url, **options):
        visits.append(driver.Visit(browser, url, **options))
        return visits[-1]

    yield open_page
    for opened in visits:
        opened.close()
    assert [problem for opened in visits for problem in opened.problems] == []


@pytest.fixture(scope="session")
def book_site(tmp_path_factory):
    """The real book's site: built afresh, unless CONVRT_SITE names one that is built already."""
    if given := os.environ.get("CONVRT_SITE"):
        return Path(given).resolve()
    copy_book(folder := tmp_path_factory.mktemp("book"))
    return site.build(folder)


@pytest.fixture(scope="module")
def address(book_site):
    """Where the real book's site is served."""
    with driver.serving(book_site) as address:
        yield address


@pytest.fixture(scope="session")
def gallery(tmp_path_factory):
    """The gallery's site."""
    return site.build(write_gallery(tmp_path_factory.mktemp("gallery")))


@pytest.fixture(scope="session")
def gallery_site(gallery):
    with driver.serving(gallery) as address:
        yield lambda page: f"{address}/book/{page}.html"


@pytest.fixture(scope="session")
def lab_folder(tmp_path_factory):
    """What JupyterLab serves. A test that needs a course of its own makes a folder in it."""
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="session")
def lab(lab_folder):
    """The one JupyterLab, as a function from a file's path to its address."""
    copy_book(lab_folder)
    with driver.running_lab(lab_folder) as address:
        yield address


@pytest.fixture(scope="session")
def gallery_lab(lab, lab_folder):
    write_gallery(lab_folder / "gallery")
    return lambda page: lab(f"gallery/book/{page}.md")


@pytest.fixture(scope="module", params=["site", "lab"])
def place(request):
    """Runs a test twice: on the built site, and in JupyterLab."""
    return request.param


@pytest.fixture(scope="module")
def _open_pages():
    pages = {}
    yield pages
    for opened in pages.values():
        opened.close()


@pytest.fixture
def gallery_page(request, browser, place, _open_pages):
    """Give a page of the gallery. A module's tests share it, so reset what you move."""

    def page(name):
        if (place, name) not in _open_pages:
            address = request.getfixturevalue(f"gallery_{place}")(name)
            opened = driver.Visit(browser, address, timezone_id="America/Los_Angeles")
            _open_pages[place, name] = opened.run_all() if place == "lab" else opened
        return _open_pages[place, name]

    yield page
    problems = [problem for opened in _open_pages.values() for problem in opened.problems]
    for opened in _open_pages.values():
        opened.problems.clear()
    assert problems == []
