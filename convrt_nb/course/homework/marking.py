"""Mark returned notebooks into tables and a page of feedback each."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from convrt_nb.course.homework import written
from convrt_nb.course.homework.assign import Register, write_files
from convrt_nb.course.homework.keys import Key, Mark, Result
from convrt_nb.course.homework.returns import Return, collect
from convrt_nb.course.homework.roster import Student, gradebook
from convrt_nb.course.homework.running import Run
from convrt_nb.errors import InputError, warn
from convrt_nb.estimation.progress import with_progress
from convrt_nb.files.write import write_table


def grade(folder: Path, returned: Path, seconds: float, progress: bool = False) -> pd.DataFrame:
    """Run and mark the notebooks in `returned`, and write ``marks/`` in `folder`."""
    students = Register.read(folder).students
    keys, source = (folder / "keys").resolve(), returned.resolve()
    if keys.is_relative_to(source) or source.is_relative_to(keys):
        raise InputError(f"{returned} holds the keys. Name a folder of returned notebooks alone.")
    names = (re.fullmatch(r"week-(\d+)", path.stem) for path in keys.glob("*/week-*.py"))
    weeks = sorted({int(found[1]) for found in names if found})
    written.Sheet(folder / written.NAME)  # A slip in it should show before the long wait.
    returns = collect(returned, students, weeks)
    marks = {
        (student, week): _best(Key(keys / student, week), versions, seconds)
        for (student, week), versions in with_progress(returns.items(), "Notebooks", progress)
    }
    _take_hand_marks(marks, folder / written.NAME)
    return _write_marks(folder / "marks", students, weeks, marks)


def _best(key: Key, versions: list[Return], seconds: float) -> Mark:
    """Of several versions the best counts, so that nobody's mark is lowered by another's file."""
    marks = []
    for version in {version.cells: version for version in versions}.values():
        unread = Run(faults=[f"{version.name} cannot be read as a notebook."])
        marks.append(key.mark(unread if version.cells is None else key.run(version.cells, seconds)))
        marks[-1].notes += version.notes
    # Among equals, it is the last one that has most written answers.
    best = max(reversed(marks), key=lambda m: (m.points, sum(bool(r.remark) for r in m.results)))
    best.notes = list(dict.fromkeys(note for mark in marks for note in mark.notes))
    if len(marks) > 1:
        best.faults.append(f"{len(marks)} versions were handed in, and the best one counts.")
    return best


def _take_hand_marks(marks: Mapping[tuple[str, int], Mark], path: Path) -> None:
    sheet, waiting, changes = written.Sheet(path), 0, 0
    for (student, week), mark in sorted(marks.items(), key=lambda item: item[0][::-1]):
        for place, result in enumerate(mark.results):
            if result.question.kind != "written":
                continue
            points, comment, changed = sheet.enter(student, week, result.question, result.remark)
            remark = "Marked by hand." if result.remark or points else "No answer."
            if points is None:
                remark = "Not marked yet."
                mark.notes.append(f"Question {place + 1} is not marked yet.")
            if changed:
                remark = "This is the mark of an earlier version of your answer."
                mark.notes.append(f"Answer {place + 1} has changed since it was marked.")
            mark.results[place] = Result(result.question, points, f"{remark} {comment}")
            waiting, changes = waiting + (points is None), changes + changed
    sheet.save()
    if waiting:
        warn(f"Written answers not yet marked: {waiting}. Mark them in {path}, and grade again.")
    if changes:
        warn(
            f"Written answers that have changed since they were marked: {changes}. Their marks "
            f"still count. Check each in {path}, and then empty its answer_when_marked."
        )


def _write_marks(
    folder: Path,
    students: Mapping[str, Student],
    weeks: list[int],
    marks: Mapping[tuple[str, int], Mark],
) -> pd.DataFrame:
    rows = []
    for each, student in students.items():
        own = {week: marks.get((each, week)) for week in weeks}
        write_files(folder, {f"feedback/{each}.txt": _feedback(student.name, own)})
        done = {week: mark for week, mark in own.items() if mark}
        notes = [
            f"Week {w}: {' '.join(said)}" for w, m in done.items() if (said := m.notes + m.faults)
        ]
        row = (
            {"name": student.name, "id": each}
            | {f"week_{week}": mark and mark.points for week, mark in own.items()}
            | {"total": round(sum(mark.points for mark in done.values()), 6)}
            | {"notes": _printable(" ".join(notes))}
        )
        carried = {h: v for h, v in student.columns.items() if v and v != student.name}
        rows.append(row | {f"roster_{h}" if h in row else h: v for h, v in carried.items()})
    table = pd.DataFrame(rows)
    for ending in ("csv", "xlsx"):
        write_table(table, folder / f"marks.{ending}")
    # Only the weeks that were handed in, so that importing them empties no other.
    possible = {
        week: marks[each, week].possible for each, week in sorted(marks, key=lambda m: m[1])
    }
    by_week = table.set_index("id").rename(columns={f"week_{week}": week for week in weeks})
    if text := gradebook(students, by_week, possible):
        write_files(folder, {"gradebook.csv": text})
    return table


def _feedback(name: str, marks: Mapping[int, Mark | None]) -> str:
    lines = [f"Homework feedback for {name}"]
    for week, mark in marks.items():
        if mark is None:
            lines += ["", f"Week {week}: nothing handed in"]
            continue
        lines += ["", f"Week {week}: {mark.points:g} of {mark.possible:g}"]
        for number, result in enumerate(mark.results, start=1):
            earned = "up to" if result.points is None else f"{result.points:g} of"
            asked = result.question
            lines.append(f"{number}. {asked.name}, {earned} {asked.points:g}. {result.remark}")
        lines += mark.faults
    return "".join(
        textwrap.fill(_printable(line), 100, subsequent_indent="   ") + "\n" for line in lines
    )


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
