"""The time and the memory that pooling takes, for as many places as the US has counties.

    python -m benchmarks.counties [--places 3100]

The counts are simulated: 104 weeks of a shared seasonal course, at sizes from a village's to a
city's. Each size of pool runs in a process of its own, on one core.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import convrt_nb as cr
from benchmarks.report import Figure, print_figures

FEW, WEEKS = 52, 104


def counts(places: int) -> pd.DataFrame:
    rng, week = np.random.default_rng(0), np.arange(WEEKS)[:, None]
    season = 2 * np.cos(2 * np.pi * (week - rng.normal(0, 1.5, places)) / 52)
    wander = np.cumsum(rng.normal(0, 0.05, (WEEKS, places)), axis=0)
    mean = rng.lognormal(3, 1.2, places) * np.exp(season + wander)
    days = pd.date_range("2023-01-07", periods=WEEKS, freq="7D")
    return pd.DataFrame(rng.poisson(mean), days).add_prefix("County ")


def cost(places: int) -> tuple[float, float]:
    """The seconds a place, and the process's peak memory in GB."""
    warnings.simplefilter("ignore", cr.DataWarning)

    def seconds(frame: pd.DataFrame) -> float:
        start, options = time.perf_counter(), {"realtime": True, "pool": True, "progress": False}
        table = cr.estimate_many(frame, cr.FLU.generation, cr.FLU.delay, **options).latest()
        assert table["rt_last_week"].notna().sum() == frame.shape[1]
        return (time.perf_counter() - start) / frame.shape[1]

    seconds(counts(3))  # It loads what is imported late.
    return seconds(counts(places)), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--places", type=int, default=3100)
    places = parser.parse_args().places
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        (few, _), (many, memory) = pool.map(cost, [FEW, places])
    figures = [
        Figure(f"Milliseconds a place, of {FEW}", 1e3 * few),
        Figure(f"Milliseconds a place, of {places:,}", 1e3 * many),
        Figure("The second over the first", many / few, 1.3),
        Figure("Peak memory, GB", memory, 3),
    ]
    raise SystemExit(not print_figures("Pooled, with `latest()`", figures))


if __name__ == "__main__":
    main()
