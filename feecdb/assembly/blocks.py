"""The cells of one shape, and their maps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from feecdb.arrays import Array, chunks, frozen
from feecdb.assembly.geometry import degree_of, lagrange, node_functions
from feecdb.calculus.cells import Cell, neighbours
from feecdb.calculus.indices import compound
from feecdb.calculus.quadrature import quadrature
from feecdb.element.vertex_ids import as_vertex_ids, check_distinct
from feecdb.errors import InvalidArgument, warn
from feecdb.lazy import lazy

#: The numbers in the largest array of one batch of cells.
BATCH_ENTRIES = 2**17


def batches(cells: Array, entries_each: int) -> Iterator[Array]:
    """Cut a list of cells, so that temporary arrays stay in the cache."""
    return (cells[part] for part in chunks(len(cells), BATCH_ENTRIES // max(entries_each, 1)))


class Block:
    """The cells of one shape in a mesh.

    Attributes
    ----------
    cell : Cell
    numbers : range
        Their numbers in the mesh.
    degree : int
        That of their maps.
    nodes : ndarray of int, shape (cells, nodes of a cell)
        Rows of the mesh's `vertices`, in the order of the `equispaced` Lagrange element's nodes.
    cells : ndarray of int, shape (cells, vertices of a cell)
        The first columns of that.
    vertex_ids : ndarray of int, shape (cells, vertices of a cell)
        What orients them: `cells`, unless the mesh is periodic.
    """

    def __init__(self, cell: Cell, nodes: Any, vertices: Array, first: int) -> None:
        count, m = vertices.shape
        if not 1 <= cell.n <= m:
            raise InvalidArgument(f"a {cell.name} does not fit in {m} dimensions")
        self.cell, self._vertices = cell, vertices
        self.degree, self.nodes = _checked_nodes(cell, nodes)
        if not self.nodes.size or self.nodes.min() < 0 or self.nodes.max() >= count:
            found = f"{self.nodes.min()} to {self.nodes.max()}" if self.nodes.size else "no cells"
            raise InvalidArgument(
                f"cells must number the vertices from 0 to {count - 1}, found {found}"
            )
        self.cells = self.vertex_ids = frozen(self.nodes[:, : len(cell.vertices)])
        check_distinct(self.cells)
        self.numbers = range(first, first + len(self.cells))
        self._is_affine = np.concatenate(list(map(self._find_affine, self._batches(1))))

    def __repr__(self) -> str:
        return f"<Block of {len(self.cells)} cells: {self.cell.name} of degree {self.degree}>"

    @lazy
    def _along_curve(self) -> Array:
        """The cells in Morton's order, so that those which share rows of a matrix come together."""
        centres = self._vertices[self.cells].mean(axis=1)
        bits = math.ceil(math.log2(len(centres)) / self.cell.n)
        low, size = centres.min(axis=0), np.ptp(centres, axis=0).max() or 1
        boxes = ((centres - low) / size * (2**bits - 1)).astype(np.int64)
        codes = np.zeros(len(centres), np.int64)
        for bit in reversed(range(bits)):
            for coordinate in boxes.T:
                codes = 2 * codes + (coordinate >> bit & 1)
        return codes.argsort(kind="stable")

    def _batches(self, points_each: int) -> Iterator[Array]:
        size = self._vertices.shape[1] * max(self.nodes.shape[1], self.cell.n * points_each)
        return batches(np.arange(len(self.cells)), size)

    def _find_affine(self, cells: Array) -> Array:
        x = self._vertices[self.nodes[cells]]
        reference = (
            self.cell.vertices if self.degree == 1 else lagrange(self.cell, self.degree).nodes
        )
        misfit = np.abs(x[:, :1] + reference @ edges(self, cells).mT - x).max(axis=(1, 2))
        return misfit <= 16 * np.finfo(float).eps * np.abs(x).max(axis=(1, 2))  # type: ignore[no-any-return]


def _checked_nodes(cell: Cell, nodes: Any) -> tuple[int, Array]:
    """Give the degree that the number of columns implies, and the array."""
    first_row = np.shape(next(iter(nodes), 0)) if np.iterable(nodes) else ()
    degree = degree_of(cell, first_row[0]) if len(first_row) == 1 else None
    count = first_row[0] if degree else None
    return degree or 1, frozen(as_vertex_ids(nodes, cell, 2, count).astype(np.int64))


def edges(block: Block, cells: Array | slice) -> Array:
    """Give the Jacobians (cell, m, n) that the cells have if they are affine."""
    ends = block.cells[cells].take([0, *neighbours(block.cell)[0]], axis=1)
    corners = block._vertices.take(ends, axis=0)
    return (corners[:, 1:] - corners[:, :1]).mT


def images(block: Block, points: Array, cells: Array | slice) -> Array:
    """Map reference points (point, n) into cells, giving (cell, point, m)."""
    (functions,) = node_functions(block.cell, block.degree, points, 0)
    return functions @ block._vertices[block.nodes[cells]]  # type: ignore[no-any-return]


def jacobians(block: Block, points: Array, cells: Array | slice) -> Array:
    """Differentiate that, giving (cell, point, m, n), with one point if the cells are affine."""
    if block._is_affine[cells].all():
        return edges(block, cells)[:, None]
    slopes = node_functions(block.cell, block.degree, points, 1)[1:]
    x = block._vertices[block.nodes[cells]]
    return np.tensordot(x - x[:, :1], slopes, (1, 2)).transpose(0, 3, 1, 2)


def by_affinity(block: Block, cells: Array) -> Iterator[tuple[Array, int]]:
    """Split cells into the affine ones and the others, each with the degree of det J."""
    is_affine = block._is_affine[cells]
    n, q = block.cell.n, block.degree
    of_volume = n * (q - 1) if len(block.cell.factors) == 1 else n * q - 1
    for chosen, degree in (cells[is_affine], 0), (cells[~is_affine], of_volume):
        if len(chosen):
            yield chosen, degree


def check_shapes(block: Block) -> Array:
    """Refuse flat and tangled cells, and give the sign of each one's det J if m = n.

    A curved cell may be singular at a vertex, as a square on a circle is. It is looked at inside.
    """
    cell = block.cell
    points = cell.vertices if block.degree == 1 else quadrature(cell, 2 * block.degree)[0]
    signs, is_bad = [], []
    for cells in block._batches(len(points)):
        tangents = compound(jacobians(block, points, cells), cell.n)[..., 0]
        reference = tangents[:, :1] if block.degree == 1 else tangents.mean(axis=1, keepdims=True)
        is_bad.append(((tangents * reference).sum(axis=-1) <= 0).any(axis=1))
        signs.append(np.sign(reference[:, 0, 0]).astype(np.int8))
    bad = np.flatnonzero(np.concatenate(is_bad))
    if len(bad) and block.degree == 1:
        raise InvalidArgument(
            f"cell {block.numbers[bad[0]]} is flat or tangled: a {cell.name}'s vertices "
            f"come in the order {cell.vertices.astype(int).tolist()}"
        )
    if len(bad):
        warn(f"{len(bad)} curved cells fold over, and cell {block.numbers[bad[0]]} is the first")
    return np.concatenate(signs)
