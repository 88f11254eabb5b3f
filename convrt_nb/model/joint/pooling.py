"""Locations share their recent course: log Rt is a curve common to all, plus each one's own.

So is each week's error of reporting, since a holiday delays reports everywhere at once; and so is
the drift of each stream, as when a wave moves from children to the old. A covariate has one effect
in all of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4
from weakref import WeakValueDictionary

import numpy as np

from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.posterior import Posterior, Start
from convrt_nb.model.joint.sizes import combined, square_root, whitener
from convrt_nb.model.joint.terms import JUMP_SD, Course, course_blocks, course_sizes
from convrt_nb.model.joint.window import MEMORY
from convrt_nb.model.linalg.threads import one_thread
from convrt_nb.model.specification import Settings

HALF = 0.5
"""This share of each part's variance is taken to be common to all, until the counts say more."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one location's counts say of the shared course f:  data = design @ f + N(0, I)."""

    design: Floats
    data: Floats
    curve: Floats
    """The coefficients of its own log Rt."""
    behind: int
    """The days from its last count to the newest of all."""
    start: Start
    log_rt: float
    """The newest, from its own counts."""
    from_last_year: float

    @classmethod
    @one_thread()
    def of(cls, alone: Posterior) -> "Evidence":
        """A location whose counts swing more, or are noisier, says less of the shared course.

        Its own design must not be used here. That depends on the course that the location took, so
        between locations that part ways it differs just as their data do. Least squares would
        explain the gap as a huge shared course acting through the two designs, and the more surely
        the more locations there are. So its fit and residuals are restated in the design of a
        steady epidemic.
        """
        terms, window, variances = alone.terms, alone.terms.window, alone.sizes.sds**2
        level = np.full(len(window.guess), np.log(np.exp(window.guess).mean()))
        design = terms.design(window.linearise(level, alone.mean[terms.effects]))
        data = alone.linear.data + (design - alone.design) @ alone.mean
        variances[: terms.course_blocks] *= 1 - HALF
        parts, known = terms.covariances(alone.linear, design)
        covariates = JUMP_SD * design[:, terms.knots.stop : terms.weeks.start]
        root = whitener(combined(variances, parts, known - covariates @ covariates.T))
        common, curve = design[:, terms.course], alone.mean[terms.knots]
        newest = alone.log_rt[terms.today], alone.from_last_year()
        return cls(root @ common, root @ data, curve, window.behind or 0, alone.start, *newest)


@dataclass(frozen=True, eq=False)
class Pool:
    """The posterior of the shared course, from the evidence of all locations."""

    mean: Floats
    covariance: Floats
    sds: Floats
    """The size of each shared block."""
    covariates: slice
    """Where their coefficients lie."""
    ranges: Floats
    """Of the covariates, over all the locations."""
    key: UUID

    @classmethod
    @one_thread()
    def of(cls, locations: Sequence[Evidence], settings: Settings) -> "Pool":
        information = sum(each.design.T @ each.design for each in locations)
        score = sum(each.data @ each.design for each in locations)
        # All the evidence, written as a few independent data with a variance of one.
        design = square_root(np.asarray(information)).T
        data = design @ score / (design**2).sum(axis=1)
        blocks, sizes = course_blocks(settings, MEMORY), course_sizes(settings, HALF)
        parts = np.array([design[:, at] @ block @ design[:, at].T for at, block in blocks])
        effects = slice(blocks[0][0].stop, blocks[len(settings.parts)][0].start)
        known = np.eye(len(data)) + JUMP_SD**2 * design[:, effects] @ design[:, effects].T
        for _ in range(12):
            sizes = sizes.improved(parts, known, data)
        prior = np.zeros(design.shape[1:] * 2)
        np.fill_diagonal(prior[effects, effects], JUMP_SD**2)
        for sd, (at, block) in zip(sizes.sds, blocks, strict=True):
            prior[at, at] += sd**2 * block
        root = square_root(prior)
        spread = whitener(np.eye(root.shape[1]) + root.T @ information @ root) @ root.T
        ranges = np.zeros(0) if settings.covariates is None else settings.covariates.ranges
        mean, covariance = spread @ score @ spread, spread.T @ spread
        return _one_copy(cls(mean, covariance, sizes.sds, effects, ranges, uuid4()))

    def without(self, own: Evidence) -> Course:
        """The shared course as all the other locations know it, by Woodbury's identity.

        A location's own counts enter when it is fitted, so none is used twice.
        """
        moves = own.design @ self.covariance
        root = whitener(np.eye(len(moves)) - moves @ own.design.T)
        moves = root @ moves
        mean = self.mean - root @ (own.data - own.design @ self.mean) @ moves
        # A location keeps its half of the variance, and more where it swings and the others do not.
        shared = mean[: len(own.curve)]
        own_share = max(1 - float(shared @ shared / (own.curve @ own.curve + 1e-12)), 1 - HALF)
        return Course(mean, self.covariance + moves.T @ moves, self.sds, own_share)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, tuple(vars(self).values())


Member = tuple[Pool, Evidence]
_POOLS: WeakValueDictionary[UUID, Pool] = WeakValueDictionary()


def _restored(*fields: Any) -> Pool:
    return _one_copy(Pool(*fields))


def _one_copy(pool: Pool) -> Pool:
    """Each fit that a worker sends back holds the pool, and thousands of copies would not fit."""
    return _POOLS.setdefault(pool.key, pool)
