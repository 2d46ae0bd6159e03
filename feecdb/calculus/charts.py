"""What the library asks of a cell beyond its faces: its modes, its rule and its points.

A cell's chart is a map onto it from a product of simplices, the chart's domain, on which the
cell's forms are polynomials. A product of simplices is its own domain. A cell of any other kind
registers a chart of its own with `chart_of`, so that callers treat all cells alike.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce, singledispatch
from itertools import permutations, product

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, factor_axes
from feecdb.calculus.forms import Form, Number
from feecdb.calculus.gauss import AT_A_POINT, PointsAndWeights, product_rule, simplex_rule
from feecdb.calculus.indices import Index
from feecdb.calculus.modes import mode_values

#: Gives the barycentric coordinates of a simplex's node from those on the integer lattice.
Barycentric = Callable[[Index], tuple[Number, ...]]


class Chart:
    """The chart of a product of simplices, which is the identity."""

    #: Whether the forms are polynomials on the cell itself. Its modes are then orthogonal.
    is_polynomial = True
    #: The degree of the entries of `jacobians`.
    jacobian_degree = 0

    def __init__(self, cell: Cell) -> None:
        self.cell = cell

    @property
    def domain(self) -> Cell:
        """The product of simplices on which the forms are polynomials."""
        return self.cell

    def map(self, points: Array, apex_gap: float = 0.0) -> Array:
        """Map points (m, n) of the domain to the cell, no nearer than `apex_gap` to any apex."""
        return points

    def jacobians(self, points: Array) -> Array:
        """Give the Jacobians (m, n, n) of `map`."""
        return np.tile(np.eye(self.cell.n), (len(points), 1, 1))

    def coordinates(self) -> list[Form]:
        """Give `map` as a polynomial for each coordinate."""
        return [Form.affine(0, row) for row in np.eye(self.cell.n, dtype=int).tolist()]

    def on_face(self, shape: Cell) -> Chart:
        """Give the chart that this one induces on the faces of some shape."""
        return Chart(shape)

    def lifted_face(self, face: Face) -> Face:
        """Give the face of the domain that maps onto a face of the cell."""
        return face

    def covered_face(self, face: Face) -> Face:
        """Give the face of the cell that a face of the domain maps onto."""
        return face

    @property
    def mirrored_factors(self) -> list[int]:
        """The factors that are intervals, whose two ends a symmetry of the cell exchanges."""
        return [i for i, m in enumerate(self.cell.factors) if m == 1]

    def rule(self, degrees: tuple[int, ...], kind: str) -> PointsAndWeights:
        """Give a rule on the cell that is exact to a degree in each factor of the domain."""
        rules = [simplex_rule(m, q, kind) for m, q in zip(self.cell.factors, degrees, strict=True)]
        return reduce(product_rule, [*rules, AT_A_POINT], AT_A_POINT)

    def modes(self, exponents: Array, partials: Array, order: Index, points: Array) -> Array:
        """Evaluate one derivative of the stored modes, giving shape (mode, point).

        `partials` (axis, mode, mode) are a record's ``mode_derivatives``.
        """
        psi = mode_values(self.cell, exponents, points)
        for partial, times in zip(partials, order, strict=True):
            for _ in range(times):
                psi = partial @ psi
        return psi

    def check_finite(self, exponents: Array, is_used: Array, order: Index, points: Array) -> None:
        """Refuse the points at which a derivative of the modes in use is infinite."""

    def vertex_functions(self, points: Array, derivatives: int) -> Array:
        """Evaluate the vertices' functions of degree 1: (derivative ≤ 1, point, vertex)."""
        here = self._barycentric_products(points)
        # They are affine along each axis, so a difference is the derivative.
        steps = np.eye(self.cell.n)[: derivatives * self.cell.n]
        slopes = [self._barycentric_products(points + step) - here for step in steps]
        return np.array([here, *slopes])

    def _barycentric_products(self, points: Array) -> Array:
        values = np.ones((len(points), 1))
        for axes in factor_axes(self.cell):
            barycentric = np.column_stack([1 - points[:, axes].sum(axis=1), points[:, axes]])
            values = np.hstack([values * column[:, None] for column in barycentric.T])
        return values

    def nearest_inside(self, points: Array) -> Array:
        """Move points (m, n) into the cell."""
        inside = np.clip(points, 0, 1)
        for axes in factor_axes(self.cell):
            inside[:, axes] /= np.maximum(inside[:, axes].sum(axis=1, keepdims=True), 1)
        return inside

    def lattice(self, steps: int, margin: int = 0) -> Array:
        """List the integer points of the cell scaled by `steps`, the first coordinate fastest.

        A `margin` of 1 leaves out those on the boundary.
        """
        last_fastest = list(product(range(margin, steps + 1), repeat=self.cell.n))
        grid = np.array(last_fastest, int).reshape(len(last_fastest), self.cell.n)[:, ::-1]
        return grid[self._least_scale(grid) <= steps - margin]

    def _least_scale(self, points: Array) -> Array:
        """Tell by how much the cell must be scaled to hold each point."""
        sums = [points[:, axes].sum(axis=1) for axes in factor_axes(self.cell)]
        return reduce(np.maximum, sums, np.zeros(len(points), int))

    def node(self, beta: Index, degree: int, barycentric: Barycentric) -> tuple[Number, ...]:
        """Place the node that belongs to a point β of the lattice, in a cell that is no product."""
        return barycentric((degree - sum(beta), *beta))[1:]

    @property
    def count_in_cube(self) -> int:
        """The number of cells that `cut_cube` gives."""
        return math.prod(map(math.factorial, self.cell.factors))

    def cut_cube(self) -> tuple[Array, Array]:
        """Cut the unit cube into images of the cell, so that neighbouring cubes conform.

        Returns
        -------
        inner_points : ndarray, shape (m, n)
        cells : ndarray of int, shape (count_in_cube, vertices)
            The cube's 2ⁿ vertices are numbered first, and then the inner points.
        """
        strides = 2 ** np.arange(self.cell.n)
        # Kuhn's simplices: each is a walk along all of its factor's axes, in some order.
        walks = [
            [np.cumsum([0, *order]) for order in permutations(strides[axes])]
            for axes in factor_axes(self.cell)
        ]
        cells = [reduce(np.add.outer, reversed(choice)).ravel() for choice in product(*walks)]
        return np.empty((0, self.cell.n)), np.array(cells)


@singledispatch
def chart_of(cell: Cell) -> Chart:
    """Give a cell's chart."""
    return Chart(cell)
