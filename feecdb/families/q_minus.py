"""Q⁻_rΛ^k: the product of n one-dimensional complexes.

It is the sum of the P⁻_rΛ^(k_1) ∧ … ∧ P⁻_rΛ^(k_n) with k_1 + … + k_n = k.
See D. N. Arnold, "Spaces of finite element differential forms" (2013).
"""

from feecdb.calculus.cells import Cell, cube
from feecdb.families.products import ProductFamily


class TensorProducts(ProductFamily):
    name = "Q-"
    title = "tensor products on cubes"
    symbol = r"\mathcal{Q}^-"
    shape_formula = (
        r"\bigoplus_{k_1+\cdots+k_n=k}"
        r"\mathcal{P}^-_r\Lambda^{k_1}(I)\wedge\cdots\wedge\mathcal{P}^-_r\Lambda^{k_n}(I)"
    )
    weight_formula = r"\mathcal{Q}^-_{r-1}\Lambda^j(f)"
    max_r = {**ProductFamily.max_r, 3: 24}  # noqa: RUF012

    def cell(self, n: int) -> Cell:
        return cube(n)


FAMILY = TensorProducts()
