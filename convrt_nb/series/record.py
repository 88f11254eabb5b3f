"""Today's counts, and the counts as they stood on earlier days, which are checked when needed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, collected_warnings
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint.window import HORIZON
from convrt_nb.model.observation.reports import Beside, Reports
from convrt_nb.series import calendar
from convrt_nb.series.completeness import by_date
from convrt_nb.series.counts import Counts, prepare
from convrt_nb.series.types import Completeness, Days, Gaps, Kind, Numbers
from convrt_nb.series.vintages import Vintages, is_vintages


class Other(NamedTuple):
    """A checked stream, on its own calendar."""

    name: str
    record: "Record"
    delay: Floats
    weekday: bool
    number: int
    described: str
    """The delay, in words."""


@dataclass(frozen=True, eq=False)
class Record:
    counts: Counts
    """As they are to be fitted: corrected for backfill, and for a declared completeness."""
    uncorrected: Counts
    vintages: Vintages | None = None
    left_out: tuple[pd.Timestamp, ...] = ()
    gaps: Gaps | None = None
    streams: tuple[Other, ...] = ()
    """Those of `Reports.streams`, in the same order."""

    @classmethod
    def of(
        cls,
        given: Numbers | pd.DataFrame | Vintages,
        ascertainment: float | Numbers | None,
        exclude: Days | None,
        gaps: Gaps | None,
        *,
        backfill: bool,
        completeness: Completeness | None = None,
        kind: Kind = "count",
        total: Numbers | pd.DataFrame | None = None,
    ) -> "Record":
        newest = given.newest() if isinstance(given, Vintages) else given
        if total is not None:  # Late reports are missing from the count and its total alike.
            given, total = newest, Vintages.of(total).newest() if is_vintages(total) else total
        judged = newest is given and completeness is None
        plain = prepare(
            newest, ascertainment, exclude, gaps, judge_last=judged, kind=kind, total=total
        )
        if completeness is not None:
            plain = replace(plain, declared=by_date(completeness, plain.index, plain.reports))
        if not isinstance(given, Vintages):
            return cls(plain if judged else plain.completed().with_last_judged(), plain)
        given = given.over(plain.unit)
        counts = (given.corrected(plain) if backfill else plain.completed()).with_last_judged()
        left_out = tuple(plain.index[plain.positions(exclude, "exclude")])
        return cls(counts, plain, given, left_out, gaps)

    def with_counts(self, **changes: Any) -> "Record":
        """With these changes to the counts, both corrected and not."""
        counts, plain = (replace(each, **changes) for each in (self.counts, self.uncorrected))
        return replace(self, counts=counts, uncorrected=plain)

    def beside(self, streams: Sequence[Other]) -> "Record":
        """With these streams, on a calendar that reaches the newest of their values.

        The model goes `HORIZON` days past the last count. A stream with no value by then is left
        out.
        """
        index, reports = self.counts.index, self.counts.reports
        kept, moved = [], []
        for stream in streams:
            own = stream.record.counts
            start = calendar.position(index[0], own.index, "streams")
            seen = own.reports.during(range(start, start + reports.last_day[-1] + HORIZON + 1))
            if len(seen.counts):
                kept.append(stream)
                moved.append(seen)
        days = range(max([len(index), *(each.newest + 1 for each in moved)]))
        beside = tuple(
            Beside(seen.during(days), stream.delay, stream.weekday, stream.number)
            for seen, stream in zip(moved, kept, strict=True)
        )

        def longer(counts: Counts) -> Counts:
            return replace(
                counts,
                index=calendar.resized(index, len(days)),
                reports=replace(counts.reports.during(days), streams=beside),
                doubted=np.take(counts.doubted, days, mode="clip"),
            )

        counts, plain = longer(self.counts), longer(self.uncorrected)
        return replace(self, counts=counts, uncorrected=plain, streams=tuple(kept))

    def borrowing(self, completeness: Floats) -> "Record":
        """Corrected for backfill afresh, leaning on the completeness that is usual elsewhere."""
        assert self.vintages is not None
        corrected = replace(self.vintages, elsewhere=completeness).corrected(self.uncorrected)
        return replace(self, counts=replace(corrected, caveat=self.counts.caveat))

    def on(self, day: int) -> "Record | None":
        """The record when its last count was that day's, if there was such a time.

        Counts without earlier vintages are cut off at the day. Each stream goes back as many days.
        """
        then = self._on(day)
        if then is None or not self.streams:
            return then
        back, streams = self.counts.reports.last_day[-1] - day, []
        for stream in self.streams:
            its_day = stream.record.counts.reports.last_day[-1] - back
            if record := stream.record.on(its_day) or stream.record._cut(its_day):
                streams.append(stream._replace(record=record))
        return then.beside(streams)

    def _cut(self, day: int) -> "Record | None":
        """Cut off at a day, with nothing of what was doubted or declared."""
        counts, day = self.uncorrected.completed(), max(day, 0)
        index, reports = counts.index[: day + 1], counts.reports.until(day)
        cut = Counts(index, reports, counts.step, counts.name, total=counts.total)
        return Record(cut, cut) if cut.reports.is_enough else None

    def _on(self, day: int) -> "Record | None":
        plain = self.uncorrected
        if self.vintages is None or len(self.vintages.as_of) == 1:
            return self._cut(day)
        (published,) = np.nonzero(self._last_days == day)
        if not len(published):
            return None
        then = self.vintages.known_on(self.vintages.as_of[published[0]])
        by_day = plain.reports.ascertainment
        shares = pd.Series(by_day, plain.index) if np.ptp(by_day) else float(by_day[0])
        left_out = [each for each in self.left_out if each <= plain.index[day]]
        backfill = self.counts.completeness is not None
        try:
            with collected_warnings():  # Only today's counts are the user's concern.
                kind = cast(Kind, plain.kind)
                earlier = Record.of(then, shares, left_out, self.gaps, backfill=backfill, kind=kind)
        except InputError:
            return None
        return earlier if earlier.counts.index[0] == plain.index[0] else None

    def reports_on(self, day: int) -> Reports | None:
        """The reports as they were published when the last was that day's, if that is on record."""
        earlier = None if self.vintages is None else self.on(day)
        if earlier is None or earlier.counts.reports.last_day[-1] != day:
            return None
        return earlier.counts.reports

    @cached_property
    def _last_days(self) -> Ints:
        """For each vintage, the day of its last count."""
        assert self.vintages is not None
        days = (self.vintages.index - self.uncorrected.index[0]).days.to_numpy()
        return np.where(np.isnan(self.vintages.table), -1, days[:, None]).max(axis=0)


def prepare_vintages(
    frame: pd.DataFrame, backfill: bool, ascertainment: float | Numbers | None, exclude: Days | None
) -> tuple[Counts, dict[int, Reports]]:
    """The first release's form of a record: today's counts, and all earlier ones by last day."""
    record = Record.of(Vintages.of(frame), ascertainment, exclude, None, backfill=backfill)
    earlier = {int(day): record.reports_on(day) for day in record.counts.reports.last_day[:-1]}
    return record.counts, {day: each for day, each in earlier.items() if each is not None}
