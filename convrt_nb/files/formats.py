"""Parquet, JSON and other libraries' frames, as a DataFrame that is within the size limit."""

import io
import json
import re

import pandas as pd

from convrt_nb.errors import InputError, require
from convrt_nb.files import limits
from convrt_nb.files.source import check_size
from convrt_nb.series.dates import looks_like_date

_PLAIN = (str, int, float, type(None))


def is_json(text: str) -> bool:
    """Say whether text begins as JSON does."""
    return bool(re.match(r'\s*(\[\s*[\[{\]]|\{\s*["}])', text))


def from_json(text: str) -> pd.DataFrame:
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


def from_parquet(data: bytes) -> pd.DataFrame:
    """Read the columns of a Parquet file that hold one value a row."""
    require("parquet", "pyarrow")
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        sizes = file.metadata
        limits.check_shape(sizes.num_rows, sizes.num_columns)
        check_size(sum(sizes.row_group(i).total_byte_size for i in range(sizes.num_row_groups)))
        plain = [each.name for each in file.schema_arrow if not pyarrow.types.is_nested(each.type)]
        # As a dictionary, a text that many rows repeat is held once.
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=plain)
        return file.read(plain).to_pandas()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, pyarrow.ArrowException) as error:
        raise InputError(f"The Parquet file cannot be read ({error}). Get a fresh copy.") from None


def as_pandas(source: object) -> pd.DataFrame | pd.Series | None:
    """Return a pandas, polars or Arrow table as pandas', and None for anything else."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source
    library = type(source).__module__.partition(".")[0]
    if library == "polars" and hasattr(source, "collect"):
        source = source.collect()
    if library == "polars" and hasattr(source, "to_dict") and hasattr(source, "shape"):
        limits.check_shape(*source.shape)
        return pd.DataFrame(source.to_dict(as_series=False))  # to_pandas would need pyarrow
    return source.to_pandas() if library == "pyarrow" and hasattr(source, "to_pandas") else None
