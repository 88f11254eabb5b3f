"""What the page keeps on disk, so that a reload finds the uploads and the controls as they were.

Each load of the page has a kernel of its own. The server lends them all one private folder, and
deletes it when it stops.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from convrt_nb.files.write import whole_file
from convrt_nb.widgets.explorer.sources import Data, uploaded


class Memory:
    def __init__(self, folder: str) -> None:
        self._folder = Path(folder)

    def add_upload(self, name: str, content: bytes) -> None:
        """The browser's name for a file is no safe path, so it is kept as text beside the bytes."""
        stem = hashlib.sha256(name.encode(errors="replace")).hexdigest()
        self._write(f"{stem}.data", content)
        self._write(f"{stem}.name", json.dumps(name).encode())

    def uploads(self) -> dict[str, Data]:
        names = {json.loads(p.read_bytes()): p for p in self._folder.glob("[!.]*.name")}
        return {
            name: uploaded(name, names[name].with_suffix(".data").read_bytes)
            for name in sorted(names)
        }

    def save(self, **notes: Any) -> None:
        """Dates become text, which `Form.set` reads."""
        self._write("notes.json", json.dumps(notes, default=str).encode())

    def notes(self) -> dict[str, Any]:
        path = self._folder / "notes.json"
        return json.loads(path.read_bytes()) if path.exists() else {}

    def _write(self, name: str, content: bytes) -> None:
        with whole_file(self._folder / name) as draft:
            draft.write_bytes(content)
