"""Decide what each column of a table means, from known layouts or from names and contents."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import get_args

import pandas as pd

from convrt_nb.checks import one_of
from convrt_nb.errors import InputError
from convrt_nb.files import (
    covariates,
    kinds,
    limits,
    line_lists,
    names,
    numerals,
    periods,
    publishers,
    reports,
    rows,
    strata,
)
from convrt_nb.files.cells import Cells
from convrt_nb.files.places import Places, name_rows
from convrt_nb.files.text import listed, listing, option
from convrt_nb.series.dates import are_day_numbers, looks_like_date, parse_dates
from convrt_nb.series.measures import Measured, kind_of, measure_named
from convrt_nb.series.places import are_states, state
from convrt_nb.series.types import Gaps, Kind
from convrt_nb.series.words import key, words

_JHU_COLUMNS = {"provincestate", "countryregion", "lat", "long"}


@dataclass
class Selection:
    """The user's word on how the rows are to be taken; see `read_counts`."""

    where: strata.Where | None
    sum_over: str | Iterable[str] | None
    line_list: bool | None
    weeks: periods.Weeks | None
    gaps: Gaps | None
    reported: str | None
    increments: bool | None
    kind: Kind | None
    covariates: str | Iterable[str] | None = None
    wide: bool = True
    """Whether columns may be taken for locations."""

    def __post_init__(self) -> None:
        one_of(self.line_list, "line_list", (None, True, False))
        one_of(self.increments, "increments", (None, True, False))
        one_of(self.weeks, "weeks", (None, *get_args(periods.Weeks)))
        one_of(self.gaps, "gaps", (None, *get_args(Gaps)))
        one_of(self.kind, "kind", (None, *get_args(Kind)))
        self.sum_over, self.covariates = (
            [] if given is None else list(map(str, listed(given)))
            for given in (self.sum_over, self.covariates)
        )


@dataclass
class Layout:
    """A table in long form, with the role of each column. `recognise` fills it in."""

    cells: Cells
    chosen: Selection
    frame: pd.DataFrame
    """The text cells, indexed by line number."""
    covariates: list[str]
    """The columns that were set aside before any role was given. `frame` lacks them."""
    summed: list[str]
    """The columns whose rows are to be added up."""
    version: str | None
    """The column that says when each row was published."""
    delays: dict[str, int] = field(default_factory=dict)
    """Or the columns that each hold the reports of one delay, with those delays."""
    delay: str | None = None
    """Or the column that gives each row's delay."""
    dates: list[str] = field(default_factory=list)
    counts: list[str] = field(default_factory=list)
    """The columns that may be meant, of all the `numeric` ones."""
    numeric: list[str] = field(default_factory=list)
    target: str | None = None
    """The column that says what each row counts, if it has several values."""
    located: list[str] = field(default_factory=list)
    """The columns that name the `places`."""
    places: Places = field(init=False)
    location: pd.Series = field(init=False)
    """Each row's location, or "" if the table names none."""
    parents: dict[str, list[str]] = field(default_factory=dict)
    """For locations that have no rows of their own, the locations that add up to them."""
    others: list[str] = field(default_factory=list)
    """In a table with a column for each location, the numbers that are no location's counts."""
    wide: bool = False
    cumulative: bool = False
    line_list: bool = False
    numbered_weeks: bool = False
    dated: bool = True
    """False if the dates stand for day numbers."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, for the summary."""
    doubts: list[str] = field(default_factory=list)
    """What deserves a warning."""
    _later: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def versioned(self) -> bool:
        return bool(self.version or self.delays or self.delay)

    def need_versions(self) -> None:
        if not self.versioned:
            raise InputError(
                "The table has no 'as_of' column, so it does not say what was known on an earlier "
                f"day. If another column holds dates of report, name it with {option('reported')}."
                f" If none does, leave out {option('as_of')} and {option('increments')}."
            )
        if not self.dated:
            raise InputError("Vintages need dates, and this table numbers its days.")

    def later_than(self, date: str) -> dict[str, float]:
        """The columns that may be dates of report, though they are not read as such."""
        if date not in self._later:
            others = self.dates if self.line_list else self.summed
            others = [] if self.versioned or self.wide else others
            self._later[date] = reports.later_shares(self.frame, date, others, self.cells.day_zero)
        return self._later[date]

    def measure(self, column: str, target: str = "") -> Measured:
        """What a column measures: as the user says, or else as the table shows."""
        found = "count" if self.line_list else kinds.measure(self.frame, column, target)
        return found if self.chosen.kind in (None, kind_of(found)) else self.chosen.kind or found

    def counted(self, target: str = "") -> list[str]:
        """Those of `counts` that hold no shares or concentrations."""
        return [name for name in self.counts if kind_of(self.measure(name, target)) == "count"]

    def labels(self, frame: pd.DataFrame) -> list[str]:
        """The columns, but for counts and locations, that vary among these rows."""
        return [
            name
            for name in ([] if self.wide or self.line_list else frame)
            if name not in self.numeric or names.is_stratum_name(name)
            if name not in self.located and frame[name].nunique() > 1
        ]

    def differing(self, frame: pd.DataFrame, keys: list[object]) -> dict[str, tuple[str, ...]]:
        """Those of the `labels` that differ among rows with the same keys, with their values."""
        if not (labels := self.labels(frame)):
            return {}
        most = frame[labels].groupby(keys).nunique().max()
        return {name: tuple(frame[name].unique()) for name in labels if most[name] > 1}


