"""Small files that unfold to large tables are refused. The limits are lowered, to be quick."""

import gzip
import io
import json

import openpyxl
import pandas as pd
import polars
import pytest

import convrt_nb as cr
from convrt_nb.files import cells, limits, open_table, read_each, source

DAYS = pd.date_range("2024-01-01", periods=400).strftime("%Y-%m-%d")


@pytest.fixture(autouse=True)
def _low_limits(monkeypatch):
    for name, limit in {"ROWS": 300, "COLUMNS": 20, "CELLS": 2000, "WORKBOOK_CELLS": 5000}.items():
        monkeypatch.setattr(limits, f"MAX_{name}", limit)


def table(rows, columns):
    notes = {f"note {i}": "x" for i in range(columns - 2)}
    return pd.DataFrame({"date": DAYS[:rows], "cases": 5, **notes})


def csv(frame):
    return io.StringIO(frame.to_csv(index=False))


def workbook(frame, **far):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (frame.columns, *frame.to_numpy()):
        book.active.append(list(row))
    for place, value in far.items():
        book.active[place] = value
    book.save(file)
    return io.BytesIO(file.getvalue())


FORMS = {
    "csv": csv,
    "gzip": lambda frame: io.BytesIO(gzip.compress(frame.to_csv(index=False).encode())),
    "parquet": lambda frame: io.BytesIO(frame.to_parquet()),
    "records": lambda frame: io.StringIO(frame.to_json(orient="records", indent=1)),
    "columns": lambda frame: io.StringIO(json.dumps(frame.to_dict("list"))),
    "workbook": workbook,
    "pandas": lambda frame: frame,
    "polars": lambda frame: polars.DataFrame(frame.to_dict("list")),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_limit_holds_in_each_format(form):
    for shape in [(290, 2), (5, 20), (190, 10)]:
        assert len(cr.read_counts(FORMS[form](table(*shape)))) == shape[0]
    for shape, limit in {(301, 2): "300 r", (5, 21): "20 columns", (201, 10): "2,000 c"}.items():
        with pytest.raises(cr.InputError, match=f"^The table has more than {limit}"):
            cr.read_counts(FORMS[form](table(*shape)))


@pytest.mark.parametrize(
    ("form", "shape", "parser"),
    [
        ("gzip", (301, 2), "convrt_nb.files.source._decode"),
        ("csv", (250, 10), "convrt_nb.files.cells._under_header"),
        ("records", (301, 2), "json.loads"),
        ("records", (250, 10), "json.loads"),
        ("parquet", (301, 2), "pyarrow.parquet.ParquetFile.read"),
        ("workbook", (290, 20), "openpyxl.load_workbook"),
    ],
)
def test_the_refusal_comes_before_the_parsing(form, shape, parser, monkeypatch):
    file = FORMS[form](table(*shape))
    monkeypatch.setattr(parser, lambda *_, **__: pytest.fail("It was parsed."))
    with pytest.raises(cr.InputError, match="which is the limit"):
        cr.read_counts(file)


def test_the_empty_cells_before_a_far_one_count(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SHEET_ROWS", 1000)
    for place, limit in {"XFD9": "5,000 cells in a workbook", "A1001": "1,000 rows on a"}.items():
        with pytest.raises(cr.InputError, match=limit):
            cr.read_counts(workbook(table(5, 2), **{place: 1}))
    short_rows = ",".join(table(1, 20)) + "".join(f"\n{day},5" for day in DAYS[:101])
    with pytest.raises(cr.InputError, match="2,000 cells"):
        cr.read_counts(io.StringIO(short_rows))


def test_a_long_text_counts_in_every_row_that_repeats_it(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    with pytest.raises(cr.InputError, match="unpacked size included"):
        cr.read_counts(FORMS["parquet"](table(200, 2).assign(note="x" * 1000)))


def test_a_wide_table_is_limited_by_its_counts():
    wide = pd.DataFrame(5, pd.Index(DAYS[:19], name="date"), [f"Town {i}" for i in range(16)])
    for frame in (wide, wide.T.rename_axis("location")):
        assert cr.read_locations(frame.iloc[1:]).size <= 300
        with pytest.raises(cr.InputError, match="more than 300 counts"):
            cr.read_locations(frame)


def test_few_rows_may_not_spread_over_a_vast_calendar():
    rows = pd.DataFrame({"date": DAYS[:300:3], "location": [f"Town {i}" for i in range(100)]})
    counted = rows.assign(cases=5)
    for read in (
        lambda: cr.read_locations(counted),
        lambda: read_each(open_table(counted), rows["location"]),
        lambda: cr.read_locations(rows, line_list=True),
    ):
        with pytest.raises(cr.InputError, match=r"100 locations on each of 298 dates.*29,800 c"):
            read()
    with pytest.raises(cr.InputError, match="limit is 300"):  # There each zero takes a row.
        cr.read_counts(rows, line_list=True, location="Town 7")
    assert len(cr.read_counts(counted, location="Town 7")) == 1
    for header, what in {"as_of": "vintages", "issue": "issues"}.items():
        with pytest.raises(cr.InputError, match=f"50 {what} on each of 50 dates"):
            cr.read_vintages(table(50, 2).assign(**{header: DAYS[:50]}))


def test_weeks_are_counted_as_weeks(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    weeks = [(day, f"Town {i}", 5) for day in DAYS[5:400:7] for i in range(5)]
    assert cr.read_locations(pd.DataFrame(weeks, columns=["date", "location", "n"])).size == 285


def test_a_lack_of_memory_is_said_plainly(monkeypatch):
    def exhausted(text):
        raise MemoryError

    monkeypatch.setattr(cells, "from_text", exhausted)
    with pytest.raises(cr.InputError, match="does not fit in this computer's memory"):
        cr.read_counts(csv(table(5, 2)))
