"""Shares and concentrations: values whose size says nothing of their noise."""

from dataclasses import replace

import numpy as np
import pandas as pd

from convrt_nb.checks import as_numbers
from convrt_nb.errors import InputError, warn
from convrt_nb.model.observation.kinds import Measure
from convrt_nb.model.observation.reports import Reports
from convrt_nb.series import calendar
from convrt_nb.series.types import Kind, Numbers


def checked(given: Numbers, kind: Kind, notes: list[str]) -> Numbers:
    """The values, with one for each day that has several samples. What is assumed is noted."""
    values = as_numbers(given, "counts")
    if (values < 0).any():
        raise InputError(
            f"A {kind} cannot be negative, as {np.nanmin(values):g} is. Give the values themselves "
            "and not their logs, with 0 for one that is too low to measure and NaN for none."
        )
    if kind == "share" and (values > 100).any():
        warn(
            f"A share of {np.nanmax(values):g} is neither a proportion nor a percentage. It is "
            "fitted as a rate, on any scale. If the values are counts, leave kind= out."
        )
    if kind == "share" or not isinstance(given, pd.Series) or not len(values):
        return given
    days = calendar.day_numbers(given.index, "counts")[0]
    first = np.unique(days, return_index=True)[1]
    if len(first) == len(days):
        return given
    notes.append("samples of one day are averaged")
    samples = pd.Series(values).groupby(days)
    logs = pd.Series(np.log(np.where(values > 0, values, np.nan))).groupby(days)
    several = np.exp(logs.mean()).where((samples.min() > 0) & (samples.count() > 1), samples.mean())
    return pd.Series(np.asarray(several), given.index[first], name=given.name)


def rescaled(reports: Reports, kind: Kind, notes: list[str]) -> Reports:
    """On the model's scale, with what the values show of their rounding and limit of detection."""
    measure = Measure.of(kind, reports.counts, reports.last_day)
    reports = replace(reports, counts=reports.counts / measure.unit, measure=measure)
    weekly = reports.span[0] == 7
    notes.append(f"each {kind} is {'the average of its week' if weekly else 'that of one day'}")
    if kind == "share" and not weekly and np.median(np.diff(reports.last_day)) > 5:
        warn(
            "The shares are about a week or more apart, but not all on one weekday, so each is "
            "taken to be that of one day. Date a weekly share by its week's last day."
        )
    if below := measure.censored(reports.counts).sum():
        limit = measure.limit * measure.unit
        notes.append(f"{below} value(s) under {limit:.3g} are below the limit of detection")
    if measure.rounding > 0.05 * reports.counts[reports.counts > 0].min():
        notes.append(f"values are rounded to {measure.rounding * measure.unit:.3g}")
    return reports
