"""What is known of particular publishers' columns: which are counts, of what, and how complete."""

import re

import pandas as pd

from convrt_nb.files import rows
from convrt_nb.files.numerals import is_whole
from convrt_nb.series.places import are_states, fips
from convrt_nb.series.reading import Reading
from convrt_nb.series.words import key

# The columns of new admissions or cases among the many that these publishers give.
_NHSN = re.compile(
    r"totalconf(flu|c19|rsv)newadm"  # the API
    r"|(?:weekly)?total(influenza|covid19|rsv)admissions"  # the web export
)
_HHS_DAILY = re.compile(r"previousdayadmission(influenza|adultcovid|pediatriccovid)confirmed")
_HUB_TARGET = re.compile(r"wkinc(flu|covid|rsv)hosp")
_RKI_NOWCAST = re.compile(r"pscovidfaelle")
_VISITS = re.compile(
    r"wkinc(flu|covid|rsv)propedvisits"  # the hubs
    r"|percentvisits(influenza|covid|rsv)(?:19)?"  # NSSP
)
COUNTS = re.compile("|".join(each.pattern for each in (_NHSN, _HHS_DAILY, _RKI_NOWCAST, _VISITS)))

_VOLUNTARY_FROM, _VOLUNTARY_TO = "2024-05-01", "2024-10-31"
_BEFORE_NHSN = "2020-01-01"


def known(frame: pd.DataFrame, count: str) -> Reading:
    """Say what a column or a target counts, and when hospitals did not have to report it."""
    columns = {key(name): name for name in frame}
    if match := _HHS_DAILY.fullmatch(key(count)):
        return Reading(pathogen=_preset(match[1]))
    if key(count) in ("value", "observation") and "target" in columns:
        count = frame[columns["target"]].iloc[0]
    nssp = "percentvisits" * ({"percentvisits", "pathogen"} <= columns.keys())
    if key(count) == nssp:
        count = frame[columns["pathogen"]].iloc[0]
    if match := _VISITS.fullmatch(nssp + key(count)):
        return Reading(pathogen=_preset(match[1] or match[2]).partition("_")[0] + "_visits")
    coverage: str | None = None
    pathogen: str | None
    if match := _NHSN.fullmatch(key(count)) or _HUB_TARGET.fullmatch(key(count)):
        disease = next(filter(None, match.groups()))
        coverage = columns.get(f"{key(count)}perchosprep") or columns.get(
            f"percenthospitalsreporting{disease}admissions"
        )
        pathogen = _preset(disease)
    elif key(count) == "value" and _is_hub_admissions(frame, columns):
        # Of the hubs, only FluSight gives a rate, and only the COVID-19 hub has this header.
        covid = columns.keys() == {"state", "targetenddate", "value", "location"}
        pathogen = "flu" if "weeklyrate" in columns else _preset("covid") if covid else None
    else:
        return Reading()
    voluntary = [_BEFORE_NHSN if pathogen == "rsv" else _VOLUNTARY_FROM, _VOLUNTARY_TO]
    return Reading(voluntary=voluntary, coverage=coverage, pathogen=pathogen)


def _preset(disease: str) -> str:
    return "rsv" if disease == "rsv" else "flu" if "flu" in disease else "covid_admissions"


def is_hub_visits(frame: pd.DataFrame, column: str) -> bool:
    """The forecast hubs' files of emergency visits: proportions by FIPS code, of no named virus."""
    rest = set(frame) - {"location_name", "state", "as_of", "date", "target_end_date"}
    if column != "value" or rest != {"location", "value"}:
        return False
    values = pd.to_numeric(pd.Series(rows.sample(frame[column])), errors="coerce")
    coded = all(fips(code) == code for code in rows.sample(frame["location"]))
    return coded and bool(values.between(0, 1).all() and (values % 1).any())


def _is_hub_admissions(frame: pd.DataFrame, columns: dict[str, str]) -> bool:
    """The forecast hubs' files with no ``target`` column. Those of visits hold proportions."""
    return (
        "location" in columns
        and bool({"date", "targetenddate"} & columns.keys())
        and bool({"locationname", "state", "weeklyrate"} & columns.keys())
        and are_states(rows.sample(frame[columns["location"]]))
        and all(map(is_whole, rows.sample(frame[columns["value"]])))
    )
