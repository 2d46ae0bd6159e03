"""The nodal variants, whose DOFs are values at points or integrals over boxes."""

from __future__ import annotations

from itertools import product

from feecdb.calculus.cells import Cell, simplex
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import splittings
from feecdb.exact.boxes import Boxes, product_box
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs
from feecdb.families.variants import Box, NodalVariant
from feecdb.lazy import lazy


class NodalDefinition(Definition):
    """An element whose DOFs are its variant's boxes."""

    variant: NodalVariant

    @lazy
    def dofs(self) -> Dofs:
        """The DOFs."""
        boxes = {shape: Boxes(shape, self.k, self._boxes_on(shape)) for shape in self.shapes}
        return Dofs.of_plain(self.cell, self.k, boxes)

    def _boxes_on(self, shape: Cell) -> list[Box]:
        """List a face's DOFs. On a product of simplices they are the products of the factors'."""
        if not self.solved_family.dofs_on(shape, self.k, self.r):
            return []
        if len(shape.factors) <= 1 or chart_of(shape).domain != shape:
            return self._boxes_inside(shape, self.k)
        return [
            product_box(factors)
            for ks in splittings(shape.factors, self.k)
            for factors in product(*map(self._boxes_inside, map(simplex, shape.factors), ks))
        ]

    def _boxes_inside(self, shape: Cell, k: int) -> list[Box]:
        is_trimmed_top = k > 0 and not self.family.trimmed
        return self.variant.boxes(shape, k, self.r - is_trimmed_top)
