"""The site's search, which finds sections by the text that a reader sees in them.

Sphinx's own finds pages, indexes cells' raw outputs, and fetches its excerpts, which a page opened
from disk may not do. ``static/search.js`` ranks the sections that are listed here.
"""

import re
import unicodedata

from bs4 import Tag

_BODY = """<h1>Search</h1>
<div><form class="bd-search convrt-search" role="search">
<input type="search" name="q" aria-label="Search the book" autocomplete="off">
<button type="submit">Search</button></form></div>
<div id="search-results" class="mathjax_ignore">
<p class="search-summary" role="status"></p><ol></ol></div>
<script defer src="_static/sections.js"></script><script defer src="_static/search.js"></script>"""
PAGE = {"title": "Search", "body": _BODY}
UNSEEN = (
    "script, style, svg, form, data, [hidden], a.headerlink, div.math, .convrt-aside, "
    "details:not(.derivation), details > :not(summary), .cell_output :is(pre, table)"
)
SIGNS = {"times": "×", "le": "≤", "ge": "≥", "approx": "≈", "pm": "±", "log": "log ", "exp": "exp "}


def sections(page: str, article: Tag) -> list[dict[str, str]]:
    """Take a page apart into its sections and documented names. Code is searched but not quoted."""
    for part in article.select(UNSEEN):
        part.extract()
    for formula in article.select(".math"):
        formula.replace_with(in_plain_signs(formula.text[2:-2]))
    title, found = _words(article.h1), []
    # From the last, so that a section has lost its subsections by the time that it is read.
    for part in reversed(article.select("section[id], dl.py:has(> dt[id])")):
        heading = part.extract().find(re.compile(r"^(h\d|dt)$"))
        if not isinstance(heading, Tag):
            continue
        anchor = heading.extract().get("id") or part["id"]
        code = " ".join(_words(block.extract()) for block in part.select("pre"))
        entry = {
            "address": f"{page}.html" + ("" if heading.name == "h1" else f"#{anchor}"),
            "page": title,
            "heading": str(anchor) if heading.name == "dt" else _words(heading),
            "text": _words(part),
            "code": code,
        }
        if entry["text"] or code or len(entry["heading"]) > 1:
            found.append(entry)
    return found[::-1]


def in_plain_signs(latex: str) -> str:
    """Write a short formula without LaTeX, as Rt or λ, and a longer one as three dots."""

    def sign(command: re.Match[str]) -> str:
        size = "CAPITAL" if command[1][0].isupper() else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {size} LETTER {command[1].replace('mbd', 'md')}")
        except KeyError:
            return SIGNS.get(command[1], command[0])

    text = re.sub(r"\\(?:text|mathrm|operatorname|hat|tilde|bar)\b ?|\\[,;!]", "", latex)
    text = re.sub(r"_\{(\w+)\}|_(\w)", r"\1\2", re.sub(r"\\([A-Za-z]+)", sign, text))
    return "…" if re.search(r"[\\_^]", text) else re.sub("[{}]", "", text)


def _words(part: Tag | None) -> str:
    for block in part.select("p, li, td, th, dt, dd, figcaption") if part else ():
        block.append(" ")
    return " ".join(part.text.split()) if part else ""
