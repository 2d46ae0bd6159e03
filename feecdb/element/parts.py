"""A record's parts in floating point.

A part is a solved element on some of the coordinates. With the modes ψ_a, component c of its
function i is Σ_a coefficients[i·C + c, a] ψ_a, and so is that of dφ_i with `d_coefficients`.
"""

from __future__ import annotations

import math

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import Index, derivative_terms
from feecdb.lazy import lazy
from feecdb.records.record import Record, dense_matrix


class Part:
    """A whole element, or one factor of a product."""

    def __init__(self, record: Record, number: int) -> None:
        self._arrays, self._path = record.arrays, f"parts/{number}"
        factors = tuple(self._arrays[f"{self._path}/factors"].tolist())
        whole = record.cell
        self.cell = whole if factors == whole.factors else Cell(factors)
        self.k: int = self._arrays[f"{self._path}/components"].shape[1]
        #: (mode, n)
        self.exponents = self._arrays[f"{self._path}/modes"]
        #: (function and component, mode)
        self.coefficients = self._by_mode("coefficients")
        #: (axis, mode, mode)
        self.partials = self._by_mode("mode_derivatives").reshape(
            self.cell.n, -1, len(self.exponents)
        )
        self._chart = chart_of(self.cell)
        self._is_used: Array = np.count_nonzero(self.coefficients, axis=0) > 0
        self._width = math.comb(self.cell.n, self.k)
        self.dim = len(self.coefficients) // self._width

    def _by_mode(self, name: str) -> Array:
        return dense_matrix(self._arrays, f"{self._path}/{name}").reshape(-1, len(self.exponents))

    @lazy
    def d_coefficients(self) -> Array:
        """The exterior derivative, with axes (function and component, mode).

        A record holds it where the rounded terms of a derivative would fail to cancel.
        """
        if f"{self._path}/d_coefficients/shape" in self._arrays:
            return self._by_mode("d_coefficients")
        n, count = self.cell.n, len(self.exponents)
        u = self.coefficients.reshape(self.dim, self._width, count)
        du = np.zeros((self.dim, math.comb(n, self.k + 1), count))
        for to, axis, of, sign in derivative_terms(n, self.k):
            du[:, to] += sign * u[:, of] @ self.partials[axis]
        return du.reshape(-1, count)

    def tabulate(self, order: Index, points: Array) -> Array:
        """Give one partial derivative, with axes (point, function, component)."""
        psi = self._chart.modes(self.exponents, self.partials, order, points)
        self._chart.check_finite(self.exponents, self._is_used, order, points)
        return (psi.T @ self.coefficients.T).reshape(len(points), self.dim, self._width)

    def tabulate_d(self, points: Array) -> Array:
        """Give the exterior derivative, with axes (point, function, component)."""
        psi = self._chart.modes(self.exponents, self.partials, (0,) * self.cell.n, points)
        width = len(self.d_coefficients) // self.dim
        return (psi.T @ self.d_coefficients.T).reshape(len(points), self.dim, width)


def read_parts(record: Record) -> list[Part]:
    """Read all parts, in the order in which ``product/parts`` numbers them."""
    return [Part(record, number) for number in range(record.arrays["product/parts"].max() + 1)]
