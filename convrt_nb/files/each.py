"""Read a table's locations one at a time, for a period, as the estimators take them."""

from collections.abc import Hashable, Iterable

import pandas as pd

from convrt_nb.errors import InputError, collected_warnings, warn
from convrt_nb.files import limits
from convrt_nb.files.records import Day
from convrt_nb.files.table import Table
from convrt_nb.series.calendar import as_date, describe


def read_each(
    table: Table,
    locations: Iterable[str | None],
    *,
    count: str | None = None,
    date: str | None = None,
    cumulative: bool | None = None,
    as_of: Day | None = None,
    start: pd.Timestamp | int | None = None,
    end: pd.Timestamp | int | None = None,
    vintages: bool = False,
) -> tuple[dict[Hashable, pd.Series | pd.DataFrame], dict[Hashable, str]]:
    """Return each location's counts, and why the others could not be read.

    A location of ``None`` is the table's only series. With `vintages`, a versioned table gives
    those. It is an `InputError` if no location can be read.
    """
    found: dict[Hashable, pd.Series | pd.DataFrame] = {}
    failures: dict[Hashable, str] = {}
    table = table.with_reports(date) if vintages or as_of is not None else table
    last = None if as_of is None else as_date(as_of, "as_of")
    if len(locations := list(locations)) > 1:
        table.check_size(len(locations), count=count, date=date)
    with collected_warnings() as doubts:  # A doubt about the whole file is given once.
        for place in locations:
            try:
                counts = table.read_counts(
                    count=count, date=date, location=place, cumulative=cumulative, as_of=last
                )
                if counts.loc[start:end].empty:
                    raise InputError(
                        "No counts lie between the start and the end (--start, --end). They run "
                        f"from {describe(counts.index[0])} to {describe(counts.index[-1])}."
                    )
                part = counts.loc[start:end]
                if vintages and table.versioned:
                    part = table.read_vintages(
                        count=count, date=date, location=place, cumulative=cumulative
                    ).loc[start:end, start:last]
                    part = part.copy()  # A slice would keep the whole in memory.
                found[counts.name] = part
            except InputError as error:
                failures[place] = str(error)
                continue
            if (
                part.ndim == 2
                and len(found) == 1
                and (cells := part.size * len(locations)) > limits.MAX_CELLS
            ):
                raise InputError(
                    f"The vintages of {len(locations):,} locations make {cells:,} cells, and "
                    f"the limit is {limits.MAX_CELLS:,}. Start later (--start), or fit one "
                    "location (--location, with --no-pool)."
                )
    for doubt in doubts:
        warn(*doubt)
    if not found:
        raise InputError(next(iter(failures.values()), "No location was chosen."))
    return found, failures
