"""The bibliography and the index of subjects, written as Markdown into the pages that ask for them.

A chapter cites a source by linking to ``reference/bibliography.md#KEY``, and marks a term by
linking to its heading in the glossary. Both are plain links, which JupyterLab shows too.
"""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.front_matter import front_matter_plugin
from myst_parser.mdit_to_docutils.base import default_slugify
from pybtex.backends.plaintext import Backend
from pybtex.database import parse_file
from pybtex.exceptions import PybtexError
from pybtex.richtext import Text

from convrt_nb.course.shipped_book import shipped_book
from convrt_nb.errors import InputError

BIBLIOGRAPHY, SUBJECTS = "<!-- bibliography -->", "<!-- index of subjects -->"
GLOSSARY = "reference/glossary.md"
MOST_AUTHORS = 6
MOST_MENTIONS = 4
"""The index lists this many sections that use a term often, besides those that link to it."""
UNINDEXED = ("key-points", "further-reading", "your-turn")
LINK = re.compile(r"\[([^\[\]]+)\]\(([\w./-]+)\.md(?:#([^)]*))?\)")
"""A link to another page: its words, the page without its ending, and any anchor."""
ANCHOR = re.compile(r'<span id="([^"]+)">')
_PARSER = MarkdownIt().use(front_matter_plugin).use(dollarmath_plugin)
_PARSER.use(anchors_plugin, max_level=3, slug_func=default_slugify)


@dataclass(frozen=True)
class Section:
    """What lies under a heading of a chapter, down to the next of the same rank."""

    page: str
    anchor: str
    title: str
    prose: str
    source: str


def filled_in(page: str, book: Path, chapters: Collection[str]) -> str:
    """Put the bibliography or the index in a page of ``reference/``, where it has the comment."""
    for comment, write in ((BIBLIOGRAPHY, bibliography), (SUBJECTS, subjects)):
        if f"\n{comment}\n" in page:
            page = page.replace(comment, write(book, chapters))
    return page


def in_order(chapters: Iterable[str]) -> list[str]:
    """Sort chapters by their files' names, after the opening page."""
    return sorted(chapters, key=lambda name: (name != "start", name))


def bibliography(book: Path, chapters: Collection[str]) -> str:
    """List the sources of ``references.bib`` by author, each with the chapters that cite it."""
    texts = {name: _read(book / f"{name}.md") for name in chapters}
    lines = []
    for key, entry in sources(book).items():
        citing = [name for name, text in texts.items() if f"bibliography.md#{key})" in text]
        links = ", ".join(f"[{_chapter_name(name, texts[name])}](../{name}.md)" for name in citing)
        cited = f" Cited in {links}." if links else ""
        lines.append((_described(entry), f'<span id="{key}"></span>', cited))
    lines.sort(key=lambda line: line[0].casefold())
    return "\n\n".join(anchor + text + cited for text, anchor, cited in lines)


