"""Turn CSV text, a workbook or a DataFrame into one table of text cells under a header."""

import contextlib
import csv
import datetime as dt
import io
import itertools
import numbers
import re
import sys
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files import limits
from convrt_nb.files.download import DEFAULT_ROWS
from convrt_nb.files.names import is_count_name, is_date_name
from convrt_nb.files.numerals import UNSAVED, is_absent, is_number, number_text
from convrt_nb.files.source import DAMAGED, check_size
from convrt_nb.files.text import listing, unescape
from convrt_nb.series.dates import EXCEL_DAY_ZERO, are_midnights, looks_like_date

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_SAMPLE_ROWS = 200
_CHUNK_ROWS = 5000

Row = tuple[int, tuple[str, ...]]
"""A line's number and its cells."""


@dataclass(frozen=True)
class Cells:
    """A table of text, indexed by line number."""

    frame: pd.DataFrame
    """The rows below the header, cut or padded to its width."""
    separator: str
    """The separator of a CSV file; "" for other sources."""
    misfits: dict[int, int]
    """For each line that is longer or shorter than the header, its number of cells."""
    day_zero: dt.date = EXCEL_DAY_ZERO
    """The day from which a workbook numbers its days."""
    limit: int | None = DEFAULT_ROWS
    """The number of rows at which a server may have cut the table short."""


def from_text(text: str) -> Cells:
    """Read CSV text, with whichever separator sets the dates apart."""
    separator = max(",;\t| ", key=lambda mark: _merit(text[:2_000_000], mark))
    lines = text[:20_000].splitlines()[:_SAMPLE_ROWS]
    alone = [
        looks_like_date(line.strip('" ')) and not re.search(r"\d,\d|,$", line) for line in lines
    ]
    if sum(alone) > len(lines) / 2:
        separator = "\t"  # A column of dates alone, whose spaces and commas part nothing.
    limits.check(text.count(separator), limits.MAX_CELLS, "cells")
    if separator == " ":
        text = text.replace("\t", " ")
    rows = _split(text, separator)
    return _under_header(_with_quotes_closed(rows, separator) if '"' in text else rows, separator)


def _with_quotes_closed(rows: Iterable[Row], separator: str) -> Iterator[Row]:
    for line, row in rows:
        if any("\n" in cell and _holds_rows(cell, separator) for cell in row):
            raise InputError(f'Line {line} opens a quote (") that runs over later rows. Close it.')
        yield line, row


