"""Bloch's condition u(x + a) = λ u(x) across each period a of a mesh.

A space with such phases is a subspace of the real space on the mesh cut open, in which the two ends
of a period have DOFs of their own. A sparse prolongation Q copies each DOF, times its phase, to its
places there. All integrals are done on the open mesh, so that a matrix is Qᴴ A Q and a load Qᴴ b.

A face on the axis of a rotation is its own image, so that u = λ u there. Unless λ = 1 its DOFs are
zero: their rows of Q are empty, and the user's space does not have them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from feecdb.arrays import Array, frozen, numbers
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.mesh.topology import Topology
from feecdb.calculus.cells import Cell
from feecdb.errors import InvalidArgument
from feecdb.lazy import lazy

#: How far a period may be from a translation, relative to its length, or a cycle's phase from 1.
_TOLERANCE = 1e-6


class Prolongation:
    """The identity, for a space without phases: the parts' DOFs are the user's."""

    def __init__(self, dim: int) -> None:
        #: The number of the user's DOFs.
        self.dim = dim

    def prolong(self, dofs: Array) -> Array:
        """Apply Q to the user's DOFs (DOF, ...), giving those of the parts."""
        return dofs

    def restrict(self, dofs: Array, among: Array | None = None) -> Array:
        """Invert `prolong`, reading each DOF from one copy. Those with none `among` get zero."""
        return dofs

    def numbers(self, dofs: Array) -> Array:
        """Give the user's numbers of some of the parts' DOFs, or −1 for one that is zero."""
        return dofs

    def reduce_loads(self, loads: Array) -> Array:
        """Apply Qᴴ."""
        return loads

    def reduce_matrix(self, matrix: csr_array) -> csr_array:
        """Give Qᴴ A Q."""
        return matrix

    def reduce_diagonal(self, entries: Array) -> Array:
        """Give the diagonal of Qᴴ D Q for a diagonal D, in which each phase meets its conjugate."""
        return entries

    def reduce_on_cells(self, arrays: Array, dofs: Array) -> Array:
        """Put the phases into the loads or matrices of cells with the parts' DOFs (cell, DOF)."""
        return arrays

    def conjugate(self) -> Prolongation:
        """Give the prolongation with the conjugate phases."""
        return self

    def reduce_map(self, matrix: csr_array, target: Prolongation) -> csr_array:
        """Turn a map between the parts' DOFs into one between the user's, into an equal target."""
        return matrix


class BlochProlongation(Prolongation):
    """Row i of Q has the one entry ``factors[i]``, in the column ``columns[i]``, or none for −1."""

    def __init__(self, columns: Array, factors: Array) -> None:
        super().__init__(int(columns.max()) + 1)
        self.columns, self.factors = columns, factors
        #: 1/λ stands for the conjugate of λ, so that the ends' terms cancel if |λ| ≠ 1 too.
        self.conjugates = np.divide(1, factors, out=np.zeros_like(factors), where=columns >= 0)

    @lazy
    def matrix(self) -> csr_array:
        """Q."""
        return self._with_entries(self.factors, np.arange(len(self.columns)))

    @lazy
    def adjoint(self) -> csr_array:
        """Qᴴ."""
        return self._with_entries(self.conjugates, np.arange(len(self.columns))).T.tocsr()

    def _with_entries(self, entries: Array, rows: Array) -> csr_array:
        """Give some rows of Q, with other entries in the place of its factors."""
        rows = rows[self.columns[rows] >= 0]
        places = rows, self.columns[rows]
        return csr_array((entries[rows], places), (len(self.columns), self.dim))

    def left_inverse(self, among: Array | None = None) -> csr_array:
        """Give the matrix of `restrict`."""
        rows = np.arange(len(self.columns)) if among is None else among
        _, first_copies = np.unique(self.columns[rows], return_index=True)
        return self._with_entries(self.conjugates, rows[first_copies]).T.tocsr()

    def prolong(self, dofs: Array) -> Array:  # noqa: D102
        return np.asarray(self.matrix @ dofs)

    def restrict(self, dofs: Array, among: Array | None = None) -> Array:  # noqa: D102
        return np.asarray(self.left_inverse(among) @ dofs)

    def numbers(self, dofs: Array) -> Array:  # noqa: D102
        return self.columns[dofs]

    def reduce_loads(self, loads: Array) -> Array:  # noqa: D102
        return np.asarray(self.adjoint @ loads)

    def reduce_matrix(self, matrix: csr_array) -> csr_array:  # noqa: D102
        return _canonical(self.adjoint @ matrix @ self.matrix)

    def reduce_diagonal(self, entries: Array) -> Array:  # noqa: D102
        return np.asarray(self.adjoint.astype(bool) @ entries)

    def reduce_on_cells(self, arrays: Array, dofs: Array) -> Array:  # noqa: D102
        of_rows, of_columns = self.conjugates[dofs], self.factors[dofs]
        if arrays.ndim == 2:
            return np.asarray(of_rows * arrays)
        return np.asarray(of_rows[:, :, None] * arrays * of_columns[:, None, :])

    def conjugate(self) -> Prolongation:  # noqa: D102
        return BlochProlongation(self.columns, self.conjugates)

    def reduce_map(self, matrix: csr_array, target: Prolongation) -> csr_array:  # noqa: D102
        assert isinstance(target, BlochProlongation)
        return _canonical(target.left_inverse() @ matrix @ self.matrix)


