import re

import numpy as np
import pytest

import convrt_nb as cr
from convrt_nb import widgets
from convrt_nb.widgets.lessons.faults import FAULTS

DELAYS = (cr.FLU.generation, cr.FLU.delay)
SEASON = cr.simulate_scenario("flu_two_waves", seed=4)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_remedy_brings_rt_closer_to_the_truth(fault):
    widget = widgets.data_faults(SEASON.counts, *DELAYS)
    errors = []
    for remedy in (False, True):
        widget.set(fault=fault, severity=3, remedy=remedy)
        error = (widget.result.rt - SEASON.rt)["2023-10":"2024-03"].dropna().abs()
        errors.append(error.max())
        if (
            widget.result.realtime
        ):  # The edge has an error of its own, so ask what clean counts give.
            now, clean = map(float, re.findall(r"\d\.\d\d", widget.frame.readout)[-2:])
            errors[-1] = abs(now - clean)
    assert errors[1] < errors[0] / 2


def test_the_readout_measures_against_the_clean_fit():
    widget = widgets.data_faults(SEASON.counts, *DELAYS)
    clean = cr.estimate(SEASON.counts, *DELAYS).to_frame()
    shift = (widget.result.rt - clean["rt"]).where(clean["reliable"]).iloc[14:-14].abs().max()
    assert f"up to {shift:.2f} " in widget.frame.readout


@pytest.mark.parametrize("fault", ["backfill", "incomplete last count"])
def test_missing_reports_turn_growth_into_a_false_decline(fault):
    widget = widgets.data_faults()
    widget.set(fault=fault, severity=3)
    assert widget.result.realtime
    assert widget.result.latest()["rt"] < 1
    widget.set(remedy=True)
    assert widget.result.latest()["rt"] > 1


@pytest.mark.parametrize("severity", [1, 2, 3])
@pytest.mark.parametrize("fault", ["weekly totals", "summed gaps"])
def test_sums_lose_no_case(fault, severity):
    counts = SEASON.counts.iloc[:238]
    assert FAULTS[fault](counts, 94, severity).mended.counts.sum() == counts.sum()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_list_with_a_gap_can_be_spoiled_and_is_left_as_it_was(fault):
    counts = SEASON.counts.to_numpy(copy=True)[:130]
    counts[40:43] = np.nan
    before = counts.copy()
    widget = widgets.data_faults(counts, *DELAYS)
    for remedy in (False, True):
        widget.set(fault=fault, remedy=remedy)
        assert widget.settings == {"fault": fault, "severity": 2, "remedy": remedy}
    np.testing.assert_array_equal(counts, before)


@pytest.mark.parametrize(
    "counts", [SEASON.counts.iloc[:40], SEASON.counts.iloc[:238].resample("7D").sum()]
)
def test_short_or_weekly_counts_are_refused(counts):
    with pytest.raises(cr.InputError, match="longer, daily series"):
        widgets.data_faults(counts, *DELAYS)


def test_a_remedy_cannot_be_an_option():
    with pytest.raises(cr.InputError, match="sets weekday itself"):
        widgets.data_faults(weekday=True)
