"""The Scenarios widget: which stories about the last days do the counts support?"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.estimation.options import Tail
from convrt_nb.series.types import Days, Numbers
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import count_dots, counts_or_example, day_name

BACK, AHEAD = 28, 7
"""The days shown before and after the chosen date."""
TIME = kit.Axis("Days from the date", (-BACK, AHEAD))
TAILS: dict[str, Tail] = {"Linear": "linear", "Constant": "constant"}
NUMBER = "{:,.12g}"
SUPPORTED, JOINT = palette.OTHERS[2], palette.OTHERS[3]
EXAMPLE_DATES = pd.date_range("2023-12-10", periods=6, freq="7D")
Position: TypeAlias = "pd.Timestamp | int"
Dated = TypeVar("Dated", pd.Series, pd.DataFrame)


@dataclass(frozen=True)
class _Day:
    """All the scenarios for one date and one kind of tail, on days counted from that date."""

    fit: cr.Fit
    table: pd.DataFrame
    curves: pd.DataFrame
    fan: list[kit.Mark]
    """A thin curve for each scenario."""
    span: kit.Mark
    """The range of the supported ones, which replaces `fan` to make room for the joint model."""


@example_is_kept
def scenarios(
    counts: Numbers | None = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Numbers | None = None,
    dates: Days | None = None,
    **options: Any,
) -> kit.Widget:
    """Choose λ, γ and one of the paper's tails, beside every choice that the counts support.

    A scenario is supported if it predicted the last seven counts about as well as the best one
    did: see `convrt_nb.scenario_analysis`. The default estimate, the joint model's, can be
    drawn on top, and the supported scenarios are then shown by their range.

    Parameters
    ----------
    counts : Series or array, optional
        As for `convrt_nb.estimate`. By default, a simulated flu season with its true Rt.
    generation, delay : Delay, optional
        Needed with your own counts. With the example they default to the ones that made it.
    truth : Series, optional
        The Rt behind your own simulated counts. Without it, the retrospective estimate, from all
        the counts, is what gets revealed.
    dates : sequence, optional
        The days to stand on, each the date of a count. By default, up to six that are a week
        apart and end with the last count.
    **options
        Passed to `convrt_nb.estimate`, such as ``weekday``.

    Returns
    -------
    kit.Widget
        Its ``result`` is the real-time `Fit` on show, with its model-based band.
    """
    example = counts is None
    counts, generation, delay, truth = counts_or_example(
        "scenarios", counts, generation, delay, truth
    )
    for name in options.keys() & {"method", "smoothness", "tail_penalty", "tail", "bands"}:
        raise cr.InputError(f"scenarios sets {name} itself. Leave it out.")
    final = cr.estimate(counts, generation, delay, **options)
    series, calendar = final.counts, final.rt.index
    dates = _dates(EXAMPLE_DATES if example and dates is None else dates, final)
    later = final.rt.where(final.to_frame()["reliable"]) if truth is None else truth
    later = pd.Series(later).reindex(calendar)
    later_name = "Retrospective estimate" if truth is None else "Truth (simulated)"

    # The grid is centred on what was known on the first date, so no later count leaks into it.
    tuned = cr.estimate(series.loc[: dates[0]], generation, delay, **_until(options, dates[0]))
    centre = float(f"{tuned.smoothness:.0e}")
    lambdas = [centre / 10, centre, centre * 10]
    gammas = [centre * 10.0**power for power in range(-4, 2)]

    def around(dated: Dated, date: Position) -> Dated:
        days = calendar.get_indexer(dated.index) - calendar.get_loc(date)
        return dated.set_axis(days).loc[-BACK:AHEAD]

    def analyse(date: Position, tail: Tail) -> _Day:
        known, given = (series.loc[:date], generation, delay), _until(options, date)
        grid = cr.scenario_analysis(
            *known, smoothness=lambdas, tail_penalty=gammas, days=BACK + 1, tail=tail, **given
        )
        fit = cr.estimate_realtime(*known, tail=tail, tail_penalty=0, bands="wald", **given)
        curves, supported = around(grid.curves, date), grid.table["supported"].to_numpy()
        kept = curves.loc[:, supported]
        fan = [
            _fan(curves.loc[:, ~supported], "Not supported", palette.GUIDE, "dotted"),
            _fan(kept, "Supported", SUPPORTED, "solid"),
        ]
        span = kit.band(kept.min(axis=1), kept.max(axis=1), "Supported range", SUPPORTED)
        return _Day(fit, grid.table, curves, fan, span)

    days = {(date, tail): analyse(date, tail) for date in dates for tail in TAILS.values()}
    shown = [*(day.curves for day in days.values()), *(around(later, d).dropna() for d in dates)]
    heights = np.concatenate([[0.9, 1.1], *map(np.ravel, shown)])
    errors = np.concatenate([day.table["error"] for day in days.values()])
    rt_axis = kit.Axis("Rt", (max(heights.min() - 0.06, 0), heights.max() + 0.06))
    error_axis = kit.Axis(
        "Prediction error", (max(errors.min(), 1e-3) / 1.5, 1.5 * max(errors.max(), 1)), log=True
    )
    gamma_axis = kit.Axis("Tail penalty γ", (gammas[0] / 2, gammas[-1] * 2), log=True)
    count_axis = kit.Axis("Counts", (0, 1.1 * max(around(series, d).max() for d in dates) + 1))

    @cache
    def faded(date: Position) -> pd.DataFrame:
        fit = cr.estimate_realtime(series.loc[:date], generation, delay, **_until(options, date))
        return around(fit.to_frame(), date)

    @cache
    def counts_panel(date: Position, reveal: bool) -> kit.Panel:
        near = around(series, date)
        marks = [count_dots(near.loc[:0], truth)]
        if reveal:
            marks.append(kit.dots(near.loc[1:], "What came next", palette.TRUTH, size=5))
        return kit.Panel(marks, TIME, count_axis, height=170, half=True)

    @cache
    def scenario(
        date: Position, smoothness: float, tail_penalty: float, tail: Tail
    ) -> tuple[cr.Fit, kit.Mark, kit.Panel, str]:
        day, pair = days[date, tail], (smoothness, tail_penalty)
        fit = day.fit.refit(smoothness=smoothness, tail_penalty=tail_penalty)
        error = day.table["error"].xs(smoothness)
        best = day.table.loc[day.table["error"].idxmin()]
        validation = [
            kit.hline(best["error"] + best["se"], "Supported below this", SUPPORTED),
            kit.line(error, color=palette.GUIDE),
            kit.dots(error[tail_penalty], "Yours", palette.ESTIMATE, x=tail_penalty, size=11),
        ]
        panel = kit.Panel(validation, gamma_axis, error_axis, height=170, half=True)
        line = kit.line(day.curves[pair], "Your scenario", width=3)
        return fit, line, panel, _verdict(day.table, pair, date)

    def draw(
        date: Position,
        smoothness: float,
        tail_penalty: float,
        tail: Tail,
        fading: bool,
        reveal: bool,
    ) -> kit.Frame:
        fit, line, validation, text = scenario(date, smoothness, tail_penalty, tail)
        day = days[date, tail]
        marks = [kit.hline(1.0, dash="dashed"), kit.vline(0, dash="solid")]
        marks += [day.span, line] if fading else [*day.fan, line]
        if fading:
            table = faded(date)
            for bound in ("lower", "upper"):
                marks.append(
                    kit.line(table[bound], "Its 95% band", JOINT, width=1.5, dash="dotted")
                )
            marks.append(kit.line(table["rt"], "Joint model", JOINT, width=3))
            text += " The joint model gives {rt:.2f} ({lower:.2f} to {upper:.2f}).".format(
                **table.loc[0]
            )
        if reveal:
            marks.append(kit.line(around(later, date), later_name, palette.TRUTH, dash="dashed"))
            if np.isnan(later[date]):
                text += " It is too soon to know better."
            else:
                source = "retrospective estimate" if truth is None else "true Rt"
                text += f" The {source} was {later[date]:.2f}."
        panels = [
            kit.Panel(marks, TIME, rt_axis, height=280),
            counts_panel(date, reveal),
            validation,
        ]
        return kit.Frame(panels, text, result=fit)

    return kit.Widget(
        draw,
        date=kit.Slider("Date", dates, dates[len(dates) // 3] if example else dates[-1]),
        smoothness=kit.Slider("Smoothness λ", lambdas, centre, format=NUMBER),
        tail_penalty=kit.Slider("Tail penalty γ", gammas, gammas[2], format=NUMBER),
        tail=kit.Choice("Tail", TAILS),
        fading=kit.Toggle("Add the joint model"),
        reveal=kit.Toggle("Reveal what came next"),
    )


def _dates(given: Days | None, final: cr.Fit) -> list[Position]:
    """The days to stand on. Those chosen here have at least six weeks of counts behind them."""
    observed = final.counts.dropna().index
    if given is None:
        weekly = final.rt.loc[: observed[-1]].index[:40:-7]
        return [day for day in weekly if day in observed][:6][::-1] or [observed[-1]]
    wanted = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    places = observed.get_indexer(pd.Index(wanted))
    if not wanted or (places < 0).any():
        raise cr.InputError(
            f"dates is {wanted}. Give one or more days that have a count, "
            f"from {day_name(observed[0])} to {day_name(observed[-1])}."
        )
    return list(observed[np.unique(places)])


def _until(options: dict[str, Any], date: Position) -> dict[str, Any]:
    """The options without the jumps and exclusions that come after a date."""
    as_day = pd.Timestamp if isinstance(date, pd.Timestamp) else int
    return options | {
        name: [day for day in np.atleast_1d(options[name]).tolist() if as_day(day) <= date]
        for name in ("jumps", "exclude")
        if options.get(name) is not None
    }


def _fan(curves: pd.DataFrame, label: str, color: str, dash: str) -> kit.Mark:
    """Every column as a thin curve, in one mark."""
    heights = np.vstack([curves, np.full(curves.shape[1], np.nan)]).T.ravel()
    days = np.tile([*curves.index, 0], curves.shape[1])
    return kit.line(heights, label, color, x=days, width=1.3, dash=dash)


def _verdict(table: pd.DataFrame, pair: tuple[float, float], date: Position) -> str:
    latest = table["latest_rt"][table["supported"]]
    low, high = latest.min(), latest.max()
    story = "growth" if low > 1 else "decline" if high < 1 else "both growth and decline"
    span = " to ".join(dict.fromkeys([f"{low:.2f}", f"{high:.2f}"]))
    return (
        f"Your scenario puts Rt on {day_name(date)} at {table['latest_rt'][pair]:.2f}, and is "
        f"{'' if table['supported'][pair] else 'not '}supported. The counts support {len(latest)} "
        f"of the {len(table)} scenarios, which show {story}: {span}."
    )
