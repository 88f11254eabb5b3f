"""The students: as a list of names or a platform's gradebook gives them, and as one takes them."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import openpyxl
import pandas as pd
from openpyxl.cell.cell import Cell

from convrt_nb.course.homework.questions import blamed_on
from convrt_nb.errors import InputError, warn
from convrt_nb.files.source import load
from convrt_nb.files.text import escape, listing, unescape
from convrt_nb.series.words import key, words

MAX_STUDENTS = 2000
_NAME_COLUMNS = (
    ("name",),
    ("fullname",),
    ("studentname",),
    ("firstname", "lastname"),
    ("firstname", "surname"),
    ("student",),
)
_IDENTIFIERS = {
    "id": "id",
    **dict.fromkeys(["sisuserid", "studentid", "studentnumber", "idnumber", "sid"], "number"),
    **dict.fromkeys(["sisloginid", "username"], "username"),
    **dict.fromkeys(["email", "emailaddress"], "email"),
}
"""The columns that tell students apart, by the kind of identifier that they hold."""
_OF_MARKS = re.compile(
    r"\[Total Pts|\|\d+$|\((Real|Percentage|Letter)\)$|\(Feedback\)$|^Last downl"
)
_HOMEWORK = re.compile(r"Homework (\d+)(?: \(\d+\)| \[Total Pts.*| ?\|\d+)?", re.IGNORECASE)
"""A week's column, which Canvas and Blackboard head with a number of their own."""
_CANVAS = "student lastname firstname id sisuserid sisloginid integrationid rootaccount section"
"""Canvas's columns about a student, in the order in which it needs them back."""
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


@dataclass(frozen=True)
class Student:
    """A name, and the student's row of the roster, without any marks."""

    name: str
    columns: dict[str, str] = field(default_factory=dict)

    @cached_property
    def identifiers(self) -> dict[str, str]:
        kinds = _IDENTIFIERS | ({"id": "canvas"} if _is_canvas(list(self.columns)) else {})
        filled = ((key(header), value) for header, value in self.columns.items() if value)
        return {kinds[header]: comparable(value) for header, value in filled if header in kinds}

    @cached_property
    def spoken(self) -> str:
        """The name with the given name first, since Canvas writes "Last, First"."""
        return " ".join(reversed(self.name.casefold().split(", ", 1)))


def comparable(identifier: object) -> str:
    """An identifier without its case, or the zeros that a spreadsheet may drop or add."""
    return str(identifier).strip().casefold().lstrip("0").removesuffix(".0")


def read_roster(path: Path) -> list[Student]:
    """Read names, one a line; or a table with a column of them, such as an exported gradebook."""
    with blamed_on(path):
        students = [student for student in _listed(path) if student.name]
    # Someone who is in two sections may have a row for each.
    distinct = {
        (s.name, *s.identifiers.values()) if s.identifiers else i: s for i, s in enumerate(students)
    }
    if not 0 < len(distinct) <= MAX_STUDENTS:
        raise InputError(f"{path} has {len(distinct):,} names. Give from 1 to {MAX_STUDENTS:,}.")
    bare = Counter(student.name for student in students if not student.identifiers)
    if twice := [name for name, times in bare.items() if times > 1]:
        warn(
            f"{path} has {listing(twice)} more than once, and each is enrolled. "
            "A column 'id' would tell them apart."
        )
    if bare and bare.total() < len(students):
        warn(f"{path} has no identifier for {listing(bare)}. Each is enrolled by name alone.")
    return list(distinct.values())


def _listed(path: Path) -> list[Student]:
    content, is_csv = load(path), path.suffix.lower() == ".csv"
    if isinstance(content, bytes):
        tables = [_sheet_rows(content)]
    else:
        marks = "\t;," if is_csv else "\t"
        tables = [list(csv.reader(io.StringIO(content, None), delimiter=mark)) for mark in marks]
    for table in tables:
        rows = [[unescape(" ".join(cell.split())) for cell in row] for row in table if any(row)]
        below_title = next((n for n, row in enumerate(rows) if sum(map(bool, row)) > 1), 0)
        for start, wanted in itertools.product((0, below_title) if rows else (), _NAME_COLUMNS):
            if set(wanted) <= set(map(key, rows[start])):
                return list(_students(rows[start], rows[start + 1 :], wanted))
    if rows and all(len(row) > 1 for row in rows):
        raise InputError("it has several columns, and none is headed 'name'. Head one so.")
    return [Student(", ".join(filter(None, row))) for row in rows]


