"""Multi-indices and alternators, in the orders that all tables use."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from feecdb.arrays import Array

Index = tuple[int, ...]


@cache
def alternators(n: int, k: int) -> tuple[Index, ...]:
    """List the σ of the alternators dx^σ of k-forms in n variables, lexicographically."""
    return tuple(combinations(range(n), k)) if k >= 0 else ()


@cache
def homogeneous(n: int, degree: int) -> tuple[Index, ...]:
    """List the multi-indices of one total degree: 200, 110, 101, 020, 011, 002."""
    if n == 0:
        return ((),) if degree == 0 else ()
    return tuple(
        (first, *rest)
        for first in range(degree, -1, -1)
        for rest in homogeneous(n - 1, degree - first)
    )


@cache
def graded(n: int, degree: int) -> tuple[Index, ...]:
    """List the multi-indices up to a total degree, lowest degree first."""
    return tuple(alpha for total in range(degree + 1) for alpha in homogeneous(n, total))


def graded_order(alpha: Index) -> tuple[int, Index]:
    """Give the sort key that puts multi-indices in the order of `graded`."""
    return sum(alpha), tuple(-a for a in alpha)


def shifted(alpha: Index, axis: int, step: int) -> Index:
    """Add `step` to one entry of a multi-index."""
    return (*alpha[:axis], alpha[axis] + step, *alpha[axis + 1 :])


def splittings(dimensions: Sequence[int], k: int) -> list[Index]:
    """List the ways to share a form degree among some factors, in the order of the alternators."""
    return [ks for ks in product(*(range(m, -1, -1) for m in dimensions)) if sum(ks) == k]


def merged(sigma: Index, tau: Index) -> tuple[int, Index]:
    """Return (sign, ρ) with dx^σ ∧ dx^τ = sign · dx^ρ; the sign is 0 if σ and τ meet."""
    if set(sigma) & set(tau):
        return 0, ()
    inversions = sum(i > j for i in sigma for j in tau)
    return -1 if inversions % 2 else 1, tuple(sorted(sigma + tau))


@cache
def derivative_terms(n: int, k: int) -> tuple[tuple[int, int, int, int], ...]:
    """List (to, axis, of, sign): component `to` of du has the term sign · ∂_axis u_of."""
    number = {sigma: i for i, sigma in enumerate(alternators(n, k))}
    return tuple(
        (to, axis, number[rho[:place] + rho[place + 1 :]], (-1) ** place)
        for to, rho in enumerate(alternators(n, k + 1))
        for place, axis in enumerate(rho)
    )


def compound(matrices: Array, k: int) -> Array:
    """Form the k × k minors of matrices: (..., m, n) to (..., C(m,k), C(n,k)).

    Laplace expansion has no division, so integer matrices give exact results.
    """
    *batch, m, n = matrices.shape
    minors = np.ones((*batch, 1, 1), matrices.dtype)
    for size in range(1, k + 1):
        # Each row set splits into its first row and the rest; columns split in every way.
        _, first, rest, _ = np.array(derivative_terms(m, size - 1)[::size], int).reshape(-1, 4).T
        larger = np.zeros((*batch, len(first), len(alternators(n, size))), matrices.dtype)
        for to, column, others, sign in derivative_terms(n, size - 1):
            larger[..., to] += sign * matrices[..., first, column] * minors[..., rest, others]
        minors = larger
    return minors
