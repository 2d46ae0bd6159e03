"""The basis that is dual to the DOFs, and the proof that it is.

With the DOFs as the rows of D and any basis of the space as those of G, it is C = (G Dᵀ)⁻¹ G, and
the proof is that D Cᵀ = I.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from feecdb.calculus.cells import Cell, factor_vertices
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import shifted
from feecdb.exact.balls import Uncertain
from feecdb.exact.dofs import Dofs
from feecdb.exact.expansions import ModalForms, expand
from feecdb.exact.inverse import echelon, inverse
from feecdb.exact.matrix import Matrix
from feecdb.families.kinds import SolvedFamily


class Part(NamedTuple):
    """A solved element: a whole one, or a factor of a product."""

    basis: ModalForms
    functionals: ModalForms


def shape_functions(family: SolvedFamily, cell: Cell, k: int, r: int) -> ModalForms:
    """Expand a basis of the element's space, on the cell where its forms are polynomials."""
    return expand(chart_of(cell).domain, k, family.shape_functions(cell.n, k, r))


def dual_basis(spanning: ModalForms, dofs: Dofs) -> Part:
    """Find the basis C = (G Dᵀ)⁻¹ G, from spanning forms G and the DOF matrix D."""
    if spanning.size != dofs.numbers.size:
        raise ArithmeticError(f"{spanning.size} shape functions for {dofs.numbers.size} DOFs")
    dof_matrix = dofs.matrix(spanning.modes)
    if dofs.inside:
        basis = _completed(dofs.inside.in_modes(spanning.modes).matrix, spanning.matrix, dof_matrix)
    else:
        basis = _solved(spanning.matrix, dof_matrix, _parity_mixing(dofs))
    prove_dual(dof_matrix, basis)
    return Part(spanning._replace(matrix=basis), spanning._replace(matrix=dof_matrix))


def dual_by_faces(conforming: ModalForms, dofs: Dofs, dof_matrix: Matrix, system: Matrix) -> Part:
    """Find the same from a basis G whose functions belong to the same faces as the DOFs.

    A face's functions are seen only by its own DOFs and by those of the faces that contain it. So
    the system D Gᵀ is block triangular, and is solved from the interior down to the vertices.
    """
    size, width = dof_matrix.shape
    basis = Matrix.from_entries((0, width), [])
    for d in range(dofs.cell.n, dofs.k - 1, -1):
        own, higher = dofs.numbers.on(dofs.cell.faces(d)), np.arange(size - basis.shape[0], size)
        seen = system.T.take(own)
        unseen = Matrix.sum([conforming.matrix.take(own), -seen.take_columns(higher) @ basis])
        basis = Matrix.stack([inverse(seen.take_columns(own)) @ unseen, basis])
    prove_dual(dof_matrix, basis)
    return Part(conforming._replace(matrix=basis), conforming._replace(matrix=dof_matrix))


def _solved(spanning: Matrix, dof_matrix: Matrix, mixing: list[Matrix]) -> Matrix:
    for butterfly in mixing:
        dof_matrix = butterfly @ dof_matrix
    basis = inverse(dof_matrix @ spanning.T).T @ spanning
    for butterfly in reversed(mixing):
        basis = butterfly.T @ basis
    return basis


def _completed(inside: Matrix, spanning: Matrix, dof_matrix: Matrix) -> Matrix:
    """Extend the boundary's functions in any way, and take away what the inner DOFs see."""
    count = spanning.shape[0] - inside.shape[0]
    if not count:
        return inside
    outer = dof_matrix.take(np.arange(count))
    inner = dof_matrix.take(np.arange(count, spanning.shape[0]))
    _, independent = echelon(outer @ spanning.T)
    extended = _solved(spanning.take(independent), outer, [])
    return Matrix.stack([Matrix.sum([extended, -(extended @ inner.T) @ inside]), inside])


def prove_dual(dof_matrix: Matrix, basis: Matrix) -> None:
    """Check in exact or ball arithmetic that DOF i of basis function j is δ_ij."""
    if not (dof_matrix @ basis.T).agrees_with(Matrix.identity(basis.shape[0])):
        raise Uncertain("the basis is not dual to the DOFs")


def _parity_mixing(dofs: Dofs) -> list[Matrix]:
    """For each interval factor, map the DOFs on opposite faces to their sums and differences.

    Those see only even or only odd modes, so the system on an n-cube falls into 2ⁿ blocks.
    """
    vertices, on_face, size = factor_vertices(dofs.cell), dofs.numbers.on_face, dofs.numbers.size
    butterflies = []
    for axis in chart_of(dofs.cell).mirrored_factors:
        # Opposite vertices differ by the number of the vertex at the end of this axis.
        stride = vertices.index(shifted(vertices[0], axis, 1))
        entries = []
        for face, numbers in on_face.items():
            ends = {vertices[v][axis] for v in face}
            if ends == {0, 1}:
                entries += [(i, i, 1) for i in numbers]
            elif ends == {0}:
                opposite = on_face[tuple(v + stride for v in face)]
                for i, j in zip(numbers, opposite, strict=True):
                    entries += [(i, i, 1), (i, j, 1), (j, i, 1), (j, j, -1)]
        butterflies.append(Matrix.from_entries((size, size), entries))
    return butterflies
