"""The Overview: every place's newest Rt at a glance, and one place's counts, Rt and forecast."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

import convrt_nb as cr
from convrt_nb.checks import whole
from convrt_nb.errors import warn
from convrt_nb.files.places import Places
from convrt_nb.report import charts, doubts, words
from convrt_nb.report.tables import Estimate, Place
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.mode import building_site
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.kit.transfer import Export
from convrt_nb.widgets.overview.glance import Glance
from convrt_nb.widgets.overview.takeaway import (
    count_fan,
    count_nowcast,
    effects,
    forecast_table,
    rt_fan,
    value_axis,
)
from convrt_nb.widgets.overview.weeks import REPORT, TABLE, Origin, Week, read, replay

EXAMPLE_DAY, EXAMPLE_WEEKS = "2024-01-20", 8
SHOWN_DAYS = 119


@example_is_kept
def overview(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    location: str | None = None,
    history: int | None = None,
    **options: Any,
) -> "Overview":
    """Show every location's newest Rt and trend, and one location's counts, Rt and forecast.

    Locations are ranked with their bands, and US states are also laid out as a map. Counts are
    fitted as by ``convrt-nb report``: in real time, and pooled.

    Parameters
    ----------
    counts : Fits, path, URL, DataFrame or mapping, optional
        The result of `convrt_nb.estimate_many`; or counts, as for it or for
        `convrt_nb.read_locations`. By default, a winter of `convrt_nb.simulate_nhsn`.
    generation, delay : Delay, optional
        By default those of ``pathogen``, or of the preset that suits a known layout.
    location : str, optional
        The one to show first.
    history : int, optional
        How many weeks a slider goes through, each fitted from what was known then. For your own
        counts it is 1 by default: no slider.
    **options
        ``pathogen``, a key of `convrt_nb.PATHOGENS`; ``start`` and ``end``; the arguments of
        `convrt_nb.read_locations`; and those of `convrt_nb.estimate_many`.

    Returns
    -------
    Overview
    """
    if isinstance(counts, cr.Fits):
        if generation or delay or options or history not in (None, 1):
            raise cr.InputError("Fits are shown as they are. To fit afresh, give the counts.")
        return Overview([Week.of(counts)], Origin(), location)
    history = whole(history or (EXAMPLE_WEEKS if counts is None else 1), "history", 1, 60)
    if counts is not None:
        return Overview(*_fit(counts, generation, delay, history, options), location)
    if generation or delay or options:
        weeks, origin = _fit_example(generation, delay, history, options)
    else:
        weeks, origin = _example(history)
    return Overview(weeks, origin, location, cr.simulate_nhsn().rt)


def _fit(
    source: Any,
    generation: cr.Delay | None,
    delay: cr.Delay | None,
    history: int,
    options: dict[str, Any],
) -> tuple[list[Week], Origin]:
    counts, unread, pathogen, origin = read(source, options)
    if pathogen:
        preset = cr.PATHOGENS[pathogen]
        generation, delay = generation or preset.generation, delay or preset.delay
    if generation is None or delay is None:
        raise cr.InputError(
            "These counts need a generation interval and a delay. Give both, or a pathogen, as in "
            'overview(counts, pathogen="flu").'
        )
    return replay(counts, unread, (generation, delay), options, history), origin


def _fit_example(
    generation: cr.Delay | None, delay: cr.Delay | None, history: int, options: dict[str, Any]
) -> tuple[list[Week], Origin]:
    options = {"as_of": EXAMPLE_DAY, "pathogen": "flu"} | options
    weeks, origin = _fit(cr.simulate_nhsn().versioned, generation, delay, history, options)
    return weeks, replace(origin, simulated=True, source="The counts and places are simulated.")


@cache
def _example(history: int) -> tuple[list[Week], Origin]:
    return _fit_example(None, None, history, {})


class _Axes(NamedTuple):
    time: kit.Axis
    counts: kit.Axis
    rt: kit.Axis


class Overview(kit.Widget):
    """The widget that `overview` returns.

    Attributes
    ----------
    result : Fits
        Those of the week on show.
    settings : dict
        ``location`` and, with a slider, ``week``.
    """

    children: Any

    def __init__(
        self,
        weeks: Sequence[Week],
        origin: Origin,
        location: str | None = None,
        truth: pd.DataFrame | None = None,
    ) -> None:
        self._weeks = {words.newest_day(week.briefing): week for week in weeks}
        self._origin, self._truth = origin, truth
        self._axes: dict[str, _Axes] = {}
        self._places: dict[str, list[Place]] = {}
        for week in weeks:
            for place in week.briefing.places:
                self._places.setdefault(place.name, []).append(place)
        names, newest = sorted(self._places), weeks[-1].briefing
        if location is None:
            location = words.ranked(newest.places)[0].name
        controls: dict[str, kit.Slider | kit.Choice] = {}
        if len(self._weeks) > 1:
            controls["week"] = kit.Slider("Counts to", self._weeks, max(self._weeks), play=True)
        controls["location"] = kit.Choice("Place", names, Places(tuple(names), {}).find(location))
        super().__init__(self._frame, **controls)

        glance = Glance(self.inputs["location"], self.inputs.get("week"))
        glance.fill(list(self._weeks.values()), origin, names)
        bar, *rest = self.children
        self.children = [bar, glance, *rest]
        if not building_site():
            downloads = {
                REPORT: lambda: self._week.report(origin),
                TABLE: lambda: self._week.table(origin),
            }
            self.children = [*self.children, Export(downloads)]

    @property
    def _week(self) -> Week:
        return self._weeks[self.settings.get("week", max(self._weeks))]

    def _skipped_before(self, week: words.Day) -> str:
        """The day a week earlier, if the slider jumps over it and the ranking has no changes."""
        if not isinstance(week, pd.Timestamp) or week == min(self._weeks):
            return ""
        before = week - pd.Timedelta(days=7)
        compared = self._weeks[week].latest.filter(["rt_last_week"]).notna().any(axis=None)
        return "" if compared or before in self._weeks else words.day(before, False)

    def _frame(self, location: str, week: words.Day | None = None) -> kit.Frame:
        shown = self._weeks[max(self._weeks) if week is None else week]
        absent = Place(location, None, False, None, "It had no counts by then.")
        place = next((each for each in shown.briefing.places if each.name == location), absent)
        for doubt in (*self._origin.notices, *doubts.recent(place)):
            warn(doubt)
        units = shown.briefing.assumptions.units
        readout = f"{location}{' (simulated)' * self._origin.simulated}. "
        readout += words.situation(place, 0.95)
        if week is not None and (skipped := self._skipped_before(week)):
            readout += f" Nothing was published on {skipped}, so no weekly change is shown."
        if place.estimate and place.estimate.nowcast is not None:
            readout += f" {words.nowcast(place.estimate.nowcast, 0.95, units)}"
        if place.estimate and (names := [stream.name for stream in place.estimate.streams]):
            readout += f" Rt also rests on {' and '.join(names)}, which the report draws."
        if remarks := words.streams(place, shown.briefing.assumptions):
            readout += f" {remarks}"
        fits = (fit for name, fit in shown.fits.items() if str(name) == location)
        readout = "\n".join([readout, *(line for fit in fits for line in effects(fit))])
        if location not in self._axes:
            every = [each.estimate for each in self._places[location] if each.estimate]
            other = next(each.estimate for each in shown.briefing.places if each.estimate)
            self._axes[location] = _axes(every or [other])
        truth = None if self._truth is None else self._truth[location]
        weeks = place.estimate.weeks if place.estimate else None
        table = None if weeks is None else forecast_table(weeks, units)
        panels = _panels(place.estimate, self._axes[location], truth)
        return kit.Frame(panels, readout, table=table, result=shown.fits)


def _axes(every: Sequence[Estimate]) -> _Axes:
    """Axes that hold every week of a place, so that they stay still as the slider moves."""
    newest = every[-1]
    first = min(newest.past.index[-SHOWN_DAYS:][0], every[0].past.index[-56:][0])
    last = (newest.past if newest.future is None else newest.future).index[-1]
    every = [replace(each, past=each.past.loc[first:]) for each in every]
    lows, highs = zip(*map(charts.rt_range, every), strict=True)
    return _Axes(
        kit.Axis("Date" if isinstance(first, pd.Timestamp) else "Day", (first, last)),
        value_axis(newest.units, max(map(charts.count_limit, every))),
        kit.Axis("Rt", (min(lows), max(highs))),
    )


def _panels(estimate: Estimate | None, axes: _Axes, truth: pd.Series | None) -> list[kit.Panel]:
    counts: list[kit.Mark] = []
    rt: Sequence[kit.Mark] = []
    if estimate is not None:
        days = slice(*axes.time.limits or ())
        past, future = estimate.past.loc[days], estimate.future
        seen, units = past.dropna(subset="count"), estimate.units
        counts = [
            *count_fan(future),
            kit.line(seen["fitted"], "Fitted", width=1.6),
            *count_nowcast(seen),
            kit.dots(seen["count"], units.plural.capitalize(), size=5 if units.weekly else 3),
        ]
        truth = None if truth is None else truth.loc[days]
        band = "95% band" * bool(past["lower"].notna().any())
        rt = kit.rt_panel(past, truth, band_label=band, extra=rt_fan(future)).marks
    return [
        kit.Panel(counts, axes.time, axes.counts, half=True),
        kit.Panel(rt, axes.time, axes.rt, half=True),
    ]
