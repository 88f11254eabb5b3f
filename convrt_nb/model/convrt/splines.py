"""Natural cubic splines on a grid of days, in a local basis.

The basis is the uniform cubic B-splines, with the one that overhangs each end folded into its
neighbours so that the curvature is zero there. It is non-negative and sums to one, so
non-negative coefficients give a non-negative curve and equal coefficients a flat one.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from convrt_nb.model.arrays import Floats, Ints
from convrt_nb.model.linalg.rows import Rows

# Row k holds the coefficients of uᵏ in the four B-splines alive at position u of a knot interval.
_CUBICS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# Two Gauss points integrate the squared curvature, a quadratic, exactly.
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@dataclass(frozen=True)
class Spline:
    """A spline basis S, and what its curvature penalty Ω is built from."""

    basis: Rows
    """One row a day."""
    knots: Floats
    """The day on which each basis function peaks."""
    penalty: Floats
    """The band of Ω, for which θᵀΩθ is the integral of the squared second derivative."""
    curvature: Rows
    """The second derivative at the quadrature points, times the root of their weight."""
    quadrature_days: Floats

    def weighted_penalty(self, weights: Floats) -> Floats:
        """The band of Ω when the squared curvature on each day has its own weight."""
        days = np.arange(len(weights))
        return self.curvature.gram(np.interp(self.quadrature_days, days, weights))

    def through(self, curve: Floats) -> Floats:
        """Coefficients that roughly follow a daily curve: a starting point for a solver."""
        return np.interp(self.knots, np.arange(len(curve)), curve)


@lru_cache(maxsize=8)
def natural_spline(
    days: int,
    spacing: int = 5,
    jumps: tuple[int, ...] = (),
    flat_tail: bool = False,
    kink: float = 0.0,
) -> Spline:
    """Build a natural cubic spline over ``days`` days.

    Parameters
    ----------
    spacing
        Days between knots. They are counted back from the last day, so the newest days look
        the same to the spline however long the series is.
    jumps
        Days on which the curve may step. The step is free, but a change of slope across it is
        penalised as if it were a bend over one knot interval.
    flat_tail
        Hold the curve constant over the last knot interval.
    kink
        The change of slope that comes free with a step of one.
    """
    edges = [0, *sorted(jumps), days]
    on_days, on_points, knots, points, ties = [], [], [], [], []
    size, before = 0, None
    for start, stop in pairwise(edges):
        intervals = max(-(-(stop - 1 - start) // spacing), 1)
        origin = stop - 1 - intervals * spacing
        gauss = (np.arange(intervals)[:, None] + _GAUSS).ravel()
        on_days.append(_evaluate((np.arange(start, stop) - origin) / spacing, intervals, size, 0))
        on_points.append(_evaluate(gauss, intervals, size, 2))
        knots.append(np.maximum(origin + spacing * np.arange(intervals + 1.0), start))
        points.append(origin + spacing * gauss)
        ends = (np.array([start - 0.5, stop - 0.5]) - origin) / spacing
        columns, slopes = _evaluate(ends, intervals, size, 1)
        slopes = slopes - kink * spacing * _evaluate(ends, intervals, size, 0)[1]
        if before is not None:
            ties.append((np.r_[before[0], columns[0]], np.sqrt(2) * np.r_[-before[1], slopes[0]]))
        before = columns[1], slopes[1]
        size += intervals + 1
    if flat_tail:
        size -= min(2, intervals)

    def assemble(pieces: list[tuple[Ints, Floats]], scale: float) -> Rows:
        columns, values = (np.concatenate(part) for part in zip(*pieces, strict=True))
        # For a flat tail, the last coefficients are one and the same.
        return Rows.from_entries(np.minimum(columns, size - 1), scale * values, size)

    if ties:  # Their rows have the entries of two pieces, so the others are padded to match.
        on_points = [(np.tile(at, 2), np.hstack([each, 0 * each])) for at, each in on_points]
        on_points += [(at[None], each[None]) for at, each in ties]
    curvature = assemble(on_points, np.sqrt(spacing / 2) / spacing**2)
    return Spline(
        basis=assemble(on_days, 1.0),
        knots=np.concatenate(knots)[:size],
        penalty=curvature.gram(np.ones(len(curvature.values))),
        curvature=curvature,
        quadrature_days=np.concatenate([*points, edges[1:-1]]),
    )


def _evaluate(at: Floats, intervals: int, offset: int, derivative: int) -> tuple[Ints, Floats]:
    """Columns and values of the basis, or of a derivative, at positions in knot units."""
    interval = np.minimum(at.astype(np.intp), intervals - 1)
    values = np.asarray(polyval(at - interval, polyder(_CUBICS, derivative)), float).T
    # No curvature at an end: the overhanging coefficient is 2 × the end's − the next one in.
    first, last = interval == 0, interval == intervals - 1
    values[first] += values[first, :1] * [-1, 2, -1, 0]
    values[last] += values[last, 3:] * [0, -1, 2, -1]
    return offset + np.clip(interval[:, None] + np.arange(-1, 3), 0, intervals), values
