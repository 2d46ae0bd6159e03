"""A family's formulas, with one element's numbers filled in."""

from __future__ import annotations

import re

from feecdb.calculus.indices import splittings
from feecdb.families import FAMILIES
from feecdb.naming.face_counts import FaceCounts
from feecdb.naming.keys import Key

#: A subscript or superscript that is a sum of multiples of letters, or the right side of one.
_INDEX = re.compile(r"(?<=[_^=])(?:\{([-+\da-z]+)\}|([a-z]))")
_TERM = re.compile(r"([-+]?)(\d*)([a-z]?)")


def filled(formula: str, **numbers: int) -> str:
    """Put numbers for letters in the indices, so that r − a − 1 with r = 3 becomes 2 − a."""

    def work_out(index: re.Match[str]) -> str:
        constant, unknowns = 0, ""
        for sign, size, letter in filter(any, _TERM.findall(index[1] or index[2])):
            if letter and letter not in numbers:
                unknowns += f"{sign or '+'}{size}{letter}"
            else:
                constant += int(f"{sign}{size or 1}") * numbers.get(letter, 1)
        if unknowns and not constant:
            return index[0] if index[2] else f"{{{unknowns.removeprefix('+')}}}"
        return f"{{{constant}{unknowns}}}"

    return _INDEX.sub(work_out, formula)


def _without_zeros(formula: str, n: int) -> str:
    """Drop the summands whose forms have a degree outside 0..n, or polynomials a negative one."""
    pieces = re.split(r"( \+ | ?\\oplus )", formula)
    is_zero = re.compile(rf"[_^]\{{-\d+\}}|\\Lambda\^\{{{n + 1}\}}").search
    pairs = zip(["", *pieces[1::2]], pieces[::2], strict=True)
    kept = [piece for pair in pairs if not is_zero(pair[1]) for piece in pair]
    return "".join(kept[1:])


def shape_functions(key: Key) -> list[str]:
    """Write the space, in lines."""
    family, n, k, r = key
    if family not in FAMILIES:
        return [_sum_of_products(key)] if key.factors else []
    first, *others = filled(FAMILIES[family].shape_formula, n=n, k=k, r=r).split(r",\quad ")
    return [_without_zeros(first, n), *others]


def _sum_of_products(key: Key) -> str:
    complexes = [factor.complex() for factor in key.factors]
    blocks = splittings([factor.n for factor in key.factors], key.k)
    terms = (zip(complexes, ks, strict=True) for ks in blocks)
    return r" \oplus ".join(r" \wedge ".join(own[i].latex for own, i in term) for term in terms)


def weights(key: Key) -> dict[int, str]:
    """Write the space of the moments' weights on the faces of each dimension that have any."""
    if key.family not in FAMILIES:
        return {}
    formula = FAMILIES[key.family].weight_formula
    groups = FaceCounts.of(key).grouped()
    dimensions = (group.dimension for group in groups if group.dofs_each and formula)
    return {d: _weights_on(formula, d, key) for d in dimensions if d}


def _weights_on(formula: str, d: int, key: Key) -> str:
    # The trimmed 0-forms of a degree are all polynomials of that degree.
    formula = formula.replace("^-_", "_") if d == key.k else formula
    return _without_zeros(filled(formula, j=d - key.k, r=key.r), d)


def mapping(key: Key, proxy: str | None) -> tuple[str, str]:
    """Name and write the map from the reference function û to a cell, whose Jacobian is J."""
    if key.k == 0 or proxy == "scalar":
        return "by composition", r"u = \hat u"
    if key.k == key.n:
        return "as a density", r"u = \hat u / \det J"
    if proxy == "curl":
        return "covariant Piola", r"u = J^{-T} \hat u"
    if proxy == "div":
        return "contravariant Piola", r"u = J \hat u / \det J"
    return "by the minors of J⁻¹", rf"u = \Lambda^{{{key.k}}}(J^{{-1}})^T \hat u"
