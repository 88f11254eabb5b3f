"""One analysis made in the Explorer: how to run it, and the Python that repeats it."""

import ast
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

import convrt_nb as cr
from convrt_nb import files
from convrt_nb.errors import collected_warnings
from convrt_nb.report import words
from convrt_nb.widgets.explorer.sources import Data
from convrt_nb.widgets.overview.weeks import Origin, fit_all

Moments = tuple[float, float]
"""A delay's mean and standard deviation."""


@dataclass(frozen=True)
class Analysis:
    """Everything that settles an estimate. `fit`, `fit_all` and `code` take the same steps."""

    data: Data
    opening: dict[str, Any]
    """The arguments of `open_table`."""
    reading: dict[str, Any]
    """``count`` and, where they need saying, ``date`` and ``cumulative``."""
    location: str | None
    beside: dict[str, str]
    """The columns that hold the estimator's ``imported`` and ``total``, if any do."""
    as_of: str | None
    start: str | None
    end: str | None
    """The three dates are written as 2024-01-31, which sorts as they do."""
    delays: dict[str, tuple[cr.Delay, Moments]]
    """The generation interval and the delay, each with the numbers that the controls show."""
    method: str
    realtime: bool
    pool: bool
    options: dict[str, Any] = field(compare=False)

    @property
    def table(self) -> files.Table:
        table = self.data.table(**self.opening)
        table = table.with_reports(self.reading.get("date")) if self.realtime else table
        return table.narrow if any(map(table.is_location, self.beside.values())) else table

    @property
    def column(self) -> str:
        return self.reading["count"]

    @property
    def counted(self) -> str:
        """The column, and the values of the rows that were picked."""
        picked = map(str, self.opening.get("where", {}).values())
        out_of = f" out of {self.beside['total']}" if "total" in self.beside else ""
        return ", ".join(dict.fromkeys([self.column + out_of, *picked]))

    @property
    def truth(self) -> pd.Series | None:
        """The true Rt of the chosen location, if it is known."""
        truth = self.data.truth
        return truth.get(self.location) if isinstance(truth, pd.DataFrame) else truth

    def counts(self) -> pd.Series:
        """Read the counts of every date, chosen or not."""
        return self.table.read_counts(**self._one, as_of=self.as_of)

    def fit(self, counts: pd.Series) -> cr.Fit:
        """Estimate Rt from the chosen dates of `counts`, with no help from other locations."""
        self.check_dates(counts)
        chosen = counts.loc[self._days]
        if self._uses_vintages:
            chosen = self.table.read_vintages(**self._one).loc[self._days, : self.as_of]
        options = self._options
        if self.location and _names_places(options.get("covariates"), self.table.locations):
            raise cr.InputError(
                "These covariates are by location. Tick “Real time” and “Pool the locations” to "
                "estimate an effect that the locations share, or give those of one location."
            )
        for role, name in self.beside.items():
            column: dict[str, Any] = self._one | {"count": name}
            options[role] = self.table.read_counts(**column, as_of=self.as_of).loc[self._days]
        estimate = cr.estimate_realtime if self.realtime else cr.estimate
        return estimate(chosen, *self._delays, **options)

    def fit_all(self) -> tuple[cr.Fits, Origin]:
        """Fit every location. In real time and pooled, that is as ``convrt-nb report`` does."""
        table, options = self.table, self._options | {"realtime": self.realtime}
        options |= {} if self.pool else {"pool": False}
        with collected_warnings() as doubts:
            places = table.locations if len(table.locations) > 1 else [None]
            counts, unread = files.read_each(table, places, **self._each)
            for role, name in self.beside.items():
                column: dict[str, Any] = self.reading | {"count": name}
                frame = table.read_locations(**column, as_of=self.as_of).loc[self._days]
                options[role] = frame if len(places) > 1 else frame.iloc[:, 0]
        read = self.opening | self.beside | {"as_of": self.as_of, "kind": options.get("kind")}
        source = words.source(self.data.name, self.column, read)
        notices = (*self.data.doubts(**self.opening), *(text for text, _ in doubts))
        origin = Origin(self.counted, source, notices, simulated=self.data.truth is not None)
        return fit_all(counts, unread, self._delays, options), origin

    def code(self, more: Sequence[str] = ()) -> str:
        """Write the analysis as Python, with ``more`` lines that use ``fit``.

        The user's text appears only inside string literals.
        """
        lines = ["import convrt_nb as cr", "", self.data.code]
        lines += self._reading_code()
        lines += [f"{name} = {_delay_code(*given)}" for name, given in self.delays.items()]
        lines += [
            f"# First set {name} to the value that you gave to explorer()."
            for name, value in self.options.items()
            if not _is_literal(value)
        ]
        names, options = ["counts", *self.delays], self._options
        names += [f"{role}={role}" for role in self.beside]
        if self.pool:
            options = {"realtime": True, "pool": True} | options
            lines += [_call("fits = cr.estimate_many", names, options)]
            lines += [f"fit = fits[{self.location!r}]"]
        else:
            lines += [_call(f"fit = cr.estimate{'_realtime' * self.realtime}", names, options)]
        return "\n".join([*lines, "table = fit.to_frame()", *more, "fit.plot()", ""])

    def _reading_code(self) -> list[str]:
        days = f"{_literal(self.start)}:{_literal(self.end)}"
        cut = f".loc[{days}]" * (days != ":")
        chosen = self.opening | (self.reading if self.pool else self._one)
        dated = chosen | ({"as_of": self.as_of} if self.as_of else {})
        if self.pool:
            every = ["opened, opened.locations"]
            lines = [_call("opened = cr.files.open_table", ["source"], self.opening)]
            lines += [_call("counts, unread = cr.files.read_each", every, self._each)]
        elif self._uses_vintages:
            known = f".loc[{days}, :{self.as_of!r}]" if self.as_of else cut
            lines = [_call("counts = cr.read_vintages", ["source"], chosen) + known]
        else:
            lines = [_call("counts = cr.read_counts", ["source"], dated) + cut]
        reader = "read_locations" if self.pool else "read_counts"
        return lines + [
            _call(f"{role} = cr.{reader}", ["source"], dated | {"count": name}) + cut
            for role, name in self.beside.items()
        ]

    def check_dates(self, counts: pd.Series) -> None:
        first, last = counts.index[[0, -1]].strftime("%Y-%m-%d")
        start, end = self.start or first, self.end or last
        if start > last or end < first:
            raise cr.InputError(
                f"No values lie between “From” and “To”. They run from {first} to {last}."
            )
        if start > end:
            raise cr.InputError(f"“From” ({start}) is after “To” ({end}). Change one of them.")

    @property
    def _options(self) -> dict[str, Any]:
        kind = self.table.kind(self.column)
        return {
            "method": self.method,
            **({} if kind == "count" else {"kind": kind}),
            **self.options,
        }

    @property
    def _one(self) -> dict[str, Any]:
        return self.reading | ({"location": self.location} if self.location else {})

    @property
    def _each(self) -> dict[str, Any]:
        days = {"as_of": self.as_of, "start": self.start, "end": self.end}
        days = {name: day for name, day in days.items() if day}
        return self.reading | days | {"vintages": self.realtime}

    @property
    def _days(self) -> slice:
        return slice(self.start, self.end)

    @property
    def _delays(self) -> list[cr.Delay]:
        return [delay for delay, _ in self.delays.values()]

    @property
    def _uses_vintages(self) -> bool:
        return self.realtime and self.table.versioned


