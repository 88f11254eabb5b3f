"""Carry uncertainty about the two delays into the band, by refitting with draws of them.

The counts fix the growth rate, whatever the generation interval. Doubt about that interval only
stretches log Rt towards zero or away from it, so it cannot turn growth into decline.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import Band, normal_multiplier, standard_deviation
from convrt_nb.model.renewal import growth_from_rt, log_rt_from_growth
from convrt_nb.model.specification import Curves, Settings

REFITS = 40


def perturb(pmf: Floats, standard_errors: tuple[float, float], z: Floats, longest: int) -> Floats:
    """Shift and stretch a distribution to a log-normal draw of its mean and of its sd.

    What would lie beyond the day ``longest`` is put on that day.
    """
    days = np.arange(len(pmf))
    mean = days @ pmf
    moments = np.array([mean, np.sqrt((days - mean) ** 2 @ pmf)])
    spread = np.sqrt(np.log1p((standard_errors / np.maximum(moments, 0.5)) ** 2))
    shift, stretch = np.exp(spread * z - spread**2 / 2)
    moved = np.clip(mean * shift + (days - mean) * stretch, 0 if pmf[0] else 1, longest)
    # Mass that lands between two days is shared between them.
    below, size = moved.astype(int), int(moved.max()) + 2
    above = pmf * (moved - below)
    drawn = np.bincount(below, pmf - above, size) + np.bincount(below + 1, above, size)
    return np.trim_zeros(drawn.astype(float), "b")


@dataclass(frozen=True, eq=False)
class Spread:
    """What the doubt about the delays does to an estimate. Each array has a row for each refit."""

    rt: Floats
    """The change in Rt that is a change in its growth rate."""
    stretches: Floats
    """The log of the factor on log Rt, at the same growth rate."""
    log_infections: Floats
    log_effects: Floats

    @cached_property
    def sd(self) -> Floats:
        return _rms(self.rt)

    @cached_property
    def stretch(self) -> Floats:
        """The mean and the sd of `stretches`."""
        return np.array([self.stretches.mean(axis=0), self.stretches.std(axis=0)])

    def added_to(self, curves: Curves) -> Curves:
        """The estimate with all its intervals widened."""
        (effects, sds), infections = curves.effects, curves.infections_band
        if infections is not None:
            infections = replace(infections, sd=np.hypot(infections.sd, _rms(self.log_infections)))
        return replace(
            curves,
            band=WidenedBand(curves.rt, curves.band, self),
            infections_band=infections,
            effects=np.array([effects, np.hypot(sds, _rms(self.log_effects))]),
        )


def spread_from_delays(
    refit: Callable[[Settings], Curves],
    settings: Settings,
    generation_se: tuple[float, float],
    delay_se: tuple[float, float],
    longest: int,
) -> Spread:
    """Compare each refit with one that has the delays as given."""
    # A Latin hypercube: few draws still cover each parameter's distribution evenly.
    quantiles = special.ndtri((np.arange(REFITS) + 0.5) / REFITS)
    draws = np.random.default_rng(settings.seed).permuted(np.tile(quantiles, (4, 1)), axis=1)
    given, rows = refit(settings), []
    rt = np.maximum(given.rt, 1e-9)
    rate = growth_from_rt(rt, settings.generation)
    rate = np.where(np.abs(rate) < 1e-6, 1e-6, rate)
    log_rt = log_rt_from_growth(rate, settings.generation)
    for z in draws.T / quantiles.std():
        generation = perturb(settings.generation, generation_se, z[:2], longest)
        delay = perturb(settings.delay, delay_se, z[2:], longest)
        other = refit(replace(settings, generation=generation, delay=delay))
        growth = growth_from_rt(np.maximum(other.rt, 1e-9), generation)
        change = np.exp(log_rt_from_growth(growth, settings.generation)) - rt
        stretch = np.log(log_rt_from_growth(rate, generation) / log_rt)
        infections = np.log((other.infections + 1e-3) / (given.infections + 1e-3))
        rows.append((change, stretch, infections, other.effects[0] - given.effects[0]))
    return Spread(*map(np.array, zip(*rows, strict=True)))


def _rms(changes: Floats) -> Floats:
    return np.sqrt(np.mean(changes**2, axis=0))


@dataclass(frozen=True, eq=False)
class WidenedBand(Band):
    """A band with the two independent errors of a `Spread` added to it."""

    rt: Floats
    inner: Band
    spread: Spread

    @property
    def of_growth(self) -> "WidenedBand":
        """Without the stretch, which leaves the growth rate alone."""
        return replace(self, spread=replace(self.spread, stretches=0 * self.spread.stretches))

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        (lower, upper), z = self.inner.bounds(level), normal_multiplier(level)
        lower = np.maximum(self.rt - np.hypot(self.rt - lower, z * self.spread.sd), 0)
        upper = self.rt + np.hypot(upper - self.rt, z * self.spread.sd)
        return self._stretched(lower, -1, z), self._stretched(upper, 1, z)

    def _stretched(self, bound: Floats, side: int, z: float) -> Floats:
        """Log Rt is a product of two errors, which add on the log scale. A bound that lies across
        1 from the estimate stays as it is."""
        centre, edge = np.log(np.maximum([self.rt, bound], 1e-300))
        (mean, sd), away, same = self.spread.stretch, side * np.sign(centre), centre * edge > 0
        own = np.log(np.divide(edge, centre, out=np.ones(len(edge)), where=same))
        both = np.hypot(own, np.maximum(z * sd + away * mean, 0))
        moved = np.exp(np.minimum(centre * np.exp(away * both), 300))
        return np.where(same & (side * moved > side * bound), moved, bound)

    def kinds(self, level: float) -> list[str]:
        return [kind if kind == "none" else f"{kind}+delays" for kind in self.inner.kinds(level)]

    def above_one(self) -> Floats:
        sd = np.maximum(standard_deviation(self.inner), 1e-12)
        z = special.ndtri(self.inner.above_one())
        z = np.where(np.isinf(z), (self.rt - 1) / sd, z)
        return special.ndtr(z * sd / np.hypot(sd, self.spread.sd))
