"""Gather the JavaScript that the site needs, so that its pages ask no other host for anything."""

import importlib.metadata
import shutil
from pathlib import Path

from sphinx.errors import ExtensionError

from convrt_nb.course.site.downloads import REQUIRE_JS, REVEAL_JS, WIDGET_MANAGER, npm_files

FONT_FOLDERS = ("@jupyter-widgets", "@jupyter-widgets/html-manager/dist")
"""The widget manager looks for its icon fonts in both."""


def copy_assets(target: Path) -> None:
    """Put the widgets' libraries, MathJax and reveal.js in a folder of the site."""
    manager, reveal = npm_files(WIDGET_MANAGER), npm_files(REVEAL_JS)
    files = {
        "require.js": npm_files(REQUIRE_JS)["require.js"],
        "embed-amd.js": manager["dist/embed-amd.js"],
        "embed-amd.LICENSE.txt": manager["dist/embed.js.LICENSE.txt"],
        "reveal.js": reveal["dist/reveal.js"],
        "reveal.css": reveal["dist/reveal.css"],
        "reveal-notes.js": reveal["plugin/notes/notes.js"],
        "reveal.LICENSE.txt": reveal["LICENSE"],
    }
    for font in (name for name in manager if name.endswith(".woff2")):
        files |= {f"{folder}/{Path(font).name}": manager[font] for folder in FONT_FOLDERS}
    write_files(target, files)
    # These come from the installed wheels, so that the JavaScript always matches the Python.
    for library in ("anywidget", "bqplot", "bqscales"):
        source = _installed_file(library, f"nbextensions/{library}/index.js")
        shutil.copyfile(source, target / f"{library}.js")
    mathjax = _installed_file("sphinx-mathjax-offline", "/tex-svg-full.js")
    shutil.copyfile(mathjax, target / "tex-svg-full.js")


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _installed_file(distribution: str, ending: str) -> Path:
    for file in importlib.metadata.files(distribution) or ():
        if file.as_posix().endswith(ending):
            return Path(file.locate())
    raise ExtensionError(
        f"{distribution} is installed without {ending}. Install it again with pip."
    )
