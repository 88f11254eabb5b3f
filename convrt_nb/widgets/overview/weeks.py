"""Every place's estimate as it stood in each of the last weeks, for the Overview."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import convrt_nb as cr
from convrt_nb import files
from convrt_nb.errors import collected_warnings
from convrt_nb.estimation import streams
from convrt_nb.estimation.latest import newest
from convrt_nb.estimation.methods import TAIL_OPTIONS
from convrt_nb.report import pages, words
from convrt_nb.report.briefing import brief
from convrt_nb.report.tables import Briefing, Place
from convrt_nb.series.calendar import as_date
from convrt_nb.series.vintages import is_vintages
from convrt_nb.widgets.overview.takeaway import file_name

ByPlace = Mapping[Hashable, pd.Series | pd.DataFrame]
REPORT, TABLE = "Download report", "Download every place's latest (CSV)"
"""The labels of the buttons that save `Week.report` and `Week.table`."""
_WEEK = pd.Timedelta(days=7)
_OPENING = ("where", "sum_over", "line_list", "weeks", "gaps", "encoding")
_READING = ("date", "cumulative", "as_of")


@dataclass(frozen=True)
class Origin:
    """Where counts came from, for the report and the names of downloads."""

    column: str = ""
    source: str = ""
    notices: tuple[str, ...] = ()
    """The warnings about the file as a whole."""
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Week:
    """One week's fits, and the tables drawn from them."""

    fits: cr.Fits
    latest: pd.DataFrame
    briefing: Briefing

    @classmethod
    def of(cls, fits: cr.Fits, latest: pd.DataFrame | None = None) -> "Week":
        latest = fits.latest() if latest is None else latest
        return cls(fits, latest, brief(fits, latest))

    def title(self, origin: Origin) -> str:
        counted = self.briefing.subject or origin.column or words.whereabouts(self.briefing)
        return f"Rt of {counted}{' (simulated)' * origin.simulated}"

    def report(self, origin: Origin) -> tuple[str, bytes]:
        """The report's name and content."""
        page = pages.report(self.briefing, self.title(origin), origin.source, origin.notices)
        return self._name("report", origin, "html"), page.encode(errors="replace")

    def table(self, origin: Origin) -> tuple[str, bytes]:
        """The name and the content of the table of latest values, with the weeks forecast."""
        fit = next(iter(self.fits.values()))
        ahead = {place.name: _weeks_ahead(place) for place in self.briefing.places}
        table = pd.DataFrame([ahead[str(name)] for name in self.latest.index], self.latest.index)
        table = self.latest.join(table).assign(counted=self.title(origin).removeprefix("Rt of "))
        text = files.table_text(files.with_delays(table, fit.generation, fit.delay))
        return self._name("latest", origin, "csv"), text.encode()

    def _name(self, kind: str, origin: Origin, suffix: str) -> str:
        today = self.latest.index[self.latest["date"] == words.newest_day(self.briefing)]
        fit = self.fits[today[0]]
        where = f"{'simulated ' * origin.simulated}{words.whereabouts(self.briefing)}"
        return file_name(kind, where, fit.parts.counts.pathogen or origin.column, fit, suffix)


def _weeks_ahead(place: Place) -> dict[str, Any]:
    """A place's forecast as one row: the last day, the median and the interval of each week."""
    if place.estimate is None or place.estimate.weeks is None:
        return {}
    return {
        f"forecast_week_{number}{part}": value
        for number, week in enumerate(place.estimate.weeks.itertuples(), 1)
        for part, value in zip(("_end", "", "_lower", "_upper"), week, strict=True)
    }


def fit_all(
    counts: ByPlace,
    unread: Mapping[Hashable, str],
    delays: Sequence[cr.Delay],
    options: Mapping[str, Any],
) -> cr.Fits:
    """Fit as ``convrt-nb report`` does. The places that were ``unread`` join the failures."""
    settings = {"realtime": True, "progress": False, **options}
    joint = settings.get("method", "convrt") in ("convrt", "joint")
    joint = joint and settings["realtime"] and settings.keys().isdisjoint(TAIL_OPTIONS)
    settings.setdefault("pool", len(counts) > 1 and joint)
    with collected_warnings():  # They only point to what the fits list in full.
        fits = cr.estimate_many(counts, *delays, **settings)
    return cr.Fits(dict(fits), {**unread, **fits.failures}, fits.warnings, fits.pooled)


