"""The panels of one estimate: each series, the infections and Rt."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from convrt_nb import palette
from convrt_nb.model.arrays import Floats
from convrt_nb.plots import style


class Panel(NamedTuple):
    """One series and its fit."""

    values: pd.Series
    fitted: pd.Series
    kind: str
    weekly: bool
    ratio: pd.Series | None = None
    """Of a stream, its drift."""


def draw_fit(
    frame: pd.DataFrame,
    series: list[Panel],
    labels: dict[str, str],
    realtime: bool,
    level: float,
    simultaneous: bool | str,
    truth: Floats | None,
) -> Figure:
    """Draw `Fit.to_frame` under its series, with the true Rt of each day if it is known."""
    figure = _titled(5.6 + 1.8 * len(series), series[0].values, labels)
    heights = [*[1] * len(series), 0.8, 1.4]
    *above, middle, bottom = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes, panel in zip(above, series, strict=True):
        _draw_values(axes, panel)
    draw_nowcast(above[0], frame, level)

    _draw_infections(middle, frame, level)
    per_day = ", a day" * (series[0].kind == "count")
    style.count_axis(middle, f"{labels['infections']}{per_day}".replace(" that ", " that\n"))

    style.draw_rt(bottom, frame, style.band_label(level, simultaneous))
    if realtime:  # Its newest days can be reliable, and yet rest mostly on the model.
        unseen = frame["reliable"] & (frame["reported"] < 0.5)
        style.shade_unreliable(bottom, ~unseen, "Mostly unreported", palette.OTHERS[0])
    if truth is not None:
        bottom.plot(frame.index, truth, "--", color=palette.TRUTH, label=f"True {style.RT}")
    style.rt_axis(bottom, frame, realtime, *([] if truth is None else [truth]))
    style.finish((*above, middle, bottom), frame.index)
    return figure


def draw_residuals(
    first: Panel, residuals: pd.Series, missed: pd.Series, labels: dict[str, str]
) -> Figure:
    """Draw the counts with their fit over their residuals, and shade the days that it misses."""
    figure = _titled(5.4, first.values, labels)
    top, bottom = figure.subplots(2, sharex=True)
    _draw_values(top, first)
    bottom.axhspan(-2, 2, label="Where 19 in 20 should lie", **style.BAND)
    bottom.axhline(0, **style.THRESHOLD)
    bottom.vlines(residuals.index, 0, residuals, color=palette.COUNTS, linewidth=0.7)
    bottom.plot(residuals.index, residuals, ".", color=palette.COUNTS, label="Residuals")
    style.shade_unreliable(bottom, ~missed, "Rt on these days is in doubt")
    reach = 1.08 * max(np.nanmax(np.abs(residuals)), 3)
    name = "Pearson residual" if first.kind == "count" else "Standardised residual"
    bottom.set(ylim=(-reach, reach), ylabel=name)
    style.finish((top, bottom), missed.index)
    return figure


def draw_nowcast(axes: Axes, frame: pd.DataFrame, level: float) -> None:
    """Draw the ``nowcast`` of `FitParts.past`, if a table has one."""
    if "nowcast" not in frame or (now := frame.dropna(subset="nowcast")).empty:
        return
    top, color, small = axes.get_ylim()[1], palette.NOWCAST, len(now) > 8
    ends = now["nowcast_lower"], now["nowcast_upper"]
    axes.vlines(now.index, *ends, color=color, linewidth=1 if small else 1.6, zorder=1.5)
    label, size = f"Nowcast, {100 * level:g}% interval", 3.5 if small else 5
    dots = now.index, now["nowcast"], "o"
    axes.plot(*dots, color=color, ms=size, label=label, zorder=1.6, clip_on=False)
    highest = max(top, 1.05 * now["nowcast"].max())  # The longest interval would flatten all else.
    axes.set_ylim(top=np.clip(1.05 * ends[1].max(), highest, 2 * highest))


def _draw_infections(axes: Axes, frame: pd.DataFrame, level: float) -> None:
    infections, lower, upper = (frame[f"infections{end}"] for end in ("", "_lower", "_upper"))
    axes.plot(frame.index, infections, color=palette.INFECTIONS, label="Estimated infections")
    # The days at the edge are extrapolated, and can dwarf the rest.
    seen = frame["reported"] >= 0.5
    top = np.nanmin([infections.max(), 2 * infections[seen].max()])
    if upper.notna().any():
        look: dict[str, Any] = style.BAND | {"color": palette.INFECTIONS, "alpha": 0.2}
        # The axis makes room for the interval of the reliable days, but the curve comes first.
        top = np.clip(np.nanmax([upper[seen & frame["reliable"]].max(), top]), top, 1.5 * top)
        axes.fill_between(frame.index, lower, upper, label=f"{100 * level:g}% interval", **look)
    style.shade_unreliable(axes, frame["reliable"])
    axes.set_ylim(0, 1.05 * top or 1)
    style.note_peak(axes, infections)


def _titled(height: float, counts: pd.Series, labels: dict[str, str]) -> Figure:
    figure, title = style.new_figure(8, height, labels["delays"]), labels["method"]
    figure.suptitle(f"{style.literal(counts.name)}: {title}" if counts.name else title)
    return figure


def _draw_values(axes: Axes, panel: Panel) -> None:
    values, fitted, plural = panel.values, panel.fitted.dropna(), f"{panel.kind}s"
    size = 4 if values.count() > 80 else 8
    label = plural.capitalize() if panel.ratio is None else style.literal(values.name)
    axes.plot(values.index, values, ".", color=palette.COUNTS, markersize=size, label=label)
    axes.plot(fitted.index, fitted, color=palette.ESTIMATE, linewidth=1.2, label=f"Fitted {plural}")
    if panel.ratio is not None:
        steady, label = (fitted / panel.ratio).dropna(), "With a steady ratio"
        axes.plot(steady.index, steady, ":", color=palette.ESTIMATE, linewidth=1.2, label=label)
    style.count_axis(axes, style.values_label(panel.kind, panel.weekly))
