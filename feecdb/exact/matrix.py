"""Sparse matrices of rationals or balls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat, fmpz_mat

from feecdb.arrays import Array
from feecdb.exact import digits
from feecdb.exact.balls import has_balls, nearest_double, nonzero
from feecdb.exact.fractions import (
    PACKED,
    as_objects,
    common_multiples,
    fractions,
    paired,
    quotients,
    rationals,
    ratios,
    times,
)
from feecdb.records.record import from_words, sparse_arrays, sparse_pattern, to_words

Shape = tuple[int, int]


def spread(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Pair each i with each of the ``counts[i]`` numbers from ``starts[i]`` on."""
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) + (starts + counts - counts.cumsum())[owners]


class Matrix:
    """A matrix of rationals or balls, as its non-zero entries in any order.

    `numbers` holds them in any of the forms of `feecdb.exact.fractions`, and they may be integers
    on the way to a product or an inverse.
    """

    __slots__ = ("columns", "numbers", "rows", "shape")

    def __init__(self, shape: Shape, rows: Array, columns: Array, numbers: Array) -> None:
        self.shape, self.rows, self.columns, self.numbers = shape, rows, columns, numbers

    @property
    def values(self) -> Array:
        """The entries as objects, which may have to be made anew each time."""
        return as_objects(self.numbers)

    @property
    def has_balls(self) -> bool:
        """Whether any entry is one."""
        return has_balls(self.numbers)

    @classmethod
    def from_entries(cls, shape: Shape, entries: Sequence[tuple[int, int, Any]]) -> Matrix:
        """Build from (row, column, value) triples at distinct places."""
        rows, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
        return cls(shape, np.array(rows, int), np.array(columns, int), rationals(map(fmpq, values)))

    @classmethod
    def from_integers(cls, array: Array) -> Matrix:
        """Build from a dense array of integers."""
        rows, columns = array.nonzero()
        values = rationals(map(fmpq, array[rows, columns].tolist()))
        return cls((len(array), array.shape[1]), rows, columns, values)

    @classmethod
    def from_dense(cls, array: Array) -> Matrix:
        """Build from a dense array of FLINT's numbers."""
        rows, columns = nonzero(array.ravel()).reshape(array.shape).nonzero()
        return cls((len(array), array.shape[1]), rows, columns, array[rows, columns])

    @classmethod
    def identity(cls, size: int) -> Matrix:
        """Return the identity."""
        return cls((size, size), np.arange(size), np.arange(size), np.full(size, fmpq(1), object))

    @classmethod
    def summed(cls, shape: Shape, rows: Array, columns: Array, values: Array) -> Matrix:
        """Build from entries, adding up those at the same place."""
        places = rows * shape[1] + columns
        order = places.argsort()
        places = places[order]
        is_first = np.ones(len(places), bool)
        is_first[1:] = places[1:] != places[:-1]
        if is_first.all():
            return cls(shape, rows, columns, values)
        firsts = is_first.nonzero()[0]
        sums = np.add.reduceat(as_objects(values[order]), firsts)
        total = cls(shape, rows[order[firsts]], columns[order[firsts]], sums)
        return total.entries(nonzero(sums))

    @classmethod
    def sum(cls, terms: Sequence[Matrix]) -> Matrix:
        """Add matrices of one shape."""
        return cls.summed(terms[0].shape, *_joined(terms))

    @classmethod
    def union(cls, terms: Sequence[Matrix]) -> Matrix:
        """Add matrices of one shape whose entries are in different places."""
        return cls(terms[0].shape, *_joined(terms))

    @classmethod
    def stack(cls, blocks: Sequence[Matrix]) -> Matrix:
        """Put matrices of one width below each other."""
        rows, columns, values = _joined(blocks)
        starts = np.cumsum([0] + [block.shape[0] for block in blocks])
        rows += starts[:-1].repeat([len(block.rows) for block in blocks])
        return cls((int(starts[-1]), blocks[0].shape[1]), rows, columns, values)

    @property
    def T(self) -> Matrix:
        """The transpose."""
        return Matrix(self.shape[::-1], self.columns, self.rows, self.numbers)

    def with_numbers(self, numbers: Array) -> Matrix:
        """Put other entries in the same places."""
        return Matrix(self.shape, self.rows, self.columns, numbers)

    def __neg__(self) -> Matrix:
        return self.with_numbers(-self.values)

    def __abs__(self) -> Matrix:
        return self.with_numbers(abs(self.values))

    def agrees_with(self, other: Matrix) -> bool:
        """Tell whether the difference is zero: exactly, or for balls as `is_zero` decides."""
        return self.shape == other.shape and not len(Matrix.sum([self, -other]).rows)

    def entries(self, which: Array) -> Matrix:
        """Keep the entries that a mask or a list of positions selects."""
        return Matrix(self.shape, self.rows[which], self.columns[which], self.numbers[which])

    def sorted(self) -> Matrix:
        """Put the entries in order of row, then column."""
        return self.entries((self.rows * self.shape[1] + self.columns).argsort(kind="stable"))

    def entries_in_rows(self, rows: Array) -> tuple[Array, Array]:
        """Pair each position in `rows` with the position of each entry in that row."""
        counts = np.bincount(self.rows, minlength=self.shape[0])
        owners, places = spread((counts.cumsum() - counts)[rows], counts[rows])
        return owners, self.rows.argsort(kind="stable")[places]

    def take(self, rows: Array) -> Matrix:
        """Form the matrix of the given rows."""
        owners, found = self.entries_in_rows(rows)
        return Matrix((len(rows), self.shape[1]), owners, self.columns[found], self.numbers[found])

    def take_columns(self, columns: Array) -> Matrix:
        """Form the matrix of the given columns."""
        return self.T.take(columns).T

    def with_columns(self, numbers: Array, width: int) -> Matrix:
        """Move column j to ``numbers[j]``, or drop it if that is negative."""
        columns = numbers[self.columns]
        return Matrix((self.shape[0], width), self.rows, columns, self.numbers).entries(
            columns >= 0
        )

    def beside(self, other: Matrix) -> Matrix:
        """Put another matrix of the same height on the right."""
        return Matrix.stack([self.T, other.T]).T

    def scaled_columns(self, factors: Array) -> Matrix:
        """Multiply each column by its non-zero factor."""
        return self.with_numbers(self.values * factors[self.columns])

    def scaled_rows(self, factors: Array) -> Matrix:
        """Multiply each row by its non-zero factor."""
        return self.T.scaled_columns(factors).T

    def scaled(self, factor: Any) -> Matrix:
        """Multiply by a non-zero number."""
        return self.with_numbers(self.values * factor)

    def kron(self, other: Matrix) -> Matrix:
        """Form the Kronecker product."""
        height, width = other.shape
        ours, theirs = np.arange(len(self.rows)), np.arange(len(other.rows))
        return Matrix(
            (self.shape[0] * height, self.shape[1] * width),
            (self.rows[:, None] * height + other.rows).ravel(),
            (self.columns[:, None] * width + other.columns).ravel(),
            paired(self.numbers, ours[:, None], other.numbers, theirs),
        )

    def __matmul__(self, other: Matrix) -> Matrix:
        from feecdb.exact.multiplication import multiply  # It needs this class.

        if self.shape[1] != other.shape[0]:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        return multiply(self, other)

    def in_integers(self) -> tuple[Matrix, Array]:
        """Multiply each row of fractions by a common denominator, and give those too."""
        numerators, denominators = ratios(self.numbers)
        common = common_multiples(denominators, self.rows, self.shape[0])
        return self.with_numbers(times(numerators, common[self.rows] // denominators)), common

    def to_dense(self) -> Array:
        """Give all entries, as an array of objects."""
        dense = np.full(self.shape, fmpq(0), object)
        dense[self.rows, self.columns] = self.values
        return dense

    def to_digits(self, rows: Array, columns: Array) -> digits.Digits:
        """Make integers dense, on sorted rows and columns that hold all entries."""
        i, j = rows.searchsorted(self.rows), columns.searchsorted(self.columns)
        return digits.from_entries((len(rows), len(columns)), i, j, self.numbers)

    def to_flint(self, rows: Array, columns: Array) -> Any:
        """Make dense, on sorted rows and columns that hold all entries."""
        values = self.values.tolist()
        kind = arb_mat if self.has_balls else fmpq_mat if type(values[0]) is fmpq else fmpz_mat
        dense = kind(len(rows), len(columns))
        i, j = rows.searchsorted(self.rows).tolist(), columns.searchsorted(self.columns).tolist()
        for place, value in zip(zip(i, j, strict=True), values, strict=True):
            dense[place] = value
        return dense

    @classmethod
    def from_flint(cls, dense: Any, shape: Shape, rows: Array, columns: Array) -> Matrix:
        """Invert `to_flint`."""
        values = rationals(dense.entries())
        places = nonzero(values).nonzero()[0]
        i, j = np.divmod(places, len(columns))
        return cls(shape, rows[i], columns[j], values[places])

    def to_arrays(self, name: str) -> dict[str, Array]:
        """Lay out the exact entries, and each of them rounded once; of balls, only the latter."""
        matrix = self.sorted()
        if matrix.has_balls:
            rounded = np.array(list(map(nearest_double, matrix.values)))
            numerators, denominators = np.frompyfunc(float.as_integer_ratio, 1, 2)(rounded)
        else:
            numerators, denominators = ratios(matrix.numbers)
            rounded = quotients(numerators, denominators)
        return sparse_arrays(name, self.shape, matrix.rows, matrix.columns, rounded) | {
            f"{name}/numerators": to_words(numerators),
            f"{name}/denominators": to_words(denominators),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], name: str) -> Matrix:
        """Invert `to_arrays`."""
        numerators = from_words(arrays[f"{name}/numerators"])
        denominators = from_words(arrays[f"{name}/denominators"])
        return cls(*sparse_pattern(arrays, name), rationals(map(fmpq, numerators, denominators)))


def used(numbers: Array) -> Array:
    """List the distinct row or column numbers, in increasing order."""
    return np.bincount(numbers).nonzero()[0]


def _joined(matrices: Sequence[Matrix]) -> tuple[Array, Array, Array]:
    """Put the entries together. They stay packed if most are, and the others can be."""
    numbers = [matrix.numbers for matrix in matrices]
    if max(numbers, key=len).dtype == PACKED and not any(map(has_balls, numbers)):
        numbers = [each if each.dtype == PACKED else fractions(*ratios(each)) for each in numbers]
    if any(each.dtype == object for each in numbers):
        numbers = list(map(as_objects, numbers))
    return (
        np.concatenate([matrix.rows for matrix in matrices]),
        np.concatenate([matrix.columns for matrix in matrices]),
        np.concatenate(numbers),
    )
