"""Operators on the modes of one simplex, up to a degree.

In every matrix, row i expands the image of the i-th mode or monomial in graded order. An operator
A on monomials is M A M⁻¹ on modes, where M expands the modes in monomials.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from feecdb.calculus.cells import Cell, affine_map, simplex
from feecdb.calculus.indices import Index, graded, shifted
from feecdb.calculus.modes import step
from feecdb.exact.fractions import fractions, rationals, ratios
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix


def composed(
    cell: Cell, exponents: Sequence[Index], origin: Sequence[Any], axes: Sequence[Sequence[Any]]
) -> list[fmpq_mpoly]:
    """Give each ψ_α(origin + axes @ t) as a polynomial in t, on any product of simplices."""
    ring = fmpq_mpoly_ctx.get(("t", len(axes[0])), "lex")
    one = ring.constant(1)
    x = [one] + [
        sum((c * t for c, t in zip(row, ring.gens(), strict=True) if c), start * one)
        for start, row in zip(origin, axes, strict=True)
    ]

    @cache
    def affine(coefficients: Index) -> fmpq_mpoly:
        return sum((c * entry for c, entry in zip(coefficients, x, strict=True) if c), 0 * one)

    modes = {exponents[0]: one}
    for alpha in exponents[1:]:
        rule = step(cell, alpha)
        multiple = affine(rule.linear) * modes[rule.parent]
        if rule.weight:
            multiple -= rule.weight * affine(rule.s) ** 2 * modes[rule.grandparent]
        modes[alpha] = multiple / rule.divisor
    return list(modes.values())


def coefficient_matrix(polynomials: Sequence[fmpq_mpoly], number: Mapping[Index, int]) -> Matrix:
    """Give polynomials as rows, with a column for each numbered monomial."""
    return Matrix(
        (len(polynomials), len(number)),
        np.arange(len(polynomials)).repeat(list(map(len, polynomials))),
        np.array([number[alpha] for p in polynomials for alpha in p.monoms()], int),
        rationals(c for p in polynomials for c in p.coeffs()),
    )


def compose(degree: int, origin: Sequence[Any], axes: Sequence[Sequence[int]]) -> Matrix:
    """Expand ψ_α(origin + axes @ t) in monomials of t."""
    m, d = len(axes), len(axes[0])
    number = {alpha: j for j, alpha in enumerate(graded(d, degree))}
    matrix = coefficient_matrix(composed(simplex(m), graded(m, degree), origin, axes), number)
    # A large one goes into several products, and would be taken apart for each.
    return matrix.with_numbers(fractions(*ratios(matrix.numbers))) if m > 1 else matrix


@lru_cache(maxsize=32)
def to_monomials(m: int, degree: int) -> Matrix:
    """Expand the modes in monomials."""
    return compose(degree, [0] * m, np.eye(m, dtype=int).tolist())


@lru_cache(maxsize=32)
def from_monomials(m: int, degree: int) -> Matrix:
    """Expand the monomials in modes."""
    return inverse(to_monomials(m, degree)) if m else Matrix.identity(1)


@lru_cache(maxsize=32)
def from_centred_monomials(m: int, degree: int) -> Matrix:
    """Expand the monomials in modes, on an interval about its midpoint to keep their parity."""
    return inverse(compose(degree, [fmpq(1, 2)], [[1]])) if m == 1 else from_monomials(m, degree)


@lru_cache(maxsize=256)
def pull_back(m: int, degree: int, images: Index) -> Matrix:
    """Pull back by the map from a simplex whose vertex i goes to vertex ``images[i]``."""
    if images == tuple(range(m + 1)):
        return Matrix.identity(len(graded(m, degree)))
    d = len(images) - 1
    origin, axes = affine_map(simplex(d), simplex(m), images)
    return compose(degree, origin.tolist(), axes.tolist()) @ from_monomials(d, degree)


@lru_cache(maxsize=32)
def derivative(m: int, degree: int, axis: int) -> Matrix:
    """Differentiate along one axis."""
    number = {alpha: i for i, alpha in enumerate(graded(m, degree))}
    entries = [(i, number[shifted(a, axis, -1)], a[axis]) for a, i in number.items() if a[axis]]
    on_monomials = Matrix.from_entries((len(number), len(number)), entries)
    return to_monomials(m, degree) @ on_monomials @ from_monomials(m, degree)
