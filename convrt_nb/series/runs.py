"""Stretches of a daily series: the days around each, and runs of zeros."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from convrt_nb.model.arrays import Flags, Floats, Ints


def window(daily: Floats, before: int, after: int) -> Floats:
    """A row for each day, with so many days around it. Beyond the ends there is NaN."""
    padded = np.concatenate([np.full(before, np.nan), daily, np.full(after, np.nan)])
    return sliding_window_view(padded, before + after + 1)


def zero_runs(values: Floats) -> tuple[Ints, Ints]:
    """Where each run of zeros starts, and the place after its last."""
    edges = np.flatnonzero(np.diff(values == 0, prepend=False, append=False))
    return edges[::2], edges[1::2]


def within(start: Ints, stop: Ints, size: int) -> Flags:
    """Which of so many places lie in one of these runs."""
    edges = np.bincount(start, minlength=size + 1) - np.bincount(stop, minlength=size + 1)
    return np.cumsum(edges)[:-1] > 0