def recognise(cells: Cells, chosen: Selection) -> Layout:
    """Work out a table's layout."""
    frame, where = strata.picked(cells.frame, chosen.where or {})
    aside = covariates.named(frame, chosen.covariates or [])
    frame = frame.drop(columns=aside) if aside else frame
    summed = [strata.column(name, frame, option("sum_over")) for name in chosen.sum_over or []]
    reported = None if chosen.reported is None else reports.named(frame, chosen.reported)
    summed = [name for name in dict.fromkeys(summed) if name != reported]
    layout = Layout(cells, chosen, frame, aside, summed, reported)
    layout.notes += [f"rows with {strata.describe(where)}"] if where else []
    layout.notes += [f"sums over {', '.join(summed)}"] if summed else []
    layout.notes += ["a line list, one row a case"] if chosen.line_list else []

    guesses = _find_dates(layout)
    if not (down := bool(layout.dates)):
        _dates_across(layout)
    elif chosen.line_list:
        others = [name for name in layout.frame if name not in layout.dates]
        _line_list(layout, _location_names(layout.frame, others, summed))
    else:
        _dates_down(layout, list(where))
    if aside and (layout.line_list or not down):
        raise InputError(
            f"{covariates.ROLE} needs a table with a row for each date, and the counts in another "
            f"column. Without {listing(aside)}, this one "
            f"{'seems to be a line list' if down else 'has a column for each date'}."
        )
    layout.doubts = [*guesses, *_doubt_of_a_cut(cells, layout.dates[0]), *layout.doubts]
    return layout


def _find_dates(layout: Layout) -> list[str]:
    """Find the columns of dates, or make one from parts or numbers. Return any doubt of it."""
    frame, reported, system = layout.frame, layout.version, layout.chosen.weeks

    def date_columns() -> list[str]:
        found = rows.date_columns(frame.drop(columns=reported) if reported else frame)
        return [name for name in found if name not in layout.summed]

    dates = date_columns()
    if not dates and not _date_headers(frame):
        frame = rows.with_joined_date(frame)
        dates = date_columns()
    plain = [name for name in dates if key(name) not in names.VERSIONS]
    weeks = periods.with_weeks_dated(frame, plain, system)
    days = None if weeks or dates or _date_headers(frame) else periods.with_days_dated(frame)
    if numbered := weeks or days:
        frame = numbered.frame
        dates = [name for name in frame if name in dates or name == numbered.column]
        layout.notes += filter(None, [numbered.note])
    if system in ("iso", "mmwr") and not weeks:
        raise InputError(
            f"The table has no week numbers, or has dates too. Leave out {option('weeks')}, or "
            "set it to 'start' or 'end' to say which day of each week the dates give."
        )
    if reported and (days or not dates):
        raise InputError(
            f"{option('reported')} takes {reported!r} for the dates of report, and the counts "
            "need a column of dates of their own, written as 2024-01-31."
        )
    layout.frame, layout.dates = frame, dates
    layout.dated, layout.numbered_weeks = not days, bool(weeks)
    return [weeks.doubt] if weeks and weeks.doubt else []


