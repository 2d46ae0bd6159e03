"""The product of complexes, one on each factor of a cell.

With DOFs (η ∧ ρ)(u ∧ v) = η(u) ρ(v), the products of dual bases are a dual basis. So only the
factors are ever solved, and their proofs are the product's.
"""

from __future__ import annotations

from functools import reduce
from itertools import product

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import face_shapes, factor_vertices, simplex
from feecdb.calculus.indices import Index
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Dofs, splittings
from feecdb.families.kinds import ProductFamily
from feecdb.record import kronecker_order


class ProductNumbering:
    """For each DOF, its form degree and its DOF number in each factor."""

    def __init__(self, family: ProductFamily, n: int, k: int, r: int) -> None:
        self.cell = cell = family.cell(n)
        self.blocks = splittings(cell, k)
        on_face = {
            (m, i): Dofs(family.factor, simplex(m), i, r).on_face
            for m in set(cell.factors)
            for i in range(m + 1)
        }
        vertices = factor_vertices(cell)
        degrees: list[Index] = []
        rows: list[Index] = []
        for face in face_shapes(cell):
            faces = [tuple(sorted(set(v))) for v in zip(*(vertices[v] for v in face), strict=True)]
            for ks in self.blocks:
                places = zip(cell.factors, ks, faces, strict=True)
                rows += product(*(on_face[m, i][f] for m, i, f in places))
                degrees += [ks] * (len(rows) - len(degrees))
        self.degrees, self.rows = np.array(degrees), np.array(rows)

    def block(self, ks: Index) -> Array:
        """List the DOFs with these form degrees, in the order of a Kronecker product."""
        return kronecker_order(np.flatnonzero((self.degrees == ks).all(axis=1)), self.rows)


def leibniz(
    source: ProductNumbering, target: ProductNumbering, factor_d: dict[tuple[int, int], Matrix]
) -> Matrix:
    """Assemble d(u ∧ v) = du ∧ v + (−1)^i u ∧ dv from ``factor_d[m, i]``, d on i-forms."""
    shape = len(target.rows), len(source.rows)
    terms = []
    for ks in source.blocks:
        columns = source.block(ks)
        sizes = (source.rows[columns].max(axis=0) + 1).tolist()
        for j, m in enumerate(source.cell.factors):
            if ks[j] < m:
                factors = [Matrix.identity(size) for size in sizes]
                factors[j] = -factor_d[m, ks[j]] if sum(ks[:j]) % 2 else factor_d[m, ks[j]]
                term = reduce(Matrix.kron, factors)
                rows = target.block((*ks[:j], ks[j] + 1, *ks[j + 1 :]))
                terms.append(Matrix(shape, rows[term.rows], columns[term.columns], term.values))
    return Matrix.sum(terms)
