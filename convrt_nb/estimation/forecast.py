"""Forecasts of Rt, infections and counts, on the user's dates."""

import statistics
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers, one_of, positive, probability_level, whole
from convrt_nb.errors import InputError, warn
from convrt_nb.estimation import hubverse
from convrt_nb.files.text import listing
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.uncertain_delays import WidenedBand
from convrt_nb.model.joint.paths import Paths, draw_paths, quantiles_of
from convrt_nb.model.joint.window import HORIZON
from convrt_nb.series import calendar
from convrt_nb.series.counts import Counts
from convrt_nb.series.covariates import daily_transmission, warn_if_held
from convrt_nb.series.parts import FitParts, median_and_interval
from convrt_nb.series.totals import daily_totals
from convrt_nb.series.types import Day, Transmission

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Quantity = Literal["count", "infections", "rt"]
Peaking = Literal["count", "infections"]
_ENDS = ("", "_lower", "_upper")
MAX_PATHS = 100_000
BOUNDLESS = 100
"""A forecast that grows so many times over gets a warning, unless a population bounds it."""


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Sample paths of the days after the last count, from `Fit.forecast`.

    Its rows are days; or, for weekly totals, weeks, with Rt on the last day of each. The counts are
    those that will stand once backfill is complete. Shares and concentrations are in their own
    units, under the same name of ``count``. With a ``total``, that of the last week carries on.
    """

    _index: pd.Index
    _paths: Paths
    _fit: FitParts

    def paths(self, quantity: Quantity = "count") -> pd.DataFrame:
        """One column for each sample path, of ``"count"``, ``"infections"`` or ``"rt"``."""
        frame = pd.DataFrame(self._values(quantity), self._index.copy(), copy=True)
        return frame.rename_axis(columns="path")

    def quantiles(
        self, levels: Sequence[float] = hubverse.LEVELS, quantity: Quantity = "count"
    ) -> pd.DataFrame:
        """One column for each level; by default the forecast hubs' 23."""
        shares = as_numbers(np.atleast_1d(levels), "levels")
        if not ((shares >= 0) & (shares <= 1)).all():
            raise InputError(f"levels must lie between 0 and 1, not {levels!r}.")
        table = quantiles_of(self._values(quantity), shares)
        return pd.DataFrame(table, self._index.copy(), pd.Index(shares, name="level"))

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """The median and the interval of each quantity, and the chance of growth.

        The columns are ``count``, ``count_lower``, ``count_upper``; the same three for
        ``infections`` and for ``rt``; and ``p_growing``.
        """
        columns: dict[str, Floats] = {}
        for quantity in get_args(Quantity):
            table = median_and_interval(self._values(quantity), level)
            columns |= {quantity + end: each for end, each in zip(_ENDS, table.T, strict=True)}
        columns["p_growing"] = (self._paths.rt > 1).mean(axis=1)
        return pd.DataFrame(columns, self._index.copy())

    def exceeds(self, threshold: float, quantity: Quantity = "count") -> pd.DataFrame:
        """The chance of being above a threshold, such as a capacity, as a share of the paths.

        ``p_above`` is the chance on each day, or in each week. ``p_by_then`` is the chance that it
        has happened at least once in the forecast so far, so its last row is for the whole of it.
        """
        above = self._values(quantity) > positive(threshold, "threshold", or_zero=True)
        so_far = np.logical_or.accumulate(above)
        table = {"p_above": above.mean(axis=1), "p_by_then": so_far.mean(axis=1)}
        return pd.DataFrame(table, self._index.copy())

    def peak(self, level: float = 0.95, quantity: Peaking = "count") -> pd.Series:
        """When the paths peak, and how high. The noise of reporting is left out of both.

        Returns
        -------
        Series
            ``date``, ``date_lower``, ``date_upper``
                The median and the interval. One that lies outside the forecast is missing.
            ``height``, ``height_lower``, ``height_upper``
                Of the highest day, or week, within the forecast. For a path that is still rising at
                the end, that is less than its peak.
            ``p_passed``, ``p_beyond``
                The share of paths that never climb above today's level, and the share that are
                highest on the last day, whose peak lies beyond the horizon.
            ``caveat``
                The same in words, where it reaches into the interval.
        """
        one_of(quantity, "quantity", get_args(Peaking))
        daily, index = self._paths.smooth[int(quantity == "count")], self._index
        days, highest = len(daily) - 1, daily.argmax(axis=0)
        step = days // len(index)
        heights = daily[1:].reshape(len(index), step, -1).sum(axis=1).max(axis=0)
        when, height = median_and_interval(np.array([highest, heights]), level)
        missing = pd.NaT if isinstance(index, pd.DatetimeIndex) else np.nan
        dates = [index[int(day - 1) // step] if 0 < day < days else missing for day in when]
        passed, beyond = float(np.mean(highest == 0)), float(np.mean(highest == days))
        caveats = {
            f"in {beyond:.0%} of the paths the peak lies beyond the horizon: they are still rising "
            f"on {calendar.describe(index[-1])}": when[2] == days,
            f"in {passed:.0%} of the paths the peak has passed": when[1] == 0,
        }
        caveat = "; ".join(text for text, holds in caveats.items() if holds)
        names = [name + end for name in ("date", "height") for end in _ENDS]
        values = [*dates, *height, passed, beyond, caveat]
        return pd.Series(values, [*names, "p_passed", "p_beyond", "caveat"], object, quantity)

    def to_hubverse(
        self,
        reference_date: Day,
        target: str = hubverse.TARGET,
        location: str | None = None,
        *,
        samples: int = 0,
        nowcast: bool = False,
    ) -> pd.DataFrame:
        """The quantile table that forecast hubs take, for horizons 0 to 3.

        Parameters
        ----------
        reference_date
            The last day of horizon 0's week: for the US hubs, the Saturday after submission.
        target
            The hub's name for what is counted.
        location
            By default the name of the counts. A US state becomes its FIPS code; for the state of
            Georgia, give ``"GA"``.
        samples
            How many sample paths to add after the quantiles. ``output_type_id`` is then text.
        nowcast
            Whether to add horizon −1, the week before, whose counts may still be revised.
        """
        alone = Forecasts({location or self._fit.counts.name or "unnamed": self})
        return alone.to_hubverse(reference_date, target, samples=samples, nowcast=nowcast)

    def plot(self, level: float = 0.95, truth: pd.Series | None = None) -> "Figure":
        """Draw a fan chart of the counts and of Rt. ``truth`` is the counts that came later."""
        from convrt_nb.plots.forecast import draw_forecast

        if truth is not None and not isinstance(truth, pd.Series):
            raise InputError("truth must be a Series of counts, dated as the forecast is.")
        counts = self._fit.counts
        return draw_forecast(*self._tables(level), counts.name, truth, self._assumed, counts.kind)

    def __repr__(self) -> str:
        last, counts = self.to_frame().iloc[-1], self._fit.counts
        when = "the week to " * (self._fit.weekly) + calendar.describe(last.name)
        return (
            f"<Forecast for {when}: a {counts.kind} of {counts.show(last['count'])} "
            f"(95% interval {counts.show(last.count_lower)} to {counts.show(last.count_upper)}).\n"
            f" Assumed: {self._assumed}>"
        )

    def _values(self, quantity: Quantity) -> Floats:
        one_of(quantity, "quantity", get_args(Quantity))
        return getattr(self._paths, "counts" if quantity == "count" else quantity)

    @property
    def _assumed(self) -> str:
        return self._fit.labels["assumed"]

    def _tables(self, level: float) -> tuple[pd.DataFrame, dict[float, pd.DataFrame]]:
        """What a fan chart draws: the past, and the forecast at each level."""
        inner = [each for each in (0.8, 0.5) if each < probability_level(level)]
        return self._fit.past(level), {each: self.to_frame(each) for each in (level, *inner)}

    def _weeks(self, reference_date: Day, nowcast: bool) -> Floats:
        """The paths of the totals of the four weeks from the one that ends on a day, and with
        ``nowcast`` of the week before them."""
        counts = self._fit.counts
        if not isinstance(counts.index, pd.DatetimeIndex):
            raise InputError("A hub's table needs dates, and these counts have only day numbers.")
        last = counts.index[counts.reports.last_day[-1]]
        day = calendar.as_date(reference_date, "reference_date")
        ahead, whose = (day - last).days, f"The last count is of {calendar.describe(last)}"
        if ahead < 1:
            raise InputError(f"{whose}, so reference_date must be later: {day:%Y-%m-%d} is not.")
        if ahead % counts.step:
            raise InputError(f"{whose}, so reference_date must be a {last:%A} too.")
        if (needed := ahead + 21) > len(self._index) * counts.step:
            remedy = f"Use forecast(days={needed})." if needed <= HORIZON else "That is too far."
            raise InputError(f"{whose}, and horizon 3 ends {needed} days later. {remedy}")
        if nowcast and ahead < 14:
            self._fit.require_nowcast()
        return self._fit.weekly_totals(self._paths, ahead - 7 * nowcast, 4 + nowcast)


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts(Mapping[Hashable, Forecast]):
    """One `Forecast` for each location, from `Fits.forecast`. ``forecasts["CA"]`` picks one.

    Pooled locations share their draws of the common course, so the sum of their paths of one
    number is a path of their total. Others are drawn on their own, and their sum is too certain.
    """

    _forecasts: dict[Hashable, Forecast]

    def __getitem__(self, location: Hashable) -> Forecast:
        return self._forecasts[location]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Every location's `Forecast.to_frame`, stacked, with a ``location`` column."""
        return stacked({name: each.to_frame(level) for name, each in self.items()})

    def exceeds(
        self, threshold: float | Mapping[Any, float] | pd.Series, quantity: Quantity = "count"
    ) -> pd.DataFrame:
        """Every location's `Forecast.exceeds`, stacked. The threshold may be given by location."""
        if not isinstance(threshold, Mapping | pd.Series):
            threshold = dict.fromkeys(self, threshold)
        if lacking := [name for name in self if name not in threshold]:
            raise InputError(f"threshold has no value for {listing(lacking, 12)}.")
        return stacked({name: self[name].exceeds(threshold[name], quantity) for name in self})

    def peak(self, level: float = 0.95, quantity: Peaking = "count") -> pd.DataFrame:
        """One row a location: its `Forecast.peak`."""
        table = pd.DataFrame([each.peak(level, quantity) for each in self.values()])
        return table.set_axis(pd.Index(list(self), name="location", tupleize_cols=False))

    def to_hubverse(
        self,
        reference_date: Day,
        target: str = hubverse.TARGET,
        *,
        samples: int = 0,
        nowcast: bool = False,
    ) -> pd.DataFrame:
        """Every location's `Forecast.to_hubverse`.

        A location with no such weeks is left out, with a warning. So, for a US hub's target, are
        the regions and territories that those hubs refuse.
        """
        weeks, refused = {}, {}
        for name, each in self.items():
            try:
                weeks[str(name)] = each._weeks(reference_date, nowcast)
            except InputError as error:
                refused[name] = error
        if not weeks:
            raise next(iter(refused.values()))
        if refused:
            name, why = next(iter(refused.items()))
            warn(f"The table leaves out {', '.join(map(str, refused))}. {name}: {why}")
        counts = [each._fit.counts for each in self.values()]
        # Only US publishers' layouts say what their pathogen is.
        american = any(each.pathogen is not None for each in counts)
        return hubverse.table(weeks, reference_date, target, samples, american, counts[0].kind)

    def plot(self, level: float = 0.95) -> "Figure":
        """Draw a small fan chart of the counts for each location."""
        from convrt_nb.plots.forecast import draw_forecasts

        tables = {name: each._tables(level) for name, each in self.items()}
        return draw_forecasts(tables, self._assumed, next(iter(self.values()))._fit.counts.kind)

    def __repr__(self) -> str:
        return f"<Forecasts for {len(self)} locations.\n Assumed: {self._assumed}>"

    @property
    def _assumed(self) -> str:
        return statistics.mode(each._assumed for each in self.values())


def stacked(frames: Mapping[Hashable, pd.DataFrame]) -> pd.DataFrame:
    """The locations' tables, one under another, after a ``location`` column."""
    frame = pd.concat(frames.values())
    names = [name for name, rows in frames.items() for _ in range(len(rows))]
    return frame.assign(location=names)[["location", *frame.columns]]


def forecast_days(days: int) -> int:
    """Check how many days are to be forecast."""
    if whole(days, "days", 1, 10**9) > HORIZON:
        raise InputError(
            f"days is {days}, and the limit of a forecast is {HORIZON} days. Beyond that the "
            "counts so far say next to nothing."
        )
    return int(days)


def forecast(
    fit: FitParts, days: int, paths: int, seed: int, transmission: Transmission
) -> Forecast:
    """Draw the paths from a fit's outlook, and date them."""
    record, settings, curves, outlook = fit.record, fit.settings, fit.curves, fit.outlook
    assert outlook is not None
    counts, step = record.counts, record.counts.step
    days, last = -(-forecast_days(days) // step) * step, counts.reports.last_day[-1]
    counted = counts.reports.per_day(np.ones(len(counts.reports.counts)))[: last + 1][-28:].mean()
    if counts.look_summed and counted < 2 / 3:
        raise InputError(
            f"Only {counted:.0%} of the last days have a count, and the counts look like sums. A "
            f"forecast of every day would then be {1 / counted:.1f} times too high. Say what they "
            "are: gaps='summed' (--gaps summed), or gaps='unobserved'."
        )
    recent = record.uncorrected.reports.ascertainment[: last + 1]
    reported = np.resize(recent[-1 if counts.total is None else -7 :], days)
    scale = counts.unit * np.array([1, reported.mean()])[:, None, None]
    factors = daily_transmission(transmission, counts, days)
    warn_if_held(settings.covariates, counts, days)
    if curves.weekday_effects is not None:
        reported *= curves.weekday_effects[(last + 1 + np.arange(days)) % 7]
    # The name keeps apart the draws of locations that share a seed.
    rng = np.random.default_rng([whole(seed, "seed", 0, 2**128), *str(counts.name).encode()])
    paths, common = whole(paths, "paths", 1, MAX_PATHS), np.random.default_rng([seed, 256])
    drawn = draw_paths(outlook, settings, reported, step, paths, rng, common, factors)
    if isinstance(curves.band, WidenedBand):  # The same growth is another Rt at another interval.
        mean, sd = curves.band.spread.stretch[:, last]
        stretch = np.random.default_rng([seed, 257]).lognormal(mean, sd, paths)
        change = factors[step - 1 :: step, None]
        drawn = replace(drawn, rt=change * (drawn.rt / np.maximum(change, 1e-300)) ** stretch)
    if settings.population is None:
        _warn_if_boundless(fit, drawn.counts)
    values = np.minimum(counts.unit * drawn.counts, _most(counts, days))
    infections, smooth = counts.unit * drawn.infections, scale * drawn.smooth
    drawn = replace(drawn, counts=values, infections=infections, smooth=smooth)
    (first,), dated = calendar.day_numbers(counts.index[last : last + 1], "counts")
    index = calendar.consecutive(first + 1, days, dated)[step - 1 :: step]
    if len(changed := np.flatnonzero(factors != 1)):
        ends = [calendar.describe_day(first + 1 + day, dated) for day in changed[[0, -1]]]
        sizes = " to ".join(dict.fromkeys(f"{f:g}" for f in np.sort(factors[changed])[[0, -1]]))
        what_if = f"What if: Rt × {sizes} from {ends[0]} to {ends[1]}"
        fit = replace(fit, labels=fit.labels | {"assumed": f"{fit.labels['assumed']}. {what_if}"})
    return Forecast(index, drawn, fit)


def _most(counts: Counts, days: int) -> Floats | float:
    """No share is above 100%, and no count is above its total."""
    reports = counts.reports
    if counts.total is not None:
        week = daily_totals(reports, counts.total)[: reports.last_day[-1] + 1][-7:]
        return np.resize(week, days).reshape(-1, counts.step).sum(axis=1, keepdims=True).round()
    return 100 if counts.kind == "share" and counts.unit * reports.counts.max() <= 100 else np.inf


def _warn_if_boundless(fit: FitParts, counts: Floats) -> None:
    """Compare the forecast's last week with the fit's."""
    last, steps = fit.counts.reports.last_day[-1], 7 // fit.counts.step
    daily = fit.curves.expected * fit.record.uncorrected.reports.ascertainment
    now, then = max(daily[: last + 1][-7:].sum(), 1), np.median(counts[-steps:].sum(axis=0))
    if then > BOUNDLESS * now and fit.counts.kind != "count":
        warn(f"The forecast grows {then / now:,.0f}-fold, as if nobody became immune.")
    elif then > BOUNDLESS * now:
        warn(
            f"The forecast grows from {now:,.0f} to {then:,.0f} a week, as if nobody became "
            "immune. To bound it, give population= (--population) and the ascertainment."
        )
