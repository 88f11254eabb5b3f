"""``convrt-nb forecast``: from a file of counts to a forecast hub's table, and a fan chart."""

import argparse
import shlex
import statistics
from collections.abc import Hashable
from typing import Any

import pandas as pd

from convrt_nb.checks import probability_level, whole
from convrt_nb.cli import flags
from convrt_nb.cli.fitting import Fitted, fit_file, tell, tell_effects, tell_warnings, told
from convrt_nb.cli.outputs import check_outputs, write_outputs
from convrt_nb.errors import InputError
from convrt_nb.estimation.fits import forecast_each
from convrt_nb.estimation.forecast import MAX_PATHS, Forecasts
from convrt_nb.estimation.hubverse import US_SHARES, US_TARGETS
from convrt_nb.model.joint.window import HORIZON
from convrt_nb.report.words import percent
from convrt_nb.series.calendar import as_date
from convrt_nb.series.covariates import MAX_TRANSMISSION
from convrt_nb.series.places import fips

DUE = pd.Timedelta(days=3)
"""The US hubs take a forecast until the Wednesday before its reference date, in Eastern time."""


def register(commands: Any) -> None:
    summary = "forecast four weeks of counts, as the table that forecast hubs take"
    flag = flags.add_command(commands, "forecast", run, summary, always_realtime=True)
    flags.add_outputs(flag)
    flag(
        "--reference-date",
        metavar="DATE",
        help="the last day of the first week; otherwise the next one after the last count",
    )
    flag("--target", metavar="NAME", help="the hub's name for the counts")
    flag("--samples", type=int, default=0, metavar="N", help="add sample paths; FluSight takes 100")
    flag("--nowcast", action="store_true", help="add horizon -1, the week that is being revised")
    flag(
        "--level",
        type=float,
        default=0.95,
        help="of the widest fan, the peak and the effects; 0.95 if not given",
    )
    flag(
        "--transmission",
        type=float,
        default=1.0,
        metavar="FACTOR",
        help="a what-if: multiply Rt by this after the last count; 0.8 is 20%% less",
    )


def run(arguments: argparse.Namespace) -> None:
    level = probability_level(arguments.level)
    given = arguments.reference_date and as_date(arguments.reference_date, "--reference-date")
    whole(arguments.samples, "--samples", 0, MAX_PATHS)
    if not 0 <= (factor := arguments.transmission) <= MAX_TRANSMISSION:
        raise InputError(
            f"--transmission {factor:g}: give a factor on Rt, from 0 to {MAX_TRANSMISSION}. For "
            "20% less, that is 0.8."
        )
    check_outputs(arguments, "output", "plot", "effects")
    fitted = fit_file(arguments, for_hub=True)
    kind = arguments.kind or "count"
    last = {name: fit.counts.last_valid_index() for name, fit in fitted.fits.items()}
    if not all(isinstance(day, pd.Timestamp) for day in last.values()):
        raise InputError("A hub's table needs dates, and this file has only day numbers.")
    reference = given or _next_week(fitted, statistics.median_high(last.values()))
    forecasts = _forecasts(fitted, last, reference, arguments)
    target = arguments.target or _target(fitted, kind)
    with told():
        table = forecasts.to_hubverse(
            reference, target, samples=arguments.samples, nowcast=arguments.nowcast
        )
    american = target in (*US_TARGETS.values(), *US_SHARES.values())
    if factor != 1:  # A file travels without its summary, and no hub takes such a target.
        table = table.assign(target=(target := f"{target} (what if Rt x {factor:g})"))
    elif american and all(fips(code) == code for code in set(table["location"])):
        _tell_if_closed(reference)

    figure, first = None, next(iter(forecasts.values()))
    if arguments.plot:
        from convrt_nb.plots.style import footnote

        figure = (first if fitted.single else forecasts).plot(level)
        what_if = f" What if Rt × {factor:g}: a scenario, not a forecast." * (factor != 1)
        footnote(
            figure, f"{kind.capitalize()}s: {fitted.request.counted}. {fitted.delays}.{what_if}"
        )
    write_outputs(arguments, fitted, [(table, arguments.output or "-")], figure)
    if not arguments.quiet:
        tell(_medians(table).to_string(float_format=fitted.first.parts.counts.show))
        tell(f"Median forecasts of {target!r}, for reference date {reference:%Y-%m-%d}.")
        if factor != 1:
            tell(
                f"This is a what-if, and not for a hub: Rt is {factor:g} times what it would have "
                "been, on every day after the last count."
            )
        if fitted.single:
            tell(_peak(first.peak(level), level, fitted.first.parts.weekly))
        tell_effects(fitted, level)
        tell(fitted.delays)
        column = fitted.request.table.population_column
        if column and arguments.population is None and kind == "count":
            flag = shlex.join(["--population", column])
            tell(f"The file has a population. To let the epidemic use it up, add {flag}.")


