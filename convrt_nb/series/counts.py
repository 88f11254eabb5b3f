"""From the user's counts to the model's reports: the calendar, and what each count covers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Flags, Floats, Ints
from convrt_nb.model.observation.reports import FAINT, MIN_COUNTS, MIN_DAYS, MIN_POSITIVE, Reports
from convrt_nb.series import calendar, levels, screening
from convrt_nb.series.ascertainment import ascertainment_of, warn_of_late_drop
from convrt_nb.series.batches import merge_batches
from convrt_nb.series.gaps import own_spans, summed_spans, warn_of_gaps
from convrt_nb.series.last_count import doubt_last_counts
from convrt_nb.series.measures import Measured, kind_option, measure_named, warn_if_not_counts
from convrt_nb.series.reading import Reading
from convrt_nb.series.totals import exposure, totals_of
from convrt_nb.series.types import Days, Gaps, Kind, Numbers

MAX_COUNT = 1e12


@dataclass(frozen=True, eq=False)
class Counts:
    """Checked counts on a calendar of consecutive days."""

    index: pd.Index
    reports: Reports
    step: int
    """7 for weekly totals, else 1."""
    name: str | None
    completeness: pd.Series | None = None
    """By lag, if the counts were corrected for backfill."""
    declared: pd.Series | None = None
    """By date, the completeness that the user gave. It overrules the one by lag."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading the counts, for the summary."""
    caveat: str | None = None
    """A doubt about the last counts, which the summary repeats beside the trend."""
    doubted: Flags | bool = False
    """The days whose Rt is not reliable, whatever the fit says."""
    pathogen: str | None = None
    """The key of the preset whose delays suit the counts, if their file is of a known layout."""
    short_together: str | None = None
    """In a pool, the warning that the last counts of most locations fell short at once."""
    look_summed: bool = False
    """Whether the counts were fitted as single days', though they look like sums."""
    total: pd.Series | None = None
    """By date, what each count is out of. The `Reports.ascertainment` is in proportion to it."""
    measured: Measured = "count"
    """What the file or the name suggests that the values measure."""

    @property
    def kind(self) -> str:
        return self.reports.measure.kind

    @property
    def unit(self) -> float:
        """The factor from the values of `reports` to the user's."""
        return self.reports.measure.unit

    @property
    def exposure(self) -> Floats | float:
        """Each day's part of the `total`, over the mean one."""
        return 1.0 if self.total is None else exposure(self.reports, self.total)

    def show(self, value: float) -> str:
        """A value in the user's units, for a sentence."""
        whole = self.kind == "count" or 100 <= abs(value) < 1e9
        return f"{value:,.0f}" if whole else f"{value:.3g}"

    def positions(self, labels: Days | None, name: str) -> list[int]:
        """The day numbers of one date, or of several, which must lie within the series."""
        return calendar.positions(labels, self.index, name)

    def completed(self, shares: Floats | None = None) -> "Counts":
        """With each count taken as that share of its final value, or as the one `declared`."""
        if shares is None and self.declared is None:
            return self
        reports = self.reports
        known = np.ones(len(reports.counts)) if shares is None else shares.copy()
        if self.declared is not None:
            known[self.index[reports.last_day].isin(self.declared.index)] = self.declared
        so_far = reports.ascertainment * reports.per_day(known, fill=1.0)
        return replace(self, reports=replace(reports, ascertainment=so_far, completeness=known))

    def with_last_judged(self) -> "Counts":
        """With a warning and a caveat, if the last counts look incomplete or like a backlog."""
        if self.completeness is not None and self.reports.last_week[0] < FAINT:
            warn(
                "Going by past reports, under a quarter of the last seven days' counts is in so "
                "far: the delays are long, or a report is missing. The latest Rt, the nowcast and "
                "the forecast mostly carry on the trend before, and would miss a turn."
            )
        # Faint counts are known to be incomplete, and a level does not build up as reports come.
        if self.reports.faint[-1] or self.reports.measure.is_level:
            return self
        return replace(self, caveat=doubt_last_counts(self.reports, self.index) or self.caveat)


