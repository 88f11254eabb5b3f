"""What a briefing is drawn from."""

from dataclasses import dataclass

import pandas as pd

from convrt_nb.delays import Delay, Pathogen
from convrt_nb.model.specification import Settings
from convrt_nb.report.effects import Effect
from convrt_nb.report.units import Units


@dataclass(frozen=True, eq=False)
class Stream:
    """A further series that was fitted with a place's own."""

    name: str
    units: Units
    delay: Delay
    past: pd.DataFrame
    """Its ``value`` and the ``fitted`` one, on the days that have a value."""
    apart: bool
    """Whether it disagrees with the place's own series in the months on show."""

    @property
    def label(self) -> str:
        name = self.name if len(self.name) <= 24 else f"{self.name[:23]}…"
        return ": ".join(dict.fromkeys([name, self.units.axis.lower()]))


@dataclass(frozen=True, eq=False)
class Estimate:
    """The tables of a place that was fitted."""

    newest: pd.Series
    """Its row of `Fits.latest`, with ``rt_last_week``."""
    past: pd.DataFrame
    """The last months of `Fit.to_frame`, with the counts and the nowcast of `FitParts.past`."""
    units: Units
    recent: tuple[float, float]
    """`briefing.recent_counts`: of the last week but one, and of the last."""
    behind: int
    """The days by which its last count is older than most places'."""
    future: pd.DataFrame | None
    """`Forecast.to_frame`, with ``count_low`` and ``count_high`` around the middle half.

    Its first row is the day of the last count, from which the fan sets out.
    """
    weeks: pd.DataFrame | None
    """The forecast of each week's value: ``count``, ``lower`` and ``upper``."""
    nowcast: pd.Series | None = None
    """`FitParts.last_week`."""
    streams: tuple[Stream, ...] = ()


@dataclass(frozen=True, eq=False)
class Place:
    """A location, with its estimate or the reason why it has none."""

    name: str
    state: str | None
    """Its postal abbreviation, if it is one of a list of US states."""
    total: bool
    estimate: Estimate | None
    failure: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """Its name for a reader: a state's abbreviation for its code, and no underscores."""
        return self.state if self.state and self.name.isdecimal() else self.name.replace("_", " ")


@dataclass(frozen=True)
class Assumptions:
    """How the estimates were made."""

    method: str
    given: Settings
    generation: Delay
    delay: Delay
    preset: Pathogen | None
    """The one that has these delays."""
    pooled: int
    half_life: float | None
    completeness: float | None
    """The typical share of a count that its first report holds, if counts were corrected."""
    declared: str
    """The completeness that the author gave, in words, if any."""
    no_forecast: str
    """Why there is no forecast, if there is none."""
    units: Units
    totalled: bool
    """Whether each count came with the total that it is out of."""
    streams: tuple[tuple[Stream, tuple[str, ...]], ...]
    """Each stream, and the fitted places that lack it."""
    settings: dict[str, str]
    """Each choice that went into the fits, under its heading."""


@dataclass(frozen=True, eq=False)
class Briefing:
    """Every place's newest estimate."""

    subject: str
    """What is counted, if the file's layout says."""
    places: tuple[Place, ...]
    level: float
    assumptions: Assumptions
    effects: tuple[Effect, ...] = ()
