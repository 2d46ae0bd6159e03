"""Exact products of matrices, each in the way that is the quickest for its patterns and numbers.

Every sum of fractions needs a gcd, so the denominators are taken out first, unless the sums are
short. The costs are in nanoseconds, as measured.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from flint import fmpz

from feecdb.arrays import Array
from feecdb.exact import digits
from feecdb.exact.fractions import SHORT, as_objects, fractions, rationals, times
from feecdb.exact.matrix import Matrix, used

#: Fewer products of entries than this are not worth any preparation.
_FEW = 1500
#: Python's objects are made for about this many products at a time, and so stay in the cache.
_BATCH = 20_000
#: BLAS takes a dense matrix for each digit, and no more than these for both factors together.
_MOST_DIGITS = 12
#: With more pairs of digits than this in a product, FLINT's integers are quicker than Python's.
_MOST_PAIRS = 600


def multiply(left: Matrix, right: Matrix) -> Matrix:
    """Multiply matrices of fractions or balls."""
    meetings = _meetings(left, right)
    if meetings.sum() <= _FEW:
        return _entry_by_entry(left, right)
    left = left.entries(meetings > 0)
    right = right.entries(np.bincount(left.columns, minlength=left.shape[1])[right.rows] > 0)
    objects = sum(len(each.rows) for each in (left, right) if each.numbers.dtype == object)
    has_short_sums = meetings.sum() <= _FEW + 3 * objects
    if has_short_sums or (left.has_balls and right.has_balls):
        return _of_objects(left, right)
    if right.has_balls:
        return multiply(right.T, left.T).T

    by_columns, of_columns = right.T.in_integers()
    if left.has_balls:
        product = _of_objects(left, by_columns.T)
        return product.with_numbers(product.numbers / as_objects(of_columns)[product.columns])
    by_rows, of_rows = left.in_integers()
    product = _of_integers(by_rows, by_columns.T)
    denominators = times(of_rows[product.rows], of_columns[product.columns])
    return product.with_numbers(fractions(product.numbers, denominators))


def _meetings(left: Matrix, right: Matrix) -> Array:
    """Count the products that each entry on the left takes part in."""
    return np.bincount(right.rows, minlength=right.shape[0])[left.columns]


def _dense_sizes(left: Matrix, right: Matrix) -> tuple[int, int]:
    """Count the entries of the three dense matrices, and their products."""
    m, p, n = len(used(left.rows)), len(used(left.columns)), len(used(right.columns))
    return m * p + p * n + m * n, m * p * n


def _of_integers(left: Matrix, right: Matrix) -> Matrix:
    products, (entries, dense_products) = _meetings(left, right).sum(), _dense_sizes(left, right)
    of_left, of_right = digits.count(left.numbers), digits.count(right.numbers)
    pairs = of_left * of_right
    is_in_reach = of_left + of_right <= _MOST_DIGITS
    is_in_reach &= left.shape[1] * min(of_left, of_right) <= digits.MOST_TERMS
    cost_in_blas = 0.06 * pairs * dense_products + 4 * (of_left + of_right) * entries
    cannot_overflow = _cannot_overflow(left, right)
    if is_in_reach and cost_in_blas < products * (6 if cannot_overflow else 300):
        return _in_blas(left, right)
    if cannot_overflow:
        return _in_scipy(left, right)
    if pairs > _MOST_PAIRS:
        left, right = (m.with_numbers(rationals(map(fmpz, m.values))) for m in (left, right))
    return _of_objects(left, right)


def _cannot_overflow(left: Matrix, right: Matrix) -> bool:
    """Bound every partial sum by the largest Σ_j |a_ij| times the largest |b_jk|."""
    if object in (left.numbers.dtype, right.numbers.dtype):
        return False
    row_sums = np.bincount(left.rows, np.abs(left.numbers))
    return bool(row_sums.max() * np.abs(right.numbers).max() < SHORT)


def _in_scipy(left: Matrix, right: Matrix) -> Matrix:
    from scipy.sparse import csr_array  # A stored element's formulas rarely need this slow import.

    a, b = (csr_array((m.numbers, (m.rows, m.columns)), m.shape) for m in (left, right))
    product = a @ b  # SciPy leaves out the sums that are zero.
    rows = np.arange(left.shape[0]).repeat(np.diff(product.indptr))
    return Matrix(product.shape, rows, product.indices.astype(int), product.data)


def _in_blas(left: Matrix, right: Matrix) -> Matrix:
    """Take a few rows at a time, each with only the columns and the digits that they have."""
    inner, columns = used(left.columns), used(right.columns)
    of_right, pieces = right.to_digits(inner, columns), []
    for batch in _in_batches(left, left.rows // digits.BATCH):
        rows, own = used(batch.rows), used(batch.columns)
        needed = [digit[inner.searchsorted(own)] for digit in of_right]
        i, j, sums = digits.to_entries(digits.multiply_add(batch.to_digits(rows, own), needed, []))
        pieces.append(Matrix((left.shape[0], right.shape[1]), rows[i], columns[j], sums))
    return Matrix.union(pieces)


def _in_batches(matrix: Matrix, labels: Array) -> Iterator[Matrix]:
    return (matrix.entries(labels == label) for label in used(labels))


def _of_objects(left: Matrix, right: Matrix) -> Matrix:
    left, right = left.with_numbers(left.values), right.with_numbers(right.values)
    products, (entries, dense_products) = _meetings(left, right), _dense_sizes(left, right)
    if 150 * entries + 10 * dense_products < 500 * products.sum():
        rows, inner, columns = used(left.rows), used(left.columns), used(right.columns)
        dense = left.to_flint(rows, inner) * right.to_flint(inner, columns)
        return Matrix.from_flint(dense, (left.shape[0], right.shape[1]), rows, columns)
    batch_of_row = np.bincount(left.rows, products).cumsum().astype(int) // _BATCH
    batches, right = _in_batches(left, batch_of_row[left.rows]), right.sorted()
    return Matrix.union([_entry_by_entry(batch, right) for batch in batches])


def _entry_by_entry(left: Matrix, right: Matrix) -> Matrix:
    shape = left.shape[0], right.shape[1]
    of_left, of_right = right.entries_in_rows(left.columns)
    values = as_objects(left.numbers[of_left]) * as_objects(right.numbers[of_right])
    return Matrix.summed(shape, left.rows[of_left], right.columns[of_right], values)
