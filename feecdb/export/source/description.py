"""All that a template needs to know of an element, in no language.

A basis is evaluated in three stages. A recurrence gives the modes. Polynomials are sums of those.
They are the table's entries, unless the element is a product (`Q-`, `W-`): then an entry is a
product of one polynomial for each factor of the cell. d and the first derivatives are
tables of the same kind, so that no template differentiates anything.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate, product
from typing import NamedTuple

from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import Index, alternators
from feecdb.calculus.quadrature import Rule, count_points, quadrature
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.errors import TooLarge
from feecdb.export.source.cone import ConeRecurrence
from feecdb.export.source.faces import describe_faces
from feecdb.export.source.polynomials import Part, Polynomial
from feecdb.export.source.recurrence import Recurrence

#: With its derivatives, a basis of this many numbers takes about 15 MB.
MAX_NUMBERS = 150_000
#: A table is made of terms. Each has its first entry, and says which factor is differentiated and
#: how: along one of its own axes, or by d.
_Term = tuple[int, dict[int, int]]
_D = -1


class Product(NamedTuple):
    """An entry that is not zero, with the numbers of the polynomials whose product it is."""

    entry: int
    polynomials: Index


class Table(NamedTuple):
    """One function of the file, whose entries at a point are in C order."""

    #: "u", "du" or "partials".
    name: str
    #: (DOF, component), and for the partial derivatives (axis, DOF, component).
    shape: Index
    polynomials: list[Polynomial]
    #: Empty if the polynomials are the entries.
    products: list[Product]

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)


def count_numbers(element: Element, degree: int | None = None) -> int:
    """Count the numbers in the basis, the orientation and the rule, without derivatives."""
    core = core_of(element)
    record, degree = core.record, core.rule().degree if degree is None else degree
    matrices = ("/coefficients/indices", "/generators/indices")
    entries = sum(len(record.arrays[name]) for name in record.arrays if name.endswith(matrices))
    products = record.arrays["product/rows"].size
    return entries + products + (element.n + 1) * count_points(element.cell, degree)


class Description:
    """The modes, the tables, the faces and a quadrature rule of an element."""

    def __init__(self, element: Element, rule: Rule) -> None:
        self._record = record = core_of(element).record
        if (count := count_numbers(element, rule.gauss_degree)) > MAX_NUMBERS:
            raise TooLarge(
                f"the source of {record.id} with a rule of degree {rule.degree} would have "
                f"{count:,} numbers, and the limit is {MAX_NUMBERS:,}: use the C library, "
                "which `feecdb library DIR` writes, with --format c or hdf5"
            )
        self.element, self.rule = element, rule
        self.points, self.weights = quadrature(element.cell, *rule)
        self.faces, self.moves, self.generators = describe_faces(record)
        recurrence = ConeRecurrence if record.fact("cone") else Recurrence
        self.recurrence = recurrence(chart_of(element.cell).domain)

        self._parts_of_dofs = record.arrays["product/parts"].tolist()
        used = {number for parts in self._parts_of_dofs for number in parts}
        self._parts = {number: Part(record, number) for number in used}
        sizes = [self._parts[number].n for number in self._parts_of_dofs[0]]
        self._first_axes = [0, *accumulate(sizes)][:-1]
        #: The number of polynomials in a product, or 1.
        self.factor_count = len(sizes)
        self._modes = {
            (place, number): self.recurrence.numbers(self._parts[number].exponents.tolist(), axis)
            for place, axis in enumerate(self._first_axes)
            for number in sorted({parts[place] for parts in self._parts_of_dofs})
        }
        self.u, self.du = self._u(), self._du()
        self.partials = self._partials()

    def _u(self) -> Table:
        shape = self.element.dim, len(self.element.components)
        return self._table("u", shape, self.element.k, [(0, {})])

    def _du(self) -> Table:
        """Use d(u ∧ v) = du ∧ v + (−1)^k u ∧ dv, whose terms fall into different components."""
        k = self.element.k + 1
        terms: list[_Term] = [(0, {place: _D}) for place in range(self.factor_count)]
        return self._table("du", (self.element.dim, math.comb(self.element.n, k)), k, terms)

    def _partials(self) -> Table:
        terms = []
        for axis in range(self.element.n):
            place = bisect(self._first_axes, axis) - 1
            terms.append((axis * self.u.size, {place: axis - self._first_axes[place]}))
        return self._table("partials", (self.element.n, *self.u.shape), self.element.k, terms)

    def _table(self, name: str, shape: Index, k: int, terms: list[_Term]) -> Table:
        components = alternators(self.element.n, k)
        entries: dict[int, tuple[Polynomial, ...]] = {}
        for (first_entry, derivatives), dof in product(terms, range(self.element.dim)):
            for pieces in product(*self._factors(dof, derivatives)):
                sigmas, polynomials = zip(*pieces, strict=True)
                component = components.index(sum(sigmas, ()))
                entries[first_entry + dof * len(components) + component] = polynomials
        zero = (Polynomial((), 1),) * self.factor_count
        if self.factor_count == 1:
            return Table(
                name, shape, [entries.get(i, zero)[0] for i in range(math.prod(shape))], []
            )

        if math.prod(shape) and not entries:
            entries[0] = zero  # The derivatives of a constant: C++ has no empty arrays.
        numbers: dict[Polynomial, int] = {}
        products = [
            Product(entry, tuple(numbers.setdefault(each, len(numbers)) for each in entries[entry]))
            for entry in sorted(entries)
        ]
        return Table(name, shape, list(numbers), products)

    def _factors(
        self, dof: int, derivatives: dict[int, int]
    ) -> Iterator[list[tuple[Index, Polynomial]]]:
        """List, for each factor of a DOF's function, the components that are not zero."""
        degree_before = 0
        for place, number in enumerate(self._parts_of_dofs[dof]):
            part, derivative = self._parts[number], derivatives.get(place)
            if derivative == _D:
                rows, k, sign = part.d_rows, part.k + 1, (-1) ** degree_before
            else:
                rows = part.rows if derivative is None else part.partial_rows[derivative]
                k, sign = part.k, 1
            sigmas, modes = alternators(part.n, k), self._modes[place, number]
            first_row = self._record.arrays["product/rows"][dof, place] * len(sigmas)
            components = []
            for sigma, row in zip(sigmas, rows[first_row : first_row + len(sigmas)], strict=True):
                renumbered = {modes[mode]: value for mode, value in row.items()}
                polynomial = Polynomial.of(renumbered, self._record.fact("exact"), sign)
                if polynomial.terms:
                    components.append(
                        (tuple(self._first_axes[place] + i for i in sigma), polynomial)
                    )
            yield components
            degree_before += part.k
