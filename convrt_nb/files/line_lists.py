"""Line lists, which have a row for each case."""

import datetime as dt

import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import names, rows
from convrt_nb.files.numerals import is_absent
from convrt_nb.files.text import option
from convrt_nb.series.dates import parse_dates

REMEDY = "If it is a line list, with a row for each case, set line_list=True (--line-list)."
COUNT = "cases"


def looks_like_one(
    frame: pd.DataFrame, dates: list[str], numeric: list[str], located: list[str]
) -> bool:
    """Say whether the rows seem to be cases: none of the numbers is a count of anything."""
    counted = [n for n in numeric if names.is_count_name(n) and not names.is_of_a_person(n)]
    if not all(frame[name].iloc[:1000].is_unique for name in counted):
        return False  # Counts repeat, as the numbers of cases in a list do not.
    rows_a_date = frame[dates[0]].value_counts()
    uneven = rows_a_date.value_counts(normalize=True).iloc[0] < 0.75
    repeats = frame.duplicated([dates[0], *located]).any()
    serial = [name for name in numeric if repeats and uneven and _is_serial(frame[name])]
    numbers = [name for name in numeric if not names.is_of_a_person(name) and name not in serial]
    if any(map(names.is_count_name, numbers)):
        return False
    texts = [name for name in frame if name not in (*dates, *numeric, *located)]
    identified = len(frame) > 5 and any(frame[name].is_unique for name in texts + serial)
    if all(map(names.is_other_number, numbers)) and (len(numbers) < len(numeric) or not numeric):
        personal = any(names.is_of_a_person(name) for name in frame)
        if not numbers or repeats or identified:
            return bool(repeats or identified or personal or frame.shape[1] == len(dates))
    # The numbers' names say nothing. But counts need no identifier, nor repeat a date at random.
    return bool(identified and repeats and uneven)


def _is_serial(column: pd.Series) -> bool:
    """Whether the numbers are 1, 2, 3 and so on from any start, in any order."""
    if len(column) < 10 or not column.is_unique:
        return False
    numbers = pd.to_numeric(column, errors="coerce")
    return bool(numbers.max() - numbers.min() < len(column))


def without_undated(frame: pd.DataFrame, date: str) -> pd.Series:
    """Flag the cases that have a date, with a warning of the rest. A bad date is left to fail."""
    dated, absent = (rows.flagged(frame[date], test) for test in (rows.may_be_date, is_absent))
    left_out = ~dated & (absent | ~dated[::-1].cummax()[::-1])
    if left_out.any():
        warn(
            f"{left_out.sum():,} of {len(frame):,} rows have no date in {date!r}, the first on "
            f"line {frame.index[left_out][0]}. They were left out of the counts."
        )
    return ~left_out


def reported(frame: pd.DataFrame, date: str, report: str, day_zero: dt.date) -> pd.DataFrame:
    """The ``date`` and the ``as_of`` day of each case that has both."""
    frame = frame[without_undated(frame, report)]
    if frame[report].nunique() < 2 < frame[date].nunique() or frame.empty:
        raise InputError(
            f"{report!r} does not say when each case was reported: the cases have at most one date "
            f"in it. Leave out {option('reported')}."
        )
    try:
        dates, reports = rows.parse_both(frame[date], frame[report], day_zero)
    except InputError:  # One at a time, the message names the column at fault.
        dates, reports = (parse_dates(frame[name], day_zero) for name in (date, report))
    return pd.DataFrame({"date": dates, "as_of": reports})


def refuse_snapshots(cases: pd.DataFrame, report: str) -> None:
    """Refuse copies of a list from several days, in each of which the oldest cases come again."""
    oldest = cases[cases["date"] <= cases["as_of"].min()].groupby("as_of").size()
    if len(oldest) == cases["as_of"].nunique() > 1 and oldest.min() >= max(0.9 * oldest.iloc[0], 5):
        raise InputError(
            f"The list seems to repeat its cases on each day in {report!r}. Keep each case's first "
            f"row, or pick one day with {option('where')}. If every row is a case of its own, set "
            "increments=True (--increments)."
        )


def with_places_filled(frame: pd.DataFrame, located: list[str]) -> pd.DataFrame:
    """Give the cases with no location one of their own, so that they still count."""
    nowhere = (frame[located] == "").all(axis=1)
    return frame[located].mask(nowhere, "Unknown", axis=0)
