"""The paper's tapered penalty on Rt's last daily steps."""

from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.deconvolution import FirstStage
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Settings


@runtime_checkable
class Tapered(Protocol):
    """A two-stage estimator, which takes the tapered tail penalty."""

    first: FirstStage
    pressure: Floats

    def solve(self, smoothness: Any, tail_penalty: Any) -> Floats: ...

    def candidates(self, smoothness: ArrayLike, tail_penalty: ArrayLike) -> Floats: ...

    def typical_tail_penalty(self, smoothness: float | None) -> float: ...


def taper_weights(reports: Reports, settings: Settings) -> Floats:
    """The weight of the step of Rt from each day to the next, lead-in included.

    The step that starts j days before the last count has weight 1/F(j), up to where the delay's
    distribution function F reaches 0.999. A known jump is not penalised.
    """
    cdf = np.cumsum(settings.delay)
    reach = max(int(np.searchsorted(cdf, 0.999)), 1)
    before = settings.lead + reports.last_day[-1] - np.arange(settings.lead + reports.days - 1)
    weights = (before <= reach) / np.maximum(cdf[np.clip(before, 0, len(cdf) - 1)], 1e-3)
    weights[np.array(settings.jumps_within(reports.days), dtype=int) - 1] = 0
    return weights
