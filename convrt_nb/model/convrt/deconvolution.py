"""Stage 1: recover infections x from the counts.

The curve is a natural cubic spline, for log x (the log link) or for x itself (the identity link).
It starts before the first count, so a series may begin in the middle of an epidemic.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.smoothness import WorkingModel, refined_minimum, smoothness_grid
from convrt_nb.model.convrt.splines import Spline
from convrt_nb.model.convrt.uncertainty import Covariance, Uncertainty
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.rows import Rows, ScaledProduct
from convrt_nb.model.observation import noise, weekdays
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.poisson import IdentityLink, Link, LogLink, Loss, Penalty, anchor_weights, irls

CURVATURE_FLOOR = 0.03
"""c: with the identity link, curvature is relative to no less than this share of the peak."""
ROUNDS = 4


@dataclass(frozen=True)
class FirstStage:
    """The outcome of stage 1."""

    infections: Floats
    """One value a day, lead-in included."""
    fitted: Floats
    """The mean of each count."""
    weekday_effects: Floats | None
    effects: Floats
    """The weekday effect of each count."""
    smoothness: float
    grid: Floats
    gcv: Floats
    dispersion: float
    basis: Rows
    model: Link
    coefficients: Floats
    penalty: Penalty

    @cached_property
    def log_errors(self) -> tuple[Floats, Covariance]:
        """The sd of each day's log infections, from φH⁻¹; and how the days go together."""
        jacobian, weights = self.model.jacobian(self.coefficients), 1 / self.fitted.clip(1e-3)
        around = Uncertainty(self.basis, jacobian, weights, self.penalty)
        variances, errors = around.plain(self.dispersion, with_bias=True)
        sd = np.sqrt(variances)
        if isinstance(self.model, LogLink):
            return sd, errors
        curve = self.basis @ self.coefficients + 0.1 * sd
        return np.log1p(2 * sd / curve) / 2, replace(errors, basis=self.basis.scaled(1 / curve))


def deconvolve(
    reports: Reports,
    operator: Rows,
    spline: Spline,
    product: ScaledProduct,
    guess: Floats,
    *,
    link: str = "log",
    weekday: bool | None = False,
    smoothness: float | None = None,
    least: float = 1.0,
) -> FirstStage:
    """Fit infections, weekday effects and, by GCV, the smoothness.

    Parameters
    ----------
    operator
        K, from infections to expected counts.
    product
        K diag(·) S, for the spline's basis S.
    guess
        Rough infections: the starting point, and the scale of relative curvature.
    weekday
        Whether to fit weekday effects; ``None`` lets a test decide.
    least
        The lowest that the dispersion can be.
    """
    counts = reports.counts
    effects, by_weekday = np.ones(len(counts)), None
    model: Link
    if link == "log":
        model = LogLink(operator, spline.basis, product, effects)
        centre, curvature = spline.through(np.log(guess)), spline.penalty
    else:
        # The spline is fitted to x / max x, so that λ means the same on any scale.
        peak = guess.max()
        design = product(np.full(len(guess), peak))
        model = IdentityLink(design)
        centre = spline.through(guess / peak)
        curvature = spline.weighted_penalty(np.maximum(guess / peak, CURVATURE_FLOOR) ** -2)
    anchor = anchor_weights(product(guess))
    # Where a series starts mid-epidemic, the lead-in carries its trend back, and needs no anchor.
    start = spline.basis.first[len(guess) - reports.days]
    anchor[:start] = anchor[start]
    grid = smoothness_grid(1.0, counts.mean(), per_decade=2)
    coefficients, chosen = centre, 0.0

    # λ and the weekday effects depend on the fit and it on them, so alternate until they settle.
    for turn in range(ROUNDS):
        mean = model.mean(coefficients)
        working = WorkingModel(
            model.jacobian(coefficients), mean, coefficients, counts - mean, curvature, grid, least
        )
        previous, chosen = chosen, smoothness or refined_minimum(grid, working.log_gcv_with_prior())
        # The loss is φ times a log-likelihood, so a prior keeps its force only if it is too.
        pull = anchor * np.interp(chosen, grid, working.dispersion)
        penalty = Penalty(banded.add(chosen * curvature, pull[:, None]), pull * centre)
        settled = turn == ROUNDS - 1 or 0.5 < previous / chosen < 2
        coefficients = irls(
            Loss(model, counts, penalty), coefficients, tolerance=1e-3 if settled else 2
        )
        if settled:
            break
        expected = model.mean(coefficients) / effects
        if weekday is None:
            weekday = weekdays.has_weekday_pattern(reports, expected)
        if weekday:
            by_weekday = weekdays.weekday_effects(reports, expected)
            effects = by_weekday[reports.last_day % 7]
            if isinstance(model, LogLink):
                model = replace(model, effects=effects)
            else:
                model = IdentityLink(design.scaled(effects))

    if isinstance(model, LogLink):
        infections = model.curve(coefficients)
    else:
        infections = peak * (spline.basis @ coefficients)
    mean = model.mean(coefficients)
    dispersion = noise.dispersion(counts, mean, float(np.interp(chosen, grid, working.edf)))
    tuned = chosen, grid, working.gcv(), max(dispersion, least)
    solved = spline.basis, model, coefficients, penalty
    return FirstStage(infections, mean, by_weekday, effects, *tuned, *solved)
