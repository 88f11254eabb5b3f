"""Start JupyterLab on a folder that holds the book."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from convrt_nb.course.chapters import book_folder
from convrt_nb.errors import require

LAB_SETTINGS = Path(__file__).parent / "settings"
FIRST_CHAPTER = "book/start.md"
LAB_NEEDS = ("jupyterlab", "jupytext", "bqplot", "anywidget")


def lab(directory: str | os.PathLike[str] = ".", options: Sequence[str] = ()) -> int:
    """Open the chapters in JupyterLab, and wait until it stops.

    Parameters
    ----------
    directory : path
        The folder that holds ``book/``.
    options : sequence of str
        More arguments for ``jupyter lab``, such as ``["--no-browser"]``.

    Returns
    -------
    int
        JupyterLab's exit status.
    """
    with subprocess.Popen(lab_command(directory, options)) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        while True:
            try:
                return server.wait()
            except KeyboardInterrupt:
                continue  # JupyterLab gets Ctrl+C too, and asks before it stops.


def lab_command(directory: str | os.PathLike[str], options: Sequence[str] = ()) -> list[str]:
    """Give the command that starts JupyterLab so that chapters open and save as notebooks."""
    folder = book_folder(directory, "book")
    require("book", *LAB_NEEDS)
    page = f"/lab/tree/{FIRST_CHAPTER}" if (folder / FIRST_CHAPTER).is_file() else "/lab"
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [
        sys.executable,
        "-m",
        "jupyterlab",
        f"--ServerApp.root_dir={folder}",
        "--ServerApp.contents_manager_class=convrt_nb.course.lab.files.CourseFiles",
        f"--LabApp.default_url={page}",
        f"--LabApp.app_settings_dir={LAB_SETTINGS}",
        f"--LabApp.extra_labextensions_path={LAB_SETTINGS / 'extensions'}",
        "--LabApp.extension_manager=readonly",
        *(["--allow-root"] if as_root else []),
        *options,
    ]
