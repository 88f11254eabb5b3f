"""Reports that each add to a count: tell them from running totals, and make vintages of them.

The rows here are those of `Records`, with a ``date``, an ``as_of`` day and a ``value``.
"""

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import limits
from convrt_nb.files.text import option

_DAY = pd.Timedelta(days=1)


def series_of(rows: pd.DataFrame) -> list[str]:
    """The columns that tell one place, or one part of a sum, from another."""
    return [name for name in rows if name not in ("as_of", "date", "text", "value")]


def _keys(rows: pd.DataFrame) -> list[str]:
    """The columns that the reports of one count share."""
    return [*series_of(rows), "date"]


def are_increments(rows: pd.DataFrame, settling: bool) -> bool | None:
    """Whether a date's values are what each report adds, or None if that is not plain.

    A running total seldom falls, and never by much; with `settling`, it must also level off. What
    is added soon falls away. Where rows of zero are left out, small additions also repeat here and
    there, whereas a total that stays the same is either in every report or in none.
    """
    rows = rows[np.isfinite(rows["value"])].sort_values("as_of", kind="stable")
    date, series = rows.groupby(_keys(rows)).ngroup(), series_of(rows)
    value, report = rows["value"], rows.groupby(series)["as_of"].rank(method="dense")
    before, skipped = value.groupby(date).shift(), report.groupby(date).diff() > 1
    scattered = len(rows) < 1.5 * min(date.nunique(), rows.groupby([*series, "as_of"]).ngroups)
    pairs, repeats = before > 0, (value == before) & (skipped | scattered)
    odd = (value < 0.75 * before) | repeats
    if (odd & pairs).sum() <= 0.1 * pairs.sum():
        growing = settling and (value / before)[pairs].groupby(date[pairs]).last().median() > 1.5
        return None if growing or (value < before).sum() > pairs.sum() / 3 else False
    fallen = value.groupby(date).last() < 0.75 * value.groupby(date).max()
    plain = (fallen | (repeats & pairs).groupby(date).any())[pairs.groupby(date).any()]
    return True if plain.mean() > 0.5 or odd[pairs].mean() > 0.3 else None


def published(cells: pd.DataFrame) -> pd.DataFrame:
    """Drop a triangle's cells that are still to come, whether they are empty or padded."""
    filled = cells[cells["value"].notna()].sort_values("as_of", kind="stable")
    if filled.empty:
        return cells
    today = filled["as_of"][filled["date"] == filled["date"].max()].min()
    same = filled["value"] == filled.groupby(_keys(cells))["value"].shift()
    late = filled["as_of"] > today
    if late.any() and (same | (filled["value"] == 0))[late].all():
        warn(
            f"The cells that would be published after {today:%Y-%m-%d} all add nothing, so they "
            "were taken as not yet published. Leave such cells empty."
        )
        return cells[cells["as_of"] <= today]
    return cells[cells["as_of"] <= filled["as_of"].max()]


def differenced(totals: pd.DataFrame) -> pd.DataFrame:
    """From each report's count so far, what it adds."""
    totals = totals[totals["value"].notna()].sort_values("as_of", kind="stable")
    before = totals.groupby(_keys(totals))["value"].shift(fill_value=0)
    return totals.assign(value=totals["value"] - before)


def check_order(rows: pd.DataFrame, opens: int, header: str) -> None:
    """Warn of reports from before the first day of their count, `opens` days from its date."""
    early = rows["as_of"] < rows["date"] + opens * _DAY
    if early.mean() > 0.5:
        raise InputError(
            f"Most dates in {header!r} come before the dates of the counts, so they are no dates "
            f"of report. Check {option('date')} and {option('reported')}."
        )
    if early.any():
        warn(
            f"{early.sum():,} row(s) have a date of report before their date, the first on line "
            f"{rows.index[early].min()}. They were taken as reported on their date."
        )


