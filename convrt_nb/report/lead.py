"""What the top of the report says beyond its headline, for a reader who goes no further."""

import math
from collections import Counter

from convrt_nb.report import words
from convrt_nb.report.tables import Briefing, Estimate, Place

_AGREES = {"rose": "growing", "fell": "declining"}
_NOTICEABLE = 0.1
"""A smaller change from one week to the next does not look like a rise or a fall."""


def foremost(briefing: Briefing) -> Place | None:
    """The place whose figures stand for all: the only one, or else the first total."""
    places = briefing.places
    return next((p for p in places if p.estimate and (p.total or len(places) == 1)), None)


def growing(briefing: Briefing) -> dict[str, list[str]]:
    """The growing and the likely growing places, if they are more than the headline names."""
    found: dict[str, list[str]] = {"growing": [], "likely growing": []}
    for place in words.parts(briefing):
        found.get(words.status(place).name, []).append(place.label)
    many = sum(map(len, found.values())) > words.NAMED
    return {trend: names for trend, names in found.items() if names and many}


def without_trend(briefing: Briefing) -> str:
    """Why some of several places have no trend."""
    units, parts = briefing.assumptions.units, words.parts(briefing)
    scarce = "under 10 counts" if units.counted else f"{units.plural} that were missing or too low"

    def reason(place: Place) -> str:
        if place.estimate is None:
            return "had data that could not be used"
        if place.estimate.behind >= words.LATE:
            return "had no report this week"
        if math.isnan(place.estimate.newest["lower"]):
            return "had no band, since this method gives none"
        return f"had {scarce} in one of the last two weeks"

    reasons = Counter(reason(place) for place in parts if words.status(place).style == "unknown")
    if len(parts) == 1 or not reasons:
        return ""
    if len(reasons) == 1:
        return f"Each place with no trend {next(iter(reasons))}."
    listed = words.series([f"{number:,} {why}" for why, number in reasons.most_common()])
    return f"Of the places with no trend, {listed}."


def burden(estimate: Estimate, noun: str) -> str:
    """The values of the last two weeks."""
    units, (before, last) = estimate.units, estimate.recent
    if not math.isfinite(last):
        return ""
    what = noun.capitalize() if units.counted else "Last sample" if units.sampled else "Share"
    week = words.day(estimate.newest["date"], year=False)
    against = f", against {units.show(before)} the week before" * math.isfinite(before)
    return f"{what} in the week to {week}: {units.show(last)}{against}."


def lag(briefing: Briefing, noun: str) -> str:
    """Where the last week's values went one way and the trend of infections does not."""
    how, against = briefing.assumptions, dict[tuple[str, str], list[str]]()
    for place in words.ranked(briefing.places) if how.given.realtime and not how.totalled else ():
        trend = words.status(place)
        if place.estimate is None or trend.style == "unknown":
            continue
        now = "unclear" if trend.style == "level" else trend.name.removeprefix("likely ")
        if (moved := _movement(place.estimate)) and _AGREES[moved] != now:
            against.setdefault((moved, now), []).append(place.label)
    if not against:
        return ""
    several = len(briefing.places) > 1
    cases = " ".join(
        f"They {moved} last week{f' in {words.some(names)}' * several}, while the trend of "
        f"infections is {now}."
        for (moved, now), names in against.items()
    )
    days = words.plural(round(how.delay.mean), "day")
    lags = f"{noun.capitalize()} lag infections by about {days}"
    return f"{lags}, and vary by chance, so the two can disagree. {cases}"


def _movement(estimate: Estimate) -> str:
    """Whether the last week "rose" or "fell" from the one before, by more than counting noise."""
    before, last = estimate.recent
    if estimate.nowcast is not None:
        last = estimate.nowcast["count"]
    least = max(_NOTICEABLE * before, math.sqrt(before + last) * estimate.units.counted)
    return "rose" if last - before > least else "fell" if before - last > least else ""
