"""Score an estimate against the truth, as the paper does."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.estimation.indicators import TREND_LIMITS, TRENDS
from convrt_nb.estimation.result import Fit
from convrt_nb.model.arrays import Flags, Floats
from convrt_nb.series import calendar
from convrt_nb.series.truth import Truth, align_truth
from convrt_nb.series.types import Day

LEVELS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)


@dataclass(frozen=True, eq=False)
class Score:
    """How close an estimate is to the truth. The paper prints `mae` and `ce` times 100.

    Attributes
    ----------
    mae
        The mean absolute error of Rt.
    ce
        The calibration error: the mean gap between a band's coverage and its level.
    coverage
        The share of days that the band covers, at each level from 0.5 to 0.95.
    days
        How many days were scored.
    """

    mae: float
    ce: float
    coverage: pd.Series
    days: int

    def __repr__(self) -> str:
        band = f"CE {self.ce:.3f}, 95% band covers {self.coverage[0.95]:.0%}"
        band = "no band" if np.isnan(self.ce) else band
        return f"<Score on {self.days} days: MAE {self.mae:.4f}, {band}>"


def score(fit: Fit, truth: Truth, *, start: Day | None = None, end: Day | None = None) -> Score:
    """Score a fit on the days that it shares with the truth.

    Parameters
    ----------
    truth
        True Rt as a dated Series or as one value a day; a `Simulation`; or a settled `Fit`.
    start, end
        The first and the last day to score. Without them the edges count too.
    """
    index = fit.rt.index
    true_rt = align_truth(truth, index)
    day = np.arange(len(index))
    keep = ~np.isnan(true_rt)
    if start is not None:
        keep &= day >= calendar.position(start, index, "start")
    if end is not None:
        keep &= day <= calendar.position(end, index, "end")
    bounds = {level: np.column_stack(fit.parts.curves.band.bounds(level))[keep] for level in LEVELS}
    return score_rows(true_rt[keep], fit.rt.to_numpy()[keep], bounds)


def score_rows(truth: Floats, rt: Floats, bounds: Mapping[float, Floats]) -> Score:
    """Score rows of estimates; ``bounds`` holds a (lower, upper) pair a row for each level."""
    if not len(truth):
        raise InputError("There is no day to score: the estimate and the truth share none.")
    coverage = pd.Series(
        {level: covered(truth, pairs).mean() for level, pairs in bounds.items()}, name="coverage"
    ).rename_axis("level")
    error = np.abs(coverage.to_numpy() - coverage.index.to_numpy()).mean()
    return Score(float(np.abs(rt - truth).mean()), float(error), coverage, len(truth))


def covered(truth: Floats, pairs: Floats) -> Floats:
    """1 where a row's bounds hold the truth, 0 where they do not, NaN where either is unknown."""
    inside = (pairs[:, 0] <= truth) & (truth <= pairs[:, 1])
    return np.where(np.isnan(pairs[:, 0] + truth), np.nan, inside)


def reliability(p_growing: Floats, grew: Flags) -> pd.DataFrame:
    """For each trend that these probabilities call: their mean, and how often Rt was above 1."""
    if not len(grew):
        raise InputError("There is no day with both a probability of growth and a truth.")
    rows = pd.DataFrame({"p_growing": p_growing, "grew": grew})
    groups = rows.groupby(np.searchsorted(TREND_LIMITS, p_growing))
    table = groups.mean().assign(days=groups.size())
    return table.set_axis(pd.Index(np.take(TRENDS, table.index), name="trend"))
