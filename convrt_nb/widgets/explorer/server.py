"""Serve the page of ``convrt-nb explore`` with Voilà, to this computer alone."""

import json
import os
import secrets
import shutil
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Mapping
from html import escape
from pathlib import Path

import nbformat
from voila.app import Voila

NAME = "convrt-nb-explore"
"""Of the template, and of the kernel."""
_TEMPLATE = Path(__file__).with_suffix(".html.j2")
_EXTENSIONS = (
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
    "bqplot",
    "bqscales",
)


def serve(file: str | None, settings: Mapping[str, object], port: int, *, browser: bool) -> None:
    """Run until interrupted. ``settings`` are where the Explorer's controls start."""
    with tempfile.TemporaryDirectory(prefix="convrt-nb-") as name:
        folder = Path(name)
        notebook = _lay_out(folder, f"Page({file!r}, **{dict(settings)!r})")
        paths = [name, os.environ.get("JUPYTER_PATH")]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
        options = {"template": NAME, "allow_template_override": "NO", "show_tracebacks": True}
        flags = [f"--VoilaConfiguration.{key}={value}" for key, value in options.items()]
        flags += [f"--VoilaConfiguration.extension_allowlist={each}" for each in _EXTENSIONS]
        server = _Server(log_level="ERROR")
        server.initialize([str(notebook), *flags])
        # Set last, these outrank a voila.json of the user's that names another address.
        server.ip, server.port, server.base_url = "127.0.0.1", port, "/"
        server.token = secrets.token_hex(24)
        server.tornado_settings = {"allow_remote_access": False}  # It then checks the Host header.
        server.tornado_settings["websocket_ping_timeout"] = 30_000  # Or Tornado complains.
        server.opener = folder / "open.html" if browser else None
        server.open_browser = True
        server.start()


class _Server(Voila):
    opener: Path | None = None

    def launch_browser(self) -> None:
        """Called once the port is known. Voilà's own would open the page without its token."""
        address = f"http://127.0.0.1:{self.port}/?token={self.token}"
        print(f"The page is at {address}\nStop it with Ctrl+C.", file=sys.stderr, flush=True)
        if self.opener:
            # Other users of the computer can read a browser's command line, but not this file.
            redirect = f'<meta http-equiv="refresh" content="0;url={escape(address)}">'
            self.opener.write_text(redirect, encoding="utf-8")
            threading.Thread(
                target=webbrowser.open, args=[self.opener.as_uri()], daemon=True
            ).start()


def _lay_out(folder: Path, call: str) -> Path:
    """Write the template, a kernel that is this Python, and the notebook, whose path it gives."""
    template, kernel = folder / "voila/templates" / NAME, folder / "kernels" / NAME
    for each in (template, kernel, folder / "page"):
        each.mkdir(parents=True)
    shutil.copy(_TEMPLATE, template / "index.html.j2")
    (template / "conf.json").write_text(json.dumps({"base_template": "lab"}))
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    names = {"display_name": NAME, "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, **names}))
    notebook = nbformat.v4.new_notebook(
        cells=[
            nbformat.v4.new_code_cell(f"from convrt_nb.widgets.explorer.page import Page\n{call}")
        ],
        metadata={"kernelspec": {"name": NAME, **names}},
    )
    path = folder / "page/explore.ipynb"
    nbformat.write(notebook, path)
    return path
