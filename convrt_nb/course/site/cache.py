"""Keep what a build has computed, under the name of all that it was computed from.

A chapter's outputs are used again while its code, the package, the installed libraries and the
folder's other files are unchanged. The frames of the package's own examples depend on the package
and the libraries alone, so they outlast a change of the chapter that shows them.
"""

import hashlib
import importlib.metadata
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import jupyter_cache
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from convrt_nb.widgets.kit import recordings

PACKAGE = Path(__file__).parents[2]
SHARED = "CONVRT_CACHE"
"""Names a folder in which several books keep their widgets' frames."""
NOT_READ = ("_build", "saved", "__pycache__")
PAGES = (".md", ".ipynb", ".bib", "_toc.yml")


def open_cache(app: Sphinx, config: Config) -> None:
    """Point MyST-NB and the kernels at today's folders, and remove those of other sources."""
    own, code = Path(app.outdir).parent / "cache", code_fingerprint()
    frames = Path(os.environ.get(SHARED) or own).resolve() / f"frames-{code}"
    others = _contents(Path(app.srcdir), without=PAGES)
    chapters = own / f"chapters-{_digest([code, *others])}"
    for stale in [*own.glob("frames-*"), *own.glob("chapters-*")]:
        if stale.name not in (frames.name, chapters.name):
            shutil.rmtree(stale, ignore_errors=True)
    os.environ[recordings.VARIABLE] = str(frames)
    if config.nb_execution_mode == "cache" and not config.nb_execution_cache_path:
        config.nb_execution_cache_path = str(chapters)
        # The database is made and pruned here, before there are workers. One that pruned it would
        # take a record that another is just writing for one too many, and fail to delete it.
        cache = jupyter_cache.get_cache(chapters)
        cache.truncate_caches()
        type(cache).truncate_caches = lambda _: None


def forget_if_warned(app: Sphinx, doctree: nodes.document) -> None:
    """Run a chapter again next time if it wrote to stderr, since the cause may have passed."""
    warned = any("stderr" in block["classes"] for block in doctree.findall(nodes.literal_block))
    if warned and app.config.nb_execution_mode == "cache":
        cache = jupyter_cache.get_cache(app.config.nb_execution_cache_path)
        for record in cache.list_cache_records():
            if Path(record.uri) == Path(app.env.doc2path(app.env.docname)):
                cache.remove_cache(record.pk)


def code_fingerprint() -> str:
    """Of Python's version, each library's, and every file of the package."""
    libraries = {f"{each.name} {each.version}" for each in importlib.metadata.distributions()}
    return _digest([sys.version, *libraries, *_contents(PACKAGE)])


def _contents(folder: Path, without: tuple[str, ...] = ()) -> Iterator[str]:
    """The name and the hash of each file, apart from those with some endings."""
    for path in _files(folder):
        if not path.name.endswith(without) and os.access(path, os.R_OK):
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()
            yield f"{path.relative_to(folder)} {content}"


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [
            name
            for name in folders
            if name[0] != "." and name not in NOT_READ
            if not Path(parent, name, "pyvenv.cfg").exists()
        ]
        paths = (Path(parent, name) for name in names if name[0] != ".")
        yield from filter(Path.is_file, paths)


def _digest(lines: Iterable[str]) -> str:
    text = "\n".join(sorted(lines))
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:16]
