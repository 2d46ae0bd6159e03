"""Cones: a cube whose top face has collapsed to a point. The pyramid is the cone over the square.

With z the last coordinate and t = 1 − z, the point (ξ, z) of the cube goes to (ξ t, z). The forms
of a cone are rational in x, but polynomials on the cube, so all exact work is done there. See
N. Nigam and J. Phillips, "Numerical integration for high order pyramidal finite elements" (2012).

A record holds their components in the modes

    ψ_(a,b,c) = L_a(ξ_0) L_b(ξ_1) z^c t^(J−c),

where L is Legendre's polynomial and J the largest c. Each vanishes at the apex to a known order,
so nothing cancels near it.
"""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, cube, face_shapes, simplex
from feecdb.calculus.charts import Barycentric, Chart, chart_of
from feecdb.calculus.forms import Form, Number
from feecdb.calculus.gauss import PointsAndWeights, conical_rule
from feecdb.calculus.indices import Index
from feecdb.calculus.modes import mode_values
from feecdb.errors import InvalidArgument

#: In place of t = 0. Where the limit at the apex is finite, this gives it to round-off.
_NEAR_APEX = 2.0**-80
#: A point at the height of the apex, and this close to it, is the apex.
_ROUND_OFF = 1e-14


class Cone(Cell):
    """The cone over a cube. Its `factors` are those of the cube that collapses onto it."""

    @property
    def name(self) -> str:
        """The usual name."""
        return "pyramid" if self.n == 3 else f"cone over the {cube(self.n - 1).name}"

    def _list_vertices(self) -> Array:
        return cube(self.n).vertices[: 2 ** (self.n - 1) + 1]

    def _list_faces(self) -> dict[Face, Cell]:
        base, apex = face_shapes(cube(self.n - 1)), 2 ** (self.n - 1)
        sides = {(*face, apex): _cone_over(shape) for face, shape in base.items()}
        return {**base, **sides, (apex,): simplex(0)}


def _cone_over(base: Cell) -> Cell:
    return simplex(base.n + 1) if base.n < 2 else Cone((1,) * (base.n + 1))


PYRAMID = _cone_over(cube(2))


