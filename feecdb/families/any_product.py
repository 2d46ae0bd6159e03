"""The product of any complexes, each with its own family and degree."""

from __future__ import annotations

from collections.abc import Sequence

from feecdb.calculus.cells import Cell, product_cell
from feecdb.families import p_minus, q_minus, w_minus
from feecdb.families.products import Complex, ProductFamily


class AnyProduct(ProductFamily):
    """A family with one complex: its n is the whole dimension, and r the factors' highest."""

    format = 3

    def __init__(self, name: str, complexes: Sequence[Complex]) -> None:
        self.name, self.complexes = name, complexes
        self.n = self.least_n = sum(factor.n for factor in complexes)
        self.r = max(factor.r for factor in complexes)
        self.extra_degree = max(f.r + f.family.extra_degree for f in complexes) - self.r
        self._special_case = special_case(complexes)

        self.limited_like = self._special_case or w_minus.FAMILY
        most_r = self.limited_like.max_r.get(self.n, 0)
        is_within_limits = all(f.r <= min(f.family.max_r.get(f.n, 0), most_r) for f in complexes)
        self.max_r = {self.n: self.r} if is_within_limits else {}

        named = (f"{f.family.name} of degree {f.r} on the {f.cell.name}" for f in complexes)
        self.title = f"product of {' and '.join(named)}"
        if self._special_case:
            self.title = f"{self._special_case.title}, with a degree for each factor"

    def cell(self, n: int) -> Cell:
        return product_cell([factor.cell for factor in self.complexes])

    def factors(self, n: int, r: int) -> Sequence[Complex]:
        return self.complexes

    def least_r(self, n: int, k: int) -> int:
        return self.r

    def latex(self, r: int) -> str:
        if self._special_case:
            degrees = ",".join(str(factor.r) for factor in self.complexes)
            return rf"{self._special_case.symbol}_{{{degrees}}}"
        return "(" + r" \otimes ".join(f.family.latex(f.r) for f in self.complexes) + ")"


def special_case(complexes: Sequence[Complex]) -> ProductFamily | None:
    """Give Q⁻ or W⁻, if the product differs from it at most in its degrees."""
    if any(factor.family is not p_minus.FAMILY for factor in complexes):
        return None
    cell = product_cell([factor.cell for factor in complexes])
    families = (f for f in (q_minus.FAMILY, w_minus.FAMILY) if cell.n >= f.least_n)
    return next((family for family in families if family.cell(cell.n) == cell), None)
