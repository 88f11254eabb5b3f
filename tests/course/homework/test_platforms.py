"""Rosters, bulk downloads and files of marks, laid out as the learning platforms lay them out."""

import csv
import io
import json
import zipfile

import openpyxl
import pandas as pd
import pytest

from convrt_nb import DataWarning, InputError
from convrt_nb.course.homework.returns import collect
from convrt_nb.course.homework.roster import Student, enrol, gradebook, read_roster
from tests.course.homework.classroom import marks, run

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Homework 5 (991),Quiz (992),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,10.00,5.00,(read only)
"Twin, A",101,00123,twin,Morning,,4,80
"Twin, A",102,00124,a_twin,Evening,,4,80
"Other, Zoë",103,00125,other,Morning,,4,80
"Student, Test",104,,4c96f8dbf95063694a3d07b5f26dd8587cba9abb,Morning,,,
"""
MOODLE = """\
"First name","Last name","ID number","Email address","Quiz: One (Real)","Last downloaded from this course"
A,Twin,00123,twin@example.org,4,1700000000
A,Twin,00124,a_twin@example.org,-,1700000000
Zoë,Other,00125,other@example.org,-,1700000000
"""  # noqa: E501
BLACKBOARD = """\
"Last Name","First Name","Username","Student ID","Homework 5 [Total Pts: 10 Score] |77","Total |78"
"Twin","A","twin","00123","","4"
"Twin","A","a_twin","00124","","4"
"Other","Zoë","other","00125","","4"
"Teacher_PreviewUser","A","teacher_previewuser","","",""
"""
NAMES_ONLY = "name\nA Twin\nZoë Other\n"
GRADESCOPE = """\
submission_71:
  :submitters:
  - :name: A Twin
    :sid: 00124
    :email: a_twin@example.org
  :created_at: 2031-01-01 10:00:00.000000000 Z
