"""The posterior of one window: linearise, learn the sizes, condition on the counts, and repeat."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from convrt_nb.errors import ConvergenceWarning, warn
from convrt_nb.model.arrays import Floats
from convrt_nb.model.joint.jumps import Jumps, find_jumps
from convrt_nb.model.joint.prior import YEAR
from convrt_nb.model.joint.sizes import Sizes, combined, whitener
from convrt_nb.model.joint.terms import JUMP_SD, Terms
from convrt_nb.model.joint.window import Linear
from convrt_nb.model.linalg.threads import one_thread

STEPS, LEARNING = 200, 15
"""The sizes are learnt in the first steps. Where the model is far from the counts, they would
follow the fit for ever."""
SETTLED = 0.01
"""The loop ends once no day's log infections move further than this. A day with few
reports, or under a millionth of the peak's, is so uncertain that it counts for less."""
ROUGH = 5
"""A fit that only prepares another, or is of days long past, may stop this many times sooner."""
Start = tuple[Floats, Floats, Sizes]
"""The log infections, the effects of `Linear` and the sizes of a fit to start from."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """A Gaussian in θ, which is exact for the `linear` model near its mode."""

    terms: Terms
    sizes: Sizes
    log_infections: Floats
    linear: Linear
    design: Floats
    whitener: Floats
    """Of the data, whose covariance is design @ prior @ design.T plus that of the noise."""
    mean: Floats

    @cached_property
    def prior(self) -> Floats:
        """The covariance of θ before the counts."""
        return self.terms.prior(self.sizes.sds)

    @cached_property
    def gain(self) -> Floats:
        """How θ moves with each of the whitened data."""
        return self.whitener @ self.design @ self.prior

    @property
    def edf(self) -> float:
        """The effective degrees of freedom of log Rt: how far its fit follows each datum."""
        curve = np.r_[: self.terms.weeks.start, self.terms.found.start : len(self.mean)]
        return float((self.whitener @ self.design * self.gain)[:, curve].sum())

    @property
    def log_rt(self) -> Floats:
        """On each of the window's days. It is the effective one, after any depletion."""
        return self.terms.fitted @ self.mean + self.linear.renewal.log_left

    @cached_property
    def by_theta(self) -> Any:
        """The slopes of `log_rt` by θ. Without depletion the matrix is sparse."""
        renewal, basis = self.linear.renewal, self.terms.fitted
        return basis if renewal.by_left is None else basis + renewal.back(renewal.by_left) @ basis

    @property
    def surprise(self) -> Floats:
        """The whitened data, less what the prior expected of them."""
        return self.whitener @ (self.linear.data - self.design @ self.terms.mean)

    @property
    def start(self) -> Start:
        return self.log_infections, self.mean[self.terms.effects], self.sizes

    def covariance(self, rows: Floats) -> Floats:
        """That of ``rows @ θ``."""
        explained = rows @ self.gain.T
        return rows @ self.prior @ rows.T - explained @ explained.T

    def curves(self) -> tuple[Floats, Floats, Floats]:
        """The slopes of `log_rt` and of the log infections by the terms of θ that move them, and
        the covariance of those terms."""
        used = np.flatnonzero(np.bincount(self.terms.fitted.indices))
        basis, explained = self.terms.fitted.toarray()[:, used], self.gain[:, used]
        by_rt = basis if sparse.issparse(self.by_theta) else self.by_theta[:, used]
        covariance = self.prior[used][:, used] - explained.T @ explained
        return by_rt, self.linear.renewal.forward(basis), covariance

    def sds(self) -> Floats:
        """Of `log_rt`, with the doubt about the date of each jump; and of the log infections."""
        passed, (*slopes, covariance) = self.terms.jumps[: len(self.log_infections)], self.curves()
        variances = np.array([np.einsum("ij,ij->i", rows @ covariance, rows) for rows in slopes])
        variances[0] += (passed * (1 - passed)) @ self.mean[self.terms.found] ** 2
        variances[0] += self.transmission_noise(self.by_theta)
        return np.sqrt(np.maximum(variances, 1e-12))

    def from_last_year(self) -> float:
        """How much lower the newest log Rt would be without the counts of over half a year ago."""
        old = self.whitener[:, self.terms.window.age > YEAR / 2]
        explained = old @ np.linalg.solve(old.T @ old, self.surprise @ old)
        return float((self.by_theta @ (explained @ self.gain))[self.terms.today])

    def transmission_noise(self, rows: Any) -> Floats:
        """The variance of ``rows @ θ`` that comes from chance in who infects whom. A fit that can
        jump follows that chance in a small outbreak.

        A geometric number of offspring has variance Rt (1 + Rt). It counts in full where log Rt is
        a half or more from zero, and so hardly at all in a season.
        """
        window, seeds, linear = self.terms.window, self.terms.window.seeds, self.linear
        jumps = window.settings.has_effects or any(p.jump_rate for p in window.settings.priors)
        if window.first.reports.measure.is_level or not jumps:
            return np.zeros(rows.shape[0])
        log_rt = (linear.log_rt + linear.renewal.log_left)[seeds:]
        seen = np.exp(self.log_infections[seeds:]) * window.share
        sharp = min(np.average((2 * log_rt) ** 2, weights=seen), 1)
        follows = rows @ self.gain.T @ self.whitener @ linear.by_rt[:, seeds:]
        return sharp * follows**2 @ (1 / (1 + seen * special.expit(-log_rt)))


