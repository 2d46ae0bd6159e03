"""Cones: a cube whose top face has collapsed to a point. The pyramid is the cone over the square.

With z the last coordinate and t = 1 − z, the point (ξ, z) of the cube goes to (ξ t, z). The forms
of a cone are rational in x, but polynomials on the cube, so all exact work is done there.
"""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, cube, face_shapes, simplex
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
        return cube(self.n)._list_vertices()[: 2 ** (self.n - 1) + 1]

    def _list_faces(self) -> dict[Face, Cell]:
        base, apex = face_shapes(cube(self.n - 1)), 2 ** (self.n - 1)
        sides = {(*face, apex): _cone_over(shape) for face, shape in base.items()}
        return {**base, **sides, (apex,): simplex(0)}


def _cone_over(base: Cell) -> Cell:
    return simplex(base.n + 1) if base.n < 2 else Cone((1,) * (base.n + 1))


PYRAMID = _cone_over(cube(2))


def is_cone(cell: Cell) -> bool:
    """Tell whether a cell's forms are polynomials only on the cube that collapses onto it."""
    return isinstance(cell, Cone)


def is_collapsed(cell: Cell, shape: Cell) -> bool:
    """Tell whether a cell's faces of some shape are images of collapsed cubes."""
    return is_cone(cell) and shape != cube(shape.n)


def lifted_shape(cell: Cell, shape: Cell) -> Cell:
    """Give the cell on which the forms on a face of some shape are polynomials."""
    return cube(shape.n) if is_cone(cell) else shape


def lifted_face(cell: Cell, face: Face) -> Face:
    """Give the face of ``lifted_shape(cell, cell)`` that maps onto a face."""
    apex = 2 ** (cell.n - 1)
    if not is_cone(cell) or face[-1] != apex or len(face) == 1:
        return face
    return (*face[:-1], *(v + apex for v in face[:-1]))


def collapse(points: Array) -> tuple[Array, Array]:
    """Map points (m, d) of the cube to the cone, and give the Jacobians (m, d, d) there."""
    count, d = points.shape
    xi, t = points[:, :-1], 1 - points[:, -1:]
    jacobians = np.zeros((count, d, d))
    jacobians[:, range(d - 1), range(d - 1)] = t
    jacobians[:, :-1, -1], jacobians[:, -1, -1] = -xi, 1
    return np.hstack([xi * t, points[:, -1:]]), jacobians


def uncollapse(points: Array) -> tuple[Array, Array]:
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


def cone_mode_values(exponents: Array, points: Array) -> tuple[Array, Array]:
    """Evaluate the modes L_a(ξ_0) L_b(ξ_1) … z^c t^(J−c), where J is the largest c.

    Each vanishes at the apex to a known order, so nothing cancels near it.

    Returns
    -------
    psi : ndarray, shape (modes, m)
    t : ndarray, shape (m,)
    """
    xi, t = uncollapse(points)
    powers = exponents[:, -1:]
    psi = points[:, -1] ** powers * t ** (powers.max() - powers)
    degrees = np.arange(exponents.max() + 1)[:, None]
    for coordinate, own_degrees in zip(xi.T, exponents.T, strict=False):
        psi *= mode_values(simplex(1), degrees, coordinate[:, None])[own_degrees]
    return psi, t


def finite_order(exponents: Array, top: int) -> float:
    """Give the highest order of derivative that is finite at the apex, for some modes with J = top.

    ξ^α t^j is a polynomial if |α| ≤ j. If not, each derivative costs a power of t.
    """
    powers_of_t = top - exponents[:, -1]
    is_rational = exponents[:, :-1].sum(axis=1) > powers_of_t
    return float(powers_of_t[is_rational].min()) if is_rational.any() else np.inf
