"""The Line list widget: right truncation leaves the long delays out of a list."""

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.simulation.line_list import line_list as simulate_line_list
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import truth_line

MEAN, SD, PEOPLE = 7, 3.5, 1000
LONGEST = 24
CUT_OFFS = (14, 21, 28, 42, 56)
GROWTH_RATES = (-0.1, -0.05, 0.0, 0.05, 0.1, 0.15, 0.2)


@example_is_kept
def line_list() -> kit.Widget:
    """Cut a line list off in mid-epidemic, and compare its plain mean with a corrected fit.

    At every setting 1,000 simulated people have fallen ill by the cut-off. Each is admitted after
    a delay with a mean of 7 days, and enters the list only then.

    Returns
    -------
    kit.Widget
        Its ``result`` is the `FittedDelay` on show.
    """
    return kit.Widget(
        _draw,
        growth=kit.Slider("Growth", GROWTH_RATES, 0.1, format="{:+.0%} a day"),
        until=kit.Slider("Cut-off", CUT_OFFS, 42, format="day {}"),
    )


def _draw(growth: float, until: int) -> kit.Frame:
    # New people at each setting, or one sample's luck would look like a bias of the fit.
    rng = np.random.default_rng([until, GROWTH_RATES.index(growth)])
    delays = rng.gamma((MEAN / SD) ** 2, SD**2 / MEAN, PEOPLE)
    people = simulate_line_list(delays, growth, until + 1, rng)
    seen = people["second"] <= until
    fit = cr.fit_delay(people["first"][seen], people["second"][seen], until=until)

    # Scattered within their days, or equal pairs would hide each other.
    onset = people["first"] + rng.uniform(-0.4, 0.4, PEOPLE)
    wait = people["second"] - people["first"] + rng.uniform(-0.4, 0.4, PEOPLE)
    days = np.array([0, until + 0.5])
    cases = [
        kit.dots(wait[seen], "In the list", x=onset[seen], size=3),
        kit.dots(wait[~seen], "Not yet admitted", palette.OTHERS[1], x=onset[~seen], size=3),
        kit.line(until + 0.5 - days, "Cut-off", palette.GUIDE, x=days, width=1.4, dash="dashed"),
    ]
    shares = fit.to_frame().reindex(range(LONGEST + 1), fill_value=0)
    edges, bars = np.repeat(np.arange(LONGEST + 2) - 0.5, 2)[1:-1], shares["observed"].repeat(2)
    curves = [
        kit.band(0 * bars, bars, "In the list", palette.COUNTS, x=edges, opacity=0.4),
        kit.line(shares["delay"], "Corrected fit"),
        truth_line(cr.Delay.gamma(MEAN, SD).pmf),
    ]
    waits = kit.Axis("Days to admission", (-0.5, LONGEST))
    panels = [
        kit.Panel(cases, kit.Axis("Day of onset", (-1, until + 1)), waits, height=280, half=True),
        kit.Panel(curves, waits, kit.Axis("Share of people", (0, 0.25)), height=280, half=True),
    ]
    margin = 1.96 * fit.standard_errors[0]
    means = {
        "Truth": f"{MEAN:.1f}",
        "Plain mean of the list": f"{fit.plain_mean:.1f}",
        "Corrected fit": f"{fit.mean:.1f}",
        "Its 95% interval": f"{fit.mean - margin:.1f} to {fit.mean + margin:.1f}",
    }
    text = f"By day {until}, {fit.pairs:,} of {PEOPLE:,} simulated people are in the list. "
    text += "The mean delay, in days:"
    return kit.Frame(panels, text, table=pd.DataFrame([means]), result=fit)