def sources(book: Path) -> dict[str, Any]:
    """Give the entries of a book's BibTeX file, by key."""
    path = book / "references.bib"
    try:
        return dict(parse_file(path, "bibtex", encoding="utf-8-sig").entries)
    except (PybtexError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read {path}: {error}. Mend that entry.") from None


def relinked(chapter: str, book: Path, name: str, beside: Collection[str]) -> str:
    """Mend the links of a chapter that leaves the book as a notebook, with some others beside it.

    A citation leads to the source itself, and a link to any other page leaves only its words.
    """
    known = sources(book) if (book / "references.bib").is_file() else {}

    def link(found: re.Match[str]) -> str:
        cited = known.get(found[3]) if found[2].endswith("bibliography") else None
        if cited and _address(cited):
            return f"[{found[1]}](<{_address(cited)}>)"
        is_beside = f"{_target(found, name)}.md" in beside
        return f"[{found[1]}]({found[2]}.ipynb)" if is_beside else found[1]

    return LINK.sub(link, chapter)


def _target(link: re.Match[str], name: str) -> str:
    """Give the page that a `LINK` in the named page leads to, without its ending."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(name), link[2]))


def _address(entry: Any) -> str:
    """Give the place on the web where a source can be read, or nothing."""
    doi = entry.fields.get("doi")
    link = f"https://doi.org/{doi}" if doi else entry.fields.get("url", "")
    return str(link).replace("<", "%3C").replace(">", "%3E")


def subjects(book: Path, chapters: Collection[str]) -> str:
    """List the glossary's terms, each with the sections that link to it or use it most."""
    texts = {name: _read(book / f"{name}.md") for name in chapters}
    sections = [each for name, text in texts.items() for each in _sections(name, text, "h2")]
    sections = [each for each in sections if each.anchor not in UNINDEXED]
    lines, letter = [], ""
    for term in _sections("", _read(book / GLOSSARY), "h3"):
        places = [
            f"{stress}[{_chapter_name(each.page, texts[each.page])}: {each.title}]"
            f"(../{each.page}.md{each.anchor and '#'}{each.anchor}){stress}"
            for each, defines in _places(term, sections)
            for stress in ["**" * defines]
        ]
        if see := re.match(r"(?i).*\bsee (\[[^\]]+\])\((#[\w-]+)\)\.$", term.prose):
            places = places or [f"see {see[1]}(glossary.md{see[2]})"]
        if places:
            if letter != (letter := term.title[0].upper()):
                lines.append(f"\n## {letter}\n")
            lines.append(f"- [{term.title}](glossary.md#{term.anchor}) — {'; '.join(places)}")
    return "\n".join(lines)


def without_missing_pages(text: str, name: str, pages: Collection[str], book: Path) -> str:
    """Leave only the words of links to parts of the shipped book that this course folder lacks.

    So today's chapter builds in an earlier release's folder, and a chapter can be left out.
    """
    has_anchors = "\n### " in _read(book / GLOSSARY)

    def link(found: re.Match[str]) -> str:
        target = _target(found, name)
        if target not in pages:
            return found[1] if (shipped_book() / "book" / f"{target}.md").is_file() else found[0]
        if f"{target}.md" == GLOSSARY and not has_anchors:
            return f"[{found[1]}]({found[2]}.md)"  # It was one table, with no place for each term.
        return found[0]

    return LINK.sub(link, text)


def _places(term: Section, sections: list[Section]) -> Iterator[tuple[Section, bool]]:
    """Give a term's sections in the book's order, and whether each defines it, in bold."""
    link = rf"\]\({re.escape(GLOSSARY)}#{re.escape(term.anchor)}\)"
    words = re.compile(rf"(?i)\b{re.escape(term.title)}s?\b".replace("\\ ", r"\s+"))
    uses = {each: len(words.findall(f"{each.prose} {each.title * 2}")) for each in sections}
    often = sorted(sections, key=lambda each: -uses[each])[:MOST_MENTIONS]
    for each in sections:
        if re.search(link, each.source) or (each in often and uses[each] > 1):
            yield each, bool(re.search(rf"{link}\*\*|\*\*{link}", each.source))


def _sections(page: str, text: str, rank: str) -> Iterator[Section]:
    """Give a page's sections of one rank. In a chapter, the opening counts as one."""
    tokens, lines = _PARSER.parse(text), text.split("\n")
    starts = [i for i, t in enumerate(tokens) if t.type == "heading_open" and t.tag <= rank]
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=True):
        heading, inside = tokens[start], tokens[start + 2 : end]
        spans = [token.map for token in inside if token.map] or [[0, 0]]
        source = "\n".join(lines[spans[0][0] : max(span[1] for span in spans)])
        prose = " ".join(token.content for token in inside if token.type == "inline")
        if heading.tag == rank:
            title = LINK.sub(r"\1", tokens[start + 1].content)
            yield Section(page, str(heading.attrs["id"]), title, prose, source)
        elif page:
            yield Section(page, "", "introduction", prose, source)


def _chapter_name(page: str, text: str) -> str:
    title = re.search(r"(?m)^# (?:(\d+)\. )?(.*)", text)
    if page == "start" or not title:
        return "the opening page" if title else page
    return f"ch.\u00a0{title[1]}" if title[1] else title[2]


def _described(entry: Any) -> str:
    """Write a source as authors, year, title, where it appeared and its address."""
    field = {name.lower(): _plain(value) for name, value in entry.fields.items()}.get
    people = [_person(each) for each in entry.persons.get("author", ())]
    if len(people) > MOST_AUTHORS or people[-1:] == ["others"]:
        people = [*people[: min(MOST_AUTHORS, len(people) - 1)], "others"]
    authors = " and ".join(filter(None, [", ".join(people[:-1]), *people[-1:]]))
    year = f" ({field('year')})" if field("year") else ""
    within = field("journal") or field("booktitle")
    volume = " ".join(filter(None, [within and f"*{within}*", field("volume")]))
    where = ", ".join(filter(None, [volume, field("pages"), field("publisher")]))
    parts = [authors + year, field("title"), where, field("howpublished"), field("note")]
    sentences = [part if part[-1] in ".?" else f"{part}." for part in parts if part]
    return " ".join([*sentences, *([f"<{link}>"] if (link := _address(entry)) else [])])


def _person(person: Any) -> str:
    surname = _plain(" ".join(person.prelast_names + person.last_names))
    given = re.split(r"[\s.-]+", _plain(" ".join(person.first_names + person.middle_names)))
    return f"{surname} {''.join(name[:1] for name in given)}".strip()


def _plain(latex: str) -> str:
    """Turn a BibTeX field into Markdown that shows just its text."""
    text = Text.from_latex(latex.replace("%", r"\%").replace("\\\\%", r"\%")).render(Backend())
    return re.sub(r"([\\`*_\[\]<>$&])", r"\\\1", " ".join(text.split()))


def _read(path: Path) -> str:
    return path.read_text("utf-8", errors="replace") if path.is_file() else ""
