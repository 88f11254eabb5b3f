"""Which column is which, locations, vintages and the calendar."""

import io

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.files import open_table

pytestmark = pytest.mark.filterwarnings("error")


def table(*lines):
    return open_table(io.StringIO("\n".join(lines)))


def dated(*days, header="date,cases"):
    return table(header, *(f"2024-{day},{i}" for i, day in enumerate(days)))


def test_nhsn_web_export():
    nhsn = table(
        "Week Ending Date,Geographic aggregation,Number of Inpatient Beds,"
        "Total Pediatric Influenza Admissions,Total Influenza Admissions",
        '01/13/2024,CA,"61,000",70,"1,110"',
        '01/20/2024,CA,"61,000",60,950',
        '01/13/2024,USA,"690,000",700,"15,200"',
        '01/13/2024,Region 9,"90,000",90,"1,900"',
    )
    assert nhsn.read_counts(location="California").tolist() == [1110, 950]
    assert nhsn.totals == ("Region 9", "USA")


def test_hhs_daily_keeps_its_dates():
    flu = "previous_day_admission_influenza_confirmed"
    hhs = table(
        f"state,date,inpatient_beds,{flu},{flu}_coverage,geocoded_state",
        "VT,2023/01/02,1200,4,16,",
        "VT,2023/01/01,1200,3,16,",
    )
    assert hhs.read_counts(location=50).to_dict() == {
        pd.Timestamp("2023-01-01"): 3,
        pd.Timestamp("2023-01-02"): 4,
    }


def test_targets_are_chosen_like_count_columns():
    rows = [
        "target,target_end_date,location,observation",
        "wk inc flu hosp,2024-01-06,06,90",
        "wk inc flu prop ed visits,2024-01-06,06,0.02",
    ]
    assert table(*rows).read_counts().tolist() == [90]
    assert table(*rows).read_counts(count="observation").tolist() == [90]
    assert table(*rows).read_counts(count="wk inc flu prop ed visits").tolist() == [0.02]
    both = table(*rows, "wk inc rsv hosp,2024-01-06,06,30")
    assert both.count_columns == ("wk inc flu hosp", "wk inc rsv hosp")
    assert both.read_counts(count="wk inc rsv hosp").tolist() == [30]
    with pytest.raises(cr.InputError, match="'wk inc flu hosp', 'wk inc rsv hosp'"):
        both.read_counts()


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        (",date,cases,rate,population,year", "0,{},5,2,900,2024", ("cases",)),
        ("date,cases,deaths", "{},5.5,1", ("cases", "deaths")),
        ("date,cases,deaths", "{},,1", ("cases", "deaths")),
        ("date,admissions,beds", "{},5,100", ("admissions", "beds")),
        ("date,weekly_rate", "{},0.5", ("weekly_rate",)),
        ("date,rt,lower,upper,infections,count,fitted", "{},1.1,1,1.2,70.5,5,5.2", ("count",)),
    ],
)
def test_plausible_count_columns(header, cells, expected):
    found = table(header, cells.format("2024-01-01"), cells.format("2024-01-02"))
    assert found.count_columns == expected


def test_errors_list_the_choices_for_python_and_the_command_line():
    found = table(
        "onset_date,report_date,state,cases,deaths",
        "2024-01-01,2024-01-03,CA,5,1",
        "2024-01-01,2024-01-04,Texas,6,2",
    )
    options = {"location": "TX", "date": "Report Date", "count": "DEATHS"}
    assert found.read_counts(**options).to_dict() == {pd.Timestamp("2024-01-04"): 2}
    for name, choices in {
        "location": "'CA', 'Texas'",
        "date": "'onset_date', 'report_date'",
        "count": "'cases', 'deaths'",
    }.items():
        for value in (None, "nothing"):
            with pytest.raises(cr.InputError, match=rf"{name}= \(--{name}\).*{choices}"):
                found.read_counts(**{**options, name: value})
    with pytest.raises(cr.InputError, match="Did you mean 'Texas'"):
        found.read_counts(**{**options, "location": "Texs"})
    with pytest.raises(cr.InputError, match="names no locations"):
        dated("01-01", "01-02").read_counts(location="CA")


