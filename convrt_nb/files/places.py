"""Name the locations of a table, match the name that a user gives, and tell totals apart."""

import difflib
import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from convrt_nb.errors import InputError, warn
from convrt_nb.files.text import listing, option
from convrt_nb.series.places import are_states, fips, state, totals
from convrt_nb.series.words import key

_PLAIN = str.maketrans("’‘–—", "''--", "\xad\u200b\u200e\u200f\u2060\ufeff")


@dataclass(frozen=True)
class Places:
    """The locations of a table, with the other names that its columns give them."""

    names: tuple[str, ...]
    aliases: dict[str, set[str]]
    sums: tuple[str, ...] = ()

    @property
    def totals(self) -> tuple[str, ...]:
        """The locations that are sums of other locations."""
        found = {*self.sums, *totals(self.names)}
        return tuple(name for name in self.names if name in found)

    def find(self, wanted: object) -> str:
        """Return the table's own name for a location."""
        text = str(wanted).strip()
        if text in self.names:
            return text
        found = {name for name in self.names if key(name) == key(text)}
        found = found or self.aliases.get(key(text), set())
        if not found and fips(text) == "US":
            found = {name for name in self.names if fips(name) == "US"}
        if not found and state(text) and are_states(self.names):
            found = {name for name in self.names if state(name) == state(text)}
        if len(found) == 1:
            return next(iter(found))
        if found:
            raise InputError(
                f"{text!r} may mean {listing(sorted(found))}. Name one with {option('location')}."
            )
        close = difflib.get_close_matches(text, self.names, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"There is no location {text!r}.{hint} Set {option('location')} to one of "
            f"{listing(self.names)}."
        )

    def among(self, other: "Places") -> dict[str, str]:
        """For each location that another table has too, its name there.

        A code matches only a table that goes by codes, since two tables may number differently.
        """
        found: dict[str, str] = {}
        for ours, theirs in ((False, False), (False, True), (True, False)):
            there = other._spellings(theirs)
            found = {n: there[k] for k, n in self._spellings(ours).items() if k in there} | found
        return found

    def _spellings(self, aliases: bool) -> dict[str, str]:
        """The names, or their aliases, that each mean one location, in a form for comparing."""
        states = are_states(self.names)
        found: dict[str, set[str]] = {}
        for text, meant in (self.aliases if aliases else {n: {n} for n in self.names}).items():
            code = (states or fips(text) == "US") and fips(text)
            found.setdefault((code or key(text)).lstrip("0"), set()).update(meant)
            found.setdefault(key(text).lstrip("0"), set()).update(meant)
        return {text: next(iter(meant)) for text, meant in found.items() if len(meant) == 1}


def name_rows(columns: pd.DataFrame) -> tuple[pd.Series, Places]:
    """Give each row one location name, from columns in order of preference.

    Columns that say the same thing, such as a name and a code, give aliases. Columns that
    are needed together, such as county and state, are joined: "Orange, California".
    """
    if not columns.shape[1]:
        return pd.Series("", index=columns.index), Places((), {})
    columns = _with_codes_filled(columns.apply(_one_spelling))
    distinct = columns.drop_duplicates()
    filled = [name for name in distinct if (distinct[name] != "").all()]
    used = [name for name in filled if distinct[name].is_unique][:1]
    if not used or _only_digits(distinct[used[0]]):
        # Names are preferred to codes, if they tell as many places apart.
        worded = [name for name in distinct if not _only_digits(distinct[name])]
        worded = [name for name in worded if distinct[name].nunique() > 1] or worded
        while len(worded) > 1 and not distinct.duplicated(worded[:-1]).any():
            worded.pop()
        used = worded if worded and not distinct.duplicated(worded).any() else used
    used = used or list(distinct)
    labels = [", ".join(filter(None, row)) for row in distinct[used].to_numpy()]
    if "" in labels:
        raise InputError(
            f"Line {distinct.index[labels.index('')]} has no location in {listing(used)}. Fill it "
            "in; if pandas read a code such as NA as missing, give the file's path instead."
        )
    aliases: dict[str, set[str]] = {}
    for label, row in zip(labels, distinct.to_numpy(), strict=True):
        for alias in filter(None, row):
            aliases.setdefault(key(alias), set()).add(label)
    _warn_of_twins(labels)
    which = columns.groupby(list(columns), sort=False).ngroup().to_numpy()
    rows = pd.Series(pd.Index(labels)[which], index=columns.index)
    return rows, Places(tuple(sorted(set(labels))), aliases)


def _warn_of_twins(labels: list[str]) -> None:
    """Names that differ only in accents, spaces or inner marks may be two places, or one."""
    alike: dict[tuple[str, ...], set[str]] = {}
    for label in labels:
        alike.setdefault((key(label), *re.findall(r"\d+", label)), set()).add(label)
    if twins := [sorted(names) for names in alike.values() if len(names) > 1]:
        more = f", as were {len(twins) - 1:,} more such sets of names" * (len(twins) > 1)
        warn(
            f"{listing(twins[0], 4)} were read as different locations{more}. "
            "If they are one place, give it one spelling."
        )


def _with_codes_filled(columns: pd.DataFrame) -> pd.DataFrame:
    """Fill in a code that only some of a location's rows give, lest the location be split."""
    for name in columns:
        given = columns[name].where(~columns[name].isin(["", "NA"]))
        others = [columns[other] for other in columns if other != name]
        if others and given.isna().any() and given.notna().any() and _only_digits(given.dropna()):
            groups = given.groupby(others)
            only = groups.transform("first").where(groups.transform("nunique") == 1)
            columns[name] = given.fillna(only).fillna(columns[name])
    return columns


def _only_digits(column: pd.Series) -> bool:
    return bool(column.str.isdecimal().mean() >= 0.5)


def plain_name(text: str) -> str:
    """A name without its case, its letters' width, unseen marks and a stop at its end."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().translate(_PLAIN).split())
    return text.rstrip(" .,;:。、") or text


def _one_spelling(column: pd.Series) -> pd.Series:
    """Merge "ca" with "CA" and "CA." and, among US states, both with "California"."""
    spellings = list(column.value_counts().index)
    states = are_states(spellings)

    def same(text: str) -> str:
        return (states and state(text)) or plain_name(text)

    commonest: dict[str, str] = {}
    for text in spellings:
        commonest.setdefault(same(text), text)
    if len(commonest) == len(spellings):
        return column
    return column.map({text: commonest[same(text)] for text in spellings})
