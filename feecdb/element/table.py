"""Tabulations at quadrature points."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from feecdb.arrays import Array, frozen
from feecdb.calculus.cells import Cell
from feecdb.calculus.quadrature import Rule, quadrature
from feecdb.naming.table_sizes import Sized, has_dense_table


class Tabulator(Sized, Protocol):
    """What a table needs of an element."""

    @property
    def cell(self) -> Cell:
        """The reference cell."""

    def tabulate(self, points: Array) -> Array:
        """Give the basis, with axes (1, point, DOF, component)."""

    def tabulate_d(self, points: Array) -> Array:
        """Give its exterior derivative, with axes (point, DOF, component)."""


class Table:
    """An element's basis and its exterior derivative at the points of a quadrature rule.

    The arrays are read-only, and each is read or computed when it is first used.
    """

    __slots__ = ("_arrays", "_degree", "_fetch")

    def __init__(self, degree: int, fetch: Callable[[str], Array]) -> None:
        self._degree, self._fetch = degree, fetch
        self._arrays: dict[str, Array] = {}

    def _array(self, name: str) -> Array:
        if name not in self._arrays:
            self._arrays[name] = frozen(self._fetch(name))
        return self._arrays[name].view()

    def __repr__(self) -> str:
        return f"<Table of degree {self.degree} at {len(self.weights)} points>"

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = {name: self._array(name) for name in ("points", "weights", "values", "d")}
        return Table, (self.degree, arrays.__getitem__)

    @property
    def degree(self) -> int:
        """The rule is exact up to this degree in each factor of the cell."""
        return self._degree

    @property
    def points(self) -> Array:
        """Shape (point, n)."""
        return self._array("points")

    @property
    def weights(self) -> Array:
        """Shape (point,)."""
        return self._array("weights")

    @property
    def values(self) -> Array:
        """Shape (point, DOF, component)."""
        return self._array("values")

    @property
    def d(self) -> Array:
        """Shape (point, DOF, component of the exterior derivative)."""
        return self._array("d")


def tabulate_part(element: Tabulator, name: str, points: Array) -> Array:
    """Compute a table's ``"values"`` or ``"d"``."""
    return element.tabulate_d(points) if name == "d" else element.tabulate(points)[0]


def table_arrays(element: Tabulator, rule: Rule) -> dict[str, Array]:
    """Compute the arrays that a store keeps of a table."""
    points, weights = quadrature(element.cell, *rule)
    arrays = {"points": points, "weights": weights}
    if has_dense_table(element, rule.gauss_degree):
        arrays |= {name: tabulate_part(element, name, points) for name in ("values", "d")}
    return {f"tables/{rule}/{name}": array for name, array in arrays.items()}


def stored_table(element: Tabulator, rule: Rule, arrays: Mapping[str, Array]) -> Table:
    """Wrap what `table_arrays` gave."""

    def fetch(name: str) -> Array:
        if name in ("values", "d") and not has_dense_table(element, rule.gauss_degree):
            return tabulate_part(element, name, arrays[f"tables/{rule}/points"])
        return arrays[f"tables/{rule}/{name}"]

    return Table(rule.degree, fetch)
