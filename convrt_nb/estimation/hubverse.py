"""The table of quantiles and samples that forecast hubs take, in the hubverse's layout."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from convrt_nb.checks import whole
from convrt_nb.errors import InputError, warn
from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint.paths import quantiles_of
from convrt_nb.series import calendar, places
from convrt_nb.series.types import Day

LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
TARGET = "wk inc flu hosp"
US_TARGETS = {"flu": TARGET, "covid_admissions": "wk inc covid hosp", "rsv": "wk inc rsv hosp"}
"""The US hubs' names for what each preset counts."""
US_SHARES = {f"{each}_visits": f"wk inc {each} prop ed visits" for each in ("flu", "covid", "rsv")}
"""And for its share of emergency visits."""


def table(
    weeks: Mapping[str, Floats],
    reference_date: Day,
    target: str,
    samples: int,
    american: bool,
    kind: str,
) -> pd.DataFrame:
    """From each location's paths of weekly totals, which end with horizon 3.

    ``american`` is as for `places.surely_states`.
    """
    if not isinstance(target, str) or not target:
        raise InputError(f"target must be the hub's name for the counts, such as {TARGET!r}.")
    if kind == "count":
        weeks = {name: each.astype(np.int64) for name, each in weeks.items()}
    elif target in US_TARGETS.values():
        raise InputError(
            f"The target {target!r} is a count, and this is a forecast of {kind}s. Give another "
            f"target=, such as {US_SHARES['flu_visits']!r}."
        )
    elif target in US_SHARES.values():
        if any(np.median(each[0]) > 1 for each in weeks.values()):
            raise InputError(f"The target {target!r} is a proportion. Divide percentages by 100.")
        weeks = {name: np.minimum(each, 1) for name, each in weeks.items()}
    paths = next(iter(weeks.values())).shape[1]
    if whole(samples, "samples", 0, 10**9) > paths:
        raise InputError(f"There are {paths:,} paths, too few for {samples:,} samples. Draw more.")
    states = places.surely_states(list(weeks), american)
    refused = [name for name in weeks if places.outside_the_hubs(name)]
    if states and refused and target in (*US_TARGETS.values(), *US_SHARES.values()):
        kept = {name: weeks[name] for name in weeks if name not in refused}
        outcome = "The table leaves them out." if kept else "They will refuse this table."
        warn(f"The US hubs take no forecast for {', '.join(refused)}. {outcome}")
        weeks = kept or weeks
    codes = [(states and places.fips(name)) or name for name in weeks]
    if len(set(codes)) < len(codes):
        twice = next(code for code in codes if codes.count(code) > 1)
        raise InputError(f"Two locations have the code {twice}. Keep one of them.")
    rows = partial(_rows, calendar.as_date(reference_date, "reference_date"), target, codes)
    values = np.array([quantiles_of(each, np.array(LEVELS)) for each in weeks.values()])
    quantiles = rows("quantile", np.array(LEVELS), values)
    if not samples:
        return quantiles
    # A sample's id holds its weeks together, and no other location has it.
    ids = 1 + np.arange(len(codes) * samples).reshape(-1, 1, samples)
    drawn = rows("sample", ids, np.array([each[:, :samples] for each in weeks.values()]))
    both = (each.astype({"output_type_id": str}) for each in (quantiles, drawn))
    return pd.concat(both, ignore_index=True)


def _rows(
    day: pd.Timestamp, target: str, codes: list[str], kind: str, ids: Floats | Ints, values: Floats
) -> pd.DataFrame:
    """``values`` has an axis of locations, one of horizons and one of ``ids``."""
    place, horizon, _ = np.indices(values.shape).reshape(3, -1)
    horizon += 4 - values.shape[1]
    return pd.DataFrame(
        {
            "reference_date": day,
            "target": target,
            "horizon": horizon,
            "target_end_date": day + pd.to_timedelta(7 * horizon, unit="D"),
            "location": np.array(codes)[place],
            "output_type": kind,
            "output_type_id": np.broadcast_to(ids, values.shape).ravel(),
            "value": values.ravel(),
        }
    )
