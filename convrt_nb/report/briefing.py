"""From fits to the tables that the report and the Overview are drawn from, and to its file."""

import statistics
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from convrt_nb.delays import PATHOGENS, Delay
from convrt_nb.delays.matching import preset_of
from convrt_nb.errors import InputError, collected_warnings
from convrt_nb.files.write import PathLike, check_target, whole_file
from convrt_nb.model.arrays import Floats
from convrt_nb.plots.stretches import without_empty_stretches
from convrt_nb.report import effects, plain, words
from convrt_nb.report.sources import Fit, Fits, Forecast
from convrt_nb.report.tables import Assumptions, Briefing, Estimate, Place, Stream
from convrt_nb.report.units import Units
from convrt_nb.series import places
from convrt_nb.series.completeness import describe_shares
from convrt_nb.series.lateness import days_behind
from convrt_nb.series.parts import NOWCAST_COLUMNS, FitParts, median_and_interval

PAST_DAYS, WEEKS_AHEAD = 182, 4


def brief(
    results: Fits,
    latest: pd.DataFrame,
    level: float = 0.95,
    counted: Callable[[list[Hashable]], Iterable[Hashable]] = iter,
) -> Briefing:
    """Gather the tables. ``latest`` is `Fits.latest` at this level, and ``counted`` goes through
    the places, perhaps under a progress bar."""
    fits, failures, warnings = results.fits, results.failures, dict(results.warnings)
    if not fits:
        why = "".join(f" {name}: {reason}" for name, reason in list(failures.items())[:1])
        raise InputError(f"No location could be fitted.{why}")
    estimates, no_forecast = {}, ""
    lateness = days_behind([fit.parts.counts for fit in fits.values()])
    for name, (_, row), behind in zip(
        counted(list(fits)), latest.iterrows(), lateness, strict=True
    ):
        fit, forecast = fits[name], None
        try:
            if behind <= words.STALE:  # A late place goes on to the same day as the others.
                # So does an early one of samples, which places take on different weekdays.
                early = -6 if units_of(fit).sampled else 0
                with collected_warnings() as doubts:
                    forecast = fit.forecast(7 * WEEKS_AHEAD + max(behind, early))
                warnings[name] = [*warnings.get(name, ()), *(text for text, _ in doubts)]
        except InputError as error:
            no_forecast = plain.reworded(str(error)).gist
        estimates[name] = _estimate(fit, row, behind, forecast, level)

    names = [str(name) for name in (*fits, *failures)]
    totals = places.totals(names)
    states = places.surely_states(names, any(map(subject, fits.values())))
    # The nation goes before its regions.
    order = sorted([*fits, *failures], key=lambda name: places.fips(str(name)) != "US")
    found = [
        Place(
            str(name),
            places.state(str(name)) if states else None,
            str(name) in totals,
            estimates.get(name),
            failures.get(name, ""),
            tuple(warnings.get(name, ())),
        )
        for name in order
    ]
    each = list(fits.values())
    assumptions = _assumptions(each, found, len(results.pooled), no_forecast)
    return Briefing(
        subject(each[0]), tuple(found), level, assumptions, effects.rows(results, level)
    )


def subject(fit: Fit) -> str:
    """The disease and what is counted, if the file's layout says."""
    return PATHOGENS[key].name if (key := fit.parts.counts.pathogen) else ""


def check_page(path: PathLike, inputs: Sequence[object] = ()) -> None:
    """Refuse a path for a report before the work is done."""
    check_target(path, inputs=inputs)
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page, so end its name in .html: {path} does not.")


def write_page(page: str, path: PathLike) -> Path:
    with whole_file(path) as draft:
        draft.write_bytes(page.encode(errors="replace"))
    return Path(path).expanduser()


def units_of(fit: Fit) -> Units:
    return Units(fit.parts.counts.kind, fit.parts.weekly)


def recent_counts(fit: Fit, date: words.Day) -> tuple[float, float]:
    """The counts of the two weeks up to a day, by which its trend is or is not given.

    Of shares they are each week's average, and of concentrations each week's last sample.
    """
    reports, day = fit.parts.counts.reports, fit.parts.counts.index.get_loc(date)
    day = reports.last_day[np.searchsorted(reports.last_day, day)]
    units = units_of(fit)
    values = fit.parts.counts.unit * reports.counts / (reports.span if units.counted else 1)
    daily = np.r_[np.full(14, np.nan), reports.per_day(values, np.nan)]
    before, last = _by_week(daily[day + 1 : day + 15, None], 7, units)[:, 0]
    return before, last


