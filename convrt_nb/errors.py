"""The errors and the warnings that the package raises."""

import importlib.util
import inspect
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class InputError(ValueError):
    """The input cannot be used. The message names the value and the remedy."""


class DataWarning(UserWarning):
    """The input was used, but something in it deserves a look."""


class ConvergenceWarning(UserWarning):
    """A solver stopped before it reached the optimum."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn, pointing at the first caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("convrt_nb.", "functools")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[tuple[str, type[Warning]]]]:
    """Hold back the warnings of a block. Afterwards the list has each of them once."""
    distinct: list[tuple[str, type[Warning]]] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("always", ConvergenceWarning)
        try:
            yield distinct
        finally:
            distinct.extend(dict.fromkeys((str(w.message), w.category) for w in caught))


class MissingExtraError(ModuleNotFoundError):
    """A library of an extra is not installed. The message gives the command that installs it."""

    @classmethod
    def of(cls, extra: str, module: str) -> Self:
        return cls(
            f"This needs convrt-nb's {extra!r} extra, and {module} is not installed. "
            f"{_how_to_install(extra)}",
            name=module,
        )

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows in place of a traceback."""
        return [str(self)]


def require(extra: str, *modules: str) -> None:
    """Raise `MissingExtraError` unless each of these modules could be imported."""
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise MissingExtraError.of(extra, module)


def _how_to_install(extra: str) -> str:
    """Name the place that this copy came from, which pip records: it is in no package index."""
    import importlib.metadata  # These are slow to load, and seldom needed.
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    pip = f"{python} -m pip install --only-binary :all:"
    try:
        record = importlib.metadata.distribution("convrt-nb").read_text("direct_url.json")
    except importlib.metadata.PackageNotFoundError:
        record = None
    if not record:
        return f'In a checkout of convrt-nb, run:\n    {pip} ".[{extra}]"'
    origin = json.loads(record)
    url = origin["url"]
    if vcs := origin.get("vcs_info"):
        url = url.replace("file:///", "file://localhost/")  # Older pips insist on a host.
        url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    if url.startswith("file:"):
        editable = "--editable " if origin.get("dir_info", {}).get("editable") else ""
        return f'Run:\n    {pip} {editable}"{url2pathname(urlsplit(url).path)}[{extra}]"'
    return f'Run:\n    {pip} "convrt-nb[{extra}] @ {url}"'
