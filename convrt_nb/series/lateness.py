"""How far each location's counts lag behind the others'."""

import statistics
from collections.abc import Sequence

import pandas as pd

from convrt_nb.series.counts import Counts


def days_behind(locations: Sequence[Counts]) -> list[int]:
    """By how many days each last count is older than the typical location's."""
    last = [last_day(counts) for counts in locations]
    typical = statistics.median_high(last or [0])
    return [typical - day for day in last]


def last_day(counts: Counts) -> int:
    """The day of the last count, on a scale that all locations share."""
    label = counts.index[counts.reports.last_day[-1]]
    return label.toordinal() if isinstance(label, pd.Timestamp) else int(label)
