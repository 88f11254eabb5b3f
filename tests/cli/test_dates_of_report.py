"""Files that carry dates of report, through the commands."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.cli import main
from convrt_nb.widgets.explorer import server

DAYS = pd.date_range("2023-03-06", periods=50)
GROWTH = 0.04
RT = 1 / (cr.FLU.generation.pmf @ np.exp(-GROWTH * np.arange(len(cr.FLU.generation.pmf))))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two places with steady growth, cut off while most of the last days' cases are to come."""
    rng, folder = np.random.default_rng(1), tmp_path_factory.mktemp("reports")
    onset = DAYS.repeat(rng.poisson(60 * np.exp(GROWTH * np.arange(50))))
    delay = rng.choice(5, len(onset), p=[0.2, 0.3, 0.25, 0.15, 0.1])
    cases = pd.DataFrame({"onset": onset, "told": onset + pd.to_timedelta(delay, unit="D")})
    cases = cases.assign(region=rng.choice(["Hill", "Vale"], len(cases)))[cases["told"] <= DAYS[-1]]
    cases.to_csv(folder / "cases.csv", index=False)
    cases.rename(columns={"told": "report_date"}).to_csv(folder / "plain.csv", index=False)
    added = cases.value_counts().rename("local").reset_index()
    added = added.assign(imported=(added["onset"] == DAYS[20]).astype(int), share=0.5)
    added.rename(columns={"told": "report_date"}).to_csv(folder / "added.csv", index=False)
    added["delay"] = "delay_" + (added["told"] - added["onset"]).dt.days.astype(str)
    triangle = added.pivot(index=["onset", "region"], columns="delay", values="local")
    triangle.to_csv(folder / "triangle.csv")
    return folder


@pytest.fixture
def run(folder, capsys, monkeypatch):
    def run(line, status=0):
        monkeypatch.chdir(folder)
        found = main([*shlex.split(line), "--pathogen", "flu"])
        out, err = capsys.readouterr()
        assert found == status, err
        return pd.read_csv(io.StringIO(out)) if out else None, err

    return run


@pytest.mark.parametrize(
    "line",
    [
        "cases.csv --line-list --date onset --reported told",
        "plain.csv --line-list",
        "added.csv --count local",
        "added.csv --count local --increments --ascertainment share",
        "added.csv --count local --sum-over report_date",
        "triangle.csv",
        "triangle.csv --pool --start 2023-03-13 --as-of 2023-04-20",
    ],
)
def test_growth_is_not_taken_for_a_decline(run, line):
    table, err = run(f"estimate {line} --realtime --location Hill")
    assert table["date"].iloc[-1] == ("2023-04-20" if "--as-of" in line else "2023-04-24")
    assert table["rt"].iloc[-1] == pytest.approx(RT, abs=0.1)
    assert "Backfill" in err
    assert "not used" not in err


def test_imported_cases_are_added_up_as_the_local_ones_are(run, folder):
    table, _ = run("estimate added.csv --realtime --imported imported --location Vale")
    read = {"source": folder / "added.csv", "location": "Vale"}
    imported = cr.read_counts(**read, count="imported")
    assert imported[imported > 0].to_dict() == {DAYS[20]: 5}
    vintages = cr.read_vintages(**read, count="local")
    fit = cr.estimate_realtime(vintages, cr.FLU.generation, cr.FLU.delay, imported=imported)
    np.testing.assert_allclose(table["rt"], fit.rt, rtol=1e-4)


def test_dates_of_report_that_go_unused_get_a_warning(run):
    _, err = run("estimate cases.csv --line-list --date onset --realtime --location Hill")
    assert "'told' come after those in 'onset'" in err
    assert "--reported" in run("estimate cases.csv --line-list --realtime", status=2)[1]


def test_a_forecast_and_a_report(run, folder):
    table, _ = run("forecast cases.csv --line-list --reported told")
    assert set(table["location"]) == {"Hill", "Vale"}
    _, err = run("report triangle.csv --increments --output page.html")
    assert "growing" in err


def test_the_page_opens_on_the_flags(run, monkeypatch):
    served = []
    monkeypatch.setattr(server, "serve", lambda _, settings, *__, **___: served.append(settings))
    run("explore cases.csv --line-list --date ONSET --reported told")
    assert served == [{"line_list": True, "reported": "told", "date": "onset", "pathogen": "flu"}]
    assert "no column" in run("explore cases.csv --reported when", status=2)[1]
    assert "'onset', 'told'" in run("explore cases.csv --date when", status=2)[1]
    assert "need a file" in run("explore --increments", status=2)[1]


@pytest.mark.parametrize(
    "line", ["triangle_increments.csv", "triangle_wide.csv", "linelist_two_dates.csv --line-list"]
)
def test_the_reference_files_grow(reference, capsys, line):
    name, *flags = line.split()
    path = str(reference / "cases" / name)
    assert main(["estimate", path, *flags, "--pathogen", "covid", "--realtime"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert table["rt"].iloc[-1] == pytest.approx(1.15, abs=0.15)
