"""A reveal.js deck for each chapter, cut from its built page, so that nothing runs twice."""

import posixpath
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import jinja2
from bs4 import BeautifulSoup
from sphinx.application import Sphinx

from convrt_nb.course.slides.cutting import cut

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)
_NEEDED = ("require.js", "widget-loader.js", "embed-amd.js")
NO_DECK = ("book/build-it-yourself",)
"""It holds nothing but coding exercises, which slides leave out."""


def connect(app: Sphinx) -> None:
    """Have the build write ``slides/``, and link each chapter to its deck."""
    app.connect("html-page-context", link_deck, priority=600)
    app.connect("build-finished", write_decks)


def chapters(app: Sphinx) -> list[str]:
    """Give the notebooks that lie directly in ``book/``, in the order of the contents."""
    return [
        page
        for page in app.env.collect_relations()
        if posixpath.dirname(page) == "book" and "kernelspec" in app.env.metadata[page]
        if page not in NO_DECK
    ]


def link_deck(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    if page in chapters(app) and "header_buttons" in context:
        button = {"type": "link", "text": "Slides", "label": "slides"}
        address = context["pathto"](f"slides/{posixpath.basename(page)}.html", 1)
        context["header_buttons"].insert(0, button | {"url": address})


def write_decks(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        write(Path(app.outdir), [posixpath.basename(page) for page in chapters(app)])


def write(site: Path, names: list[str]) -> None:
    """Write the decks of a built site's chapters, and a list of them."""
    (site / "slides").mkdir(exist_ok=True)
    titles = {}
    for name in names:
        page = BeautifulSoup((site / f"book/{name}.html").read_text("utf-8"), "html.parser")
        for tag in page.select("article a[href], article img[src]"):
            key = "href" if tag.name == "a" else "src"
            tag[key] = _from_slides(str(tag[key]), name)
        scripts = [
            script
            for script in page.select("head script")
            if "widget-state" in str(script.get("type"))
            or urlsplit(str(script.get("src"))).path.endswith(_NEEDED)
        ]
        if slides := cut(page):
            titles[name] = BeautifulSoup(slides[0].heading, "html.parser").get_text()
            _render(site, "deck", name, title=titles[name], slides=slides, scripts=scripts)
    _render(site, "contents", "index", titles=titles)


def _from_slides(address: str, chapter: str) -> str:
    if urlsplit(address).scheme or address.startswith("/"):
        return address
    return f"../book/{chapter}.html{address}" if address.startswith("#") else f"../book/{address}"


def _render(site: Path, template: str, name: str, **values: object) -> None:
    text = _TEMPLATES.get_template(f"{template}.html").render(values, name=name)
    (site / f"slides/{name}.html").write_text(text, "utf-8")