"""
WORKSHEET = (
    '\ufeffIdentifier,"Full name","Email address"\n"Participant 9","A Twin",a_twin@example.org\n'
)


def roster(tmp_path, text, name="roster.csv", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_roster(tmp_path / name)


def notebook(student, week=1):
    mark = {"convrt_homework": {"student": student, "week": week}}
    return json.dumps({"cells": [], "metadata": mark})


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("file", "text", "names"),
    [
        ("a.txt", "One, Student\r\n\r\n Two \r\n", ["One, Student", "Two"]),
        ("a.csv", '\ufeff"One, Student"\nNA\n', ["One, Student", "NA"]),
        ("a.csv", "id,Last name,First name\n1,One,Student\n", ["Student One"]),
        ("a.csv", "name,id\nOne,1\nOne,2\nOne,1\n", ["One", "One"]),
        ("a.csv", "LastName,FirstName,ID,SIS Login ID,Section\n Points Possible\nB,A,1", ["A B"]),
        ("a.csv", "name\n", "has 0 names"),
        ("a.csv", "id,mail\n1,a\n", "none is headed 'name'"),
        ("a.csv", "name,Student ID\nOne,1.23457E+11\n", "has rounded One's identifier"),
    ],
)
def test_rosters(tmp_path, file, text, names):
    if isinstance(names, list):
        assert [student.name for student in roster(tmp_path, text, file)] == names
    else:
        with pytest.raises(InputError, match=names):
            roster(tmp_path, text, file)


def test_a_bare_name_that_comes_twice_is_two_students_with_a_warning(tmp_path):
    with pytest.warns(DataWarning, match="'One' more than once"):
        students = roster(tmp_path, "One\nOne\n", "a.txt")
    assert list(enrolled := enrol(students, {})) == ["one", "one-2"]
    assert enrol(students, enrolled) == enrolled


def test_a_row_that_alone_has_no_identifier_is_pointed_out(tmp_path):
    with pytest.warns(DataWarning, match="no identifier for 'Total'"):
        assert len(roster(tmp_path, MOODLE + "Total,,,,4,")) == 4


@pytest.mark.parametrize("text", [CANVAS, MOODLE, BLACKBOARD])
def test_an_export_gives_its_students_however_it_was_saved(tmp_path, text):
    students = roster(tmp_path, text)
    assert [student.spoken for student in students] == ["a twin", "a twin", "zoë other"]
    assert "00124" in students[1].columns.values()
    assert "4" not in students[0].columns.values()
    rows = list(csv.reader(io.StringIO(text)))
    for name, separator, encoding in [("a.csv", ";", "cp1252"), ("a.xls", "\t", "utf-16")]:
        csv.writer(saved := io.StringIO(), delimiter=separator).writerows([["Marks"], [], *rows])
        assert roster(tmp_path, saved.getvalue(), name, encoding) == students
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    for cell in (cell for row in book.active for cell in row if cell.value in (123, 124, 125)):
        cell.number_format = "00000"
    book.save(tmp_path / "a.xlsx")
    assert read_roster(tmp_path / "a.xlsx") == students


def test_ids_are_distinct_and_fit_any_file_system():
    ids = enrol([Student(name) for name in ["..", "/", "NUL", "a b", "A/B", "学生", "x" * 300]], {})
    assert list(ids) == ["student", "student-2", "nul-2", "a-b", "a-b-2", "学生", "x" * 40]


def test_a_later_roster_finds_the_same_students(tmp_path):
    enrolled = enrol(students := roster(tmp_path, CANVAS), {})
    assert enrol(students[::-1], enrolled) == enrolled
    assert enrol(roster(tmp_path, CANVAS.replace(",00", ",")), enrolled) == enrolled
    renamed = enrol(roster(tmp_path, CANVAS.replace("Other,", "Married,")), enrolled)
    assert renamed["other-zoe"].name == "Married, Zoë"
    third = roster(tmp_path, CANVAS.replace("101,00123,twin", "105,00129,third"))
    assert list(enrol(third, enrolled)) == ["twin-a-3", "twin-a-2", "other-zoe"]
    by_name = enrol(roster(tmp_path, NAMES_ONLY), {})
    assert list(enrol(students, by_name)) == ["a-twin", "twin-a", "zoe-other"]
    numbered = enrol(roster(tmp_path, "id,name\n1,B\n"), {})
    assert list(enrol(roster(tmp_path, "id,name\n1,A\n"), numbered)) == ["a"]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            CANVAS,
            [
                "Student,ID,SIS User ID,SIS Login ID,Section,Homework 1,Homework 5 (991)",
                "Points Possible,,,,,10,6",
                "Twin, A,101,00123,twin,Morning,7.5,",
            ],
        ),
        (
            MOODLE,
            [
                "First name,Last name,ID number,Email address,Homework 1,Homework 5",
                "A,Twin,00123,twin@example.org,7.5,",
            ],
        ),
        (
            BLACKBOARD,
            [
                "Last Name,First Name,Username,Student ID,Homework 1 [Total Pts: 10 Score],"
                "Homework 5 [Total Pts: 10 Score] |77",
                "Twin,A,twin,00123,7.5,",
            ],
        ),
    ],
)
def test_the_marks_go_back_in_the_platforms_own_layout(tmp_path, text, lines):
    students = enrol([*roster(tmp_path, text), Student("Guest")], {})
    earned = pd.DataFrame({1: 7.5, 5: float("nan")}, index=list(students))
    with pytest.warns(DataWarning, match="leaves out Guest"):
        rows = list(csv.reader(io.StringIO(gradebook(students, earned, {1: 10, 5: 6}))))
    assert [",".join(row) for row in rows[:-2]] == lines


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("text", "file", "lists"),
    [
        (CANVAS, "twina_LATE_102_5551_x_other_attempt.ipynb", {}),
        (CANVAS, "twina_102_5551_work.zip", {}),
        (BLACKBOARD, "Week_1_2_a_twin_attempt_2031-02-01-10-00-00_x_103_1_x.ipynb", {}),
        (MOODLE, "A Twin_9_assignsubmission_file/zoe-other/x.ipynb", {"Grades.csv": WORKSHEET}),
        (MOODLE, "A Twin_9_assignsubmission_file_x.ipynb", {"Grades.csv": WORKSHEET}),
        (MOODLE, "export/submission_71/x.ipynb", {"export/submission_metadata.yml": GRADESCOPE}),
        (CANVAS, "submission_71/x.ipynb", {"submission_metadata.yml": GRADESCOPE}),
    ],
)
def test_the_platforms_record_decides(tmp_path, packed, text, file, lists):
    _, twin, other = students = enrol(roster(tmp_path, text), {})
    content = zipped({f"{other}/x.ipynb": notebook(other)}) if "zip" in file else notebook(other)
    source = tmp_path / "download.zip"
    source.write_bytes(zipped({file: content, "__MACOSX/._x.ipynb": "", **lists}))
    if not packed:
        zipfile.ZipFile(source).extractall(source := tmp_path / "unpacked")
    found = collect(source, students, [1])
    assert list(found) == [(twin, 1)]
    assert found[twin, 1][0].notes == (f"The notebook began as the copy of {other}.",)


def test_records_that_fit_no_student_or_two(tmp_path):
    def whose(text, files):
        (tmp_path / "a.zip").write_bytes(zipped({n: notebook(s) for n, s in files.items()}))
        found = collect(tmp_path / "a.zip", enrol(roster(tmp_path, text), {}), [1])
        return {student: " ".join(versions[0].notes) for (student, _), versions in found.items()}

    files = {
        "A Twin_8_assignsubmission_file/x.ipynb": "a-twin-2",
        "A Twin_9_assignsubmission_file/x.ipynb": "zoe-other",
        "Some Body_7_assignsubmission_file/x.ipynb": "zoe-other",
    }
    with pytest.warns(DataWarning, match="Not marked: .*Twin_9.*Body_7"):
        assert whose(MOODLE, files) == {
            "a-twin-2": "The download does not tell namesakes apart, so the notebook decided."
        }
    files = {"otherzoë_1_2_x.ipynb": "a-twin", "bodysome_3_4_x.ipynb": "a-twin"}
    assert whose(NAMES_ONLY, files) == {
        "zoe-other": "The notebook began as the copy of a-twin.",
        "a-twin": "Handed in by 'bodysome', who is not on the roster.",
    }


def test_from_a_canvas_export_to_its_import(tmp_path, own, capsys):
    room, export, returned = tmp_path / "class", tmp_path / "export.csv", tmp_path / "returned"
    export.write_text(CANVAS.replace("Morning", "=1+1"), "utf-8")
    assert run("homework", room, "--roster", export, "--assignments", own) == 0
    solved = (room / "keys/twin-a-2/twin-a-2-week-5.ipynb").read_text("utf-8")
    returned.mkdir()
    (returned / "submissions.zip").write_bytes(zipped({"twina_102_9_mine.ipynb": solved}))
    (returned / "cut-short.zip").write_bytes(b"PK")
    assert run("grade", room, returned) == 0
    assert "Not marked: 'cut-short.zip'" in capsys.readouterr().err
    assert (room / "marks/gradebook.csv").read_text("utf-8").splitlines()[2:4] == [
        '"Twin, A","101","00123","twin","\'=1+1",""',
        '"Twin, A","102","00124","a_twin","Evening","8"',
    ]
    assert marks(room).loc["twin-a-2", ["total", "SIS Login ID"]].tolist() == [8, "a_twin"]
    assert openpyxl.load_workbook(room / "marks/marks.xlsx").active["G3"].value == "00124"
