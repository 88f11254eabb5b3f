"""``convrt-nb grade``, with its tables and the sheet of written answers."""

import shutil

import nbformat
import openpyxl
import pytest

from convrt_nb.course.homework.keys import Key
from convrt_nb.course.homework.running import Run
from tests.course.homework.classroom import NAMES, feedback, marks, run


def test_a_class_is_marked_whatever_each_hands_in(folder, tmp_path, capsys):
    returned = tmp_path / "returned"
    (returned / "1-1").mkdir(parents=True)
    for week in range(1, 5):  # All right, under names that say nothing.
        shutil.copy(folder / f"keys/007/007-week-{week}.ipynb", returned / f"upload_{week}.ipynb")
    shutil.copy(folder / "keys/007/007-week-1.ipynb", returned / "1-1/copied.ipynb")
    (returned / "1-1-week-2.ipynb").write_text("{ cut short")
    notebook = nbformat.read(folder / "keys/zoe-b/zoe-b-week-1.ipynb", 4)
    notebook.cells[-5].source = "raise ValueError('=2+2')"
    nbformat.write(notebook, returned / "zoe.ipynb")
    (returned / "scratch.ipynb").write_text("{}")
    (returned / "zoe-b-week-2.ipynb").symlink_to(folder / "keys/zoe-b/zoe-b-week-2.ipynb")

    assert run("grade", folder, returned) == 0
    said = capsys.readouterr().err
    assert "runs the students' code" in said
    assert "Not marked: 'scratch.ipynb', 'zoe-b-week-2.ipynb'" in said
    assert "Written answers not yet marked: 6" in said
    table = marks(folder)
    assert list(table["name"]) == ["'=1+1", *NAMES[1:]]
    assert list(table.loc["007", "week_1":"total"]) == [8, 8, 8, 8, 32]
    assert table.loc["zoe-b", "total"] == 7
    assert table.loc["zoe-b", "week_2":"week_4"].isna().all()
    assert table.loc["1-1", "week_1"] <= 4  # The copy has other questions, dates and delays.
    assert table.loc["1-1", "week_2"] == 0
    assert "began as the copy of 007" in table.loc["1-1", "notes"]
    assert "cannot be read" in table.loc["1-1", "notes"]
    sheet = openpyxl.load_workbook(folder / "marks/marks.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(n, "s") for n in NAMES]
    for part in ["Week 1: 7 of 10", "0 of 1. No answer. Take the 14 days", "ValueError: =2+2"]:
        assert part in feedback(folder, "zoe-b")
    assert not (folder / "marks/gradebook.csv").exists()


def test_of_several_versions_the_best_counts_wherever_it_comes(folder, tmp_path):
    (returned := tmp_path / "returned").mkdir()
    for name, answered in [("a", 1), ("b", 3), ("c", 2)]:
        notebook = nbformat.read(folder / "keys/007/007-week-1.ipynb", 4)
        notebook.cells = notebook.cells[: 2 + 2 * answered]
        nbformat.write(notebook, returned / f"{name}.ipynb")
    assert run("grade", folder, returned) == 0
    assert marks(folder).loc["007", "week_1"] == 3
    assert "3 versions were handed in" in marks(folder).loc["007", "notes"]


def test_grading_refuses_the_wrong_folders(folder, tmp_path, capsys):
    for arguments, complaint in [
        ([tmp_path, folder], "no readable keys/class.json"),
        ([folder, tmp_path / "none"], "not a folder"),
        ([folder, folder], "holds the keys"),
        ([folder, folder / "keys/007"], "holds the keys"),
    ]:
        assert run("grade", *arguments) == 2
        assert complaint in capsys.readouterr().err


@pytest.fixture
def hand_in(folder, tmp_path, monkeypatch):
    """Grade notebooks that hold only a written answer, without starting kernels."""
    monkeypatch.setattr(Key, "run", lambda _, cells, __: Run({"explanation": cells[0]}))

    def grade(texts):
        shutil.rmtree(returned := tmp_path / "returned", ignore_errors=True)
        returned.mkdir()
        for name, text in texts.items():
            notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text)])
            nbformat.write(notebook, returned / f"{name}.ipynb")
        return run("grade", folder, returned)

    return grade


def edit(folder, **cells):
    book = openpyxl.load_workbook(folder / "written.xlsx")
    for place, value in cells.items():
        book.active[place] = value
    book.save(folder / "written.xlsx")
    return book.active


def test_hand_marks_reach_the_total_and_are_never_lost(folder, hand_in, capsys):
    first = {
        "007-week-1": "=Rt\x07 falls.\r\nSo.",
        "zoe-b-week-1": "It rises.",
        "zoe-b-week-2": "...",
    }
    assert hand_in(first) == 0
    sheet = edit(folder, H2="1,5", I2="Say why.", H3=2, K1="moderated", K3="yes")
    assert [cell.value for cell in sheet["B"]] == ["id", "007", "zoe-b", "zoe-b"]
    assert (sheet["F2"].value, sheet["F2"].data_type) == ("=Rt  falls.\nSo.", "s")
    assert hand_in(first) == 0
    assert marks(folder)["total"].tolist() == [0, 2, 1.5]
    assert marks(folder)["notes"].isna().all()
    assert "explanation, 1.5 of 2. Marked by hand. Say why." in feedback(folder, "007")

    assert hand_in({"007-week-2": "Another week, alone."}) == 0
    for _ in range(2):
        capsys.readouterr()
        assert hand_in(first | {"zoe-b-week-1": "It falls."}) == 0
        assert "changed since they were marked: 1" in capsys.readouterr().err
        assert marks(folder)["total"].tolist() == [0, 2, 1.5]
        assert "changed since it was marked" in marks(folder).loc["zoe-b", "notes"]
    assert [edit(folder)[c].value for c in ("F3", "J3", "K3")] == ["It falls.", "It rises.", "yes"]
    edit(folder, H3=0, J3=None)
    assert hand_in(first | {"zoe-b-week-1": "It falls."}) == 0
    assert marks(folder)["total"].tolist() == [0, 0, 1.5]
    assert marks(folder)["notes"].isna().all()


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ({"H2": 3}, "row 2: the mark '3' is not a number from 0 to 2"),
        ({"H2": "good"}, "row 2: the mark 'good'"),
        ({"H1": "score"}, "has no 'mark'"),
        ({"A3": 1, "B3": "007", "C3": "explanation"}, "row 3: row 2 is for the same answer"),
    ],
)
def test_a_slip_in_the_sheet_is_named_and_changes_nothing(
    folder, hand_in, capsys, cells, complaint
):
    assert hand_in({"007-week-1": "So."}) == 0
    edit(folder, **cells)
    before = (folder / "written.xlsx").read_bytes()
    assert hand_in({"007-week-1": "Or so."}) == 2
    assert complaint in capsys.readouterr().err
    assert (folder / "written.xlsx").read_bytes() == before
