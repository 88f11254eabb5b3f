"""The errors of ConvRt's curves, from the curvature H = ZᵀWZ + P of the loss at its minimum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats, blur
from convrt_nb.model.bands.pointwise import NormalBand, normal_multiplier
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.rows import Rows
from convrt_nb.model.poisson import Penalty
from convrt_nb.model.renewal import log_rt_jacobian
from convrt_nb.model.specification import Root

BIAS_FACTOR = 2.5
"""The fit is already smooth, so smoothing it again shows only part of the true bias."""
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance, up to the dispersion, of a curve Sθ when Cov(θ) = H⁻¹ M H⁻¹."""

    basis: Rows
    hessian: Floats
    meat: Floats | None = None
    """The band of M; ``None`` stands for H itself."""

    def variances(self, inverse: Floats) -> Floats:
        """The variance on each day, given the band of H⁻¹.

        H⁻¹ M H⁻¹ is minus the derivative of (H + εM)⁻¹ at ε = 0, so it takes one more banded
        inverse where the product itself would be dense.
        """
        if self.meat is not None:
            nudged = banded.Cholesky(banded.add(self.hessian, _NUDGE * self.meat)).inverse_band()
            inverse = (inverse - nudged[:, : inverse.shape[1]]) / _NUDGE
        return np.maximum(self.basis.variances(inverse), 0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Random errors of the curve, one a row."""
        return self._errors(rng.standard_normal((count, len(self.hessian))))

    def root(self) -> Floats:
        """A dense matrix R, with a row a day, for which R Rᵀ is the covariance."""
        return self._errors(np.eye(len(self.hessian))).T

    def of_contrasts(self, contrasts: Floats) -> Floats:
        """The variance of each row of ``contrasts`` times the curve."""
        solved = banded.Cholesky(self.hessian).solve_each(self.basis.transposed_times(contrasts))
        return banded.quadratic_form(self.hessian if self.meat is None else self.meat, solved)

    def _errors(self, noise: Floats) -> Floats:
        scores = banded.Cholesky(self.hessian if self.meat is None else self.meat).colour(noise)
        return self.basis @ banded.Cholesky(self.hessian).solve_each(scores)


class Uncertainty:
    """The variance of a curve Sθ on every day, and how the days' errors go together."""

    def __init__(self, basis: Rows, design: Rows, weights: Floats, penalty: Penalty) -> None:
        self._basis, self._design, self._weights, self._penalty = basis, design, weights, penalty
        self._information = design.gram(weights)
        self._hessian = banded.add(self._information, penalty.band)
        self._factor = banded.Cholesky(self._hessian)
        self._inverse = self._factor.inverse_band()
        self._average_bias = Covariance(basis, self._hessian, penalty.band)
        self.edf = banded.trace_of_product(self._inverse, self._information)

    def plain(self, dispersion: float, with_bias: bool) -> tuple[Floats, Covariance]:
        """The sandwich φH⁻¹ZᵀWZH⁻¹; or φH⁻¹, which adds the bias that the penalty implies."""
        errors = Covariance(self._basis, self._hessian, None if with_bias else self._information)
        return dispersion * errors.variances(self._inverse), errors

    def bias_aware(
        self, dispersion: float, net_design: Rows, transmission: Floats, coefficients: Floats
    ) -> tuple[Floats, Covariance]:
        """The noise that stage 1 does not cancel, plus the bias of smoothing.

        Where Rt bends sharply, the bias is larger than the average that the penalty implies. It
        shows in how far the fit would move if it were smoothed again. ``transmission`` is, for
        each count, the variance that chance in who infects whom adds, over its mean.
        """
        meat = banded.add(net_design.gram(self._weights), self._penalty.band)
        if transmission.any():
            meat = banded.add(meat, self._design.gram(self._weights * transmission / dispersion))
        errors = Covariance(self._basis, self._hessian, meat)
        average = self._average_bias.variances(self._inverse)
        extra = np.maximum(blur(self.apparent_bias(coefficients) ** 2) - dispersion * average, 0)
        return dispersion * errors.variances(self._inverse) + extra, errors

    def apparent_bias(self, coefficients: Floats) -> Floats:
        """Each day's bias of smoothing, from how far the fit would move if smoothed again."""
        moved = self._factor.solve(self._penalty.gradient(coefficients))
        return BIAS_FACTOR * (self._basis @ moved)

    def of_contrasts(
        self, contrasts: Floats, errors: Covariance, dispersion: float, coefficients: Floats
    ) -> Floats:
        """The variance of each row of ``contrasts`` times Rt, with at least its apparent bias."""
        apparent = (contrasts @ self.apparent_bias(coefficients)) ** 2
        extra = np.maximum(apparent - dispersion * self._average_bias.of_contrasts(contrasts), 0)
        return dispersion * errors.of_contrasts(contrasts) + extra


class SkewedBand(NormalBand):
    """Each R from which the estimate lies within z of R's own sd, as in Wilson's interval.

    Counts are noisier the higher Rt is, so the variance is taken to grow as 1 + R. Near 1 that
    hardly shows. An estimate of 7 ± 3 gives 3 to 15, where a normal band would give 1 to 13.
    """

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        reach = normal_multiplier(level) * self.sd
        shift = reach**2 / (2 * (1 + self.rt))
        upper = self.rt + shift + np.hypot(reach, shift)
        # The two roots, plus one, multiply to (1 + Rt)².
        return np.clip((1 + self.rt) ** 2 / (1 + upper) - 1, 0, self.rt), upper

    def above_one(self) -> Floats:
        sd_at_one = self.sd * np.sqrt(2 / (1 + self.rt))
        return special.ndtr((self.rt - 1) / np.maximum(sd_at_one, 1e-12))


@dataclass(frozen=True, eq=False)
class PairedErrors:
    """Each stage gives the covariance of its own curve, but neither gives that between the two."""

    of_rt: Covariance
    of_log_infections: Covariance
    infections: Floats
    imports: Floats
    generation: Floats

    @cached_property
    def roots(self) -> list[Root]:
        """Turning a root leaves its covariance as it is. So stage 1's is turned until the Rt that
        its draws imply follows stage 2's draws as closely as it can (a Procrustes rotation)."""
        second, first = self.of_rt.root(), self.of_log_infections.root()
        second = np.pad(second, ((0, 0), (0, first.shape[1] - second.shape[1])))
        renewal = log_rt_jacobian(self.infections + 1e-12, self.generation, self.imports)
        implied, drawn = (renewal @ first.T).T, second[len(self.generation) - 1 :]
        weights = 1 / (np.linalg.norm(implied, axis=1) * np.linalg.norm(drawn, axis=1) + 1e-300)
        agreement = implied.T * weights @ drawn
        # Several rotations do equally well. The least one is taken, or rounding would choose.
        agreement += 1e-6 * np.abs(agreement).max() * np.eye(len(agreement))
        left, _, right = np.linalg.svd(agreement)
        return [(slice(0, len(first)), np.array([second, first @ left @ right]))]
