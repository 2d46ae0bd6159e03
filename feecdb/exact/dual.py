"""The basis that is dual to the DOFs, and the proof that it is."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from feecdb.calculus.cells import factor_vertices
from feecdb.exact.expansions import ModalForms, expand
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Dofs
from feecdb.families.kinds import MomentFamily


class Part(NamedTuple):
    """A solved element: a whole one, or a factor of a product."""

    basis: ModalForms
    functionals: ModalForms


def solve(family: MomentFamily, n: int, k: int, r: int) -> Part:
    """Find the basis C = (G Dᵀ)⁻¹ G, from spanning forms G and the DOF matrix D."""
    cell = family.cell(n)
    spanning = expand(cell, k, family.shape_functions(n, k, r))
    dofs = Dofs(family, cell, k, r)
    if spanning.size != dofs.size:
        raise ArithmeticError(f"{spanning.size} shape functions for {dofs.size} DOFs")
    dof_matrix = dofs.matrix(spanning.modes)
    mixing = _parity_mixing(dofs)
    mixed = dof_matrix
    for butterfly in mixing:
        mixed = butterfly @ mixed
    basis = inverse(mixed @ spanning.matrix.T).T @ spanning.matrix
    for butterfly in reversed(mixing):
        basis = butterfly.T @ basis
    prove_dual(dof_matrix, basis)
    return Part(spanning._replace(matrix=basis), spanning._replace(matrix=dof_matrix))


#: The factors of products are small, and shared by all k and n.
solve_factor = lru_cache(maxsize=16)(solve)


def prove_dual(dof_matrix: Matrix, basis: Matrix) -> None:
    """Check in exact arithmetic that DOF i of basis function j is δ_ij."""
    if dof_matrix @ basis.T != Matrix.identity(basis.shape[0]):
        raise ArithmeticError("the basis is not dual to the DOFs")


def _parity_mixing(dofs: Dofs) -> list[Matrix]:
    """For each interval factor, map the DOFs on opposite faces to their sums and differences.

    Those see only even or only odd modes, so the system on an n-cube falls into 2ⁿ blocks.
    """
    vertices = factor_vertices(dofs.cell)
    butterflies = []
    for axis in (i for i, m in enumerate(dofs.cell.factors) if m == 1):
        stride = vertices.index(tuple(int(i == axis) for i in range(len(dofs.cell.factors))))
        entries = []
        for face, numbers in dofs.on_face.items():
            ends = {vertices[v][axis] for v in face}
            if ends == {0, 1}:
                entries += [(i, i, 1) for i in numbers]
            elif ends == {0}:
                opposite = dofs.on_face[tuple(v + stride for v in face)]
                for i, j in zip(numbers, opposite, strict=True):
                    entries += [(i, i, 1), (i, j, 1), (j, i, 1), (j, j, -1)]
        butterflies.append(Matrix.from_entries((dofs.size, dofs.size), entries))
    return butterflies
