"""Score nowcasts on real reporting triangles and on simulated line lists.

    python -m benchmarks.nowcasts [germany] [flusight] [line_lists] [outbreak]

Germany's admissions and FluSight's need the reference data.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import convrt_nb as cr
from benchmarks import flusight, reference
from benchmarks.flusight_prior import SEASONS, final_counts, read
from benchmarks.report import Figure, print_figures
from convrt_nb.model.arrays import Floats
from convrt_nb.simulation.line_list import reported_late

FLU = cr.FLU.generation, cr.FLU.delay
LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
REPORTING = ("steady delays", "no reports at weekends", "delays that change")


def pinball(final: Floats, quantiles: Floats) -> Floats:
    """WIS at the seven `LEVELS` that the German hub asks for."""
    error = final[:, None] - quantiles
    return 2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(axis=1)


def scored(fit: cr.Fit, final: pd.Series, last: int) -> pd.DataFrame:
    """The scores of the last counts' nowcasts."""
    wide, middle, narrow = (fit.nowcast(level).iloc[-last:] for level in (0.95, 0.8, 0.5))
    lower, upper = (
        [t[f"count_{end}"] for t in (wide, middle, narrow)] for end in ("lower", "upper")
    )
    came = final.reindex(wide.index)
    scores = {
        "wis": pinball(came.to_numpy(), np.transpose([*lower, wide["count"], *upper[::-1]])),
        "error": (wide["count"] - came).abs(),
        "as_reported": (wide["reported"] - came).abs(),
        "covered": came.between(wide["count_lower"], wide["count_upper"]),
    }
    return wide.assign(**scores).dropna()


def _against_reported(name: str, rows: pd.DataFrame, limit: float = np.inf) -> Iterator[Figure]:
    for score, label in (("wis", "WIS"), ("error", "error of the median")):
        ratio = rows[score].sum() / rows["as_reported"].sum()
        yield Figure(f"{name}: {label} over that of the count as reported", ratio, limit)


def germany() -> Iterator[Figure]:
    """Each Thursday, the last four weeks of admissions with severe respiratory infection."""
    added = reference.table("nowcasts/germany_sari_triangle.csv")
    vintages = cr.read_vintages(added.reset_index())
    teams = pd.read_csv(reference.folder() / "nowcasts/scores.csv", parse_dates=["as_of", "date"])
    parts = []
    for day in teams["as_of"].unique():
        fit = cr.estimate_realtime(vintages.loc[:day, :day], *FLU)
        rows = scored(fit, added.sum(axis=1), 4).assign(as_of=day)
        # The simple rival: the count times the quantiles of the last 30 complete weeks' revisions.
        past = added.loc[: day - pd.Timedelta(days=32)].iloc[-30:].cumsum(axis=1)
        factors = past.rdiv(past.iloc[:, -1], axis=0).replace(np.inf, np.nan).quantile(LEVELS)
        rival = rows[["reported"]].to_numpy() * factors.to_numpy().T[3::-1]
        parts.append(rows.assign(rival=pinball(added.sum(axis=1)[rows.index].to_numpy(), rival)))
    ours = pd.concat(parts).reset_index()
    for team, theirs in teams.groupby("model"):
        both = ours.merge(theirs, on=["as_of", "date"], suffixes=("", "_theirs"))
        assert len(both) == len(theirs)
        ratio, chief = both["wis"].sum() / both["wis_theirs"].sum(), team == "KIT-epinowcast"
        yield Figure(f"WIS over `{team}`'s, {len(both)} tasks", ratio, 0.65 if chief else np.inf)
        if chief:
            yield Figure("There, the mean WIS", both["wis"].mean())
            yield Figure("That of the simple rival", both["rival"].mean())
            yield Figure("That of the count as reported", both["as_reported"].mean())
            yield Figure("There, % in the 95% interval", 100 * both["covered"].mean(), 98, 88)


