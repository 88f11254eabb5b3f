"""A class that a release set, and marked, goes on with today's package."""

import shutil

import pandas as pd

from convrt_nb.cli import main
from tests.promises import each_release


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@each_release("simulated_class.zip")
def test_its_class_gets_the_same_marks_and_takes_a_new_student(release, tmp_path):
    shutil.unpack_archive(release / "simulated_class.zip", tmp_path)
    before = pd.read_csv(tmp_path / "marks/marks.csv")
    # Where a release has written answers, nobody has marked their 8 points.
    assert before["total"].tolist() == [32 if (tmp_path / "written.xlsx").exists() else 40]
    shutil.rmtree(tmp_path / "marks")
    assert main(["grade", str(tmp_path)]) == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "marks/marks.csv")[list(before)], before)

    kept = contents(tmp_path / "students") | contents(tmp_path / "keys/student-01")
    assert main(["homework", str(tmp_path), "--students", "2"]) == 0
    assert kept.items() < contents(tmp_path).items()
    assert len(list(tmp_path.glob("students/student-02/*.ipynb"))) == 4

    shutil.rmtree(tmp_path / "students/student-01")
    shutil.copy(
        tmp_path / "keys/student-02/student-02-week-1.ipynb", tmp_path / "students/late.ipynb"
    )
    for notebook in tmp_path.glob("students/student-02/*.ipynb"):
        notebook.unlink()
    assert main(["grade", str(tmp_path)]) == 0
    assert pd.read_csv(tmp_path / "marks/marks.csv")["total"].tolist() == [0, 8]
