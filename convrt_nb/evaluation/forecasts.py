"""Score forecasts and nowcasts as the forecast hubs do, each beside a trivial rival."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.estimation import hubverse
from convrt_nb.estimation.result import Fit
from convrt_nb.evaluation.scoring import covered
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint.paths import quantiles_of
from convrt_nb.series import calendar
from convrt_nb.series.counts import Counts
from convrt_nb.series.types import Day
from convrt_nb.series.vintages import Vintages

LEVELS = np.array(hubverse.LEVELS)
_SHOWN = {"median": 0.5, "lower": 0.025, "upper": 0.975}


def weighted_interval_score(observed: Floats, quantiles: Floats) -> Floats:
    """WIS: twice the mean pinball loss. The last axis of ``quantiles`` has the hubs' 23 levels."""
    error = observed[..., None] - quantiles
    return 2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(axis=-1)


def flat_baseline(totals: Floats, weeks: int) -> Floats:
    """The quantiles of a random walk from the last weekly total, cut at zero, as FluSight's is.

    Its steps are the past changes from week to week, each as likely down as up.
    """
    changes = np.diff(totals)
    changes = changes[~np.isnan(changes)]
    if not len(changes):
        return np.full((weeks, len(LEVELS)), np.nan)
    steps = np.random.default_rng(0).choice(np.append(changes, -changes), (weeks, 2000))
    walks = np.cumsum(np.hstack([steps, -steps]), axis=0)
    last = totals[~np.isnan(totals)][-1]
    return np.maximum(last + np.quantile(walks, LEVELS, axis=1).T, 0)


def weekly_totals(counts: Counts, last_days: Ints) -> Floats:
    """The total of the week that ends on each of these days; NaN unless all of it is observed.
    Of levels, it is the mean of the days that are."""
    days = _days_of_weeks(counts, last_days)
    if counts.kind == "count":
        return days.sum(axis=1).round(6)
    return counts.unit * counts.step * pd.DataFrame(days).mean(axis=1).to_numpy()


def _days_of_weeks(counts: Counts, last_days: Ints) -> Floats:
    reports = counts.reports
    daily = reports.per_day(reports.counts / reports.span, np.nan)
    days = last_days[:, None] + np.arange(-6, 1)
    return np.where((days >= 0) & (days < len(daily)), daily.take(days, mode="clip"), np.nan)


def score_forecasts(fits: Mapping[Day, Fit], final: Counts, weeks: int) -> pd.DataFrame:
    """One row for each vintage and week ahead."""
    parts = []
    for vintage, fit in fits.items():
        known, ahead = fit.parts.counts, 7 * np.arange(1, weeks + 1)
        last = known.reports.last_day[-1]
        paths = fit.forecast(7 * weeks).paths().to_numpy()
        flat = flat_baseline(weekly_totals(known, np.arange(last % 7, last + 1, 7)), weeks)
        day = known.index[last]
        ends = final.index.get_loc(day) + ahead
        observed, by_week = weekly_totals(final, ends), paths.reshape(weeks, -1, paths.shape[1])
        if known.kind != "count" and known.step == 1:
            seen = np.isfinite(_days_of_weeks(final, ends)) | np.isnan(observed)[:, None]
            by_week = by_week * (seen / seen.sum(axis=1, keepdims=True))[..., None]
        ours = quantiles_of(by_week.sum(axis=1), LEVELS)
        dates = day + (pd.to_timedelta(ahead, "D") if isinstance(day, pd.Timestamp) else ahead)
        rows = {"vintage": vintage, "date": dates, "horizon": np.arange(weeks)}
        parts.append(pd.DataFrame(rows | _scores(observed, ours, flat, final)))
    return pd.concat(parts, ignore_index=True)


def score_nowcasts(
    fits: Mapping[Day, Fit], vintages: Vintages | None, newest: Counts, days: int
) -> pd.DataFrame:
    """One row for each vintage and each count of its last days. The baseline is the count as it
    was reported."""
    if vintages is None:
        raise InputError(
            "Scoring a nowcast needs vintages: give backtest a frame from read_vintages."
        )
    list(fits.values())[-1].parts.require_nowcast()
    parts, final = [], newest.unit * vintages.over(newest.unit).settled()
    for vintage, fit in fits.items():
        if fit.parts.no_nowcast:  # The first vintage shows no revision.
            continue
        table, paths = fit.nowcast(), fit.parts.nowcast_paths()
        assert paths is not None
        observed, reported = final.reindex(table.index).to_numpy(), table[["reported"]].to_numpy()
        observed = observed if vintage < vintages.as_of[-1] else np.full(len(table), np.nan)
        lags = calendar.day_numbers(table.index, "counts")[0]
        rows = {"vintage": vintage, "date": table.index, "lag": lags[-1] - lags}
        rows["reported"] = reported[:, 0]
        scores = _scores(observed, quantiles_of(paths, LEVELS), reported, newest)
        parts.append(pd.DataFrame(rows | scores).query(f"lag < {days}"))
    return pd.concat(parts, ignore_index=True)


def _scores(observed: Floats, ours: Floats, baseline: Floats, of: Counts) -> dict[str, Floats]:
    one = of.unit * of.reports.measure.least or 1
    rows = {"observed": observed}
    rows |= {name: ours[:, hubverse.LEVELS.index(level)] for name, level in _SHOWN.items()}
    for prefix, quantiles in (("", ours), ("baseline_", baseline)):
        rows[f"{prefix}wis"] = weighted_interval_score(observed, quantiles)
        rows[f"{prefix}log_wis"] = weighted_interval_score(
            np.log1p(observed / one), np.log1p(quantiles / one)
        )
    for percent in (50, 95):
        ends = (hubverse.LEVELS.index((100 + side * percent) / 200) for side in (-1, 1))
        rows[f"covered_{percent}"] = covered(observed, ours[:, list(ends)])
    return rows


def skill(rows: pd.DataFrame, by: str, what: str) -> pd.DataFrame:
    """The mean scores for each value of a column and over all, also over the baseline's."""
    rows = rows.dropna(subset=["wis", "baseline_wis"]).sort_values(by, kind="stable")
    groups = pd.concat([rows, rows.assign(**{by: "all"})]).groupby(by, sort=False)
    means = groups.mean(numeric_only=True)
    return pd.DataFrame(
        {
            "wis": means["wis"],
            "log_wis": means["log_wis"],
            "relative_wis": means["wis"] / means["baseline_wis"],
            "relative_log_wis": means["log_wis"] / means["baseline_log_wis"],
            "coverage_50": means["covered_50"],
            "coverage_95": means["covered_95"],
            what: groups.size(),
        }
    )
