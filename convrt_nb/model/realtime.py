"""A tuned estimate from the counts known on one day, with what is special to its newest days.

Real-time tuning and bands look back at earlier days' estimates. Each of those is a `RealtimeFit` of
its own, built from its own counts alone, so nothing later can leak into it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import standard_deviation
from convrt_nb.model.convrt.conformal import ConformalBand, settling_days
from convrt_nb.model.convrt.taper import TAIL_GRID, predict_next, tail_criteria
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Builder, Criteria, Curves, Settings
from convrt_nb.model.tuning import TunedFit, fit_at

VALIDATION_COUNTS = 7
CALIBRATION_VINTAGES = 45
Memo = dict[bytes, "RealtimeFit"]


class RealtimeFit(TunedFit):
    """A `TunedFit` of the counts of one day, with its taper tuned if it has one.

    Fits that share a ``memo`` share their earlier vintages, which are fitted once. They refer
    to the memo and it to them, so clear it after use, or they wait for the garbage collector.
    """

    def __init__(self, reports: Reports, settings: Settings, build: Builder, memo: Memo) -> None:
        super().__init__(reports, settings, build)
        self._memo = memo

    @cached_property
    def tail_criteria(self) -> Criteria | None:
        """Forward validation of γ, where γ is to be tuned."""
        settings = self.settings
        tuned = settings.tail_penalty is None and settings.tail == "linear"
        if not tuned or self.tapered is None:
            return None
        counts, recent = self.validation_days()
        if settings.tuning == "reml":  # Cheap to tune on each day, and then later days share it.
            predictions = [day._own_predictions for day in recent]
        else:
            predictions = [day.predict_newest(self.smoothness, TAIL_GRID) for day in recent]
        typical = self.tapered.typical_tail_penalty(self.smoothness)
        return tail_criteria(counts, np.array(predictions), typical, self.tapered.first.dispersion)

    @property
    def tail_penalty(self) -> float | None:
        if self.tail_criteria is None:
            return self.settings.tail_penalty
        return self.tail_criteria.choices[self.settings.tail_tuning]

    def validation_days(self) -> tuple[Floats, list["RealtimeFit"]]:
        """The newest counts that have enough before them to predict from, and their vintages."""
        recent, day = list[RealtimeFit](), self
        while len(recent) < VALIDATION_COUNTS and day._previous is not None:
            recent.append(day)
            day = day._previous
        return np.array([day.reports.counts[-1] for day in recent]), recent

    def predict_newest(self, smoothness: Any, tail_penalty: Floats) -> Floats:
        """The newest count's mean, from the counts before it, for each pair of penalties."""
        assert self._previous is not None
        earlier = self._previous.tapered
        assert earlier is not None
        effects = earlier.first.weekday_effects
        effect = 1.0 if effects is None else effects[self.reports.last_day[-1] % 7]
        rt = earlier.candidates(smoothness, tail_penalty)
        return predict_next(rt, earlier.pressure, effect, self.reports, self.settings)

    def with_conformal_band(self, as_known: Callable[[int], Reports | None]) -> Curves:
        """The estimate, with a band from the revisions of earlier vintages.

        ``as_known`` gives the counts as they stood on earlier days, where that is on record.
        For other days, today's counts are cut off there.
        """
        curves, settings, days = self.curves, self.settings, self.reports.last_day
        settling = settling_days(settings.delay)
        start = max(days[-1] + 1 - settling, 0)
        sd = standard_deviation(curves.band)
        revisions = []
        for day in days[(days < start) & (days >= settling)][::-1][:CALIBRATION_VINTAGES]:
            if earlier := self._other(as_known(day) or self.reports.until(day)):
                edge = slice(day + 1 - settling, day + 1)
                revision = np.abs(earlier.rt[edge] - curves.rt[edge])
                if settings.bands == "studentized":
                    revision /= np.maximum(standard_deviation(earlier.curves.band)[edge], 1e-9)
                    revision *= sd[start : start + settling]
                revisions.append(revision)
        untapered = fit_at(self.estimator, settings, self.smoothness, None)
        band = ConformalBand(
            rt=curves.rt,
            model=curves.band,
            start=start,
            revisions=np.sort(np.reshape(revisions, (-1, days[-1] + 1 - start)), axis=0),
            sd=sd,
            wide_sd=np.hypot(sd, standard_deviation(untapered.band)),
            kind=settings.bands,
        )
        return replace(curves, band=band)

    @cached_property
    def _previous(self) -> "RealtimeFit | None":
        return self._other(self.reports.until(self.reports.last_day[-2]))

    @cached_property
    def _own_predictions(self) -> Floats:
        assert self._previous is not None
        return self.predict_newest(self._previous.smoothness, TAIL_GRID)

    def _other(self, reports: Reports) -> "RealtimeFit | None":
        if not reports.is_enough:
            return None
        key = reports.key
        if key not in self._memo:
            self._memo[key] = RealtimeFit(reports, self.settings, self.build, self._memo)
        return self._memo[key]
