"""Cori et al. (2013), as in EpiEstim: reports stand in for infections.

With Rt constant over a trailing window and a gamma prior, the posterior is gamma too.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import Band
from convrt_nb.model.rivals.daily import DailyCounts, window_sums
from convrt_nb.model.specification import Curves, Estimator


@dataclass(frozen=True, eq=False)
class GammaBand(Band):
    shape: Floats
    rate: Floats
    kind = "posterior"

    @property
    def mean(self) -> Floats:
        return self.shape / self.rate

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        lower = special.gammaincinv(self.shape, (1 - level) / 2)
        upper = special.gammainccinv(self.shape, (1 - level) / 2)
        # The posterior is skewed, so a narrow central interval can miss its own mean.
        return np.minimum(lower, self.shape) / self.rate, np.maximum(upper, self.shape) / self.rate

    def above_one(self) -> Floats:
        return special.gammaincc(self.shape, self.rate)


def posterior(counts: Floats, pressure: Floats, window: int, prior_mean: float) -> GammaBand:
    """Rt over the window that ends on each day, under a gamma prior with an sd of 5.

    The first day has no infectors, so the first window starts on the second. Earlier days repeat
    that window's estimate.
    """
    shape = (prior_mean / 5) ** 2 + window_sums(counts, window)
    rate = prior_mean / 5**2 + window_sums(pressure, window)
    day = np.maximum(np.arange(len(counts)), min(window, len(counts) - 1))
    return GammaBand(shape[day], rate[day])


class Cori(DailyCounts, Estimator):
    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        window = self.settings.window or 7
        band = posterior(self.counts, self.pressure, window, prior_mean=5)
        rt, informed = band.mean, self.informed(window - 1)
        curves = self.curves(rt, band, rt * self.pressure, self.pressure, informed)
        return replace(curves, lag=window // 2)
