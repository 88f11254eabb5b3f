"""Files of shares and concentrations."""

import io

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.files import open_table
from convrt_nb.series.reading import Reading

pytestmark = pytest.mark.filterwarnings("error::convrt_nb.DataWarning")


def file(*lines):
    return io.StringIO("\n".join(lines) + "\n")


def column(header, *cells, separator=",", step=1, first="2024-01-02"):
    days = pd.date_range(first, periods=len(cells), freq=f"{step}D").strftime("%Y-%m-%d")
    rows = (f"{day}{separator}{cell}" for day, cell in zip(days, cells, strict=True))
    return file(f"date{separator}{header}", *rows)


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("copies_per_litre", (4, 5), "concentration"),
        ("Viral Load", (4, 5), "concentration"),
        ("SARS-CoV-2 gc/L", (4, 5), "concentration"),
        ("result", (4, "<LOD"), "concentration"),
        ("percent_visits", (4, 5), "share"),
        ("%ILI", (4, 5), "share"),
        ("value", ("4%", "5.5 %"), "share"),
        ("case load", (4, 5), "count"),
        ("cases", (4, "ND"), "count"),
    ],
)
def test_the_header_or_the_cells_show_the_kind(header, cells, kind):
    table = open_table(column(header, *cells))
    assert table.kind() == kind
    assert table.select(kind="count").kind() == "count"


@pytest.mark.parametrize("effort", ["n", "n_sites", "number of samples", "tests"])
@pytest.mark.parametrize("measured", ["viruslast", "copies_per_l", "pct_positive", "messwert"])
def test_a_count_of_sites_is_not_chosen_in_silence(effort, measured):
    with pytest.raises(cr.InputError, match=f"several count columns.*{measured}"):
        cr.read_counts(column(f"{effort},{measured}", "60,3.5", "61,4.25"))


@pytest.mark.parametrize("header", ["cases,viral_load", "cases,pct", "n,avg_7d", "count,level"])
def test_plain_counts_are_still_chosen(header):
    assert cr.read_counts(column(header, "60,3.5", "61,4.25")).tolist() == [60, 61]


def test_the_kind_picks_the_column_or_the_target():
    both = column("cases,copies", "60,3.5", "61,4.25")
    assert cr.read_counts(both, kind="concentration").tolist() == [3.5, 4.25]
    rows = ["2024-01-06,wk inc flu hosp,9", "2024-01-06,wk inc flu prop ed visits,0.02"]
    table = open_table(file("date,target,value", *rows), kind="share")
    assert table.read_counts().tolist() == [0.02]
    assert table.match(None, None) == (None, "flu_visits")
    assert table.select().match(None, "flu_visits") == ("wk inc flu prop ed visits", "flu_visits")


@pytest.mark.parametrize(("header", "kind"), [("copies", None), ("level", "concentration")])
def test_replicates_are_averaged(header, kind):
    cells = {1: (100, 400), 4: (0, 50), 9: (70, ""), 11: ("ND", "<LOQ")}
    rows = [f"2024-01-{d:02},{i},{x}" for d, pair in cells.items() for i, x in enumerate(pair)]
    read = cr.read_counts(file(f"date,replicate,{header}", *rows), kind=kind)
    assert read.dropna().tolist() == pytest.approx([200, 25, 70, 0])
    assert "samples of one day are averaged" in Reading.of(read).notes


def test_replicates_are_averaged_within_a_vintage():
    rows = [f"2024-01-{day},2024-01-02,{x}" for day, x in [(10, 1), (10, 4), (11, 1), (11, 9)]]
    read = cr.read_vintages(file("as_of,date,copies", *rows))
    assert read.iloc[0].tolist() == pytest.approx([2, 3])


def test_a_bad_replicate_is_refused():
    with pytest.raises(cr.InputError, match="Line 3: 'lost'"):
        cr.read_counts(file("date,copies", "2024-01-01,4", "2024-01-01,lost", "2024-01-02,5"))


def test_rows_that_differ_in_a_label_are_no_replicates():
    rows = [f"2024-01-0{day},Ohio,{kind},{day}" for day in (1, 2) for kind in ("raw", "sludge")]
    with pytest.raises(cr.InputError, match=r"differ in 'sample_type'.*VALUE\.$"):
        cr.read_counts(file("date,state,sample_type,copies", *rows))


