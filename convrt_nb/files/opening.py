"""From any source to its cells, by way of a DataFrame if it is JSON, Parquet or polars."""

import io
import json
import os
import re
import time
from dataclasses import replace
from typing import IO, Protocol, TypeAlias

import pandas as pd

from convrt_nb.errors import InputError, require
from convrt_nb.files import cells, download, limits, source
from convrt_nb.files.cells import Cells
from convrt_nb.series.dates import looks_like_date

_JSON = re.compile(r'\s*(\[\s*[\[{\]]|\{\s*["}])')
_PLAIN = (str, int, float, type(None))


class Frame(Protocol):
    """A table of another library, such as polars."""

    @property
    def columns(self) -> object: ...


Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame | pd.Series | Frame


def address_of(name: Source, versioned: bool = False) -> Source:
    """Return the address that a name such as "nhsn" stands for, unless a file has that name."""
    if not isinstance(name, str) or os.path.isfile(name):
        return name
    addresses = download.SOURCES | (download.VERSIONED_SOURCES if versioned else {})
    return addresses.get(name.lower(), name)


def read_cells(given: Source, encoding: str | None, versioned: bool = False) -> Cells:
    """Read a source as a table of text."""
    try:
        return _read(address_of(given, versioned), encoding)
    except MemoryError:
        pass  # Raised from here, the error would keep all that was read in memory.
    raise InputError(f"The table does not fit in this computer's memory. {limits.REMEDY}")


def _read(given: Source, encoding: str | None) -> Cells:
    if (frame := _as_pandas(given)) is not None:
        return cells.from_frame(frame)
    if not isinstance(given, str) or not re.match(r"https?://", given, re.IGNORECASE):
        return _parse(source.load(given, encoding))
    deadline = time.monotonic() + download.DOWNLOAD_SECONDS
    if download.is_paged(given):
        return _every_page(given, encoding, deadline)
    found = _parse(source.unpack(download.fetch(given, deadline), encoding))
    return replace(found, limit=download.row_limit(given))


def _parse(content: str | bytes) -> Cells:
    if isinstance(content, str) and _JSON.match(content):
        return cells.from_frame(_from_json(content))
    if isinstance(content, str):
        return cells.from_text(content)
    if content.startswith(source.PARQUET):
        return cells.from_frame(_from_parquet(content))
    return cells.from_workbook(content)


def _every_page(url: str, encoding: str | None, deadline: float) -> Cells:
    """Read on until a page has no rows: a server may give fewer than were asked for."""
    pages: list[pd.DataFrame] = []
    rows, size, before = 0, 0, b""
    while True:
        data = download.fetch(download.page_address(url, rows), deadline)
        source.check_size(size := size + len(data))
        text = source.unpack(data, encoding)
        if not isinstance(text, str) or not text.rstrip(" ").endswith(("\n", "]")):
            raise download.failure(url, f"the reply after row {rows:,} is empty or cut short")
        if re.fullmatch(r"\s*(\[\s*\]|[^\[{\s].*)\s*", text):  # No records, or a header alone.
            break
        page = _parse(text)
        if data == before or page.misfits:
            raise download.failure(url, f"the page after row {rows:,} is repeated or damaged")
        if pages and page.separator and not page.frame.columns.equals(pages[0].columns):
            raise download.failure(url, f"the page after row {rows:,} has other columns")
        pages.append(page.frame)
        rows, before = rows + len(page.frame), data
        limits.check_shape(rows, page.frame.shape[1])
    if not pages:
        raise download.failure(url, "the reply is empty, with no rows")
    frame = pd.concat(pages).fillna("").set_axis(range(2, rows + 2))
    return Cells(frame, ",", {}, limit=None)


def _from_json(text: str) -> pd.DataFrame:
    """Read a list of records, perhaps under a key or one a line, or an object of columns."""
    limits.check(text.count("{") + text.count("["), limits.MAX_ROWS, "records")
    limits.check(text.count(","), limits.MAX_CELLS, "cells")
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a table of counts.") from None
    except ValueError as error:
        raise InputError(f"The JSON is damaged ({error}). Get a fresh copy.") from None
    frame = _table_in(content)
    if frame is None or frame.size < 2:
        raise InputError(
            'The JSON holds no table. It needs records, as in [{"date": "2024-01-31", "n": 12}].'
        )
    return frame


