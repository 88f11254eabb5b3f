"""Write results whole or not at all, never over an input, and safe to open in a spreadsheet."""

import gzip
import json
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd

from convrt_nb.delays import Delay
from convrt_nb.errors import InputError, require
from convrt_nb.files.limits import MAX_SHEET_ROWS
from convrt_nb.files.text import escape

PathLike = str | os.PathLike[str]

_OTHER_FORMATS = re.compile(
    r"\.(xls[bm]?|xlt[mx]?|f?od[st]|numbers|docx?|pptx?|rtf|pdf|x?html?|xml|md|tex|ipynb|ya?ml|toml"
    r"|jsonl|ndjson|(geo|topo)json|pq|parq|feather|arrows?|ipc|orc|avro|h(df)?5|hdf|nc|zarr|np[yz]"
    r"|pkl|pickle|mat|rd(s|a|ata)|fst|qs|dta|z?sav|sas7bdat|xpt|dbf|shp|gpkg|sql(ite3?)?|(duck|m|acc)?db"
    r"|zip|t?bz2|t?xz|lz4|lzma|zstd?|7z|rar|tar|tgz|png|jpe?g|gif|svg|tiff?|webp|bmp|eps)"
)
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(?:dev|proc/self)/fd/(\d+)")


def with_delays(frame: pd.DataFrame, generation: Delay, delay: Delay) -> pd.DataFrame:
    """Return a table of results with two last columns, which say in words what it assumes."""
    return frame.assign(generation_interval=str(generation), delay_to_report=str(delay))


def table_text(frame: pd.DataFrame, *, separator: str = ",") -> str:
    """Return a table as CSV text, with its index and with ISO dates.

    Text that a spreadsheet would run as a formula, such as ``=1+1``, gets a leading
    apostrophe, which the readers remove. An unnamed index of row numbers is left out.
    """
    flat = _flatten(frame)
    for position, dtype in enumerate(flat.dtypes):
        if dtype.kind not in "biufM":
            flat.isetitem(position, flat.iloc[:, position].astype(object).map(_as_text))
    return flat.rename(columns=_as_text).to_csv(index=False, sep=separator, lineterminator="\n")


def write_table(frame: pd.DataFrame, path: PathLike, *, inputs: Iterable[object] = ()) -> None:
    """Write a table as CSV, or in the format that the name ends in.

    That may be .tsv, .json, .xlsx or .parquet, and a further .gz packs the file. A name that ends
    in another format, such as .xls, is refused.

    Parameters
    ----------
    frame
        The table; see `table_text`.
    path, inputs
        As for `whole_file`.
    """
    suffix = table_format(path)
    with whole_file(path, inputs=inputs) as draft:
        if suffix == ".xlsx":
            _write_workbook(_flatten(frame), draft)
        elif suffix == ".parquet":
            _write_parquet(_flatten(frame), draft)
        elif suffix == ".json":
            draft.write_bytes(_json_text(_flatten(frame)).encode())
        else:
            draft.write_bytes(table_text(frame, separator=",\t"[suffix == ".tsv"]).encode())
        if draft.suffix.lower() == ".gz":
            draft.write_bytes(gzip.compress(draft.read_bytes(), mtime=0))


def table_format(path: PathLike) -> str:
    """Return the suffix by which `write_table` chooses a format. Refuse one that it lacks."""
    suffix = _ending(path).lower().removesuffix(".gz")
    if _OTHER_FORMATS.fullmatch(suffix):
        raise InputError(
            f"Cannot write {path}: a table cannot be saved as {suffix}. "
            "End the name in .csv, .csv.gz, .tsv, .json, .xlsx or .parquet."
        )
    if suffix == ".parquet":
        require("parquet", "pyarrow")
    return suffix


def _ending(path: PathLike) -> str:
    """A name's suffix, with the one before it if it is .gz."""
    name = Path(path)
    return Path(name.stem).suffix * (name.suffix.lower() == ".gz") + name.suffix


