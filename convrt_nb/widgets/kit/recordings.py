"""A widget's frames for the site, kept on disk so that the package's examples are drawn once."""

import base64
import functools
import json
import os
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple, ParamSpec, TypeVar

from convrt_nb.files.write import whole_file

VARIABLE = "CONVRT_FRAMES"
"""Names the folder. The site's build sets it, to one that is named after the package's source."""
_example: ContextVar[str | None] = ContextVar("example", default=None)
_Arguments = ParamSpec("_Arguments")
_Widget = TypeVar("_Widget")


class Recording(NamedTuple):
    reel: bytes
    marks: list[int]
    """For each panel, the most marks that any frame has."""


def example_is_kept(make: Callable[_Arguments, _Widget]) -> Callable[_Arguments, _Widget]:
    """Mark a function whose widget, given no arguments, depends on nothing but the package.

    Kept frames are not drawn again, so drawing one must change nothing else that the page shows.
    """

    @functools.wraps(make)
    def call(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Widget:
        before = _example.set(None if arguments or keywords else make.__name__)
        try:
            return make(*arguments, **keywords)
        finally:
            _example.reset(before)

    return call


def kept_or(record: Callable[[], Recording]) -> Recording:
    """The kept frames of the example that is being made, or else those recorded now."""
    name, folder = _example.get(), os.environ.get(VARIABLE)
    if not (name and folder):
        return record()
    path = Path(folder, f"{name}.json")
    try:
        kept = json.loads(path.read_bytes())
        return Recording(base64.b64decode(kept["reel"]), kept["marks"])
    except (OSError, ValueError):  # It is not there, or it is damaged.
        pass
    reel, marks = record()
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as draft:
        draft.write_text(json.dumps({"reel": base64.b64encode(reel).decode(), "marks": marks}))
    return Recording(reel, marks)
