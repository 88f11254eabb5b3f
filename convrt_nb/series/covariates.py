"""Covariates, and factors on future transmission, on the calendar of the counts."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers, positive
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint.window import HORIZON
from convrt_nb.model.specification import Covariates, Settings
from convrt_nb.series import calendar
from convrt_nb.series.calendar import MAX_DAYS
from convrt_nb.series.counts import Counts
from convrt_nb.series.types import Columns, Day, Numbers, Transmission

MAX_COVARIATES = 20
MAX_TRANSMISSION = 10
COLLINEAR = 1e-3
"""A column is refused if the others explain all but this share of its sd."""


def named_columns(given: Columns) -> dict[str, Numbers]:
    """The columns of a frame or of a mapping, or one Series."""
    if isinstance(given, pd.Series):
        return {"covariate" if given.name is None else str(given.name): given}
    if not isinstance(given, pd.DataFrame | Mapping):
        raise InputError(
            "covariates must be a pandas DataFrame with a row for each date, a dated Series, or a "
            f"dict from names to columns; not {type(given).__name__}."
        )
    columns = {str(name): values for name, values in given.items()}
    if len(columns) < len(given.keys()):
        raise InputError("covariates has two columns with the same name. Give each its own.")
    if len(columns) > MAX_COVARIATES:
        raise InputError(f"covariates has {len(columns)} columns; the limit is {MAX_COVARIATES}.")
    return columns


def by_location(given: Columns, locations: Sequence[Hashable]) -> dict[Hashable, Columns]:
    """Each location's covariates, in one order. A column that a location lacks is left empty."""
    tables: dict[Hashable, dict[str, Any]] = {}
    if isinstance(given, Mapping) and any(name in given for name in locations):
        for name in locations:
            own = given.get(name, {})
            named_after_it = isinstance(own, pd.Series) and own.name == name
            tables[name] = named_columns(own.rename(None) if named_after_it else own)
    elif isinstance(given, pd.DataFrame) and any(name in given for name in locations):
        return by_location({"covariate": given}, locations)
    else:
        shared = named_columns(given).items()
        for name in locations:
            tables[name] = {
                column: each.get(name) if isinstance(each, pd.DataFrame | Mapping) else each
                for column, each in shared
            }
    columns, empty = dict.fromkeys(chain(*tables.values())), pd.Series(dtype=float)
    return {
        name: {column: empty if own.get(column) is None else own[column] for column in columns}
        for name, own in tables.items()
    }


def daily_covariates(given: Columns | None, counts: Counts) -> Covariates | None:
    """Each needs a value on every day up to the last count. Later ones are kept for forecasts."""
    if given is None or not (columns := named_columns(given)):
        return None
    last = int(counts.reports.last_day[-1])
    table, ends = [], []
    for name, column in columns.items():
        values = _on_days(column, f"The covariate {name!r}", counts, last + 1 + HORIZON)
        (missing,) = np.nonzero(np.isnan(values))
        if len(needed := missing[missing <= last]):
            raise InputError(
                f"The covariate {name!r} has no value on {len(needed):,} of the days of the "
                f"counts: {calendar.describe_some(counts.index[needed])}. Rt needs one on every "
                "day, even where a count is missing. Fill them in: with 0 where a measure was not "
                "in force, or by ffill() or interpolate() for a quantity such as mobility."
            )
        table.append(pd.Series(values).ffill().to_numpy())
        ends.append(int(missing[0]) if len(missing) else len(values))
    values = np.transpose(table)
    return Covariates(tuple(columns), values, np.ptp(values[: last + 1], axis=0), tuple(ends))


def require_distinct(locations: Sequence[tuple[Settings, Counts]], days: int = MAX_DAYS) -> None:
    """Refuse covariates whose effects the last ``days`` of no counts could tell apart."""
    settings, counts = locations[0]
    if settings.covariates is None:
        return
    names = [f"the jump on {_day(counts, jump)}" for jump in settings.jumps]
    names += map(repr, settings.covariates.names)
    tables = [_centred(own, np.arange(c.reports.last_day[-1] + 1)[-days:]) for own, c in locations]
    for at, others in _redundant(np.vstack(tables), len(settings.jumps)).items():
        if not others:
            when = "the counts" if days >= len(counts.index) else f"the last {days} days"
            raise InputError(
                f"The covariate {names[at]} is constant over {when}, so its effect cannot show. "
                "Leave it out. For a measure that is yet to come, use forecast(transmission=...)."
            )
        raise InputError(
            f"The covariate {names[at]} is collinear with "
            f"{' and '.join(names[each] for each in others)}: one follows from the rest, so the "
            "counts cannot tell their effects apart. Leave one out, and read what remains as their "
            "effect together."
        )


def distinct_by(last: Day, settings: Settings, counts: Counts) -> dict[str, pd.Series] | None:
    """The covariates whose effects could be told apart by a past day."""
    if (given := settings.covariates) is None:
        return None
    index, jumps = calendar.resized(counts.index, len(given.values)), len(settings.jumps)
    idle = _redundant(_centred(settings, np.flatnonzero(index <= last)), jumps)
    columns = enumerate(zip(given.names, given.values.T, given.given, strict=True), jumps)
    kept = {
        name: pd.Series(each, index)[:end] for at, (name, each, end) in columns if at not in idle
    }
    return kept or None


