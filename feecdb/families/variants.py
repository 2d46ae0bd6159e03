"""What every variant states about itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from feecdb.calculus.cells import Cell
from feecdb.calculus.forms import Number
from feecdb.calculus.indices import Index
from feecdb.families.kinds import Family
from feecdb.families.nodes import lattice
from feecdb.families.products import ProductFamily

DEFAULT_VARIANT = "moments"


class Variant:
    """A choice of DOFs for the families' spaces. This one is the families' own moments."""

    name = DEFAULT_VARIANT
    title = "dual to moments"
    #: The class that builds it, unless that is the family's own. A look-up never imports it.
    definition: str | None = None
    #: Whether its DOFs, and so its basis, are rational.
    is_exact = True
    #: Whether du = 0 for some basis functions by design. A record then holds du's coefficients.
    has_closed_functions = False
    #: Whether its bases are nested, so that each function has a level.
    has_levels = False
    #: The variants to use where it does not exist, the best first.
    alternatives: tuple[str, ...] = ()
    #: The largest r for each n, where its builds would be too large before the family's limit.
    max_r: Mapping[int, int] = {}

    def exists(self, family: Family, n: int, k: int, r: int) -> bool:
        """Tell whether an element has this variant."""
        return r <= self.max_r.get(n, r) and self.suits(family, n, k, r)

    def suits(self, family: Family, n: int, k: int, r: int) -> bool:
        """Tell whether it would, but for its size. A product has those that its factors share."""
        if not isinstance(family, ProductFamily):
            return self.serves(family, n, k, r)
        return all(
            self.serves(member, factor.n, i, degree)
            for factor, i in family.members(n, k, r)
            for member, degree in [factor.member(i)]
        )

    def serves(self, family: Family, n: int, k: int, r: int) -> bool:
        """Tell the same of an element that is solved whole."""
        return True

    def receives_d(self, n: int, k: int) -> bool:
        """Tell whether its k-forms, if they exist, are the default target of d."""
        return True


MOMENTS = Variant()


class Box(NamedTuple):
    """The integral of one component over corner + [0, lengths], along the axes that have length.

    With no length at all it is a value at a point. The numbers are FLINT's rationals or balls.
    """

    corner: tuple[Number, ...]
    lengths: tuple[Number, ...]
    component: Index


class NodalVariant(Variant, ABC):
    """DOFs at the nodes that `feecdb.families.nodes` makes from nodes on the interval."""

    definition = "feecdb.exact.nodal.NodalDefinition"

    @abstractmethod
    def nodes(self, degree: int) -> list[Number]:
        """List degree + 1 increasing nodes in [0, 1] for 0-forms, which include both ends."""

    def top_nodes(self, degree: int) -> list[Number]:
        """List the same for n-forms, which need not."""
        return self.nodes(degree)

    def boxes(self, shape: Cell, k: int, degree: int) -> list[Box]:
        """List the DOFs inside a cell that is no product, of its 0-forms or its n-forms."""
        if k == 0:
            points = lattice(shape, self.nodes, degree, margin=1)
        else:
            points = lattice(shape, self.top_nodes, degree, margin=0) if k == shape.n else []
        return [Box(point, (0,) * shape.n, tuple(range(k))) for point in points]
