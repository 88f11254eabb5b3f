"""Simulated line lists: a row for each person, with the days of two events."""

import numpy as np
import pandas as pd

from convrt_nb.model.arrays import Floats


def line_list(delays: Floats, growth: float, days: int, rng: np.random.Generator) -> pd.DataFrame:
    """The day numbers ``first`` and ``second`` of a pair for each delay, with no cut-off.

    First events fall at any time of the days 0 to ``days - 1``, and grow at a steady rate.
    """
    share = rng.random(len(delays))
    first = np.log1p(share * np.expm1(growth * days)) / growth if growth else share * days
    return pd.DataFrame({"first": first, "second": first + delays}).astype(int)


def reported_late(
    counts: pd.Series, mean_delay: Floats, rng: np.random.Generator, *, weekends: bool = True
) -> pd.DataFrame:
    """The dates ``admission`` and ``report`` of each patient in the daily ``counts``.

    The delays are negative binomial, with a mean for each day of admission. Without ``weekends``,
    a report that is due on a Saturday or a Sunday comes on the Monday.
    """
    patients = counts.to_numpy(int)
    admission, mean = counts.index.repeat(patients), mean_delay.repeat(patients)
    report = admission + pd.to_timedelta(rng.negative_binomial(6, 6 / (6 + mean)), unit="D")
    if not weekends:
        report = pd.DatetimeIndex(np.busday_offset(report.to_numpy("datetime64[D]"), 0, "forward"))
    return pd.DataFrame({"admission": admission, "report": report})
