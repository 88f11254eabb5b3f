"""The values of one series in a window, as rows of a linear model for their logs."""

from typing import NamedTuple

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.observation.outliers import DAILY_BEND
from convrt_nb.model.observation.reports import Reports


class Near(NamedTuple):
    """Near a guess: how far each row's log value is from its log mean, and the slopes of that."""

    error: Floats
    log_mean: Floats
    by_day: Floats
    """By the log infections."""
    by_effects: Floats
    size: Floats
    """The error's variance is ``known`` + a² / ``size`` + s² / ``spans``."""
    spans: Floats
    known: Floats


class Values:
    """Those that lie within some ``days``. The ones that are ``detail`` days older than the day
    ``last`` share a row for so many ``weeks``, which keeps the algebra small."""

    def __init__(
        self,
        reports: Reports,
        weights: Floats,
        delay: Floats,
        lead: int,
        days: range,
        last: int,
        detail: int,
        weeks: int = 1,
    ) -> None:
        self.reports, self.weights = reports.during(days), weights[reports.within(days)]
        own, weights = self.reports, self.weights
        self.ages = last - days.start - own.last_day
        older = detail + (self.ages - detail) // (7 * weeks)
        group = np.where(self.ages < detail, self.ages, older)
        self._row = np.unique(-group, return_inverse=True)[1]
        self._operator = own.operator(delay, lead).scaled(weights)
        self._weekday, members = (own.last_day + days.start) % 7, np.bincount(self._row)
        self.counts = self._sums(weights * own.counts)
        self._spans = self._sums(weights * own.span)
        self.age = np.bincount(self._row, self.ages) // members
        self.middle = self._sums(own.last_day - (own.span - 1) / 2) / members
        self._weights = self._sums(weights) / members
        self._stray = DAILY_BEND**2 * (1 / self._weights - 1) / members**2
        """The variance that a log value has as an outlier."""
        self._rounding = members * own.measure.rounding**2 / 12
        revision = np.zeros(len(weights)) if own.revision_sd is None else own.revision_sd
        variances = (self._sums(revision) / members) ** 2
        self.revisions = np.minimum.outer(variances, variances)
        """The covariance of the log shares that are in. A younger count has all the steps of the
        chain ladder still to climb that an older one has, and so shares their errors."""

    def linearise(
        self, infections: Floats, effects: Floats, weekdays: slice, log_ratios: Floats
    ) -> Near:
        """``weekdays`` is where this series' log weekday effects lie among the ``effects``.
        ``log_ratios`` has one more term of the log mean for each row."""
        weekday, measure = weekdays.start + self._weekday, self.reports.measure
        reported = self._operator.times_diagonal(infections).scaled(np.exp(effects[weekday]))
        each = reported.values.sum(axis=1)
        if measure.kind == "concentration":  # A row is a weighted mean of logs.
            means = each / self.weights * np.exp(log_ratios[self._row])
            errors, variances = measure.log_errors(self.reports.counts, means)
            variances += DAILY_BEND**2 * (1 / self.weights - 1)
            say = 1 / (measure.scatter**2 + variances)
            say /= self._sums(say)[self._row]
            terms = errors, np.log(means), say, say * variances
            error, log_mean, squares, known = (self._sums(say * t) for t in terms)
            size, spans = np.maximum(np.exp(log_mean), measure.least) / squares, 1 / squares
        else:  # A row is a sum.
            total = self._sums(each)
            say, mean = each / total[self._row], total * np.exp(log_ratios)
            near = self._at_likeliest_share(mean)
            # For a count above its mean, the slope of the chord makes Newton's step land on it.
            size = near * special.exprel(np.log1p(np.maximum(self.counts / near - 1, 0)))
            error = (self.counts - near) / size + np.log(near / mean)
            log_mean, spans = np.log(mean / self._weights), self._spans
            known = self._stray + (self._rounding / size if measure.is_level else 1) / size
        slopes = reported.values * (say / each)[:, None]
        by_day = self._by_row(slopes, reported.columns, len(infections))
        by_effects = self._by_row(say[:, None], weekday[:, None], len(effects))
        return Near(error, log_mean, by_day, by_effects, size, spans, known)

    def ratio_to(self, infections: Floats) -> float:
        """Roughly, the values over what these infections alone would give."""
        return float((self.counts.sum() + 0.5) / (self._operator @ infections).sum())

    def _at_likeliest_share(self, mean: Floats) -> Floats:
        """Each count's mean m e^ε, at the error ε of its log completeness that best explains it.

        With v the variance of ε, that solves y − m e^ε = ε / v. Slopes that were taken at m would
        let a count lie any distance below it, at the cost of an ε of only −1.
        """
        (rows,), near = np.nonzero(self.revisions.diagonal() > 1e-12), mean.copy()
        if not self.reports.measure.is_level:
            v = self.revisions.diagonal()[rows]
            near[rows] = special.wrightomega(np.log(mean[rows] * v) + self.counts[rows] * v) / v
        return near

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self._row, values).astype(float, copy=False)

    def _by_row(self, values: Floats, columns: Ints, width: int) -> Floats:
        """A matrix with each value's entries in their columns of its row, added up."""
        cells = (self._row[:, None] * width + columns).ravel()
        sums = np.bincount(cells, values.ravel(), len(self.counts) * width)
        return sums.astype(float, copy=False).reshape(-1, width)