def _table_in(content: object, depth: int = 0) -> pd.DataFrame | None:
    if _all_of(content, dict) and isinstance(content, list):
        records = [_flat(record) for record in content]
        limits.check_shape(len(records), len({name for record in records for name in record}))
        return pd.DataFrame(records, dtype=object)
    if _all_of(content, list) and isinstance(content, list):
        return _rows_under(content[0], content[1:])
    if not isinstance(content, dict) or not content:
        return None
    if _all_of(content.get("data"), list) and _all_of(content.get("columns"), str):
        return _rows_under(content["columns"], content["data"])
    columns = list(content.values())
    if lists := [value for value in columns if _all_of(value, dict)]:
        return _table_in(max(lists, key=len))
    for inner in columns if depth < 3 else ():  # Records may lie deeper, under "result" or so.
        holds_more = isinstance(inner, dict) and not _all_of(list(inner.values()), _PLAIN)
        if holds_more and (found := _table_in(inner, depth + 1)) is not None:
            return found
    if _all_of(columns, dict):
        limits.check_shape(len(set().union(*columns)), len(columns))
        frame = pd.DataFrame(content, dtype=object)
        return frame.reset_index(drop=all(map(str.isdecimal, frame.index)) and "0" in frame.index)
    if _all_of(columns, list) and len(set(map(len, columns))) == 1:
        limits.check_shape(len(columns[0]), len(columns))
        return pd.DataFrame(content, dtype=object)
    if all(looks_like_date(name, numbers=len(name) > 5) for name in content):
        return pd.DataFrame(list(content.items()), columns=["date", "count"], dtype=object)
    return None


def _rows_under(header: list[object], rows: list[list[object]]) -> pd.DataFrame | None:
    named = _all_of(header, str) and not any(looks_like_date(str(name)) for name in header)
    if not named or any(len(row) != len(header) for row in rows):
        return None
    return pd.DataFrame(rows, columns=header, dtype=object)


def _all_of(values: object, kind: type | tuple[type, ...]) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kind) for v in values)


def _flat(record: dict[str, object]) -> dict[str, object]:
    """Lift the fields of an inner object, such as ArcGIS's "attributes", into the record."""
    inner = [value for value in record.values() if isinstance(value, dict)]
    return {k: value for part in (*inner, record) for k, value in part.items()} if inner else record


def _from_parquet(data: bytes) -> pd.DataFrame:
    """Read the columns of a Parquet file that hold one value a row."""
    require("parquet", "pyarrow")
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        sizes = file.metadata
        limits.check_shape(sizes.num_rows, sizes.num_columns)
        source.check_size(
            sum(sizes.row_group(i).total_byte_size for i in range(sizes.num_row_groups))
        )
        plain = [each.name for each in file.schema_arrow if not pyarrow.types.is_nested(each.type)]
        # As a dictionary, a text that many rows repeat is held once.
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=plain)
        return file.read(plain).to_pandas()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, pyarrow.ArrowException) as error:
        raise InputError(f"The Parquet file cannot be read ({error}). Get a fresh copy.") from None


def _as_pandas(given: object) -> pd.DataFrame | pd.Series | None:
    """Return a pandas, polars or Arrow table as pandas', and None for anything else."""
    if isinstance(given, pd.DataFrame | pd.Series):
        return given
    library = type(given).__module__.partition(".")[0]
    if library == "polars" and hasattr(given, "collect"):
        given = given.collect()
    if library == "polars" and hasattr(given, "to_dict") and hasattr(given, "shape"):
        limits.check_shape(*given.shape)
        return pd.DataFrame(given.to_dict(as_series=False))  # to_pandas would need pyarrow
    return given.to_pandas() if library == "pyarrow" and hasattr(given, "to_pandas") else None
