"""The joint estimate: climb to the best fit, then average over priors and sets of jumps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from convrt_nb.errors import ConvergenceWarning, warn
from convrt_nb.model.arrays import Floats
from convrt_nb.model.convrt.two_stage import TwoStage
from convrt_nb.model.joint.average import average
from convrt_nb.model.joint.jumps import JumpSearch, exactly
from convrt_nb.model.joint.linearised import Candidate, Jumps, Linearised, Problem
from convrt_nb.model.joint.priors import SCALES, SCREENING, SHAPES, TYPICAL_SCALE, Shape
from convrt_nb.model.observation.reports import Reports
from convrt_nb.model.poisson import anchor_weights
from convrt_nb.model.specification import Criteria, Curves, Settings

SMOOTHNESS_RANGE = (0.25, 4e8)
"""Beyond these, Rt changes sevenfold in a day, or the equations lose all precision."""
NEGLIGIBLE = 2.5
"""A candidate this far below the best in log evidence ends the walk along σ."""
SETTLED = 0.05
"""Once no step of log infections is longer than this, one more linear step is enough."""


class Joint:
    """Its smoothness λ is 1/σ², where σ is the sd of a day's change in log Rt."""

    def __init__(self, reports: Reports, settings: Settings) -> None:
        self.settings = settings
        stages = TwoStage(reports, settings)
        self._first, self._weights, guess = stages.first, stages.weights, stages.guess
        operator = stages.operator.scaled(stages.first.effects)
        # The prior on log Rt holds these days too, so a fifth of the usual pull is enough.
        anchor = anchor_weights(operator.times_diagonal(guess), per_knot=5) / 5
        counts = stages.reports.counts
        self._problem = Problem(
            counts,
            operator,
            settings.generation,
            stages.imports,
            np.log(guess),
            anchor,
            2 * stages.first.dispersion,
        )
        # Change i leads to day i + 1 of log Rt, which starts a delay's length before the counts.
        before = len(settings.delay) - 1
        self._known = [before + day - 1 for day in settings.jumps if day < reports.days]
        seen = reports.reported_share(settings.delay) >= 0.5
        self._may_jump = np.concatenate([np.zeros(before, bool), seen[1:]])
        self._tuned: tuple[Curves, Criteria] | None = None

    def tune(self, rule: str) -> float | None:
        return self._tune()[0].smoothness

    def criteria(self) -> Criteria:
        return self._tune()[1]

    def fit(self, smoothness: float | None, tail_penalty: float | None, bands: str) -> Curves:
        if smoothness is None or (self._tuned and smoothness == self._tuned[0].smoothness):
            return self._tune()[0]
        return self._estimate(np.array([smoothness**-0.5]))[0]

    def _tune(self) -> tuple[Curves, Criteria]:
        self._tuned = self._tuned or self._estimate(SCALES)
        return self._tuned

    def _estimate(self, scales: Floats) -> tuple[Curves, Criteria]:
        guess = self._problem.guess
        start = np.maximum(np.log(self._first.infections), guess - 20)
        model = Linearised(self._problem, start, self._first.dispersion)
        known = Jumps(exactly(self._known, len(self._may_jump)))
        plain = best = _best(_walk(model, SCREENING, scales, TYPICAL_SCALE, known))
        model = self._climb(model, best)

        # A rough prior explains a jump away, so look for jumps under smoother ones.
        search_at = [plain.scale / 2, plain.scale / 8]
        for _ in range(3):
            plain = _best(_walk(model, SCREENING, scales, plain.scale, known))
            rivals = [plain]
            for scale in np.unique(np.clip(search_at, scales[0], scales[-1])):
                jumps = JumpSearch(model, scale, self._known, self._may_jump).run()
                if not any(jumps.resembles(rival.jumps) for rival in rivals):
                    rivals.append(_best(_walk(model, SCREENING, scales, scale, jumps)))
            previous, best = best, _best(rivals)
            model = self._climb(model, best)
            if best.jumps.resembles(previous.jumps):
                break
            search_at = [best.scale]

        candidates: list[Candidate] = []
        for rival in sorted(rivals, key=lambda rival: -rival.evidence):
            if rival.evidence > best.evidence - (20 if rival is plain else 5):
                for shape in SHAPES:
                    candidates += _walk(model, shape, scales, rival.scale, rival.jumps, candidates)
        curves, criteria = average(model, candidates, self.settings, self._first.weekday_effects)
        return replace(curves, weights=self._weights), criteria

    def _climb(self, model: Linearised, prior: Candidate) -> Linearised:
        """Gauss–Newton steps under one prior, within a trust region that shrinks if they cycle."""
        dispersion = model.dispersion * prior.inflation
        step, previous, limit = prior.step, np.zeros_like(prior.step), 1.0
        steady = 0
        for _ in range(300):
            longest = np.abs(step).max()
            if min(longest, limit) < SETTLED and 0.8 < dispersion / model.dispersion < 1.25:
                return model
            if step @ previous < -0.5 * (previous @ previous):
                limit, steady = max(min(limit, longest) / 2, SETTLED / 2), 0
            elif (steady := steady + 1) % 20 == 0:  # A long way to go, so widen it again.
                limit = min(2 * limit, 4)
            previous = step * min(1, limit / max(longest, 1e-12))
            moved = np.clip(model.log_infections + previous, -200, 200)
            model = Linearised(self._problem, moved, dispersion)
            step = model.fit(prior.shape, prior.scale, prior.jumps).step
        warn(
            "The joint fit stopped short of its optimum, so the estimate may be off. "
            'Look for outliers in the counts, or use method="convrt".',
            ConvergenceWarning,
        )
        return model


def _best(candidates: Sequence[Candidate]) -> Candidate:
    return max(candidates, key=lambda candidate: candidate.evidence)


def _walk(
    model: Linearised,
    shape: Shape,
    scales: Floats,
    start: float,
    jumps: Jumps,
    others: Sequence[Candidate] = (),
) -> list[Candidate]:
    """Fits along the grid of σ, both ways from ``start`` until the evidence has fallen away."""
    middle = int(np.abs(np.log(scales / start)).argmin())
    found = [model.fit(shape, scales[middle], jumps)]
    for side in (scales[middle + 1 :], scales[:middle][::-1]):
        last = found[0]
        for scale in side:
            falling = last is not _best(found)
            if falling and last.evidence < _best([*found, *others]).evidence - NEGLIGIBLE:
                break
            found.append(last := model.fit(shape, scale, jumps))
    return found
