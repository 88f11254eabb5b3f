"""What the name of a column suggests that it holds."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from convrt_nb.series.words import key, words

# From the most to the least telling: names before codes, small places before large ones.
_LOCATIONS = (
    "locationname countriesandterritories areaname jurisdiction geographicaggregation location "
    "geovalue geography admin2 county countyname city district municipality landkreis "
    "provincestate province state statename stateterritory bundesland canton region regionname "
    "area place entity countryregion country countryname countryareaterritory abbreviation "
    "stateabbr statecode locationcode areacode geoid countrycode countryterritorycode isocode "
    "fips statefips countyfips fipscode"
)
LOCATIONS = tuple(_LOCATIONS.split())
VERSIONS = ("asof", "asofdate", "vintage", "vintagedate", "issue", "issuedate", "version")
# These are versions too, if the table repeats its dates for each of them.
_REPORTS = (
    "reportdate datereport published publicationdate releasedate datenstand dateofreport report "
    "reporteddate datereported reported reportedon reportingdate reportweek notificationdate "
    "dateofnotification datenotified meldedatum"
)
REPORTS = tuple(_REPORTS.split())
DAY_NUMBERS = ("day", "days", "daynumber", "dayindex", "t", "time", "tag", "dia", "jour", "giorno")
# Columns whose values say what each row counts.
TARGETS = ("target", "signal", "pathogen", "disease", "indicator", "metric", "measure", "variable")


def _has(pattern: str) -> Callable[[str], bool]:
    """A test of whether the `words` of a name have this pattern somewhere."""
    return lambda name: bool(re.search(pattern, words(name)))


def _is(pattern: str, form: Callable[[str], str] = words) -> Callable[[str], bool]:
    """A test of whether a whole name, in some form, is this pattern."""
    return lambda name: bool(re.fullmatch(pattern, unicodedata.normalize("NFC", form(name))))


is_count_name = _has(
    r"\b(counts?|n|values?|number|num|obs|observ\w+|cases?|casos|casi|cas|fa(e)?lle|confirm\w*"
    r"|deaths?|admi[st]\w+|hosps?|hospitali\w+|inciden\w+|infections|positives?|tests|visits"
    r"|patients|reports|reported|flu|influenza|covid\w*|rsv|ili|ilitotal|(fall|an)zahl"
    r"|local(ly|es)?|locaux|lokal|import\w*|domestic|autochthonous|autoctonos|travel\w*|recover\w+|icu"
    r"|suspected|probable|discharge[ds]|\w*symptomatic|vaccinated|(in|out)patients?|detections"
    r"|einheimisch\w*|eingeschleppt\w*|autochtones?|positiv[io]s?|deceduti|guariti|ricoverati"
    r"|^community$|nosocomial|genesen\w*|verstorben\w*|recuperados|gueris"
    r"|deces|obitos|muertes|fallecidos|decessi|todesfa(e)?lle)\b"
    r"|本土|[输輸]入|确诊|陽性|死亡"
)
"""Something that is counted, rather than a place."""
is_other_number = _has(
    r"%|\b(rates?|ratio|pct|percent\w*|prop|proportion|share|per|per100k|100k|coverage|true|fitted"
    r"|rt|population|pop|latitude|longitude|ascertainment|stderr|positivity|inzidenz)\b"
    r"|^(is|pop ?data\w*|unnamed)\b"
    r"|^(lat|long?|u?id|code\d?|index|row|column 1|year|month|day|weekday|dow|season|lag|delay"
    r"|(epi|iso|mmwr)? ?(week|year)( (no|number)| ?of ?year)?|sd|se"
    r"|semana|semaine|settimana|woche|kw|lower|upper|horizon|sample size)$"
    r"|^(age|sex)$|\w id$"
)
"""A number that is no count: a rate, a year, a latitude."""
is_effort_name = _is(
    r"n|num|(total|all) (visits|patients)"
    r"|((n|no|num|number|count|anzahl|total) (of )?)?(reporting )?"
    r"(tests|samples?|specimens|sites?|plants?|wwtps?|labs|providers|standorte|proben)"
    r"( (n|count|number|reporting|reported))?"
)
"""The sites or the tests behind a measurement, as ``n`` may be."""
is_smoothed_name = _has(r"smooth|rolling|moving|trend|\b(ma|avg)\d*\b|\d ?d(ays?)?\b")
"""A moving average."""
is_value_name = _is("values?|observation|result|count", key)
"""A name that leaves it to another column to say what the values are."""
is_population = _is(
    r"(total)?(pop(ulation)?|popdata|inhabitants|residents|einwohner(zahl)?|poblacion|popolazione)"
    r"(size|total|estimate)?\d*",
    key,
)
"""A number of inhabitants, rather than a rate among them."""

is_stratum_name = _has(
    r"\b(age|ages|alter\w*|edad|idade|eta|leeftijd\w*|sexo?|sexe|sesso|gender|geschlecht|race"
    r"|ethnicity|source|origin|indicator|serotype|variant|lineage|status|outcome|setting)\b"
    r"|^age(group|band|cat)|type$"
)
"""Groups of people or of reports, rather than places."""
is_place_name = _has(
    r"\b(site|plant|zone|wwtp|sewershed|catchment|hospital|facility|station|town|ward|location"
    r"|region|district|county|area|province|city|standort|klaranlage|gemeinde|commune|municipio)\b"
    r"|(?<!day)(?<!month)(?<!week)(?<!file) (name|naam)$"
)
"""Places, under a name that is none of `LOCATIONS`."""
is_site_name = _is(
    r"(site|plant|wwtp|sewershed|catchment|standort|klaranlage|keyplot)(id|name|code)?", key
)
"""The places at which wastewater is sampled."""
is_of_a_person = _is(
    r"(patient |case )?(age( in)?( years| yrs| months| at \w+)?|alter|edad( anos)?|idade|eta"
    r"|leeftijd|years( old)?|年代|年齢|年龄|나이|연령|возраст"
    r"|sexo?|sexe|sesso|gender|geschlecht|weight|height|bmi)"
    r"|((case|patient|record|person|row) )?(id|no|nr)|(case|patient|record) number"
)
"""One case's age, sex or identifier."""
is_of_a_sample = _has(
    r"\b(rep(licate)?|replikat|duplicate|aliquot|well|run|notes?|comments?|flags?|remarks?|lod"
    r"|detect(ed)?|time)\b|^((sample|record|row|lab) ?)?(id|no|nr|number)$|^(sample|probe)$"
)
"""Something in which the replicates of one day may differ."""

