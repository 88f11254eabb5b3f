"""The newest days under a prior in which growth fades: the posterior of log Rt and infections."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint import waves
from convrt_nb.model.joint.variances import Variances, invert
from convrt_nb.model.joint.window import Linear, Window
from convrt_nb.model.linalg.threads import one_thread

NOISE = np.array([0.5, 0.05, 0.03])
"""Typical sds: of counting noise beyond Poisson's, of a day's reporting, of a weekday's effect."""
NOISE_DIALS = 0.7 * np.eye(3)
OUTLIER = 3.0
"""A count further than so many sds from what the others predict has a bounded say."""
STEPS = 40
SETTLED = 0.003


@dataclass(frozen=True, eq=False)
class Course:
    """What other locations say of the coefficients that all share."""

    mean: Floats
    covariance: Floats
    sds: Floats
    """Of each shared part."""
    own_share: float
    """The share of the typical variances that is left to the location itself."""
    behind: int
    """The days from this location's last count to the newest of all."""


@dataclass(frozen=True, eq=False)
class Edge:
    """The posterior, on the days of a window."""

    window: Window
    log_infections: Floats
    linear: Linear
    coefficients: Floats
    covariance: Floats
    sds: Floats
    """Of each part of `waves.correlations` that is the location's own."""
    noise: Floats
    """The sd of each kind of `NOISE`."""
    stray: Floats
    """The variance that each count has besides: Poisson's, of revision, and as an outlier."""
    shared: Course | None


@one_thread()
def fit_edge(window: Window, shared: Course | None = None, start: Edge | None = None) -> Edge:
    """Gauss–Newton steps in the log infections, taking turns with steps in the sds."""
    correlations, size = window.correlations, window.correlations.shape[1]
    typical = waves.typical_sds(window.generation) * np.sqrt(
        1 if shared is None else shared.own_share
    )
    learnt = Variances(
        np.hstack([typical, np.tile(NOISE, (len(typical), 1))]),
        waves.SHARES,
        linalg.block_diag(waves.DIALS, NOISE_DIALS),
    )
    mean = np.zeros(window.basis.shape[1])
    given = np.diag(np.concatenate([np.zeros(size), window.other_variances]))
    if shared is not None:
        mean[:size], given[:size, :size] = shared.mean, shared.covariance
    log_infections = window.guess if start is None else start.log_infections
    outlying = np.zeros(len(window.counts))
    previous, damping = np.zeros(len(log_infections)), 1.0

    for _ in range(STEPS):
        linear = window.linearise(log_infections)
        design, data = linear.design, linear.data - linear.design @ mean
        parts = np.concatenate([on_counts(design, correlations), linear.noises])
        fixed = design @ given @ design.T + np.diag(linear.known_noise + outlying)
        for _ in range(2):
            learnt.improve(parts, fixed, data)
        precision, _ = invert(np.tensordot(learnt.sds**2, parts, 1) + fixed)
        outlying = _outlying(precision, data, outlying)
        sds, noise = np.split(learnt.sds, [len(correlations)])
        prior = given.copy()
        prior[:size, :size] += np.tensordot(sds**2, correlations, 1)
        coefficients = mean + prior @ (design.T @ (precision @ data))
        step = linear.log_infections(
            window.basis[: len(log_infections)] @ coefficients - linear.log_rt
        )
        if step @ previous < -0.5 * (previous @ previous):  # It is swinging to and fro.
            damping /= 2
        previous = step
        log_infections = log_infections + step * min(damping, 2 / max(np.abs(step).max(), 1e-9))
        if np.abs(step[-waves.HORIZON :]).max() < SETTLED:
            break
    explained = design @ prior
    posterior = prior - explained.T @ precision @ explained
    stray = linear.known_noise + outlying
    return Edge(window, log_infections, linear, coefficients, posterior, sds, noise, stray, shared)


def on_counts(design: Floats, correlations: Floats) -> Floats:
    """The covariance that each part gives the data, at an sd of one."""
    columns = design[:, : correlations.shape[1]]
    return columns @ correlations @ columns.T


def _outlying(precision: Floats, data: Floats, before: Floats) -> Floats:
    """The variance to add to each count, so that its pull is Huber's."""
    error = precision @ data / np.diag(precision)
    variance = np.maximum(1 / np.diag(precision) - before, 1e-12)
    return np.maximum(np.abs(error) * np.sqrt(variance) / OUTLIER - variance, 0)
