"""Multiplication by a polynomial form, and contraction with a polynomial field, between elements.

Entry (i, j) is the target's DOF i of ω ∧ φ_j, or of φ_j ⌟ X. With X = x the contraction is the
Koszul operator κ of D. N. Arnold, "Spaces of finite element differential forms" (2013).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from feecdb.arrays import Array
from feecdb.calculus.charts import chart_of
from feecdb.calculus.forms import Form
from feecdb.exact.charts import exact_chart
from feecdb.exact.expansions import ModalForms, mapped
from feecdb.exact.stored import ENTRY_BYTES, exactly, multiplied_out, solved_dofs, solved_parts
from feecdb.memory import check_memory
from feecdb.records.record import Record


def wedge(source: Record, target: Record, form: Form) -> dict[str, Array]:
    """Lay out the matrix ``product`` of u ↦ form ∧ u."""
    _check_size(source, [form])
    cell = source.cell
    on_domain = form.substitute(chart_of(cell).coordinates(), cell.n)
    return _interpolated(source, target, lambda u: mapped(u, on_domain.wedge, target.key.k))


def contraction(source: Record, target: Record, field: Sequence[Form]) -> dict[str, Array]:
    """Lay out the matrix ``product`` of u ↦ u ⌟ field."""
    _check_size(source, field)
    chart = exact_chart(source.cell)
    return _interpolated(source, target, lambda u: chart.contracted(u, field))


def _interpolated(
    source: Record, target: Record, operation: Callable[[ModalForms], ModalForms]
) -> dict[str, Array]:
    def lay_out() -> dict[str, Array]:
        basis = multiplied_out(source, [part.basis for part in solved_parts(source)])
        return solved_dofs(target).of(operation(basis)).to_arrays("product")

    return exactly(lay_out, source, target)


def _check_size(source: Record, polynomials: Sequence[Form]) -> None:
    """Bound the change between monomials and modes on the cell's largest factor."""
    added = max((sum(alpha) for each in polynomials for alpha, _ in each.terms), default=0)
    m, degree = max(source.cell.factors), source.attributes["factor_degree"] + added
    size = ENTRY_BYTES * math.comb(m + degree, m) ** 2 // 2
    check_memory(f"the product of {source.id} with a polynomial of degree {added}", size)
