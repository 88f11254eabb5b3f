"""Counts that the user declares to be incomplete so far.

Unlike ascertainment, completeness passes: the count will be revised, and later ones start afresh.
"""

from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers
from convrt_nb.errors import InputError
from convrt_nb.model.observation.reports import Reports
from convrt_nb.series import calendar
from convrt_nb.series.types import Completeness


def by_date(given: Completeness, index: pd.Index, reports: Reports) -> pd.Series:
    """The shares below 1, each on the last day of its count."""
    if isinstance(given, Real):
        given = {index[reports.last_day[-1]]: given}
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            "completeness must give the share of its final value that each count has so far, by "
            'date: a dated Series, or a dict such as {"2025-01-04": 0.9}.'
        )
    shares, found = as_numbers([share for _, share in given.items()], "completeness"), {}
    for label, share in zip(given.keys(), shares, strict=True):
        if np.isnan(share) or share == 1:
            continue
        where = f"completeness: {calendar.describe(label)}"
        if not 0 < share < 1:
            raise InputError(f"{where} has {share:g}, but a share is above 0 and at most 1.")
        (day,) = calendar.positions(label, index, "completeness")
        covers = (reports.last_day - reports.span < day) & (day <= reports.last_day)
        for last in reports.last_day[covers]:
            if last in found:
                raise InputError(f"{where} is a second share for one count. Give each count one.")
            found[last] = share
    days = sorted(found)
    return pd.Series([found[day] for day in days], index[days], float, "completeness")


def describe_shares(shares: pd.Series) -> str:
    """The newest few of `by_date`, for a message."""
    newest = [f"{share:.0%} on {calendar.describe(day)}" for day, share in shares.iloc[-3:].items()]
    return ", ".join(newest) + f", and {len(shares) - 3} earlier" * (len(shares) > 3)
