"""P_rΛ^k: Lagrange, Nédélec's second kind and Brezzi–Douglas–Marini.

The weights on a face of dimension k + j are P⁻_(r−j)Λ^j.
See D. N. Arnold, "Spaces of finite element differential forms" (2013).
"""

from feecdb.calculus.cells import Cell, simplex
from feecdb.families import p_minus
from feecdb.families.kinds import MomentFamily
from feecdb.families.spaces import Space, count_trimmed, trimmed


class FullPolynomials(MomentFamily):
    name = "P"
    title = "full polynomials on simplices"
    symbol = r"\mathcal{P}"
    shape_formula = r"\mathcal{P}_r\Lambda^k"
    weight_formula = r"\mathcal{P}^-_{r-j}\Lambda^j(f)"
    trimmed = p_minus.FAMILY

    def cell(self, n: int) -> Cell:
        return simplex(n)

    def shape_functions(self, n: int, k: int, r: int) -> Space:
        return Space(r)

    def weights(self, d: int, j: int, r: int) -> Space:
        return trimmed(d, j, r - j)

    def count_weights(self, d: int, j: int, r: int) -> int:
        return count_trimmed(d, j, r - j)


FAMILY = FullPolynomials()
