"""The population that the infections use up, checked against the counts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from convrt_nb.checks import positive
from convrt_nb.errors import InputError, warn
from convrt_nb.model.joint.window import MEMORY
from convrt_nb.series.counts import Counts

SLIGHT = 0.02
"""Until this share of a population has been infected, depletion is lost in the noise."""


def checked_population(given: object, counts: Counts, ascertainment: object) -> float | None:
    """One location's population. The model counts the infections of `MEMORY` days at a time."""
    if given is None:
        return None
    if isinstance(given, Mapping | pd.Series):
        raise InputError("population must be one number. Only estimate_many takes one by location.")
    population, reports = positive(given, "population"), counts.reports
    infections = reports.counts * reports.span / reports.totals(reports.ascertainment)
    so_far = np.cumsum(np.bincount(reports.last_day, infections))
    infected = so_far - np.pad(so_far, (MEMORY, 0))[: len(so_far)]
    if infected.max() >= population:
        raise InputError(
            f"The counts imply {infected.max():,.0f} infections within {MEMORY} days, but the "
            f"population is {population:,.0f}. Give the number of people, not of thousands"
            f"{'' if ascertainment is None else ', and check the ascertainment'}."
        )
    if ascertainment is None and infected[-1] < SLIGHT * population:
        warn(
            "With no ascertainment, every infection is taken to be counted, and so under "
            f"{SLIGHT:.0%} of the population has been infected. The population then bounds the "
            "forecast but hardly slows it. Give the share of infections that are counted as "
            "ascertainment= (--ascertainment)."
        )
    return population
