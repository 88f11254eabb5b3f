"""The table of quantiles that forecast hubs take, in the hubverse's layout."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.paths import quantiles_of
from convrt_nb.series import calendar, places
from convrt_nb.series.types import Day

LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
TARGET = "wk inc flu hosp"


def as_day(reference_date: Day) -> pd.Timestamp:
    return calendar.as_date(reference_date, "reference_date")


def table(weeks: Mapping[str, Floats], reference_date: Day, target: str) -> pd.DataFrame:
    """From each location's paths of weekly totals, horizon 0 first."""
    if not isinstance(target, str) or not target:
        raise InputError(f"target must be the hub's name for the counts, such as {TARGET!r}.")
    names = [str(name) for name in weeks]
    codes = [places.fips(name) or name for name in names] if places.are_states(names) else names
    if len(set(codes)) < len(codes):
        twice = next(code for code in codes if codes.count(code) > 1)
        raise InputError(f"Two locations have the code {twice}. Keep one of them.")
    values = np.array([quantiles_of(paths, np.array(LEVELS)) for paths in weeks.values()])
    place, horizon, level = np.indices(values.shape).reshape(3, -1)
    day = as_day(reference_date)
    return pd.DataFrame(
        {
            "reference_date": day,
            "target": target,
            "horizon": horizon,
            "target_end_date": day + pd.to_timedelta(7 * horizon, unit="D"),
            "location": np.array(codes)[place],
            "output_type": "quantile",
            "output_type_id": np.array(LEVELS)[level],
            "value": values.ravel().astype(np.int64),
        }
    )
