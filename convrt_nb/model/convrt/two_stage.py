"""ConvRt: deconvolve infections x, then fit Rt given them.

With x plugged into the renewal equation, the expected counts are linear in the spline
coefficients θ of Rt:  μ = Zθ,  where  Z = diag(ω) K diag(g ∗ x) S.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from convrt_nb.model import renewal
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import Band, NormalBand, PosteriorBand
from convrt_nb.model.convrt.bends import beside_jumps, local_weights
from convrt_nb.model.convrt.deconvolution import deconvolve
from convrt_nb.model.convrt.smoothness import (
    Validation,
    WorkingModel,
    interleaved_folds,
    refined_minimum,
    smoothness_grid,
)
from convrt_nb.model.convrt.splines import natural_spline
from convrt_nb.model.convrt.taper import taper_weights
from convrt_nb.model.convrt.uncertainty import PairedErrors, SkewedBand, Uncertainty
from convrt_nb.model.imports import imported_infections
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.rows import Rows, ScaledProduct
from convrt_nb.model.observation import noise
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.observation.weights import Weights
from convrt_nb.model.poisson import TINY, IdentityLink, Loss, Penalty, anchor_weights, irls
from convrt_nb.model.specification import Criteria, Curves, Settings

HANDOVER = 8
"""On the last days, stage 1's infections have this power of the share reported as their weight."""
LEAST_RT = 1e-3
"""The step at a jump is a ratio of two values of Rt, each taken to be at least this."""


