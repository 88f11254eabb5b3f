"""The Guess Rt widget: draw Rt from the counts by eye, then see the answer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.series.truth import align_truth
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.axes import ends, positions
from convrt_nb.widgets.kit.marks import Mark
from convrt_nb.widgets.lessons.guess_rt_pen import Pen
from convrt_nb.widgets.lessons.shared import (
    count_dots,
    counts_or_example,
    day_name,
    rt_limits,
    time_axis,
)

PUZZLES = range(1, 11)
POINTS = 11
DAYS = 101
GUESS = palette.OTHERS[1]


def guess_rt(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Any = None,
    **options: Any,
) -> kit.Widget:
    """Draw Rt from the counts alone, then compare your curve's error with ConvRt's.

    Draw on the upper plot with a mouse or a finger, or move its points with the arrow keys.

    Parameters
    ----------
    counts : Series or array, optional
        As for `convrt_nb.estimate`. By default, ten simulated outbreaks of flu.
    generation, delay : Delay, optional
        Needed with your own counts. The outbreaks are simulated with them if they are given.
    truth : Series, optional
        The Rt behind your own simulated counts. Without it, the estimate is the answer.
    **options
        Passed to `convrt_nb.estimate`.

    Returns
    -------
    kit.Widget
        Its ``result`` is a table of days, with the column ``guess`` and, once revealed,
        ``estimate``, ``truth`` and ``scored``. Its ``verdict`` is the score in words.
    """
    return _GuessRt(counts, generation, delay, truth, options)


@dataclass(frozen=True, eq=False)
class _Puzzle:
    fit: cr.Fit
    table: pd.DataFrame
    truth: pd.Series | None


def _outbreak(number: int, generation: cr.Delay, delay: cr.Delay) -> cr.Simulation:
    """An epidemic whose Rt swings above and below 1, at random heights and times."""
    rng = np.random.default_rng(number)
    turns = np.linspace(0, DAYS - 1, 5) + np.r_[0, rng.uniform(-7, 7, 3), 0]
    sides = (-1) ** (number + np.arange(5))
    rt = PchipInterpolator(turns, np.exp(sides * rng.uniform(0.1, 0.3, 5)))(np.arange(DAYS))
    peak = cr.simulate(rt, generation, delay, initial_infections=1, noise=None).counts.max()
    return cr.simulate(rt, generation, delay, initial_infections=600 / peak, seed=number)


class _GuessRt(kit.Widget):
    """The frames hold all but the reader's curve, which the pen draws over them."""

    children: tuple[object, ...]

    def __init__(
        self,
        counts: Any,
        generation: cr.Delay | None,
        delay: cr.Delay | None,
        truth: Any,
        options: dict[str, Any],
    ) -> None:
        self._own = counts is not None
        self._data = counts_or_example("guess_rt", counts, generation, delay, truth)
        self._options = options
        first = self._make(PUZZLES[0])
        self._puzzles = {PUZZLES[0]: first}
        self._limits = low, high = rt_limits(first.fit) if self._own else (0.5, 1.6)
        step = 0.02 * np.ceil((high - low) / 2)
        steps = np.arange(np.ceil((low - 1) / step), np.floor((high - 1) / step) + 1)
        heights = (1 + step * steps).round(2)
        self._calendar = calendar = first.table.index
        room = (calendar[-1] - calendar[0]) / 50  # So that the two end points show whole.
        self._time = time_axis(calendar, (calendar[0] - room, calendar[-1] + room))
        self._days = np.linspace(0, len(calendar) - 1, min(POINTS, len(calendar))).astype(int)
        self._pen = Pen(points=[1.0] * len(self._days))

        controls: dict[str, kit.Choice | kit.Toggle] = {
            "puzzle": kit.Choice("Outbreak", PUZZLES),
            "log": kit.Toggle("Counts on a log scale"),
            "implied": kit.Toggle("Counts from my curve"),
            "reveal": kit.Toggle("Reveal"),
        }
        if self._own:
            del controls["puzzle"]
        super().__init__(self._frame, **controls)
        start, end = ends(self._time)
        self._pen.game = {
            "controls": {name: each.model_id for name, each in self.inputs.items()},
            "places": ((positions(self._time, calendar) - start) / (end - start)).tolist(),
            "days": self._days.tolist(),
            "names": [day_name(day) for day in calendar[self._days]],
            "heights": heights.tolist(),
            "limits": [float(low), float(high)],
            "rates": np.asarray(cr.growth_rate(heights.clip(0.1), first.fit.generation)).tolist(),
            "generation": first.fit.generation.pmf.tolist(),
            "delay": first.fit.delay.pmf.tolist(),
            "color": GUESS,
        }
        *above, below = self.children
        self.children = (*above, self._pen, below)

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each control, and the day and height of the point last moved."""
        return super().settings | {
            "point": self._calendar[self._days[self._pen.chosen]],
            "height": self._pen.points[self._pen.chosen],
        }

    @property
    def result(self) -> pd.DataFrame:
        """The reader's curve on each day and, once revealed, what it is scored against."""
        guess = np.interp(np.arange(len(self._calendar)), self._days, self._pen.points)
        result, puzzle = pd.DataFrame({"guess": guess}, self._calendar), self.frame.result
        if not self.settings["reveal"]:
            return result
        table = puzzle.table
        return result.assign(estimate=table["rt"], truth=puzzle.truth, scored=table["reliable"])

    @property
    def verdict(self) -> str:
        """The score as the page shows it, or nothing until it is revealed."""
        if not self.settings["reveal"]:
            return ""
        result, puzzle = self.result, self.frame.result
        rows = result[result["scored"]]
        target = "estimate" if puzzle.truth is None else "truth"
        miss = (rows["guess"] - rows[target]).abs().mean()
        return _verdict(puzzle).format_map({target: f"{miss:.3f}"})

    def reset(self) -> None:
        """Go back to the first outbreak and a flat guess, with the answer hidden."""
        self._pen.flatten()
        super().reset()

    def refresh(self) -> None:
        """Draw again. A new outbreak starts with a flat guess and its answer hidden."""
        if not self._own and PUZZLES[self.inputs["puzzle"].value] != self.settings["puzzle"]:
            if self.inputs["reveal"].value:
                return self.set(reveal=False)  # That comes back here.
            self._pen.flatten()
        super().refresh()

    def _make(self, number: int) -> _Puzzle:
        counts, generation, delay, truth = self._data
        if not self._own:
            outbreak = _outbreak(number, generation, delay)
            counts, truth = outbreak.counts, outbreak.rt
        fit = cr.estimate(counts, generation, delay, **self._options)
        table = fit.to_frame()
        if truth is not None:
            truth = pd.Series(align_truth(truth, table.index), table.index)
        return _Puzzle(fit, table, truth)

    def _frame(self, log: bool, implied: bool, reveal: bool, puzzle: int = 1) -> kit.Frame:
        if puzzle not in self._puzzles:
            self._puzzles[puzzle] = self._make(puzzle)
        shown = self._puzzles[puzzle]
        fit, counts = shown.fit, shown.fit.counts
        if str(puzzle) not in self._pen.puzzles:
            self._pen.puzzles = self._pen.puzzles | {str(puzzle): _for_pen(shown)}
        mine = self._legend("Your curve")
        if reveal:
            rt = kit.rt_panel(
                shown.table, shown.truth, limits=self._limits, days=self._time.limits, extra=[mine]
            )
            text = "Compare the curves. Did yours turn at the right time, or with the counts?"
        else:
            rt = kit.Panel(
                [kit.hline(1, dash="dashed"), mine], self._time, kit.Axis("Rt", self._limits)
            )
            text = (
                "Draw the Rt behind the counts: drag across the first plot, or Tab to its points "
                f"and use the arrow keys. A generation takes {fit.generation.mean:.1f} days, and a "
                f"report comes {fit.delay.mean:.1f} days after infection. Then tick Reveal."
            )
        marks = [count_dots(counts, shown.truth)]
        if implied:
            marks.append(self._legend("From your curve, scaled to the same total"))
            text += " A good curve sends the lower line through the dots."
        below = kit.Panel(marks, self._time, _counts_axis(counts, log), height=200)
        return kit.Frame([rt, below], text, result=shown)

    def _legend(self, label: str) -> Mark:
        return kit.line([np.nan], label, GUESS, x=self._calendar[:1])


