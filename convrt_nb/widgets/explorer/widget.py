"""The Explorer: from a file of counts to an estimate, its table, figure, report and code."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
import pandas as pd

import convrt_nb as cr
from convrt_nb.errors import warn
from convrt_nb.widgets import kit
from convrt_nb.widgets.explorer.downloads import DOWNLOADS
from convrt_nb.widgets.explorer.fields import EVERYTHING
from convrt_nb.widgets.explorer.picture import Picture, Span, blank
from convrt_nb.widgets.explorer.sources import uploaded
from convrt_nb.widgets.explorer.state import State
from convrt_nb.widgets.explorer.wording import in_menus
from convrt_nb.widgets.kit.board import collect_messages
from convrt_nb.widgets.kit.lens import Lens
from convrt_nb.widgets.kit.mode import building_site
from convrt_nb.widgets.kit.transfer import Export, Upload

_LENS = "To read a date's count, Rt and forecast, point at a plot or move this slider."


def explorer(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: pd.Series | None = None,
    **options: Any,
) -> "Explorer":
    """Estimate Rt from a file of your own, and take away the table, figure, report and code.

    Upload a file and choose a location. If the file does not say which column or which delays
    to use, the Explorer asks. Point at a plot for its values. Drag across Rt to zoom, or across
    the counts to fit only those dates; a click undoes either. The report and the table of every
    place are as ``convrt-nb report`` fits them. The Explorer needs a kernel, so the static site
    shows only a picture.

    Tick Forecast to see when the counts peak, their chance of passing a capacity, and a what-if:
    the same forecast with less or more transmission. The downloads then hold the forecast, but
    never the what-if.

    Parameters
    ----------
    counts : path, URL, DataFrame or Series, optional
        Dated counts, as for `convrt_nb.read_counts`. By default, `convrt_nb.simulate_nhsn`.
    generation, delay : Delay, optional
        By default those of the preset that suits a known layout, or else of `convrt_nb.FLU`.
        The controls can change them.
    truth : Series, optional
        The Rt behind your own simulated counts, to draw.
    **options
        Where the controls start: any name in `Explorer.settings`, such as ``location``, ``start``
        or ``realtime``. The rest, such as ``weekday``, ``jumps`` or ``covariates``, are passed to
        the estimator.

    Returns
    -------
    Explorer
    """
    # A file may need a choice from the menus, or hold a first place that cannot be fitted.
    strict = counts is None or not {"start", "end", "location"}.isdisjoint(options)
    return Explorer(State(counts, generation, delay, truth, options), strict)


class Explorer(kit.Board):
    """The widget that `explorer` returns.

    Attributes
    ----------
    result : Fit
        The estimate on show.
    settings : dict
        The controls' values that gave it. What to read: ``data``, ``count``, ``date``,
        ``location``, ``cumulative``, ``where``, ``sum_over``, ``line_list``, ``weeks``, ``gaps``,
        ``encoding``, ``reported``, ``increments``, ``imported`` and ``total`` (columns), ``kind``
        (``None`` takes it from the file), ``start``, ``end`` and ``as_of``.
        How to fit it: ``method``, ``realtime``, ``pool``, ``pathogen`` (set it by its
        name in the menu, or by its key in `convrt_nb.PATHOGENS`), ``generation_mean``,
        ``generation_sd``, ``delay_mean`` and ``delay_sd``. What to draw, with no new fit: ``show``
        (an entry of its menu, or two dates), ``compare`` (a location, or ``"A year earlier"``),
        ``forecast``, ``transmission`` (a what-if: the factor on Rt after the last count, from 0.5
        to 1.5 in steps of 0.05) and ``capacity`` (in the units of the plot; 0 for none).
    code : str
        Python that gives the same estimate, and any forecast and what-if on show.
    """

    children: Any

    def __init__(self, state: State, strict: bool = False) -> None:
        """If `strict`, first settings that give no estimate raise `InputError`."""
        self.state, self._lens = state, Lens()
        self._export = Export({label: partial(self._save, f) for label, f in DOWNLOADS.items()})
        self._export.code = "# There is no estimate yet."  # With no code it makes no Copy button.
        messages: list[str] = []
        picture = None
        with collect_messages(messages, errors=not strict):
            picture = self._asked_for()
        rows = state.form.rows(Upload(partial(self._load_file, ask=True)))
        first = picture.frame(None) if picture else blank()
        super().__init__(first, rows, self.reset, " ".join(messages))
        if picture:
            self._keep_on_show(picture)
        state.form.on_change = self._refresh
        self._clear_brushes = [
            kit.add_brush(self, self._zoomed, panel=0),
            kit.add_brush(self, self._brushed, panel=1),
        ]
        if not building_site():
            caption = ipywidgets.HTML(_LENS).add_class("convrt-note")
            self.children = [*self.children, caption, self._lens, self._export]

    @property
    def settings(self) -> dict[str, Any]:
        """The controls' values that gave the estimate on show."""
        return self.state.settings

    @property
    def code(self) -> str:
        """Python that gives what is on show."""
        return self._export.code

    def set(self, **settings: Any) -> None:
        """Move the named controls to the given values, and redraw once."""
        self.state.form.set(**settings)
        self._refresh()

    def reset(self) -> None:
        """Put every control back where it started. Uploaded files stay in the Data menu."""
        self.state.form.set(**self.state.start)
        self._refresh(hold=False)

    def upload(self, name: str, content: bytes) -> None:
        """Load a file of this name and these bytes, as the Upload button does.

        Where the button would ask, this takes the first column and the delays on show, and warns.
        """
        with self.working():
            self._load_file(name, content, ask=False)

    def _load_file(self, name: str, content: bytes, ask: bool) -> None:
        data = uploaded(name, lambda: content)
        try:
            data.table()
        except cr.InputError as error:
            raise cr.InputError(f"{name} was not loaded. {in_menus(str(error))}") from None
        self._accept(name, content)
        self.state.form.add_source(name, data, ask)
        self._refresh(hold=False)

    def _accept(self, name: str, content: bytes) -> None:
        """Called with each upload that is a table, before it is fitted."""

    def _save(self, make: Callable[[State], tuple[str, bytes]]) -> tuple[str, bytes]:
        try:
            return make(self.state)
        except cr.InputError as error:
            raise cr.InputError(self._reworded(error)) from None

    def _zoomed(self, span: Span | None) -> None:
        self._clear_brushes[0]()
        if self.state.picture:
            self.set(show=span or EVERYTHING)

    def _brushed(self, span: Span | None) -> None:
        self._clear_brushes[1]()
        if self.state.picture:
            start, end = span or (None, None)
            self.set(start=start, end=end)

    def _refresh(self, hold: bool = True) -> None:
        with self.working():
            # A change of delays shows best on the same axis.
            held = self.frame.panels[0].y.limits if hold and self.state.only_delays_moved else None
            try:
                picture = self._asked_for()
            except cr.InputError as error:
                raise cr.InputError(self._failed(str(error))) from None
            self.show(picture.frame(held))
            self._keep_on_show(picture)

    def _failed(self, reason: str) -> str:
        """What to say when the controls give no estimate."""
        stale = " The plots and downloads are still those of the last estimate."
        return reason + stale * bool(self.state.picture)

    def _asked_for(self) -> Picture:
        try:
            picture = self.state.asked_for()
        except cr.InputError as error:
            raise cr.InputError(self._reworded(error)) from None
        for text in picture.warnings:
            warn(self._reworded(text))
        return picture

    def _reworded(self, message: object) -> str:
        self.state.form.offer_named(text := in_menus(str(message)))
        return text

    def _keep_on_show(self, picture: Picture) -> None:
        self.state.keep(picture)
        self._export.code = picture.code()
        if not building_site():
            self._lens.fill(self.frame.panels[0].x, *picture.values())
