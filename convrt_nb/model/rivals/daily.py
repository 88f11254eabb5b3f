"""What the rivals share: a count for every day."""

import numpy as np

from convrt_nb.model.arrays import Flags, Floats
from convrt_nb.model.bands.pointwise import Band
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.renewal import convolve, quantile
from convrt_nb.model.specification import Curves, Settings


class DailyCounts:
    """A method that needs one count a day, all with the same ascertainment.

    Gaps are interpolated, and a weekly total is shared among its days along the local trend.
    """

    def __init__(self, reports: Reports, settings: Settings) -> None:
        self.reports, self.settings = reports, settings
        self.scale = float(np.median(reports.ascertainment))
        shares = reports.ascertainment / self.scale
        rates = reports.counts / reports.totals(shares)
        trend = np.interp(np.arange(reports.days), reports.last_day - (reports.span - 1) / 2, rates)
        totals = reports.totals(trend * shares)
        matching = reports.counts / np.where(totals > 0, totals, 1)
        self.counts: Floats = trend * reports.per_day(matching, fill=1.0)
        imported = 0 if settings.imported is None else settings.imported[: reports.days]
        self.pressure: Floats = convolve(self.counts + self.scale * imported, settings.generation)

    def informed(self, extra: int = 0) -> Flags:
        """False until ``extra`` days after the first whose infectors all lie in the series."""
        wait = quantile(self.settings.generation, 0.95) + extra
        return np.arange(self.reports.days) >= wait

    def curves(
        self, rt: Floats, band: Band, expected: Floats, pressure: Floats, informed: Flags
    ) -> Curves:
        """The estimate of a method that takes the reports to be the infections."""
        infections, expected, pressure = np.array([self.counts, expected, pressure]) / self.scale
        return Curves(rt, band, infections, expected, pressure, informed=informed, delayed=False)


def window_sums(series: Floats, window: int) -> Floats:
    """The sum over each day and the ``window - 1`` before it."""
    return convolve(series, np.ones(window))
