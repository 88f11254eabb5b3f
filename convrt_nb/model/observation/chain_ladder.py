"""How complete a count is, by its age, from the revisions seen so far."""

import numpy as np

from convrt_nb.model.arrays import Floats, Ints

SMALL_COUNT = 20
"""The revision of a count of this size carries half the weight of a large count's."""
OUTLIER = 0.03
"""A revision further than this from the usual one, on the log scale, has a bounded say."""
HALF_LIFE = 56
"""The days in which the say of a past revision halves, since reporting changes."""
BORROWED = 3
"""The pattern of other locations counts as so many weeks of a location's own revisions."""


def chain_ladder(
    table: Floats, lags: Ints, settled: int, step: int, elsewhere: Floats | None = None
) -> tuple[Floats, Floats]:
    """For each lag from 0 to ``settled``: the usual share of its final value that a count has,
    and the scatter of its revision on the log scale.

    ``table`` has a row for each date and a column for each vintage, oldest first, and ``lags``
    the age of each entry in steps of ``step`` days. Working back from the oldest lag, the counts
    seen at a lag are set against the final values that the newest vintage implies. Unlike factors
    from one lag to the next, that needs no vintage on every date. ``elsewhere`` has the shares
    that are usual in other locations, to which a short or thin record is drawn.
    """
    log_share, spread = np.zeros(settled + 1), np.zeros(settled + 1)
    earlier, newest = table[:, :-1], table[:, -1:]
    usable = (earlier >= 0) & (newest >= 0) & (lags[:, :-1] < lags[:, -1:])
    newest_lag = np.clip(lags[:, -1], 0, settled)
    for lag in range(settled - 1, -1, -1):
        rows, columns = np.nonzero(usable & (lags[:, :-1] == lag))
        final = newest[rows, 0] / np.exp(log_share[newest_lag[rows]])
        revisions = np.log((earlier[rows, columns] + 0.5) / (final + 0.5))
        weights = final / (final + SMALL_COUNT) * 0.5 ** ((lags[rows, -1] - lag) * step / HALF_LIFE)
        older = log_share[lag + 1]
        expected, say = older, 0.3
        if elsewhere is not None:
            expected, say = older + np.log(elsewhere[lag] / elsewhere[lag + 1]), BORROWED * 7 / step
        usual = _huber_mean(np.append(revisions, expected), np.append(weights, say))
        log_share[lag] = min(usual, older)
        # Until there is a record, a new count is taken to be off by 10%, and less as it ages.
        guess = 0.1 / (1 + lag * step / 7) ** 2
        scatter = weights @ (revisions - usual) ** 2 + 2 * guess**2
        spread[lag] = np.sqrt(scatter / (weights.sum() + 2))
    return np.maximum(np.exp(log_share), 0.01), spread


def _huber_mean(values: Floats, weights: Floats) -> float:
    centre = weights @ values / weights.sum()
    for _ in range(30):
        trust = weights / np.maximum(np.abs(values - centre), OUTLIER)
        before, centre = centre, trust @ values / trust.sum()
        if abs(centre - before) < 1e-4:
            break
    return float(centre)
