"""What the labels of a series stand for."""

import numpy as np
import pandas as pd
import pytest

import convrt_nb as cr
from convrt_nb.series.calendar import as_date
from convrt_nb.series.counts import prepare
from convrt_nb.series.covariates import daily_transmission

G, PI = cr.FLU.generation, cr.FLU.delay
COUNTS = cr.simulate_scenario("flu_one_wave", seed=1).counts[30:114].rename("n")
TABLE = COUNTS.reset_index()
pytestmark = pytest.mark.filterwarnings("error")


def one_of_several(places):
    long = TABLE.merge(pd.DataFrame({"place": range(places)}), how="cross")
    return long["n"][long["place"] == 1]


@pytest.mark.parametrize(
    ("counts", "effect"),
    [
        (TABLE[::-1].reset_index(drop=True).sort_values("date")["n"], "sorted by it"),
        (one_of_several(7), "weekly totals"),
        (one_of_several(3), "that many days apart"),
    ],
)
def test_row_labels_are_not_taken_for_days_in_silence(counts, effect):
    with pytest.warns(cr.DataWarning) as caught:
        prepare(counts)
    assert "The index of counts" in str(caught[0].message)
    assert effect in str(caught[0].message)


def test_labels_that_cannot_be_days():
    with pytest.raises(cr.InputError, match=r"index of counts \(1, 51, 101.*row labels"):
        prepare(one_of_several(50))
    with pytest.raises(cr.InputError, match=r"index of counts.*weeks"):
        prepare(pd.Series(50, [*range(202340, 202353), *range(202401, 202410)]))


def test_day_numbers_need_no_warning():
    plain = pd.Series(COUNTS.to_numpy())
    assert len(prepare(plain[10:].drop([20, 21])).index) == 74
    assert prepare(plain.rolling(7).sum()[6::7].rename_axis("day")).step == 7


@pytest.mark.parametrize("spelling", ["%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y"])
def test_labels_are_read_as_a_files_dates_are(spelling):
    labels = COUNTS.index.strftime(spelling)
    labels = labels.astype(int) if spelling == "%Y%m%d" else labels
    found = prepare(COUNTS.set_axis(labels), exclude=labels[19])
    assert found.index.equals(COUNTS.index)
    assert np.setdiff1d(range(84), found.reports.last_day).tolist() == [19]


@pytest.mark.parametrize(("period", "days"), [("D", 1), ("W-SAT", 7)])
def test_a_period_index_takes_its_own_labels(period, days):
    counts = COUNTS.groupby(COUNTS.index.to_period(period)).sum()
    jump, left_out = counts.index[5], counts.index[8]
    by_label = cr.estimate(counts, G, PI, jumps=jump, exclude=counts.index[[8]])
    by_date = cr.estimate(counts, G, PI, jumps=jump.start_time, exclude=left_out.end_time)
    assert by_label.rt.equals(by_date.rt)
    assert by_label.counts.isna().tolist() == [at == 8 for at in range(84 // days)]
    with pytest.raises(cr.InputError, match="lies outside"):
        prepare(counts, exclude=counts.index[-1] + 1)


@pytest.mark.parametrize("text", ["2024-01-01", "2024-01", "2024", "1 Jan 2024", "Jan 2024"])
def test_one_date(text):
    assert as_date(text, "start") == pd.Timestamp(2024, 1, 1)


@pytest.mark.parametrize(
    "series", [COUNTS.resample("W").sum(), COUNTS.drop(COUNTS.index[9]), COUNTS[::-1]]
)
def test_convolve_refuses_dates_that_are_not_consecutive(series):
    with pytest.raises(cr.InputError, match="one value for each day"):
        cr.convolve(series, PI)


RISING = pd.Series(np.linspace(5000, 9000, len(COUNTS)), COUNTS.index)
DATED = ["ascertainment", "total", "imported", "covariates"]


@pytest.mark.parametrize("name", DATED)
@pytest.mark.parametrize(
    "index", [COUNTS.index[[0, *range(len(COUNTS) - 1)]], np.arange(len(COUNTS))]
)
def test_each_dated_argument_must_be_indexed_like_the_counts(name, index):
    with pytest.raises(cr.InputError, match="must be indexed like the counts, with no day twice"):
        cr.estimate(COUNTS, G, PI, **{name: RISING.set_axis(index)})


def test_values_go_by_their_dates_or_else_by_their_order():
    for given in (RISING[::-1], RISING.reset_index(drop=True), list(RISING)):
        assert list(prepare(COUNTS, ascertainment=given).reports.ascertainment) == list(RISING)


def test_a_change_in_transmission_cannot_go_by_its_order():
    with pytest.raises(cr.InputError, match="transmission must be indexed like the counts"):
        daily_transmission(pd.Series([0.5] * 7), prepare(COUNTS), 7)
