"""``convrt-nb homework`` and ``grade``, on a class of three."""

import json
import re
import shutil

import nbformat
import openpyxl
import pandas as pd
import pytest

from convrt_nb import InputError
from convrt_nb.cli import main
from convrt_nb.course.homework import answers, assignment, roster, running
from convrt_nb.course.homework.epidemics import WEEKS

NAMES = ["=1+1", "../../Zoë <b>", "007"]
IDS = ["1-1", "zoe-b", "007"]
SEED = 918273645546372819


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    room = tmp_path_factory.mktemp("homework")
    (room / "roster.txt").write_text("\n".join(NAMES), "utf-8")
    options = ["--roster", str(room / "roster.txt"), "--seed", str(SEED)]
    assert main(["homework", str(room / "deep/class"), *options]) == 0
    return room / "deep/class"


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "class")


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_names_reach_nowhere_but_their_own_folders(made):
    assert [path.name for path in made.parent.iterdir()] == ["class"]
    assert sorted(path.name for path in made.parents[1].iterdir()) == ["deep", "roster.txt"]
    assert sorted(path.name for path in (made / "students").iterdir()) == sorted(IDS)


def test_the_copies_differ_and_hold_no_answer_solution_or_seed(made):
    for week in WEEKS:
        data = {path.read_text() for path in made.glob(f"students/*/week-{week}-*.csv")}
        assert len(data) == len(NAMES) * len(list(made.glob(f"students/007/week-{week}-*.csv")))
        path = made / f"students/007/007-week-{week}.ipynb"
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        _, *cells = (cell for cell in notebook.cells if cell.cell_type == "code")
        assert all(re.fullmatch(r"\w+ = \.\.\.", cell.source) for cell in cells)
        key = (made / f"keys/007/week-{week}.py").read_text()
        keys = re.findall(r"matches\(\w+, '?([^',]+)", key)
        assert len(keys) == len(cells)
        assert [k for k in [*keys, str(SEED), "seed", "simulate("] if k in path.read_text()] == []
    assert {path.suffix for path in contents(made / "students")} == {".ipynb", ".csv"}