def _set_aside(columns: list[str]) -> str:
    return f" {covariates.ROLE} has taken {listing(columns)}." * bool(columns)


def _date_headers(frame: pd.DataFrame) -> list[str]:
    """Return the columns of a table that has one for each date."""
    across = [name for name in frame if looks_like_date(name.split(" (column")[0])]
    if not across and are_day_numbers(frame):
        across = [name for name in frame if looks_like_date(name, numbers=True)]
    return across if len(across) >= 2 else []


def _doubt_of_a_cut(cells: Cells, date: str) -> list[str]:
    """A table of exactly a server's limit was most likely cut, unless it is one plain series."""
    if len(cells.frame) != cells.limit or date not in cells.frame:
        return []
    if cells.frame[date].is_unique and not cells.frame[date].iloc[0].endswith("T00:00:00.000"):
        return []
    return [
        f"The table has exactly {cells.limit:,} rows, where data.cdc.gov and sites like it stop a "
        "reply, so it may be a part of the data. Read the address itself with no $limit, which "
        "gets every page, or download it again with a larger $limit."
    ]


def _no_dates(frame: pd.DataFrame) -> str:
    if (frame.iloc[:300] == numerals.UNSAVED).any(axis=None):
        return f"No column holds dates. {numerals.UNSAVED_REMEDY}"
    named = [name for name in frame if names.is_date_name(name) and len(frame)]
    example = f" {named[0]!r} holds {frame[named[0]].iloc[0][:80]!r}." if named else ""
    return (
        f"No column holds dates. The columns are {listing(frame, 20)}.{example} Write dates as "
        "2024-01-31, and week numbers with their year, as 2024-W05."
    )


def _line_list(layout: Layout, located: list[str]) -> None:
    """Read a table with a row for each case."""
    layout.line_list, layout.counts = True, [line_lists.COUNT]
    layout.located, layout.summed = located, []
    layout.location, layout.places = name_rows(line_lists.with_places_filled(layout.frame, located))


