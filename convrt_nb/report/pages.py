"""Fill the templates. Jinja escapes every value, so names from a file stay text."""

import math
import statistics
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import jinja2
import numpy as np

from convrt_nb.report import charts, doubts, effects, lead, plain, tiles, words
from convrt_nb.report.tables import Briefing, Place

TEMPLATES = Path(__file__).parent / "templates"
MOST_PANELS = 120


def report(
    briefing: Briefing, title: str | None, source: str = "", notes: Sequence[str] = ()
) -> str:
    """The whole report. ``source`` says what was read, and ``notes`` are warnings about it."""
    title = title or f"Rt of {briefing.subject or words.whereabouts(briefing)}"
    found = doubts.gather(briefing, notes)
    estimates = [place.estimate for place in briefing.places if place.estimate]
    ends = [tuple(each.weeks.index) for each in estimates if each.weeks is not None]
    return _render(
        "report.html",
        briefing,
        title=title,
        source=source,
        found=found,
        doubted={name for each in found.new.values() for names in each.values() for name in names},
        labels={place.name: place.label for place in briefing.places},
        weeks=statistics.mode(ends or [()]),
        drawn=_drawn(briefing.places),
        nowcasts=any(each.nowcast is not None for each in estimates),
        version=sys.modules["convrt_nb"].__version__,  # The package imports this module.
    )


def _drawn(places: Sequence[Place]) -> set[Place]:
    """Those that get a panel. Of too many: the totals, then up to half of the panels for growing
    places, and the rest for any; in each case those with the most counts in their last week."""

    def size(place: Place) -> float:
        estimate = words.current(place)
        return float(np.nan_to_num(estimate.recent[1])) if estimate else -1

    largest = sorted(places, key=size, reverse=True)
    growing = [p for p in largest if words.status(p).name.endswith("growing") and not p.total]
    first = [place for place in largest if place.total] + growing[: MOST_PANELS // 2]
    return set(list(dict.fromkeys(first + largest))[:MOST_PANELS])


def glance(briefing: Briefing, title: str, scale: charts.Scale, names: Sequence[str]) -> str:
    """The map and the ranking, of buttons whose ``data-place`` is a position in ``names``."""
    number = {place: names.index(place.name) for place in briefing.places}
    return _render("glance.html", briefing, title=title, scale=scale, number=number)


def _render(template: str, briefing: Briefing, **values: object) -> str:
    places = briefing.places
    present = {words.status(place) for place in places}
    shared = {
        "briefing": briefing,
        "ranked": words.ranked(places),
        "tiles": tiles.tiles(places),
        "number": {place: number for number, place in enumerate(places)},
        "scale": charts.interval_scale(places),
        "statuses": [s for s in words.STATUSES.values() if s.style != "unknown" or s in present],
        "styles": {status.style for status in present},
        "units": briefing.assumptions.units,
        "level": words.percent(briefing.level),
        "today": words.newest_day(briefing),
    }
    return _environment().get_template(template).render(shared | values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"words": words, "charts": charts, "effects": effects}
    environment.globals |= {"doubts": doubts, "lead": lead, "plain": plain}
    environment.tests["finite"] = math.isfinite
    return environment
