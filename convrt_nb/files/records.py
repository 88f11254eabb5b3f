"""From the cells of a known layout to dated numbers, and from those to a calendar."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import (
    covariates,
    grid,
    increments,
    kinds,
    limits,
    line_lists,
    names,
    periods,
    publishers,
    reports,
    strata,
)
from convrt_nb.files.layouts import Layout
from convrt_nb.files.numerals import (
    BELOW_LIMIT,
    check_numbers,
    is_absent,
    is_missing,
    parse_numbers,
)
from convrt_nb.files.rows import flagged, parse_both
from convrt_nb.files.text import listing, option
from convrt_nb.model.arrays import Flags, Ints
from convrt_nb.series import calendar
from convrt_nb.series.dates import looks_like_date, parse_dates
from convrt_nb.series.measures import kind_of, kind_option, measure_named
from convrt_nb.series.types import Kind
from convrt_nb.series.words import key

Day = str | dt.date

_QUESTION = (
    "It is not clear whether each report gives what it adds to a count, or the count so far. Set "
    "increments=True (--increments) for the first, or increments=False (--no-increments)."
)
_BY_DELAY = "reports at each date plus its delay"
_REPORTS = "reports that each give the count so far", "reports that each add to a count"


class Records:
    """One column or target of a layout, as numbers by the dates of another column.

    Attributes
    ----------
    rows
        The ``location``, ``as_of`` day, ``date``, ``text`` and ``value`` of each row, and a column
        for each that is summed over. They are indexed by line, unless they are sums of reports.
    adding
        Whether the table's reports are increments.
    vintages
        If `rows` say what each vintage adds: the last one, and the days between two.
    """

    def __init__(
        self, layout: Layout, column: str, target: str, date: str, beside: "Callable[..., Records]"
    ) -> None:
        """`beside` gives the records of another column, target and date of the same layout."""
        self.layout, self.column, self.target, self.date = layout, column, target, date
        self.name, self.measure = target or column, layout.measure(column, target)
        self.kind, self.notes = kind_of(self.measure), list(layout.notes)
        self.adding = layout.chosen.increments
        self.vintages: tuple[pd.Timestamp, int] | None = None
        self._parts = {f"part {i}": name for i, name in enumerate(layout.summed)}
        self._series = ["location", *self._parts]
        kinds.refuse_adding(
            self.name,
            self.kind,
            {"sum_over": layout.summed, "increments": self.adding, "line_list": layout.line_list},
        )
        self.rows = self._cases() if layout.line_list else self._counts()
        if date == layout.version:
            raise InputError(
                f"{date!r} holds the dates of report. Set {option('date')} to another."
            )
        if layout.version or layout.delay or (layout.delays and column in layout.counts):
            self._read_reports(beside)
        elif self.adding and not layout.versioned and not layout.summed:
            layout.need_versions()

    def _dated(self) -> tuple[pd.DataFrame, pd.DataFrame, Flags]:
        """The target's cells; each row's location, vintage and date; and which have no vintage."""
        layout, target = self.layout, self.target
        keep = (layout.frame[layout.target] == target).to_numpy() if target else slice(None)
        frame = layout.frame[keep]
        dates, blank = frame[self.date], np.zeros(len(frame), bool)
        if layout.version:
            blank = (frame[layout.version] == "").to_numpy()
            versions = frame[layout.version].mask(blank, dates.to_numpy())
            days, as_of = parse_both(dates, versions, layout.cells.day_zero)
        else:
            days = parse_dates(dates, layout.cells.day_zero)
            as_of = days.max()
        parts = {part: frame[name].to_numpy() for part, name in self._parts.items()}
        rows = {"location": layout.location[keep], **parts, "as_of": as_of, "date": days}
        return frame, pd.DataFrame(rows), blank

    def _counts(self) -> pd.DataFrame:
        layout, series = self.layout, [*self._series, "as_of"]
        frame, rows, blank = self._dated()
        rows["text"] = frame[self.column].to_numpy()
        if blank.any():  # Only future values of covariates need no day of publication.
            for line, text in rows["text"][blank].items():
                if not (layout.covariates and is_absent(text)) or blank.all():
                    raise InputError(f"Line {line} has no date in {layout.version!r}. Fill it in.")
            frame, rows = frame[~blank], rows[~blank]
        if layout.delays or layout.delay:
            spread = layout.delays if self.column in layout.counts else {}
            rows = reports.delayed(rows, frame, spread, layout.delay)
        rows = rows.sort_values([*series, "date"], kind="stable")
        text = rows["text"].rename(None if layout.wide or layout.delays else self.column)
        if self.kind == "concentration" and (low := flagged(text, BELOW_LIMIT.fullmatch)).any():
            example, text = text[low].iloc[0][:40], text.mask(low, "0")
            self.notes.append(f"cells such as {example!r} are 0, below the limit of detection")
        which = rows.groupby(series).ngroup().to_numpy()
        rows["value"] = self._numbers(text, which, self.kind).to_numpy()
        if self.kind == "concentration":
            # Rows that differ in a label, such as the site or the virus, are no replicates.
            labels = [name for name in layout.labels(frame) if name not in layout.dates]
            apart = [frame[n][rows.index].to_numpy() for n in labels if not names.is_of_a_sample(n)]
            samples = kinds.averaged(rows, [*series, "date", *apart])
            self.notes += ["samples of one day are averaged"] * (len(samples) < len(rows))
            rows = samples
        if layout.covariates:
            # Where an empty cell is a zero, one location's counts go on as long as any other's.
            own = ["location"] * (layout.chosen.gaps != "zero") + ["as_of"] * bool(layout.version)
            rows = covariates.without_future(rows, own)
        return rows

    def _numbers(self, cells: pd.Series, series: Ints, kind: Kind) -> pd.Series:
        """`parse_numbers`, with the rest of the table to show its decimal mark."""
        layout = self.layout

        def elsewhere() -> Iterator[str]:
            for name in layout.numeric:
                yield from layout.frame[name].unique()[:1000]
            for name in layout.covariates:
                yield from layout.cells.frame[name].unique()[:1000]

        return parse_numbers(cells, series, layout.cells.separator, elsewhere(), kind)

    def _cases(self) -> pd.DataFrame:
        """Count a line list's rows, with a zero wherever a day, or a week, has none."""
        layout, day_zero = self.layout, self.layout.cells.day_zero
        frame = layout.frame[line_lists.without_undated(layout.frame, self.date)]
        if layout.version:
            cases = line_lists.reported(frame, self.date, layout.version, day_zero)
            return cases.assign(location=layout.location[cases.index], value=1.0, text="")
        days = parse_dates(frame[self.date], day_zero)
        limits.check_calendar(days, len(layout.places.names), "locations", limits.MAX_ROWS)
        table = days.groupby([layout.location[days.index], days]).size().unstack(0, fill_value=0)
        weekly = periods.are_weekly(table.index, least=4)
        every = pd.date_range(days.min(), days.max(), freq="7D" if weekly else "D")
        if (gaps := table.index.diff()).max() > pd.Timedelta(days=366):
            warn(f"The dates jump to {table.index[gaps.argmax()]:%Y-%m-%d}. Check the years.")
        table = table.reindex(every, fill_value=0).rename_axis(index="date", columns="location")
        rows = table.stack().astype(float).reset_index(name="value")
        return rows.assign(as_of=days.max(), text="")

    def _read_reports(self, beside: "Callable[..., Records]") -> None:
        """Turn the rows of a versioned table into increments `by_vintage`.

        Running totals beside a column of dates of report are vintages already, and stay so.
        """
        layout, header, gaps = self.layout, self.layout.version, self.layout.chosen.gaps
        of_versions = key(header or "") in names.VERSIONS
        adding = self.adding if self.kind == "count" else False
        if adding is None and not of_versions and not layout.line_list:
            # It is as for the richest counts: a few imported cases would not show it.
            counts = layout.counted(self.target)
            richest = layout.frame[counts].nunique().idxmax() if self.column in counts else None
            if richest not in (None, self.column):
                adding = beside(richest, self.target, self.date).adding
        rows = self.rows if header else increments.published(self.rows)
        if layout.line_list:
            if of_versions and not adding:
                line_lists.refuse_snapshots(rows, str(header))
            adding = True
        elif adding is None:
            adding = increments.are_increments(rows, settling=not header)
            if of_versions:  # Such a header says totals, so the reader only asks if they fall.
                adding = None if adding else False
        self.adding = adding
        if adding is not False or not of_versions:
            self.notes += [f"dates of report in {header}" if header else _BY_DELAY]
            self.notes += [] if layout.line_list else [_REPORTS[bool(adding)]]
        if header and adding is False:
            return
        if not layout.line_list:
            self._refuse_duplicates(rows)
            given = rows[rows["value"].notna()]
            check_numbers(given["text"].rename(None), given["value"])
            if gaps is None:
                calendar.check_spacing(periods.day_numbers(rows["date"]), layout.dated)
        if adding is None:
            raise InputError(_QUESTION)
        weekly = periods.are_weekly(rows["date"], least=4 if layout.line_list else 2)
        by_start = weekly and self._starts
        if header:
            increments.check_order(rows, -6 if weekly and not by_start else 0, header)
        filled = adding and not layout.delays and gaps not in ("summed", "unobserved")
        rows = rows if adding else increments.differenced(rows)
        self.rows, last, step = increments.by_vintage(rows, weekly, by_start, filled)
        self.vintages = last, step

    @cached_property
    def _starts(self) -> bool:
        """Whether weekly dates are their weeks' first days."""
        layout, cells, date = self.layout, self.layout.cells, self.date
        if layout.chosen.weeks or layout.numbered_weeks or not layout.dated:
            return layout.chosen.weeks == "start"
        frame = cells.frame if date in cells.frame else layout.frame
        shown = periods.are_first_days(frame, date, cells.day_zero)
        return names.is_week_start(date) or (shown and not names.is_week_end(date))

    @cached_property
    def _positions(self) -> dict[str, Ints]:
        return self.rows.groupby("location").indices

    def _of(self, location: str) -> pd.DataFrame:
        """The rows of a location or of its parts; or all, if the table names no locations."""
        if not self.layout.places.names:
            return self.rows
        parts = self.layout.parents.get(location, [location])
        found = np.concatenate([self._positions.get(part, []) for part in parts])
        if not len(found):
            raise InputError(f"{location!r} has no {self.name!r}. Choose another location.")
        return self.rows.iloc[np.sort(found).astype(int)]

    def counts(
        self, location: str | None, cumulative: bool | None, as_of: Day | None
    ) -> pd.DataFrame:
        """The counts as they were known on a day: of one location, or with ``None`` of each."""
        rows = self._known_on(self.rows if location is None else self._of(location), as_of)
        return self._on_calendar(rows, "location", cumulative, location)

    def by_vintage(self, location: str, cumulative: bool | None) -> pd.DataFrame:
        """One location's counts in each vintage."""
        self._refuse_duplicates(rows := self._of(location))
        if key(str(self.layout.version)).startswith("issue") and not self.vintages:
            # An issue lists only the counts that changed; the others still stand.
            issues = sorted(set(rows["as_of"]))
            limits.check_calendar(rows["date"], len(issues), "issues", 2 * limits.MAX_ROWS)
            rows = pd.concat([self._known_on(rows, day).assign(as_of=day) for day in issues])
        frame = self._on_calendar(rows, "as_of", cumulative)
        frame.attrs["name"] = location
        return frame

    def covariates(self, places: list[str], as_of: Day | None) -> dict[str, pd.DataFrame]:
        """The covariates of these locations."""
        layout = self.layout
        _, rows, blank = self._dated()
        if self.vintages:  # A late report of a count does not make its covariates late.
            rows["as_of"] = rows[["as_of", "date"]].min(axis=1).to_numpy()
        rows["as_of"] = rows["as_of"].mask(blank, rows["date"].min())
        if as_of is not None:
            layout.need_versions()
            rows = rows[rows["as_of"] <= calendar.as_date(as_of, option("as_of"))]
        rows = rows[rows["location"].isin(places)].sort_values(["location", "as_of", "date"])
        by_first_days = self.kind != "concentration" and self._starts

        def on_days(values: pd.Series) -> pd.Series:
            if not layout.dated:
                return values.set_axis(pd.Index(periods.day_numbers(values.index), name="day"))
            weekly = by_first_days and periods.are_weekly(values.index)
            return values.shift(6, freq="D") if weekly else values

        found: dict[str, dict[str, pd.Series]] = {place: {} for place in places}
        for name in layout.covariates:
            own = rows.assign(text=layout.cells.frame[name].loc[rows.index].to_numpy())
            own = own[~flagged(own["text"], is_missing)]
            values = covariates.parse(own["text"].rename(name), own["location"], self._numbers)
            values = covariates.by_date(own.assign(value=values.to_numpy()), name, self._day)
            for place, each in values.groupby("location"):
                found[place][name] = on_days(each.droplevel("location"))
        return {
            place: pd.DataFrame(own, columns=layout.covariates, dtype=float)
            for place, own in found.items()
        }

    def _day(self, date: pd.Timestamp) -> str:
        return calendar.describe_day(periods.day_numbers(pd.Index([date]))[0], self.layout.dated)

    def _known_on(self, rows: pd.DataFrame, as_of: Day | None) -> pd.DataFrame:
        """Keep, for each location and date, the newest row that was published by a day."""
        if as_of is not None:
            self.layout.need_versions()
            day = calendar.as_date(as_of, option("as_of"))
            if day < (first := rows["as_of"].min()):
                raise InputError(
                    f"Nothing was published by {day:%Y-%m-%d}. Set {option('as_of')} to "
                    f"{first:%Y-%m-%d} or later."
                )
            rows = rows[rows["as_of"] <= day]
        if self.vintages:
            return increments.summed(rows, [*self._series, "date"])
        if self.layout.versioned:
            newest = rows.groupby([*self._series, "date"])["as_of"].transform("max")
            rows = rows[rows["as_of"].to_numpy() == newest.to_numpy()]
        self._refuse_duplicates(rows)
        return rows

    def _refuse_duplicates(self, rows: pd.DataFrame) -> None:
        keys, layout = [*self._series, "as_of", "date"], self.layout
        repeated = rows[rows.duplicated(keys, keep=False).to_numpy()]
        if repeated.empty:
            return
        first = repeated.iloc[0]
        same = repeated[(repeated[keys] == first[keys]).all(axis=1).to_numpy()]
        splits, explained = {}, False
        if not layout.wide:
            lines = layout.frame.loc[repeated.index]
            splits = layout.differing(lines, [repeated[name].to_numpy() for name in keys])
            apart = lines[list(splits)].assign(_=repeated.groupby(keys).ngroup().to_numpy())
            explained = not apart.duplicated().any() and all(len(v) <= 12 for v in splits.values())
        dated = [name for name, values in splits.items() if looks_like_date(values[0])]
        if dated and not layout.versioned:
            raise InputError(
                f"Duplicate dates: the rows of a date differ in {dated[0]!r}. If those are dates "
                f"of report, name the column with {option('reported')}. Otherwise pick a value "
                f"with {option('where')}, or add the rows up with {option('sum_over')}."
            )
        whose = f" for {first['location']!r}" if first["location"] else ""
        counted = self.kind == "count"
        samples = f" If they are replicate samples, set {kind_option('concentration')}."
        raise InputError(
            f"Duplicate dates: {self._day(first['date'])} appears {len(same)} "
            f"times{whose}, with counts {listing(same['text'], 8)} "
            f"(lines {', '.join(map(str, same.index[:8]))}). "
            f"{strata.advice(splits, counted) if splits else 'Keep one row for each date.'}"
            f"{f' {line_lists.REMEDY}{samples}' * (counted and not explained)}"
        )

    def _on_calendar(
        self, rows: pd.DataFrame, by: str, cumulative: bool | None, name: str | None = None
    ) -> pd.DataFrame:
        """Spread rows over a calendar: a column for each value of `by`, or their sum as `name`."""
        layout, kind, date = self.layout, self.kind, self.date
        weeks, gaps = layout.chosen.weeks, layout.chosen.gaps
        cumulative = layout.cumulative if cumulative is None else cumulative
        kinds.refuse_adding(self.name, kind, {"cumulative": cumulative or layout.parents})
        if self.vintages and cumulative:
            raise InputError(
                f"Leave out {option('cumulative')}, which is for totals over the dates. If each "
                "report gives a date's count so far, set increments=False (--no-increments)."
            )
        days = None
        if self.vintages and by == "as_of":
            last, step = self.vintages
            days = pd.date_range(rows["as_of"].min(), last, freq=f"{step}D", name="as_of")
            limits.check_calendar(rows["date"], len(days), "vintages", limits.MAX_CELLS // 2)
        unused = reports.ignored(layout.frame, date, layout.later_than(date), layout.line_list)
        for doubt in layout.doubts + unused:
            warn(doubt)
        check_numbers(rows["text"].rename(None if layout.wide else self.name), rows["value"])
        if self._parts:
            keys = list(dict.fromkeys(["location", by, "date"]))
            rows = strata.added_up(rows, keys, self._parts, sparse=bool(self.vintages))
        regular = kind == "count" and not cumulative and gaps not in ("summed", "zero")
        frame, step = grid.spread(rows, by, layout.dated, regular)
        frame, moved = frame if days is None else increments.accumulated(frame, days), list[str]()
        if kind != "concentration" and step == 7 and not layout.numbered_weeks and layout.dated:
            frame, moved = grid.by_last_days(frame, date, weeks, self._starts, not cumulative)
        elif weeks in ("start", "end") and kind == "concentration":
            raise InputError(f"A sample is of one day, not a week. Leave out {option('weeks')}.")
        elif weeks in ("start", "end"):
            raise InputError(f"The counts are not dated by week. Leave out {option('weeks')}.")
        if name is not None:
            frame = frame.sum(axis=1, skipna=False).to_frame(name)
        elif by == "location" and layout.parents:
            sums = {n: frame[of].sum(axis=1, skipna=False) for n, of in layout.parents.items()}
            frame = pd.concat([frame, pd.DataFrame(sums)], axis=1)
        frame, since = grid.differences(frame) if cumulative else (frame, {})
        if not layout.dated:  # Give back the day numbers that the dates stood for.
            first, last = periods.day_numbers(frame.index)[[0, -1]]
            frame = frame.set_axis(pd.RangeIndex(first, last + 1, step, name="day"))
        plain = self.measure == measure_named(name or self.name) == "count"
        frame.attrs = replace(
            publishers.known(layout.frame, self.name),
            gaps=gaps or ("summed" if since else None),
            since=since,
            notes=self.notes + moved,
            measure=None if plain else self.measure,
        ).attrs()
        return frame
