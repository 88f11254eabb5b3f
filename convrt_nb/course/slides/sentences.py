"""Choose the sentences of a paragraph that can stand on a slide. Each choice is HTML."""

import html
import re

from bs4 import Tag

_BREAK = re.compile(r"(?<=[.?!])(?<!\bal\.)(?<!\b[A-Z]\.)\s+(?![a-z\s])")
_LEANS_BACK = re.compile(
    r"(?i)(that|its?|so|but|and|then|such|(\w+ )?(this|th[eo]se|the[ym]|their))\b"
)
_FEW_WORDS = 7
_BOLD = "<strong>"


def stressed(paragraph: Tag) -> str:
    """Give the sentences that hold bold words, or nothing."""
    sentences = _sentences(paragraph)
    return _with_context(sentences, _bold(sentences))


def lead_in(paragraph: Tag) -> str:
    """Give the last sentence, after any that hold bold words."""
    sentences = _sentences(paragraph)
    return _with_context(sentences, {*_bold(sentences), len(sentences) - 1})


def opening(paragraph: Tag) -> str:
    """Give the first sentence."""
    return _with_context(_sentences(paragraph), {0})


def _bold(sentences: list[str]) -> set[int]:
    return {number for number, sentence in enumerate(sentences) if _BOLD in sentence}


def _with_context(sentences: list[str], chosen: set[int]) -> str:
    """Add the sentence that a chosen one points back to, and the one after a very short one."""
    texts = [re.sub("<[^>]*>", "", sentence) for sentence in sentences]
    wanted = set(chosen)
    for number in chosen & set(range(len(texts))):
        if _LEANS_BACK.match(texts[number]):
            wanted.add(number - 1)
        if len(texts[number].split()) < _FEW_WORDS:
            wanted.add(number + 1)
    kept = " ".join(sentence for number, sentence in enumerate(sentences) if number in wanted)
    return kept and f"<p>{kept}</p>"


def _sentences(paragraph: Tag) -> list[str]:
    """Split between elements and never inside one, so that maths and links stay whole."""
    sentences, last = [""], " "
    for part in paragraph.children:
        if isinstance(part, Tag):
            sentences[-1] += str(part)
            last = part.text[-1:] if part.name in ("strong", "em") and part.text else " "
        else:
            first, *others = _BREAK.split(last + part.text)
            sentences[-1] += html.escape(first[1:])
            sentences += map(html.escape, others)
            last = " "
    return [sentence for sentence in sentences if sentence.strip()]
