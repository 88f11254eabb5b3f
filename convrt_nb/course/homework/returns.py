"""Find whose each returned notebook is, and for which week, in a folder or a bulk download."""

import csv
import io
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import yaml

from convrt_nb.course.homework.assignment import MARK
from convrt_nb.course.homework.questions import blamed_on
from convrt_nb.course.homework.roster import Student, comparable
from convrt_nb.errors import InputError, warn
from convrt_nb.files.source import DAMAGED, check_size, unpack
from convrt_nb.files.text import listing
from convrt_nb.series.words import key

_FILE_NAME = re.compile(r"(?:(.*)-)?week-(\d+)")
_WANTED = re.compile(r"\.(ipynb|zip|csv)$|^submission_metadata\.yml$", re.IGNORECASE)
_MOODLE = re.compile(r"(.*?)_(\d+)_assignsubmission_")
"""The student's name, and their number in that assignment's grading worksheet."""
_BLACKBOARD = re.compile(r"(.*?)_attempt_\d{4}(?:-\d\d){5}")
"""The assignment's title and the student's username, either of which may have underscores."""
_CANVAS = re.compile(r"(\w*?)_(?:LATE_)?(\d+)_\d+_.*\.(?:ipynb|zip)", re.IGNORECASE)
"""The student's name, last name first, and their ID."""
_NESTED_ZIPS = 3


@dataclass(frozen=True)
class Return:
    """A returned file, its code (None if it cannot be read), and notes on where it came from."""

    name: str
    cells: tuple[str, ...] | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Record:
    """What a platform says of someone who handed a file in."""

    name: str
    identifiers: dict[str, str] = field(default_factory=dict)

    def fits(self, students: Mapping[str, Student]) -> list[str]:
        """The students with one of its identifiers, or else those of its name who have no other."""
        wanted = {kind: comparable(value) for kind, value in self.identifiers.items() if value}
        return [each for each, s in students.items() if wanted.items() & s.identifiers.items()] or [
            each
            for each, student in students.items()
            if key(self.name) in _rotations(student.name)
            and not wanted.keys() & student.identifiers.keys()
        ]


def collect(
    source: Path, students: Mapping[str, Student], weeks: Collection[int]
) -> dict[tuple[str, int], list[Return]]:
    """Give the notebooks in a folder or a zip file, and in those inside it, by student and week."""
    if not (source.is_dir() or zipfile.is_zipfile(source)):
        raise InputError(f"{source} is not a folder or a zip file. Name what holds the notebooks.")
    strays: list[PurePosixPath] = []
    files = dict(_files(source, strays))
    lists = _platform_lists(files)
    found = defaultdict(list)
    for path, content in files.items():
        if path.suffix.lower() != ".ipynb":
            continue
        cells, mark = read_cells(content)
        named = _FILE_NAME.search(path.stem)
        claims = [mark.get("student"), named and named[1]]
        made_for = next((c for c in claims if isinstance(c, str) and c in students), None)
        numbers = [mark.get("week"), named and int(named[2])]
        week = next((w for w in numbers if type(w) is int and w in weeks), None)
        if not week or not (owners := _owners(path, made_for, students, lists)):
            strays.append(path)
            continue
        for student, notes in owners.items():
            if made_for not in (None, student):
                notes += (f"The notebook began as the copy of {made_for}.",)
            found[student, week].append(Return(path.name, cells, notes))
    if strays:
        warn(
            f"Not marked: {listing(sorted(strays))}. Each must be a file that can be read, not a "
            "link, of a student on the roster. To say whose one is, put it in a folder that is "
            "named by their ID, under a name such as week-1.ipynb."
        )
    if not found:
        raise InputError(f"{source} holds no notebook of this class.")
    return dict(found)


def _owners(
    path: PurePosixPath,
    made_for: str | None,
    students: Mapping[str, Student],
    lists: Mapping[tuple[PurePosixPath, str], list[Record]],
) -> dict[str, tuple[str, ...]]:
    """The outermost name that points to a student decides, since students choose the inner ones."""
    strangers: list[Record] = []
    for level in [*reversed(path.parents[:-1]), path]:
        if level != path and (folder := level.name.removesuffix(".zip")) in students:
            return {folder: ()}
        for records in _records(level, students, lists):
            owners: dict[str, tuple[str, ...]] = {}
            for record in records:
                if len(fitting := record.fits(students)) == 1:
                    owners[fitting[0]] = ()
                elif made_for in fitting:
                    note = "The download does not tell namesakes apart, so the notebook decided."
                    owners[str(made_for)] = (note,)
            if owners:
                return owners
            strangers += records
    if not made_for or (strangers and students[made_for].identifiers):
        return {}
    # A class that was set from bare names, or with none, cannot check the platform's record.
    names = [record.name for record in strangers[:1]]
    return {made_for: tuple(f"Handed in by {name!r}, who is not on the roster." for name in names)}