def _by_week(values: Floats, rows: int, units: Units) -> Floats:
    """Join the rows of each week: counts add up, shares average, and the last sample stands."""
    weeks = pd.DataFrame(values).groupby(np.arange(-len(values), 0) // rows)
    joined = (
        weeks.sum(min_count=1) if units.counted else weeks.last() if units.sampled else weeks.mean()
    )
    return joined.to_numpy()


def weekly_totals(fit: Fit, forecast: Forecast, level: float) -> pd.DataFrame:
    """The ``count``, ``lower`` and ``upper`` of each of a forecast's last four weeks."""
    step = fit.parts.counts.step
    paths = forecast.paths().iloc[-7 * WEEKS_AHEAD // step :]
    totals = _by_week(paths.to_numpy(), 7 // step, units_of(fit))
    table = median_and_interval(totals, level)
    return pd.DataFrame(table, paths.index[:: -7 // step][::-1], ["count", "lower", "upper"])


def fan(fit: Fit, forecast: Forecast, level: float) -> pd.DataFrame:
    """`Forecast.to_frame` and the middle half of the counts, from the last count onwards."""
    low, high = forecast.quantiles([0.25, 0.75]).to_numpy().T
    future = forecast.to_frame(level).assign(count_low=low, count_high=high)
    last = fit.parts.past(level).iloc[-1]
    start = dict.fromkeys(future.filter(like="count"), last["completed"])
    # In retrospect, the forecast sets out from another Rt than the fit's last.
    if fit.parts.settings.realtime:
        start |= {"rt": last["rt"], "rt_lower": last["lower"], "rt_upper": last["upper"]}
    return pd.concat([pd.DataFrame(start, [last.name]), future])


def _estimate(
    fit: Fit, row: pd.Series, behind: int, forecast: Forecast | None, level: float
) -> Estimate:
    frame = fit.to_frame(level)
    if "rt_last_week" not in row:  # In retrospect, the same curve says what it was.
        row = row.copy()
        row["rt_last_week"] = frame["rt"].shift(7)[row["date"]]
    past = without_empty_stretches(frame).loc[: frame["count"].last_valid_index()]
    counts = fit.parts.past(level)
    past = past.assign(completed=past["count"]).join(counts[NOWCAST_COLUMNS])
    if forecast is not None:  # It spreads a total of several days over them.
        spread = counts["count"] / past["count"].where(past["count"] > 0)
        past = past.assign(count=counts["count"], completed=counts["completed"])
        past["fitted"] *= spread.fillna(1)
    return Estimate(
        row,
        past.iloc[-PAST_DAYS:],
        units_of(fit),
        recent_counts(fit, row["date"]),
        behind,
        None if forecast is None else fan(fit, forecast, level),
        None if forecast is None else weekly_totals(fit, forecast, level),
        fit.parts.last_week(level),
        _streams(fit),
    )


def _streams(fit: Fit) -> tuple[Stream, ...]:
    found = []
    for stream, curves in zip(fit.parts.record.streams, fit.parts.curves.streams, strict=True):
        own, delay = stream.record.counts, Delay(stream.delay, first_day=0)
        past = fit.streams[stream.name][["value", "fitted"]].iloc[-PAST_DAYS:].dropna()
        apart = bool(np.atleast_1d(curves.missed)[-PAST_DAYS:].any())
        units = Units(own.kind, own.step == 7)
        found.append(Stream(stream.name, units, delay, past, apart))
    return tuple(found)


def _lacking(found: Sequence[Place]) -> tuple[tuple[Stream, tuple[str, ...]], ...]:
    """Each stream, and the fitted places that lack it."""
    has = {p.name: {s.name: s for s in p.estimate.streams} for p in found if p.estimate}
    every = {name: stream for own in has.values() for name, stream in own.items()}
    return tuple(
        (stream, tuple(place for place, own in has.items() if name not in own))
        for name, stream in every.items()
    )


def _assumptions(
    fits: Sequence[Fit], found: Sequence[Place], pooled: int, no_forecast: str
) -> Assumptions:
    first, parts = fits[0], [fit.parts for fit in fits]
    lives = [each.outlook.half_life for each in parts if each.outlook is not None]
    shares = [each.counts.completeness for each in parts]
    firsts = [each.iloc[0] for each in shares if each is not None]
    declared = [each.counts.declared for each in parts]
    given = [describe_shares(each) for each in declared if each is not None and len(each)]
    return Assumptions(
        statistics.mode(each.labels["method"] for each in parts),
        first.parts.settings,
        first.generation,
        first.delay,
        PATHOGENS.get(preset_of(first.generation, first.delay)),
        pooled,
        statistics.median(lives) if lives else None,
        statistics.median(firsts) if firsts else None,
        statistics.mode(given or [""]) + " (not the same in every place)" * (len(set(given)) > 1),
        no_forecast,
        units_of(first),
        first.parts.counts.total is not None,
        _lacking(found),
        _settings(parts),
    )


def _settings(parts: Sequence[FitParts]) -> dict[str, str]:
    """What it takes to make the estimates again, beyond the file, the model and the delays."""
    given, counts = parts[0].settings, parts[0].counts
    first = min(each.counts.index[each.counts.reports.last_day[0]] for each in parts)
    last = max(each.counts.index[each.counts.reports.last_day[-1]] for each in parts)
    notes = [note for note in counts.notes if all(note in each.counts.notes for each in parts)]
    steps = slice(counts.reports.last_day[0], counts.reports.last_day[-1], counts.step)
    unused = counts.index[steps][counts.reports.observed[steps] == 0]
    for each in parts:
        unused = unused.difference(each.counts.index[each.counts.reports.observed > 0])
    weekdays = sum(each.curves.weekday_effects is not None for each in parts)
    tuned = "chosen from the data" if parts[0].curves.smoothness else ""
    priors = Counter(each.outlook.prior for each in parts if each.outlook)
    settings = {
        "Data": f"{words.day(first)} to {words.day(last)}",
        "Read as": "; ".join(filter(None, map(plain.without_remedy, notes))),
        "Missing or left out": words.some([words.day(day) for day in unused], 12, "date"),
        "Smoothness": f"{given.smoothness:g}" if given.smoothness else tuned,
        "Prior": ", ".join(name for name, _ in priors.most_common()),
        "Window": f"{given.window} days" if given.window else "",
        "Tail penalty": "" if given.tail_penalty is None else f"{given.tail_penalty:g}",
        "Weekday effects": f"fitted in {words.plural(weekdays, 'place')}" if weekdays else "",
        "Jumps": ", ".join(words.day(counts.index[day]) for day in given.jumps),
        "Covariates": ", ".join(given.covariates.names if given.covariates else ()),
        "Imported cases": "" if given.imported is None else "given apart from the local ones",
        "Random seed": str(given.seed),
    }
    return {heading: text for heading, text in settings.items() if text}
