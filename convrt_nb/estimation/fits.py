"""The estimates of many locations."""

import statistics
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import pandas as pd

from convrt_nb.checks import probability_level, whole
from convrt_nb.errors import InputError, collected_warnings, warn
from convrt_nb.estimation.forecast import Forecast, Forecasts, forecast_days, stacked
from convrt_nb.estimation.latest import NEWEST, last_week, newest
from convrt_nb.estimation.progress import with_progress
from convrt_nb.estimation.result import Fit, Simultaneous
from convrt_nb.estimation.running import Runner
from convrt_nb.files.text import listing
from convrt_nb.files.write import PathLike
from convrt_nb.model.joint.window import HORIZON
from convrt_nb.report import pages
from convrt_nb.report.briefing import brief, check_page, write_page
from convrt_nb.series.calendar import MAX_DAYS
from convrt_nb.series.lateness import days_behind
from convrt_nb.series.types import Transmission

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Mapping[Hashable, Fit]):
    """One `Fit` for each location, from `estimate_many`.

    It is a mapping of the locations that were fitted: ``fits["CA"]`` picks one.
    """

    _fits: dict[Hashable, Fit]
    _failures: dict[Hashable, str]
    _warnings: dict[Hashable, tuple[str, ...]]
    _pooled: tuple[Hashable, ...] = ()
    _run: Runner = field(default_factory=Runner)

    @property
    def pooled(self) -> tuple[Hashable, ...]:
        """The pooled locations. Totals, and those far behind the rest, are fitted alone."""
        return self._pooled

    @property
    def fits(self) -> Mapping[Hashable, Fit]:
        """The locations that were fitted, and their estimates."""
        return MappingProxyType(self._fits)

    @property
    def failures(self) -> dict[Hashable, str]:
        """The locations that could not be fitted, and why."""
        return dict(self._failures)

    @property
    def warnings(self) -> dict[Hashable, tuple[str, ...]]:
        """The fitted locations whose counts deserve a look, and why."""
        return dict(self._warnings)

    @property
    def effects(self) -> pd.DataFrame:
        """Every location's `Fit.effects`, stacked, with a ``location`` column.

        Pooled locations have the same row for a covariate, since they share its effect.
        """
        if not self:
            return pd.DataFrame(columns=["location", "ratio", "lower", "upper"])
        return stacked({name: fit.effects for name, fit in self.items()})

    def __getitem__(self, location: Hashable) -> Fit:
        if location in self._failures:
            raise InputError(f"{location} could not be fitted: {self._failures[location]}")
        return self._fits[location]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __contains__(self, location: object) -> bool:
        return location in self._fits

    def get(self, location: Hashable, default: Any = None) -> Any:
        """A location's fit, or ``default`` if it has none."""
        return self._fits.get(location, default)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def to_frame(self, level: float = 0.95, simultaneous: Simultaneous = False) -> pd.DataFrame:
        """Every location's `Fit.to_frame`, stacked, with a ``location`` column."""
        if not self:
            return pd.DataFrame(columns=["location", *NEWEST]).rename_axis("date")
        return stacked({name: fit.to_frame(level, simultaneous) for name, fit in self.items()})

    def latest(self, level: float = 0.95) -> pd.DataFrame:
        """One row a location: its latest ``date``, Rt, band and trend, and how far to trust them.

        In real time that is the day of the last count. In retrospect it is the last day on which
        at least half of the infections could have been reported.

        ``trust`` is high, medium or low, and ``caveat`` says why. ``reliable`` is False where it is
        low. In real time, ``rt_last_week`` is the newest Rt of seven days before, as it was known
        then: the first call fits that week too, on as many workers as the fits had.
        """
        table = newest(self._fits, level)
        return table.assign(rt_last_week=self._last_week) if self._realtime else table

    def nowcast(self, level: float = 0.95) -> pd.DataFrame:
        """Every location's `Fit.nowcast`, stacked, with a ``location`` column.

        A location that has none is left out, with a warning.
        """
        frames, refused = {}, {}
        probability_level(level)
        for name, fit in self.items():
            try:
                frames[name] = fit.nowcast(level)
            except InputError as error:
                refused[name] = error
        if not frames:
            raise next(iter(refused.values()), InputError("No location was fitted."))
        if refused:
            warn(f"There is no nowcast for {listing(refused, 12)}. {next(iter(refused.values()))}")
        return stacked(frames)

    def forecast(
        self,
        days: int = 28,
        *,
        paths: int = 2000,
        seed: int | None = None,
        transmission: Transmission = 1.0,
    ) -> Forecasts:
        """Each location's `Fit.forecast`. One whose counts are behind goes on to the same day."""
        if not self._fits:
            raise InputError("No location was fitted, so there is nothing to forecast.")
        days, behind = forecast_days(days), days_behind([fit.parts.counts for fit in self.values()])
        ahead = {
            name: min(days + max(late, 0), HORIZON) for name, late in zip(self, behind, strict=True)
        }
        forecasts, doubts, refused = forecast_each(
            self, ahead, self._run.progress, paths=paths, seed=seed, transmission=transmission
        )
        if not forecasts:
            raise next(iter(refused.values()))
        if refused:
            warn(f"There is no forecast for {listing(refused, 12)}. {next(iter(refused.values()))}")
        if doubts:
            warn(f"{listing(doubts, 12)}: {next(iter(doubts.values()))[0]}")
        return Forecasts(forecasts)

    def plot(
        self, level: float = 0.95, simultaneous: Simultaneous = False, days: int | None = None
    ) -> "Figure":
        """Draw a small panel of Rt for each location, with its latest value; growing ones first.

        It shows the last ``days`` days: by default all, or in real time 26 weeks.
        """
        from convrt_nb.plots.many import draw_many

        usual = 182 if self._realtime else MAX_DAYS
        days = usual if days is None else whole(days, "days", 2, MAX_DAYS)
        frames = {
            name: fit.to_frame(level, simultaneous).iloc[-days:] for name, fit in self.items()
        }
        latest = {name: fit.latest(level) for name, fit in self.items()}
        return draw_many(frames, latest, self._realtime, level, simultaneous, self._assumed)

    def report(self, path: PathLike, *, title: str | None = None, level: float = 0.95) -> Path:
        """Write one self-contained page to send on, and give its path.

        It has a map of US states, the table of `latest` values, the forecast, a panel for each
        location, the warnings and failures, and the assumptions in plain words. Of very many
        locations, only the totals, the largest and the largest growing ones get a panel.

        Parameters
        ----------
        path
            A name that ends in ``.html``.
        title
            The heading. Say there what is counted, and if the counts are simulated.
        level
            Of the bands and the forecast intervals.
        """
        check_page(path)
        counted = partial(with_progress, label="Report", show=self._run.progress)
        briefing = brief(self, self.latest(level), level, counted)
        return write_page(pages.report(briefing, title), path)

    @property
    def _realtime(self) -> bool:
        return any(fit.realtime for fit in self.values())

    @property
    def _assumed(self) -> str:
        return statistics.mode([fit.parts.labels["assumed"] for fit in self.values()] or [""])

    @cached_property
    def _last_week(self) -> list[float]:
        return last_week(self._fits, bool(self._pooled), self._run)

    def __repr__(self) -> str:
        pooled = f", {len(self._pooled)} of them pooled" if self._pooled else ""
        lines = [
            f"Rt for {len(self)} locations{pooled}; {len(self._failures)} could not be fitted."
        ]
        lines += [f"  {name}: {why}" for name, why in self._failures.items()]
        return "\n".join(lines + [f"Assumed: {self._assumed}."] * bool(self._fits))


def forecast_each(
    fits: Fits, days: Mapping[Hashable, int], progress: bool, **settings: Any
) -> tuple[dict[Hashable, Forecast], dict[Hashable, tuple[str, ...]], dict[Hashable, InputError]]:
    """For the locations in ``days``: the forecasts, their warnings, and why the rest have none."""
    forecasts, doubts, refused = {}, {}, {}
    for name, ahead in with_progress(days.items(), "Forecasts", progress):
        try:
            with collected_warnings() as raised:
                forecasts[name] = fits[name].forecast(ahead, **settings)
        except InputError as error:
            refused[name] = error
        if raised:
            doubts[name] = tuple(message for message, _ in raised)
    return forecasts, doubts, refused