def _centred(settings: Settings, day: Ints) -> Floats:
    """A column for each jump and each covariate, on some days."""
    assert settings.covariates is not None
    table = np.hstack([day[:, None] >= np.array(settings.jumps), settings.covariates.values[day]])
    return (table := table - table[0]) - table.mean(axis=0)


def _redundant(table: Floats, first: int) -> dict[int, list[int]]:
    """Each column, from the ``first`` on, that follows from earlier ones; and which those are."""
    table, found = table / np.where(table.any(axis=0), table.std(axis=0), 1), {}
    for at in range(first, table.shape[1]):
        weights = np.linalg.lstsq(table[:, :at], table[:, at])[0]
        if (table[:, at] - table[:, :at] @ weights).std() < COLLINEAR:
            found[at] = np.flatnonzero(np.abs(weights) > 10 * COLLINEAR).tolist()
    return found


def warn_if_held(covariates: Covariates | None, counts: Counts, days: int) -> None:
    """Say which covariates lack a value on one of so many days after the last count."""
    if covariates is None:
        return
    end, held = counts.reports.last_day[-1] + 1 + days, []
    for name, column, given in zip(
        covariates.names, covariates.values.T, covariates.given, strict=True
    ):
        if given < end:
            held.append(f"{name!r} stays at {column[given]:g} from {_day(counts, given)}")
    if held:
        warn(
            f"The forecast needs future values of the covariates, and carries the last ones on: "
            f"{'; '.join(held)}. To choose them, give the covariates rows for those days."
        )


def daily_transmission(given: Transmission, counts: Counts, days: int) -> Floats:
    """The factor on Rt for each of so many days after the last count."""
    first = int(counts.reports.last_day[-1]) + 1
    if isinstance(given, Mapping):
        given = pd.Series(dict(given), dtype=object)
    if not isinstance(given, pd.Series):
        if np.ndim(given):
            raise InputError("transmission must be one number, or a Series of factors on dates.")
        factors = np.full(days, positive(given, "transmission", or_zero=True))
    else:
        factors = _on_days(given, "transmission", counts, first + days, or_rows=False)
        past, factors = factors[:first], factors[first:]
        if np.isnan(factors).all():
            raise InputError(
                f"transmission has no factor for any day of the forecast, which runs from "
                f"{_day(counts, first)} to {_day(counts, first + days - 1)}."
            )
        if (np.nan_to_num(past, nan=1) != 1).any():
            warn(
                f"transmission cannot change the days before {_day(counts, first)}, which the "
                "counts have settled. For a change that has begun, use jumps= or covariates=."
            )
        dated = np.pad(~np.isnan(factors), 1, "edge")
        if len(lone := np.flatnonzero(dated[1:-1] & ~dated[:-2] & ~dated[2:] & (factors != 1))):
            warn(
                f"The factor for {_day(counts, first + lone[0])} acts on that day alone, since a "
                "day with no factor is left as it is. To make it last, give one for every day."
            )
        factors = np.nan_to_num(factors, nan=1)
    if len(wrong := factors[(factors < 0) | (factors > MAX_TRANSMISSION)]):
        raise InputError(
            f"transmission holds {wrong[0]:g}. It is a factor on Rt, from 0 to {MAX_TRANSMISSION}: "
            "for 20% less, give 0.8."
        )
    return factors


def _on_days(given: Numbers, name: str, counts: Counts, size: int, or_rows: bool = True) -> Floats:
    """One value for each of the first days of the series, with NaN where there is none.

    Beside weekly counts, values that are dated as they are hold for the week up to their day.
    """
    values = as_numbers(given, name)
    if not len(values):
        return np.full(size, np.nan)
    if np.isinf(values).any():
        raise InputError(f"{name} holds an infinite value.")
    days = calendar.days_of(given, counts.index, name, or_rows=or_rows)
    if days is None:
        days = counts.step * np.arange(1, len(values) + 1) - 1
        if len(values) != (wanted := counts.reports.last_day[-1] // counts.step + 1):
            raise InputError(
                f"{name} has no dates, and {len(values):,} values for {wanted:,} "
                f"{'weeks' if counts.step == 7 else 'days'}. Give it dates as its index."
            )
    days, values = days[~np.isnan(values)], values[~np.isnan(values)]
    if counts.step == 7 and not ((days - counts.reports.last_day[-1]) % 7).any():
        days, values = (days[:, None] - np.arange(7)).ravel(), np.repeat(values, 7)
    daily, inside = np.full(size, np.nan), (days >= 0) & (days < size)
    daily[days[inside]] = values[inside]
    return daily


def _day(counts: Counts, day: int) -> str:
    """A day of the counts, or a later one, for a message."""
    return calendar.describe(calendar.resized(counts.index, day + 1)[-1])
