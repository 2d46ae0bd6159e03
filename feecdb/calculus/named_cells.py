"""The cells that have names."""

from __future__ import annotations

from feecdb.calculus.cells import CELL_NAMES, Cell
from feecdb.calculus.cones import PYRAMID
from feecdb.errors import InvalidArgument

CELLS = {name: Cell(factors) for factors, name in CELL_NAMES.items() if factors}
CELLS["pyramid"] = PYRAMID
_SHORT_NAMES = {
    "tri": "triangle",
    "quad": "quadrilateral",
    "tet": "tetrahedron",
    "hex": "hexahedron",
    "wedge": "prism",
}


def cell_named(text: str) -> Cell | None:
    """Find a cell by its name or short name, in any letter case."""
    name = text.strip().lower()
    return CELLS.get(_SHORT_NAMES.get(name, name))


def as_cell(cell: object) -> Cell:
    """Accept a cell, or its name."""
    found = cell_named(cell) if isinstance(cell, str) else cell
    if not isinstance(found, Cell):
        raise InvalidArgument(f"unknown cell {cell!r}: the cells are {', '.join(CELLS)}")
    return found
