"""What people ask of an estimate: how fast, which way, and whether to trust it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from convrt_nb.model.arrays import Flags, Floats
from convrt_nb.model.bands.pointwise import FREEDOM
from convrt_nb.model.joint.outlook import Outlook
from convrt_nb.model.observation.reports import FAINT, Reports
from convrt_nb.model.specification import Curves, Settings
from convrt_nb.series.parts import FitParts

TRENDS = ("declining", "likely declining", "not changing", "likely growing", "growing")
TREND_LIMITS = (0.10, 0.25, 0.75, 0.90)
NOT_ESTIMATED = "not estimated"
WEEKLY_MINIMUM = 10
FEW = 50
"""Counts in a week. Below it, chance alone moves a week's total by more than a seventh."""
UNSETTLED = 0.15
STALE = 15
"""What a stream said so many days ago no longer bears on the newest Rt."""
WIDE = 1.6
"""The upper end of a 95% band over its lower end."""
RISE, RISE_DAYS = 1.5, 42
"""After infections have risen so far within so many days, the estimate is likeliest to be caught
out, by a surge or by a peak."""


def doubling_time(growth_rate: Floats) -> Floats:
    """Days to double; infinite where infections do not grow, or would take decades."""
    growing = growth_rate > 1e-4
    return np.where(growing, np.log(2) / np.where(growing, growth_rate, 1), np.inf)


def trend(above_one: Floats, reports: Reports) -> NDArray[np.str_]:
    """The CDC's category of each day, from P(Rt > 1).

    It is not estimated when either of the two weeks up to that day has under ten counts. That
    follows the CDC's cfa-rt-postprocessing and cfa-epinow2-pipeline, which it has since replaced.
    There the counts were emergency visits, and the limit was 10 for flu and COVID-19 but 5 for RSV.
    With streams, it is enough that one series has them.
    """
    series = reports, *(each.reports for each in reports.streams)
    enough = np.any([_leaner_week(each) > WEEKLY_MINIMUM - 1e-6 for each in series], axis=0)
    category = np.take(TRENDS, np.searchsorted(TREND_LIMITS, above_one))
    return np.where(enough & ~np.isnan(above_one), category, NOT_ESTIMATED)


def _leaner_week(reports: Reports) -> Floats:
    """For each day, the counts in the week up to it or in the one before, whichever has fewer."""
    daily = reports.per_day(reports.counts / reports.span)
    if reports.measure.is_level:
        measured = np.where(reports.measure.censored(reports.counts), 0, reports.counts)
        between = np.interp(np.arange(reports.days), reports.last_day, measured / reports.span)
        daily = np.minimum(between * _worth(reports), 1e3) * reports.observed
    # A day inside a weekly total is judged with the whole of that week.
    day = np.arange(reports.days)
    day[reports.covered] = np.repeat(reports.last_day, reports.span)
    total = np.concatenate([np.zeros(14), np.cumsum(daily)])
    return np.minimum(total[day + 14] - total[day + 7], total[day + 7] - total[day])


def _worth(reports: Reports) -> float:
    """The counts that a unit of the values stands for. A level at its floor is like too few."""
    measure = reports.measure
    return WEEKLY_MINIMUM / 7 * reports.span[-1] / measure.floor if measure.is_level else 1.0


def reliable(curves: Curves, reports: Reports, settings: Settings, share: Floats) -> Flags:
    """The days on which the counts, more than the smoothing, decide Rt.

    Rt is a ratio of a day's infections to those of their infectors. At least half of both must
    have had the chance to be reported, and the infectors must account for ten counts a week.
    The fit must follow the counts there. And counts that start from nothing must have been under
    way for two generations, since the first cases may have been infected anywhere.
    """
    generation = settings.generation
    earlier = np.pad(share, (len(generation) - 1, 0), mode="edge")
    infectors_share = np.convolve(earlier, generation, mode="valid")
    infectors = curves.pressure * reports.ascertainment
    if settings.realtime and reports.completeness is not None:  # As if the late reports had come.
        infectors /= reports.per_day(reports.completeness, fill=1.0)
    reported = (share >= 0.5) & (infectors_share >= 0.5)
    enough = 7 * infectors * _worth(reports) >= WEEKLY_MINIMUM
    ahead = curves.delayed * settings.median_delay
    then = (np.arange(reports.days) + ahead - round(2 * settings.generation_days)).clip(
        0, reports.days - 1
    )
    daily = reports.per_day(reports.counts, np.nan)
    week = np.ones(max(7, len(generation)))
    counted, observed = (np.convolve(days, week)[then] for days in (daily > 0, daily >= 0))
    under_way = (counted > 0) | (observed == 0)
    return reported & enough & under_way & curves.informed & np.logical_not(curves.missed)


class Verdict(NamedTuple):
    """The day to quote and how far to trust it, and what is judged of every day."""

    day: int
    trust: str
    """``"high"``, ``"medium"`` or ``"low"``. It is low just where the day is not reliable."""
    caveat: str
    """The reasons, worst first."""
    reliable: Flags
    reported: Floats
    p_growing: Floats
    trend: NDArray[np.str_]


