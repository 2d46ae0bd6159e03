"""S_rΛ^k: the serendipity forms of Arnold and Awanou.

It is P_rΛ^k + J_rΛ^k + dJ_(r+1)Λ^(k−1), and the weights on a face of dimension k + j are
P_(r−2j)Λ^j. See their "Finite element differential forms on cubical meshes" (2014).
"""

from feecdb.calculus.cells import Cell, cube
from feecdb.calculus.forms import independent
from feecdb.families import s_minus
from feecdb.families.kinds import MomentFamily
from feecdb.families.spaces import Space, count_full, j_forms


class Serendipity(MomentFamily):
    name = "S"
    title = "serendipity on cubes"
    symbol = r"\mathcal{S}"
    shape_formula = (
        r"\mathcal{P}_r\Lambda^k + \mathcal{J}_r\Lambda^k + d\mathcal{J}_{r+1}\Lambda^{k-1}"
    )
    weight_formula = r"\mathcal{P}_{r-2j}\Lambda^j(f)"
    trimmed = s_minus.FAMILY
    is_lagrange = False

    def cell(self, n: int) -> Cell:
        return cube(n)

    def shape_functions(self, n: int, k: int, r: int) -> Space:
        exact = [u.d() for u in j_forms(n, k - 1, r + 1)]
        return Space(r, independent(j_forms(n, k, r) + exact))

    def weights(self, d: int, j: int, r: int) -> Space:
        return Space(r - 2 * j)

    def count_weights(self, d: int, j: int, r: int) -> int:
        return count_full(d, j, r - 2 * j)

    def fits_lattice(self, k: int, r: int) -> bool:
        return s_minus.FAMILY.fits_lattice(k, r)


FAMILY = Serendipity()
