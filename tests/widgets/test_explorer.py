import datetime as dt
import io
import warnings

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb import cli, widgets
from convrt_nb.widgets.explorer import downloads

NAMES = ["'); raise SystemExit('", 'a "b" \\ <img src=x> $x$', "=1+1"]


@pytest.fixture(scope="module")
def _shared():
    return widgets.explorer()


@pytest.fixture
def explorer(_shared):
    yield _shared
    _shared.reset()


@pytest.fixture(scope="module")
def counts():
    return cr.simulate_scenario("flu_two_waves", seed=2).counts.iloc[30:130]


def assert_code_repeats(explorer, **names):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cr.DataWarning)
        exec(explorer.code.replace("source = ...", "").replace("fit.plot()", ""), names)
    pd.testing.assert_frame_equal(names["table"], explorer.result.to_frame(), rtol=1e-6)


def test_it_starts_on_the_estimate_of_a_simulated_season(explorer):
    counts = cr.read_counts(cr.simulate_nhsn().weekly, location="Alderwick")
    fit = cr.estimate(counts["2023-09-01":"2024-03-16"], cr.FLU.generation, cr.FLU.delay)
    np.testing.assert_allclose(explorer.result.rt, fit.rt, atol=0.03)  # Revisions still differ.
    assert "Alderwick (simulated)" in explorer.frame.readout


@pytest.mark.parametrize(
    "settings",
    [
        {"location": "Ironmead", "start": None, "end": None},
        {"as_of": "2024-01-13"},
        {"as_of": "2024-01-13", "realtime": True},
        {"data": "Simulated: daily", "start": "2024-01-01", "realtime": True},
        {"pathogen": "COVID-19 cases", "method": "cori"},
        {"generation_mean": 4.25, "delay_sd": 1.0, "start": dt.date(202, 1, 1)},
    ],
)
def test_the_code_gives_the_same_numbers(explorer, settings):
    before = explorer.code
    explorer.set(**settings)
    assert explorer.code != before, explorer.message
    assert_code_repeats(explorer)


def test_real_time_sees_only_what_had_been_published(explorer):
    explorer.set(as_of="2024-01-13", realtime=True)
    known = cr.read_counts(cr.simulate_nhsn().versioned, location="Alderwick", as_of="2024-01-13")
    assert explorer.result.counts.iloc[-1] == known.iloc[-1]
    assert explorer.result.completeness.iloc[0] < 1


def test_a_pathogen_fills_the_numbers_and_a_number_makes_it_custom(explorer):
    explorer.set(pathogen="COVID-19 cases")
    assert (explorer.result.delay, explorer.settings["delay_mean"]) == (cr.COVID.delay, 10.2)
    axis = explorer.frame.panels[0].y
    explorer.set(delay_mean=10.0)
    assert explorer.settings["pathogen"] == "Custom"
    assert explorer.result.generation == cr.COVID.generation
    assert explorer.result.delay == cr.Delay.gamma(10.0, 3.6)
    assert explorer.frame.panels[0].y == axis


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"delay_mean": -1}, "Delay to report: The mean"),
        ({"start": "2024-04-01"}, "is after “To”"),
        ({"start": "2030-01-01", "end": None}, "They run from 2022-06-11 to 2024-04-27"),
        ({"start": "2024-03-11", "end": "2024-03-12"}, "counts"),
    ],
)
def test_a_bad_setting_keeps_the_last_estimate(explorer, settings, message):
    good = explorer.result, explorer.settings, explorer.code
    explorer.set(**settings)
    assert message in explorer.message
    assert (explorer.result, explorer.settings, explorer.code) == good


def test_a_value_that_no_menu_holds_moves_nothing(explorer):
    before = explorer.settings
    with pytest.raises(cr.InputError, match="Choose from: Alderwick"):
        explorer.set(data="Simulated: daily", location="Atlantis")
    explorer.set()
    assert explorer.settings == before


def test_names_stay_text_in_the_code(explorer, counts, tmp_path, monkeypatch):
    column, name = "cases'\"); 1/0 #", 'it\'s "odd".csv'
    rows = [counts.rename(column).reset_index().assign(location=place) for place in NAMES]
    pd.concat(rows).to_csv(tmp_path / name, index=False)
    monkeypatch.chdir(tmp_path)
    explorer.upload(name, (tmp_path / name).read_bytes())
    for place in NAMES:
        explorer.set(location=place)
        assert explorer.frame.readout.startswith(place)
        assert_code_repeats(explorer)


