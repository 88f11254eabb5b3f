"""Small text helpers that the readers and the writers share."""

import re
from collections.abc import Iterable, Sequence

from convrt_nb.series.words import key

# A spreadsheet runs a cell that starts with one of these signs, unless an apostrophe
# comes first. Apostrophes that are already there get one more, so the escape can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?([eE][+-]?\d+)?")


def escape(text: str) -> str:
    """Return the text in a form that a spreadsheet will not run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unescape(text: str) -> str:
    """Undo `escape`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def matches(wanted: object, choices: Sequence[str]) -> list[str]:
    """Return the choice that is spelled so, or else those that differ only in case or marks."""
    text = str(wanted)
    return [text] if text in choices else [c for c in choices if key(c) == key(text)]


def listing(choices: Iterable[object], most: int = 60) -> str:
    """Return quoted choices for a message, cut short if there are very many."""
    shown = [repr(str(choice)[:80]) for choice in choices]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def option(name: str) -> str:
    """Return an option's name as both Python and the command line spell it."""
    return f"{name}= (--{name.replace('_', '-')})"


def listed(given: object) -> list[object]:
    """Return the values of an option that takes one or several."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
