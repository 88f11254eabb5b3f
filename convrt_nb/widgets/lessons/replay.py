"""The Replay widget: what the estimate said on each past day, and how often its band held."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.estimation.methods import TAIL_OPTIONS
from convrt_nb.evaluation.scoring import covered
from convrt_nb.series.truth import Truth
from convrt_nb.series.types import Day, Days, Numbers
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.mode import building_site
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import counts_or_example, day_name, time_axis

DAYS = 7
"""The most days of each vintage that are scored: those that no earlier vintage had."""
LEVELS = (0.5, 0.8, 0.95)
BANDS = {"wald": "Taper, model-based", "conformal": "Taper, conformal", "fading": "Joint model"}
COLORS = {"wald": palette.ESTIMATE, "conformal": palette.OTHERS[4], "fading": palette.OTHERS[3]}
EXAMPLE_VINTAGES = pd.date_range("2023-10-08", "2024-03-10", freq="7D")


@dataclass(frozen=True)
class _Record:
    """One kind of band at one level, through all the vintages."""

    tables: list[pd.DataFrame]
    """Each vintage's estimate."""
    rows: pd.DataFrame
    """The new days of each, with their truth, indexed by the vintage's number."""
    running: pd.DataFrame
    """For each vintage, the number of those days so far, the share covered and the mean width."""


