"""Numbered weeks and days, split rows, line lists, running totals and other formats."""

import datetime as dt
import importlib.util
import io
import json
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
from numpy.testing import assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import convrt_nb as cr
from convrt_nb.errors import MissingExtraError, collected_warnings
from convrt_nb.files import open_table
from convrt_nb.series.counts import prepare

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.date_range("2023-02-06", periods=84, name="date")
A, B, C = (pd.Series(row, DAYS) for row in np.random.default_rng(0).poisson(60, (3, 84)))
A.name = "cases"


def text(*lines):
    return io.StringIO("\n".join(lines))


def file(table):
    return io.StringIO(table.to_csv())


def with_warnings(function, *arguments, **options):
    with collected_warnings() as caught:
        result = function(*arguments, **options)
    return result, [message for message, _ in caught]


WEEKS = [(2015, 51), (2015, 52), (2015, 53), (2016, 1), (2016, 2)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("period,n", "{y}-W{w:02},{n}"),
        ("year_week,weekly_count", "{y}-{w:02},{n}"),
        ("semaine;nb", "{y}-S{w:02};{n}"),
        ("Jahr;KW;Fälle", "{y};{w};{n}"),
        ("year,week,n", "{y}.0,{w}.0,{n}.0"),
        ("Meldewoche\tFälle", "KW {w}/{y}\t{n}"),
        ("year,weekofyear,n", "{y},{w},{n}"),
        ("week_of_year,year,n", "{w},{y},{n}"),
        ("vuosi,viikko,tapaukset", "{y},{w},{n}"),
        ("年,週,報告数", "{y},{w},{n}"),
        ("kausi,määrä", "{y}{w:02},{n}"),
    ],
)
def test_iso_week_numbers_in_any_language(header, row):
    lines = [row.format(y=y, w=w, n=n) for n, (y, w) in enumerate(WEEKS, start=10)]
    counts, (doubt,) = with_warnings(cr.read_counts, text(header, *lines))
    assert list(counts.index.date) == [dt.date.fromisocalendar(*week, 7) for week in WEEKS]
    assert counts.tolist() == [10, 11, 12, 13, 14]
    assert "taken as ISO" in doubt
    assert "--weeks mmwr" in doubt


def test_mmwr_weeks_by_option_by_header_or_by_their_week_53():
    rows = ["2014,52,5", "2014,53,6", "2015,1,7", "2015,2,8"]
    saturdays = list(pd.date_range("2014-12-27", periods=4, freq="7D"))
    told = cr.read_counts(text("year,week,n", *rows, "Total,108,26"), weeks="mmwr")
    assert list(told.index) == saturdays
    assert "MMWR weeks, Sunday to Saturday" in prepare(told).notes
    assert list(cr.read_counts(text("mmwr_year,mmwr_week,n", *rows)).index) == saturdays
    with pytest.warns(cr.DataWarning, match="taken as MMWR"):
        assert list(cr.read_counts(text("year,week,n", *rows)).index) == saturdays
    with pytest.raises(cr.InputError, match="'2014-53' does not exist in ISO weeks"):
        cr.read_counts(text("year,week,n", *rows), weeks="iso")


@pytest.mark.parametrize("header", ["year,month,n", "vuosi,kuukausi,määrä"])
def test_months_are_not_taken_for_weeks(header):
    with pytest.raises(cr.InputError, match="No column holds dates"):
        cr.read_counts(text(header, *(f"2023,{month},{40 + month}" for month in range(1, 13))))


def test_weeks_that_are_dated_by_mondays():
    mondays = A.resample("7D").sum()
    with pytest.warns(cr.DataWarning, match="Mondays.*six days early.*--weeks start"):
        assumed = cr.read_counts(file(mondays))
    assert "weeks that end on their dates, Mondays" in prepare(assumed).notes
    assert cr.read_counts(file(mondays), weeks="end").equals(assumed)
    assert cr.read_counts(file(mondays.rename_axis("week ending"))).equals(assumed)
    moved = cr.read_counts(file(mondays), weeks="start")
    assert moved.to_dict() == A.resample("W-SUN").sum().to_dict()
    assert "start on the file's dates" in prepare(moved).notes[0]


@pytest.mark.parametrize("header", ["day", "t", "dates", "Tag seit Beginn"])
def test_day_numbers(header):
    counts = cr.read_counts(text(f"{header},n", "3,10", "4,12", "5,9", "6,14"))
    assert counts.to_dict() == {3: 10, 4: 12, 5: 9, 6: 14}


