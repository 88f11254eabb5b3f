"""The values of a stretch of days, as a nearly linear function of log Rt."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.streams import Stream
from convrt_nb.model.joint.values import Near, Values
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Settings

MEMORY = 420
"""The most days in a window: enough to see this time last year, and how it went on."""
HORIZON = 56
"""The days after the last count that the model covers, and so the longest forecast."""
BACKGROUND = 1e-4
"""Infections a day that come from outside. Without them, none could follow a run of zeros."""
STREAM_DETAIL = 28
"""A stream's values from before its last so many days share a row for each week. In real time,
the windows before the last have no detail, and give it a row for each two weeks."""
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


@dataclass(frozen=True, eq=False)
class Linear:
    """data = by_rt @ log Rt + near.by_effects @ effects + noise, near a guess.

    The effects are each stream's drift, the log weekday effects, and then each stream's own log
    weekday effects and level.
    """

    data: Floats
    by_rt: Floats
    near: Near
    log_rt: Floats
    """That of the guess, were everyone susceptible. The first days hold their log infections."""
    renewal: Renewal


class Window:
    """The values that lie within some ``days`` of a series, and the infections that they report.

    ``imported`` is that of the whole series, and ``weights`` are its own and then each stream's.
    ``detail`` is as for `Values`. The rows of the streams come first. In a pool, the unknowns are
    laid out from the newest count of all, which is ``behind`` days after this window's.
    """

    def __init__(
        self,
        reports: Reports,
        settings: Settings,
        weights: Sequence[Floats],
        imported: Floats,
        days: range,
        detail: int,
        behind: int | None = None,
    ) -> None:
        self.settings, self.days, self.seeds = settings, days, len(settings.generation) - 1
        self.last, lead = min(days[-1], int(reports.last_day[-1])), settings.lead
        self.first = Values(reports, weights[0], settings.delay, lead, days, self.last, detail)
        own = self.first.reports
        so_far = np.ones(len(own.span)) if own.completeness is None else own.completeness
        self.guess = np.log(own.rough_infections(settings.delay, lead, self.first.weights))
        self.share = float(np.median(own.ascertainment / own.per_day(so_far, fill=1.0)))
        self.imported = imported[days.start :][: len(self.guess)] + BACKGROUND / self.share

        self.behind, self.reach = behind, self.last + 1 - days.start if behind is None else MEMORY
        """The days that the unknowns cover."""
        weeks, end = drift_weeks(self.reach), self.last + (behind or 0) + HORIZON - days.start
        drifts = _slices([weeks] * len(settings.stream_lags))
        self.weekdays = slice(weeks * len(drifts), weeks * len(drifts) + 7)
        """Where the first series' lie among the effects."""
        self.streams: dict[int, Stream] = {}
        """Those with a value in these days, by their number."""
        at = self.weekdays.stop
        for (other, delay, weekday, number), its in zip(reports.streams, weights[1:], strict=True):
            if len(seen := other.last_day[other.within(days)]):
                grouping = (self.last - seen[-1] + STREAM_DETAIL, 1) if detail else (0, 2)
                values = Values(other, its, delay, lead, days, self.last, *grouping)
                self.streams[number] = Stream(values, weekday, self.guess, end, drifts[number], at)
                at = self.streams[number].level + 1
        self.no_effects = np.zeros(at)
        self.series = [*(each.values for each in self.streams.values()), self.first]
        self.rows = _slices([len(each.age) for each in self.series])
        self.age = np.concatenate([each.age for each in self.series])
        self.revisions = linalg.block_diag(*(each.revisions for each in self.series))
        self.most_seen = max([self.share, *(each.guess for each in self.streams.values())])
        """The most that one infection adds to any series."""

        revised = (so_far != 1) | (False if own.revision_sd is None else own.revision_sd > 0)
        pending = (np.cumsum(revised) > 0) & (self.first.ages < min(detail, HORIZON))
        pending[-1] = reports.completeness is not None
        self.pending_shares, self.pending_spans = so_far[pending], own.span[pending]
        """Of the last counts, from the first that may yet be revised. Each has a row of its own."""

    def linearise(self, log_infections: Floats, effects: Floats) -> Linear:
        """The slopes of the log of each row's mean, and the data that they are to explain."""
        infections, seeds, generation = np.exp(log_infections), self.seeds, self.settings.generation
        pressure = np.convolve(infections + self.imported, generation, "valid")
        log_rt = log_infections - np.append(np.full(seeds, self.guess[seeds]), np.log(pressure))
        renewal = Renewal(infections, pressure, self.settings)
        log_rt -= renewal.log_left

        near = self.first.linearise(infections, effects, self.weekdays, 0.0 * self.first.age)
        if others := [stream.linearise(infections, effects) for stream in self.streams.values()]:
            near = Near(*map(np.concatenate, zip(*others, near, strict=True)))
        by_rt = renewal.back(near.by_day)
        data = near.error + by_rt @ log_rt + near.by_effects @ effects
        return Linear(data, by_rt, near, log_rt, renewal)


def drift_weeks(days: int) -> int:
    """The knots of a stream's drift, which cover so many days and the horizon."""
    return (days + HORIZON) // 7 + 3


def _slices(sizes: list[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
