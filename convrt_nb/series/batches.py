"""Batched reporting: zeros that stand for no report, and the count that catches up on them."""

import numpy as np
import pandas as pd

from convrt_nb.errors import warn
from convrt_nb.model.arrays import Flags, Floats
from convrt_nb.model.observation.reports import Reports
from convrt_nb.series.calendar import describe_some
from convrt_nb.series.runs import window, within, zero_runs

LONGEST_BATCH = 14


def merge_batches(reports: Reports, index: pd.Index) -> Reports:
    """Fit a count that catches up on days without reporting as the sum over those days."""
    if reports.counts.all():
        return reports
    daily = reports.per_day(reports.counts / reports.span, fill=np.nan)
    silent = _on_silent_weekdays(daily) | _caught_up(daily)
    silent = silent[reports.last_day] & (reports.span == 1)
    if not silent.any():
        return reports
    warn(
        f"Reporting looks batched: the zeros of {describe_some(index[reports.last_day[silent]])} "
        "are taken as days without a report, and the next count as the sum over them."
    )
    span = reports.span.copy()
    adjacent = np.diff(reports.last_day) == reports.span[1:]
    for position in np.flatnonzero(silent[:-1] & adjacent):
        if span[position] < LONGEST_BATCH:
            span[position + 1] += span[position]
    keep = ~silent
    # A first batch that is shorter than the one a week later began before the series did.
    first = np.argmax(keep)
    week_later = keep & (reports.last_day == reports.last_day[first] + 7)
    if (span[week_later] > span[first]).any():
        keep[first] = False
    return Reports(reports.counts[keep], reports.last_day[keep], span[keep], reports.ascertainment)


def _mean(windows: Floats) -> Floats:
    """The mean of each row's observed values; NaN where there are none."""
    seen = (~np.isnan(windows)).sum(axis=1)
    return np.nansum(windows, axis=1) / np.where(seen, seen, np.nan)


def _on_silent_weekdays(daily: Floats) -> Flags:
    """Zeros on a weekday that is zero week after week, while the days around it are not."""
    before, after = _mean(window(daily, 7, 0)), _mean(window(daily, 0, 7))
    level = np.fmin(before, after)
    # In the first and the last week, one side is too short to hold a batch.
    level[:7], level[-7:] = after[:7], before[-7:]
    silent = np.zeros(len(daily), dtype=bool)
    for weekday in range(7):
        days = np.arange(weekday, len(daily), 7)
        days = days[~np.isnan(daily[days])]
        zero = daily[days] == 0
        run = np.cumsum(~zero)[zero]
        expected = level[days[zero]]
        weeks, missed = np.bincount(run, expected > 0), np.bincount(run, expected)
        silent[days[zero]] = (weeks[run] >= 3) & (missed[run] >= 20) & (expected > 0)
    return silent


def _caught_up(daily: Floats) -> Flags:
    """Runs of zeros, far too low for chance, that end in a count which makes up for them."""
    start, stop = zero_runs(daily)
    inside = (stop < len(daily) - 1) & (stop - start < LONGEST_BATCH)
    start, stop = start[inside], stop[inside]
    before = _mean(window(daily, 7, 0)[start, :-1])
    after = _mean(window(daily, 0, 7)[stop, 1:])
    level, missed = np.minimum(before, after), stop - start
    batched = (level >= 5) & (level * missed >= 20) & (daily[stop] >= level * (1 + missed / 2))
    return within(start[batched], stop[batched], len(daily))
