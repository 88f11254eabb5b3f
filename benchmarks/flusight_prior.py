"""Choose the six constants of the real-time prior on each FluSight season.

    python -m benchmarks.flusight_prior

They are those under which each state's last 56 weeks best predict its next four, in the model made
linear at a steady level. Only the season's own weeks are predicted. The package ships the geometric
mean of the two seasons' choices.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
from scipy import optimize, stats

import convrt_nb as cr
from benchmarks import reference
from benchmarks.report import print_table
from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import FREEDOM
from convrt_nb.model.joint import fading, waves
from convrt_nb.model.joint.window import Window
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Settings

SEASONS = {"2023/24": ("2023-10-14", "2024-05-04"), "2024/25": ("2024-11-23", "2025-05-31")}
"""The first and the last reference date."""
NAMES = [f"Wave, {n} days" for n in waves.WAVE_DAYS] + [f"Echo, {n} days" for n in waves.ECHO_DAYS]
PAST, AHEAD = 56, 4
GUESS, GUESS_SD = np.array([0.012] * len(NAMES) + [0.05]), 0.5
"""A season holds few turns, so the constants are drawn towards equal parts, on the log scale."""
INDEPENDENT = 100
"""The states move together, so a season counts as only so many predictions."""


def read(name: str) -> pd.DataFrame:
    path = reference.folder() / "flusight" / name
    if not path.exists():
        raise SystemExit(f"There is no {path}. Set CONVRT_REFERENCE_DATA to the data's folder.")
    table = pd.read_csv(path, dtype={"location": str})
    dated = [name for name in table if name.endswith(("date", "as_of"))]
    return table.astype(dict.fromkeys(dated, "datetime64[ns]"))


@cache
def final_counts() -> pd.DataFrame:
    table = read("final.csv.gz").pivot(index="date", columns="location", values="value")
    return table.drop(columns="US")


def _parts() -> Floats:
    """The covariance of the log of 60 weekly counts under each constant, at a value of one."""
    weeks, generation = PAST + AHEAD, cr.FLU.generation.pmf
    steady = Reports(
        np.ones(weeks), 7 * np.arange(weeks) + 6, np.full(weeks, 7), np.ones(7 * weeks)
    )
    window = Window(steady, Settings(generation, cr.FLU.delay.pmf), None)
    parts = fading.on_counts(window.linearise(window.guess).design, window.correlations)
    return np.array([*parts[: len(NAMES)] * waves.mean_days(generation) ** 2, parts[-1]])


@cache
def choose(season: str) -> Floats:
    """The growth rates of `waves.SURVEILLANCE`, then `waves.WEEK_SD`."""
    days = pd.date_range(*SEASONS[season], freq="7D")
    offsets = pd.to_timedelta(7 * np.arange(-PAST, AHEAD), "D")
    counts = np.vstack([final_counts().reindex(day + offsets).T for day in days])
    counts = counts[~np.isnan(counts[:, PAST:]).any(axis=1)][::3] + 0.5
    logs, parts = np.log(np.nan_to_num(counts, nan=1)), _parts()
    noise = np.nan_to_num((1 + fading.NOISE[0] ** 2) / (counts + 0.5), nan=1e4)

    def loss(log_constants: Floats) -> float:
        level = 100  # Its variance: the level itself is unknown.
        covariance = np.tensordot(np.exp(2 * log_constants), parts, 1) + level
        past = covariance[:PAST, :PAST] + noise[:, :PAST, None] * np.eye(PAST)
        weights = np.linalg.solve(past, covariance[None, :PAST, PAST:])
        mean = np.einsum("npa,np->na", weights, logs[:, :PAST])
        explained = (weights * covariance[:PAST, PAST:]).sum(axis=1)
        sd = np.sqrt(np.diag(covariance)[PAST:] - explained + noise[:, PAST:])
        fit = stats.t.logpdf(logs[:, PAST:], FREEDOM, mean, sd).mean()
        away = (log_constants - np.log(GUESS)) / GUESS_SD
        return away @ away / 2 - INDEPENDENT * fit

    found = optimize.minimize(loss, np.log(GUESS), options={"eps": 1e-4, "gtol": 0.02})
    return np.exp(found.x)


def shipped() -> Floats:
    return np.append(waves.SURVEILLANCE[: len(NAMES)], waves.WEEK_SD)


@contextmanager
def using(constants: Floats) -> Iterator[None]:
    """Fit with these constants in place of the package's."""
    growth = np.concatenate([constants[:-1], waves.SURVEILLANCE[len(NAMES) :]])
    with mock.patch.multiple(waves, SURVEILLANCE=growth, WEEK_SD=constants[-1]):
        yield


def main() -> None:
    rows = {name: choose(name) for name in SEASONS}
    rows |= {"Their geometric mean": stats.gmean(list(rows.values())), "As shipped": shipped()}
    table = pd.DataFrame(rows, [*NAMES, "A week's reporting"]).T
    print_table("The prior's constants", table.rename_axis("Chosen on"), 4)


if __name__ == "__main__":
    main()
