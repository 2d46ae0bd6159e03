"""Exact inverses and echelon forms that use the zeros of a matrix."""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array
from feecdb.exact.matrix import Matrix, used
from feecdb.exact.refinement import refined_inverse

#: FLINT inverts a smaller block more quickly.
_LEAST_REFINED = 100


def inverse(matrix: Matrix) -> Matrix:
    """Invert a square matrix.

    Rows with one entry, such as interior moments, merely read off an unknown:
    [[Δ, 0], [B, R]]⁻¹ = [[Δ⁻¹, 0], [−R⁻¹ B Δ⁻¹, R⁻¹]]. The blocks of R are inverted one by one.
    """
    size = matrix.shape[0]
    is_alone = np.bincount(matrix.rows, minlength=size)[matrix.rows] == 1
    alone, others = matrix.entries(is_alone), matrix.entries(~is_alone)
    read_off = Matrix(matrix.shape, alone.columns, alone.rows, 1 / alone.values)
    is_known = np.bincount(alone.columns, minlength=size)[others.columns] > 0
    rest = others.entries(~is_known)
    if not len(rest.rows):
        return read_off
    labels = block_labels(rest)
    rest_inverse = Matrix.union([_dense_inverse(rest.entries(labels == i)) for i in used(labels)])
    return Matrix.union([read_off, rest_inverse, rest_inverse @ (others @ -read_off)])


def inverse_cholesky(gram: Matrix) -> Matrix:
    """Give the lower triangular W with W G Wᵀ = I, for a Gram matrix G of balls: Gram–Schmidt.

    The second half of the vectors is made orthogonal to the first at once, and each half is then
    treated alike. Taking one vector at a time would widen the balls at every step.
    """
    size = gram.shape[0]
    if size == 1:
        return Matrix(gram.shape, gram.rows, gram.columns, 1 / np.sqrt(gram.values))
    first, second = np.split(np.arange(size), [size // 2])
    within_first = gram.take(first).take_columns(first)
    between = gram.take(second).take_columns(first)
    within_second = gram.take(second).take_columns(second)

    projection = between @ inverse(within_first)
    schur_complement = Matrix.sum([within_second, -(projection @ between.T)])
    upper, lower = inverse_cholesky(within_first), inverse_cholesky(schur_complement)
    return Matrix.stack([upper.with_columns(first, size), (lower @ -projection).beside(lower)])


def echelon(matrix: Matrix) -> tuple[Matrix, Array]:
    """Give the non-zero rows of the reduced row echelon form, and their pivots' columns."""
    labels = block_labels(matrix)
    blocks = [matrix.entries(labels[:0])]
    for label in used(labels):
        block = matrix.entries(labels == label)
        rows, columns = used(block.rows), used(block.columns)
        reduced, _ = block.to_flint(rows, columns).rref()
        blocks.append(Matrix.from_flint(reduced, matrix.shape, rows, columns))
    reduced = Matrix.union(blocks)
    pivots = np.full(matrix.shape[0], matrix.shape[1])
    np.minimum.at(pivots, reduced.rows, reduced.columns)
    order = pivots.argsort()[: len(used(reduced.rows))]
    return reduced.take(order), pivots[order]


def kernel(matrix: Matrix) -> tuple[Matrix, Array]:
    """Give the null vectors that are unit vectors on the free columns, and those columns."""
    reduced, pivots = echelon(matrix)
    width = matrix.shape[1]
    free = np.setdiff1d(np.arange(width), pivots)
    on_pivots = reduced.T.take(free).with_columns(pivots, width)
    return Matrix.sum([Matrix.identity(width).take(free), -on_pivots]), free


def _dense_inverse(block: Matrix) -> Matrix:
    rows, columns = used(block.rows), used(block.columns)
    may_refine = len(rows) >= _LEAST_REFINED and not block.has_balls
    if may_refine and (refined := refined_inverse(block, rows, columns)):
        return refined
    return Matrix.from_flint(block.to_flint(rows, columns).inv(), block.shape, columns, rows)


def block_labels(matrix: Matrix) -> Array:
    """Label each entry with the lowest row that a chain of entries links it to."""
    size = max(matrix.shape)
    labels = matrix.rows
    while True:
        before = labels
        for lines in (matrix.columns, matrix.rows):
            lowest = np.full(size, size)
            np.minimum.at(lowest, lines, labels)
            labels = lowest[lines]
        if np.array_equal(before, labels):
            return labels
