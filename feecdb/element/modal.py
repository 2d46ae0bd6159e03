"""A basis held as coefficients of modes: a table is one matrix product for each derivative."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from feecdb.arrays import Array
from feecdb.cells import Cell
from feecdb.element.modes import ModeValues
from feecdb.indices import Index, alternators, derivative_terms, graded, shifted
from feecdb.record import dense_matrix

#: Up to this many modes, one point is quickest in plain Python.
FEW_MODES = 128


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
        self._side_by_side: dict[int, Array] = {}
        self._chunk = 2**17 // len(exponents) + 256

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
            matrix = self._side_by_side.get(derivatives)
            if matrix is None:
                matrix = self._side_by_side[derivatives] = self._all_derivatives(derivatives)
            matrix.dot(self.modes.at_point(points.tolist()[0]), out.ravel())
            return
        matrices = [self._derivative(order) for order in graded(self.cell.n, derivatives)]
        self._fill(points, matrices, out)

    def _all_derivatives(self, derivatives: int) -> Array:
        size = len(self.exponents)
        matrices = map(self._derivative, graded(self.cell.n, derivatives))
        return np.hstack([np.pad(m, ((0, size - len(m)), (0, 0))) for m in matrices]).T

    def tabulate_d(self, points: Array, out: Array) -> None:
        """Fill the contiguous `out`, of shape (point, DOF, component of du)."""
        self._fill(points, [self._d], out[None])

    @cached_property
    def _d(self) -> Array:
        n = self.cell.n
        partials = [self._derivative(order) for order in graded(n, 1)[1:]]
        d = np.zeros((max(map(len, partials)), self.dim, len(alternators(n, self.k + 1))))
        for to, axis, of, sign in derivative_terms(n, self.k):
            d[: len(partials[axis]), :, to] += sign * partials[axis][:, of :: self.width]
        return d.reshape(len(d), -1)

    def _fill(self, points: Array, matrices: list[Array], out: Array) -> None:
        flat = out.reshape(len(out), len(points), matrices[0].shape[1])
        for chunk in chunks(len(points), self._chunk):
            psi = self.modes(points[chunk]).T
            for matrix, table in zip(matrices, flat, strict=True):
                np.matmul(psi[:, : len(matrix)], matrix, out=table[chunk])

    def evaluate(self, dofs: Array, points: Array, derivatives: int, out: Array) -> None:
        """Tabulate the functions in the columns of `dofs`, as if they were the basis."""
        combined = np.matmul(dofs.T, self.coefficients)
        functions = ModalBasis(self.cell, self.k, self.exponents, combined, self.partials)
        functions.modes = self.modes
        functions.tabulate(points, derivatives, out)
