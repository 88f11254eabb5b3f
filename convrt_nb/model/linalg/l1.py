"""Minimise a smooth convex loss plus λ‖Dθ‖₁, by a primal-dual interior-point method.

Write Dθ = p − n with p, n ≥ 0, and let z in (−λ, λ) be the multiplier of that equation. The
optimum has ∇loss + Dᵀz = s and p (λ − z) = n (λ + z) = θ s = 0, where s ≥ 0 holds θ above zero.
Newton's method follows these products down to zero, with Mehrotra's predictor and corrector.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from convrt_nb.errors import ConvergenceWarning, warn
from convrt_nb.model.arrays import Floats
from convrt_nb.model.linalg.nonnegative import step_to_boundary
from convrt_nb.model.linalg.rows import Rows

Derivatives = Callable[[Floats], tuple[Floats, Floats]]
"""The gradient of the loss, and the band of its Hessian."""


def minimise_l1(
    derivatives: Derivatives,
    difference: Rows,
    weight: float,
    start: Floats,
    tolerance: float,
    positive: bool,
) -> Floats:
    """Return the minimiser, to within ``tolerance`` in the objective.

    With ``positive``, θ stays above zero. Otherwise θ is a logarithm, and moves by at most 1.
    """
    rows, held = len(difference.first), len(start) * positive
    theta, steps = start.copy(), difference @ start
    # Start well inside: from too near the boundary, every step is cut short.
    product = 1 + 0.01 * weight + np.abs(derivatives(start)[0]).max() * max(start.max(), 1)
    margin = product / weight
    # The pairs whose products go to zero: (p, n, θ) and (λ − z, λ + z, s).
    primal = np.concatenate([steps.clip(0) + margin, (-steps).clip(0) + margin, start[:held]])
    dual = np.concatenate([np.full(2 * rows, weight), product / start[:held]])
    system = None
    for _ in range(400):
        gradient, hessian = derivatives(theta)
        system = system or _SaddleSystem(difference, hessian.shape[1], max(weight, 1) ** 0.5)
        ratio = primal / dual
        hessian[:held, 0] += 1 / ratio[2 * rows :]
        system.factor(hessian, ratio[:rows] + ratio[rows : 2 * rows])
        force = -gradient - difference.transposed_times((dual[rows : 2 * rows] - dual[:rows]) / 2)
        steps, gap = difference @ theta, primal @ dual

        target = np.zeros(len(primal))
        for is_corrector in (False, True):
            aim = target / dual
            pull = force.copy()
            pull[:held] += target[2 * rows :] / theta[:held]
            move, dz = system.solve(pull, aim[:rows] - aim[rows : 2 * rows] - steps)
            ds = (target[2 * rows :] - dual[2 * rows :] * (theta + move)[:held]) / theta[:held]
            d_dual = np.concatenate([-dz, dz, ds])
            d_primal = aim - primal - ratio * d_dual
            d_primal[2 * rows :] = move[:held]
            length = min(step_to_boundary(primal, d_primal)[0], step_to_boundary(dual, d_dual)[0])
            if not is_corrector:
                reached = (primal + length * d_primal) @ (dual + length * d_dual)
                centre = max((reached / gap) ** 3 * gap, 0.1 * tolerance) / len(primal)
                target = centre - length**2 * d_primal * d_dual
        if gap < tolerance and abs(move @ pull) < tolerance:
            return theta
        if not positive:
            length = min(length, 1 / max(np.abs(move).max(), 1e-300))
        theta = theta + length * move
        primal, dual = primal + length * d_primal, dual + length * d_dual
    warn(
        "The trend filter stopped short of its optimum, so the estimate may be off. "
        "Look for outliers in the counts, or try another smoothness.",
        ConvergenceWarning,
    )
    return theta


class _SaddleSystem:
    """The equations [[H, Dᵀ], [D, −diag(c)]], interleaved by day so that they are banded.

    Eliminating the second block would leave a smaller system, but it squares the condition
    number, and a fourth difference has none to spare. The multipliers are solved for in a
    ``unit`` that grows with λ; without that, pivoting picks badly when λ is large.
    """

    def __init__(self, difference: Rows, width: int, unit: float) -> None:
        size, self._unit = difference.size, unit
        self._reach = reach = max(2 * (width - 1), 2 * difference.width)
        self._duals = 2 * difference.first + 1
        self._template = np.zeros((2 * size, 3 * reach + 1))
        self._template[1::2, 2 * reach] = -1
        rows, columns = self._duals[:, None], 2 * difference.columns
        self._template[columns, 2 * reach + rows - columns] = unit * difference.values
        self._template[rows, 2 * reach + columns - rows] = unit * difference.values

    def factor(self, hessian: Floats, compliance: Floats) -> None:
        matrix, middle = self._template.copy(), 2 * self._reach
        size, width = hessian.shape
        matrix[::2, middle : middle + 2 * width : 2] = hessian
        for d in range(1, width):
            matrix[2 * d :: 2, middle - 2 * d] = hessian[: size - d, d]
        matrix[self._duals, middle] = -compliance * self._unit**2
        self._lu, self._pivots, _ = lapack.dgbtrf(
            matrix.T, self._reach, self._reach, overwrite_ab=True
        )

    def solve(self, upper: Floats, lower: Floats) -> tuple[Floats, Floats]:
        both = np.zeros(2 * len(upper))
        both[::2], both[self._duals] = upper, lower * self._unit
        both, _ = lapack.dgbtrs(self._lu, self._reach, self._reach, both, self._pivots)
        return both[::2], both[self._duals] * self._unit