def judge(parts: FitParts) -> Verdict:
    """In real time the band allows for the reports that are still to come, so the newest days are
    judged as if they had come, and stand or fall with the day that is quoted."""
    counts, curves, settings = parts.counts, parts.curves, parts.settings
    reports, series = counts.reports, [(curves, counts.reports, settings)]
    for own, (other, delay, *_) in zip(curves.streams, reports.streams, strict=True):
        series.append((own, other, replace(settings, delay=delay)))
    shares = np.array([each.reported_share(own.delay) for _, each, own in series])
    reported = shares.max(axis=0)
    last, seen = reports.newest, np.flatnonzero(reported >= 0.5)
    day = last if settings.realtime or not len(seen) else int(seen[-1])
    newest = slice(min(seen[-1] + 1, day) if len(seen) else 0, day + 1)
    if not curves.delayed:
        shares[0] = reports.reported_share(np.ones(1))
    elif settings.realtime:
        for share, (_, each, _) in zip(shares, series, strict=True):
            if each.last_day[-1] > last - STALE:
                share[min(np.flatnonzero(share >= 0.5).max(initial=-1) + 1, day) : day + 1] = 1
    sound = np.any([reliable(*each, s) for each, s in zip(series, shares, strict=True)], axis=0)
    unfit = np.zeros(reports.days, bool) | counts.doubted | curves.missed
    sound &= ~unfit

    weekly = max(_week_up_to(day, each) for _, each, _ in series)
    so_far, revision = reports.last_week
    lower, upper = (bound[day] for bound in curves.band.bounds(0.95))
    above_one = curves.band.above_one()
    trends = trend(above_one, reports)
    banded, few = not np.isnan(lower), trends[day] == NOT_ESTIMATED
    scarce = f"under {WEEKLY_MINIMUM} counts in one of the last two weeks"
    if reports.measure.is_level:
        scarce = (
            f"the {counts.kind}s of one of the last two weeks are missing or too low to measure"
        )
    apart = [
        stream.name
        for stream, own in zip(parts.record.streams, curves.streams, strict=True)
        if np.broadcast_to(own.missed, reports.days)[max(day - STALE, 0) : day + 1].any()
    ]
    low = {
        "the method has no band": not banded,
        f"the {counts.kind}s cover less than two weeks" if day < 13 else scarce: banded and few,
        f"the last count is {parts.behind} days behind the others": parts.behind >= 7,
        f"only {so_far:.0%} of the last week is reported": settings.realtime and so_far < FAINT,
        "the last counts look wrong": settings.realtime and counts.caveat is not None,
        f"the {counts.kind}s are doubtful, or the fit misses them": unfit[day],
        f"few {counts.kind}s bear on the day": not (sound[day] or unfit[day] or (banded and few)),
    }
    medium = {
        f"under {FEW} counts a week": weekly < FEW and not few,
        f"new counts are often revised by {revision:.0%}": revision > UNSETTLED,
        f"the first series disagrees with {' and '.join(apart)}": bool(apart),
        "a wide band": upper > WIDE * lower,
        "the trend is carried on, with no fading": settings.realtime and parts.outlook is None,
        "the last counts fell short in most places at once": counts.short_together is not None,
    }
    if settings.realtime and parts.outlook is not None:
        log_rt = np.log(curves.rt[day])
        medium |= _of_the_outlook(parts.outlook, log_rt, above_one[day], trends[day])
    caveat = "; ".join(reason for reason, holds in (low | medium).items() if holds)
    trust = "low" if any(low.values()) else "medium" if caveat else "high"
    sound[newest] &= trust != "low"
    return Verdict(day, trust, caveat, sound, reported, above_one, trends)


def _week_up_to(day: int, reports: Reports) -> float:
    """The counts in it. Levels are never too few by their size."""
    week = (reports.last_day > day - 7) & (reports.last_day - reports.span < day)
    weekly = 7 * reports.counts[week].sum() / max(reports.span[week].sum(), 1)
    return np.inf if reports.measure.is_level else weekly


def _of_the_outlook(outlook: Outlook, log_rt: float, chance: float, called: str) -> dict[str, bool]:
    """A trend is borrowed if over half of log Rt is. So it is if over a quarter is, and the rest
    would be "not changing"."""
    others, year = np.array([outlook.from_others, outlook.from_last_year]) / (log_rt or 1)
    limit, score = special.stdtrit(FREEDOM, [TREND_LIMITS[2], chance])
    enough = np.clip(1 - limit / max(abs(score), limit), 0.25, 0.5)
    borrowed = called.endswith(("growing", "declining")) and others + year > enough
    recent = outlook.infections[-RISE_DAYS:]
    risen = recent[-1] > RISE * recent.min()
    return {
        "the trend comes largely from other places": borrowed and others > min(year, enough),
        "the trend comes largely from last year": borrowed and year > min(others, enough),
        "infections have risen fast, and a peak cannot be foreseen": risen,
    }
