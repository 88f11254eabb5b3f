"""From the flags to fitted locations, for every command that starts from a file of counts."""

import argparse
import statistics
import sys
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from convrt_nb import files
from convrt_nb.cli import flags
from convrt_nb.cli.reading import Request
from convrt_nb.cli.streams import read_streams
from convrt_nb.errors import InputError, collected_warnings, warn
from convrt_nb.estimation.estimate import estimate, estimate_realtime
from convrt_nb.estimation.fits import Fits
from convrt_nb.estimation.hubverse import US_SHARES
from convrt_nb.estimation.many import estimate_many
from convrt_nb.estimation.result import Fit
from convrt_nb.estimation.running import Runner
from convrt_nb.estimation.streams import Stream
from convrt_nb.files.text import listing
from convrt_nb.report import doubts, effects, words
from convrt_nb.series.calendar import describe
from convrt_nb.series.places import are_states


def tell(message: object) -> None:
    """Write to standard error, which leaves standard output to the table.

    What the estimator says of a stream comes to name that stream's flags.
    """
    before, stream, rest = str(message).partition("The stream ")
    print(before + stream + flags.of_a_stream(rest), file=sys.stderr)


@dataclass(frozen=True)
class Fitted:
    """What `fit_file` gives."""

    fits: Fits
    """With the warnings of each location, and those that could not be read among its failures."""
    request: Request
    single: bool
    """Whether one series was asked for, so that `fits` holds just one."""
    notices: tuple[str, ...]
    """The warnings about the file as a whole."""
    streams: tuple[Stream, ...]

    @property
    def first(self) -> Fit:
        return next(iter(self.fits.values()))

    @property
    def delays(self) -> str:
        given = f"generation interval {self.first.generation}; delay to report {self.first.delay}"
        others = "".join(f"; delay of {each.name} {each.delay}" for each in self.streams)
        return f"Delays: {given}{others}"

    def with_delays(self, table: pd.DataFrame) -> pd.DataFrame:
        return files.with_delays(table, self.first.generation, self.first.delay)


def fit_file(arguments: argparse.Namespace, for_hub: bool = False) -> Fitted:
    """Read and fit what the flags describe. Warnings and failures go to standard error.

    Percentages become proportions if they are `for_hub` under a target that is one.
    """
    settings = flags.settings(arguments)
    with told() as notices:
        request = Request.of(arguments)
        pool = request.many if arguments.pool is None else arguments.pool
        if pool and not request.many:
            raise InputError("--pool needs a file with several locations.")
        single = request.location is not None or not request.many
        many, places = pool or not single, request.table.locations
        _check_panels(arguments, 1 if single else len(places))
        counts, unread = request.counts(places if many else [request.location])
        if not single and request.table.is_location(places[0]) and not are_states(places):
            warn(
                f"Each of the columns {listing(places, 6)} is taken as a location. If they are "
                "different measures of one place, pick one with --count."
            )
        settings |= request.days_of(settings) | request.beside(many)
        settings["covariates"] = request.covariates(many)
        generation = flags.distribution(arguments, "generation", request.pathogen)
        delay = flags.distribution(arguments, "delay", request.pathogen)
        settings["streams"] = streams = tuple(read_streams(request, many))
        if for_hub and arguments.kind == "share" and request.table.is_percent(request.count):
            target = arguments.target or US_SHARES.get(request.pathogen or "", "")
            if "prop" in target.split():
                warn(f"{target!r} is a proportion, so the percentages were divided by 100.")
                counts = {place: values / 100 for place, values in counts.items()}
    if many:
        with collected_warnings():  # They only point to what `Fits` lists in full.
            fits = estimate_many(
                counts,
                generation,
                delay,
                realtime=arguments.realtime,
                pool=pool,
                n_jobs=arguments.jobs,
                progress=not arguments.quiet,
                **settings,
            )
        fits = _only(request.location, fits, unread, Runner(arguments.jobs, not arguments.quiet))
        _tell_what_matters(fits, arguments.realtime, named=True)
        for place, reason in fits.failures.items():
            tell(f"not fitted: {place}: {reason}")
        if not fits:
            raise InputError("No location could be fitted.")
    else:
        ((name, series),) = counts.items()
        estimator = estimate_realtime if arguments.realtime else estimate
        try:
            with collected_warnings() as raised:
                fit = estimator(series, generation, delay, **settings)
        except InputError:  # A warning may explain the error.
            tell_warnings({name: [message for message, _ in raised]}, named=False)
            raise
        fits = Fits({name: fit}, {}, {name: tuple(text for text, _ in raised)} if raised else {})
        _tell_what_matters(fits, arguments.realtime, named=False)
    return Fitted(fits, request, single, tuple(notices), streams)