def _with_zeros(rows: pd.DataFrame, last: pd.Timestamp, step: int) -> pd.DataFrame:
    """Give every series a report of zero for each date up to the last day of report."""
    newest = rows["date"].max()
    dates = pd.date_range(rows["date"].min(), last, freq=f"{step}D")
    every = rows[series_of(rows)].drop_duplicates()
    limits.check_calendar(dates.to_series(), len(every), "series", limits.MAX_ROWS)
    # If as many days just before had 20 cases by their end, the silence is no chance.
    silence = dates[-1] - newest
    before = (rows["date"] > newest - silence) & (rows["as_of"] <= last - silence)
    if rows["value"][before].sum() >= 20:
        warn(
            f"The reports run to {last:%Y-%m-%d}, but none is of a date after {newest:%Y-%m-%d}. "
            "The dates between were given counts of zero. If the table stops there, leave them "
            f"out (--end {newest:%Y-%m-%d})."
        )
    zeros = pd.DataFrame({"date": dates, "as_of": dates, "value": 0.0})
    return pd.concat([rows, every.merge(zeros, how="cross")])


def by_vintage(
    rows: pd.DataFrame, weekly: bool, starts: bool, filled: bool
) -> tuple[pd.DataFrame, pd.Timestamp, int]:
    """Sum the reports by the first vintage that can hold them, one on or after their last day.

    There is a vintage every day; or every week, if the dates and the reports are both `weekly`.
    Weeks may be dated by their `starts`. If `filled`, a date with no row has a count of zero. Also
    return the last vintage and the days between two.
    """
    if rows["value"].isna().all():
        raise InputError("The reports hold no numbers.")
    if blanks := (blank := rows["value"].isna() & (rows["as_of"] <= _last(rows))).sum():
        warn(
            f"{blanks:,} report(s) have no number, the first on line {rows.index[blank].min()}. "
            "They were taken to add nothing, and a date with no number at all is unobserved."
        )
    lags = (rows["as_of"] - rows["date"]).dt.days
    step, shift = 7 if weekly and (lags % 7).nunique() == 1 else 1, (6 if starts else 0) * _DAY
    # Where the weeks of report are named as the weeks are, they too are named by their starts.
    late = shift * int(step == 7 and lags.iloc[0] % 7 == 0 and lags.min() <= 0)
    rows = rows.assign(date=rows["date"] + shift, as_of=rows["as_of"] + late)
    last = _last(rows)
    unknown = rows.groupby(_keys(rows))["value"].transform("count") == 0
    rows, unknown = rows[~unknown & (rows["as_of"] <= last)], rows[unknown]
    if len(later := rows[(rows["date"] > last) & (rows["value"] != 0)]):
        warn(
            f"Counts of {later['value'].sum():g} in all were left out: they are of "
            f"{'the week to ' * weekly}{later['date'].min():%Y-%m-%d} or later, and the last day "
            f"of report is {last:%Y-%m-%d}."
        )
    if (rows := rows[rows["date"] <= last]).empty:
        raise InputError(f"No week was over on the last day of report, {last:%Y-%m-%d}.")
    if filled:
        rows = _with_zeros(rows, last, 7 if weekly else 1)
        rows = rows[~rows.set_index(_keys(rows)).index.isin(unknown.set_index(_keys(rows)).index)]
    ago = (last - np.maximum(rows["as_of"], rows["date"])).dt.days // step * step
    rows = rows.assign(date=rows["date"] - shift, as_of=last - ago * _DAY)
    return summed(rows, [*series_of(rows), "as_of", "date"]), last, step


def _last(rows: pd.DataFrame) -> pd.Timestamp:
    return rows["as_of"][rows["value"].notna()].max()


def summed(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """One row for each value of the keys."""
    return rows.groupby(keys, as_index=False)["value"].sum().assign(text="")


def accumulated(frame: pd.DataFrame, days: pd.DatetimeIndex) -> pd.DataFrame:
    """From what each day added to each date, the counts as they stood on each of `days`."""
    added = frame.reindex(columns=days).to_numpy()
    totals = np.nancumsum(added, axis=1)
    totals[np.logical_and.accumulate(np.isnan(added), axis=1)] = np.nan
    return pd.DataFrame(totals, frame.index, days)
