"""A stand-in for ``matplotlib.pyplot`` in the page, where Matplotlib cannot run.

It notes the data, labels, colours and dashes, and leaves other styles aside.
The page's script draws it.
"""

from typing import Any, NoReturn

import numpy as np

MOST_POINTS = 50_000
MOST_PLOTS = 6


class Sketch:
    """Takes pyplot's commonest calls. It is also its own figure and axes."""

    def __init__(self) -> None:
        self._plots: list[dict[str, Any]] = []
        self._points = 0
        self.figure()

    def finished(self) -> list[dict[str, Any]]:
        """The plots that have something in them."""
        return [plot for plot in self._plots if plot["marks"]]

    def figure(self, *_: Any, **style: Any) -> "Sketch":
        self._plots = [*self.finished(), {"marks": []}]
        return self

    show = figure

    def subplots(self, nrows: int = 1, ncols: int = 1, **style: Any) -> tuple["Sketch", "Sketch"]:
        if nrows * ncols != 1:
            raise ValueError("A plot in the page has one panel. Start another with plt.figure().")
        return self.figure(), self

    def plot(self, *series: Any, label: str = "", **style: Any) -> None:
        form = str(style.get("linestyle", style.get("ls", "")))
        if series and isinstance(series[-1], str):
            series, form = series[:-1], series[-1]
        if len(series) not in (1, 2):
            raise ValueError("In the page, call plt.plot(y) or plt.plot(x, y), once for each line.")
        y = np.atleast_1d(np.asarray(series[-1], float))
        x = series[0] if len(series) == 2 else np.arange(len(y))
        dots = "-" not in form and ("." in form or "o" in form)
        kind = "dots" if dots else "dashes" if "--" in form or ":" in form else "line"
        style.setdefault("color", "".join(letter for letter in form if letter in "bgrcmyk"))
        for column in y.T if y.ndim == 2 else [y]:
            self._mark(kind, label, style, x=x, y=column)

    def scatter(self, x: Any, y: Any, *_: Any, label: str = "", **style: Any) -> None:
        self._mark("dots", label, style, x=x, y=y)

    def fill_between(self, x: Any, y1: Any, y2: Any = 0, label: str = "", **style: Any) -> None:
        self._mark("band", label, style, x=x, y=y1, y2=np.broadcast_to(y2, np.shape(y1)))

    def axhline(self, y: float = 0, **style: Any) -> None:
        self._mark("across", "", style, y=[y])

    def axvline(self, x: float = 0, **style: Any) -> None:
        self._mark("upright", "", style, x=[x])

    def semilogy(self, *series: Any, **style: Any) -> None:
        self.plot(*series, **style)
        self.yscale("log")

    def title(self, text: str, **style: Any) -> None:
        self._plots[-1]["title"] = str(text)

    def xlabel(self, text: str, **style: Any) -> None:
        self._plots[-1]["xlabel"] = str(text)

    def ylabel(self, text: str, **style: Any) -> None:
        self._plots[-1]["ylabel"] = str(text)

    def xscale(self, scale: str) -> None:
        self._plots[-1]["xlog"] = scale == "log"

    def yscale(self, scale: str) -> None:
        self._plots[-1]["ylog"] = scale == "log"

    def ylim(self, *limits: Any) -> None:
        bottom, top = np.ravel(limits)
        self._plots[-1]["ylim"] = _numbers([bottom, top])

    def legend(self, *labels: list[str], **style: Any) -> None:
        for mark, label in zip(self._plots[-1]["marks"], *labels[:1] or [[]], strict=False):
            mark["label"] = str(label)

    set_title, set_xlabel, set_ylabel = title, xlabel, ylabel
    set_xscale, set_yscale, set_ylim = xscale, yscale, ylim

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"The page's plt has no {name}. It has plot, scatter, fill_between, axhline, axvline, "
            "figure, title, xlabel, ylabel, xscale, yscale, ylim and legend."
        )

    def _mark(self, kind: str, label: str, style: dict[str, Any], **values: Any) -> None:
        columns = {name: _numbers(each) for name, each in values.items()}
        lengths = [len(column) for column in columns.values()]
        if len(set(lengths)) > 1:
            raise ValueError(f"x and y must have the same length, and have {lengths}.")
        self._points += lengths[0] + 10
        if self._points > MOST_POINTS or len(self._plots) > MOST_PLOTS:
            raise ValueError(f"The page draws at most {MOST_PLOTS} plots and {MOST_POINTS} points.")
        look = {"kind": kind, "label": str(label), "color": str(style.get("color", ""))}
        self._plots[-1]["marks"].append(look | columns)


def _numbers(values: Any) -> list[float | None]:
    """JSON has no NaN, so a gap is None."""
    return [float(each) if np.isfinite(each) else None for each in np.ravel(values).astype(float)]
