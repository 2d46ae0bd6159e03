"""The functions that map a reference cell to a cell of a mesh."""

from __future__ import annotations

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.calculus.charts import chart_of
from feecdb.client.functions import get
from feecdb.element.element import Element
from feecdb.naming.trimmed import trimmed_key


def lagrange(cell: Cell, degree: int) -> Element:
    """Give the element whose nodes describe a curved cell."""
    return get(*trimmed_key(cell, 0, degree), variant="equispaced")


def reference_nodes(cell: Cell, degree: int) -> Array:
    """Give the reference points (node, n) of the nodes of a cell of some degree."""
    return cell.vertices if degree == 1 else np.asarray(lagrange(cell, degree).nodes)


def degree_of(cell: Cell, node_count: int) -> int | None:
    """Find the degree at which a cell has so many nodes."""
    if node_count <= len(cell.vertices):
        return 1 if node_count == len(cell.vertices) else None
    degree = 2
    while (count := trimmed_key(cell, 0, degree).dim) < node_count:
        degree += 1
    return degree if count == node_count else None


def node_functions(cell: Cell, degree: int, points: Array, derivatives: int) -> Array:
    """Evaluate the function of each node, giving shape (derivative, point, node)."""
    if degree > 1:
        return lagrange(cell, degree).tabulate(points, derivatives)[..., 0]
    return chart_of(cell).vertex_functions(points, derivatives)
