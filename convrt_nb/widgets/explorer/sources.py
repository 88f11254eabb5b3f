"""The counts that the Explorer's Data menu offers: simulated, the caller's own, or uploaded."""

import io
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import convrt_nb as cr
from convrt_nb import files
from convrt_nb.errors import collected_warnings

EXAMPLES = {"Simulated: weekly": "versioned", "Simulated: daily": "daily"}


@dataclass(frozen=True, eq=False)
class Data:
    """A source of counts, which is parsed when it is first needed."""

    name: str
    source: Callable[[], Any]
    code: str
    """The line of Python that sets ``source`` to it."""
    truth: pd.DataFrame | pd.Series | None = None
    """The Rt behind simulated counts: one series, or a column for each location."""
    encoding: str | None = None
    pathogen: str | None = None
    """The key of the preset that it was simulated with."""
    _parsed: dict[str, tuple[files.Table, tuple[str, ...]]] = field(default_factory=dict)

    def table(self, encoding: str | None = None, **selection: Any) -> files.Table:
        """The table, with its rows taken as by `Table.select`. Each is made once."""
        return self._parse(encoding, selection)[0]

    def doubts(self, encoding: str | None = None, **selection: Any) -> tuple[str, ...]:
        """The warnings from making that table."""
        return tuple(
            dict.fromkeys(self._parse(encoding, {})[1] + self._parse(encoding, selection)[1])
        )

    def _parse(
        self, encoding: str | None, selection: dict[str, Any]
    ) -> tuple[files.Table, tuple[str, ...]]:
        if (key := repr((encoding, selection))) not in self._parsed:
            with collected_warnings() as doubts:
                if selection:
                    table = self.table(encoding).select(**selection)
                else:
                    table = files.open_table(self.source(), encoding=encoding or self.encoding)
            if not table.dated:
                raise cr.InputError("The Explorer needs dates, and these counts have day numbers.")
            self._parsed[key] = table, tuple(text for text, _ in doubts)
        return self._parsed[key]


def examples() -> dict[str, Data]:
    example = cr.simulate_nhsn()
    return {
        label: Data(
            "the simulated NHSN data",
            partial(getattr, example, name),
            f"source = cr.simulate_nhsn().{name}  # simulated",
            example.rt,
            pathogen="flu",
        )
        for label, name in EXAMPLES.items()
    }


def uploaded(name: str, content: Callable[[], bytes]) -> Data:
    code = f"source = {name!r}  # Put the file in this folder, or give its path."
    return Data(name, lambda: io.BytesIO(content()), code)


def own(counts: Any, truth: pd.Series | None, encoding: str | None) -> dict[str, Data]:
    if isinstance(counts, Mapping | list | tuple | np.ndarray):
        raise cr.InputError("The Explorer needs dates. Give a file, or a Series on dates.")
    name, code = "Your counts", "source = ...  # Put here the counts that you gave to explorer()."
    path = name
    if isinstance(counts, str | os.PathLike):
        path = os.fspath(counts)
        name, code = os.path.basename(path), f"source = {path!r}"
    return {name: Data(path, lambda: counts, code, truth, encoding)}
