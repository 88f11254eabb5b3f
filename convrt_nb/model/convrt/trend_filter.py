"""Trend filtering: one Rt for each day, with an L1 penalty on its differences.

The penalty sets most differences to exactly zero, so the curve is a piecewise polynomial whose
knots the data place. It is not differentiable, and so gives no valid band.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import NoBand
from convrt_nb.model.convrt.smoothness import Validation, interleaved_folds
from convrt_nb.model.convrt.taper import taper_weights
from convrt_nb.model.convrt.two_stage import TwoStage
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.l1 import Derivatives, minimise_l1
from convrt_nb.model.linalg.rows import differences
from convrt_nb.model.observation import noise
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.poisson import TINY, anchor_weights
from convrt_nb.model.specification import Criteria, Curves, Settings

GRID_POINTS = 12
ROUGH, EXACT = 0.03, 1e-7
"""Tolerances in the objective: for comparing penalties, and for the estimate itself."""


class CrossValidatedFilter(ABC):
    """The penalty and the tuning that both trend filters share."""

    def __init__(self, counts: Floats, size: int, order: int, jumps: tuple[int, ...] = ()) -> None:
        self.counts, self.difference = counts, differences(size, order, jumps)
        # Noise alone is worth a knot every h days when λ is about its sd times h^(order − ½).
        poisson = np.sqrt(max(counts.mean(), 1))
        scatter = max(poisson, np.sqrt(np.mean(np.diff(counts, 2) ** 2) / 6))
        smoothest = 2 * scatter * 40 ** (order - 0.5)
        self.grid = np.geomspace(0.3 * poisson, smoothest, GRID_POINTS)

    @abstractmethod
    def held_out_mean(self, smoothness: float, included: Floats) -> Floats:
        """The mean of every count, from a fit to the included ones."""

    def minimise(
        self, loss: Derivatives, smoothness: float, start: Floats, tolerance: float, positive: bool
    ) -> Floats:
        """The curve that minimises a loss plus the penalty."""
        tolerance = max(tolerance, 1e-13 * self.counts.sum())  # The rounding error of the loss.
        return minimise_l1(loss, self.difference, smoothness, start, tolerance, positive)

    def degrees_of_freedom(self, curve: Floats) -> float:
        """The knots, plus the coefficients of the polynomials that the penalty leaves free."""
        steps = self.difference @ curve
        return float(np.count_nonzero(np.abs(steps) > 1e-8) + len(curve) - len(steps))

    def tune(self, rule: str) -> float:
        return self._validation.choose(rule)

    def criteria(self) -> Criteria:
        return self._validation.criteria()

    @cached_property
    def _validation(self) -> Validation:
        folds = interleaved_folds(len(self.counts))
        means = [[self.held_out_mean(value, fold) for value in self.grid] for fold in folds]
        return Validation.of_folds(self.grid, self.counts, np.array(means), folds[:, None])


class TrendFilter(CrossValidatedFilter):
    """ConvRt with a trend filter in place of stage 2's spline."""

    def __init__(self, reports: Reports, settings: Settings) -> None:
        self._stages = stages = TwoStage(reports, settings)
        self.first, self.pressure = stages.first, stages.pressure
        size, operator = len(self.pressure), stages.operator.scaled(stages.first.effects)
        super().__init__(stages.reports.counts, size, settings.order, stages.jumps)
        self.design = operator.times_diagonal(self.pressure)
        self.anchor = anchor_weights(self.design, per_knot=5)
        steps = differences(size, 1)
        self._taper = steps.gram(taper_weights(reports, settings))
        flat = np.arange(size - 1) >= size - 1 - settings.spacing(reports.days)
        flat &= settings.tail == "constant"
        self._fixed = steps.gram(flat * 1e7 * (self.counts.max() + 100))
        self._fixed[:, 0] += self.anchor
        pilot = stages.solve(stages.tune("reml"), None)
        self._start = np.maximum(pilot, 0.1)

    def held_out_mean(self, smoothness: float, included: Floats) -> Floats:
        return self.design @ self._solve(smoothness, 0.0, included, ROUGH)

    def candidates(self, smoothness: ArrayLike, tail_penalty: ArrayLike) -> Floats:
        pairs = np.broadcast(smoothness, tail_penalty)
        curves = [self._solve(weight, taper, 1.0, ROUGH) for weight, taper in pairs]
        return np.reshape(curves, (*pairs.shape, -1))

    def solve(self, smoothness: Any, tail_penalty: Any) -> Floats:
        return self._solve(smoothness, tail_penalty or 0.0, 1.0, EXACT)

    def typical_tail_penalty(self, smoothness: float | None) -> float:
        return self._stages.typical_tail_penalty(None)

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        rt = self.solve(smoothness, tail_penalty)
        edf = self.degrees_of_freedom(rt)
        dispersion = noise.dispersion(self.counts, self.design @ rt, edf)
        return self._stages.curves(rt, NoBand(self._stages.reports.days), edf, dispersion)

    def _solve(
        self, smoothness: float, tail_penalty: float, included: Floats | float, tolerance: float
    ) -> Floats:
        quadratic = self._fixed + tail_penalty * self._taper

        def derivatives(rt: Floats) -> tuple[Floats, Floats]:
            mean = self.design @ rt + TINY
            gradient = self.design.transposed_times(included * (1 - self.counts / mean))
            curvature = self.design.gram(included * self.counts / mean**2)
            return gradient + banded.multiply(quadratic, rt - 1), banded.add(curvature, quadratic)

        return self.minimise(derivatives, smoothness, self._start, tolerance, positive=True)