def _canonical(matrix: Any) -> csr_array:
    result = csr_array(matrix)
    result.sum_duplicates()
    return result


def checked_phases(mesh: MeshCore, wave_vector: Any, phases: Any) -> Array | None:
    """Give the phase of each period, from either of a user's arguments."""
    if wave_vector is None and phases is None:
        return None
    if wave_vector is not None and phases is not None:
        raise InvalidArgument("give wave_vector or phases, and not both")
    if not mesh.periods:
        raise InvalidArgument("Bloch phases need a periodic mesh: make it with periodic=")
    if wave_vector is not None:
        vector = np.atleast_1d(numbers("wave_vector", wave_vector))
        if vector.shape != (mesh.m,):
            raise InvalidArgument(f"wave_vector must have shape ({mesh.m},), found {vector.shape}")
        with np.errstate(all="ignore"):
            phases = np.exp(1j * (_translations(mesh) @ vector))
    array = np.atleast_1d(numbers("phases", phases))
    if array.shape != (len(mesh.periods),):
        raise InvalidArgument(
            f"phases must have one number for each of the mesh's {len(mesh.periods)} periods, "
            f"found shape {array.shape}"
        )
    if not (np.isfinite(array) & (array != 0)).all():
        raise InvalidArgument(f"phases must be finite and not zero, found {array.tolist()}")
    return frozen(array.astype(np.result_type(array, float)))


def _translations(mesh: MeshCore) -> Array:
    """Give the vector (period, m) from the second vertex of each period's pairs to the first."""
    translations = np.zeros((len(mesh.periods), mesh.m))
    for link in mesh.topology.links:
        steps = (mesh.vertices[link.sources] - mesh.vertices[link.images]).reshape(-1, mesh.m)
        translations[link.period] = steps.mean(axis=0)
        if np.ptp(steps, axis=0).max() > _TOLERANCE * np.abs(steps).max():
            raise InvalidArgument(
                f"period {link.period} is not a translation, so a wave vector gives it no phase: "
                "give phases=, with one number for each period"
            )
    return translations


def bloch_prolongation(
    topology: Topology, dofs_per_face: Sequence[tuple[Cell, Array]], phases: Array
) -> BlochProlongation:
    """Build Q for DOFs that are numbered shape after shape, and then face after face."""
    columns, factors, dim = [], [], 0
    for shape, counts in dofs_per_face:
        joined = np.empty(topology.cut_open.count(shape), np.int64)
        joined[topology.cut_open.flat_numbers(shape)] = topology.flat_numbers(shape)
        of_faces = _face_factors(joined, topology.joined_faces(shape), phases)
        kept_counts = np.zeros(topology.count(shape), np.int64)
        kept_counts[joined] = counts * (of_faces != 0)
        firsts = dim + kept_counts.cumsum() - kept_counts
        face = np.arange(len(counts)).repeat(counts)
        place_on_face = np.arange(len(face)) - (counts.cumsum() - counts)[face]
        columns.append(np.where(of_faces[face] != 0, firsts[joined[face]] + place_on_face, -1))
        factors.append(of_faces[face])
        dim += kept_counts.sum()
    return BlochProlongation(np.concatenate(columns), np.concatenate(factors))


def _face_factors(joined: Array, rows: Array, phases: Array) -> Array:
    """Give 1 to the first copy of each face, and pass the phases on from copy to copy.

    A face that comes back to itself with another phase gets 0.
    """
    factors = np.zeros(len(joined), phases.dtype)  # Zero stands for one that is not yet known.
    factors[np.unique(joined, return_index=True)[1]] = 1
    ahead, behind, step = rows[:, 0], rows[:, 1], phases[rows[:, 2]]
    for _ in range(np.bincount(joined).max() - 1):
        is_next = (factors[ahead] == 0) & (factors[behind] != 0)
        factors[ahead[is_next]] = (factors[behind] * step)[is_next]
        is_next = (factors[behind] == 0) & (factors[ahead] != 0)
        factors[behind[is_next]] = (factors[ahead] / step)[is_next]
    agrees = np.isclose(factors[ahead], factors[behind] * step, rtol=_TOLERANCE, atol=0)
    factors[np.isin(joined, joined[ahead[~agrees]])] = 0
    return factors
