"""The basis in monomials, for people to read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from feecdb.calculus.forms import Monomial, Number
from feecdb.calculus.indices import Index, alternators
from feecdb.errors import TooLarge
from feecdb.exact.balls import nearest_double
from feecdb.exact.charts import exact_chart
from feecdb.exact.expansions import to_terms
from feecdb.exact.simplex import to_monomials
from feecdb.exact.stored import exactly, read_forms, solved_parts, stored_parts
from feecdb.records.record import Record

#: The coefficients of monomials: floats if they are irrational. A negative last exponent is
#: that of 1 − z.
Terms = dict[Index, Fraction | float]
#: As SymPy's polynomials these take about a minute and a gigabyte.
MAX_TERMS = 5_000_000

_Terms = dict[Monomial, Number]


def most_terms(record: Record) -> int:
    """Bound the number of terms of one basis function."""
    arrays = record.arrays
    blocks = np.unique(arrays["product/parts"], axis=0)
    width = {part: int(arrays[f"parts/{part}/coefficients/shape"][1]) for part in np.unique(blocks)}
    return max(math.prod(width[part] for part in block) for block in blocks)


def in_monomials(record: Record, dofs: Sequence[int]) -> list[list[Terms]]:
    """Expand some basis functions, component by component."""
    if (count := len(dofs) * most_terms(record)) > MAX_TERMS:
        raise TooLarge(
            f"{len(dofs):,} functions of {record.id} have up to {count:,} terms, and the limit is "
            f"{MAX_TERMS:,}: ask for some of them at a time"
        )
    return exactly(partial(_in_monomials, record, dofs), record)


def to_read(record: Record, dofs: Sequence[int]) -> list[list[Terms]]:
    """Do the same, to the few digits that a page shows.

    Solving a dense system in balls again can take minutes, so the rounded coefficients of such an
    element are expanded.
    """
    if not record.has_orthonormal_derivatives:
        return in_monomials(record, dofs)
    forms = read_forms(record, 0, "coefficients").take(np.array(dofs, int))
    change = forms.modes.each_factor(to_monomials)
    sums = to_terms(forms, change)
    bounds = to_terms(forms._replace(matrix=abs(forms.matrix)), abs(change))
    functions = []
    for terms, bound in zip(sums, bounds, strict=True):
        # A sum is zero if the roundings of its terms can account for it.
        kept = {monomial: c for monomial, c in terms.items() if abs(c) * 2**52 > bound[monomial]}
        functions.append(_by_component(record, kept))
    return functions


def _by_component(record: Record, terms: _Terms) -> list[Terms]:
    convert = _fraction if record.fact("exact") else nearest_double
    components: dict[Index, Terms] = {sigma: {} for sigma in alternators(*record.key[1:3])}
    for (alpha, sigma), c in terms.items():
        components[sigma][alpha] = convert(c)
    return list(components.values())


def _in_monomials(record: Record, dofs: Sequence[int]) -> list[list[Terms]]:
    chosen = np.array(dofs, int)
    parts, rows = record.arrays["product/parts"][chosen], record.arrays["product/rows"][chosen]
    factors: dict[tuple[int, int], _Terms] = {}
    chart, is_stored = exact_chart(record.cell), bool(record.fact("exact"))
    for number, part in enumerate(stored_parts(record) if is_stored else solved_parts(record)):
        needed = np.unique(rows[parts == number])
        forms = part.basis.take(needed)
        expanded = chart.terms(forms, is_stored)
        factors |= {(number, row): terms for row, terms in zip(needed, expanded, strict=True)}

    functions = []
    for own_parts, own_rows in zip(parts, rows, strict=True):
        own_factors = (factors[place] for place in zip(own_parts, own_rows, strict=True))
        functions.append(_by_component(record, reduce(_product, own_factors)))
    return functions


def _fraction(number: Number) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _product(left: _Terms, right: _Terms) -> _Terms:
    """Take the exterior product of forms in separate variables."""
    return {
        (alpha + beta, sigma + tuple(len(alpha) + i for i in tau)): a * b
        for (alpha, sigma), a in left.items()
        for (beta, tau), b in right.items()
    }