def _names_places(covariates: Any, locations: Sequence[str]) -> bool:
    if not isinstance(covariates, Mapping | pd.DataFrame):
        return False
    nested = any(isinstance(each, Mapping | pd.DataFrame) for _, each in covariates.items())
    return nested or any(name in covariates for name in locations)


def _literal(day: str | None) -> str:
    return repr(day) if day else ""


def _is_literal(value: Any) -> bool:
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return True


def _call(function: str, names: list[str], keywords: dict[str, Any]) -> str:
    parts = names + [f"{k}={repr(v) if _is_literal(v) else k}" for k, v in keywords.items()]
    line = f"{function}({', '.join(parts)})"
    return line if len(line) <= 88 else f"{function}(\n    {', '.join(parts)}\n)"


def _delay_code(delay: cr.Delay, moments: Moments) -> str:
    for key, preset in cr.PATHOGENS.items():
        for role in ("generation", "delay"):
            if delay is getattr(preset, role):
                return f"cr.PATHOGENS[{key!r}].{role}"
    if min(moments) > 0 and cr.Delay.gamma(*moments) == delay:
        return "cr.Delay.gamma(mean={}, sd={})".format(*moments)
    pmf = textwrap.indent(textwrap.fill(repr(delay.pmf.tolist()), 84), "    ")
    doubt = f".uncertain{delay.standard_errors}" if any(delay.standard_errors) else ""
    return f"cr.Delay.from_pmf(\n{pmf},\n    first_day=0,\n){doubt}"
