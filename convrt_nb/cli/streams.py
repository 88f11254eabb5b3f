"""Further series beside the first: each ``--stream``, read with the flags that follow it."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit

from convrt_nb.cli import flags
from convrt_nb.cli.reading import Request, conditions, is_column
from convrt_nb.delays import PATHOGENS, Delay
from convrt_nb.errors import InputError, collected_warnings, warn
from convrt_nb.estimation.streams import Stream
from convrt_nb.files import names
from convrt_nb.files.opening import address_of
from convrt_nb.files.text import listing
from convrt_nb.series.words import key

_OF_TIME = ("realtime", "as_of", "start", "end")
"""The flags that hold for every stream."""
_OF_THE_FILE = ("date", "sum_over", "line_list", "reported", "increments", "weeks", "covariates")
"""Those that also hold for another column of the first file."""


def read_streams(first: Request, many: bool) -> list[Stream]:
    """The streams for the estimator: by place if `many`, or else those of the one place."""
    found: list[Stream] = []
    for own in first.arguments.streams or []:
        with _in_its_words(own["file"]):
            request = _request(first, own)
            delay, name = _delay(request), _name(request, own)
            name += f" ({len(found) + 1})" * any(stream.name == name for stream in found)
            if places := _places(first, request, many):
                given = _by_place(request, places) if many else _of_one(request, *places.values())
                given |= request.days_of({"exclude": own["exclude"]} if "exclude" in own else {})
                kind = request.table.kind(request.count)
                found.append(Stream(delay=delay, kind=kind, name=name, **given))
    return found


def _of_one(request: Request, place: str | None) -> dict[str, Any]:
    (values,) = request.counts([place])[0].values()
    return {"values": values} | replace(request, location=place).beside(many=False)


def _by_place(request: Request, places: dict[Any, str | None]) -> dict[str, Any]:
    if not request.many:
        ((place, own),) = places.items()
        return {part: {place: each} for part, each in _of_one(request, own).items()}
    values, unread = request.counts(places.values())
    for why in unread.values():
        warn(f"A place is fitted without it. {why}")
    return {
        part: {place: each[own] for place, own in places.items() if own in each}
        for part, each in ({"values": values} | request.beside(many=True)).items()
    }


@contextmanager
def _in_its_words(stream: str) -> Iterator[None]:
    """Say which stream a message is about, and name the stream's own flags in it."""

    def reworded(message: object) -> str:
        return f"--stream {_file_name(stream)}: {flags.of_a_stream(str(message))}"

    try:
        with collected_warnings() as doubts:
            yield
    except InputError as error:
        raise InputError(reworded(error)) from None
    for message, category in doubts:
        warn(reworded(message), category)


def _request(first: Request, own: dict[str, Any]) -> Request:
    """Open a stream with its own flags, and with those of the first series that hold for it."""
    text, theirs = own["file"], vars(first.arguments)

    def flagged(kept: tuple[str, ...], **more: object) -> argparse.Namespace:
        given = dict.fromkeys(theirs) | {name: theirs[name] for name in kept} | own | more
        return argparse.Namespace(**given)

    if column := is_column(first.table, text):
        if "count" in own or "encoding" in own:
            raise InputError("That is a column already, so leave out --count and --encoding.")
        changed = set(map(key, conditions(own.get("where"))))
        where = [each for each in theirs["where"] or [] if key(each.split("=")[0]) not in changed]
        chosen = {"count": text, "where": where + own.get("where", [])}
        request = Request.of(flagged(_OF_TIME + _OF_THE_FILE, **chosen), first.table)
        if request.table.kind(text) == "count" and (
            theirs["cumulative"] is not None or theirs["gaps"]
        ):
            kept = (*_OF_TIME, *_OF_THE_FILE, "cumulative", "gaps")
            request = Request.of(flagged(kept, **chosen), first.table)
    elif address_of(text) == text != "-" and "://" not in text and not os.path.exists(text):
        raise InputError("That is neither a file nor a column of the first file.")
    else:
        request = Request.of(flagged(_OF_TIME + ("covariates",) * (text == theirs["file"])))
    if (
        (column or text == theirs["file"])
        and first.is_counted(request.counted)
        and "where" not in own
    ):
        raise InputError("That is the first series itself, which would then count twice.")
    return request if request.table.versioned else request.cut_at_as_of()


def _delay(request: Request) -> Delay:
    mean, sd = request.arguments.delay_mean, request.arguments.delay_sd
    if mean is not None and sd is not None:
        return Delay.gamma(mean, sd)
    if mean is None and sd is None and request.arguments.pathogen and request.pathogen:
        return PATHOGENS[request.pathogen].delay
    raise InputError(
        "A stream needs its own delay from infection. After it, give --pathogen with a preset, "
        f"such as {request.pathogen or 'flu_visits or covid_wastewater'}; or --delay-mean with "
        "--delay-sd."
    )


def _places(first: Request, stream: Request, many: bool) -> dict[Any, str | None]:
    """For each place to be fitted, its name in the stream. None is a table's only series."""
    ours, theirs = (each.table.locations * each.has_places for each in (first, stream))
    one = first.location if first.many else next(iter(ours), None)
    alone = first.location is not None or not first.many
    if alone and (not theirs or (len(theirs) == 1 and (not ours or stream.arguments.where))):
        return {one: None}
    if not theirs:
        raise InputError("It names no places. Say which one it is of, with --location.")
    if not ours:
        raise InputError(
            f"It has {len(theirs)} places, and the first series names none. Pick one of "
            f"{listing(theirs, 12)} with --where COLUMN=VALUE."
        )
    same, wanted = first.table.same_places(stream.table), ours if many else [one]
    if not (found := {place: same[place] for place in wanted if place in same}):
        warn(
            f"None of its places ({listing(theirs, 6)}) matches {listing(wanted, 6)}, so it is "
            "not used."
        )
    elif lacking := [place for place in wanted if place not in found]:
        warn(f"It has no values for {listing(lacking, 12)}, which will be fitted without it.")
    return dict(found)


def _file_name(file: str) -> str:
    """With no folder, and no password or key of an address."""
    return PurePath(urlsplit(file).path).name if "://" in file else file


def _name(request: Request, own: dict[str, Any]) -> str:
    name = request.counted
    if names.is_value_name(name) and request.arguments.count != own["file"]:
        name = PurePath(_file_name(own["file"])).name.partition(".")[0] or name
    chosen = [value for values in conditions(own.get("where")).values() for value in values]
    return ", ".join([name, *chosen])
