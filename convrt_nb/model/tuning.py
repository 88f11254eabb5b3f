"""Tune any method on one series, and fit it. `realtime` adds what the newest days need."""

from dataclasses import replace
from functools import cached_property

from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.conformal import CONFORMAL
from convrt_nb.model.convrt.trend_filter import TrendFilter
from convrt_nb.model.convrt.two_stage import TwoStage
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Builder, Curves, Estimator, Settings


class TunedFit:
    """One method with one set of settings. Each step is taken when it is first needed."""

    def __init__(self, reports: Reports, settings: Settings, build: Builder) -> None:
        self.reports, self.settings, self.build = reports, settings, build

    @cached_property
    def estimator(self) -> Estimator:
        return self.build(self.reports, self.settings)

    @cached_property
    def tapered(self) -> TwoStage | TrendFilter | None:
        """The estimator, if it has ConvRt's two stages, and so takes the taper."""
        return self.estimator if isinstance(self.estimator, TwoStage | TrendFilter) else None

    @cached_property
    def smoothness(self) -> float | None:
        return self.settings.smoothness or self.estimator.tune(self.settings.tuning)

    @property
    def tail_penalty(self) -> float | None:
        return self.settings.tail_penalty

    @cached_property
    def curves(self) -> Curves:
        """The estimate, with the method's own band."""
        return fit_at(self.estimator, self.settings, self.smoothness, self.tail_penalty)

    @cached_property
    def rt(self) -> Floats:
        """The estimate without its band, which is quicker."""
        if self.tapered is None:
            return self.curves.rt
        return self.tapered.solve(self.smoothness, self.tail_penalty)[self.settings.lead :]

    def assuming(self, other: Settings) -> Curves:
        """The estimate under other delays, at this fit's penalties."""
        fixed = replace(other, smoothness=self.smoothness, tail_penalty=self.tail_penalty)
        return TunedFit(self.reports, fixed, self.build).curves


def fit_at(
    estimator: Estimator, settings: Settings, smoothness: float | None, tail_penalty: float | None
) -> Curves:
    """Fit at given penalties, with the model-based band that the settings imply."""
    bands = "wald" if settings.bands in CONFORMAL else settings.bands
    curves = estimator.fit(smoothness, tail_penalty, bands)
    return replace(curves, smoothness=smoothness or curves.smoothness, tail_penalty=tail_penalty)
