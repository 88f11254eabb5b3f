"""What a fit keeps of its newest posterior: enough to nowcast, forecast and describe itself."""

from dataclasses import dataclass

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.pending import Pending
from convrt_nb.model.joint.pooling import Evidence
from convrt_nb.model.joint.posterior import Posterior
from convrt_nb.model.joint.sizes import whitener
from convrt_nb.model.joint.window import MEMORY
from convrt_nb.model.observation.kinds import Measure
from convrt_nb.model.specification import Settings

SHARED_KNOTS = 32
"""Pooled locations share their draws of so many of the common course's latest knots. They reach
from the horizon to five weeks before the last count."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The posterior from the day ``first`` of a series to the horizon after its last count."""

    first: int
    infections: Floats
    """Up to the last count, after a lead-in."""
    imported: Floats
    log_rt: Floats
    """On each day after the last count, were everyone susceptible."""
    pending: Floats
    """The mean of `Pending`, for the counts that are not final."""
    covariance: Floats
    """Of the last log infections that bear on the future, then of `log_rt`, then of `pending`."""
    loadings: Floats
    """In a pool, how those move with independent errors of the common course, one a column."""
    weekdays: Floats
    measure: Measure
    counting_sd: float
    day_sd: float
    week_sd: float
    shared_week_sd: float
    """The part of `week_sd` that all pooled locations have at once."""
    drop_rate: float
    behind: int
    """In a pool, the days from the last count to the newest of all."""
    from_others: float
    """How much of the newest log Rt is owed to other locations, and how much to last year."""
    from_last_year: float
    prior: str
    """The name of the prior whose part is the largest, once the counts have weighed them."""
    pooled: bool
    half_life: float
    """The days over which the correlation of log Rt with itself falls to a half."""
    smoothness: float
    """One over the prior variance of a day's change in log Rt."""

    @classmethod
    def of(cls, fit: Posterior, alone: Evidence | None = None) -> "Outlook":
        terms, window, settings = fit.terms, fit.terms.window, fit.terms.window.settings
        known, days = terms.today + 1, len(fit.log_infections)
        recent = fit.linear.renewal.back(np.eye(settings.lead, days, known - settings.lead))
        rows = np.vstack([recent @ terms.fitted, terms.basis(slice(known, None)).toarray()])
        log_rt, pending, own = rows[settings.lead :] @ fit.mean, Pending(fit), len(rows)
        rows = np.vstack([rows, pending.rows])
        before, by_data = rows @ fit.prior @ rows.T, rows @ fit.gain.T
        before[own:, own:] += pending.noise
        by_data[own:] += pending.with_data
        *sds, week_sd = fit.sizes.sds[: len(settings.parts) + 1]
        counting_sd, day_sd = fit.sizes.sds[-2:]
        if terms.shared is not None:
            *sds, week_sd = np.hypot([*sds, week_sd], terms.shared.sds[: len(sds) + 1])
        lags = np.arange(MEMORY, dtype=float)
        parts = [part.covariance(lags, settings.generation_days) for part in settings.parts]
        covariance = np.square(sds) @ parts
        falling = np.minimum.accumulate(covariance / covariance[0])
        owners = [prior for prior in settings.priors for _ in prior.parts]
        shares = np.square(sds) * [part[0] for part in parts]
        return cls(
            first=window.days.start,
            infections=np.exp(fit.log_infections[:known]),
            imported=window.imported[:known],
            log_rt=log_rt,
            pending=pending.mean,
            covariance=before - by_data @ by_data.T,
            loadings=_loadings(fit, rows, by_data),
            weekdays=np.exp(fit.mean[terms.weekdays]),
            measure=window.first.reports.measure,
            counting_sd=float(counting_sd),
            day_sd=float(day_sd),
            week_sd=float(week_sd),
            shared_week_sd=float(terms.shared.sds[len(sds)]) if terms.shared else 0.0,
            drop_rate=float(shares @ [prior.drop_rate for prior in owners] / shares.sum()),
            behind=window.behind or 0,
            from_others=fit.log_rt[terms.today] - alone.log_rt if alone else 0.0,
            from_last_year=alone.from_last_year if alone else fit.from_last_year(),
            prior=owners[int(np.argmax(shares))].name,
            pooled=terms.shared is not None,
            half_life=float(np.interp(-0.5, -falling, lags)),
            smoothness=float(0.5 / max(covariance[0] - covariance[1], 1e-16)),
        )

    def run(
        self, settings: Settings, errors: Floats, imports: Floats, factors: Floats | float = 1.0
    ) -> tuple[Floats, Floats]:
        """Rt after the last count, and infections from a lead-in before it, for each column of
        ``errors``, whose rows are the first of `covariance`, and each daily rate of ``imports``.

        ``factors`` scale each day's Rt.
        """
        lead, generation = settings.lead, settings.generation
        lags, oldest_first = len(generation) - 1, generation[:0:-1].copy()
        rt = np.exp(self.log_rt[: len(errors) - lead, None] + errors[lead:])
        rt *= np.reshape(factors, (-1, 1))
        infections = np.vstack([self.infections[-lead:, None] * np.exp(errors[:lead]), rt])
        arrived = np.convolve(np.pad(self.imported[-lags:], (0, len(rt))), generation, "valid")
        to_come = np.convolve(np.ones(len(rt)), generation)
        population = settings.population or np.inf
        so_far = infections[:lead].sum(axis=0) + self.infections[:-lead].sum()
        for day in range(len(rt)):
            pressure = oldest_first @ infections[lead + day - lags : lead + day]
            pressure += arrived[day] + to_come[day] * imports
            if settings.population is not None:  # Solved for those who are left after the day.
                rt[day] *= np.maximum(population - so_far, 0) / (population + rt[day] * pressure)
            infections[lead + day] = rt[day] * pressure
            so_far += infections[lead + day]
        return rt, infections


def _loadings(fit: Posterior, rows: Floats, by_data: Floats) -> Floats:
    """The covariance with the common course's latest knots, once whitened, of quantities that move
    with θ by ``rows``, and with the whitened data by ``by_data``."""
    if (shared := fit.terms.shared) is None:
        return np.zeros((len(rows), 0))
    before = shared.covariance[:, :SHARED_KNOTS]
    explained = fit.whitener @ fit.design[:, : len(before)] @ before
    among = before[:SHARED_KNOTS] - explained.T @ explained
    # The lift keeps out the directions that a very smooth course does not have.
    root = whitener(among + 1e-7 * among.max() * np.eye(SHARED_KNOTS))
    return (rows[:, : len(before)] @ before - by_data @ explained) @ root.T
