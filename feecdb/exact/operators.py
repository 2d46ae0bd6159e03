"""Sets of orthogonal modes on any cell, and exact operators between them.

A k-form is a row of coefficients, component by component and then mode by mode, and an operator
acts on it from the right. The modes are products over the factors of the cell, so each operator is
a Kronecker product of those of `feecdb.exact.simplex`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import product

import numpy as np
from flint import fmpq

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, affine_map, factor_axes, factor_vertices, neighbours
from feecdb.calculus.indices import (
    Index,
    alternators,
    compound,
    derivative_terms,
    graded,
    graded_order,
    homogeneous,
    shifted,
)
from feecdb.calculus.modes import inverse_square_norm
from feecdb.exact import simplex as on_simplex
from feecdb.exact.fractions import paired, rationals
from feecdb.exact.matrix import Matrix
from feecdb.lazy import lazy


class Modes:
    """The modes ψ_α for a set of α, in graded order."""

    def __init__(self, cell: Cell, exponents: Iterable[Index]) -> None:
        self.cell = cell
        self.exponents = sorted(set(exponents), key=graded_order)
        self.number = {alpha: i for i, alpha in enumerate(self.exponents)}

    @classmethod
    def spanning(cls, cell: Cell, monomials: Iterable[Index]) -> Modes:
        """Collect the modes needed to expand some monomials and all their derivatives."""
        found: set[Index] = set()
        new = set(monomials)
        while new:
            found |= new
            new = {shifted(alpha, i, -1) for alpha in new for i, a in enumerate(alpha) if a} - found
        return cls(cell, found)

    @classmethod
    def holding(cls, cell: Cell, monomials: Iterable[Index]) -> Modes:
        """Do the same on a cell with simplices, whose modes mix all monomials of one degree."""
        slices = factor_axes(cell)
        degrees = {tuple(sum(alpha[axes]) for axes in slices) for alpha in monomials}
        tops = (product(*map(homogeneous, cell.factors, each)) for each in degrees)
        return cls.spanning(cell, (sum(pieces, ()) for top in tops for pieces in top))

    def __len__(self) -> int:
        return len(self.exponents)

    def as_array(self) -> Array:
        """Return the exponents, shape (modes, n)."""
        return np.array(self.exponents, int).reshape(len(self), self.cell.n)

    @lazy
    def degree(self) -> int:
        """The highest degree in one factor of the cell."""
        factors = factor_axes(self.cell)
        return max((sum(alpha[axes]) for alpha in self.exponents for axes in factors), default=0)

    def square_norms(self, k: int) -> Array:
        """Return ∫ ψ_α² for each coefficient of a k-form."""
        norms = rationals(fmpq(1, inverse_square_norm(self.cell, a)) for a in self.exponents)
        return np.tile(norms, len(alternators(self.cell.n, k)))

    def positions_in(self, other: Modes, k: int) -> Array:
        """Place each coefficient of a k-form among `other`'s, or at −1 if its mode is absent."""
        places = np.array([other.number.get(alpha, -1) for alpha in self.exponents], int)
        starts = len(other) * np.arange(len(alternators(self.cell.n, k)))[:, None]
        return np.where(places < 0, -1, starts + places).ravel()

    def each_factor(self, operator: Callable[[int, int], Matrix]) -> Matrix:
        """Form the product of ``operator(m, degree)`` over the factors, of dimensions m."""
        matrices = [operator(m, self.degree) for m in self.cell.factors]
        return self._product(matrices, self, self.in_factors)

    def on_axes(self, matrices: Sequence[Matrix], onto: Modes) -> Matrix:
        """Form the product of one operator for each factor, into another set of modes."""
        return self._product(matrices, onto, onto.in_factors)

    def compose(self, k: int, origin: Array, axes: Array) -> tuple[Modes, Matrix]:
        """Pull k-forms back by a rational map t ↦ origin + axes @ t, into modes that hold them."""
        polynomials = on_simplex.composed(self.cell, self.exponents, list(origin), axes.tolist())
        onto = Modes.holding(self.cell, {a for p in polynomials for a in map(_ints, p.monoms())})
        scalars = on_simplex.coefficient_matrix(polynomials, onto.number)
        scalars @= onto.each_factor(on_simplex.from_monomials)
        return onto, Matrix.from_dense(fmpq(1) * compound(axes, k)).kron(scalars)

    def derivative(self, axis: int) -> Matrix:
        """Differentiate along one axis."""
        matrices = [
            on_simplex.derivative(m, self.degree, axis - axes.start)
            if axes.start <= axis < axes.stop
            else Matrix.identity(len(graded(m, self.degree)))
            for m, axes in zip(self.cell.factors, factor_axes(self.cell), strict=True)
        ]
        return self._product(matrices, self, self.in_factors)

    @lazy
    def derivatives(self) -> list[Matrix]:
        """The partial derivatives."""
        return [self.derivative(axis) for axis in range(self.cell.n)]

    def exterior_derivative(self, k: int) -> Matrix:
        """Map k-forms to their exterior derivatives."""
        n = self.cell.n
        signs = np.zeros((n, len(alternators(n, k)), len(alternators(n, k + 1))), int)
        for to, axis, of, sign in derivative_terms(n, k):
            signs[axis, of, to] = sign
        pairs = zip(signs, self.derivatives, strict=True)
        return Matrix.sum([Matrix.from_integers(s).kron(partial) for s, partial in pairs])

    def pull_back(self, k: int, onto: Modes, images: Sequence[int]) -> Matrix:
        """Pull k-forms back to a face or by a symmetry, and project them on the modes `onto`.

        Vertex i of ``onto.cell`` goes to vertex ``images[i]``. Such a map ties each factor of
        this cell to one factor of that, or to a point.
        """
        corners = [factor_vertices(self.cell)[v] for v in images]
        ends = neighbours(onto.cell)[0]
        matrices, columns = [], np.zeros((len(onto), len(self.cell.factors)), int)
        for i, m in enumerate(self.cell.factors):
            origin = corners[0][i]
            simplex_images = [origin]
            for j, axes in enumerate(factor_axes(onto.cell)):
                far_ends = [corners[end][i] for end in ends[axes]]
                if far_ends[0] != origin:  # Factor j of `onto` runs along factor i.
                    simplex_images += far_ends
                    columns[:, i] = onto.in_factors[:, j]
            degree = max(self.degree, onto.degree)
            matrices.append(on_simplex.pull_back(m, degree, tuple(simplex_images)))
        minors = compound(affine_map(onto.cell, self.cell, images)[1], k)
        return Matrix.from_integers(minors).kron(self._product(matrices, onto, columns))

    @lazy
    def in_factors(self) -> Array:
        """Each mode's number in each factor, shape (modes, factors)."""
        numbers = np.empty((len(self), len(self.cell.factors)), int)
        for i, axes in enumerate(factor_axes(self.cell)):
            number = {a: j for j, a in enumerate(graded(self.cell.factors[i], self.degree))}
            numbers[:, i] = [number[alpha[axes]] for alpha in self.exponents]
        return numbers

    def _product(self, matrices: Sequence[Matrix], onto: Modes, columns: Array) -> Matrix:
        """Restrict a Kronecker product to these modes and to `onto`, without forming it.

        `columns` (mode of `onto`, factor) has the column in each factor's matrix. The entries grow
        by one factor at a time. Their columns so far are the digits of one number, the prefix, and
        an entry is dropped as soon as no mode of `onto` begins with its prefix.
        """
        rows = np.arange(len(self))
        values = np.full(len(self), fmpq(1), object)
        prefixes, wanted = np.zeros(len(self), int), np.zeros(len(onto), int)
        for i, matrix in enumerate(matrices):
            parents, entries = matrix.entries_in_rows(self.in_factors[rows, i])
            prefixes = prefixes[parents] * matrix.shape[1] + matrix.columns[entries]
            wanted = wanted * matrix.shape[1] + columns[:, i]
            is_wanted = np.zeros(max(prefixes.max(initial=0), wanted.max(initial=0)) + 1, bool)
            is_wanted[wanted] = True
            keep = is_wanted[prefixes]
            parents, entries, prefixes = parents[keep], entries[keep], prefixes[keep]
            rows = rows[parents]
            factors = matrix.numbers
            values = paired(values, parents, factors, entries) if i else factors[entries]
        order = wanted.argsort()
        found = order[wanted[order].searchsorted(prefixes)]
        return Matrix((len(self), len(onto)), rows, found, values)


def _ints(exponents: Iterable[int]) -> Index:
    return tuple(map(int, exponents))