@pytest.mark.parametrize(
    "lines",
    [
        ("date,CA,id", "2024-01-01,1,4", "2024-01-02,2,5", "2024-01-03,3,6"),
        ("state,2024-01-01,2024-01-02,2024-01-03", "CA,1,2,3", "id,4,5,6", "Source: somewhere"),
        ("Title", ",1/13/24,1/14/24,1/15/24", "CA,1,2,3", "id,4,5,6"),
    ],
)
def test_wide_tables(lines):
    wide = table(*lines)
    assert wide.read_locations().to_dict("list") == {"CA": [1, 2, 3], "id": [4, 5, 6]}
    assert wide.read_counts(location="Idaho").tolist() == [4, 5, 6]
    assert wide.read_counts(count="CA").tolist() == [1, 2, 3]


def test_count_columns_are_not_taken_for_locations():
    found = table("date,cases,deaths", "2024-01-01,5,1", "2024-01-02,6,2")
    with pytest.raises(cr.InputError, match="several count columns"):
        found.read_locations()
    assert found.read_locations(count="deaths").to_dict("list") == {"deaths": [1, 2]}


@pytest.mark.parametrize(
    ("header", "places", "expected"),
    [
        ("location", ["06", "NA"], ("06", "NA")),
        ("clinic", ["North", "South"], ("North", "South")),
        ("code", ["01", "02"], ("01", "02")),
        ("country,clinic", ["Peru,North", "Peru,South"], ("North", "South")),
        (
            "county,state,fips",
            ["Lake,Ohio,39085", "Lake,Oregon,41037", "Knox,Ohio,39083"],
            ("Knox, Ohio", "Lake, Ohio", "Lake, Oregon"),
        ),
    ],
)
def test_names_of_locations(header, places, expected):
    rows = [f"2024-01-0{day},{place},{day}" for day in (1, 2) for place in places]
    frame = table(f"date,{header},cases", *rows).read_locations()
    assert frame.to_dict("list") == {name: [1, 2] for name in expected}


def test_one_location_is_not_split_by_its_spelling_or_a_missing_code():
    rows = ("2024-01-01,CA,06,1", "2024-01-02,California,,2", "2024-01-03,CA,06,3")
    assert table("date,state,fips,n", *rows).read_locations().to_dict("list") == {"CA": [1, 2, 3]}
    with pytest.raises(cr.InputError, match="Line 3 has no location"):
        table("date,state,n", "2024-01-01,CA,1", "2024-01-02,,2")


def test_duplicate_dates_cost_only_their_own_location():
    found = table(
        "date,state,age,cases",
        "2024-01-01,CA,young,5",
        "2024-01-01,CA,old,6",
        "2024-01-01,TX,all,7",
    )
    assert found.read_counts(location="TX").tolist() == [7]
    with pytest.raises(cr.InputError, match=r"2024-01-01 appears 2 times for 'CA'.*'young', 'old'"):
        found.read_counts(location="CA")
    with pytest.raises(cr.InputError, match=r"Duplicate dates.*lines 2, 4"):
        dated("01-01", "01-02", "01-01").read_counts()


@pytest.mark.parametrize(
    ("days", "step"), [(("01-01", "01-02", "01-05"), 1), (("01-06", "01-13", "02-03"), 7)]
)
def test_absent_dates_are_unobserved(days, step):
    counts = dated(*days).read_counts()
    np.testing.assert_array_equal(counts, [0, 1, np.nan, np.nan, 2])
    assert counts.index.freq == f"{step}D"


def test_weekly_totals_on_a_daily_calendar_are_weekly():
    weekly = dated("01-06", "01-13", "01-20", "01-27").read_counts()
    padded = weekly.reindex(pd.date_range("2024-01-01", "2024-01-29"))
    pd.testing.assert_series_equal(cr.read_counts(padded), weekly)


def test_weeks_are_dated_by_their_last_day():
    both = table("week_start,week_end,n", "2024-01-07,2024-01-13,1", "2024-01-14,2024-01-20,2")
    with pytest.warns(cr.DataWarning, match="six days later"):
        moved = both.read_counts(date="week_start")
    pd.testing.assert_series_equal(moved, both.read_counts())
    assert moved.index[0] == pd.Timestamp("2024-01-13")


