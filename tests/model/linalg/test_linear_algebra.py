"""The banded routines against plain dense NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from convrt_nb.model.convrt.uncertainty import Covariance
from convrt_nb.model.linalg import banded
from convrt_nb.model.linalg.nonnegative import nonnegative_step
from convrt_nb.model.linalg.rows import Rows, ScaledProduct, differences


def random_rows(rng, count, size, width):
    first = np.sort(rng.integers(0, size - width + 1, count))
    return Rows.from_runs(first, rng.normal(size=(count, width)), size)


def dense(band):
    size = len(band)
    lower = sum(np.diag(band[: size - d, d], -d) for d in range(min(band.shape)))
    return lower + np.tril(lower, -1).T


def positive_band(rng, size, width):
    band = random_rows(rng, 3 * size, size, width).gram(np.ones(3 * size))
    band[:, 0] += 0.5
    return band


SIZES = [(5, 5), (30, 1), (64, 4), (65, 7), (200, 9), (230, 70)]


@pytest.mark.parametrize(("size", "width"), SIZES)
def test_rows_products(size, width):
    rng = np.random.default_rng(size)
    rows = random_rows(rng, 40, size, width)
    matrix, vectors, weights = rows.toarray(), rng.normal(size=(3, size)), rng.random((3, 40))
    assert_allclose(rows @ vectors[0], matrix @ vectors[0], atol=1e-12)
    assert_allclose(rows @ vectors, vectors @ matrix.T, atol=1e-12)
    assert_allclose(rows.transposed_times(weights[0]), weights[0] @ matrix, atol=1e-12)
    assert_allclose(rows.transposed_times(weights), weights @ matrix, atol=1e-12)
    gram = (matrix.T * weights[1]) @ matrix
    assert_allclose(dense(rows.gram(weights[1])), gram, atol=1e-11)
    assert_allclose(dense(rows.gram(weights)[1]), gram, atol=1e-11)


def test_products_of_two_matrices():
    rng = np.random.default_rng(0)
    left, right = random_rows(rng, 25, 60, 6), random_rows(rng, 60, 20, 4)
    scale = rng.random(60)
    assert_allclose(left.times(right).toarray(), left.toarray() @ right.toarray(), atol=1e-12)
    expected = left.toarray() * scale @ right.toarray()
    assert_allclose(ScaledProduct(left, right)(scale).toarray(), expected, atol=1e-12)


def test_differences_skip_a_jump():
    assert_allclose(differences(9, 3).toarray(), np.diff(np.eye(9), 3, axis=0))
    step = np.r_[np.zeros(5), np.ones(5)]
    assert (differences(10, 2) @ step).any()
    assert not (differences(10, 2, jumps=(5,)) @ step).any()


@pytest.mark.parametrize(("size", "width"), SIZES)
def test_cholesky(size, width):
    rng = np.random.default_rng(size)
    band, vector = positive_band(rng, size, width), rng.normal(size=size)
    matrix, factor = dense(band), banded.Cholesky(band)
    assert_allclose(banded.multiply(band, vector), matrix @ vector, atol=1e-10)
    assert_allclose(factor.solve(vector), np.linalg.solve(matrix, vector), atol=1e-10)
    assert_allclose(factor.log_determinant(), np.linalg.slogdet(matrix)[1])
    within = np.abs(np.subtract.outer(range(size), range(size))) < width
    assert_allclose(dense(factor.inverse_band()), np.linalg.inv(matrix) * within, atol=1e-10)
    root = factor.colour(np.eye(size))
    assert_allclose(root.T @ root, matrix, atol=1e-10)


def test_a_stack_is_solved_one_by_one():
    rng = np.random.default_rng(1)
    bands, vectors = np.array([positive_band(rng, 12, 3) for _ in range(4)]), rng.random((4, 12))
    expected = [np.linalg.solve(dense(b), v) for b, v in zip(bands, vectors, strict=True)]
    assert_allclose(banded.Cholesky(bands).solve(vectors), expected)


def test_sandwich_variances_and_draws():
    rng = np.random.default_rng(2)
    meat, basis = positive_band(rng, 90, 5), random_rows(rng, 30, 90, 4)
    hessian = banded.add(meat, positive_band(rng, 90, 3))
    bread = basis.toarray() @ np.linalg.inv(dense(hessian))
    expected = np.diag(bread @ dense(meat) @ bread.T)
    covariance = Covariance(basis, hessian, meat)
    # The derivative is a forward difference with a step of 1e-4.
    found = covariance.variances(banded.Cholesky(hessian).inverse_band())
    assert_allclose(found, expected, rtol=2e-4)
    assert_allclose(covariance.draw(rng, 20_000).var(axis=0), expected, rtol=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_nonnegative_step_matches_nnls(seed):
    from scipy.optimize import nnls

    rng = np.random.default_rng(seed)
    band, descent, start = positive_band(rng, 25, 4), 30 * rng.normal(size=25), rng.random(25)
    root = np.linalg.cholesky(dense(band)).T
    expected = nnls(root, root @ start + np.linalg.solve(root.T, descent))[0]
    assert (expected == 0).any()
    assert_allclose(start + nonnegative_step(band, descent, start), expected, atol=1e-6)