def prepare(
    counts: Numbers | pd.DataFrame,
    ascertainment: float | Numbers | None = None,
    exclude: Days | None = None,
    gaps: Gaps | None = None,
    *,
    judge_last: bool = True,
    kind: Kind = "count",
    total: Numbers | None = None,
) -> Counts:
    """Check counts, and warn of what is doubtful in them.

    Counts that are yet to be corrected for backfill go without ``judge_last``, and then through
    `Counts.with_last_judged`.
    """
    counts = _single_column(counts)
    reading, name = Reading.of(counts), getattr(counts, "name", None)
    measured = reading.measure or measure_named(name)
    gaps, counted, notes = gaps or reading.gaps, kind == "count", list(reading.notes)
    if not counted:
        counts, gaps = levels.checked(counts, kind, notes), "unobserved"
    daily, index, given, step = _on_calendar(counts, gaps, kind)
    shares, daily = ascertainment_of(daily, ascertainment, index, given, step)
    totals = None
    if total is not None:
        totals, daily = totals_of(daily, total, index, given)
        notes.append(f"each count is out of its total{f' ({totals.name})' * bool(totals.name)}")
    days = np.flatnonzero(~np.isnan(daily))
    values = daily[days]
    if gaps == "summed":
        span = summed_spans(days, step, reading.first_total(name, index))
        notes.append("each count is the sum since the one before")
    else:
        span = np.full(len(days), step) if step == 7 or not counted else own_spans(days, index)
    likely = warn_of_gaps(values, days, span, step) if gaps is None and total is None else None
    if gaps == "zero":
        notes.append("days without a count had none")
    if not span[0]:
        notes.append(
            f"the count of {calendar.describe(index[days[0]])} is left out, since it may cover "
            "days before the series"
        )
    if step == 7 and isinstance(index, pd.DatetimeIndex) and "week" not in " ".join(notes):
        notes.append(f"weeks that end on their dates, {index[days[0]]:%A}s")

    keep = _usable(values, days, span, calendar.positions(exclude, index, "exclude"), index)
    reports = Reports(values[keep], days[keep], span[keep], shares)
    if step == 1 and len(reports.counts) and counted and total is None:
        reports = merge_batches(reports, index)
    _check_enough(reports, kind)
    if counted:
        warn_of_late_drop(reports, index)
        spikes = likely != "summed" and total is None
        screening.warn_of_doubts(reports, index, spikes=spikes, final=judge_last and total is None)
        warn_if_not_counts(measured, reports.counts.max())
    else:
        reports = levels.rescaled(reports, kind, notes)
    if totals is not None:
        reports = replace(reports, ascertainment=shares * exposure(reports, totals))
    # An ascertainment that varies is the user's own correction for who reported.
    corrected = np.ptp(reports.ascertainment) or not counted
    doubted = False if corrected else reading.voluntary_days(reports, index)
    caveat = likely and f"The days with no count may need gaps={likely!r} (--gaps {likely})."
    if np.ndim(doubted) and np.asarray(doubted)[reports.last_day[-1]]:
        caveat = "Reporting was voluntary at or just before the end, so the trend is in doubt."
    checked = Counts(
        index,
        reports,
        step,
        None if name is None else str(name),
        notes=tuple(notes),
        caveat=caveat,
        doubted=doubted,
        pathogen=reading.pathogen,
        look_summed=likely == "summed" and step == 1,
        total=totals,
        measured=measured,
    )
    return checked.with_last_judged() if judge_last and likely != "summed" else checked


def _on_calendar(
    counts: Numbers, gaps: Gaps | None, kind: Kind
) -> tuple[Floats, pd.Index, Ints, int]:
    """A value or NaN for each day; those days; the day of each value as given; and the step."""
    values, given, dated = _values_and_days(counts)
    days, observed = np.sort(given), np.sort(given[~np.isnan(values)])
    _check_length(days[-1] - days[0] + 1)
    if gaps not in ("summed", "zero") and kind == "count":
        calendar.check_spacing(observed, dated)
    first, step = days[0], 7 if calendar.is_weekly(observed) and kind != "concentration" else 1
    if step == 7:
        first = days[0] - 6 if calendar.is_weekly(days) else min(days[0], observed[0] - 6)
    index = calendar.consecutive(first, days[-1] - first + 1, dated)
    daily = np.full(len(index), np.nan)
    daily[given - first] = values
    most = MAX_COUNT if kind == "count" else 1e300
    if len(wrong := np.flatnonzero(np.abs(daily) > most)):
        load = ' A viral load takes kind="concentration" (--kind concentration).'
        raise InputError(
            f"The count of {calendar.describe(index[wrong[0]])} is {daily[wrong[0]]:g}. "
            f"Counts must be finite and at most {most:g}; use NaN for an unobserved day."
            f"{load if np.isfinite(daily[wrong[0]]) else ''}"
        )
    if gaps == "zero":
        each = slice((observed[0] - first) % step, None, step)
        daily[each] = np.nan_to_num(daily[each])
        daily[: step - 1] = np.nan
    return daily, index, given - first, step


