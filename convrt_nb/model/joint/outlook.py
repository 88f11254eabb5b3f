"""What a fit keeps of the fading model: enough to draw its newest days, and to forecast."""

from dataclasses import dataclass, replace

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.bands.pointwise import FadingBand, standard_deviation
from convrt_nb.model.joint import waves
from convrt_nb.model.joint.fading import Edge
from convrt_nb.model.linalg.threads import one_thread
from convrt_nb.model.renewal import convolve
from convrt_nb.model.specification import Curves, Settings

SUSCEPTIBLE = 5
"""Those left to infect on the central path, as a multiple of all that it has infected."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The posterior from the day ``first`` of a series to the horizon after its last count."""

    first: int
    infections: Floats
    """Up to the last count, after a lead-in."""
    imported: Floats
    log_rt: Floats
    """On each day after the last count."""
    log_rt_sd: Floats
    """On each day from ``first`` to the horizon."""
    covariance: Floats
    """Of the last log infections that bear on the future, then of `log_rt`."""
    counting_sd: float
    reporting_sd: float
    week_sd: float
    half_life: float
    """The days over which the correlation of log Rt with itself falls to a half."""

    @classmethod
    @one_thread()
    def of(cls, edge: Edge) -> "Outlook":
        window, days = edge.window, len(edge.log_infections)
        basis = window.basis[: days + waves.HORIZON]
        recent = edge.linear.log_infections(basis[:days])[-window.lead :]
        onward, shown = np.vstack([recent, basis[days:]]), basis[window.lead :]
        sds = np.hypot(edge.sds, 0 if edge.shared is None else edge.shared.sds)
        return cls(
            first=window.first,
            infections=np.exp(edge.log_infections),
            imported=window.imported,
            log_rt=basis[days:] @ edge.coefficients,
            log_rt_sd=np.sqrt(np.maximum((shown @ edge.covariance * shown).sum(axis=1), 0)),
            covariance=onward @ edge.covariance @ onward.T,
            counting_sd=float(edge.noise[0]),
            reporting_sd=float(edge.noise[1]),
            week_sd=float(sds[-1]),
            half_life=waves.half_life(sds**2 @ window.correlations[:, 0]),
        )

    def newest_rt(self, generation: Floats) -> float:
        """On the day of the last count."""
        infectors = (self.infections + self.imported)[-len(generation) :]
        return float(self.infections[-1] / (infectors @ generation[::-1]))

    def run(self, generation: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """Rt after the last count, and infections from a lead-in before it, for each column of
        ``errors``, whose rows are the first of `covariance`.

        The prior allows for the usual end of a wave. A path that outgrows the central one uses up
        more of those who can be infected, which brings it down again.
        """
        lead, lags = len(self.covariance) - waves.HORIZON, len(generation) - 1
        errors = np.pad(errors, ((0, 0), (1, 0)))  # The central path comes first.
        rt = np.exp(self.log_rt[: len(errors) - lead, None] + errors[lead:])
        infections = np.vstack([self.infections[-lead:, None] * np.exp(errors[:lead]), rt])
        imported = np.pad(self.imported[-lags:], (0, len(rt)), mode="edge")
        from_outside = np.convolve(imported, generation, mode="valid")
        so_far = infections[:lead].sum(axis=0) + self.infections[:-lead].sum() + self.imported.sum()
        oldest_first = generation[:0:-1].copy()
        for day in range(len(rt)):
            pressure = oldest_first @ infections[lead + day - lags : lead + day] + from_outside[day]
            rt[day] *= np.exp(-np.maximum(so_far / so_far[0] - 1, 0) / SUSCEPTIBLE)
            infections[lead + day] = rt[day] * pressure
            so_far += infections[lead + day]
        return rt[:, 1:], infections[:, 1:]


def settling_days(delay: Floats) -> int:
    """How many of the newest days are still waiting for their reports."""
    return max(14, int(np.searchsorted(np.cumsum(delay), 0.95)))


def hand_over(curves: Curves, outlook: Outlook, settings: Settings) -> Curves:
    """An estimate whose newest days are the outlook's, and whose earlier days are as they were.

    The infections pass gradually from one to the other. Rt and the expected reports are worked out
    from them, so that all three agree.
    """
    lead, first = settings.lead, outlook.first
    known, days = len(outlook.infections) - lead, len(curves.rt) - first
    ahead = min(days - known, waves.HORIZON)
    later = outlook.run(settings.generation, np.zeros((lead + ahead, 1)))[1][lead:, 0]
    newest = _held(np.concatenate([outlook.infections, later]), lead + days)
    imported = _held(outlook.imported, lead + days)

    own = min(max(settling_days(settings.delay), len(settings.generation)), waves.MEMORY // 3)
    ramp = np.clip((np.arange(days) - known + 2.5 * own) / (1.5 * own), 0, 1)
    weight = ramp**2 * (3 - 2 * ramp)
    before = np.concatenate([newest[:lead], curves.infections[first:]])
    infections = before + np.pad(weight, (lead, 0)) * (newest - before)
    infections[lead:][weight == 1] = newest[lead:][weight == 1]

    def implied(x: Floats) -> Floats:
        pressure = convolve(x + imported, settings.generation)[lead:]
        rt = x[lead:] / np.maximum(pressure, 1e-300)
        return np.array([rt, x[lead:], pressure, convolve(x, settings.delay)[lead:]])

    joined = np.array([curves.rt, curves.infections, curves.pressure, curves.expected])
    # Where the earlier curves do not quite agree with each other, that difference fades out too.
    ratio = (joined[:, first:] + 1e-9) / (implied(before) + 1e-9)
    recent = implied(infections) * ratio ** (1 - weight)
    joined[:, first:] = np.where(weight > 0, recent, joined[:, first:])
    rt, weight = joined[0], np.pad(weight, (first, 0))

    sd = np.log1p(2 * standard_deviation(curves.band) / np.maximum(curves.rt, 0.05)) / 2
    sd += weight * (np.pad(_held(outlook.log_rt_sd, days), (first, 0)) - sd)
    band = FadingBand(rt, curves.band, sd, weight)
    return replace(
        curves, rt=rt, band=band, infections=joined[1], pressure=joined[2], expected=joined[3]
    )


def _held(values: Floats, days: int) -> Floats:
    return np.pad(values[:days], (0, max(days - len(values), 0)), mode="edge")