def _check_panels(arguments: argparse.Namespace, locations: int) -> None:
    """Refuse ``--plot``, where a command has it, for more locations than a figure holds."""
    if getattr(arguments, "plot", None):
        from convrt_nb.plots.many import MAX_PANELS

        if locations > MAX_PANELS:
            raise InputError(
                f"--plot draws at most {MAX_PANELS} locations, and the file has {locations:,}. "
                "Leave it out, or choose some with --location or --where."
            )


@contextmanager
def told() -> Iterator[list[str]]:
    """Give a block's warnings once each, even if it fails. Afterwards the list has them."""
    messages: list[str] = []
    try:
        with collected_warnings() as raised:
            yield messages
    finally:
        messages.extend(message for message, _ in raised)
        for message in messages:
            tell(f"warning: {message}")


def _only(wanted: str | None, fits: Fits, unread: dict[Hashable, str], run: Runner) -> Fits:
    """The location that is wanted, or all; with those that could not be read as failures."""
    kept = {place: fit for place, fit in fits.items() if wanted in (None, place)}
    return Fits(
        kept,
        {place: why for place, why in (unread | fits.failures).items() if wanted in (None, place)},
        {place: messages for place, messages in fits.warnings.items() if place in kept},
        tuple(place for place in fits.pooled if place in kept),
        run,
    )


def tell_effects(fitted: Fitted, level: float) -> None:
    """Give the effects of jumps and covariates, if there are any. A pooled one comes once."""
    if rows := effects.rows(fitted.fits, level):
        heads = ["effect", "location", "Rt ×", f"{words.percent(level)} interval", "reading"]
        lines = [heads, *(list(row[:5]) for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            tell("  ".join(map(str.ljust, line, widths)).rstrip())
        tell(f"{effects.PER_UNIT} " * any(row.of_covariate for row in rows) + effects.CAUTION)


def _tell_what_matters(fits: Fits, realtime: bool, named: bool) -> None:
    """Give the fits' warnings. In real time, those about earlier counts are only counted."""
    if not (realtime and fits):
        return tell_warnings(fits.warnings, named)
    today = statistics.median_high(fit.counts.last_valid_index() for fit in fits.values())
    first = doubts.start_of_newest_weeks(today)
    old = {
        text for own in fits.warnings.values() for text in own if not doubts.reaches(text, first)
    }
    new = {name: [text for text in own if text not in old] for name, own in fits.warnings.items()}
    tell_warnings(new, named)
    if old:
        tell(
            f"Not shown: {words.plural(len(old), 'warning')} about counts before "
            f"{describe(first)}. The page that convrt-nb report writes lists every warning."
        )


def tell_warnings(warnings: Mapping[Hashable, Sequence[str]], named: bool = True) -> None:
    """Give each warning once, with the locations that it concerns if they are to be `named`."""
    places: dict[str, list[str]] = {}
    for place, messages in warnings.items():
        for message in messages:
            places.setdefault(message, []).append(str(place))
    for message, names in places.items():
        whose = ", ".join(names) if len(names) <= 12 else f"{len(names)} locations"
        tell(f"warning: {whose}: {message}" if named else f"warning: {message}")
