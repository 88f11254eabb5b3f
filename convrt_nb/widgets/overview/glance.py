"""Every place at a glance: the map and the ranking, whose buttons move a menu of places."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import traitlets

from convrt_nb.report import charts, pages
from convrt_nb.widgets.overview.weeks import Origin, Week


class Glance(anywidget.AnyWidget):
    """Shows the week that a slider is at, or else the only one."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = "".join(
        path.read_text(encoding="utf-8")
        for path in (pages.TEMPLATES / "parts.css", Path(__file__).with_suffix(".css"))
    )
    weeks: Any = traitlets.List().tag(sync=True)
    controls: Any = traitlets.Dict().tag(sync=True)

    def __init__(self, menu: ipywidgets.Dropdown, slider: ipywidgets.Widget | None = None) -> None:
        super().__init__(controls={"location": menu.model_id, "week": slider and slider.model_id})
        self.add_class("convrt-glance")
        menu.add_class("convrt-place")

    def fill(self, weeks: Sequence[Week], origin: Origin, names: Sequence[str]) -> None:
        """Draw these weeks on one scale. ``names`` are the entries of the menu."""
        scale = charts.interval_scale([place for week in weeks for place in week.briefing.places])
        self.weeks = [pages.glance(w.briefing, w.title(origin), scale, names) for w in weeks]
