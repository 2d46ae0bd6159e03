"""The cells that have names."""

from __future__ import annotations

from feecdb.calculus.cells import CELL_NAMES, Cell
from feecdb.calculus.cones import PYRAMID
from feecdb.errors import InvalidArgument

CELLS = {name: Cell(factors) for factors, name in CELL_NAMES.items() if factors}
CELLS["pyramid"] = PYRAMID


def as_cell(cell: object) -> Cell:
    """Accept a cell, or its name in any letter case."""
    found = CELLS.get(cell.strip().lower()) if isinstance(cell, str) else cell
    if not isinstance(found, Cell):
        raise InvalidArgument(f"unknown cell {cell!r}: the cells are {', '.join(CELLS)}")
    return found
