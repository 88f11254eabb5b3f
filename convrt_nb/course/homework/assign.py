"""Write a class's homework: the students' copies in one folder, and the keys in another."""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from convrt_nb.course.homework.assignment import draw
from convrt_nb.course.homework.epidemics import WEEKS
from convrt_nb.course.homework.roster import enrol
from convrt_nb.errors import InputError
from convrt_nb.estimation.progress import with_progress
from convrt_nb.files.write import whole_file

REGISTER = "keys/class.json"


@dataclass
class Register:
    """A class: the secret behind its epidemics, and its students' names by id."""

    seed: int
    students: dict[str, str]

    @classmethod
    def read(cls, folder: Path) -> "Register":
        try:
            stored = json.loads((folder / REGISTER).read_text("utf-8"))
            return cls(int(stored["seed"]), dict(stored["students"]))
        except (OSError, ValueError, TypeError, KeyError):
            raise InputError(
                f"{folder} has no readable {REGISTER}. Name a folder made by convrt-nb homework."
            ) from None

    def write(self, folder: Path) -> None:
        write_files(folder, {REGISTER: json.dumps(asdict(self), indent=1, ensure_ascii=False)})


def assign(
    folder: Path, names: Sequence[str], seed: int | None = None, progress: bool = False
) -> list[str]:
    """Write the homework of each name that the folder lacks, and give the new students' ids."""
    if (folder / REGISTER).exists():
        register = Register.read(folder)
        if seed not in (None, register.seed):
            raise InputError(f"{folder} was made with another seed. Name a new folder.")
    elif any((folder / name).exists() for name in ("students", "keys")):
        raise InputError(f"{folder} has students/ or keys/ of another kind. Name a new folder.")
    else:
        register = Register(secrets.randbits(128) if seed is None else seed, {})
        register.write(folder)
    new = enrol(names, register.students)
    for student, name in with_progress(new.items(), "Students", progress):
        copies: dict[str, str] = {}
        keys: dict[str, str] = {}
        for week in WEEKS:
            assignment, answers = draw(register.seed, student, week)
            copies |= assignment.files(solutions=False)
            keys |= assignment.files(solutions=True) | {f"week-{week}.py": assignment.key(answers)}
        write_files(folder / "keys" / student, keys)
        write_files(folder / "students" / student, copies)
        register.students[student] = name
        register.write(folder)  # Each time, so that an interrupted run can be taken up again.
    return list(new)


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
