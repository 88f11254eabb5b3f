"""One place under several spellings, and midnights that were saved in UTC."""

import io
import warnings

import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.series.counts import prepare

DAYS = pd.date_range("2024-10-15", periods=30, name="date")
"""Europe's clocks go back on the 27th."""
COUNTS = pd.Series([50, 63, 41, 56, 47] * 6, DAYS, name="cases")
pytestmark = pytest.mark.filterwarnings("error")


def towns(usual, once):
    names = [usual] * 12 + [once] + [usual] * 17 + ["Hilltop"] * 30
    return pd.concat([COUNTS, COUNTS]).reset_index().assign(region=names)


@pytest.mark.parametrize(
    ("usual", "once"),
    [
        ("Lakeside", "Lakeside."),
        ("Lakeside", "Ｌａｋｅｓｉｄｅ"),
        ("Lakeside", "Lakeside\u200b"),
        ("Port Elm", "port  elm,"),
        ("サッポロ 1区", "ｻｯﾎﾟﾛ　１区。"),
    ],
)
def test_a_stray_spelling_is_the_same_place(usual, once):
    table = towns(usual, once)
    assert set(cr.read_locations(table)) == {usual, "Hilltop"}
    assert cr.read_counts(table, location=usual).tolist() == COUNTS.tolist()
    assert cr.read_counts(table, where={"region": usual}).tolist() == COUNTS.tolist()


@pytest.mark.parametrize("names", [("São Brás", "Sao Bras"), ("St. Ives", "St Ives")])
def test_names_that_may_be_one_place_get_a_warning(names):
    with pytest.warns(cr.DataWarning, match=f"{names[1]}.*{names[0]}.*different locations"):
        assert cr.read_locations(towns(*names)).shape[1] == 3


def test_numbered_places_stay_apart():
    assert cr.read_locations(towns("Ward 1.11", "Ward 11.1")).shape[1] == 3


def as_json(counts, **options):
    with warnings.catch_warnings(action="ignore"):  # pandas is leaving milliseconds behind.
        return io.StringIO(counts.to_json(**options))


SAVED = {
    "records": lambda c: as_json(c.reset_index(), orient="records", date_format="epoch"),
    "iso": lambda c: as_json(c.reset_index(), orient="records", date_format="iso"),
    "series": lambda c: as_json(c, date_format="epoch"),
    "columns": lambda c: as_json(c.to_frame(), date_format="iso"),
    "csv": lambda c: io.StringIO(c.tz_convert("UTC").to_csv()),
    "parquet": lambda c: io.BytesIO(c.tz_convert("UTC").to_frame().to_parquet()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize(
    ("zone", "times"),
    [("Asia/Kolkata", "18:30"), ("Europe/Rome", "22:00 or 23:00"), ("GB", "00:00 or 23:00")],
)
def test_midnights_in_utc_get_a_warning(saved, zone, times):
    with pytest.warns(cr.DataWarning, match=f"the time {times},.*a day early"):
        cr.read_counts(SAVED[saved](COUNTS.tz_localize(zone)))


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("zone", ["UTC", "America/Chicago"])
def test_dates_that_are_right_get_none(saved, zone):
    assert cr.read_counts(SAVED[saved](COUNTS.tz_localize(zone))).index.equals(DAYS)


def test_other_times_get_none():
    afternoon = COUNTS.set_axis(DAYS + pd.Timedelta(hours=15))
    assorted = COUNTS.set_axis(afternoon.index + pd.to_timedelta(COUNTS.to_numpy() % 4, "h"))
    for counts in (afternoon.tz_localize("Asia/Tokyo"), assorted):
        for given in (counts, io.StringIO(counts.to_csv())):
            assert cr.read_counts(given).index.equals(DAYS)


def test_the_estimators_warn_of_such_an_index():
    local = COUNTS.tz_localize("Asia/Tokyo")
    prepare(local)
    with pytest.warns(cr.DataWarning, match="the time 15:00,"):
        prepare(local.tz_convert("UTC"))
