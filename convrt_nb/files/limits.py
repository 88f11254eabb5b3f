"""How large a table may be. A small file can unfold to more than any memory holds."""

import pandas as pd

from convrt_nb.errors import InputError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 50_000_000
MAX_WORKBOOK_CELLS = 10_000_000
"""A workbook's cells are many times slower to read."""
MAX_SHEET_ROWS = 1_048_576
"""Excel's own."""
REMEDY = "Keep only the dates, locations and columns that you need."


def check(found: int, limit: int, what: str) -> None:
    """Refuse more than so many of something."""
    if found > limit:
        raise InputError(f"The table has more than {limit:,} {what}, which is the limit. {REMEDY}")


def check_shape(rows: int = 1, columns: int = 1) -> None:
    """Refuse a table of too many rows, columns or cells."""
    check(rows, MAX_ROWS, "rows")
    check(columns, MAX_COLUMNS, "columns")
    check(rows * columns, MAX_CELLS, "cells")


def check_calendar(dates: pd.Series, many: int, what: str, limit: int | None = None) -> None:
    """Refuse locations, or vintages, that are too many to be given every day or week each."""
    first, last, limit = dates.min(), dates.max(), limit or MAX_CELLS
    step = 7 if dates.dt.day_of_week.nunique() == 1 else 1
    days = (last - first).days // step + 1
    if days * many > limit:
        raise InputError(
            f"{many:,} {what} on each of {days:,} dates, from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
            f"make {days * many:,} cells, and the limit is {limit:,}. {REMEDY}"
        )
