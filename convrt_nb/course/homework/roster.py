"""The students' names, and the safe forms of them that name their folders."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from convrt_nb.errors import InputError
from convrt_nb.files.source import load
from convrt_nb.files.text import listing
from convrt_nb.series.words import key, words

MAX_STUDENTS = 2000
_NAME_COLUMNS = (
    ("name",),
    ("fullname",),
    ("studentname",),
    ("student",),
    ("firstname", "lastname"),
    ("firstname", "surname"),
)
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def read_roster(path: Path) -> list[str]:
    """Read names: one a line, or a CSV table with a column of them."""
    text = load(path)
    if isinstance(text, bytes):
        raise InputError(f"{path} is an Excel workbook. Save it as CSV.")
    is_csv = path.suffix.lower() == ".csv"
    try:
        names = _column(text, ",;\t" if is_csv else "\t")
        if names is None:
            names = _headless(text, path) if is_csv else text.splitlines()
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a list of names: {error}.") from None
    names = [name for name in (" ".join(name.split()) for name in names) if name]
    if not 0 < len(names) <= MAX_STUDENTS:
        raise InputError(f"{path} has {len(names):,} names. Give from 1 to {MAX_STUDENTS:,}.")
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(
            f"{path} has {listing(twice)} more than once. Add an initial or a number to each."
        )
    return names


def _column(text: str, separators: str) -> list[str] | None:
    for separator, wanted in itertools.product(separators, _NAME_COLUMNS):
        rows = csv.reader(io.StringIO(text.lstrip(), newline=""), delimiter=separator)
        header = [key(cell) for cell in next(rows, [])]
        if set(wanted) <= set(header):
            places = [header.index(column) for column in wanted]
            return [" ".join(row[i] for i in places if i < len(row)) for row in rows]
    return None


def _headless(text: str, path: Path) -> list[str]:
    rows = list(csv.reader(io.StringIO(text, newline="")))
    if rows and all(len(row) > 1 for row in rows if row):
        raise InputError(f"{path} has several columns, and none is headed 'name'. Head one so.")
    return [",".join(row) for row in rows]


def enrol(names: Sequence[str], enrolled: Mapping[str, str]) -> dict[str, str]:
    """Give an id to each name that has none: letters, digits and hyphens. Maps ids to names."""
    new: dict[str, str] = {}
    known = set(enrolled.values())
    for name in (name for name in names if name not in known):
        stem = "-".join(words(name.replace("%", " ")).split())[:40].strip("-") or "student"
        tries = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        free = (t for t in tries if t not in enrolled and t not in new)
        new[next(t for t in free if not _WINDOWS_DEVICE.fullmatch(t))] = name
    return new
