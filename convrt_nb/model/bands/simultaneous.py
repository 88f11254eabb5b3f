"""The pointwise level at which a band covers all days at once."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import ErrorModel

DRAWS = 2000


def bonferroni_level(level: float, days: int) -> float:
    """The pointwise level at which all days are covered at once, however they are related."""
    return 1 - (1 - level) / days


def simulated_level(errors: ErrorModel, level: float, days: int, seed: int) -> float:
    """The pointwise level at which simulated error curves stay wholly inside the band."""
    rng = np.random.default_rng(seed)
    batch = 250  # Bounds the memory of a long series.

    def sizes(batches: int) -> Iterator[Floats]:
        return (np.abs(errors.draw(rng, batch)[:, -days:]) for _ in range(batches))

    sd = np.sqrt(np.mean([(each**2).mean(axis=0) for each in sizes(4)], axis=0))
    worst = [(each / np.maximum(sd, 1e-300)).max(axis=1) for each in sizes(DRAWS // batch)]
    critical = np.quantile(worst, level)
    return float(np.clip(1 - 2 * special.ndtr(-critical), level, bonferroni_level(level, days)))
