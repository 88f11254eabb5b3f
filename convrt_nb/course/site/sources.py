"""What the build does to a page's Markdown before Sphinx parses it."""

import posixpath
import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from convrt_nb.course import references, releases
from convrt_nb.course.chapters import SOLUTION, fold_explanations, is_notebook, with_cells
from convrt_nb.course.site import hosts
from convrt_nb.errors import InputError

_FOR_NOTEBOOK = re.compile(r"(?m)^<!-- notebook -->\n(?:.+\n)+")
_FOR_PLACE = re.compile(r"(?ms)^<!-- (site|paper): (.*?)\s*-->")
logger = logging.getLogger(__name__)


def prepare(app: Sphinx, docname: str, source: list[str]) -> None:
    """Fill in the addresses, the bibliography and the index, and ready a chapter to be run."""
    book, [text] = Path(app.srcdir, "book"), source
    if is_notebook(text):
        text = fold_explanations(releases.prepare(text))
        text = _FOR_PLACE.sub(_placed, _FOR_NOTEBOOK.sub("", text))
        text = SOLUTION.sub(lambda found: with_cells(found[0]), text)  # So that the build runs it.
    text = hosts.filled_in(text, hosts.repository())
    pages = {page.removeprefix("book/") for page in app.env.found_docs}
    chapters = references.in_order(page for page in pages if not posixpath.dirname(page))
    try:
        text = references.filled_in(text, book, chapters)
    except InputError as error:
        logger.warning(str(error), location=docname)
    source[0] = references.without_missing_pages(text, docname.removeprefix("book/"), pages, book)


def _placed(comment: re.Match[str]) -> str:
    """Give a paragraph that is only for the site, or only for the PDF, which then unhides it."""
    place, paragraph = comment.groups()
    return f'<div class="on-{place}"{" hidden" * (place == "paper")}>\n\n{paragraph}\n\n</div>'


def name_citations(app: Sphinx, doctree: nodes.document) -> None:
    """MyST checks a link's anchor against the page's headings, so count each source among them."""
    anchors = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for raw in doctree.findall(nodes.raw):
        if found := references.ANCHOR.fullmatch(raw.astext()):
            anchors[found[1]] = (raw.line, found[1], found[1])