is_year_name = _has(r"(year|jahr|jaar)$|\b(yr|annee|ano|anio|anno|rok)\b")
is_week_name = _has(
    r"week(?!ly|day)|woche|semaine|semana|settimana|\b(kw|wk|se|sem|uge|vecka|tydzien)\b"
)
is_week_end = _has(r"\bend(ing|ed)?\b|weekend(ing|date)|enddate")
"""The last day of a period."""


def is_week_start(name: str) -> bool:
    """Say whether a name suggests the first day of a period."""
    pattern = r"start|begin|commenc|debut|inicio|inizio|firstday|^weekof$|^wc$"
    return bool(re.search(pattern, key(name)) or re.search(r"\bini\b", words(name)))


def is_date_name(name: str) -> bool:
    """Say whether a name suggests dates."""
    short = "data|day|dag|dia|jour|tag|time|timestamp|ds|dt"
    pattern = rf"(?<!up)date|datum|fecha|\b({short})\b|week(?!ly)"
    return len(name) <= 60 and bool(re.search(pattern, words(name)))


def among(columns: Iterable[str], keys: tuple[str, ...]) -> list[str]:
    """Return the columns that have one of these names, in the order of the names."""
    return sorted((c for c in columns if key(c) in keys), key=lambda c: keys.index(key(c)))
