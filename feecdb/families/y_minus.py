"""Y⁻_rΛ^k on the pyramid: the cone over the square's complex.

It is the reduced family of N. Nigam and J. Phillips, "Numerical integration for high order
pyramidal finite elements" (2012). With t = 1 − z and ξ = (x, y)/t, it is A^k ⊕ dA^(k−1), where
A^k = ⊕_(m=1..r) t^(m+k) Q⁻_mΛ^k(ξ).
"""

from collections.abc import Callable

from feecdb.calculus.cells import Cell, cube
from feecdb.calculus.cones import PYRAMID
from feecdb.calculus.forms import Form, product_of
from feecdb.families import p_minus, q_minus
from feecdb.families.kinds import DerivedFamily, Family
from feecdb.families.spaces import Space, tensor_forms


def cone_over(base: Callable[[int, int], list[Form]], t: Form, k: int, r: int) -> list[Form]:
    """Give A^k ⊕ dA^(k−1), where A^k = ⊕_(m=1..r) t^(m+k) base(k, m), and the constants for k = 0.

    The base's forms are in ξ, and t is affine in one more variable.
    """
    n = len(next(iter(t.terms))[0])

    def with_t(u: Form) -> Form:
        return Form((((*alpha, 0), sigma), c) for (alpha, sigma), c in u.terms.items())

    def a(j: int) -> list[Form]:
        powers = {m: product_of(n, [t] * (m + j)) for m in range(1, r + 1)}
        return [power.wedge(with_t(u)) for m, power in powers.items() for u in base(j, m)]

    closed = [u.d() for u in a(k - 1)] if k else [product_of(n, [])]
    return closed + a(k)


class Pyramids(DerivedFamily):
    name = "Y-"
    title = "cones on pyramids"
    symbol = r"\mathcal{Y}^-"
    shape_formula = (
        r"A^k \oplus dA^{k-1},\quad "
        r"A^j = \bigoplus_{m=1}^{r}(1-z)^{m+j}\,"
        r"\mathcal{Q}^-_m\Lambda^j(\tfrac{x}{1-z},\tfrac{y}{1-z})"
    )
    least_n = 3
    max_r = {3: 9}  # noqa: RUF012
    ambient, ambient_gain = q_minus.FAMILY, 2

    def cell(self, n: int) -> Cell:
        return PYRAMID

    def shape_functions(self, n: int, k: int, r: int) -> Space:
        twice_t = Form.affine(1, [0, 0, -2])  # The origin is the cube's centre.
        return Space(-1, cone_over(lambda j, m: tensor_forms(2, j, m), twice_t, k, r))

    def neighbour(self, shape: Cell) -> Family | None:
        if shape == PYRAMID:
            return None
        return q_minus.FAMILY if shape == cube(2) else p_minus.FAMILY

    def dimension(self, n: int, k: int, r: int) -> int:
        degrees = [j for j in (k - 1, k) if 0 <= j <= 2]
        return (k == 0) + sum(
            self.ambient.dimension(2, j, m + 1) for j in degrees for m in range(r)
        )

    def dofs_on(self, shape: Cell, k: int, r: int) -> int:
        if neighbour := self.neighbour(shape):
            return neighbour.face_counts(shape.n, k, r)[-1]
        boundary = (shape.face_shape(face) for d in range(3) for face in shape.faces(d))
        return self.dimension(3, k, r) - sum(self.dofs_on(face, k, r) for face in boundary)


FAMILY = Pyramids()
