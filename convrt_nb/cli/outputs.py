"""A command's output files: refused before the work is done, not after, and written together."""

import argparse
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from convrt_nb import files
from convrt_nb.cli.fitting import Fitted
from convrt_nb.errors import InputError
from convrt_nb.files.write import table_format
from convrt_nb.report import effects

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOT_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def inputs(arguments: argparse.Namespace) -> list[str]:
    """The files that a command reads, which it must not write over."""
    return [arguments.file, *(own["file"] for own in arguments.streams or [])]


def check_outputs(arguments: argparse.Namespace, *names: str) -> None:
    """Check the flags of these names, among them ``output``, ``plot`` and ``effects``."""
    if arguments.effects and not (arguments.jumps or arguments.covariates):
        raise InputError("--effects needs a --jump or a --covariate, whose effect it saves.")
    if arguments.effects == "-" and arguments.output in (None, "-"):
        raise InputError("--effects - needs --output FILE, or two tables would be printed as one.")
    paths = [path for name in names if (path := getattr(arguments, name))]
    for path in paths:
        files.check_target(path, inputs=inputs(arguments))
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        *others, last = (f"--{name}" for name in names if name != "effects" or arguments.effects)
        raise InputError(f"{', '.join(others)} and {last} must name different files.")
    if arguments.plot and Path(arguments.plot).suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {arguments.plot}: end the name in {', '.join(_PLOT_FORMATS)}.")
    for path in paths:
        if path != arguments.plot:
            table_format(path)


def write_outputs(
    arguments: argparse.Namespace,
    fitted: Fitted,
    tables: list[tuple[pd.DataFrame, str | None]],
    figure: "Figure | None",
) -> None:
    """Write the figure, the effects and each table with a path, of which "-" is standard output."""
    if arguments.effects:
        found = effects.table(fitted.fits, arguments.level).set_index("location")
        tables = [*tables, (fitted.with_delays(found), arguments.effects)]
    with ExitStack() as drafts:  # No file is replaced until all are ready.
        if figure:
            figure.savefig(drafts.enter_context(files.whole_file(arguments.plot)), dpi=130)
        for table, path in tables:
            if path and path != "-":
                files.write_table(table, drafts.enter_context(files.whole_file(path)))
    for table, path in tables:
        if path == "-":
            _print_table(table)


def _print_table(table: pd.DataFrame) -> None:
    """Write a table to standard output, which may lead to a full disk."""
    try:
        sys.stdout.buffer.write(files.table_text(table).encode())
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write to standard output: {error.strerror or error}.") from None