def _dates_down(layout: Layout, picked: list[str]) -> None:
    """Read a table with a row for each date."""
    frame, dates, summed, chosen = layout.frame, layout.dates, layout.summed, layout.chosen
    both, told = [*dates, *filter(None, [layout.version])], chosen.increments is not None
    others = [name for name in frame if name not in both]
    located = _location_names(frame, others, summed)
    labels = {*located, *picked, *summed, *_row_numbers(frame, dates), *_aliases(frame, summed)}
    numeric = [name for name in others if name not in labels and _is_numeric(frame[name])]
    levels = {} if chosen.kind == "count" else kinds.shown(frame, numeric)
    people = any(names.is_of_a_person(n) and not names.is_of_a_sample(n) for n in frame)
    samples = not chosen.kind and not people and "concentration" in levels.values()
    cases = chosen.line_list is None and chosen.kind in (None, "count") and not samples
    if cases and line_lists.looks_like_one(frame, both, numeric, located):
        return _line_list(layout, [])

    # A row with nothing but the values of covariates is no note.
    whole = frame.join(layout.cells.frame[layout.covariates]) if layout.covariates else frame
    frame = rows.dated_rows(whole, layout.cells, dates)[list(frame)]
    located = _location_names(frame, others, summed)
    numeric = [name for name in others if name not in labels and _is_numeric(frame[name])]
    # Beside counts that are plainly named, a share or a concentration changes nothing.
    plausible = _plausible_counts(frame, numeric, levels, chosen.kind)
    measured = {chosen.kind or levels.get(name, "count") for name in plausible}
    if "concentration" in measured:
        sites = [n for n in others if names.is_site_name(n) and n not in (*picked, *summed)]
        located = [name for name in sites if frame[name].nunique() > 1] + located
        labels |= {*sites, *(n for n in others if names.is_of_a_sample(n) and n not in levels)}
        numeric = [name for name in numeric if name not in labels] or numeric
    texts = [name for name in others if name not in numeric]
    version = layout.version or reports.in_dates(frame, dates, texts, told)
    dates = _main_dates(frame, [name for name in dates if name != version])
    delay = None if version else reports.delay_column(frame, dates[0], numeric)
    numeric = [name for name in numeric if name != delay]
    across = chosen.wide and not version and not delay
    delays = reports.delay_columns(frame, dates[0], numeric, told) if across else {}
    targets = [n for n in names.among(others, names.TARGETS) if n not in (*numeric, *summed)]
    if measured - {"count"}:
        targets += [n for n in texts if n not in labels and kinds.names_viruses(frame[n])]
    target = next((name for name in targets if frame[name].nunique() > 1), None)
    if not located or len(frame[located].drop_duplicates()) == 1:
        spare = [name for name in others if name not in (*labels, *targets, *delays, delay)]
        if located or summed or picked:  # Then the rows of one place are split by age or the like.
            spare = [name for name in spare if not names.is_stratum_name(name)]
        keys = [name for name in (dates[0], version, delay, target, *summed) if name]
        located = _unnamed_location(frame, keys, spare, numeric) or located
        numeric = [name for name in numeric if name not in located]
    if not numeric:
        raise InputError(
            f"No column holds counts. The columns are {listing(frame, 20)}."
            f"{_set_aside(layout.covariates) or f' {line_lists.REMEDY}'}"
        )

    counts = _plausible_counts(frame, numeric, levels, chosen.kind)
    layout.frame, layout.dates, layout.counts, layout.numeric = frame, dates, counts, numeric
    layout.version, layout.delays, layout.delay = version, delays, delay
    layout.located, layout.target = located, target
    if delays:
        layout.counts = ["count" if "count" not in frame else "count by delay"]
        layout.frame = frame.assign(**{layout.counts[0]: frame[next(iter(delays))]})
        layout.numeric = numeric + layout.counts
    elif (
        chosen.wide
        and not (located or target or delay)
        and all(kind_of(measure_named(name)) == "count" for name in counts)
        and (columns := _location_columns(numeric, counts))
    ):
        return _locations_across(layout, columns)
    keys = [name for name in (*dates, *texts, version, delay) if name and name not in located]
    layout.location, layout.places = name_rows(_with_blanks_named(layout, keys))


def _with_blanks_named(layout: Layout, keys: list[str]) -> pd.DataFrame:
    """The location columns, with "Unknown" in the blank rows if those are a series of their own."""
    frame, located = layout.frame, layout.located
    blank = (frame[located] == "").all(axis=1)
    if not located or not blank.any() or frame[blank].duplicated(keys).any():
        return frame[located]
    if not frame.duplicated(keys, keep=False)[blank].any():  # Then they may be another's rows.
        return frame[located]
    layout.doubts.append(
        f"{blank.sum():,} row(s) have no location in {listing(located)}, the first on line "
        f"{frame.index[blank][0]}. They were read as a location of their own, 'Unknown'."
    )
    return line_lists.with_places_filled(frame, sorted(located, key=lambda n: "name" not in key(n)))


def _location_names(frame: pd.DataFrame, columns: list[str], summed: list[str]) -> list[str]:
    """Return the columns that name a location, but for those that are added up."""
    gone = {*summed, *_aliases(frame, summed)}
    named = names.among([name for name in columns if name not in gone], names.LOCATIONS)
    return [name for name in named if not frame[name].isin(["", "X"]).all()]  # X is ILINet's none.


def _aliases(frame: pd.DataFrame, summed: list[str]) -> list[str]:
    """Return the location columns that say the same as a summed one, as a code does."""
    located, gone = (names.among(columns, names.LOCATIONS) for columns in (frame, summed))
    return [name for name in located if any(_say_the_same(frame, name, other) for other in gone)]


def _say_the_same(frame: pd.DataFrame, one: str, other: str) -> bool:
    return frame[one].nunique() == frame[other].nunique() == frame.groupby([one, other]).ngroups


