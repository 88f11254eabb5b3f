"""Split-conformal bands for the newest days, from how earlier estimates were later revised."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import Band, normal_multiplier
from convrt_nb.model.renewal import quantile

CONFORMAL = ("conformal", "studentized")
"""The values of ``bands=`` that ask for such a band."""
MIN_SCORES = 9
"""With fewer revisions than this, even the middle quantiles are too noisy to use."""


def settling_days(delay: Floats) -> int:
    """How many of the newest days are still waiting for their reports."""
    return max(14, quantile(delay, 0.95))


@dataclass(frozen=True, eq=False)
class ConformalBand(Band):
    """Conformal on the days from ``start`` that ``revisions`` covers, model-based on the rest.

    Before ``start`` it narrows gradually to the model's band, so that there is no step.
    """

    rt: Floats
    model: Band
    start: int
    revisions: Floats
    """In units of Rt. One column a day from ``start``; one row a vintage, sorted."""
    sd: Floats
    """The model's own. A calm past says nothing of noise today, so no band is narrower."""
    wide_sd: Floats
    """For every day, the sd that is used where the revisions are too few."""
    kind: str

    @cached_property
    def _ramp(self) -> Floats:
        """From 0 to 1 over as many days before ``start`` as come after it."""
        days = self.revisions.shape[1]
        return np.clip((np.arange(len(self.rt)) - self.start + days) / days, 0, 1)

    @cached_property
    def _scores(self) -> Floats:
        """`revisions` for the days of `_edge`. The first day's carry back along the ramp."""
        before = self.start - self._edge.start
        return np.pad(self.revisions, ((0, 0), (before, 0)), "edge") * self._ramp[self._edge]

    @cached_property
    def _wide_sd(self) -> Floats:
        return self.sd + self._ramp * (self.wide_sd - self.sd)

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        z = normal_multiplier(level)
        reach = z * self._wide_sd
        if rank := self._rank(level):
            reach[self._edge] = self._scores[rank - 1]
        elif len(self.revisions) >= MIN_SCORES:
            reach[self._edge] = np.maximum(reach[self._edge], self._scores[-1])
        reach = np.maximum(reach, z * self.sd)
        recent = self._ramp > 0
        lower, upper = self.model.bounds(level)
        lower = np.where(recent, np.maximum(self.rt - reach, 0), lower)
        return lower, np.where(recent, self.rt + reach, upper)

    def kinds(self, level: float) -> list[str]:
        kinds = self.model.kinds(level)[: self.start] + ["fallback"] * (len(self.rt) - self.start)
        if self._rank(level):
            kinds[self.start : self._edge.stop] = [self.kind] * self.revisions.shape[1]
        return kinds

    def above_one(self) -> Floats:
        """From the level at which the band first reaches 1."""
        distance, count = np.abs(self.rt - 1), len(self.revisions)
        level = special.erf(distance / np.maximum(self._wide_sd, 1e-12) / np.sqrt(2))
        if count >= MIN_SCORES:
            share = (self._scores < distance[self._edge]).sum(axis=0) / (count + 1)
            beyond = distance[self._edge] > self._scores[-1]
            level[self._edge] = np.where(beyond, np.maximum(level[self._edge], share), share)
        level = np.minimum(level, special.erf(distance / np.maximum(self.sd, 1e-12) / np.sqrt(2)))
        recent = self._ramp > 0
        return np.where(recent, 0.5 + np.sign(self.rt - 1) * level / 2, self.model.above_one())

    @property
    def _edge(self) -> slice:
        days = self.revisions.shape[1]
        return slice(max(self.start + 1 - days, 0), self.start + days)

    def _rank(self, level: float) -> int:
        """k = ⌈level (n + 1)⌉, or 0 where there is no k-th smallest revision to use."""
        count = len(self.revisions)
        rank = max(int(np.ceil(level * (count + 1) - 1e-9)), 1)
        return rank if max(rank, MIN_SCORES) <= count else 0
