"""From any source to its cells."""

import os
import re
import time
from dataclasses import replace
from typing import IO, Protocol, TypeAlias

import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.files import cells, download, formats, limits, source
from convrt_nb.files.cells import Cells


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
    if (frame := formats.as_pandas(given)) is not None:
        return cells.from_frame(frame)
    if not isinstance(given, str) or not re.match(r"https?://", given, re.IGNORECASE):
        return _parse(source.load(given, encoding))
    deadline = time.monotonic() + download.DOWNLOAD_SECONDS
    if download.is_paged(given):
        return _every_page(given, encoding, deadline)
    data = source.joined(download.pieces(given, deadline, source.MAX_BYTES))
    return replace(_parse(source.unpack(data, encoding)), limit=download.row_limit(given))


def _parse(content: str | bytes) -> Cells:
    if isinstance(content, str):
        if not formats.is_json(content):
            return cells.from_text(content)
        return cells.from_frame(formats.from_json(content))
    if content.startswith(source.PARQUET):
        return cells.from_frame(formats.from_parquet(content))
    return cells.from_workbook(content)


def _every_page(url: str, encoding: str | None, deadline: float) -> Cells:
    """Read on until a page has no rows: a server may give fewer than were asked for."""
    pages: list[pd.DataFrame] = []
    rows, size, before = 0, 0, b""
    while True:
        address = download.page_address(url, rows)
        data = source.joined(download.pieces(address, deadline, source.MAX_BYTES))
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
