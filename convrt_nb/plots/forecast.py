"""Fan charts."""

import re
from collections.abc import Hashable, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from convrt_nb import palette
from convrt_nb.plots import many, style
from convrt_nb.plots.fit import draw_nowcast

Fans = Mapping[float, pd.DataFrame]
"""`Forecast.to_frame` at each level, the widest first."""
FUTURE, WHAT_IF = palette.OTHERS[0], palette.OTHERS[3]
TEXT_SIZE = 11
"""Lettering that can still be read at the width of a phone."""
_CLOSE = {"columnspacing": 1, "handlelength": 1.2, "labelspacing": 0.3}


def draw_forecast(
    past: pd.DataFrame,
    fans: Fans,
    name: str | None,
    truth: pd.Series | None,
    assumed: str,
    kind: str,
) -> Figure:
    """Draw the last weeks of a fit and the fans that follow: counts above, Rt below."""
    past, future = _recent(past, fans)
    figure = style.new_figure(6, 5.8)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[1.4, 1])
    assumed, change = _parted(assumed)
    title = _title(change) if change else "forecast"
    figure.suptitle(f"{style.literal(name)}: {title}" if name else title[0].upper() + title[1:])
    _draw_counts(top, past, fans, truth, kind, bool(change))
    top.set_ylabel(style.values_label(kind, _step(past, future) == 7))

    bottom.plot(past.index, past["rt"], color=palette.ESTIMATE, label=f"Estimated {style.RT}")
    label = style.band_label(max(fans), False)
    bottom.fill_between(past.index, past["lower"], past["upper"], label=label, **style.BAND)
    _draw_fan(bottom, fans, "rt", past["rt"][-1:], bool(change))
    bottom.axhline(1, **style.THRESHOLD)
    bottom.set_ylabel(style.RT)
    calendar = past.index.append(future.index)
    style.finish((top, bottom), calendar, ticks=7, ncols=2, fontsize=TEXT_SIZE, **_CLOSE)
    for axes in (top, bottom):
        axes.axvline(past.index[-1], color=palette.GUIDE, linewidth=0.8)
        axes.tick_params(labelsize=TEXT_SIZE)
        for text in (axes.xaxis.label, axes.yaxis.label, axes.xaxis.get_offset_text()):
            text.set_fontsize(TEXT_SIZE)
    style.footnote(figure, f"Assumed: {assumed}.", size=10)
    return figure


def draw_forecasts(
    tables: Mapping[Hashable, tuple[pd.DataFrame, Fans]], assumed: str, kind: str
) -> Figure:
    """Draw the counts and their fan for each location, each on its own scale."""
    figure, panels = many.grid(list(tables))
    assumed, change = _parted(assumed)
    shown = [_recent(past, fans) for past, fans in tables.values()]
    calendar = pd.concat([part for pair in shown for part in pair]).index.unique().sort_values()
    for axes, (past, _), (_, fans) in zip(panels, shown, tables.values(), strict=True):
        _draw_counts(axes, past, fans, None, kind, bool(change))
        axes.set_ylabel("")
    many.finish(figure, calendar, f"{kind.capitalize()}s", assumed)
    if change:  # The legend has the place of a title.
        figure.legends[0].set_title(f"A {_title(change)}", FontProperties(size="large"))
    return figure


def _parted(assumed: str) -> tuple[str, str]:
    """What the fit assumed, and the change in transmission if this is a what-if."""
    found = re.fullmatch(r"(.*)\. What if: (Rt × .*)", assumed, re.DOTALL)
    return (found[1], found[2]) if found else (assumed, "")


def _title(change: str) -> str:
    return f"what-if, not the forecast\n{change.replace('Rt', style.RT)}"


def _recent(past: pd.DataFrame, fans: Fans) -> tuple[pd.DataFrame, pd.DataFrame]:
    future = fans[max(fans)]
    return past.iloc[-max(3 * len(future) * _step(past, future), 57) :], future


def _step(past: pd.DataFrame, future: pd.DataFrame) -> int:
    gap = future.index[0] - past.index[-1]
    return gap.days if isinstance(gap, pd.Timedelta) else int(gap)


def _draw_counts(
    axes: Axes, past: pd.DataFrame, fans: Fans, truth: pd.Series | None, kind: str, what_if: bool
) -> None:
    future, seen = fans[max(fans)], past.dropna(subset="count")
    axes.plot(seen.index, seen["count"], ".", color=palette.COUNTS, label=f"{kind.capitalize()}s")
    draw_nowcast(axes, seen, max(fans))
    _draw_fan(axes, fans, "count", seen["completed"][-1:], what_if)
    highest = max(seen["completed"].max(), future["count"].max(), 1.0 * (kind == "count"))
    if truth is not None:
        later = truth.reindex(future.index).dropna()
        axes.plot(later.index, later, "x", color=palette.TRUTH, label="What came", clip_on=False)
        highest = max([highest, *later])
    style.count_axis(axes, "")
    # The far corner of a wide fan would flatten all else.
    axes.set_ylim(top=1.08 * min(max(highest, future["count_upper"].max()), 3 * highest))


def _draw_fan(axes: Axes, fans: Fans, name: str, start: pd.Series, what_if: bool) -> None:
    levels = ", ".join(f"{100 * level:g}" for level in sorted(fans))
    color, what = (WHAT_IF, "What-if") if what_if else (FUTURE, "Forecast")
    label = f"{what}: median; {levels}%" if name == "count" else None
    for frame in fans.values():
        lower, upper = (pd.concat([start, frame[f"{name}_{end}"]]) for end in ("lower", "upper"))
        if name == "rt":  # Today's Rt is no surer than tomorrow's, so its fan has no point.
            shift = start.iloc[0] / frame[name].iloc[0]
            lower.iloc[0], upper.iloc[0] = shift * lower.iloc[1], shift * upper.iloc[1]
        axes.fill_between(lower.index, lower, upper, color=color, alpha=0.22, linewidth=0)
    median = pd.concat([start, fans[max(fans)][name]])
    axes.plot(median.index, median, color=color, linewidth=2, label=label)
