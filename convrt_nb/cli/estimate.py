"""``convrt-nb estimate``: from a file of counts to a table and a plot."""

import argparse
from typing import Any

import pandas as pd

from convrt_nb.checks import probability_level
from convrt_nb.cli import flags
from convrt_nb.cli.fitting import fit_file, tell, tell_effects
from convrt_nb.cli.outputs import check_outputs, write_outputs
from convrt_nb.estimation.fits import Fits
from convrt_nb.estimation.result import Fit
from convrt_nb.report.effects import CAUTION


def register(commands: Any) -> None:
    summary = "estimate Rt from a file of counts"
    flag = flags.add_command(commands, "estimate", run, summary, always_realtime=False)
    flags.add_outputs(flag)
    flag("--level", type=float, default=0.95, help="of the band; 0.95 if not given")
    flag("--simultaneous", action="store_true", help="a band for all days at once")
    flag("--latest", metavar="FILE", help="a table of each location's latest Rt and trend")


def run(arguments: argparse.Namespace) -> None:
    probability_level(arguments.level)
    check_outputs(arguments, "output", "plot", "latest", "effects")
    fitted = fit_file(arguments)
    result: Fit | Fits = fitted.first if fitted.single else fitted.fits
    shown = not arguments.quiet and not fitted.single
    latest = fitted.fits.latest(arguments.level) if arguments.latest or shown else pd.DataFrame()
    band = arguments.level, arguments.simultaneous
    tables = [(result.to_frame(*band), arguments.output or "-"), (latest, arguments.latest)]
    tables = [(fitted.with_delays(table), path) for table, path in tables]
    write_outputs(arguments, fitted, tables, result.plot(*band) if arguments.plot else None)
    if shown:
        tell(latest.drop(columns="caveat").to_string(float_format="{:.2f}".format))
        for place, caveat in latest["caveat"][latest["caveat"] != ""].items():
            tell(f"{place}: {caveat}")
        tell_effects(fitted, arguments.level)
        tell(fitted.delays)
        notes = [fit.parts.counts.notes for fit in fitted.fits.values()]
        if shared := [note for note in notes[0] if all(note in each for each in notes)]:
            tell(f"Read as: {'; '.join(shared)}")
    elif not arguments.quiet:
        tell(result)
        if arguments.jumps or arguments.covariates:
            tell(CAUTION)
