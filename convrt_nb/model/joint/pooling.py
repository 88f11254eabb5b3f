"""Locations share their recent course: log Rt is a curve common to all, plus each one's own.

So is each week's error of reporting, since a holiday delays reports everywhere at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint import waves
from convrt_nb.model.joint.fading import Course, Edge, on_counts
from convrt_nb.model.joint.variances import Variances, invert
from convrt_nb.model.joint.window import Window
from convrt_nb.model.linalg.threads import one_thread

HALF = np.sqrt(0.5)
"""Half of each part's variance is taken to be shared, until the counts say otherwise."""


@dataclass(frozen=True, eq=False)
class _Evidence:
    """The log likelihood of the shared coefficients f, as f·score − f·information·f / 2."""

    information: Floats
    score: Floats


@one_thread()
def courses(alone: Sequence[Edge]) -> list[Course]:
    """For each location, the shared course as all the others know it.

    Its own counts enter when it is fitted, so none is used twice.
    """
    window, evidence = alone[0].window, [_evidence(edge) for edge in alone]
    information = np.sum([each.information for each in evidence], axis=0)
    score = np.sum([each.score for each in evidence], axis=0)
    sds = _shared_sds(information, score, window)
    values, vectors = np.linalg.eigh(np.tensordot(sds**2, window.correlations, 1))
    kept = values > 1e-12 * values[-1]
    root, found = vectors[:, kept] * np.sqrt(values[kept]), []
    for edge, own in zip(alone, evidence, strict=True):
        known = np.eye(kept.sum()) + root.T @ (information - own.information) @ root
        covariance = root @ invert(known)[0] @ root.T
        mean = covariance @ (score - own.score)
        found.append(Course(mean, covariance, sds, _own_share(edge, mean), edge.window.behind))
    return found


def _evidence(edge: Edge) -> _Evidence:
    """A location whose counts swing more, or are noisier, says less of the shared course.

    Its own design must not be used here. That depends on the course that the location took, so
    between locations that part ways it differs just as their data do. Least squares would explain
    the gap as a huge shared course acting through the two designs, and the more surely the more
    locations there are. So each location's fit and residuals are restated in the steady design.
    """
    window, linear, own = edge.window, edge.linear, HALF * edge.sds
    design = window.steady_design()
    data = linear.data + (design - linear.design) @ edge.coefficients
    common, others = np.hsplit(design, [window.correlations.shape[1]])
    covariance = common @ np.tensordot(own**2, window.correlations, 1) @ common.T
    covariance += np.tensordot(edge.noise**2, linear.noises, 1) + np.diag(edge.stray)
    covariance += (others * window.other_variances) @ others.T
    weighted = common.T @ invert(covariance)[0]
    return _Evidence(weighted @ common, weighted @ data)


def _own_share(edge: Edge, course: Floats) -> float:
    """A location keeps its half of the variance, and more where it swings and the others do not."""
    knots = slice(len(course) - waves.WEEKS)
    own, shared = edge.coefficients[knots], course[knots]
    explained = float(shared @ shared) / max(float(own @ own), 1e-12)
    return max(1 - explained, HALF**2)


def _shared_sds(information: Floats, score: Floats, window: Window) -> Floats:
    """The sd of each shared part, learnt from all locations."""
    # The evidence, written as a few independent data with a variance of one.
    values, vectors = np.linalg.eigh(information)
    kept = values > 1e-9 * values[-1]
    scales, directions = np.sqrt(values[kept]), vectors[:, kept].T
    parts = on_counts(scales[:, None] * directions, window.correlations)
    learnt = Variances(HALF * waves.typical_sds(window.generation), waves.SHARES, waves.DIALS)
    for _ in range(12):
        learnt.improve(parts, np.eye(len(scales)), directions @ score / scales)
    return learnt.sds
