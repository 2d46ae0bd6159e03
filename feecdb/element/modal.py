"""A basis held as coefficients of modes: a table is one matrix product for each derivative."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from feecdb.arrays import Array
from feecdb.cells import Cell
from feecdb.element.blocks import ColumnBlocks, Dense, TwoProducts
from feecdb.element.modes import ModeValues
from feecdb.indices import Index, alternators, derivative_terms, graded, shifted
from feecdb.record import dense_matrix

#: Up to this many modes, one point is quickest in plain Python.
FEW_MODES = 128
#: From this many points and coefficients on, it pays to leave out the coefficients' zeros.
MANY_POINTS, MANY_COEFFICIENTS = 600, 80_000
#: Points are taken this many at a time. With a power of two, rows would collide in the cache.
CHUNK = 1000
Product: TypeAlias = Dense | ColumnBlocks | TwoProducts


def chunks(count: int, size: int) -> Iterator[slice]:
    """Cut ``range(count)`` into slices, so that temporary arrays stay small."""
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, count, size))


class ModalBasis:
    """k-forms as `coefficients` of shape (mode, DOF, component).

    ``partials[axis, i, j]`` is the coefficient of mode j in a derivative of mode i.
    """

    def __init__(
        self, cell: Cell, k: int, exponents: Array, coefficients: Array, partials: Array
    ) -> None:
        self.cell, self.k, self.exponents, self.partials = cell, k, exponents, partials
        self.coefficients = coefficients
        _, self.dim, self.width = coefficients.shape
        self._derived = {(0,) * cell.n: coefficients.reshape(len(exponents), -1)}
        #: For each order used at one point: the map from modes to the table, and the table's shape.
        self.at_one_point: dict[int, tuple[Array, tuple[int, ...]]] = {}
        self._thinned: dict[Index, Product] = {}
        self._chunk = max(CHUNK, 2**17 // (len(exponents) + self.dim * self.width))

    @classmethod
    def read(cls, arrays: Mapping[str, Array], part: int) -> ModalBasis:
        """Read one part of a record."""
        name = f"parts/{part}"
        exponents, (width, k) = arrays[f"{name}/modes"], arrays[f"{name}/components"].shape
        size, n = exponents.shape
        coefficients = dense_matrix(arrays, f"{name}/coefficients").reshape(-1, width, size)
        return cls(
            Cell(tuple(arrays[f"{name}/factors"].tolist())),
            k,
            exponents,
            np.ascontiguousarray(coefficients.transpose(2, 0, 1)),
            dense_matrix(arrays, f"{name}/mode_derivatives").reshape(n, size, size),
        )

    @cached_property
    def modes(self) -> ModeValues:
        """The evaluator of the modes."""
        return ModeValues(self.cell, self.exponents)

    def _derivative(self, order: Index) -> Array:
        """Give a derivative's coefficients, without the highest modes, which it does not have."""
        if order not in self._derived:
            axis = next(i for i, a in enumerate(order) if a)
            lower = self._derivative(shifted(order, axis, -1))
            partial = self.partials[axis, : len(lower)]
            reach = np.flatnonzero(partial.any(axis=0)).max(initial=0) + 1
            self._derived[order] = partial[:, :reach].T @ lower
        return self._derived[order]

    def tabulate(self, points: Array, derivatives: int, out: Array) -> None:
        """Fill the contiguous `out`, of shape (derivative, point, DOF, component)."""
        if len(points) == 1 and len(self.exponents) <= FEW_MODES and out.dtype.char == "d":
            if derivatives not in self.at_one_point:
                self.at_one_point[derivatives] = self._all_derivatives(derivatives), out.shape
            matrix, _ = self.at_one_point[derivatives]
            matrix.dot(self.modes.at_point(points.tolist()[0]), out.ravel())
            return
        orders = graded(self.cell.n, derivatives)
        if len(points) >= MANY_POINTS and self.coefficients.size >= MANY_COEFFICIENTS:
            self._fill(points, [self._thin(order) for order in orders], out)
        else:
            self._fill(points, [Dense(self._derivative(order)) for order in orders], out)

    def _thin(self, order: Index) -> Product:
        """Find the cheapest way to multiply by a derivative's coefficients."""
        if order not in self._thinned:
            ways: list[ColumnBlocks | TwoProducts] = [ColumnBlocks(self._derivative(order))]
            if sum(order) == 1 and self.cell.factors == (self.cell.n,):
                ways.append(self._degree_by_degree(order))
            self._thinned[order] = min(ways, key=lambda way: way.cost)
        return self._thinned[order]

    def _degree_by_degree(self, order: Index) -> TwoProducts:
        """Differentiate the modes instead of the coefficients, which then keep their zeros.

        The interior moments leave a basis function at most a few modes below the top degrees.
        On a simplex, the derivatives of the modes of degree s span a space of the dimension of
        the modes of degree s − 1, so a basis of that space serves in their place.
        """
        partial = self.partials[order.index(1), :, : len(self._derivative(order))]
        values, degrees = self._derivative((0,) * self.cell.n), self.exponents.sum(axis=1)
        first, second = [], []
        for s in range(1, degrees[-1] + 1):
            u, sigma, v = np.linalg.svd(partial[degrees == s], full_matrices=False)
            rank = np.count_nonzero(degrees == s - 1)
            first.append(v[:rank].T * sigma[:rank])
            second.append(u[:, :rank].T @ values[degrees == s])
        return TwoProducts(np.hstack(first), np.vstack(second))

    def _all_derivatives(self, derivatives: int) -> Array:
        size = len(self.exponents)
        matrices = map(self._derivative, graded(self.cell.n, derivatives))
        return np.hstack([np.pad(m, ((0, size - len(m)), (0, 0))) for m in matrices]).T

    def tabulate_d(self, points: Array, out: Array) -> None:
        """Fill the contiguous `out`, of shape (point, DOF, component of du)."""
        self._fill(points, [Dense(self._d)], out[None])

    @cached_property
    def _d(self) -> Array:
        n = self.cell.n
        partials = [self._derivative(order) for order in graded(n, 1)[1:]]
        d = np.zeros((max(map(len, partials)), self.dim, len(alternators(n, self.k + 1))))
        for to, axis, of, sign in derivative_terms(n, self.k):
            d[: len(partials[axis]), :, to] += sign * partials[axis][:, of :: self.width]
        return d.reshape(len(d), -1)

    def _fill(self, points: Array, products: list[Product], out: Array) -> None:
        flat = out.reshape(len(out), len(points), out.shape[2] * out.shape[3])
        for chunk in chunks(len(points), self._chunk):
            psi = self.modes(points[chunk])
            for product, table in zip(products, flat, strict=True):
                product.multiply(psi, table[chunk])

    def evaluate(self, dofs: Array, points: Array, derivatives: int, out: Array) -> None:
        """Tabulate the functions in the columns of `dofs`, as if they were the basis."""
        combined = np.matmul(dofs.T, self.coefficients)
        functions = ModalBasis(self.cell, self.k, self.exponents, combined, self.partials)
        functions.modes = self.modes
        functions.tabulate(points, derivatives, out)
