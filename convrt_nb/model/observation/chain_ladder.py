"""How complete a count is, by its age, from the revisions seen so far.

A ``table`` has a row for each date and a column for each report, oldest first: the count as it
stood then. ``lags`` has the age of each entry, in steps of a day or a week.
"""

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Flags, Floats, Ints
from convrt_nb.model.bands.pointwise import FREEDOM

REPORTS, REPLAYS = 120, 32
"""The most reports that a ladder learns from, and the most on which it is tried."""
HALF_LIVES = (2, 8, 32)
"""The numbers of reports in which the say of a past revision may halve, since delays change."""
SMALL_COUNT = 50
"""The revision of a count of this size carries half the weight of a large count's."""
OUTLIER, CLEAR = 0.03, 3
"""A revision has a bounded say if it is further from the usual one than this share of the count,
and than so many sds of chance."""
BORROWED = 3
"""The pattern of other locations counts as so many weeks of a location's own revisions."""
ERRORS_HALVE = 16
"""The number of reports in which the say of a replay halves."""
TAILS = 4
"""The degrees of freedom of a replay's error. With so few, a rare wild report widens little."""
DUE = 10
"""After two reports that each changed the counts by this much, one that changes nothing is none."""


def were_made(table: Floats, lags: Ints) -> Flags:
    """Which reports were really made. On a holiday a file repeats itself, and adds a zero."""
    changes = np.abs(np.diff(np.nan_to_num(table), prepend=0)).sum(axis=0)
    new_date = np.diff((lags >= 0).sum(axis=0), prepend=0) > 0
    large = np.append([0, 0], changes[changes > 0]) >= DUE
    return (changes > 0) | ~(new_date & (large[:-1] & large[1:])[np.cumsum(changes > 0)])


def chain_ladder(
    table: Floats, lags: Ints, days: Ints, settled: int, step: int, elsewhere: Floats | None = None
) -> tuple[Floats, Floats]:
    """For each lag from 0 to ``settled``: the share of its final value that a count has in the
    newest report, and the sd of the log of that share, beyond the chance of which cases are in.

    ``days`` are those of the reports. There is a ladder for each way of weighing the past. Each is
    replayed on earlier reports; its errors there give its sd, and its say in the answer.
    ``elsewhere`` has the shares that are usual in other locations, to which a thin record is drawn.
    """
    kept = slice(max(len(days) - REPORTS, int((lags >= 0).any(axis=0).argmax())), None)
    table, lags, days = table[:, kept], lags[:, kept], days[kept]
    apart, gap = days[-REPLAYS:, None] - days, np.median(np.diff(days)) if len(days) > 1 else 1
    weights = [(apart > 0) * 0.5 ** (np.abs(apart) / gap / half) for half in HALF_LIVES]
    if gap < 7:  # Perhaps only the reports of the same weekday are alike.
        weights += [each * np.where(apart % 7, 1e-3, 1) for each in weights[1:]]
    ladders = Ladders(table, lags, np.array(weights), settled, elsewhere, BORROWED * 7 / step)

    # Until there is a record, a share is off by 10% at first, or by 15% of its log.
    log_shares = np.log(ladders.shares[:, -1])
    guess = np.maximum(0.1 / (1 + np.arange(settled + 1) * step / 7) ** 2, -0.15 * log_shares)
    say = ladders.known * 0.5 ** (apart[-1, -REPLAYS:, None] / gap / ERRORS_HALVE)
    variances, belief = _judge(ladders, say, guess)
    variances = belief @ (variances + ladders.variances[:, -1])
    log_share = _against_even_delays(belief @ log_shares, table, gap / step)
    return np.exp(log_share), np.append(np.sqrt(variances[:-1]), 0)


def _judge(ladders: "Ladders", say: Floats, guess: Floats) -> tuple[Floats, Floats]:
    """From each ladder's errors in its replays: their variance at each lag beyond what chance
    explains, and how probable the ladder is. The ``guess`` at their sd counts as four replays."""
    seen, expected = ladders.seen + 0.5, ladders.shares * ladders.final + 0.5
    # Chance decides which cases are in, and even a settled count gains or loses one now and then.
    chance = (np.abs(1 - ladders.shares) + 0.02) / np.sqrt(seen * expected) + ladders.variances
    grid = np.append(0, np.geomspace(1e-3, 10, 36))[:, None, None] ** 2
    losses = (say * _surprise(np.log(seen / expected), chance + grid[..., None])).sum(axis=2)
    best = (losses + 4 * _surprise(guess, grid + guess**2 / 4)).argmin(axis=0)
    # The errors at neighbouring lags go together, so each counts as a third of a datum.
    belief = special.softmax(-np.take_along_axis(losses, best[None], 0).sum(axis=(0, 2)) / 3)
    # The model's own draws have lighter tails. They are to have the same 95% interval.
    wider = special.stdtrit(TAILS, 0.975) / special.stdtrit(FREEDOM, 0.975)
    return wider**2 * grid.ravel()[best], belief


