"""The tiniest tensor forms: a complex between Q_rΛ^k and Q⁻_(r+1)Λ^k.

B. Cockburn and W. Qiu, "Commuting diagrams for the TNT elements on cubes" (2014); for any n,
S. H. Christiansen and A. Gillette, "Constructions of some minimal finite element systems" (2016).
"""

import math
from itertools import combinations, product

from feecdb.calculus.cells import Cell, cube
from feecdb.calculus.forms import Form, product_of
from feecdb.calculus.indices import Index, alternators, shifted
from feecdb.families import q_minus
from feecdb.families.kinds import DerivedFamily
from feecdb.families.spaces import Space


def _rodrigues(n: int, axis: int, r: int, order: int) -> Form:
    """Differentiate (4x² − 1)^r along an axis: r times for Legendre's L, once less for B = ∫L."""
    terms = []
    for j in (j for j in range(r + 1) if 2 * j >= order):
        exponents = shifted((0,) * n, axis, 2 * j - order)
        coefficient = (-4) ** j * math.comb(r, j) * math.perm(2 * j, order)
        terms.append(((exponents, ()), coefficient))
    return Form(terms)


def _extra_form(n: int, r: int, axes: Index, chosen: Index) -> Form:
    """Form Σ_(i∈J) (−1)^(place of i in F) B(x_i) Π_(j∈J∖i) L(x_j) dx^(F∖i), for J ⊂ F."""
    total = Form()
    for i in chosen:
        factors = [_rodrigues(n, j, r, r - (j == i)) for j in chosen]
        alternator = Form.monomial((0,) * n, tuple(j for j in axes if j != i))
        total += (-1) ** axes.index(i) * product_of(n, [*factors, alternator])
    return total


class TiniestTensors(DerivedFamily):
    name = "TNT"
    title = "tiniest tensors on cubes"
    symbol = r"\mathcal{T}"
    shape_formula = (
        r"\mathcal{Q}_r\Lambda^k + \mathrm{span}\{m\sum_{i\in J}\pm B_{r+1}(x_i)"
        r"\prod_{j\in J-i}L_r(x_j)\,dx^{F-i}\},\quad J\subset F,\ |F|={k+1}"
    )
    max_r = {1: 24, 2: 12, 3: 6, 4: 2}  # noqa: RUF012
    extra_degree = 1
    is_lagrange = False
    ambient, ambient_gain = q_minus.FAMILY, 1

    def cell(self, n: int) -> Cell:
        return cube(n)

    def shape_functions(self, n: int, k: int, r: int) -> Space:
        extra = []
        for axes in alternators(n, k + 1):
            subsets = [chosen for size in range(1, k + 2) for chosen in combinations(axes, size)]
            exponents = product(*((0,) if i in axes else (0, 1) for i in range(n)))
            multilinear = list(map(Form.monomial, exponents))
            for form in (_extra_form(n, r, axes, chosen) for chosen in subsets):
                extra += [m.wedge(form) for m in multilinear]
        return Space(r, extra, in_each_variable=True)

    def dimension(self, n: int, k: int, r: int) -> int:
        extra = math.comb(n, k + 1) * 2 ** max(n - k - 1, 0) * (2 ** (k + 1) - 1)
        return int(math.comb(n, k) * (r + 1) ** n + extra)

    def dofs_on(self, shape: Cell, k: int, r: int) -> int:
        # Invert dimension(d) = Σ_j (the d-cube's j-faces) · dofs_on(j).
        d = shape.n
        terms = ((-2) ** (d - j) * math.comb(d, j) * self.dimension(j, k, r) for j in range(d + 1))
        return int(sum(terms))


FAMILY = TiniestTensors()
