"""How far a count may stray from its mean."""

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats


def deviance(counts: Floats, mean: Floats) -> Floats:
    """The Poisson deviance of each count."""
    return 2 * special.kl_div(counts, np.maximum(mean, 1e-8))


def dispersion(counts: Floats, mean: Floats, edf: float) -> float:
    """φ: Pearson's χ² over the residual degrees of freedom, and at least one.

    Where less than one count is expected, a residual says little about φ and can be huge. Those
    days get weight in proportion to their mean.
    """
    weight = np.minimum(mean, 1)
    chi_squared = ((counts - mean) ** 2 / np.maximum(mean, 1)).sum()
    freedom = weight.sum() * (1 - edf / len(counts))
    return max(float(chi_squared / max(freedom, 1)), 1.0)


def surprise(counts: Floats, mean: Floats, dispersion: float, share: Floats | float) -> Floats:
    """How many sds each count lies from its mean, when a ``share`` of it may vary too.

    The square root of a count has nearly the same sd, ½√φ, whatever its mean.
    """
    spread = np.sqrt(dispersion + share**2 * np.minimum(counts, mean))
    return 2 * (np.sqrt(counts + 0.375) - np.sqrt(mean + 0.375)) / spread


def robust_dispersion(residuals: Floats) -> float:
    """φ from the median size of standardised residuals, so that a few large ones do not count."""
    return max(float(np.median(np.abs(residuals)) / special.ndtri(0.75)) ** 2, 1.0)
