"""A reveal.js deck for each chapter. It takes its parts from the built page, so nothing runs twice.

``parts`` finds what a chapter has labelled, and ``decks`` puts that where a deck's source asks.
"""

import hashlib
import posixpath
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import jinja2
from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx
from sphinx.util import logging

from convrt_nb.course.slides.decks import slides_of
from convrt_nb.errors import InputError

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)
_NEEDED = ("require.js", "widget-loader.js", "embed-amd.js")
_OWN_LINK = re.compile(r'href="\.\./([\w/-]+)\.md(?=["#])')
_OWN_PICTURE = re.compile(r'(?<=<img src=")(?!\w+:|\.\./book/)[^"]+')
logger = logging.getLogger(__name__)


def chapters(app: Sphinx) -> list[str]:
    """Give the notebooks that lie directly in ``book/``, in the order of the contents."""
    return [
        page
        for page in app.env.collect_relations()
        if posixpath.dirname(page) == "book" and "kernelspec" in app.env.metadata[page]
    ]


def link_deck(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    if page in chapters(app) and "header_buttons" in context:
        button = {"type": "link", "text": "Slides", "label": "slides"}
        address = context["pathto"](f"slides/{posixpath.basename(page)}.html", 1)
        context["header_buttons"].insert(0, button | {"url": address})


def write_decks(app: Sphinx) -> None:
    names = [posixpath.basename(page) for page in chapters(app)]
    for fault in write(Path(app.outdir), Path(app.srcdir, "book", "slides"), names):
        logger.warning(fault)


def write(site: Path, sources: Path, names: list[str]) -> list[str]:
    """Write the decks of a built site's chapters, and a list of them. Give what went wrong."""
    (site / "slides").mkdir(exist_ok=True)
    titles, faults = {}, []
    for name in names:
        try:
            titles[name] = _write_deck(site, sources / f"{name}.md")
        except InputError as fault:
            faults.append(f"The deck book/slides/{name}.md was not made. {fault}")
    _render(site, "contents", "index", titles=titles)
    return faults


def _write_deck(site: Path, source: Path) -> str:
    """Write one deck, and give its title."""
    name = source.stem
    page = BeautifulSoup((site / f"book/{name}.html").read_text("utf-8"), "html.parser")
    for link in page.select("a.headerlink"):
        link.decompose()
    for tag in page.select("article a[href], article img[src]"):
        key = "href" if tag.name == "a" else "src"
        tag[key] = _from_slides(str(tag[key]), name)
    scripts = [
        script
        for script in page.select("head script")
        if "widget-state" in str(script.get("type"))
        or urlsplit(str(script.get("src"))).path.endswith(_NEEDED)
    ]
    assert isinstance(page.article, Tag)
    slides = [
        replace(slide, body=_on_site(slide.body, source.parent, site))
        for slide in slides_of(page.article, _text(source))
    ]
    title = BeautifulSoup(slides[0].heading, "html.parser").get_text() if slides else name
    _render(site, "deck", name, title=title, slides=slides, scripts=scripts)
    return title


def _text(source: Path) -> str | None:
    try:
        return source.read_text("utf-8-sig") if source.is_file() else None
    except UnicodeDecodeError:
        raise InputError("It is not in UTF-8. Save it again in that encoding.") from None


def _on_site(body: str, folder: Path, site: Path) -> str:
    """Point a deck's own links at the built pages, and copy its own pictures into the site."""

    def copied(address: re.Match[str]) -> str:
        picture = folder / unquote(address[0])
        if not picture.is_file():
            raise InputError(f"It shows the picture {picture}, and there is no such file.")
        content = picture.read_bytes()
        name = hashlib.sha256(content).hexdigest()[:12] + picture.suffix
        (site / "slides" / name).write_bytes(content)
        return name

    return _OWN_PICTURE.sub(copied, _OWN_LINK.sub(r'href="../book/\1.html', body))


def _from_slides(address: str, chapter: str) -> str:
    if urlsplit(address).scheme or address.startswith("/"):
        return address
    return f"../book/{chapter}.html{address}" if address.startswith("#") else f"../book/{address}"


def _render(site: Path, template: str, name: str, **values: object) -> None:
    text = _TEMPLATES.get_template(f"{template}.html").render(values, name=name)
    (site / f"slides/{name}.html").write_text(text, "utf-8")
