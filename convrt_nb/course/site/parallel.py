"""Run several chapters at once, which is most of what a build takes."""

import os
import sys

import joblib
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.parallel import make_chunks

from convrt_nb.course.chapters import is_notebook

MOST_KERNELS = 4
SAFE_TOO = {"sphinx_multitoc_numbering"}
"""It does not say that it can be used in parallel, but it acts only once all pages are read."""


def share_out(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Have Sphinx read in several processes, and order the pages so that each has its share."""
    for name in app.extensions.keys() & SAFE_TOO:
        app.extensions[name].parallel_read_safe = True
    safe = all(extension.parallel_read_safe for extension in app.extensions.values())
    workers = min(joblib.cpu_count(), MOST_KERNELS)
    # Sphinx forks its workers, which only Linux does safely.
    if not safe or workers < 2 or sys.platform != "linux" or len(pages) < workers:
        return
    app.parallel = workers
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Each worker takes a run of neighbouring pages, so deal the chapters among the first runs.
    sizes = [len(run) for run in make_chunks(pages, workers)]
    places = [(run >= workers, i, run) for run, size in enumerate(sizes) for i in range(size)]
    texts = {page: _text(env, page) for page in pages}
    longest_first = sorted(pages, key=lambda p: (not is_notebook(texts[p]), -len(texts[p])))
    place = dict(zip(longest_first, sorted(places), strict=True))
    pages.sort(key=lambda page: place[page][::-1])


def write_alone(app: Sphinx, env: BuildEnvironment) -> None:
    """Go back to one process: writing is quick, and its handlers can then share what they know."""
    app.parallel = 1


def _text(env: BuildEnvironment, page: str) -> str:
    with open(env.doc2path(page), encoding="utf-8", errors="replace") as file:
        return file.read()