def _row_numbers(frame: pd.DataFrame, dates: list[str]) -> list[str]:
    """Return the columns in front of the dates in which R has numbered the rows."""
    front = list(frame)[: min(list(frame).index(dates[0]), frame.shape[1] - 2)]
    return [n for n in front if re.fullmatch(r"X(\.?\d)?|V1|\.\.\.\d", n) and frame[n].is_unique]


def _main_dates(frame: pd.DataFrame, dates: list[str]) -> list[str]:
    """Return the date columns that are most plainly those of the counts."""
    ends = [name for name in dates if names.is_week_end(name)]
    plain = names.among(dates, ("date", "timevalue"))
    if plain and ends and (frame[plain[0]] == frame[ends[0]]).all():
        return plain
    # FluNet counts by ISO week, and also gives the start of the nearest MMWR week.
    iso = names.among(dates, ("isoweekstartdate",))
    return plain + [name for name in ends if name not in plain] or iso or dates


def _is_numeric(column: pd.Series) -> bool:
    """Say whether a column is meant for numbers, though some cells or all may be amiss."""
    name, cells = str(column.name), rows.sample(column)
    if not cells:
        return not re.fullmatch(r"column \d+|(notes?|comments?|flags?|remarks?)", name.lower())
    if numerals.UNSAVED in cells:
        return True
    if names.is_count_name(name):
        return any(re.match(r"\W*\d", text) for text in cells)
    if not (rest := [text for text in cells if not numerals.BELOW_LIMIT.fullmatch(text)]):
        return any(map(numerals.NOT_DETECTED.fullmatch, cells))
    return sum(map(numerals.is_number, rest)) >= len(rest) / 2


def _unnamed_location(
    frame: pd.DataFrame, keys: list[str], spare: list[str], numeric: list[str]
) -> list[str]:
    """Find a column that tells apart the rows of each date, and any that say the same."""
    shared = frame.duplicated(keys, keep=False).mean()
    rows_a_date = frame.groupby(keys).size().max()
    codes = [name for name in numeric if len(numeric) > 1 and not names.is_count_name(name)]
    texts = [name for name in spare if name not in numeric]
    for name in texts + [name for name in codes if name in spare]:
        if shared <= 0.5 and not (name in texts and names.is_place_name(name)):
            continue
        # Places that report on different weekdays are many more than the rows of a date.
        most = max(2 * rows_a_date, len(frame) / 4 if name in texts else 0)
        several = shared > 0.5 or (frame[name][frame[name] != ""].value_counts() > 3).sum() > 1
        if (
            several
            and frame[name].nunique() <= min(most, len(frame) / 2)
            and frame.duplicated([*keys, name]).mean() < 0.05
        ):
            places = [other for other in texts if other != name and names.is_place_name(other)]
            return [name, *(other for other in places if _say_the_same(frame, name, other))]
    return []


def _plausible_counts(
    frame: pd.DataFrame, numeric: list[str], levels: dict[str, Kind], kind: Kind | None
) -> list[str]:
    """The columns that may be meant. `levels` are those that show another kind than counts."""
    fitting = [name for name in numeric if kind and levels.get(name) == kind]
    if known := [name for name in fitting or numeric if publishers.COUNTS.fullmatch(key(name))]:
        return known
    if kind not in (None, "count"):
        rates = [name for name in numeric if re.search(r"\b(rates?|per)\b", words(name))]
        plain = [name for name in numeric if name in rates or not names.is_other_number(name)]
        return fitting or plain or numeric
    columns = [name for name in numeric if name not in levels and not names.is_other_number(name)]
    counted = [name for name in columns if names.is_count_name(name)]
    doubtful = all(map(names.is_effort_name, counted))  # "n" may be the sites behind a measurement.
    if counted:
        counted += [name for name in columns if doubtful and not names.is_smoothed_name(name)]
        columns = [name for name in columns if name in counted or _are_whole(frame[name])]
    # One plain column of counts is meant, whatever stands beside it.
    beside = ["concentration"] * (doubtful or len(columns) > 1)
    beside += ["share"] * all(map(names.is_effort_name, columns))
    columns = [name for name in numeric if name in columns or levels.get(name) in beside]
    # Our own results hold the counts beside the infections that were inferred from them.
    if {"rt", "count"} <= set(numeric):
        return ["count"]
    return columns or numeric


