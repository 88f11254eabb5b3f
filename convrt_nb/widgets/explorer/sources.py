"""The counts that the Explorer's Data menu offers: simulated, the caller's own, or uploaded."""

import io
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import files
from convrt_nb.errors import collected_warnings
from convrt_nb.widgets.explorer.analysis import Data

EXAMPLES = {"Simulated: weekly": "versioned", "Simulated: daily": "daily"}


def examples() -> dict[str, Data]:
    example = cr.simulate_nhsn()
    return {
        label: _data(
            "the simulated NHSN data",
            partial(getattr, example, name),
            f"source = cr.simulate_nhsn().{name}  # simulated",
            example.rt,
        )
        for label, name in EXAMPLES.items()
    }


def uploaded(name: str, content: bytes) -> Data:
    code = f"source = {name!r}  # Put the file in this folder, or give its path."
    try:
        return _data(name, lambda: io.BytesIO(content), code)
    except cr.InputError as error:
        raise cr.InputError(f"{name} was not loaded. {error}") from None


def own(counts: Any, truth: pd.Series | None, encoding: str | None) -> dict[str, Data]:
    if isinstance(counts, Mapping | list | tuple | np.ndarray):
        raise cr.InputError("The Explorer needs dates. Give a file, or a Series on dates.")
    name, code = "Your counts", "source = ...  # Put here the counts that you gave to explorer()."
    path = name
    if isinstance(counts, str | os.PathLike):
        path = os.fspath(counts)
        name, code = os.path.basename(path), f"source = {path!r}"
    return {name: _data(path, lambda: counts, code, truth, encoding)}


def _data(
    name: str,
    source: Callable[[], Any],
    code: str,
    truth: pd.DataFrame | pd.Series | None = None,
    encoding: str | None = None,
) -> Data:
    """Parse a source now, so that a bad one is refused, and see whether its text is in doubt."""
    data = Data(
        name, lambda text: files.open_table(source(), encoding=text or encoding), code, truth
    )
    with collected_warnings() as doubts:
        data.table()
    guessed = tuple(text for text, _ in doubts if "encoding" in text)
    return replace(data, guessed=guessed, doubts=tuple(t for t, _ in doubts if t not in guessed))