@pytest.mark.parametrize("mark", ["<LOD", "< 500", "<1.5e3", "ND", "not detected", "BLQ"])
def test_a_sample_below_the_limit_is_zero(mark):
    read = cr.read_counts(column("copies", mark, 900, mark, "NA", mark))
    np.testing.assert_array_equal(read, [0, 900, 0, np.nan, 0])
    assert "below the limit of detection" in Reading.of(read).notes[0]


@pytest.mark.parametrize(
    ("header", "separator", "cells", "values"),
    [
        ("share", ",", ("0.127", "0.250"), [0.127, 0.25]),
        ("percent", ";", ("1,234", "2,500"), [1.234, 2.5]),
        ("percent", ";", ("1.234", "2"), [1.234, 2]),
        ("value", ";", ("1,2%", "1,234 %"), [1.2, 1.234]),
        ("copies", ";", ("1,234", "2"), [1.234, 2]),
        ("copies", "\t", ("1.234", "2.500"), [1.234, 2.5]),
        ("copies", ",", ('"1,234"', "980"), [1234, 980]),
        ("copies", ";", ("1.234e5", "1.200E5"), [123400, 120000]),
    ],
)
def test_decimal_marks(header, separator, cells, values):
    assert cr.read_counts(column(header, *cells, separator=separator)).tolist() == values


@pytest.mark.parametrize("cell", ["5%", "BLQ"])
def test_such_a_cell_among_counts_is_refused(cell):
    with pytest.raises(cr.InputError, match="not a number"):
        cr.read_counts(column("cases", 1, cell, 7))


@pytest.mark.parametrize(("cells", "values"), [("1%,2.5%", [1, 2.5]), ("1.5,<LOD", [1.5, 0])])
def test_a_column_for_each_place(cells, values):
    read = cr.read_locations(column("Hill,Vale", cells, cells))
    assert read.iloc[0].to_dict() == dict(zip(["Hill", "Vale"], values, strict=True))


def test_samples_keep_their_dates():
    days = ["2024-01-04", "2024-01-11", "2024-01-19", "2024-01-25", "2024-02-01"]
    read = cr.read_counts(file("date,copies", *(f"{day},5" for day in days)))
    assert read.dropna().index.equals(pd.DatetimeIndex(days))
    mondays = pd.DataFrame({"week_start": pd.date_range("2024-01-01", periods=5, freq="7D")})
    assert cr.read_counts(mondays.assign(copies=5)).index[0] == pd.Timestamp("2024-01-01")
    with pytest.raises(cr.InputError, match="of one day"):
        cr.read_counts(mondays.assign(copies=5), weeks="start")
    with pytest.warns(cr.DataWarning, match="six days later"):
        assert cr.read_counts(mondays.assign(pct=5)).index[0] == pd.Timestamp("2024-01-07")


@pytest.mark.parametrize("header", ["percent", "copies"])
@pytest.mark.parametrize("option", [{"sum_over": "age"}, {"cumulative": True}])
def test_they_are_never_added_up(header, option):
    rows = [f"2024-01-0{day},{age},{day}" for day in (1, 2) for age in ("young", "old")]
    with pytest.raises(cr.InputError, match=f"do not add up, so {next(iter(option))}="):
        cr.read_locations(file(f"date,age,{header}", *rows), **option)
    assert cr.read_locations(file(f"date,age,{header}", *rows), kind="count", **option).size


def test_falling_revisions_of_a_share_are_no_increments():
    rows = [
        f"2024-01-{day + lag:02},2024-01-{day:02},{8 / 2**lag}"
        for day in range(1, 9)
        for lag in range(3)
    ]
    assert set(cr.read_counts(file("report_date,date,pct", *rows))) == {2}
    with pytest.warns(cr.DataWarning, match="reports run to"):
        assert cr.read_counts(file("report_date,date,cases", *rows)).max() == 14


def test_the_reader_asks_which_column_and_which_virus():
    rows = [f"2024-01-0{d},8,{d}.5,{v}" for d in (1, 2) for v in ("Influenza A", "SARS-CoV-2")]
    table = open_table(file("datum,n,viruslast,typ", *rows))
    assert table.locations == ()
    with pytest.raises(cr.InputError, match=r"'n', 'viruslast'.*'typ': 'Influenza A'"):
        table.read_counts()
    with pytest.raises(cr.InputError, match=r"'typ'.*where="):
        table.read_counts(count="viruslast")
    chosen = table.select(where={"typ": "sars-cov-2"})
    assert chosen.read_counts(count="viruslast").tolist() == [1.5, 2.5]


