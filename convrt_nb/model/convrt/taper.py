"""The paper's tapered penalty on Rt's last daily steps, and the tuning of its weight γ.

γ is tuned by forward validation: each of the newest counts is predicted from those before it.
"""

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.smoothness import Validation, refined_minimum
from convrt_nb.model.observation.noise import deviance
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.renewal import quantile, renew
from convrt_nb.model.specification import Criteria, Settings

TAIL_GRID = 10 ** np.arange(0, 9.1, 0.5)


def taper_weights(reports: Reports, settings: Settings) -> Floats:
    """The weight of the step of Rt from each day to the next, lead-in included.

    The step that starts j days before the last count has weight 1/F(j), up to where the delay's
    distribution function F reaches 0.999. A known jump is not penalised.
    """
    cdf, reach = np.cumsum(settings.delay), max(quantile(settings.delay, 0.999), 1)
    before = settings.lead + reports.last_day[-1] - np.arange(settings.lead + reports.days - 1)
    weights = (before <= reach) / np.maximum(cdf[np.clip(before, 0, len(cdf) - 1)], 1e-3)
    weights[np.array(settings.jumps_within(reports.days), dtype=int) - 1] = 0
    return weights


def predict_next(
    rt: Floats, pressure: Floats, effect: float, later: Reports, settings: Settings
) -> Floats:
    """The mean of the last of the ``later`` counts, for each of a stack of earlier Rt curves.

    Beyond the end of a curve, Rt stays at its last value.
    """
    known = settings.lead + 1  # Older days bear on nothing that is to come.
    days = settings.lead + later.last_day[-1] + 1 - len(pressure)
    recent = rt.reshape(-1, len(pressure)).T[-known:]
    held = np.tile(recent[-1], (days, 1))
    infections = renew(held, settings.generation, recent * pressure[-known:, None])
    shares = later.ascertainment[: later.last_day[-1] + 1][-later.span[-1] :]
    row = np.convolve(shares, settings.delay[::-1])
    return effect * (row @ infections[-len(row) :]).reshape(rt.shape[:-1])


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
