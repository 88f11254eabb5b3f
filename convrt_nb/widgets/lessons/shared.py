"""What the widgets that fit counts have in common."""

from typing import Any

import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.axes import are_dates


def counts_or_example(
    widget: str,
    counts: Any,
    generation: cr.Delay | None,
    delay: cr.Delay | None,
    truth: Any = None,
    *,
    scenario: str = "flu_two_waves",
    seed: int = 1,
) -> tuple[Any, cr.Delay, cr.Delay, Any]:
    """Give the counts, generation interval, delay and true Rt that a widget should use.

    They are the user's own if there are `counts`, and otherwise those of a simulated `scenario`.
    `widget` is the calling function's name, for the message when a distribution is missing.
    """
    if counts is None:
        example = cr.simulate_scenario(scenario, seed=seed)
        return example.counts, generation or example.generation, delay or example.delay, example.rt
    if generation is None or delay is None:
        raise cr.InputError(
            "Your own counts need a generation interval and a delay, "
            f"as in {widget}(counts, cr.FLU.generation, cr.FLU.delay)."
        )
    return counts, generation, delay, truth


def rt_limits(fit: cr.Fit) -> tuple[float, float]:
    """Give limits for an Rt axis that leave room around the reliable days for other curves."""
    table = fit.to_frame()
    rt = table["rt"][table["reliable"]] if table["reliable"].any() else table["rt"]
    low, high = min(rt.min(), 0.9), max(rt.max(), 1.1)
    return max(low - (high - low) / 2, 0), high + (high - low) / 2


def time_axis(days: pd.Index, limits: tuple[Any, Any] | None = None) -> kit.Axis:
    return kit.Axis("Date" if are_dates(days) else "Day", limits)


def truth_line(values: Any, **style: Any) -> kit.Mark:
    return kit.line(values, "Truth (simulated)", palette.TRUTH, dash="dashed", **style)


def count_dots(counts: pd.Series, truth: Any) -> kit.Mark:
    """Draw the counts, and label them as simulated if the truth behind them is known."""
    return kit.dots(counts, "Counts" if truth is None else "Counts (simulated)")


def day_name(day: Any) -> str:
    """Write a date as, for example, 3 Dec, and a day's number as day 3."""
    return f"{day.day} {day:%b}" if hasattr(day, "strftime") else f"day {day}"
