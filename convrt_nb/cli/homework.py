"""``convrt-nb homework`` and ``grade``."""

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
    parser = add_command(
        subcommands,
        "homework",
        homework,
        "write four weekly assignments for each student, and their keys",
        "where to write students/ and keys/; students who are already there are left as they are",
    )
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--students", metavar="N", type=int, help="the number of students")
    who.add_argument(
        "--roster",
        metavar="FILE",
        type=as_path,
        help="a name a line, or a CSV with a column 'name'",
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
        help="the folder of returned notebooks; DIR/students if not given",
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=60,
        help="how long one cell may run; 60 if not given",
    )


def homework(arguments: argparse.Namespace) -> None:
    require("grading", "nbformat")
    from convrt_nb.course.homework.assign import assign
    from convrt_nb.course.homework.roster import MAX_STUDENTS, read_roster

    if arguments.roster:
        names = read_roster(arguments.roster)
    else:
        count = whole(arguments.students, "--students", 1, MAX_STUDENTS)
        names = [f"Student {number:02d}" for number in range(1, count + 1)]
    folder: Path = arguments.directory
    new = assign(folder, names, arguments.seed, progress=sys.stderr.isatty())
    tell(
        f"Wrote homework for {len(new)} of {len(names)} students"
        f"{'; the others had theirs' * (len(new) < len(names))}. Give each their own folder in "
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
    marked = table.filter(like="week_").count().sum()
    tell(f"Marked {marked} notebooks. The table and the feedback are in {folder / 'marks'}.")
