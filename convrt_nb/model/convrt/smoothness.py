"""Criteria for the smoothness λ, each computed for a whole grid at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from convrt_nb.model.arrays import Flags, Floats
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.rows import Rows
from convrt_nb.model.observation.noise import deviance
from convrt_nb.model.specification import Criteria

FOLDS = 5
TYPICAL_SMOOTHNESS = 5e3
"""The centre of the log-normal priors on λ/φ: a trend that changes by 0.014 a day, each day."""


def smoothness_grid(lowest: float, mean_count: float, per_decade: int) -> Floats:
    """Values of λ from ``lowest`` up to one that averages the counts over about 100 days."""
    decades = np.log10(max(mean_count, 1) * 100**4 / lowest)
    return lowest * 10 ** (np.arange(np.ceil(decades * per_decade) + 1) / per_decade)


@dataclass(eq=False)
class WorkingModel:
    """One IRLS step away from a good fit, for every λ of a grid.

    Near a good fit the Poisson loss is a weighted sum of squares, so the Gram matrix is shared
    by the whole grid and the criteria for Gaussian smoothers apply.
    """

    design: Rows
    mean: Floats
    """The fitted counts that set the weights."""
    coefficients: Floats
    residuals: Floats
    """The counts less what ``coefficients`` predict."""
    curvature: Floats
    """The band of Ω."""
    grid: Floats
    least: float = 1.0
    """The lowest possible dispersion: Poisson's, unless the counts are seen to be noisier."""

    def __post_init__(self) -> None:
        self._weights = 1 / np.maximum(self.mean, 0.1)
        # A day on which hardly any count is expected is hardly an observation.
        self._sample_size = float((self.mean * self._weights).sum())
        self.gram = banded.widen(self.design.gram(self._weights), self.curvature.shape[1])
        """The band of ZᵀWZ."""
        self.score = self.design.transposed_times(self._weights * self.residuals)
        """ZᵀW times the residuals."""

    def gcv(self) -> Floats:
        """Generalised cross-validation: the residual sum of squares over (1 − edf/n)²."""
        spare = 1 - self.edf / self._sample_size
        return np.where(spare > 0, self._residual_squares / np.maximum(spare, 1e-6) ** 2, np.inf)

    def log_gcv_with_prior(self) -> Floats:
        """n log GCV, which is on the scale of a deviance, plus a weak prior on λ.

        GCV is n φ / (1 − edf/n). Counts are no less noisy than Poisson, so a φ below 1 earns no
        more than it would in a likelihood. Otherwise a curve through every weekly total can win.
        """
        size, dispersion = self._sample_size, self.dispersion
        spare = np.maximum(1 - self.edf / size, 1e-6)
        fit = np.log(dispersion / spare) + self._residual_squares / (size * spare * dispersion)
        # Student's t with 4 degrees of freedom, so that a fortnight's outbreak can overrule it.
        criterion = size * fit + 5 * np.log1p(self._prior(dispersion, log_sd=2) / 4)
        # Huge counts overrule the prior, and the curve then swings wildly across gaps and zeros.
        return np.where(self.grid < dispersion / 2, np.inf, criterion)

    def reml(self, unpenalised: int, most: float = np.inf, years: float = 1) -> Floats:
        """Minus twice the restricted log-likelihood, with the dispersion profiled out.

        A weak prior is added. Without it, small counts are often fitted by a straight line with
        a narrow band; large counts overrule it. That lean to smoothness grows with the series, so
        the prior counts once for each of its ``years``. A dispersion above ``most`` would be the
        fit's own misfit, taken for noise.
        """
        fits = self.coefficients + self._steps
        roughness = banded.quadratic_form(self.curvature, fits)
        misfit = self._residual_squares + self.grid * np.maximum(roughness, 0)
        freedom = max(self._sample_size - unpenalised, 1)
        dispersion = np.clip(misfit / freedom, self.least, most)
        rank = self.design.size - unpenalised
        volume = self._factor.log_determinant() - rank * np.log(self.grid)
        prior = max(years, 1) * self._prior(dispersion, log_sd=1)
        return misfit / dispersion + freedom * np.log(dispersion) + volume + prior

    @cached_property
    def edf(self) -> Floats:
        """trace(H⁻¹ ZᵀWZ), which is the derivative of log det(H + ε ZᵀWZ) at ε = 0."""
        nudged = banded.Cholesky(self._hessians + 1e-3 * self.gram)
        return (nudged.log_determinant() - self._factor.log_determinant()) / np.log1p(1e-3)

    @cached_property
    def dispersion(self) -> Floats:
        """φ, from the residuals of each λ."""
        freedom = np.maximum(self._sample_size - self.edf, 1)
        return np.maximum(self._residual_squares / freedom, self.least)

    def _prior(self, dispersion: Floats, log_sd: float) -> Floats:
        return (np.log(self.grid / dispersion / TYPICAL_SMOOTHNESS) / log_sd) ** 2

    @cached_property
    def _hessians(self) -> Floats:
        curvature = banded.widen(self.curvature, self.gram.shape[1])
        hessians = self.gram + self.grid[:, None, None] * curvature
        hessians[..., 0] += 1e-4  # Solvable even where no count bears on a coefficient.
        return hessians

    @cached_property
    def _factor(self) -> banded.Cholesky:
        return banded.Cholesky(self._hessians)

    @cached_property
    def _steps(self) -> Floats:
        slope = banded.multiply(self.curvature, self.coefficients)
        return self._factor.solve(self.score - self.grid[:, None] * slope)

    @cached_property
    def _residual_squares(self) -> Floats:
        return (self.residuals - self.design @ self._steps) ** 2 @ self._weights


