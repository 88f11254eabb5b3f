"""Between the user's dates and the model's day numbers."""

import contextlib
import datetime
import re
import reprlib
from collections.abc import Iterable
from numbers import Integral

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.model.arrays import Ints
from convrt_nb.series.dates import looks_like_date, parse_dates, warn_of_midnights
from convrt_nb.series.measures import kind_option
from convrt_nb.series.types import Days

MAX_DAYS = 10_000
IF_SUMMED = "if each is the sum since the one before, set gaps='summed' (--gaps summed)"
IF_SAMPLES = f"If they are samples, each of one day, set {kind_option('concentration')}."


def as_date(value: object, name: str) -> pd.Timestamp:
    """Read one date. Text must leave no doubt about the order of day and month."""
    if isinstance(value, pd.Period):
        value = value.end_time
    if isinstance(value, datetime.date | np.datetime64) and not pd.isna(value):
        return pd.Timestamp(value).tz_localize(None).normalize()
    if isinstance(value, str) or _is_compact_date(value):
        spellings = [text := str(value).strip()]
        if re.search(r"\d{4}", text) and not looks_like_date(text):
            spellings += [f"{text}-01", f"{text}-01-01", f"1 {text}"]  # A month's or year's start.
        for spelling in spellings:
            with contextlib.suppress(InputError):
                return parse_dates(pd.Series([spelling])).iloc[0]
    raise InputError(
        f"{name}: {reprlib.repr(value)} is not a date, or not clearly a date. "
        "Write it as 2024-01-31."
    )


def _is_compact_date(value: object) -> bool:
    """Whether a number is a date such as 20240131."""
    return (
        isinstance(value, Integral)
        and len(str(value)) == 8
        and looks_like_date(str(value), numbers=True)
    )


def day_numbers(index: pd.Index, name: str) -> tuple[Ints, bool]:
    """Each label as a whole number of days, and whether the labels are dates."""
    if index.hasnans if index.nlevels == 1 else True:
        raise InputError(f"{name} must have one date, or one day number, for every value.")
    if index.dtype.kind in "iu":
        if not len(index) or not _is_compact_date(index[0]):
            return index.to_numpy(np.intp), False
        index = index.astype(str)
    if isinstance(index, pd.PeriodIndex):
        index = index.end_time
    elif index.inferred_type == "string":
        # Read together, the labels settle whether the day or the month comes first.
        with contextlib.suppress(InputError):  # One at a time, the message names the one at fault.
            index = pd.DatetimeIndex(parse_dates(pd.Series(index.str.strip())))
    if not isinstance(index, pd.DatetimeIndex):
        index = pd.DatetimeIndex([as_date(label, f"The index of {name}") for label in index])
    if index.tz is not None:
        warn_of_midnights(index)
        index = index.tz_localize(None)
    return index.to_numpy().astype("datetime64[D]").astype(np.intp), True


def is_weekly(days: Ints) -> bool:
    """Whether counts on these days are weekly totals: they all fall on one weekday."""
    return len(days) > 1 and not (np.diff(days) % 7).any()


def check_spacing(days: Ints, dated: bool, whose: str = "") -> None:
    """Refuse days, in order, that are too far apart, or weekly with a slip."""
    gaps = np.diff(days)
    if len(gaps) >= 2 and gaps.min() > 7:
        sums = f"; or, {IF_SUMMED}" if gaps.min() < 28 else ""  # Months are too long to follow Rt.
        raise InputError(
            f"The counts{whose} are at least {gaps.min()} days apart. "
            f"Give daily counts or weekly totals{sums}. {IF_SAMPLES}"
        )
    about_a_week = len(gaps) >= 3 and np.mean(np.abs(gaps - 7) <= 1) > 0.5
    if about_a_week and not is_weekly(days) and np.count_nonzero(gaps == 1) < 3:
        at = np.flatnonzero(gaps % 7)[0]
        odd = days[days % 7 != np.bincount(days % 7).argmax()][0]
        before, after, odd = (describe_day(day, dated) for day in (days[at], days[at + 1], odd))
        raise InputError(
            f"The counts{whose} look weekly, but {before} is followed by {after}: {odd} falls on "
            f"another weekday than most. Date each total by its week's last day; or, {IF_SUMMED}."
            f" {IF_SAMPLES}"
        )


def consecutive(first: int, days: int, dated: bool) -> pd.Index:
    """Consecutive days, from a day number."""
    if dated:
        start = np.datetime64(int(first), "D").astype("datetime64[us]")
        return pd.date_range(start, periods=days, name="date")
    return pd.RangeIndex(first, first + days, name="day")


def resized(index: pd.Index, days: int) -> pd.Index:
    """A calendar that starts as this one does, and has so many days."""
    (first,), dated = day_numbers(index[:1], "counts")
    return consecutive(first, days, dated)


def position(label: object, index: pd.Index, name: str) -> int:
    """How many days a date, a period's first day or a day number lies after a calendar's start."""
    if isinstance(index, pd.DatetimeIndex):
        first_day = label.start_time if isinstance(label, pd.Period) else label
        return (as_date(first_day, name) - index[0]).days
    if isinstance(label, bool) or not isinstance(label, Integral):
        raise InputError(f"{name}: the counts have no dates, so give a day number, not {label!r}.")
    return int(label) - int(index[0])


def positions(labels: Days | None, index: pd.Index, name: str) -> list[int]:
    """The `position` of one day, or those of several in order. Each must lie on the calendar."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        labels = [] if labels is None else [labels]
    found = set()
    for label in labels:
        day = position(label, index, name)
        if not 0 <= day < len(index):
            raise InputError(
                f"{name}: {describe(label)} lies outside the counts, which run from "
                f"{describe(index[0])} to {describe(index[-1])}."
            )
        found.add(day)
    return sorted(found)


def days_of(given: object, index: pd.Index, name: str, *, or_rows: bool = True) -> Ints | None:
    """The `position` of each value of a Series, or ``None`` for values that only have an order.

    Beside dated counts, pandas' own row numbers are only an order, if ``or_rows`` allows them.
    """
    (first,), dated = day_numbers(index[:1], "counts")
    if not isinstance(given, pd.Series):
        return None
    if or_rows and dated and isinstance(given.index, pd.RangeIndex):
        return None
    days, has_dates = day_numbers(given.index, name)
    if has_dates != dated or len(np.unique(days)) < len(days):
        raise InputError(f"{name} must be indexed like the counts, with no day twice.")
    return days - first


def describe(label: object) -> str:
    """A date or a day number, for a message."""
    if isinstance(label, Integral) and not _is_compact_date(label):
        return f"day {label}"
    return f"{as_date(label, 'A date'):%Y-%m-%d}"


def describe_day(day: int, dated: bool) -> str:
    """One of `day_numbers`, for a message."""
    return describe(consecutive(day, 1, dated)[0])


def describe_some(labels: pd.Index) -> str:
    """The first few of some days, for a message. The last is named, to show how recent they are."""
    more = f" and {len(labels) - 5} more up to {describe(labels[-1])}" if len(labels) > 5 else ""
    return ", ".join(map(describe, labels[:5])) + more
