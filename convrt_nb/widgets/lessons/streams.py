"""The Streams widget: one Rt from several kinds of value, of which one may drift."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.errors import collected_warnings
from convrt_nb.series.types import Kind
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import truth_line


class Source(NamedTuple):
    delay: cr.Delay
    kind: Kind
    ratio: float
    """Events, or gene copies in a millilitre, for each infection."""
    color: str


SOURCES = {
    "admissions": Source(cr.PATHOGENS["covid_admissions"].delay, "count", 0.005, palette.COUNTS),
    "visits": Source(cr.PATHOGENS["covid_visits"].delay, "share", 0.02, palette.OTHERS[0]),
    "wastewater": Source(
        cr.PATHOGENS["covid_wastewater"].delay, "concentration", 0.05, palette.INFECTIONS
    ),
    "deaths": Source(cr.PATHOGENS["covid_deaths"].delay, "count", 0.001, palette.OTHERS[3]),
}
GENERATION = cr.PATHOGENS["covid_admissions"].generation
DATES = pd.date_range("2023-10-01", periods=126)
DAY = np.arange(len(DATES))
TRUTH = pd.Series(1 + 0.2 * np.sin(2 * np.pi * DAY / 112), DATES)
DRIFT = pd.Series(3 ** np.clip((DAY - 42) / 42, 0, 1), DATES)
"""A ratio that triples between days 42 and 84."""
DRIFTING = {"None": "", "Admissions triple": "admissions", "Wastewater triples": "wastewater"}
NOISES = (0.1, 0.3, 0.6)
ALL_VISITS = 8000


def simulated(name: str, noise: float, drifts: bool) -> pd.Series:
    """Daily counts, weekly percentages, or samples of Mondays and Thursdays.

    ``noise`` is the sd of the log of a factor that multiplies each day's mean.
    """
    source, rng = SOURCES[name], np.random.default_rng(list(SOURCES).index(name))
    wave = cr.simulate(TRUTH, GENERATION, source.delay, initial_infections=2000, noise=None)
    mean = wave.expected * source.ratio * DRIFT**drifts * rng.lognormal(0, noise, len(DATES))
    if source.kind == "concentration":
        return mean[DATES.day_of_week.isin([0, 3])].rename(name)
    counts = pd.Series(rng.poisson(mean), DATES, name=name)
    if source.kind == "share":
        return (100 * counts / ALL_VISITS).resample("W-SAT").mean().round(1)
    return counts


@example_is_kept
def streams() -> kit.Widget:
    """Estimate one Rt from any of admissions, emergency visits, wastewater and deaths.

    All four are simulated from one wave of COVID-19. The first that is ticked is the anchor.

    Returns
    -------
    kit.Widget
        Its ``result`` is the `Fit`, or None if no stream is ticked.
    """

    values = cache(simulated)

    @cache
    def fitted(names: tuple[str, ...], noise: float, drifting: str) -> tuple[cr.Fit, bool]:
        """The fit, and whether it warned that the streams disagree."""
        first, *others = (
            cr.Stream(values(name, noise, name == drifting), source.delay, kind=source.kind)
            for name, source in SOURCES.items()
            if name in names
        )
        with collected_warnings() as said:
            fit = cr.estimate(
                values(names[0], noise, names[0] == drifting),
                GENERATION,
                first.delay,
                method="joint",
                kind=first.kind,
                streams=others,
            )
        return fit, any("disagree" in text for text, _ in said)

    def draw(noise: float, drifting: str, **ticked: bool) -> kit.Frame:
        names = tuple(name for name in SOURCES if ticked[name])
        dots: list[kit.Mark] = []
        rt = [kit.hline(1.0, dash="dashed")]
        text, fit = "Tick at least one stream.", None
        if drifting in names:
            dots.append(kit.shade(DRIFT.diff() > 0, "The drift"))
            rt.append(kit.shade(DRIFT.diff() > 0))
        if names:
            fit, warned = fitted(names, noise, drifting * (drifting in names))
            for name in names:
                seen = values(name, noise, name == drifting)
                scaled, size = seen / seen.mean(), 3 if SOURCES[name].kind == "count" else 6
                dots.append(kit.dots(scaled, name.capitalize(), SOURCES[name].color, size=size))
            table = fit.to_frame().reindex(DATES)
            rt.append(kit.band(table["lower"], table["upper"], "95% credible interval"))
            rt.append(kit.line(table["rt"], "Estimate"))
            text = _readout(table.dropna(subset="rt"), names, drifting)
            text += " The package warns that the streams disagree." * warned
        rt.append(truth_line(TRUTH))
        time = kit.Axis("Date", (DATES[0], DATES[-1]))
        panels = [
            kit.Panel(dots, time, kit.Axis("Value over its mean", (0, 6)), height=200),
            kit.Panel(rt, time, kit.Axis("Rt", (0.6, 1.5)), height=230),
        ]
        return kit.Frame(panels, text, result=fit)

    return kit.Widget(
        draw,
        **{name: kit.Toggle(name.capitalize(), name == "admissions") for name in SOURCES},
        noise=kit.Slider("Noise of each day", NOISES, 0.3, format="{:.0%}"),
        drifting=kit.Choice("Drift", DRIFTING),
    )


def _readout(table: pd.DataFrame, names: tuple[str, ...], drifting: str) -> str:
    truth = TRUTH[table.index]
    held = truth.between(table["lower"], table["upper"]).mean()
    text = (
        f"The estimate is {(table['rt'] - truth).abs().mean():.3f} from the truth on average. Its "
        f"interval is {(table['upper'] - table['lower']).mean():.2f} wide, and holds the truth on "
        f"{held:.0%} of days."
    )
    if len(names) > 1:
        text += f" The anchor is {names[0]}."
    if drifting and drifting not in names:
        text += f" Tick {drifting.capitalize()} to see the drift."
    return text
