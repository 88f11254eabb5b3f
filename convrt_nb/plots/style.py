"""What all figures share."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from convrt_nb import palette
from convrt_nb.errors import warn
from convrt_nb.model.arrays import Floats
from convrt_nb.plots.fonts import lend_fonts

RT = "$R_t$"
BAND: dict[str, Any] = {"color": palette.ESTIMATE, "alpha": 0.25, "linewidth": 0}
THRESHOLD: dict[str, Any] = {"color": palette.GUIDE, "linestyle": "--", "linewidth": 1}


class NotebookFigure(Figure):
    """A figure that a notebook shows once, as a cell's value, and that pyplot never holds."""

    _warned = False

    def draw(self, renderer: RendererBase) -> None:
        """Draw with fonts that have the user's letters, or else with one warning."""
        if (boxed := lend_fonts(self.findobj(Text))) and not self._warned:
            self._warned = True
            warn(
                f"No installed font has all the letters of {boxed[0]!r}, so the figure shows "
                "boxes in their place. Install one that has them, such as Noto Sans CJK for "
                "Japanese, Chinese and Korean."
            )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110, facecolor="white")
        return image.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window."""
        from matplotlib import pyplot

        manager = pyplot.figure().canvas.manager
        assert manager is not None
        manager.canvas.figure = self
        self.set_canvas(manager.canvas)
        pyplot.show()


def new_figure(width: float, height: float, assumed: str = "") -> Figure:
    figure = NotebookFigure(figsize=(width, height), layout="constrained")
    if assumed:
        footnote(figure, f"Assumed: {assumed}.")
    return figure


def literal(text: object) -> str:
    """The user's text, such that matplotlib reads no formula into it."""
    return str(text).replace("$", r"\$")


def footnote(figure: Figure, text: str, size: float = 8) -> None:
    """Small print under a figure."""
    figure.supxlabel(literal(text), fontsize=size, color="0.35", wrap=True)


def tidy(axes: Axes, index: pd.Index, ticks: int = 12) -> None:
    """Light axes over exactly the days of ``index``."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    axes.set_xlim(index[0], index[-1])
    if isinstance(index, pd.DatetimeIndex):
        # Ticks on round days of the month would crowd where one month meets the next.
        is_long = index[-1] - index[0] > pd.Timedelta(days=120)
        locator = dates.AutoDateLocator(minticks=2, maxticks=ticks, interval_multiples=is_long)
        axes.xaxis.set_major_locator(locator)
        # A day's number is never shown without its month.
        formatter = dates.ConciseDateFormatter(
            locator,
            formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
            zero_formats=["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
            offset_formats=["", "", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y"],
        )
        axes.xaxis.set_major_formatter(formatter)


def count_axis(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def values_label(kind: str, weekly: bool) -> str:
    if kind == "count":
        return "Counts a week" if weekly else "Counts a day"
    return f"Weekly {kind}" if weekly else kind.capitalize()


def legend(axes: Axes, **look: float) -> None:
    """A legend above the panel, where it hides no data."""
    usual: dict[str, Any] = {"ncols": 4, "fontsize": 9, "frameon": False, "borderpad": 0}
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), **usual | look)


def finish(panels: Sequence[Axes], index: pd.Index, ticks: int = 12, **look: float) -> None:
    """Tidy panels that lie one above another, give each its legend, and name the days below."""
    for axes in panels:
        tidy(axes, index, ticks)
        legend(axes, **look)
    if index.name:
        panels[-1].set_xlabel(str(index.name).capitalize())


def shade_unreliable(
    axes: Axes, reliable: pd.Series, label: str | None = None, color: str = palette.GUIDE
) -> None:
    if reliable.all():
        return
    # Steps halfway between days, so that a single day is shaded too.
    axes.fill_between(
        reliable.index,
        0,
        (~reliable).to_numpy(float),
        step="mid",
        transform=axes.get_xaxis_transform(),
        color=color,
        alpha=0.18,
        linewidth=0,
        label=label,
    )


def band_label(level: float, simultaneous: bool | str) -> str:
    return f"{level * 100:g}% {'simultaneous ' if simultaneous else ''}band"


def draw_rt(axes: Axes, frame: pd.DataFrame, label: str) -> None:
    """Rt, its band, the line at 1 and the unreliable days."""
    axes.plot(frame.index, frame["rt"], color=palette.ESTIMATE, label=f"Estimated {RT}", zorder=3)
    if frame["lower"].notna().any():
        axes.fill_between(frame.index, frame["lower"], frame["upper"], label=label, **BAND)
    axes.axhline(1, **THRESHOLD)
    shade_unreliable(axes, frame["reliable"], "Unreliable days")


def note_peak(axes: Axes, curve: pd.Series) -> None:
    """Say how high a curve goes, if that is above the panel."""
    if curve.max() > axes.get_ylim()[1]:
        left = curve.argmax() < len(curve) / 2
        axes.annotate(
            f"↑ {curve.max():{',.0f' if 100 < curve.max() < 1e10 else '#.3g'}}, off the scale",
            (curve.idxmax(), 1),
            xycoords=("data", "axes fraction"),
            xytext=(4 if left else -4, -2),
            textcoords="offset points",
            ha="left" if left else "right",
            va="top",
            fontsize=8,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )


def rt_axis(axes: Axes, frame: pd.DataFrame, keep_edge: bool, *others: Floats) -> None:
    """Fit the axis to Rt. In an outbreak it turns logarithmic, to show both the peak and 1."""
    low, high = rt_limits(frame, keep_edge, *others)
    axes.set_ylabel(RT)
    if high > 6:
        high = min(high, 3 * max(frame["rt"].max(), 2))
        axes.set_yscale("symlog", linthresh=2, linscale=0.8)
        axes.set_yticks([0, 1, 2, 5, 10, 20, 50, *10 ** np.arange(2, 20.0)])
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        axes.set_ylabel(f"{RT}, on a log scale above 2")
    axes.set_ylim(low, high)
    note_peak(axes, frame["rt"])


def rt_limits(frame: pd.DataFrame, keep_edge: bool, *others: Floats) -> tuple[float, float]:
    """Limits that fit the reliable days and any clear growth, but no wild band elsewhere."""
    shown = frame["reliable"].to_numpy(copy=True)
    if keep_edge:
        shown[-7:] = True
    rows = frame[shown] if shown.any() else frame
    banded = rows[["rt", "lower", "upper"]].to_numpy().ravel()
    # Growth from a first few cases is not reliable, but it may be the whole story.
    clear = (frame["lower"] > 1) & (frame["infections"] >= 0.2 * frame["infections"].max())
    clear &= frame["infections"] / frame["rt"] > 0.005
    values = np.concatenate([banded, frame["rt"][clear], *others, [1.0]])
    low, high = np.nanmin(values), np.nanmax(values)
    margin = max(0.08 * (high - low), 0.03)
    return max(low - margin, 0), high + margin
