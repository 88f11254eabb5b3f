"""Learn how large each part of a Gaussian model is, from the marginal likelihood.

That likelihood is the probability of the data before any curve is fitted to them. It is high where
the sizes let the model expect data like these, and not much else.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special
from scipy.linalg import lapack

from convrt_nb.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Sizes:
    """The sds of data whose covariance is Σ sds[i]² parts[i], plus a part that is known.

    Each row is a candidate. Its sds are ``typical * exp(doubt * away)``, where ``away`` has a
    standard normal prior. The variances are averaged over the candidates by their probabilities.
    """

    typical: Floats
    doubt: Floats
    log_prior: Floats
    away: Floats
    probabilities: Floats

    @classmethod
    def of(cls, typical: Floats, doubt: Floats) -> "Sizes":
        """Before any data, with equally probable candidates."""
        even = np.ones(len(typical)) / len(typical)
        return cls(typical, doubt, np.log(even), np.zeros(typical.shape), even)

    @cached_property
    def each(self) -> Floats:
        """The sds of each candidate."""
        return self.typical * np.exp(self.doubt * self.away)

    @cached_property
    def sds(self) -> Floats:
        return np.sqrt(self.probabilities @ self.each**2)

    def shifts(self, before: "Sizes") -> Floats:
        """How far the log of each sd has moved. One far below its typical size hardly counts."""
        slight = self.typical.max(axis=0) / 5 + 1e-4
        return np.log((self.sds + slight) / (before.sds + slight))

    def improved(self, parts: Floats, known: Floats, data: Floats, length: float = 1) -> "Sizes":
        """One Newton step of this length for each candidate, by the average information."""
        flat, steps, evidence = parts.reshape(len(parts), -1), [], []
        for variances, doubt, away in zip(self.each**2, self.doubt, self.away, strict=True):
            root = whitener(combined(variances, parts, known))
            precision, surprise = root.T @ root, root @ data
            weighted, slopes = surprise @ root, doubt * variances
            moved = slopes[:, None] * (parts @ weighted)
            surplus = moved @ weighted - slopes * (flat @ precision.ravel())
            information = 2 * moved @ precision @ moved.T + np.eye(len(away))
            # Laplace's approximation to the integral over the sizes.
            misfit = surprise @ surprise + away @ away + np.linalg.slogdet(information)[1]
            evidence.append(np.log(root.diagonal()).sum() - misfit / 2)
            # The average information is too low for a part that the data do not show.
            information += np.diag(doubt * np.maximum(-surplus, 0))
            step = lapack.dgesv(information, surplus - away)[2]
            steps.append(length * step / max(np.abs(doubt * step).max(), 1))
        probabilities = special.softmax(self.log_prior + evidence)
        return replace(self, away=self.away + steps, probabilities=probabilities)


def combined(variances: Floats, parts: Floats, known: Floats) -> Floats:
    """The covariance of the data."""
    return (variances @ parts.reshape(len(parts), -1)).reshape(known.shape) + known


def whitener(covariance: Floats) -> Floats:
    """The lower triangular W for which WᵀW is the inverse of a covariance."""
    factor, failed = lapack.dpotrf(covariance, lower=True)
    jitter = 1e-14
    while failed and jitter < 1:  # Rounding, where the parts differ in size by many orders.
        lifted = covariance + jitter * np.diag(np.diag(covariance))
        (factor, failed), jitter = lapack.dpotrf(lifted, lower=True), 100 * jitter
    return lapack.dtrtri(factor, lower=True)[0]


def square_root(covariance: Floats, least: float = 1e-9) -> Floats:
    """A matrix R for which R Rᵀ is the covariance, less the directions that have under the
    ``least`` share of the largest variance."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > least * values[-1]
    return vectors[:, kept] * np.sqrt(values[kept]) * np.where(vectors[-1, kept] < 0, -1, 1)
