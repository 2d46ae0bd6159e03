"""An element on one block of a mesh, and its forms there."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from feecdb.arrays import Array
from feecdb.assembly.mesh.blocks import MappedBlock
from feecdb.assembly.mesh.core import MeshCore
from feecdb.calculus.indices import compound
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.element.maps import allowed_proxies, proxy_matrix, push_forward_matrices, volumes
from feecdb.element.user_functions import UserFunction, checked_values

#: A user's form: a function of points, or its values (cell, number) on all of the mesh's cells.
Source: TypeAlias = "UserFunction | Array"
#: Some cells of a block, with an oriented vector (cell, DOF) or matrix (cell, DOF, DOF) for each.
CellArrays: TypeAlias = "tuple[BlockSpace, Array, Array]"


class Values(NamedTuple):
    """How forms of some degree are given in space: by their components, or by a proxy."""

    degree: int
    #: None, "div" for a flux, or "density" for an n-form as one number.
    proxy: str | None = None

    def width(self, m: int) -> int:
        """Count the numbers at a point."""
        return {None: math.comb(m, self.degree), "div": m, "density": 1}[self.proxy]


def values_of(n: int, degree: int, vectors: bool, proxy: str | None = None) -> Values:
    """Choose a given or the usual proxy, if vectors are wanted. That for curl changes nothing."""
    proxy = proxy or next(iter(allowed_proxies(n, degree)), None)
    if not vectors or proxy == "curl":
        return Values(degree)
    return Values(degree, "density" if degree == n else proxy)


class BlockSpace(NamedTuple):
    """The part of a space that lies on one block: its element there, and the DOF map."""

    mesh: MeshCore
    block: MappedBlock
    element: Element
    dof_map: Array

    def values(self, d: bool, vectors: bool) -> Values:
        """Say how u, or du, is given."""
        element = self.element
        if element.proxy == "scalar" and not d:
            return Values(0)
        return values_of(element.n, element.k + d, vectors, None if d else element.proxy)

    def table(self, d: bool, points: Array) -> Array:
        """Give the reference basis or its d: (point, DOF, component)."""
        return self.element.tabulate_d(points) if d else self.element.tabulate(points)[0]

    def signs(self, cells: Array) -> Array:
        """Give −1 for the mirrored cells, and +1 for the others."""
        return self.mesh.signs[self.block.numbers.start + cells]  # type: ignore[no-any-return]

    def _determinants(self, jacobians: Array, cells: Array) -> Array:
        return (self.signs(cells)[:, None] * volumes(jacobians))[..., None, None]

    def forward(self, how: Values, jacobians: Array, cells: Array) -> Array:
        """Give the matrices (cell, point, reference component, number) from reference to space."""
        if how.proxy is None:
            return push_forward_matrices(jacobians, how.degree)
        scale = 1 / self._determinants(jacobians, cells)
        n = self.element.n
        if how.proxy == "density":
            return scale
        return scale * proxy_matrix("div", n, n - 1) @ jacobians.mT

    def backward(self, how: Values, jacobians: Array, cells: Array) -> Array:
        """Give their inverses (cell, point, number, reference component)."""
        if how.proxy is None:
            return compound(jacobians, how.degree)
        scale, n = self._determinants(jacobians, cells), self.element.n
        if how.proxy == "density":
            return scale
        return scale * push_forward_matrices(jacobians, 1).mT @ proxy_matrix("div", n, n - 1).T  # type: ignore[no-any-return]

    def sample(self, f: Source, how: Values, points: Array, cells: Array) -> Array:
        """Evaluate a user's form at reference points of some cells: (cell, point, 1, number)."""
        if isinstance(f, np.ndarray):
            on_cells = f[self.block.numbers.start + cells, None, None]
            return on_cells.repeat(len(points), axis=1)
        x = self.block.images(points, cells)
        flat = x.reshape(-1, x.shape[2])
        values = checked_values(f.evaluate(flat.copy()), flat, how.width(x.shape[2]))
        return values.reshape(*x.shape[:2], 1, values.shape[1])

    def pulled_back(self, f: UserFunction, how: Values, points: Array, cells: Array) -> Array:
        """Give it on the reference cell: (cell, point, reference component)."""
        backward = self.backward(how, self.block.jacobians(points, cells), cells)
        return (self.sample(f, how, points, cells) @ backward)[:, :, 0]

    def local(self, dofs: Array, cells: Array) -> Array:
        """Take global DOFs (DOF, ...) to reference ones (cell, DOF, ...)."""
        ids = self.block.vertex_ids[cells]
        return self.element.apply_orientation(dofs[self.dof_map[cells]], ids, transpose=True)

    def evaluate(self, dofs: Array, points: Array, cells: Array, d: bool, vectors: bool) -> Array:
        """Evaluate forms with DOFs (DOF, function), giving (cell, point, function, number)."""
        reference = np.tensordot(self.local(dofs, cells), self.table(d, points), (1, 1))
        forward = self.forward(self.values(d, vectors), self.block.jacobians(points, cells), cells)
        return reference.swapaxes(1, 2) @ forward  # type: ignore[no-any-return]

    def oriented_loads(self, loads: Array, cells: Array) -> CellArrays:
        """Turn each cell's reference loads b into T b."""
        return self, cells, self.element.apply_orientation(loads, self.block.vertex_ids[cells])

    def oriented(self, matrices: Array, cells: Array) -> Array:
        """Turn each cell's matrix A into T A Tᵀ."""
        ids = self.block.vertex_ids[cells]
        on_the_left = self.element.apply_orientation(matrices, ids)
        return self.element.apply_orientation(on_the_left, ids, axis=2)

    def closure(self, facet: int) -> list[int]:
        """List the element's DOFs on a facet and on its own faces."""
        cell = self.element.cell
        found: list[int] = []
        vertices = set(cell.faces(cell.n - 1)[facet])
        for d in range(cell.n):
            for face, dofs in zip(cell.faces(d), self.element.face_dofs[d], strict=True):
                if vertices.issuperset(face):
                    found.extend(dofs)
        return found

    def excess_degree(self, f: Source | None, cells: Array) -> int:
        """Tell by how much a polynomial's degree on the reference cell passes the element's."""
        own = f.degree if isinstance(f, UserFunction) else 0
        return self.block.reference_degree(own, cells) - self.rule_degree(None, 0) // 2

    def rule_degree(self, degree: int | None, margin: int) -> int:
        """Take a user's degree, or that of the reference mass matrix plus a margin."""
        chosen = core_of(self.element).rule(degree, "gauss").degree
        return chosen + margin if degree is None else chosen
