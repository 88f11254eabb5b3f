"""The names and codes of US states, and the names that totals go by."""

import re
from collections.abc import Sequence

from convrt_nb.series.words import key

# FIPS code, postal abbreviation, then names.
_STATES = """
01 AL Alabama; 02 AK Alaska; 04 AZ Arizona; 05 AR Arkansas; 06 CA California; 08 CO Colorado;
09 CT Connecticut; 10 DE Delaware; 11 DC DistrictOfColumbia WashingtonDC; 12 FL Florida;
13 GA Georgia; 15 HI Hawaii; 16 ID Idaho; 17 IL Illinois; 18 IN Indiana; 19 IA Iowa; 20 KS Kansas;
21 KY Kentucky; 22 LA Louisiana; 23 ME Maine; 24 MD Maryland; 25 MA Massachusetts; 26 MI Michigan;
27 MN Minnesota; 28 MS Mississippi; 29 MO Missouri; 30 MT Montana; 31 NE Nebraska; 32 NV Nevada;
33 NH NewHampshire; 34 NJ NewJersey; 35 NM NewMexico; 36 NY NewYork; 37 NC NorthCarolina;
38 ND NorthDakota; 39 OH Ohio; 40 OK Oklahoma; 41 OR Oregon; 42 PA Pennsylvania; 44 RI RhodeIsland;
45 SC SouthCarolina; 46 SD SouthDakota; 47 TN Tennessee; 48 TX Texas; 49 UT Utah; 50 VT Vermont;
51 VA Virginia; 53 WA Washington; 54 WV WestVirginia; 55 WI Wisconsin; 56 WY Wyoming;
60 AS AmericanSamoa; 66 GU Guam; 69 MP NorthernMarianaIslands; 72 PR PuertoRico;
78 VI VirginIslands USVirginIslands UnitedStatesVirginIslands
"""
_ABBREVIATIONS = {
    spelling.lower(): entry.split()[1]
    for entry in _STATES.split(";")
    for spelling in (*entry.split(), entry.split()[0].lstrip("0"))
}
_CODES = {entry.split()[1]: entry.split()[0] for entry in _STATES.split(";")}
_NATION = "us|usa|unitedstates(ofamerica)?"
_REGION = r"(hhs)?region\d+|hhs\d+"
_TOTAL = (
    "(grand)?total|overall|national|nationwide|statewide|(ins)?gesamt"
    "|all(states|regions|locations|jurisdictions)?"
)


def _is(name: str, *patterns: str) -> bool:
    return re.fullmatch("|".join(patterns), key(name)) is not None


def state(name: str) -> str | None:
    """Return a US state's abbreviation from its abbreviation, name or FIPS code."""
    return _ABBREVIATIONS.get(key(name))


def are_states(names: Sequence[str]) -> bool:
    """Say whether a list is mostly US states, so that its Georgia is not the country."""
    parts = [name for name in names if not _is(name, _NATION, _REGION, _TOTAL)]
    return sum(state(name) is not None for name in parts) >= 0.75 * len(parts)


def surely_states(names: Sequence[str], american: bool = False) -> bool:
    """As `are_states`, but Georgia alone may be the country, and a few numbers may be any places.

    ``american`` says that the counts are known to come from a US publisher.
    """
    worded = [name for name in names if not key(name).isdecimal() and key(name) != "georgia"]
    all_codes = len(names) >= 10 and all(map(state, names))
    return are_states(names) and (american or all_codes or any(map(fips, worded)))


def outside_the_hubs(name: str) -> bool:
    """Whether this is a region, a total or a territory, of which the US hubs take only the nation
    and Puerto Rico."""
    return _is(name, _REGION, _TOTAL) or state(name) in ("AS", "GU", "MP", "VI")


def fips(name: str) -> str | None:
    """Return a US state's two-digit FIPS code, or "US" for the nation."""
    return "US" if _is(name, _NATION) else _CODES.get(state(name) or "")


def totals(names: Sequence[str]) -> tuple[str, ...]:
    """Return the locations whose names say that they are sums of the others."""
    patterns = [_TOTAL]
    if are_states(names):
        patterns += [_NATION, _REGION] if any(map(state, names)) else [_NATION]
    found = tuple(name for name in names if _is(name, *patterns))
    return found if len(found) < len(names) else ()
