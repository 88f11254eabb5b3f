"""The Explorer's forecast, and the what-if beside it: their marks, words, table and code.

Each function takes the outlooks on show: none, the forecast, or the forecast and the what-if.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

import convrt_nb as cr
from convrt_nb.errors import collected_warnings
from convrt_nb.plots.forecast import WHAT_IF
from convrt_nb.report import briefing, words
from convrt_nb.report.units import Units
from convrt_nb.widgets import kit
from convrt_nb.widgets.explorer.fields import CHANGES
from convrt_nb.widgets.overview.takeaway import forecast_table


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast at one factor on transmission, with its `briefing.fan` and weekly totals."""

    transmission: float
    forecast: cr.Forecast
    fan: pd.DataFrame
    weeks: pd.DataFrame
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, fit: cr.Fit, transmission: float) -> Self:
        with collected_warnings() as doubts:
            forecast = fit.forecast(transmission=transmission)
        fan, weeks = briefing.fan(fit, forecast, 0.95), briefing.weekly_totals(fit, forecast, 0.95)
        return cls(transmission, forecast, fan, weeks, tuple(text for text, _ in doubts))

    @property
    def name(self) -> str:
        return "Forecast" if self.transmission == 1 else f"What-if ({CHANGES[self.transmission]})"


def warnings(outlooks: Sequence[Outlook]) -> list[str]:
    """The forecast's, and those that the what-if adds."""
    own = outlooks[0].warnings if outlooks else ()
    added = [text for each in outlooks[1:] for text in each.warnings if text not in own]
    return [*own, *(text.replace("The forecast", "The what-if") for text in added)]


def what_if_marks(outlooks: Sequence[Outlook], quantity: str) -> list[kit.Mark]:
    """Lines alone, since a second fan would hide the forecast's."""
    marks = []
    for each in outlooks[1:]:
        # Rt changes at once, and a line from today's would show it changing over a week.
        median = each.fan["count"] if quantity == "count" else each.fan["rt"][1:]
        marks.append(kit.line(median, each.name, WHAT_IF, width=2.6, dash="dashed"))
        for end in ("lower", "upper") if quantity == "count" else ():
            ends = each.fan[f"count_{end}"]
            marks.append(kit.line(ends, "What-if's 95% interval", WHAT_IF, width=1, opacity=0.7))
    return marks


def readout(outlooks: Sequence[Outlook], capacity: float, units: Units) -> list[str]:
    """A line for each outlook: when it peaks, and its chance of passing a capacity."""
    lines = []
    for each in outlooks:
        name, (today, last) = "Forecast", each.fan.index[[0, -1]]
        if each.transmission != 1:
            first = _day(today + pd.Timedelta(days=1))
            name = f"What-if, with {CHANGES[each.transmission]} transmission from {first}"
        text = f"{name}: {_peak(each.forecast.peak(), last, units)}"
        if capacity:
            chance = each.forecast.exceeds(capacity)["p_by_then"].iloc[-1]
            one = (
                "a sample"
                if units.sampled
                else f"a {'week' if units.weekly else 'day'}'s {units.kind}"
            )
            text += f" The chance that {one} passes {capacity:,.10g} by {_day(last)}"
            text += f" is {_percent(chance)}."
        lines.append(text)
    if outlooks[1:]:
        lines.append("The what-if is a scenario, not a forecast. The downloads leave it out.")
    return lines


def table(outlooks: Sequence[Outlook], units: Units) -> pd.DataFrame | None:
    """The coming weeks, as text. It keeps to three columns, which fit a phone."""
    tables = [forecast_table(each.weeks, units) for each in outlooks]
    if len(tables) < 2:
        return tables[0] if tables else None
    cells = [rows["Forecast"] + " (" + rows["95% interval"] + ")" for rows in tables]
    names = "Forecast (95% interval)", outlooks[1].name
    return tables[0].iloc[:, :1].assign(**dict(zip(names, cells, strict=True)))


def code(outlooks: Sequence[Outlook], capacity: float) -> list[str]:
    """The lines of Python that give the same from ``fit``."""
    lines = []
    for name, each in zip(("forecast", "what_if"), outlooks, strict=False):
        change = f"transmission={each.transmission}" * (each.transmission != 1)
        lines += [f"{name} = fit.forecast({change})", f"{name}_peak = {name}.peak()"]
        lines += [f"{name}_chances = {name}.exceeds({capacity!r})"] if capacity else []
    return lines


def _peak(peak: pd.Series, last: pd.Timestamp, units: Units) -> str:
    """`Forecast.peak` in words. A date that is missing lies outside the forecast."""
    passed, beyond = _percent(peak.p_passed), _percent(peak.p_beyond)
    if pd.isna(peak.date) and peak.p_passed > peak.p_beyond:
        return (
            f"the peak has probably passed. The chance that the trend stays below its latest level "
            f"until {_day(last)} is {passed}."
        )
    if pd.isna(peak.date):
        return (
            f"the peak probably lies beyond the horizon. The chance that the trend is at its "
            f"highest on the last day, {_day(last)}, is {beyond}."
        )
    text = f"the peak comes around {'the week to ' * units.weekly}{_day(peak.date)}"
    outside = [f"{passed} that it has passed"] * pd.isna(peak.date_lower)
    outside += [f"{beyond} that it lies beyond {_day(last)}"] * pd.isna(peak.date_upper)
    if outside:
        return f"{text}, but there is a chance of {', and of '.join(outside)}."
    return f"{text} (95% interval {_day(peak.date_lower)} to {_day(peak.date_upper)})."


def _day(day: pd.Timestamp) -> str:
    return words.day(day, year=False)


def _percent(chance: float) -> str:
    """No number of sample paths shows that something is certain."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