def split(**parts):
    return file(pd.concat(parts, names=["age"]).rename("n").to_frame().assign(country="Chile"))


def test_split_rows_are_listed_picked_or_added():
    parts = {"<5": A, "5-64": B, "65+": C}
    with pytest.raises(cr.InputError, match=r"'age': '<5', '5-64', '65\+'.*--where.*--sum-over"):
        cr.read_counts(split(**parts))
    assert_array_equal(cr.read_counts(split(**parts), where={"Age": "65+"}), C)
    assert_array_equal(cr.read_counts(split(**parts), sum_over="age"), A + B + C)
    some = cr.read_counts(split(**parts), where={"age": ["<5", "65+"]}, sum_over=["age"])
    assert_array_equal(some, A + C)
    with pytest.raises(cr.InputError, match=r"'age' is never 5.*'5-64'"):
        cr.read_counts(split(**parts), where={"age": 5})


@pytest.mark.parametrize(
    ("total", "unknown"), [("All ages", 20), ("00+", 20), ("Gesamt", 20), ("Yhteensä", 0)]
)
def test_a_total_stands_for_its_parts(total, unknown):
    with pytest.warns(cr.DataWarning, match="is the total of the other rows"):
        found = cr.read_counts(split(young=A, old=B, **{total: A + B + unknown}), sum_over="age")
    assert_array_equal(found, A + B + unknown)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"infants": A, "pupils": B, "minors": A + B, "adults": C}, "'minors'.*is the total of"),
        ({"18-64": A, "65+": B, "18+": C}, "overlap"),
        ({"<5": A, "<18": B, "18+": C}, "overlap"),
    ],
)
def test_groups_that_overlap_are_not_added(parts, message):
    with pytest.raises(cr.InputError, match=message):
        cr.read_counts(split(**parts), sum_over="age")


def test_a_sum_with_a_missing_part_is_unobserved():
    with pytest.warns(cr.DataWarning, match="1 sum.*no count"):
        found = cr.read_counts(split(a=A, b=B.mask(DAYS[9] == DAYS)), sum_over="age")
    assert_array_equal(found, (A + B).mask(DAYS[9] == DAYS))


ONSETS = np.sort(np.random.default_rng(1).choice(DAYS[:40].strftime("%F"), 50))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("onset", "{day}"),
        ("id,onset,age,sex", "P{i},{day},{age},F"),
        ("Meldedatum;Alter", "{day};{age}"),
        ("No,公表日,年代", "{i},{day},{age}"),
        ("case,onset,temp", "{i},{day},{age}"),
        ("päivä,ikä", "{day},{age}"),
    ],
)
def test_line_lists(header, row):
    lines = [row.format(i=i, day=day, age=i * 37 % 90) for i, day in enumerate(ONSETS, start=1)]
    with pytest.raises(cr.InputError, match="line list"):
        cr.read_counts(text(header, *lines))
    counts = cr.read_counts(text(header, *lines), line_list=True)
    days = pd.date_range(ONSETS[0], ONSETS[-1]).strftime("%F")
    assert counts.tolist() == [sum(day == ONSETS) for day in days]


def test_a_line_list_by_place_with_an_undated_case():
    lines = "id,onset,county", "a,2024-03-01,X1", "b,,X1", "c,2024-03-03,X2", "d,2024-03-03,"
    with pytest.warns(cr.DataWarning, match="1 of 4 rows have no date"):
        found = cr.read_locations(text(*lines), line_list=True)
    assert found.to_dict("list") == {"Unknown": [0, 0, 1], "X1": [1, 0, 0], "X2": [0, 0, 1]}


@pytest.mark.parametrize("names", [("local", "imported"), ("einheimisch", "eingeschleppt")])
def test_columns_of_measures_are_not_locations(names):
    table = pd.concat([A, B], axis=1, keys=names)
    with pytest.raises(cr.InputError, match=f"--count.*{names[0]}.*{names[1]}"):
        cr.read_locations(file(table))


def test_count_takes_any_column_of_a_wide_table():
    wide = pd.DataFrame({"Hospital A": A, "Hospital B": B, "population": C})
    assert open_table(file(wide)).locations == ("Hospital A", "Hospital B")
    for name in wide:
        assert_array_equal(cr.read_counts(file(wide), count=name), wide[name])


