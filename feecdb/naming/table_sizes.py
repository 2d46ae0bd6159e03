"""The sizes of an element's tables."""

from __future__ import annotations

import math
from typing import Protocol

#: A table whose values or d are larger is stored as its rule alone, and expanded on request.
DENSE_BYTES = 8 * 2**20


class Sized(Protocol):
    """An element or a record, or the key of one that is yet to be built."""

    @property
    def n(self) -> int:
        """The dimension."""

    @property
    def k(self) -> int:
        """The form degree."""

    @property
    def dim(self) -> int:
        """The number of DOFs."""


def table_shapes(element: Sized, degree: int) -> dict[str, tuple[int, ...]]:
    """Give the shapes of the arrays of the element's table at the Gauss rule of this degree."""
    n, k, dim = element.n, element.k, element.dim
    count = (degree // 2 + 1) ** n
    return {
        "points": (count, n),
        "weights": (count,),
        "values": (count, dim, math.comb(n, k)),
        "d": (count, dim, math.comb(n, k + 1)),
    }


def table_bytes(element: Sized, degree: int) -> dict[str, int]:
    """Give the sizes of those arrays."""
    return {name: 8 * math.prod(shape) for name, shape in table_shapes(element, degree).items()}


def has_dense_table(element: Sized, degree: int) -> bool:
    """Tell whether a store keeps that table's values and d."""
    return max(table_bytes(element, degree).values()) <= DENSE_BYTES
