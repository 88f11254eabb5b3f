"""Continuous distributions of a delay, each given by its mean and standard deviation.

SciPy's own take half a second to import, and longer to evaluate than a fit can afford.
"""

from typing import Literal

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats

FamilyName = Literal["gamma", "lognormal", "weibull"]


class Gamma:
    def __init__(self, mean: float, sd: float) -> None:
        self.shape, self.scale = (mean / sd) ** 2, sd**2 / mean

    def cdf(self, days: Floats) -> Floats:
        return special.gammainc(self.shape, np.maximum(days, 0) / self.scale)

    def sf(self, days: Floats) -> Floats:
        return special.gammaincc(self.shape, np.maximum(days, 0) / self.scale)


class LogNormal:
    def __init__(self, mean: float, sd: float) -> None:
        self.sigma = np.sqrt(np.log1p((sd / mean) ** 2))
        self.mu = np.log(mean) - self.sigma**2 / 2

    def _z(self, days: Floats) -> Floats:
        return (np.log(np.maximum(days, 1e-300)) - self.mu) / self.sigma

    def cdf(self, days: Floats) -> Floats:
        return special.ndtr(self._z(days))

    def sf(self, days: Floats) -> Floats:
        return special.ndtr(-self._z(days))


class Weibull:
    def __init__(self, mean: float, sd: float) -> None:
        from scipy.optimize import brentq  # Slow to load, and only a fit needs it.

        def excess(power: float) -> float:
            second_moment = special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
            return second_moment - np.log1p((sd / mean) ** 2)

        self.shape = 1 / brentq(excess, 0, 20, xtol=1e-14)
        self.scale = mean / special.gamma(1 + 1 / self.shape)

    def _hazard(self, days: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (np.maximum(days, 0) / self.scale) ** self.shape

    def cdf(self, days: Floats) -> Floats:
        return -np.expm1(-self._hazard(days))

    def sf(self, days: Floats) -> Floats:
        return np.exp(-self._hazard(days))


Family = Gamma | LogNormal | Weibull
FAMILIES: dict[FamilyName, type[Family]] = {
    "gamma": Gamma,
    "lognormal": LogNormal,
    "weibull": Weibull,
}
