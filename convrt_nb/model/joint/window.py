"""The counts of a stretch of days, as a nearly linear function of log Rt."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint.slopes import Renewal
from convrt_nb.model.observation.outliers import DAILY_BEND
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Settings

MEMORY = 420
"""The most days in a window: enough to see this time last year, and how it went on."""
HORIZON = 56
"""The days after the last count that the model covers, and so the longest forecast."""
BACKGROUND = 1e-4
"""Infections a day that come from outside. Without them, none could follow a run of zeros."""


@dataclass(frozen=True, eq=False)
class Linear:
    """data = by_rt @ log Rt + by_weekday @ log ω + noise, near a guess. It has a row a count."""

    data: Floats
    by_rt: Floats
    by_weekday: Floats
    size: Floats
    """Poisson noise gives the data a variance of one over this."""
    log_rt: Floats
    """That of the guess, were everyone susceptible. The first days hold their log infections."""
    renewal: Renewal
    offset: Floats
    """The log of a count's mean is this plus its row of the linear terms."""


class Window:
    """The counts that lie within some ``days`` of a series, and the infections that they report.

    ``weights`` and ``imported`` are those of the whole series. Counts that are ``detail`` days
    older than the last are added up by week, which keeps the algebra small.
    """

    def __init__(
        self,
        reports: Reports,
        settings: Settings,
        weights: Floats,
        imported: Floats,
        days: range,
        detail: int,
    ) -> None:
        inside = reports.within(days)
        last_day, span, weights = reports.last_day[inside], reports.span[inside], weights[inside]
        shares = reports.ascertainment[days.start : days.stop]
        so_far, revision = (
            np.full(len(span), otherwise) if each is None else each[inside]
            for each, otherwise in ((reports.completeness, 1.0), (reports.revision_sd, 0.0))
        )
        own = Reports(reports.counts[inside], last_day - days.start, span, shares, None, so_far)
        self.settings, self.days, self.seeds = settings, days, len(settings.generation) - 1
        self.last = min(days[-1], int(reports.last_day[-1]))
        self.guess = np.log(own.rough_infections(settings.delay, settings.lead, weights))
        self.share = float(np.median(shares / own.per_day(so_far, fill=1.0)))
        self.imported = imported[days.start :][: len(self.guess)] + BACKGROUND / self.share

        age = self.last - last_day
        group = np.where(age < detail, age, detail + (age - detail) // 7)
        self._row = np.unique(-group, return_inverse=True)[1]
        self._operator = own.operator(settings.delay, settings.lead).scaled(weights)
        self._weekday, members = last_day % 7, np.bincount(self._row)
        self.counts = np.bincount(self._row, weights * own.counts)
        self.spans = np.bincount(self._row, weights * span)
        self.age = np.bincount(self._row, age) // members
        self._weights = np.bincount(self._row, weights) / members
        self.stray = DAILY_BEND**2 * (1 / self._weights - 1) / members**2
        """The variance that a log count has as an outlier."""
        variances = (np.bincount(self._row, revision) / members) ** 2
        self.revisions = np.minimum.outer(variances, variances)
        """The covariance of the log shares that are in. A younger count has all the steps of the
        chain ladder still to climb that an older one has, and so shares their errors."""
        pending = (np.cumsum((so_far != 1) | (revision > 0)) > 0) & (age < min(detail, HORIZON))
        pending[-1] = reports.completeness is not None
        self.pending_shares, self.pending_spans = so_far[pending], span[pending]
        """Of the last counts, from the first that may yet be revised. Each has a row of its own."""

    def linearise(self, log_infections: Floats, log_effects: Floats) -> Linear:
        """The slopes of the log of each count's mean, and the data that they are to explain."""
        infections, seeds, generation = np.exp(log_infections), self.seeds, self.settings.generation
        pressure = np.convolve(infections + self.imported, generation, "valid")
        log_rt = log_infections - np.append(np.full(seeds, self.guess[seeds]), np.log(pressure))
        renewal = Renewal(infections, pressure, self.settings)
        log_rt -= renewal.log_left

        reported = self._operator.times_diagonal(infections)
        reported = reported.scaled(np.exp(log_effects)[self._weekday])
        by_day = self._by_row(reported.values, reported.columns, len(infections))
        by_weekday = self._by_row(reported.values.sum(axis=1)[:, None], self._weekday[:, None], 7)
        mean = by_weekday.sum(axis=1)
        by_rt = renewal.back(by_day / mean[:, None])
        by_weekday /= mean[:, None]
        terms, near = by_rt @ log_rt + by_weekday @ log_effects, self._at_likeliest_share(mean)
        # For a count above its mean, the slope of the chord makes Newton's step land on it.
        size = near * special.exprel(np.log1p(np.maximum(self.counts / near - 1, 0)))
        data = (self.counts - near) / size + np.log(near / mean) + terms
        offset = np.log(mean / self._weights) - terms
        return Linear(data, by_rt, by_weekday, size, log_rt, renewal, offset)

    def _at_likeliest_share(self, mean: Floats) -> Floats:
        """Each count's mean m e^ε, at the error ε of its log completeness that best explains it.

        With v the variance of ε, that solves y − m e^ε = ε / v. Slopes that were taken at m would
        let a count lie any distance below it, at the cost of an ε of only −1.
        """
        (rows,), near = np.nonzero(self.revisions.diagonal() > 1e-12), mean.copy()
        v = self.revisions.diagonal()[rows]
        near[rows] = special.wrightomega(np.log(mean[rows] * v) + self.counts[rows] * v) / v
        return near

    def _by_row(self, values: Floats, columns: Ints, width: int) -> Floats:
        """A matrix with each count's values in their columns of its row, added up."""
        cells = (self._row[:, None] * width + columns).ravel()
        sums = np.bincount(cells, values.ravel(), len(self.counts) * width)
        return sums.astype(float, copy=False).reshape(-1, width)
