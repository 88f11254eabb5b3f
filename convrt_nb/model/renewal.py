"""The renewal equation, x[t] = R[t] Σ g[k] x[t − k], and what follows from it.

A distribution is an array indexed by lag in days, so ``generation[0]`` is zero.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from convrt_nb.model.arrays import Floats
from convrt_nb.model.linalg.rows import Rows


def convolve(series: Floats, pmf: Floats) -> Floats:
    """Return Σ pmf[k] series[t − k] for each day t, taking the days before the first as zero."""
    return np.convolve(series, pmf)[: len(series)]


def ahead(series: Floats, pmf: Floats) -> Floats:
    """Return Σ pmf[k] series[t + k] for each day t, taking the days after the last as zero."""
    return convolve(series[::-1], pmf)[::-1]


def quantile(pmf: Floats, share: float) -> int:
    """The first lag by which a distribution reaches a share of its total."""
    return int(np.searchsorted(np.cumsum(pmf), share))


def offspring_days(generation: Floats, days: int) -> Rows:
    """Gᵀ, the transpose of `convolve`: row t holds the pressure that one infection on t exerts."""
    reached = np.arange(days)[:, None] + np.arange(len(generation))
    return Rows.from_entries(np.minimum(reached, days - 1), generation * (reached < days), days)


def renew(
    rt: Floats, generation: Floats, history: Floats, rng: np.random.Generator | None = None
) -> Floats:
    """Continue ``history`` for ``len(rt)`` days; with ``rng``, each day is a Poisson draw.

    Both may have a column for each of several epidemics.
    """
    lags, oldest_first = len(generation) - 1, generation[:0:-1]
    infections = np.concatenate([np.zeros((lags, *rt.shape[1:])), history, np.zeros(rt.shape)])
    for day, today in enumerate(rt, start=lags + len(history)):
        expected = np.minimum(today * (oldest_first @ infections[day - lags : day]), 1e100)
        infections[day] = expected if rng is None else rng.poisson(np.minimum(expected, 1e18))
    return infections[lags:]


def growth_from_rt(rt: Floats, generation: Floats) -> Floats:
    """Solve the Euler–Lotka equation, 1/R = Σ g[k] exp(−r k), for r. R = 0 gives −∞."""
    lags = np.flatnonzero(generation)
    log_pmf = np.log(generation[lags])
    log_rt = np.log(np.where(rt > 0, rt, 1.0))
    rate = log_rt / (generation[lags] @ lags)
    # Newton's method on log R + log Σ g[k] exp(−r k), which is convex and decreasing in r.
    for _ in range(100):
        exponents = log_pmf - rate[..., None] * lags
        peak = exponents.max(axis=-1)
        terms = np.exp(exponents - peak[..., None])
        total = terms.sum(axis=-1)
        step = (log_rt + peak + np.log(total)) * total / (terms @ lags)
        rate = rate + step
        if np.abs(step).max(initial=0) < 1e-10:
            break
    return np.where(rt > 0, rate, np.where(rt == 0, -np.inf, np.nan))


def log_rt_from_growth(rate: Floats, generation: Floats) -> Floats:
    """The Euler–Lotka equation itself."""
    exponents = -np.multiply.outer(rate, np.arange(len(generation)))
    return -special.logsumexp(exponents, axis=-1, b=generation)


def log_rt_jacobian(infections: Floats, generation: Floats, imports: Floats | float = 0.0) -> Rows:
    """How log Rt = log x − log(g ∗ (x + m)) moves with log x, on the days with all infectors."""
    shares = sliding_window_view(infections, len(generation)) * generation[::-1]
    values = -shares / np.convolve(infections + imports, generation, mode="valid")[:, None]
    values[:, -1] = 1
    return Rows.from_runs(np.arange(len(values)), values, len(infections))
