"""Moving files between the reader's computer and the kernel. Both directions need a kernel."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from convrt_nb.errors import InputError
from convrt_nb.files.source import MAX_BYTES

HERE = Path(__file__).parent


class Upload(anywidget.AnyWidget):
    """A button that sends a file in pieces.

    Jupyter drops the connection at a message of over 10 MiB, and ipywidgets' own FileUpload sends
    a file as one message. `on_file` is called with the name and the bytes. If it raises
    `InputError`, the message is shown beside the button.
    """

    _esm = (HERE / "upload.js").read_text(encoding="utf-8")
    _css = """
        .convrt-widget .convrt-fields > :has(> .convrt-refusal:not(:empty)) { flex-basis: 100%; }
        .convrt-refusal:not(:empty) { margin: 4px 0; padding-left: 8px; font-weight: 600; }
        .convrt-refusal { border-left: 4px solid #d55e00; overflow-wrap: anywhere; }
    """
    limit = traitlets.Int(MAX_BYTES).tag(sync=True)

    def __init__(self, on_file: Callable[[str, bytes], None]) -> None:
        super().__init__()
        self._on_file = on_file
        self._received = bytearray()
        self.on_msg(self._receive)

    def _receive(self, _: Any, message: dict[str, Any], buffers: list[bytes]) -> None:
        if message["first"]:
            self._received.clear()
        self._received += b"".join(buffers)
        if not message["last"]:
            return
        content, self._received = bytes(self._received), bytearray()
        with _failure_sent(self, {}):
            if message["size"] > self.limit:
                raise InputError(
                    f"The file is larger than {self.limit / 1e6:g} MB. "
                    "Keep only the columns and locations that you need."
                )
            if len(content) != message["size"]:
                raise InputError("The file did not arrive whole. Upload it again.")
            self._on_file(message["name"], content)
            self.send({})


class Export(anywidget.AnyWidget):
    """Buttons that download files, and any `code` to read and to copy.

    `downloads` maps each button's label to a function that gives a file's name and bytes.
    """

    _esm = (HERE / "export.js").read_text(encoding="utf-8")
    labels: Any = traitlets.List().tag(sync=True)
    code = traitlets.Unicode().tag(sync=True)

    def __init__(self, downloads: Mapping[str, Callable[[], tuple[str, bytes]]]) -> None:
        super().__init__(labels=list(downloads))
        self._downloads = downloads
        self.add_class("convrt-export")
        self.on_msg(self._download)

    def _download(self, _: Any, request: dict[str, Any], buffers: list[bytes]) -> None:
        with _failure_sent(self, request):
            name, content = self._downloads[request["label"]]()
            self.send(request | {"name": name}, [content])


@contextmanager
def _failure_sent(widget: anywidget.AnyWidget, reply: dict[str, Any]) -> Iterator[None]:
    """If the block fails, answer the browser with the reason, so that it stops waiting."""
    try:
        yield
    except InputError as error:
        widget.send(reply | {"error": str(error)})
    except Exception as error:
        widget.send(reply | {"error": f"Something went wrong: {error!r}"})
        raise
