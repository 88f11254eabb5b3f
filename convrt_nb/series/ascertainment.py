"""ρ, the share of infections that are reported, as one value a day."""

from numbers import Real

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers, positive
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.observation.reports import Reports
from convrt_nb.series.calendar import days_of, describe, is_weekly
from convrt_nb.series.types import Numbers


def daily_ascertainment(
    value: float | Numbers | None, index: pd.Index, given_on: Ints | None = None, step: int = 1
) -> Floats:
    """ρ for each day of a calendar, from a number, a sequence or a dated Series.

    A sequence has one value a day, or one for each count (on the days ``given_on``). Between
    the days that have a value, ρ is interpolated. They must reach within ``step`` days of the
    first and the last count.
    """
    given_on = np.arange(len(index)) if given_on is None else given_on
    return ascertainment_of(np.ones(len(index)), value, index, given_on, step)[0]


def ascertainment_of(
    counts: Floats, value: float | Numbers | None, index: pd.Index, given_on: Ints, step: int
) -> tuple[Floats, Floats]:
    """`daily_ascertainment` for these counts, one a day; and the counts that were observed.

    Where ρ is 0 and nothing was counted, nobody reported. A weekly ρ holds for its whole week.
    """
    if value is None or isinstance(value, Real):
        share = 1.0 if value is None else positive(value, "ascertainment")
        return np.full(len(index), share), counts
    days, shares = days_and_values(value, index, given_on, "ascertainment")
    counted = np.isin(days, np.flatnonzero(np.nan_to_num(counts)))
    nobody = (shares == 0) & ~counted
    observed = np.where(np.isin(np.arange(len(index)), days[nobody]), np.nan, counts)
    days, shares = days[~nobody], shares[~nobody]
    wrong = shares[~(np.isfinite(shares) & (shares > 0))]
    if len(wrong):
        raise InputError(
            f"ascertainment holds {wrong[0]:g}, but must be above 0. "
            "For a day on which nothing was reported, set the count to NaN."
        )
    seen = np.flatnonzero(~np.isnan(observed))
    if not len(days) or not len(seen) or days[0] > seen[0] or days[-1] <= seen[-1] - step:
        raise InputError(
            f"ascertainment must cover the counts, from {describe(index[step - 1])} "
            f"to {describe(index[-1])}."
        )
    at = np.arange(len(index))
    if step == 7 and is_weekly(np.append(days, seen[0])):
        at += (seen[0] - at) % 7
    return np.interp(at, days, shares), observed


def days_and_values(
    value: Numbers, index: pd.Index, given_on: Ints, name: str
) -> tuple[Ints, Floats]:
    """The values that were given, in order, each with its day of the calendar."""
    shares = as_numbers(value, name)
    days = days_of(value, index, name)
    if days is None:
        days = given_on if len(given_on) == len(shares) else np.arange(len(index))
    if len(days) != len(shares):
        raise InputError(
            f"{name} has {len(shares)} values for {len(index)} days. "
            f"Give {'one number, ' * (name == 'ascertainment')}one value a count, or a Series "
            "with dates."
        )
    order = np.argsort(days)
    order = order[~np.isnan(shares[order])]
    return days[order], shares[order]


def warn_of_late_drop(reports: Reports, index: pd.Index) -> None:
    """Warn of an ascertainment that was steady, and falls just as the counts end."""
    shares = reports.totals(reports.ascertainment) / reports.span
    age = reports.last_day[-1] - reports.last_day
    earlier, week_before = shares[(age >= 28) & (age < 70)], shares[age >= 7][-1:]
    earlier = earlier if len(earlier) > 1 else shares[:2]
    if (shares[-1] < 0.99 * week_before).any() and earlier[-1] - shares[-1] > 3 * np.ptp(earlier):
        warn(
            f"ascertainment drops on the last counts, to {shares[-1] / earlier[-1]:.0%} of its "
            f"level on {describe(index[reports.last_day[-1]])}, and a forecast takes it "
            "to stay there. If those counts are only incomplete so far, give their shares as "
            "completeness= (--completeness) instead."
        )
