"""``convrt-nb explore``: the Explorer and a map of every place, as a page with no cells."""

import argparse
import os
from typing import Any

from convrt_nb import files
from convrt_nb.checks import whole
from convrt_nb.cli import flags
from convrt_nb.delays import PATHOGENS
from convrt_nb.errors import InputError, require
from convrt_nb.files.text import listing, matches


def register(commands: Any) -> None:
    summary = "open a file of counts on a page in your browser, served to this computer only"
    parser = commands.add_parser("explore", help=summary, description=summary, allow_abbrev=False)
    flag = parser.add_argument
    flag("file", nargs="?", help="the counts to open with; otherwise simulated ones")
    flag(
        "--pathogen",
        type=str.lower,
        choices=list(PATHOGENS),
        metavar="NAME",
        help=f"the delays to open with: {', '.join(PATHOGENS)}",
    )
    flag("--date", metavar="COLUMN", help="the column of dates, if there are several")
    flag("--line-list", action=argparse.BooleanOptionalAction, help="whether each row is one case")
    flags.add_reports(flag)
    flag("--port", type=int, default=8866, help="8866 if not given; if it is taken, one near it")
    flag("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    require("explore", "voila", "ipykernel", "bqplot", "anywidget")
    port, file = whole(arguments.port, "--port", 1, 65535), arguments.file
    if file == "-":
        raise InputError("The page cannot read standard input. Give a file, or upload one there.")
    given = {name: getattr(arguments, name) for name in ("line_list", "reported", "increments")}
    settings = {name: value for name, value in given.items() if value is not None}
    if file is None and (settings or arguments.date):
        raise InputError("--date, --line-list, --reported and --increments need a file.")
    if file is not None:
        # A bad file is refused here, not in the browser.
        table = files.open_table(file, **settings)
        if not table.dated:
            raise InputError("The Explorer needs dates, and these counts have day numbers.")
        if arguments.date is not None:
            if not (found := matches(arguments.date, table.date_columns)):
                raise InputError(f"Set --date to one of {listing(table.date_columns)}.")
            settings["date"] = found[0]
        if os.path.exists(path := os.path.expanduser(file)):
            file = os.path.abspath(path)
    from convrt_nb.widgets.explorer.server import serve

    settings |= {"pathogen": arguments.pathogen} if arguments.pathogen else {}
    serve(file, settings, port, browser=not arguments.no_browser)