def _are_whole(column: pd.Series) -> bool:
    cells = rows.sample(column)
    return bool(cells) and all(map(numerals.is_whole, filter(numerals.is_number, cells)))


def _location_columns(numeric: list[str], counts: list[str]) -> list[str]:
    """Return the columns of a table that has one for each location."""
    if any(names.is_count_name(name) or publishers.COUNTS.match(key(name)) for name in counts):
        return []
    if any(map(state, counts)) and are_states(counts):
        # Here "ID" is Idaho.
        return [name for name in numeric if name in counts or key(name) == "id"]
    return counts if len(counts) > 1 and not any(map(names.is_other_number, counts)) else []


def _locations_across(layout: Layout, columns: list[str]) -> None:
    """Read a table with a row for each date and a column for each location."""
    frame = layout.frame
    limits.check(len(frame) * len(columns), limits.MAX_ROWS, "counts")
    kept = frame[[*layout.dates, *filter(None, [layout.version]), *layout.summed]]
    layout.frame = pd.concat([kept.assign(count=frame[name]) for name in columns])
    layout.location = pd.Series(pd.Index(columns).repeat(len(frame)), index=layout.frame.index)
    layout.places, layout.wide = Places(tuple(columns), {}), True
    layout.others = [name for name in layout.numeric if name not in columns]
    layout.counts = layout.numeric = ["count"]
    layout.doubts += [reports.MAY_BE_DELAYS] if columns[:3] == ["0", "1", "2"] else []


def _dates_across(layout: Layout) -> None:
    """Read a table with a row for each location and a column for each date."""
    if not (dates := _date_headers(layout.frame)):
        raise InputError(_no_dates(layout.frame) + _set_aside(layout.covariates))
    limits.check(len(layout.frame) * len(dates), limits.MAX_ROWS, "counts")
    frame, summed = rows.located_rows(layout.frame, layout.cells, dates), layout.summed
    others = [name for name in frame if name not in dates]
    if stray := [name for name in others if re.match(r"\d+\W\d", name)]:
        raise InputError(f"{stray[0]!r} in the header is not a date. Write dates as 2024-01-31.")
    header = pd.Series([n.split(" (column")[0] for n in dates], [1] * len(dates), name="the header")
    days = parse_dates(header, layout.cells.day_zero)
    layout.cumulative = is_jhu = set(map(key, others)) >= _JHU_COLUMNS
    others = [name for name in others if name not in (*summed, *_aliases(frame, summed))]
    located = names.among(others, names.LOCATIONS)
    if is_jhu and not summed:
        location, layout.places, layout.parents = _jhu_places(frame, located)
    else:
        located = located or [n for n in others if not _is_numeric(frame[n])] or others[:1]
        location, layout.places = name_rows(frame[located])
    layout.frame = pd.DataFrame(
        {
            "date": days.dt.strftime("%Y-%m-%d").tolist() * len(frame),
            "count": frame[dates].to_numpy().ravel(),
            **{name: frame[name].to_numpy().repeat(len(dates)) for name in summed},
        },
        index=frame.index.repeat(len(dates)),
        dtype=object,
    )
    layout.dates, layout.counts, layout.numeric = ["date"], ["count"], ["count"]
    layout.location, layout.wide = location.repeat(len(dates)), True


def _jhu_places(
    frame: pd.DataFrame, located: list[str]
) -> tuple[pd.Series, Places, dict[str, list[str]]]:
    """Name Johns Hopkins' rows. A country or state without a row of its own is a sum."""
    levels = names.among(located, ("admin2", "provincestate", "countryregion"))[:2]
    part, whole = (frame[name] for name in levels)
    location = (part + ", " + whole).where(part != "", whole)
    parents = {
        str(name): list(group) for name, group in location.groupby(whole) if name not in set(group)
    }
    aliases: dict[str, set[str]] = {}
    for alias, name in zip(part, location, strict=True):
        aliases.setdefault(key(alias), set()).add(name)
    if key(levels[0]) == "admin2":
        aliases |= {key(code): {name} for name in set(whole) if (code := state(name))}
    return location, Places(tuple(sorted({*location, *parents})), aliases, tuple(parents)), parents
