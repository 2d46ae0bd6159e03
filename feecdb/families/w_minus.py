"""W⁻_rΛ^k: a simplex times an interval, for prisms and space-time slabs.

It is the sum of the P⁻_rΛ^a(T) ∧ P⁻_rΛ^b(I) with a + b = k: the tensor product of complexes in
D. N. Arnold, "Spaces of finite element differential forms" (2013).
"""

from feecdb.calculus.cells import Cell
from feecdb.families.products import ProductFamily


class Prisms(ProductFamily):
    name = "W-"
    title = "products on prisms"
    symbol = r"\mathcal{W}^-"
    shape_formula = r"\bigoplus_{a+b=k}\mathcal{P}^-_r\Lambda^a(T)\wedge\mathcal{P}^-_r\Lambda^b(I)"
    weight_formula = (
        r"\bigoplus_{a+b=j}"
        r"\mathcal{P}_{r-a-1}\Lambda^a(f_T)\wedge\mathcal{P}_{r-b-1}\Lambda^b(f_I)"
    )
    least_n = 3

    def cell(self, n: int) -> Cell:
        return Cell((n - 1, 1))


FAMILY = Prisms()
