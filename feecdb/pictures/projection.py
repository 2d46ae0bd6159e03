"""How each cell lies on the page."""

from __future__ import annotations

from functools import cache

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, factor_axes

#: Where each axis points, as (right, up, away from the viewer).
_VIEWS = {
    "triangle": [[1, 0, 0], [0.5, 0.866, 0]],
    "quadrilateral": [[1, 0, 0], [0, 1, 0]],
    "tetrahedron": [[0.88, -0.24, -0.7], [1.2, 0.22, 0.2], [0.6, 0.9, -0.3]],
    "hexahedron": [[1, 0, 0], [0.52, 0.36, 1], [0, 1, 0]],
    "prism": [[0.92, -0.28, -0.7], [1.26, 0.14, 0.2], [0, 0.86, 0]],
    "interval × triangle": [[0, 0.86, 0], [0.92, -0.28, -0.7], [1.26, 0.14, 0.2]],
    "pyramid": [[0.85, -0.16, -0.4], [0.42, 0.3, 0.85], [0.62, 0.98, -0.1]],
}


@cache
def _axes(cell: Cell) -> Array:
    if cell.name in _VIEWS:
        return np.array(_VIEWS[cell.name], float)
    # Otherwise a simplex becomes a regular polygon, and intervals fan out evenly.
    arrows = np.exp(1j * np.pi * np.arange(cell.n) / cell.n)
    if max(cell.factors) > 1:
        # Each further factor is turned, and each further simplex larger, so that none coincide.
        by_size = sorted(factor_axes(cell), key=lambda axes: axes.start - axes.stop)
        for place, axes in enumerate(by_size):
            m = axes.stop - axes.start
            corners = 1j * np.exp(2j * np.pi * np.arange(m + 1) / (m + 1))
            polygon = (corners[1:] - corners[0]) * (2.2 * np.exp(0.4j)) ** place
            arrows[axes] = polygon if m > 1 else (1.1 + 0.45j) * np.exp(1.3j * (place - 1))
    return np.column_stack([arrows.real, arrows.imag, np.zeros(cell.n)])


def on_page(cell: Cell, points: Array) -> Array:
    """Place points (m, n), so that the cell fills the square [−1/2, 1/2]²; gives (m, 2)."""
    view = _axes(cell)[:, :2]
    corners = cell.vertices @ view
    low, high = corners.min(axis=0), corners.max(axis=0)
    return (points @ view - (low + high) / 2) / (high - low).max()  # type: ignore[no-any-return]


def depths(cell: Cell, points: Array) -> Array:
    """Tell how far points (m, n) are from the viewer."""
    return points @ _axes(cell)[:, 2]


@cache
def page_vertices(cell: Cell) -> Array:
    """Place the vertices, giving shape (vertices, 2)."""
    return on_page(cell, cell.vertices)


def outline(points: Array) -> Array:
    """Give the corners of the convex hull of points (m, 2), in order."""
    angles = np.linspace(0, 2 * np.pi, 360, endpoint=False) + 1e-3
    furthest = (points @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)
    return points[list(dict.fromkeys(furthest.tolist()))]


def beside_vertices(points: Array, distance: float) -> Array:
    """Find room for each vertex's number, away from the centre."""
    outward = points - points.mean(axis=0) + 1e-9
    return points + distance * outward / np.linalg.norm(outward, axis=1, keepdims=True)  # type: ignore[no-any-return]


@cache
def hidden_faces(cell: Cell) -> frozenset[Face]:
    """List the faces of a solid that lie on no facet that is turned to the viewer."""
    if cell.n != 3:
        return frozenset()
    points = cell.vertices @ _axes(cell)
    front = []
    for facet in cell.faces(2):
        a, b, c = points[list(facet[:3])]
        normal = np.cross(b - a, c - a)
        if normal[2] * (normal @ (a - points.mean(axis=0))) < 0:
            front.append(set(facet))
    faces = (face for d in range(3) for face in cell.faces(d))
    return frozenset(face for face in faces if not any(facet >= set(face) for facet in front))
