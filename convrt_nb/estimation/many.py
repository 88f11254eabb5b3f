"""Estimate Rt for many locations at once."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from convrt_nb.checks import is_other_table, one_of, whole
from convrt_nb.delays import Delay, require_delay, require_generation
from convrt_nb.errors import InputError, collected_warnings, warn
from convrt_nb.estimation.estimate import check_counts, fit_checked
from convrt_nb.estimation.fits import Fits
from convrt_nb.estimation.methods import MethodName
from convrt_nb.estimation.options import (
    Link,
    Options,
    Priors,
    RealtimeBands,
    Rule,
    Tail,
    TailRule,
    refuses_other_keywords,
)
from convrt_nb.estimation.pool import Pooled, pool_locations
from convrt_nb.estimation.result import Fit
from convrt_nb.estimation.running import Runner
from convrt_nb.estimation.streams import Stream, at_location
from convrt_nb.model.convrt.conformal import CONFORMAL
from convrt_nb.model.joint.window import MEMORY
from convrt_nb.model.specification import Settings
from convrt_nb.series.covariates import by_location, require_distinct
from convrt_nb.series.lateness import days_behind
from convrt_nb.series.record import Record
from convrt_nb.series.types import (
    Columns,
    Completeness,
    Days,
    Gaps,
    Kind,
    Numbers,
    Populations,
    Weekday,
)
from convrt_nb.series.vintages import is_vintages

_Result = TypeVar("_Result")
_Doubts = list[tuple[str, type[Warning]]]


@refuses_other_keywords(realtime=False)
def estimate_many(
    counts: pd.DataFrame | Mapping[Any, Numbers | pd.DataFrame],
    generation: Delay,
    delay: Delay,
    *,
    realtime: bool = False,
    pool: bool = False,
    n_jobs: int | None = None,
    progress: bool = True,
    method: MethodName = "convrt",
    smoothness: float | None = None,
    tuning: Rule = "auto",
    weekday: Weekday = "auto",
    ascertainment: float | Numbers | pd.DataFrame | None = None,
    imported: Numbers | pd.DataFrame | None = None,
    jumps: Days | None = None,
    exclude: Days | None = None,
    gaps: Gaps | None = None,
    bands: RealtimeBands | None = None,
    seed: int = 0,
    knot_spacing: int | None = None,
    link: Link = "log",
    order: int | None = None,
    window: int | None = None,
    tail_penalty: float | None = None,
    tail: Tail = "auto",
    tail_tuning: TailRule = "auto",
    backfill: bool = True,
    completeness: Completeness | pd.DataFrame | None = None,
    prior: Priors | None = None,
    population: Populations | None = None,
    kind: Kind = "count",
    total: Numbers | pd.DataFrame | None = None,
    streams: Sequence[Stream] | None = None,
    covariates: Columns | None = None,
) -> Fits:
    """Estimate Rt for each location. One location's failure costs no other its result.

    Parameters
    ----------
    counts
        A frame of dates by locations, from `read_locations`; or a mapping from each location to
        its counts or, in real time, to its vintages.
    generation, delay
        As for `estimate`.
    realtime
        Use `estimate_realtime` instead of `estimate`.
    pool
        In real time, let the locations share their recent course and their pattern of backfill.
        Totals, such as ``US`` among its states, are fitted alone.
    n_jobs
        joblib's number of workers; -1 is every core. Inside
        ``joblib.parallel_config(backend="dask")`` the fits run on the Dask cluster.
    progress
        Whether to show a progress bar.
    ascertainment, completeness, imported, total
        As for `estimate`, or a frame of dates by locations.
    population
        As for `estimate`, or a mapping or a Series from each location to its own.
    streams
        As for `estimate`, with the values of each by location. A location may lack one.
    covariates
        As for `estimate`, the same for all; or a mapping from each location to its own. Or a
        mapping from each covariate's name to a frame of dates by locations. With ``pool=True``,
        each has one effect in all the pooled locations, and may be constant in some of them.
    method, smoothness, tuning, weekday, jumps, exclude, gaps, bands, seed, kind
        As for `estimate`.
    knot_spacing, link, order, window
        As for `estimate`.
    tail_penalty, tail, tail_tuning, backfill, prior
        As for `estimate_realtime`.
    """
    options = Options.among(locals(), realtime=realtime)
    one_of(pool, "pool", (True, False))
    if pool and not realtime:
        raise InputError("pool=True shares the newest days, so it needs realtime=True.")
    if pool and (not options.joint or bands in CONFORMAL):
        raise InputError(
            "pool=True needs the joint model, which is the default, and no conformal band."
        )
    require_generation(generation)
    require_delay(delay, "delay")
    if n_jobs is not None and whole(n_jobs, "n_jobs", -1024, 1024) == 0:
        raise InputError("n_jobs cannot be 0. Use 1 for no workers, or -1 for every core.")
    if is_other_table(counts):
        raise InputError(
            "counts is a table of another library than pandas. Read it with "
            "read_locations(table), or one location with read_counts(table)."
        )
    if not isinstance(counts, pd.DataFrame | Mapping) or is_vintages(counts) or not len(counts):
        raise InputError(
            "counts must be a frame of dates by locations, such as read_locations gives, or a "
            "mapping from locations to counts."
        )
    series = dict(counts.items())
    if len(series) < len(counts.keys()):
        raise InputError("counts has two columns with the same name. Give each location its own.")

    for stream in options.streams:
        if not any(len(at_location(stream, name).values) for name in series):
            raise InputError(
                f"The stream {stream.name!r} has values for none of the locations, such as "
                f"{next(iter(series))!r}. Name them the same way in both."
            )

    run = Runner(n_jobs, progress)
    failures: dict[Hashable, str] = {}
    doubts: dict[Hashable, _Doubts] = {}

    def attempt(
        tasks: Mapping[Hashable, Callable[[], _Result]], label: str
    ) -> dict[Hashable, _Result]:
        guarded = {name: partial(_guarded, task) for name, task in tasks.items()}
        done = {}
        for name, (outcome, raised) in run(guarded, label).items():
            if isinstance(outcome, str):
                failures[name] = outcome
            else:
                done[name], doubts[name] = outcome, [*doubts.get(name, []), *raised]
        return done

    columns = {} if covariates is None else by_location(covariates, list(series))

    def own(name: Hashable) -> Options:  # A worker is not sent the series of all the others.
        streams = [at_location(each, name) for each in options.streams]
        if streams or columns:
            return replace(options, streams=streams, covariates=columns.get(name))
        return options

    checks = {
        name: partial(_check, name, one, generation, delay, own(name))
        for name, one in series.items()
    }
    pooled: Pooled = {}
    if pool:
        checked = attempt(checks, "Counts")
        records = {name: each.record for name, each in checked.items()}
        settings = {name: each.settings for name, each in checked.items()}
        if pooled := pool_locations(records, settings, run):
            require_distinct([(settings[name], records[name].counts) for name in pooled], MEMORY)
        tasks = {}
        for name, (alone, its_options, _) in checked.items():
            record, shared = pooled.get(name, (alone, None))
            tasks[name] = partial(fit_checked, record, generation, delay, its_options, None, shared)
    else:
        tasks = {
            name: partial(_fit_alone, each, generation, delay) for name, each in checks.items()
        }
    fits = attempt(tasks, "Locations")
    late = days_behind([fit.parts.counts for fit in fits.values()])
    for (name, fit), days in zip(fits.items(), late, strict=True):
        fits[name] = replace(fit, parts=replace(fit.parts, behind=days))
    failures = {name: failures[name] for name in series if name in failures}
    doubts = {name: list(dict.fromkeys(doubts[name])) for name in fits if doubts[name]}
    _report(failures, doubts)
    messages = {name: tuple(message for message, _ in why) for name, why in doubts.items()}
    return Fits(fits, failures, messages, tuple(name for name in pooled if name in fits), run)


class _Checked(NamedTuple):
    record: Record
    options: Options
    settings: Settings


def _check(
    name: Hashable,
    counts: Numbers | pd.DataFrame,
    generation: Delay,
    delay: Delay,
    options: Options,
) -> _Checked:
    """One location's input, with its own column in the place of each frame of them."""
    for setting in ("ascertainment", "completeness", "imported", "total"):
        frame = getattr(options, setting)
        if isinstance(frame, pd.DataFrame) or (setting == "total" and isinstance(frame, Mapping)):
            if name not in frame:
                raise InputError(f"{setting} has no column for this location.")
            options = replace(options, **{setting: frame[name]})
    if isinstance(sizes := options.population, Mapping | pd.Series):
        if name not in sizes:
            raise InputError("population has no value for this location.")
        options = replace(options, population=sizes[name])
    record = check_counts(counts, options, strict=False).with_counts(name=str(name))
    return _Checked(record, options, options.settings(record.counts, generation, delay))


