"""The unknowns θ of one window: what each stands for, and its prior."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas

from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.joint import streams
from convrt_nb.model.joint.prior import PriorPart
from convrt_nb.model.joint.sizes import Sizes
from convrt_nb.model.joint.window import HORIZON, Linear, Window, drift_weeks
from convrt_nb.model.observation.kinds import TYPICAL
from convrt_nb.model.specification import Settings

KNOT_SPACING = 3
START_SD = 5.0
"""Of the first log infections about their guess: next to no knowledge."""
JUMP_SD = 1.0
"""Of a jump in log Rt, and of its level where jumps or imports can hold it away from zero."""
WEEKDAY_SD = 0.05
"""The typical sd of a weekday's log effect. Its log has an sd of 1, as has that of each noise."""
_WEEK = np.eye(7) - 1 / 7
Block = tuple[slice, Floats]
"""Some of the unknowns, and their covariance at a size of one."""


@dataclass(frozen=True, eq=False)
class Course:
    """What other locations say of the `course_blocks`, which all share."""

    mean: Floats
    covariance: Floats
    sds: Floats
    """The size of each shared block."""
    own_share: float
    """The share of the typical variances that is left to the location itself."""


@dataclass(frozen=True, eq=False)
class Belief:
    """A Gaussian for the coefficients of the declared jumps, and then of the covariates."""

    mean: Floats
    covariance: Floats

    @classmethod
    def usual(cls, settings: Settings, pooled: bool = False) -> "Belief":
        """In a pool, the covariates' belong to the shared course."""
        sds = [*[JUMP_SD] * len(settings.jumps), *[JUMP_SD * (not pooled)] * _covariates(settings)]
        return cls(np.zeros(len(sds)), np.diag(np.square(sds)))


