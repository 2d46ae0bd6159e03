"""Gauss–Jacobi and Gauss–Lobatto rules, and the rules on simplices that are their products.

A simplex is the cone over the simplex of one dimension less, and on the cone over a base B in
m dimensions

    ∫ f = ∫_0^1 (1 − y)^m ∫_B f((1 − y) ξ, y) dξ dy.

This is the conical product of A. H. Stroud, "Approximate calculation of multiple integrals" (1971).
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from feecdb.arrays import Array, frozen
from feecdb.calculus.published_rules import published_rule

#: Points (m, n) and weights (m,).
PointsAndWeights = tuple[Array, Array]

AT_A_POINT = frozen(np.zeros((1, 0))), frozen(np.ones(1))


def product_rule(first: PointsAndWeights, second: PointsAndWeights) -> PointsAndWeights:
    """Pair each point of one rule with each of another, the second running fastest."""
    (x, v), (y, w) = first, second
    points = np.hstack([x.repeat(len(y), axis=0), np.tile(y, (len(x), 1))])
    return points, np.outer(v, w).ravel()


def conical_rule(base: PointsAndWeights, degree: int) -> PointsAndWeights:
    """Add a coordinate y, which scales the others by 1 − y."""
    m = base[0].shape[1]
    points, weights = product_rule(base, gauss_jacobi(degree // 2 + 1, m))
    points[:, :m] *= 1 - points[:, m:]
    return points, weights


def simplex_rule(m: int, degree: int, kind: str) -> PointsAndWeights:
    """Give the conical product rule, or a published rule with fewer points."""
    if kind == "lobatto":
        return gauss_lobatto(degree // 2 + 2)
    conical = conical_rule(simplex_rule(m - 1, degree, kind), degree) if m else AT_A_POINT
    published = published_rule(m, degree) if kind == "compact" else None
    return published if published and len(published[1]) < len(conical[1]) else conical


@lru_cache(maxsize=256)
def gauss_jacobi(count: int, power: int) -> PointsAndWeights:
    """Give the Gauss rule for the weight (1 − y)^power on [0, 1]: points (count, 1), weights.

    The method is from G. H. Golub and J. H. Welsch, "Calculation of Gauss quadrature rules" (1969).
    SciPy has it too, but takes longer to import than a whole export does.
    """
    i = np.arange(1.0, count + 1)
    c = 2 * i + power
    # Orthonormal polynomials: t p_i = beside_(i−1) p_(i−1) + middle_i p_i + beside_i p_(i+1).
    middle = np.append(-power / (power + 2), -(power**2) / (c * (c + 2)))[:count]
    beside = 2 * i * (i + power) / (c * np.sqrt(c**2 - 1))
    roots = np.linalg.eigvalsh(np.diag(middle) + np.diag(beside[:-1], -1))
    # One Newton step mends the last digits. By Christoffel and Darboux, at a root
    # p_count′ = Σ p_i² / (beside p_(count−1)), and the weight is 1 / Σ p_i².
    p = _orthonormal(middle, beside, roots)
    roots -= p[-1] * beside[-1] * p[-2] / np.sum(p[:-1] ** 2, axis=0)
    squares = np.sum(_orthonormal(middle, beside, roots)[:-1] ** 2, axis=0)
    return frozen((roots[:, None] + 1) / 2), frozen(1 / (squares * (power + 1)))


@lru_cache(maxsize=256)
def gauss_lobatto(count: int) -> PointsAndWeights:
    """Give the Gauss–Lobatto rule on [0, 1], which is exact to degree 2·count − 3.

    With Legendre's P = P_(count−1) on [−1, 1], the points are the roots of (1 − t²) P′, which is a
    multiple of t P − P_(count−2). The weights are 1 / (count (count − 1) P²).
    """
    t = -np.cos(np.linspace(0, np.pi, count))
    for _ in range(8):  # From Chebyshev's points, Newton's method needs five steps.
        before, legendre = np.ones(count), t
        for a in range(2, count):
            before, legendre = legendre, ((2 * a - 1) * t * legendre - (a - 1) * before) / a
        t = t - (t * legendre - before) / (count * legendre)
    return frozen((t[:, None] + 1) / 2), frozen(1 / (count * (count - 1) * legendre**2))


def _orthonormal(middle: Array, beside: Array, t: Array) -> Array:
    """Run the recurrence from p_0 = 1, giving shape (degree, point)."""
    p = [np.zeros_like(t), np.ones_like(t)]
    for centre, before, after in zip(middle, [0, *beside], beside, strict=False):
        p.append(((t - centre) * p[-1] - before * p[-2]) / after)
    return np.array(p[1:])