def test_a_second_run_adds_students_and_changes_no_one(folder, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("convrt_nb.course.homework.assign.WEEKS", [1])
    (folder / "students/007/007-week-1.ipynb").write_text("my work")
    before = contents(folder / "students")
    (tmp_path / "more.csv").write_text("E-mail;Name\na@example.org;007\nb@example.org;Zoe B\n")
    assert main(["homework", str(folder), "--roster", str(tmp_path / "more.csv")]) == 0
    after = contents(folder / "students")
    assert before.items() < after.items()
    assert {path.parts[0] for path in after.keys() - before.keys()} == {"zoe-b-2"}
    assert main(["homework", str(folder), "--students", "1", "--seed", "1"]) == 2
    assert "another seed" in capsys.readouterr().err


def test_without_a_seed_each_class_gets_a_secret_one(tmp_path, monkeypatch):
    monkeypatch.setattr("convrt_nb.course.homework.assign.WEEKS", [1])
    for name in "ab":
        assert main(["homework", str(tmp_path / name), "--students", "1"]) == 0
        assert json.loads((tmp_path / name / "keys/class.json").read_text())["seed"] > 2**64
    assert contents(tmp_path / "a/students") != contents(tmp_path / "b/students")


def test_week_one_against_sums_by_hand():
    sheet, key = assignment.draw(1, "a", 1)
    scope = {}
    exec(sheet.setup.split("data =")[0], scope)
    rows = [line.split(",") for line in sheet.data["week-1-counts.csv"].splitlines()[1:]]
    day = next(i for i, row in enumerate(rows) if row[0] in sheet.questions[0].text)
    weights = scope["generation"].pmf[: day + 1]
    pressure = sum(weight * int(rows[day - lag][1]) for lag, weight in enumerate(weights))
    assert key["rt_on_day"] == pytest.approx(int(rows[day][1]) / pressure)


def test_a_class_is_marked_whatever_each_hands_in(folder, tmp_path, capsys):
    returned = tmp_path / "returned"
    (returned / "1-1").mkdir(parents=True)
    for week in WEEKS:  # All right, under the names that a learning platform gives.
        shutil.copy(folder / f"keys/007/007-week-{week}.ipynb", returned / f"upload_{week}.ipynb")
    shutil.copy(folder / "keys/007/007-week-1.ipynb", returned / "1-1/copied.ipynb")
    (returned / "1-1-week-2.ipynb").write_text("{ cut short")
    notebook = nbformat.read(folder / "keys/zoe-b/zoe-b-week-1.ipynb", 4)
    notebook.cells[-1].source = "raise ValueError('=2+2')"
    nbformat.write(notebook, returned / "zoe.ipynb")
    (returned / "scratch.ipynb").write_text("{}")
    (returned / "zoe-b-week-2.ipynb").symlink_to(folder / "keys/zoe-b/zoe-b-week-2.ipynb")

    assert main(["grade", str(folder), str(returned)]) == 0
    said = capsys.readouterr().err
    assert "runs the students' code" in said
    assert "Not marked: 'scratch.ipynb', 'zoe-b-week-2.ipynb'" in said
    table = pd.read_csv(folder / "marks/marks.csv", dtype={"id": str}).set_index("id")
    assert list(table["name"]) == ["'=1+1", *NAMES[1:]]
    assert list(table.loc["007", "week_1":"total"]) == [10, 10, 10, 10, 40]
    assert table.loc["zoe-b", "total"] == 8
    assert table.loc["zoe-b", "week_2":"week_4"].isna().all()
    assert table.loc["1-1", "week_1"] <= 5  # The copy has another disease and other dates.
    assert table.loc["1-1", "week_2"] == 0
    assert "cannot be read" in table.loc["1-1", "notes"]
    sheet = openpyxl.load_workbook(folder / "marks/marks.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(n, "s") for n in NAMES]
    feedback = " ".join((folder / "marks/feedback/zoe-b.txt").read_text("utf-8").split())
    for part in ["Week 1: 8 of 10", "share_lost, 0 of 2. No answer. Compare", "ValueError: =2+2"]:
        assert part in feedback


def test_of_several_versions_the_best_counts_wherever_it_comes(folder, tmp_path):
    (returned := tmp_path / "returned").mkdir()
    for name, answered in [("a", 1), ("b", 3), ("c", 2)]:
        notebook = nbformat.read(folder / "keys/007/007-week-1.ipynb", 4)
        notebook.cells = notebook.cells[: 2 + 2 * answered]
        nbformat.write(notebook, returned / f"{name}.ipynb")
    assert main(["grade", str(folder), str(returned)]) == 0
    row = pd.read_csv(folder / "marks/marks.csv", dtype={"id": str}).set_index("id").loc["007"]
    points = re.findall(r"points=(\d+)", (folder / "keys/007/week-1.py").read_text())
    assert row["week_1"] == sum(map(int, points[:3]))
    assert "3 versions were handed in" in row["notes"]


def test_grading_refuses_the_wrong_folders(folder, tmp_path, capsys):
    for arguments, complaint in [
        ([tmp_path, folder], "no readable keys/class.json"),
        ([folder, tmp_path / "none"], "not a folder"),
        ([folder, folder], "holds the keys"),
        ([folder, folder / "keys/007"], "holds the keys"),
    ]:
        assert main(["grade", *map(str, arguments)]) == 2
        assert complaint in capsys.readouterr().err


def test_a_cell_that_never_ends_or_dies_spoils_only_its_own_answers():
    cells = ["a = 1", "while True: print(a)", "input()", "b = 2", "import os; os._exit(1)", "c = 3"]
    run = running.run_cells(cells, ["a", "b", "c"], [], seconds=2)
    assert run.answers == {"a": 1, "b": 2}
    assert [re.search(r"cell (\d)", fault)[1] for fault in run.faults] == ["2", "3", "5"]


def test_a_cell_that_ignores_the_interrupt_is_killed(monkeypatch):
    monkeypatch.setattr(running, "_ANSWER_SECONDS", 2)
    deaf = "import signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(600)"
    run = running.run_cells(["a = 1", deaf, "b = 2"], ["a", "b"], [], seconds=1)
    assert run.answers == {"a": 1}
    assert "beyond code cell 2" in run.faults[-1]


@pytest.mark.parametrize(
    ("answer", "expected", "tolerance", "right"),
    [
        (pd.Series([1.01]), 1.0, 0.02, True),
        (1.03, 1.0, 0.02, False),
        (float("nan"), 1.0, 0.02, False),
        ([1.0, 1.0], 1.0, 0.02, False),
        (..., 1.0, 0.02, False),
        ("3 March 2031", "2031-03-04", 1, True),
        (pd.Timestamp("2031-03-06"), "2031-03-04", 1, False),
        (pd.NaT, "2031-03-04", 1, False),
        (63, "2031-03-04", 1, False),
        (" north ", "North", 0, True),
        (print, "North", 0, False),
    ],
)
def test_what_counts_as_the_answer(answer, expected, tolerance, right):
    assert answers.matches(answers.plain(answer), expected, tolerance) is right


@pytest.mark.parametrize(
    ("file", "text", "names"),
    [
        ("a.txt", "One, Student\r\n\r\n Two \r\n", ["One, Student", "Two"]),
        ("a.csv", '\ufeff"One, Student"\nNA\n', ["One, Student", "NA"]),
        ("a.csv", "id,Last name,First name\n1,One,Student\n", ["Student One"]),
        ("a.csv", "name\n", "has 0 names"),
        ("a.csv", "id,mail\n1,a\n", "none is headed 'name'"),
        ("a.txt", "One\nOne\n", "more than once"),
    ],
)
def test_rosters(tmp_path, file, text, names):
    (tmp_path / file).write_bytes(text.encode())
    if isinstance(names, list):
        assert roster.read_roster(tmp_path / file) == names
    else:
        with pytest.raises(InputError, match=names):
            roster.read_roster(tmp_path / file)


def test_ids_are_distinct_and_fit_any_file_system():
    ids = roster.enrol(["..", "/", "NUL", "a b", "A/B", "学生", "x" * 300], {})
    assert list(ids) == ["student", "student-2", "nul-2", "a-b", "a-b-2", "学生", "x" * 40]
