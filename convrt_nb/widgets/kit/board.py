"""The visible part of a widget: controls, bqplot figures, legends and the readout."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from convrt_nb.errors import ConvergenceWarning, DataWarning, InputError, MissingExtraError
from convrt_nb.widgets.kit.frames import Frame, Panel, with_limits
from convrt_nb.widgets.kit.mode import building_site
from convrt_nb.widgets.kit.reel import Reel
from convrt_nb.widgets.kit.words import without_flags

try:  # These are the first that `import convrt_nb.widgets` needs from the extra.
    import anywidget
    import bqplot
    import ipywidgets
    import traitlets
except ModuleNotFoundError as error:
    raise MissingExtraError.of("widgets", str(error.name)) from None

HERE = Path(__file__).parent
NEEDS_PYTHON = (
    "This is a picture of a widget that needs Python. To use it, download this page as a notebook "
    "(.ipynb, from the button at the top) and run it in JupyterLab, or run “convrt-nb lab DIR”."
)


class _Painter(anywidget.AnyWidget):
    """Shows the readout, and copies frames onto the bqplot marks in the browser."""

    _esm = (HERE / "painter.js").read_text(encoding="utf-8")
    _css = (HERE / "widget.css").read_text(encoding="utf-8")
    reel = traitlets.Bytes().tag(sync=True)
    panels: Any = traitlets.List().tag(sync=True)
    controls: Any = traitlets.List().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    can_reset = traitlets.Bool().tag(sync=True)


class _Plot:
    """A bqplot figure with a legend, and a pool of paths for the painter to draw with."""

    def __init__(self, panel: Panel) -> None:
        self.scales = {
            name: bqplot.LinearScale(min=0, max=1, allow_padding=False) for name in ("x", "y")
        }
        self.axes = {
            "x": bqplot.Axis(scale=self.scales["x"], label_offset="34px", grid_lines="none"),
            "y": bqplot.Axis(scale=self.scales["y"], label_offset="42px", side="left"),
        }
        self.figure = bqplot.Figure(
            axes=list(self.axes.values()),
            fig_margin={"top": 8, "bottom": 44, "left": 56, "right": 20},
            padding_y=0,
            display_toolbar=False,
            layout={"width": "auto", "height": f"{panel.height}px"},
        )
        self.paths: list[bqplot.Lines] = []
        self.legend = ipywidgets.HTML().add_class("convrt-legend")
        self.box = ipywidgets.VBox([self.legend, self.figure]).add_class("convrt-panel")
        if panel.half:
            self.box.add_class("convrt-half")

    def reserve(self, count: int) -> dict[str, Any]:
        """Make sure of `count` paths, and give the ids by which the painter finds each part."""
        on_top = self.figure.marks[len(self.paths) :]
        while len(self.paths) < count:
            self.paths.append(
                bqplot.Lines(scales=self.scales, preserve_domain={"x": True, "y": True})
            )
        self.figure.marks = [*self.paths, *on_top]
        return {
            "paths": [path.model_id for path in self.paths],
            "legend": self.legend.model_id,
            **{name: [self.scales[name].model_id, self.axes[name].model_id] for name in "xy"},
        }


class Board(ipywidgets.Box):
    """Panels and a readout that your own callbacks redraw: the base of a live-only widget.

    The static site shows the first frame, no controls, and a note on how to run the widget.

    Parameters
    ----------
    frame : Frame
        What to show first.
    controls : sequence of ipywidgets
        Shown above the panels.
    on_reset : callable, optional
        Called by the Reset button. Without it there is no button.
    message : str, optional
        A warning or an error to show with the first frame.

    Attributes
    ----------
    frame : Frame
        The frame on show.
    message : str
        The error or the warnings on show, if any.
    figures : list of bqplot.Figure
        One for each panel. Date axes count days from 1970, and log axes hold exponents.
    """

    frame: Frame

    def __init__(
        self,
        frame: Frame,
        controls: Sequence[ipywidgets.Widget] = (),
        on_reset: Callable[[], None] | None = None,
        message: str = "",
    ) -> None:
        if not frame.panels:
            raise InputError("The frame has no panels. Give it at least one.")
        self._reel, self._entry = Reel(), dict[str, Any]()
        self._keep(with_limits(frame, None))
        self.message = without_flags(message)
        self._key = ""
        self._on_reset = on_reset
        self._working = False
        self._plots = [_Plot(panel) for panel in frame.panels]
        self.figures = [plot.figure for plot in self._plots]
        self._painter = _Painter(can_reset=on_reset is not None and not building_site())
        self._painter.add_class("convrt-status")
        self._painter.on_msg(self._reset_clicked)
        self._bar = ipywidgets.Box(list(controls)).add_class("convrt-controls")
        if building_site():
            self._bar.children = [ipywidgets.HTML(NEEDS_PYTHON).add_class("convrt-note")]
        boxes = [plot.box for plot in self._plots]
        first_row = 2 if frame.panels[0].half else 1
        super().__init__([self._bar, *boxes[:first_row], self._painter, *boxes[first_row:]])
        self._dom_classes = ("convrt-widget", "mathjax_ignore")
        self._publish()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.frame.readout}>"

    @property
    def result(self) -> Any:
        """The result that came with the frame on show."""
        return self.frame.result

    def show(self, frame: Frame, *, rescale: bool = False) -> None:
        """Draw a frame. Axes without limits hold still, unless `rescale` is true."""
        held = with_limits(frame, self.frame)
        self._keep(with_limits(frame, None) if rescale else held)
        if not self._working:
            self.message = ""
            self._publish()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Wrap a callback's work: ``with board.working(): board.show(...)``.

        The board shows that it is busy. An `InputError` ends the block, shows its message and
        keeps the last plot. The package's warnings are shown in the same place.
        """
        if self._working:
            yield
            return
        self._working = True
        self._painter.busy = True
        messages: list[str] = []
        try:
            with collect_messages(messages):
                yield
        except Exception as error:
            messages.append(f"Something went wrong: {error!r}")
            raise
        finally:
            self._working = False
            self.message = without_flags(" ".join(messages))
            with self._painter.hold_sync():
                self._painter.busy = False
                self._publish()

    def _reset_clicked(self, *_: Any) -> None:
        if self._on_reset:
            with self.working():
                self._on_reset()

    def _keep(self, frame: Frame) -> None:
        reel = Reel()
        self._entry = reel.add(frame)  # If this raises, the last good frame stays.
        self._reel, self.frame = reel, frame

    def _publish(self) -> None:
        entry = self._entry | {"message": self.message}
        self._load(
            self._reel.pack({self._key: entry}), [len(panel.marks) for panel in self.frame.panels]
        )

    def _load(self, reel: bytes, marks: Sequence[int]) -> None:
        panels = [plot.reserve(count) for plot, count in zip(self._plots, marks, strict=True)]
        with self._painter.hold_sync():
            self._painter.panels = panels
            self._painter.reel = reel


@contextmanager
def collect_messages(messages: list[str], *, errors: bool = True) -> Iterator[None]:
    """List the text of the package's warnings and, with `errors`, of an `InputError`."""
    ours = (DataWarning, ConvergenceWarning)
    with warnings.catch_warnings(record=True) as caught:
        for category in ours:
            warnings.simplefilter("always", category)
        try:
            yield
        except InputError as error:
            if not errors:
                raise
            messages.append(str(error))
    for warning in caught:
        if not issubclass(warning.category, ours):
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
        elif str(warning.message) not in messages:
            messages.append(str(warning.message))
