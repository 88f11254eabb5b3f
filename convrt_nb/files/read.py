"""The three readers: one series, every location, or every vintage."""

from collections.abc import Iterable

import pandas as pd

from convrt_nb.files.layouts import Selection
from convrt_nb.files.opening import Source, read_cells
from convrt_nb.files.periods import Weeks
from convrt_nb.files.records import Day
from convrt_nb.files.strata import Where
from convrt_nb.files.table import Table
from convrt_nb.series.types import Gaps, Kind


def read_counts(
    source: Source,
    *,
    count: str | None = None,
    date: str | None = None,
    location: str | int | None = None,
    cumulative: bool | None = None,
    as_of: Day | None = None,
    where: Where | None = None,
    sum_over: str | Iterable[str] | None = None,
    line_list: bool | None = None,
    weeks: Weeks | None = None,
    gaps: Gaps | None = None,
    encoding: str | None = None,
    reported: str | None = None,
    increments: bool | None = None,
    kind: Kind | None = None,
) -> pd.Series:
    """Read one series of counts from a surveillance file.

    Parameters
    ----------
    source
        A path, an http(s) URL, an open file, or a pandas or polars frame; or ``"nhsn"``,
        ``"nhsn-preliminary"`` or ``"flusight"``, for the CDC's current files. CSV in any usual
        separator, compressed or not, Excel, Parquet or JSON; long or wide.
    count, date
        Column names, needed only where several columns are plausible. In a file with a
        ``target`` column, `count` may name a target.
    location
        The location to read, if there are several. A US state may be given by abbreviation,
        name or FIPS code.
    cumulative
        Whether the file holds running totals, to be differenced. By default, only in a
        layout that is known to. After a gap, a difference is fitted as the sum over it.
    as_of
        For a versioned file, read what was known on this day. By default, the latest.
    where
        The rows to keep, such as ``{"age": "total"}``. A list keeps several values.
    sum_over
        Columns whose rows are added up, such as ``["sex"]``. A total is never added to its parts.
    line_list
        Whether each row is one case, so that the rows are counted.
    weeks
        For week numbers, ``"iso"`` or ``"mmwr"``. For weekly dates, whether they give each
        week's ``"start"`` or its ``"end"``.
    gaps
        As for `estimate`, which then need not be told again. With ``"summed"`` or ``"zero"``,
        the dates may be any number of days apart.
    encoding
        Such as ``"cp949"``, for text that is neither Unicode nor Windows-1252.
    reported
        The column with each row's date of report, which makes the table versioned. Headers such
        as ``as_of`` and ``report_date`` need not be named.
    increments
        Whether each report gives what it adds to a count, rather than the count so far. It is
        needed only where the numbers do not make that plain.
    kind
        ``"share"`` or ``"concentration"``, for such values under a header that does not show it.
        They are never added up. Samples may be on any days, and those of one day are averaged.
        Give the estimator the same ``kind``.

    Returns
    -------
    pandas.Series
        Floats on a complete calendar, daily or weekly, with ``NaN`` for unobserved dates.
        Values are as the file has them, negative corrections included. What was assumed, the
        Series' ``attrs`` pass on to the estimators.

    Raises
    ------
    InputError
        If the source cannot be read, or can be read in more than one way.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("date,cases\\n2024-01-01,12\\n2024-01-03,15\\n")
    >>> read_counts(file).tolist()
    [12.0, nan, 15.0]
    """
    chosen = Selection(where, sum_over, line_list, weeks, gaps, reported, increments, kind)
    table = Table(read_cells(source, encoding, versioned=as_of is not None), chosen)
    return table.read_counts(
        count=count, date=date, location=location, cumulative=cumulative, as_of=as_of
    )


def read_locations(
    source: Source,
    *,
    count: str | None = None,
    date: str | None = None,
    cumulative: bool | None = None,
    as_of: Day | None = None,
    where: Where | None = None,
    sum_over: str | Iterable[str] | None = None,
    line_list: bool | None = None,
    weeks: Weeks | None = None,
    gaps: Gaps | None = None,
    encoding: str | None = None,
    reported: str | None = None,
    increments: bool | None = None,
    kind: Kind | None = None,
) -> pd.DataFrame:
    """Read the counts of every location in a surveillance file.

    Parameters
    ----------
    source, count, date, cumulative, as_of, where, sum_over, line_list, weeks, gaps, encoding
        As for `read_counts`.
    reported, increments, kind
        The same.

    Returns
    -------
    pandas.DataFrame
        Dates by locations. National and regional totals are columns like any other, so
        the columns should not be added up.
    """
    chosen = Selection(where, sum_over, line_list, weeks, gaps, reported, increments, kind)
    table = Table(read_cells(source, encoding, versioned=as_of is not None), chosen)
    return table.read_locations(count=count, date=date, cumulative=cumulative, as_of=as_of)


def read_vintages(
    source: Source,
    *,
    count: str | None = None,
    date: str | None = None,
    location: str | int | None = None,
    cumulative: bool | None = None,
    where: Where | None = None,
    sum_over: str | Iterable[str] | None = None,
    line_list: bool | None = None,
    weeks: Weeks | None = None,
    gaps: Gaps | None = None,
    encoding: str | None = None,
    reported: str | None = None,
    increments: bool | None = None,
    kind: Kind | None = None,
) -> pd.DataFrame:
    """Read one location's counts as they stood on each day that they were published.

    Parameters
    ----------
    source, count, date, location, cumulative, where, sum_over, line_list, weeks, gaps, encoding
        As for `read_counts`.
    reported, increments, kind
        The same. The file needs a column of dates of report, or a column for each delay.

    Returns
    -------
    pandas.DataFrame
        Dates by ``as_of`` dates, with ``NaN`` where a vintage does not hold the date. A
        line list or a table of increments has a vintage for every day, or every week, and in each
        a count for every date up to that day.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("onset,told\\n2024-01-01,2024-01-01\\n2024-01-01,2024-01-02\\n")
    >>> read_vintages(file, line_list=True, date="onset", reported="told").to_numpy().tolist()
    [[1.0, 2.0], [nan, 0.0]]
    """
    chosen = Selection(where, sum_over, line_list, weeks, gaps, reported, increments, kind)
    table = Table(read_cells(source, encoding, versioned=True), chosen)
    return table.read_vintages(count=count, date=date, location=location, cumulative=cumulative)
