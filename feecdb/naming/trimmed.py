"""The trimmed forms on any cell. They have the same traces on the faces that cells share."""

from __future__ import annotations

from typing import Any

from feecdb.calculus.cells import Cell, factor_axes
from feecdb.errors import InvalidArgument
from feecdb.families import p_minus, q_minus, w_minus, y_minus
from feecdb.naming.keys import Key, make_key
from feecdb.naming.products import numbers_in

_TRIMMED = [module.FAMILY for module in (p_minus, q_minus, w_minus, y_minus)]


def trimmed_key(cell: Cell, k: int, r: Any) -> Key:
    """Give their key, for one degree r, one for each factor of the cell, or one for each axis."""
    degrees = _by_factor(cell, numbers_in(r) or (r,) * len(cell.factors))
    if all(degree == degrees[0] for degree in degrees):
        for family in _TRIMMED:
            if cell.n >= family.least_n and family.cell(cell.n) == cell:
                return Key(family.name, cell.n, k, degrees[0])
    key = make_key([p_minus.FAMILY.name] * len(degrees), cell.factors, k, degrees)
    if key.cell != cell:
        raise InvalidArgument(f"the {cell.name} has one degree, found {r!r}")
    return key


def _by_factor(cell: Cell, degrees: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(degrees) == len(cell.factors):
        return degrees
    by_axis = [degrees[axes] for axes in factor_axes(cell)]
    if len(degrees) != cell.n or any(own.count(own[0]) < len(own) for own in by_axis):
        raise InvalidArgument(
            f"on the {cell.name}, r is one degree, or one for each axis that is the same within a "
            f"simplex, as (2, 2, 1) is on prisms and hexahedra; found {degrees}"
        )
    return tuple(own[0] for own in by_axis)
