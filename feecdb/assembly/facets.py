"""Integrals over facets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from feecdb.arrays import Array
from feecdb.assembly import coefficients
from feecdb.assembly.blocks import batches, by_affinity, images, jacobians
from feecdb.assembly.mesh import Mesh
from feecdb.assembly.pieces import Piece, values_of
from feecdb.assembly.sparse_sum import ScipySum
from feecdb.assembly.tags import tagged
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
    pieces: Sequence[Piece], facets: Array, degree: int | None, margin: int
) -> Iterator[_Side]:
    mesh, k = pieces[0].mesh, pieces[0].element.k
    if k == mesh._n:
        raise InvalidArgument(f"{k}-forms in {k} dimensions have no trace on facets")
    for number, facet, all_cells in mesh._topology.grouped(facets):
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


def _by_tag(mesh: Mesh, facets: Array, given: Any) -> list[tuple[Array, Any]]:
    """Share facets out among a coefficient's values. The last of a facet's tags counts."""
    if not isinstance(given, Mapping):
        return [(facets, given)]
    place = {row: i for i, row in enumerate(map(tuple, facets.tolist()))}
    which = np.full(len(facets), -1)
    for number, tag in enumerate(given):
        rows = map(tuple, mesh._facets(tag).tolist())
        which[[place[row] for row in rows if row in place]] = number
    if (which < 0).any():
        cell, facet = facets[which.argmin()]
        raise InvalidArgument(f"the coefficient has no value for facet {facet} of cell {cell}")
    return [(facets[which == number], value) for number, value in enumerate(given.values())]


def mass_matrix(
    pieces: Sequence[Piece], dim: int, facets: Any, given: Any, degree: int | None
) -> csr_array:
    """Assemble ∫ c ⟨tr u_i, tr u_j⟩."""
    mesh, total = pieces[0].mesh, ScipySum(dim)
    for chosen, value in _by_tag(mesh, mesh._facets(facets), given):
        coefficient = coefficients.checked(mesh, value, 1, pieces[0].element.key)
        margin = coefficients.FUNCTION_MARGIN if callable(coefficient) else 0
        for side in _sides(pieces, chosen, degree, margin):
            piece, cells = side.piece, side.cells
            x = images(piece.block, side.points, cells)
            scale = coefficients.at_points(coefficient, x, piece.block.numbers.start + cells, 1)
            weighted = side.traces @ (scale * side.metric())
            matrices = np.tensordot(weighted, side.traces, ([1, 3], [0, 2]))
            total.add(piece, cells, piece.oriented(matrices, cells))
    return total.result()


def seen_from(mesh: Mesh, facets: Any, side: Any) -> Array:
    """Choose, for each facet between two cells, the cell that "outward" leads out of."""
    rows = mesh._facets(facets)
    if facets is None or callable(facets):
        return rows
    others = mesh._topology.across(rows)
    is_on_side = np.zeros(mesh._count, bool)
    if callable(side):
        centres = np.concatenate([mesh.vertices[b.cells].mean(axis=1) for b in mesh.blocks])
        is_on_side = np.asarray(side(centres))
        if is_on_side.shape != (mesh._count,) or is_on_side.dtype != bool:
            raise InvalidArgument("side must map centres (cells, m) to one truth value each")
    elif side is not None:
        for cells in tagged(mesh.cell_tags, side, "cells"):
            is_on_side[cells] = True
    here, there = rows[:, 0], others[:, 0]
    is_unclear = (here != there) & (is_on_side[here] == is_on_side[there])
    if is_unclear.any():
        first = is_unclear.argmax()
        raise InvalidArgument(
            f"a facet lies between the cells {here[first]} and {there[first]}, and so has no "
            "outward side: give side=, which must hold just one of the two"
        )
    return np.where(is_on_side[there, None], others, rows)


def load_vector(
    pieces: Sequence[Piece], dim: int, f: Function, facets: Any, degree: int | None, vectors: bool
) -> Array:
    """Assemble ∫ ⟨tr f, tr u_i⟩."""
    total = np.zeros(dim)
    chosen = pieces[0].mesh._facets(facets)
    for side in _sides(pieces, chosen, degree, coefficients.FUNCTION_MARGIN):
        piece, how = side.piece, side.piece.values(False, vectors)
        trace = piece.pulled_back(f, how, side.points, side.cells) @ compound(side.axes, how.degree)
        loads = side.loads((trace[:, :, None] @ side.metric())[:, :, 0])
        total = piece.add_loads(total, loads, side.cells)
    return total


def stokes_vector(
    pieces: Sequence[Piece], dim: int, g: Function, facets: Array, degree: int | None, vectors: bool
) -> Array:
    """Assemble ∫ tr u_i ∧ tr g, over rows of (cell, facet), oriented out of those cells."""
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
