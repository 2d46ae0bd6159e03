"""A DOF diagram as plain shapes, which matplotlib and the SVG writer both draw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, face_shapes, neighbours
from feecdb.naming.face_counts import FaceCounts
from feecdb.pictures.projection import beside_vertices, hidden_faces, outline, page_vertices

#: A colour for the DOFs of each face dimension.
COLOURS = ("#c2410c", "#0b66b3", "#0a7d55", "#9333a8", "#8a6500", "#0e7490", "#be185d")
#: The most marks on a face, by the cell's dimension and the face's. More become a count.
MOST_MARKS = {1: (1, 9), 2: (1, 6, 15), 3: (1, 4, 4, 4)}
#: Everything lies within this distance of the centre, on both axes.
REACH = 0.68
HIDDEN_OPACITY, TINT_OPACITY = 0.35, 0.22
BADGE_HEIGHT = 0.19


class Mark(NamedTuple):
    """A dot, an arrow along `vector`, or a count that stands for that many marks."""

    face: Face
    dimension: int
    is_hidden: bool
    at: Array
    vector: Array | None = None
    label: str | None = None


class Diagram(NamedTuple):
    """All that is drawn, in this order."""

    #: The dimension and the outline of faces that are coloured, since marks would not fit on them.
    tints: list[tuple[int, Array]]
    #: The start, the end, and whether it is hidden.
    edges: list[tuple[Array, Array, bool]]
    marks: list[Mark]
    #: Where each vertex's number can stand.
    numbers: Array


def badge_width(label: str) -> float:
    """Give the room that a count takes."""
    return max(BADGE_HEIGHT, 0.06 + 0.083 * len(label))


def diagram(dofs: FaceCounts, proxy: str | None = None) -> Diagram:
    """Lay out a diagram. Where marks would crowd a solid, counts stand below it."""
    cell = dofs.cell
    points, hidden = page_vertices(cell), hidden_faces(cell)
    counts = dict(zip(face_shapes(cell), dofs.counts, strict=True))
    is_crowded = cell.n > 3 or (cell.n == 3 and max(dofs.counts) > MOST_MARKS[3][-1])
    if is_crowded:
        marks = _row_of_counts(dofs)
        top_of_counts = max(mark.at[1] for mark in marks) + 0.7 * BADGE_HEIGHT
        height = min(1, 0.57 - top_of_counts)
        points = height * points + [0, 0.6 - height / 2]
        faces = _faces_to_tint(cell, counts)
        tints = [(cell.face_shape(face).n, outline(points[list(face)])) for face in faces]
    else:
        tints, marks = [], []
        for face, count in counts.items():
            marks += _marks(dofs, proxy, face, count, face in hidden)
        marks.sort(key=lambda mark: (not mark.is_hidden, mark.dimension == cell.n))
    edges = [(points[a], points[b], (a, b) in hidden) for a, b in cell.faces(1)]
    return Diagram(tints, edges, marks, beside_vertices(points, 0.075))


def _row_of_counts(dofs: FaceCounts) -> list[Mark]:
    """Line up the number of DOFs on one face of each group, in two rows if need be."""
    labels = [(d, str(count)) for d, _, _, count in dofs.grouped() if count]
    gap = 0.03
    fits = sum(badge_width(label) + gap for _, label in labels) < 2 * REACH
    half = (len(labels) + 1) // 2
    rows = [labels] if fits else [labels[half:], labels[:half]]
    marks = []
    for level, row in enumerate(rows):
        widths = np.array([badge_width(label) + gap for _, label in row])
        centres = widths.cumsum() - widths / 2 - widths.sum() / 2
        y = -0.575 + level * (BADGE_HEIGHT + gap)
        for (d, label), x in zip(row, centres, strict=True):
            marks.append(Mark((), d, False, np.array([x, y]), label=label))
    return marks


def _faces_to_tint(cell: Cell, counts: dict[Face, int]) -> list[Face]:
    """Choose a solid's visible faces with DOFs. Above three dimensions, one of each dimension."""
    faces = [face for face, count in counts.items() if count]
    if cell.n > 3:
        return list({cell.face_shape(face).n: face for face in reversed(faces)}.values())
    on_boundary = [face for face in faces[::-1] if len(face) < len(cell.vertices)]
    return [face for face in on_boundary if face not in hidden_faces(cell)] or faces


def _marks(
    dofs: FaceCounts, proxy: str | None, face: Face, count: int, is_hidden: bool
) -> list[Mark]:
    cell, n, k = dofs.cell, dofs.cell.n, dofs.k
    shape, points = cell.face_shape(face), page_vertices(cell)
    corners, d = points[list(face)], shape.n
    centre = corners.mean(axis=0)
    if not count:
        return []
    if count > MOST_MARKS[n][d]:
        # An edge's count steps outward, to leave room for the triangle's own.
        is_close = d < n and len(cell.factors) == 1
        step = 0.07 * _unit(centre - points.mean(axis=0)) if is_close else 0
        return [Mark(face, d, is_hidden, centre + step, label=str(count))]
    axes = corners[list(neighbours(shape)[0])] - corners[0]
    places = centre + _offsets(axes, count, n, len(shape.factors) == 1)
    vectors: list[Array | None] = [None] * count
    if 0 < k <= d < n:
        if k == n - 1 and (k > 1 or proxy == "div"):
            # A flux counts along the facet's own normal, which may point inward.
            sign = cell.facet_signs[cell.faces(d).index(face)]
            outward = 0.15 * _unit(centre - points.mean(axis=0))
            # Inward arrows end on the facet, which keeps them clear of the marks inside.
            places, vectors = places + outward * (sign < 0), [sign * outward] * count
        else:
            length = min(0.17, 0.62 * float(np.linalg.norm(axes[0])) / count) if d == 1 else 0.1
            tangents = [length * _unit(axes[i % d]) for i in range(count)]
            places, vectors = places - np.array(tangents) / 2, [*tangents]
    return [
        Mark(face, d, is_hidden, at, vector) for at, vector in zip(places, vectors, strict=True)
    ]


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)  # type: ignore[no-any-return]


def _offsets(axes: Array, count: int, n: int, is_simplex: bool) -> Array:
    """Spread marks about a face's centre: in a row, in rings on a polygon, or close in a solid."""
    if count == 1:
        return np.zeros((1, 2))
    if len(axes) == 1:
        return (np.arange(count) - (count - 1) / 2)[:, None] * (0.8 / count) * axes
    inner = 0 if count < 7 else 1 if count < 10 else count // 3
    radii = np.repeat([0.42 * (inner > 1), 1 if count > 4 else 0.7], [inner, count - inner])
    turns = np.concatenate(
        [np.arange(inner) / max(inner, 1), np.arange(count - inner) / (count - inner)]
    )
    ring: Array = radii[:, None] * np.column_stack(
        [np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)]
    )
    if len(axes) == 3:
        return 0.07 * ring
    # These axes are those of an equilateral triangle, or of a square, seen from the front.
    frame = (
        0.19 * np.array([axes[0], (2 * axes[1] - axes[0]) / 3**0.5]) if is_simplex else 0.29 * axes
    )
    return ring @ frame * (1 if n == 2 else 1.1)
