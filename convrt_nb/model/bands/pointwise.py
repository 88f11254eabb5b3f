"""Bands that cover each day's Rt, at any level."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats

FREEDOM = 10
"""Of the Student distribution of the joint model's log Rt, whose sd is learnt from few turns."""


class ErrorModel(Protocol):
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Random errors of a curve, one a row, on any scale. Lead-in days may come first."""


class Band(ABC):
    kind: str
    errors: ErrorModel | None = None
    """How the errors of different days go together, where that is known."""

    @abstractmethod
    def bounds(self, level: float) -> tuple[Floats, Floats]:
        """The lower and upper pointwise bounds."""

    @abstractmethod
    def above_one(self) -> Floats:
        """P(Rt > 1) on each day."""

    def kinds(self, level: float) -> list[str]:
        """What kind of band each day has."""
        return [self.kind for _ in self.above_one()]


@dataclass(frozen=True, eq=False)
class NormalBand(Band):
    """Rt ± z sd, cut at zero."""

    rt: Floats
    sd: Floats
    kind: str
    errors: ErrorModel | None = None

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        reach = normal_multiplier(level) * self.sd
        return np.maximum(self.rt - reach, 0), self.rt + reach

    def above_one(self) -> Floats:
        return special.ndtr((self.rt - 1) / np.maximum(self.sd, 1e-12))


@dataclass(frozen=True, eq=False)
class PosteriorBand(Band):
    """centre × exp(± t sd), where sd is that of the log and t is Student's."""

    centre: Floats
    sd: Floats
    errors: ErrorModel | None = None
    kind = "posterior"

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        multiplier = -special.stdtrit(FREEDOM, max(1 - level, 1e-16) / 2)
        factor = np.exp(np.minimum(multiplier * self.sd, 50))
        return self.centre / factor, self.centre * factor

    def above_one(self) -> Floats:
        return special.stdtr(FREEDOM, np.log(self.centre) / self.sd)


@dataclass(frozen=True, eq=False)
class NoBand(Band):
    """For a method that has no valid band."""

    days: int
    kind = "none"

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        return self.above_one(), self.above_one()

    def above_one(self) -> Floats:
        return np.full(self.days, np.nan)


def normal_multiplier(level: float) -> float:
    """z, for a two-sided band."""
    return float(-special.ndtri(max(1 - level, 1e-16) / 2))


def standard_deviation(band: Band) -> Floats:
    """The sd of a normal distribution with the band's upper reach."""
    return band.bounds(0.6826894921370859)[1] - band.bounds(1e-12)[1]
