"""Let a course folder made by an earlier release build, though today's estimates differ.

Its chapters claim things of estimates that may since have improved. The build knows each release's
code, statement by statement, from its file in ``fingerprints/``. A claim or a solution that is
still as it was written then becomes a note on the page, and so do the package's warnings.
Whatever an instructor added or changed is held to account as before.
"""

import ast
import functools
import hashlib
import inspect
import linecache
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from convrt_nb.course.asides import note_warnings
from convrt_nb.course.shipped_book import shipped_book

FINGERPRINTS = Path(__file__).parent / "fingerprints"
_OPTIONS = r"(?:---\n.*?^---\n|(?::[^\n]*\n)*)"  # JupyterLab saves them in the first form.
CODE = re.compile(rf"(?ms)^```(?:\{{code-cell\}}|python)[^\n]*\n{_OPTIONS}(.*?)^```")
OPENING = """```{code-cell} ipython3
:jupyter: {source_hidden: true}
__import__("convrt_nb.course.releases").course.releases.begin()
```

"""
_page_names: dict[str, Any] | None = None
"""The variables of the chapter that this kernel runs, if it is an earlier release's."""


def fingerprints(chapter: str) -> dict[str, str]:
    """Give each statement in a chapter's cells and solutions, by its fingerprint."""
    found = (text for code in CODE.findall(chapter) for _, text in _statements(code))
    return {_fingerprint(text): text for text in found}


def book_fingerprints(folder: Path) -> frozenset[str]:
    """Give the fingerprints of all the chapters in a course folder."""
    chapters = (folder / "book").glob("*.md")
    return frozenset(mark for path in chapters for mark in fingerprints(path.read_text("utf-8")))


def prepare(chapter: str) -> str:
    """If a chapter is an earlier release's, edited or not, make it start by calling `begin`."""
    found = fingerprints(chapter)
    old, new = found.keys() & _released(), found.keys() & _current()
    if len(old - new) <= len(new - old) or not any("claim(" in found[mark] for mark in old):
        return chapter
    return chapter.replace("```{code-cell}", OPENING + "```{code-cell}", 1)


def begin() -> None:
    """Note that this kernel runs such a chapter, and keep the package's warnings off stderr."""
    global _page_names
    _page_names = vars(__import__("__main__"))
    note_warnings("", "This version of convrt-nb warns")


def wrote_this() -> bool:
    """Tell whether all the chapter's code that is now running is as a release wrote it."""
    marks, frame = set(), inspect.currentframe()
    while frame:
        if frame.f_globals is _page_names:
            cell = "".join(linecache.getlines(frame.f_code.co_filename))
            texts = [text for lines, text in _statements(cell) if frame.f_lineno in lines]
            marks |= set(map(_fingerprint, texts or [cell]))
        frame = frame.f_back
    return bool(marks) and marks <= _released()


def _statements(code: str) -> Iterator[tuple[range, str]]:
    try:
        tree = ast.parse(re.sub(r"(?m)^[%!]", "#", code))
    except SyntaxError:
        return
    for statement in tree.body:
        lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
        yield lines, ast.get_source_segment(code, statement) or ""


def _fingerprint(statement: str) -> str:
    # Of the text, because the tree that Python makes of it changes between versions.
    return hashlib.sha256("".join(statement.split()).encode()).hexdigest()[:10]


@functools.cache
def _released() -> frozenset[str]:
    files = FINGERPRINTS.glob("*.txt")
    return frozenset(mark for path in files for mark in path.read_text("ascii").split())


@functools.cache
def _current() -> frozenset[str]:
    return book_fingerprints(shipped_book())
