"""Carry uncertainty about the two delays into the band, by refitting with draws of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import Band, normal_multiplier, standard_deviation
from convrt_nb.model.specification import Settings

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


def spread_from_delays(
    refit: Callable[[Settings], Floats],
    settings: Settings,
    generation_se: tuple[float, float],
    delay_se: tuple[float, float],
    longest: int,
) -> Floats:
    """The root mean square change in Rt over the refits, from a refit with the delays as given."""
    # A Latin hypercube: few draws still cover each parameter's distribution evenly.
    quantiles = special.ndtri((np.arange(REFITS) + 0.5) / REFITS)
    draws = np.random.default_rng(settings.seed).permuted(np.tile(quantiles, (4, 1)), axis=1)
    curves = [
        refit(
            replace(
                settings,
                generation=perturb(settings.generation, generation_se, z[:2], longest),
                delay=perturb(settings.delay, delay_se, z[2:], longest),
            )
        )
        for z in draws.T / quantiles.std()
    ]
    return np.sqrt(((np.array(curves) - refit(settings)) ** 2).mean(axis=0))


@dataclass(frozen=True, eq=False)
class WidenedBand:
    """A band with an independent error added to it."""

    rt: Floats
    inner: Band
    extra_sd: Floats
    errors: None = None

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        (lower, upper), extra = self.inner.bounds(level), normal_multiplier(level) * self.extra_sd
        lower = np.maximum(self.rt - np.hypot(self.rt - lower, extra), 0)
        return lower, self.rt + np.hypot(upper - self.rt, extra)

    def kinds(self, level: float) -> list[str]:
        return [kind if kind == "none" else f"{kind}+delays" for kind in self.inner.kinds(level)]

    def above_one(self) -> Floats:
        sd = np.maximum(standard_deviation(self.inner), 1e-12)
        z = special.ndtri(self.inner.above_one())
        z = np.where(np.isinf(z), (self.rt - 1) / sd, z)
        return special.ndtr(z * sd / np.hypot(sd, self.extra_sd))
