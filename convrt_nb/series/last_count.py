"""The newest counts move the newest Rt most, and are the likeliest to be incomplete."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from convrt_nb.errors import warn
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.observation.reports import Reports
from convrt_nb.series.calendar import describe

_CHANCE = 0.002
"""How seldom the test may fire on counts that go on as they did."""
_TOO_LOW, _TOO_HIGH = 0.75, 1.6
"""A smaller departure from the trend is not worth a warning, however certain."""


def doubt_last_counts(reports: Reports, index: pd.Index) -> str | None:
    """Warn if the last counts break from the trend before them. Return the doubt in brief."""
    found = _departure(reports)
    if found is None:
        return None
    number, ratio = found
    first, last = (describe(day) for day in index[reports.last_day[[-number, -1]]])
    subject = f"count, of {last}, is" if number == 1 else f"counts, of {first} to {last}, are"
    size = f"{ratio:.0%} of" if ratio < 1 else f"{ratio:.1f} times"
    cause, way = ("incomplete", "low") if ratio < 1 else ("a backlog", "high")
    them = "it" if number == 1 else "them"
    warn(
        f"The last {subject} {size} what the trend before predicts, and may be {cause}. If so, "
        f"the latest Rt is too {way}: end the series before {them} "
        f"(--end), or leave {them} out with exclude= (--exclude)."
    )
    return f"The last {subject} perhaps {cause}: check {them}, or use exclude= (--exclude)."


def _departure(reports: Reports) -> tuple[int, float] | None:
    """How many of the last counts depart from the trend, and their ratio to it."""
    recent = slice(-70, None)
    counts, days = reports.counts[recent], reports.last_day[recent]
    exposure = reports.totals(reports.ascertainment)[recent]
    middle = days - (reports.span[recent] - 1) / 2
    typical = np.median(np.diff(days[-8:]))
    # Two or three weeks show the trend. Weekly totals have the time to bend away from it.
    window, most, bend = (14, 4, 0.05) if typical <= 2 else (3 if typical > 4 else 6, 1, 0.15)
    window = min(window, len(counts) - most - 2)
    if window < 3:
        return None
    if np.median(reports.span[-14:]) == 1:
        exposure = exposure * _weekday_effects(counts / exposure, days)
    ratio, score = _forecast_errors(counts, exposure, middle, window, most, bend)
    rates = counts / exposure
    for number in range(most, 0, -1):
        # The errors of the same forecast on earlier days show how far off it can be.
        earlier = score[: len(score) - 2 * number + 1, number - 1][-40:]
        freedom = len(earlier) + 3  # As if three more had shown no more than the least noise.
        scale = np.sqrt(max(float(earlier @ earlier + 3) / freedom, 1.0))
        if abs(score[-number, number - 1]) < -scale * special.stdtrit(freedom, _CHANCE / most):
            continue
        # A wave that turns leaves its trend too, but stays near its last level.
        share, first = ratio[-number, number - 1], ratio[-number, 0]
        now, before = rates[-number:].mean(), rates[:-number][-max(window // 4, 1) :].mean()
        # After a sharp peak, a week can fall some way back towards the weeks that led up to it.
        lately = before if typical <= 2 else rates[:-number][-window:].mean()
        fell = now < max(_TOO_LOW * min(before, lately), before / _TOO_HIGH)
        if max(share, first) < _TOO_LOW and fell:
            return number, float(share)
        if number == 1 and share > _TOO_HIGH and now > _TOO_HIGH * before:
            return number, float(share)
    return None


def _weekday_effects(rates: Floats, days: Ints) -> Floats:
    """Each count's usual share of its week, from all but the last days, if the shares differ."""
    if len(rates) < 24:
        same = (days[:, None] - days[:-4]) % 7 == 0
        return (same @ rates[:-4] + 0.5) / (same.sum(axis=1) * rates[:-4].mean() + 0.5)
    level = np.convolve(rates[:-4], np.ones(7) / 7, "valid")
    weekday = days[3:-7] % 7
    effects = (np.bincount(weekday, rates[3:-7], 7) + 1) / (np.bincount(weekday, level, 7) + 1)
    return effects[days % 7]


def _forecast_errors(
    counts: Floats, exposure: Floats, middle: Floats, window: int, most: int, bend: float
) -> tuple[Floats, Floats]:
    """Carry each window's exponential trend on, and compare it with the counts that came.

    Row i, column k is for the k + 1 counts after window i: their sum over the forecast's, and
    the log of that over its least standard error, which is Poisson's with ``bend`` added.
    """
    padded = (np.pad(x, (0, most - 1), "edge") for x in (counts, exposure, middle))
    seen, size, time = (sliding_window_view(x, window + most) for x in padded)
    past, ahead = np.s_[:, :window], np.s_[:, window:]
    logs = np.log((seen[past] + 0.5) / size[past])
    time = time - time[past].mean(axis=1, keepdims=True)
    spread = (time[past] ** 2).sum(axis=1, keepdims=True)
    slope = (time[past] * logs).sum(axis=1, keepdims=True) / spread
    shape = size * np.exp(slope * time)
    level = (seen[past].sum(axis=1, keepdims=True) + 0.5) / shape[past].sum(axis=1, keepdims=True)
    forecast = np.cumsum(level * shape[ahead], axis=1)
    came = np.cumsum(seen[ahead], axis=1) + 0.5
    leverage = 1 / window + time[ahead] ** 2 / spread
    noise = leverage * np.mean(1 / (seen[past] + 0.5), axis=1, keepdims=True)
    variance = 1 / np.sqrt(forecast * came) + noise + bend**2
    return came / forecast, np.log(came / forecast) / np.sqrt(variance)
