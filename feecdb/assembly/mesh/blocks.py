"""The cells of one shape, and their maps x = Σ_i φ_i(ξ) x_i from the reference cell."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from feecdb.arrays import Array, chunks, frozen
from feecdb.assembly.mesh.geometry import degree_of, node_functions, reference_nodes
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


@dataclass(eq=False, repr=False)
class Block:
    """The cells of one shape in a mesh, as users see them.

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

    cell: Cell
    numbers: range
    degree: int
    nodes: Array
    cells: Array
    vertex_ids: Array

    def __repr__(self) -> str:
        return f"<Block of {len(self.cells)} cells: {self.cell.name} of degree {self.degree}>"


class MappedBlock(Block):
    """A block with the coordinates of its nodes. Its methods count cells within the block."""

    def __init__(self, cell: Cell, nodes: Any, vertices: Array, first: int) -> None:
        count, m = vertices.shape
        if not 1 <= cell.n <= m:
            raise InvalidArgument(f"a {cell.name} does not fit in {m} dimensions")
        degree, nodes = _checked_nodes(cell, nodes)
        if not nodes.size or nodes.min() < 0 or nodes.max() >= count:
            found = f"{nodes.min()} to {nodes.max()}" if nodes.size else "no cells"
            raise InvalidArgument(
                f"cells must number the vertices from 0 to {count - 1}, found {found}"
            )
        cells = frozen(nodes[:, : len(cell.vertices)])
        check_distinct(cells)
        numbers = range(first, first + len(cells))
        super().__init__(cell, numbers, degree, nodes, cells, vertex_ids=cells)
        #: The coordinates (vertex, m) of the whole mesh.
        self.vertices = vertices
        self.is_affine = np.concatenate(list(map(self._find_affine, self._batches(1))))

    def for_users(self) -> Block:
        """Give the same arrays without the methods, which are not public."""
        return Block(self.cell, self.numbers, self.degree, self.nodes, self.cells, self.vertex_ids)

    def contains(self, numbers: Array) -> Array:
        """Tell which of the mesh's cell numbers are in this block."""
        return (self.numbers.start <= numbers) & (numbers < self.numbers.stop)

    @lazy
    def morton_order(self) -> Array:
        """The cells along Morton's space-filling curve, so that neighbours come together."""
        centres = self.vertices[self.cells].mean(axis=1)
        bits = math.ceil(math.log2(len(centres)) / self.cell.n)
        low, size = centres.min(axis=0), np.ptp(centres, axis=0).max() or 1
        boxes = ((centres - low) / size * (2**bits - 1)).astype(np.int64)
        codes = np.zeros(len(centres), np.int64)
        for bit in reversed(range(bits)):
            for coordinate in boxes.T:
                codes = 2 * codes + (coordinate >> bit & 1)
        return codes.argsort(kind="stable")

    def images(self, points: Array, cells: Array | slice) -> Array:
        """Map reference points (point, n) into cells, giving (cell, point, m)."""
        (functions,) = node_functions(self.cell, self.degree, points, 0)
        return functions @ self.vertices[self.nodes[cells]]  # type: ignore[no-any-return]

    def jacobians(self, points: Array, cells: Array | slice) -> Array:
        """Differentiate that, giving (cell, point, m, n), with one point if all are affine."""
        if self.is_affine[cells].all():
            return self.affine_jacobians(cells)[:, None]
        slopes = node_functions(self.cell, self.degree, points, 1)[1:]
        x = self.vertices[self.nodes[cells]]
        return np.tensordot(x - x[:, :1], slopes, (1, 2)).transpose(0, 3, 1, 2)

    def affine_jacobians(self, cells: Array | slice) -> Array:
        """Give the Jacobians (cell, m, n) that the cells have if they are affine."""
        ends = self.cells[cells].take([0, *neighbours(self.cell)[0]], axis=1)
        corners = self.vertices.take(ends, axis=0)
        return (corners[:, 1:] - corners[:, :1]).mT

    def by_affinity(self, cells: Array) -> Iterator[tuple[Array, int]]:
        """Split cells into the affine ones and the others, each with the degree of det J."""
        is_affine = self.is_affine[cells]
        n, q = self.cell.n, self.degree
        of_volume = n * (q - 1) if len(self.cell.factors) == 1 else n * q - 1
        for chosen, degree in (cells[is_affine], 0), (cells[~is_affine], of_volume):
            if len(chosen):
                yield chosen, degree

    def reference_degree(self, degree: int, cells: Array) -> int:
        """Bound the degree on the reference cell of a polynomial with some degree in space."""
        return degree if self.is_affine[cells].all() else degree * self.degree

    def signs_and_folds(self) -> tuple[Array, Array]:
        """Give the sign of each cell's det J if m = n, and whether it vanishes somewhere.

        A curved cell may be singular at a vertex, as a square on a circle is, so it is looked at
        inside.
        """
        is_straight = self.degree == 1
        points = self.cell.vertices if is_straight else quadrature(self.cell, 2 * self.degree)[0]
        signs, is_folded = [], []
        for cells in self._batches(len(points)):
            tangents = compound(self.jacobians(points, cells), self.cell.n)[..., 0]
            reference = tangents[:, :1] if is_straight else tangents.mean(axis=1, keepdims=True)
            is_folded.append(((tangents * reference).sum(axis=-1) <= 0).any(axis=1))
            signs.append(np.sign(reference[:, 0, 0]).astype(np.int8))
        return np.concatenate(signs), np.concatenate(is_folded)

    def _batches(self, points_each: int) -> Iterator[Array]:
        size = self.vertices.shape[1] * max(self.nodes.shape[1], self.cell.n * points_each)
        return batches(np.arange(len(self.cells)), size)

    def _find_affine(self, cells: Array) -> Array:
        x = self.vertices[self.nodes[cells]]
        offsets = reference_nodes(self.cell, self.degree) @ self.affine_jacobians(cells).mT
        misfit = np.abs(x[:, :1] + offsets - x).max(axis=(1, 2))
        return misfit <= 16 * np.finfo(float).eps * np.abs(x).max(axis=(1, 2))  # type: ignore[no-any-return]


def _checked_nodes(cell: Cell, nodes: Any) -> tuple[int, Array]:
    """Give the degree that the number of columns implies, and the array."""
    first_row = np.shape(next(iter(nodes), 0)) if np.iterable(nodes) else ()
    degree = degree_of(cell, first_row[0]) if len(first_row) == 1 else None
    count = first_row[0] if degree else None
    return degree or 1, frozen(as_vertex_ids(nodes, cell, 2, count).astype(np.int64))


class TangledCell(InvalidArgument):
    """A straight cell is flat or tangled. A file's reader names it by its centre."""

    centre: list[float]


def report_folds(block: MappedBlock, is_folded: Array) -> None:
    """Refuse straight cells that are flat or tangled, and warn of curved ones that fold."""
    if not is_folded.any():
        return
    first, cell = block.numbers[is_folded.argmax()], block.cell
    if block.degree == 1:
        error = TangledCell(
            f"cell {first} is flat or tangled: a {cell.name}'s vertices "
            f"come in the order {cell.vertices.astype(int).tolist()}"
        )
        error.centre = block.vertices[block.cells[is_folded.argmax()]].mean(axis=0).tolist()
        raise error
    warn(f"{is_folded.sum()} curved cells fold over, and cell {first} is the first")
