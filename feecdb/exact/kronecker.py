"""Maps between products of complexes, from maps between their factors.

The DOFs with one form degree in each factor make a block, on which such a map is a Kronecker
product.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.indices import Index, shifted
from feecdb.exact.matrix import Matrix
from feecdb.records.record import kronecker_order

#: A map on the i-forms of the factor at some position, given the position and i.
FactorMap = Callable[[int, int], Matrix]


class ProductNumbering(NamedTuple):
    """Each DOF's form degree and number in each factor. Both arrays have the axes (DOF, factor)."""

    degrees: Array
    rows: Array

    @property
    def blocks(self) -> list[Index]:
        """The form degrees that occur."""
        return list(dict.fromkeys(map(tuple, self.degrees.tolist())))

    def block(self, ks: Index) -> Array:
        """List the DOFs with these form degrees, in the order of a Kronecker product."""
        return kronecker_order(np.flatnonzero((self.degrees == ks).all(axis=1)), self.rows)

    def take(self, dofs: Array) -> ProductNumbering:
        """Choose some of the DOFs."""
        return ProductNumbering(self.degrees[dofs], self.rows[dofs])

    def sorted_by(self, positions: Sequence[int]) -> Array:
        """Sort the DOFs by block and then by their numbers, with the factors in this order."""
        keys = np.hstack([-self.degrees[:, positions], self.rows[:, positions]])
        return np.lexsort(keys.T[::-1])

    def signs(self, positions: Sequence[int]) -> Array:
        """Give the sign of putting the factors in this order, since u ∧ v = (−1)^(ij) v ∧ u."""
        exponents = np.zeros(len(self.degrees), int)
        for place, first in enumerate(positions):
            passed = [second for second in positions[place + 1 :] if second < first]
            exponents += self.degrees[:, first] * self.degrees[:, passed].sum(axis=1)
        return (-1) ** exponents


def _placed(
    factors: Sequence[Matrix],
    target: ProductNumbering,
    to: Index,
    source: ProductNumbering,
    of: Index,
) -> Matrix:
    """Form the Kronecker product that maps one block of the source to one of the target."""
    term = reduce(Matrix.kron, factors)
    rows, columns = target.block(to)[term.rows], source.block(of)[term.columns]
    return Matrix((len(target.rows), len(source.rows)), rows, columns, term.numbers)


def product_map(source: ProductNumbering, target: ProductNumbering, on_factor: FactorMap) -> Matrix:
    """Assemble the map u ∧ v ↦ Au ∧ Bv between k-forms."""
    on_factor = cache(on_factor)
    terms = [
        _placed(list(map(on_factor, range(len(ks)), ks)), target, ks, source, ks)
        for ks in target.blocks
    ]
    return Matrix.union(terms)


def leibniz(
    source: ProductNumbering, target: ProductNumbering, d: FactorMap, inclusion: FactorMap
) -> Matrix:
    """Assemble d(u ∧ v) = du ∧ v + (−1)^i u ∧ dv, where `inclusion` takes v to the target."""
    terms, target_blocks = [], target.blocks
    for ks in source.blocks:
        for j in range(len(ks)):
            if shifted(ks, j, 1) not in target_blocks:
                continue  # This factor has a top form, whose d is zero.
            factors = [(d if place == j else inclusion)(place, i) for place, i in enumerate(ks)]
            if sum(ks[:j]) % 2:
                factors[j] = -factors[j]
            terms.append(_placed(factors, target, shifted(ks, j, 1), source, ks))
    return Matrix.union(terms)
