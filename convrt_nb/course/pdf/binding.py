"""Join a built site's chapters into one page for printing, with the solutions at the back."""

import base64
import html
import posixpath
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

import jinja2
import yaml
from bs4 import BeautifulSoup, Tag

from convrt_nb import __version__
from convrt_nb.course.exercises.answers import NEEDS_PYTHON

BACK_MATTER = ("reference/glossary", "reference/bibliography", "reference/subjects")
_LIVE = "script[type$='widget-view+json'], iframe"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


@dataclass
class Chapter:
    """A page of the site, by its path under ``book/``. Its part is that of the site's contents."""

    name: str
    part: str
    article: Tag
    solutions: list[str] = field(default_factory=list)

    @property
    def heading(self) -> Tag:
        return self.article.select("h1")[0]


def bind(site: Path, photograph: Callable[[Path], list[bytes]]) -> str:
    """Give the book as HTML, for a folder beside ``book/``.

    Each link of the class ``page`` is to get the number of the page that it leads to.
    """
    chapters = [_chapter(site, name, photograph) for name in _contents(site)]
    names = [name for name in BACK_MATTER if (site / f"book/{name}.html").is_file()]
    back = [_chapter(site, name, photograph) for name in names]
    places = {
        str(tag["id"]): tag for each in chapters + back for tag in each.article.select("[id]")
    }
    for each in chapters + back:
        _relink(each, places)
        if each.name == BACK_MATTER[-1]:
            _index_by_page(each.article, places)
        each.solutions = list(_take_solutions(each.article))
    config = yaml.safe_load((site.parents[1] / "_config.yml").read_text("utf-8"))
    return _TEMPLATES.get_template("book.html").render(
        chapters=chapters, back=back, config=config, version=__version__
    )


def _contents(site: Path) -> list[str]:
    """Give the chapters' names, in the order of the site's contents."""
    decks = _parse(site / "slides/index.html").select("li a")
    return [unquote(str(link["href"])).removesuffix(".html") for link in decks]


def _part(page: Tag) -> str:
    own = page.select_one(".bd-docs-nav > * > ul:has(.current)")
    caption = own.find_previous_sibling("p") if own else None
    return caption.text if caption else ""


def _chapter(site: Path, name: str, photograph: Callable[[Path], list[bytes]]) -> Chapter:
    file = site / f"book/{name}.html"
    page = _parse(file)
    article = page.select("article")[0]
    if live := article.select(_LIVE):
        for tag, picture in zip(live, photograph(file), strict=True):
            source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
            note = "A picture of the widget, as it starts."
            note = "The top of a page that scrolls on the site." if tag.name == "iframe" else note
            figure = f'<img src="{source}" alt="{note}"><figcaption>{note}</figcaption>'
            tag.replace_with(_tag(f'<figure class="widget">{figure}</figure>'))
    for tag in article.select("a.headerlink, script, data, .toctree-wrapper, .on-site"):
        tag.decompose()
    for tag in article.select(".on-paper"):
        tag.unwrap()
    for tip in article.select("details.hint > p:-soup-contains('inputs_for(')"):
        tip.decompose()  # It is about the editor.
    for aside in article.select(".convrt-aside"):
        if aside.text == NEEDS_PYTHON:
            aside.string = "This exercise needs the chapter's notebook, with the package installed."
    for form in article.select("form"):
        form.replace_with(_tag(_on_paper(form)))
    for image in article.select("img[src^='../']"):
        image["src"] = posixpath.normpath(f"../book/{posixpath.dirname(name)}/{image['src']}")
    for tag in article.select("[id]:not(svg *)"):
        tag["id"] = _place(name, str(tag["id"]))
    article["id"] = _place(name, "")
    wrapper = _tag("<div></div>")
    wrapper.append(article)  # So that a search for ids finds the article's own.
    return Chapter(name, _part(page), wrapper)


