"""Two smoothers that apply the renewal equation to reports, and so lag by the reporting delay."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import NoBand, NormalBand
from convrt_nb.model.convrt.deconvolution import FirstStage, deconvolve
from convrt_nb.model.convrt.splines import natural_spline
from convrt_nb.model.convrt.trend_filter import EXACT, ROUGH, CrossValidatedFilter
from convrt_nb.model.convrt.uncertainty import Uncertainty
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.rows import ScaledProduct
from convrt_nb.model.observation import noise
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.poisson import Penalty, anchor_weights
from convrt_nb.model.renewal import convolve, log_rt_jacobian
from convrt_nb.model.rivals.daily import DailyCounts
from convrt_nb.model.specification import Criteria, Curves, Settings

_NO_DELAY = np.ones(1)


class ReportSpline:
    """In the style of EpiLPS (Gressani et al., 2022).

    A penalised spline for the log mean μ of the reports; then Rt = μ / (g ∗ μ), with a band from
    the Laplace approximation.
    """

    def __init__(self, reports: Reports, settings: Settings) -> None:
        self.reports, self.settings = reports, settings
        self.lead = len(settings.generation) - 1
        self.operator = reports.operator(_NO_DELAY, self.lead)
        self.spline = natural_spline(self.lead + reports.days, settings.spacing(reports.days))
        self.product = ScaledProduct(self.operator, self.spline.basis)

    def tune(self, rule: str) -> float:
        return self._tuned.smoothness

    def criteria(self) -> Criteria:
        tuned = self._tuned
        return Criteria(tuned.grid, {"gcv": tuned.gcv}, {"gcv": tuned.smoothness})

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        assert smoothness is not None
        smooth = self._tuned if smoothness == self._tuned.smoothness else self._smooth(smoothness)
        mean, lead, generation = smooth.infections, self.lead, self.settings.generation
        pressure = convolve(mean, generation)[lead:]
        design = self.product(mean).scaled(smooth.effects)
        log_rt = log_rt_jacobian(mean, generation).times(self.spline.basis)
        anchor = anchor_weights(design)
        # The variance of log Rt needs the inverse across as wide a band as its own slopes.
        curvature = banded.widen(smoothness * self.spline.penalty, log_rt.width)
        penalty = Penalty(banded.add(curvature, anchor[:, None]), 0 * anchor)
        around = Uncertainty(log_rt, design, 1 / smooth.fitted, penalty)
        variances, errors = around.plain(smooth.dispersion, with_bias=True)
        rt = mean[lead:] / pressure
        return Curves(
            rt=rt,
            band=NormalBand(rt, rt * np.sqrt(variances), "wald", errors),
            infections=mean[lead:],
            expected=mean[lead:],
            pressure=pressure,
            weekday_effects=smooth.weekday_effects,
            dispersion=smooth.dispersion,
            edf=around.edf,
            delayed=False,
        )

    @cached_property
    def _tuned(self) -> FirstStage:
        return self._smooth(None)

    def _smooth(self, smoothness: float | None) -> FirstStage:
        return deconvolve(
            self.reports,
            self.operator,
            self.spline,
            self.product,
            self.reports.rough_infections(_NO_DELAY, self.lead),
            weekday=self.settings.weekday,
            smoothness=smoothness,
        )


class ReportTrendFilter(CrossValidatedFilter):
    """In the style of rtestim (Liu et al., 2024): y ~ Poisson(Rt g ∗ y), trend filter on log Rt."""

    def __init__(self, reports: Reports, settings: Settings) -> None:
        self._daily = daily = DailyCounts(reports, settings)
        # Early days miss some of their infectors; scale up for those before the series.
        seen = convolve(np.ones(reports.days), settings.generation)
        self._pressure = daily.pressure / np.maximum(seen, 0.5)
        self._usable = (seen >= 0.5) & (self._pressure > 0.1)
        super().__init__(daily.counts * self._usable, reports.days, settings.order)

    def held_out_mean(self, smoothness: float, included: Floats) -> Floats:
        return np.exp(self._solve(smoothness, included, ROUGH)) * self._pressure * self._usable

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        assert smoothness is not None
        log_rt, daily = self._solve(smoothness, 1.0, EXACT), self._daily
        edf, mean = self.degrees_of_freedom(log_rt), np.exp(log_rt) * self._pressure
        dispersion = noise.dispersion(self.counts, mean * self._usable, edf)
        curves = daily.curves(
            np.exp(log_rt), NoBand(len(mean)), mean, self._pressure, daily.informed()
        )
        return replace(curves, dispersion=dispersion, edf=edf)

    def _solve(self, smoothness: float, included: Floats | float, tolerance: float) -> Floats:
        # A faint pull of log Rt towards zero, where a run of zeros would take it to infinity.
        pull = np.where(self._usable, self._pressure * (self.counts == 0), smoothness)
        anchor = 0.05 + 0.01 * pull

        def derivatives(log_rt: Floats) -> tuple[Floats, Floats]:
            mean = included * self._usable * np.exp(log_rt) * self._pressure
            gradient = mean - included * self.counts + anchor * log_rt
            return gradient, (mean + anchor)[:, None]

        start = np.zeros(len(self.counts))
        return self.minimise(derivatives, smoothness, start, tolerance, positive=False)
