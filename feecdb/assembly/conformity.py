"""Whether cells meet face to face, and which facets a periodic mesh joins."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from feecdb.arrays import Array, frozen
from feecdb.assembly.topology import Topology, classes, rank_rows
from feecdb.calculus.cells import Cell, cube, simplex
from feecdb.errors import InvalidArgument, warn


def check_conformity(topology: Topology, signs: Array | None) -> None:
    """Warn of cells that overlap, and of squares that meet triangles.

    `signs` are those of det J, unless the mesh is a surface, which may branch.
    """
    overlapping = []
    for shape in (shape for shape in topology.shapes if shape.n == topology.n):
        numbers = topology.flat_numbers(shape)
        overlapping.append(topology.owners(shape)[np.bincount(numbers)[numbers] > 1])
    for shape in topology.facet_shapes if signs is not None else ():
        numbers, cells = topology.flat_numbers(shape), topology.owners(shape)
        is_above = signs[cells] * topology.induced_signs(shape) > 0  # type: ignore[index]
        side = 2 * numbers + is_above
        overlapping.append(cells[np.bincount(side)[side] > 1])
    if len(found := np.unique(np.concatenate(overlapping))):
        warn(
            f"{len(found)} cells overlap, such as {found[:2].tolist()}: they lie on the same side "
            "of a facet, so boundaries and integrals are wrong"
        )
    if {simplex(2), cube(2)} <= set(topology.facet_shapes):
        squares = topology.boundary_vertices().get(cube(2), np.empty((0, 4), int))
        halves = squares[:, list(combinations(range(4), 3))].reshape(-1, 3)
        if (topology.find(simplex(2), halves) >= 0).any():
            warn("some squares meet triangles, so the mesh has cracks there; join them by pyramids")


def make_periodic(topology: Topology, vertex_maps: Sequence[Any]) -> Topology:
    """Join the boundary's facets that each map of vertices (pair, 2) takes to one another."""
    count = len(topology.blocks[0]._vertices)
    boundary = topology.boundary_vertices()
    links: list[tuple[Cell, Array]] = []
    for pairs in map(np.asarray, vertex_maps):
        is_valid = pairs.ndim == 2 and pairs.shape[1] == 2 and pairs.dtype.kind in "iu"
        if not is_valid or not 0 <= pairs.min(initial=0) <= pairs.max(initial=0) < count:
            raise InvalidArgument("periodic must be a list of arrays (pairs, 2) of vertex numbers")
        image = np.full(count, -1)
        image[pairs[:, 0]] = pairs[:, 1]
        links += [(shape, _matches(rows, image)) for shape, rows in boundary.items()]
    links = [(shape, rows) for shape, rows in links if rows.size]
    if not links:
        raise InvalidArgument("the periodic vertices join no facets of the boundary")

    # Facets that are joined must list their vertices in the same order.
    label = classes(count, np.concatenate([rows.reshape(2, -1).T for _, rows in links]))
    rank = label.argsort(kind="stable").argsort()
    for _, (sources, images) in links:
        if not np.array_equal(rank[sources].argsort(), rank[images].argsort()):
            raise InvalidArgument("a cell reaches round the whole period: refine the mesh")
    for block in topology.blocks:
        block.vertex_ids = frozen(rank[block.cells])
    return Topology(topology.blocks, links)


def _matches(facets: Array, image: Array) -> Array:
    """Pair facets (facet, vertex) with their images that are facets too: (2, facet, vertex)."""
    sources = facets[(image[facets] >= 0).all(axis=1)]
    ranks = rank_rows(np.sort(np.concatenate([facets, image[sources]])))
    sources = sources[np.isin(ranks[len(facets) :], ranks[: len(facets)])]
    return np.array([sources, image[sources]])
