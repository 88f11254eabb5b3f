"""Cut a chapter's page into slides: one for each thing to show, with the prose as their notes."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from bs4 import BeautifulSoup, Tag

from convrt_nb.course.slides.sentences import lead_in, opening, stressed

LIST_WORDS = 55
"""A longer list goes on over several slides."""
CODE_LINES = 12
"""A cell with more, its output included, shows only the output."""
_LED = ("formula", "list", "code")
_WIDGET = "script[type$='widget-view+json']"
_SPOKEN = re.compile(r"(Move|Explain|Time)[.:]")


@dataclass
class Slide:
    """Its heading, body and notes are HTML. Its kind is a class of ``slides.css``."""

    heading: str
    kind: str
    body: str
    notes: list[str] = field(default_factory=list)


def cut(page: BeautifulSoup) -> list[Slide]:
    """Give the slides of a built page."""
    for link in page.select("a.headerlink"):
        link.decompose()
    slides: list[Slide] = []
    for section in page.select("article section"):
        if not (title := section.find(re.compile(r"^h\d$"), recursive=False)):
            continue
        heading = title.decode_contents()
        blocks = [block for block in _blocks(section) if block is not title]
        if any(block.select(".convrt-question") for block in blocks):
            slides.append(_question(heading, blocks))
        elif title.name == "h1":
            slides += _opening(heading, blocks)
        elif not any("solution" in block.get_attribute_list("class") for block in blocks):
            slides += _section(heading, blocks)
    return slides


def _blocks(part: Tag) -> Iterator[Tag]:
    """Give a section's paragraphs, lists, formulas and outputs, without its subsections."""
    for child in part.find_all(recursive=False):
        if "cell" not in child.get_attribute_list("class"):
            if child.name != "section":
                yield child
        elif child.select(".cell_input") and child.select(".cell_output :is(pre, table)"):
            yield child
        else:
            yield from child.select(".cell_output > *")


def _opening(heading: str, blocks: list[Tag]) -> list[Slide]:
    if not blocks or blocks[0].name != "p":
        return [Slide(heading, "title", ""), *_section(heading, blocks)]
    story, *others = blocks
    title = Slide(heading, "title", str(story), [str(story)])
    return [title, *_section(heading, others)]


def _question(heading: str, blocks: list[Tag]) -> Slide:
    body = "".join(str(block) for block in blocks if block.name != "details")
    notes = [_note(block) for block in blocks if block.name == "details"]
    return Slide(heading, "question", body, notes)


def _section(heading: str, blocks: list[Tag]) -> list[Slide]:
    """Prose is a note of the slide before it, unless it leads into the next or none came yet."""
    slides: list[Slide] = []
    waiting: list[str] = []
    for before, block, after in zip([None, *blocks], blocks, [*blocks[1:], None], strict=False):
        kind = _kind(block)
        leads = kind == "prose" and after is not None and _kind(after) != "prose"
        quoted = _can_lead(block) and after is not None and _kind(after) in _LED
        if kind != "prose":
            lead = lead_in(before) if before and _can_lead(before) else ""
            new = [Slide(heading, kind, body) for body in _bodies(kind, block, lead)]
            if kind in ("formula", "list", "predict"):
                waiting.append(_note(block))
            if kind == "formula" and after and after.name == "p" and after.text[:1].islower():
                new[0].body += opening(after)  # The formula's sentence goes on.
        else:
            waiting.append(_note(block))
            point = "" if quoted or _is_spoken(block) else stressed(block)
            new = [Slide(heading, "point", point)] if point else []
        slides += new
        if new or (slides and (not leads or _is_spoken(block))):
            (new[0] if new else slides[-1]).notes += waiting
            waiting = []
    if not slides and (first := next((block for block in blocks if block.name == "p"), None)):
        return [Slide(heading, "point", opening(first), waiting)]
    return slides


def _kind(block: Tag) -> str:
    classes = block.get_attribute_list("class")
    if block.name == "p":
        return "predict" if block.text.startswith("Predict.") else "prose"
    if block.name == "details":
        return "prose"
    if block.css.match(_WIDGET) or block.select(_WIDGET):
        return "widget"
    if block.name in ("ul", "ol"):
        return "list"
    if "math" in classes:
        return "formula"
    if block.name == "img" or block.select("img, svg, iframe"):
        return "figure"
    return "code" if block.select("pre, table") else "prose"


def _is_spoken(block: Tag) -> bool:
    return block.name != "p" or bool(_SPOKEN.match(block.text))


def _can_lead(block: Tag) -> bool:
    return _kind(block) == "prose" and not _is_spoken(block)


def _bodies(kind: str, block: Tag, lead: str) -> list[str]:
    if kind == "list":
        return [lead + part for part in _short_lists(block)]
    if kind == "code" and (output := block.select_one(".cell_output")):
        lines = sum(pre.text.count("\n") for pre in block.select("pre")) + len(block.select("tr"))
        block = output if lines > CODE_LINES else block
    return [lead + str(block) if kind in _LED else str(block)]


def _short_lists(block: Tag) -> Iterator[str]:
    """Share a list's items evenly among as few slides as hold them."""
    items = block.find_all("li", recursive=False)
    slides = min(len(items), len(block.text.split()) // LIST_WORDS + 1)
    for number in range(slides):
        start, end = (len(items) * edge // slides for edge in (number, number + 1))
        share = "".join(map(str, items[start:end]))
        yield f'<{block.name} start="{start + 1}">{share}</{block.name}>'


def _note(block: Tag) -> str:
    """Give a block as it is read out: unfolded, and with no widget or figure to draw again."""
    if block.name != "details":
        return str(block)
    label = html.escape(block.summary.text if block.summary else "")
    parts = block.select(":scope > :is(p, ul, ol, .math), .cell_output > p, .cell_output pre")
    return f"<p><strong>{label}</strong></p>{''.join(map(str, parts))}"
