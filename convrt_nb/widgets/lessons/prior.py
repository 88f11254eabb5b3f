"""The Prior widget: what a Gaussian process expects of Rt, before and after it sees the counts."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb.evaluation.priors import draws_before, probabilities
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import day_name, truth_line

SHAPES = {"Trend: growth fades": "trends", "Wave: growth reverses": "waves"}
TIME_SCALES, SIZES = (4, 12, 36), (0.03, 0.1, 0.3)
"""In days, and as the sd of log Rt."""
FIRST, LAST = pd.Timestamp("2023-10-15"), pd.Timestamp("2024-02-04")
CUT_OFFS = pd.date_range("2023-11-19", periods=5, freq="14D")
DRAWS = 8


@example_is_kept
def prior() -> kit.Widget:
    """Choose a Gaussian-process prior for log Rt, and see its draws before and after the counts.

    The counts are those of a simulated flu season. The prior's size is held as you set it, where
    the package's own priors learn theirs.

    Returns
    -------
    kit.Widget
        Its ``result`` is the joint model's `Fit` under the prior on show.
    """
    season = cr.simulate_scenario("flu_two_waves", seed=1, initial_infections=1000)
    counts, truth = season.counts[FIRST:LAST], season.rt[FIRST:LAST]
    priors = {
        (shape, days, size): _prior(shape, days, size / season.generation.mean)
        for shape, days, size in product(SHAPES.values(), TIME_SCALES, SIZES)
    }
    time = kit.Axis("Date", (FIRST, LAST))
    rt_axis = kit.Axis("Rt", (0.4, 1.8))
    count_axis = kit.Axis("Admissions", (0, 1.1 * counts.max()))

    @cache
    def fitted(chosen: cr.Prior, cut_off: pd.Timestamp) -> cr.Fit:
        known = counts.where(counts.index <= cut_off)[: cut_off + pd.Timedelta(days=21)]
        return cr.estimate_realtime(known, season.generation, season.delay, prior=chosen)

    @cache
    def beliefs(cut_off: pd.Timestamp) -> dict[cr.Prior, float]:
        each = list(priors.values())
        return dict(zip(each, probabilities(each, fitted(each[0], cut_off)), strict=True))

    def draw(shape: str, days: int, size: float, cut_off: pd.Timestamp, seen: bool) -> kit.Frame:
        chosen = priors[shape, days, size]
        fit = fitted(chosen, cut_off)
        marks = [kit.hline(1.0, dash="dashed"), kit.vline(cut_off)]
        if seen:
            table, today = fit.to_frame(), fit.latest()
            curves = fit.draws(DRAWS)
            marks.append(kit.band(table["lower"], table["upper"], "95% credible interval"))
            share = beliefs(cut_off)[chosen]
            text = (
                f"On {day_name(cut_off)}, Rt is {today.rt:.2f} ({today.lower:.2f} to "
                f"{today.upper:.2f}), and the truth is {truth[cut_off]:.2f}. Among the "
                f"{len(priors)} priors on offer, the counts give this one a probability of "
                f"{f'{share:.0%}' if share >= 0.01 else 'under 1%'}."
            )
        else:
            curves = draws_before(chosen, fitted(chosen, CUT_OFFS[-1]), DRAWS)
            low, high = np.exp([-1.96 * size, 1.96 * size])
            text = f"Before any count, the 95% interval for Rt is {low:.2f} to {high:.2f}."
        label = f"Draws from the {'posterior' if seen else 'prior'}"
        marks += [
            kit.line(curves[n], label * (n == 0), width=1.2, opacity=0.7) for n in range(DRAWS)
        ]
        marks.append(truth_line(truth))
        known = [
            kit.vline(cut_off, "Cut-off"),
            kit.dots(counts[:cut_off], "Simulated counts so far"),
        ]
        panels = [
            kit.Panel(marks, time, rt_axis, height=290),
            kit.Panel(known, time, count_axis, height=170),
        ]
        return kit.Frame(panels, text, result=fit)

    return kit.Widget(
        draw,
        shape=kit.Choice("Shape", SHAPES),
        days=kit.Slider("Time scale", TIME_SCALES, 12, format="{} days"),
        size=kit.Slider("Size (sd of log Rt)", SIZES, 0.1),
        cut_off=kit.Slider("Cut-off", CUT_OFFS, CUT_OFFS[1]),
        seen=kit.Toggle("Condition on the counts"),
    )


def _prior(shape: str, days: int, sd: float) -> cr.Prior:
    trends, waves = ((days,), ()) if shape == "trends" else ((), (days,))
    return cr.Prior(f"{shape}, {days} days", (cr.PriorPart(sd, trends, waves, doubt=0),))
