"""Answers as plain numbers and text, which is all that leaves a student's kernel."""

import datetime
import json
import numbers
import re

import numpy as np
import pandas as pd

Plain = float | str | None
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def plain(value: object) -> Plain:
    """Give a number, a date as text, or other text; and None for no answer."""
    if isinstance(value, np.ndarray | pd.Series | pd.Index | list | tuple):
        values = np.asarray(value, dtype=object)
        if values.size != 1:
            return f"{values.size} values"
        value = values.item()
    if value is None or value is Ellipsis:
        return None
    if isinstance(value, datetime.date | np.datetime64):
        return str(pd.Timestamp(value))[:10]
    if isinstance(value, numbers.Real):
        return float(value)
    return value[:80] if isinstance(value, str) else f"a {type(value).__name__}"


def as_json(value: object) -> str:
    return json.dumps(plain(value))


def matches(answer: Plain, expected: Plain, tolerance: float = 0) -> bool:
    """Compare numbers, dates to within some days, or text without regard to case and spaces."""
    if answer is None:
        return False
    try:
        if not isinstance(expected, str):
            return expected is not None and abs(float(answer) - expected) <= tolerance
        if _DATE.fullmatch(expected):
            return abs((pd.Timestamp(str(answer)) - pd.Timestamp(expected)).days) <= tolerance
    except (ValueError, TypeError, OverflowError):
        return False
    return str(answer).strip().casefold() == expected.casefold()
