"""Products of complexes: V^k(S × T) = ⊕_(i+j=k) V^i(S) ∧ V^j(T).

See D. N. Arnold, "Spaces of finite element differential forms" (2013).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from feecdb.calculus.cells import Cell, Face, factor_faces
from feecdb.calculus.indices import splittings
from feecdb.families import p_minus
from feecdb.families.kinds import Family, MomentFamily, SolvedFamily


class Complex(NamedTuple):
    """A family's de Rham complex in n dimensions, whose 0-forms have the degree r."""

    family: SolvedFamily
    n: int
    r: int

    @property
    def cell(self) -> Cell:
        """The reference cell."""
        return self.family.cell(self.n)

    def member(self, k: int) -> tuple[SolvedFamily, int]:
        """Give the family and the r of its k-forms."""
        if self.family.trimmed is None:
            return self.family, self.r
        is_used_up = self.r - k < self.family.least_r(self.n, k)
        return (self.family.trimmed, 1) if is_used_up else (self.family, self.r - k)

    def dimension(self, k: int) -> int:
        """Count its k-forms."""
        family, r = self.member(k)
        return family.dimension(self.n, k, r)

    def dofs_inside(self, k: int) -> int:
        """Count the DOFs of its k-forms that are not on the boundary."""
        family, r = self.member(k)
        return family.dofs_on(self.cell, k, r) if self.n else 1

    def trace(self, d: int) -> Complex:
        """Give the complex on the faces of dimension d. On an edge, all moments are those of P⁻."""
        has_edge_moments = d <= 1 and isinstance(self.family, MomentFamily)
        return Complex(p_minus.FAMILY if has_edge_moments else self.family, d, self.r)


class ProductFamily(Family):
    """A product of complexes, each on the next coordinates. Only these factors are ever solved."""

    definition = "feecdb.exact.products.ProductDefinition"

    def factors(self, n: int, r: int) -> Sequence[Complex]:
        """List the complexes: by default P⁻ of degree r on each simplex of the cell."""
        return [Complex(p_minus.FAMILY, m, r) for m in self.cell(n).factors]

    def members(self, n: int, k: int, r: int) -> list[tuple[Complex, int]]:
        """List the factors' spaces that its k-forms need, by their complex and form degree."""
        return [
            (factor, i)
            for factor in dict.fromkeys(self.factors(n, r))
            for i in range(factor.n + 1)
            if 0 <= k - i <= n - factor.n
        ]

    def dimension(self, n: int, k: int, r: int) -> int:
        """Give the coefficient of z^k in Π Σ_i dim V^i z^i, the product being over the factors."""
        counts = [1] + [0] * k
        for factor in self.factors(n, r):
            sizes = [factor.dimension(i) for i in range(factor.n + 1)]
            counts = [
                sum(counts[total - i] * sizes[i] for i in range(min(total, factor.n) + 1))
                for total in range(k + 1)
            ]
        return counts[k]

    def face_counts(self, n: int, k: int, r: int) -> list[int]:
        """Count the products of the DOFs on the factors' faces."""
        factors, counts = self.factors(n, r), []
        for faces in factor_faces(tuple(factor.cell for factor in factors)).values():
            traces = traces_on(factors, faces)
            blocks = splittings([trace.n for trace in traces], k)
            counts.append(sum(math.prod(map(Complex.dofs_inside, traces, ks)) for ks in blocks))
        return counts


def traces_on(factors: Sequence[Complex], faces: Sequence[Face]) -> list[Complex]:
    """Give each factor's complex on one of its faces."""
    return list(map(_trace_on, factors, faces))


@lru_cache(maxsize=1024)
def _trace_on(factor: Complex, face: Face) -> Complex:
    return factor.trace(factor.cell.face_shape(face).n)


def is_product_of_intervals(family: Family, n: int, r: int) -> bool:
    """Tell whether an element is a product whose factors all have one dimension."""
    return isinstance(family, ProductFamily) and len(family.factors(n, r)) == n
