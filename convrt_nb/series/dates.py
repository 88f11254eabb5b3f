"""Read a column of dates however it is spelled."""

import datetime as dt
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.series.words import words

# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(T|,?\s+)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*([A-Z]{1,4})?\s*([+-]\d\d:?(\d\d)?)?$",
    re.IGNORECASE,
)
_UTC_TIME = re.compile(r"[T ](\d\d):(\d\d)(?::(\d\d)(?:\.0+)?)? ?(?:Z|UTC|GMT|\+00:?(?:00)?)?$")
_MILLISECONDS = re.compile(r"[12]\d{9}000")
_FILLER = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b"
    r"|[年月日]"
)
EXCEL_DAY_ZERO = dt.date(1899, 12, 30)
_REMEDY = "Write dates as 2024-01-31."

Parts = tuple[str, str, str]


@lru_cache(maxsize=1 << 14)
def _parts(text: str) -> Parts | None:
    """Split a written date into its three parts, without the weekday or the time of day."""
    if not 5 <= len(text) <= 60:
        return None
    text = _TIME.sub("", text)
    if re.search(r"[;|\t:]|\d,\d+,\d|^-|^\d{1,3}([. ]\d{3})+(,\d+)?$", text):
        return None
    parts = re.findall(r"\d+|[^\W\d]+", _FILLER.sub(" ", words(text)))
    if len(parts) != 3 or sum(part in _MONTHS for part in parts) > 1:
        return None
    if all(part in _MONTHS or (part.isdecimal() and len(part) in (1, 2, 4)) for part in parts):
        return parts[0], parts[1], parts[2]
    return None


def _from_number(text: str, day_zero: dt.date = EXCEL_DAY_ZERO) -> dt.date | None:
    """Read 20240131, Excel's day number 45322, or JSON's milliseconds since 1970."""
    if _MILLISECONDS.fullmatch(text):
        return dt.date(1970, 1, 1) + dt.timedelta(milliseconds=int(text))
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(\.0+)?", text):
        return _from_parts((match[1], match[2], match[3]), "ymd")
    if match := re.fullmatch(r"([2-6]\d{4})([.,]\d+)?", text):
        return day_zero + dt.timedelta(int(match[1]))
    return None


def _from_parts(parts: Parts, order: str) -> dt.date | None:
    """Read the parts in the given order, unless they show their own."""
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif parts[0] in _MONTHS:
        order = "mdy"
    elif len(parts[2]) == 4 and parts[1] in _MONTHS:
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year += 2000 if full_year < 69 else 1900
        date = dt.date(full_year, _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return date if 1700 <= date.year <= 2200 else None


def looks_like_date(text: str, *, numbers: bool = False) -> bool:
    """Say whether a cell has a date's shape; with `numbers`, 45322 and 20240131 do too."""
    return _parts(text) is not None or (numbers and _from_number(text) is not None)


def are_day_numbers(texts: Iterable[str]) -> bool:
    """Say whether bare numbers such as 45322 step by a day or a week, as only dates do."""
    days = [_from_number(text) for text in texts]
    known = [day.toordinal() for day in days if day]
    gaps = np.diff(np.unique(known))
    steady = len(gaps) >= 3 and max(np.mean(gaps == 1), np.mean(gaps == 7)) >= 0.75
    return bool(steady and len(known) > len(days) / 2)


def are_midnights(times: pd.DatetimeIndex) -> bool:
    """Whether these may be midnights east of Greenwich, given in UTC and so on the day before.

    Such times are all the same, or an hour apart where daylight saving begins or ends.
    """
    times = times.dropna()
    if len(times) < 3 or times.is_normalized:
        return False
    clock = times.tz_localize(None)
    ahead = np.asarray((clock.ceil("D") - clock) / pd.Timedelta(hours=1))
    in_utc = times.tz is None or (clock == times.tz_convert(None)).all()
    return bool(in_utc and ahead.max() <= 14 and np.ptp(ahead) <= 1 and not (ahead % 0.25).any())


def warn_of_midnights(times: pd.DatetimeIndex) -> None:
    """Warn if dropping these times may leave their dates a day early."""
    if are_midnights(times):
        clocks = " or ".join(sorted({f"{time:%H:%M}" for time in times.dropna().time}))
        warn(
            f"Every date has the time {clocks}, which was dropped. If these are local midnights "
            "given in UTC, as pandas saves them to JSON, the dates are a day early. Write the "
            "local dates with no time, as 2024-01-31."
        )


def _times_in_utc(texts: list[str]) -> pd.DatetimeIndex:
    """The cells that have a time in UTC, or in no zone. Only their times of day are kept right."""
    stamps = [int(text) for text in texts if _MILLISECONDS.fullmatch(text)]
    for found in filter(None, map(_UTC_TIME.search, texts)):
        stamps.append(1000 * (3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)))
    return pd.DatetimeIndex(np.array(stamps, "datetime64[ms]"))


def parse_dates(cells: pd.Series, day_zero: dt.date = EXCEL_DAY_ZERO) -> pd.Series:
    """Read a column of dates, indexed by line, in the one order that fits all of it.

    A time of day and a time zone are dropped: the date is the one that is written. Bare numbers
    count from `day_zero`, which a workbook may set to 1904.
    """
    codes, distinct = pd.factorize(cells)
    texts = list(distinct)
    parts = [_parts(text) for text in texts]
    readings = [
        [
            _from_parts(part, order) if part else _from_number(text, day_zero)
            for text, part in zip(texts, parts, strict=True)
        ]
        for order in ("dmy", "mdy", "ymd")
    ]
    whole = [[day for day in reading if day] for reading in readings if None not in reading]
    if not whole:
        position = min(readings, key=lambda reading: reading.count(None)).index(None)
        mixed = any(reading[position] for reading in readings)
        raise InputError(
            f"Line {cells.index[cells == texts[position]][0]}: {texts[position]!r} in "
            f"{cells.name!r} "
            + ("has day and month in another order than the rest" if mixed else "is not a date")
            + f". {_REMEDY}"
        )
    # Taking the days of 15/03/24, 16/03/24, ... for years would scatter them over decades.
    years = [len({day.year for day in reading}) for reading in whole]
    best, *others = (reading for reading, n in zip(whole, years, strict=True) if n == min(years))
    for other in others:
        for text, one, another in zip(texts, best, other, strict=True):
            if one != another:
                raise InputError(
                    f"The dates in {cells.name!r} are ambiguous: nothing settles whether the day "
                    f"or the month comes first, so {text!r} may be {one} or {another}. {_REMEDY}"
                )
    warn_of_midnights(_times_in_utc(texts))
    days = pd.to_datetime([day.isoformat() for day in best])
    return pd.Series(days[codes], index=cells.index)
