"""Matrices whose every row is a short run of non-zero entries.

A day's count depends on a few weeks of infections, and a day's Rt on four spline coefficients.
So every design matrix here has this form, and its normal equations are banded.
"""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array, csc_array, csr_array

from convrt_nb.model.arrays import Floats, Ints


class _Layout:
    """Where the runs lie, and how they are packed into small dense tiles for BLAS.

    Tile k takes the rows whose run starts in columns [k w, (k + 1) w), w being the width of a
    run. Those rows end within 2 w columns, so each tile overlaps the next one only.
    """

    def __init__(self, first: Ints, width: int, size: int) -> None:
        self.first, self.width, self.size = first, width, size
        self.columns = first[:, None] + np.arange(width)
        self.tiles = -(-size // width)
        tile = first // width
        order = np.argsort(tile, kind="stable")
        rank = np.empty_like(tile)
        rank[order] = np.arange(len(tile)) - np.searchsorted(tile[order], tile[order])
        self.height = int(rank.max(initial=0)) + 1
        self.slots = tile * self.height + rank
        self.cells = ((2 * self.slots - tile) * width)[:, None] + self.columns


class Rows:
    """A matrix Z in which row i holds ``values[i]`` from column ``first[i]`` on."""

    def __init__(self, values: Floats, layout: _Layout) -> None:
        self.values, self._layout = values, layout
        self.first, self.columns = layout.first, layout.columns
        self.width, self.size = layout.width, layout.size

    @classmethod
    def from_runs(cls, first: Ints, values: Floats, size: int) -> Self:
        """Build from runs that all lie within ``size`` columns."""
        return cls(values, _Layout(first, values.shape[1], size))

    @classmethod
    def from_entries(cls, columns: Ints, values: Floats, size: int) -> Self:
        """Build from each row's columns and values. Values in the same column are summed."""
        first, width = _windows(columns.min(axis=1), columns.max(axis=1), size)
        cells = columns + (np.arange(len(first)) * width - first)[:, None]
        runs = np.bincount(cells.ravel(), values.ravel(), len(first) * width)
        return cls.from_runs(first, runs.astype(float).reshape(-1, width), size)

    def scaled(self, factors: Floats) -> "Rows":
        """Return diag(factors) Z."""
        return Rows(self.values * factors[:, None], self._layout)

    def times_diagonal(self, factors: Floats) -> "Rows":
        """Return Z diag(factors)."""
        return Rows(self.values * factors[self.columns], self._layout)

    def __matmul__(self, vector: Floats) -> Floats:
        """Return Z @ v for a vector, or for each of a stack of vectors."""
        if vector.ndim == 1:
            return np.einsum("iw,iw->i", self.values, vector[self.columns])
        flat = vector.reshape(-1, self.size)
        return (self.sparse @ flat.T).T.reshape(*vector.shape[:-1], -1)

    def transposed_times(self, vector: Floats) -> Floats:
        """Return Zᵀ @ v for a vector, or for each of a stack of vectors."""
        if vector.ndim == 1:
            weighted = (self.values * vector[:, None]).ravel()
            return np.bincount(self.columns.ravel(), weighted, self.size).astype(float, copy=False)
        flat = vector.reshape(-1, len(self.values))
        return (self.transposed @ flat.T).T.reshape(*vector.shape[:-1], -1)

    def times(self, right: "Rows") -> "Rows":
        """Return the product of two matrices."""
        columns = right.columns[self.columns].reshape(len(self.first), -1)
        terms = self.values[..., None] * right.values[self.columns]
        return Rows.from_entries(columns, terms.reshape(columns.shape), right.size)

    def gram(self, weights: Floats) -> Floats:
        """Return the band of Zᵀ diag(weights) Z, or a stack of them for a stack of weights."""
        if weights.ndim > 1:
            flat = weights.reshape(-1, len(self.values))
            bands = (self._outer_products @ flat.T).T
            return bands.reshape(*weights.shape[:-1], self.size, self.width)
        layout, width = self._layout, self.width
        tiles = np.zeros((layout.tiles, layout.height, 2 * width))
        tiles.ravel()[layout.cells] = self.values
        packed = np.zeros((layout.tiles, layout.height, 1))
        packed.ravel()[layout.slots] = weights
        squares = np.zeros((layout.tiles, 2 * width, 3 * width))
        np.matmul(tiles.transpose(0, 2, 1), tiles * packed, out=squares[..., : 2 * width])
        tile, row, column = squares.strides
        shape, strides = (layout.tiles, 2 * width, width), (tile, row + column, column)
        diagonals = np.ndarray(shape, float, squares, 0, strides)
        band = diagonals[:, :width].copy()
        band[1:] += diagonals[:-1, width:]
        return band.reshape(-1, width)[: self.size]

    def variances(self, covariance: Floats) -> Floats:
        """Return the diagonal of Z V Zᵀ, from a band of V that is at least as wide as a run."""
        if self.width <= 4:  # A spline basis: few products, and worth keeping.
            doubled = covariance[:, : self.width] * np.minimum(np.arange(1, self.width + 1), 2)
            cells, products = self._pairs
            return np.einsum("ik,ik->i", products, doubled.ravel()[cells])
        total = np.zeros(len(self.values))
        for d in range(self.width):
            keep = self.width - d
            pairs = self.values[:, :keep] * self.values[:, d:]
            terms = np.einsum("iw,iw->i", pairs, covariance[self.columns[:, :keep], d])
            total += 2 * terms if d else terms
        return total

    def toarray(self) -> Floats:
        """The dense matrix, for looking at."""
        return self.sparse.toarray()

    @cached_property
    def sparse(self) -> csr_array:
        starts = np.arange(len(self.values) + 1) * self.width
        entries = (self.values.ravel(), self.columns.ravel(), starts)
        return csr_array(entries, shape=(len(self.values), self.size))

    @cached_property
    def transposed(self) -> csc_array:
        return self.sparse.T

    @cached_property
    def _pairs(self) -> tuple[Ints, Floats]:
        """For each row z, where the entries of z zᵀ lie in a flattened band, and their values."""
        left, right = np.triu_indices(self.width)
        cells = self.columns[:, left] * self.width + (right - left)
        return cells, self.values[:, left] * self.values[:, right]

    @cached_property
    def _outer_products(self) -> csc_array:
        """Column i is the band of zᵢ zᵢᵀ, so many Gram bands are one matrix product."""
        cells, products = self._pairs
        starts = np.arange(len(self.values) + 1) * cells.shape[1]
        shape = (self.size * self.width, len(self.values))
        return csc_array((products.ravel(), cells.ravel(), starts), shape=shape)


class ScaledProduct:
    """The product A diag(s) B of two fixed matrices, for any s."""

    def __init__(self, left: Rows, right: Rows) -> None:
        reached = right.first[left.columns]
        first, width = _windows(reached[:, 0], reached[:, -1] + right.width - 1, right.size)
        self._layout = _Layout(first, width, right.size)
        offsets = reached + (np.arange(len(first)) * width - first)[:, None]
        cells = offsets[..., None] + np.arange(right.width)
        terms = left.values[..., None] * right.values[left.columns]
        inner = np.repeat(left.columns.ravel(), right.width)
        shape = (len(first) * width, left.size)
        self._terms = coo_array((terms.ravel(), (cells.ravel(), inner)), shape=shape)

    def __call__(self, scale: Floats) -> Rows:
        return Rows((self._terms @ scale).reshape(-1, self._layout.width), self._layout)


def differences(size: int, order: int, jumps: tuple[int, ...] = ()) -> Rows:
    """D: the differences of an order. The daily step at a jump is left out before the higher
    differences are taken, so it is free, and the slope carries on across it."""
    ends = sliding_window_view(np.setdiff1d(np.arange(1, size), jumps), order)
    stencil = np.diff(np.eye(order), order - 1, axis=0).repeat(len(ends), axis=0)
    return Rows.from_entries(np.hstack([ends, ends - 1]), np.hstack([stencil, -stencil]), size)


def _windows(low: Ints, high: Ints, size: int) -> tuple[Ints, int]:
    """The starts and the common width of runs that cover columns ``low`` to ``high``."""
    width = int((high - low).max(initial=0)) + 1
    return np.minimum(low, size - width), width
