"""Learn how large each part of a Gaussian model is, from the marginal likelihood.

That likelihood is the product of each count's probability given those before it, so it is the
record of the one-step predictions that the model would have made on every earlier day.
"""

import numpy as np
from scipy import special
from scipy.linalg import lapack

from convrt_nb.model.arrays import Floats


class Variances:
    """The sds of data whose covariance is Σ sds[i]² parts[i], plus a part that is fixed.

    The sds are the ``typical`` ones times exp(settings @ dials). Each row of ``dials`` is a way in
    which they may differ, and its setting has a standard normal prior. Each row of ``typical`` is a
    kind of series, with a prior probability in ``shares``. Each kind gets its most probable
    settings, and the variances are averaged over the kinds by their posterior probability.
    """

    def __init__(self, typical: Floats, shares: Floats, dials: Floats) -> None:
        self._typical, self._shares, self._dials = typical, shares, dials
        self._settings = np.zeros((len(typical), len(dials)))
        self.sds: Floats = typical[0]

    def improve(self, parts: Floats, fixed: Floats, data: Floats) -> None:
        """One scoring step for each kind, by the average information."""
        flat, misfits = parts.reshape(len(parts), -1), []
        for settings, variances in zip(self._settings, self._variances, strict=True):
            precision, log_determinant = invert((variances @ flat).reshape(fixed.shape) + fixed)
            weighted, slopes = precision @ data, self._dials * variances
            moved = 2 * slopes @ (parts @ weighted)
            gradient = moved @ weighted / 2 - slopes @ (flat @ precision.ravel()) - settings
            information = moved @ precision @ moved.T / 2 + np.eye(len(settings))
            misfit = data @ weighted + log_determinant + settings @ settings
            misfits.append(misfit + np.linalg.slogdet(information)[1])  # Laplace's approximation
            step = np.linalg.solve(information, gradient)
            settings += step / max(np.abs(step @ self._dials).max() / 0.7, 1)
        probabilities = special.softmax(np.log(self._shares) - np.array(misfits) / 2)
        self.sds = np.sqrt(probabilities @ self._variances)

    @property
    def _variances(self) -> Floats:
        return (self._typical * np.exp(self._settings @ self._dials)) ** 2


def invert(covariance: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the log of its determinant."""
    factor, failed = lapack.dpotrf(covariance, lower=True)
    if failed:  # Rounding, where the parts differ in size by many orders.
        values, vectors = np.linalg.eigh(covariance)
        values = np.maximum(values, 1e-14 * values[-1])
        return vectors / values @ vectors.T, float(np.log(values).sum())
    root = lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root, 2 * float(np.log(np.diag(factor)).sum())
