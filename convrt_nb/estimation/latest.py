"""What the table of latest values adds to each row: how far to trust it, and last week's Rt."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from convrt_nb.errors import collected_warnings
from convrt_nb.estimation.indicators import NOT_ESTIMATED, WEEKLY_MINIMUM
from convrt_nb.estimation.methods import find_method
from convrt_nb.estimation.pool import pool_locations
from convrt_nb.estimation.result import Fit
from convrt_nb.model.realtime import Memo, RealtimeFit
from convrt_nb.series.lateness import days_behind

NEWEST = ["rt", "lower", "upper", "p_growing", "trend", "reliable"]
FEW = 50
"""Counts in a week. Below it, chance alone moves a week's total by more than a seventh."""
UNSETTLED = 0.15
WIDE = 1.6
"""The upper end of a 95% band over its lower end."""


def trust(fit: Fit, behind: int) -> tuple[str, str]:
    """``"high"``, ``"medium"`` or ``"low"`` for `Fit.latest`, and the reasons, worst first.

    ``behind`` is the days by which the fit's last count is older than most locations'.
    """
    row, counts = fit.latest(), fit.parts.counts
    reports, day = counts.reports, counts.index.get_loc(row.name)
    week = (reports.last_day > day - 7) & (reports.last_day - reports.span < day)
    weekly = 7 * reports.counts[week].sum() / max(reports.span[week].sum(), 1)
    revision = 0 if reports.revision_sd is None else reports.revision_sd[-1]
    unfit = np.zeros(reports.days, bool) | counts.doubted | fit.parts.curves.missed
    banded, few = not np.isnan(row.lower), row.trend == NOT_ESTIMATED
    low = {
        "the method has no band": not banded,
        f"under {WEEKLY_MINIMUM} counts in one of the last two weeks": banded and few,
        f"the last count is {behind} days behind the others": behind >= 7,
        "the last counts look wrong": fit.realtime and counts.caveat is not None,
        "the counts are doubtful, or the fit misses them": unfit[day],
        "few counts bear on the day": not (fit.realtime or row.reliable),
    }
    medium = {
        f"under {FEW} counts a week": weekly < FEW and not few,
        f"new counts are often revised by {revision:.0%}": revision > UNSETTLED,
        "a wide band": row.upper > WIDE * row.lower,
        "the trend is carried on, with no fading": fit.realtime and fit.half_life is None,
    }
    reasons = "; ".join(reason for reason, holds in (low | medium).items() if holds)
    return "low" if any(low.values()) else "medium" if reasons else "high", reasons


def newest(fits: Mapping[Hashable, Fit], level: float = 0.95) -> pd.DataFrame:
    """`Fits.latest` without last week's Rt, which takes another round of fits."""
    rows = [fit.latest(level) for fit in fits.values()]
    table = pd.DataFrame([row[NEWEST].tolist() for row in rows], columns=NEWEST)
    table.insert(0, "date", [row.name for row in rows])
    behind = days_behind([fit.parts.counts for fit in fits.values()])
    trusted = [trust(fit, days) for fit, days in zip(fits.values(), behind, strict=True)]
    table = table.join(pd.DataFrame(trusted, columns=["trust", "caveat"]))
    table["reliable"] = table["trust"] != "low"
    return table.set_axis(pd.Index(list(fits), name="location", tupleize_cols=False))


def last_week(fits: Mapping[Hashable, Fit], pool: bool) -> list[float]:
    """Each newest Rt of seven days before, from what was known then; NaN where nothing was."""
    earlier = {
        name: fit.parts.record.on(fit.parts.counts.reports.last_day[-1] - 7)
        for name, fit in fits.items()
    }
    records = {name: record for name, record in earlier.items() if record is not None}
    settings = {name: fit.parts.settings for name, fit in fits.items()}
    found = dict.fromkeys(fits, np.nan)
    memo: Memo = {}
    with collected_warnings():  # They were last week's concern.
        pooled = pool_locations(records, settings) if pool else {}
        for name, alone in records.items():
            record, shared = pooled.get(name, (alone, None))
            reports, build = record.counts.reports, find_method(fits[name].method).build
            found[name] = RealtimeFit(reports, settings[name], build, memo, shared).newest_rt
            memo.clear()
    return list(found.values())