class Terms:
    """θ holds, in order: the coefficients of a spline for log Rt and of the covariates, each week's
    error of reporting, the effects of `Linear`, the sizes of jumps, the level of log Rt, and how
    the infections start.

    ``jumps`` has a column for each jump that was found: the chance that it has happened by each
    day. ``belief`` is the prior of the `regressors`, if it is not the usual one.
    """

    def __init__(
        self,
        window: Window,
        jumps: Floats | None = None,
        shared: Course | None = None,
        belief: Belief | None = None,
    ) -> None:
        settings, seeds, behind, reach = window.settings, window.seeds, window.behind, window.reach
        self.window, self.shared = window, shared
        self.today = settings.lead + window.last - window.days.start
        day = np.arange(self.today + 1 + HORIZON)
        self.jumps = np.zeros((len(day), 0)) if jumps is None else jumps

        self.blocks = course_blocks(settings, reach)
        self.knots, self.weeks = self.blocks[0][0], self.blocks[len(settings.parts)][0]
        self.course, self.course_blocks = slice(self.blocks[-1][0].stop), len(self.blocks)
        self.effects = slice(self.weeks.stop, self.weeks.stop + len(window.no_effects))
        self.weekdays = slice(self.course.stop, self.course.stop + 7)
        self.found = slice(self.effects.stop, self.effects.stop + self.jumps.shape[1])
        self.blocks += [(self.weekdays, _WEEK * (settings.weekday is not False))]
        levels, first = [], self.effects.start
        for stream in window.streams.values():
            levels.append(first + stream.level)
            self.blocks += [
                (slice(first + stream.weekdays.start, levels[-1]), _WEEK * stream.weekday)
            ]
        self.blocks += [(self.found, np.eye(self.jumps.shape[1]))]

        ahead = max(-int(window.age.min()), 0)  # The days that only a stream reaches.
        regressors = _regressors(window, day, self.today + ahead)
        free = regressors.any() or settings.imported is not None
        free = free or any(prior.jump_rate for prior in settings.priors)
        start = np.vander(day - seeds, 2, increasing=True) * (day < seeds)[:, None]
        sds = [*[JUMP_SD] * int(free), START_SD, JUMP_SD / settings.generation_days]
        level = self.found.stop + len(settings.jumps)
        self.regressors = np.r_[self.found.stop : level, self.knots.stop : self.weeks.start]
        """Where the coefficients of the declared jumps lie, and then those of the covariates."""
        self.belief = belief or Belief.usual(settings, shared is not None)
        self._dense = [(self.regressors, self.belief.covariance)] * bool(len(self.regressors))
        """The parts of the prior whose size is not learnt, beside `_variances`."""
        self._variances = np.pad(np.square(sds), (level, 0))
        self._variances[levels] = START_SD**2
        self._known = np.flatnonzero(self._variances)

        ago = np.minimum(self.today + (behind or 0) - day, settings.lead + reach)
        columns, values = _spline(ago)
        at = np.r_[self.found, self.regressors, level : len(self._variances)]
        columns = np.hstack([columns, 0 * day[:, None] + at])
        values = np.hstack([values, self.jumps, regressors, np.ones((len(day), int(free)))])
        values = np.hstack([values * (day >= seeds)[:, None], start])
        self._runs = values, columns
        self.fitted = self.basis(slice(len(window.guess)))
        """The `basis` of the window's own days."""
        self._transposed = self.fitted.T
        self._weeks = (window.first.age[:, None] + (behind or 0)) // 7 == range(-(-reach // 7))
        self._unseen = (HORIZON - ahead) // KNOT_SPACING
        """So many of the latest knots bear on no value."""
        self.mean = np.zeros(len(self._variances))
        """Of θ before the counts."""
        self.mean[self.regressors] = self.belief.mean
        if shared is not None:
            self.mean[self.course] = shared.mean
            self._dense.append((np.r_[self.course], shared.covariance))

    def basis(self, days: slice) -> sparse.csr_array:
        """From θ to `Linear.log_rt`, on some of the days from the lead-in to the horizon."""
        values, columns = (each[days] for each in self._runs)
        runs = values.ravel(), columns.ravel(), values.shape[1] * np.arange(len(values) + 1)
        return sparse.csr_array(runs, (len(values), len(self._variances)))

    def sizes(self) -> Sizes:
        """A candidate for each prior, with a size for each of `covariances`; none has jumps."""
        course = course_sizes(self.window.settings, self.shared.own_share if self.shared else 1)
        series = self.window.series
        noises = [sd for each in series for sd in TYPICAL[each.reports.measure.kind]]
        typical = [*[WEEKDAY_SD] * len(series), 0, *noises]
        rest = np.tile(typical, (len(course.typical), 1))
        return Sizes.of(np.hstack([course.typical, rest]), np.hstack([course.doubt, rest > 0]))

    def design(self, linear: Linear) -> Floats:
        """From θ to the data."""
        design = (self._transposed @ linear.by_rt.T).T
        design[self.window.rows[-1], self.weeks] = self._weeks
        design[:, self.effects] = linear.near.by_effects
        return design

    def noise(self, sds: Floats, position: int) -> Floats:
        """Among all the sizes, those of the noise of one of the window's series: a and s."""
        return sds[len(self.blocks) + 2 * position :][:2]

    def covariances(self, linear: Linear, design: Floats) -> tuple[Floats, Floats]:
        """The covariance that each block, and then each noise, gives the data at a size of one;
        and the covariance that is known."""
        window, settings = self.window, self.window.settings
        past = np.asfortranarray(design[:, self._unseen : self.knots.stop])
        roots = (_root(part, past.shape[1], settings.generation_days) for part in settings.parts)
        curves = (blas.dtrmm(1, root, past, side=1) for root in roots)  # past @ root, but faster
        parts = np.zeros((len(self.blocks) + 2 * len(window.rows), len(design), len(design)))
        empty = iter(parts)
        for each in curves:
            np.matmul(each, each.T, out=next(empty))
        for at, block in self.blocks[len(settings.parts) :]:
            part, (moved,) = next(empty), np.nonzero(design[:, at].any(axis=1) & block.any())
            if len(moved):  # Most blocks bear on the rows of one series alone.
                rows = slice(moved[0], moved[-1] + 1)
                part[rows, rows] = design[rows, at] @ block @ design[rows, at].T
        for rows in window.rows:
            np.fill_diagonal(next(empty)[rows, rows], 1 / linear.near.size[rows])
            np.fill_diagonal(next(empty)[rows, rows], 1 / linear.near.spans[rows])
        known = design[:, self._known] * np.sqrt(self._variances[self._known])
        known = known @ known.T + np.diag(linear.near.known) + window.revisions
        for among, covariance in self._dense:
            known += design[:, among] @ covariance @ design[:, among].T
        return parts, known

    def prior(self, sds: Floats) -> Floats:
        """The covariance of θ before the counts."""
        prior = np.diag(self._variances)
        for sd, (at, block) in zip(sds, self.blocks, strict=False):
            prior[at, at] += sd**2 * block
        for among, covariance in self._dense:
            prior[np.ix_(among, among)] += covariance
        return prior

    def times_prior(self, sds: Floats, vector: Floats) -> Floats:
        """``prior(sds) @ vector``, without the matrix."""
        product = self._variances * vector
        for sd, (at, block) in zip(sds, self.blocks, strict=False):
            product[at] += sd**2 * (block @ vector[at])
        for among, covariance in self._dense:
            product[among] += covariance @ vector[among]
        return product


