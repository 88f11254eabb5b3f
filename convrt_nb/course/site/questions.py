"""Name the site's questions and list them, so that any page can show the reader's progress."""

import itertools
import re
from collections import Counter

from bs4 import Tag
from docutils import nodes
from sphinx.application import Sphinx

BOX, EDITOR = '<form class="convrt-question', '<form class="convrt-code'


def raw_html(part: nodes.Node, *starts: str) -> list[nodes.raw]:
    """Give the pieces of HTML in a part of a page that start in one of some ways."""
    return [raw for raw in part.findall(nodes.raw) if raw.astext().startswith(starts)]


def name_questions(app: Sphinx, doctree: nodes.document) -> None:
    """Name each box after its heading, so that progress outlasts a change in their order."""
    seen = Counter[str]()
    for box in raw_html(doctree, BOX):
        section: nodes.Element = box
        while section.parent and not isinstance(section, nodes.section):
            section = section.parent
        title = section.next_node(nodes.title)
        heading = "-".join(re.findall(r"[^\W\d]+", title.astext().lower() if title else ""))
        seen[heading] += 1
        named = f'<form data-name="{heading}-{seen[heading]}" '
        box.children = [nodes.Text(box.astext().replace("<form ", named, 1))]


def names(article: Tag) -> list[str]:
    """Name a built page's questions, editors and predictions, as a reader's progress does.

    A prediction is a paragraph that asks for one, with an explanation before the next such.
    """
    forms = article.select("form.convrt-question[data-name], form.convrt-code[data-step]")
    found = article.select("p, details.explain")
    parts = [part for part in found if part.name != "p" or part.text.startswith("Predict.")]
    return [str(form.get("data-name") or f"code:{form['data-step']}") for form in forms] + [
        f"predict-{part.text[9:60]}"
        for part, following in itertools.pairwise(parts)
        if (part.name, following.name) == ("p", "details")
    ]