@example_is_kept
def replay(
    counts: Numbers | pd.DataFrame | None = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Truth | None = None,
    vintages: Days | None = None,
    **options: Any,
) -> kit.Widget:
    """Play through a season's real-time estimates, and keep score of their bands.

    They are the model-based and conformal bands of the paper's taper, and the joint model's.
    It starts by running `convrt_nb.backtest`, which takes a few seconds for a season.

    Parameters
    ----------
    counts : Series, array or frame of vintages, optional
        As for `convrt_nb.backtest`. By default, a simulated flu season with its true Rt.
    generation, delay : Delay, optional
        Needed with your own counts. With the example they default to the ones that made it.
    truth : Series, optional
        The Rt behind your own simulated counts. Without it, bands are scored against the
        retrospective estimate, from all the counts.
    vintages : sequence, optional
        The days to replay. By default, every seventh.
    **options
        Passed to `convrt_nb.backtest`, such as ``weekday``. ``tail`` and ``tail_penalty`` apply to
        the taper. Another ``method`` has only its model-based and conformal bands.

    Returns
    -------
    kit.Widget
        Its ``result`` is the vintage's `Fit`, with the kind of band on show.
    """
    example = counts is None
    counts, generation, delay, truth = counts_or_example("replay", counts, generation, delay, truth)
    for name in options.keys() & {"bands", "days", "realtime"}:
        raise cr.InputError(f"replay sets {name} itself. Leave it out, or use cr.backtest.")
    if example and vintages is None:
        vintages = EXAMPLE_VINTAGES
    options.setdefault("progress", not (example or building_site()))
    taper = {name: options.pop(name) for name in TAIL_OPTIONS if name in options}
    if taper.get("tail", "auto") in ("auto", "fading"):
        taper["tail"] = "linear"
    replayed = partial(cr.backtest, counts, generation, delay, truth=truth, **options)
    past = replayed(vintages=vintages, bands="conformal", **taper)
    vintages, conformal, target = list(past.fits), list(past.fits.values()), past.truth
    fits = {"wald": [fit.refit() for fit in conformal], "conformal": conformal}
    names = {"wald": "Model-based", "conformal": "Conformal"}
    if conformal[0].method == "convrt":
        fits["fading"], names = list(replayed(vintages=vintages).fits.values()), BANDS
    records = {
        (band, level): _record(fits[band], level, target) for band in fits for level in LEVELS
    }
    ends = pd.Index([fit.rt.index[-1] for fit in conformal])
    span = conformal[0].rt.index[-2 * DAYS :][0], ends[-1]
    time = time_axis(ends, span)
    target_name = "Retrospective estimate" if truth is None else "Truth (simulated)"
    target_line = kit.line(target.loc[span[0] : span[1]], target_name, palette.TRUTH, dash="dashed")
    heights = np.concatenate([[0.9, 1.1], records["wald", 0.95].rows["rt"], target_line.y])
    low, high = np.nanmin(heights), np.nanmax(heights)
    rt_axis = kit.Axis("Rt", (max(low - 0.35 * (high - low), 0), high + 0.35 * (high - low)))

    def score_panel(number: int, band: str, level: float) -> kit.Panel:
        marks = [kit.hline(100 * level, "Promised", dash="dashed")]
        for kind, name in names.items():
            share = 100 * records[kind, level].running["covered"].to_numpy()[: number + 1]
            width = 3.5 if kind == band else 1.4
            marks.append(kit.line(share, name, COLORS[kind], x=ends[: number + 1], width=width))
            marks.append(kit.dots(share[-1], color=COLORS[kind], x=ends[number], size=7))
        lowest = np.nanmin([level, *(records[k, level].running["covered"].min() for k in fits)])
        axis = kit.Axis("Covered so far (%)", (max(100 * lowest - 8, -2), 102))
        return kit.Panel(marks, time, axis, height=180)

    def draw(vintage: Day, band: str, level: float) -> kit.Frame:
        number, record, color = vintages.index(vintage), records[band, level], COLORS[band]
        table, rows = record.tables[number], record.rows.loc[:number]
        missed, first = rows[rows["covered"] == 0], _apart(rows)
        newest, ends_so_far = rows.loc[number:].set_index("day"), rows.groupby("vintage").last()
        marks = [
            kit.hline(1.0, dash="dashed"),
            kit.band(first["lower"], first["upper"], f"Its {level:.0%} band", color, opacity=0.16),
            kit.band(newest["lower"], newest["upper"], color=color, opacity=0.3),
            kit.line(first["rt"], "Each vintage's newest days", color, width=1.6),
            kit.dots(ends_so_far["rt"], color=color, x=ends_so_far["day"], size=6),
            target_line,
            kit.dots(missed["truth"], "Outside the band", palette.TRUTH, x=missed["day"], size=6),
        ]
        panels = [kit.Panel(marks, time, rt_axis, height=300), score_panel(number, band, level)]
        text = _latest(table, target, "retrospective estimate" if truth is None else "truth")
        text += _so_far(record.running.iloc[number])
        return kit.Frame(panels, text, result=fits[band][number])

    return kit.Widget(
        draw,
        vintage=kit.Slider("Vintage", vintages, vintages[2 * len(vintages) // 3], play=True),
        level=kit.Choice("Level", {f"{level:.0%}": level for level in LEVELS}, 0.95),
        band=kit.Choice("Band", {name: kind for kind, name in names.items()}),
    )


def _record(fits: list[cr.Fit], level: float, truth: pd.Series) -> _Record:
    tables = [fit.to_frame(level) for fit in fits]
    last_days = {number: table.iloc[-DAYS:] for number, table in enumerate(tables)}
    rows = pd.concat(last_days, names=["vintage", "day"]).reset_index("day").drop_duplicates("day")
    rows = rows.assign(truth=truth.reindex(rows["day"]).to_numpy())
    rows["covered"] = covered(rows["truth"].to_numpy(), rows[["lower", "upper"]].to_numpy())
    scores = rows[["covered"]].assign(width=rows["upper"] - rows["lower"], days=1).dropna()
    totals = scores.groupby("vintage").sum().reindex(range(len(fits)), fill_value=0).cumsum()
    running = totals.div(totals["days"], axis=0).assign(days=totals["days"])
    return _Record(tables, rows, running)


def _apart(rows: pd.DataFrame) -> pd.DataFrame:
    """Rt and its band by day, with a gap after each vintage that has several days to draw."""
    sizes = rows.groupby("vintage").size()
    gaps = rows.loc[~rows.index.duplicated("last"), ["day"]][sizes > 1]
    both = pd.concat([rows[["day", "rt", "lower", "upper"]], gaps])
    return both.sort_index(kind="stable").set_index("day")


def _latest(table: pd.DataFrame, truth: pd.Series, name: str) -> str:
    day, row = table.index[-1], table.iloc[-1]
    text = f"On {day_name(day)}, Rt was put at {row.rt:.2f} ({row.lower:.2f} to {row.upper:.2f}"
    text += ", a fallback band)" if row.band.startswith("fallback") else ")"
    known = truth.get(day, np.nan)
    return f"{text}." if np.isnan(known) else f"{text}; the {name} is {known:.2f}."


def _so_far(running: pd.Series) -> str:
    if not running["days"]:
        return " No day can be scored yet."
    days = "one day" if running["days"] == 1 else f"{running['days']:.0f} days"
    return (
        f" So far this kind of band has covered {running['covered']:.0%} of the "
        f"{days} scored, with a mean width of {running['width']:.2f}."
    )
