"""The Explorer's controls, as they start and as they are laid out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import ipywidgets
import traitlets

import convrt_nb as cr
from convrt_nb.estimation.methods import find_method
from convrt_nb.files.text import matches

ROLES = {"generation": "Generation interval", "delay": "Delay to report"}
MOMENTS = {
    f"{role}_{moment}": f"{label}, {moment} (days)"
    for role, label in ROLES.items()
    for moment in ("mean", "sd")
}
PRESETS = {
    "flu": "Flu admissions",
    "covid": "COVID-19 cases",
    "covid_admissions": "COVID-19 admissions",
    "rsv": "RSV admissions",
    "sars": "SARS onsets",
    "flu_visits": "Flu emergency visits",
    "covid_visits": "COVID-19 emergency visits",
    "rsv_visits": "RSV emergency visits",
    "covid_wastewater": "COVID-19 wastewater",
    "covid_deaths": "COVID-19 deaths",
}
PRESETS = {key: PRESETS.get(key, f"{key.capitalize()} onsets") for key in cr.PATHOGENS}
"""The name of each preset in the menu."""
CUSTOM = "Custom"
UNCHOSEN = {None: "Choose one"}
VIEWS = {"Last 3 months": 91, "Last 6 months": 182, "Last year": 365}
FITTED, EVERYTHING = "Fitted dates", "All dates"
SEASONS = {"A year earlier": 364, "Two years earlier": 728}
"""In whole weeks, so that weekly counts fall on the same days."""
ENCODINGS = {
    None: "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "gbk": "Chinese",
    "shift_jis": "Japanese",
    "cp949": "Korean",
}
GAPS = {
    None: "Not sure",
    "unobserved": "Are unknown",
    "summed": "Are in the next count",
    "zero": "Had no cases",
}
WEEKS = {
    None: "As the file suggests",
    "iso": "ISO, from Monday",
    "mmwr": "MMWR, from Sunday",
    "start": "Start on their dates",
    "end": "End on their dates",
}
INCREMENTS = {None: "Not sure", True: "What it adds", False: "The count so far"}
METHODS = {name: find_method(name).title for name in cr.METHODS}
KINDS = {"count": "Counts", "share": "Shares", "concentration": "Concentrations"}
FOR_COUNTS = {"cumulative": False, "line_list": False, "method": "convrt"}
FOR_COUNTS |= dict.fromkeys(["total", "imported", "gaps", "increments"])
"""The controls that only counts can use, each with the value at which it does nothing."""
CHANGES = {
    (100 + step) / 100: f"{abs(step)}% {'more' if step > 0 else 'less'}" if step else "no change"
    for step in range(-50, 55, 5)
}
"""The what-ifs: each factor on transmission, and its name."""
WHAT_IF_ROW = ("transmission", "capacity")
FILE_ROWS = (
    ("data", "count", "kind", "total", "date", "cumulative"),
    ("encoding", "where", "line_list", "reported", "increments", "weeks", "gaps", "imported"),
)
FITTING_ROWS = (
    ("start", "end", "as_of", "method", "realtime", "pool"),
    ("pathogen", *MOMENTS),
)
PLACE_ROWS = (("location", "compare", "show", "forecast"), WHAT_IF_ROW)
_SUM = ("sum",)


def make_fields(sources: Sequence[str], pathogens: Sequence[str]) -> dict[str, Any]:
    """Each control, by the name of its setting. One whose menu depends on another is after it."""

    def box(label: str) -> ipywidgets.Checkbox:
        return ipywidgets.Checkbox(description=label, indent=False)

    return {
        "data": Menu("Data", named(sources)),
        "encoding": Menu("Language of the file", ENCODINGS),
        "line_list": box("Each row is one case"),
        "reported": Menu("Date of report"),
        "increments": Menu("Each report gives", INCREMENTS),
        "kind": Menu("Values are", {None: "Detect"} | KINDS),
        "where": Splits(),
        "imported": Menu("Imported cases"),
        "total": Menu("Out of"),
        "count": Menu("Column"),
        "date": Menu("Date column"),
        "location": Menu("Location"),
        "cumulative": box("Running totals"),
        "weeks": Menu("Weeks"),
        "gaps": Menu("Days with no count", GAPS),
        "start": ipywidgets.DatePicker(description="From"),
        "end": ipywidgets.DatePicker(description="To"),
        "as_of": Menu("As published"),
        "method": Menu("Method", METHODS),
        "realtime": box("Real time"),
        "pool": box("Pool the locations"),
        "pathogen": Menu("Delays", UNCHOSEN | named([*pathogens, CUSTOM])),
        **{
            name: ipywidgets.FloatText(description=label, step=0.1)
            for name, label in MOMENTS.items()
        },
        "compare": Menu("Compare with"),
        "show": Menu("Show"),
        "forecast": box("Forecast"),
        "transmission": ipywidgets.SelectionSlider(
            description="What if transmission changes?",
            options=[(name, factor) for factor, name in CHANGES.items()],
            value=1.0,
            continuous_update=False,
        ),
        "capacity": ipywidgets.FloatText(description="Capacity (0 for none)"),
    }


def named(names: Iterable[str]) -> dict[Any, str]:
    """The entries of a menu whose values are their own labels."""
    return {name: name for name in names}


def reveal(control: ipywidgets.Widget, shown: object) -> None:
    control.layout.display = None if shown else "none"


class Menu(ipywidgets.Dropdown):
    """A menu whose `entries` map each value to its label. ``None`` may be one of them."""

    index: Any

    def __init__(self, label: str, entries: Mapping[Any, str] | None = None) -> None:
        super().__init__(description=label)
        self.offer(entries or {})
        self.observe(self._show_none, "value")

    @property
    def entries(self) -> dict[Any, str]:
        return {value: label for label, value in self.options}

    def offer(self, entries: Mapping[Any, str]) -> None:
        """Refill it, keeping its choice if it can."""
        chosen, values = self.value, list(entries)
        if list(entries.items()) != list(self.entries.items()) or chosen not in entries:
            with self.hold_sync():
                self.options = [(label, value) for value, label in entries.items()]
                self.index = (values.index(chosen) if chosen in entries else 0) if values else None

    def _show_none(self, _: object) -> None:
        """At the value ``None``, ipywidgets would leave the menu blank."""
        if self.index is None and None in self.entries:
            self.index = list(self.entries).index(None)


class Splits(ipywidgets.Box):
    """A menu for each column that splits a date's rows: one of its values, or their sum.

    `value` maps a column to the value to keep, or to ``None`` for the sum.
    """

    value: Any = traitlets.Dict()
    children: Any

    def __init__(self) -> None:
        super().__init__()
        self._menus: dict[str, Menu] = {}
        self._moving = False
        self.add_class("convrt-fields")

    def fill(self, splits: Mapping[str, Sequence[str]]) -> None:
        """Make the menus of another table, with nothing chosen."""
        self._menus = {}
        for column, values in splits.items():
            entries: dict[Any, str] = {None: "Every row"}
            entries |= {value: value or "(blank)" for value in values} | {_SUM: "Add them up"}
            # JupyterLab would typeset what lies between two dollar signs.
            menu = Menu(column.replace("$", "＄"), entries)
            menu.observe(self._moved, "value")
            self._menus[column] = menu
        self.children, self.value = list(self._menus.values()), {}

    def _moved(self, _: object) -> None:
        if not self._moving:
            chosen = {c: m.value for c, m in self._menus.items() if m.value is not None}
            self.value = {c: None if value == _SUM else value for c, value in chosen.items()}

    @traitlets.validate("value")
    def _spelled(self, proposal: Any) -> dict[str, Any]:
        """With the table's own names for the columns. A choice that no menu holds is kept too."""
        wanted = proposal["value"]
        value = {(*matches(name, list(self._menus)), name)[0]: v for name, v in wanted.items()}
        self._moving = True
        for column, menu in self._menus.items():
            choice = _SUM if value.get(column, "") is None else value.get(column)
            menu.value = choice if choice in list(menu.entries) else None
        self._moving = False
        return value
