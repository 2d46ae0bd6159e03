"""Quadrature rules on products of simplices, and on cones."""

from __future__ import annotations

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from feecdb.arrays import Array, frozen
from feecdb.calculus.cells import Cell, cube
from feecdb.calculus.cones import is_cone
from feecdb.calculus.named_cells import as_cell
from feecdb.calculus.published_rules import published_rule
from feecdb.errors import InvalidArgument, whole_number
from feecdb.memory import check_memory

MAX_DEGREE = 400
RULES = ("gauss", "compact")
_AT_A_POINT = frozen(np.zeros((1, 0))), frozen(np.ones(1))


class Rule(NamedTuple):
    """A quadrature rule's degree and kind, which name it on any cell."""

    degree: int
    kind: str = "gauss"

    def __str__(self) -> str:
        return str(self.degree) if self.kind == "gauss" else f"{self.degree}.{self.kind}"


def count_points(cell: Cell, degree: int) -> int:
    """Count the points of the Gauss rule, which no other rule passes."""
    return int((degree // 2 + 1) ** cell.n)


def check_degree(degree: object) -> int:
    """Check a quadrature degree that a user gave."""
    return whole_number("a quadrature degree", degree, 0, MAX_DEGREE)


def check_kind(kind: object) -> str:
    """Check the kind of rule that a user gave."""
    if not isinstance(kind, str) or kind.lower() not in RULES:
        raise InvalidArgument(f"unknown rule {kind!r}: the rules are {', '.join(RULES)}")
    return kind.lower()


def quadrature(cell: Cell | str, degree: int, rule: str = "gauss") -> tuple[Array, Array]:
    """Give a rule with positive weights and interior points.

    Parameters
    ----------
    cell : Cell or str
        The reference cell.
    degree : int
        The rule is exact for polynomials of this degree in each factor of the cell, and so for
        this total degree. On the pyramid that is the degree in each of x/(1−z), y/(1−z) and z.
    rule : {"gauss", "compact"}
        Collapsed Gauss–Jacobi rules, or those with the fewest points that are at hand: by Xiao
        and Gimbutas, and by Jaśkowiec and Sukumar. They differ only on simplices and prisms.

    Returns
    -------
    points : ndarray, shape (m, n)
        The products of the factors' points, the last factor fastest.
    weights : ndarray, shape (m,)
        They add up to the cell's volume.
    """
    cell, degree, kind = as_cell(cell), check_degree(degree), check_kind(rule)
    check_memory(f"a rule of degree {degree}", 24 * (cell.n + 1) * count_points(cell, degree))
    if is_cone(cell):
        return _cone_rule(quadrature(cube(cell.n - 1), degree), degree)
    rules = [simplex_rule(m, degree, kind) for m in cell.factors]
    return reduce(_product_rule, [*rules, _AT_A_POINT], _AT_A_POINT)


def _product_rule(first: tuple[Array, Array], second: tuple[Array, Array]) -> tuple[Array, Array]:
    (x, v), (y, w) = first, second
    return np.hstack([x.repeat(len(y), axis=0), np.tile(y, (len(x), 1))]), np.outer(v, w).ravel()


def _cone_rule(base: tuple[Array, Array], degree: int) -> tuple[Array, Array]:
    """Add a coordinate y, which scales the others by 1 − y."""
    m = base[0].shape[1]
    points, weights = _product_rule(base, gauss_jacobi(degree // 2 + 1, m))
    points[:, :m] *= 1 - points[:, m:]
    return points, weights


def simplex_rule(m: int, degree: int, kind: str) -> tuple[Array, Array]:
    """Give the cone over the rule of one dimension less, or a published rule with fewer points."""
    cone = _cone_rule(simplex_rule(m - 1, degree, kind), degree) if m else _AT_A_POINT
    published = published_rule(m, degree) if kind == "compact" else None
    return published if published and len(published[1]) < len(cone[1]) else cone


@lru_cache(maxsize=256)
def gauss_jacobi(count: int, power: int) -> tuple[Array, Array]:
    """Give the Gauss rule for the weight (1 − y)^power on [0, 1]: points (count, 1), weights.

    This is Golub and Welsch's method. SciPy has it too, but takes longer to import than a whole
    export does.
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


def _orthonormal(middle: Array, beside: Array, t: Array) -> Array:
    """Run the recurrence from p_0 = 1, giving shape (degree, point)."""
    p = [np.zeros_like(t), np.ones_like(t)]
    for centre, before, after in zip(middle, [0, *beside], beside, strict=False):
        p.append(((t - centre) * p[-1] - before * p[-2]) / after)
    return np.array(p[1:])