def _against_even_delays(log_share: Floats, table: Floats, gap: float) -> Floats:
    """The first reports of an outbreak clear a backlog, which looks like a very long delay. So
    until reports have come for longer than a typical delay, shares below those of evenly spread
    delays are drawn up to them. A report counts by how much it changed."""
    changes, longest = np.abs(np.diff(np.nan_to_num(table))).sum(axis=0), (log_share < -0.05).sum()
    watched = gap * (changes.sum() ** 2 + 1) / ((changes**2).sum() + 1)
    even = np.log((1 + np.arange(len(log_share))).clip(max=1 + longest) / (1 + longest))
    pull = (longest / 2) ** 2 / ((longest / 2) ** 2 + watched**2)
    return log_share + pull * np.maximum(even - log_share, 0)


class Ladders:
    """Chain ladders as they stood on each of the last reports. The axes are: way of weighing,
    report, lag. ``weights`` has the say of every report, for each way of weighing and each replay.

    Working back from the oldest lag, the counts seen at a lag are set against the final values
    that are implied for them. With equal weights that is the product of the usual factors from
    one lag to the next, but it needs no report on every date.
    """

    def __init__(
        self,
        table: Floats,
        lags: Ints,
        weights: Floats,
        settled: int,
        elsewhere: Floats | None = None,
        borrowed: float = 0,
    ) -> None:
        replays, every = weights.shape[1], np.arange(table.shape[1])
        self.shares = shares = np.ones((*weights.shape[:2], settled + 1))
        self.variances = variances = np.zeros(shares.shape)
        """Of the log shares, because they are learnt from few cases."""
        self.seen, self.final, self.known = today = np.zeros((3, *shares.shape[1:]))
        """By report and lag: what the report gave; the count's final value, as it is estimated
        today; and how much of that is in today, which is 0 if no later report has the count."""
        for lag in range(settled - 1, -1, -1):
            rows = (lags == lag).argmax(axis=0)
            then = np.where(lags[rows, every] == lag, table[rows, every], np.nan)
            now, age = table[rows, -replays:].T, lags[rows, -replays:].T
            usable = (then >= 0) & (now >= 0) & (age > lag)
            then, now = np.where(usable, then, 0), np.where(usable, now, 0)
            so_far = shares[:, np.arange(replays)[:, None], age.clip(0, settled)]
            final, older = now / so_far, shares[..., lag + 1]
            # With nothing else to go on, half a case is taken to have been there a step earlier.
            expected, prior = older, 0.5 / older
            if elsewhere is not None:
                expected = older * elsewhere[lag] / elsewhere[lag + 1]
                prior = np.full(older.shape, borrowed * SMALL_COUNT)
            share, error, cases = _ratio(then, final, weights, expected, prior)
            # A count is taken to fall as it ages only where the record clearly shows it.
            falls = share > 1.01 * older + CLEAR * error
            shares[..., lag] = np.where(falls, share, share.clip(1e-6, older))
            step = np.abs(1 - shares[..., lag] / older) / cases
            variances[..., lag] = variances[..., lag + 1] + step
            middle = min(1, len(weights) - 1), -1  # Today's ladder with the middle half-life.
            known = usable[-1] * so_far[middle].clip(max=1)
            today[..., lag] = np.array([then[-1], final[middle], known])[:, -replays:]


def _ratio(
    seen: Floats, final: Floats, weights: Floats, expected: Floats, prior: Floats
) -> tuple[Floats, Floats, Floats]:
    """Huber's estimate of Σ seen / Σ final, with ``prior`` more cases at the ``expected`` ratio;
    its standard error; and the number of cases that it rests on."""
    weights = say = weights / (1 + final / SMALL_COUNT)
    for step in range(5):
        total = _dot(say, final) + prior
        share = (_dot(say, seen) + prior * expected) / total
        mean = share[..., None] * final
        if not step:
            chance = np.abs(1 - share[..., None]) * mean + 1
            limit = np.sqrt(CLEAR**2 * chance + (OUTLIER * mean) ** 2)
            weights = weights * limit
        off = np.abs(seen - mean)
        say = weights / np.maximum(off, limit)
    cases = (_dot(say, seen) + 0.5) ** 2 / (_dot(say**2, seen) + 0.5)
    return share, np.sqrt(_dot(say**2, off**2)) / total, cases


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...i,...i", first, second)


def _surprise(errors: Floats, variance: Floats) -> Floats:
    """Minus the log density of Student's distribution, but for a constant."""
    return np.log(variance) / 2 + (TAILS + 1) / 2 * np.log1p(errors**2 / variance / TAILS)
