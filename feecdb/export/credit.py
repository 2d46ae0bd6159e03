"""Whose numbers a quadrature rule holds."""

from __future__ import annotations

from feecdb.calculus.cells import Cell
from feecdb.calculus.published_rules import source_of
from feecdb.calculus.quadrature import Rule, count_points, quadrature


def published_in(cell: Cell, rule: Rule) -> list[str]:
    """List modepy's classes whose numbers are in a rule. Gauss rules are computed, and are free."""
    if rule.kind != "compact" or len(quadrature(cell, *rule)[1]) == count_points(cell, rule.degree):
        return []
    # A simplex with no published rule has the conical product of a lower one's.
    lower = ([source_of(d, rule.degree) for d in range(m, 1, -1)] for m in cell.factors)
    return sorted({next(filter(None, names)) for names in lower if any(names)})
