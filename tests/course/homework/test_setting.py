"""``convrt-nb homework`` and ``assignments``."""

import itertools
import json
import re

import nbformat
import numpy as np
import pytest

from convrt_nb.course.homework import assignment
from convrt_nb.course.homework.keys import Key
from tests.course.homework.classroom import (
    EXAMPLE,
    IDS,
    NAMES,
    SEED,
    WEEKS,
    contents,
    run,
    share_earned,
)


def test_names_reach_nowhere_but_their_own_folders(made):
    assert [path.name for path in made.parent.iterdir()] == ["class"]
    assert sorted(path.name for path in made.parents[1].iterdir()) == ["deep", "roster.txt"]
    assert sorted(path.name for path in (made / "students").iterdir()) == sorted(IDS)


@pytest.mark.parametrize("week", [1, 2, 3, 4])
def test_the_copies_differ_and_hold_no_answer_solution_input_or_seed(made, week):
    data = {path.read_text() for path in made.glob(f"students/*/week-{week}-*.csv")}
    assert len(data) == len(NAMES)
    path = made / f"students/007/007-week-{week}.ipynb"
    notebook, sheet = nbformat.read(path, 4), Key(made / "keys/007", week).sheet
    nbformat.validate(notebook)
    _, *values, function, text = (c.source for c in notebook.cells if c.cell_type == "code")
    assert all(re.fullmatch(r"\w+ = \.\.\.", cell) for cell in values)
    assert re.fullmatch(r"def .*\n    return \.\.\.\n\n\n# .*\n\w+\(.*\)", function)
    assert text == 'explanation = r"""\n...\n"""'
    *answers, unseen = sheet.worked.values()
    secrets = [*(str(each.answer) for each in answers), str(SEED), "seed", "simulate(", "rng."]
    secrets += re.findall(r"\d\.\d{8}", "".join(unseen.inputs))
    secrets.append(sheet.questions[-1].solution[:40])
    assert len(answers) == len(values)
    assert [secret for secret in secrets if secret in path.read_text("utf-8")] == []
    assert {path.suffix for path in contents(made / "students")} == {".ipynb", ".csv"}


def test_anothers_solutions_earn_under_half(made):
    shares = [share_earned(made, own, SEED, other) for own, other in itertools.combinations(IDS, 2)]
    at_home = [share_earned(made, own, 1, own) for own in IDS[:2]]
    assert max(np.mean(shares), np.mean(at_home)) < 0.5
    assert share_earned(made, "007", SEED, "007") == 1


def test_every_variant_can_be_set_and_each_week_has_a_function_and_a_written_answer(tmp_path):
    assert run("assignments", tmp_path / "own") == 0
    assert (
        run("homework", tmp_path / "class", "--students", 1, "--assignments", tmp_path / "own") == 0
    )
    assert contents(tmp_path / "class/keys/_assignments") == contents(tmp_path / "own")
    assert run("assignments", tmp_path / "own") == 2
    for week in WEEKS:
        assert sum(variants[0].points for variants in week.questions) == 10
        assert [variants[0].kind for variants in week.questions[-2:]] == ["function", "written"]


def test_week_one_against_sums_by_hand():
    sheet = assignment.draw(1, "a", WEEKS[0], [variants[0] for variants in WEEKS[0].questions])
    scope = {}
    exec(sheet.setup.split("data =")[0], scope)
    rows = [line.split(",") for line in sheet.data["week-1-counts.csv"].splitlines()[1:]]
    day = next(i for i, row in enumerate(rows) if row[0] in sheet.questions[0].text)
    weights = scope["generation"].pmf[: day + 1]
    pressure = sum(weight * int(rows[day - lag][1]) for lag, weight in enumerate(weights))
    assert sheet.worked["rt"].answer == pytest.approx(int(rows[day][1]) / pressure)