class TwoStage:
    """Stage 1, done once, and stage 2 for any penalties."""

    def __init__(self, reports: Reports, settings: Settings) -> None:
        lead, days = settings.lead, settings.lead + reports.days
        self.settings, self.jumps = settings, settings.jumps_within(reports.days)
        self.weights = weights = Weights.of(reports)
        guess = reports.rough_infections(settings.delay, lead, weights.outliers)
        self._typical_share = float(np.median(reports.ascertainment))
        self.reports = reports = reports.weighted(weights.outliers * weights.noise)
        self.operator = reports.operator(settings.delay, lead)
        spacing = settings.spacing(reports.days)

        # Stage 1: the infections x. A step in log Rt is one in log x, and in its growth over a
        # generation.
        self.spline = natural_spline(days, spacing, self.jumps, kink=1 / settings.generation_days)
        product = ScaledProduct(self.operator, self.spline.basis)
        self.first = deconvolve(
            reports,
            self.operator,
            self.spline,
            product,
            guess,
            link=settings.link,
            weekday=settings.weekday,
            least=weights.least,
        )

        # Stage 2: the design Z and the curvature Ω, which serve every λ and γ.
        if self.jumps or settings.tail == "constant":
            self.spline = natural_spline(days, spacing, self.jumps, settings.tail == "constant")
            product = ScaledProduct(self.operator, self.spline.basis)
        self.imports = imported_infections(settings, reports.days)
        self.pressure = renewal.convolve(self.first.infections + self.imports, settings.generation)
        self.design = product(self.pressure).scaled(self.first.effects)
        self.stiffness = self._stiffness()
        self.curvature = self.spline.weighted_penalty(self.stiffness)
        if self.jumps:
            beside = self._slopes(beside_jumps(days, self.jumps))
            self.curvature = banded.add(self.curvature, beside)
        self.anchor = anchor_weights(self.design) * self.spline.through(self.stiffness)
        self.grid = smoothness_grid(10.0, reports.counts.mean(), per_decade=3)
        flat = np.ones(self.design.size)
        residuals = reports.counts - self.design @ flat
        self._working = WorkingModel(
            self.design,
            self.first.fitted,
            flat,
            residuals,
            self.curvature,
            self.grid,
            weights.least,
        )

    def penalty(self, smoothness: ArrayLike, tail_penalty: ArrayLike | None = None) -> Penalty:
        """λΩ + γΨ and the anchor at Rt = 1, for single values or for arrays of them."""
        curvature = banded.widen(self.curvature, self.design.width)
        terms = [np.multiply.outer(smoothness, curvature), self.anchor[:, None]]
        if tail_penalty is not None:
            taper = banded.widen(self._taper, self.design.width)
            terms.append(np.multiply.outer(tail_penalty, taper))
        return Penalty(banded.add(*terms), self.anchor)

    def solve(self, smoothness: Any, tail_penalty: Any) -> Floats:
        """Rt, lead-in included, for each pair of penalties."""
        penalty = self.penalty(smoothness, tail_penalty)
        return np.maximum(self.spline.basis @ self._irls(penalty, tolerance=1e-2), 0)

    def candidates(self, smoothness: ArrayLike, tail_penalty: ArrayLike) -> Floats:
        """Nearly what `solve` gives, from one IRLS step: enough for comparing penalties."""
        coefficients = self._first_step(self.penalty(smoothness, tail_penalty))
        return self.spline.basis @ np.maximum(coefficients, 0)

    def typical_tail_penalty(self, smoothness: float | None) -> float:
        """The γ at which a trend in Rt fades over about ten days."""
        return (smoothness or self.tune("reml")) / 100

    def tune(self, rule: str) -> float:
        """The λ that a rule picks."""
        if rule in ("min", "1se"):
            return self._cross_validation.choose(rule)
        return refined_minimum(self.grid, self._reml)

    def criteria(self) -> Criteria:
        """Every criterion over the grid of λ."""
        held_out = self._cross_validation.criteria()
        columns = held_out.columns | {"reml": self._reml, "edf": self._working.edf}
        return Criteria(self.grid, columns, {"reml": self.tune("reml")} | held_out.choices)

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        """Rt and its band at given penalties."""
        assert smoothness is not None
        penalty = self.penalty(smoothness, tail_penalty)
        coefficients = self._irls(penalty)
        rt, mean = np.maximum(self.spline.basis @ coefficients, 0), self.design @ coefficients
        weights = 1 / np.maximum(mean, 1e-3 * self.first.fitted + 1e-12)
        around = Uncertainty(self.spline.basis, self.design, weights, penalty)
        dispersion = noise.dispersion(self.reports.counts, mean, around.edf)
        if plain := bands in ("sandwich", "bayesian"):
            variance, errors = around.plain(dispersion, with_bias=bands == "bayesian")
        else:
            chance = self._transmission_noise(mean)
            variance, errors = around.bias_aware(dispersion, self._net_design, chance, coefficients)
        lead, shape = self.settings.lead, NormalBand if plain else SkewedBand
        band = shape(rt[lead:], np.sqrt(variance[lead:]), bands, errors)
        curves = self.curves(rt, band, around.edf, dispersion)
        if self.jumps:
            after = np.arange(len(rt)) - np.array(self.jumps)[:, None]
            slopes = (1.0 * (after == 0) - (after == -1)) / np.maximum(rt, LEAST_RT)
            sds = np.sqrt(around.of_contrasts(slopes, errors, dispersion, coefficients))
            curves = replace(curves, effects=np.array([curves.effects[0], sds]))
        sd, first = self.first.log_errors
        infections, generation = self.first.infections, self.settings.generation
        return replace(
            curves,
            infections_band=PosteriorBand(curves.infections, sd[lead:]),
            errors=PairedErrors(errors, first, infections, self.imports, generation),
        )

    def curves(self, rt: Floats, band: Band, edf: float, dispersion: float) -> Curves:
        """Gather an estimate, dropping the lead-in. The steps at its jumps have no sd yet."""
        lead, infections = self.settings.lead, self._infections(rt)
        steps = np.diff(np.log(np.maximum(rt, LEAST_RT)))[np.array(self.jumps, int) - 1]
        return Curves(
            rt=rt[lead:],
            band=band,
            infections=infections[lead:],
            expected=renewal.convolve(rt * self.pressure, self.settings.delay)[lead:],
            pressure=renewal.convolve(infections + self.imports, self.settings.generation)[lead:],
            weekday_effects=self.first.weekday_effects,
            dispersion=max(dispersion / self.weights.noise.max(), 1),
            scatter=self.weights.scatter,
            edf=edf,
            weights=self.weights.outliers,
            effects=np.array([steps, np.nan * steps]),
        )

    def _stiffness(self) -> Floats:
        """The weight of the curvature penalty on each day. The paper's rules keep it even."""
        if self.settings.tuning in ("min", "1se"):
            return np.ones(len(self.pressure))
        seen = self._typical_share * np.array([self.first.infections, self.pressure])
        return local_weights(seen[0], seen[1], len(self.settings.generation), self.jumps)

    def _infections(self, rt: Floats) -> Floats:
        """Stage 1's, handing over to the renewal equation as the reports of a day run out.

        At the edge stage 1 carries its own trend on, which need not be the one that Rt implies.
        """
        oldest_first, infections = self.settings.generation[:0:-1], self.first.infections.copy()
        last = self.settings.lead + self.reports.last_day[-1]
        trusts = (self.settings.delay.cumsum()[::-1] ** HANDOVER).tolist()
        trusts += [0] * (len(rt) - 1 - last)
        infectors = infections + self.imports
        for day, trust in enumerate(trusts, len(rt) - len(trusts)):
            renewed = rt[day] * oldest_first.dot(infectors[day - len(oldest_first) : day])
            infections[day] = trust * infections[day] + (1 - trust) * min(renewed, 1e100)
            infectors[day] = infections[day] + self.imports[day]
        return infections

    def _transmission_noise(self, mean: Floats) -> Floats:
        """In an outbreak, chance in who infects whom is noise too, and stage 1 does not cancel it.

        A geometric number of offspring has variance Rt (1 + Rt). It counts in proportion to the
        share of the infections that fell in sharp stretches, so not at all in a smooth season.
        """
        sharp = np.average(1 - self.stiffness, weights=self.first.infections + TINY)
        return sharp * self.weights.noise * (1 + mean / (self.design.values.sum(axis=1) + TINY))

    def _first_step(self, penalty: Penalty) -> Floats:
        """Weighted least squares, with the weights of stage 1's fit: (ZᵀWZ + P) θ = ZᵀWy + q.

        It is solved for θ − 1, on which the penalty has no pull.
        """
        working = self._working
        return 1 + banded.Cholesky(banded.add(working.gram, penalty.band)).solve(working.score)

    def _irls(
        self, penalty: Penalty, included: Floats | float = 1.0, tolerance: float = 1e-5
    ) -> Floats:
        start = np.maximum(self._first_step(penalty), 0.05)
        start = start * np.ones((*np.shape(included)[:-1], 1))
        link = IdentityLink(self.design)
        return irls(Loss(link, self.reports.counts, penalty, included), start, tolerance)

    @cached_property
    def _reml(self) -> Floats:
        free_slope = not self.jumps and self.settings.tail != "constant"
        unpenalised = 1 + len(self.jumps) + free_slope
        return self._working.reml(unpenalised, 2 * self.first.dispersion, self.reports.days / 365)

    @cached_property
    def _cross_validation(self) -> Validation:
        """K-fold Poisson deviance. All folds and all λ are one stack of problems."""
        counts = self.reports.counts
        included = interleaved_folds(len(counts))[:, None]
        coefficients = self._irls(self.penalty(self.grid), included, tolerance=1e-2)
        return Validation.of_folds(self.grid, counts, self.design @ coefficients, included)

    @cached_property
    def _taper(self) -> Floats:
        """The band of Ψ: weighted squares of the daily steps of Rt near the last day."""
        return self._slopes(taper_weights(self.reports, self.settings))

    def _slopes(self, weights: Floats) -> Floats:
        """The band of a penalty on the squares of Rt's daily changes, each with its weight."""
        basis, days = self.spline.basis, np.flatnonzero(weights)
        columns = np.hstack([basis.columns[days], basis.columns[days + 1]])
        values = np.hstack([-basis.values[days], basis.values[days + 1]])
        return Rows.from_entries(columns, values, basis.size).gram(weights[days])

    @cached_property
    def _net_design(self) -> Rows:
        """Z less the part that stage 1 cancels.

        Noise that raises some counts raises the infections deconvolved from them, and so the
        pressure g ∗ x a generation later. Slow swings of noise therefore hardly move Rt, though the
        sandwich, which holds x fixed, says that they do.
        """
        seen = self.operator.transposed_times(1 / self.weights.noise) / self._typical_share
        caused = renewal.offspring_days(self.settings.generation, len(seen))
        caused = caused.times(self.spline.basis.scaled(np.minimum(seen, 1)))
        echo = ScaledProduct(self.operator, caused)(self.first.infections)
        columns = np.hstack([self.design.columns, echo.columns])
        values = np.hstack([self.design.values, -echo.scaled(self.first.effects).values])
        return Rows.from_entries(columns, values, self.design.size)
