"""Regression terms of log Rt: a step for each declared jump, and a slope for each covariate.

Their coefficients β are unknowns like the smooth part's, in the same posterior. So whatever the
smooth part could explain in their place widens their intervals.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import linalg

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.posterior import ROUGH, Posterior, fit_terms
from convrt_nb.model.joint.sizes import combined, whitener
from convrt_nb.model.joint.terms import JUMP_SD, Belief, Terms


def agreed(fits: Sequence[Posterior]) -> list[Posterior]:
    """The windows of one series, newest first, fitted again so that all have the same β.

    A value that two windows share counts once: the newer adds only what its other values say.
    """
    own = [_likelihood(fit, np.inf) for fit in fits]
    total = np.sum(own, axis=0)
    for fit, older in pairwise(fits):
        total -= _likelihood(fit, older.terms.window.last)
    before = np.eye(len(total)) / JUMP_SD**2
    mean = np.linalg.solve(before + _positive(total[:, :-1]), total[:, -1])

    def again(fit: Posterior, alone: Floats, rough: float) -> Posterior:
        """With the prior that its own values turn into that posterior."""
        if not fit.design[:, fit.terms.regressors].any():
            return fit
        precision = before + _positive((total - alone)[:, :-1])
        centre = mean + np.linalg.solve(precision, alone[:, :-1] @ mean - alone[:, -1])
        terms = Terms(fit.terms.window, belief=Belief(centre, linalg.inv(precision)))
        return fit_terms(terms, rough, fit.start)

    return [again(*each, ROUGH if n else 1) for n, each in enumerate(zip(fits, own, strict=True))]


def belief_of(fit: Posterior) -> Belief:
    """The posterior of β."""
    rows = np.eye(len(fit.mean))[fit.terms.regressors]
    return Belief(rows @ fit.mean, fit.covariance(rows) + np.diag(fit.transmission_noise(rows)))


def _likelihood(fit: Posterior, until: float) -> Floats:
    """What the values up to a day say of β: the information Xᵀ C⁻¹ X, and beside it the score
    Xᵀ C⁻¹ data. C is the covariance that everything but β gives them."""
    terms, window = fit.terms, fit.terms.window
    rows = np.flatnonzero(window.last - window.age <= until)
    if not len(rows):
        return np.zeros((len(terms.regressors), len(terms.regressors) + 1))
    columns = fit.design[:, terms.regressors]
    rest = combined(fit.sizes.sds**2, *terms.covariances(fit.linear, fit.design))
    rest -= columns @ terms.belief.covariance @ columns.T
    whitened = whitener(rest[np.ix_(rows, rows)]) @ np.c_[columns, fit.linear.data][rows]
    return whitened[:, :-1].T @ whitened


def _positive(information: Floats) -> Floats:
    """Two windows judge the noise of their shared values apart, so a difference of their
    informations can fall a little below zero."""
    values, vectors = np.linalg.eigh(information)
    return vectors * np.maximum(values, 0) @ vectors.T
