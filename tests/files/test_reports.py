"""Dates of report: one simulated outbreak in each layout, against its cases counted one by one."""

import io

import numpy as np
import pandas as pd
import polars
import pytest
from numpy.testing import assert_array_equal

import convrt_nb as cr
from convrt_nb.errors import collected_warnings
from convrt_nb.files import limits, open_table, read_each
from convrt_nb.series.reading import Reading

pytestmark = pytest.mark.filterwarnings("error")
DAY = pd.Timedelta(days=1)
DAYS = pd.date_range("2023-03-06", periods=40)
TODAY = DAYS[-1]


def outbreak(size, step=1, seed=0):
    """Cases on 40 days or weeks, each reported up to four of them later, as known on the last."""
    rng = np.random.default_rng(seed)
    onset = pd.date_range(DAYS[0], periods=40, freq=f"{step}D").repeat(rng.poisson(size, 40) + 1)
    delay = rng.choice(5, len(onset), p=[0.2, 0.4, 0.25, 0.1, 0.05])
    cases = pd.DataFrame({"onset": onset, "told": onset + step * delay * DAY, "delay": delay})
    cases["sex"] = rng.choice(["F", "M"], len(cases))
    cases["region"] = rng.choice(["Hill", "Vale"], len(cases))
    return cases[cases["told"] <= onset[-1]]


CASES, FEW, WEEKLY = outbreak(80), outbreak(3), outbreak(80, step=7)
LIST = {"line_list": True, "date": "onset", "reported": "told"}


def counted(cases, days=DAYS):
    """The vintages, by their definition."""
    table = [
        [
            ((cases["onset"] == date) & (cases["told"] <= day)).sum() if date <= day else np.nan
            for day in days
        ]
        for date in days
    ]
    return pd.DataFrame(table, days, days)


TRUTH, WEEKLY_TRUTH = counted(CASES), counted(WEEKLY, pd.DatetimeIndex(WEEKLY["onset"].unique()))


def assert_same(found, expected):
    assert (list(found.index), list(found.columns)) == (
        list(expected.index),
        list(expected.columns),
    )
    assert_array_equal(found, expected)


def long(cases, *by):
    rows = cases.groupby(["onset", "told", *by]).size().reset_index(name="n")
    return rows.rename(columns={"told": "report_date"})


def wide(cases, header="delay_{}", totals=False, step=1):
    cells = pd.crosstab(cases["onset"], cases["delay"])
    cells = cells.cumsum(axis=1) if totals else cells
    age = (cells.index[-1] - cells.index).days.to_numpy() // step
    cells = cells.where(np.arange(5) <= age[:, None])
    return cells.set_axis([header.format(d) for d in cells], axis=1).reset_index()


def file(table):
    return io.StringIO(table.to_csv(index=False))


def text(*lines):
    return io.StringIO("\n".join(lines))


def with_warnings(function, *arguments, **options):
    with collected_warnings() as caught:
        result = function(*arguments, **options)
    return result, [message for message, _ in caught]


def notes(counts):
    return "; ".join(Reading.of(counts).notes)


