"""``convrt-nb assignments``, ``homework`` and ``grade``."""

import argparse
import sys
from pathlib import Path
from typing import Any

from convrt_nb.checks import positive, whole
from convrt_nb.cli.book import add_command, as_path
from convrt_nb.cli.fitting import tell
from convrt_nb.errors import require

RUNS_CODE = (
    "Grading runs the students' code with your permissions, and is no sandbox. "
    "Use a container or an account that holds nothing else."
)


def register(subcommands: Any) -> None:
    add_command(
        subcommands,
        "assignments",
        assignments,
        "copy the homework's questions to a folder, for you to edit",
        "a new or empty folder",
    )
    parser = add_command(
        subcommands,
        "homework",
        homework,
        "write weekly assignments for each student, and their keys",
        "where to write students/ and keys/; students who are already there are left as they are",
    )
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--students", metavar="N", type=int, help="the number of students")
    who.add_argument(
        "--roster",
        metavar="FILE",
        type=as_path,
        help="a name a line, a table with a column 'name', or a platform's gradebook",
    )
    parser.add_argument(
        "--assignments",
        metavar="FOLDER",
        type=as_path,
        help="set the questions that you edited there; the class keeps a copy",
    )
    parser.add_argument(
        "--seed",
        metavar="N",
        type=int,
        help="to repeat a class's homework; whoever guesses it can make the keys",
    )
    parser = add_command(
        subcommands,
        "grade",
        grade,
        "run the students' notebooks, and mark them into a table",
        "the folder that convrt-nb homework wrote; the marks go in its marks/",
    )
    parser.epilog = RUNS_CODE
    parser.add_argument(
        "returned",
        metavar="RETURNED",
        type=as_path,
        nargs="?",
        help="a folder or a zip file of returned notebooks; DIR/students if not given",
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=60,
        help="how long one cell, or one call of a function, may run; 60 if not given",
    )


def assignments(arguments: argparse.Namespace) -> None:
    require("grading", "nbformat")
    from convrt_nb.course.homework.assign import copy_assignments

    copy_assignments(folder := arguments.directory)
    tell(f"Wrote the assignments. Edit them, and give convrt-nb homework --assignments {folder}")


def homework(arguments: argparse.Namespace) -> None:
    require("grading", "nbformat")
    from convrt_nb.course.homework.assign import assign
    from convrt_nb.course.homework.roster import MAX_STUDENTS, Student, read_roster

    if arguments.roster:
        students = read_roster(arguments.roster)
    else:
        count = whole(arguments.students, "--students", 1, MAX_STUDENTS)
        students = [Student(f"Student {number:02d}") for number in range(1, count + 1)]
    folder: Path = arguments.directory
    new = assign(folder, students, arguments.seed, sys.stderr.isatty(), arguments.assignments)
    listed = max(len(students), len(new))
    tell(
        f"Wrote homework for {len(new)} of {listed} students"
        f"{'; the others had theirs' * (len(new) < listed)}. Give each their own folder in "
        f"{folder / 'students'}, and keep {folder / 'keys'} to yourself."
    )


def grade(arguments: argparse.Namespace) -> None:
    require("grading", "otter", "ipykernel")
    from convrt_nb.course.homework import marking

    seconds = positive(arguments.timeout, "--timeout")
    folder: Path = arguments.directory
    returned = arguments.returned or folder / "students"
    tell(RUNS_CODE)
    table = marking.grade(folder, returned, seconds, progress=sys.stderr.isatty())
    marked = table.filter(regex=r"^week_\d+$").count().sum()
    tell(f"Marked {marked} notebooks. The tables and the feedback are in {folder / 'marks'}.")
