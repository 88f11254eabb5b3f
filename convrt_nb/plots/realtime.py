"""Figures of real-time estimates: a backtest, its reliability, and a scenario analysis."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from convrt_nb import palette
from convrt_nb.plots import style


def draw_backtest(frame: pd.DataFrame, truth: pd.Series, level: float, delays: str) -> Figure:
    """Draw `Backtest.to_frame` over the truth."""
    shown = truth.loc[frame["date"].min() : frame["date"].max()]
    figure = style.new_figure(8, 3.8, delays)
    axes = figure.subplots()
    axes.plot(
        shown.index, shown, "--", color=palette.TRUTH, label="Truth, or retrospective estimate"
    )
    labels: tuple[str | None, ...] = ("Each vintage's last days", style.band_label(level, False))
    for _, rows in frame.groupby("vintage"):
        days = rows["date"]
        axes.plot(days, rows["rt"], ".-", markevery=[-1], color=palette.ESTIMATE, label=labels[0])
        if rows["lower"].notna().any():
            axes.fill_between(days, rows["lower"], rows["upper"], label=labels[1], **style.BAND)
        labels = (None, None)
    axes.axhline(1, **style.THRESHOLD)
    axes.set_ylabel(style.RT)
    style.finish([axes], shown.index)
    return figure


def draw_reliability(table: pd.DataFrame, delays: str) -> Figure:
    """Draw `Backtest.reliability`."""
    figure = style.new_figure(5, 4.8, delays)
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], label="Means what it says", **style.THRESHOLD)
    said, grew = table["p_growing"], table["grew"]
    axes.plot(said, grew, "o-", color=palette.ESTIMATE, label="Each trend called", clip_on=False)
    for trend, row in table.iterrows():
        # The labels stand upright and point to the middle, so that close ones stay apart.
        high = row.grew > 0.5
        axes.annotate(
            f"{trend}, {row.days:,.0f} day{'s' * bool(row.days != 1)}",
            (row.p_growing, row.grew),
            xytext=(0, -8 if high else 8),
            textcoords="offset points",
            rotation=90,
            ha="center",
            va="top" if high else "bottom",
            fontsize=10,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        )
    axes.set(xlabel=f"Stated probability that {style.RT} > 1", ylim=(-0.05, 1.05))
    axes.set_ylabel(f"Share of those days with {style.RT} > 1")
    style.finish([axes], pd.Index([0, 1]))
    return figure


def draw_scenarios(
    curves: pd.DataFrame, table: pd.DataFrame, summary: pd.DataFrame, delays: str
) -> Figure:
    """Draw the three tables of a `ScenarioAnalysis`."""
    supported, days = table["supported"].to_numpy(), curves.index
    figure = style.new_figure(9, 4.2, delays)
    left, right = figure.subplots(1, 2, width_ratios=[1.5, 1])

    for chosen, colour, label in (
        (~supported, palette.GUIDE, "Not supported"),
        (supported, palette.ESTIMATE, "Supported"),
    ):
        if chosen.any():
            lines = left.plot(days, curves.loc[:, chosen], color=colour, alpha=0.3, linewidth=0.8)
            lines[0].set_label(label)
    left.plot(days, summary["best"], color=palette.OTHERS[0], linewidth=2.2, label="Lowest error")
    left.axhline(1, **style.THRESHOLD)
    left.set_ylabel(style.RT)
    style.finish([left], days, ticks=7)

    errors = table["error"].unstack()
    ceiling = min(errors.max(axis=None), 3 * errors.min(axis=None) + 1)
    image = right.imshow(errors, origin="lower", aspect="auto", cmap="Greys", vmax=ceiling)
    rows, columns = np.nonzero(supported.reshape(errors.shape))
    right.plot(columns, rows, "o", color=palette.ESTIMATE, markersize=5, label="Supported")
    best = np.unravel_index(errors.to_numpy().argmin(), errors.shape)
    right.plot(best[1], best[0], "*", color=palette.OTHERS[0], markersize=14, label="Lowest error")
    for axis, values in ((right.xaxis, errors.columns), (right.yaxis, errors.index)):
        ticks = np.arange(0, len(values), -(-len(values) // 4))
        axis.set_ticks(ticks, [f"{float(f'{value:.2g}'):,.7g}" for value in values[ticks]])
    right.set(xlabel="Tail penalty γ", ylabel="Smoothness λ")
    figure.colorbar(image, ax=right, label="Validation error (deviance)", extend="max")
    style.legend(right)
    return figure
