"""What a reader learnt of a file that dates and numbers cannot say.

It travels to the estimators in the ``attrs`` of a Series or a frame, which pandas keeps through
slicing. The values are plain text, so that such a table can still be joined and saved.
"""

from dataclasses import asdict, dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from convrt_nb.errors import warn
from convrt_nb.model.arrays import Flags
from convrt_nb.model.observation.reports import Reports
from convrt_nb.series.calendar import describe, position
from convrt_nb.series.measures import Measured
from convrt_nb.series.types import Gaps

_KEY = "reading"
_NEAR = 21
"""The days around a change in reporting on which it moves Rt, through delay and smoothing."""


@dataclass(frozen=True)
class Reading:
    """The facts that a reader attaches to its counts."""

    gaps: Gaps | None = None
    """What the days between two counts stand for, if the file settles it."""
    since: dict[str, str] = field(default_factory=dict)
    """For differences of running totals, the date of each location's first total."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, for the summary."""
    voluntary: list[str] = field(default_factory=list)
    """The first and the last day on which hospitals were free not to report."""
    coverage: str | None = None
    """The column that holds the share of hospitals that reported."""
    pathogen: str | None = None
    """The key of the preset whose delays suit these counts."""
    measure: Measured | None = None
    """What the values measure, if the name of their series may mislead or does not say."""

    @classmethod
    def of(cls, counts: object) -> Self:
        return cls(**getattr(counts, "attrs", {}).get(_KEY, {}))

    def attrs(self) -> dict[str, object]:
        facts = {name: value for name, value in asdict(self).items() if value}
        return {_KEY: facts} if facts else {}

    def first_total(self, name: object, index: pd.Index) -> int | None:
        """The day of a location's first running total, on a calendar of dates."""
        day = self.since.get(str(name)) or self.since.get("")
        dated = isinstance(index, pd.DatetimeIndex)
        return position(day, index, "since") if day and dated else None

    def voluntary_days(self, reports: Reports, index: pd.Index) -> Flags | bool:
        """The days whose Rt rests on voluntary reports, with a warning if there are any."""
        if not self.voluntary or not isinstance(index, pd.DatetimeIndex):
            return False
        first, last = (position(day, index, "voluntary") for day in self.voluntary)
        inside = (reports.last_day >= first) & (reports.last_day - reports.span < last)
        if not inside.any():
            return False
        start, end = index[reports.last_day[inside][[0, -1]]]
        remedy = "Fit the dates outside that period"
        if self.coverage:
            remedy += (
                f", or give the share of hospitals that reported, {self.coverage!r}, as "
                "ascertainment= (--ascertainment)"
            )
        warn(
            f"Hospitals' reporting to NHSN was voluntary for the counts of {describe(start)} to "
            f"{describe(end)}. Hospitals that leave or rejoin look like a change in spread, so Rt "
            f"on and next to those days is not reliable. {remedy}."
        )
        days = np.arange(len(index))
        return (days >= first - _NEAR) & (days <= last + _NEAR)
