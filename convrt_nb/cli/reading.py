"""The counts that the flags of "what to read" ask of a file."""

import argparse
import contextlib
import os
import sys
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import pandas as pd

from convrt_nb import files
from convrt_nb.errors import InputError, warn
from convrt_nb.files.opening import address_of
from convrt_nb.files.text import matches
from convrt_nb.series.calendar import as_date
from convrt_nb.series.types import Completeness

_OF_COLUMNS = (
    *("count", "date", "reported", "sum_over", "total", "imported"),
    *("ascertainment", "completeness", "population"),
)
"""The flags, but for ``--covariate``, that give a column a role."""


@dataclass(frozen=True)
class Request:
    """An open table, with the column, the location and the preset that the flags come to."""

    arguments: argparse.Namespace
    table: files.Table
    count: str | None
    pathogen: str | None
    location: str | None
    many: bool
    """Whether the column has counts of several locations."""

    @classmethod
    def of(cls, arguments: argparse.Namespace, opened: files.Table | None = None) -> Self:
        """A file that is already `opened` is not parsed again."""
        versioned = arguments.realtime or arguments.as_of is not None
        source = sys.stdin.buffer if arguments.file == "-" else arguments.file
        read = partial(files.open_table, address_of(source, versioned), encoding=arguments.encoding)
        _refuse_two_roles(arguments)
        table = (opened.select if opened else read)(
            where=conditions(arguments.where),
            sum_over=arguments.sum_over,
            line_list=arguments.line_list,
            weeks=arguments.weeks,
            gaps=arguments.gaps,
            reported=arguments.reported,
            increments=arguments.increments,
            kind=arguments.kind,
            covariates=arguments.covariates,
        )
        table = table.with_reports(arguments.date) if versioned else table
        count, pathogen = table.match(arguments.count, arguments.pathogen)
        beside = [
            name for name in (arguments.imported, arguments.ascertainment, arguments.total) if name
        ]
        for own in arguments.streams or []:
            if is_column(table, own["file"]) and "where" not in own:
                beside += [own[part] for part in ("file", "total") if part in own]
        beside += [name for name in arguments.completeness or [] if table.has(name)]
        beside += [name for name in [arguments.population] if name and table.has(name)]
        if any(map(table.is_location, beside)):  # Then the columns are not places after all.
            table = table.narrow
        rest = [name for name in table.count_columns if not matches(name, beside)]
        if count is None and beside and len(rest) == 1:
            count = rest[0]
        many = len(table.locations) > 1 and not table.is_location(count)
        location = arguments.location
        if many and location is not None:
            location = table.find(location)
        return cls(arguments, table, count, pathogen, location, many)

    @property
    def counted(self) -> str:
        """The name of the column, or of the target."""
        return self.count or self.table.count_columns[0]

    @property
    def has_places(self) -> bool:
        """Whether the table's locations are those of this column, and not other columns."""
        return not self.table.is_location(self.count)

    def is_counted(self, name: str) -> bool:
        return bool(matches(name, [self.counted]))

    def cut_at_as_of(self) -> Self:
        """For a table with no vintages: ``--as-of`` can only leave out the later dates."""
        if (day := self._as_of) is None:
            return self
        warn(
            f"It has no vintages, so its values up to {day:%Y-%m-%d} are used as they stand now. "
            "Some may have been published or revised after that day."
        )
        end = f"{min(day, self._period.stop or day):%Y-%m-%d}"
        arguments = argparse.Namespace(**vars(self.arguments) | {"as_of": None, "end": end})
        return replace(self, arguments=arguments)

    def counts(
        self, locations: Iterable[str | None]
    ) -> tuple[dict[Hashable, pd.Series | pd.DataFrame], dict[Hashable, str]]:
        """`files.read_each` of these locations."""
        return files.read_each(
            self.table,
            locations,
            count=self.count,
            date=self.arguments.date,
            cumulative=self.arguments.cumulative,
            as_of=self._as_of,
            start=self._period.start,
            end=self._period.stop,
            vintages=self.arguments.realtime,
        )

    def beside(self, many: bool) -> dict[str, Any]:
        """The estimator's arguments that a column may hold, such as ``imported``."""
        arguments, found = self.arguments, dict[str, Any]()
        if arguments.ascertainment is not None:
            found["ascertainment"] = self._shares("ascertainment", arguments.ascertainment, many)
        if arguments.population is not None:
            found["population"] = self._population(many)
        if arguments.completeness:
            found["completeness"] = self._completeness(many)
        for flag, others in (("imported", "local cases"), ("total", "positives")):
            if (name := getattr(arguments, flag)) is not None:
                if self.is_counted(name):
                    raise InputError(f"--{flag} names the counts. Give the {others} as --count.")
                found[flag] = self._column(flag, name, many, of_counts=True).loc[self._period]
        return found

    def covariates(self, many: bool) -> pd.DataFrame | dict[str, pd.DataFrame] | None:
        """By location if `many`. ``--end`` does not cut them, since a forecast needs the rest."""
        if not self.arguments.covariates:
            return None
        location = self.location if self.many and not many else None
        return self.table.read_covariates(
            count=self.count, date=self.arguments.date, location=location, as_of=self._as_of
        )

    def days_of(self, settings: dict[str, Any]) -> dict[str, list[pd.Timestamp | int]]:
        """Those of the settings that list days, as dates or as the file's day numbers."""
        return {
            name: [self._day(text, flag) for text in settings[name]]
            for name, flag in (("jumps", "--jump"), ("exclude", "--exclude"))
            if name in settings
        }

    def _population(self, many: bool) -> float | pd.Series:
        with contextlib.suppress(ValueError):
            return float(self.arguments.population)
        if not self.table.has(text := self.arguments.population):
            raise InputError(f"--population {text} is neither a number nor a column of the file.")
        sizes = self.table.read_populations(text, date=self.arguments.date)
        if many:
            return sizes
        return float(sizes.get(self.location, "nan") if self.many else sizes.iloc[0])

    def _completeness(self, many: bool) -> Completeness | pd.DataFrame:
        texts = self.arguments.completeness
        if len(texts) == 1 and "=" not in texts[0]:
            given = self._shares("completeness", texts[0], many)
            return given if isinstance(given, float) else given.loc[self._period]
        shares = {}
        for text in texts:
            day, _, share = text.partition("=")
            try:
                number = float(share)
            except ValueError:
                raise InputError(
                    f"--completeness {text}: write it as DATE=SHARE, as in 2025-01-04=0.9."
                ) from None
            shares[self._day(day, "--completeness")] = number
        return shares

    def _shares(self, flag: str, text: str, many: bool) -> float | pd.Series | pd.DataFrame:
        with contextlib.suppress(ValueError):
            return float(text)
        if self.arguments.sum_over:
            raise InputError(f"--{flag} names shares, which --sum-over cannot add up.")
        return self._column(flag, text, many, of_counts=False)

    def _column(
        self, flag: str, name: str, many: bool, of_counts: bool
    ) -> pd.Series | pd.DataFrame:
        if self.table.line_list:
            raise InputError(f"--{flag} needs a column of numbers by date, not a line list.")
        if not self.table.has(name):
            raise InputError(f"--{flag} names {name!r}, which is no column of the file.")
        choice: dict[str, Any] = {"count": name, "date": self.arguments.date, "as_of": self._as_of}
        choice["cumulative"] = self.arguments.cumulative if of_counts else False
        table = self.table if of_counts else self.table.standing
        if many:
            return table.read_locations(**choice)
        return table.read_counts(location=self.location, **choice)

    @property
    def _as_of(self) -> pd.Timestamp | None:
        return None if self.arguments.as_of is None else as_date(self.arguments.as_of, "--as-of")

    @property
    def _period(self) -> slice:
        ends = {"--start": self.arguments.start, "--end": self.arguments.end}
        return slice(*(text and self._day(text, flag) for flag, text in ends.items()))

    def _day(self, text: str, flag: str) -> pd.Timestamp | int:
        if self.table.dated:
            return as_date(text, flag)
        if not text.removeprefix("-").isdecimal():
            raise InputError(f"{flag}: the file numbers its days, so give a number, not {text!r}.")
        return int(text)


def _refuse_two_roles(arguments: argparse.Namespace) -> None:
    for flag in _OF_COLUMNS:
        given = getattr(arguments, flag) or []
        for name in [given] if isinstance(given, str) else given:
            if matches(name, arguments.covariates or []):
                raise InputError(
                    f"--covariate and --{flag.replace('_', '-')} both name {name!r}. A column has "
                    "one role, so to use it in both ways, copy it under another name."
                )


def is_column(table: files.Table, text: str) -> bool:
    """Whether a ``--stream`` names a column or a target. A file of the same name wins."""
    return not os.path.isfile(text) and table.has(text)


def conditions(pairs: list[str] | None) -> dict[str, list[str]]:
    """What ``--where`` asks for, as the readers take it."""
    chosen: dict[str, list[str]] = {}
    for pair in pairs or []:
        column, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--where {pair}: write it as COLUMN=VALUE, as in --where age=total.")
        chosen.setdefault(column.strip(), []).append(value)
    return chosen
