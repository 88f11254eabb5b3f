"""Numbers and sentences, worded once for the report and the widgets."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import urlsplit

import pandas as pd

from convrt_nb.files.names import is_count_name
from convrt_nb.report.tables import Assumptions, Briefing, Estimate, Place
from convrt_nb.report.units import Units

Day: TypeAlias = pd.Timestamp | int
LATE, STALE = 7, 28
"""The days behind the others from which a place has no trend, and beyond which it has no Rt."""
UNCLEAR = " (no clear direction)"
"""What "not changing" means: that growth and decline are both plausible, not that it is flat."""
NAMED = 6
"""The most places that a sentence names."""
STEEP = 5
"""A forecast of so many times the last week rests on a long run of growth, and has low trust."""


class Status(NamedTuple):
    """A trend, or the lack of one. Its sign says what its colour does."""

    name: str
    sign: str
    style: str


STATUSES = {
    status.name: status
    for status in (
        Status("growing", "▲", "up"),
        Status("likely growing", "△", "likely-up"),
        Status("not changing", "●", "level"),
        Status("likely declining", "▽", "likely-down"),
        Status("declining", "▼", "down"),
        Status("not estimated", "?", "unknown"),
        Status("no report this week", "…", "unknown"),
        Status("not fitted", "×", "unknown"),
    )
}


def status(place: Place) -> Status:
    if place.estimate is None:
        return STATUSES["not fitted"]
    late = place.estimate.behind >= LATE
    return STATUSES["no report this week" if late else place.estimate.newest["trend"]]


def current(place: Place) -> Estimate | None:
    """The place's estimate, unless it is too old to stand beside the others."""
    return place.estimate if place.estimate and place.estimate.behind <= STALE else None


def ranked(places: Sequence[Place]) -> list[Place]:
    """Totals, then places with a trend, then the rest; each from the highest Rt down."""

    def rank(place: Place) -> tuple[bool, bool, int, float]:
        estimate = current(place)
        rt = estimate.newest["rt"] if estimate else 0
        lack = max(list(STATUSES).index(status(place).name), 4)  # The five trends rank alike.
        return not place.total, not estimate, lack, -rt

    return sorted(places, key=rank)


def day(value: Day, year: bool = True) -> str:
    if not isinstance(value, pd.Timestamp):
        return f"day {value}"
    return f"{value.day} {value:%b %Y}" if year else f"{value.day} {value:%b}"


def newest_day(briefing: Briefing) -> Day:
    """The day of most places' newest Rt."""
    estimates = filter(None, map(current, briefing.places))
    return statistics.median_high(estimate.newest["date"] for estimate in estimates)


def rt(value: float) -> str:
    return f"{value:.2f}" if math.isfinite(value) else "–"


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def change(row: pd.Series) -> str:
    """The change in Rt since last week, such that the figures on show add up."""
    step = round(row["rt"], 2) - round(row["rt_last_week"], 2)
    if not math.isfinite(step):
        return "–"
    return f"{step:+.2f}".replace("-", "−") if abs(step) > 0.005 else "0.00"


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def whereabouts(briefing: Briefing) -> str:
    places = briefing.places
    if len(places) == 1:
        return places[0].name
    return plural(sum(not place.total for place in places), "place")


