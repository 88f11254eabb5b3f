"""Refuse a command's output files before the work is done, not after."""

import argparse
import os
from pathlib import Path

from convrt_nb import files
from convrt_nb.errors import InputError, require

_PLOT_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def check_outputs(arguments: argparse.Namespace, *names: str) -> None:
    """Check the flags of these names, among them ``plot``."""
    paths = [path for name in names if (path := getattr(arguments, name))]
    for path in paths:
        files.check_target(path, inputs=[arguments.file])
        if Path(path).suffix.lower() == ".parquet":
            require("parquet", "pyarrow")
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        *others, last = (f"--{name}" for name in names)
        raise InputError(f"{', '.join(others)} and {last} must name different files.")
    if arguments.plot and Path(arguments.plot).suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {arguments.plot}: end the name in {', '.join(_PLOT_FORMATS)}.")
