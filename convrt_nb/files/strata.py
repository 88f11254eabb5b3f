"""Rows that are split by age, sex, source or indicator: pick some of them, or add them up."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files.numerals import number_text
from convrt_nb.files.places import plain_name
from convrt_nb.files.text import listed, listing, matches, option
from convrt_nb.series import places
from convrt_nb.series.words import key

Where: TypeAlias = Mapping[str, object]
"""For each column, the value to keep, or a list of them."""

_TOTAL = re.compile(
    r"(grand)?totaa?l[es]?|overall|both(sexes)?|(ins)?gesamt|summe|alle|tous(ages)?|tod[oa]s|tutti"
    r"|ensemble|ambos|all(ages?|agegroups|sexes|genders|persons|sources|types|sites)?"
    r"|[合総总]?[計计]|総数|всего"
)
_AGES = re.compile(r"\D*?(\d+) ?(?:(?:-|–|to) ?\D?(\d+)|\+)\D*")


def column(wanted: object, frame: pd.DataFrame, role: str) -> str:
    """Return the table's own name for a column that an option names."""
    if len(found := matches(wanted, list(frame))) != 1:
        raise InputError(
            f"{role} names {wanted!r}, which is no column. The columns are {listing(frame, 30)}."
        )
    return found[0]


def picked(frame: pd.DataFrame, where: Where) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Keep the rows that `where` asks for. Also return it in the table's own spelling."""
    if not isinstance(where, Mapping):
        raise InputError('where must map columns to values, as in where={"age": "total"}.')
    chosen: dict[str, list[str]] = {}
    for wanted, given in where.items():
        name = column(wanted, frame, option("where"))
        values = list(frame[name].unique())
        for value in listed(given):
            if not (found := _spellings(value, values)):
                among = f" among the rows with {describe(chosen)}" if chosen else ""
                raise InputError(
                    f"{name!r} is never {value!r}{among}. "
                    f"Set it in {option('where')} to one of {listing(sorted(values), 30)}."
                )
            chosen.setdefault(name, []).extend(found)
        frame = frame[frame[name].isin(chosen.get(name, []))]
    if frame.empty:
        raise InputError(f"{option('where')} leaves no rows. Give each column a value.")
    return frame, chosen


def _spellings(value: object, values: list[str]) -> list[str]:
    """The cells that are this value but for case, or as a number. Signs count: <5 is not 5+."""
    text = number_text(value) if isinstance(value, float) else str(value).strip()

    def plain(cell: str) -> str:
        return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", plain_name(cell))

    return [cell for cell in values if plain(cell) == plain(text)]


def describe(chosen: dict[str, list[str]]) -> str:
    """A choice of rows, for a message."""
    return " and ".join(f"{name} = {' or '.join(values)}" for name, values in chosen.items())


def advice(splits: Mapping[str, Iterable[str]], adding: bool = True) -> str:
    """Name the columns that split the rows, their values, and the options that settle it."""
    shown = "; ".join(f"{name!r}: {listing(values, 12)}" for name, values in splits.items())
    sums = f", or add a column's rows up with {option('sum_over')}"
    return (
        f"The rows differ in {shown}. Pick a value with {option('where')}, as in --where "
        f"COLUMN=VALUE{sums * adding}."
    )


def added_up(
    rows: pd.DataFrame, keys: list[str], parts: dict[str, str], sparse: bool = False
) -> pd.DataFrame:
    """Sum ``value`` within `keys`, over the columns `parts`, which map to the user's names.

    Where a row is the total of others, it stands for them. In `sparse` rows, zeros are left out.
    """
    rows = rows.reset_index(drop=True)
    for part, name in parts.items():
        others = [other for other in parts if other != part]
        rows = _without_double_counting(rows, keys, others, part, name)
    stratum = rows.groupby(["location", *parts]).ngroup()
    rows = rows[
        rows["value"].notna().groupby(stratum).transform("any") | rows["value"].isna().all()
    ]
    groups = rows.groupby(keys)
    sums = groups.agg(value=("value", "sum"), known=("value", "count"), size=("value", "size"))
    sums = sums.reset_index()
    unknown = sums["known"] < sums["size"]
    over = listing(parts.values())
    if partly := (unknown & (sums["known"] > 0)).sum():
        warn(f"{partly:,} sum(s) over {over} have a part with no count, and are unobserved.")
    fewer = (sums["size"] < sums.groupby("location")["size"].transform("max")).sum()
    if fewer and not sparse:
        warn(f"{fewer:,} sum(s) over {over} have no row for some part, which was taken as zero.")
    return sums.assign(value=sums["value"].mask(unknown))


