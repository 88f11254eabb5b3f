"""The Methods widget: every estimator on the same counts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import palette
from convrt_nb.errors import collected_warnings, warn
from convrt_nb.estimation.methods import find_method
from convrt_nb.estimation.progress import in_notebook
from convrt_nb.series.truth import align_truth
from convrt_nb.widgets import kit
from convrt_nb.widgets.kit.recordings import example_is_kept
from convrt_nb.widgets.lessons.shared import (
    count_dots,
    counts_or_example,
    rt_limits,
    time_axis,
    truth_line,
)

DAYS = np.arange(120)
LOCKDOWN = 55
UNSCORED = 14
"""Days at each end, where no method has enough counts. A short series loses a quarter."""
LAGS = range(-7, 22)
KEY = (
    "MAE is the mean absolute error of Rt. CE, the calibration error, is the gap between how often "
    "the bands hold the truth and how often they claim to. Lower is better for both. A dot marks "
    "the methods that are drawn."
)
FOR_EVERY_METHOD = ("ascertainment", "exclude", "seed")


@example_is_kept
def methods(
    counts: Any = None,
    generation: cr.Delay | None = None,
    delay: cr.Delay | None = None,
    *,
    truth: Any = None,
    **options: Any,
) -> kit.Widget:
    """Draw any two of `convrt_nb.METHODS` on the same counts, and score them all.

    Parameters
    ----------
    counts : Series or array, optional
        As for `convrt_nb.estimate`. By default, a menu of simulated scenarios.
    generation, delay : Delay, optional
        Needed with your own counts. With the examples, they replace what the methods assume.
    truth : Series, optional
        The Rt behind your own simulated counts. Without it, the table gives each method's
        distance from ConvRt.
    **options
        Settings of `convrt_nb.estimate`, such as ``jumps``. Each goes to the methods that have it.

    Returns
    -------
    kit.Widget
        Its ``result`` maps the name of each method that could be fitted to its `Fit`.
    """
    known = {*FOR_EVERY_METHOD, *(key for name in cr.METHODS for key in find_method(name).takes)}
    for key in sorted(options.keys() - known):
        raise cr.InputError(f"methods has no setting {key!r}. It takes {', '.join(sorted(known))}.")

    @cache
    def compare(scenario: str | None) -> _Comparison:
        if scenario is None:
            return _compare(
                *counts_or_example("methods", counts, generation, delay, truth), options
            )
        epidemic = SCENARIOS[scenario]()
        told = {"jumps": [epidemic.rt.index[LOCKDOWN]]} if "date given" in scenario else {}
        assumed = generation or epidemic.generation, delay or epidemic.delay
        return _compare(epidemic.counts, *assumed, epidemic.rt, options | told)

    if counts is None and in_notebook():
        for scenario in SCENARIOS:  # A few seconds now, so that no move of the menu stalls.
            compare(scenario)

    def draw(method: str, against: str, scenario: str | None = None) -> kit.Frame:
        return _frame(compare(scenario), method, against)

    titles = {find_method(name).title: name for name in cr.METHODS}
    return kit.Widget(
        draw,
        **({"scenario": kit.Choice("Scenario", list(SCENARIOS))} if counts is None else {}),
        method=kit.Choice("Method", titles, "convrt"),
        against=kit.Choice("Against", titles, "cori"),
    )


def _flu(peak: float) -> cr.Simulation:
    rt = cr.simulate_scenario("flu_two_waves").rt["2023-11-10":].iloc[: len(DAYS)]
    return _epidemic(rt, cr.FLU, peak)


def _lockdown() -> cr.Simulation:
    return _epidemic(np.where(DAYS < LOCKDOWN, 1.3, 0.8), cr.COVID, 2000)


def _epidemic(rt: Any, pathogen: cr.Pathogen, peak: float) -> cr.Simulation:
    """Simulate an epidemic whose highest daily count is about `peak`."""
    delays = pathogen.generation, pathogen.delay
    unit = cr.simulate(rt, *delays, initial_infections=1, noise=None)
    return cr.simulate(rt, *delays, initial_infections=peak / unit.counts.max(), seed=1)


SCENARIOS: dict[str, Callable[[], cr.Simulation]] = {
    "Flu, large state": lambda: _flu(1000),
    "Flu, small state": lambda: _flu(25),
    "Lockdown": _lockdown,
    "Lockdown, date given": _lockdown,
    "Quick swings": lambda: _epidemic(1.03 + 0.3 * np.sin(DAYS / 6), cr.COVID, 2000),
}


@dataclass(eq=False)
class _Comparison:
    """Every method's outcome on one series."""

    truth: pd.Series | None
    scored: pd.Series
    fits: dict[str, cr.Fit] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    verdicts: dict[str, str] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, list[tuple[str, type[Warning]]]] = field(default_factory=dict)
    rows: dict[str, dict[str, str]] = field(default_factory=dict)
    limits: tuple[float, float] = (0, 2)


