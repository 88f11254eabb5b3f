"""Find the dates of a table, and keep its data rows: no notes, footers or repeated headers."""

import datetime as dt
import re
from collections.abc import Callable

import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import names
from convrt_nb.files.cells import Cells
from convrt_nb.files.numerals import UNSAVED, UNSAVED_REMEDY, is_absent, is_number
from convrt_nb.files.text import listing
from convrt_nb.series.dates import EXCEL_DAY_ZERO, are_day_numbers, looks_like_date, parse_dates
from convrt_nb.series.words import key

_SUMMARY = re.compile(
    r"(grand |sub)?totals?\b|sum(me)?\b|gesamt|mean\b|average\b|#(\d|.*\s)", re.IGNORECASE
)


def sample(column: pd.Series, size: int = 300) -> list[str]:
    """Return cells from all parts of a column, leaving out those that mark no value."""
    texts = column.unique()
    return [text for text in texts[:: len(texts) // size + 1] if not is_absent(text)]


def flagged(column: pd.Series, test: Callable[[str], object]) -> pd.Series:
    """Flag the cells that pass a test, which sees each distinct text once."""
    return column.isin(list(filter(test, column.unique())))


def may_be_date(text: str) -> bool:
    """Say whether a cell is a date, if its column is one of dates: 45322 then is."""
    return looks_like_date(text, numbers=True)


def parse_both(
    dates: pd.Series, others: pd.Series, day_zero: dt.date = EXCEL_DAY_ZERO
) -> tuple[pd.Series, pd.Series]:
    """Read two columns of dates together, so that each settles the other's day and month."""
    days = parse_dates(pd.concat([dates, others]).rename(dates.name), day_zero)
    return days.iloc[: len(dates)], days.iloc[len(dates) :]


def date_columns(frame: pd.DataFrame) -> list[str]:
    """Return the columns that are mostly dates.

    Bare numbers such as 45322 may be counts, so they are taken for dates only under a
    telling name, or if they step like dates and the table has no others.
    """
    versions = names.among(frame, names.VERSIONS)
    found = [name for name in frame if _mostly_dates(frame[name], numbers=name in versions)]
    if set(found) <= set(versions):
        found += [
            name
            for name in frame
            if name not in found and names.is_date_name(name) and not names.is_count_name(name)
            if _mostly_dates(frame[name], numbers=True)
        ]
    return found or [name for name in frame if are_day_numbers(frame[name].unique()[:300])][:1]


def _mostly_dates(column: pd.Series, *, numbers: bool) -> bool:
    some = column.iloc[:: len(column) // 300 + 1]
    cells = [text for text in some if not is_absent(text)]
    dates = sum(looks_like_date(text, numbers=numbers) for text in cells)
    return dates > 0 and dates >= max(len(cells) / 2, len(some) / 10)


def with_joined_date(frame: pd.DataFrame) -> pd.DataFrame:
    """Add a date column if the table has columns for the year, the month and the day."""
    parts = names.among(frame, ("year", "month", "day"))
    if len(parts) != 3:
        return frame
    year, month, day = (frame[part] for part in parts)
    return frame.assign(date=year + "-" + month + "-" + day)


def dated_rows(frame: pd.DataFrame, cells: Cells, dates: list[str]) -> pd.DataFrame:
    """Return the data rows of a table with a row for each date."""
    dated = frame[dates].apply(flagged, test=may_be_date).any(axis=1)
    if not dated.any():
        raise InputError(f"{dates[0]!r} holds no dates. Write dates as 2024-01-31.")
    last, undated = dated[dated].index[-1], []
    for line, row in frame[~dated].iterrows():
        text = row[dates[0]]
        if text == UNSAVED:
            raise InputError(f"Line {line} of {dates[0]!r}: {UNSAVED_REMEDY}")
        if names.is_date_name(text) and dated.loc[: line - 1].any() and line < last:
            if sum(row != "") > 1 and list(map(key, row)) != list(map(key, frame.columns)):
                raise InputError(f"Line {line} starts a second table. Give each its own file.")
            continue
        if not any(map(is_number, row.drop(dates))) or any(map(_SUMMARY.match, row)):
            continue
        if line < last or text[:1].isdecimal():
            raise InputError(
                f"Line {line}: {text[:80]!r} in {dates[0]!r} is not a date. "
                "Write dates as 2024-01-31."
            )
        if ":" not in text and (" " not in text or re.search(r"\d", text)):
            undated.append(line)
    if undated:
        warn(f"Line {undated[0]} has a number but no date; it and any like it were left out.")
    return _checked(_without_dated_notes(frame[dated]), cells)


def located_rows(frame: pd.DataFrame, cells: Cells, dates: list[str]) -> pd.DataFrame:
    """Return the data rows of a table with a column for each date."""
    is_data = [
        sum(text != "" and (is_number(text) or is_absent(text)) for text in row)
        > sum(not is_number(text) and not is_absent(text) for text in row)
        for row in frame[dates].to_numpy()
    ]
    return _checked(frame[is_data], cells)


def _without_dated_notes(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop last lines such as "Updated,2024-05-01", which stand apart and hold no number."""
    for position in range(len(frame) - 1, max(len(frame) - 6, 1), -1):
        if any(map(is_number, frame.iloc[position])):
            break
        steps = frame.index[1:] - frame.index[:-1]
        if steps[position - 1] > 1 and (steps[: position - 1] == 1).all():
            return frame.iloc[:position]
    return frame


def _checked(frame: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """Refuse rows with more cells than the header, and warn of rows with fewer."""
    if frame.empty:
        raise InputError(f"The table has no counts under its header, {listing(frame, 8)}.")
    width = frame.shape[1]
    misfits = {line: size for line, size in cells.misfits.items() if line in frame.index}
    for line, size in misfits.items():
        if size > width:
            raise InputError(
                f"Line {line} has {size} cells, but the header has {width}. Put quotes around "
                f"any number or name that holds a {cells.separator!r}."
            )
    if misfits:
        warn(
            f"Line {next(iter(misfits))} has fewer cells than the header ({len(misfits)} such "
            "in all). The cells missing at the end were read as empty."
        )
    return frame
