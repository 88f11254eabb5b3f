import os

import pytest

from benchmarks.reference import folder as reference_folder

os.environ.setdefault("MPLBACKEND", "Agg")
# Each core has a worker of its own, so threads of BLAS would only wait for each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")

GROUPS = {"book_site": "book", "gallery_page": "gallery", "gallery": "gallery", "lab": "gallery"}
"""Tests that need one of these fixtures go to one worker, with their files, so it is made once."""
ORDER = ("book", "estimation", "widgets", "gallery", "install")
"""The longest work goes first. The gallery waits for the book, whose widgets' frames it shares."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    shared = {
        item.path: group
        for item in items
        for fixture, group in GROUPS.items()
        if fixture in getattr(item, "fixturenames", ())
    }
    for item in items:
        item.add_marker(pytest.mark.xdist_group(shared.get(item.path, item.path.stem)))

    def place(item):
        name = shared.get(item.path, item.path.parent.name)
        return ORDER.index(name) if name in ORDER else len(ORDER)

    items.sort(key=place)


@pytest.fixture(scope="session", autouse=True)
def _one_cache_of_frames(tmp_path_factory):
    """Every build of a run shares the widgets' frames, whichever worker it is on."""
    own = tmp_path_factory.getbasetemp()
    run = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CONVRT_CACHE", str(run / "cache"))
        yield


@pytest.fixture(scope="session")
def reference():
    """The folder that holds the paper's benchmarks and the real surveillance files."""
    folder = reference_folder()
    if not (folder / "benchmarks").is_dir():
        pytest.skip(f"no reference data in {folder}; set CONVRT_REFERENCE_DATA")
    return folder


def pytest_sessionfinish(session):
    """Under CONVRT_NO_SKIPS, a skipped test fails the run. Workers report theirs to this one."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CONVRT_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nCONVRT_NO_SKIPS is set, and tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
