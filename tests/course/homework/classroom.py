"""What the tests of homework share: a class of three, and students who work without a kernel.

``python -m tests.course.homework.classroom N`` measures what copying earns in a class of N.
"""

import contextlib
import itertools
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from convrt_nb.cli import main
from convrt_nb.course.homework import assignment, questions
from convrt_nb.course.homework.answers import call, plain
from convrt_nb.course.homework.assign import Register
from convrt_nb.course.homework.keys import Key
from convrt_nb.course.homework.running import Run

NAMES = ["=1+1", "../../Zoë <b>", "007"]
IDS = ["1-1", "zoe-b", "007"]
SEED = 918273645546372819
WEEKS = questions.read_weeks(questions.SHIPPED)
MANUAL = (Path(__file__).parents[3] / "book/teaching/homework.md").read_text("utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1]


def run(*arguments):
    return main([str(argument) for argument in arguments])


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def marks(folder):
    return pd.read_csv(folder / "marks/marks.csv", dtype={"id": str}).set_index("id")


def feedback(folder, student):
    return " ".join((folder / f"marks/feedback/{student}.txt").read_text("utf-8").split())


def solutions(sheet):
    """The worked solutions' cells, by the name of the answer."""
    return {q.name: f"{q.solution}\n{q.then}" for q in sheet.questions if q.kind != "written"}


def marked(key, cells):
    """Run cells as a notebook would, past any that fail, and mark their answers."""
    scope, found = {}, Run()
    with key.sheet.room():
        for cell in [key.sheet.setup, *cells]:
            with contextlib.suppress(Exception):
                exec(cell, scope)
        for name, worked in key.sheet.worked.items():
            found.answers[name] = plain(scope.get(name))
            with contextlib.suppress(Exception):
                found.results[name] = [call(scope[name], each) for each in worked.inputs]
    return {result.question.name: result for result in key.mark(found).results}


def copied(folder, student, week, donor_seed, donor):
    """A donor's solutions, with all of a student's own dates, numbers, file names and names."""
    key, seed = Key(folder / "keys" / student, week.number), Register.read(folder).seed
    own = assignment.choose(seed, student, week)
    draws = (assignment.simulate(seed, student, week, own, n) for n in range(assignment.DRAWS))
    data, facts = next(each for each in draws if each[0] == key.sheet.data)
    theirs = assignment.fill(student, week, assignment.choose(donor_seed, donor, week), data, facts)
    pairs = zip(solutions(theirs).items(), solutions(key.sheet), strict=True)
    return key, [f"{code}\n{asked} = {name}" for (name, code), asked in pairs]


def share_earned(folder, student, donor_seed, donor):
    """The share of the marks that the program gives, which a donor's solutions earn."""
    weeks = (marked(*copied(folder, student, week, donor_seed, donor)) for week in WEEKS)
    results = [r for week in weeks for r in week.values() if r.question.kind != "written"]
    return sum(r.points for r in results) / sum(r.question.points for r in results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        room = Path(name)
        run("homework", room, "--students", sys.argv[1], "--seed", 1)
        ids = list(Register.read(room).students)
        for title, donors in {
            "a classmate's": [(own, 1, other) for own, other in itertools.permutations(ids, 2)],
            "made at home": [(own, 2 + n, own) for n, own in enumerate(3 * ids)],
        }.items():
            shares = np.array([share_earned(room, *donor) for donor in donors])
            print(
                f"Solutions that are {title}: {len(shares)} pairs, mean {shares.mean():.1%}, "
                f"highest {shares.max():.1%}, half or more in {np.sum(shares >= 0.5)}"
            )