def test_calendars_that_are_neither_daily_nor_weekly():
    with pytest.raises(cr.InputError, match="at least 29 days apart"):
        dated("01-01", "02-01", "03-01").read_counts()
    with pytest.raises(cr.InputError, match="2024-01-13 is followed by 2024-01-21"):
        dated("01-06", "01-13", "01-21", "01-27", "02-03").read_counts()
    with pytest.warns(cr.DataWarning, match="jump from 2024-01-02 to 2042-01-03"):
        table("date,n", "2024-01-01,1", "2024-01-02,1", "2042-01-03,1").read_counts()
    rows = [f"2024-01-{7 * week + i + 1:02},{'AB'[i]},1" for week in range(4) for i in (0, 1)]
    with pytest.raises(cr.InputError, match="'A' has weekly counts"):
        table("date,location,n", *rows).read_locations()


def test_a_difference_after_a_gap_is_kept():
    totals = pd.Series([10, 15, np.nan, 30, 28], pd.date_range("2024-01-01", periods=5))
    np.testing.assert_array_equal(cr.read_counts(totals), totals)
    expected = [np.nan, 5, np.nan, 15, -2]
    np.testing.assert_array_equal(cr.read_counts(totals, cumulative=True), expected)


@pytest.mark.parametrize(("column", "unchanged"), [("as_of", np.nan), ("issue", 5)])
def test_a_vintage_that_lists_only_changes(column, unchanged):
    found = table(
        f"{column},date,value",
        "2024-01-03,2024-01-01,5",
        "2024-01-03,2024-01-02,3",
        "2024-01-04,2024-01-02,6",
    )
    assert found.versioned
    np.testing.assert_array_equal(found.read_vintages(), [[5, unchanged], [3, 6]])
    assert found.read_counts().tolist() == [5, 6]
    assert found.read_counts(as_of="3 Jan 2024").tolist() == [5, 3]
    with pytest.raises(cr.InputError, match=r"\(--as-of\) to 2024-01-03 or later"):
        found.read_counts(as_of="2024-01-02")
    with pytest.raises(cr.InputError, match="not clearly a date"):
        found.read_counts(as_of="03/01/2024")


def test_vintages_need_a_versioned_file():
    with pytest.raises(cr.InputError, match="no 'as_of' column"):
        dated("01-01", "01-02").read_vintages()
    with pytest.raises(cr.InputError, match="no 'as_of' column"):
        dated("01-01", "01-02").read_counts(as_of="2024-01-01")


@pytest.mark.parametrize(("header", "plants"), [("RWZI", 14), ("sampling_site", 5)])
def test_places_that_report_on_different_weekdays(header, plants):
    rows = [
        f"{day + pd.Timedelta(days=plant % 7):%F},Plant {plant},{100 * plant + week}"
        for plant in range(plants)
        for week, day in enumerate(pd.date_range("2024-01-02", periods=6, freq="7D"))
    ]
    found = table(f"date,{header},copies", *rows)
    assert found.read_counts(location="plant 2").tolist() == list(range(200, 206))


def test_a_column_of_weekdays_names_no_places():
    rows = [f"{day:%F},{day:%A},3" for day in pd.date_range("2024-01-01", periods=42)]
    assert table("date,day_name,cases", *rows).locations == ()


@pytest.mark.parametrize("header", ["health_zone_id,health_zone_name", "area_code,area_name"])
def test_rows_with_no_place_beside_places_with_a_code_and_a_name(header):
    places = {"Z1,East": 5, "Z2,West": 7, ",": 2}
    rows = [f"2024-01-0{day},{place},{n}" for place, n in places.items() for day in (1, 2, 3)]
    found = table(f"date,{header},cases", *rows)
    with pytest.warns(cr.DataWarning, match="3 row.* no location .* line 8"):
        assert found.read_locations().iloc[0].to_dict() == {"East": 5, "Unknown": 2, "West": 7}
    assert found.find("z2") == "West"
    assert table(f"date,{header},cases", *rows[:6]).read_counts(location="West").sum() == 21


def test_a_place_that_is_named_only_on_its_first_row_is_refused():
    rows = [f"2024-01-0{d},{place * (d == 1)},4" for place in ("East", "West") for d in (1, 2, 3)]
    with pytest.raises(cr.InputError, match="Line 3 has no location"):
        table("date,region,cases", *rows)