def _usable(values: Floats, days: Ints, span: Ints, left_out: list[int], index: pd.Index) -> Flags:
    keep = span > 0
    for day in left_out:
        keep &= (day > days) | (day <= days - span)
    negative = keep & (values < 0)
    if negative.any():
        warn(
            f"Negative counts on {calendar.describe_some(index[days[negative]])} look like "
            "corrections of earlier reports. They are treated as unobserved."
        )
    return keep & ~negative


def _single_column(counts: Numbers | pd.DataFrame) -> Numbers:
    if isinstance(counts, pd.DataFrame):
        if counts.shape[1] == 1:
            return counts.iloc[:, 0]
        raise InputError(
            f"counts is a table with the columns {', '.join(map(str, counts.columns[:12]))}. "
            "Pick one, or use read_counts(table); for many locations use estimate_many."
        )
    if isinstance(counts, str):
        raise InputError(f"counts is the text {counts[:80]!r}. Read a file with read_counts.")
    return counts


def _values_and_days(counts: Numbers) -> tuple[Floats, Ints, bool]:
    values = as_numbers(counts, "counts")
    _check_length(len(values))
    if np.isnan(values).all():
        raise InputError(f"There are no counts. At least {MIN_DAYS} observed days are needed.")
    if not isinstance(counts, pd.Series):
        return values, np.arange(len(values)), False
    days, dated = calendar.day_numbers(counts.index, "counts")
    distinct, repeats = np.unique(days, return_counts=True)
    if len(distinct) < len(days):
        listed = ", ".join(calendar.describe_day(day, dated) for day in distinct[repeats > 1][:5])
        raise InputError(
            f"counts has more than one value for {listed}. "
            "Pick one location or one version, or add the values up. If they are replicate "
            f"samples, set {kind_option('concentration')}."
        )
    if not dated:
        _check_labels(counts.index, days)
    return values, days, dated


def _check_labels(index: pd.Index, days: Ints) -> None:
    """Whole numbers are taken for days, but pandas also numbers a table's rows."""
    shown = f"The index of counts ({', '.join(map(str, days[:3]))}, ...)"
    if ((days // 100 >= 1900) & (days // 100 < 2100) & (days % 100 <= 53)).all():
        raise InputError(
            f"{shown} looks like years with weeks or months. Index the counts by date, or read "
            "week numbers with read_counts(table)."
        )
    steps = np.diff(days)
    if index.name is not None or not len(steps) or (steps.min() > 0 and np.median(steps) == 1):
        return
    remedy = (
        "If these are a table's row labels, index the counts by date, or pass counts.to_numpy(). "
        "If they are days, say so with counts.rename_axis('day')."
    )
    if np.abs(steps).min() > 7:
        raise InputError(f"{shown} has steps of {np.abs(steps).min()} or more. {remedy}")
    effect = "sorted by it" if steps.min() < 0 else "taken to be that many days apart"
    effect = "taken as weekly totals" if steps.min() > 0 and calendar.is_weekly(days) else effect
    warn(f"{shown} was read as day numbers, so the counts were {effect}. {remedy}")


def _check_length(days: int) -> None:
    if days > (limit := calendar.MAX_DAYS):
        raise InputError(
            f"The counts span {days:,} days, and the limit is {limit:,}. Fit a part of them."
        )


def _check_enough(reports: Reports, kind: Kind) -> None:
    if reports.is_enough:
        return
    usable, positive = len(reports.counts), np.count_nonzero(reports.counts)
    if kind != "count":
        raise InputError(
            f"There are {usable} usable {kind}s, of which {positive} are above zero. At least "
            f"{MIN_DAYS} are needed{f', or {MIN_COUNTS} weekly ones' * (kind == 'share')}, "
            f"with {MIN_POSITIVE} above zero."
        )
    if reports.span.sum() < MIN_DAYS or usable < MIN_COUNTS:
        raise InputError(
            f"There are only {usable} usable counts. At least {MIN_DAYS} observed days, or "
            f"{MIN_COUNTS} weekly totals, are needed."
        )
    found = f"Only {positive} of the counts are above zero" if positive else "All counts are zero"
    raise InputError(f"{found}. At least {MIN_POSITIVE} counts above zero are needed.")
