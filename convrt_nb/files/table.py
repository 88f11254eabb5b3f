"""A source that has been parsed once: what it holds, and its counts on a calendar."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from convrt_nb.checks import one_of
from convrt_nb.delays.matching import same_disease
from convrt_nb.errors import InputError, warn
from convrt_nb.files import (
    grid,
    increments,
    limits,
    line_lists,
    names,
    periods,
    publishers,
    reports,
    strata,
)
from convrt_nb.files.cells import Cells
from convrt_nb.files.layouts import Selection, recognise
from convrt_nb.files.numerals import check_numbers, parse_numbers
from convrt_nb.files.opening import Source, read_cells
from convrt_nb.files.periods import Weeks
from convrt_nb.files.rows import date_columns
from convrt_nb.files.strata import Where
from convrt_nb.files.text import listing, matches, option
from convrt_nb.series import calendar
from convrt_nb.series.dates import looks_like_date, parse_dates
from convrt_nb.series.reading import Reading
from convrt_nb.series.types import Gaps
from convrt_nb.series.words import key

Day = str | dt.date


def open_table(
    source: Source,
    *,
    where: Where | None = None,
    sum_over: str | Iterable[str] | None = None,
    line_list: bool | None = None,
    weeks: Weeks | None = None,
    gaps: Gaps | None = None,
    encoding: str | None = None,
    reported: str | None = None,
    increments: bool | None = None,
) -> "Table":
    """Parse a source once, to ask what it holds and to read it as often as needed.

    Parameters
    ----------
    source, where, sum_over, line_list, weeks, gaps, encoding, reported, increments
        As for `convrt_nb.read_counts`.

    Raises
    ------
    InputError
        If the source cannot be read, or is not a table of dates and numbers. Having several
        locations, count columns or date columns, or being a line list, is no error here.
    """
    chosen = _selection(where, sum_over, line_list, weeks, gaps, reported, increments)
    return Table(read_cells(source, encoding), chosen)


def _selection(
    where: Where | None,
    sum_over: str | Iterable[str] | None,
    line_list: bool | None,
    weeks: Weeks | None,
    gaps: Gaps | None,
    reported: str | None,
    increments: bool | None,
) -> Selection:
    """Check the options that settle how a table's rows are taken."""
    one_of(line_list, "line_list", (None, True, False))
    one_of(increments, "increments", (None, True, False))
    one_of(weeks, "weeks", (None, *get_args(Weeks)))
    one_of(gaps, "gaps", (None, *get_args(Gaps)))
    several = isinstance(sum_over, Iterable) and not isinstance(sum_over, str)
    summed = () if sum_over is None else sum_over if several else [sum_over]
    return Selection(
        where or {}, tuple(map(str, summed)), line_list, weeks, gaps, reported, increments
    )


