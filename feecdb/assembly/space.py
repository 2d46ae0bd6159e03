"""The space of forms that are in an element on each cell, and whose DOFs are single-valued."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, kron

from feecdb.arrays import Array, as_dofs, as_points, chunks, frozen
from feecdb.assembly.mesh import Mesh
from feecdb.calculus.cells import Cell, Face
from feecdb.element.element import Element
from feecdb.element.user_functions import as_callable, checked_values
from feecdb.errors import InvalidArgument
from feecdb.lazy import lazy


class Space:
    """An element on a mesh.

    Parameters
    ----------
    mesh : Mesh
    element : Element

    Attributes
    ----------
    mesh : Mesh
    element : Element
    dim : int
        The number of global DOFs.
    dof_map : ndarray of int, shape (cells, element.dim)
        The global number of each of a cell's functions, after `Element.orientation`.
    """

    def __init__(self, mesh: Mesh, element: Element) -> None:
        if (
            not (isinstance(mesh, Mesh) and isinstance(element, Element))
            or element.cell != mesh.cell
        ):
            raise InvalidArgument(
                f"expected a mesh and an element on its cell, found {mesh!r} and {element!r}"
            )
        self.mesh, self.element, self.dim = mesh, element, 0
        self._width = math.comb(mesh.vertices.shape[1], element.k)
        dof_map = np.empty((len(mesh.cells), element.dim), np.int64)
        for shape, faces in self._faces_by_shape(range(element.n + 1)).items():
            if size := len(faces[0][1]):
                face_numbers = mesh._face_numbers(shape)
                for (_, dofs), column in zip(faces, face_numbers.T, strict=True):
                    dof_map[:, dofs] = self.dim + size * column[:, None] + np.arange(size)
                self.dim += size * (int(face_numbers.max()) + 1)
        self.dof_map = frozen(dof_map)

    def __repr__(self) -> str:
        return f"<Space of {self.dim} DOFs: {self.element.key} on {len(self.mesh.cells)} cells>"

    def _faces_by_shape(self, dimensions: range) -> dict[Cell, list[tuple[Face, range]]]:
        cell = self.element.cell
        groups: dict[Cell, list[tuple[Face, range]]] = {}
        for d in dimensions:
            for face, dofs in zip(cell.faces(d), self.element.face_dofs[d], strict=True):
                groups.setdefault(cell.face_shape(face), []).append((face, dofs))
        return groups

    @lazy
    def boundary_dofs(self) -> Array:
        """The sorted DOFs that vanish if and only if the trace on the boundary does."""
        n = self.element.n
        faces = [pair for group in self._faces_by_shape(range(n)).values() for pair in group]
        is_boundary = np.zeros(self.dim, bool)
        for shape, facets in self._faces_by_shape(range(n - 1, n)).items():
            facet_numbers = self.mesh._face_numbers(shape)
            is_outer = np.bincount(facet_numbers.ravel())[facet_numbers] == 1
            for (facet, _), cells in zip(facets, is_outer.T, strict=True):
                closure = [i for face, dofs in faces if set(face) <= set(facet) for i in dofs]
                is_boundary[self.dof_map[cells][:, closure]] = True
        return frozen(np.flatnonzero(is_boundary))

    def _batches(self, numbers_each: int) -> Iterator[slice]:
        return chunks(len(self.mesh.cells), 2**21 // max(numbers_each, 1))

    def _pull_in(self, f: Any, points: Array, cells: slice) -> Array:
        """Evaluate a user's form at reference points of some cells: (cell, point, 1, component)."""
        x = self.mesh.map(points, cells)
        flat = x.reshape(-1, x.shape[2])
        return checked_values(f(flat.copy()), flat, self._width).reshape(*x.shape[:2], 1, -1)

    def interpolate(self, f: Any, degree: int | None = None) -> Array:
        """Apply the global DOFs to a form.

        Parameters
        ----------
        f : callable or SymPy expressions
            Maps points (points, m) to the form's components (points, C(m, k)).
        degree : int, optional
            As for `Element.interpolate`.

        Returns
        -------
        ndarray, shape (dim,)
        """
        element, mesh = self.element, self.mesh
        f, degree = as_callable(f, mesh.vertices.shape[1], degree, element.key)
        points, matrix = element.interpolation(degree)
        batches = []
        for cells in self._batches(4 * points.size):
            values = element.pull_back(
                self._pull_in(f, points, cells), mesh.jacobians(points, cells)
            )
            batches.append(values.reshape(len(values), -1) @ matrix.T)
        local = element.apply_orientation(
            np.concatenate(batches), mesh.cells, inverse=True, transpose=True
        )
        dofs = np.empty(self.dim, local.dtype)
        dofs[self.dof_map] = local
        return dofs

    def evaluate(self, dofs: ArrayLike, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Evaluate a form at the points ``mesh.map(points, cells)``.

        Parameters
        ----------
        dofs : array_like, shape (dim,) or (dim, functions)
        points : array_like, shape (points, n)
            On the reference cell.
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points, C(m, k)) or (cells, points, functions, C(m, k))
        """
        element, u, x = self.element, as_dofs(dofs, self.dim), as_points(points, self.element.n)
        cells = self.mesh._chosen(cells)
        local = element.apply_orientation(
            u.reshape(self.dim, -1)[self.dof_map[cells]], self.mesh.cells[cells], transpose=True
        )
        values = np.tensordot(local, element.tabulate(x)[0], (1, 1)).swapaxes(1, 2)
        values = element.push_forward(values, self.mesh.jacobians(x, cells))
        return values if u.ndim == 2 else values[:, :, 0]

    def _forward(self, points: Array, cells: slice) -> Array:
        """Push each alternator forward: (cell, point, reference component, component)."""
        alternators = np.eye(len(self.element.components))[None, None]
        return self.element.push_forward(alternators, self.mesh.jacobians(points, cells))

    def load_vector(self, f: Any, *, degree: int | None = None) -> Array:
        """Integrate a form against each basis function.

        Parameters
        ----------
        f : callable or SymPy expressions
            As for `interpolate`.
        degree : int, optional
            The quadrature's degree, as for `Element.table`.

        Returns
        -------
        ndarray, shape (dim,)
        """
        table, mesh = self.element.table(degree), self.mesh
        f, _ = as_callable(f, mesh.vertices.shape[1], None, self.element.key)
        batches = []
        for cells in self._batches(4 * table.points.size):
            values = self._pull_in(f, table.points, cells) @ self._forward(table.points, cells).mT
            weights = table.weights * mesh.volumes(table.points, cells)
            batches.append(
                np.tensordot(weights[..., None] * values[:, :, 0], table.values, ([1, 2], [0, 2]))
            )
        return self._restriction().T @ np.concatenate(batches).ravel()  # type: ignore[no-any-return]

    def mass_matrix(self, *, degree: int | None = None) -> csr_array:
        """Assemble the L² inner products of the basis.

        Parameters
        ----------
        degree : int, optional
            The quadrature's degree. The default is exact on affine cells.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        blocks, size = self._cell_masses(degree), self.element.dim
        # One row for each function of each cell, with global columns; then add up equal DOFs.
        dofs = self.dof_map.astype(np.int32 if blocks.size < 2**31 else np.int64)
        starts = np.arange(dofs.size + 1, dtype=dofs.dtype)
        shape = dofs.size, self.dim
        rows = csr_array((blocks.ravel(), np.tile(dofs, size).ravel(), size * starts), shape)
        gather = csr_array((np.ones(dofs.size), dofs.ravel(), starts), shape)
        return csr_array(gather.T) @ rows

    def _cell_masses(self, degree: int | None) -> Array:
        """Give each cell's matrix T A Tᵀ, with A that of its reference functions."""
        element, mesh = self.element, self.mesh
        table, size = element.table(degree), element.dim
        weighted = table.weights[:, None, None] * table.values
        # On affine cells the metric is constant, so the sum over points is done just once.
        pairs = np.tensordot(weighted, table.values, (0, 0)) if mesh._is_affine else weighted
        blocks = np.empty((len(mesh.cells), size, size))
        for cells in self._batches(size * size if mesh._is_affine else table.values.size):
            forward = self._forward(table.points, cells)
            metric = mesh.volumes(table.points, cells)[..., None, None] * (forward @ forward.mT)
            if mesh._is_affine:
                masses = np.tensordot(metric[:, 0], pairs, ([1, 2], [1, 3]))
            else:
                masses = np.tensordot(weighted @ metric, table.values, ([1, 3], [0, 2]))
            masses = element.apply_orientation(masses, mesh.cells[cells])
            blocks[cells] = element.apply_orientation(masses, mesh.cells[cells], axis=2)
        return blocks

    def derivative_matrix(self, target: Space) -> csr_array:
        """Map the DOFs of u to those of du.

        Parameters
        ----------
        target : Space
            Of (k+1)-forms on the same mesh, which holds du.

        Returns
        -------
        csr_array, shape (target.dim, dim)
        """
        if not isinstance(target, Space) or target.mesh is not self.mesh:
            raise InvalidArgument(f"the target must be a space on the same mesh, found {target!r}")
        d = kron(
            eye_array(len(self.mesh.cells)), self.element.derivative_matrix(target.element), "csr"
        )
        # A global DOF has the same value from every cell that shares it, so one is enough.
        owners = np.empty(target.dim, np.int64)
        owners[target.dof_map.ravel()] = np.arange(target.dof_map.size)
        to_global = target._orientations(inverse=True, transpose=True)[owners]
        return csr_array(to_global @ d @ self._restriction())

    def _restriction(self) -> csr_array:
        """Map global DOFs to each cell's reference DOFs: gather them, then apply Tᵀ."""
        blocks = self._orientations(inverse=False, transpose=True)
        columns = self.dof_map.ravel().astype(blocks.indices.dtype)[blocks.indices]
        return csr_array((blocks.data, columns, blocks.indptr), (self.dof_map.size, self.dim))

    def _orientations(self, *, inverse: bool, transpose: bool) -> csr_array:
        """Give all cells' orientations as one block-diagonal matrix.

        Faces do not mix, so applying T to the j-th DOF of all faces at once gives the j-th
        column of all blocks.
        """
        element, count = self.element, len(self.mesh.cells)
        starts = np.arange(element.dim)
        for dofs in (dofs for faces in element.face_dofs[:-1] for dofs in faces):
            starts[dofs] = dofs.start
        places = np.arange(element.dim) - starts
        probes = np.broadcast_to(
            np.eye(places.max() + 1)[places], (count, element.dim, places.max() + 1)
        )
        entries = element.apply_orientation(
            probes, self.mesh.cells, inverse=inverse, transpose=transpose
        )
        entries = entries.reshape(self.dof_map.size, -1)
        blocks = csr_array(entries)
        first_columns = (element.dim * np.arange(count)[:, None] + starts).ravel()
        columns = blocks.indices + first_columns.repeat(np.diff(blocks.indptr)).astype(
            blocks.indices.dtype
        )
        return csr_array((blocks.data, columns, blocks.indptr), (len(entries), len(entries)))
