"""The Explorer's fits. It keeps the last few, so that zooming or going back refits nothing."""

from collections import deque
from dataclasses import replace

import pandas as pd

import convrt_nb as cr
from convrt_nb.errors import collected_warnings
from convrt_nb.widgets.explorer.analysis import Analysis
from convrt_nb.widgets.explorer.picture import Estimate
from convrt_nb.widgets.overview.weeks import Origin, Week


class Fitter:
    """Fits what an `Analysis` describes."""

    def __init__(self) -> None:
        self._estimates: deque[Estimate] = deque(maxlen=4)
        self._all: tuple[Analysis, cr.Fits, Origin] | None = None
        self._week: Week | None = None

    def estimate(self, analysis: Analysis) -> Estimate:
        kept = next((each for each in self._estimates if each.analysis == analysis), None)
        if kept:
            self._estimates.remove(kept)
        self._estimates.append(kept or self._fit(analysis))
        return self._estimates[-1]

    def compared(self, estimate: Estimate, name: str, days: int | None) -> pd.DataFrame:
        """The table of another location or, moved on by `days`, of the same one in retrospect."""
        if days is None:
            return self.estimate(replace(estimate.analysis, location=name)).table
        whole = replace(estimate.analysis, start=None, realtime=False, pool=False)
        table = self.estimate(whole).table.shift(days, freq="D")
        if table.index[0] > estimate.table.index[-1]:
            raise cr.InputError("The counts do not go back so far.")
        return table

    def week(self, analysis: Analysis) -> tuple[Week, Origin]:
        """Every location, for the map and the report."""
        fits, origin = self._fit_all(analysis)
        if self._week is None or self._week.fits is not fits:
            self._week = Week.of(fits)
        return self._week, origin

    def _fit(self, analysis: Analysis) -> Estimate:
        pooled: tuple[str, ...] = ()
        with collected_warnings() as doubts:
            counts = analysis.counts()
            if analysis.pool:
                analysis.check_dates(counts)
                fits, _ = self._fit_all(analysis)
                fit, pooled = fits[analysis.location], fits.warnings.get(analysis.location, ())
            else:
                fit = analysis.fit(counts)
        raised = *analysis.data.doubts(**analysis.opening), *(text for text, _ in doubts), *pooled
        return Estimate(analysis, fit, counts, raised)

    def _fit_all(self, analysis: Analysis) -> tuple[cr.Fits, Origin]:
        shared = replace(analysis, location=None)
        if self._all is None or self._all[0] != shared:
            self._all = shared, *shared.fit_all()
        return self._all[1:]
