"""Quadrature rules as users ask for them: by a cell, a degree and a kind."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, cube, simplex
from feecdb.calculus.charts import chart_of
from feecdb.calculus.named_cells import as_cell
from feecdb.errors import InvalidArgument, whole_number
from feecdb.memory import check_memory

MAX_DEGREE = 400
RULES = ("gauss", "compact", "lobatto")


class Rule(NamedTuple):
    """A quadrature rule's degree and kind, which name it on any cell."""

    degree: int
    kind: str = "gauss"

    def __str__(self) -> str:
        return str(self.degree) if self.kind == "gauss" else f"{self.degree}.{self.kind}"

    @property
    def gauss_degree(self) -> int:
        """The degree of the Gauss rule that has as many points, or for a compact rule more."""
        return self.degree + 2 if self.kind == "lobatto" else self.degree


class ProductRule(NamedTuple):
    """A rule on one cell, with a degree for each of its factors."""

    degree: tuple[int, ...]
    kind: str


def default_rule(mass_degree: int, kind: str) -> Rule:
    """Give an element's usual rule, from the degree that is exact for its mass matrix.

    One degree less puts the Lobatto points at the nodes of the spectral element.
    """
    return Rule(max(mass_degree - 1, 0) if kind == "lobatto" else mass_degree, kind)


def count_points(cell: Cell, degree: int) -> int:
    """Count the points of the Gauss rule."""
    return int((degree // 2 + 1) ** cell.n)


def check_degree(degree: object) -> int:
    """Check a quadrature degree that a user gave."""
    return whole_number("a quadrature degree", degree, 0, MAX_DEGREE)


def check_degrees(cell: Cell, degree: Any) -> tuple[int, ...]:
    """Check one degree or several, and give one for each factor of the cell."""
    count = len(cell.factors)
    if not isinstance(degree, tuple | list) and getattr(degree, "ndim", 0) != 1:
        return (check_degree(degree),) * count
    if len(degree) != count:
        raise InvalidArgument(
            f"a quadrature degree is one number, or one for each factor of the cell: "
            f"the {cell.name} has {count}, found {len(degree)}"
        )
    return tuple(map(check_degree, degree))


def check_kind(kind: object, cell: Cell | None = None) -> str:
    """Check the kind of rule that a user gave, and that a cell has such rules."""
    if not isinstance(kind, str) or kind.lower() not in RULES:
        raise InvalidArgument(f"unknown rule {kind!r}: the rules are {', '.join(RULES)}")
    if kind.lower() == "lobatto" and cell is not None and cell != cube(cell.n):
        raise InvalidArgument(
            f"the {cell.name} has no Gauss–Lobatto rule: that is a product of rules on intervals, "
            "so only intervals and cubes have one"
        )
    return kind.lower()


def quadrature(
    cell: Cell | str, degree: int | Sequence[int], rule: str = "gauss"
) -> tuple[Array, Array]:
    """Give a quadrature rule with positive weights.

    Parameters
    ----------
    cell : Cell or str
        The reference cell.
    degree : int, or one for each factor of the cell
        The rule is exact for polynomials of this degree in each factor of the cell, and so for
        this total degree. On the pyramid that is the degree in each of x/(1−z), y/(1−z) and z.
    rule : {"gauss", "compact", "lobatto"}
        Collapsed Gauss–Jacobi rules, or the rules of Xiao and Gimbutas and of Jaśkowiec and Sukumar
        where those have fewer points. The two differ only on simplices and prisms, and have
        interior points. Gauss–Lobatto rules, for intervals and cubes, include the boundary.

    Returns
    -------
    points : ndarray, shape (m, n)
        On a product cell they form a tensor grid, in which the last factor varies fastest.
    weights : ndarray, shape (m,)
        They add up to the cell's volume.
    """
    cell = as_cell(cell)
    degrees, kind = check_degrees(cell, degree), check_kind(rule, cell)
    most_points = math.prod(
        count_points(simplex(m), Rule(q, kind).gauss_degree)
        for m, q in zip(cell.factors, degrees, strict=True)
    )
    check_memory(f"a rule of degree {degree}", 24 * (cell.n + 1) * most_points)
    return chart_of(cell).rule(degrees, kind)