def test_a_second_run_adds_students_and_changes_no_one(folder, tmp_path, capsys):
    (folder / "students/007/007-week-1.ipynb").write_text("my work")
    before = contents(folder / "students")
    key = (folder / "keys/007/week-1.py").read_text()
    (folder / "keys/007/week-1.py").unlink()
    (tmp_path / "more.csv").write_text("E-mail;Name\na@example.org;007\nb@example.org;Zoe B\n")
    assert run("homework", folder, "--roster", tmp_path / "more.csv") == 0
    after = contents(folder / "students")
    assert before.items() < after.items()
    assert {path.parts[0] for path in after.keys() - before.keys()} == {"zoe-b-2"}
    assert (folder / "keys/007/week-1.py").read_text() == key
    assert run("homework", folder, "--students", 1, "--seed", 1) == 2
    assert "another seed" in capsys.readouterr().err


def test_without_a_seed_each_class_gets_a_secret_one(tmp_path, own):
    for name in "ab":
        assert run("homework", tmp_path / name, "--students", 1, "--assignments", own) == 0
        assert json.loads((tmp_path / name / "keys/class.json").read_text())["seed"] > 2**64
    assert contents(tmp_path / "a/keys/student-01") != contents(tmp_path / "b/keys/student-01")


def test_a_class_keeps_its_assignments_and_takes_new_weeks(tmp_path, own, capsys):
    room = tmp_path / "class"
    assert run("homework", room, "--students", 1, "--assignments", own) == 0
    (own / "week-5.toml").write_text(EXAMPLE.replace("Growth", "Edited"), "utf-8")
    assert run("homework", room, "--students", 2) == 0
    assert "Week 5: Growth" in (room / "students/student-02/student-02-week-5.ipynb").read_text()
    before = contents(room)
    assert run("homework", room, "--students", 3, "--assignments", own) == 2
    assert "week-5.toml has changed since the class was set" in capsys.readouterr().err
    assert contents(room) == before

    (own / "week-5.toml").rename(own / "week-12.toml")
    assert run("homework", room, "--students", 1, "--assignments", own) == 0
    assert len(list(room.glob("students/*/*.ipynb"))) == 4


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('title = "Growth"', "title = Growth", "week-5.toml: TOMLDecodeError: .*line 1"),
        ('title = "Growth"', 'epidemic = "flu"\ntitle = "A"', "has no function 'flu'"),
        ("relative =", "relativ =", r"question 1 \(days\), variant 1: there is no key 'relativ'"),
        ("points = 3", 'points = "3"', "question 1 .*points must be a number"),
        ("points = 3", "", "question 1 .*the key 'points' is missing"),
        ('text = "If Rt is 0.8', 'points = 1\ntext = "', "variant 2: .*equal weight"),
        ('name = "days"', 'name = "my days"', "question 1 .*Python variable"),
        ('name = "why"', 'name = "days"', "question 3 .*an earlier question has that name"),
        ('kind = "written"', 'kind = "essay"', r"question 3 \(why\): its kind must be one of"),
        ("{{ generation_mean }}", "{{ mean }}", r"question 3 \(why\): .*'mean' is undefined"),
        ("growth_rate(0.8", "growth(0.8", r"question 1 \(days\), variant 2: AttributeError"),
        ("days = -np", "day = -np", "variant 2: .*does not set days"),
        ("days = -np", "days = cr.FLU # np", "variant 2: .*not numbers, a date or a word"),
        ('old = "np.log(2)"', 'old = "log(3)"', "a mistake replaces 'log.3.'"),
        ('new = "1"', 'new = "0.6931"', "variant 1: the mistake .* would pass"),
        ("def prevented", "def other", r"question 2 \(prevented\): .*def prevented"),
        ("rng.uniform(1, 3, 5)", "rng.uniform(1, 3", "question 2 .*SyntaxError"),
    ],
)
def test_a_slip_in_an_instructors_file_is_named(tmp_path, own, capsys, old, new, complaint):
    assert old in EXAMPLE
    (own / "week-5.toml").write_text(EXAMPLE.replace(old, new), "utf-8-sig")
    assert run("homework", tmp_path / "class", "--students", 1, "--assignments", own) == 2
    said = capsys.readouterr().err
    assert str(own / "week-5.toml") in said
    assert re.search(complaint, said)
    assert not (tmp_path / "class").exists()
