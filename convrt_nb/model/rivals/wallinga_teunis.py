"""Wallinga and Teunis (2004): the case reproduction number.

Each case is shared among its possible infectors in proportion to the generation interval. A
day's R is the number of later cases credited to each of its cases, so it looks forward in time.
"""

import numpy as np

from convrt_nb.model.bands.pointwise import NormalBand
from convrt_nb.model.renewal import ahead
from convrt_nb.model.rivals.daily import DailyCounts, window_sums
from convrt_nb.model.specification import Curves, Estimator


class WallingaTeunis(DailyCounts, Estimator):
    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        generation, window = self.settings.generation, self.settings.window or 1
        # Less than one possible infector in all means that the case came from outside.
        pressure = np.where(self.pressure >= generation.max(), self.pressure, np.inf)
        cases = np.maximum(self.counts, 1)
        credited = ahead(self.counts / pressure, generation)
        # The variance of a case's share, when each later case has one true infector.
        variance = credited / cases - ahead(self.counts / pressure**2, generation**2)
        # Near the end, only part of a case's offspring have been seen; scale up for the rest.
        seen = ahead(np.ones(len(cases)), generation)
        day = np.minimum(np.arange(len(cases)), max(int((seen >= 0.25).sum()) - 1, 0))
        seen = np.maximum(seen, 0.25)
        total = window_sums(cases, window)
        rt = (window_sums(cases * credited / seen, window) / total)[day]
        sd = (np.sqrt(window_sums(cases**2 * variance.clip(0) / seen**2, window)) / total)[day]
        informed = self.informed(window - 1) & (seen >= 0.9)
        return self.curves(rt, NormalBand(rt, sd, "wald"), self.counts, self.pressure, informed)