def test_running_totals_on_odd_days_lose_no_count():
    totals = A.cumsum()[np.random.default_rng(2).random(84) < 0.4]
    reports = prepare(cr.read_counts(file(totals), cumulative=True)).reports
    assert reports.counts.sum() == totals.iloc[-1] - totals.iloc[0]
    assert_array_equal(reports.totals(A[totals.index[0] :].to_numpy()), reports.counts)
    totals.iloc[[5, 11, 20]] = totals.iloc[[4, 10, 19]].to_numpy() - 3
    assert "--cumulative" in " ".join(with_warnings(prepare, totals)[1])


@pytest.mark.parametrize("weeks", [1, 2, 5])
def test_a_file_that_turns_weekly_gets_one_warning(weeks):
    counts = pd.concat([A[: -7 * weeks], A[-7 * weeks :].resample("W").sum()])
    _, (doubt,) = with_warnings(lambda: prepare(cr.read_counts(file(counts))))
    assert ("look like sums" if weeks == 1 else "fitted as weekly totals") in doubt


@pytest.mark.parametrize(
    ("header", "first", "number", "moved"),
    [
        ("date,week", "2024-02-04", "6", True),  # MMWR week 6 starts then, and ISO week 5 ends.
        ("date,week", "2024-02-04", "5", False),
        ("fecha,semana", "2024-02-04", "202406", True),
        ("date,week", "2024-02-05", "6", True),
        ("date,week", "2026-02-01", "5", False),  # In this year the two have the same number.
        ("date,epiweek", "2026-02-01", "5", True),
        ("data_ini,code", "2026-02-01", "5", True),
        ("week_ending,week", "2024-02-04", "6", False),
    ],
)
def test_week_numbers_settle_which_day_dates_a_week(header, first, number, moved):
    days = pd.date_range(first, periods=5, freq="7D")
    rows = [f"{day:%F},{int(number) + i},{50 + i}" for i, day in enumerate(days)]
    counts, doubts = with_warnings(cr.read_counts, text(f"{header},cases", *rows))
    assert list(counts.index) == list(days + pd.Timedelta(days=6 * moved))
    assert ["moved six days" in doubt for doubt in doubts] == [True] * moved
    asks = not moved and "ending" not in header
    assert any("--weeks start" in note for note in prepare(counts).notes) == asks


def test_a_report_date_is_a_vintage_unless_it_gives_increments():
    def triangle(shares):
        rows = [
            f"{day:%F},{day + pd.Timedelta(days=lag):%F},{round(100 * share)}"
            for day in DAYS[:5]
            for lag, share in enumerate(shares)
        ]
        return text("reference_date,report_date,confirm", *rows)

    assert cr.read_counts(triangle([0.6, 0.9, 1])).tolist() == [100] * 5
    assert cr.read_vintages(triangle([0.6, 0.9, 1]))[DAYS[2]].tolist()[:3] == [100, 90, 60]
    added = cr.read_counts(triangle([0.6, 0.3, 0.1]), sum_over="report_date")
    assert added.tolist() == [100] * 5


def test_a_long_file_keeps_its_line_numbers():
    days = pd.date_range("2000-01-01", periods=6000).strftime("%F")
    lines = ["date,n", *(f"{day},{i}" for i, day in enumerate(days))]
    assert cr.read_counts(text(*lines)).tolist() == list(range(6000))
    lines[5500] += ",1"
    with pytest.raises(cr.InputError, match="Line 5501 has 3 cells"):
        cr.read_counts(text(*lines))


def test_r_row_numbers_are_no_counts():
    rows = (f'{i + 4},{day:%F},"06",{n}' for i, (day, n) in enumerate(A.items()))
    assert_array_equal(cr.read_counts(text('"X","date","location","value"', *rows)), A)


