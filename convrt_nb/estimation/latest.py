"""The table of each location's latest values, and last week's Rt to compare them with."""

from collections.abc import Hashable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from convrt_nb.checks import probability_level
from convrt_nb.errors import collected_warnings
from convrt_nb.estimation.indicators import judge
from convrt_nb.estimation.methods import find_method
from convrt_nb.estimation.pool import pool_locations
from convrt_nb.estimation.result import Fit
from convrt_nb.estimation.running import Runner
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.pooling import Member
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.realtime import Memo, RealtimeFit
from convrt_nb.model.specification import Settings
from convrt_nb.series.record import Record

NEWEST = ["rt", "lower", "upper", "p_growing", "trend", "reliable"]


def newest(fits: Mapping[Hashable, Fit], level: float = 0.95) -> pd.DataFrame:
    """`Fits.latest` without last week's Rt, which takes another round of fits."""
    level, rows = probability_level(level), []
    for fit in fits.values():
        curves, verdict = fit.parts.curves, judge(fit.parts)
        day, band = verdict.day, (bound[verdict.day] for bound in curves.band.bounds(level))
        said = verdict.p_growing[day], str(verdict.trend[day]), verdict.reliable[day], verdict.trust
        rows.append([fit.parts.counts.index[day], curves.rt[day], *band, *said, verdict.caveat])
    table = pd.DataFrame(rows, columns=["date", *NEWEST, "trust", "caveat"])
    return table.set_axis(pd.Index(list(fits), name="location", tupleize_cols=False))


def last_week(fits: Mapping[Hashable, Fit], pool: bool, run: Runner) -> list[float]:
    """Each newest Rt of seven days before, from what was known then; NaN where nothing was."""
    settings = {name: fit.parts.settings for name, fit in fits.items()}
    cuts = {name: partial(_a_week_ago, fit.parts.record) for name, fit in fits.items()}
    records = {name: then for name, then in run(cuts, "Last week's counts").items() if then}
    with collected_warnings():  # They were last week's concern.
        pooled = pool_locations(records, settings, run) if pool else {}
    tasks = {}
    for name, alone in records.items():
        record, shared = pooled.get(name, (alone, None))
        method = fits[name].method if fits[name].parts.outlook is None else "joint"
        tasks[name] = partial(_newest_rt, record.counts.reports, settings[name], method, shared)
    found = run(tasks, "Last week")
    return [found.get(name, np.nan) for name in fits]


def _a_week_ago(record: Record) -> Record | None:
    return record.on(record.counts.reports.last_day[-1] - 7)


def _newest_rt(reports: Reports, settings: Settings, method: str, shared: Member | None) -> float:
    with collected_warnings():
        if method == "joint":  # Only the last window bears on it.
            fit = Joint(reports, settings, shared).newest()
            day = fit.terms.today + reports.newest - reports.last_day[-1]
            return float(np.exp(fit.log_rt[day]))
        memo: Memo = {}
        rt = RealtimeFit(reports, settings, find_method(method).build, memo).rt
        memo.clear()
        return float(rt[reports.last_day[-1]])
