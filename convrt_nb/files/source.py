"""Get the bytes of a path or an open file: unpacked, decoded, and within a size limit."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO

from convrt_nb.errors import InputError, warn
from convrt_nb.files import limits
from convrt_nb.files.text import listing

MAX_BYTES = 500_000_000
PARQUET = b"PAR1"

_PACKED: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    b"%PDF": "a PDF",
}
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ENCODINGS = (
    "Set encoding= (--encoding) to one such as 'shift_jis' (Japanese), 'cp949' (Korean), "
    "'gbk' (Chinese), 'cp1251' (Cyrillic) or 'cp1250' (Central European)."
)
DAMAGED = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def load(source: object, encoding: str | None = None) -> str | bytes:
    """Return the source's text, or its bytes if it is an Excel workbook or Parquet."""
    if isinstance(source, str | os.PathLike):
        return unpack(_read_path(source), encoding)
    if not hasattr(source, "read"):
        raise InputError(
            f"Cannot read counts from a {type(source).__name__}. "
            "Give a path, a URL, an open file or a DataFrame."
        )
    data = _read_open_file(source.read)
    return unpack(data, None if isinstance(source, io.TextIOBase) else encoding)


def unpack(data: bytes, encoding: str | None) -> str | bytes:
    """As `load`, for bytes that are at hand."""
    try:
        for signature, opener in _PACKED.items():
            if data.startswith(signature):
                data = _read_all(opener(io.BytesIO(data)).read)
        if data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_size(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" in archive.namelist():
                return data
            data = _only_member(archive)
    except DAMAGED as error:
        raise InputError(f"The file cannot be unpacked ({error}). Get a fresh copy.") from None
    if data.startswith(PARQUET):
        return data
    if not re.match(rb"\W*[\[{]", data[:100]):  # JSON may give each value a line.
        limits.check_shape(rows=max(data.count(b"\n"), data.count(b"\r")) - 1)
    return _decode(data, encoding)


def check_size(size: int) -> None:
    """Refuse a table of more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than {MAX_BYTES / 1e6:g} MB, unpacked size included. "
            "Keep only the columns and locations that you need."
        )


def _read_all(read: Callable[[int], str | bytes]) -> bytes:
    """Read a stream in pieces, so that an endless one is stopped early."""
    kept, size = [], 0
    while piece := read(1 << 20):
        kept.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
        check_size(size := size + len(kept[-1]))
    return b"".join(kept)


def _read_path(name: str | os.PathLike[str]) -> bytes:
    if "\n" in str(name):
        raise InputError("That is a table's text, not a path. Wrap it in io.StringIO(text).")
    if re.match(r"\w\w+://", str(name)):
        raise InputError(f"Cannot read {name}: only http and https addresses are supported.")
    try:
        path = Path(os.path.expanduser(name))
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return _read_all(file.read)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None


def _read_open_file(read: Callable[[int], str | bytes]) -> bytes:
    try:
        return _read_all(read)
    except InputError:
        raise
    except UnicodeError:
        raise InputError(
            "The file was opened in an encoding that it is not written in. "
            "Give its path, or open it with mode 'rb'."
        ) from None
    except (*DAMAGED, ValueError) as error:
        raise InputError(f"Cannot read the open file ({error}). Give its path.") from None


def _only_member(archive: zipfile.ZipFile) -> bytes:
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if len(names) != 1:
        raise InputError(
            f"The file is an archive of {listing(names, 8)}. Give a CSV file or an .xlsx workbook."
        )
    return _read_all(archive.open(names[0]).read)


def _decode(data: bytes, encoding: str | None) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"The file is {kind}. Save it as CSV or .xlsx.")
    marked = data.startswith((codecs.BOM_UTF8, *_BYTE_ORDER_MARKS))
    if encoding is not None and not marked:
        text = _decode_as(data, encoding)
    else:
        try:
            text = data.decode(_unicode_encoding(data))
        except UnicodeError:
            text = _decode_code_page(data)
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))
    if "\0" in text:
        raise InputError("The file is not text, or is damaged. Save it as CSV or .xlsx.")
    if re.match(r"\s*(<[!?]|<html|<table)", text, re.IGNORECASE):
        raise InputError("The file is a web page or XML. Use the link to the raw CSV file.")
    return text


def _decode_as(data: bytes, encoding: str) -> str:
    # Files that are called Shift JIS or EUC-KR are mostly in Windows' supersets of them.
    supersets = {"shift_jis": "cp932", "euc_kr": "cp949", "gb2312": "gbk"}
    try:
        name = codecs.lookup(encoding).name
        return data.decode(supersets.get(name, name))
    except (LookupError, TypeError):
        raise InputError(f"There is no encoding {encoding!r}. {_ENCODINGS}") from None
    except UnicodeError as error:
        raise InputError(f"The file is not in {encoding} ({error}). {_ENCODINGS}") from None


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each digit and Latin letter.
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _decode_code_page(data: bytes) -> str:
    """Read Windows-1252, with a warning if the result does not look like Western words."""
    text = data.decode(errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(stray.findall(text)) < len(re.findall("[\xa0-\u017f]", text)):
        # UTF-8 after all, with a few letters pasted in from elsewhere.
        return stray.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    text = data.decode("cp1252", errors="replace")
    odd = re.search(
        r"[^\x00-\x7f]{3,}|\ufffd|Ã[^\x00-\x7f]|[a-z][^\x00-\x7fß-ÿœšž’–—\xa0][a-z]", text
    )
    if odd and "\0" not in text:
        warn(
            f"The file is not UTF-8 and was read as Windows-1252, which gives {odd[0]!r}. "
            f"If names look wrong, save it as CSV UTF-8, or say what it is in. {_ENCODINGS}"
        )
    return text