def us_flu(every: int = 1) -> Iterator[Figure]:
    """The newest week of each state, against the count as it stood a year later."""
    hub = read("scores.csv.gz")
    dates = hub["reference_date"][hub["model"] == flusight.BASELINE].drop_duplicates()[::every]
    for pool, name in ((False, "Alone"), (True, "Pooled")):
        parts = []
        for day in dates:
            known = flusight.known_by(day)
            fits = cr.estimate_many(known, *FLU, realtime=True, pool=pool, progress=False)
            if not fits["06"].parts.no_nowcast:
                parts += [scored(fits[at], final_counts()[at], 1) for at in final_counts()]
        rows = pd.concat(parts).sort_index()
        yield Figure(f"{name}: weeks of a state", len(rows))
        yield from _against_reported(name, rows, 1)
        yield Figure(f"{name}: % in the 95% interval", 100 * rows["covered"].mean())
        for season, (first, last) in SEASONS.items():
            yield from _against_reported(
                f"{name}, {season}", rows[pd.Timestamp(first) - flusight.WEEK : last]
            )


def line_list(seed: int, reporting: str) -> tuple[pd.DataFrame, pd.Series, float]:
    """The vintages of an outbreak that is cut off as it grows, its final counts, and its Rt."""
    rng, covid = np.random.default_rng(seed), cr.PATHOGENS["covid"]
    days, rt, first = int(rng.integers(45, 75)), rng.uniform(1.1, 1.3), rng.choice([5, 20, 60])
    delays = covid.generation, covid.delay
    counts = cr.simulate([rt] * days, *delays, initial_infections=first, seed=seed).counts
    mean = np.full(days, rng.uniform(2, 6))
    if reporting == REPORTING[2]:
        mean[-20:] *= rng.choice([0.6, 1.5])
    cases = reported_late(counts, mean, rng, weekends=reporting != REPORTING[1])
    vintages = cr.read_vintages(cases, line_list=True, date="admission", reported="report")
    return vintages.loc[: counts.index[-1], : counts.index[-1]], counts, rt


def line_lists(number: int = 100) -> Iterator[Figure]:
    """The last seven days of simulated outbreaks."""
    covid = cr.PATHOGENS["covid"]
    for reporting in REPORTING:
        parts, newest = [], []
        for seed in range(number):
            vintages, final, rt = line_list(seed, reporting)
            fit, plain = (
                cr.estimate_realtime(vintages, covid.generation, covid.delay, backfill=backfill)
                for backfill in (True, False)
            )
            parts.append(scored(fit, final, 7))
            week = fit.to_frame().iloc[-7:]
            inside = ((week["lower"] <= rt) & (rt <= week["upper"])).mean()
            newest.append([inside, *np.abs([fit.rt.iloc[-1], plain.rt.iloc[-1], 1] - np.array(rt))])
        rows, (inside, *errors), name = pd.concat(parts), np.mean(newest, 0), reporting.capitalize()
        yield Figure(f"{name}: % of counts covered", 100 * rows["covered"].mean(), at_least=90)
        yield Figure(f"{name}: % of Rt covered", 100 * inside, at_least=90)
        yield from _against_reported(name, rows, 1)
        for error, how in zip(errors, ("", ", with backfill=False", ", always 1"), strict=True):
            yield Figure(f"{name}: error of the newest Rt{how}", error)


def outbreak() -> Iterator[Figure]:
    """The last seven days of the E. coli outbreak of 2011, on each day."""
    data = cr.datasets.load("ecoli_2011")
    vintages = cr.read_vintages(data.line_list, line_list=True, date="admission", reported="report")
    for first, last in (("2011-05-25", "2011-05-31"), ("2011-06-01", "2011-06-14")):
        fits = (
            cr.estimate_realtime(vintages.loc[:day, :day], data.generation, data.delay)
            for day in pd.date_range(first, last)
        )
        rows = pd.concat([scored(fit, vintages.iloc[:, -1], 7) for fit in fits])
        yield from _against_reported(f"{first} to {last}", rows)
        yield Figure(f"{first} to {last}: % in the 95% interval", 100 * rows["covered"].mean())


SECTIONS: dict[str, Callable[[], Iterator[Figure]]] = {
    "germany": germany,
    "flusight": us_flu,
    "line_lists": line_lists,
    "outbreak": outbreak,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; otherwise all")
    warnings.simplefilter("ignore", cr.DataWarning)
    chosen = [SECTIONS[name] for name in parser.parse_args().sections or SECTIONS]
    met = [print_figures(str(each.__doc__), each()) for each in chosen]
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
