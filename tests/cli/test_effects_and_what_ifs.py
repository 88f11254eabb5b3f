"""Covariates, their effects and what-ifs, through the commands. The counts are simulated."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose

import convrt_nb as cr
from convrt_nb.cli import main

FLU = cr.FLU.generation, cr.FLU.delay
DAYS = pd.date_range(end="2025-01-04", periods=56).append(pd.date_range("2025-01-05", periods=28))
STARTS = {"Ohio": 21, "Texas": 28, "Utah": 35}
ODD = "=<b>shut</b>"
OHIO = "daily.csv --covariate shut --location Ohio --no-pool"
pytestmark = pytest.mark.filterwarnings("ignore::convrt_nb.DataWarning")


def shut(place):
    """A measure that is lifted a week after the last count."""
    day = np.arange(len(DAYS))
    return pd.Series((day >= STARTS[place]) & (day < 63), DAYS, float, "shut")


def counts(place):
    found = cr.simulate(1.25 * 0.7 ** shut(place)[:56].to_numpy(), *FLU, seed=STARTS[place]).counts
    return pd.Series(found.to_numpy(), DAYS[:56], name=place)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("effects")
    places = {
        place: pd.DataFrame({"cases": counts(place), "shut": shut(place)}) for place in STARTS
    }
    daily = pd.concat(places, names=["state", "date"]).reset_index()
    weeks = daily.groupby(["state", pd.Grouper(key="date", freq="W-SAT")])
    weekly = weeks["cases"].sum(min_count=1).reset_index().assign(shut=weeks["shut"].last().array)
    past, last = daily.dropna(), DAYS[55]
    tables = {
        "daily": daily.assign(shut=daily["shut"].map({0: "no", 1: "yes"})),
        "past": past.rename(columns={"shut": ODD}),
        "weekly": weekly,
        "starts": weekly.assign(date=weekly["date"] - pd.Timedelta(days=6)),
        "more": daily.assign(tests=10 * daily["cases"].max(), visits=daily["cases"] // 2),
        "vintages": pd.concat(
            [daily.assign(as_of=last), past.assign(as_of=DAYS[62], shut=1 - past["shut"])]
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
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


@pytest.fixture
def effects(run):
    return lambda line: run(f"estimate {line} --output rt.csv --effects -")[0]


def test_one_series_gives_what_python_gives(run, folder):
    table, said = run(f"estimate {OHIO} --effects e.xlsx --level 0.8")
    fit = cr.estimate(counts("Ohio"), *FLU, covariates=shut("Ohio"))
    assert_allclose(table["rt"], fit.rt, rtol=1e-6)
    assert table["date"].iloc[-1] == "2025-01-04"
    saved = pd.read_excel(folder / "e.xlsx")
    assert_allclose(saved[["ratio", "lower", "upper"]], fit.parts.effects(0.8), rtol=1e-6)
    assert f"shut: Rt × {fit.effects.ratio.iloc[0]:.2f}" in said
    assert "does not prove a cause" in said


def test_each_location_has_its_own_effect(run):
    said = run("estimate daily.csv --covariate shut")[1]
    for place in STARTS:
        _, ratio, low, high = next(
            cr.estimate(counts(place), *FLU, covariates=shut(place)).effects.itertuples()
        )
        assert re.search(rf"shut +{place} +{ratio:.2f} +{low:.2f} to {high:.2f}", said)


def test_a_pooled_effect_is_printed_once_and_a_jump_for_each_place(run, folder):
    line = "estimate daily.csv --covariate shut --jump 2024-11-20 --realtime --pool --effects e.csv"
    said = run(line)[1]
    assert re.findall(r"(?m)^shut +(.*?)  ", said) == ["3 pooled places"]
    assert re.findall(r"(?m)^jump on 2024-11-20 +(\w+)", said) == list(STARTS)
    saved = pd.read_csv(folder / "e.csv")
    assert saved.groupby("kind")["pooled"].sum().to_dict() == {"covariate": 3, "jump": 0}


def test_weeks_by_their_first_days_give_the_same_effects(effects):
    by_ends = effects("weekly.csv --covariate shut")
    assert len(by_ends) == 3
    assert effects("starts.csv --covariate shut --weeks start").equals(by_ends)


@pytest.mark.parametrize("realtime", ["", "--realtime --no-backfill"])
def test_as_of_takes_the_values_of_that_day(effects, realtime):
    line = f"vintages.csv --covariate shut --location Ohio {realtime}"
    expected = effects(f"{OHIO} {realtime}")["ratio"]
    assert_allclose(effects(f"{line} --as-of 2025-01-05")["ratio"], expected, rtol=1e-6)
    assert_allclose(effects(line)["ratio"], 1 / expected, rtol=1e-3)  # The column was turned over.


@pytest.mark.parametrize(
    "flags", ["--total tests", "--stream visits --stream-pathogen flu", "--gaps zero"]
)
def test_future_rows_lengthen_no_calendar(run, flags):
    table, said = run(f"estimate more.csv --count cases --covariate shut --location OH {flags}")
    assert table["date"].iloc[-1] == "2025-01-04"
    assert "shut: Rt × 0." in said


@pytest.mark.parametrize(("flags", "days"), [("", 56), ("--start 2024-11-10 --end 2024-12-28", 49)])
def test_a_forecast_takes_the_future_values(run, flags, days):
    table, said = run(f"forecast {OHIO} {flags}")
    fit = cr.estimate_realtime(counts("Ohio")[:days], *FLU, covariates=shut("Ohio"))
    expected = fit.forecast().to_hubverse(DAYS[days + 6], "wk inc flu hosp")
    assert_allclose(table["value"], expected["value"], rtol=1e-6)
    assert "future values" not in said
    assert re.search(r"shut +Ohio +0\.", said)


def test_a_what_if_says_so_in_its_table(run):
    usual, said = run(f"forecast {OHIO}")
    assert "what-if" not in said
    assert "closed on" in said
    table, said = run(f"forecast {OHIO} --transmission 0.8")
    fit = cr.estimate_realtime(counts("Ohio"), *FLU, covariates=shut("Ohio"))
    expected = fit.forecast(transmission=0.8).to_hubverse("2025-01-11", "wk inc flu hosp")
    assert_allclose(table["value"], expected["value"], rtol=1e-6)
    assert table["value"].sum() < usual["value"].sum()
    assert set(table["target"]) == {"wk inc flu hosp (what if Rt x 0.8)"}
    assert "This is a what-if, and not for a hub" in said
    assert "closed on" not in said


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        ("--transmission 0", r"Peak: around 2024-12-\d\d \(95% interval 2024-\S+ to 2024-\S+\)\."),
        ("--transmission 2", r"Peak: in \d+% of the paths the peak lies beyond the horizon"),
    ],
)
def test_the_peak_of_one_series(run, flags, line):
    said = run(f"forecast daily.csv --location Utah --no-pool --end 2024-12-10 {flags}")[1]
    assert re.search(line, said)


def test_a_report_gives_the_effects_and_warns_of_missing_future_values(run, folder):
    said = run(f"report past.csv --covariate '{ODD}'")[1]
    page = BeautifulSoup((folder / "report.html").read_text("utf-8"), "html.parser")
    each = {place: shut(place) for place in STARTS}
    fits = cr.estimate_many(
        {place: counts(place) for place in STARTS}, *FLU, realtime=True, pool=True, covariates=each
    )
    _, ratio, low, high = fits.effects.iloc[0]
    assert [cell.text for cell in page.select("#effects tbody tr > *")] == [
        *(ODD, "3 pooled places", f"{ratio:.2f} ({low:.2f} to {high:.2f})", "a fall")
    ]
    assert "does not prove a cause" in page.select_one("#effects").text
    (doubt,) = page.select(".alert li")
    assert doubt.b.text == "Ohio, Texas and Utah"
    assert "lacks future values of the covariates" in doubt.text
    assert len(page.select("#forecast tbody tr")) == 3
    assert "needs future values" in said


def test_a_report_has_effects_only_if_it_was_asked_for_some(run, folder):
    for flags, names in (("", []), ("--jump 2024-12-01", ["jump on 2024-12-01"])):
        run(f"report past.csv --count cases --location Ohio --no-pool {flags}")
        page = BeautifulSoup((folder / "report.html").read_text("utf-8"), "html.parser")
        assert [cell.text for cell in page.select("#effects tbody th")] == names
        assert ("Effects" in page.nav.text) == bool(names)
        assert "covariate" not in page.text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("estimate daily.csv --covariate open", r"--covariate\) names 'open', which is no column"),
        ("estimate daily.csv --covariate state", "holds text such as 'Ohio'"),
        ("estimate more.csv --count cases --covariate Cases", "--covariate and --count both name"),
        ("estimate more.csv --total tests --covariate tests", "--covariate and --total both name"),
        (f"estimate {OHIO} --end 2024-11-28", "'shut' is constant"),
        (f"estimate {OHIO} --method cori", "cannot take covariates"),
        ("estimate daily.csv --effects e.csv", "--effects needs a --jump or a --covariate"),
        (f"estimate {OHIO} --effects -", "--effects - needs --output FILE"),
        (f"estimate {OHIO} --effects daily.csv", "it is the input"),
        (f"forecast {OHIO} --effects a.csv --output a.csv", "must name different files"),
        ("forecast daily.csv --transmission 80", "--transmission 80: give a factor"),
        ("forecast daily.csv --transmission -0.2", "--transmission -0.2: give a factor"),
        ("forecast daily.csv --transmission nan", "--transmission nan: give a factor"),
    ],
)
def test_refusals(run, line, message):
    assert re.search(message, run(line, 2)[1])
