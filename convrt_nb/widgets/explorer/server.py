"""Serve the page of ``convrt-nb explore`` with Voilà, to this computer alone."""

import json
import os
import secrets
import shutil
import signal
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Mapping
from contextlib import ExitStack
from html import escape
from pathlib import Path

import nbformat
from tornado.web import RequestHandler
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
_KERNELS = (
    # A browser that crashes cannot ask to stop its kernel. An open page's is never culled.
    "--MappingKernelManager.cull_idle_timeout=300",
    "--MappingKernelManager.cull_interval=60",
    "--KernelManager.shutdown_wait_time=0.5",  # It has nothing to save.
)


def serve(file: str | None, settings: Mapping[str, object], port: int, *, browser: bool) -> None:
    """Run until interrupted. ``settings`` are where the Explorer's controls start."""
    with tempfile.TemporaryDirectory(prefix="convrt-nb-") as name, ExitStack() as opener:
        notebook = _lay_out(Path(name), f"Page({file!r}, {name!r}, **{dict(settings)!r})")
        paths = [name, os.environ.get("JUPYTER_PATH")]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
        options = {"template": NAME, "allow_template_override": "NO", "show_tracebacks": True}
        flags = [f"--VoilaConfiguration.{key}={value}" for key, value in options.items()]
        flags += [f"--VoilaConfiguration.extension_allowlist={each}" for each in _EXTENSIONS]
        server = _Server(log_level="ERROR")
        server.initialize([str(notebook), *flags, *_KERNELS])
        if sys.platform != "win32":  # Closing the terminal must delete the uploads too.
            signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
        # Set last, these outrank a voila.json of the user's that names another address.
        server.ip, server.port, server.base_url = "127.0.0.1", port, "/"
        server.token = secrets.token_hex(24)
        server.tornado_settings = {"allow_remote_access": False}  # It then checks the Host header.
        server.tornado_settings["ws_ping_interval"] = 0  # No proxy lies between, to be kept awake.
        server.voila_configuration.prelaunch_hook = server.visited
        server.opener, server.opens, server.open_browser = opener, browser, True
        server.start()


class _Server(Voila):
    opens: bool
    opener: ExitStack
    """Closing it deletes the file through which the browser was opened."""

    def launch_browser(self) -> None:
        """Called once the port is known. Voilà's own would open the page without its token."""
        address = f"http://127.0.0.1:{self.port}/?token={self.token}"
        print(f"The page is at {address}\nStop it with Ctrl+C.", file=sys.stderr, flush=True)
        if self.opens:
            # Other users of the computer can read a browser's command line, but not this folder.
            # Ubuntu's browsers are snaps, which read only the parts of home that are not hidden.
            home = Path.home() if sys.platform == "linux" else None
            parent = home if home and os.access(home, os.W_OK) else None
            folder = tempfile.TemporaryDirectory(prefix="convrt-nb-opening-", dir=parent)
            page = Path(self.opener.enter_context(folder), "open.html")
            redirect = f'<meta http-equiv="refresh" content="0;url={escape(address)}">'
            page.write_text(redirect, encoding="utf-8")
            threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()

    def visited(self, request: RequestHandler, **_: object) -> None:
        """Called for each load of the page, once its token has been accepted."""
        # Reading this sets the cookie with which a page that is closing asks to stop its kernel.
        request.xsrf_token  # noqa: B018
        self.opener.close()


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
