"""The page of ``convrt-nb explore``: the Explorer, with every place on a map beside it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets

import convrt_nb as cr
from convrt_nb.errors import warn
from convrt_nb.widgets.explorer.fields import PLACE_ROWS, reveal
from convrt_nb.widgets.explorer.memory import Memory
from convrt_nb.widgets.explorer.picture import blank
from convrt_nb.widgets.explorer.state import State
from convrt_nb.widgets.explorer.widget import Explorer
from convrt_nb.widgets.overview.glance import Glance
from convrt_nb.widgets.overview.weeks import Week


class _Heading(anywidget.AnyWidget):
    """The page's heading and styles, and what it does while the kernel does not answer."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    menu = traitlets.Unicode().tag(sync=True)
    answered = traitlets.Int(None, allow_none=True).tag(sync=True)
    """The position in the ``menu`` of places that the results are of."""


class Page(Explorer):
    """Shows only what its controls describe: if they give no estimate, it shows the reason.

    ``folder`` is for its `Memory`. The ``settings`` are where the controls start, unless an
    earlier load of the page has left its own.
    """

    def __init__(self, file: str | None, folder: str, **settings: Any) -> None:
        self._memory = Memory(folder)
        settings = {"realtime": True, "pool": True, "forecast": True} | settings
        if file is None:
            settings = {"end": None, "as_of": "2024-01-20", "location": "National"} | settings
        state = State(file, None, None, None, settings, self._memory.uploads())
        if "location" not in settings:
            state.form.go_home()
        notes = self._memory.notes()
        self._starts: dict[str, dict[str, Any]] = notes.get("starts", {})
        if notes:
            with suppress(cr.InputError):  # The command's file may have changed since.
                state.form.set(data=notes["settings"]["data"], pathogen=notes["preset"])
                state.form.set(**notes["settings"])
        super().__init__(state)

        self._menu = state.form.inputs["location"]
        self.glance, self._heading = Glance(self._menu), _Heading(menu=self._menu.model_id)
        self._week: Week | None = None
        bar, *results = self.children
        fitting, choosing = bar.children[: -len(PLACE_ROWS)], bar.children[-len(PLACE_ROWS) :]
        bar.children = fitting
        self._every = _box("convrt-every", ipywidgets.HTML("<h2>Every place</h2>"), self.glance)
        self._title = ipywidgets.HTML("<h2>One place</h2>")
        *shown, downloads = results
        self._one = _box("convrt-one", self._title, _box("convrt-controls", *choosing), *shown)
        self.children = [self._heading, bar, self._every, self._one, downloads]
        self.add_class("convrt-page")
        self._refresh()

    def reset(self) -> None:
        """Keep the file, and put the other controls as they were at its first estimate."""
        self.state.form.set(**self._starts.get(self.state.form.values["data"], {}))
        self._refresh(hold=False)

    def _accept(self, name: str, content: bytes) -> None:
        self._memory.add_upload(name, content)
        self._starts.pop(name, None)

    def _failed(self, reason: str) -> str:
        self.state.keep(None)
        self.show(blank())
        self.add_class("convrt-empty")
        return reason

    def _refresh(self, hold: bool = True) -> None:
        form = self.state.form
        with self.working():
            unmapped = self._draw_map()
            try:
                super()._refresh(hold)
                self.remove_class("convrt-empty")
            finally:
                if self.state.picture or self._week:
                    self._starts.setdefault(form.values["data"], form.values)
                self._heading.answered = self._menu.index
                self._memory.save(settings=form.values, preset=form.preset, starts=self._starts)
            if unmapped:
                warn(self._reworded(f"The other places cannot be shown. {unmapped}"))

    def _draw_map(self) -> str:
        """Show every place, if there are several. Give the reason if that fails."""
        names, week, reason = list(self._menu.entries), None, ""
        try:
            if len(names) > 1:
                week, origin = self.state.week()
                if week is not self._week:
                    self.glance.fill([week], origin, names)
        except cr.InputError as error:
            reason = str(error)
        self._week = week
        for part in (self._every, self._title):
            reveal(part, week)
        return reason


def _box(style: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
    return ipywidgets.Box(children).add_class(style)