def _fit_alone(check: Callable[[], _Checked], generation: Delay, delay: Delay) -> Fit:
    record, options, _ = check()
    return fit_checked(record, generation, delay, options)


def _guarded(task: Callable[[], _Result]) -> tuple[_Result | str, _Doubts]:
    """A task's result or the reason why it has none, and its warnings."""
    outcome: _Result | str
    with collected_warnings() as doubts:
        try:
            outcome = task()
        except InputError as error:
            outcome = str(error)
        except Exception as error:  # Even a fault of ours must not cost the other locations.
            outcome = f"Unexpected {type(error).__name__}: {error}"
    return outcome, doubts


def _report(failures: dict[Hashable, str], doubts: dict[Hashable, _Doubts]) -> None:
    """One warning of each kind, however many locations it concerns."""
    if failures:
        name, why = next(iter(failures.items()))
        warn(f"{len(failures)} location(s) could not be fitted; see .failures. {name}: {why}")
    by_kind: dict[type[Warning], dict[Hashable, str]] = {}
    for name, raised in doubts.items():
        for message, category in raised:
            by_kind.setdefault(category, {}).setdefault(name, message)
    for category, messages in by_kind.items():
        name, why = next(iter(messages.items()))
        warn(f"{len(messages)} location(s) have warnings; see .warnings. {name}: {why}", category)