def _without_double_counting(
    rows: pd.DataFrame, keys: list[str], others: list[str], part: str, name: str
) -> pd.DataFrame:
    values = list(rows[part].unique())
    totals = _named_totals(values) or _total_by_its_counts(rows, [*keys, *others], part)
    if not totals:
        _refuse_overlap(values, name)
        _refuse_subtotals(rows.pivot(index=[*keys, *others], columns=part, values="value"), name)
        return rows
    total = rows[rows[part].isin(totals)].groupby(part)["value"].sum().idxmax()
    rows = rows[(rows[part] == total) | ~rows[part].isin(totals)]
    is_total = rows[part] == total
    if others and not is_total.groupby([rows[other] for other in others]).any().all():
        raise InputError(
            f"{total!r} in {name!r} is a total of other rows, and must not be added to them. "
            f"Pick it, or its parts, with {option('where')}."
        )
    covered = is_total.groupby([rows[each] for each in (*keys, *others)]).transform("any")
    if not covered.all():
        _refuse_overlap(list(rows[part][~covered].unique()), name)
    warn(f"{total!r} in {name!r} is the total of the other rows, so it was read in their place.")
    return rows[is_total | ~covered]


def _named_totals(values: list[str]) -> list[str]:
    found = [v for v in values if _TOTAL.fullmatch(key(v)) or _ages(v) == (0, math.inf)]
    found = [v for v in values if v in found or v in places.totals(values)]
    return found if len(found) < len(values) else []


def _total_by_its_counts(rows: pd.DataFrame, keys: list[str], part: str) -> list[str]:
    """The value whose counts are the sum of the others', whatever it is called."""
    table = rows.pivot(index=keys, columns=part, values="value").fillna(0)
    largest = table.sum().idxmax()
    own, rest = table[largest], table.drop(columns=largest).sum(axis=1)
    telling = (rest > 0) & (own > 0)
    # A total may hold a few cases whose part is unknown.
    equal = (np.abs(own - rest) <= 0.02 * own)[telling]
    return [largest] if table.shape[1] > 2 and len(equal) >= 3 and equal.mean() >= 0.9 else []


def _refuse_subtotals(table: pd.DataFrame, name: str) -> None:
    """Refuse a value whose counts are exactly the sum of several others', on every date."""
    from scipy.optimize import nnls

    table = table.fillna(0).iloc[-1000:]
    for value in table.columns if 3 < table.shape[1] <= 100 else ():
        own, rest = table[value], table.drop(columns=value)
        within = rest.loc[:, rest.le(own, axis=0).all() & rest.any()]
        if (own > 0).sum() >= 8 and within.shape[1] >= 2:
            parts = within.loc[:, nnls(within.to_numpy(), own.to_numpy())[0].round() == 1]
            if parts.shape[1] >= 2 and np.allclose(parts.sum(axis=1), own):
                raise InputError(
                    f"{value!r} in {name!r} is the total of {listing(parts, 8)}, and must not be "
                    f"added to them. List the values to add in {option('where')}."
                )


def _ages(value: str) -> tuple[float, float] | None:
    if under := re.fullmatch(r"(?:<|under) ?(\d+)\D*", value, re.IGNORECASE):
        return 0, int(under[1]) - 1
    match = _AGES.fullmatch(value)
    return (int(match[1]), float(match[2] or math.inf)) if match else None


def _refuse_overlap(values: list[str], name: str) -> None:
    ranges = sorted((ages, value) for value in values if (ages := _ages(value)))
    for ((_, end), one), ((start, _), other) in itertools.pairwise(ranges):
        if start < end:
            raise InputError(
                f"{one!r} and {other!r} in {name!r} overlap, so they cannot be added up. "
                f"List the values to add in {option('where')}."
            )
