"""From a family, a cell, k, r and a variant to the DOFs and the basis."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pkgutil import resolve_name
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, faces_by_shape
from feecdb.exact.derivative import derivative_in_complex
from feecdb.exact.dofs import Dofs
from feecdb.exact.dual import Part, dual_basis, shape_functions
from feecdb.exact.expansions import ModalForms
from feecdb.exact.matrix import Matrix
from feecdb.exact.moments import Moments, weights
from feecdb.families import VARIANTS
from feecdb.families.kinds import DerivedFamily, Family, SolvedFamily
from feecdb.families.products import ProductFamily
from feecdb.families.variants import MOMENTS, Variant
from feecdb.lazy import lazy
from feecdb.naming.keys import ElementId, family_of

#: Elements up to this size are factors, faces or lower levels of many others, and so are kept.
#: A derived family's are sparser, and each needs its neighbours in the complex.
_KEPT_DIMENSION = 400


@dataclass(frozen=True)
class Definition:
    """An element on any cell that its family reaches: a key's, or a face or a factor of that.

    Its DOFs are its family's moments. A family or a variant with other DOFs names a subclass.
    """

    family: Family
    cell: Cell
    k: int
    r: int
    variant: Variant = MOMENTS

    @staticmethod
    def of(element: ElementId) -> Definition:
        """Look a key and a variant up."""
        key = element.key
        return _definition(family_of(key.family), key.cell, key.k, key.r, VARIANTS[element.variant])

    def but(self, **changes: Any) -> Definition:
        """Give a related element."""
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return _definition(**fields | changes)

    @property
    def shapes(self) -> list[Cell]:
        """The shapes of the faces on which its forms have a trace."""
        return [shape for shape in faces_by_shape(self.cell) if shape.n >= self.k]

    @lazy
    def dofs(self) -> Dofs:
        """The DOFs."""
        moments = {s: Moments(weights(self.family, s, self.k, self.r)) for s in self.shapes}
        return Dofs.of_plain(self.cell, self.k, moments)

    @lazy
    def shape_functions(self) -> ModalForms:
        """A basis of the space, unless it is a product."""
        return shape_functions(self.solved_family, self.cell, self.k, self.r)

    @property
    def solved_family(self) -> SolvedFamily:
        """The family, unless it is a product."""
        assert isinstance(self.family, SolvedFamily)
        return self.family

    @lazy
    def part(self) -> Part:
        """The basis with its proof, unless it is a product."""
        return dual_basis(self.shape_functions, self.dofs)

    def parts(self) -> list[Definition]:
        """List the elements that are solved: itself, or a product's factors."""
        return [self]

    def functions(self) -> tuple[Array, Array]:
        """Give the part and the row (DOF, factor) of the functions whose product each one is."""
        rows = np.arange(self.dofs.numbers.size)[:, None]
        return np.zeros_like(rows), rows

    def derivative(self, target: Definition) -> Matrix:
        """Map the DOFs of u to those of du, in the next element of the complex."""
        return derivative_in_complex(self.part.basis, self.dofs, target.dofs)


def _definition(family: Family, cell: Cell, k: int, r: int, variant: Variant) -> Definition:
    """Make a definition of the right class, or give one that may have done its work already."""
    # A product leaves the variant to its factors.
    own_class = None if isinstance(family, ProductFamily) else variant.definition
    element: Definition = resolve_name(own_class or family.definition)(family, cell, k, r, variant)
    most = _KEPT_DIMENSION * (3 if isinstance(family, DerivedFamily) else 1)
    is_small = cell.n == 0 or family.dimension(cell.n, k, r) <= most
    # Balls would be kept at whatever precision they were first computed.
    return _kept(element) if is_small and variant.is_exact else element


@lru_cache(maxsize=256)
def _kept(definition: Definition) -> Definition:
    return definition
