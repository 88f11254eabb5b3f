import io
import re

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import convrt_nb as cr
from convrt_nb.cli import main
from convrt_nb.report import words

RSV = cr.PATHOGENS["rsv"].generation, cr.PATHOGENS["rsv"].delay
pytestmark = pytest.mark.filterwarnings("default::convrt_nb.DataWarning")


@pytest.fixture
def counts(tmp_path, monkeypatch):
    """Simulated counts in NHSN's layout, in nhsn.csv. Vermont stops early, and Guam has none."""
    monkeypatch.chdir(tmp_path)
    weekly = cr.read_locations(cr.simulate_nhsn().weekly).loc["2023-07":"2023-12-16"].iloc[:, :3]
    weekly = weekly.set_axis(["CA", "TX", "VT"], axis=1).assign(GU=0).shift(728, freq="D")
    weekly.loc["2025-10":, "VT"] = np.nan
    weekly.attrs.clear()  # They say that the counts are of flu.
    rows = weekly.rename_axis(index="weekendingdate", columns="jurisdiction").stack()
    pd.DataFrame({"totalconfflunewadm": 3 * rows, "totalconfrsvnewadm": rows}).to_csv("nhsn.csv")
    return weekly.drop(columns="GU")


@pytest.fixture
def fits(counts):
    return cr.estimate_many(counts, *RSV, realtime=True, pool=True, progress=False)


def test_a_report_is_pooled_and_in_real_time(fits, tmp_path, capsys):
    assert main(["report", str(tmp_path / "nhsn.csv"), "--pathogen", "rsv"]) == 0
    assert "not fitted: GU" in capsys.readouterr().err
    text = (tmp_path / "report.html").read_text("utf-8")
    page = BeautifulSoup(text, "html.parser")
    assert page.h1.text == "Rt of RSV, hospital admissions"
    assert "totalconfrsvnewadm in nhsn.csv" in text
    assert tmp_path.name not in text
    row = fits.latest().loc["TX"]
    assert (
        f"Rt is {row.rt:.2f} on 13 Dec 2025 (95% band {row.lower:.2f} to {row.upper:.2f})" in text
    )
    assert "GU: All counts are zero" in page.select_one("#warnings").text


@pytest.mark.parametrize("command", ["report", "forecast", "estimate --realtime", "estimate"])
@pytest.mark.parametrize("chosen", ["", "--location Old --no-pool"])
def test_in_real_time_old_warnings_are_only_counted(command, chosen, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    weeks = pd.date_range(end="2024-12-14", periods=40, freq="7D", name="date")
    counts = pd.DataFrame(np.random.default_rng(0).poisson(200, (40, 2)), weeks, ["Old", "New"])
    counts.loc["2024-04-20", "Old"] = counts.loc["2024-11-23", "New"] = 0
    counts.rename_axis(columns="location").stack().rename("cases").to_csv("counts.csv")
    assert main(f"{command} counts.csv --pathogen flu --quiet {chosen}".split()) == 0
    said, realtime = capsys.readouterr().err, command != "estimate"
    assert ("drop to zero on 2024-04-20" in said) != realtime
    assert (
        bool(re.search(r"Not shown: \d warnings? about counts before 2024-10-19", said)) == realtime
    )
    assert bool(re.search("New: The counts drop to zero on 2024-11-23.*--exclude", said)) != bool(
        chosen
    )
    if command == "report":
        page = BeautifulSoup((tmp_path / "report.html").read_text("utf-8"), "html.parser")
        assert "20 Apr 2024" in page.select_one("#warnings").text
        assert "20 Apr 2024" not in page.select_one("#summary").text


def test_a_report_gives_away_no_secret_of_an_address():
    said = words.source("https://me:secret@127.0.0.1/a/b.csv?key=secret", "cases", {})
    assert said == "Counts: cases in b.csv."


def test_a_forecast_is_the_packages_hub_table(fits, tmp_path, capsys):
    assert main(["forecast", "nhsn.csv", "--pathogen", "rsv", "--plot", "fan.svg"]) == 0
    out, err = capsys.readouterr()
    with pytest.warns(cr.DataWarning, match="leaves out VT"):
        expected = fits.forecast().to_hubverse("2025-12-20", "wk inc rsv hosp")
    dates = ["reference_date", "target_end_date"]
    table = pd.read_csv(io.StringIO(out), dtype={"location": str}, parse_dates=dates)
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert "not forecast: VT" in err
    assert "rsv preset" in (tmp_path / "fan.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "first"), [([], "2023-12-16"), (["--reference-date", "2023-12-30"], "2023-12-30")]
)
def test_daily_counts_are_forecast_for_the_hubs_weeks(flags, first, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    daily = cr.read_counts(cr.simulate_nhsn().daily, location="Alderwick")
    daily["2023-10":"2023-12-13"].rename("cases").to_csv("daily.csv")
    command = ["forecast", "daily.csv", "--pathogen", "mpox", "--output", "hub.csv", "--quiet"]
    assert main([*command, *flags]) == 0
    table = pd.read_csv("hub.csv", parse_dates=["target_end_date"])
    assert list(table["target_end_date"].unique()) == list(
        pd.date_range(first, periods=4, freq="7D")
    )
    assert set(table["target"]) == {"wk inc cases"}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report nhsn.csv --pathogen rsv --output nhsn.csv", "nhsn.csv"),
        ("report nhsn.csv --pathogen rsv --output table.csv", "end its name in .html"),
        ("report nhsn.csv", "several count columns"),
        ("forecast nhsn.csv --pathogen rsv --output a.csv --plot a.csv", "different files"),
        ("forecast nhsn.csv --pathogen rsv --no-pool --method cori", "cannot forecast"),
        ("forecast nhsn.csv --pathogen rsv --reference-date 2025-12-19", "must be a Saturday"),
        ("forecast nhsn.csv --pathogen rsv --reference-date 2026-06-06", "limit of a forecast"),
        ("explore absent.csv", "absent.csv"),
        ("explore --port 0", "--port"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(command, message, counts, tmp_path, capsys):
    before = (tmp_path / "nhsn.csv").read_bytes()
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
