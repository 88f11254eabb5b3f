"""The recent counts, as a nearly linear function of the coefficients of log Rt."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special
from scipy.linalg import lapack

from convrt_nb.model.arrays import Floats
from convrt_nb.model.imports import imported_infections
from convrt_nb.model.joint import waves
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Settings

DETAIL = 56
"""Counts that are older than so many days are added up by week, which keeps the algebra small."""
START_SD = (5.0, 0.1)
"""Of the level and the daily slope of the first log infections, which have no infectors."""
REGIME_SD = 0.7
"""Of the level of log Rt between known jumps; and with imports, which hold it away from 1."""
TRICKLE = 0.04
"""A day. Zeros are read as this, since a run of them says only that infections are few."""


@dataclass(frozen=True, eq=False)
class Linear:
    """data = design @ coefficients + noise, near some log infections."""

    data: Floats
    design: Floats
    noises: Floats
    """The covariance of each kind of noise, at an sd of one."""
    known_noise: Floats
    """The variance of each count that is not learnt: Poisson's, and that of revision."""
    renewal: Floats
    """The band of the lower triangular matrix that takes log infections to log Rt."""
    log_rt: Floats

    def log_infections(self, change: Floats) -> Floats:
        """How a change in log Rt, or each column of changes, moves the log infections."""
        return lapack.dtbtrs(self.renewal, change, uplo="L")[0]


class Window:
    """The counts of the last `waves.MEMORY` days, and the days whose infections they report.

    The coefficients are those of `waves.correlations`, then the two that start the infections, then
    one for each regime between known jumps. ``behind`` is how long before a pool's last count this
    one's is.
    """

    def __init__(
        self, reports: Reports, settings: Settings, effects: Floats | None, behind: int = 0
    ) -> None:
        self.generation, self.lead = settings.generation, settings.lead
        self.last, self.behind = int(reports.last_day[-1]), behind
        begins = reports.last_day + 1 - reports.span
        self.first = int(np.clip(self.last + behind + 1 - waves.MEMORY, 0, begins[-1]))
        oldest = np.searchsorted(begins, self.first)
        recent = Reports(
            reports.counts[oldest:],
            reports.last_day[oldest:] - self.first,
            reports.span[oldest:],
            reports.ascertainment[self.first : self.last + 1],
        )
        self.guess = np.log(recent.rough_infections(settings.delay, self.lead))
        self._gather(recent, reports, settings, effects)
        self._lay_out(settings, behind)

    def _gather(
        self, recent: Reports, reports: Reports, settings: Settings, effects: Floats | None
    ) -> None:
        age = recent.last_day[-1] - recent.last_day
        group = np.where(age < DETAIL, age, DETAIL + (age - DETAIL) // 7)
        row = np.unique(-group, return_inverse=True)[1]
        weekday = (recent.last_day + self.first) % 7
        operator = recent.operator(settings.delay, self.lead)
        operator = operator if effects is None else operator.scaled(effects[weekday])
        cells = row[:, None] * operator.size + operator.columns
        size = (row[-1] + 1) * operator.size
        self.operator = np.bincount(cells.ravel(), operator.values.ravel(), size).reshape(
            -1, operator.size
        )
        counts, members, days = (np.bincount(row, w) for w in (recent.counts, None, recent.span))
        self.counts = np.where(counts > 0, counts, TRICKLE * days)
        revision = np.zeros(len(row)) if reports.revision_sd is None else reports.revision_sd
        self.revision_sd = np.bincount(row, revision[-len(row) :]) / members
        self._reporting = np.diag(1 / days)
        week = (np.bincount(row, age) // members + self.behind) // 7
        self._weeks = week[:, None] == np.arange(waves.WEEKS)
        # Weekday effects are those of the whole series, and lately they may have been otherwise.
        on_day = np.zeros((len(members), 7))
        if effects is not None:
            np.add.at(on_day, (row, weekday), 1 / members[row])
        on_day -= on_day.mean(axis=1, keepdims=True)
        self._drift = on_day @ on_day.T

    def _lay_out(self, settings: Settings, behind: int) -> None:
        days, seeds = len(self.guess), len(self.generation) - 1
        day = np.arange(days + waves.HORIZON + behind)
        knots = waves.knot_count(self.lead)
        self.correlations = waves.correlations(knots, waves.mean_days(self.generation))
        size = knots + waves.WEEKS
        reach = np.maximum(day - days + 1 - behind, -self.lead - waves.MEMORY)
        jumps = [self.lead + jump - self.first for jump in settings.jumps]
        jumps = [jump for jump in jumps if seeds < jump < days]
        regimes = np.eye(len(jumps) + 1, len(jumps) + bool(jumps or settings.imported is not None))
        self.basis = np.hstack(
            [
                waves.basis(reach, knots),
                np.zeros((len(day), waves.WEEKS + 2)),
                regimes[np.searchsorted(jumps, day, side="right")],
            ]
        )
        """Log Rt on every day to the horizon; on the first few, log infections less `_level`."""
        self.basis[:seeds] = 0
        self.basis[:seeds, size : size + 2] = np.vander(day[:seeds] - seeds, 2, True)
        self.other_variances = np.array([*START_SD, *[REGIME_SD] * regimes.shape[1]]) ** 2
        self._level = self.guess[seeds]
        self.imported = imported_infections(settings, self.last + 1)[self.first :]

    def steady_design(self) -> Floats:
        """The design where infections are constant. It is the same whatever course they took."""
        level = np.log(np.exp(self.guess).mean())
        return self.linearise(np.full(len(self.guess), level)).design

    def linearise(self, log_infections: Floats) -> Linear:
        infections, seeds = np.exp(log_infections), len(self.generation) - 1
        oldest_first = self.generation[:0:-1]
        pressure = np.convolve(infections + self.imported, self.generation, "valid")
        log_rt = log_infections - np.concatenate([np.full(seeds, self._level), np.log(pressure)])
        shares = sliding_window_view(infections[:-1], seeds) * oldest_first / pressure[:, None]
        band = np.zeros((seeds + 1, len(infections)), order="F")
        band[0] = 1
        for lag in range(1, seeds + 1):
            band[lag, seeds - lag : -lag] = -shares[:, -lag]

        mean = self.operator @ infections
        by_infections = self.operator * infections / mean[:, None]
        by_rt = lapack.dtbtrs(band, by_infections.T, uplo="L", trans="T")[0].T
        # For a count above its mean, the slope of the chord makes Newton's step land on it.
        excess = np.maximum(self.counts / mean - 1, 0)
        scale = mean * special.exprel(np.log1p(excess))
        design = by_rt @ self.basis[: len(infections)]
        size = self.correlations.shape[1]
        design[:, size - waves.WEEKS : size] = self._weeks
        return Linear(
            data=(self.counts - mean) / scale + by_rt @ log_rt,
            design=design,
            noises=np.array([np.diag(1 / scale), self._reporting, self._drift]),
            known_noise=1 / scale + self.revision_sd**2,
            renewal=band,
            log_rt=log_rt,
        )
