"""The formats of the files that commands write, and what is refused before the work."""

import contextlib
import errno
import gzip
import json
import os

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.cli import main
from convrt_nb.files import whole_file, write_table

DAYS = pd.date_range("2024-01-07", periods=42, name="date")
COUNTS = pd.Series(np.arange(100.0, 142), DAYS, name="cases")
WIDE = pd.DataFrame(
    {name: [0.123456789012345, np.nan, 4.394] for name in ("06", "=1", "東京")}, DAYS[:3]
)
READERS = {"json": pd.read_json, "parquet": pd.read_parquet, "tsv": pd.read_table}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    COUNTS.to_csv("in.csv")

    def run(command, *flags):
        status = main([command, "in.csv", "--pathogen", "flu", "--quiet", *flags])
        return status, capsys.readouterr().err

    return run


@pytest.fixture
def _no_work(monkeypatch):
    monkeypatch.setattr("convrt_nb.cli.reading.Request.counts", lambda *_: pytest.fail("Work!"))


@pytest.mark.parametrize("ending", ["json", "JSON.gz", "tsv", "tsv.gz", "parquet", "xlsx.gz", "v2"])
def test_what_is_written_reads_back(tmp_path, ending):
    long = WIDE.melt(var_name="location", value_name="count", ignore_index=False)
    for frame in (WIDE, long):
        write_table(frame, path := tmp_path / f"rt.{ending}")
        back = cr.read_locations(path)
        pd.testing.assert_frame_equal(back, WIDE, check_names=False, check_exact=True)


def test_json_is_strict_and_loses_no_column(tmp_path):
    frame = pd.DataFrame({"days": [np.inf], "n": [3], "ok": [True], "place": ["=1"]}, DAYS[:1])
    write_table(frame, path := tmp_path / "rt.json.gz")
    records = json.loads(gzip.decompress(path.read_bytes()))
    assert records == [{"date": "2024-01-07", "days": None, "n": 3, "ok": True, "place": "=1"}]
    with pytest.raises(cr.InputError, match="same name"):
        write_table(frame[["n", "n"]], path)


@pytest.mark.parametrize("ending", READERS)
def test_commands_write_the_format_that_the_name_says(run, ending):
    read = READERS[ending]
    assert run("estimate", "--output", f"rt.{ending}", "--latest", f"now.{ending}.gz")[0] == 0
    assert read(f"rt.{ending}")["count"].tolist() == COUNTS.tolist()
    with gzip.open(f"now.{ending}.gz") as file:
        assert len(read(file)["trust"]) == 1
    assert run("forecast", "--output", f"hub.{ending}")[0] == 0
    assert set(read(f"hub.{ending}")["horizon"]) == {0, 1, 2, 3}


@pytest.mark.usefixtures("_no_work")
@pytest.mark.parametrize("name", ["x.xls", "x.RDS", "x.feather.gz", "x.csv.zip", "x.png"])
def test_another_format_is_refused(run, name):
    for flags in (["estimate", "--output"], ["estimate", "--latest"], ["forecast", "--output"]):
        status, said = run(*flags, name)
        assert (status, f"{name}: a table cannot be saved as" in said) == (2, True)
    with pytest.raises(cr.InputError, match="cannot be saved as"):
        write_table(WIDE, name)
    assert os.listdir() == ["in.csv"]


@pytest.mark.usefixtures("_no_work")
@pytest.mark.parametrize("command", ["estimate", "forecast"])
def test_too_many_panels_are_refused_before_the_work(run, command):
    towns = pd.concat({f"Town {i}": COUNTS[:8] for i in range(401)}, names=["location"])
    towns.to_csv("in.csv")
    status, said = run(command, "--plot", "rt.png")
    assert (status, "at most 400 locations, and the file has 401" in said) == (2, True)
    for flags in ([], ["--plot", "rt.png", "--location", "Town 7"]):
        with pytest.raises(pytest.fail.Exception, match="Work!"):
            run(command, *flags)


@pytest.mark.parametrize("command", ["estimate", "forecast"])
def test_a_failed_write_names_the_file_and_keeps_the_old_one(run, command, monkeypatch, tmp_path):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "rt.csv.gz").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    status, said = run(command, "--output", "rt.csv.gz")
    assert status == 2
    assert said.endswith(f"error: Cannot write rt.csv.gz: {os.strerror(errno.ENOSPC)}.\n")
    assert sorted(os.listdir()) == ["in.csv", "rt.csv.gz"]
    assert (tmp_path / "rt.csv.gz").read_text() == "old"


def test_a_failure_that_hides_the_full_disk_is_traced_to_it(tmp_path):
    def save(cause):
        with whole_file(tmp_path / "rt.pdf") as draft:
            try:
                raise cause(errno.ENOSPC, f"Failed to write {draft}")
            finally:
                raise RuntimeError("inconsistent stream state")

    with pytest.raises(cr.InputError, match=rf"rt\.pdf: {os.strerror(errno.ENOSPC)}\.$"):
        save(OSError)
    with pytest.raises(RuntimeError):
        save(KeyError)


@pytest.mark.parametrize("command", ["estimate", "forecast"])
def test_standard_output_that_cannot_be_written_is_an_error(run, command):
    with open("in.csv") as read_only, contextlib.redirect_stdout(read_only):
        status, said = run(command)
    assert (status, "error: Cannot write to standard output" in said) == (2, True)