def _compare(
    counts: Any, generation: cr.Delay, delay: cr.Delay, truth: Any, options: dict[str, Any]
) -> _Comparison:
    fits: dict[str, cr.Fit] = {}
    failures: dict[str, str] = {}
    doubts: dict[str, list[tuple[str, type[Warning]]]] = {}
    for name in cr.METHODS:
        takes = (*FOR_EVERY_METHOD, *find_method(name).takes)
        given = {key: value for key, value in options.items() if key in takes}
        with collected_warnings() as doubts[name]:
            try:
                fits[name] = cr.estimate(counts, generation, delay, method=name, **given)
            except cr.InputError as error:
                if name == "convrt":
                    raise
                failures[name] = str(error)

    days = fits["convrt"].rt.index
    margin = min(UNSCORED, len(days) // 4)
    scored = pd.Series(days.isin(days[margin:-margin]), days)
    if truth is not None:
        truth = pd.Series(align_truth(truth, days), days)
    found = _Comparison(truth, scored, fits, failures=failures, doubts=doubts)
    found.limits = rt_limits(fits["convrt"])
    target = (fits["convrt"].rt if truth is None else truth).where(scored)
    for method, fit in fits.items():
        score, title = cr.score(fit, target), find_method(method).title
        found.tables[method] = fit.to_frame()
        if truth is None:
            found.rows[method] = {"Distance from ConvRt": f"{score.mae:.3f}"}
            text = f"is {score.mae:.3f} from ConvRt on average"
        else:
            ce = "no band" if np.isnan(score.ce) else f"{score.ce:.2f}"
            found.rows[method] = {"MAE": f"{score.mae:.3f}", "CE": ce}
            text = f"misses the truth by {score.mae:.3f} on average"
        if truth is not None or method != "convrt":
            found.verdicts[method] = f"{title} {text}{_timing(fit.rt, target)}."
    return found


def _timing(rt: pd.Series, target: pd.Series) -> str:
    """Say how late a curve is, if moving it in time would remove much of its error."""
    errors = pd.Series({lag: (rt.shift(-lag) - target).abs().mean() for lag in LAGS})
    lag = errors.idxmin()
    if abs(lag) < 2 or errors[lag] > 0.8 * errors[0]:
        return ""
    return (
        f", and runs about {abs(lag)} days {'late' if lag > 0 else 'early'}. "
        f"Moved by that much, it is off by {errors[lag]:.3f}"
    )


def _frame(found: _Comparison, method: str, against: str) -> kit.Frame:
    shown = {against: palette.OTHERS[3], method: palette.ESTIMATE}
    bands, lines = [], []
    for name, color in shown.items():
        title = find_method(name).title
        if name in found.failures:
            raise cr.InputError(f"{title} cannot fit these counts. {found.failures[name]}")
        for message, category in found.doubts[name]:
            warn(f"{title}: {message}", category)
        table = found.tables[name]
        label = "95% bands" if table["lower"].notna().any() else ""
        bands.append(kit.band(table["lower"], table["upper"], label, color, opacity=0.2))
        lines.append(kit.line(table["rt"], title, color))
    if found.truth is not None:
        lines.append(truth_line(found.truth))
    guides = [kit.shade(~found.scored, "Unreliable ends: not scored"), kit.hline(1, dash="dashed")]

    time = time_axis(found.scored.index, tuple(found.scored.index[[0, -1]]))
    counts = found.fits["convrt"].counts
    dots = count_dots(counts, found.truth)
    panels = [
        kit.Panel([*guides, *bands, *lines], time, kit.Axis("Rt", found.limits), height=260),
        kit.Panel([dots], time, kit.Axis("Counts", (0, 1.1 * counts.max())), height=150),
    ]
    text = [found.verdicts[name] for name in reversed(shown) if name in found.verdicts]
    if found.truth is not None:
        text.append(KEY)
    rows = [
        {"Method": "● " * (name in shown) + find_method(name).title, **row}
        for name, row in found.rows.items()
    ]
    return kit.Frame(
        panels,
        "\n".join(text) or "Choose another method to compare with ConvRt.",
        table=pd.DataFrame(rows),
        result=dict(found.fits),
    )
