"""The prior for recent log Rt: waves that rise and pass, and what the time of year repeats.

Log Rt is a spline whose coefficients are a sum of independent Gaussian processes. A wave is the
slope of a stationary curve, so the growth that it brings fades, and then reverses. How large the
parts are, and so how fast growth fades, is learnt from the counts.
"""

from functools import lru_cache

import numpy as np
from scipy import linalg

from convrt_nb.model.arrays import Floats, Ints

MEMORY = 420
"""The days of counts that are used: enough to see this time last year, and how it went on."""
HORIZON = 56
"""The days after the last count that the spline covers, and so the longest forecast."""
KNOT_SPACING = 3
WEEKS = MEMORY // 7
"""Each week has a coefficient for its error of reporting, after the spline's."""
YEAR = 365.25
WAVE_DAYS, ECHO_DAYS, TREND_DAYS = (4, 12, 36), (4, 36), (8, 40)
"""The time scales of waves, of waves that come back each year, and of trends that only fade."""

# The typical sd of each of those seven parts, in three kinds of series.
SURVEILLANCE = np.array([0.019, 0.0149, 0.014, 0.0155, 0.0181, 0, 0])
"""As growth rates per day. benchmarks/flusight_prior.py chooses these and `WEEK_SD`."""
STEADY = np.array([0.002, 0.004, 0.008, 0, 0, 0, 0.04])
"""As growth rates per day: growth or decline that lasts."""
OUTBREAK = np.array([0.1, 0, 0, 0, 0, 0.4, 0.2])
"""Of log Rt itself: an outbreak runs its course in a few generations, however long they are."""
SHARES = np.array([0.75, 0.15, 0.1])
"""The prior probability of each kind."""
WEEK_SD = 0.0495
"""The eighth part: the error that all of a week's reports have in common."""
DIALS = np.array(
    [
        [0.2, 0.2, 0.2, 0.2, 0.2, 0, 0, 0],  # how large the swings are
        [-0.2, 0, 0.2, -0.2, 0.2, 0, 0, 0],  # how slowly they fade
        [0, 0, 0, 0, 0, 0.3, 0.4, 0],  # the trends
        [0, 0, 0, 0, 0, 0, 0, 0.7],  # a week's reporting
    ]
)
"""The ways in which a series may differ from the typical one, as sds on the log scale."""


def typical_sds(generation: Floats) -> Floats:
    """A row for each kind of series: the sds of the parts of log Rt, then of a week's reporting.

    Log Rt is about the growth rate times the mean generation interval.
    """
    kinds = [SURVEILLANCE * mean_days(generation), STEADY * mean_days(generation), OUTBREAK]
    return np.column_stack([kinds, [WEEK_SD] * len(kinds)])


def mean_days(pmf: Floats) -> float:
    return float(pmf @ np.arange(len(pmf)))


def knot_count(lead: int) -> int:
    return (lead + MEMORY + HORIZON) // KNOT_SPACING + 5


def basis(days: Ints, knots: int) -> Floats:
    """Cubic B-splines on the days, which are counted from the last count. Later knots first."""
    position = (HORIZON - days) / KNOT_SPACING
    first, rest = position.astype(int), position[:, None] % 1
    distance = np.abs(rest + 1 - np.arange(4))
    values = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    splines = np.zeros((len(days), knots))
    np.put_along_axis(splines, first[:, None] + np.arange(4), values, axis=1)
    return splines


@lru_cache(maxsize=4)
def correlations(knots: int, generation_days: float) -> Floats:
    """For each part, the correlations between the coefficients.

    No wave is quicker than a generation, within which a swing in the counts says little of Rt.
    """
    apart = KNOT_SPACING * np.arange(knots, dtype=float)
    years = np.abs(apart - YEAR * np.arange(-2, apart[-1] // YEAR + 3)[:, None])
    waves = [_wave(apart / max(days, generation_days)) for days in WAVE_DAYS]
    echoes = [_wave(years / max(days, generation_days)).sum(axis=0) for days in ECHO_DAYS]
    trends = [_trend(apart / max(days, generation_days)) for days in TREND_DAYS]
    parts = [np.pad(linalg.toeplitz(part), (0, WEEKS)) for part in (*waves, *echoes, *trends)]
    return np.array([*parts, np.diag(np.arange(knots + WEEKS) >= knots)])


def half_life(autocovariance: Floats) -> float:
    """The days after which a covariance, given from knot to knot, has fallen to a half."""
    falling = np.minimum.accumulate(autocovariance / autocovariance[0])
    return KNOT_SPACING * float(np.interp(-0.5, -falling, np.arange(len(falling))))


def _wave(distance: Floats) -> Floats:
    """The correlation of the slope of a Matérn 5/2 process."""
    return (1 + distance - distance**2) * np.exp(-distance)


def _trend(distance: Floats) -> Floats:
    """The correlation of a Matérn 3/2 process."""
    return (1 + distance) * np.exp(-distance)
