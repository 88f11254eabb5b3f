"""Days and weeks: put dates in place of their numbers, and tell which a table has."""

import datetime as dt
import itertools
import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from epiweeks import Week

from convrt_nb.errors import InputError
from convrt_nb.files import names, rows
from convrt_nb.files.text import option
from convrt_nb.model.arrays import Ints
from convrt_nb.series import calendar
from convrt_nb.series.dates import parse_dates
from convrt_nb.series.places import state
from convrt_nb.series.words import key, words

Weeks: TypeAlias = Literal["iso", "mmwr", "start", "end"]
"""How weeks are numbered; or, if they are dated, by which of their days."""

_SYSTEMS = {"iso": "ISO weeks, Monday to Sunday", "mmwr": "MMWR weeks, Sunday to Saturday"}
_YEAR, _NUMBER = r"(?P<year>(19|20)\d\d)", r"(?P<week>\d\d?)"
_MARK = r"(w|wk|week|kw|cw|ew|s|se)[ .-]?"
_MARKED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"{_YEAR}[ /_-]?{_MARK}{_NUMBER}", rf"{_MARK}{_NUMBER}[ ,/_-]+{_YEAR}")
]
# Without a mark these could be months, so they need a header that says "week".
_BARE = [
    re.compile(rf"{_YEAR}(\.0)?[ /_-]?{_NUMBER}(\.0)?"),
    re.compile(rf"{_NUMBER}[ /-]{_YEAR}"),
]


@dataclass(frozen=True)
class Dated:
    """A table in which dates stand for numbered weeks or days."""

    frame: pd.DataFrame
    column: str | None = None
    """Which now holds the dates, if they do not run across."""
    note: str | None = None
    """For weeks, which system was used."""
    doubt: str | None = None
    """A warning, if nothing but a guess chose the system."""


def day_numbers(dates: pd.Series | pd.Index) -> Ints:
    """The distinct dates as day numbers, in order."""
    return np.unique(calendar.day_numbers(pd.Index(dates), "The table")[0])


def are_weekly(dates: pd.Series | pd.Index, least: int = 2) -> bool:
    """Whether the dates all fall on one weekday, in at `least` so many weeks."""
    return len(distinct := day_numbers(dates)) >= least and calendar.is_weekly(distinct)


def with_weeks_dated(frame: pd.DataFrame, dates: list[str], weeks: Weeks | None) -> Dated | None:
    """Date numbered weeks by their last days, unless one of the columns `dates` does as well."""
    across = {name: week for name in frame if (week := _week(name, _MARKED))}
    if len(across) >= 3:
        days, note, doubt = _last_days(across, "", frame, weeks)
        return Dated(frame.rename(columns=days), None, note, doubt)
    if (found := _week_labels(frame) or (None if dates else _unnamed_weeks(frame))) is None:
        return None
    labels, used = found
    if any(frame[name].nunique() > labels.nunique() / 2 for name in dates):
        return None
    numbered = {text: week for text in labels.unique() if (week := _week(text))}
    days, note, doubt = _last_days(numbered, " ".join(used), frame, weeks)
    dated = frame.drop(columns=[*used[1:], *dates])
    dated[used[0]] = labels.map(days).fillna(labels.str.strip("-")).astype(object)
    return Dated(dated, used[0], note, doubt)


def _week(text: str, patterns: list[re.Pattern[str]] = _MARKED + _BARE) -> tuple[int, int] | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    return (int(match["year"]), int(match["week"])) if match else None


def _week_labels(frame: pd.DataFrame) -> tuple[pd.Series, list[str]] | None:
    """Each row's year and week as one text, and the columns that they come from."""
    years = [name for name in frame if names.is_year_name(name)]
    for name in frame:
        named, cells = names.is_week_name(name), rows.sample(frame[name].iloc[:2000], 30)
        patterns = _MARKED + _BARE if named else _MARKED
        if sum(bool(_week(text, patterns)) for text in cells) > len(cells) / 2:
            return frame[name], [name]
        numbers = [text for text in cells if re.fullmatch(rf"({_MARK})?\d\d?(\.0)?", text.lower())]
        others = [year for year in years if year != name]  # A week's name may end in "year".
        if named and others and len(numbers) > len(cells) / 2:
            # Of "ISO_YEAR" and "MMWR_YEAR", the one that goes with this week.
            year = next((y for y in others if key(y)[:3] == key(name)[:3]), others[0])
            return frame[year] + "-" + frame[name], [name, year]
    return None


