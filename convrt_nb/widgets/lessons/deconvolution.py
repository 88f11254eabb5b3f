"""The Deconvolution widget: very different infections fit the same counts."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.estimation.options import Link
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.axes import power_label
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.delay import NOISE_NAMES, NOISES
from convrt_nb.widgets.lessons.shared import count_dots, counts_or_example, time_axis, truth_line

EXAMPLE_RT = np.interp(np.arange(100), [28, 36, 52, 60, 70, 78], [1.4, 0.72, 0.72, 1.35, 1.35, 0.8])
"""Two waves, each ended within about a week."""
LINKS = {"Log of infections (log link)": "log", "Infections (identity link)": "identity"}


@example_is_kept
def deconvolution(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Any = None,
    **options: Any,
) -> kit.Widget:
    """Slide the penalty of stage 1, and watch the infections change while the fit hardly does.

    Parameters
    ----------
    counts : Series or array, optional
        As for `convrt_nb.deconvolve`. By default, a simulated epidemic, with a menu of noises.
    generation, delay : Delay, optional
        Needed with your own counts. The example is simulated with those of `convrt_nb.COVID`,
        and they are the default for it.
    truth : Simulation or Series, optional
        The simulation behind your own counts, or only its Rt, to draw and to score against.
    **options
        Passed to `convrt_nb.deconvolve`. ``smoothness`` and ``link`` set where the controls
        start. ``knot_spacing`` is 2 days here, not 5, so that the penalty does the smoothing.

    Returns
    -------
    kit.Widget
        Its ``result`` is what `convrt_nb.deconvolve` gives at the settings on show.
    """
    own = counts is not None
    if own:
        counts, generation, delay, truth = counts_or_example(
            "deconvolution", counts, generation, delay, truth
        )
        data = {"poisson": (counts, truth)}
    else:
        examples = {noise: _example(noise) for noise in NOISES}
        data = {noise: (example.counts, example) for noise, example in examples.items()}
    interval, lag = generation or cr.COVID.generation, delay or cr.COVID.delay
    options = {"knot_spacing": 2} | options
    first_link, given = options.pop("link", "log"), options.pop("smoothness", None)

    @cache
    def solve(smoothness: float | None, link: Link, noise: str) -> cr.Deconvolution:
        with warnings.catch_warnings():
            if noise == "none":  # These counts are too smooth to be real, on purpose.
                warnings.simplefilter("ignore", cr.DataWarning)
            return cr.deconvolve(data[noise][0], lag, smoothness=smoothness, link=link, **options)

    # The full fit supplies the counts as they were read, and the days that they say little about.
    reference = cr.estimate(data["poisson"][0], interval, lag, **options).to_frame()
    reliable, tuned = reference["reliable"], solve(None, first_link, "poisson")
    scored = reliable if reliable.any() else ~reliable
    time = time_axis(reference.index)
    scope = "Infections" if "ascertainment" in options else "Infections that get reported"
    infections_axis = kit.Axis(scope, (0, 1.8 * tuned.infections[scored].max()))
    counts_axis = kit.Axis("Counts", (0, 1.25 * reference["count"].max()))
    rt_axis = kit.Axis("Rt", (0, 2 * max(reference["rt"][scored].max(), 1)))
    edge = kit.shade(~reliable, "Unreliable days")

    def draw(smoothness: float, link: Link, noise: str = "poisson") -> kit.Frame:
        result, (seen, known) = solve(smoothness, link, noise), data[noise]
        seen = reference["count"].dropna() if own else seen
        true_rt = getattr(known, "rt", known)
        infections = [edge, kit.line(result.infections, "Recovered", palette.INFECTIONS)]
        rt = [
            kit.shade(~reliable),
            kit.hline(1, dash="dashed"),
            kit.line(_implied_rt(result.infections, interval), "Implied Rt", width=1.6),
        ]
        text = f"The fit misses the counts by {_miss(result.fitted, seen):.1%}"
        if isinstance(known, cr.Simulation):
            actual = known.infections
            if options.get("ascertainment") is None:  # Only reported infections are recovered.
                actual = actual * _share_reported(known)
            infections.append(truth_line(actual, width=1.6))
            error = _miss(result.infections[scored], actual.reindex(scored.index)[scored])
            text += f", and the recovered infections miss the true ones by {error:.1%}"
        if true_rt is not None:
            rt.append(truth_line(true_rt, width=1.6))
        text += f". {_gcv_choice(solve(None, link, noise), smoothness)}"
        fit = [
            count_dots(seen, known),
            kit.line(result.fitted, "Fitted", width=1.6),
        ]
        panels = [
            kit.Panel(infections, time, infections_axis, height=260),
            kit.Panel(fit, time, counts_axis, height=180, half=True),
            kit.Panel(rt, time, rt_axis, height=180, half=True),
        ]
        return kit.Frame(panels, text, result=result)

    start = tuned.smoothness if given is None else solve(given, first_link, "poisson").smoothness
    top = max(7, np.log10(tuned.smoothness) + 3)
    values = np.unique([*10 ** np.arange(-2, top + 0.1, 0.5), tuned.smoothness, start])
    controls: dict[str, Any] = {
        "smoothness": kit.Slider("Smoothing parameter λ", values, start, format=power_label),
        "link": kit.Choice("Keep smooth", LINKS, first_link),
    }
    if not own:
        controls["noise"] = kit.Choice("Noise", NOISE_NAMES, "poisson")
    return kit.Widget(draw, **controls)


def _example(noise: str) -> cr.Simulation:
    generation, delay = cr.COVID.generation, cr.COVID.delay
    return cr.simulate(
        EXAMPLE_RT, generation, delay, initial_infections=80, seed=1, **NOISES[noise]
    )


def _gcv_choice(tuned: cr.Deconvolution, on_show: float) -> str:
    choice = f"λ = {power_label(tuned.smoothness)}"
    if tuned.smoothness <= tuned.gcv.index[0]:
        choice = f"the smallest λ that it tries, {tuned.smoothness:g}"
    if on_show == tuned.smoothness:
        choice += ", the one on show"
    return (
        "Generalised cross-validation (GCV) asks which curve would best predict unseen counts. "
        f"It chooses {choice}."
    )


def _share_reported(epidemic: cr.Simulation) -> float:
    whole = slice(min(len(epidemic.delay.pmf), len(epidemic.rt)) - 1, None)
    possible = cr.convolve(epidemic.infections, epidemic.delay)
    return float(epidemic.expected.iloc[whole].sum() / possible.iloc[whole].sum())


def _implied_rt(infections: pd.Series, generation: cr.Delay) -> pd.Series:
    """The renewal equation solved for Rt, from the first day that has nearly all its infectors."""
    first = np.searchsorted(generation.pmf.cumsum(), 0.99)
    force = cr.convolve(infections, generation)
    return (infections / force.where(force > 0)).iloc[first:]


def _miss(estimate: pd.Series, actual: pd.Series) -> float:
    """The total absolute error as a share of the total."""
    return float((estimate - actual).abs().sum() / actual.sum())
