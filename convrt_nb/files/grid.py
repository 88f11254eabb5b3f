"""Spread dated rows over a complete calendar of days or weeks."""

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import limits, names
from convrt_nb.files.periods import Weeks, are_weekly, day_numbers
from convrt_nb.files.text import option
from convrt_nb.model.arrays import Ints
from convrt_nb.series import calendar


def spread(rows: pd.DataFrame, by: str, dated: bool, regular: bool) -> tuple[pd.DataFrame, int]:
    """Return a row for each day or week and a column for each value of `by`; and 1 or 7.

    Only counts that must be `regular` are refused for being neither daily nor weekly.
    """
    what = "vintages" if by == "as_of" else "locations"
    limits.check_calendar(rows["date"], rows[by].nunique(), what)
    weekly = [
        name
        for name, dates in rows.groupby("location")["date"]
        if _is_weekly(day_numbers(dates), dated, regular, f" of {name!r}" if name else "")
    ]
    step = 7 if weekly and are_weekly(rows["date"]) else 1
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
    if step == 1 and are_weekly(seen, least=4):
        # Weekly totals, with an empty row for each day between them.
        step, frame = 7, frame.iloc[days.get_loc(seen[0]) % 7 :: 7]
    return frame.rename_axis(index="date"), step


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


def differences(totals: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Turn running totals into counts, each the sum since the total before it.

    If some are sums over a gap, also return the date of each location's first total.
    """
    counts = totals - totals.ffill().shift()
    if not (counts.notna() & totals.shift().isna()).any(axis=None):
        return counts, {}
    return counts, {
        name if isinstance(name, str) and totals.shape[1] > 1 else "": f"{first:%Y-%m-%d}"
        for name, first in totals.notna().idxmax().items()
    }
