"""S⁻_rΛ^k, of Gillette and Kloefkorn, "Trimmed serendipity finite element differential forms".

It is P⁻_rΛ^k + J_rΛ^k + dJ_rΛ^(k−1), and the weights on a face of dimension k + j are
P_(r−2j−1)Λ^j ⊕ dH_(r−2j+1)Λ^(j−1).
"""

from feecdb.calculus.cells import Cell, cube
from feecdb.calculus.forms import independent
from feecdb.families.kinds import MomentFamily
from feecdb.families.spaces import Space, count_full, count_trimmed, j_forms, koszul_basis


class TrimmedSerendipity(MomentFamily):
    name = "S-"
    title = "trimmed serendipity on cubes"
    symbol = r"\mathcal{S}^-"
    shape_formula = (
        r"\mathcal{P}^-_r\Lambda^k + \mathcal{J}_r\Lambda^k + d\mathcal{J}_r\Lambda^{k-1}"
    )
    weight_formula = r"\mathcal{P}_{r-2j-1}\Lambda^j(f)\oplus d\mathcal{H}_{r-2j+1}\Lambda^{j-1}(f)"
    is_lagrange = False

    def cell(self, n: int) -> Cell:
        return cube(n)

    def shape_functions(self, n: int, k: int, r: int) -> Space:
        exact = [u.d() for u in j_forms(n, k - 1, r)]
        return Space(r - 1, independent(koszul_basis(cube(n), k, r) + j_forms(n, k, r) + exact))

    def weights(self, d: int, j: int, r: int) -> Space:
        # dH_sΛ^(j−1) = dκH_(s−1)Λ^j, and d is one-to-one on the range of κ.
        exact = [q.d() for q in koszul_basis(cube(d), j - 1, r - 2 * j + 1)] if j else []
        return Space(r - 2 * j - 1, exact)

    def count_weights(self, d: int, j: int, r: int) -> int:
        # P_sΛ^j = P⁻_sΛ^j ⊕ dH_(s+1)Λ^(j−1)
        s = r - 2 * j
        return count_full(d, j, s - 1) + count_full(d, j, s) - count_trimmed(d, j, s)

    def fits_lattice(self, k: int, r: int) -> bool:
        # From r = 4 on, the faces have too few DOFs for a symmetric lattice.
        return k == 0 and 1 <= r <= 3


FAMILY = TrimmedSerendipity()