def _sheet_rows(workbook: bytes) -> list[list[str]]:
    def text(cell: Cell) -> str:
        padded = isinstance(cell.value, int) and set(cell.number_format) == {"0"}
        return "" if cell.value is None else str(cell.value).zfill(len(cell.number_format) * padded)

    sheet = openpyxl.load_workbook(io.BytesIO(workbook), data_only=True).worksheets[0]
    return [[text(cell) for cell in row] for row in sheet.iter_rows()]


def _students(header: list[str], rows: list[list[str]], named: Sequence[str]) -> Iterator[Student]:
    keys, canvas = [key(cell) for cell in header], _is_canvas(header)
    kept = [column for column in header if column and not _OF_MARKS.search(column)]
    if canvas:
        kept = [header[keys.index(column)] for column in _CANVAS.split() if column in keys]
    for row in rows:
        cells = dict(zip(header, itertools.chain(row, itertools.repeat("")), strict=False))
        name = " ".join(cells[header[keys.index(column)]] for column in named).strip()
        columns = {h: cells[h] for h in kept} | {h: "" for h in header if _HOMEWORK.fullmatch(h)}
        known = (student := Student(name, columns)).identifiers
        if rounded := [v for v in known.values() if re.fullmatch(r"\d[.,]\d+e\+\d+", v)]:
            raise InputError(
                f"a spreadsheet has rounded {name}'s identifier to {rounded[0]}. "
                "Export the roster again, and do not save it from a spreadsheet."
            )
        # Canvas has rows of points and policies. It and Blackboard have a dummy student.
        dummy = not known or (student.spoken == "test student" and "number" not in known)
        if not (canvas and dummy) and not known.get("username", "").endswith("_previewuser"):
            yield student


def _is_canvas(header: Sequence[str]) -> bool:
    return {"id", "sisloginid", "section"} <= set(map(key, header))


def enrol(students: Sequence[Student], enrolled: Mapping[str, Student]) -> dict[str, Student]:
    """Give each student an id of letters, digits and hyphens, or the one that they have."""
    ids: dict[int, str] = {}
    free = dict(enrolled)
    for by_name, (row, student) in itertools.product((False, True), enumerate(students)):
        for each, old in [] if row in ids else free.items():
            shared = student.identifiers.keys() & old.identifiers.keys()
            agreed = {kind for kind, _ in student.identifiers.items() & old.identifiers.items()}
            namesake = student.spoken == old.spoken
            # A column that is headed "id" may only number the rows, so it needs the name too.
            if agreed - {"id"} or (namesake and (agreed or (by_name and not shared))):
                ids[row] = each
                del free[each]
                break
    taken, found = set(enrolled), {}
    for row, student in enumerate(students):
        if row not in ids:
            stem = (
                "-".join(words(student.name.replace("%", " ")).split())[:40].strip("-") or "student"
            )
            tries = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
            ids[row] = next(t for t in tries if t not in taken and not _WINDOWS_DEVICE.fullmatch(t))
            taken.add(ids[row])
        found[ids[row]] = _updated(enrolled.get(ids[row], student), student)
    return found


def _updated(old: Student, new: Student) -> Student:
    """The newer row, unless it has lost the identifiers or their leading zeros."""
    if not new.identifiers:
        return old
    earlier = {h: v for h, v in old.columns.items() if v.lstrip("0") == new.columns.get(h)}
    return Student(new.name, new.columns | earlier)


def gradebook(
    students: Mapping[str, Student], marks: pd.DataFrame, possible: Mapping[int, float]
) -> str:
    """Give CSV text that the roster's platform imports, or nothing if it gave no identifiers.

    `marks` has a row for each id, and a column for each week that `possible` has.
    """
    layouts = Counter(tuple(s.columns) for s in students.values() if s.identifiers)
    if not layouts:
        return ""
    layout = layouts.most_common(1)[0][0]
    header = [column for column in layout if not _HOMEWORK.fullmatch(column)]
    theirs = {int(found[1]): column for column in layout if (found := _HOMEWORK.fullmatch(column))}
    blackboard = {"Last Name", "First Name", "Username"} <= set(header)
    titles = [
        theirs.get(week, f"Homework {week}" + f" [Total Pts: {points:g} Score]" * blackboard)
        for week, points in possible.items()
    ]
    rows = [header + titles]
    if _is_canvas(header):
        rows.append(
            ["Points Possible", *[""] * len(header[1:]), *(f"{p:g}" for p in possible.values())]
        )
    for each, student in students.items():
        columns = {column: student.columns.get(column, "") for column in header}
        if Student("", columns).identifiers:
            earned = marks.loc[each, list(possible)]
            rows.append([*columns.values(), *("" if pd.isna(m) else f"{m:g}" for m in earned)])
        else:
            warn(f"gradebook.csv leaves out {student.name}, who has no identifier of its platform.")
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(
        map(escape, row) for row in rows
    )
    return text.getvalue()
