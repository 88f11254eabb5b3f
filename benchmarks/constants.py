"""What each part of the real-time prior, and each adjustment after a fit, earns.

    python -m benchmarks.constants [--every 3]

Each row changes one thing. The flu weeks are a sample of those of benchmarks/flusight.py.
"""

import argparse
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd

import convrt_nb as cr
from benchmarks import flusight, reference
from benchmarks.epidemics import SCORED, replicates
from benchmarks.flusight import BASELINE, FLU, WEEK
from benchmarks.flusight_prior import final_counts, read
from benchmarks.outbreaks import outbreaks, score
from benchmarks.report import print_table

SEASONAL, STEADY = cr.PRIORS["seasonal"], cr.PRIORS["steady"]


def patched(name: str, value: object) -> AbstractContextManager[object]:
    return mock.patch(f"convrt_nb.model.{name}", value)


def seasonal(**changes: object) -> list[cr.Prior]:
    return [replace(SEASONAL, parts=(replace(SEASONAL.parts[0], **changes),)), STEADY]


def real_time(every: int, prior: list[cr.Prior] | None) -> dict[str, float]:
    hub = read("scores.csv.gz").query(f"model == {BASELINE!r}")
    final, errors, tables = final_counts(), [], []
    for number, date in enumerate(hub["reference_date"].unique()):
        known = flusight.known_by(date)
        some = {name: known[name].iloc[-60:] for name in final.columns[number % every :: every]}
        fits = cr.estimate_many(some, *FLU, realtime=True, prior=prior, progress=False)
        truth = flusight.hindsight(final, date - WEEK, FLU[0].pmf)
        errors += [(fit.rt.iloc[-1] - truth[name], 1 - truth[name]) for name, fit in fits.items()]
        tables.append(fits.forecast(paths=1000).to_hubverse(date))
    ours, one = np.nansum(np.abs(errors), axis=0)
    scores = flusight.score_quantiles(pd.concat(tables), final)
    row = {"Flu: Rt error": ours / one}
    row |= {name: flusight.relative(scores, hub, name) for name in ("log_wis", "wis")}
    row["Smooth flu: MAE"] = 100 * reference.data_set("flu_smooth").score_realtime(prior=prior).mae
    weeks = (
        cr.simulate([2.2] * 7, *FLU, initial_infections=10, seed=seed).counts for seed in range(20)
    )
    newest = pd.DataFrame(cr.estimate_realtime(week, *FLU, prior=prior).latest() for week in weeks)
    return row | {"A week at 2.2: % covered": 100 * newest.eval("lower < 2.2 < upper").mean()}


def in_retrospect() -> dict[str, float]:
    rows = []
    for each in replicates(2):
        truth, generation = each.epidemic, each.epidemic.generation
        fit = cr.estimate(truth.counts, generation, truth.delay)
        implied = fit.infections / cr.convolve(fit.infections, generation)
        rows.append(
            {
                "ConvRt: % covered": cr.score(fit, truth.rt[SCORED]).coverage[0.95],
                "Last week's infections: % off": abs(np.log(fit.infections / truth.infections))[
                    -7:
                ].mean(),
                "% apart from Rt": abs(np.log(implied / fit.rt.clip(0.01)))[-7:].mean(),
            }
        )
    covered = np.mean([score(each)["joint covers"] for each in outbreaks(100)])
    return (100 * pd.DataFrame(rows).mean()).to_dict() | {"Joint, outbreaks: % covered": covered}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=3, help="fit every so many places in a week")
    every = parser.parse_args().every
    warnings.simplefilter("ignore", cr.DataWarning)
    priors = {
        "The defaults": None,
        "No outbreak prior": [STEADY, SEASONAL],
        "The seasonal prior alone": [SEASONAL],
        "The steady prior alone": [STEADY],
        "No yearly echo": seasonal(waves=(4, 12, 36, 4, 36), echoes=()),
        "One wave, of 12 days": seasonal(sd=0.04, waves=(12,), echoes=()),
        "Twice the doubt about its size": seasonal(doubt=0.4),
        "No lasting drops": [replace(SEASONAL, drop_rate=0), STEADY],
    }
    table = {name: real_time(every, prior) for name, prior in priors.items()}
    print_table("In real time", pd.DataFrame(table).T.rename_axis(""), 3)

    changes = {
        "The defaults": nullcontext(),
        "A bias factor of 1": patched("convrt.uncertainty.BIAS_FACTOR", 1),
        "Stage 1's infections to the end": patched("convrt.two_stage.HANDOVER", 0),
        "A handover with weight F": patched("convrt.two_stage.HANDOVER", 1),
        "No transmission noise": patched(
            "joint.posterior.Posterior.transmission_noise", lambda _, rows: np.zeros(rows.shape[0])
        ),
    }
    table = {}
    for name, change in changes.items():
        with change:
            table[name] = in_retrospect()
    print_table("In retrospect", pd.DataFrame(table).T.rename_axis(""), 1)


if __name__ == "__main__":
    main()
