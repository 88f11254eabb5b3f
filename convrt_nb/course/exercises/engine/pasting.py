"""Read what the last form is given: pasted counts, and each delay's mean and spread."""

import csv
import datetime
import re
from typing import Any

import numpy as np

LONGEST_DELAY = 30
DATES = "%Y-%m-%d %Y/%m/%d %d/%m/%Y %m/%d/%Y %d/%m/%y %m/%d/%y %d.%m.%Y %d-%m-%Y %d-%b-%y %d-%b-%Y"
DATE_FORMS = (*DATES.split(), "%d %b %Y", "%d %B %Y", "%b %d, %Y")
COUNT = re.compile(r"[0-9]{1,12}(?:\.0{1,2})?")
THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[,. \u00a0\u202f][0-9]{3}){1,3}")
ADVICE = "Paste one column of whole numbers, with or without a column of dates before it."


class UnusableError(ValueError):
    """What the learner gave cannot be estimated from. The message says why."""


def read_counts(text: str) -> list[float]:
    """Read one row of counts, or a column, which may have a heading and dates before it."""
    rows = [row.strip(" \ufeff") for row in text.rstrip().lstrip("\r\n").splitlines()]
    if not text.strip():
        raise UnusableError("Paste your counts in the box first.")
    if len(rows) == 1:
        # A row has one kind of separator, so that the comma of 1,200 is not taken for another.
        separator = next((each for each in ("\t", ";", ", ", " ") if each in rows[0]), ",")
        cells = re.split(f"{separator} *", rows[0].strip("[],"))
        return [_count(cell, f"Value {number}") for number, cell in enumerate(cells, 1)]
    table = dict(enumerate(_split(rows), 1))
    if _is_heading(table[1][-1]):
        del table[1]
    width = len(next(iter(table.values())))
    for number, cells in table.items():
        if len(cells) > 2 or (len(cells) != width and any(cells)):
            raise UnusableError(
                f"Line {number} has {len(cells)} column{'s' * (len(cells) > 1)}. {ADVICE}"
            )
    counts = [_count(cells[-1], f"Line {number}") for number, cells in table.items()]
    if width == 2:
        _check_days({number: cells[0] for number, cells in table.items()})
    return counts


def _split(rows: list[str]) -> list[list[str]]:
    plain = [row.rstrip(",") for row in rows[1:] if row]
    numbers = all(COUNT.fullmatch(row) or THOUSANDS.fullmatch(row) for row in plain)
    if numbers and not _numbered(plain):
        return [[row.rstrip(",").strip('"')] for row in rows]
    separator = next((each for each in "\t;, " if each in rows[1]), "\t")
    cells = (
        next(csv.reader([row[:1000]], delimiter=separator, skipinitialspace=True)) for row in rows
    )
    return [[cell.strip() for cell in row] or [""] for row in cells]


def _numbered(rows: list[str]) -> bool:
    """Tell day numbers and counts, as in 1,250 and 2,310, from thousands."""
    starts = [int(re.split(r"\D", row)[0]) for row in rows]
    return len(rows) > 5 and set(np.diff(starts)) == {1} and not any(map(COUNT.fullmatch, rows))


def _is_heading(cell: str) -> bool:
    return cell[:1].isalpha() and cell.upper() not in ("NA", "N/A", "NAN", "NULL")


def _count(cell: str, place: str) -> float:
    if THOUSANDS.fullmatch(cell):
        return float(re.sub(r"\D", "", cell))
    if not COUNT.fullmatch(cell):
        found = f"“{cell[:40]}” is not a count" if cell else "the count is missing"
        raise UnusableError(f"{place}: {found}. {ADVICE}")
    return float(cell)


def _check_days(cells: dict[int, str]) -> None:
    """Some reading of the dates or day numbers must make each the day after the last."""
    numbers, texts = list(cells), list(cells.values())

    def sound(form: str) -> int:
        days = [_day(text, form) for text in texts]
        wrong = (i for i, day in enumerate(days) if day is None or day - i != days[0])
        return next(wrong, len(days))

    if (first := max(map(sound, ("", *DATE_FORMS)))) == 0:
        raise UnusableError(f"Line {numbers[0]}: “{texts[0][:40]}” is not a date. {ADVICE}")
    if first < len(texts):
        raise UnusableError(
            f"Line {numbers[first]}: “{texts[first][:40]}” is not the day after "
            f"“{texts[first - 1]}”. Give a count for every day, oldest first."
        )


def _day(text: str, form: str) -> int | None:
    try:
        return datetime.datetime.strptime(text, form).toordinal() if form else int(text)
    except ValueError:
        return None


def gamma_delay(name: str, mean: float, sd: float) -> Any:
    """A gamma distribution in whole days, rounded and cut as the package's ``Delay.gamma`` is."""
    if not (1 <= mean <= LONGEST_DELAY and 0.1 <= sd <= mean):
        raise UnusableError(
            f"The {name} needs a mean from 1 to {LONGEST_DELAY} days, and a standard deviation "
            "from 0.1 days up to that mean."
        )
    times = (np.arange(100 * int(mean + 12 * sd + 2)) + 0.5) / 100
    log_density = ((mean / sd) ** 2 - 1) * np.log(times) - times * mean / sd**2
    mass = np.exp(log_density - log_density.max())
    last = int(np.ceil(times[np.searchsorted(mass.cumsum(), 0.9995 * mass.sum())]))
    shares = np.bincount(np.maximum(np.round(times), 1).astype(int), mass)[: last + 1]
    return shares / shares.sum()
