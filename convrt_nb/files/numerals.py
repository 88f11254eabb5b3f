"""Read a column of numbers, settling whether its decimal mark is a point or a comma."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Flags, Floats, Ints
from convrt_nb.series.measures import kind_option
from convrt_nb.series.types import Kind

UNSAVED = "#FORMULA"
UNSAVED_REMEDY = (
    "The workbook has formulas with no stored value. Open it in a spreadsheet program and save "
    "it, which works them out."
)
_MISSING = re.compile(
    r"|\.+|\?|#?n[/.]?a\.?|<na>|nan|nat|null|none|missing|unknown|n[/.]?[dr]\.?|\\n"
    r"|no data|not (available|reported)",
    re.IGNORECASE,
)
# Unlike missing counts these are mostly small, so leaving them out is worth a warning.
_WITHHELD = re.compile(
    r"(<=?|≤)\s*\d[\d.,]*\s*%?|\*+|[-–—]+|x|s|\[[a-z]\]|supp(ressed)?", re.IGNORECASE
)
NOT_DETECTED = re.compile(
    r"(<=?|≤|below|under)\s*(the )?(l?lo[dq]|[mr]?dl|[bn]g|(detection )?limit.*|detection)"
    r"|b(lq|ld|dl|ql|lo[dq])|(not?n?|un)[ _-]?detect(ed|able)?",
    re.IGNORECASE,
)
BELOW_LIMIT = re.compile(
    rf"{NOT_DETECTED.pattern}|n\.?d\.?|neg(ative)?|(<=?|≤)\s*\d[\d.,\s]*(e[+-]?\d+)?",
    re.IGNORECASE,
)
"""Among counts, some of these mean a value that is missing or withheld."""
_GROUPING_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?([1-9]\d{{0,2}}(\{group}\d\d)*(\{group}\d{{3}})+(\{decimal}\d*)?"
        rf"|(\d+(\{decimal}\d*)?|\{decimal}\d+)([eE][+-]?\d{{1,2}})?)"
    )
    for decimal, group in (".,", ",.")
}


def _value(text: str, decimal: str) -> float | None:
    text = _GROUPING_SPACE.sub("", text).replace("−", "-").removesuffix("%").rstrip()
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(text.replace("," if decimal == "." else ".", "").replace(",", "."))


def is_number(text: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return text.isdecimal() or _value(text, ".") is not None or _value(text, ",") is not None


def is_whole(text: str) -> bool:
    """Say whether a cell can be read as a whole number."""
    return any((value := _value(text, mark)) is not None and value % 1 == 0 for mark in ".,")


def is_missing(text: str) -> bool:
    """Say whether a cell is empty, or marks a missing value."""
    return bool(_MISSING.fullmatch(text))


def is_absent(text: str) -> bool:
    """Say whether a cell is empty, or marks a missing or withheld count."""
    return is_missing(text) or bool(_WITHHELD.fullmatch(text))


def number_text(value: float) -> str:
    """Spell a number so that it reads back the same: 4.394 as 4.3940, which cannot be 4394."""
    if np.isnan(value):
        return ""
    if value.is_integer():
        return str(int(value))
    text = repr(value)
    return text + "0" if re.search(r"\.\d{3}$", text) else text


def _proven_marks(texts: Iterable[str]) -> dict[str, str]:
    """Return each decimal mark that some cell proves, as ``0,89`` does, with that cell."""
    marks: dict[str, str] = {}
    for text in texts:
        possible = [
            mark for mark in ".," if not text.isdecimal() and _value(text, mark) is not None
        ]
        if len(possible) == 1:
            marks.setdefault(possible[0], text)
    return marks


def parse_numbers(
    cells: pd.Series, series: Ints, separator: str, elsewhere: Iterable[str], kind: Kind
) -> pd.Series:
    """Read a column of counts, indexed by line. A cell that is no number is ``inf``.

    Parameters
    ----------
    cells
        The text, in date order within each series.
    series
        Which series each cell belongs to.
    separator
        The file's separator, or "" if it has none.
    elsewhere
        The cells of the file's other numeric columns, which may show the decimal mark.
    kind
        A share is never in the thousands, and a concentration need not be a whole number.
    """
    codes, texts = pd.factorize(cells)
    readings = {
        mark: np.array([_reading(text, mark, kind) for text in texts], dtype=float)[codes]
        for mark in ".,"
    }
    marks = _proven_marks(texts)
    if len(marks) == 2:
        raise InputError(
            f"Numbers in {_where(cells)} include both {marks['.']!r} and {marks[',']!r}. "
            "Write them all with the same decimal mark."
        )
    doubtful = ~np.isnan(readings["."]) & (readings["."] != readings[","])
    mark = next(iter(marks), ".")
    if doubtful.any() and not marks:
        example = cells[doubtful].iloc[0]
        own = "." if "." in example else ","
        mark = (
            own * (kind == "share" and not (readings["."][~doubtful] > 100).any())
            or _mark_from_neighbours(readings, doubtful, series, kind == "count")
            or _mark_from_file(example, separator, elsewhere)
            or own * (kind != "count")
        )
        if not mark:
            raise InputError(
                f"Line {cells.index[doubtful][0]}: {example!r} in {_where(cells)} is ambiguous: it "
                f"may be {_value(example, '.'):g} or {_value(example, ','):g}. "
                "Save the file without thousands separators."
            )
    return pd.Series(readings[mark], index=cells.index)


def check_numbers(cells: pd.Series, values: pd.Series) -> None:
    """Refuse cells that `parse_numbers` could not read, and warn of withheld counts."""
    if len(bad := cells[np.isinf(values.to_numpy())]):
        if bad.iloc[0] == UNSAVED:
            raise InputError(f"Line {bad.index[0]} of {_where(cells)}: {UNSAVED_REMEDY}")
        sample = f" If it is a sample's result, set {kind_option('concentration')}."
        raise InputError(
            f"Line {bad.index[0]}: {bad.iloc[0][:80]!r} in {_where(cells)} is not a number. "
            "Correct it, or leave the cell empty if the count is unknown."
            f"{sample * bool(BELOW_LIMIT.fullmatch(bad.iloc[0]))}"
        )
    absent = cells[values.isna().to_numpy()]
    if len(withheld := absent[[bool(_WITHHELD.fullmatch(text)) for text in absent]]):
        warn(
            f"A mark such as {withheld.iloc[0]!r} (line {withheld.index[0]}) "
            f"in {_where(cells)} was read as unobserved, {len(withheld)} in all. If these stand "
            "for small counts, the fit will be too high there."
        )


def _where(cells: pd.Series) -> str:
    return "the table" if cells.name is None else repr(cells.name)


def _reading(text: str, mark: str, kind: Kind) -> float:
    value = None if kind != "share" and text.endswith("%") else _value(text, mark)
    if value is None:
        return np.nan if is_absent(text) else np.inf
    return value


def _mark_from_neighbours(
    readings: dict[str, Floats], doubtful: Flags, series: Ints, whole: bool
) -> str:
    """Choose the mark that keeps a series continuous: after 980, "1.020" is not about 1."""
    usable = np.isfinite(readings["."]) & (readings["."] > 0)
    pairs = (doubtful[1:] != doubtful[:-1]) & (series[1:] == series[:-1]) & usable[1:] & usable[:-1]
    for mark, values in readings.items():
        jumps = np.abs(np.log(values[1:][pairs] / values[:-1][pairs]))
        # A few large counts among small ones are a spike or a batch, not fractions.
        fractions = whole and (values[doubtful] < 1000).all()
        enough = len(jumps) >= 4 and doubtful.mean() > 0.5 if fractions else len(jumps) > 0
        if enough and np.median(jumps) < np.log(5):
            return mark
    return ""


def _mark_from_file(example: str, separator: str, elsewhere: Iterable[str]) -> str:
    """Choose the mark that other columns prove, or else the one that goes with the separator."""
    if len(marks := _proven_marks(elsewhere)) == 1:
        return next(iter(marks))
    if separator == ";":
        return "," if "." in example else ""
    return "." if separator == "," or "," in example else ""
