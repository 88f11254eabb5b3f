"""The simulated epidemics of the homework, each with faults hidden in its counts.

A week's file names its function here. That takes a random generator, the student's two delays and
the ``options`` of the questions that they drew. It returns the data files, by the last word of
their names, and the facts that the week's file may quote as ``{{ name }}``.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

import convrt_nb as cr

Case = tuple[dict[str, pd.DataFrame], dict[str, object]]
REGIONS = ("North", "East", "South", "West", "Centre", "Coast", "Hills", "Islands")


def changed_reporting(rng: Generator, *delays: cr.Delay, fault: str) -> Case:
    """Infections are known, and from one day on another share of them is reported."""
    middle = int(rng.integers(35, 50))
    rt = _turning(rng, 110, rng.uniform(1.3, 1.5), rng.uniform(0.8, 0.9), middle)
    wave = _wave(rt, rng, delays, _start(rng, "2031-01-06"), size=40)
    days, counts = wave.counts.index, wave.counts.astype(int)
    change = days[rng.integers(45, 80)]
    if fault == "weekends":
        change += pd.offsets.Week(weekday=5)
    touched = (days >= change) & ((days.day_of_week >= 5) | (fault != "weekends"))
    hospital = rng.binomial(counts, rng.uniform(0.25, 0.6)) * touched
    seen = counts + hospital if fault == "joins" else counts - hospital
    table = pd.DataFrame({"infections": wave.infections.round().astype(int), "admissions": seen})
    facts = {"day": days[middle - rng.integers(4, 8)], "later": days[rng.integers(30, 44)]}
    return {"counts": table}, facts | {"change_day": change}


def overnight_change(rng: Generator, *delays: cr.Delay, fault: str, change: str) -> Case:
    """Rt jumps on an undisclosed day, and one day's count, or three days', is wrong."""
    jump = int(rng.integers(40, 60))
    growth = np.exp(np.array([rng.uniform(2.5, 3.5), -rng.uniform(2, 3)]) / 50 * delays[0].mean)
    before, after = growth if change == "lockdown" else growth[::-1]
    rt = np.where(np.arange(110) < jump, before, after)
    wave = _wave(
        rt, rng, delays, _start(rng, "2031-09-01"), size=40 if change == "lockdown" else 4000
    )
    counts, days = wave.counts.astype(int), wave.counts.index
    first = jump + int(rng.integers(18, 30))
    spoilt = days[first : first + (3 if fault == "strike" else 1)]
    error = (rng.uniform(7, 9) * np.sqrt(wave.expected[spoilt])).astype(int)
    counts[spoilt] = (counts[spoilt] + (error if fault == "backlog" else -error)).clip(lower=1)
    facts = {"day": days[rng.integers(20, 28)], "fault_day": spoilt[-1], "jump_day": days[jump]}
    return {"counts": counts.to_frame("admissions")}, facts


def late_reports(rng: Generator, *delays: cr.Delay, fault: str) -> Case:
    """Five weeks of a file's versions, with backfill and with a recent fault."""
    rt = _turning(rng, 84, rng.uniform(1.1, 1.2), rng.uniform(0.8, 1.05), rng.uniform(58, 74))
    counts = _wave(rt, rng, delays, _start(rng, "2032-04-05"), size=60).counts.astype(int)
    days, first = counts.index, rng.uniform(0.35, 0.7)
    spoilt = len(days) - int(rng.integers(11, 15))
    changes = {"misdated": [-1, 1], "twice": [1, 1], "lost": [-1, -1]}[fault]
    batch = int(rng.uniform(0.3, 0.4) * counts.iloc[spoilt])
    counts.iloc[[spoilt, spoilt + 1]] += batch * np.array(changes)
    arrived = np.r_[0, 1 - (1 - first) * 0.6 ** np.arange(9), 1]
    by_age = rng.multinomial(counts, np.diff(arrived)).cumsum(axis=1)
    rows = [
        (days[day], days[today], by_age[day, min(today - day, by_age.shape[1] - 1)])
        for today in range(len(days) - 35, len(days))
        for day in range(today + 1)
    ]
    table = pd.DataFrame(rows, columns=["date", "as_of", "admissions"]).set_index("date")
    facts = {"today": days[-1], "earlier": days[spoilt + 4], "fault_day": days[spoilt]}
    return {"versions": table}, facts | {"arrived": arrived[1:]}


def regions(rng: Generator, *delays: cr.Delay, fault: str) -> Case:
    """Weekly totals by region, one of which changes what it sends."""
    weekly, first_day = {}, _start(rng, "2032-11-07")
    for region in REGIONS:
        rt = _turning(rng, 140, rng.uniform(1.03, 1.1), rng.uniform(0.85, 1.2), 105)
        wave = _wave(rt, rng, delays, first_day, size=rng.uniform(10, 40))
        weekly[region] = wave.counts.resample("W-SAT").sum().astype(int)
    table = pd.DataFrame(weekly)
    region, start = REGIONS[rng.integers(len(REGIONS))], rng.integers(8, 17)
    counts = table[region]
    sent = {
        "running": counts.iloc[start - 1 :].cumsum(),
        "halved": counts.iloc[start:] // 2,
        "fortnights": (counts + counts.shift(fill_value=0)).iloc[start:],
    }[fault]
    table.loc[sent.index, region] = sent
    return {"counts": table}, {"region": region, "fault_week": table.index[start]}


def _wave(
    rt: np.ndarray, rng: Generator, delays: tuple[cr.Delay, ...], start: pd.Timestamp, size: float
) -> cr.Simulation:
    """Simulate counts of about `size` a day at first, which are a twentieth of the infections."""
    generation, delay = delays
    seed = int(rng.integers(2**63))
    return cr.simulate(
        rt,
        generation,
        delay,
        initial_infections=20 * size,
        ascertainment=0.05,
        start=start,
        seed=seed,
    )


def _start(rng: Generator, earliest: str) -> pd.Timestamp:
    """So that classmates' dates differ, even where a fault has few days to fall on."""
    return pd.Timestamp(earliest) + pd.Timedelta(weeks=int(rng.integers(16)))


def _turning(rng: Generator, days: int, first: float, last: float, middle: float) -> np.ndarray:
    return last + (first - last) / (1 + np.exp((np.arange(days) - middle) / rng.uniform(4, 7)))
