"""Give the site a wheel of this package, so that readers can install it with no repository."""

import importlib.metadata
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from sphinx.errors import ExtensionError

import convrt_nb
from convrt_nb.course.chapters import copy_book
from convrt_nb.course.site.hosts import WHEEL

TAGS = "Wheel-Version: 1.0\nGenerator: convrt-nb\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def pack(target: Path) -> Path:
    """Pack the package as it is installed, since a course folder has no source to build from."""
    installed = importlib.metadata.distribution("convrt-nb")
    if installed.version != convrt_nb.__version__:
        raise ExtensionError("convrt-nb's version has changed. Install it again with pip.")
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "convrt_nb")
        litter = shutil.ignore_patterns("__pycache__", ".*", "shipped")
        shutil.copytree(Path(convrt_nb.__file__).parent, package, ignore=litter)
        copy_book(package / "course/shipped")
        about = Path(folder, f"convrt_nb-{convrt_nb.__version__}.dist-info")
        licences = [f"licenses/{name}" for name in installed.metadata.get_all("License-File", [])]
        for name in ("METADATA", "entry_points.txt", *licences):
            (about / name).parent.mkdir(parents=True, exist_ok=True)
            (about / name).write_text(installed.read_text(name) or "", "utf-8")
        (about / "WHEEL").write_text(TAGS, "utf-8")
        command = [sys.executable, "-m", "wheel", "pack", folder, "--dest-dir", str(target)]
        if (run := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
            raise ExtensionError(f"The package's wheel could not be made:\n{run.stderr}")
    return target / WHEEL
