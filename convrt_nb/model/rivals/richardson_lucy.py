"""In the style of estimateR (Scire et al., 2023).

Smooth the counts by LOESS, deconvolve them by Richardson–Lucy, and apply Cori's method to the
result. The band comes from a block bootstrap of the residuals about the smooth.
"""

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import NormalBand
from convrt_nb.model.renewal import convolve, quantile
from convrt_nb.model.rivals.cori import GammaBand, posterior
from convrt_nb.model.rivals.daily import DailyCounts
from convrt_nb.model.specification import Curves, Estimator

LOESS_DAYS = 21
REPLICATES = 50
BLOCK_DAYS = 10


def loess(series: Floats) -> Floats:
    """Local linear regression on the nearest `LOESS_DAYS` days, with tricube weights."""
    day, span = np.arange(len(series)), min(LOESS_DAYS, len(series))
    near = np.clip(day - span // 2, 0, len(series) - span)[:, None] + np.arange(span)
    offset = near - day[:, None]
    weights = (1 - np.abs(offset / np.abs(offset).max(axis=1, keepdims=True)) ** 3) ** 3
    first, second = ((weights * offset**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second - first * offset
    return np.maximum((weights * series[near]).sum(axis=1) / weights.sum(axis=1), 0)


def richardson_lucy(counts: Floats, delay: Floats) -> Floats:
    """Infections, from ``len(delay) - 1`` days before the counts.

    Each pass scales a day's infections by how far the counts that they feed exceed their fit.
    Stopping once the misfit is down to Poisson noise is the only regularisation.
    """
    lead, median = len(delay) - 1, quantile(delay, 0.5)
    infections = counts.take(np.arange(-lead, len(counts)) + median, mode="clip") + 1e-9
    seen = np.convolve(np.ones(len(counts)), delay[::-1])
    for _ in range(100):
        fitted = np.convolve(infections, delay, mode="valid") + 1e-9
        infections *= (np.convolve(counts / fitted, delay[::-1]) + 1e-9) / (seen + 1e-9)
        if np.mean((fitted - counts) ** 2 / fitted) < 1:
            break
    return infections


class RichardsonLucy(DailyCounts, Estimator):
    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        settings, days = self.settings, len(self.counts)
        infections, estimate = self._pipeline(self.counts)
        rng = np.random.default_rng(settings.seed)
        logs = np.log1p(self.counts)
        trend = loess(logs)
        replicates = []
        for _ in range(REPLICATES):
            # Each block starts on the weekday of the place that it fills.
            place = np.arange(0, days, BLOCK_DAYS)
            weeks = np.maximum((days - BLOCK_DAYS - place % 7) // 7, 0) + 1
            source = (place % 7 + 7 * rng.integers(weeks))[:, None] + np.arange(BLOCK_DAYS)
            resampled = np.expm1(trend + (logs - trend).take(source.ravel()[:days], mode="wrap"))
            replicates.append(self._pipeline(resampled.clip(0))[1].mean)
        sd = np.maximum(np.std(replicates, axis=0, ddof=1), np.sqrt(estimate.shape) / estimate.rate)
        return Curves(
            rt=estimate.mean,
            band=NormalBand(estimate.mean, sd, "bootstrap"),
            infections=infections[-days:] / self.scale,
            expected=convolve(infections, settings.delay)[-days:] / self.scale,
            pressure=convolve(infections, settings.generation)[-days:] / self.scale,
            informed=self.informed(),
        )

    def _pipeline(self, counts: Floats) -> tuple[Floats, GammaBand]:
        delay = self.settings.delay
        infections = richardson_lucy(loess(counts), delay)
        pressure = convolve(infections, self.settings.generation)
        band = posterior(infections, pressure, self.settings.window or 3, 1)
        # Within the median delay of the end nothing is estimated, and the last value is kept.
        last = len(infections) - 1 - self.settings.median_delay
        day = np.minimum(np.arange(len(delay) - 1, len(infections)), last)
        return infections, GammaBand(band.shape[day], band.rate[day])
