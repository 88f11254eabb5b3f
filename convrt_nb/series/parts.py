"""What the rest of the package may read of a fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from convrt_nb.checks import probability_level
from convrt_nb.errors import InputError
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import PosteriorBand
from convrt_nb.model.joint.outlook import Outlook
from convrt_nb.model.joint.paths import Paths, draw_paths, quantiles_of
from convrt_nb.model.specification import Curves, Settings
from convrt_nb.series.calendar import describe
from convrt_nb.series.counts import Counts
from convrt_nb.series.record import Record

PATHS = 4000
_NOWCAST = ["reported", "count", "count_lower", "count_upper"]
NOWCAST_COLUMNS = ["nowcast", "nowcast_lower", "nowcast_upper"]


@dataclass(frozen=True, eq=False)
class FitParts:
    """A series of counts and what the model made of it, as `Fit.parts` gives them.

    The arrays are the fit's own, so read them and do not change them.
    """

    record: Record
    """The counts, with their vintages."""
    settings: Settings
    curves: Curves
    outlook: Outlook | None
    """The posterior of the newest days and of the future, if the model is the joint one."""
    labels: dict[str, str]
    """The words for the ``model``, the ``delays`` and the ``infections``; the ``method``, which is
    the model and its mode; and what is ``assumed``, which is the delays and the model."""
    behind: int = 0
    """The days by which its last count is older than that of most locations fitted with it."""

    @property
    def counts(self) -> Counts:
        """As they were fitted."""
        return self.record.counts

    @property
    def weekly(self) -> bool:
        return self.counts.step == 7

    @property
    def per_infection(self) -> float:
        """The factor from the model's infections to those that are shown. Those of levels are on
        the scale of the values."""
        return 1.0 if self.counts.kind == "count" else self.counts.unit * self.counts.step

    @property
    def no_nowcast(self) -> str | None:
        """Why nothing is known of how the counts will be revised, if that is so."""
        vintages, counts = self.record.vintages, self.counts
        if counts.declared is not None:
            return None
        if counts.total is not None:
            return (
                "with total=, late reports are taken to be missing from a count and its total "
                "alike. If only the counts are incomplete, give completeness= (--completeness)"
            )
        if vintages is None:
            return (
                "the counts do not say when they were reported. Give estimate_realtime the "
                "vintages from read_vintages, or give the share of each recent count that is in as "
                "completeness= (--completeness)"
            )
        if counts.completeness is None:
            return "backfill=False (--no-backfill) takes the counts of the vintages as final"
        if len(vintages.as_of) == 1:
            return "one vintage shows no revision. Give more vintages, or completeness="
        return None

    def require_nowcast(self) -> None:
        if reason := self.no_nowcast:
            raise InputError(f"A nowcast has nothing to go on: {reason}.")

    def final_counts(self, to_come: Floats) -> Floats:
        """Paths of the last counts, from `Paths.to_come`. If no count has ever been revised down,
        none of these is."""
        reported, vintages = self.counts.reports.counts[:, None], self.record.vintages
        reported = reported[len(reported) - len(to_come) :]
        return np.maximum(reported + to_come, 0 if vintages and vintages.ever_fell else reported)

    def nowcast_paths(self) -> Floats | None:
        """A row for each count that may still change, and a column for each draw."""
        if self.outlook is None or self.no_nowcast:
            return None
        rng = np.random.default_rng([self.settings.seed, *str(self.counts.name).encode()])
        drawn = draw_paths(self.outlook, self.settings, np.ones(1), 1, PATHS, rng, rng)
        return self.counts.unit * self.final_counts(drawn.to_come)

    def nowcast(self, level: float) -> pd.DataFrame:
        """The table of `Fit.nowcast`. It has no rows if there is no nowcast."""
        paths, reports = self.nowcast_paths(), self.counts.reports
        paths = np.empty((0, 1)) if paths is None else paths
        last = slice(len(reports.counts) - len(paths), None)
        values = np.column_stack(
            [self.counts.unit * reports.counts[last], median_and_interval(paths, level)]
        )
        return pd.DataFrame(values, self.counts.index[reports.last_day[last]], _NOWCAST)

    def last_week(self, level: float) -> pd.Series | None:
        """A row like those of `nowcast` for the total of the last seven days, if there is one.
        Of levels it is the mean."""
        paths, reports = self.nowcast_paths(), self.counts.reports
        week = reports.within(range(reports.last_day[-1] - 6, reports.days))
        if paths is None or reports.span[week].sum() < 7:
            return None
        each = 1 / week.sum() if reports.measure.is_level else 1
        reported = each * self.counts.unit * reports.counts[week]
        recent = each * paths[-week.sum() :]
        total = recent.sum(axis=0, keepdims=True) + reported[: -len(recent)].sum()
        day = self.counts.index[reports.last_day[-1]]
        return pd.Series(
            [reported.sum(), *median_and_interval(total, level)[0]], _NOWCAST, name=day
        )

    def past(self, level: float) -> pd.DataFrame:
        """The days up to the last count: Rt; the ``count`` as reported and as ``completed``; and,
        in the last week and where it is to change by over 1%, its ``nowcast`` with an interval.

        A total of several days is spread over them.
        """
        counts, curves = self.counts, self.curves
        reports, (lower, upper) = counts.reports, curves.band.bounds(level)
        frame = pd.DataFrame({"rt": curves.rt, "lower": lower, "upper": upper}, counts.index)
        per_step = pd.Series(counts.step / reports.span, counts.index[reports.last_day])
        now = self.nowcast(level)
        moved = (now["count"] - now["reported"]).abs() > 0.01 * now["reported"]
        recent = now.index.isin(per_step.index[reports.last_day > reports.last_day[-1] - 7])
        now = now[moved | recent].mul(per_step, axis=0)
        frame["count"] = counts.unit * reports.counts * per_step
        frame[NOWCAST_COLUMNS] = now[_NOWCAST[1:]]
        frame["completed"] = frame["nowcast"].fillna(frame["count"])
        return frame.iloc[: reports.last_day[-1] + 1]

    def weekly_totals(self, paths: Paths, ahead: int, weeks: int) -> Floats:
        """Add up the paths of the counts into so many weeks, a row each. Levels are averaged.

        The first week ends ``ahead`` days after the last count, or up to six days before it.
        """
        reports, final = self.counts.reports, self.final_counts(paths.to_come)
        unit, level = self.counts.unit, reports.measure.is_level
        if self.weekly:
            last = final[-1] if len(final) else np.full(final.shape[1], reports.counts[-1])
            return np.vstack([unit * last, paths.counts])[ahead // 7 :][:weeks]
        # A week that has begun has counts already. The fit stands in for the days without one.
        daily = self.curves.expected * self.record.uncorrected.reports.ascertainment
        recent = reports.last_day > reports.last_day[-1] - 14
        totals = np.repeat(reports.counts[recent, None], final.shape[1], axis=1)
        totals[len(totals) - len(final[-len(totals) :]) :] = final[-len(totals) :]
        ratios = totals / np.maximum(reports.totals(daily)[recent, None], 1e-12)
        ratios = np.vstack([np.ones(final.shape[1]), ratios])
        which = reports.per_day(np.cumsum(recent)).astype(int)
        days = np.arange(max(reports.last_day[-1] - 13, 0), reports.last_day[-1] + 1)
        if (first := len(days) + ahead - 7) < 0:
            raise InputError("The counts begin after the first day of horizon -1's week.")
        past = daily[days, None] * ratios[which[days]]
        daily = np.vstack([unit * past if level else past.round(), paths.counts])
        by_week = daily[first : first + 7 * weeks].reshape(weeks, 7, -1)
        return by_week.mean(axis=1) if level else by_week.sum(axis=1)

    def effects(self, level: float) -> pd.DataFrame:
        """The table of `Fit.effects`."""
        (logs, sds), covariates = self.curves.effects, self.settings.covariates
        names = [f"jump on {describe(self.counts.index[day])}" for day in self.settings.jumps]
        names += covariates.names if covariates else []
        ratios = np.exp(logs.clip(-200, 200))
        lower, upper = PosteriorBand(ratios, sds).bounds(probability_level(level))
        table = {"ratio": ratios, "lower": lower, "upper": upper}
        return pd.DataFrame(table, pd.Index(names, name="effect", dtype=str))

    def streams(self) -> dict[str, pd.DataFrame]:
        """The tables of `Fit.streams`."""
        tables, index = {}, self.counts.index
        pairs = self.record.streams, self.counts.reports.streams, self.curves.streams
        for stream, (reports, *_), curves in zip(*pairs, strict=True):
            table, ratio = np.full((3, len(index)), np.nan), curves.ratio
            days = slice(reports.covered[0], reports.newest + 1)
            table[0, reports.last_day] = reports.measure.unit * reports.counts
            table[1, days] = reports.measure.unit * curves.on_days(reports)[days]
            table[2, days] = ratio[days] / np.exp(np.log(ratio[days]).mean())
            tables[stream.name] = pd.DataFrame(table.T, index.copy(), ["value", "fitted", "ratio"])
        return tables


def median_and_interval(paths: Floats, level: float) -> Floats:
    """For each row of paths: the median, and the lower and upper bounds."""
    tail = (1 - probability_level(level)) / 2
    return quantiles_of(paths, np.array([0.5, tail, 1 - tail]))
