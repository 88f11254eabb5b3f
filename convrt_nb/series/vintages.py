"""Backfill: the newest counts are revised upward, so uncorrected real-time Rt dips falsely.

A frame of vintages has a row for each date and a column for each day of publication.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers
from convrt_nb.errors import InputError
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint.window import MEMORY
from convrt_nb.model.observation.chain_ladder import chain_ladder, were_made
from convrt_nb.series import calendar
from convrt_nb.series.counts import Counts
from convrt_nb.series.screening import ABRUPT

SETTLED_DAYS = 42
NOTHING = 1e-6
"""The completeness of a count on which no report has been made."""


def is_vintages(counts: object) -> bool:
    """Whether this is a frame whose columns are days of publication."""
    dates = ("datetime64", "datetime", "date")
    return isinstance(counts, pd.DataFrame) and counts.columns.inferred_type in dates


def completeness(vintages: pd.DataFrame) -> pd.Series:
    """The share of its final value that a count has when it is so many days old.

    A chain ladder estimates it from the revisions of the last 60 weeks, for the newest report:
    recent reports have more say, and so may those of the same weekday. After six weeks a count is
    taken as final. The share is over 1 where counts are clearly revised down.

    Parameters
    ----------
    vintages
        A frame from `read_vintages`. To use only what was known on some day, pass
        ``vintages.loc[:, :day]``.

    Returns
    -------
    Series
        Indexed by lag in days: 0, 1, 2, ..., or 0, 7, 14, ... for weekly totals.
    """
    return Vintages.of(vintages).completeness()


@dataclass(frozen=True, eq=False)
class Vintages:
    """A checked frame of vintages, in which a count stands until a later vintage revises it."""

    table: Floats
    index: pd.DatetimeIndex
    as_of: pd.DatetimeIndex
    attrs: dict[Hashable, object]
    """The name of the counts, and whatever else the reader noted of them."""
    elsewhere: Floats | None = None
    """The completeness that is usual in other locations, if it is borrowed."""

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Vintages":
        if not is_vintages(frame) or not isinstance(frame.index, pd.DatetimeIndex) or frame.empty:
            raise InputError(
                "Vintages must be a frame with dates as its rows and days of publication as its "
                "columns, such as read_vintages gives."
            )
        as_of = frame.columns
        if not isinstance(as_of, pd.DatetimeIndex) or as_of.hasnans or as_of.tz is not None:
            as_of = pd.DatetimeIndex([calendar.as_date(day, "A vintage") for day in as_of])
        as_of = as_of.normalize().rename(None)
        frame = frame.set_axis(as_of, axis=1).sort_index(axis=1).sort_index()
        table = as_numbers(frame.to_numpy().ravel(), "The vintages").reshape(frame.shape)
        index = frame.index.tz_localize(None).normalize()
        early = ~np.isnan(table) & (index.to_numpy()[:, None] > frame.columns.to_numpy())
        if early.any():
            row, column = np.argwhere(early)[0]
            raise InputError(
                f"The vintage of {calendar.describe(frame.columns[column])} holds a count for "
                f"{calendar.describe(index[row])}, which is later. Date counts by their last day."
            )
        latest = np.maximum.accumulate(~np.isnan(table) * np.arange(table.shape[1]), axis=1)
        table = np.take_along_axis(table, latest, axis=1)
        return cls(table, index, frame.columns, dict(frame.attrs))

    def known_on(self, day: pd.Timestamp) -> "Vintages":
        """The vintages that were published by a day."""
        count = self.as_of.searchsorted(day, side="right")
        if not count:
            raise InputError(f"Nothing was published by {calendar.describe(day)}.")
        return replace(self, table=self.table[:, :count], as_of=self.as_of[:count])

    def over(self, unit: float) -> "Vintages":
        """On the model's scale. A ladder would take small shares for a case or two."""
        return self if unit == 1 else replace(self, table=self.table / unit)

    def newest(self) -> pd.Series:
        """The newest vintage's counts, up to the last of them."""
        counts = pd.Series(self.table[:, -1], self.index, name=self.attrs.get("name"))
        counts = counts[: counts.last_valid_index()]
        counts.attrs = self.attrs
        return counts

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.table, self.index, self.as_of)
        frame.attrs = self.attrs
        return frame

    def completeness(self) -> pd.Series:
        shares = self._ladder[0]
        lags = pd.Index(self._step * np.arange(len(shares)), name="lag")
        return pd.Series(shares, lags, name="completeness")

    def corrected(self, counts: Counts) -> Counts:
        """The newest vintage's counts, each taken as the share of its final value that is usual."""
        dates = counts.index[counts.reports.last_day]
        shares, spread = self._by_date(dates, counts.kind == "count")
        counts = replace(counts, reports=replace(counts.reports, revision_sd=spread))
        return replace(counts.completed(shares), completeness=self.completeness())

    def settled(self) -> pd.Series:
        """The newest vintage's counts where they are within 1% of complete, and elsewhere NaN."""
        counts = self.newest()
        return counts.where(np.abs(self._by_date(counts.index)[0] - 1) < 0.01)

    def _by_date(self, dates: pd.Index, counted: bool = True) -> tuple[Floats, Floats]:
        """The completeness of these dates' counts, and the sd of its log."""
        (shares, spread), (table, _, published) = self._ladder, self._made
        dated = calendar.day_numbers(dates, "counts")[0]
        lag = np.clip((published[-1] - dated) // self._step, 0, len(shares) - 1)
        held = self._dated[-len(table) :][~np.isnan(table[:, -1])]
        waiting = dated > (held[-1] if len(held) else np.inf)
        # Nor has a report been made of last counts that are zero, where many cases were due.
        counts = np.interp(dated, self._dated, np.nan_to_num(self.table[:, -1]))
        last = np.flatnonzero(counts > 0).max(initial=0)
        due = counts[last] * shares[lag[last:]] / shares[lag[last]]
        waiting[last + 1 :] |= counted & (due[1:2] >= ABRUPT) & (lag[last + 1 :] < len(shares) - 1)
        return np.where(waiting, NOTHING, shares[lag]), spread[lag]

    @cached_property
    def ever_fell(self) -> bool:
        """Whether any count was revised down."""
        return bool((np.diff(self.table) < 0).any())

    @cached_property
    def _dated(self) -> Ints:
        return calendar.day_numbers(self.index, "vintages")[0]

    @cached_property
    def _step(self) -> int:
        return 7 if calendar.is_weekly(self._dated) else 1

    @cached_property
    def _made(self) -> tuple[Floats, Ints, Ints]:
        """Of the reports that were really made: the recent counts, their lags, and the days."""
        published = calendar.day_numbers(self.as_of, "vintages")[0]
        recent = self._dated >= min(published[-1] - MEMORY + 1, self._dated[-1])
        table, lags = self.table[recent], (published - self._dated[recent, None]) // self._step
        made = were_made(table, lags)
        return table[:, made], lags[:, made], published[made]

    @cached_property
    def _ladder(self) -> tuple[Floats, Floats]:
        return chain_ladder(*self._made, SETTLED_DAYS // self._step, self._step, self.elsewhere)
