import os
import stat
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.files import check_target, table_text, whole_file, write_table

DAYS = pd.date_range("2024-01-01", periods=3, name="date")
NAMES = ["'=quoted", "+1 Area", "-x", "06", "=1+1", "@home", "NA", "Zürich, Süd"]
WIDE = pd.DataFrame({name: [-2.0, np.nan, 4.394] for name in NAMES}, DAYS)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def test_text_stays_text_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=a": ["=1+1", "\t@b", None], "n": [-2, -0.5, np.nan]}, DAYS)
    assert table_text(frame).splitlines() == [
        "date,'=a,n",
        "2024-01-01,'=1+1,-2.0",
        "2024-01-02,'\t@b,-0.5",
        "2024-01-03,,",
    ]
    assert frame.iloc[0, 0] == "=1+1"


def test_every_index_but_row_numbers_is_written():
    frame = pd.DataFrame({"location": pd.Categorical(["=x"]), "date": DAYS[:1], "rt": [1.5]})
    expected = "location,date,rt\n'=x,2024-01-01,1.5\n"
    assert table_text(frame) == table_text(frame.set_index(["location", "date"])) == expected
    assert table_text(frame[["rt"]].rename_axis("day")) == "day,rt\n0,1.5\n"
    assert table_text(pd.DataFrame([[1]], DAYS[:1], DAYS[1:2])) == "date,2024-01-02\n2024-01-01,1\n"


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.XLSX"])
@pytest.mark.parametrize("long", [False, True])
def test_written_tables_read_back(tmp_path, name, long):
    melted = WIDE.melt(var_name="location", value_name="count", ignore_index=False)
    write_table(melted if long else WIDE, tmp_path / name)
    pd.testing.assert_frame_equal(cr.read_locations(tmp_path / name), WIDE, check_names=False)
    assert os.listdir(tmp_path) == [name]


def test_a_workbook_holds_no_formula(tmp_path):
    frame = pd.DataFrame({"=a": ["=1+1"], "n": [-2], "time": [np.inf], "flag": [True]}, DAYS[:1])
    write_table(frame, tmp_path / "out.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows
    assert [cell.data_type for cell in header] == ["s"] * 5
    assert [cell.data_type for cell in row] == ["d", "s", "n", "s", "b"]
    assert [cell.value for cell in row[1:]] == ["=1+1", -2, "inf", True]


def test_a_failure_leaves_the_old_file(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")

    def fail():
        with whole_file(target) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert target.read_text() == "old"
    assert os.listdir(tmp_path) == ["out.csv"]


@posix
def test_the_draft_is_a_plain_file_beside_the_target(tmp_path):
    with whole_file(tmp_path / "rt.csv") as draft:
        assert list(tmp_path.iterdir()) == [draft]
        assert draft.is_file()
    assert [path.name for path in tmp_path.iterdir()] == ["rt.csv"]


def test_refused_targets(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("precious")
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    inputs = ["http://127.0.0.1/counts.csv", None, source]
    for name, message in {
        "in.csv": "is the input",
        "soft.csv": "is the input",
        "hard.csv": "is the input",
        "absent/out.csv": "no folder",
        ".": "is a folder",
    }.items():
        with pytest.raises(cr.InputError, match=message):
            check_target(tmp_path / name, inputs=inputs)
        with pytest.raises(cr.InputError, match=message):
            write_table(WIDE, tmp_path / name, inputs=inputs)
    check_target(tmp_path / "new.csv", inputs=inputs)
    assert source.read_text() == "precious"
    assert len(os.listdir(tmp_path)) == 3


@posix
def test_permissions_and_links_are_kept(tmp_path):
    plain, new, link = tmp_path / "plain", tmp_path / "new.csv", tmp_path / "link.csv"
    plain.touch()
    write_table(WIDE, new)
    assert new.stat().st_mode == plain.stat().st_mode
    new.chmod(0o640)
    link.symlink_to(new)
    write_table(WIDE[:1], link)
    assert link.is_symlink()
    assert new.read_text(encoding="utf-8") == table_text(WIDE[:1])
    assert stat.S_IMODE(new.stat().st_mode) == 0o640


@posix
def test_standard_output_is_written_to_not_replaced(tmp_path):
    code = (
        "import pandas, convrt_nb.files; print('before');"
        "convrt_nb.files.write_table(pandas.DataFrame({'n': [1]}), '/dev/stdout'); print('after')"
    )
    with (tmp_path / "log").open("w") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, check=True)
    assert (tmp_path / "log").read_text() == "before\nn\n1\nafter\n"


def test_parquet_keeps_dates_numbers_and_text(tmp_path):
    days = pd.date_range("2024-01-01", periods=2, name="date")
    frame = pd.DataFrame({"location": ["=1+1", 7], "rt": [1.5, None], "ok": [True, False]}, days)
    write_table(frame, tmp_path / "rt.parquet")
    back = pd.read_parquet(tmp_path / "rt.parquet")
    assert list(back["date"]) == list(days.date)
    assert (list(back["location"]), list(back["ok"])) == (["=1+1", "7"], [True, False])
    assert back["rt"].equals(frame["rt"].reset_index(drop=True))
