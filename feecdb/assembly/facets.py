"""Integrals over facets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from feecdb.arrays import Array
from feecdb.assembly import coefficients
from feecdb.assembly.blocks import batches, by_affinity, images, jacobians
from feecdb.assembly.pieces import Piece, values_of
from feecdb.assembly.sparse_sum import ScipySum
from feecdb.calculus.indices import alternators, compound, merged
from feecdb.calculus.quadrature import quadrature
from feecdb.element.maps import push_forward_matrices, volumes
from feecdb.errors import InvalidArgument

Function = Callable[[Array], Any]


class _Side(NamedTuple):
    """The same facet of some cells, with a rule on it."""

    piece: Piece
    facet: int
    cells: Array
    #: In the cell's coordinates: (point, n).
    points: Array
    weights: Array
    #: (n, n − 1)
    axes: Array
    #: The trace of the basis: (point, DOF, component).
    traces: Array

    def metric(self) -> Array:
        """Give the weighted inner product of traces: (cell, point, component, component)."""
        tangents = jacobians(self.piece.block, self.points, self.cells) @ self.axes
        if not self.axes.size:
            return np.ones((len(self.cells), 1, 1, 1))
        forward = push_forward_matrices(tangents, self.piece.element.k)
        return (self.weights * volumes(tangents))[..., None, None] * (forward @ forward.mT)  # type: ignore[no-any-return]

    def loads(self, against: Array) -> Array:
        """Sum (cell, point, component) against the traces, giving (cell, DOF)."""
        return np.tensordot(against, self.traces, ([1, 2], [0, 2]))


def _sides(
    pieces: Sequence[Piece], facets: Any, degree: int | None, margin: int
) -> Iterator[_Side]:
    mesh, k = pieces[0].mesh, pieces[0].element.k
    if k == mesh._n:
        raise InvalidArgument(f"{k}-forms in {k} dimensions have no trace on facets")
    for number, facet, all_cells in mesh._topology.grouped(mesh._facets(facets)):
        piece = pieces[number]
        origin, axes = piece.block.cell.face_map(facet)
        inner = np.setdiff1d(range(piece.element.dim), piece.closure(facet))
        for cells, curved in by_affinity(piece.block, all_cells):
            rule_degree = piece.rule_degree(degree, margin + curved)
            t, weights = quadrature(piece.block.cell.face_shape(facet), rule_degree)
            traces = piece.element.tabulate_trace(facet, t)
            traces[:, inner] = 0  # They are zero but for round-off.
            for batch in batches(cells, traces.size + piece.element.dim**2):
                yield _Side(piece, facet, batch, origin + t @ axes.T, weights, axes, traces)


def mass_matrix(
    pieces: Sequence[Piece], dim: int, facets: Any, given: Any, degree: int | None
) -> csr_array:
    """Assemble ∫ c ⟨tr u_i, tr u_j⟩."""
    total = ScipySum(dim)
    coefficient = coefficients.checked(pieces[0].mesh, given, 1, pieces[0].element.key)
    margin = coefficients.FUNCTION_MARGIN if callable(coefficient) else 0
    for side in _sides(pieces, facets, degree, margin):
        piece, cells = side.piece, side.cells
        x = images(piece.block, side.points, cells)
        scale = coefficients.at_points(coefficient, x, piece.block.numbers.start + cells, 1)
        metric = scale * side.metric()
        matrices = np.tensordot(side.traces @ metric, side.traces, ([1, 3], [0, 2]))
        total.add(piece, cells, piece.oriented(matrices, cells))
    return total.result()


def load_vector(
    pieces: Sequence[Piece], dim: int, f: Function, facets: Any, degree: int | None, vectors: bool
) -> Array:
    """Assemble ∫ ⟨tr f, tr u_i⟩."""
    total = np.zeros(dim)
    for side in _sides(pieces, facets, degree, coefficients.FUNCTION_MARGIN):
        piece, how = side.piece, side.piece.values(False, vectors)
        trace = piece.pulled_back(f, how, side.points, side.cells) @ compound(side.axes, how.degree)
        loads = side.loads((trace[:, :, None] @ side.metric())[:, :, 0])
        total = piece.add_loads(total, loads, side.cells)
    return total


def stokes_vector(
    pieces: Sequence[Piece], dim: int, g: Function, facets: Any, degree: int | None, vectors: bool
) -> Array:
    """Assemble ∫ tr u_i ∧ tr g, with the outward orientation."""
    n, k = pieces[0].element.n, pieces[0].element.k
    j = n - 1 - k
    how = values_of(n, j, vectors, "div" if 0 < j == n - 1 else None)
    of_u, of_g = alternators(n - 1, k), alternators(n - 1, j)
    wedge = [[merged(sigma, tau)[0] for sigma in of_u] for tau in of_g]  # The signs of dσ ∧ dτ.
    total = np.zeros(dim)
    for side in _sides(pieces, facets, degree, coefficients.FUNCTION_MARGIN):
        piece = side.piece
        trace = piece.pulled_back(g, how, side.points, side.cells) @ compound(side.axes, j)
        outward = piece.block.cell.facet_signs[side.facet] * piece.signs(side.cells)
        loads = side.loads(np.outer(outward, side.weights)[..., None] * (trace @ wedge))
        total = piece.add_loads(total, loads, side.cells)
    return total