def _on_paper(form: Tag) -> str:
    """Give what is left of a box or an editor: the form of the answer, or the code to complete."""
    if starter := form.select_one(".convrt-editor textarea"):
        return f'<div class="highlight"><pre>{html.escape(starter.text)}</pre></div>'
    if "convrt-question" in form.get_attribute_list("class") and form.label:
        wanted, _, unit = " ".join(form.label.text.split()).rpartition(".")
        wanted += f" ({unit.strip()})" if unit else ""
        return f'<p class="answer">{html.escape(wanted)}.</p>'
    return '<p class="answer">On the site, a form here runs your code.</p>'


def _relink(chapter: Chapter, places: dict[str, Tag]) -> None:
    """Point links within the book at the joined page, and leave only the words of other pages'."""
    for link in chapter.article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        if address.scheme:
            continue
        path = posixpath.join(posixpath.dirname(chapter.name), unquote(address.path))
        page = posixpath.normpath(path).removesuffix(".html") if address.path else chapter.name
        if (place := _place(page, unquote(address.fragment))) in places:
            link["href"] = f"#{place}"
        else:
            link.unwrap()


def _take_solutions(article: Tag) -> Iterator[str]:
    """Take out each exercise's hint and solution, and unfold everything else that was folded."""
    for section in article.select("section"):
        within = section.select("details:is(.hint, .solution)")
        folds = [fold for fold in within if fold.find_parent("section") is section]
        if folds:
            heading, place = section.select(":is(h1, h2, h3, h4)")[0], section["id"]
            what = "Hint and solution" if len(folds) > 1 else folds[0].select("summary")[0].text
            pointer = f'<p class="pointer">{what}: page {_page(f"{place}--solution")}.</p>'
            folds[-1].insert_after(_tag(pointer))
            texts = "".join(str(_unfolded(fold.extract())) for fold in folds)
            yield (
                f'<div class="solved" id="{place}--solution"><h3>{heading.decode_contents()} '
                f"<small>(page {_page(str(place))})</small></h3>{texts}</div>"
            )
    for fold in article.select("details"):
        _unfolded(fold)


def _unfolded(fold: Tag) -> Tag:
    fold.name = "div"
    fold["class"] = "fold"
    for summary in fold.find_all("summary", recursive=False):
        summary.name = "h5"
    return fold


def _index_by_page(index: Tag, places: dict[str, Tag]) -> None:
    """In place of each section's title, give the page on which the section first has the term."""
    for number, entry in enumerate(index.select("li p")):
        term, *links = entry.select("a")
        if "— see " in entry.text:
            continue
        words, pages = re.compile(re.escape(term.text).replace(r"\ ", r"\s+"), re.I), []
        for count, link in enumerate(links):
            section = places[str(link["href"])[1:]]
            spot = section.select_one(f'a[href="{term["href"]}"]') or section.find(string=words)
            mark = _tag(f'<span id="subject-{number}-{count}"></span>')
            spot.insert_before(mark) if spot and _is_prose(spot) else section.insert(0, mark)
            kind = "place defined" if link.find_parent("strong") else "place"
            pages.append(f'<span class="{kind}">{_page(str(mark["id"]))}</span>')
        entry.replace_with(_tag(f"<p>{term}{''.join(pages)}</p>"))


def _is_prose(spot: object) -> bool:
    """A heading is not: the contents repeat it, and would repeat a mark in it."""
    parent = getattr(spot, "parent", None)
    return isinstance(parent, Tag) and not parent.css.closest("svg, .math, h1, h2, h3, h4")


def _place(page: str, anchor: str) -> str:
    """Give a name that is unique in the book, and that a PDF keeps as it is."""
    return re.sub(r"[^A-Za-z0-9-]", lambda sign: f"_{ord(sign[0]):x}", f"{page}--{anchor}")


def _page(place: str) -> str:
    return f'<a class="page" href="#{place}">000</a>'


def _tag(text: str) -> Tag:
    return BeautifulSoup(text, "html.parser").select("*")[0]


def _parse(file: Path) -> BeautifulSoup:
    return BeautifulSoup(file.read_text("utf-8"), "html.parser")
