"""A stream is more rows: another series of the same infections x, with its own delay π.

    log mean = log(π ∗ x) + its weekday's effect + log ratio + its week's error

The first series sets the scale of x, so each stream's ratio to x has a level that is free, and it
may drift. A fast change that all the series show is then put down to Rt, and a slow one that only a
stream shows to its ratio.
"""

from functools import lru_cache

import numpy as np

from convrt_nb.model.arrays import Flags, Floats, Ints
from convrt_nb.model.joint.values import Near, Values

DRIFT_SD, WEEK_SD = 0.03, 0.03
"""The typical sds of a week's step in a log ratio, and of an error that lasts only for its week."""
APART, WITHIN = 2.0, 42
"""Two series disagree if their ratio changes so many times over within so many days. Over longer
stretches, the limit on its log grows as the square root of their length."""


class Stream:
    """The rows of a stream in a window, and how its ratio bears on them.

    The log ratio is a level, about a first guess, plus a drift. That has a knot for each week, the
    latest first, and is straight between them. The latest week ends on day ``end``. Among the
    window's effects, the knots lie at ``drift``, and the weekdays' and the level from ``at`` on.
    """

    def __init__(
        self, values: Values, weekday: bool, guess: Floats, end: int, drift: slice, at: int
    ) -> None:
        self.values, self.weekday, self._end = values, weekday, end
        self.drift, self.weekdays, self.level = drift, slice(at, at + 7), at + 7
        self.guess = values.ratio_to(np.exp(guess))
        self._by_drift = self._basis(values.middle)

    def linearise(self, infections: Floats, effects: Floats) -> Near:
        log_ratios = np.log(self.guess) + effects[self.level] + self._by_drift @ effects[self.drift]
        near = self.values.linearise(infections, effects, self.weekdays, log_ratios)
        near.by_effects[:, self.drift], near.by_effects[:, self.level] = self._by_drift, 1
        return near

    def log_ratio(self, effects: Floats) -> Floats:
        """On each of the window's days. Before the first value and after the last it is level."""
        days = np.arange(self.values.reports.days).clip(*self.values.middle[[0, -1]])
        return np.log(self.guess) + effects[self.level] + self._basis(days) @ effects[self.drift]

    def _basis(self, days: Floats | Ints) -> Floats:
        knots = np.arange(self.drift.stop - self.drift.start)
        return np.maximum(1 - np.abs((self._end - 3 - days[:, None]) / 7 + 1 - knots), 0)


@lru_cache(maxsize=8)
def drift_covariance(weeks: int) -> Floats:
    """That of a random walk with steps of one, about its own mean."""
    centred = np.eye(weeks) - 1 / weeks
    return centred @ np.minimum.outer(np.arange(weeks), np.arange(weeks)) @ centred


def disagreement(log_ratio: Floats) -> Flags:
    """The days of the shortest stretches over which a ratio changes by more than it should."""
    for days in [WITHIN * 2**step for step in range(4) if len(log_ratio) > 1]:
        reach = min(days, len(log_ratio) - 1)
        change = np.abs(log_ratio[reach:] - log_ratio[:-reach])
        if (far := change > np.log(APART) * np.sqrt(days / WITHIN)).any():
            return np.convolve(far, np.ones(reach + 1)) > 0
    return np.zeros(len(log_ratio), bool)