def refined_minimum(grid: Floats, criterion: Floats) -> float:
    """The minimiser of a parabola in log λ through the best grid point and its neighbours."""
    best = len(grid) - 1 - int(np.argmin(criterion[::-1]))
    if not 0 < best < len(grid) - 1 or not np.isfinite(criterion[best - 1 : best + 2]).all():
        return float(grid[best])
    left, middle, right = criterion[best - 1 : best + 2]
    shift = (left - right) / (2 * (left - 2 * middle + right))
    return float(grid[best] * (grid[best + 1] / grid[best]) ** shift)


@dataclass(frozen=True)
class Validation:
    """Held-out error over a grid of penalties, from the weakest penalty to the strongest."""

    grid: Floats
    errors: Floats
    """One row a fold, one column a grid point."""

    @classmethod
    def of_folds(cls, grid: Floats, counts: Floats, means: Floats, included: Floats) -> Self:
        """The mean deviance of the held-out counts, from the means of each fold and penalty."""
        held_out = 1 - included
        return cls(grid, (deviance(counts, means) * held_out).sum(-1) / held_out.sum(-1))

    @property
    def mean(self) -> Floats:
        return self.errors.mean(axis=0)

    @property
    def standard_error(self) -> Floats:
        folds = len(self.errors)
        return self.errors.std(axis=0) / np.sqrt(max(folds - 1, 1))

    @property
    def within_one_se(self) -> Flags:
        best = np.argmin(self.mean)
        return self.mean <= self.mean[best] + self.standard_error[best]

    def criteria(self) -> Criteria:
        columns = {"cv_deviance": self.mean, "cv_se": self.standard_error}
        return Criteria(self.grid, columns, {rule: self.choose(rule) for rule in ("min", "1se")})

    def choose(self, rule: str) -> float:
        """The ``"min"`` rule's choice, or the strongest penalty within ``"1se"`` of it."""
        good = self.within_one_se if rule == "1se" else self.mean == self.mean.min()
        return float(self.grid[good][-1])


def interleaved_folds(size: int) -> Floats:
    """1 where a count is fitted and 0 where it is held out: fold k omits every K-th count."""
    folds = min(FOLDS, size)
    return (np.arange(size) % folds != np.arange(folds)[:, None]).astype(float)
