"""Change each face's basis functions to the ones that its global vertex numbers define.

These are the DOF transformations of M. W. Scroggs, J. S. Dokken, C. N. Richardson and G. N. Wells,
"Construction of arbitrary order finite element degree-of-freedom maps on polygonal and polyhedral
cell meshes" (2022). A face's matrix is T = G_m ⋯ G_1, for any reflections g_1, …, g_m that bring
its lowest vertex first and that vertex's neighbours into order. On a product's face, fixed signs
may follow.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, neighbours
from feecdb.element.sparse import read_csr
from feecdb.element.vertex_ids import as_vertex_ids, check_distinct
from feecdb.records.record import Record


def order_classes(shape: Cell, ids: Array) -> Array:
    """Label faces (face, vertex) by what fixes T: the lowest vertex, and its neighbours' order."""
    lowest = ids.argmin(axis=1)
    around = np.take_along_axis(ids, _neighbours(shape)[lowest], axis=1)
    d = shape.n
    return lowest * d**d + around.argsort(axis=1) @ d ** np.arange(d)  # type: ignore[no-any-return]


@cache
def _neighbours(shape: Cell) -> Array:
    return np.array(neighbours(shape), int)


class FaceOrientation:
    """The matrices T of one kind of face, as products of its stored generators."""

    def __init__(self, record: Record, number: int, shape: Cell) -> None:
        stacked = read_csr(record.arrays, f"shapes/{number}/generators")
        self.size = size = stacked.shape[1]
        self._generators = [stacked[i : i + size] for i in range(0, stacked.shape[0], size)]
        self._reflections = record.arrays[f"shapes/{number}/reflections"].tolist()
        #: The signs by which cells differ that have the face's factors in different orders.
        self._signs = self._generators[len(self._reflections) :]
        self.shape = shape
        self._known: dict[tuple[int, bool], csr_array] = {}

    def matrix(self, label: int, ids: list[int], inverse: bool) -> csr_array:
        """Give T for a face with these global vertex numbers and this label."""
        if (label, inverse) not in self._known:
            matrix = csr_array(eye_array(self.size))
            # Each generator is its own inverse, so the reverse product is T⁻¹.
            for generator in self._reduction(ids):
                matrix = matrix @ generator if inverse else generator @ matrix
            self._known[label, inverse] = matrix
        return self._known[label, inverse]

    def _reduction(self, ids: list[int]) -> Iterator[csr_array]:
        """Reflect until the lowest vertex is first and its neighbours are in order."""

        def rank(numbers: list[int]) -> tuple[int, list[int]]:
            return numbers.index(min(numbers)), numbers

        while True:
            for reflection, generator in zip(self._reflections, self._generators, strict=False):
                reflected = [ids[v] for v in reflection]
                if rank(reflected) < rank(ids):
                    ids = reflected
                    yield generator
                    break
            else:
                yield from self._signs
                return


class Orientation:
    """T for a whole cell: one diagonal block for each face."""

    def __init__(self, record: Record) -> None:
        self._cell, self._dim = record.cell, record.dim
        dofs = {face: slice(own.start, own.stop) for face, own in record.face_dofs.items()}
        self._faces: list[tuple[list[int], slice, FaceOrientation]] = []
        for number, shape, faces in record.face_kinds:
            if 0 < shape.n < record.n and dofs[faces[0]].stop > dofs[faces[0]].start:
                matrices = FaceOrientation(record, number, shape)
                self._faces += [(list(face), dofs[face], matrices) for face in faces]
        self._faces.sort(key=lambda face: face[1].start)

    def matrix(self, vertex_ids: Any, inverse: bool) -> csr_array:
        """Give T or T⁻¹ for one cell."""
        ids = as_vertex_ids(vertex_ids, self._cell, 1)
        check_distinct(ids)
        blocks: list[Any] = []
        done = 0
        for face, dofs, matrices in self._faces:
            label = int(order_classes(matrices.shape, ids[None, face])[0])
            if dofs.start > done:
                blocks.append(eye_array(dofs.start - done))
            blocks.append(matrices.matrix(label, ids[face].tolist(), inverse))
            done = dofs.stop
        return csr_array(block_diag([*blocks, eye_array(self._dim - done)], format="csr"))

    def multiply(self, data: Array, ids: Array, inverse: bool, transpose: bool) -> None:
        """Multiply `data` (cell, DOF, ...) in place, all cells with equal matrices at once."""
        check_distinct(ids)
        for face, dofs, matrices in self._faces if data.size else ():
            labels = order_classes(matrices.shape, ids[:, face])
            order = labels.argsort(kind="stable")
            for cells in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
                label, example = int(labels[cells[0]]), ids[cells[0], face].tolist()
                matrix = matrices.matrix(label, example, inverse)
                block = data[cells, dofs].swapaxes(0, 1)
                moved = (matrix.T if transpose else matrix) @ block.reshape(matrices.size, -1)
                data[cells, dofs] = moved.reshape(block.shape).swapaxes(0, 1)