def course_blocks(settings: Settings, days: int) -> list[Block]:
    """One for each part of each prior, on the spline's knots; one for the weeks' errors; and
    two for each stream, on the knots of its ratio: its drift, and its own weeks' errors.

    The covariates' coefficients lie between the knots and the weeks.
    """
    knots, weeks = (settings.lead + days + HORIZON) // KNOT_SPACING + 5, -(-days // 7)
    curves = [(slice(knots), _on_knots(p, knots, settings.generation_days)) for p in settings.parts]
    first = knots + _covariates(settings)
    blocks, size = [*curves, (slice(first, first + weeks), np.eye(weeks))], drift_weeks(days)
    for _ in settings.stream_lags:
        at = slice(blocks[-1][0].stop, blocks[-1][0].stop + size)
        blocks += [(at, streams.drift_covariance(size)), (at, np.eye(size))]
    return blocks


def course_sizes(settings: Settings, share: float) -> Sizes:
    """Of the `course_blocks`, at a share of their typical variances. A prior has only its own."""
    owners = [number for number, prior in enumerate(settings.priors) for _ in prior.parts]
    own = np.eye(len(settings.priors))[:, owners]
    doubt = own * [part.doubt for part in settings.parts]
    week_sd = np.array([prior.week_sd for prior in settings.priors])
    ratios = np.tile([streams.DRIFT_SD, streams.WEEK_SD], (len(own), len(settings.stream_lags)))
    typical = np.sqrt(share) * np.column_stack([own, week_sd, ratios])
    return Sizes.of(typical, np.column_stack([doubt, week_sd > 0, ratios > 0]))


def _covariates(settings: Settings) -> int:
    return 0 if settings.covariates is None else len(settings.covariates.names)


def _regressors(window: Window, day: Ints, newest: int) -> Floats:
    """A column for each declared jump, and for each covariate over its range. Each is centred on
    the days up to the ``newest``, so one that is constant there has no part in the fit."""
    settings = window.settings
    when = day + window.days.start - settings.lead
    jumps = np.array(settings.jumps)
    columns = 1.0 * (when[:, None] >= jumps) * (jumps <= when[newest])
    if (given := settings.covariates) is not None:
        values = given.values[when.clip(0, len(given.values) - 1)]
        columns = np.hstack([columns, values / np.where(given.ranges, given.ranges, 1)])
    columns -= columns[window.seeds]  # Exactly zero, where the mean would leave rounding.
    return columns - columns[window.seeds : newest + 1].mean(axis=0)


@lru_cache(maxsize=32)
def _on_knots(part: PriorPart, knots: int, generation_days: float) -> Floats:
    apart = KNOT_SPACING * np.arange(knots, dtype=float)
    return linalg.toeplitz(part.covariance(apart, generation_days))


@lru_cache(maxsize=32)
def _root(part: PriorPart, knots: int, generation_days: float) -> Floats:
    """The upper triangular R for which R Rᵀ is `_on_knots`, which reads the same backwards."""
    covariance = _on_knots(part, knots, generation_days)
    lower = np.linalg.cholesky(covariance + 1e-12 * covariance[0, 0] * np.eye(knots))
    return np.asfortranarray(lower[::-1, ::-1])


def _spline(ago: Ints) -> tuple[Ints, Floats]:
    """For days that lie so long before the last count, four knots each, and the values of their
    cubic B-splines. Later knots come first."""
    position = (HORIZON + ago[:, None]) / KNOT_SPACING
    distance = np.abs(position % 1 + 1 - np.arange(4))
    values = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    return position.astype(int) + np.arange(4), values
