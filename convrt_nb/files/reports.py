"""Where a table keeps its dates of report: in a column of dates, or as delays."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.files import names, periods, rows, strata
from convrt_nb.files.numerals import is_absent
from convrt_nb.files.text import option
from convrt_nb.series.dates import parse_dates
from convrt_nb.series.words import words

MAY_BE_DELAYS = (
    "The columns '0', '1', '2' and so on were taken as locations. If they are reporting delays, "
    "set increments=True (--increments), or increments=False (--no-increments) for running totals."
)
_NUMBERED = re.compile(r"(\D*?)(\d{1,3})(\D*)")
_OPEN_END = re.compile(r"[<>≥=+_. ]|plus|or.?(more|later)|over|gte?", re.IGNORECASE)
_DELAY = re.compile(r"delay|verzug|retraso|atraso|delai")
_BEYOND = re.compile(r">(?!=)|over|gt(?!e)", re.IGNORECASE)
_UNIT = re.compile(r"\b(d|day|w|wk|week|lag)\b")
_NO_DIGITS = str.maketrans("0123456789", " " * 10)


def named(frame: pd.DataFrame, reported: str) -> str:
    """Return the table's own name for the column that ``reported`` names."""
    name = strata.column(reported, frame, option("reported"))
    if not any(map(rows.may_be_date, rows.sample(frame[name]))):
        raise InputError(
            f"{option('reported')} names {name!r}, which holds no dates. Write the dates of report "
            "as 2024-01-31; day numbers and week numbers are not read there."
        )
    return name


def in_dates(frame: pd.DataFrame, dates: list[str], labels: list[str], told: bool) -> str | None:
    """Return the one of several date columns that says when each row of counts was published."""
    if len(dates) < 2:
        return None
    if versions := names.among(dates, names.VERSIONS):
        return versions[0]
    for report in names.among(dates, names.REPORTS)[:1]:
        date = next(name for name in dates if name != report)
        if told or frame.duplicated([date, *labels], keep=False).mean() > 0.5:
            return report
    return None


def later_shares(
    frame: pd.DataFrame, date: str, others: Iterable[str], day_zero: dt.date
) -> dict[str, float]:
    """The columns whose dates follow those of `date`, each with the share of rows that it fills."""
    found = {}
    for name in (name for name in others if name != date):
        dated = frame[[date, name]].apply(rows.flagged, test=rows.may_be_date)
        pair = frame.loc[dated.all(axis=1), [date, name]]
        with suppress(InputError):  # A column that was not asked for is no reason to refuse.
            first, second = rows.parse_both(pair[date], pair[name], day_zero)
            if (second > first).sum() > 4 * (second < first).sum() and pair[name].nunique() > 1:
                found[name] = len(pair) / dated[date].sum()
    return found


def delay_columns(frame: pd.DataFrame, date: str, numeric: list[str], told: bool) -> dict[str, int]:
    """Return the columns of a table that has one for each delay, with their numbers, in order.

    Ages and districts are numbered too. So unless the reader was `told`, it takes a telling
    header, or the empty corner that the newest dates leave.
    """
    kinds: dict[str, dict[str, int]] = {}
    for name in numeric:
        if match := _NUMBERED.fullmatch(name):
            kind = words(_OPEN_END.sub(" ", f"{match[1]} {match[3]}"))
            kinds.setdefault(re.sub(r"s\b", "", kind), {})[name] = int(match[2])
    for kind, found in kinds.items():
        step = int(np.gcd.reduce(list(found.values()))) or 1
        found = {name: n + step * bool(_BEYOND.search(name)) for name, n in found.items()}
        found = dict(sorted(found.items(), key=lambda item: item[1]))
        first, distinct = min(found.values()), len(set(found.values())) == len(found) > 1
        if not distinct or first > 1 or names.is_stratum_name(kind):
            continue
        telling = _DELAY.search(kind) or (first == 0 and _UNIT.search(kind))
        if told or telling or (first == 0 and _has_corner(frame[[*found]], frame[date])):
            return found
    return {}


def _has_corner(cells: pd.DataFrame, dates: pd.Series) -> bool:
    """Whether the newest date has one number, the date before it two, and so on, by no chance."""
    with suppress(InputError):
        age = parse_dates(dates).rank(method="dense", ascending=False).to_numpy()
        corner = np.arange(cells.shape[1]) >= age[:, None]
        empty = cells.map(lambda text: is_absent(text) or text in ("0", "0.0")).to_numpy()
        return bool(empty[corner].all() and empty[~corner].mean() ** corner.sum() < 0.001)
    return False


def delay_column(frame: pd.DataFrame, date: str, numeric: list[str]) -> str | None:
    """Return the column that gives each row's delay, in a table with a row for each."""
    for name in numeric if len(numeric) > 1 else ():
        if re.fullmatch(r"(report(ing)? )?delay( in)?( days| weeks)?", words(name)):
            whole = frame[name].str.fullmatch(r"\d{1,3}").all()
            return name if whole and frame.duplicated(date, keep=False).mean() > 0.5 else None
    return None


def _delay_unit(header: str, delays: Iterable[int], weekly: bool) -> int:
    """The days that a delay of 1 stands for: as the header says, or else as the dates step."""
    spelled = words(re.sub(r"(?<=\d)d$", " days", header)).translate(_NO_DIGITS)
    if re.search(r"\b(w|wks?|weeks?)\b", spelled):
        return 7
    in_days = re.search(r"\bdays?\b", spelled) or not any(delay % 7 for delay in delays)
    return 7 if weekly and not in_days else 1


def delayed(
    cells: pd.DataFrame, frame: pd.DataFrame, delays: dict[str, int], delay: str | None
) -> pd.DataFrame:
    """Publish each row at its date plus its delay: that in `delay`, or each of `delays`."""
    dates, weekly = cells["date"], periods.are_weekly(cells["date"])
    if delay:
        numbers = frame[delay].astype(int)
        days = numbers * _delay_unit(delay, numbers.unique(), weekly)
        return cells.assign(as_of=dates + pd.to_timedelta(days, unit="D"))
    if not delays:  # A column beside the delays is known from its date on.
        return cells.assign(as_of=dates)
    unit = pd.Timedelta(days=_delay_unit(next(iter(delays)), delays.values(), weekly))
    return pd.concat(cells.assign(as_of=dates + n * unit, text=frame[c]) for c, n in delays.items())


def ignored(frame: pd.DataFrame, date: str, later: Iterable[str], line_list: bool) -> list[str]:
    """A warning of later dates that are not read, unless the last date has had all its reports."""
    for name in later:
        if line_list or _is_cut_off(frame, date, name):
            return [
                f"The dates in {name!r} come after those in {date!r}, and were not used. If they "
                "are dates of report, the newest counts are incomplete and Rt falls falsely at "
                f"the end. To allow for that, name the column with {option('reported')} and fit "
                "its vintages in real time (read_vintages, --realtime)."
            ]
    return []


def _is_cut_off(frame: pd.DataFrame, date: str, report: str) -> bool:
    with suppress(InputError):
        first, second = rows.parse_both(frame[date], frame[report])
        return bool(second.max() - first.max() < (second - first).max())
    return True