def check_target(path: PathLike, *, inputs: Iterable[object] = ()) -> None:
    """Raise `InputError` if `whole_file` would refuse this path. Nothing is written."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if os.path.isdir(target) or str(path).endswith(("/", os.sep)):
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    for source in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        if isinstance(source, str | os.PathLike) and _same_file(source, target):
            raise InputError(f"Cannot write {path}: it is the input {source}. Choose another name.")
    if _is_stream(path):
        return
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}. Create it.")
    if not all(os.access(p, os.W_OK) for p in (target.parent, target) if os.path.exists(p)):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")


@contextmanager
def whole_file(path: PathLike, *, inputs: Iterable[object] = ()) -> Iterator[Path]:
    """Yield a temporary path, which replaces the target only if the block succeeds.

    Parameters
    ----------
    path
        The target. The temporary path has the same suffix. A symbolic link is followed;
        a device or pipe, such as ``/dev/stdout``, is written to rather than replaced.
    inputs
        Paths that must not be overwritten under any name. Items that are not paths of
        files, such as URLs, are ignored.

    Raises
    ------
    InputError
        If the target is an input or a folder, its folder is missing, or writing fails.
    """
    check_target(path, inputs=inputs)
    target = Path(os.path.realpath(os.path.expanduser(path)))
    stream = _is_stream(path)
    # Beside the target, the draft can be moved in one step and inherits the folder's permissions.
    folder = Path(tempfile.gettempdir()) if stream else target.parent
    draft = folder / f".{secrets.token_hex(8)}{_ending(path)}"
    try:
        draft.touch(0o600 if stream else 0o666, exist_ok=False)
        try:
            if not stream and target.exists():
                shutil.copymode(target, draft)
            yield draft
            if stream:
                _send(draft.read_bytes(), path)
                return
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise  # the reader, such as `head`, has seen enough: no fault of the input
    except InputError as error:  # The block may have taken the draft for its own target.
        error.args = (str(error).replace(str(draft), str(path)),)
        raise
    except Exception as error:
        # A library that could not write may fail again as it tidies up.
        cause: BaseException | None = error
        while cause and not isinstance(cause, OSError):
            cause = cause.__context__
        if not isinstance(cause, OSError):
            raise
        reason = os.strerror(cause.errno) if cause.errno else cause
        raise InputError(f"Cannot write {path}: {reason}.") from error


def _same_file(source: PathLike, target: Path) -> bool:
    source = os.path.expanduser(source)
    return os.path.isfile(source) and os.path.exists(target) and os.path.samefile(source, target)


def _is_stream(path: PathLike) -> bool:
    return bool(_DESCRIPTOR.fullmatch(str(path))) or (
        os.path.exists(path) and not os.path.isfile(path)
    )


def _send(data: bytes, path: PathLike) -> None:
    """Write to a device or pipe. Reopening /dev/stdout would empty a file that it leads to."""
    sys.stdout.flush()
    match = _DESCRIPTOR.fullmatch(str(path))
    where = os.dup(int(match[2] or {"out": 1, "err": 2}[match[1]])) if match else path
    with open(where, "wb") as stream:
        stream.write(data)


def _flatten(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy with the index as its first columns."""
    row_numbers = frame.index.name is None and frame.index.dtype.kind in "iu"
    flat = frame.set_axis(frame.columns.to_flat_index().astype(object), axis=1)
    return flat.reset_index(drop=row_numbers, allow_duplicates=True)


def _as_text(value: object) -> object:
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return value.date().isoformat()
    # Not every version of the csv module quotes a bare carriage return.
    return escape(re.sub(r"\r\n?", "\n", value)) if isinstance(value, str) else value


def _json_text(flat: pd.DataFrame) -> str:
    """A list of records, one a line. JSON has no NaN and no infinity, so both are null."""

    def plain(value: object) -> object:
        value = value.item() if isinstance(value, np.generic) else value
        if pd.isna(value) or value in (np.inf, -np.inf):
            return None
        return _as_text(value) if isinstance(value, pd.Timestamp) else value

    names = [str(plain(name)) for name in flat]
    if len(set(names)) < len(names):
        raise InputError("Two columns have the same name, which JSON cannot hold. Rename one.")
    records = (dict(zip(names, map(plain, row), strict=True)) for row in flat.to_numpy(object))
    lines = (json.dumps(record, ensure_ascii=False, default=str) for record in records)
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _write_parquet(flat: pd.DataFrame, path: Path) -> None:
    """Days are stored as dates. A forecast hub's table gets the types that the hubs check for."""
    import pyarrow
    import pyarrow.parquet

    if {"horizon", "output_type_id", "value"} <= set(flat):
        flat = flat.astype({"horizon": "int32", "output_type_id": str, "value": float})
    columns = []
    for _, column in flat.items():
        if column.dtype.kind == "M" and column.equals(column.dt.normalize()):
            columns.append(pyarrow.array(column.dt.date, pyarrow.date32(), from_pandas=True))
        elif column.dtype.kind in "biufM":
            columns.append(pyarrow.array(column))
        else:
            columns.append(
                pyarrow.array([None if pd.isna(v) else str(v) for v in column], "string")
            )
    pyarrow.parquet.write_table(pyarrow.table(columns, names=list(map(str, flat))), path)


def _write_workbook(flat: pd.DataFrame, path: Path) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(flat) >= MAX_SHEET_ROWS:
        raise InputError(f"{len(flat):,} rows do not fit on an Excel sheet. Write a .csv file.")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for position, name in enumerate(flat.columns, start=1):
        # Excel shows a date as #### in a column of the default width.
        sheet.column_dimensions[get_column_letter(position)].width = max(12, len(str(name)) + 2)

    def cell(value: object) -> object:
        if pd.isna(value):
            return None
        if isinstance(value, pd.Timestamp):
            return value.date() if value == value.normalize() else value.tz_localize(None)
        if isinstance(value, str) or value in (float("inf"), float("-inf")):
            text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)))
            text.data_type = "s"  # never a formula
            return text
        return value

    try:
        for row in (flat.columns, *flat.itertuples(index=False)):
            sheet.append([cell(value) for value in row])
    except OSError:
        with suppress(OSError):  # Left open, the sheet prints a traceback when it is collected.
            sheet.close()
        raise
    book.save(path)