class Table:
    """A parsed table of counts, made by `open_table`.

    Its readers take the arguments of the functions of the same name, but for those of `select`.

    Attributes
    ----------
    count_columns : tuple of str
        The plausible choices for ``count``. With only one, none need be named.
    date_columns : tuple of str
        The same for ``date``.
    locations : tuple of str
        The locations as the table names them; empty if it names none.
    totals : tuple of str
        Those of the locations that are national or regional totals of others.
    versioned : bool
        Whether the table holds counts as they were published on several days.
    cumulative : bool
        Whether the layout is known to hold running totals.
    line_list : bool
        Whether it has, or seems to have, a row for each case.
    dated : bool
        False if it numbers its days.
    numbered_weeks : bool
        Whether it numbers its weeks, so that ``weeks`` is "iso" or "mmwr".
    """

    def __init__(self, cells: Cells, chosen: Selection) -> None:
        self._cells, self._chosen = cells, chosen
        self._layout = layout = recognise(cells, chosen)
        self._parsed: dict[tuple[str, str, str], pd.DataFrame] = {}
        self._positions: dict[tuple[str, str], dict[Any, Any]] = {}
        self._parts = {f"part {i}": name for i, name in enumerate(layout.summed)}
        self._targets = list(layout.frame[layout.target].unique()) if layout.target else []
        self._counted = [t for t in self._targets if not names.is_other_number(t)] or self._targets
        by_target = self._targets and len(layout.counts) == 1
        self.count_columns = tuple(self._counted if by_target else layout.counts)
        self.date_columns = tuple(layout.dates)
        self.locations = layout.places.names
        self.totals = layout.places.totals
        self._variants: dict[tuple[str | None, bool | None], Table] = {}
        self._start: dict[str, bool] = {}
        self._later: dict[str, dict[str, float]] = {}
        self.versioned = bool(layout.version or layout.delays or layout.delay)
        self.cumulative = layout.cumulative
        self.line_list = layout.line_list
        self.dated, self.numbered_weeks = layout.dated, layout.numbered_weeks

    def __repr__(self) -> str:
        return (
            f"<Table of {listing(self.count_columns, 5)}: {max(len(self.locations), 1)} "
            f"location(s){', versioned' if self.versioned else ''}>"
        )

    def select(
        self,
        *,
        where: Where | None = None,
        sum_over: str | Iterable[str] | None = None,
        line_list: bool | None = None,
        weeks: Weeks | None = None,
        gaps: Gaps | None = None,
        reported: str | None = None,
        increments: bool | None = None,
    ) -> "Table":
        """Return the same source with its rows taken in this way; see `convrt_nb.read_counts`."""
        return Table(
            self._cells, _selection(where, sum_over, line_list, weeks, gaps, reported, increments)
        )

    def with_reports(self, date: str | None = None) -> "Table":
        """The table as a versioned one, if a column that it leaves unused is plainly of reports.

        That is a line list's ``report_date`` or the like, or later dates that are summed over.
        """
        layout = self._layout
        plain = names.among(layout.dates, names.VERSIONS + names.REPORTS) * layout.line_list
        dates = [name for name in layout.dates if name not in plain[:1]]
        for own in matches(date, list(layout.frame)) if date else dates:
            later = self._later_than(own)
            for name in (name for name in plain + layout.summed if later.get(name, 0) >= 0.9):
                return self._variant(name, True if name in layout.summed else None)
        return self

    @property
    def standing(self) -> "Table":
        """The table for a column of shares or populations, which reports do not add to."""
        return self._variant(self._layout.version, False) if self.versioned else self

    def _variant(self, reported: str | None, adding: bool | None) -> "Table":
        if (reported, adding) not in self._variants:
            adds = self._chosen.increments if adding is None else adding
            chosen = replace(self._chosen, reported=reported, increments=adds)
            self._variants[reported, adding] = Table(self._cells, chosen)
        return self._variants[reported, adding]

    def _later_than(self, date: str) -> dict[str, float]:
        """The columns that may be dates of report, though they are not read as such."""
        layout = self._layout
        if date not in self._later:
            others = layout.dates if layout.line_list else layout.summed
            others = [] if self.versioned or layout.wide else others
            self._later[date] = reports.later_shares(
                layout.frame, date, others, self._cells.day_zero
            )
        return self._later[date]

    @property
    def location_columns(self) -> tuple[str, ...]:
        """The columns whose values name the locations."""
        return tuple(self._layout.located)

    @property
    def report_column(self) -> str | None:
        """The column that is read as each row's date of report, if there is one."""
        return self._layout.version

    @cached_property
    def report_columns(self) -> tuple[str, ...]:
        """The plausible choices for ``reported``, if the table is not versioned without it."""
        dates = [] if self.versioned else date_columns(self._layout.frame)
        return tuple(dates) if len(dates) > 1 else ()

    @property
    def population_column(self) -> str | None:
        """The column that seems to hold each location's population, if there is one."""
        return next(filter(names.is_population, self._layout.numeric), None)

    @cached_property
    def splits(self) -> dict[str, tuple[str, ...]]:
        """The columns that split the rows of one date and location, each with its values."""
        layout = self._layout
        keys = [*layout.dates, *filter(None, [layout.version, layout.delay]), *layout.summed]
        together = [layout.location.to_numpy(), *(layout.frame[name].to_numpy() for name in keys)]
        return self._differing(layout.frame, together)

    @cached_property
    def pathogens(self) -> dict[str, str]:
        """For those of `count_columns` whose meaning is known, their key in `PATHOGENS`."""
        found = {name: publishers.known(self._layout.frame, name) for name in self.count_columns}
        return {name: known.pathogen for name, known in found.items() if known.pathogen}

    def match(self, count: str | None, pathogen: str | None) -> tuple[str | None, str | None]:
        """Complete a choice of counts and of a key in `PATHOGENS`, as far as the layout is known.

        The pathogen picks the column, and the column picks the preset. If both are given they
        stand, and the estimators warn of a mismatch.
        """
        known = self.pathogens
        if count is None and pathogen is not None:
            fitting = [name for name, preset in known.items() if same_disease(preset, pathogen)]
            if len(fitting) == 1:
                if (preset := known[fitting[0]]) != pathogen:
                    warn(
                        f"{fitting[0]!r} holds hospital admissions, so the {preset} preset is "
                        f"used. To keep {pathogen}, name the column with {option('count')}."
                    )
                return fitting[0] if len(self.count_columns) > 1 else None, preset
        if count is None and len(self.count_columns) == 1:
            return None, pathogen or known.get(self.count_columns[0])
        if count is not None and pathogen is None and self.has(count):
            return count, publishers.known(self._layout.frame, count).pathogen
        return count, pathogen

    def has(self, count: str) -> bool:
        """Whether there is a column, or a target, of this name."""
        return bool(matches(count, [*self._cells.frame, *self._targets]))

    def find(self, location: str | int) -> str:
        """Return the table's own name for a location."""
        return self._layout.places.find(location)

    def check_size(self, locations: int, *, count: str | None, date: str | None) -> None:
        """Refuse to read so many locations, one at a time, if together they pass the limit."""
        dates = self._rows(count, date)["date"]
        # A mistyped year costs only its own location.
        usual = dates.between(*dates.quantile([0.001, 0.999], interpolation="nearest"))
        limits.check_calendar(dates[usual], locations, "locations")

    def is_location(self, count: str | None) -> bool:
        """Whether this names a column of a table that has one for each location."""
        across = self._layout.wide and count is not None
        return across and bool(matches(count, list(self._cells.frame)))

    def read_counts(
        self,
        *,
        count: str | None = None,
        date: str | None = None,
        location: str | int | None = None,
        cumulative: bool | None = None,
        as_of: Day | None = None,
    ) -> pd.Series:
        """Return one location's counts; see `convrt_nb.read_counts`."""
        if count is not None and matches(count, self._layout.others):
            return self.narrow.read_counts(
                count=count, date=date, cumulative=cumulative, as_of=as_of
            )
        if as_of is not None and (table := self.with_reports(date)) is not self:
            return table.read_counts(
                count=count, date=date, location=location, cumulative=cumulative, as_of=as_of
            )
        rows, name = self._one_location(count, date, location)
        frame = self._on_calendar(self._known_on(rows, as_of), "location", cumulative, name)
        return frame[name].rename(name)

    def read_locations(
        self,
        *,
        count: str | None = None,
        date: str | None = None,
        cumulative: bool | None = None,
        as_of: Day | None = None,
    ) -> pd.DataFrame:
        """Return every location's counts; see `convrt_nb.read_locations`."""
        if as_of is not None and (table := self.with_reports(date)) is not self:
            return table.read_locations(count=count, date=date, cumulative=cumulative, as_of=as_of)
        if not self.locations or self.is_location(count):
            counts = self.read_counts(count=count, date=date, cumulative=cumulative, as_of=as_of)
            frame = counts.to_frame()
        else:
            rows = self._known_on(self._rows(count, date), as_of)
            frame = self._on_calendar(rows, "location", cumulative)
            frame = frame[[name for name in self.locations if name in frame]]
        return frame.rename_axis(columns="location")

    def read_populations(self, column: str | None = None, *, date: str | None = None) -> pd.Series:
        """Return each location's last value of a column, by default of `population_column`.

        It is what `convrt_nb.estimate_many` takes as ``population``.
        """
        if (column := column or self.population_column) is None or self.line_list:
            raise InputError("The table has no column of populations by date. Give the number.")
        frame = self.standing.read_locations(count=column, date=date, cumulative=False)
        return pd.Series(frame.ffill().iloc[-1].to_dict(), name="population")

    def read_vintages(
        self,
        *,
        count: str | None = None,
        date: str | None = None,
        location: str | int | None = None,
        cumulative: bool | None = None,
    ) -> pd.DataFrame:
        """Return one location's counts in each vintage; see `convrt_nb.read_vintages`."""
        if (table := self.with_reports(date)) is not self:
            return table.read_vintages(
                count=count, date=date, location=location, cumulative=cumulative
            )
        self._need_versions()
        rows, name = self._one_location(count, date, location)
        self._refuse_duplicates(rows)
        if key(str(self._layout.version)).startswith("issue") and "vintages" not in rows.attrs:
            # An issue lists only the counts that changed; the others still stand.
            issues = sorted(set(rows["as_of"]))
            limits.check_calendar(rows["date"], len(issues), "issues", 2 * limits.MAX_ROWS)
            rows = pd.concat([self._known_on(rows, day).assign(as_of=day) for day in issues])
        frame = self._on_calendar(rows, "as_of", cumulative)
        frame.attrs["name"] = name
        return frame

    @cached_property
    def narrow(self) -> "Table":
        """The same table, with no column taken for a location."""
        return Table(self._cells, replace(self._chosen, wide=False))

    def _rows(self, count: str | None, date: str | None) -> pd.DataFrame:
        """Return the location, vintage, date and value of each row, indexed by line."""
        layout = self._layout
        if layout.line_list and not self._chosen.line_list:
            raise InputError(
                f"The table looks like a line list, with a row for each case: none of its columns "
                f"({listing(layout.frame, 12)}) holds counts. To count the rows, set "
                "line_list=True (--line-list). If it is no line list, set line_list=False "
                "(--no-line-list)."
            )
        hint = f" If one holds dates of report, name it with {option('reported')}." * (
            not self.versioned
        )
        date = _choose(
            "date", date, layout.dates, list(layout.frame), hint * (len(layout.dates) > 1)
        )
        column, target = self._choose_count(count)
        if (column, target, date) not in self._parsed:
            rows = self._cases(date) if layout.line_list else self._counts(column, target, date)
            if date == layout.version:
                raise InputError(
                    f"{date!r} holds the dates of report. Set {option('date')} to another."
                )
            if layout.version or layout.delay or (layout.delays and column in layout.counts):
                starts, chosen = partial(self._starts, date), self._as_for_all(column, date)
                rows = increments.as_reported(rows, layout, chosen, starts, self._refuse_duplicates)
            elif self._chosen.increments and not self.versioned and not layout.summed:
                self._need_versions()
            rows.attrs |= {"count": target or column, "date": date}
            self._parsed[column, target, date] = rows
        return self._parsed[column, target, date]

    def _counts(self, column: str, target: str, date: str) -> pd.DataFrame:
        layout = self._layout
        keep = (layout.frame[layout.target] == target).to_numpy() if target else slice(None)
        frame = layout.frame[keep]
        if layout.version and (undated := frame.index[frame[layout.version] == ""]).size:
            raise InputError(f"Line {undated[0]} has no date in {layout.version!r}. Fill it in.")
        # Read together, the dates also settle the order of day and month in the vintages.
        both = [frame[date], frame[layout.version]] if layout.version else [frame[date]]
        days = parse_dates(pd.concat(both).rename(date), self._cells.day_zero).to_numpy()
        series = ["location", *self._parts, "as_of"]
        rows = pd.DataFrame(
            {
                "location": layout.location[keep].to_numpy(),
                **{part: frame[name].to_numpy() for part, name in self._parts.items()},
                "as_of": days[-len(frame) :] if layout.version else days.max(),
                "date": days[: len(frame)],
                "text": frame[column].to_numpy(),
            },
            index=frame.index,
        )
        if layout.delays or layout.delay:
            spread = layout.delays if column in layout.counts else {}
            rows = reports.delayed(rows, frame, spread, layout.delay)
        rows = rows.sort_values([*series, "date"], kind="stable")
        text = rows["text"].rename(None if layout.wide or layout.delays else column)
        which = rows.groupby(series).ngroup().to_numpy()
        rows["value"] = parse_numbers(text, which, self._cells.separator, self._numbers).to_numpy()
        return rows

    def _cases(self, date: str) -> pd.DataFrame:
        """Count a line list's rows, with a zero wherever a day, or a week, has none."""
        layout = self._layout
        keep = line_lists.without_undated(layout.frame, date)
        if layout.version:
            cases = line_lists.reported(
                layout.frame[keep], date, layout.version, self._cells.day_zero
            )
            return cases.assign(location=layout.location[cases.index], value=1.0, text="")
        days = parse_dates(layout.frame[date][keep], self._cells.day_zero)
        limits.check_calendar(days, len(self.locations), "locations", limits.MAX_ROWS)
        table = days.groupby([layout.location[keep], days]).size().unstack(0, fill_value=0)
        weekly = len(table) > 3 and calendar.is_weekly(calendar.day_numbers(table.index, date)[0])
        every = pd.date_range(days.min(), days.max(), freq="7D" if weekly else "D")
        if (gaps := table.index.diff()).max() > pd.Timedelta(days=366):
            warn(f"The dates jump to {table.index[gaps.argmax()]:%Y-%m-%d}. Check the years.")
        table = table.reindex(every, fill_value=0).rename_axis(index="date", columns="location")
        rows = table.stack().astype(float).reset_index(name="value")
        return rows.assign(as_of=days.max(), text="")

    def _as_for_all(self, column: str, date: str) -> Selection:
        """With increments as for the richest counts: a few imported cases would not show it."""
        layout, chosen = self._layout, self._chosen
        usual = key(layout.version or "") in names.VERSIONS
        if (
            usual
            or chosen.increments is not None
            or layout.line_list
            or column not in layout.counts
        ):
            return chosen
        if (richest := layout.frame[layout.counts].nunique().idxmax()) == column:
            return chosen
        return replace(chosen, increments=self._rows(richest, date).attrs["increments"])

    def _starts(self, date: str) -> bool:
        """Whether weekly dates are their weeks' first days."""
        layout = self._layout
        if self._chosen.weeks or layout.numbered_weeks or not layout.dated:
            return self._chosen.weeks == "start"
        if date not in self._start:
            frame = self._cells.frame if date in self._cells.frame else layout.frame
            numbers = periods.numbered_from(frame, date, self._cells.day_zero)
            self._start[date] = names.is_week_start(date) or (
                bool(numbers) and not names.is_week_end(date)
            )
        return self._start[date]

    def _numbers(self) -> Iterator[str]:
        for name in self._layout.numeric:
            yield from self._layout.frame[name].unique()[:1000]

    def _choose_count(self, count: str | None) -> tuple[str, str]:
        """Return the column of counts and, in a table of several targets, the target."""
        layout = self._layout
        if layout.line_list:
            if count is not None and key(count) != line_lists.COUNT:
                raise InputError(
                    f"A line list's rows are counted, so leave out {option('count')}. To add up a "
                    f"column instead, use {option('sum_over')} without {option('line_list')}."
                )
            return line_lists.COUNT, ""
        if count is not None and (named := matches(count, self._targets)):
            return _choose("count", None, layout.counts, []), named[0]
        if count is not None and not matches(count, list(layout.frame)):
            _choose("count", count, self.locations if layout.wide else self.count_columns, [])
        column = _choose("count", count, layout.counts, list(layout.frame))
        if len(self._counted) > 1 and len(self.splits) > 1:
            raise InputError(f"Each date has several rows. {strata.advice(self.splits)}")
        return column, _choose("count", None, self._counted, []) if self._targets else ""

    def _one_location(
        self, count: str | None, date: str | None, location: str | int | None
    ) -> tuple[pd.DataFrame, str]:
        """Return the rows of one location, and a name for its series."""
        layout = self._layout
        # In a wide table a column is both a location and a count, so either option picks it.
        if layout.wide and count and matches(count, self.locations):
            count, location = None, count
        if not self.locations:
            if location is not None and not layout.line_list:
                if count is not None or not matches(location, layout.numeric):
                    raise InputError(
                        f"The table names no locations, so {str(location)!r} cannot be picked. "
                        f"Leave out {option('location')}, or pick rows with {option('where')}."
                    )
                count = str(location)
            rows = self._rows(count, date)
            if location is not None and layout.line_list:
                raise InputError(f"The table names no locations. Use {option('where')} instead.")
            return rows, rows.attrs["count"]
        if location is None and len(self.locations) > 1:
            adding = f", or add up {listing(layout.located)} with {option('sum_over')}"
            raise InputError(
                f"The table has {len(self.locations)} locations. Name one with "
                f"{option('location')}: {listing(self.locations)}{adding * bool(layout.located)}."
            )
        name = self.locations[0] if location is None else layout.places.find(location)
        rows = self._rows(count, date)
        if (which := (rows.attrs["count"], rows.attrs["date"])) not in self._positions:
            self._positions[which] = rows.groupby("location").indices
        found = [self._positions[which].get(part, []) for part in layout.parents.get(name, [name])]
        if (mine := rows.iloc[np.sort(np.concatenate(found)).astype(int)]).empty:
            raise InputError(f"{name!r} has no {rows.attrs['count']!r}. Choose another location.")
        return mine, name

    def _need_versions(self) -> None:
        if not self.versioned:
            raise InputError(
                "The table has no 'as_of' column, so it does not say what was known on an earlier "
                f"day. If another column holds dates of report, name it with {option('reported')}."
                f" If none does, leave out {option('as_of')} and {option('increments')}."
            )
        if not self.dated:
            raise InputError("Vintages need dates, and this table numbers its days.")

    def _known_on(self, rows: pd.DataFrame, as_of: Day | None) -> pd.DataFrame:
        """Keep, for each location and date, the newest row that was published by a day."""
        if as_of is not None:
            self._need_versions()
            day = calendar.as_date(as_of, option("as_of"))
            if day < (first := rows["as_of"].min()):
                raise InputError(
                    f"Nothing was published by {day:%Y-%m-%d}. Set {option('as_of')} to "
                    f"{first:%Y-%m-%d} or later."
                )
            rows = rows[rows["as_of"] <= day]
        if "vintages" in rows.attrs:
            return increments.summed(rows, ["location", *self._parts, "date"])
        if self.versioned:
            newest = rows.groupby(["location", *self._parts, "date"])["as_of"].transform("max")
            rows = rows[rows["as_of"].to_numpy() == newest.to_numpy()]
        self._refuse_duplicates(rows)
        return rows

    def _refuse_duplicates(self, rows: pd.DataFrame) -> None:
        keys = ["location", *self._parts, "as_of", "date"]
        repeated = rows[rows.duplicated(keys, keep=False).to_numpy()]
        if repeated.empty:
            return
        first, layout = repeated.iloc[0], self._layout
        same = repeated[(repeated[keys] == first[keys]).all(axis=1).to_numpy()]
        splits, explained = {}, False
        if not layout.wide:
            lines = layout.frame.loc[repeated.index]
            splits = self._differing(lines, [repeated[name].to_numpy() for name in keys])
            apart = lines[list(splits)].assign(_=repeated.groupby(keys).ngroup().to_numpy())
            explained = not apart.duplicated().any() and all(len(v) <= 12 for v in splits.values())
        if dated := [n for n, v in splits.items() if looks_like_date(v[0]) and not self.versioned]:
            raise InputError(
                f"Duplicate dates: the rows of a date differ in {dated[0]!r}. If those are dates "
                f"of report, name the column with {option('reported')}. Otherwise pick a value "
                f"with {option('where')}, or add the rows up with {option('sum_over')}."
            )
        day = calendar.day_numbers(pd.Index([first["date"]]), "The table")[0][0]
        whose = f" for {first['location']!r}" if first["location"] else ""
        raise InputError(
            f"Duplicate dates: {calendar.describe_day(day, layout.dated)} appears {len(same)} "
            f"times{whose}, with counts {listing(same['text'], 8)} "
            f"(lines {', '.join(map(str, same.index[:8]))}). "
            f"{strata.advice(splits) if splits else 'Keep one row for each date.'}"
            f"{'' if explained else f' {line_lists.REMEDY}'}"
        )

    def _differing(self, frame: pd.DataFrame, keys: list[object]) -> dict[str, tuple[str, ...]]:
        """The columns, counts aside, that differ among rows with the same keys."""
        layout = self._layout
        labels = [
            name
            for name in frame
            if name not in layout.numeric or names.is_stratum_name(name)
            if name not in layout.located and frame[name].nunique() > 1
        ]
        if layout.wide or layout.line_list or not labels:
            return {}
        most = frame[labels].groupby(keys).nunique().max()
        return {name: tuple(frame[name].unique()) for name in labels if most[name] > 1}

    def _on_calendar(
        self, rows: pd.DataFrame, by: str, cumulative: bool | None, name: str | None = None
    ) -> pd.DataFrame:
        """Spread rows over a calendar: a column for each value of `by`, or their sum as `name`."""
        layout, chosen = self._layout, self._chosen
        count, date = rows.attrs["count"], rows.attrs["date"]
        cumulative = self.cumulative if cumulative is None else cumulative
        added, notes = "vintages" in rows.attrs, [*layout.notes, *rows.attrs.get("notes", [])]
        if added and cumulative:
            raise InputError(
                f"Leave out {option('cumulative')}, which is for totals over the dates. If each "
                "report gives a date's count so far, set increments=False (--no-increments)."
            )
        days = increments.vintage_days(rows) if added and by == "as_of" else None
        for doubt in (
            *layout.doubts,
            *reports.ignored(layout.frame, date, self._later_than(date), layout.line_list),
        ):
            warn(doubt)
        check_numbers(rows["text"].rename(None if layout.wide else count), rows["value"])
        if self._parts:
            keys = list(dict.fromkeys(["location", by, "date"]))
            rows = strata.added_up(rows, keys, self._parts, sparse=added)
        regular = not cumulative and chosen.gaps not in ("summed", "zero")
        frame, step = grid.spread(rows, by, layout.dated, regular)
        frame = frame if days is None else increments.accumulated(frame, days)
        if step == 7 and not layout.numbered_weeks and layout.dated:
            frame, moved = grid.by_last_days(
                frame, date, chosen.weeks, self._starts(date), not cumulative
            )
            notes += moved
        elif chosen.weeks in ("start", "end"):
            raise InputError(f"The counts are not dated by week. Leave out {option('weeks')}.")
        if name is not None:
            frame = frame.sum(axis=1, skipna=False).to_frame(name)
        elif by == "location" and layout.parents:
            sums = {
                n: frame[parts].sum(axis=1, skipna=False) for n, parts in layout.parents.items()
            }
            frame = pd.concat([frame, pd.DataFrame(sums)], axis=1)
        known = publishers.known(layout.frame, count)
        reading = Reading(
            chosen.gaps, {}, notes, list(known.voluntary), known.coverage, known.pathogen
        )
        if cumulative:
            frame, reading = grid.differences(frame, reading)
        frame = frame if layout.dated else grid.by_day_number(frame, step)
        frame.attrs = reading.attrs()
        return frame


def _choose(
    role: str, wanted: str | None, plausible: Sequence[str], columns: list[str], hint: str = ""
) -> str:
    """Return the column that was asked for, or else the only plausible one."""
    if wanted is None and len(plausible) == 1:
        return plausible[0]
    if wanted is not None and len(found := matches(wanted, columns)) == 1:
        return found[0]
    problem = f"The table has several {role} columns"
    if wanted is not None:
        problem = f"There is no column {wanted!r}"
    raise InputError(f"{problem}. Set {option(role)} to one of {listing(plausible)}.{hint}")
