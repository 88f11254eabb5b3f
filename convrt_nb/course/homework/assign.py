"""Write a class's homework: the students' copies in one folder, and the keys in another."""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from convrt_nb.course.homework.assignment import choose, draw
from convrt_nb.course.homework.questions import SHIPPED, read_files, read_weeks
from convrt_nb.course.homework.roster import Student, enrol
from convrt_nb.errors import InputError, warn
from convrt_nb.estimation.progress import with_progress
from convrt_nb.files.write import whole_file

REGISTER = "keys/class.json"
SET_FROM = "keys/_assignments"
"""Where a class keeps the files that it was set from. No student's id has an underscore."""
VERSION = 2


@dataclass
class Register:
    """A class: the secret behind its epidemics, and its students by id."""

    seed: int
    students: dict[str, Student]

    @classmethod
    def read(cls, folder: Path) -> "Register":
        try:
            stored = json.loads((folder / REGISTER).read_text("utf-8"))
            newer, rows = stored.get("version", 1) > VERSION, stored.get("roster", {})
            students = {i: Student(name, rows.get(i, {})) for i, name in stored["students"].items()}
            register = cls(int(stored["seed"]), students)
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            raise InputError(
                f"{folder} has no readable {REGISTER}. Name a folder made by convrt-nb homework."
            ) from None
        if newer:
            raise InputError(f"{folder} was set by a later version of convrt-nb. Upgrade this one.")
        return register

    def write(self, folder: Path) -> None:
        stored = {
            "version": VERSION,
            "seed": self.seed,
            "students": {each: student.name for each, student in self.students.items()},
            "roster": {each: student.columns for each, student in self.students.items()},
        }
        write_files(folder, {REGISTER: json.dumps(stored, indent=1, ensure_ascii=False)})


def assign(
    folder: Path,
    names: Sequence[str | Student],
    seed: int | None = None,
    progress: bool = False,
    assignments: Path | None = None,
) -> list[str]:
    """Write each week that a student of the class lacks, and give the ids of those students."""
    if (folder / REGISTER).exists():
        register = Register.read(folder)
        if seed not in (None, register.seed):
            raise InputError(f"{folder} was made with another seed. Name a new folder.")
    elif any((folder / name).exists() for name in ("students", "keys")):
        raise InputError(f"{folder} has students/ or keys/ of another kind. Name a new folder.")
    else:
        register = Register(secrets.randbits(128) if seed is None else seed, {})
    listed = [Student(name) if isinstance(name, str) else name for name in names]
    register.students |= enrol(listed, register.students)
    _keep_assignments(folder, assignments)
    register.write(folder)
    weeks, served = read_weeks(folder / SET_FROM), []
    for student in with_progress(register.students, "Students", progress):
        keys = folder / "keys" / student
        lacking = [week for week in weeks if not (keys / f"week-{week.number}.py").exists()]
        for week in lacking:
            assignment = draw(register.seed, student, week, choose(register.seed, student, week))
            own = folder / "students" / student
            if not (own / f"{student}-week-{week.number}.ipynb").exists():
                write_files(own, assignment.files(solutions=False))
            write_files(keys, assignment.keys())
        served += [student] * bool(lacking)
    return served


def _keep_assignments(folder: Path, source: Path | None) -> None:
    """Try the assignments, and copy them into the class. A week that has been set cannot change."""
    kept = read_files(folder / SET_FROM)
    if kept and not source:
        return
    files = read_files(source or SHIPPED)
    for week in read_weeks(source or SHIPPED):
        name = week.path.name
        written = f"keys/*/week-{week.number}.py", f"students/*/*-week-{week.number}.ipynb"
        if any(any(folder.glob(each)) for each in written) and kept.get(name) != files[name]:
            if name in kept:
                raise InputError(
                    f"{week.path} has changed since the class was set from it. Undo the change. "
                    f"Or, to set that week afresh, delete {' and '.join(written)} in {folder}."
                )
            warn(
                "An earlier version set this class. New students get today's questions, "
                "which differ from their classmates'."
            )
        # So that a mistake shows now, and not when a late student happens to draw its variant.
        for trial in range(max(map(len, week.questions)) if source else 0):
            draw(trial, "trial", week, [each[trial % len(each)] for each in week.questions])
    write_files(folder / SET_FROM, files)


def copy_assignments(folder: Path) -> None:
    """Write the package's assignments to a folder, for an instructor to edit."""
    if folder.is_dir() and any(folder.glob("[!.]*")):
        raise InputError(f"{folder} holds other files. Name a new or empty folder.")
    write_files(folder, read_files(SHIPPED))


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot write in {folder}: {error.strerror}. Name another folder."
            ) from None
        with whole_file(folder / name) as draft:
            draft.write_text(text, "utf-8")
