"""How infections become counts.

Every count is a sum of reports over a span of days. A daily series has spans of one day, a weekly
one spans of seven, and an unobserved day lies in no span. One operator serves them all.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from convrt_nb.model.arrays import Flags, Floats, Ints
from convrt_nb.model.linalg.rows import Rows
from convrt_nb.model.observation.kinds import Measure
from convrt_nb.model.renewal import ahead

MIN_DAYS, MIN_COUNTS, MIN_POSITIVE = 7, 4, 3
FAINT = 0.25
"""A count with a smaller share of its final value is too little to judge a level or a fault by."""
WATCHED = 15
"""Two levels that are at most so many days apart also tell of the days between them."""
COUNTED = Measure()


class Beside(NamedTuple):
    """A stream: another series of the same infections, on the same calendar."""

    reports: "Reports"
    delay: Floats
    weekday: bool
    """Whether it may have weekday effects."""
    number: int
    """Its place among the streams that were given, of which a location may lack some."""


@dataclass(frozen=True)
class Reports:
    """The observed counts y, in order of time; or other values, if the `measure` says so."""

    counts: Floats
    last_day: Ints
    """The last day that each count covers."""
    span: Ints
    """How many days each count covers."""
    ascertainment: Floats
    """For every day, observed or not: ρ, the share of its reports that are made, times the share
    of those that are in the count so far."""
    revision_sd: Floats | None = None
    """The sd of the log of each count's completeness."""
    completeness: Floats | None = None
    """The share of its final value that each count has, which `ascertainment` includes."""
    measure: Measure = COUNTED
    streams: tuple[Beside, ...] = ()

    @property
    def days(self) -> int:
        return len(self.ascertainment)

    @property
    def newest(self) -> int:
        """The day of the last value, of this series or of a stream."""
        return max([int(self.last_day[-1]), *(each.reports.newest for each in self.streams)])

    @property
    def key(self) -> bytes:
        """The same for any two that hold the same values."""
        arrays = [part.tobytes() for part in vars(self).values() if isinstance(part, np.ndarray)]
        return b"|".join([*arrays, *(each.reports.key for each in self.streams)])

    @property
    def faint(self) -> Flags:
        """The counts of which little is in so far, unless that is true of nearly all."""
        shares = np.ones(len(self.counts)) if self.completeness is None else self.completeness
        return (shares < FAINT) & ((shares >= FAINT).sum() >= MIN_POSITIVE)

    @property
    def last_week(self) -> tuple[float, float]:
        """The share of the last seven days' counts that is in, and the sd of its log."""
        week = self.last_day > self.last_day[-1] - 7
        shares = np.ones(week.sum()) if self.completeness is None else self.completeness[week]
        sds = 0 * shares if self.revision_sd is None else self.revision_sd[week]
        return float(shares.mean()), float(shares @ sds / shares.sum())

    def until(self, day: int) -> "Reports":
        """What was known at the end of ``day``."""
        days = range(min(day + 1, self.days))
        cut = (each._replace(reports=each.reports.during(days)) for each in self.streams)
        return replace(self.during(days), streams=tuple(s for s in cut if len(s.reports.counts)))

    def during(self, days: range) -> "Reports":
        """The counts `within` some days, on the calendar of those days, and with no streams."""
        inside = self.within(days)
        return Reports(
            self.counts[inside],
            self.last_day[inside] - days.start,
            self.span[inside],
            self.ascertainment.take(np.arange(days.start, days.stop), mode="clip"),
            None if self.revision_sd is None else self.revision_sd[inside],
            None if self.completeness is None else self.completeness[inside],
            self.measure,
        )

    def within(self, days: range) -> Flags:
        """The counts whose whole span lies in some days."""
        return (self.last_day + 1 - self.span >= days.start) & (self.last_day < days.stop)

    def weighted(self, weights: Floats) -> "Reports":
        """In a Poisson loss, scaling a count and its ascertainment by w is giving it weight w."""
        ascertainment = self.ascertainment * self.per_day(weights, fill=1.0)
        counts = self.counts * weights
        return replace(self, counts=counts, ascertainment=ascertainment, revision_sd=None)

    def operator(self, delay: Floats, lead: int) -> Rows:
        """The matrix K that takes infections to expected counts, weekday effects aside.

        Its columns are the days of the series, after ``lead`` earlier days whose infections
        cause the first reports.
        """
        longest = int(self.span.max())
        width = len(delay) + longest - 1
        values = np.zeros((len(self.counts), width))
        for back in range(longest):
            share = np.where(back < self.span, self.ascertainment.take(self.last_day - back), 0)
            values[:, width - back - len(delay) : width - back] += share[:, None] * delay[::-1]
        first = self.last_day + lead + 1 - width
        if first[0] >= 0:
            return Rows.from_runs(first, values, self.days + lead)
        columns = np.maximum(first[:, None] + np.arange(width), 0)
        return Rows.from_entries(columns, values, self.days + lead)

    def rough_infections(self, delay: Floats, lead: int, weights: Floats | float = 1.0) -> Floats:
        """A first guess with no deconvolution: a 7-day mean, moved back by the mean delay."""
        exposure, weights = self.totals(self.ascertainment), weights * np.ones(len(self.counts))
        low = np.searchsorted(self.last_day, self.last_day - 3)
        high = np.searchsorted(self.last_day, self.last_day + 3, side="right")

        near = low[:, None] + np.arange(7)

        def week_total(values: Floats) -> Floats:
            return (weights * values)[near.clip(0, len(values) - 1)].sum(
                axis=1, where=near < high[:, None]
            )

        # Half a count keeps the logarithm finite in an empty week.
        half = 0.5 * week_total(np.ones(len(weights))) / (high - low)
        values = self.measure.filled(self.counts, np.full(len(weights), self.measure.limit / 2))
        level = np.maximum(week_total(values), half) / week_total(exposure)
        centre = self.last_day - (self.span - 1) / 2 - delay @ np.arange(len(delay))
        known = ~self.faint
        return np.exp(np.interp(np.arange(-lead, self.days), centre[known], np.log(level[known])))

    @property
    def covered(self) -> Ints:
        """Every day that lies in a count's span, in order."""
        ends = self.span.cumsum()
        if ends[-1] == len(ends):  # Every count is of one day.
            return self.last_day
        return np.repeat(self.last_day + 1 - ends, self.span) + np.arange(ends[-1])

    def per_day(self, values: Floats, fill: float = 0.0) -> Floats:
        """Give each day the value of the count that covers it."""
        daily = np.full(self.days, fill)
        daily[self.covered] = values.repeat(self.span)
        return daily

    def totals(self, daily: Floats) -> Floats:
        """Sum a daily series over the span of each count."""
        return np.add.reduceat(daily[self.covered], self.span.cumsum() - self.span)

    @property
    def observed(self) -> Floats:
        """1 on each day that the values tell of, and 0 on the others."""
        observed = self.per_day(np.ones(len(self.counts)))
        if self.measure.is_level:
            gaps = np.diff(self.last_day)
            between = observed[self.last_day[0] + 1 : self.last_day[-1] + 1]
            between[np.repeat(gaps <= WATCHED, gaps)] = 1
        return observed

    def reported_share(self, delay: Floats) -> Floats:
        """For each day, the share of its infections whose report falls on an observed day."""
        return np.minimum(ahead(self.observed, delay), 1)

    @property
    def is_enough(self) -> bool:
        """Whether there is enough here to fit a curve to."""
        return bool(
            self.span.sum() >= MIN_DAYS
            and len(self.counts) >= MIN_COUNTS
            and np.count_nonzero(self.counts) >= MIN_POSITIVE
        )
