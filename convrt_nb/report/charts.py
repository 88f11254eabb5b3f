"""The geometry of the small charts. The templates turn it into SVG."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pandas as pd

from convrt_nb.model.arrays import Floats
from convrt_nb.report import words
from convrt_nb.report.tables import Estimate, Place
from convrt_nb.report.units import Units

WIDTH = 240
"""Of a place's plots, without their labels."""


@dataclass(frozen=True)
class Scale:
    """Maps ``low`` to 0 and ``high`` to ``size``."""

    low: float
    high: float
    size: float

    def __call__(self, values: Floats | float) -> Floats:
        share = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return np.round(self.size * np.clip(share, -10, 10), 1)

    def inside(self, value: float) -> float:
        return float(np.clip(self(value), 0, self.size))

    def ticks(self, most: float, least_step: float = 0.01) -> list[tuple[float, str]]:
        """The position and the label of some round values."""
        low, high = sorted((self.low, self.high))
        least = max((high - low) / most, least_step)
        power = 10.0 ** math.floor(math.log10(least))
        digits = (1, 2, 5, 10) if power == least_step or not least_step else (1, 2, 2.5, 5, 10)
        step = next(power * digit for digit in digits if power * digit >= least)
        values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        return [(float(self(value)), _short(value)) for value in values]


class Plot(NamedTuple):
    """One of a place's plots."""

    label: str
    y: Scale
    ticks: list[tuple[float, str]]
    paths: list[tuple[str, str]]
    """Each path's class and outline, the last on top."""


class Chart(NamedTuple):
    """A place's values, any streams, and its Rt, with the forecasts."""

    plots: list[tuple[float, Plot]]
    """Each with the position of its top."""
    bottom: float
    ticks: list[tuple[float, str]]
    today: float


def interval_scale(places: Sequence[Place]) -> Scale:
    """Rt in percent of the ranking's width. The bands of places with no trend may run off it."""
    rows = [estimate.newest for estimate in map(words.current, places) if estimate]
    clear = [row for row in rows if row["trend"] != "not estimated"] or rows
    values = [row[end] for row in clear for end in ("lower", "upper", "rt_last_week")]
    values += [row["rt"] for row in rows]
    low, high = np.nanmin([*values, 0.9]), np.nanmax([*values, 1.1])
    return Scale(low - 0.06 * (high - low), high + 0.06 * (high - low), 100)


def count_limit(estimate: Estimate) -> float:
    """The top of an axis of counts. The far corner of a wide fan would flatten all else."""
    past, future = estimate.past, estimate.future
    highest = np.nanmax([past["completed"].max(), past["fitted"].max(), _least(estimate.units)])
    if future is None:
        return 1.08 * highest
    fan = np.clip(future["count_upper"].max(), highest, 2 * highest)
    return 1.08 * max(fan, future["count"].max())


def rt_range(estimate: Estimate) -> tuple[float, float]:
    """The ends of an axis of Rt, which no wild band on an unreliable day stretches."""
    past, row = estimate.past, estimate.newest
    bands = past.loc[past["reliable"], ["lower", "upper"]].to_numpy().ravel()
    values = [*bands, *past["rt"], row["lower"], row["upper"], 0.9, 1.1]
    low, high = np.nanmin(values), np.nanmax(values)
    return max(low - 0.08 * (high - low), 0), high + 0.08 * (high - low)


