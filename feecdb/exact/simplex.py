"""Operators on the modes of one simplex, up to a degree.

In every matrix, row i expands the image of the i-th mode or monomial in graded order.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from feecdb.calculus.cells import affine_map, simplex
from feecdb.calculus.indices import Index, graded, shifted
from feecdb.calculus.modes import step
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix, rationals


def _compose(degree: int, origin: Sequence[Any], axes: Sequence[Sequence[int]]) -> Matrix:
    """Expand ψ_α(origin + axes @ t) in monomials of t."""
    m, d = len(axes), len(axes[0])
    ring = fmpq_mpoly_ctx.get(("t", d), "lex")
    one = ring.constant(1)
    x = [one] + [
        sum((c * t for c, t in zip(row, ring.gens(), strict=True) if c), start * one)
        for start, row in zip(origin, axes, strict=True)
    ]

    def affine(coefficients: Index) -> fmpq_mpoly:
        return sum((c * entry for c, entry in zip(coefficients, x, strict=True) if c), 0 * one)

    cell = simplex(m)
    modes = {(0,) * m: one}
    for alpha in graded(m, degree)[1:]:
        rule = step(cell, alpha)
        multiple = affine(rule.linear) * modes[rule.parent]
        if rule.weight:
            multiple -= rule.weight * affine(rule.s) ** 2 * modes[rule.grandparent]
        modes[alpha] = multiple / rule.divisor
    number = {alpha: j for j, alpha in enumerate(graded(d, degree))}
    return Matrix(
        (len(modes), len(number)),
        np.arange(len(modes)).repeat([len(mode) for mode in modes.values()]),
        np.array([number[alpha] for mode in modes.values() for alpha in mode.monoms()], int),
        rationals(c for mode in modes.values() for c in mode.coeffs()),
    )


@lru_cache(maxsize=32)
def to_monomials(m: int, degree: int) -> Matrix:
    """Expand the modes in monomials."""
    return _compose(degree, [0] * m, np.eye(m, dtype=int).tolist())


@lru_cache(maxsize=32)
def from_monomials(m: int, degree: int) -> Matrix:
    """Expand the monomials in modes."""
    return inverse(to_monomials(m, degree)) if m else Matrix.identity(1)


@lru_cache(maxsize=32)
def from_centred_monomials(m: int, degree: int) -> Matrix:
    """Expand the monomials in modes, on an interval about its midpoint to keep their parity."""
    return inverse(_compose(degree, [fmpq(1, 2)], [[1]])) if m == 1 else from_monomials(m, degree)


@lru_cache(maxsize=256)
def pull_back(m: int, degree: int, images: Index) -> Matrix:
    """Pull back by the map from a simplex whose vertex i goes to vertex ``images[i]``."""
    if images == tuple(range(m + 1)):
        return Matrix.identity(len(graded(m, degree)))
    d = len(images) - 1
    origin, axes = affine_map(simplex(d), simplex(m), images)
    return _compose(degree, origin.tolist(), axes.tolist()) @ from_monomials(d, degree)


@lru_cache(maxsize=32)
def derivative(m: int, degree: int, axis: int) -> Matrix:
    """Differentiate along one axis."""
    number = {alpha: i for i, alpha in enumerate(graded(m, degree))}
    entries = [(i, number[shifted(a, axis, -1)], a[axis]) for a, i in number.items() if a[axis]]
    on_monomials = Matrix.from_entries((len(number), len(number)), entries)
    return to_monomials(m, degree) @ on_monomials @ from_monomials(m, degree)