def series(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some(names: Sequence[str], most: int = NAMED, noun: str = "place") -> str:
    """All the names, or the first few of many."""
    if len(names) > most:
        names = [*names[: most - 1], plural(len(names) - most + 1, f"other {noun}")]
    return series(names)


def where(names: Sequence[str], briefing: Briefing, most: int) -> str:
    """The places that a warning is about. With no names, it is about the file."""
    fitted = {place.label for place in briefing.places if place.estimate and not place.total}
    if len(fitted) > NAMED and fitted.issubset(names):
        return "All places"
    return some(sorted(names), most) or "The file"


def parts(briefing: Briefing) -> list[Place]:
    """The places that are counted, from the highest Rt down: all but the totals."""
    return ranked([place for place in briefing.places if not place.total] or briefing.places)


def headline(briefing: Briefing) -> str:
    """How many places go which way, and which are growing."""
    disease = re.split(",| since | before ", briefing.subject)[0]
    infections, places = f"{disease} infections".lstrip(), parts(briefing)
    if len(places) == 1:
        trend = status(places[0])
        verdict = {
            "level": f"it is unclear whether {infections} are growing or declining",
            "unknown": f"no trend of {infections} is estimated",
        }.get(trend.style, f"{infections} are {trend.name}")
        if is_count_name(places[0].name):  # A column such as "cases" names no place.
            return f"{verdict[0].upper()}{verdict[1:]}."
        return f"{places[0].label}: {verdict}."
    growing, declining, unclear, unknown = (
        [place.label for place in places if status(place).style.endswith(style)]
        for style in ("up", "down", "level", "unknown")
    )
    if len(unknown) == len(places):
        return f"No trend of {infections} is estimated for any of the {len(places):,} places."
    said = f"Of {len(places):,} places, {infections} are growing or likely growing in "
    said += f"{len(growing):,}{f': {series(growing)}' * (len(growing) <= NAMED)}."
    if not growing:
        said = f"In none of the {len(places):,} places are {infections} clearly growing."
    said += f" They are declining or likely declining in {len(declining):,}." * bool(declining)
    said += f" The direction is unclear in {len(unclear):,}." * bool(unclear)
    return said + f" No trend is estimated for the other {len(unknown):,}." * bool(unknown)


def why_no_trend(row: pd.Series, recent: tuple[float, float], units: Units) -> str:
    """Explain "not estimated", given a row with a band and the counts of the last two weeks."""
    if math.isnan(row["lower"]):
        return "The trend is not estimated, because this method gives no band."
    if not units.counted:
        return (
            f"The trend is not estimated: the {units.plural} of one of the last two weeks are "
            "missing, or too low to measure."
        )
    seen = " and ".join(
        units.show(total) if math.isfinite(total) else "no report" for total in recent
    )
    return (
        "The trend is not estimated: it needs 10 counts in each of the last two weeks, "
        f"and they had {seen}."
    )


def situation(place: Place, level: float) -> str:
    """The newest Rt, its trend, last week's, and how far to trust them."""
    if (estimate := place.estimate) is None:
        return f"Not fitted. {place.failure}"
    row, old = estimate.newest, estimate.behind >= LATE
    band = f" ({percent(level)} band {rt(row['lower'])} to {rt(row['upper'])})"
    text = f"Rt {'was' if old else 'is'} {rt(row['rt'])} on {day(row['date'])}"
    text += band * math.isfinite(row["lower"])
    if math.isfinite(row["rt_last_week"]):
        text += f", against {rt(row['rt_last_week'])} a week before"
    if old:
        return f"No report this week. {text}."
    if row["trend"] == "not estimated":
        return f"{text}. {why_no_trend(row, estimate.recent, estimate.units)}"
    text += f". Trend: {row['trend']}{UNCLEAR * (status(place).style == 'level')}."
    return f"{text} Trust is {row['trust']}: {row['caveat']}." if row["caveat"] else text


def nowcast(week: pd.Series | None, level: float, units: Units) -> str:
    """The last week's value as it will finally stand."""
    if week is None:
        return ""
    values = week[["count", "count_lower", "count_upper"]]
    said = _expected(f"the week to {day(week.name, year=False)}", values, level, units)
    return f"Nowcast for {said}, against {units.show(week.reported)} reported so far."


def outlook(weeks: pd.DataFrame | None, level: float, units: Units) -> str:
    """The last week of a forecast."""
    if weeks is None:
        return ""
    when = f"{'a sample on' if units.sampled else 'the week to'} {day(weeks.index[-1], year=False)}"
    return f"Forecast for {_expected(when, weeks.iloc[-1], level, units)}."


def forecast_doubt(estimate: Estimate) -> str:
    """A sentence if the forecast has low trust, and otherwise nothing."""
    if estimate.weeks is None:
        return ""
    last = estimate.recent[1] if estimate.nowcast is None else estimate.nowcast["count"]
    if last > 0 and (times := estimate.weeks["count"].iloc[-1] / last) >= STEEP:
        return f"The forecast has low trust: it is {times:,.0f} times the last week."
    return "Like Rt, the forecast has low trust." * (estimate.newest["trust"] == "low")


def _expected(when: str, values: pd.Series, level: float, units: Units) -> str:
    median, low, high = map(units.show, values)
    return f"{when}: {median} ({percent(level)} interval {low} to {high})"


def streams(place: Place, assumptions: Assumptions) -> str:
    """Which streams a place lacks, and which disagree with its own values."""
    lacks = [stream.name for stream, lacking in assumptions.streams if place.name in lacking]
    said = [f"This place lacks the stream “{name}”." for name in lacks]
    for stream in place.estimate.streams if place.estimate else ():
        if stream.apart:
            said += [
                f"The stream “{stream.name}” has risen or fallen out of step with the first series."
            ]
    return " ".join(said)


def source(file: str, column: str, reading: Mapping[str, Any]) -> str:
    """What was read, given a reader's arguments.

    A report is sent on, so this names no folder, and no password or key in an address.
    """
    name = PurePath(urlsplit(file).path if "://" in file else file).name
    choices = {"total": "out of", "where": "rows with", "sum_over": "summed over"}
    choices["as_of"] = "as published on"
    made = [f"{text} {_listed(reading[key])}" for key, text in choices.items() if reading.get(key)]
    plural = Units(reading.get("kind") or "count").plural.capitalize()
    return f"{plural}: {', '.join([f'{column} in {name}', *made])}."


def _listed(value: object) -> str:
    if isinstance(value, Mapping):
        value = [f"{column}={_listed(each)}" for column, each in value.items()]
    return " and ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
