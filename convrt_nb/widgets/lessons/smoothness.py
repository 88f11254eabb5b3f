"""The Smoothness widget: bias against variance."""

from typing import Any

import numpy as np

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.axes import power_label
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import count_dots, counts_or_example, rt_limits

RULES = {"reml": "REML", "min": "min", "1se": "1se"}


@example_is_kept
def smoothness(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Any = None,
    **options: Any,
) -> kit.Widget:
    """Slide the smoothness λ, and watch Rt, the fit to the counts and the held-out error.

    Parameters
    ----------
    counts : Series or array, optional
        As for `convrt_nb.estimate`. By default, a simulated flu season with its true Rt.
    generation, delay : Delay, optional
        Needed with your own counts. With the example they default to the ones that made it.
    truth : Series, optional
        The Rt behind your own simulated counts, to draw and to score against.
    **options
        Passed to `convrt_nb.estimate`, such as ``weekday`` or ``jumps``.

    Returns
    -------
    kit.Widget
        Its ``result`` is the `Fit` on show, and ``settings["smoothness"]`` is that fit's λ.
    """
    counts, generation, delay, truth = counts_or_example(
        "smoothness", counts, generation, delay, truth
    )
    tuned = cr.estimate(counts, generation, delay, **options)
    tuning, start = tuned.tuning, tuned.smoothness
    if tuning is None or start is None or "cv_deviance" not in tuning.curve:
        raise cr.InputError(
            f"method={tuned.method!r} has no cross-validated smoothness. Use 'convrt'."
        )
    choices = {RULES[rule]: value for rule, value in tuning.choices.items()}
    values = np.unique([*tuning.curve.index, *choices.values(), start])
    error, spread = tuning.curve["cv_deviance"], tuning.curve["cv_se"]
    validation = [kit.band(error - spread, error + spread, color=palette.GUIDE)]
    validation += [kit.line(error, color=palette.GUIDE)]
    validation += [
        kit.vline(value, rule, color)
        for (rule, value), color in zip(choices.items(), palette.OTHERS, strict=False)
    ]
    limits = rt_limits(tuned)

    def draw(smoothness: float) -> kit.Frame:
        fit = tuned.refit(smoothness=smoothness)
        rt = kit.rt_panel(fit.to_frame(), truth, limits=limits)
        observed = count_dots(fit.counts, truth)
        fitted = kit.line(fit.fitted, "Fitted", width=1.6)
        height = np.interp(np.log(smoothness), np.log(error.index), error)
        here = kit.dots(height, "Slider", palette.ESTIMATE, x=smoothness, size=11)
        panels = [
            rt,
            kit.Panel([observed, fitted], rt.x, kit.Axis("Counts"), height=170, half=True),
            kit.Panel(
                [*validation, here],
                kit.Axis("Smoothness λ", log=True),
                kit.Axis("Held-out error"),
                height=170,
                half=True,
            ),
        ]
        text = (
            f"{_verdict(smoothness, choices)} It bends as freely as {fit.edf:.0f} parameters would"
        )
        if truth is not None:
            text += f", and misses the true Rt by {cr.score(fit, truth).mae:.3f} on average"
        return kit.Frame(panels, f"{text}.", result=fit)

    def name(value: float) -> str:
        rules = [rule for rule, choice in choices.items() if choice == value]
        return power_label(value) + (f" ({', '.join(rules)})" if rules else "")

    slider = kit.Slider("Smoothness λ", values, start, format=name)
    return kit.Widget(draw, smoothness=slider)


def _verdict(value: float, choices: dict[str, float]) -> str:
    picked_by = [f"the {rule} rule" for rule, choice in choices.items() if choice == value]
    if picked_by:
        return f"This is the curve that {' and '.join(picked_by)} would choose from the counts."
    if value < min(choices.values()):
        return "This curve is rougher than any rule would choose, so it follows more of the noise."
    if value > max(choices.values()):
        return "This curve is smoother than any rule would choose, so it can flatten real turns."
    return "This curve lies between the rules' choices."
