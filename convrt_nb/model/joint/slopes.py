"""The slopes of the renewal equation near a guess, with depletion if there is a population."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from convrt_nb.model.arrays import Floats
from convrt_nb.model.specification import Settings

SPARED = 1e-4
"""The least share of a population that is susceptible, should a guess infect more than all."""


class Renewal:
    """The lower triangular matrix J of the slopes of `Linear.log_rt` by the log infections.

    Infections are Rt × pressure × the share of the ``population`` that is left after the day.
    """

    def __init__(self, infections: Floats, pressure: Floats, settings: Settings) -> None:
        days, seeds = len(infections), len(settings.generation) - 1
        self._band = np.zeros((days, seeds + 1))  # A row holds the entries up to the diagonal.
        infectors = infections[np.arange(days - seeds)[:, None] + np.arange(seeds + 1)]
        self._band[seeds:] = infectors * settings.generation[::-1] / -pressure[:, None]
        self.log_left, self.by_left = np.zeros(days), None
        """The log of the share that is susceptible, and its slopes by the log infections."""
        if settings.population is not None:
            left = 1 - np.cumsum(infections) / settings.population
            self.log_left[seeds:] = np.log(np.maximum(left, SPARED))[seeds:]
            acts = (np.arange(days) >= seeds) * (left > SPARED) / np.exp(self.log_left)
            self.by_left = np.tril(np.outer(-acts / settings.population, infections))
            self._dense = -self.by_left
            for lag in range(1, seeds + 1):
                np.einsum("ii->i", self._dense[lag:, :-lag])[:] += self._band[lag:, seeds - lag]
            np.einsum("ii->i", self._dense)[:] += 1

    def forward(self, change: Floats) -> Floats:
        """J⁻¹ change: how a change in log Rt moves the log infections."""
        if self.by_left is not None:
            return linalg.solve_triangular(self._dense, change, lower=True, check_finite=False)
        return lapack.dtbtrs(self._band.T, change, trans="T", diag="U")[0]

    def back(self, slopes: Floats) -> Floats:
        """slopes J⁻¹: rows of slopes by the log infections, as slopes by log Rt."""
        if self.by_left is not None:
            return linalg.solve_triangular(self._dense.T, slopes.T, check_finite=False).T
        return lapack.dtbtrs(self._band.T, slopes.T, diag="U")[0].T