def test_running_totals_and_a_second_date_column(counts, tmp_path):
    table = pd.DataFrame({"onset_date": counts.index, "cases": counts.cumsum().to_numpy()})
    table.assign(report_date=table["onset_date"] + pd.Timedelta(days=2)).to_csv(
        tmp_path / "totals.csv", index=False
    )
    explorer = widgets.explorer(tmp_path / "totals.csv", cumulative=True, date="report_date")
    np.testing.assert_array_equal(explorer.result.counts.dropna(), counts.iloc[1:])
    assert explorer.result.counts.index[-1] == counts.index[-1] + pd.Timedelta(days=2)
    assert_code_repeats(explorer)


@pytest.fixture(scope="module")
def cases(counts):
    onset = counts.index[:45].repeat(20)
    delay = pd.to_timedelta(np.random.default_rng(0).integers(0, 4, len(onset)), unit="D")
    both = pd.DataFrame({"onset": onset, "told": onset + delay})
    return both[both["told"] <= onset[-1]]


def shown(explorer, name):
    return explorer.state.form.inputs[name].layout.display != "none"


def test_a_line_list_with_dates_of_report(explorer, cases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not shown(explorer, "reported")
    cases.to_csv("cases.csv", index=False)
    explorer.upload("cases.csv", (tmp_path / "cases.csv").read_bytes())
    assert "with “Date of report” and tick “Real time”" in explorer.message
    assert (shown(explorer, "reported"), shown(explorer, "as_of")) == (True, False)
    day = cases["onset"].max() - pd.Timedelta(days=5)
    explorer.set(reported="Told", realtime=True, as_of=day)
    assert "Date of report" not in explorer.message
    assert explorer.result.counts.sum() == (cases["told"] <= day).sum()
    assert explorer.result.completeness.iloc[0] == pytest.approx(0.25, abs=0.1)
    assert "reported='told'" in explorer.code
    assert_code_repeats(explorer)


def test_a_plain_header_needs_no_choice_in_real_time(cases):
    plain = cases[["told", "onset"]].rename(columns={"told": "report_date"})
    explorer = widgets.explorer(plain, realtime=True)
    assert explorer.result.completeness.iloc[0] == pytest.approx(0.25, abs=0.1)
    assert shown(explorer, "as_of")
    assert_code_repeats(explorer, source=plain)


def test_vintages_under_another_header(cases):
    rows = cr.read_vintages(cases, line_list=True, reported="told").stack().dropna()
    rows = rows.rename_axis(["date", "posted"]).reset_index(name="cases")
    explorer = widgets.explorer(rows, realtime=True)
    assert "name the column with “Date of report”" in explorer.message
    assert shown(explorer, "reported")
    explorer.state.form.inputs["reported"].value = "posted"
    assert explorer.result.counts.sum() == len(cases)
    assert_code_repeats(explorer, source=rows)


def test_the_explorer_asks_what_each_report_gives(counts):
    table = pd.DataFrame({"date": counts.index[:40], "d0": 50, "d1": 110})
    explorer = widgets.explorer(table)
    assert "Choose “Each report gives: What it adds”" in explorer.message
    assert shown(explorer, "increments")
    for increments, count in ((True, 160), (False, 110)):
        explorer.set(increments=increments)
        assert set(explorer.result.counts) == {count}
        assert_code_repeats(explorer, source=table)


def test_own_counts_delays_and_options(counts):
    delay = cr.Delay.from_pmf([0.1, 0.4, 0.3, 0.2], first_day=1)
    jumps = [counts.index[50]]
    explorer = widgets.explorer(counts, cr.FLU.generation, delay, weekday=True, jumps=jumps)
    fit = cr.estimate(counts, cr.FLU.generation, delay, weekday=True, jumps=jumps)
    np.testing.assert_allclose(explorer.result.rt, fit.rt)
    explorer.set(generation_mean=4.0)
    assert explorer.result.delay == delay
    assert_code_repeats(explorer, source=counts, jumps=jumps)


def test_a_state_may_be_named_by_its_abbreviation(reference):
    explorer = widgets.explorer(reference / "real/flusight_weekly.csv", location="CA")
    assert explorer.settings["location"] == explorer.result.counts.name == "California"


def test_counts_without_dates_are_refused():
    with pytest.raises(cr.InputError, match="needs dates"):
        widgets.explorer([1, 2, 3])


def test_two_copies_share_nothing(explorer, counts):
    other = widgets.explorer()
    explorer.upload("mine.csv", counts.to_csv().encode())
    assert explorer.settings["data"] == "mine.csv"
    with pytest.raises(cr.InputError, match="data cannot be"):
        other.set(data="mine.csv")


def test_real_files_load_and_their_code_repeats(explorer, reference, monkeypatch):
    monkeypatch.chdir(reference / "real")
    for name in ["flusight_vintages.csv", "nhsn_weekly.csv", "ecdc_daily.csv", "rki_nowcast.csv"]:
        explorer.upload(name, (reference / "real" / name).read_bytes())
        assert explorer.settings["data"] == name, explorer.message
        assert_code_repeats(explorer)


def mark(explorer, panel, label):
    (found,) = [each for each in explorer.frame.panels[panel].marks if each.label == label]
    return pd.Series(found.y, found.x)


@pytest.fixture(scope="module")
def nhsn():
    """Simulated counts of two diseases in NHSN's layout. Texas has none in 2023."""
    weekly = cr.read_locations(cr.simulate_nhsn().weekly)
    weekly = weekly[["Alderwick", "Caldermere", "Lantern Isles"]].set_axis(
        ["CA", "TX", "VT"], axis=1
    )
    weekly.loc["2023", "TX"] = np.nan
    rows = weekly.rename_axis(index="weekendingdate", columns="jurisdiction").stack()
    table = pd.DataFrame({"totalconfc19newadm": rows * 2, "totalconfrsvnewadm": rows})
    return table.to_csv().encode()


def test_a_long_file_opens_on_its_last_months_and_zooming_fits_nothing(explorer, nhsn):
    explorer.upload("nhsn.csv", nhsn)
    fit, (first, last) = explorer.result, explorer.frame.panels[0].x.limits
    assert (last, (last - first).days) == (pd.Timestamp("2024-04-27"), 182)
    explorer.set(show=("2022-10-01", "2022-12-31"))
    assert explorer.result is fit
    pd.testing.assert_series_equal(
        mark(explorer, 0, "Estimate"), fit.rt["2022-10":"2022-12"], check_names=False
    )
    assert explorer.frame.panels[1].x.limits == explorer.frame.panels[0].x.limits


def test_no_rt_is_drawn_through_a_year_without_counts(explorer, nhsn):
    explorer.upload("nhsn.csv", nhsn)
    explorer.set(location="TX", show="All dates")
    rt = mark(explorer, 0, "Estimate")
    assert rt["2023-01-01":"2023-12-30"].isna().all()
    assert rt["2022-10":"2022-12"].notna().all()
    assert rt["2024":].notna().all()


def test_it_says_why_a_trend_is_not_estimated(explorer):
    explorer.set(location="Lantern Isles", realtime=True)
    before, last = explorer.result.counts.iloc[-2:]
    assert f"last two weeks, and they had {before:.0f} and {last:.0f}." in explorer.frame.readout


def test_the_column_and_the_preset_pick_each_other_and_name_the_downloads(explorer, nhsn):
    explorer.upload("nhsn.csv", nhsn)
    assert explorer.result.delay == cr.PATHOGENS["covid_admissions"].delay
    covid = (
        downloads.figure(explorer.state)[0],
        downloads.draw(explorer.state.picture).get_suptitle(),
    )
    explorer.set(pathogen="rsv")
    assert explorer.settings["count"] == "totalconfrsvnewadm"
    assert "preset is for" not in explorer.message
    assert covid[0] == "rt-CA-covid_admissions-g2.9-d11.2-2024-04-27.png"
    assert covid[1].startswith("CA: COVID-19")
    assert downloads.draw(explorer.state.picture).get_suptitle().startswith("CA: RSV")
    name, content = downloads.table(explorer.state)
    assert name == "rt-CA-rsv-g7.5-d8.5-2024-04-27.csv"
    row = pd.read_csv(io.BytesIO(content)).iloc[0]
    assert (row["location"], row["counted"]) == ("CA", "RSV, hospital admissions")
    assert "rsv preset" in row["delay_to_report"]

    explorer.set(count="totalconfc19newadm", pathogen="flu")
    assert "the “Flu admissions” preset is for" in explorer.message
    assert "covid_admissions-flu-delays" in downloads.table(explorer.state)[0]


def test_the_location_outlasts_uploads_and_spellings(explorer, nhsn, counts):
    explorer.upload("nhsn.csv", nhsn)
    explorer.set(location="Texas")
    explorer.upload("one.csv", counts.to_csv().encode())
    spelled = nhsn.replace(b",CA,", b",California,").replace(b",TX,", b",Texas,")
    explorer.upload("names.csv", spelled)
    assert explorer.result.counts.name == "Texas"


def test_the_forecast_and_the_comparisons_are_those_of_the_package(explorer):
    explorer.set(realtime=True, forecast=True, compare="A year earlier")
    expected = explorer.result.forecast().to_frame()["count"]
    np.testing.assert_array_equal(mark(explorer, 1, "Forecast")[1:], expected)
    versioned = cr.simulate_nhsn().versioned
    earlier = cr.read_counts(versioned, location="Alderwick")["2022-12-03"]
    assert mark(explorer, 1, "A year earlier")["2023-12-02"] == earlier

    explorer.set(compare="Brinemoor")
    drawn = mark(explorer, 0, "Brinemoor")
    explorer.set(location="Brinemoor", compare=None)
    np.testing.assert_array_equal(drawn, explorer.result.rt[drawn.index])


def test_a_forecast_or_a_comparison_that_fails_costs_nothing_else(explorer):
    explorer.set(method="cori", forecast=True, compare="Two years earlier")
    assert explorer.result.method == "cori"
    assert "There is no forecast" in explorer.message
    assert "do not go back so far" in explorer.message


def test_pooling_gives_the_numbers_of_the_report(explorer, nhsn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nhsn.csv").write_bytes(nhsn)
    explorer.upload("nhsn.csv", nhsn)
    explorer.set(realtime=True, pool=True, start="2023-09-01")
    assert_code_repeats(explorer)
    flags = "report nhsn.csv --count totalconfc19newadm --start 2023-09-01 --quiet"
    assert cli.main(flags.split()) == 0
    assert downloads.report(explorer.state)[1] == (tmp_path / "report.html").read_bytes()
    assert f"Rt is {explorer.result.latest().rt:.2f}" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("place", [{}, {"country": "Chile"}])
def test_split_rows_can_be_picked_or_added_up(counts, tmp_path, place):
    young, old = counts // 3, counts - counts // 3
    rows = [
        part.rename("cases").to_frame().assign(age=age)
        for age, part in {"0-14": young, "15+": old}.items()
    ]
    pd.concat(rows).assign(**place).to_csv(tmp_path / "ages.csv")
    explorer = widgets.explorer(tmp_path / "ages.csv")
    if place:  # Otherwise the age groups stand in for locations.
        assert explorer.result is None
        assert "Choose from the menus" in explorer.message
    (menu,) = explorer.state.form.inputs["where"].children
    menu.label = "Add them up"
    np.testing.assert_array_equal(explorer.result.counts, counts)
    assert_code_repeats(explorer)
    explorer.set(where={"age": "15+"})
    np.testing.assert_array_equal(explorer.result.counts, old)
    assert menu.label == "15+"
    assert_code_repeats(explorer)


def test_the_other_ways_to_read_a_file(explorer, counts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(name, table, encoding="utf-8"):
        table.to_csv(name, encoding=encoding)
        explorer.upload(name, (tmp_path / name).read_bytes())

    few = (counts // 50).astype(int)
    load("cases.csv", pd.DataFrame({"sex": "f"}, few.index.repeat(few)))
    assert explorer.result.counts.sum() == few.sum()
    assert_code_repeats(explorer)

    load("travel.csv", pd.DataFrame({"imported": few, "local": counts}))
    explorer.set(imported="imported")
    fit = cr.estimate(counts, cr.FLU.generation, cr.FLU.delay, imported=few)
    np.testing.assert_allclose(explorer.result.rt, fit.rt)
    assert_code_repeats(explorer)

    load("weeks.csv", counts.resample("W-MON").sum()[1:-1].rename("확진자수"), "cp949")
    assert "Choose the “Language of the file”" in explorer.message
    last = explorer.result.counts.index[-1]
    explorer.set(encoding="cp949", weeks="start", gaps="zero", pathogen="flu")
    assert explorer.result.counts.name == "확진자수"
    assert (explorer.result.counts.index[-1] - last).days == 6
    assert explorer.message == ""
    assert_code_repeats(explorer)


def test_a_program_is_told_what_a_person_would_be_asked(explorer, counts):
    explorer.set(pathogen="rsv")
    explorer.upload("ages.csv", pd.DataFrame({"cases": counts, "deaths": counts}).to_csv().encode())
    assert explorer.result.delay == cr.PATHOGENS["rsv"].delay
    assert "'cases' is the first of several columns" in explorer.message
    assert "Check “Delays”" in explorer.message
    explorer.set(count="cases", pathogen="rsv")
    assert explorer.message == ""


def test_a_menu_that_is_cleared_shows_its_first_entry(explorer):
    explorer.set(compare="Ironmead")
    explorer.reset()
    assert explorer.state.form.inputs["compare"].label == "Nothing"
