"""Tune the tapered penalty by forward validation: predict each count from those before it."""

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.smoothness import Validation, refined_minimum
from convrt_nb.model.observation.noise import deviance
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.specification import Criteria, Settings

TAIL_GRID = 10 ** np.arange(0, 9.1, 0.5)


def predict_next(
    rt: Floats, pressure: Floats, effect: float, later: Reports, settings: Settings
) -> Floats:
    """The mean of the last of the ``later`` counts, for each of a stack of earlier Rt curves.

    Beyond the end of a curve, Rt stays at its last value.
    """
    known = settings.lead + 1  # Older days bear on nothing that is to come.
    stop = known + settings.lead + later.last_day[-1] + 1 - len(pressure)
    infections = np.zeros((*rt.shape[:-1], stop))
    infections[..., :known] = rt[..., -known:] * pressure[-known:]
    oldest_first = settings.generation[:0:-1]
    for day in range(known, stop):
        infections[..., day] = rt[..., -1] * (
            infections[..., day - len(oldest_first) : day] @ oldest_first
        )
        infections[..., day] = np.minimum(infections[..., day], 1e100)
    span = later.span[-1]
    shares = later.ascertainment[later.last_day[-1] + 1 - span : later.last_day[-1] + 1]
    row = np.convolve(shares, settings.delay[::-1])
    return effect * (infections[..., stop - len(row) :] @ row)


def tail_criteria(
    counts: Floats, predictions: Floats, typical: float, dispersion: float
) -> Criteria:
    """Score each γ of `TAIL_GRID` by its one-step-ahead predictions, one row a count.

    Seven errors are weak evidence, and the min rule's choice swings by orders of magnitude from
    day to day. The ``"auto"`` rule weighs them against a prior that γ is near ``typical``.
    """
    criterion = (np.log10(TAIL_GRID / typical) / 0.5) ** 2
    columns: dict[str, Floats] = {}
    choices = dict.fromkeys(("min", "1se"), refined_minimum(TAIL_GRID, criterion))
    if len(counts):
        errors = Validation(TAIL_GRID, deviance(counts[:, None], predictions))
        criterion += len(counts) * errors.mean / max(dispersion, errors.mean.min())
        columns = {"deviance": errors.mean, "se": errors.standard_error}
        choices = {rule: errors.choose(rule) for rule in choices}
    choices["auto"] = refined_minimum(TAIL_GRID, criterion)
    return Criteria(TAIL_GRID, columns | {"auto": criterion}, choices)
