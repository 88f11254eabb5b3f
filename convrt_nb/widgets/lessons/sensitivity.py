"""The Sensitivity widget: what the assumed generation interval and delay do to Rt."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import count_dots, counts_or_example, day_name, rt_limits

STRETCHES = (0.5, 0.625, 0.75, 0.875, 1.0, 1.25, 1.5, 1.75, 2.0)
"""The generation interval's mean and sd are multiplied by these."""
SHIFTS = (-3, -2, -1, 0, 1, 2, 4, 6)
"""These numbers of days are added to the mean delay."""


@example_is_kept
def sensitivity(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Any = None,
    **options: Any,
) -> kit.Widget:
    """Fit the same counts under other generation intervals and delays.

    Each slider starts at the distribution that you give. Its other stops are gamma distributions:
    a generation interval stretched in proportion, or a delay with the same sd and another mean.

    Parameters
    ----------
    counts : Series or array, optional
        As for `convrt_nb.estimate`. By default, a simulated flu season with its true Rt.
    generation, delay : Delay, optional
        Needed with your own counts. With the example they default to the ones that made it.
    truth : Simulation or Series, optional
        The simulation behind your own counts, whose Rt and distributions are then marked as the
        true ones, or only its Rt.
    **options
        Passed to `convrt_nb.estimate`.

    Returns
    -------
    kit.Widget
        Its ``result`` is the `Fit` on show, which holds the two distributions. Its ``settings``
        are their means, to a tenth of a day.
    """
    if counts is None:
        truth = cr.simulate_scenario("flu_two_waves", seed=1)
        counts = truth.counts
        generation, delay = generation or truth.generation, delay or truth.delay
    counts, generation, delay, truth = counts_or_example(
        "sensitivity", counts, generation, delay, truth
    )
    known = isinstance(truth, cr.Simulation)
    marked = (truth.generation, truth.delay) if known else (generation, delay)
    word, truth = ("true", truth.rt) if known else ("start", truth)
    first = cr.estimate(counts, generation, delay, **options)
    generations = _by_mean(
        generation, [(generation.mean * f, generation.sd * f) for f in STRETCHES]
    )
    delays = _by_mean(delay, [(delay.mean + days, delay.sd) for days in SHIFTS])
    every = [*generations.values(), *delays.values()]
    lags = kit.Axis("Days", (0, max(each.mean + 3 * each.sd for each in every) + 1))
    shares = kit.Axis("Share", (0, 1.08 * max(each.pmf.max() for each in every)))
    low, high = rt_limits(first)
    limits = low, high + (high - low) / 12
    # The starting estimate all but hides the truth, so only one of the two is drawn.
    start = kit.line(first.rt, "Starting estimate", palette.GUIDE, width=1.6)
    behind = [start] if truth is None else []
    label = "True ones" if known else "Starting ones"
    fixed = [kit.line(each.pmf, label, palette.GUIDE, width=1.6, dash="dashed") for each in marked]

    @cache
    def fit_with(generation_mean: float, delay_mean: float) -> cr.Fit:
        return cr.estimate(counts, generations[generation_mean], delays[delay_mean], **options)

    def draw(generation_mean: float, delay_mean: float) -> kit.Frame:
        fit = fit_with(generation_mean, delay_mean)
        table = fit.to_frame()
        rt = kit.rt_panel(table, truth, limits=limits)
        assumed = [
            kit.line(fit.generation.pmf, "Generation interval", palette.OTHERS[0]),
            kit.line(fit.delay.pmf, "Delay", palette.OTHERS[1]),
        ]
        observed = count_dots(fit.counts, truth)
        fitted = kit.line(fit.fitted, "Fitted", width=1.6)
        panels = [
            replace(rt, marks=[*behind, *rt.marks], height=340),
            kit.Panel([*fixed, *assumed], lags, shares, height=170, half=True),
            kit.Panel([observed, fitted], rt.x, kit.Axis("Counts"), height=170, half=True),
        ]
        text = f"Rt {_landmarks(table)}."
        if (fit.generation, fit.delay) == (generation, delay):
            text += " These are the starting assumptions: move one slider at a time."
        else:
            text += f" With the starting assumptions it {at_start}."
        return kit.Frame(panels, text, result=fit)

    at_start = _landmarks(first.to_frame())
    return kit.Widget(
        draw,
        generation_mean=_slider("Generation interval", generations, generation, marked[0], word),
        delay_mean=_slider("Delay", delays, delay, marked[1], word),
    )


def _slider(
    label: str, stops: dict[float, cr.Delay], start: cr.Delay, marked: cr.Delay, word: str
) -> kit.Slider:
    """A slider over the means, with `word` beside the one that is `marked`."""

    def name(mean: float) -> str:
        return f"{mean:.1f} days" + (f" ({word})" if stops[mean] == marked else "")

    return kit.Slider(label, stops, round(start.mean, 1), format=name)


def _by_mean(given: cr.Delay, moments: list[tuple[float, float]]) -> dict[float, cr.Delay]:
    """The given distribution among gamma distributions, in order of their means."""
    others = [
        cr.Delay.gamma(mean, max(sd, 0.1)).uncertain(*given.standard_errors)
        for mean, sd in moments
        if mean >= 1 and not np.isclose(mean, given.mean)
    ]
    return dict(sorted({round(each.mean, 1): each for each in [*others, given]}.items()))


def _landmarks(table: pd.DataFrame) -> str:
    """Say how high Rt peaks and when, and when it next falls below 1."""
    rt = table["rt"][table["reliable"]] if table["reliable"].any() else table["rt"]
    peak = rt.idxmax()
    text = f"peaks at {rt.max():.2f} on {day_name(peak)}"
    below = rt.loc[peak:] < 1
    if rt.max() > 1 and below.any():
        text += f" and falls below 1 on {day_name(below.idxmax())}"
    return text
