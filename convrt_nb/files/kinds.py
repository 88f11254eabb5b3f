"""Columns of shares and concentrations, which are averaged and never added up."""

import re

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.files import names, publishers, rows
from convrt_nb.files.numerals import NOT_DETECTED
from convrt_nb.files.text import option
from convrt_nb.series.measures import Measured, kind_of, measure_named
from convrt_nb.series.types import Kind
from convrt_nb.series.words import words

_VIRUS = re.compile(
    r"influenza|\b(flu|rsv|hmpv|[hm]?pox|sars|covid)|virus|measles|\bnoro", re.IGNORECASE
)


def measure(frame: pd.DataFrame, column: str, target: str = "") -> Measured:
    """What a column measures, going by its header, its target, its cells or its publisher."""
    if not target and (labels := names.among(frame, names.TARGETS)):
        target = frame[labels[0]].iloc[0] if frame[labels[0]].nunique() == 1 else ""
    for name in (column, target * names.is_value_name(column)):
        if (found := measure_named(name)) != "count":
            return found
    cells = rows.sample(frame[column]) if column in frame else []
    unsaid = names.is_value_name(column) or not names.is_count_name(column)
    if unsaid and any(map(NOT_DETECTED.fullmatch, cells)):
        return "concentration"
    percent = sum(text.endswith("%") for text in cells) > len(cells) / 2
    return "share" if percent or publishers.is_hub_visits(frame, column) else "count"


def shown(frame: pd.DataFrame, columns: list[str]) -> dict[str, Kind]:
    """Those of the columns that show themselves to be shares or concentrations."""
    found = {name: kind_of(measure(frame, name)) for name in columns}
    return {name: kind for name, kind in found.items() if kind != "count"}


def is_percent(frame: pd.DataFrame, column: str, target: str) -> bool:
    """Whether shares say that they are out of 100."""
    texts = [words(column), words(target), *rows.sample(frame[column])[:1]]
    return any(re.search(r"%|\b(pct|per ?cent\w*|perc|prozent)\b", text) for text in texts)


def names_viruses(column: pd.Series) -> bool:
    """Whether a column says which virus each row is of."""
    cells = rows.sample(column)
    return sum(bool(_VIRUS.search(text)) for text in cells) > len(cells) / 2


def refuse_adding(name: str, kind: Kind, asked: dict[str, object]) -> None:
    """Refuse those options that were `asked` for, which take the values for counts."""
    for each in (each for each, value in asked.items() if value and kind != "count"):
        remedy = f"Pick rows with {option('where')}" if each == "sum_over" else "Leave it out"
        raise InputError(
            f"{name!r} holds {kind}s, which do not add up, so {option(each)} cannot be used. "
            f'{remedy}; or, if they are counts, set kind="count" (--kind count).'
        )


def averaged(samples: pd.DataFrame, keys: list[object]) -> pd.DataFrame:
    """One row for the replicates that share `keys`: their geometric mean, if all are positive."""
    sample = samples.groupby(keys).ngroup().to_numpy()
    values = samples["value"].reset_index(drop=True)
    groups, logs = values.groupby(sample), np.log(values.where(values > 0)).groupby(sample)
    least = groups.transform("min")
    geometric = (least > 0) & (groups.transform("max") > least)
    mean = groups.transform("mean").mask(geometric, np.exp(logs.transform("mean")))
    # A cell that is no number stays, to be refused with its line.
    order = values.fillna(-np.inf).sort_values(ascending=False, kind="stable").index
    first = np.sort(order[~pd.Index(sample[order]).duplicated()])
    return samples.assign(value=mean.mask(np.isinf(values), values).to_numpy()).iloc[first]
