"""``convrt-nb report``: from a file of counts to one page to send on."""

import argparse
from functools import partial
from typing import Any

from convrt_nb.checks import probability_level
from convrt_nb.cli import flags
from convrt_nb.cli.fitting import fit_file, tell, tell_effects, tell_warnings
from convrt_nb.cli.outputs import inputs
from convrt_nb.estimation.progress import with_progress
from convrt_nb.report import pages, words
from convrt_nb.report.briefing import brief, check_page, write_page


def register(commands: Any) -> None:
    summary = "write one page with every location's newest Rt, trend and forecast"
    flag = flags.add_command(commands, "report", run, summary, always_realtime=True)
    flag("--output", metavar="FILE", default="report.html", help="report.html if not given")
    flag("--title", metavar="TEXT", help="the heading; otherwise what is counted")
    flag("--level", type=float, default=0.95, help="of the bands; 0.95 if not given")


def run(arguments: argparse.Namespace) -> None:
    level = probability_level(arguments.level)
    check_page(arguments.output, inputs=inputs(arguments))
    fitted = fit_file(arguments)
    counted = partial(with_progress, label="Report", show=not (arguments.quiet or fitted.single))
    briefing = brief(fitted.fits, fitted.fits.latest(level), level, counted)
    title = arguments.title or f"Rt of {briefing.subject or fitted.request.counted}"
    file = "standard input" if arguments.file == "-" else arguments.file
    source = words.source(file, fitted.request.counted, vars(arguments))
    write_page(pages.report(briefing, title, source, fitted.notices), arguments.output)
    known = {text for own in fitted.fits.warnings.values() for text in own}
    tell_warnings(  # Those of the forecasts.
        {
            each.name: [text for text in each.warnings if text not in known]
            for each in briefing.places
        }
    )
    if not arguments.quiet:
        tell_effects(fitted, level)
        tell(f"{words.headline(briefing)}\nWrote {arguments.output}.")