def _today() -> pd.Timestamp:
    return pd.Timestamp.now("America/New_York").tz_localize(None).normalize()


def _tell_if_closed(reference: pd.Timestamp) -> None:
    if (today := _today()) > reference - DUE:
        coming = pd.offsets.Week(weekday=5).rollforward(today + DUE)
        tell(
            f"warning: The US hubs' round of {reference:%Y-%m-%d} closed on "
            f"{reference - DUE:%Y-%m-%d}. The next has --reference-date {coming:%Y-%m-%d}, and its "
            f"newest counts come out on {coming - DUE:%Y-%m-%d} in the source nhsn-preliminary."
        )


def _next_week(fitted: Fitted, last: pd.Timestamp) -> pd.Timestamp:
    """The end of the first week that is not all counted. Daily counts get the hubs' Saturday."""
    weekly = any(fit.parts.weekly for fit in fitted.fits.values())
    return last + (pd.Timedelta(days=7) if weekly else pd.offsets.Week(weekday=5))


def _forecasts(
    fitted: Fitted,
    last: dict[Hashable, pd.Timestamp],
    reference: pd.Timestamp,
    arguments: argparse.Namespace,
) -> Forecasts:
    """Each location's, to the end of horizon 3. One that cannot get there costs no other."""
    days = {name: (reference - day).days + 21 for name, day in last.items()}
    reachable = {name: max(ahead, 28) for name, ahead in days.items() if ahead <= HORIZON}
    progress, paths = not (arguments.quiet or fitted.single), max(2000, arguments.samples)
    found, doubts, errors = forecast_each(
        fitted.fits, reachable, progress, paths=paths, transmission=arguments.transmission
    )
    if errors and not found:
        raise next(iter(errors.values()))
    tell_warnings(doubts)
    refused = {
        name: f"Its last count is of {last[name]:%Y-%m-%d}, {ahead} days before the end of "
        f"horizon 3, and the limit of a forecast is {HORIZON} days."
        for name, ahead in days.items()
        if name not in reachable
    } | {name: str(error) for name, error in errors.items()}
    for name, why in refused.items():
        tell(f"not forecast: {name}: {why}")
    if not found:
        raise InputError("No location could be forecast. Give an earlier --reference-date.")
    return Forecasts(found)


def _target(fitted: Fitted, kind: str) -> str:
    """What the file's layout says is counted goes before what ``--pathogen`` says."""
    preset = fitted.first.parts.counts.pathogen or fitted.request.pathogen or ""
    if kind == "count":
        return US_TARGETS.get(preset, f"wk inc {fitted.request.counted}")
    return US_SHARES.get(preset * (kind == "share"), f"wk mean {fitted.request.counted}")


def _peak(peak: pd.Series, level: float, weekly: bool) -> str:
    """`Forecast.peak` in a line. Its caveat stands in for a date that is outside the forecast."""
    day, first, last = peak[["date", "date_lower", "date_upper"]]
    when = "" if pd.isna(day) else f"{'in the week to' if weekly else 'around'} {day:%Y-%m-%d}"
    if not peak["caveat"]:
        when += f" ({percent(level)} interval {first:%Y-%m-%d} to {last:%Y-%m-%d})"
    return f"Peak: {'; '.join(filter(None, [when, peak['caveat']]))}."


def _medians(table: pd.DataFrame) -> pd.DataFrame:
    middle = table[table["output_type_id"].isin([0.5, "0.5"])]
    wide = middle.pivot(index="location", columns="target_end_date", values="value")
    return wide.rename_axis(columns="week to")
