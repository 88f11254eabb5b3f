"""Installed fonts for the letters that matplotlib's own lacks, such as Japanese and Chinese."""

import contextlib
from collections.abc import Iterable

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def lend_fonts(texts: Iterable[Text]) -> list[str]:
    """Give each text the further fonts that it needs. Return those for which none will do."""
    lacking = {text: found for text in texts if (found := _lacking(text))}
    families, left = _fonts_with(frozenset().union(*lacking.values()))
    for text in lacking:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return [text.get_text() for text, letters in lacking.items() if letters & left]


def _lacking(text: Text) -> frozenset[str]:
    letters = {letter for letter in text.get_text() if letter.isprintable() and letter > "~"}
    for family in text.get_fontfamily() if letters else ():
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        letters -= _among(letters, font_manager.get_font(path))
    return frozenset(letters)


def _among(letters: Iterable[str], font: FT2Font) -> set[str]:
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _fonts_with(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """A few families that have these letters, and the letters that none has."""
    found = []
    # Matplotlib's own list dates from its first run, and so lacks a font installed since.
    for path in font_manager.findSystemFonts() if letters else ():
        with contextlib.suppress(OSError, RuntimeError):  # A damaged font costs no other.
            font = FT2Font(path)
            name, has = font.family_name, _among(letters, font)
            if has and font.scalable and "LastResort" not in name.replace(" ", ""):
                unusual = font.style_name != "Regular", "Serif" in name
                found.append((-len(has), unusual, path, name, has))
    families = []
    for *_, path, name, has in sorted(found):
        if has & letters:
            font_manager.fontManager.addfont(path)
            families.append(name)
            letters -= has
    return tuple(families), letters
