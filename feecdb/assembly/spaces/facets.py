"""Integrals over facets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from feecdb.arrays import Array
from feecdb.assembly.mesh.blocks import batches
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.mesh.tags import tagged
from feecdb.assembly.spaces import coefficients
from feecdb.assembly.spaces.block_space import BlockSpace, CellArrays, values_of
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.assembly.spaces.sparse_sum import ScipySum
from feecdb.calculus.indices import alternators, compound, merged
from feecdb.calculus.quadrature import quadrature
from feecdb.element.maps import push_forward_matrices, volumes
from feecdb.element.user_functions import UserFunction, user_function
from feecdb.errors import InvalidArgument, several

#: What a rule's degree gains on some cells of a block.
Margin = Callable[[BlockSpace, Array], int]


class _Side(NamedTuple):
    """The same facet of some cells, with a rule on it."""

    part: BlockSpace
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
        tangents = self.part.block.jacobians(self.points, self.cells) @ self.axes
        if not self.axes.size:
            return np.ones((len(self.cells), 1, 1, 1))
        forward = push_forward_matrices(tangents, self.part.element.k)
        return (self.weights * volumes(tangents))[..., None, None] * (forward @ forward.mT)  # type: ignore[no-any-return]

    def loads(self, against: Array) -> CellArrays:
        """Sum (cell, point, component) against the traces, giving the cells' oriented loads."""
        loads = np.tensordot(against, self.traces, ([1, 2], [0, 2]))
        return self.part.oriented_loads(loads, self.cells)


def _sides(space: SpaceCore, facets: Array, degree: int | None, margin: Margin) -> Iterator[_Side]:
    mesh, k = space.mesh, space.parts[0].element.k
    if k == mesh.n:
        raise InvalidArgument(f"{k}-forms in {k} dimensions have no trace on facets")
    for number, facet, all_cells in mesh.topology.grouped(facets):
        part = space.parts[number]
        origin, axes = part.block.cell.face_map(facet)
        inner = np.setdiff1d(range(part.element.dim), part.closure(facet))
        for cells, curved in part.block.by_affinity(all_cells):
            rule_degree = part.rule_degree(degree, margin(part, cells) + curved)
            t, weights = quadrature(part.block.cell.face_shape(facet), rule_degree)
            traces = part.element.tabulate_trace(facet, t)
            traces[:, inner] = 0  # They are zero but for round-off.
            for batch in batches(cells, traces.size + part.element.dim**2):
                yield _Side(part, facet, batch, origin + t @ axes.T, weights, axes, traces)


def _last_tags(mesh: MeshCore, facets: Array, tags: Iterable[Any]) -> Array:
    """Give each facet the place in `tags` of the last one that it has, or −1."""
    most_facets = max(len(block.cell.faces(mesh.n - 1)) for block in mesh.blocks)
    which = np.full((mesh.cell_count, most_facets), -1, np.int32)
    for place, tag in enumerate(tags):
        tagged_facets = mesh.facets(tag)
        which[*tagged_facets.T] = which[*mesh.topology.across(tagged_facets).T] = place
    return which[*facets.T]  # type: ignore[no-any-return]


def _by_tag(
    mesh: MeshCore, facets: Array, given: Any, *, is_source: bool
) -> list[tuple[Array, Any]]:
    """Share facets out among the values of a mapping. A source is zero on those left over."""
    if not isinstance(given, Mapping):
        return [(facets, given)]
    which = _last_tags(mesh, facets, given)
    if not is_source and (which < 0).any():
        cell, facet = facets[which.argmin()]
        raise InvalidArgument(f"the coefficient has no value for facet {facet} of cell {cell}")
    return [(facets[which == place], value) for place, value in enumerate(given.values())]


def _source_margin(f: UserFunction, part: BlockSpace, cells: Array) -> int:
    return max(coefficients.FUNCTION_MARGIN, part.excess_degree(f, cells))


def _source_sides(
    space: SpaceCore, facets: Array, given: Any, degree: int | None
) -> Iterator[tuple[UserFunction, _Side]]:
    for chosen, value in _by_tag(space.mesh, facets, given, is_source=True):
        f = user_function(value, space.mesh.m)
        for side in _sides(space, chosen, degree, partial(_source_margin, f)):
            yield f, side


def mass_matrix(space: SpaceCore, facets: Any, given: Any, degree: int | None) -> csr_array:
    """Assemble ∫ c ⟨tr u_i, tr u_j⟩."""
    mesh, total = space.mesh, ScipySum(space.dim)
    for chosen, value in _by_tag(mesh, mesh.facets(facets), given, is_source=False):
        coefficient = coefficients.checked(mesh, value, 1)
        for side in _sides(space, chosen, degree, partial(coefficients.margin, coefficient)):
            part, cells = side.part, side.cells
            x = part.block.images(side.points, cells)
            scale = coefficient.at_points(x, part.block.numbers.start + cells)
            weighted = side.traces @ (scale * side.metric())
            matrices = np.tensordot(weighted, side.traces, ([1, 3], [0, 2]))
            total.add(part, cells, part.oriented(matrices, cells))
    return total.result()


def facets_of_source(facets: Any, source: Any) -> Any:
    """Let the tags of a source choose the facets, inner ones too, if the user chose none."""
    if facets is None and isinstance(source, Mapping):
        return [tag for tags in source for tag in several(tags)]
    return facets


def seen_from(mesh: MeshCore, facets: Any, side: Any) -> Array:
    """Choose, for each facet between two cells, the cell that "outward" leads out of."""
    rows = mesh.facets(facets)
    if facets is None or callable(facets):
        return rows
    others = mesh.topology.across(rows)
    is_on_side = np.zeros(mesh.cell_count, bool)
    if callable(side):
        centres = mesh.centres()
        is_on_side = np.asarray(side(centres))
        if is_on_side.shape != (mesh.cell_count,) or is_on_side.dtype != bool:
            raise InvalidArgument("side must map centres (cells, m) to one boolean each")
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


def trace_loads(
    space: SpaceCore, source: Any, facets: Any, degree: int | None, vectors: bool
) -> Iterator[CellArrays]:
    """Integrate ⟨tr f, tr u_i⟩."""
    for f, side in _source_sides(space, space.mesh.facets(facets), source, degree):
        part, how = side.part, side.part.values(False, vectors)
        trace = part.pulled_back(f, how, side.points, side.cells) @ compound(side.axes, how.degree)
        yield side.loads((trace[:, :, None] @ side.metric())[:, :, 0])


def stokes_loads(
    space: SpaceCore, source: Any, facets: Array, degree: int | None, vectors: bool
) -> Iterator[CellArrays]:
    """Integrate tr u_i ∧ tr g, over rows of (cell, facet), oriented out of those cells."""
    n, k = space.parts[0].element.n, space.parts[0].element.k
    j = n - 1 - k
    how = values_of(n, j, vectors, "div" if 0 < j == n - 1 else None)
    of_u, of_g = alternators(n - 1, k), alternators(n - 1, j)
    wedge = [[merged(sigma, tau)[0] for sigma in of_u] for tau in of_g]  # The signs of dσ ∧ dτ.
    for g, side in _source_sides(space, facets, source, degree):
        part = side.part
        trace = part.pulled_back(g, how, side.points, side.cells) @ compound(side.axes, j)
        outward = part.block.cell.facet_signs[side.facet] * part.signs(side.cells)
        yield side.loads(np.outer(outward, side.weights)[..., None] * (trace @ wedge))
