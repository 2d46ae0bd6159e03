"""Adding cell matrices up into compressed sparse rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from feecdb.arrays import Array, doubles
from feecdb.assembly.mesh.blocks import batches
from feecdb.assembly.spaces.block_space import BlockSpace
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.element.kernel import native_module
from feecdb.errors import TooLarge
from feecdb.memory import check_memory

#: An entry is zero up to this, relative to the geometric mean of its two diagonal entries.
_ROUND_OFF = 64 * np.finfo(float).eps


def _face_dofs(part: BlockSpace) -> tuple[list[int], Array]:
    """Give the first DOF and the number of DOFs of each face that has any."""
    ranges = [dofs for faces in part.element.face_dofs for dofs in faces if dofs]
    return [dofs.start for dofs in ranges], np.array(list(map(len, ranges)))


class NativeSum:
    """The pattern is found first, so that the matrix is all the memory that is needed.

    A face's DOFs are consecutive and have the same neighbours, so the work is face by face.
    """

    def __init__(self, native: Any, space: SpaceCore) -> None:
        self._native, self._dim = native, space.dim
        faces = list(map(_face_dofs, space.parts))
        most_faces = max(len(sizes) for _, sizes in faces)
        firsts = np.full((space.mesh.cell_count, most_faces), -1, np.int32)
        size_at = np.zeros(space.dim, np.int32)
        for part, (starts, sizes) in zip(space.parts, faces, strict=True):
            own = firsts[part.block.numbers.start : part.block.numbers.stop, : len(starts)]
            for rows in batches(np.arange(len(own)), part.element.dim):
                own[rows] = part.dof_map[part.block.morton_order[rows]][:, starts]
                size_at[own[rows]] = sizes
        self._indptr = np.zeros(space.dim + 1, np.int64)
        native.find_pattern(firsts, size_at, self._indptr, None)
        count = int(self._indptr[-1])
        check_memory(f"a matrix with {count:,} entries", count * (12 if count < 2**31 else 20))
        self._indices = np.empty(count, np.int32)
        native.find_pattern(firsts, size_at, self._indptr, self._indices)
        del firsts, own, size_at
        self._values = np.zeros(count)

    def add(self, part: BlockSpace, cells: Array, matrices: Array) -> None:
        """Add the matrices (cell, DOF, DOF) of some cells."""
        if np.iscomplexobj(matrices) and not np.iscomplexobj(self._values):
            check_memory("a complex matrix", 16 * len(self._values))
            self._values = self._values.astype(complex)
        starts, sizes = _face_dofs(part)
        firsts = np.ascontiguousarray(part.dof_map.take(cells, axis=0).take(starts, axis=1))
        entries = doubles(np.ascontiguousarray(matrices, self._values.dtype).view(float))
        self._native.add_cells(
            self._indptr, self._indices, self._values.view(float), firsts, sizes, entries
        )

    def result(self) -> csr_array:
        """Give the sum."""
        indptr = self._indptr.astype(np.int32) if len(self._values) < 2**31 else self._indptr
        return csr_array((self._values, self._indices, indptr), shape=(self._dim, self._dim))


class ScipySum:
    """The same without a compiler, and for the few cells on facets."""

    def __init__(self, dim: int) -> None:
        self._sums = [csr_array((dim, dim))]

    def add(self, part: BlockSpace, cells: Array, matrices: Array) -> None:
        """Add the matrices (cell, DOF, DOF) of some cells."""
        dofs = part.dof_map[cells]
        places = (
            np.broadcast_to(d, matrices.shape).ravel() for d in (dofs[:, :, None], dofs[:, None])
        )
        self._add_entries(matrices.ravel(), *places)

    def _add_entries(self, entries: Array, rows: Array, columns: Array) -> None:
        term = csr_array((entries, (rows, columns)), shape=self._sums[0].shape)
        # Adding sums of like size keeps the work near linear.
        while self._sums and self._sums[-1].nnz <= 2 * term.nnz:
            term = term + self._sums.pop()
        self._sums.append(term)

    def result(self) -> csr_array:
        """Give the sum."""
        return csr_array(sum(reversed(self._sums)))


class NonzeroSum(ScipySum):
    """A sum that never stores the entries that are zero but for round-off."""

    def add(self, part: BlockSpace, cells: Array, matrices: Array) -> None:  # noqa: D102
        norms = np.sqrt(np.abs(matrices.diagonal(0, 1, 2)))
        for some in batches(np.arange(len(cells)), part.element.dim**2):
            noise = _ROUND_OFF * norms[some, :, None] * norms[some, None, :]
            places, rows, columns = np.nonzero(np.abs(matrices[some]) > noise)
            dofs = part.dof_map[cells[some]]
            entries = matrices[some[places], rows, columns]
            self._add_entries(entries, dofs[places, rows], dofs[places, columns])
        count = sum(term.nnz for term in self._sums)
        check_memory(f"a matrix with {count:,} entries or more", 24 * count)

    def result(self) -> csr_array:
        """Give the sum, without the entries in which neighbouring cells cancel."""
        total = super().result()
        norms = np.sqrt(np.abs(total.diagonal()))
        noise = _ROUND_OFF * norms.repeat(np.diff(total.indptr)) * norms[total.indices]
        total.data[np.abs(total.data) <= noise] = 0
        total.eliminate_zeros()
        return total


def sparse_sum(space: SpaceCore) -> NativeSum | ScipySum:
    """Start a matrix on all cells."""
    if space.dim >= 2**31:
        raise TooLarge(f"a matrix can have up to 2³¹ rows, and this one has {space.dim:,}")
    if native := native_module():
        return NativeSum(native, space)
    entries = sum(part.dof_map.size * part.element.dim for part in space.parts)
    check_memory(f"a matrix with up to {entries:,} entries", 24 * entries)
    return ScipySum(space.dim)
