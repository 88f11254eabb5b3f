"""A student's simulated epidemic: a wave for each week, each with faults hidden in its counts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from convrt_nb.delays import Delay
from convrt_nb.model.arrays import Floats
from convrt_nb.simulation import Simulation, simulate

REGIONS = ("North", "East", "South", "West", "Centre", "Coast", "Hills", "Islands")


@dataclass(frozen=True)
class Disease:
    """The means of the two delays, in days. Students are told them."""

    generation_mean: float
    delay_mean: float

    @classmethod
    def draw(cls, rng: Generator) -> "Disease":
        return cls(round(rng.uniform(3, 5), 1), round(rng.uniform(5, 8), 1))

    def wave(
        self, rt: ArrayLike, rng: Generator, start: str, size: float, share: float = 0.05
    ) -> Simulation:
        """Simulate counts of about `size` a day at first, a `share` of the infections."""
        return simulate(
            rt,
            Delay.gamma(self.generation_mean, 2),
            Delay.gamma(self.delay_mean, 2.5),
            initial_infections=size / share,
            ascertainment=share,
            start=start,
            seed=int(rng.integers(2**63)),
        )


@dataclass(frozen=True)
class Case:
    """What one student gets in one week.

    Attributes
    ----------
    tables
        The data files, by the last word of their names.
    told
        Values that the questions quote.
    hidden
        The answers that only the simulation knows, by question.
    """

    tables: dict[str, pd.DataFrame]
    told: dict[str, str]
    hidden: dict[str, object]


def lost_hospital(disease: Disease, rng: Generator) -> Case:
    """Infections are known, and from one day on a share of admissions goes unreported."""
    rt = _turning(rng, 110, rng.uniform(1.15, 1.5), rng.uniform(0.7, 0.9), rng.uniform(35, 50))
    wave = disease.wave(rt, rng, "2031-01-06", size=40)
    days = wave.counts.index
    change, lost = rng.integers(45, 90), rng.uniform(0.2, 0.65)
    seen = _thin(wave.counts, np.where(days >= days[change], 1 - lost, 1), rng)
    table = pd.DataFrame({"infections": wave.infections.round().astype(int), "admissions": seen})
    told = {"day": _iso(days[rng.integers(22, 30)]), "later": _iso(days[rng.integers(36, 44)])}
    return Case({"counts": table}, told, {"change_day": days[change], "share_lost": lost})


def lockdown(disease: Disease, rng: Generator) -> Case:
    """Rt drops on an undisclosed day, and one day's count holds a backlog."""
    jump = int(rng.integers(35, 60))
    before = np.exp(rng.uniform(2.5, 5.5) / jump * disease.generation_mean)
    rt = np.where(np.arange(110) < jump, before, rng.uniform(0.6, 0.85))
    wave = disease.wave(rt, rng, "2031-09-01", size=20)
    counts, days = wave.counts.astype(int), wave.counts.index
    backlog = days[jump + rng.integers(18, 40)]
    counts[backlog] += int(rng.uniform(8, 12) * np.sqrt(wave.expected[backlog]))
    told = {"day": _iso(days[rng.integers(18, 26)])}
    hidden = {"backlog_day": backlog, "lockdown_day": days[jump]}
    return Case({"counts": counts.to_frame("admissions")}, told, hidden)


def late_reports(disease: Disease, rng: Generator) -> Case:
    """Five weeks of a file's versions, with backfill and with one total dated a day late."""
    rt = _turning(rng, 84, rng.uniform(1.1, 1.3), rng.uniform(0.75, 1.2), rng.uniform(58, 74))
    counts = disease.wave(rt, rng, "2032-01-05", size=60).counts.astype(int)
    days, first = counts.index, rng.uniform(0.35, 0.8)
    moved = rng.integers(15, 45)
    share = int(rng.uniform(0.5, 0.7) * counts.iloc[moved])
    counts.iloc[[moved, moved + 1]] += [-share, share]
    arrived = np.r_[0, 1 - (1 - first) * 0.6 ** np.arange(9), 1]
    by_age = rng.multinomial(counts, np.diff(arrived)).cumsum(axis=1)
    rows = [
        (days[day], days[today], by_age[day, min(today - day, by_age.shape[1] - 1)])
        for today in range(len(days) - 35, len(days))
        for day in range(today + 1)
    ]
    table = pd.DataFrame(rows, columns=["date", "as_of", "admissions"]).set_index("date")
    told = {"today": _iso(days[-1]), "earlier": _iso(days[-11])}
    return Case({"versions": table}, told, {"short_day": days[moved], "first_share": first})


def regions(disease: Disease, rng: Generator) -> Case:
    """Weekly totals by region, one of which turns to running totals."""
    weekly = {}
    for region in REGIONS:
        rt = _turning(rng, 140, rng.uniform(1.05, 1.15), rng.uniform(0.85, 1.3), 105)
        wave = disease.wave(rt, rng, "2032-09-05", size=rng.uniform(10, 40))
        weekly[region] = wave.counts.resample("W-SAT").sum().astype(int)
    table = pd.DataFrame(weekly)
    region, start = REGIONS[rng.integers(len(REGIONS))], rng.integers(7, 16)
    table.loc[table.index[start:], region] = table[region].iloc[start:].cumsum()
    hidden = {"faulty_region": region, "first_wrong_week": table.index[start + 1]}
    return Case({"counts": table}, {}, hidden)


def _turning(rng: Generator, days: int, first: float, last: float, middle: float) -> Floats:
    return last + (first - last) / (1 + np.exp((np.arange(days) - middle) / rng.uniform(4, 7)))


def _thin(counts: pd.Series, share: Floats, rng: Generator) -> pd.Series:
    return pd.Series(rng.binomial(counts.astype(int), share), counts.index)


def _iso(day: pd.Timestamp) -> str:
    return f"{day:%Y-%m-%d}"


WEEKS: dict[int, Callable[[Disease, Generator], Case]] = {
    1: lost_hospital,
    2: lockdown,
    3: late_reports,
    4: regions,
}
