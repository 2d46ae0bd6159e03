"""The faces of a mesh, which are known by their vertices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from feecdb.arrays import Array
from feecdb.assembly.mesh.blocks import MappedBlock
from feecdb.calculus.cells import (
    Cell,
    Face,
    affine_map,
    face_shapes,
    neighbours,
    simplex,
    vertex_grid,
)
from feecdb.errors import InvalidArgument
from feecdb.lazy import lazy


def rank_rows(rows: Array) -> Array:
    """Rank the distinct rows, packing each into one integer, which sorts far faster."""
    base, codes = int(rows.max(initial=0)) + 1, np.zeros(len(rows), np.int64)
    for column in rows.T:
        if (int(codes.max(initial=0)) + 1) * base >= 2**63:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * base + column
    return np.unique(codes, return_inverse=True)[1]


def classes(count: int, pairs: Array) -> Array:
    """Label things from 0, so that those of a pair (pair, 2) get the same label."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)  # type: ignore[no-any-return]


@cache
def sorted_faces(cell: Cell) -> dict[Face, tuple[Cell, Face]]:
    """Give each face's shape with its largest factors first, and its vertices in that order.

    So triangle × interval and interval × triangle are one shape, as neighbours may see them.
    """
    found = {}
    for face, shape in face_shapes(cell).items():
        order = np.argsort([-m for m in shape.factors], kind="stable")
        found[face] = shape, face
        if (np.diff(order) < 0).any():
            grid = vertex_grid(list(map(simplex, shape.factors))).transpose(order)
            vertices = tuple(face[v] for v in grid.ravel(order="F"))
            found[face] = Cell(tuple(shape.factors[i] for i in order)), vertices
    return found


@cache
def faces_of(cell: Cell, shape: Cell) -> tuple[Face, ...]:
    """List the vertices of a cell's faces of one such shape."""
    return tuple(vertices for own, vertices in sorted_faces(cell).values() if own == shape)


def _outward_sign(cell: Cell, shape: Cell, facet: Face) -> int:
    """Give +1 if a facet, with its vertices in this order, is oriented outward, and else −1."""
    origin, axes = affine_map(shape, cell, facet)
    return int(np.sign(np.linalg.det(np.column_stack([origin - cell.vertices.mean(axis=0), axes]))))


class Link(NamedTuple):
    """Facets of one shape, and their images under one period, by their vertices (facet, vertex)."""

    period: int
    shape: Cell
    sources: Array
    images: Array