def from_workbook(data: bytes) -> Cells:
    """Read the first sheet of an Excel workbook that holds dates."""
    import openpyxl

    try:
        _check_workbook(zipfile.ZipFile(io.BytesIO(data)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = {name: list(_filled(_values(book[name], formulas[name]))) for name in visible}
    except InputError:
        raise
    except (*DAMAGED, KeyError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(f"The workbook cannot be read ({error}). Save it as CSV.") from None
    dates = {title: _count_dates(rows[:_SAMPLE_ROWS]) for title, rows in sheets.items()}
    dated = [title for title in sheets if dates[title] > max(dates.values()) / 10]
    if len(dated) > 1:
        warn(
            f"The sheets {listing(dated)} all hold dates; the first was read. "
            "To read another, save it as a file of its own."
        )
    chosen = dated[0] if dated else max(sheets, key=lambda title: len(sheets[title]))
    return replace(_under_header(sheets[chosen], ""), day_zero=book.epoch.date())


def _check_workbook(archive: zipfile.ZipFile) -> None:
    """Count the tags of cells and of shared texts, which is far quicker than reading them."""
    cells = texts = 0
    for member in archive.infolist():
        with archive.open(member) as file:
            while piece := file.read(1 << 22):
                cells += sum(map(piece.count, (b"<c ", b"<c>", b":c ")))
                texts += piece.count(b"<si>")
                _check_sheet_cells(max(cells, texts))


def _check_sheet_cells(cells: int) -> None:
    limits.check(cells, limits.MAX_WORKBOOK_CELLS, "cells in a workbook")


def _values(sheet: "ReadOnlyWorksheet", formulas: "ReadOnlyWorksheet") -> Iterator[list[object]]:
    """Yield a sheet's rows. A formula that no program has worked out yet is `UNSAVED`."""
    sheet.reset_dimensions()  # some programs write the wrong ones
    formulas.reset_dimensions()
    written, read, cells = formulas.iter_rows(), 0, 0
    for line, row in enumerate(sheet.iter_rows()):
        # One far cell brings with it all the empty ones before it.
        limits.check(line + 1, limits.MAX_SHEET_ROWS, "rows on a sheet")
        _check_sheet_cells(cells := cells + len(row))
        values = [cell.value for cell in row]
        blank = [j for j, cell in enumerate(row) if cell.value is None and cell.data_type == "n"]
        if blank:  # Only then is the sheet read a second time.
            same, read = next(itertools.islice(written, line - read, None)), line + 1
            for j in blank:
                values[j] = UNSAVED if same[j].data_type == "f" else None
        while values and values[-1] is None:
            values.pop()
        yield values


def from_frame(frame: pd.DataFrame | pd.Series) -> Cells:
    """Spell out a DataFrame, with its index if that holds more than row numbers."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("count" if frame.name is None else frame.name)
    if frame.empty:
        raise InputError("The table is empty. It needs a column of dates and one of counts.")
    limits.check_shape(*frame.shape)
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index.dtype):
        repeated = all(name in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)
    names = _distinct([_spell(name) for name in frame.columns])
    columns, size = {}, 0
    for name, (_, column) in zip(names, frame.items(), strict=True):
        if column.dtype == object:  # An inner list or object is no cell.
            column = column.mask(column.map(type).isin([list, dict]))
        codes, values = pd.factorize(column, use_na_sentinel=False)
        if isinstance(values, pd.DatetimeIndex) and are_midnights(values):
            values = values.strftime("%Y-%m-%d %H:%M")  # If they are used, they get a warning.
        texts = [_spell(value) for value in values]
        # Parquet holds a long text once, however many rows repeat it.
        check_size(size := size + int(np.bincount(codes) @ np.array(list(map(len, texts)))))
        columns[name] = pd.Index(texts, dtype=object)[codes]
    return Cells(pd.DataFrame(columns, index=range(1, len(frame) + 1), dtype=object), "", {})


def _spell(value: object) -> str:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip())
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, pd.Period):
        value = value.end_time
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return number_text(float(value))
    return str(value)


def _filled(rows: Iterable[Iterable[object]]) -> Iterator[Row]:
    size = 0
    for line, values in enumerate(rows, start=1):
        if any(row := tuple(map(_spell, values))):
            check_size(size := size + sum(map(len, row)))  # Cells may share one long text.
            yield line, row


def _split(text: str, separator: str) -> Iterator[Row]:
    """Yield the rows that are not empty, each with the number of its first line."""
    # StringIO would hold the text at four bytes a letter.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    escaped, line = "'" in text, 1
    try:
        for cells in reader:
            # Most cells repeat, so sharing them keeps a large file small in memory.
            row = tuple(map(sys.intern, map(str.strip, cells)))
            if any(row):
                yield line, tuple(map(unescape, row)) if escaped else row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f'Line {line} has an endless cell. Look for an open quote (").') from None


def _holds_rows(cell: str, separator: str) -> bool:
    """Say whether a quoted cell has swallowed rows of the table."""
    later = [line.split(separator) for line in cell.split("\n")[1:]]
    return any(len(row) > 1 and any(looks_like_date(part) for part in row) for row in later)


def _count_dates(rows: list[Row]) -> int:
    return sum(looks_like_date(cell) for _, row in rows if len(row) > 1 for cell in row)


def _merit(text: str, separator: str) -> tuple[bool, bool, int]:
    """Rank a separator: by whether it sets dates apart, then by its rows of equal width."""
    rows: list[Row] = []
    with contextlib.suppress(InputError):
        rows.extend(itertools.islice(_split(text, separator), _SAMPLE_ROWS))
    widths = Counter(len(row) for _, row in rows if len(row) > 1)
    regular = max(widths.values(), default=0)
    dated = _count_dates(rows) > 1
    # A space also parts a date from its time of day, so it is the last resort.
    likely = separator != " " and (dated or regular > len(rows) / 2)
    return likely, dated, regular


def _header_position(rows: list[list[str]]) -> int | None:
    """Find the header below any title. Return None if the dates start without one."""
    for position, (row, below) in enumerate(itertools.pairwise(rows)):
        dates = sum(map(looks_like_date, row))
        if dates >= 3 and not any(map(looks_like_date, below)):
            return position
        names_a_date = any(
            is_date_name(name) and looks_like_date(cell, numbers=True)
            for name, cell in zip(row, below, strict=False)
        )
        if names_a_date and not dates and sum(map(bool, row)) > 1:
            # Under a full header with a plain "date", this row gives units: "day", "people".
            before = [cell.lower() for cell in rows[position - 1]] if position else []
            units = "date" in before and len(set(before) - {""}) == len(row) and "date" not in row
            return position - units

    places = Counter(j for row in rows for j, cell in enumerate(row) if looks_like_date(cell))
    column, dated_rows = places.most_common(1)[0] if places else (0, 0)
    if dated_rows < min(2, len(rows) - 1) or not dated_rows:
        widths = [sum(map(bool, row)) for row in rows]
        usual = Counter(widths).most_common(1)[0][0]
        return next(position for position, width in enumerate(widths) if width >= usual)
    starts = [
        position
        for position, row in enumerate(rows)
        if len(row) > column and looks_like_date(row[column])
        if any(map(is_number, row))
        or position == len(rows) - 1
        or _goes_on(row, rows[position + 1], column)
    ]
    first = starts[0] if starts else 1
    alone = max(map(len, rows)) == 1
    above = [
        position
        for position, row in enumerate(rows[:first])
        if (len(row) > max(column, 1) and any(row[1:])) or alone
        if not row[column][:1].isdecimal()
    ]
    # A row of units or tags may come between the header and the data.
    named = [position for position in above[-2:] if is_date_name(rows[position][column])]
    return named[0] if named else above[-1] if above else None


def _goes_on(row: list[str], below: list[str], column: int) -> bool:
    """Whether the row below has a date too, or the place for one: it is then no header."""
    undated = (
        len(below) == len(row) and is_absent(below[column]) and not any(map(is_count_name, below))
    )
    return any(map(looks_like_date, below)) or undated


def _under_header(source: Iterable[Row], separator: str) -> Cells:
    """Find the header among the first rows, and take the rest a few thousand at a time."""
    rest = iter(source)
    rows = list(itertools.islice(rest, _CHUNK_ROWS) if separator else rest)
    if len(rows) < 2:
        raise InputError("The table is empty. It needs a header and rows of dates and counts.")
    limits.check_shape(columns=max(len(row) for _, row in rows))
    position = _header_position([list(row) for _, row in rows[:_SAMPLE_ROWS]])
    if position is None:
        header = [""] * Counter(len(row) for _, row in rows).most_common(1)[0][0]
    else:
        header, rows = list(rows[position][1]), rows[position + 1 :]
    if not separator:  # a sheet's rows end wherever their last cell is
        header = header + [""] * (max((len(row) for _, row in rows), default=0) - len(header))
    width, misfits = len(header), {}
    named = max((j + 1 for j, name in enumerate(header) if name), default=width)
    blocks, lines = [np.empty((width, 0), object)], [np.empty(0, int)]
    while rows:
        limits.check_shape(sum(map(len, lines)) + len(rows), width)
        for place, (line, row) in enumerate(rows):
            if len(row) != width:
                if any(row[width:]) or (separator and len(row) < named):
                    misfits[line] = len(row)
                rows[place] = line, row[:width] + ("",) * (width - len(row))
        blocks.append(np.array([row for _, row in rows], object).T)
        lines.append(np.array([line for line, _ in rows]))
        rows = list(itertools.islice(rest, _CHUNK_ROWS))
    columns = np.concatenate(blocks, axis=1, out=np.empty((width, sum(map(len, lines))), object))
    frame = pd.DataFrame(columns.T, np.concatenate(lines), _distinct(header), object, copy=False)
    return Cells(frame, separator, misfits)


def _distinct(header: list[str]) -> list[str]:
    """Name the columns that have no name, and number those that share one."""
    names: dict[str, None] = {}
    for position, cell in enumerate(header, start=1):
        name = re.sub(r"\s+", " ", cell) or f"column {position}"
        names[f"{name} (column {position})" if name in names else name] = None
    return list(names)
