"""A source that has been parsed once: what it holds, and its counts on a calendar."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from convrt_nb.delays.matching import same_disease
from convrt_nb.delays.presets import PATHOGENS
from convrt_nb.errors import InputError, warn
from convrt_nb.files import kinds, limits, line_lists, names, publishers, strata
from convrt_nb.files.cells import Cells
from convrt_nb.files.layouts import Selection, recognise
from convrt_nb.files.opening import Source, read_cells
from convrt_nb.files.periods import Weeks
from convrt_nb.files.records import Day, Records
from convrt_nb.files.rows import date_columns
from convrt_nb.files.strata import Where
from convrt_nb.files.text import listing, matches, option
from convrt_nb.series.measures import kind_of, measure_named
from convrt_nb.series.types import Gaps, Kind
from convrt_nb.series.words import key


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
    kind: Kind | None = None,
    covariates: str | Iterable[str] | None = None,
) -> "Table":
    """Parse a source once, to ask what it holds and to read it as often as needed.

    Parameters
    ----------
    source, where, sum_over, line_list, weeks, gaps, encoding, reported, increments, kind
        As for `convrt_nb.read_counts`.
    covariates
        Columns that act on Rt, for `Table.read_covariates`. They are never taken for counts or
        locations, and the counts then end before any last rows that have only covariates.

    Raises
    ------
    InputError
        If the source cannot be read, or is not a table of dates and numbers. Having several
        locations, count columns or date columns, or being a line list, is no error here.
    """
    chosen = Selection(
        where, sum_over, line_list, weeks, gaps, reported, increments, kind, covariates
    )
    return Table(read_cells(source, encoding), chosen)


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
    location_columns : tuple of str
        The columns whose values name the locations.
    report_column : str or None
        The column that is read as each row's date of report.
    population_column : str or None
        The column that seems to hold each location's population.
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
        self._parsed: dict[tuple[str, str, str], Records] = {}
        self._variants: dict[tuple[str | None, bool | None], Table] = {}
        self._targets = list(layout.frame[layout.target].unique()) if layout.target else []
        fitting = [t for t in self._targets if chosen.kind == measure_named(t) != "count"]
        counted = [t for t in self._targets if not names.is_other_number(t)]
        counted = counted if chosen.kind in (None, "count") else []
        self._counted = fitting or counted or self._targets
        by_target = self._targets and len(layout.counts) == 1
        self.count_columns = tuple(self._counted if by_target else layout.counts)
        self.date_columns = tuple(layout.dates)
        self.locations = layout.places.names
        self.totals = layout.places.totals
        self.location_columns = tuple(layout.located)
        self.report_column = layout.version
        self.population_column = next(filter(names.is_population, layout.numeric), None)
        self.versioned = layout.versioned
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
        kind: Kind | None = None,
        covariates: str | Iterable[str] | None = None,
    ) -> "Table":
        """Return the same source with its rows taken in this way; see `open_table`."""
        chosen = Selection(
            where, sum_over, line_list, weeks, gaps, reported, increments, kind, covariates
        )
        return Table(self._cells, chosen)

    def with_reports(self, date: str | None = None) -> "Table":
        """The table as a versioned one, if a column that it leaves unused is plainly of reports.

        That is a line list's ``report_date`` or the like, or later dates that are summed over.
        """
        layout = self._layout
        plain = names.among(layout.dates, names.VERSIONS + names.REPORTS) * layout.line_list
        dates = [name for name in layout.dates if name not in plain[:1]]
        for own in matches(date, list(layout.frame)) if date else dates:
            later = layout.later_than(own)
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

    @cached_property
    def report_columns(self) -> tuple[str, ...]:
        """The plausible choices for ``reported``, if the table is not versioned without it."""
        dates = [] if self.versioned else date_columns(self._layout.frame)
        return tuple(dates) if len(dates) > 1 else ()

    @cached_property
    def splits(self) -> dict[str, tuple[str, ...]]:
        """The columns that split the rows of one date and location, each with its values."""
        layout = self._layout
        keys = [*layout.dates, *filter(None, [layout.version, layout.delay]), *layout.summed]
        together = [layout.location.to_numpy(), *(layout.frame[name].to_numpy() for name in keys)]
        return layout.differing(layout.frame, together)

    @cached_property
    def pathogens(self) -> dict[str, str]:
        """For those of `count_columns` whose meaning is known, their key in `PATHOGENS`."""
        found = {name: publishers.known(self._layout.frame, name) for name in self.count_columns}
        return {name: known.pathogen for name, known in found.items() if known.pathogen}

    def kind(self, count: str | None = None) -> Kind:
        """The kind of value in a column or a target: as was given, or else as the table shows."""
        return kind_of(self._layout.measure(*self._column_and_target(count)))

    def is_percent(self, count: str | None = None) -> bool:
        """Whether the header or the cells of a column of shares say that they are percentages."""
        column, target = self._column_and_target(count)
        return not self.line_list and kinds.is_percent(self._layout.frame, column, target)

    def _column_and_target(self, count: str | None) -> tuple[str, str]:
        return self._choose_count(None if self.is_location(count) else count)

    def match(self, count: str | None, pathogen: str | None) -> tuple[str | None, str | None]:
        """Complete a choice of counts and of a key in `PATHOGENS`, as far as the layout is known.

        The pathogen picks the column, and the column picks the preset. If both are given they
        stand, and the estimators warn of a mismatch.
        """
        known, frame = self.pathogens, self._layout.frame
        if count is None and pathogen is not None:
            if pathogen.endswith("_visits") and pathogen not in known.values():
                for target in self._targets:  # Shares that stand beside counts are read if asked.
                    if publishers.known(frame, target).pathogen == pathogen:
                        return target, pathogen
            visits = f"{pathogen.partition('_')[0]}_visits"
            if visits in PATHOGENS and publishers.is_hub_visits(frame, "value"):
                known = {"value": visits}
            fitting = [name for name, preset in known.items() if same_disease(preset, pathogen)]
            if len(fitting) == 1:
                if (preset := known[fitting[0]]) != pathogen:
                    what = "emergency visits" if preset == visits else "hospital admissions"
                    warn(
                        f"{fitting[0]!r} holds {what}, so the {preset} preset is "
                        f"used. To keep {pathogen}, name the column with {option('count')}."
                    )
                return fitting[0] if len(self.count_columns) > 1 else None, preset
        if count is None and len(self.count_columns) == 1:
            return None, pathogen or known.get(self.count_columns[0])
        if count is not None and pathogen is None and self.has(count):
            return count, publishers.known(frame, count).pathogen
        return count, pathogen

    def has(self, count: str) -> bool:
        """Whether there is a column, or a target, of this name."""
        return bool(matches(count, [*self._cells.frame, *self._targets]))

    def find(self, location: str | int) -> str:
        """Return the table's own name for a location."""
        return self._layout.places.find(location)

    def same_places(self, other: "Table") -> dict[str, str]:
        """For each location that another table has too, by name or by code, its name there."""
        return self._layout.places.among(other._layout.places)

    def check_size(self, locations: int, *, count: str | None, date: str | None) -> None:
        """Refuse to read so many locations, one at a time, if together they pass the limit."""
        dates = self._chosen_records(count, date).rows["date"]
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
            records, name = self.narrow._as_of(date, as_of)._one_location(count, date, None)
        else:
            records, name = self._as_of(date, as_of)._one_location(count, date, location)
        return records.counts(name, cumulative, as_of)[name].rename(name)

    def _as_of(self, date: str | None, as_of: Day | None) -> "Table":
        """The table in which to look for what was known on a day, if one is given."""
        return self if as_of is None else self.with_reports(date)

    def read_locations(
        self,
        *,
        count: str | None = None,
        date: str | None = None,
        cumulative: bool | None = None,
        as_of: Day | None = None,
    ) -> pd.DataFrame:
        """Return every location's counts; see `convrt_nb.read_locations`."""
        table = self._as_of(date, as_of)
        if not table.locations or table.is_location(count):
            counts = table.read_counts(count=count, date=date, cumulative=cumulative, as_of=as_of)
            frame = counts.to_frame()
        else:
            frame = table._chosen_records(count, date).counts(None, cumulative, as_of)
            frame = frame[[name for name in table.locations if name in frame]]
        return frame.rename_axis(columns="location")

    def read_populations(self, column: str | None = None, *, date: str | None = None) -> pd.Series:
        """Return each location's last value of a column, by default of `population_column`.

        It is what `convrt_nb.estimate_many` takes as ``population``.
        """
        if (column := column or self.population_column) is None or self.line_list:
            raise InputError("The table has no column of populations by date. Give the number.")
        frame = self.standing.read_locations(count=column, date=date, cumulative=False)
        return pd.Series(frame.ffill().iloc[-1].to_dict(), name="population")

    def read_covariates(
        self,
        *,
        count: str | None = None,
        date: str | None = None,
        location: str | int | None = None,
        as_of: Day | None = None,
    ) -> pd.DataFrame | dict[str, pd.DataFrame]:
        """Return the ``covariates`` of `open_table`, future values included, for the estimators.

        That is a frame of dates by covariates. If the table has several locations and none is
        named, it is a dict with such a frame for each, which `convrt_nb.estimate_many` takes.
        """
        if not self._layout.covariates:
            raise InputError("Name the columns first, as open_table(source, covariates=[...]).")
        table = self._as_of(date, as_of)
        places = [table.find(location)] if location is not None else list(table.locations or [""])
        if table.is_location(count):  # Every column of such a table has the same covariates.
            count, places = None, places[:1]
        found = table._chosen_records(count, date).covariates(places, as_of)
        return found if len(places) > 1 else found[places[0]]

    def read_vintages(
        self,
        *,
        count: str | None = None,
        date: str | None = None,
        location: str | int | None = None,
        cumulative: bool | None = None,
    ) -> pd.DataFrame:
        """Return one location's counts in each vintage; see `convrt_nb.read_vintages`."""
        table = self.with_reports(date)
        table._layout.need_versions()
        records, name = table._one_location(count, date, location)
        return records.by_vintage(name, cumulative)

    @cached_property
    def narrow(self) -> "Table":
        """The same table, with no column taken for a location."""
        return Table(self._cells, replace(self._chosen, wide=False))

    def _records(self, column: str, target: str, date: str) -> Records:
        """Each choice of columns is parsed once."""
        if (choice := (column, target, date)) not in self._parsed:
            self._parsed[choice] = Records(self._layout, *choice, self._records)
        return self._parsed[choice]

    def _chosen_records(self, count: str | None, date: str | None) -> Records:
        """Return the records of the columns that were asked for, or are plainly meant."""
        layout = self._layout
        if layout.line_list and not self._chosen.line_list:
            raise InputError(
                f"The table looks like a line list, with a row for each case: none of its columns "
                f"({listing(layout.frame, 12)}) holds counts. To count the rows, set "
                "line_list=True (--line-list). If it is no line list, set line_list=False "
                "(--no-line-list)."
            )
        hint = f" If one holds dates of report, name it with {option('reported')}."
        hint *= not self.versioned and len(layout.dates) > 1
        date = _choose("date", date, layout.dates, list(layout.frame), hint)
        return self._records(*self._choose_count(count), date)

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
        several = len(layout.counts) > 1 and len(self._counted) > 1
        which = strata.advice({str(layout.target): self._counted}, adding=False) * several
        if several and (count is None or matches(count, self._targets)):
            _choose("count", None, layout.counts, [], f" {which}")
        if count is not None and (named := matches(count, self._targets)):
            return _choose("count", None, layout.counts, []), named[0]
        if count is not None and not matches(count, list(layout.frame)):
            _choose("count", count, self.locations if layout.wide else self.count_columns, [])
        column = _choose("count", count, layout.counts, list(layout.frame))
        if len(self._counted) > 1 and len(self.splits) > 1:
            raise InputError(f"Each date has several rows. {strata.advice(self.splits)}")
        if several:
            raise InputError(f"Each date has several rows. {which}")
        return column, _choose("count", None, self._counted, []) if self._targets else ""

    def _one_location(
        self, count: str | None, date: str | None, location: str | int | None
    ) -> tuple[Records, str]:
        """Return the records that hold one location, and a name for its series."""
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
            records = self._chosen_records(count, date)
            if location is not None and layout.line_list:
                raise InputError(f"The table names no locations. Use {option('where')} instead.")
            return records, records.name
        if location is None and len(self.locations) > 1:
            adding = f", or add up {listing(layout.located)} with {option('sum_over')}"
            adding *= bool(layout.located and layout.counted())
            raise InputError(
                f"The table has {len(self.locations)} locations. Name one with "
                f"{option('location')}: {listing(self.locations)}{adding}."
            )
        name = self.locations[0] if location is None else layout.places.find(location)
        return self._chosen_records(count, date), name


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