def chart(estimate: Estimate) -> Chart:
    past, future = estimate.past, estimate.future
    days = past.index if future is None else past.index.append(future.index)
    x = Scale(_numbers(days).min() - 2, _numbers(days).max() + 2, WIDTH)
    counts, rt = Scale(count_limit(estimate), 0, 84), Scale(*rt_range(estimate)[::-1], 64)
    seen, fitted = past.dropna(subset="count"), past["fitted"][past["count"].notna()]
    now = past.dropna(subset="nowcast")
    ends = (counts(now[f"nowcast_{end}"].to_numpy()) for end in ("lower", "upper"))
    bars = zip(x(_numbers(now.index)), *ends, strict=True)

    def line(values: pd.Series, y: Scale) -> str:
        return _line(x(_numbers(values.index)), y(values.to_numpy()))

    def dots(values: pd.Series, y: Scale) -> str:
        points = zip(x(_numbers(values.index)), y(values.to_numpy()), strict=True)
        return "".join(f"M{across:g} {down:g}h0" for across, down in points)

    def band(lower: pd.Series, upper: pd.Series, y: Scale) -> str:
        return _band(x(_numbers(lower.index)), y(lower.to_numpy()), y(upper.to_numpy()))

    units = estimate.units
    small = " small" * (not units.weekly and (units.counted or len(seen) > 60))
    above = [
        ("fit", line(fitted, counts)),
        ("range", "".join(f"M{across:g} {low:g}V{high:g}" for across, low, high in bars)),
        (f"nowcast{small}", dots(now["nowcast"], counts)),
        (f"dots{small}", dots(seen["count"], counts)),
    ]
    doubtful = pd.Series(np.where(past["reliable"] | past["rt"].isna(), np.nan, 0), past.index)
    below = [
        ("shade", band(doubtful + rt.low, doubtful + rt.high, rt)),
        ("one", f"M0 {rt(1):g}H{WIDTH}"),
        ("band", band(past["lower"], past["upper"], rt)),
        ("fit", line(past["rt"], rt)),
    ]
    if future is not None:
        above[:0] = [
            ("fan", band(future["count_lower"], future["count_upper"], counts)),
            ("fan", band(future["count_low"], future["count_high"], counts)),
            ("ahead", line(future["count"], counts)),
        ]
        below += [
            ("fan", band(future["rt_lower"], future["rt_upper"], rt)),
            ("ahead", line(future["rt"], rt)),
        ]
    plots = [Plot(units.axis, counts, counts.ticks(5, units.counted), above)]
    for stream in estimate.streams:
        shown, own = stream.past.loc[days.min() : days.max()], stream.units
        if shown.empty:
            continue
        y = Scale(1.08 * np.nanmax([*shown.max(), _least(own)]), 0, 56)
        look = "dots small" if len(shown) > 60 else "dots"
        paths = [("fit", line(shown["fitted"], y)), (look, dots(shown["value"], y))]
        plots.append(Plot(stream.label, y, y.ticks(3.9, own.counted), paths))
    plots.append(Plot("Rt", rt, rt.ticks(4.9), below))
    tops = list(accumulate((plot.y.size + 24 for plot in plots), initial=18))
    today = float(x(_numbers(seen.index[-1:]))[0])
    return Chart(list(zip(tops, plots, strict=False)), tops[-1] - 24, _day_ticks(days, x), today)


def _least(units: Units) -> float:
    """The least height of an axis. Only counts have a scale that is known beforehand."""
    return 4 if units.counted else 1e-30


def _numbers(days: pd.Index) -> Floats:
    if isinstance(days, pd.DatetimeIndex):
        return days.to_numpy().astype("datetime64[D]").astype(float)
    return days.to_numpy(float)


def _day_ticks(days: pd.Index, x: Scale) -> list[tuple[float, str]]:
    if not isinstance(days, pd.DatetimeIndex):
        return x.ticks(6, 1)
    months = pd.date_range(days.min(), days.max(), freq="MS")
    if len(months) >= 3:
        return list(zip(x(_numbers(months)), months.strftime("%b"), strict=True))
    weeks = pd.date_range(days.min(), days.max(), freq="21D" if x.high - x.low > 35 else "7D")
    return list(zip(x(_numbers(weeks)), [words.day(day, False) for day in weeks], strict=True))


def _short(value: float) -> str:
    if value >= 1e9 or 0 < value < 1e-4:
        return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.2e}")
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"


def _runs(known: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.r_[False, known, False]))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def _points(x: Floats, y: Floats) -> str:
    return "M" + " ".join(f"{across:g} {down:g}" for across, down in zip(x, y, strict=True))


def _line(x: Floats, y: Floats) -> str:
    return "".join(_points(x[run], y[run]) for run in _runs(~np.isnan(y)))


def _band(x: Floats, lower: Floats, upper: Floats) -> str:
    return "".join(
        _points(np.r_[x[run], x[run][::-1]], np.r_[lower[run], upper[run][::-1]]) + "Z"
        for run in _runs(~np.isnan(lower + upper))
    )