RECORDS = [{"date": f"{day:%F}T00:00:00.000", "cases": str(n)} for day, n in A.items()]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps({"success": True, "result": {"total": 84, "records": RECORDS}}),
        json.dumps({"features": [{"attributes": record} for record in RECORDS]}),
        json.dumps([["date", "cases"], *(list(record.values()) for record in RECORDS)]),
        json.dumps({record["date"]: record["cases"] for record in RECORDS}),
        "\n".join(map(json.dumps, RECORDS)),
        *(A.reset_index().to_json(orient=o, date_format="iso") for o in ("split", "columns")),
    ],
    ids=range(8),
)
def test_json(content):
    assert cr.read_counts(text(content)).to_dict() == A.to_dict()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 200_000, "nested too deeply"),
        ('{"a":' * 100_000 + "1" + "}" * 100_000, "nested too deeply"),
        ("[" * 300 + "]" * 300, "holds no table"),
        (json.dumps(RECORDS)[:-30], "damaged"),
        ('{"error": true, "message": "no such column"}', "holds no table"),
    ],
    ids=range(5),
)
def test_json_that_is_no_table(content, message):
    with pytest.raises(cr.InputError, match=message):
        cr.read_counts(text(content))


def test_parquet_and_polars(monkeypatch):
    data = A.reset_index().to_parquet()
    frame = polars.DataFrame({"date": list(DAYS.date), "cases": A.tolist()})
    for given in (io.BytesIO(data), frame, frame.lazy()):
        assert cr.read_counts(given).to_dict() == A.to_dict()
    with pytest.raises(cr.InputError, match="Parquet file cannot be read"):
        cr.read_counts(io.BytesIO(data[:-20]))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match=r"\[parquet\]"):
        cr.read_counts(io.BytesIO(data))


def test_the_size_limit_holds_for_what_parquet_and_json_unfold_to(monkeypatch):
    monkeypatch.setattr("convrt_nb.files.limits.MAX_CELLS", 12_500)
    repeated = pd.DataFrame({"date": "2024-01-01", "n": np.zeros(50_000)}).to_parquet()
    sparse = json.dumps([{f"c{i}": 1} for i in range(500)]).encode()
    for data in (repeated, sparse):
        assert len(data) < 10_000
        with pytest.raises(cr.InputError, match="more than 12,500 cells"):
            cr.read_counts(io.BytesIO(data))


@pytest.mark.parametrize(
    ("encoding", "header", "place"),
    [
        ("shift_jis", "日付,都道府県,陽性者数", "東京都"),
        ("cp949", "날짜,지역,확진자", "서울"),
        ("gbk", "日期,地区,病例", "北京"),
        ("cp1251", "Дата,Регион,Случаи", "Казань"),
    ],
)
def test_encodings(encoding, header, place):
    data = "\n".join([header, *(f"{day:%F},{place},{n}" for day, n in A.items())]).encode(encoding)
    with pytest.warns(cr.DataWarning, match=f"encoding=.*{encoding}"):
        cr.read_counts(io.BytesIO(data))
    _, where, count = header.split(",")
    found = cr.read_counts(io.BytesIO(data), encoding=encoding, where={where: place})
    assert (found.name, found.tolist()) == (count, A.tolist())
    with pytest.raises(cr.InputError, match="no encoding 'klingon'"):
        cr.read_counts(io.BytesIO(data), encoding="klingon")


def workbook(*rows, epoch=None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(data)
    return io.BytesIO(data.getvalue())


def test_one_name_in_two_unicode_forms():
    forms = [unicodedata.normalize(form, "Liège") for form in ("NFC", "NFD", "NFC")]
    rows = [("date", "city", "n"), *((f"2024-01-0{i + 1}", f, 5) for i, f in enumerate(forms))]
    for given in (workbook(*rows), pd.DataFrame(rows[1:], columns=rows[0])):
        assert cr.read_locations(given).to_dict("list") == {"Liège": [5, 5, 5]}


def test_formulas_with_no_value_and_the_1904_calendar():
    with pytest.raises(cr.InputError, match="formulas with no stored value"):
        cr.read_counts(workbook(("date", "n"), ("2024-01-01", 4), ("2024-01-02", "=B2+1")))
    first = (dt.date(2024, 1, 1) - dt.date(1904, 1, 1)).days
    old_mac = workbook(("date", "n"), *((first + i, 7) for i in range(5)), epoch=CALENDAR_MAC_1904)
    assert cr.read_counts(old_mac).index[0] == pd.Timestamp(2024, 1, 1)


def test_a_triangle_of_shares_is_not_told_to_add_up_its_repeated_dates():
    dates = pd.date_range("2024-01-01", periods=20)
    table = pd.DataFrame({"date": [*dates, dates[3]], "delay_0": 0.1, "delay_1": 0.12})
    with pytest.raises(cr.InputError, match=r"Keep one row for each date\.$"):
        cr.read_vintages(table, kind="share")
