"""Spread dated rows over a complete calendar of days or weeks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import limits, names
from convrt_nb.files.periods import Weeks
from convrt_nb.files.text import option
from convrt_nb.model.arrays import Ints
from convrt_nb.series import calendar
from convrt_nb.series.reading import Reading


def spread(rows: pd.DataFrame, by: str, dated: bool, regular: bool) -> tuple[pd.DataFrame, int]:
    """Return a row for each day or week and a column for each value of `by`; and 1 or 7.

    Only counts that must be `regular` are refused for being neither daily nor weekly.
    """
    limits.check_calendar(
        rows["date"], rows[by].nunique(), "vintages" if by == "as_of" else f"{by}s"
    )
    weekly = [
        name
        for name, dates in rows.groupby("location")["date"]
        if _is_weekly(_days(dates), dated, regular, f" of {name!r}" if name else "")
    ]
    step = 7 if weekly and calendar.is_weekly(_days(rows["date"])) else 1
    # Two or three days of a daily table may be weeks apart by chance.
    sizes = rows["location"].value_counts()
    if regular and step == 1 and (odd := [name for name in weekly if sizes[name] > 3]):
        raise InputError(
            f"{odd[0]!r} has weekly counts, but other locations have other dates. "
            f"Read one at a time with {option('location')}."
        )
    days = pd.date_range(rows["date"].min(), rows["date"].max(), freq=f"{step}D")
    frame = rows.pivot(index="date", columns=by, values="value").reindex(days)
    seen = frame.index[frame.notna().any(axis=1)]
    if step == 1 and len(seen) > 3 and calendar.is_weekly(_days(seen)):
        # Weekly totals, with an empty row for each day between them.
        step, frame = 7, frame.iloc[days.get_loc(seen[0]) % 7 :: 7]
    return frame.rename_axis(index="date"), step


def _days(dates: pd.Series | pd.Index) -> Ints:
    return np.unique(calendar.day_numbers(pd.Index(dates), "The table")[0])


def _is_weekly(days: Ints, dated: bool, regular: bool, whose: str) -> bool:
    if regular:
        calendar.check_spacing(days, dated, whose)
    if (gaps := np.diff(days)).max(initial=0) > 366:
        before, after = (calendar.describe_day(day, dated) for day in days[gaps.argmax() :][:2])
        warn(f"The dates{whose} jump from {before} to {after}. Check the years.")
    return calendar.is_weekly(days)


def by_last_days(
    frame: pd.DataFrame, header: str, weeks: Weeks | None, starts: bool, ask: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Date weekly totals by their last days, with a note of what was assumed."""
    if not starts:
        weekday, said = frame.index[0].day_of_week, weeks or names.is_week_end(header)
        if ask and not said and weekday == 0:
            warn(
                f"The weeks in {header!r} are dated by Mondays, which were taken as their last "
                "days. If they are their first days, Rt is six days early: set weeks='start' "
                "(--weeks start). If not, set weeks='end'."
            )
        note = "weeks that end on the file's dates, Sundays (if they start then, set --weeks start)"
        return frame, [note] if ask and not said and weekday == 6 else []
    if not weeks:
        why = "" if names.is_week_start(header) else ", as the week numbers show"
        warn(
            f"{header!r} gives each week's first day{why}. Weekly totals are dated by their last, "
            "so the dates were moved six days later."
        )
    note = f"weeks that start on the file's dates, {frame.index[0]:%A}s, moved to their last days"
    return frame.set_axis(frame.index.shift(6, freq="D")), [note]


def differences(totals: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, Reading]:
    """Turn running totals into counts, each the sum since the total before it."""
    counts = totals - totals.ffill().shift()
    if not (counts.notna() & totals.shift().isna()).any(axis=None):
        return counts, reading
    since = {
        name if isinstance(name, str) and totals.shape[1] > 1 else "": f"{first:%Y-%m-%d}"
        for name, first in totals.notna().idxmax().items()
    }
    return counts, replace(reading, gaps=reading.gaps or "summed", since=since)


def by_day_number(frame: pd.DataFrame, step: int) -> pd.DataFrame:
    """Give back the day numbers that the dates stood for."""
    days = _days(frame.index)
    return frame.set_axis(pd.RangeIndex(days[0], days[-1] + 1, step, name="day"))
