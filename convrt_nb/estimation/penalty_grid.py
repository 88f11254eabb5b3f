"""Scenario analysis: which stories about the last weeks do the counts support?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers, whole
from convrt_nb.delays import Delay
from convrt_nb.errors import InputError
from convrt_nb.estimation.estimate import check_counts
from convrt_nb.estimation.options import Options, penalty_value
from convrt_nb.estimation.summary import labels
from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.smoothness import Validation
from convrt_nb.model.convrt.two_stage import TwoStage
from convrt_nb.model.observation.noise import deviance
from convrt_nb.model.realtime import Memo, RealtimeFit
from convrt_nb.series.calendar import MAX_DAYS, describe
from convrt_nb.series.types import Numbers

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SCENARIOS = 2500


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioAnalysis:
    """Recent Rt under each pair of penalties, from `scenario_analysis`."""

    _curves: pd.DataFrame
    _table: pd.DataFrame
    _delays: str

    @property
    def curves(self) -> pd.DataFrame:
        """Rt: one row a day, one column for each (smoothness, tail_penalty)."""
        return self._curves.copy()

    @property
    def table(self) -> pd.DataFrame:
        """One row for each (smoothness, tail_penalty).

        ``error`` is the mean deviance of the last seven counts, each predicted from those before
        it, and ``se`` its standard error. A scenario is ``supported`` if its error is within one
        standard error of the best. ``latest_rt`` is its Rt on the last day.
        """
        return self._table.copy()

    def to_frame(self) -> pd.DataFrame:
        """One row a day: the ``best`` scenario's Rt, and the ``low`` and ``high`` supported Rt.

        The range is over point estimates. It is not a confidence band.
        """
        supported = self._curves.loc[:, self._table["supported"].to_numpy()]
        best = self._curves[self._table["error"].idxmin()]
        return pd.DataFrame(
            {"best": best, "low": supported.min(axis=1), "high": supported.max(axis=1)}
        )

    def plot(self) -> "Figure":
        """Draw the scenarios, and the validation error over the grid."""
        from convrt_nb.plots.realtime import draw_scenarios

        return draw_scenarios(self._curves, self._table, self.to_frame(), self._delays)

    def __repr__(self) -> str:
        last = self.to_frame().iloc[-1]
        return (
            f"<{self._table['supported'].sum()} of {len(self._table)} scenarios are supported; "
            f"they put Rt on {describe(last.name)} at {last.low:.2f} to {last.high:.2f}>"
        )


def scenario_analysis(
    counts: Numbers | pd.DataFrame,
    generation: Delay,
    delay: Delay,
    *,
    smoothness: float | Numbers | None = None,
    tail_penalty: float | Numbers | None = None,
    days: int = 28,
    backfill: bool = True,
    **settings: Any,
) -> ScenarioAnalysis:
    """Fit ConvRt with the paper's taper over a grid of λ and γ, and validate each pair.

    Parameters
    ----------
    counts, generation, delay, backfill, **settings
        As for `estimate_realtime`.
    smoothness
        The values of λ. By default 10, from a thirtieth of the tuned value to thirty times it.
    tail_penalty
        The values of γ. By default 12, from a nearly free tail to a nearly flat one.
    days
        How many of the last days to keep.
    """
    days = whole(days, "days", 1, MAX_DAYS)
    if settings.get("method", "convrt") != "convrt":
        raise InputError("scenario_analysis has no setting 'method': it fits method=\"convrt\".")
    if settings.get("kind", "count") != "count" or settings.get("streams"):
        raise InputError(
            "scenario_analysis takes no kind and no streams: it fits counts by ConvRt."
        )
    if settings.get("covariates") is not None:
        raise InputError("scenario_analysis takes no covariates: it fits counts by ConvRt.")
    if settings.get("tail") in (None, "auto"):
        settings["tail"] = "linear"
    options = Options.named(settings | {"backfill": backfill}, realtime=True)
    if options.joint:
        raise InputError('scenario_analysis varies the taper, which tail="fading" does not use.')
    record = check_counts(counts, options)
    model = options.settings(record.counts, generation, delay)
    memo: Memo = {}
    today = RealtimeFit(record.counts.reports, model, TwoStage, memo)
    assert today.smoothness is not None
    assert today.tapered is not None
    lambdas = _grid(smoothness, "smoothness", today.smoothness * np.logspace(-1.5, 1.5, 10))
    gammas = _grid(tail_penalty, "tail_penalty", today.smoothness * np.logspace(-4.5, 1, 12))
    if len(lambdas) * len(gammas) > MAX_SCENARIOS:
        raise InputError(
            f"The grid has {len(lambdas) * len(gammas):,} pairs; the limit is {MAX_SCENARIOS:,}."
        )
    pairs = pd.MultiIndex.from_product([lambdas, gammas], names=["smoothness", "tail_penalty"])

    observed, recent = today.validation_days()
    if len(observed) < 2:
        raise InputError(
            "There are too few counts to validate scenarios on. Give at least 16 days or 6 weeks."
        )
    predicted = np.array([day.predict_newest(lambdas[:, None], gammas).ravel() for day in recent])
    memo.clear()
    errors = Validation(np.arange(len(pairs), dtype=float), deviance(observed[:, None], predicted))
    index = record.counts.index[-days:]
    rt = today.tapered.solve(lambdas[:, None], gammas).reshape(len(pairs), -1)[:, -len(index) :]
    table = {
        "error": errors.mean,
        "se": errors.standard_error,
        "supported": errors.within_one_se,
        "latest_rt": rt[:, -1],
    }
    delays = labels("convrt", generation, delay, model, None, record)["assumed"]
    return ScenarioAnalysis(pd.DataFrame(rt.T, index, pairs), pd.DataFrame(table, pairs), delays)


def _grid(values: float | Numbers | None, name: str, default: Floats) -> Floats:
    if values is None:
        return default
    grid = [penalty_value(value, name) for value in as_numbers(np.atleast_1d(values), name)]
    if not grid:
        raise InputError(f"{name} is empty. Give at least one value.")
    return np.unique(grid)