def test_nssp_by_pathogen_column_or_row():
    header = "week_end,geography,county,percent_visits_covid,percent_visits_influenza"
    rows = [f"2024-01-{d},{s},All,1.5,2.5,2.4" for d in (13, 20) for s in ("Ohio", "Utah")]
    wide = open_table(file(f"{header},percent_visits_smoothed_1", *rows))
    rows = [
        f"2024-01-{d},{virus},Ohio,{x}"
        for d in (13, 20)
        for virus, x in (("COVID-19", 1.5), ("Influenza", 2.5), ("Combined", 4))
    ]
    long = open_table(file("week_end,pathogen,geography,percent_visits", *rows))
    for table in (wide, long):
        with pytest.warns(cr.DataWarning, match="emergency visits, so the flu_visits preset"):
            count, preset = table.match(None, "flu")
        read = table.read_counts(count=count, location="OH")
        assert (preset, table.kind(count), read.tolist()) == ("flu_visits", "share", [2.5, 2.5])
        assert Reading.of(read).pathogen == "flu_visits"


def test_the_sites_of_a_state_are_not_mixed():
    header = "record_id,sewershed_id,state,sample_id,sample_collect_date,pcr_target,"
    header += "population_served,pcr_target_avg_conc"
    samples = [(7, 1, 100), (7, 1, 400), (7, 8, 300), (12, 2, 9000), (12, 8, 8000)]
    rows = [
        f"r{i},{site},oh,s{i},2024-01-0{day},sars-cov-2,50000,{x}"
        for i, (site, day, x) in enumerate(samples)
    ]
    read = cr.read_locations(file(header, *rows))
    assert read["7"].dropna().tolist() == pytest.approx([200, 300])
    assert read["12"].dropna().tolist() == [9000, 8000]


def test_a_line_list_may_hold_viral_loads():
    rows = [f"p{i},2024-01-0{d},{20 + i},{i}.5" for i, d in enumerate([1, 2, 2, 3, 3, 3, 4, 4])]
    assert open_table(file("id,onset,age,viral_load", *rows)).line_list


def test_an_unknown_kind_is_refused():
    with pytest.raises(cr.InputError, match="kind"):
        cr.read_counts(column("cases", 1, 2), kind="rate")


@pytest.mark.parametrize(
    ("ours", "theirs", "same"),
    [
        ({"state": ["06", "39", "US"]}, {"state": ["CA", "USA"]}, {"06": "CA", "US": "USA"}),
        ({"state": ["Ohio", "Utah"]}, {"fips": ["39", "6"]}, {"Ohio": "39"}),
        ({"county": ["A", "B"], "fips": ["06001", "06003"]}, {"fips": ["6003"]}, {"B": "6003"}),
        (
            {"region": ["Hill", "Vale"], "area_code": ["1", "2"]},
            {"region": ["Coast", "hill"], "area_code": ["1", "2"]},
            {"Hill": "hill"},
        ),
    ],
)
def test_two_tables_match_their_places(ours, theirs, same):
    one, other = (
        open_table(pd.DataFrame(each).assign(date="2024-01-06", cases=3)) for each in (ours, theirs)
    )
    assert one.same_places(other) == same


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("real/flusight_ed_visits.csv", {}, "share"),
        ("flusight/visits.csv.gz", {}, "share"),
        ("real/covid_hub_time_series.parquet", {"kind": "share"}, "share"),
        ("streams/new_zealand_wastewater.csv", {}, "concentration"),
        ("streams/zurich.csv", {"kind": "concentration"}, "concentration"),
    ],
)
def test_real_files(reference, name, options, kind):
    table = open_table(reference / name, **options)
    assert table.kind() == kind
    assert (table.read_locations().max(axis=None) < 1) == (kind == "share")


def test_percentages_are_told_from_proportions_and_from_a_line_list():
    assert open_table(column("visits", "1.2%", "1.4%")).is_percent()
    assert not open_table(column("proportion", 0.012, 0.014)).is_percent()
    assert not open_table(column("age", 34, 51), line_list=True).is_percent()
