"""Imported cases, on the calendar of the local counts."""

import numpy as np

from convrt_nb.checks import as_numbers
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.series.calendar import days_of, describe
from convrt_nb.series.counts import MAX_COUNT, Counts
from convrt_nb.series.types import Numbers


def daily_imports(imported: Numbers | None, counts: Counts) -> Floats | None:
    """The imported cases of each day over its ascertainment; ``None`` if there are none.

    A day with no value had no imports. A value on the last day of a weekly total is shared
    among that week's days, unless other values fall within the weeks. So are values that come
    once a week beside daily counts.
    """
    if imported is None:
        return None
    values = as_numbers(imported, "imported")
    if len(wrong := values[(values < 0) | (values > MAX_COUNT)]):
        raise InputError(f"imported holds {wrong[0]:g}. Give counts from 0 to {MAX_COUNT:g}.")
    reports, days = counts.reports, days_of(imported, counts.index, "imported")
    days = _in_order(len(values), counts) if days is None else days
    given, values = np.sort(days[~np.isnan(values)]), np.nan_to_num(values)
    if early := values[days < 0].sum():
        warn(
            f"{early:g} imported case(s) come before the first count, of "
            f"{describe(counts.index[0])}, and are left out. To use them, start the local counts "
            "earlier, with zeros if there were none."
        )
    if values.any() and days.min() >= reports.days:
        warn(
            f"Every imported case comes after the last count, of {describe(counts.index[-1])}, so "
            "none is used. Check their dates, and above all the year."
        )
    inside = (days >= 0) & (days < reports.days + 6)
    daily = np.bincount(days[inside], values[inside], reports.days + 6).astype(float)
    weekly = counts.step == 1 and len(given) > 3 and (np.diff(given) == 7).all()
    if weekly:
        warn("The imported cases are a week apart, so each is shared among the week up to its day.")
    _warn_if_cut_short(given, daily, 7 if weekly else counts.step, counts)
    if weekly or (counts.step == 7 and not ((days - reports.last_day[0]) % 7).any()):
        daily = np.convolve(daily, np.ones(7) / 7)[6:]
    elif not np.isin(days, np.setdiff1d(reports.covered, reports.last_day)).any():
        daily[reports.covered] = np.repeat(daily[reports.last_day] / reports.span, reports.span)
    daily = daily[: reports.days]
    return daily / reports.ascertainment if daily.any() else None


def _warn_if_cut_short(given: Ints, daily: Floats, step: int, counts: Counts) -> None:
    """A tally of lone cases may stop at any time, but a steady series that stops is just late."""
    last, end = given[-1] if len(given) else -1, counts.reports.last_day[-1]
    steady = len(given) > 3 and (np.diff(given[-4:]) == step).all()
    if steady and 0 <= last < end and daily[: last + 1][-7:].sum() >= 3:
        warn(
            f"The imported cases end on {describe(counts.index[last])}, {end - last} day(s) before "
            "the counts, and the days after are taken to have had none. If they had some, the "
            "latest Rt is too high and the forecast too low: fill those days in, or end the "
            "counts there."
        )


def _in_order(size: int, counts: Counts) -> Ints:
    """The days of so many values with no dates: one for each day, or for each week's last."""
    last_days = np.arange(counts.step - 1, len(counts.index), counts.step)
    if counts.reports.streams and size > counts.reports.last_day[-1] // counts.step:
        last_days = last_days[:size]  # The calendar may go on for a stream's sake.
    if size != len(last_days):
        raise InputError(
            f"imported has {size} values for {len(last_days)} "
            f"{'weeks' if counts.step == 7 else 'days'}. Give one for each, oldest first, or a "
            "Series with dates."
        )
    return last_days