def _records(
    level: PurePosixPath,
    students: Mapping[str, Student],
    lists: Mapping[tuple[PurePosixPath, str], list[Record]],
) -> Iterator[list[Record]]:
    """Each way in which a file's or a folder's name can be read as a platform's record."""
    if (level.parent, level.name) in lists:
        yield lists[level.parent, level.name]
    if found := _MOODLE.match(level.name):
        worksheets = (lists.get((folder, found[2])) for folder in level.parents)
        yield next(filter(None, worksheets), [Record(found[1])])
    if found := _BLACKBOARD.match(level.name):
        parts = found[1].split("_")
        known = {student.identifiers.get("username") for student in students.values()}
        ends = ("_".join(parts[start:]) for start in range(1, len(parts)))
        username = next((end for end in ends if comparable(end) in known), parts[-1])
        yield [Record(username, {"username": username})]
    if found := _CANVAS.fullmatch(level.name):
        yield [Record(found[1], {"canvas": found[2]})]


def _platform_lists(
    files: Mapping[PurePosixPath, bytes],
) -> dict[tuple[PurePosixPath, str], list[Record]]:
    """Read Gradescope's lists of submitters and Moodle's worksheets, by folder and entry."""

    def record(row: Mapping[str, str], name: str, number: str, email: str) -> Record:
        return Record(row[name], {"number": row.get(number, ""), "email": row.get(email, "")})

    lists = {}
    for path, content in files.items():
        if any(_MOODLE.match(part) or re.match(r"submission_\d", part) for part in path.parts):
            continue  # A student's own file.
        with blamed_on(path):
            if path.suffix == ".yml":
                # This loader makes nothing but text, so an identifier keeps its leading zeros.
                for folder, entry in yaml.load(content, yaml.BaseLoader).items():
                    people = entry.get(":submitters", [])
                    lists[path.parent, folder] = [
                        record(p, ":name", ":sid", ":email") for p in people
                    ]
            elif path.suffix == ".csv" and re.match(rb"\W*Identifier\W+Full name", content):
                text = str(unpack(content, None))
                rows = csv.DictReader(io.StringIO(text), delimiter=";" if ";" in text[:15] else ",")
                for row in rows:
                    person = record(row, "Full name", "ID number", "Email address")
                    lists[path.parent, re.sub(r"\D", "", row["Identifier"])] = [person]
    return lists


def _rotations(name: str) -> set[str]:
    """A name's letters from each of its words on, since the last name may come first."""
    parts = name.split()
    return {key("".join(parts[start:] + parts[:start])) for start in range(len(parts))}


def _files(source: Path, strays: list[PurePosixPath]) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Read the files that matter, and note those that cannot be. Nothing is unpacked to disk."""

    def wanted(path: PurePosixPath) -> bool:
        hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
        return not hidden and bool(_WANTED.search(path.name))

    def opened(
        path: PurePosixPath, content: bytes, depth: int
    ) -> Iterator[tuple[PurePosixPath, bytes]]:
        if path.suffix.lower() != ".zip" or depth == _NESTED_ZIPS:
            yield path, content
            return
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
            members = [m for m in archive.infolist() if wanted(PurePosixPath(m.filename))]
            check_size(sum(member.file_size for member in members))
            for member in sorted(members, key=lambda member: member.filename):
                yield from opened(
                    path / member.filename.lstrip("/"), archive.read(member), depth + 1
                )
        except (*DAMAGED, InputError, NotImplementedError):
            strays.append(path)

    root = source if source.is_dir() else source.parent
    for path in sorted(source.rglob("*")) if source.is_dir() else [source]:
        inside = PurePosixPath(path.relative_to(root).as_posix())
        if wanted(inside) and path.is_file():
            content = None
            # A link that leaves the folder might lead to the worked solutions.
            if path == source or path.resolve().is_relative_to(root.resolve()):
                with suppress(OSError):
                    content = path.read_bytes()
            if content is None:
                strays.append(inside)
            else:
                yield from opened(inside, content, 0)


def read_cells(content: bytes) -> tuple[tuple[str, ...] | None, dict[str, object]]:
    """A notebook's code, or None if it cannot be read; and whose it says that it is."""
    try:
        notebook = json.loads(content)
        code = (cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code")
        cells = tuple("".join(source).encode(errors="replace").decode() for source in code)
        return cells, dict(notebook.get("metadata", {}).get(MARK, {}))
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None, {}