def _counts_axis(counts: pd.Series, log: bool) -> kit.Axis:
    low = 0.5 * counts[counts > 0].min() if log else 0
    return kit.Axis("Counts", (low, (2 if log else 1.15) * counts.max()), log=log)


def _for_pen(puzzle: _Puzzle) -> dict[str, Any]:
    """What the page needs to score a curve and to draw its counts, with no kernel."""
    table, counts = puzzle.table, puzzle.fit.counts
    curves = {"estimate": table["rt"], "truth": puzzle.truth}
    scored = {
        name: curve.reset_index(drop=True)[table["reliable"].to_numpy()].dropna()
        for name, curve in curves.items()
        if curve is not None
    }
    return {
        "targets": {name: [*map(list, curve.items())] for name, curve in scored.items()},
        "verdict": _verdict(puzzle),
        "counted": table.index.get_indexer(counts.dropna().index).tolist(),
        "span": round(len(table) / len(counts)),
        "total": float(counts.sum()),
        "ends": [ends(_counts_axis(counts, log)) for log in (False, True)],
    }


def _verdict(puzzle: _Puzzle) -> str:
    """The score in words, with a gap for the reader's distance from the truth or the estimate."""
    rt = puzzle.table["rt"][puzzle.table["reliable"]]
    if rt.empty:
        return "No day has enough counts to be scored."
    name = "ConvRt" if puzzle.fit.method == "convrt" else "the estimate"
    if puzzle.truth is None:
        return f"Over the unshaded days, your curve is {{estimate}} from {name} on average."
    theirs, flat = ((curve - puzzle.truth[rt.index]).abs().mean() for curve in (rt, 1))
    return (
        "Your curve misses the true Rt by {truth} on average, over the unshaded days. For "
        f"comparison, {name} misses it by {theirs:.3f}, and a flat line at 1 by {flat:.3f}."
    )
