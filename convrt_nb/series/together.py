"""A holiday delays reports everywhere at once, which in a pool looks like a turn everywhere."""

from collections.abc import Sequence

import numpy as np

from convrt_nb.series.calendar import describe
from convrt_nb.series.counts import Counts
from convrt_nb.series.lateness import days_behind

WEEKS, FEWEST = 26, 5
SHORT, LIMIT = 0.8, 3
"""The last week is in doubt below this share of its trend, and so many sds below it."""


def short_together(locations: Sequence[Counts]) -> str | None:
    """A warning, if in most locations the last week fell short of the trend of the two before.

    One location's shortfall is lost in its noise, but the median over many is not.
    """
    late, rates = days_behind(locations), []
    current = [counts for counts, behind in zip(locations, late, strict=True) if not behind]
    for reports in (counts.reports for counts in current):
        week = np.minimum((reports.last_day[-1] - reports.last_day) // 7, WEEKS)
        totals, days = (
            np.bincount(week, each, WEEKS + 1)[:WEEKS]
            for each in (reports.counts, reports.totals(reports.ascertainment))
        )
        rates.append(np.divide(totals, days, np.full(WEEKS, np.nan), where=totals >= 10))
    bends = np.diff(np.log(rates), 2).T  # A row for each week, the newest first.
    known = np.isfinite(bends).sum(axis=1) >= FEWEST
    if not known[0] or known.sum() < 4:
        return None
    last, *earlier = np.nanmedian(bends[known], axis=1)
    if last > min(np.log(SHORT), -LIMIT * 1.48 * np.median(np.abs(earlier))):
        return None
    day = describe(current[0].index[current[0].reports.last_day[-1]])
    return (
        f"In the typical location, the week to {day} has {np.exp(last):.0%} of the counts that the "
        "trend before predicts. That is a sharp turn, or else reports are late everywhere, as at a "
        "holiday. If they are late, the latest Rt and the forecast are too low: give the share "
        "that has come as completeness= (--completeness)."
    )
