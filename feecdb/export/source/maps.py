"""The Piola map and the vector proxy as formulas, which need only +, − and ×.

A k-form's components map by the minors of J⁻¹. By Jacobi's theorem, with a′ the axes not in a,

    det J⁻¹[a, b] = (−1)^(Σa + Σb) det J[b′, a′] / det J.
"""

from __future__ import annotations

from feecdb.calculus.indices import Index, alternators
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.element.maps import proxy_matrix


def proxy_entries(element: Element) -> list[tuple[int, int]]:
    """Give each entry of the vector proxy as a sign and the number of a component."""
    columns = proxy_matrix(element.proxy, element.n, element.k).T
    return [(int(column.sum()), int(abs(column).argmax())) for column in columns]


class Maps:
    """The formulas in one language.

    Its patterns write a whole `number`, an `entry` of J and a `component`, counted from `base`.
    """

    def __init__(
        self, element: Element, number: str, entry: str, component: str, base: int = 0
    ) -> None:
        self._number, self._entry, self._base = number, entry, base
        self._axes = tuple(range(element.n))
        #: The terms of each named minor of J. They use only earlier minors.
        self.minors: dict[str, list[str]] = {}
        sigmas = alternators(element.n, core_of(element).mapped_as)
        #: A row of components is pushed forward by the matrix `cofactors` / `determinant`.
        #: There are none if the values stay as they are.
        self.cofactors = [[self._cofactor(a, b) for b in sigmas] for a in sigmas if a]
        self.determinant = self._minor(self._axes, self._axes) if self.cofactors else None
        #: The entries of the vector.
        self.proxy = [
            self._signed(sign, component % (base + i)) for sign, i in proxy_entries(element)
        ]

    def _signed(self, sign: int, value: str) -> str:
        """Multiply by ±1, since a user's number type need have no unary minus."""
        return value if sign > 0 else f"{self._number % -1} * {value}"

    def _cofactor(self, a: Index, b: Index) -> str:
        rows, columns = (tuple(i for i in self._axes if i not in axes) for axes in (b, a))
        return self._signed((-1) ** sum(a + b), self._minor(rows, columns))

    def _minor(self, rows: Index, columns: Index) -> str:
        """Write det J[rows, columns], by Laplace's expansion along the first row."""
        if not rows:
            return self._number % 1
        entries = [self._entry % (self._base + rows[0], self._base + j) for j in columns]
        if len(rows) == 1:
            return entries[0]
        name = "m" + "_".join("".join(str(self._base + i) for i in at) for at in (rows, columns))
        if name not in self.minors:
            terms = []
            for i, entry in enumerate(entries):
                sign = "- " if i % 2 else "+ " if i else ""
                rest = self._minor(rows[1:], columns[:i] + columns[i + 1 :])
                terms.append(f"{sign}{entry} * {rest}")
            self.minors[name] = terms
        return name
