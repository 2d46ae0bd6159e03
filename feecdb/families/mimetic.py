"""Integrals over the k-cells of the Gauss–Lobatto grid, so that d is its incidence matrix.

On the interval the 1-forms are the edge functions of M. Gerritsma, "Edge functions for spectral
element methods" (2011): ∫ e_i between nodes j and j + 1 is δ_ij.
"""

from itertools import pairwise

from feecdb.calculus.cells import Cell
from feecdb.families.kinds import Family
from feecdb.families.products import is_product_of_intervals
from feecdb.families.spectral import Spectral
from feecdb.families.variants import Box


class Mimetic(Spectral):
    name = "mimetic"
    title = "dual to integrals over the cells of the Gauss–Lobatto grid"
    max_r = Family.max_r  # Interpolation takes a whole rule in each cell of the grid.

    def suits(self, family: Family, n: int, k: int, r: int) -> bool:
        return is_product_of_intervals(family, n, r)

    def boxes(self, shape: Cell, k: int, degree: int) -> list[Box]:
        if k == 1 == shape.n:
            return [Box((a,), (b - a,), (0,)) for a, b in pairwise(self.nodes(degree + 1))]
        return super().boxes(shape, k, degree)


VARIANT = Mimetic()
