"""The warnings about the data, sorted so that one which matters today is not lost among them."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import pandas as pd

from convrt_nb.report import plain, words
from convrt_nb.report.tables import Briefing, Place

WEEKS = 8
"""The newest weeks, whose counts bear on the newest Rt and on the forecast."""
_LASTING = re.compile("The forecast needs future values|The imported cases end on")
"""Warnings that name the day on which something began, and has not ended."""
_NOTES = re.compile(
    "preset is used|cannot move this estimate|cannot act:|takes a smoothness from|the first was "
    "read|gives each week's first day|The week numbers were taken as|was read in their place|"
    "is taken as a location|is not UTF-8|taken as not yet published|Every date has the time|"
    "Its delay is taken as exact|days after the last count, of|fitted without it|so it is not used|"
    "so each is shared among the week|were divided by 100|Reporting looks batched"
)
"""Warnings that say how the data were read or fitted, and cast no doubt on them."""

Findings: TypeAlias = dict[str, dict[str, list[str]]]
"""For each `Plain.gist`, each detail and the places of which it holds; none if it is the file's."""


class Doubts(NamedTuple):
    new: Findings
    """Those that bear on the newest weeks, and the places that could not be fitted."""
    notes: Findings
    old: Findings


def gather(briefing: Briefing, notices: Sequence[str]) -> Doubts:
    """Sort every place's warnings, and the ``notices`` about the file as a whole."""
    found, first = Doubts({}, {}, {}), start_of_newest_weeks(words.newest_day(briefing))

    def add(findings: Findings, said: plain.Plain, *names: str) -> None:
        places = findings.setdefault(said.gist, {}).setdefault(said.detail, [])
        places += [name for name in names if name not in places]

    def findings_for(text: str) -> Findings:
        return (
            found.notes if _NOTES.search(text) else found.new if reaches(text, first) else found.old
        )

    for text in notices:
        add(findings_for(text), plain.reworded(text))
    for place in briefing.places:
        for text in place.warnings:
            add(findings_for(text), plain.reworded(text), place.label)
        if place.failure:
            why = plain.reworded(place.failure).gist.removesuffix(".")
            add(found.new, plain.Plain("No estimate could be made.", why), place.label)
    # The newest counts move Rt most, so a doubt about them comes first.
    return found._replace(
        new=dict(sorted(found.new.items(), key=lambda each: "newest" not in each[0]))
    )


def start_of_newest_weeks(today: words.Day) -> words.Day:
    return today - (pd.Timedelta(weeks=WEEKS) if isinstance(today, pd.Timestamp) else 7 * WEEKS)


def recent(place: Place) -> list[str]:
    """A place's warnings, but for those that name only days before the months on show."""
    if place.estimate is None:
        return list(place.warnings)
    return [text for text in place.warnings if reaches(text, place.estimate.past.index[0])]


def reaches(text: str, first: words.Day) -> bool:
    """Whether a warning bears on this day or a later one. One that names no day bears on all."""
    if _LASTING.search(text):
        return True
    if isinstance(first, pd.Timestamp):
        return max(re.findall(plain.DATE, text), default="9999") >= f"{first:%Y-%m-%d}"
    return max(map(int, re.findall(r"\bday (-?\d+)", text)), default=first) >= first
