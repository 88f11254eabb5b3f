"""Decide which locations to pool, and find what the others say of each."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from convrt_nb.errors import collected_warnings
from convrt_nb.estimation.running import Runner
from convrt_nb.model.joint.estimator import Joint
from convrt_nb.model.joint.pooling import Evidence, Member, Pool
from convrt_nb.model.joint.posterior import ROUGH
from convrt_nb.model.joint.window import MEMORY
from convrt_nb.model.specification import Settings
from convrt_nb.series import places
from convrt_nb.series.counts import Counts
from convrt_nb.series.lateness import days_behind, last_day
from convrt_nb.series.record import Record
from convrt_nb.series.together import short_together

MAX_APART = 28
"""A location whose last count is further than so many days from the typical one's is left out."""
Pooled = dict[Hashable, tuple[Record, Member]]


def pool_locations(
    records: Mapping[Hashable, Record], settings: Mapping[Hashable, Settings], run: Runner
) -> Pooled:
    """For each location that is pooled, its counts corrected afresh, and its place in the pool."""
    parts = _without_totals(records)
    behind = dict(zip(parts, days_behind([each.counts for each in parts.values()]), strict=True))
    parts = {name: parts[name] for name in parts if abs(behind[name]) <= MAX_APART}
    if len(parts) < 2:
        return {}
    parts, newest = _sharing_backfill(parts), min(behind[name] for name in parts)
    settings = _on_one_scale({name: settings[name] for name in parts})
    tasks = {
        name: partial(_alone, record.counts, settings[name], behind[name] - newest)
        for name, record in parts.items()
    }
    told = {name: found for name, found in run(tasks, "Shared course").items() if found is not None}
    if len(told) < 2:
        return {}
    pooled: Pooled = {}
    for names in _by_calendar({name: parts[name].counts for name in told}):
        alike = Joint(parts[names[0]].counts.reports, settings[names[0]], behind=0).settings
        pool = Pool.of([told[name] for name in names], alike)
        doubt = short_together([parts[name].counts for name in names])
        for name in names:
            record = parts[name].with_counts(short_together=doubt) if doubt else parts[name]
            pooled[name] = record, (pool, told[name])
    return {name: pooled[name] for name in told}


def _on_one_scale(settings: dict[Hashable, Settings]) -> dict[Hashable, Settings]:
    """With the widest range that each covariate has in any location."""
    given = {name: each.covariates for name, each in settings.items() if each.covariates}
    ranges = np.max([each.ranges for each in given.values()] or [np.zeros(0)], axis=0)
    return settings | {
        name: replace(settings[name], covariates=replace(each, ranges=ranges))
        for name, each in given.items()
    }


def _by_calendar(locations: Mapping[Hashable, Counts]) -> list[list[Hashable]]:
    """Groups whose weeks end on the same day. Daily counts, and a lone location, join the largest.

    If two such groups parted ways in one pool, a course so steep that a few days make up the gap
    between them would fit both.
    """
    ends = {name: last_day(counts) % 7 for name, counts in locations.items() if counts.step == 7}
    sizes = Counter(ends.values())
    usual, groups = max(sizes, key=sizes.__getitem__, default=0), defaultdict(list)
    for name in locations:
        day = ends.get(name, usual)
        groups[day if sizes[day] > 1 else usual].append(name)
    return list(groups.values())


def _alone(counts: Counts, settings: Settings, behind: int) -> Evidence | None:
    try:
        with collected_warnings():  # The location's own fit raises them again.
            evidence = Evidence.of(Joint(counts.reports, settings, behind=behind).newest(ROUGH**2))
    except Exception:  # And it reports the failure, which must not cost the other locations.
        return None
    return evidence if np.isfinite(evidence.data).all() else None


def _without_totals(records: Mapping[Hashable, Record]) -> dict[Hashable, Record]:
    """A total is known by its name, or by being the sum of all the rest."""
    named = places.totals([str(name) for name in records])
    parts = {name: record for name, record in records.items() if str(name) not in named}
    if len(parts) < 3 or any(record.counts.kind != "count" for record in parts.values()):
        return parts
    newest = max(last_day(record.counts) for record in parts.values())
    daily = np.zeros((len(parts), MEMORY))
    for row, record in zip(daily, parts.values(), strict=True):
        reports = record.counts.reports
        age = newest - last_day(record.counts) + reports.last_day[-1] - reports.last_day
        row[age[age < MEMORY]] = reports.counts[age < MEMORY]
    largest = int(daily.sum(axis=1).argmax())
    seen = daily[largest] > 0
    ratios = daily.sum(axis=0)[seen] / daily[largest, seen]
    if seen.any() and np.median(np.abs(ratios - 2)) < 0.005:
        del parts[list(parts)[largest]]
    return parts


def _sharing_backfill(records: dict[Hashable, Record]) -> dict[Hashable, Record]:
    shares = {name: record.counts.completeness for name, record in records.items()}
    known = {name: each.to_numpy() for name, each in shares.items() if each is not None}
    usual = {
        lags: np.median([each for each in known.values() if len(each) == lags], axis=0)
        for lags in {len(each) for each in known.values()}  # Daily and weekly counts go apart.
    }
    return records | {name: records[name].borrowing(usual[len(known[name])]) for name in known}
