"""From two columns of a line list to checked windows of days."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from convrt_nb.delays.limits import MAX_DELAY
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Flags, Floats, Ints
from convrt_nb.series.calendar import as_date
from convrt_nb.series.types import Day

MIN_PAIRS = 10
Column: TypeAlias = ArrayLike | pd.Series | pd.Index
Events: TypeAlias = Column | pd.DataFrame | tuple[Column, Column]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of events, each in days from the earliest day on which its first could have been."""

    width: Ints
    """How many days the first event could have been on."""
    earliest: Ints
    latest: Ints
    """The second event was on these days, or between them."""
    horizon: Ints
    """The last day on which a second event would have been seen; far off for a complete list."""

    @property
    def plain(self) -> Floats:
        """The days between the middles of the two windows."""
        return (self.earliest + self.latest - self.width + 1) / 2


def read_pairs(first: Events, second: Events, until: Day | None) -> Pairs:
    """Check the pairs, and warn of any that are left out."""
    kinds: set[str] = set()
    (start, end), (low, high) = _windows(first, "first", kinds), _windows(second, "second", kinds)
    last = np.inf if until is None else _days([until], "until", kinds)[0][0]
    if len(start) != len(low):
        raise InputError(
            f"first has {len(start):,} dates and second {len(low):,}. Give one of each per pair."
        )
    if len(kinds) > 1:
        raise InputError("Give first, second and until all as dates, or all as day numbers.")
    if np.isnan(last):
        raise InputError("until is missing. Give the last day of the records, or leave it out.")

    labelled = first[0] if isinstance(first, tuple) and len(first) == 2 else first
    rows = pd.RangeIndex(len(start))
    if isinstance(labelled, pd.Series | pd.DataFrame):
        rows = labelled.index
    missing = np.isnan(start + end + low + high)
    backwards = ~missing & (high < start)
    if backwards.sum() > (~missing).sum() / 2:
        raise InputError(
            f"In {_some(backwards, rows)} the second date comes before the first. "
            "Are first and second swapped?"
        )
    if (inverted := (end < start) | (high < low)).any():
        raise InputError(f"In {_some(inverted, rows)} an interval ends before it starts.")
    faults = {
        "a date is missing": missing,
        "the second date is before the first (if these are serial intervals and not slips, the "
        "fitted mean is too long without them)": backwards,
        "the second date is after until": low > last,
        f"the delay, or the first date's interval, is over {MAX_DELAY} days": (
            np.maximum(low - end, end - start) > MAX_DELAY
        ),
    }
    keep, reasons = np.ones(len(start), bool), []
    for reason, faulty in faults.items():
        if (faulty & keep).any():
            reasons.append(f"Left out {_some(faulty & keep, rows)} because {reason}.")
            keep &= ~faulty
    if keep.sum() < MIN_PAIRS:
        raise InputError(
            f"A fit needs at least {MIN_PAIRS} pairs, and {keep.sum()} can be used. "
            + " ".join([*reasons, "Until there are more, take a published delay."])
        )
    for reason in reasons:
        warn(reason)

    def since_start(days: Floats | float) -> Ints:
        return np.clip((days - start)[keep], 0, 3 * MAX_DELAY).astype(np.intp)

    return Pairs(since_start(end) + 1, *map(since_start, (low, high.clip(max=last), last)))


def _windows(events: Events, name: str, kinds: set[str]) -> tuple[Floats, Floats]:
    """The earliest and the latest day of each event."""
    if isinstance(events, pd.DataFrame):
        if events.shape[1] not in (1, 2):
            raise InputError(
                f"{name} has {events.shape[1]} columns. Give one, or the earliest and latest dates."
            )
        events = events.iloc[:, 0], events.iloc[:, -1]
    if not (isinstance(events, tuple) and len(events) == 2 and np.ndim(events[0])):
        return _days(events, name, kinds)
    earliest, latest = _days(events[0], name, kinds)[0], _days(events[1], name, kinds)[1]
    if len(earliest) != len(latest):
        raise InputError(f"{name} has {len(earliest):,} earliest dates and {len(latest):,} latest.")
    return earliest, latest


def _days(column: object, name: str, kinds: set[str]) -> tuple[Floats, Floats]:
    """The first and last day number of each value, or NaN. Its kind is added to ``kinds``."""
    try:
        codes, values = pd.Index(column, tupleize_cols=False).factorize()
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one column of dates, or of day numbers.") from None
    values = pd.Index(values.tolist())
    first = last = values
    if isinstance(values, pd.PeriodIndex):
        first, last = values.start_time, values.end_time
    in_dates = values.dtype.kind not in "iuf" or (np.abs(values) >= 1e7).any()
    if len(values):
        kinds.add("dates" if in_dates else "numbers")

    def numbers(labels: pd.Index) -> Floats:
        days = _dates_as_numbers(labels, name) if in_dates else np.floor(labels.to_numpy(float))
        return np.append(days, np.nan)[codes]  # A missing value has the code -1.

    return (numbers(first),) * 2 if last is first else (numbers(first), numbers(last))


def _dates_as_numbers(labels: pd.Index, name: str) -> Floats:
    if labels.dtype.kind in "iuf":  # Such as 20240131.
        labels = pd.Index([f"{label:.0f}" for label in labels])
    if not isinstance(labels, pd.DatetimeIndex):
        labels = pd.DatetimeIndex(
            [as_date(label, name) if str(label).strip() else pd.NaT for label in labels]
        )
    days = labels.tz_localize(None).to_numpy().astype("datetime64[D]")
    return (days - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def _some(chosen: Flags, rows: pd.Index) -> str:
    labels = ", ".join(map(str, rows[chosen][:3])) + (", ..." if chosen.sum() > 3 else "")
    return f"{chosen.sum():,} of {len(rows):,} pairs (row{'s' * int(chosen.sum() > 1)} {labels})"
