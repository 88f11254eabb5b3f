"""How the Explorer's controls keep in step, and the analysis that their values describe."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import ipywidgets
import pandas as pd
import traitlets

import convrt_nb as cr
from convrt_nb.delays.matching import same_disease
from convrt_nb.errors import collected_warnings
from convrt_nb.files import Table
from convrt_nb.files.names import is_effort_name, is_stratum_name
from convrt_nb.report import words
from convrt_nb.series.measures import kind_of, measure_named
from convrt_nb.series.places import fips
from convrt_nb.widgets.explorer import fields
from convrt_nb.widgets.explorer.analysis import Analysis, Moments
from convrt_nb.widgets.explorer.fields import CUSTOM, MOMENTS, PRESETS, ROLES, named, reveal
from convrt_nb.widgets.explorer.sources import Data

_KEYS = {label: key for key, label in PRESETS.items()}
_BESIDE = ("imported", "total")
_OPENING = ("data", "encoding", "where", "line_list", "reported", "increments", "kind")
"""The controls that can change which columns and locations there are."""
_OF_ONE_FILE = ("gaps", "weeks", "as_of", "compare", "reported", "increments", "kind", *_BESIDE)


class Form:
    """Controls that keep each other in step, and call `on_change` once for each move.

    `pathogens` maps each name in that menu to a generation interval and a delay. The first of
    them, and the first of `sources`, are chosen at the start.

    A file may not say which column to fit, or with which delays. If a person chose it, the form
    then asks: that menu has no value. A program cannot answer, so it gets the first column and
    the delays on show, with `assumptions` that say so. `ask` is for the first file.

    `preset` is the last of the `pathogens` that was chosen. A delay whose numbers have not been
    changed since is still that preset's own distribution.
    """

    def __init__(
        self,
        sources: dict[str, Data],
        pathogens: dict[str, tuple[cr.Delay, cr.Delay]],
        ask: bool,
    ) -> None:
        self._sources, self._pathogens = sources, pathogens
        self.on_change: Callable[[], None] = lambda: None
        self.assumptions: dict[str, str] = {}
        self._quiet = self._long = False
        self.preset: str | None = None
        self._place: str | None = None
        self._disease: str | None = None
        self.inputs = fields.make_fields(list(sources), list(pathogens))
        self._note = ipywidgets.HTML()
        self.offer_what_if(False)
        self.inputs["pathogen"].value = next(iter(pathogens))
        self._fill_delays()
        self._follow("data", ask=ask)
        self.assumptions.pop("pathogen", None)  # These are the caller's, and no other file's.
        for name, control in self.inputs.items():
            control.observe(lambda _, name=name: self._moved(name), "value")

    def rows(self, upload: ipywidgets.Widget) -> list[ipywidgets.Box]:
        """The button that uploads a file, and how to read it, how to fit it and what to draw."""
        first, second, *others = (
            [self.inputs[name] for name in row]
            for row in (*fields.FILE_ROWS, *fields.FITTING_ROWS, *fields.PLACE_ROWS)
        )
        rows = [[upload, *first], second, [self._note], *others]
        return [ipywidgets.Box(row).add_class("convrt-fields") for row in rows]

    def offer_what_if(self, forecast: bool) -> None:
        """Show the controls that act on a forecast, or hide them if none is on show."""
        for name in fields.WHAT_IF_ROW:
            reveal(self.inputs[name], forecast)

    def offer_named(self, message: str) -> None:
        """Show the controls for reading a file that a message names, as some may be hidden."""
        for name in ("encoding", "line_list", "increments", "weeks", "gaps"):
            if f"“{self.inputs[name].description}" in message:
                reveal(self.inputs[name], True)

    @property
    def values(self) -> dict[str, Any]:
        """Each control's value, by name."""
        values = {name: control.value for name, control in self.inputs.items()}
        splits = values["where"]
        values["where"] = {name: value for name, value in splits.items() if value is not None}
        return values | {"sum_over": [name for name, value in splits.items() if value is None]}

    def add_source(self, name: str, data: Data, ask: bool) -> None:
        """Put a table in the Data menu, and choose it."""
        self._sources[name] = data
        with self._quietly():
            self.inputs["data"].offer(named(self._sources))
            self.inputs["data"].value = name
            self._follow("data", ask=ask)
        self.go_home()

    def go_home(self) -> None:
        """Choose the location that was last chosen, if the table has it, or else the nation."""
        with self._quietly():
            self._go_to(
                self._place, *(name for name in self._table.locations if fips(name) == "US")
            )

    def set(self, **values: Any) -> None:
        """Move controls without calling `on_change`. If one value is refused, none moves."""
        before = self.values
        for name in values.keys() - before.keys():
            raise cr.InputError(f"No control is named {name!r}. Use: {', '.join(before)}.")
        with self._quietly():
            try:
                self._assign(values)
            except cr.InputError:
                self._assign(before)
                raise

    def analysis(self, options: dict[str, Any]) -> Analysis:
        """Describe the estimate that the controls ask for."""
        values, data = self.values, self._data
        table = data.table(**self._opening)
        if values["count"] is None:
            raise cr.InputError(
                "The file has several columns of numbers. Choose the one to fit under “Column”."
            )
        if values["pathogen"] is None:
            raise cr.InputError(
                "The file does not say which disease it counts, and Rt depends on that. Choose "
                "“Delays”, or type the four numbers beside it."
            )
        reading = {"count": values["count"]}
        if len(table.date_columns) > 1:
            reading["date"] = values["date"]
        if values["cumulative"] != table.cumulative:
            reading["cumulative"] = values["cumulative"]
        delays = {}
        for role, preset in zip(ROLES, self._preset_delays, strict=True):
            shown = values[f"{role}_mean"], values[f"{role}_sd"]
            try:
                own = preset if preset and shown == _moments(preset) else cr.Delay.gamma(*shown)
            except cr.InputError as error:
                raise cr.InputError(f"{ROLES[role]}: {error}") from None
            delays[role] = own, shown
        start, end = values["start"], values["end"]
        # A year that is half typed, such as 0202, is beyond pandas' calendar and cuts off nothing.
        start = start if start and start.year > pd.Timestamp.min.year else None
        end = end if end and end.year < pd.Timestamp.max.year else None
        return Analysis(
            data,
            self._opening,
            reading,
            values["location"] if len(self._table.locations) > 1 else None,
            {name: values[name] for name in _BESIDE if values[name]},
            values["as_of"] and str(values["as_of"]),
            start and str(start),
            end and str(end),
            delays,
            values["method"],
            values["realtime"],
            values["pool"] and self._can_pool,
            options,
        )

    @property
    def _preset_delays(self) -> tuple[cr.Delay | None, cr.Delay | None]:
        return self._pathogens[self.preset] if self.preset else (None, None)

    @property
    def _data(self) -> Data:
        return self._sources[self.inputs["data"].value]

    @property
    def _opening(self) -> dict[str, Any]:
        values = self.values
        names = ("encoding", "where", "sum_over", "line_list", "weeks", "gaps", "reported")
        opening = {name: values[name] for name in (*names, "kind") if values[name]}
        if values["increments"] is not None:
            opening["increments"] = values["increments"]
        if not values["line_list"] and self._whole.line_list:
            opening["line_list"] = False
        return opening

    @property
    def _whole(self) -> Table:
        """The table before any rows are picked. `analysis` reports an encoding that fails."""
        with suppress(cr.InputError):
            return self._data.table(self.inputs["encoding"].value)
        return self._data.table()

    @property
    def _table(self) -> Table:
        with suppress(cr.InputError):
            table = self._data.table(**self._opening)
            beside = (self.inputs[name].value for name in _BESIDE)
            return table.narrow if any(map(table.is_location, beside)) else table
        return self._whole

    @property
    def _kind(self) -> str:
        """As chosen, or else as the file shows."""
        with suppress(cr.InputError):
            return self.inputs["kind"].value or self._table.kind(self.inputs["count"].value)
        return kind_of(measure_named(self.inputs["count"].value))

    @property
    def _can_pool(self) -> bool:
        joint = self.inputs["realtime"].value and self.inputs["method"].value in ("convrt", "joint")
        return joint and len(self._table.locations) > 1

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._quiet = True
        try:
            yield
        finally:
            self._quiet = False

    def _moved(self, name: str) -> None:
        if not self._quiet:
            with self._quietly():
                self._follow(name, ask=True)
            self.on_change()

    def _assign(self, values: dict[str, Any]) -> None:
        if "where" in values or "sum_over" in values:
            summed = values.get("sum_over") or ()
            summed = dict.fromkeys([summed] if isinstance(summed, str) else summed)
            values = values | {"where": dict(values.get("where") or {}) | summed}
        for name in (name for name in self.inputs if name in values):
            control, value = self.inputs[name], values[name]
            try:
                value = self._understood(name, value)
                if value != control.value or name in ("count", "pathogen", "location"):
                    control.value = value
                    self._follow(name, given=values)
            except (traitlets.TraitError, TypeError, ValueError):
                menu = [str(o) for _, o in getattr(control, "options", ()) if o is not None]
                remedy = f" Choose from: {', '.join(menu)}." if menu else ""
                raise cr.InputError(f"{name} cannot be {value!r}.{remedy}") from None

    def _understood(self, name: str, value: Any) -> Any:
        """A value as its control holds it. A menu that takes any value is given an entry."""
        if value is None:
            return 0.0 if name == "capacity" else value
        if name in ("start", "end", "as_of"):
            return pd.Timestamp(value).date()
        if name == "transmission":
            return round(value, 9)
        if name == "location" or (name == "compare" and value not in fields.SEASONS):
            return self._table.find(value)
        if name == "show" and not isinstance(value, str):
            first, last = sorted(pd.Timestamp(day) for day in value)
            value = first, max(last, first + pd.Timedelta(days=7))
            self._fill_views({value: f"{words.day(value[0])} to {words.day(value[1])}"})
        if name == "reported" and (column := self._data.table(reported=value).report_column):
            self.inputs[name].offer(self.inputs[name].entries | named([value := column]))
        if name == "encoding" and value not in fields.ENCODINGS:
            self.inputs[name].offer(fields.ENCODINGS | {value: value})
        return PRESETS.get(value, value) if name == "pathogen" else value

    def _follow(self, name: str, given: Collection[str] = (), ask: bool = False) -> None:
        """Bring the other controls into line with one that has moved. The `given` ones stay."""
        inputs = self.inputs
        # Until a new file's column and rows are chosen, it is not known how long it is.
        was_long = self._long = self._long and name != "data"
        self.assumptions.pop("pathogen" if name in MOMENTS else name, None)
        with collected_warnings():  # The estimate will raise them.
            if name == "data" and ask:
                inputs["count"].value = inputs["pathogen"].value = None
            if name in ("data", "pathogen"):
                self._fill_delays()
            if name in ("data", "encoding"):
                self._start_afresh(keep_encoding=name == "encoding")
            if name == "kind":
                self._rest(given)
            if name in (*_OPENING, *_BESIDE):
                self._fill_columns()
            if name in ("data", "pathogen") and "count" not in given:
                self._pick_column()
            if name == "data":
                self.assumptions = {} if ask else self._assume()
            if name in ("data", "count", "where", "kind") and "pathogen" not in given:
                self._pick_preset()
            if name in ("data", "count", "where", "pathogen") and self._rest(given):
                self._fill_columns()
            if name in fields.WHAT_IF_ROW and "forecast" not in given:
                inputs["forecast"].value = True
            if name == "location":
                self._place = inputs["location"].value or self._place
            if name in MOMENTS:
                inputs["pathogen"].value = CUSTOM
            if name in (*_OPENING, "count", "date", "location", "pathogen"):
                self._fill_dates()
            if name in ("data", "start"):
                inputs["show"].value = fields.FITTED
            if self._long and inputs["start"].value is None and (name == "start" or not was_long):
                inputs["show"].value = "Last 6 months"
            self._disease = self._table.pathogens.get(inputs["count"].value)
            reveal(inputs["pool"], self._can_pool)
            self._show_kind()

    def _assume(self) -> dict[str, str]:
        """Take the first column if none is chosen, and say which choices the file left open."""
        menu, assumed = self.inputs["count"], {}
        first = next(filter(None, menu.entries))
        if None in menu.entries and is_effort_name(menu.value or first):
            menu.value = None  # It may be the sites or the tests behind another column.
        elif menu.value is None:
            menu.value = first
            assumed["count"] = f"{first!r} is the first of several columns. Check “Column”."
        if not (self._table.pathogens or self._data.pathogen):
            assumed["pathogen"] = "The file does not say which disease it counts. Check “Delays”."
        return assumed

    def _rest(self, given: Collection[str]) -> bool:
        """Put the controls that the kind cannot use where they do nothing. Say if any moved."""
        moved = [
            name
            for name, rest in self._idle.items()
            if name not in given and self.inputs[name].value != rest
        ]
        for name in moved:
            self.inputs[name].value = self._idle[name]
        return bool(moved)

    @property
    def _idle(self) -> dict[str, Any]:
        weeks = {"weeks": None} if self._kind == "concentration" else {}
        return {} if self._kind == "count" else fields.FOR_COUNTS | weeks

    def _show_kind(self) -> None:
        """Say how the values are taken, and grey out the controls that cannot act on them."""
        kind, idle, menu = self._kind, self._idle, self.inputs["kind"]
        found = f"{fields.KINDS[kind]} ({'assumed' if kind == 'count' else 'detected'})"
        menu.offer({None: "Detect" if menu.value else found} | fields.KINDS)
        for name in (*fields.FOR_COUNTS, "weeks"):
            self.inputs[name].disabled = name in idle and self.inputs[name].value == idle[name]
        why = "" if menu.value else ", going by the file's header or cells"
        self._note.value = (
            f"The values are {kind}s{why}. The joint model fits them, and the greyed controls do "
            "not apply. Check that “Delays” suits what was measured."
        )
        reveal(self._note, idle)

    def _start_afresh(self, keep_encoding: bool) -> None:
        inputs = self.inputs
        if not keep_encoding:
            inputs["encoding"].offer(fields.ENCODINGS)
            inputs["encoding"].value = inputs["start"].value = inputs["end"].value = None
        for name in _OF_ONE_FILE:
            inputs[name].value = None
        inputs["transmission"].value, inputs["capacity"].value = 1.0, 0.0
        self._fill_views({})
        table = self._whole
        # Rows that differ in their target alone are chosen in the Column menu.
        by_target = all(set(table.count_columns) <= set(each) for each in table.splits.values())
        # With no other column to split them, age groups are taken for locations.
        groups = {name: table.locations for name in table.location_columns if is_stratum_name(name)}
        splits = {} if by_target else table.splits
        inputs["where"].fill(splits | (groups if len(table.location_columns) == 1 else {}))
        found, later = table.with_reports().report_column, table.report_columns
        unnamed = {None: f"Found: {found}" if found else "None"}
        inputs["reported"].offer(unnamed | named(later))
        reveal(inputs["reported"], later)
        inputs["cumulative"].value, inputs["line_list"].value = table.cumulative, table.line_list
        unknown = self._data.truth is None and not table.pathogens
        reveal(inputs["encoding"], any("encoding" in text for text in self._data.doubts()))
        reveal(inputs["where"], inputs["where"].children)
        reveal(inputs["line_list"], unknown and not table.versioned)
        reveal(inputs["gaps"], unknown)

    def _fill_columns(self) -> None:
        table, inputs = self._table, self.inputs
        places = self._whole.locations
        wide = places if places and self._whole.is_location(places[0]) else ()
        beside = wide or (table.count_columns if len(table.count_columns) > 1 else ())
        inputs["imported"].offer({None: "None"} | named(beside))
        inputs["total"].offer({None: "No total"} | named(beside))
        taken = [inputs[name].value for name in _BESIDE]
        counted = [name for name in table.count_columns if name not in taken] or table.count_columns
        inputs["count"].offer((fields.UNCHOSEN if len(counted) > 1 else {}) | named(counted))
        report = table.with_reports().report_column
        inputs["date"].offer(named(sorted(table.date_columns, key=lambda name: name == report)))
        inputs["location"].offer(named(table.locations))
        self._go_to(self._place)
        others = [*fields.SEASONS, *(table.locations if len(table.locations) > 1 else ())]
        inputs["compare"].offer({None: "Nothing"} | named(others))
        reveal(inputs["imported"], 1 < len(beside) <= 12 and not table.pathogens)
        reveal(inputs["total"], len(beside) > 1 and not table.pathogens)
        numbered = table.locations[:3] == ("0", "1", "2")  # Such columns may be delays.
        asks = (table.versioned or numbered) and self._data.truth is None and not table.pathogens
        reveal(
            inputs["increments"],
            (asks and not table.line_list) or inputs["increments"].value is not None,
        )
        reveal(inputs["date"], len(table.date_columns) > 1)
        reveal(inputs["location"], len(table.locations) > 1)

    def _go_to(self, *places: str | None) -> None:
        """Choose the first of these that the table has, under whatever name."""
        for place in filter(None, places):
            with suppress(cr.InputError):
                self.inputs["location"].value = self._table.find(place)
                return self._fill_dates()

    def _fill_dates(self) -> None:
        """The menus that depend on the days which the chosen counts have."""
        inputs = self.inputs
        table = self._table.with_reports(inputs["date"].value)
        reading = {name: inputs[name].value for name in ("count", "date", "location")}
        published, weekly = [], False
        with suppress(cr.InputError), collected_warnings():  # The estimate will report them.
            if table.versioned:
                vintages = table.read_vintages(**reading)
                days, published = vintages.index, [day.date() for day in vintages.columns[::-1]]
            else:
                days = table.read_counts(**reading).index
            self._long = (days[-1] - days[0]).days > 366
            weekly = len(days) > 1 and (days[1] - days[0]).days == 7
        inputs["as_of"].offer({None: "Latest"} | {day: str(day) for day in published})
        reveal(inputs["as_of"], published)
        kinds = (None, "iso", "mmwr") if table.numbered_weeks else (None, "start", "end")
        inputs["weeks"].offer({kind: fields.WEEKS[kind] for kind in kinds})
        doubtful = weekly or table.numbered_weeks or inputs["weeks"].value
        reveal(inputs["weeks"], doubtful and not table.pathogens)

    def _fill_views(self, zoom: dict[Any, str]) -> None:
        names = [*fields.VIEWS, fields.FITTED, fields.EVERYTHING]
        self.inputs["show"].offer(named(names) | zoom)

    def _fill_delays(self) -> None:
        """The numbers of the preset. With none chosen they are zeros, to be typed over."""
        if (name := self.inputs["pathogen"].value) != CUSTOM:
            self.preset = name
            for role, delay in zip(ROLES, self._preset_delays, strict=True):
                self.inputs[f"{role}_mean"].value, self.inputs[f"{role}_sd"].value = _moments(delay)

    def _pick_column(self) -> None:
        key = _KEYS.get(self.inputs["pathogen"].value, "")
        found = [
            name for name, preset in self._table.pathogens.items() if same_disease(preset, key)
        ]
        if found and self.inputs["count"].value not in found:
            self.inputs["count"].value = found[0]

    def _pick_preset(self) -> None:
        """Delays of the user's own give way only when the column moves to another disease."""
        key = self._table.pathogens.get(self.inputs["count"].value, self._data.pathogen)
        preset = _KEYS.get(self.inputs["pathogen"].value)
        if not key and len(self._table.count_columns) == 1:  # Visits of no named disease.
            key = self._table.match(None, preset)[1]
        unchosen = self.inputs["pathogen"].value is None
        if key and (preset or unchosen or self._disease not in (None, key)):
            self.inputs["pathogen"].value = PRESETS[key]
            self._fill_delays()


def _moments(delay: cr.Delay | None) -> Moments:
    return (round(delay.mean, 1), round(delay.sd, 1)) if delay else (0, 0)
