"""What goes into every estimator, and what comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from convrt_nb.model.arrays import Flags, Floats
from convrt_nb.model.bands.pointwise import Band, PosteriorBand
from convrt_nb.model.joint.prior import IN_REAL_TIME, Prior, PriorPart
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.renewal import quantile


@dataclass(frozen=True, eq=False)
class Covariates:
    """Columns that act on log Rt."""

    names: tuple[str, ...]
    values: Floats
    """One row a day, from the series' first. The first row holds before it, and the last after."""
    ranges: Floats
    """The highest value of each less the lowest. Its effect over that has the prior of a jump."""
    given: tuple[int, ...]
    """For how many days each was given."""


@dataclass(frozen=True, eq=False)
class Settings:
    """What is assumed about the epidemic, and how Rt is to be fitted."""

    generation: Floats
    delay: Floats
    weekday: bool | None = False
    """Whether to fit weekday effects; ``None`` lets a test decide."""
    jumps: tuple[int, ...] = ()
    covariates: Covariates | None = None
    imported: Floats | None = None
    """The imported cases of each day of report, over ρ. It may run on past the counts."""
    ascertained: bool = False
    """Whether ρ was given. If not, the infections are only those that get reported."""
    population: float | None = None
    """Those who can be infected at the start of a window of the joint model."""
    smoothness: float | None = None
    """λ; ``None`` tunes it."""
    tuning: str = "auto"
    bands: str = "bias_aware"
    realtime: bool = False
    tail_penalty: float | None = None
    """γ, in real time; ``None`` tunes it."""
    tail_tuning: str = "auto"
    tail: str = "linear"
    """Of stage 2's spline. With ``"fading"``, the joint model takes ConvRt's place."""
    priors: tuple[Prior, ...] = IN_REAL_TIME
    """The joint model's candidates."""
    link: str = "log"
    knot_spacing: int | None = None
    order: int = 4
    window: int | None = None
    seed: int = 0
    stream_lags: tuple[int, ...] = ()
    """The length of each stream's delay, whether or not this location has the stream."""

    @property
    def lead(self) -> int:
        """Days before the first count that bear on it: its infections, and their infectors."""
        return len(self.generation) + max([len(self.delay), *self.stream_lags]) - 2

    @property
    def generation_days(self) -> float:
        """The mean generation interval."""
        return float(self.generation @ np.arange(len(self.generation)))

    @property
    def median_delay(self) -> int:
        """The days after which half of a day's infections have been reported."""
        return quantile(self.delay, 0.5)

    @property
    def has_effects(self) -> bool:
        return bool(self.jumps) or self.covariates is not None

    @property
    def parts(self) -> list[PriorPart]:
        """Those of all the priors."""
        return [part for prior in self.priors for part in prior.parts]

    def spacing(self, days: int) -> int:
        """Days between knots: 5, or down to 2 where a short series would have under a dozen."""
        return self.knot_spacing or min(max(days // 12, 2), 5)

    def jumps_within(self, days: int) -> tuple[int, ...]:
        """The jumps in a series of so many days, counted from the start of the lead-in."""
        return tuple(self.lead + day for day in self.jumps if day < days)


@dataclass(frozen=True, eq=False)
class Criteria:
    """Tuning criteria over a grid of penalties, and the value that each rule picks."""

    grid: Floats
    columns: dict[str, Floats]
    choices: dict[str, float] = field(default_factory=dict)


Root = tuple[slice, Floats]
"""Some days, counted from the lead-in; and two matrices with a row for each. They take the same
independent standard normal numbers to the errors of Rt and of the infections, on any scale."""


class JointErrors(Protocol):
    @property
    def roots(self) -> list[Root]:
        """The errors are the sum of what each gives."""


@dataclass(frozen=True, eq=False)
class Curves:
    """An estimate. Each array has one value for each day of the series."""

    rt: Floats
    band: Band
    infections: Floats
    expected: Floats
    """The mean of each day's reports, before ascertainment and weekday effects."""
    pressure: Floats
    """g ∗ x, imports included: the infections that an Rt of one would cause."""
    weekday_effects: Floats | None = None
    dispersion: float = 1.0
    scatter: float = 0.0
    """A count with the mean μ has the variance dispersion × μ + (scatter × μ)²."""
    edf: float | None = None
    informed: Flags | bool = True
    """False on the days that the method itself cannot judge."""
    delayed: bool = True
    """False for a method that takes reports to be infections."""
    lag: int = 0
    """Days by which the Rt of a trailing window runs behind the window's middle."""
    smoothness: float | None = None
    tail_penalty: float | None = None
    weights: Floats | float = 1.0
    """The weight of each count in the loss: below 1 for an outlier."""
    missed: Flags | bool = False
    """The days on which the fit fails its check against the counts. For a stream, those on
    which it disagrees with the first series."""
    streams: tuple["Curves", ...] = ()
    """The same estimate as each stream sees it: in its units, and with its delay and noise."""
    ratio: Floats = field(default_factory=lambda: np.ones(0))
    """Of a stream: its values over what the infections alone would give."""
    infections_band: PosteriorBand | None = None
    errors: JointErrors | None = None
    """What draws are made from, if the method has any."""
    effects: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    """The log of the factor on Rt, and its sd: for each jump, then for a unit of each covariate."""

    def fitted(self, reports: Reports) -> Floats:
        """The mean of each count."""
        effects = self.weekday_effects
        totals = reports.totals(self.expected * reports.ascertainment)
        return totals if effects is None else totals * effects[reports.last_day % 7]

    def on_days(self, reports: Reports, daily: bool | None = None) -> Floats:
        """`fitted`, each on its last day. A ``daily`` series has it on unobserved days too."""
        daily = bool(reports.span.min() == 1) if daily is None else daily
        fitted = self.expected * reports.ascertainment * (1 if daily else np.nan)
        if self.weekday_effects is not None:
            fitted *= self.weekday_effects[np.arange(len(fitted)) % 7]
        fitted[reports.covered] = np.nan
        fitted[reports.last_day] = self.fitted(reports)
        return fitted


class Estimator(Protocol):
    """A method, set up for one series. A subclass with nothing to tune needs only `fit`."""

    def tune(self, rule: str) -> float | None:
        """The smoothness that a rule picks, if the method has one."""
        return None

    def criteria(self) -> Criteria | None:
        """The tuning curves, if the method has any."""
        return None

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves: ...


Builder = Callable[[Reports, Settings], Estimator]