class ConeChart(Chart):
    """The collapse of a cube onto a cone, or of a square onto one of a cone's triangles."""

    is_polynomial = False
    jacobian_degree = 1

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self._base = Chart(cube(cell.n - 1))
        self._apex = 1 << (cell.n - 1)

    @property
    def domain(self) -> Cell:
        """The cube."""
        return cube(self.cell.n)

    def map(self, points: Array, apex_gap: float = 0.0) -> Array:
        """Map (ξ, z) to (ξ t, z)."""
        xi, z = points[:, :-1], np.minimum(points[:, -1:], 1 - apex_gap)
        return np.hstack([xi * (1 - z), z])

    def jacobians(self, points: Array) -> Array:
        """Give [[t I, −ξ], [0, 1]]."""
        across = range(self.cell.n - 1)
        jacobians = super().jacobians(points)
        jacobians[:, across, across] = 1 - points[:, -1:]
        jacobians[:, :-1, -1] = -points[:, :-1]
        return jacobians

    def coordinates(self) -> list[Form]:
        """Give ξ − ξ z, and z."""
        *across, z = super().coordinates()
        return [*(xi - xi.wedge(z) for xi in across), z]

    def on_face(self, shape: Cell) -> Chart:
        """Collapse a cube onto each face that is not a cube itself."""
        return Chart(shape) if shape == cube(shape.n) else ConeChart(shape)

    def lifted_face(self, face: Face) -> Face:
        """Lift a side to the product of its base with the interval."""
        *base, last = face
        is_side = bool(base) and last == self._apex
        return (*base, *(v + self._apex for v in base)) if is_side else face

    def covered_face(self, face: Face) -> Face:
        """Merge the cube's top vertices into the apex."""
        return tuple(sorted({min(v, self._apex) for v in face}))

    @property
    def mirrored_factors(self) -> list[int]:
        """None: the cell is no product."""
        return []

    def rule(self, degrees: tuple[int, ...], kind: str) -> PointsAndWeights:
        """Give the conical Gauss rule, since rules for polynomials miss the rational forms."""
        return conical_rule(self._base.rule(degrees[:-1], "gauss"), degrees[-1])

    def modes(self, exponents: Array, partials: Array, order: Index, points: Array) -> Array:
        """Evaluate a derivative of the modes, from the `partials` of t ∂/∂x."""
        xi, t = _uncollapsed(points)
        powers_of_z = exponents[:, -1:]
        psi: Array = points[:, -1] ** powers_of_z * t ** (powers_of_z.max() - powers_of_z)
        degrees = np.arange(exponents.max() + 1)[:, None]
        for coordinate, own_degrees in zip(xi.T, exponents.T, strict=False):
            psi *= mode_values(simplex(1), degrees, coordinate[:, None])[own_degrees]
        for axis, times in enumerate(order):
            is_z = axis == len(order) - 1
            for s in range(times):
                # t^(s+1) ∂_z (g / t^s) = t ∂_z g + s g
                psi = (partials[axis] + s * is_z * np.eye(len(psi))) @ psi
        psi /= t ** sum(order)
        return psi

    def check_finite(self, exponents: Array, is_used: Array, order: Index, points: Array) -> None:
        """Refuse the apex. ξ^α t^j is rational if |α| > j, and each derivative then costs a t."""
        powers_of_t = exponents[:, -1].max() - exponents[:, -1]
        is_rational = exponents[:, :-1].sum(axis=1) > powers_of_t
        is_infinite = is_used & is_rational & (powers_of_t < sum(order))
        is_apex = points[:, -1] == 1
        if is_apex.any() and is_infinite.any():
            raise InvalidArgument(
                f"point {is_apex.argmax()} is the apex, where derivatives of order {sum(order)} "
                "are infinite"
            )

    def vertex_functions(self, points: Array, derivatives: int) -> Array:
        """Give t b(ξ) for each vertex function b of the base, and z for the apex."""
        xi, t = _uncollapsed(points)
        on_base = self._base.vertex_functions(xi, derivatives)
        b, slopes = on_base[0], on_base[1:]
        table = np.zeros((1 + derivatives * self.cell.n, len(points), self._apex + 1))
        table[0, :, :-1] = t[:, None] * b
        table[0, :, -1] = points[:, -1]
        if derivatives:
            # ∂(t b)/∂x_i = ∂b/∂ξ_i, and ∂(t b)/∂z = ξ · ∇b − b.
            table[1:-1, :, :-1] = slopes
            table[-1, :, :-1] = np.einsum("pi,ipv->pv", xi, slopes) - b
            table[-1, :, -1] = 1
        return table

    def nearest_inside(self, points: Array) -> Array:
        """Move points into the cell, at their own height."""
        inside = np.clip(points, 0, 1)
        inside[:, :-1] = np.minimum(inside[:, :-1], 1 - inside[:, -1:])
        return inside

    def _least_scale(self, points: Array) -> Array:
        scales: Array = points[:, :-1].max(axis=1) + points[:, -1]
        return scales

    def node(self, beta: Index, degree: int, barycentric: Barycentric) -> tuple[Number, ...]:
        """Blend the nodes of the triangular sections along each axis, which the sides have."""
        *across, layer = beta
        width = degree - layer
        sections = [barycentric((width - i, i, layer)) for i in across]
        on_edge = barycentric((width, 0, layer))[2]
        z = on_edge + sum(height - on_edge for _, _, height in sections)
        if width == 0:
            return (*((1 - z) / 2 for _ in across), z)
        return (*((1 - z) * right / (left + right) for left, right, _ in sections), z)

    @property
    def count_in_cube(self) -> int:
        """One for each facet."""
        return 2 * self.cell.n

    def cut_cube(self) -> tuple[Array, Array]:
        """Join each facet of the cube to its centre."""
        n = self.cell.n
        cells = [(*facet, 2**n) for facet in cube(n).faces(n - 1)]
        return np.full((1, n), 0.5), np.array(cells)


chart_of.register(Cone, ConeChart)


def _uncollapsed(points: Array) -> tuple[Array, Array]:
    """Give ξ (m, n − 1) and t (m,). The apex is approached from the centre of the base."""
    t = 1 - points[:, -1]
    is_apex = t == 0
    is_pole = is_apex & (np.abs(points[:, :-1]) > _ROUND_OFF).any(axis=1)
    if is_pole.any():
        raise InvalidArgument(
            f"point {is_pole.argmax()} is beside the apex, outside the cell: the forms have a pole"
        )
    t = np.where(is_apex, _NEAR_APEX, t)
    return np.where(is_apex[:, None], 0.5, points[:, :-1] / t[:, None]), t