PAIRS = CASES[["onset", "told"]]
LAYOUTS = {
    "line list": (PAIRS, LIST),
    "increments": (long(CASES), {}),
    "increments under any header": (
        long(CASES).rename(columns={"report_date": "x"}),
        {"reported": "X"},
    ),
    "a column of delays": (CASES.groupby(["onset", "delay"]).size().reset_index(name="n"), {}),
    "triangle": (wide(CASES), {}),
    "triangle of totals": (wide(CASES, totals=True), {}),
    "columns out of order": (wide(CASES).iloc[::-1, [0, 3, 1, 5, 2, 4]], {}),
    "a last column for the rest": (wide(CASES, "{}").rename(columns={"4": ">3"}), {}),
    "a last column with a plus": (wide(CASES, "d{}").rename(columns={"d4": "d4+"}), {}),
    "a total beside the delays": (wide(CASES).assign(count=TRUTH[TODAY].to_numpy()), {}),
    **{h: (wide(CASES, h), {}) for h in ("{}", "X{}", "d{}", "Verzug {}", "{} days", "n_{}d")},
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_vintages_and_the_counts_of_any_day(name):
    table, options = LAYOUTS[name]
    assert_same(cr.read_vintages(file(table), **options), TRUTH)
    assert_array_equal(cr.read_counts(table, **options), TRUTH[TODAY])
    then = cr.read_locations(file(table), as_of=DAYS[20], **options)
    assert_array_equal(then.iloc[:, 0], TRUTH[DAYS[20]].dropna())


def test_the_notes_say_what_the_reports_were_taken_for():
    assert "each add to a count" in notes(cr.read_vintages(long(CASES)))
    assert "count so far" in notes(cr.read_counts(wide(CASES, totals=True)))
    assert "dates of report in told" in notes(cr.read_vintages(PAIRS, **LIST))


def test_days_with_no_case_and_days_with_no_report():
    cases = FEW[FEW["told"].dt.day_of_week < 5][lambda rows: ~rows["onset"].isin(DAYS[[9, -1]])]
    expected = counted(cases)
    assert expected.loc[TODAY, TODAY] == 0
    assert_same(cr.read_vintages(cases[PAIRS.columns], **LIST), expected)
    assert_same(cr.read_vintages(long(cases)), expected)
    unfilled = cr.read_counts(long(cases), gaps="unobserved")
    assert np.isnan(unfilled[DAYS[9]])


def test_negative_increments_and_totals_that_are_revised_down():
    rows = long(CASES)
    rows.loc[rows["report_date"] - rows["onset"] == 4 * DAY, "n"] *= -1
    sums = rows.groupby("onset")["n"].sum()
    assert_array_equal(cr.read_counts(rows), sums)
    assert_array_equal(cr.read_counts(rows.assign(n=rows.groupby("onset")["n"].cumsum())), sums)


def test_the_reader_asks_where_the_numbers_do_not_say():
    level = pd.DataFrame({"date": DAYS, "d0": 50, "d1": 45})
    rising = level.assign(d1=110)
    for table in (level, rising):
        with pytest.raises(cr.InputError, match=r"--increments.*--no-increments"):
            cr.read_counts(table)
    assert set(cr.read_counts(rising, increments=True)) == {160}
    assert set(cr.read_counts(rising, increments=False)) == {110}
    with pytest.raises(cr.InputError, match="--increments"):
        cr.read_counts(long(CASES).rename(columns={"report_date": "as_of"}))


def test_single_cases_on_scattered_days_are_no_running_totals():
    rows = [
        (day, day + lag * DAY, 1) for day in DAYS for lag in (0, 2, 5) if day + lag * DAY <= TODAY
    ]
    table = pd.DataFrame(rows, columns=["onset", "report_date", "n"])
    assert cr.read_counts(table).iloc[0] == 3
    rows = [(day, day, 1) for day in DAYS] + [(day, day + DAY, 1) for day in DAYS[::5]]
    assert (
        cr.read_counts(pd.DataFrame(rows, columns=table.columns), reported="report_date").sum()
        == 48
    )
    totals = [(day, day + lag * DAY, 1) for day in DAYS for lag in (0, 1)][:-1]
    assert cr.read_counts(pd.DataFrame(totals, columns=table.columns)).sum() == 40


@pytest.mark.parametrize("header", ["value_{}w", "{}", "d{}"])
def test_a_weekly_triangle(header):
    assert_same(with_warnings(cr.read_vintages, wide(WEEKLY, header, step=7))[0], WEEKLY_TRUTH)


def test_weekly_delays_in_days_and_a_complete_triangle():
    table = wide(WEEKLY, "{}", step=7).rename(columns={str(d): f"d{7 * d}" for d in range(5)})
    vintages = cr.read_vintages(table[:-4], weeks="end")
    assert_same(vintages, WEEKLY_TRUTH[:-4])


def test_weeks_by_their_starts_appear_once_they_are_over():
    expected = WEEKLY_TRUTH.shift(6, freq="D").rename(columns=lambda day: day + 6 * DAY)
    assert_same(cr.read_vintages(wide(WEEKLY, step=7), weeks="start"), expected)
    assert_same(cr.read_vintages(WEEKLY[PAIRS.columns], weeks="start", **LIST), expected)
    mondays = PAIRS.assign(onset=CASES["onset"] - CASES["onset"].dt.day_of_week * DAY)
    vintages, (doubt,) = with_warnings(cr.read_vintages, mondays, weeks="start", **LIST)
    assert "of the week to 2023-04-16 or later" in doubt
    assert (list(vintages.index), list(vintages.columns)) == (list(DAYS[6::7]), list(DAYS[6:]))
    assert vintages.loc[DAYS[13], DAYS[12:14]].fillna(-1).tolist() == [
        -1,
        TRUTH[DAYS[13]][7:14].sum(),
    ]


def test_weekly_reports_on_another_weekday():
    rows = long(WEEKLY.assign(told=WEEKLY["told"] + 3 * DAY))
    expected = WEEKLY_TRUTH.rename(columns=lambda day: day + 3 * DAY)
    assert_same(cr.read_vintages(rows, weeks="end"), expected)


@pytest.mark.parametrize("totals", [False, True])
@pytest.mark.parametrize("header", ["delay_{}", "{}"])
def test_a_corner_that_is_padded_is_not_yet_published(totals, header):
    vintages, (doubt,) = with_warnings(cr.read_vintages, wide(CASES, header, totals).fillna(0))
    assert_same(vintages, TRUTH)
    assert "not yet published" in doubt


def test_blanks_within_a_triangle():
    table = wide(CASES)
    table.loc[3, "delay_1"] = table.loc[7, "delay_0":] = np.nan
    counts, (doubt,) = with_warnings(cr.read_counts, file(table))
    assert "6 report(s) have no number, the first on line 5" in doubt
    assert counts.iloc[3] == table.iloc[3, 1:].sum()
    assert np.isnan(counts.iloc[7])
    with pytest.raises(cr.InputError, match="Line 3: 'many'"):
        cr.read_counts(text("date,d0,d1", "2024-01-01,5,1", "2024-01-02,4,many", "2024-01-03,3,2"))


def test_numbered_columns_that_are_no_delays():
    for header in ("age_{}", "district {}", "{}"):
        table = wide(CASES, header)[:-4]
        frame, doubts = with_warnings(cr.read_locations, table)
        assert frame.shape == (36, 5)
        assert ["--increments" in doubt for doubt in doubts] == [True] * (header == "{}")
    assert_same(cr.read_vintages(table, increments=True), TRUTH[:-4])


def test_places_picked_rows_and_sums():
    hill, women = (
        CASES[CASES[name] == value] for name, value in (("region", "Hill"), ("sex", "F"))
    )
    split = long(CASES, "region", "sex")
    triangles = pd.concat(
        wide(rows).assign(zone=region, sex=sex)
        for (region, sex), rows in CASES.groupby(["region", "sex"])
    )
    for table, place, options in (
        (CASES, "region", LIST),
        (split, "region", {}),
        (triangles, "zone", {}),
    ):
        found = cr.read_vintages(table, location="hill", sum_over="sex", **options)
        assert_same(found, counted(hill))
        found = cr.read_vintages(table, where={"sex": "F"}, sum_over=place, **options)
        assert_same(found, counted(women))
        each = cr.read_locations(table, sum_over="sex", as_of=DAYS[30], **options)
        assert_array_equal(each.sum(axis=1), TRUTH[DAYS[30]].dropna())
    for table in (split, triangles.rename(columns={"zone": "region"})):
        with pytest.raises(cr.InputError, match="differ in 'sex'"):
            cr.read_vintages(table, location="Hill")


def test_a_place_whose_cases_stop_has_zeros_to_the_end():
    cases = CASES[(CASES["region"] == "Hill") | (CASES["told"] < DAYS[12])]
    expected = counted(cases[cases["region"] == "Vale"])
    assert_same(cr.read_vintages(cases, location="Vale", **LIST), expected)


def test_a_population_is_not_added_up():
    for table in (long(CASES[CASES["onset"] < TODAY]), wide(CASES)):
        opened = open_table(table.assign(population=5000), increments=True)
        assert opened.read_populations().tolist() == [5000]


def test_a_plain_header_is_used_for_vintages_and_otherwise_gets_a_warning():
    cases = PAIRS.rename(columns={"told": "Date of report"})
    assert_same(cr.read_vintages(cases, line_list=True), TRUTH)
    assert_same(cr.read_vintages(PAIRS.rename(columns={"told": "as_of"}), line_list=True), TRUTH)
    assert cr.read_counts(cases, line_list=True, as_of=DAYS[9]).sum() == TRUTH[DAYS[9]].sum()
    with pytest.warns(cr.DataWarning, match="'Date of report' come after.*reported="):
        assert_array_equal(cr.read_counts(cases, line_list=True, date="onset"), TRUTH[TODAY])
    by_report = cr.read_counts(cases, line_list=True, date="Date of report")
    assert by_report[TODAY] == (CASES["told"] == TODAY).sum()
    with pytest.raises(cr.InputError, match="--reported"):
        cr.read_vintages(PAIRS, line_list=True, date="onset")


def test_a_sum_over_the_dates_of_report_is_no_silent_decline():
    rows = long(CASES)
    assert_same(cr.read_vintages(rows, sum_over="report_date"), TRUTH)
    counts, doubts = with_warnings(cr.read_counts, rows, sum_over="report_date")
    assert_array_equal(counts, TRUTH[TODAY])
    assert "reported=" in doubts[0]


def test_vintages_under_another_header():
    rows = TRUTH.stack().dropna().rename_axis(["week_end", "posted"]).reset_index(name="n")
    assert_same(cr.read_vintages(rows, reported="posted"), TRUTH)
    for table in (rows, rows.rename(columns={"week_end": "onset"})):
        with pytest.raises(cr.InputError, match="--reported"):
            cr.read_counts(table)


def test_cases_with_no_report_or_a_report_before_their_date():
    cases = PAIRS.reset_index(drop=True)
    cases.loc[[4, 9], "told"] = pd.NaT
    cases.loc[200, "told"] = DAYS[0] - 300 * DAY
    vintages, doubts = with_warnings(cr.read_vintages, file(cases), **LIST)
    assert "2 of" in doubts[0]
    assert "no date in 'told', the first on line 6" in doubts[0]
    assert "1 row(s) have a date of report before their date, the first on line 202" in doubts[1]
    assert_same(vintages, counted(cases))


def test_a_date_after_the_last_report_adds_no_days():
    typo = pd.concat([PAIRS, PAIRS[:1].assign(onset=TODAY + 300 * DAY)])
    vintages, doubts = with_warnings(cr.read_vintages, typo, **LIST)
    assert_same(vintages, TRUTH)
    assert "Counts of 1 in all were left out" in doubts[1]


def test_dates_that_stop_long_before_the_reports():
    vintages, (doubt,) = with_warnings(cr.read_vintages, long(CASES[CASES["onset"] <= DAYS[-5]]))
    assert "--end 2023-04-10" in doubt
    assert vintages[TODAY].tolist()[-4:] == [0] * 4


def test_excel_numbers_days_first_and_polars(tmp_path):
    serials = PAIRS.apply(lambda days: (days - pd.Timestamp("1899-12-30")).dt.days)
    PAIRS.to_excel(tmp_path / "cases.xlsx", index=False)
    for source in (
        file(serials.rename(columns={"onset": "onset_date"})),
        file(PAIRS.apply(lambda days: days.dt.strftime("%d/%m/%Y"))),
        tmp_path / "cases.xlsx",
        polars.read_csv(file(PAIRS)),
    ):
        assert_same(cr.read_vintages(source, line_list=True, reported="told"), TRUTH)


SNAPSHOTS = pd.concat(
    PAIRS[PAIRS["told"] <= day][["onset"]].assign(as_of=day) for day in DAYS[9::7]
)
NUMBERED = wide(CASES).assign(onset=range(40)).rename(columns={"onset": "day"})


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (PAIRS, LIST | {"date": "told", "reported": "onset"}, "come before the dates"),
        (PAIRS, LIST | {"date": "told"}, "holds the dates of report"),
        (PAIRS, LIST | {"reported": "when"}, "'when', which is no column"),
        (CASES, LIST | {"reported": "delay"}, "'delay', which holds no dates"),
        (PAIRS, {"reported": "told"}, "--line-list"),
        (PAIRS[["told"]], LIST | {"date": None}, "dates of their own"),
        (PAIRS.assign(told=TODAY), LIST, "at most one date"),
        (
            PAIRS.assign(told=PAIRS["told"].astype(str).replace("2023-03-09", "soon")),
            LIST,
            "'soon' in 'told'",
        ),
        (SNAPSHOTS, {"line_list": True}, "repeat its cases"),
        (NUMBERED, {}, "numbers its days"),
        (wide(CASES, totals=True), {"cumulative": True}, "--no-increments"),
        (long(CASES), {"increments": "yes"}, "increments"),
        (pd.concat([long(CASES), long(CASES)[:1]]), {}, "Duplicate dates"),
        (long(CASES).replace({"report_date": {DAYS[3]: pd.NaT}}), {}, "no date in 'report_date'"),
    ],
)
def test_refusals_name_their_cause(table, options, message):
    with pytest.raises(cr.InputError, match=message):
        cr.read_vintages(table, **options)


def test_increments_need_dates_of_report():
    with pytest.raises(cr.InputError, match="--reported"):
        cr.read_counts(TRUTH[TODAY].rename("n"), increments=True)


def test_too_many_vintages_are_refused_before_they_are_made(monkeypatch):
    typo = pd.concat(
        [PAIRS, pd.DataFrame({"onset": [pd.Timestamp("1923-03-06")], "told": DAYS[3]})]
    )
    with pytest.raises(cr.InputError, match=r"vintages on each of .* from 1923-03-06"):
        cr.read_vintages(typo, **LIST)
    table = open_table(
        CASES.assign(region=CASES["region"] + CASES["sex"]), line_list=True, reported="told"
    )
    monkeypatch.setattr(limits, "MAX_CELLS", 4000)
    with pytest.raises(cr.InputError, match="vintages of 4 locations make 6,400 cells"):
        read_each(table, table.locations, vintages=True)
    found, _ = read_each(table, table.locations, vintages=True, start=DAYS[10])
    assert_same(sum(found.values()), TRUTH.iloc[10:, 10:])
