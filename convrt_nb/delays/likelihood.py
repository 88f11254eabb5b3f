"""The likelihood of a delay, given pairs of events that are censored and truncated.

The first event's time has a density proportional to exp(growth × time) within its window. A pair
contributes the probability that its second event falls in its window, over the probability that
it falls by the horizon. Both are weighted sums of one pmf: that of the difference in dates.
"""

import numpy as np
from scipy import optimize

from convrt_nb.delays.families import Family
from convrt_nb.delays.limits import MAX_DELAY
from convrt_nb.delays.pairs import Pairs
from convrt_nb.model.arrays import Floats, Ints

BOUNDS = np.log([(0.01, MAX_DELAY), (0.01, 10)])
"""Of the logs of the mean and of the sd over the mean, which are what a fit moves."""
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def daily_pmf(delay: Family, growth: float, days: int) -> Floats:
    """The probabilities that the second event's date is 0, 1, 2, ... days after the first's."""
    # The squares crowd the times towards midnight, where the cdf may rise like a root.
    root = (_ROOTS + 1) / 2
    to_midnight, weights = root**2, _WEIGHTS * root * np.exp(-growth * root**2)
    weights /= weights.sum()
    ends = np.arange(days)[:, None] + to_midnight
    below = delay.cdf(ends) @ weights
    pmf, median = np.diff(below, prepend=0), np.searchsorted(below, 0.5)
    # Differences of numbers near 1 would lose the tail.
    pmf[median + 1 :] = -np.diff(delay.sf(ends[median:]) @ weights)
    return pmf


class Likelihood:
    def __init__(self, pairs: Pairs, growth: float) -> None:
        self.pairs, self.growth = pairs, growth
        # A pair with more time than any delay may take is not truncated.
        cut = pairs.horizon - pairs.width < MAX_DELAY
        horizons = pairs.horizon[cut]
        self.days = int(max(pairs.latest.max(), horizons.max(initial=0))) + 1
        self._windows, self._counts = self._tally(pairs.width, pairs.earliest, pairs.latest)
        self._seen, self._seen_counts = self._tally(pairs.width[cut], 0 * horizons, horizons)

    def _tally(self, width: Ints, earliest: Ints, latest: Ints) -> tuple[Floats, Ints]:
        """For each distinct window, the chance that each difference in dates lands in it."""
        shape = (MAX_DELAY + 2, self.days, self.days)
        keys = np.ravel_multi_index((width, earliest, latest), shape)
        distinct, counts = np.unique(keys, return_counts=True)
        width, earliest, latest = (part[:, None] for part in np.unravel_index(distinct, shape))

        def first_before(day: Ints) -> Floats:
            day, rate = np.clip(day, 0, width), self.growth
            return np.expm1(rate * day) / np.expm1(rate * width) if rate else day / width

        lags = np.arange(self.days)
        return first_before(latest + 1 - lags) - first_before(earliest - lags), counts

    def __call__(self, delay: Family) -> float:
        """The log-likelihood."""
        pmf = daily_pmf(delay, self.growth, self.days)
        inside, seen = (np.maximum(rows @ pmf, 1e-300) for rows in (self._windows, self._seen))
        # Where both underflow their ratio is 1, which would pass for a perfect fit.
        return float(self._counts @ np.log(inside) - self._seen_counts @ np.log(seen + 1e-200))

    def maximise(self, family: type[Family]) -> dict[str, float]:
        """The best mean and sd, with errors from the curvature: NaN if there is no peak."""
        plain, size = self.pairs.plain, len(self.pairs.width)

        def loss(logs: Floats) -> float:
            return -self(family(*np.exp(np.cumsum(logs)))) / size

        mean = max(plain.mean(), 0.25)
        start = np.clip(np.log([mean, (plain.std() + 0.3) / mean]), *BOUNDS.T)
        found = optimize.minimize(
            loss, start, method="L-BFGS-B", bounds=BOUNDS, options={"ftol": 1e-12, "gtol": 1e-7}
        )
        logs, step = found.x, 1e-3
        steps = step * np.eye(2)
        corners = [
            [loss(logs + a + b) - loss(logs + a - b) - loss(logs - a + b) + loss(logs - a - b)]
            for a in steps
            for b in steps
        ]
        information = size * np.reshape(corners, (2, 2)) / (2 * step) ** 2
        moments, errors = np.exp(np.cumsum(logs)), np.full(2, np.nan)
        if np.abs(BOUNDS.T - logs).min() > step and np.linalg.eigvalsh(information)[0] > 1e-3:
            slopes = moments[:, None] * np.tri(2)
            errors = np.sqrt(np.diag(slopes @ np.linalg.solve(information, slopes.T)))
        names = ("mean", "sd", "mean_se", "sd_se", "log_likelihood")
        return dict(zip(names, (*moments, *errors, -size * found.fun), strict=True))

    def observed(self) -> Floats:
        """The share of pairs at each difference in dates. A window is shared among its days."""
        shares = self._windows / self._windows.sum(axis=1, keepdims=True)
        return self._counts @ shares / self._counts.sum()

    def expected(self, delay: Family) -> Floats:
        """The share of pairs that this delay would leave at each difference, after truncation."""
        pmf, size = daily_pmf(delay, self.growth, self.days), self._counts.sum()
        boost = self._seen_counts / np.maximum(self._seen @ pmf, 1e-200) @ self._seen
        return pmf * (boost + size - self._seen_counts.sum()) / size
