"""The Explorer on values that are not counts of new cases, all simulated."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb import cli, widgets
from convrt_nb.widgets.explorer import downloads
from convrt_nb.widgets.explorer.page import Page
from tests.widgets.test_explorer import assert_code_repeats

FLU = cr.FLU.generation, cr.FLU.delay
DAYS = pd.date_range("2024-01-01", periods=84, name="date")
WAVE = np.exp(0.02 * np.arange(84)) * np.random.default_rng(0).lognormal(0, 0.05, 84)
WAVE = pd.Series(WAVE, DAYS)
SAMPLES = WAVE[DAYS.day_of_week.isin([0, 3])]


@pytest.fixture
def opened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def open_with(columns, **settings):
        pd.DataFrame(columns).to_csv("values.csv")
        return widgets.explorer("values.csv", **settings)

    return open_with


def control(explorer, name):
    return explorer.state.form.inputs[name]


@pytest.mark.parametrize(
    ("header", "values", "kind"),
    [
        ("percent_visits", 0.0012 * WAVE[6::7], "share"),
        ("gene_copies", 3e12 * SAMPLES, "concentration"),
    ],
)
def test_the_header_sets_the_kind_and_all_is_in_its_units(opened, header, values, kind):
    explorer = opened({header: values}, realtime=True, forecast=True)
    fit = cr.estimate_realtime(values, *FLU, kind=kind)
    np.testing.assert_allclose(explorer.result.rt, fit.rt, rtol=1e-5)
    assert control(explorer, "kind").label == f"{kind.capitalize()}s (detected)"
    assert_code_repeats(explorer)

    panel = explorer.frame.panels[1]
    assert values.max() < panel.y.limits[1] < 6 * values.max()
    (fitted,) = [mark for mark in panel.marks if mark.label == "Fitted"]
    assert np.isfinite(fitted.y).all()  # A line through scattered days has no gaps.
    hover = dict(zip(*explorer.state.picture.values(), strict=True))[values.index[-1]]
    written = explorer.state.picture.estimate.units.show(values.iloc[-1])
    assert f"{kind.capitalize()} {written}, fitted" in hover
    table = pd.read_csv(io.BytesIO(downloads.table(explorer.state)[1]))
    np.testing.assert_allclose(table["count"].dropna(), values, rtol=1e-5)
    assert kind in downloads.draw(explorer.state.picture).axes[0].get_ylabel().lower()

    flags = f"report values.csv --pathogen flu --kind {kind} --quiet"
    assert cli.main(flags.split()) == 0
    with open("report.html", "rb") as written:
        assert downloads.report(explorer.state)[1] == written.read()


def test_a_refusal_names_the_control_that_mends_it(opened):
    explorer = opened({"value": 0.0012 * WAVE})
    assert "“Values are: Shares”" in explorer.message
    assert re.findall(r"--\w+|\w=", explorer.message) == []
    control(explorer, "kind").value = "share"
    assert (explorer.result.kind, explorer.message) == ("share", "")
    assert_code_repeats(explorer)


def test_controls_for_counts_rest_while_the_values_are_not_counts(opened):
    explorer = opened({"value": (100 * WAVE).round()}, method="cori", gaps="zero")
    control(explorer, "kind").value = "concentration"
    assert (explorer.result.kind, explorer.settings["method"]) == ("concentration", "convrt")
    assert all(control(explorer, name).disabled for name in ("method", "gaps", "cumulative"))
    explorer.reset()
    assert (explorer.result.kind, explorer.result.method) == ("count", "cori")
    assert not control(explorer, "method").disabled
    explorer.set(kind="share", method="cori")  # Both were asked for, so neither gives way.
    assert "cannot take" in explorer.message
    assert not control(explorer, "method").disabled


def test_it_asks_which_column_where_sites_stand_beside_a_measurement(opened):
    explorer = opened({"n": (100 * WAVE).round()})
    both = pd.DataFrame({"n": 60, "viruslast": 30 * SAMPLES})
    before = explorer.result
    explorer.upload("sites.csv", both.to_csv().encode())
    assert "Choose the one to fit under “Column”" in explorer.message
    assert explorer.result is before
    control(explorer, "count").value = "viruslast"
    assert explorer.result.kind == "concentration"


def test_replicates_under_a_plain_header_are_no_line_list(opened):
    twice = pd.concat([SAMPLES, 1.21 * SAMPLES]).sort_index() * 1000
    explorer = opened({"result": twice.round()})
    control(explorer, "kind").value = "concentration"
    np.testing.assert_allclose(explorer.result.counts.dropna(), 1100 * SAMPLES, rtol=1e-3)
    assert_code_repeats(explorer)


@pytest.mark.parametrize("pool", [False, True])
def test_counts_out_of_a_total(opened, pool):
    tests = (1000 * WAVE).round()
    one = pd.DataFrame({"positives": (0.1 * tests).round(), "tests": tests})
    rows = pd.concat([one.assign(location="North"), (2 * one).assign(location="South")])
    explorer = opened(rows, realtime=True, pool=pool, start="2024-01-08")
    assert explorer.result.rt.iloc[40] == pytest.approx(1.065, abs=0.02)  # Growth of 2% a day.
    explorer.set(total="tests")
    assert explorer.result.rt.iloc[40] == pytest.approx(1, abs=0.02)  # Only the testing grew.
    assert_code_repeats(explorer)
    assert b"positives out of tests" in downloads.table(explorer.state)[1]
    assert b"Each count comes with a total" in downloads.report(explorer.state)[1]
    explorer.set(total="positives")
    explorer.reset()
    assert explorer.settings["count"] == "positives"


def test_deaths_and_beds_are_warned_of_in_the_words_of_the_page(tmp_path, tmp_path_factory):
    for header, advice in [("deaths", "“Delays: COVID-19 deaths”"), ("beds", "length of stay")]:
        (100 * WAVE).round().rename(header).to_csv(tmp_path / "values.csv")
        page = Page(
            str(tmp_path / "values.csv"), str(tmp_path_factory.mktemp("m")), pathogen="covid"
        )
        assert advice in page.message
        assert re.findall(r"--\w+|PATHOGENS", page.message) == []
