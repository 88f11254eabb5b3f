"""Answers as plain numbers and text, which is all that leaves a student's kernel.

They are read, and replied to, by the rules of the site's answer boxes.
"""

import datetime
import json
import numbers
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from convrt_nb.course.exercises.marking import CORRECT, EPOCH, make_key
from convrt_nb.course.exercises.phrasing import rewrite

Plain = float | str | list[Any] | None
LONGEST = 10_000
"""The most letters, or numbers, that an answer keeps."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def plain(value: object) -> Plain:
    """Give a number, a list of numbers, a date as text, or other text; and None for no answer."""
    if isinstance(value, np.ndarray | pd.Series | pd.Index | list | tuple):
        values = np.asarray(value, dtype=object)
        if values.size != 1:
            real = values.size <= LONGEST and all(isinstance(v, numbers.Real) for v in values.flat)
            return values.astype(float).tolist() if real else "several values"
        value = values.item()
    if value is None or value is Ellipsis:
        return None
    if isinstance(value, datetime.date | np.datetime64):
        return str(pd.Timestamp(value))[:10]
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    return value[:LONGEST] if isinstance(value, str) else f"a {type(value).__name__}"


def as_json(value: object) -> str:
    return json.dumps(plain(value))


def call(function: Callable[..., object], arguments: str) -> Plain:
    """Call a function with arguments that are written as JSON. Lists become arrays."""
    return plain(function(*(np.array(a) if type(a) is list else a for a in json.loads(arguments))))


def typed(value: Plain) -> Any:
    """Undo `plain`, for a date."""
    return pd.Timestamp(value) if isinstance(value, str) and _DATE.fullmatch(value) else value


def understood(answer: Plain, expected: Plain) -> Plain:
    """Read an answer such as "20 Feb" or "25%". Give None unless it is of the expected kind."""
    dated = isinstance(typed(expected), pd.Timestamp)
    if not isinstance(answer, str) or not (dated or isinstance(expected, int | float)):
        kinds = {float if type(each) is int else type(each) for each in (answer, expected)}
        return answer if len(kinds) == 1 else None
    key, text = make_key(typed(expected), 0), answer[:200]
    value = key.read(text if key.understands(text) else rewrite(text, key.rules))
    if not dated:
        return value
    with suppress(ValueError, OverflowError):
        day = pd.Timestamp(text) if value is None else EPOCH + pd.Timedelta(days=value)
        if pd.Timestamp.min.year < day.year < pd.Timestamp.max.year:
            return day.date().isoformat()
    return None


def matches(answer: Plain, expected: Plain, tolerance: float = 0) -> bool:
    """Compare numbers, dates to within some days, or text without regard to case and spaces."""
    if (answer := understood(answer, expected)) is None:
        return False
    if isinstance(typed(expected), pd.Timestamp):
        gap = np.datetime64(str(answer)) - np.datetime64(str(expected))
        return bool(abs(gap.astype(int)) <= tolerance)
    if isinstance(expected, str):
        return str(answer).strip().casefold() == expected.casefold()
    got, right = np.array(answer, float), np.array(expected, float)
    return got.shape == right.shape and np.allclose(got, right, 0, tolerance, equal_nan=True)


def diagnosis(
    answer: Plain, expected: Plain, tolerance: float, mistakes: Iterable[tuple[Plain, str]]
) -> str:
    """Say what is wrong with a wrong answer, if it is a mistake that the site would recognise."""
    if isinstance(typed(expected), str):  # The site's rules for words need the list of choices.
        return next((sentence for wrong, sentence in mistakes if matches(answer, wrong)), "")
    known = [
        (typed(wrong), sentence)
        for wrong, sentence in mistakes
        if understood(wrong, expected) is not None
        and np.shape(typed(wrong)) == np.shape(typed(expected))
    ]
    read = understood(answer, expected)
    with np.errstate(all="ignore"):
        key = make_key(typed(expected), tolerance, known)
        reply = key.reply(answer if read is None else typed(read))
    return re.sub(f"^Not yet.|Try the hint.$|^{CORRECT}", "", reply).strip()
