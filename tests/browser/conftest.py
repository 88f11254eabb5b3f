"""Fixtures for the browser tests. Each site and server is made once, when first needed."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from convrt_nb.course import site
from tests.browser import driver

SAMPLE_CELLS = [
    "import samples\nfirst = samples.everything()\nfirst",
    "second = samples.everything()\nsecond",
    "samples.live_only()",
    "calls = []\nsamples.slow(calls)",
]


@pytest.fixture(scope="package")
def browser():
    if driver.chromium_path() is None:
        pytest.skip("no chromium on the PATH; install it, or set CONVRT_CHROMIUM")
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


@pytest.fixture(scope="package")
def book_folder(browser, tmp_path_factory):
    """A copy of the real book's source."""
    folder = tmp_path_factory.mktemp("book")
    shutil.copytree(driver.ROOT / "book", folder / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(driver.ROOT / name, folder)
    return folder


@pytest.fixture(scope="package")
def book_site(book_folder):
    """The real book's site: built afresh, unless CONVRT_SITE names one that is built already."""
    given = os.environ.get("CONVRT_SITE")
    return Path(given).resolve() if given else site.build(book_folder)


@pytest.fixture(scope="package")
def gallery(browser, tmp_path_factory):
    """A book with the kit's samples on the page `kit`, and every widget on the page `widgets`."""
    folder = tmp_path_factory.mktemp("gallery")
    explorer = ["from convrt_nb import widgets\nexplorer = widgets.explorer()\nexplorer"]
    driver.write_book(folder, kit=SAMPLE_CELLS, widgets=driver.widget_cells(), explorer=explorer)
    shutil.copy(driver.ROOT / "tests/browser/samples.py", folder / "book")
    return folder


@pytest.fixture(scope="package")
def gallery_site(gallery):
    with driver.serving(site.build(gallery)) as address:
        yield lambda page: f"{address}/book/{page}.html"


@pytest.fixture(scope="package")
def gallery_lab(gallery):
    with driver.running_lab(gallery) as address:
        yield lambda page: address(f"book/{page}.md")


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
