"""The three panels of one estimate."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from convrt_nb import palette
from convrt_nb.model.arrays import Floats
from convrt_nb.plots import style


def draw_fit(
    frame: pd.DataFrame,
    counts: pd.Series,
    labels: dict[str, str],
    realtime: bool,
    level: float,
    simultaneous: bool | str,
    truth: Floats | None,
) -> Figure:
    """Draw `Fit.to_frame` and `Fit.counts`, with the true Rt of each day if it is known."""
    figure = _titled(7.4, counts, labels)
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[1, 0.8, 1.4])
    _draw_counts(top, counts, frame["fitted"].reindex(counts.index), len(counts) == len(frame))
    draw_nowcast(top, frame, level)

    infections = frame["infections"]
    middle.plot(frame.index, infections, color=palette.INFECTIONS, label="Estimated infections")
    style.shade_unreliable(middle, frame["reliable"])
    style.count_axis(middle, f"{labels['infections']}, a day".replace(" that ", " that\n"))
    seen = infections[frame["reported"] >= 0.5]
    if len(seen):  # The days at the edge are extrapolated, and can dwarf the rest.
        middle.set_ylim(top=1.05 * min(infections.max(), 2 * seen.max()) or 1)
    style.note_peak(middle, infections)

    style.draw_rt(bottom, frame, style.band_label(level, simultaneous))
    if realtime:  # Its newest days can be reliable, and yet rest mostly on the model.
        unseen = frame["reliable"] & (frame["reported"] < 0.5)
        style.shade_unreliable(bottom, ~unseen, "Mostly unreported", palette.OTHERS[0])
    others = []
    if truth is not None:
        others.append(truth)
        bottom.plot(frame.index, others[0], "--", color=palette.TRUTH, label=f"True {style.RT}")
    style.rt_axis(bottom, frame, realtime, *others)
    bottom.set_xlabel(str(frame.index.name).capitalize())
    for axes in (top, middle, bottom):
        style.tidy(axes, frame.index)
        style.legend(axes)
    return figure


def draw_residuals(
    counts: pd.Series,
    fitted: pd.Series,
    residuals: pd.Series,
    missed: pd.Series,
    labels: dict[str, str],
) -> Figure:
    """Draw the counts with their fit over their residuals, and shade the days that it misses."""
    figure = _titled(5.4, counts, labels)
    top, bottom = figure.subplots(2, sharex=True)
    _draw_counts(top, counts, fitted, len(counts) == len(missed))
    bottom.axhspan(-2, 2, label="Where 19 in 20 should lie", **style.BAND)
    bottom.axhline(0, **style.THRESHOLD)
    bottom.vlines(residuals.index, 0, residuals, color=palette.COUNTS, linewidth=0.7)
    bottom.plot(residuals.index, residuals, ".", color=palette.COUNTS, label="Residuals")
    style.shade_unreliable(bottom, ~missed, "Rt on these days is in doubt")
    reach = 1.08 * max(np.nanmax(np.abs(residuals)), 3)
    bottom.set(ylim=(-reach, reach), ylabel="Count less fit, in sds")
    bottom.set_xlabel(str(missed.index.name).capitalize())
    for axes in (top, bottom):
        style.tidy(axes, missed.index)
        style.legend(axes)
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


def _titled(height: float, counts: pd.Series, labels: dict[str, str]) -> Figure:
    figure, title = style.new_figure(8, height), labels["method"]
    figure.suptitle(f"{style.literal(counts.name)}: {title}" if counts.name else title)
    style.footnote(figure, f"Assumed: {labels['delays']}.")
    return figure


def _draw_counts(axes: Axes, counts: pd.Series, fitted: pd.Series, daily: bool) -> None:
    size, fitted = 4 if len(counts) > 80 else 8, fitted.dropna()
    axes.plot(counts.index, counts, ".", color=palette.COUNTS, markersize=size, label="Counts")
    axes.plot(fitted.index, fitted, color=palette.ESTIMATE, linewidth=1.2, label="Fitted counts")
    style.count_axis(axes, "Counts a day" if daily else "Counts a week")