def climb(
    terms: Terms, sizes: Sizes, log_infections: Floats, log_effects: Floats, settled: float
) -> Posterior:
    """Gauss–Newton steps to the mode, which are shortened if they swing to and fro."""
    damping, previous = 1.0, np.zeros(len(log_infections) + sizes.away.shape[1])
    for taken in range(STEPS):
        linear = terms.window.linearise(log_infections, log_effects)
        design = terms.design(linear)
        data, (parts, known) = linear.data - design @ terms.mean, terms.covariances(linear, design)
        before = sizes
        sizes = sizes.improved(parts, known, data, damping) if taken < LEARNING else sizes
        # The mean of a Gaussian, given data: K Aᵀ (A K Aᵀ + noise)⁻¹ data.
        root = whitener(combined(sizes.sds**2, parts, known))
        mean = terms.mean + terms.times_prior(sizes.sds, root @ data @ root @ design)

        # The slopes hold only nearby, so no day moves by more than one in a step.
        step = linear.renewal.forward(terms.fitted @ mean - linear.log_rt).clip(-1, 1)
        seen = np.exp(log_infections) * terms.window.most_seen
        matters = np.sqrt(seen / (seen + 10)) * seen / (seen + 1e-6 * seen.max())
        moves = np.append(matters * step, sizes.shifts(before) / 5)
        turn = moves @ previous / (previous @ previous + 1e-300)
        damping = damping / 2 if turn < -0.5 else min(1.2 * damping, 1) if turn > 0.8 else damping
        log_infections, previous = log_infections + damping * step, moves
        log_effects = log_effects + damping * (mean[terms.effects] - log_effects)
        if damping * np.abs(moves).max() < settled:
            break
    else:
        warn(
            f"The joint model stopped short of its optimum after {STEPS} steps, so the estimate "
            "may be off. Look for outliers in the counts, and for a change in how they are made.",
            ConvergenceWarning,
        )
    return Posterior(terms, sizes, log_infections, linear, design, root, mean)


@one_thread()
def fit_terms(terms: Terms, rough: float = 1, start: Start | None = None) -> Posterior:
    """The posterior, with the jumps that the counts call for if a prior allows any."""
    window = terms.window
    rates = np.array([prior.jump_rate for prior in window.settings.priors])
    sizes, settled = terms.sizes(), SETTLED * max(rough, ROUGH if rates.any() else 1)
    log_infections, log_effects, learnt = start or (window.guess, window.no_effects, sizes)
    if not rates.any():
        sizes = replace(sizes, away=learnt.away, probabilities=learnt.probabilities)
    fit = climb(terms, sizes, log_infections, log_effects, settled)
    return _with_jumps(fit, rates) if rates.any() else fit


def _with_jumps(fit: Posterior, rates: Floats) -> Posterior:
    """Each prior that allows jumps gets a second candidate, which has them."""
    terms, plain = fit.terms, fit.sizes
    count, column = len(rates), len(terms.blocks) - 1
    rows = np.append(np.arange(count), np.flatnonzero(rates))
    jumping = np.arange(len(rows)) >= count
    typical, doubt, away = plain.typical[rows], plain.doubt[rows], plain.away[rows]
    typical[jumping, column] = JUMP_SD
    # A rough curve explains a jump away, so the first search is under one of a quarter the size.
    away[jumping, : len(terms.window.settings.parts)] -= np.log(4)
    sizes = Sizes(typical, doubt, plain.log_prior[rows], away, jumping / jumping.sum())

    found: Jumps | None = None
    for _ in range(3):
        variances = np.average(sizes.each[jumping] ** 2, 0, sizes.probabilities[jumping] + 1e-12)
        variances[column] = 0
        parts, known = terms.covariances(fit.linear, fit.design)
        root = whitener(combined(variances, parts, known))
        before, found = found, find_jumps(terms, fit.linear, root, rates.max())
        if before is not None and found.resembles(before):
            break
        terms = Terms(terms.window, found.passed, terms.shared, terms.belief)
        sizes = replace(sizes, log_prior=plain.log_prior[rows] + jumping * found.log_prior)
        sizes = sizes if found.days else plain
        fit = climb(terms, sizes, fit.log_infections, fit.mean[terms.effects], SETTLED)
        if not found.days or (sizes := fit.sizes).probabilities[jumping].sum() < 0.01:
            break
    return fit
