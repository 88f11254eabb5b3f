"""Columns that act on Rt. They are no counts, so they are never added up, spread or filled in."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.files import strata
from convrt_nb.files.numerals import UNSAVED, UNSAVED_REMEDY, is_missing, is_number
from convrt_nb.files.text import listing, option
from convrt_nb.model.arrays import Ints
from convrt_nb.series.types import Kind
from convrt_nb.series.words import key

ROLE = "covariates= (--covariate)"
_YES = "true t yes y wahr ja vrai oui verdadero si vero verdadeiro sim waar"
_NO = "false f no n falsch nein faux non falso nao onwaar nee"
_SWITCHES = dict.fromkeys(_YES.split(), "1") | dict.fromkeys(_NO.split(), "0")
_WANTED = (
    "A covariate is a number, true or false, or yes or no. For a category, make a column of 0 and "
    "1 for each of its values but one."
)


def named(frame: pd.DataFrame, wanted: Iterable[str]) -> list[str]:
    """The table's own names for the covariates. One with no usable cell is refused here."""
    found = list(dict.fromkeys(strata.column(name, frame, ROLE) for name in wanted))
    for name in found:
        texts = [text for text in frame[name].unique() if not is_missing(text)]
        if not any(is_number(_spelled(text)) for text in texts):
            what = f"holds text such as {texts[0][:80]!r}" if texts else "is empty"
            remedy = UNSAVED_REMEDY if UNSAVED in texts else _WANTED
            raise InputError(f"{ROLE} names {name!r}, which {what}. {remedy}")
    return found


def _spelled(text: str) -> str:
    return _SWITCHES.get(key(text), text) if text.isalpha() else text


def parse(
    texts: pd.Series, places: pd.Series, numbers: Callable[[pd.Series, Ints, Kind], pd.Series]
) -> pd.Series:
    """Read a covariate's cells, none of them empty, as the file writes its `numbers`."""
    cells, percent = texts.map({t: _spelled(t) for t in texts.unique()}), texts.str.endswith("%")
    values = numbers(cells, pd.factorize(places)[0], "share" if percent.any() else "concentration")
    if len(bad := texts[~np.isfinite(values.to_numpy())]):
        raise InputError(
            f"Line {bad.index[0]}: {bad.iloc[0][:80]!r} in the covariate {texts.name!r} is not a "
            f"number. {UNSAVED_REMEDY if bad.iloc[0] == UNSAVED else _WANTED}"
        )
    if percent.any() and len(bare := texts[~percent.to_numpy() & (values != 0).to_numpy()]):
        raise InputError(
            f"Line {bare.index[0]}: the covariate {texts.name!r} has {bare.iloc[0]!r} beside "
            f"{texts[percent].iloc[0]!r}. Write all its values with a percent sign, or none."
        )
    return values


def by_date(rows: pd.DataFrame, name: str, dated: Callable[[pd.Timestamp], str]) -> pd.Series:
    """The newest ``value`` of each location and date. The rows that give it must agree."""
    keys = ["location", "date"]
    rows = rows[(rows["as_of"] == rows.groupby(keys)["as_of"].transform("max")).to_numpy()]
    rows = rows.drop_duplicates([*keys, "value"])
    if len(clashes := rows[rows.duplicated(keys, keep=False).to_numpy()]):
        (place, day), same = next(iter(clashes.groupby(keys)))
        raise InputError(
            f"The covariate {name!r} has several values on {dated(day)}"
            f"{f' for {place!r}' * bool(place)}: {listing(same['text'], 8)} (lines "
            f"{', '.join(map(str, same.index[:8]))}). A covariate is never added up. Give it one "
            f"value on all the rows of a date, or pick rows with {option('where')}."
        )
    return rows.set_index(keys)["value"].sort_index()


def without_future(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Leave out the rows with no count that come after the last one with the same `keys`."""
    empty = (rows["value"].isna() & ~rows["text"].str.startswith(("<", "≤"))).to_numpy()
    days = rows["date"].mask(empty)
    last = days.groupby([rows[k].to_numpy() for k in keys]).transform("max") if keys else days.max()
    return rows if empty.all() else rows[(rows["date"] <= last).to_numpy()]
