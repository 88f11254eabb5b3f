"""Checks of single arguments, with messages that name the argument."""

import reprlib
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np
import pandas as pd

from convrt_nb.errors import InputError
from convrt_nb.model.arrays import Floats


def positive(value: object, name: str, *, or_zero: bool = False) -> float:
    """Return a finite number above zero as a float."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not (np.isfinite(number) and (number > 0 or (or_zero and number == 0))):
        bound = "from 0 up" if or_zero else "above 0"
        raise InputError(f"{name} must be a finite number {bound}, not {reprlib.repr(value)}.")
    return number


def whole(value: object, name: str, low: int, high: int) -> int:
    """Return a whole number that lies in a range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name} must be a whole number from {low} to {high:,}, not {reprlib.repr(value)}."
        )
    return int(value)


def one_of(value: object, name: str, choices: Collection[object]) -> None:
    """Refuse a value that is not among the choices."""
    if not (isinstance(value, str | bool | np.bool_ | None) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise InputError(f"{name} must be one of {listed}; not {reprlib.repr(value)}.")


def probability_level(level: object) -> float:
    """Return the level of a band."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95; not {level!r}.")
    return float(level)


def is_other_table(value: object) -> bool:
    """Whether this is a table of another library than pandas, such as polars."""
    return hasattr(type(value), "columns") and not isinstance(value, pd.DataFrame)


def as_numbers(values: object, name: str) -> Floats:
    """Copy a sequence into a one-dimensional float array, with NaN for what is missing."""
    if is_other_table(values):
        raise InputError(
            f"{name} is a table, not one series. Read its dates and counts with "
            "read_counts(table), or with read_locations(table) for estimate_many."
        )
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"found values of type {array.dtype}")
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        numbers = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a sequence of numbers: {error}.") from None
    if numbers.ndim != 1:
        raise InputError(f"{name} must be one sequence of numbers, not of shape {numbers.shape}.")
    return numbers


def frozen(array: Floats) -> Floats:
    """A read-only copy."""
    copy = np.array(array)
    copy.flags.writeable = False
    return copy


def random_generator(seed: object) -> np.random.Generator:
    """The generator for a seed."""
    return np.random.default_rng(whole(seed, "seed", 0, 2**128))