class Topology:
    """Numbers the faces of each shape. Faces that `links` join get the same number.

    A *place* is an index into `flat_numbers`: it stands for one face of one cell.
    """

    def __init__(self, blocks: Sequence[MappedBlock], links: Sequence[Link] = ()) -> None:
        self.blocks, self.links = blocks, links
        self.n = blocks[0].cell.n
        self.vertex_count = len(blocks[0].vertices)
        found = dict.fromkeys(
            shape for block in blocks for shape, _ in sorted_faces(block.cell).values()
        )
        self.shapes = sorted(found, key=lambda shape: shape.n)
        self._numbers: dict[Cell, list[Array]] = {}

    @lazy
    def cut_open(self) -> Topology:
        """The same cells with no faces joined across periods."""
        return Topology(self.blocks) if self.links else self

    def numbers(self, shape: Cell) -> list[Array]:
        """Give, for each block, the number of each cell's faces of a shape: (cell, face)."""
        if shape not in self._numbers:
            self._numbers[shape] = self._joined(shape) if self.links else self._by_vertices(shape)
        return self._numbers[shape]

    def count(self, shape: Cell) -> int:
        """Count the faces of a shape."""
        return 1 + max(int(numbers.max(initial=-1)) for numbers in self.numbers(shape))

    def _by_vertices(self, shape: Cell) -> list[Array]:
        width, vertices = len(shape.vertices), []
        for block in self.blocks:
            faces = np.array(faces_of(block.cell, shape), int).reshape(-1, width)
            vertices.append(np.sort(block.cells[:, faces]))  # (cell, face, vertex)
        ranks = rank_rows(np.concatenate([each.reshape(-1, width) for each in vertices]))
        ends = np.cumsum([each[..., 0].size for each in vertices])
        by_block = zip(np.split(ranks, ends[:-1]), vertices, strict=True)
        return [numbers.reshape(each.shape[:2]) for numbers, each in by_block]

    def _joined(self, shape: Cell) -> list[Array]:
        label = classes(self.cut_open.count(shape), self.joined_faces(shape)[:, :2])
        return [label[numbers] for numbers in self.cut_open.numbers(shape)]

    def joined_faces(self, shape: Cell) -> Array:
        """List rows of a face, its image and the period. Faces have the numbers of `cut_open`."""
        numbers = self.cut_open.flat_numbers(shape)
        rows = [np.empty((0, 3), int)]
        for link in self.links:
            for face in faces_of(link.shape, shape):
                sources = numbers[self.find(shape, link.sources[:, face])]
                images = numbers[self.find(shape, link.images[:, face])]
                rows.append(np.column_stack([sources, images, np.full(len(images), link.period)]))
        return np.concatenate(rows)

    def find(self, shape: Cell, rows: Array) -> Array:
        """Give the first place of faces with these vertices (face, vertex), or −1 for no face."""
        is_used = np.zeros(self.vertex_count, bool)
        is_used[rows] = True
        places, candidates, start = [], [], 0
        for block in self.blocks:
            faces = np.array(faces_of(block.cell, shape), int).reshape(-1, rows.shape[1])
            cells, own = np.nonzero(is_used[block.cells][:, faces].all(axis=2))
            places.append(start + cells * len(faces) + own)
            candidates.append(block.cells[cells[:, None], faces[own]])
            start += len(block.cells) * len(faces)
        ranks = rank_rows(np.sort(np.concatenate([rows, *candidates])))
        first = np.full(ranks.max(initial=0) + 1, start)
        np.minimum.at(first, ranks[len(rows) :], np.concatenate(places))
        return np.where(first < start, first, -1)[ranks[: len(rows)]]

    @property
    def facet_shapes(self) -> list[Cell]:
        """The shapes of dimension n − 1."""
        return [shape for shape in self.shapes if shape.n == self.n - 1]

    def facets(self, shape: Cell, places: Array) -> Array:
        """Turn places into rows of (cell, its facet's number)."""
        facets, start = np.empty((len(places), 2), np.int64), 0
        for block in self.blocks:
            all_facets = block.cell.faces(self.n - 1)
            own = [all_facets.index(tuple(sorted(f))) for f in faces_of(block.cell, shape)]
            is_here = (start <= places) & (places < start + len(block.cells) * len(own))
            cells, which = np.divmod(places[is_here] - start, max(len(own), 1))
            facets[is_here] = np.column_stack([block.numbers.start + cells, np.take(own, which)])
            start += len(block.cells) * len(own)
        return facets

    def flat_numbers(self, shape: Cell) -> Array:
        """Give `numbers` as one array."""
        return np.concatenate([numbers.ravel() for numbers in self.numbers(shape)])

    @lazy
    def boundary(self) -> Array:
        """The facets that only one cell has, as rows of (cell, its facet's number)."""
        found = []
        for shape in self.facet_shapes:
            numbers = self.flat_numbers(shape)
            found.append(self.facets(shape, np.flatnonzero(np.bincount(numbers)[numbers] == 1)))
        return np.concatenate(found)

    def _shared_places(self, shape: Cell) -> tuple[Array, Array]:
        """Pair the places that hold the same face."""
        numbers = self.flat_numbers(shape)
        order = numbers.argsort(kind="stable")
        shared = np.flatnonzero(np.diff(numbers[order]) == 0)
        return order[shared], order[shared + 1]

    def across(self, facets: Array) -> Array:
        """Give the same facets as the cells on their other side have them, or as they are."""
        if self.links:
            return self.cut_open.across(facets)  # A period's two ends lie apart.
        most = max(len(block.cell.faces(self.n - 1)) for block in self.blocks)
        other = np.indices((self.blocks[-1].numbers.stop, most)).transpose(1, 2, 0)
        for shape in self.facet_shapes:
            first, second = (self.facets(shape, places) for places in self._shared_places(shape))
            other[*first.T], other[*second.T] = second, first
        return other[*facets.T]  # type: ignore[no-any-return]

    def grouped(self, facets: Array) -> Iterator[tuple[int, int, Array]]:
        """Yield a block's number, a facet's number, and the block's cells that have that facet."""
        for number, block in enumerate(self.blocks):
            cells = facets[:, 0] - block.numbers.start
            is_here = (cells >= 0) & (cells < len(block.cells))
            for facet in np.unique(facets[is_here, 1]).tolist():
                yield number, facet, cells[is_here & (facets[:, 1] == facet)]

    def boundary_vertices(self) -> dict[Cell, Array]:
        """List the vertices (facet, vertex) of the boundary's facets of each shape."""
        rows: dict[Cell, list[Array]] = {}
        for number, facet, cells in self.grouped(self.boundary):
            block = self.blocks[number]
            shape, own = sorted_faces(block.cell)[block.cell.faces(self.n - 1)[facet]]
            rows.setdefault(shape, []).append(block.cells[cells][:, own])
        return {shape: np.concatenate(parts) for shape, parts in rows.items()}

    def induced_signs(self, shape: Cell) -> Array:
        """Compare the outward orientation of each cell's facets with the facet's own.

        The facet's own goes from its lowest vertex to that vertex's neighbours in increasing order.
        The result matches `flat_numbers`.
        """
        ends = np.array(neighbours(shape), int)
        at_vertex = np.sign(np.linalg.det(shape.vertices[ends] - shape.vertices[:, None]))
        signs = []
        for block in self.blocks:
            columns = np.empty((len(block.cells), len(faces_of(block.cell, shape))), np.int8)
            for column, facet in zip(columns.T, faces_of(block.cell, shape), strict=True):
                ids = block.vertex_ids[:, facet]
                lowest = ids.argmin(axis=1)
                around = np.take_along_axis(ids, ends[lowest], axis=1)
                column[:] = _outward_sign(block.cell, shape, facet) * at_vertex[lowest]
                for i, j in combinations(range(shape.n), 2):
                    column[around[:, i] > around[:, j]] *= -1
            signs.append(columns.ravel())
        return np.concatenate(signs)

    def owners(self, shape: Cell) -> Array:
        """Give the cell of each entry of `flat_numbers`."""
        counts = (len(faces_of(block.cell, shape)) for block in self.blocks)
        return np.concatenate(
            [np.repeat(b.numbers, c) for b, c in zip(self.blocks, counts, strict=True)]
        )

    def orient(self) -> Array:
        """Give signs that make all cells agree on their facets.

        The first cell of each connected component has +1.
        """
        count, pairs = self.blocks[-1].numbers.stop, []
        for shape in self.facet_shapes:
            first, second = self._shared_places(shape)
            cells, signs = self.owners(shape), self.induced_signs(shape)
            # Each cell stands twice: as it is, and mirrored.
            other = cells[second] + count * (signs[first] == signs[second])
            for mirror in (0, count):
                sides = cells[first] + mirror, (other + mirror) % (2 * count)
                pairs.append(np.column_stack(sides))
        as_it_is, mirrored = classes(2 * count, np.concatenate(pairs)).reshape(2, count)
        if (as_it_is == mirrored).any():
            raise InvalidArgument("the surface has no outward side: it cannot be oriented")
        return np.where(as_it_is < mirrored, 1, -1).astype(np.int8)