def replay(
    counts: ByPlace,
    unread: Mapping[Hashable, str],
    delays: Sequence[cr.Delay],
    options: Mapping[str, Any],
    history: int,
) -> list[Week]:
    """Fit each of the last ``history`` weeks from what was known then, the oldest first."""
    if history == 1:
        return [Week.of(fit_all(counts, unread, delays, options))]
    weeks: list[Week] = []
    known: dict[tuple[Hashable, pd.Timestamp], float] = {}
    for stream in streams.named(options.get("streams")):
        streams.at_location(stream, None)  # It refuses values that are not by location.
    for day in _days(counts, history):
        then = {name: _as_of(each, day) for name, each in counts.items()}
        cut = {**options, "streams": _streams_on(day, options.get("streams"))}
        if not (fits := fit_all(then, unread, delays, cut)) and day != _days(counts, 1)[0]:
            continue
        # Last week's fits are at hand, which saves half of the work.
        latest = newest(fits)
        before = [known.get((name, date - _WEEK)) for name, date in latest["date"].items()]
        if all(fit.realtime for fit in fits.values()) and any(rt is not None for rt in before):
            latest["rt_last_week"] = pd.Series(before, latest.index, dtype=float)
        else:
            latest = fits.latest()
        for name, row in latest.iterrows():
            known.setdefault((name, row["date"] - _WEEK), row.get("rt_last_week"))
            known.setdefault((name, row["date"]), row["rt"])
        weeks.append(Week.of(fits, latest))
    return weeks


def read(
    source: Any, options: dict[str, Any]
) -> tuple[ByPlace, dict[Hashable, str], str | None, Origin]:
    """Give each place's counts, the failures and the preset. What it uses leaves ``options``."""

    def take(names: Sequence[str]) -> dict[str, Any]:
        return {name: options.pop(name) for name in names if name in options}

    pathogen, count = options.pop("pathogen", None), options.pop("count", None)
    if pathogen is not None and pathogen not in cr.PATHOGENS:
        raise cr.InputError(f"pathogen is {pathogen!r}. Use one of {', '.join(cr.PATHOGENS)}.")
    if isinstance(source, Mapping):
        return source, {}, pathogen, Origin()
    with collected_warnings() as doubts:
        opening, reading = take(_OPENING), take(_READING)
        kind = {"kind": options.get("kind")}
        table = files.open_table(source, **opening | kind)
        count, pathogen = table.match(count, pathogen)
        for name, day in take(("start", "end")).items():
            reading[name] = as_date(day, name) if table.dated and day is not None else day
        many = len(table.locations) > 1 and not table.is_location(count)
        places = table.locations if many else [None]
        vintages = options.get("realtime", True)
        counts, unread = files.read_each(table, places, count=count, vintages=vintages, **reading)
    column = count or table.count_columns[0]
    named = isinstance(source, str | os.PathLike)
    described = words.source(os.fspath(source), column, opening | reading | kind) if named else ""
    return counts, unread, pathogen, Origin(column, described, tuple(text for text, _ in doubts))


def _days(counts: ByPlace, history: int) -> list[pd.Timestamp]:
    """A day a week: of publication if there are vintages, else of the last count."""
    axes = [e.columns if is_vintages(e) else getattr(e, "index", None) for e in counts.values()]
    if not all(isinstance(axis, pd.DatetimeIndex) for axis in axes):
        raise cr.InputError("history needs counts on dates.")
    days = pd.DatetimeIndex([]).append(axes).unique().sort_values()
    found = {days.asof(days[-1] - back * _WEEK) for back in range(history)}
    return sorted(day for day in found if day is not pd.NaT)


def _streams_on(day: pd.Timestamp, given: Sequence[cr.Stream] | None) -> list[cr.Stream]:
    """The streams that had begun by a day, as they stood then."""
    found = []
    for stream in streams.named(given):
        values: Any = stream.values
        then = {place: _as_of(each, day) for place, each in values.items()}
        if then := {place: each for place, each in then.items() if each.notna().any(axis=None)}:
            found.append(replace(stream, values=then))
    return found


def _as_of(counts: pd.Series | pd.DataFrame, day: pd.Timestamp) -> pd.Series | pd.DataFrame:
    return counts.loc[:day, :day] if is_vintages(counts) else counts.loc[:day]
