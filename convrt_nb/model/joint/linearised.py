"""The joint model near one curve of infections: least squares in the step δ of log infections."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import vstack

from convrt_nb.model import renewal
from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.priors import Shape, log_prior, whitening
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.rows import Rows, differences
from convrt_nb.model.observation.noise import deviance
from convrt_nb.model.poisson import TINY

JUMP_SD = 0.6
"""The prior sd of a jump in log Rt."""
LEVEL_SD = 4.5
"""A faint pull of each day's log Rt towards zero, for stretches that the counts do not inform."""
SEED_SD = 0.01
"""Before the first Rt, the growth rate of infections is steady to within this."""


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays the same from one linearisation to the next."""

    counts: Floats
    operator: Rows
    """K, with the weekday effects."""
    generation: Floats
    imports: Floats
    guess: Floats
    """Rough log infections."""
    anchor: Floats
    """The pull of each day's log infections towards the guess."""
    most_dispersion: float
    """Any more would be the fit's own misfit, taken for noise."""
    _whitenings: dict[Shape, tuple[Rows, float]] = field(default_factory=dict)

    def whitening(self, shape: Shape) -> tuple[Rows, float]:
        if shape not in self._whitenings:
            self._whitenings[shape] = whitening(shape, self.guess[len(self.generation) :])
        return self._whitenings[shape]


@dataclass(frozen=True, eq=False)
class Jumps:
    """A set of jumps in log Rt."""

    timing: Floats
    """One row a jump: the probability that it is each of the daily changes."""
    log_prior: float = 0.0

    def resembles(self, other: "Jumps") -> bool:
        mine, theirs = (np.sort(jumps.timing.argmax(axis=1)) for jumps in (self, other))
        return len(mine) == len(theirs) and bool((np.abs(mine - theirs) <= 1).all())


@dataclass(frozen=True, eq=False)
class Candidate:
    """The fit under one prior and one set of jumps."""

    shape: Shape
    scale: float
    jumps: Jumps
    step: Floats
    sizes: Floats
    """Of the jumps."""
    size_covariance: Floats
    responses: Floats
    """One row a jump: how δ follows its size."""
    inflation: float
    """The factor on the dispersion, and on σ², that suits this fit best."""
    evidence: float
    """The log of the marginal likelihood times the prior."""


class Linearised:
    """Rows of residuals with unit variance: the counts, the faint anchors, and the prior."""

    def __init__(self, problem: Problem, log_infections: Floats, dispersion: float) -> None:
        self.problem, self.log_infections, self.dispersion = problem, log_infections, dispersion
        infections, operator, counts = np.exp(log_infections), problem.operator, problem.counts
        lags, size = len(problem.generation) - 1, len(infections)
        pressure = np.convolve(infections + problem.imports, problem.generation, mode="valid")
        self.log_rt = log_infections[lags:] - np.log(pressure)
        self.rt_rows = renewal.log_rt_jacobian(infections, problem.generation, problem.imports)
        self.changes = np.diff(self.log_rt)
        self._change_rows = differences(size - lags, 1).times(self.rt_rows)

        # The variance has a floor under a count far above its mean, but the score stays exact.
        mean = operator @ infections + TINY
        sd = np.sqrt(dispersion * np.maximum(mean, 0.1 * counts))
        surprise = (counts / mean - 1) * sd / dispersion
        self.count_rows = operator.with_values(
            operator.values * infections[operator.columns] / sd[:, None]
        )
        bends = differences(lags + 1, 2)
        seeds = Rows.from_runs(bends.first, bends.values / SEED_SD, size)
        pull = np.sqrt(problem.anchor)
        blocks = {
            self.count_rows: surprise,
            seeds: -(seeds @ log_infections),
            self.rt_rows.with_values(self.rt_rows.values / LEVEL_SD): -self.log_rt / LEVEL_SD,
            Rows.from_runs(np.arange(size), pull[:, None], size): pull
            * (problem.guess - log_infections),
        }
        self._rows = vstack([rows.sparse for rows in blocks], format="csr")
        self._target = np.concatenate(list(blocks.values()))
        self._gram = banded.add(*(rows.gram(np.ones(len(rows.first))) for rows in blocks))
        self._score = self._target @ self._rows
        # Squares give the change in the loss; its level is the deviance.
        self._offset = float(deviance(counts, mean).sum() / dispersion - surprise @ surprise)
        self._freedom = max(float(np.minimum(3 * mean, 1).sum()) - 2, 1)
        self._priors: dict[Shape, tuple[Rows, Floats]] = {}

    def prior_rows(self, shape: Shape) -> tuple[Rows, Floats]:
        """E, which takes δ to the change in T d, and the band of EᵀE."""
        if shape not in self._priors:
            rows = self.problem.whitening(shape)[0].times(self._change_rows)
            self._priors[shape] = rows, rows.gram(np.ones(len(self.changes)))
        return self._priors[shape]

    def hessian(self, shape: Shape, scale: float) -> Floats:
        return banded.add(self._gram, self.prior_rows(shape)[1] / scale**2)

    def solve(
        self, factor: banded.Cholesky, shape: Shape, scale: float, timing: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """δ with no jump, then its response to a jump of 1 at each timing; a row each.

        Also gives the residuals that each leaves: of the counts and anchors, and of the prior.
        """
        rows = self.prior_rows(shape)[0]
        targets = self.problem.whitening(shape)[0].sparse @ np.vstack([-self.changes, timing]).T
        scores = rows.transposed @ targets / scale**2
        scores[:, 0] += self._score
        steps = factor.solve_each(scores.T)
        misfit = self._rows @ steps.T
        misfit[:, 0] -= self._target
        return steps, misfit.T, (rows.sparse @ steps.T - targets).T / scale

    def fit(self, shape: Shape, scale: float, jumps: Jumps) -> Candidate:
        """The best δ and jump sizes, and their evidence by Laplace's approximation."""
        factor = banded.Cholesky(self.hessian(shape, scale))
        steps, misfit, roughness = self.solve(factor, shape, scale, jumps.timing)
        squares = misfit @ misfit.T + roughness @ roughness.T
        covariance, volume = np.zeros((0, 0)), float(factor.log_determinant())
        if len(jumps.timing):
            values, vectors = np.linalg.eigh(squares[1:, 1:])
            values = np.maximum(values, 0) + JUMP_SD**-2
            covariance = (vectors / values) @ vectors.T
            volume += np.log(values * JUMP_SD**2).sum()
        sizes = -covariance @ squares[0, 1:]
        total = max(squares[0, 0] + sizes @ squares[0, 1:] + self._offset, 0)

        volume += 2 * (len(self.changes) * np.log(scale) - self.problem.whitening(shape)[1])
        dispersion = self.dispersion * total / self._freedom
        inflation = min(max(dispersion, 1), self.problem.most_dispersion) / self.dispersion
        evidence = -0.5 * (total / inflation + self._freedom * np.log(inflation) + volume)
        evidence += jumps.log_prior + log_prior(scale * np.sqrt(inflation))
        step = steps[0] + sizes @ steps[1:]
        return Candidate(
            shape, scale, jumps, step, sizes, covariance, steps[1:], inflation, evidence
        )
