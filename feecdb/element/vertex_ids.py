"""The global vertex numbers that orient a cell."""

from __future__ import annotations

from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.errors import InvalidArgument


def as_vertex_ids(vertex_ids: Any, cell: Cell, ndim: int, count: int | None = None) -> Array:
    """Check the shape and type of the numbers of one cell (`ndim` 1) or of many (`ndim` 2)."""
    count = count or len(cell.vertices)
    expected = f"({count},)" if ndim == 1 else f"(cells, {count})"
    try:
        ids = np.asarray(vertex_ids)
    except ValueError:
        raise InvalidArgument(f"vertex numbers must have shape {expected}") from None
    if ids.ndim != ndim or ids.shape[-1] != count:
        raise InvalidArgument(
            f"a {cell.name}'s vertex numbers must have shape {expected}, found {ids.shape}"
        )
    if ids.dtype.kind not in "iu":
        raise InvalidArgument(f"vertex numbers must be integers, found dtype {ids.dtype}")
    return ids


def check_distinct(ids: Array) -> None:
    """Check that no cell has a vertex number twice."""
    rows = np.atleast_2d(ids)
    ordered = np.sort(rows)
    repeats = np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1))
    if len(repeats):
        which = f"cell {repeats[0]}" if ids.ndim == 2 else "the cell"
        raise InvalidArgument(f"{which} has a vertex number twice: {rows[repeats[0]].tolist()}")


def as_int64(ids: Array) -> Array:
    """Give contiguous 64-bit signed numbers in the same order."""
    if ids.dtype.kind == "u" and ids.dtype.itemsize == 8:
        ids = ids - np.uint64(2**63)  # This wraps round.
    return np.require(ids, np.int64, ["C", "A"])