def _unnamed_weeks(frame: pd.DataFrame) -> tuple[pd.Series, list[str]] | None:
    """As `_week_labels`, in any language: labels that go on a week at a time, past the 12th."""
    some = frame.iloc[:20_000, :12]
    years = [name for name in some if some[name].str.fullmatch(_YEAR).mean() > 0.9]
    after_years = [[week, year] for year, week in itertools.pairwise(some) if year in years]
    choices = [[name] for name in some] + after_years
    for used in choices:
        if len(used) == frame.shape[1] or names.is_count_name(used[0]) or "day" in words(used[0]):
            continue
        texts = ["-".join(row) for row in some[used[::-1]].drop_duplicates().to_numpy()]
        found = sorted({week for text in texts if (week := _week(text, _BARE[:1]))})
        onward = [
            after == (year, week + 1) or (week >= 52 and after == (year + 1, 1))
            for (year, week), after in itertools.pairwise(found)
        ]
        if len(onward) >= 3 and min(len(found) / len(texts), sum(onward) / len(onward)) > 0.9:
            # Months stop at 12, and the days of a month would repeat, or need a month beside them.
            highest = max(week for _, week in found)
            if 12 < highest <= 53 and (highest > 31 or len(frame.columns) - len(used) == 1):
                return (frame[used[1]] + "-" if used[1:] else "") + frame[used[0]], used
    return None


def _last_days(
    numbered: dict[str, tuple[int, int]], header: str, frame: pd.DataFrame, weeks: Weeks | None
) -> tuple[dict[str, str], str, str | None]:
    """The last day of each week, a note of the system, and a warning if that was a guess."""
    if weeks in ("start", "end"):
        raise InputError(f"The weeks are numbered. Set {option('weeks')} to 'iso' or 'mmwr'.")
    named = [name for name in _SYSTEMS if name in key(header)]
    said = weeks or (named[0] if named else None)
    american = "epi" in words(header) or _is_american(frame)
    iso_text = all(re.fullmatch(r"\d{4}-W\d\d", text) for text in numbered)
    likely = ["mmwr", "iso"] if american and not iso_text else ["iso", "mmwr"]
    faults = []
    for system in [said] if said else likely:  # A week 53 may rule one of them out.
        days = {text: _last_day(*week, system) for text, week in numbered.items()}
        if missing := [text for text, day in days.items() if not day]:
            faults.append(missing[0])
            continue
        other = "iso" if system == "mmwr" else "mmwr"
        doubt = (
            f"The week numbers were taken as {_SYSTEMS[system]}. If they are {_SYSTEMS[other]}, "
            f"set weeks={other!r} (--weeks {other})."
        )
        return days, _SYSTEMS[system], None if said else doubt
    raise InputError(
        f"The week {faults[0]!r} does not exist in {_SYSTEMS[said or likely[0]]}. Correct it, or "
        f"check {option('weeks')}. A week at New Year takes the year that holds most of its days."
    )


def _is_american(frame: pd.DataFrame) -> bool:
    """Whether the table is the CDC's ILINet, or of US states."""
    for name in names.among(frame, names.LOCATIONS):
        places = [text for text in rows.sample(frame[name]) if not text.isdecimal()]
        if sum(bool(state(text)) for text in places) > 0.75 * len(places):
            return True
    return bool({"ilitotal", "regiontype"} & set(map(key, frame)))


def _last_day(year: int, week: int, system: str) -> str:
    try:
        return Week(year, week, "iso" if system == "iso" else "cdc").enddate().isoformat()
    except ValueError:
        return ""


def are_first_days(frame: pd.DataFrame, date: str, day_zero: dt.date) -> bool:
    """Whether a column of week numbers shows that the dates are their weeks' first days.

    A Monday starts an ISO week. A Sunday starts an MMWR week, but also ends an ISO week, which in
    some years has the same number.
    """
    for name in (name for name in frame if name != date and names.is_week_name(name)):
        pairs = frame[[date, name]].drop_duplicates()
        pairs = pairs[rows.flagged(pairs[date], rows.may_be_date)]
        if pairs.empty:
            continue
        days = [day.date() for day in parse_dates(pairs[date], day_zero)]
        found = [_week(text) or _week(f"2000-{text}") for text in pairs[name]]
        numbers = [week and week[1] for week in found]
        iso, mmwr = (numbers == [Week.fromdate(d, s).week for d in days] for s in ("iso", "cdc"))
        sunday = mmwr and (not iso or bool(re.search(r"mmwr|\bepi|^se$", words(name))))
        if {0: iso, 6: sunday}.get(days[0].weekday()):
            return True
    return False


def with_days_dated(frame: pd.DataFrame) -> Dated | None:
    """Put for each day number the date that `calendar.day_numbers` gives that number."""
    if any(names.is_year_name(name) or key(name) == "month" for name in frame):
        return None
    plain = names.among(frame, names.DAY_NUMBERS)
    for name in plain or [n for n in frame if names.is_date_name(n) and _counts_up(frame[n])]:
        texts = frame[name].unique()
        days = {
            text: (dt.date(1970, 1, 1) + dt.timedelta(int(text))).isoformat()
            for text in texts
            if re.fullmatch(r"-?\d{1,4}|1\d{4}", text)
        }
        if len(days) > len(texts) / 2:
            dated = frame.copy()
            dated[name] = frame[name].map(days).fillna(frame[name]).astype(object)
            return Dated(dated, name)
    return None


def _counts_up(column: pd.Series) -> bool:
    """Whether a column that is not of weeks goes 1, 2, 3 and so on."""
    steps = pd.to_numeric(column.drop_duplicates(), errors="coerce").diff().iloc[1:]
    return not names.is_week_name(str(column.name)) and len(steps) > 2 and (steps == 1).mean() > 0.9
