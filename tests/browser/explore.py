"""Run ``convrt-nb explore``, and work the Explorer's controls."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.browser.driver import PATIENCE


@contextmanager
def running_explore(folder, *arguments, **environment):
    """Run the command in a folder, and give the address that it prints and its process.

    It opens a browser only if the environment names one.
    """
    log = folder / "explore.log"
    command = [sys.executable, "-m", "convrt_nb", "explore", *map(str, arguments)]
    command += [] if "BROWSER" in environment else ["--no-browser"]
    variables = os.environ | environment
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=folder, env=variables, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (found := re.search(r"http://\S+(?=\n)", log.read_text())):
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield found[0], server.pid
    finally:
        server.terminate()
        server.wait(60)


def field(widget, label):
    return widget.root.get_by_label(label, exact=True)


def choose(widget, label, text):
    # ipywidgets shows each space of a menu's entry as a no-break space.
    entries = field(widget, label).locator("option").all_inner_texts()
    field(widget, label).select_option(index=[" ".join(t.split()) for t in entries].index(text))


def upload(widget, path):
    with widget.page.expect_file_chooser() as chooser:
        widget.root.get_by_role("button", name="Upload a file").press("Enter")
    chooser.value.set_files(path)


def refusal(widget):
    """Why the last upload was not loaded."""
    return widget.root.locator(".convrt-refusal")


def download(widget, label):
    with widget.page.expect_download(timeout=PATIENCE) as saved:
        widget.root.get_by_role("button", name=label).press("Enter")
    return saved.value
