"""A DOF diagram as plain shapes, which matplotlib and the SVG writer both draw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Face, face_shapes, neighbours
from feecdb.families import FAMILIES
from feecdb.keys import Key
from feecdb.pictures.projection import hidden_faces, page_vertices

#: A colour for the DOFs of each face dimension.
COLOURS = ("#c2410c", "#0b66b3", "#0a7d55", "#9333a8", "#8a6500", "#0e7490", "#be185d")
#: The most marks on a face, by the cell's dimension and the face's. More become a count.
MOST_MARKS = {1: (1, 9), 2: (1, 6, 15), 3: (1, 4, 4, 4)}
#: Everything lies within this distance of the centre, on both axes.
REACH = 0.68
HIDDEN_OPACITY = 0.35


class Mark(NamedTuple):
    """A dot, an arrow along `vector`, or a count that stands for that many marks."""

    face: Face
    dimension: int
    is_hidden: bool
    at: Array
    vector: Array | None = None
    label: str | None = None


class Diagram(NamedTuple):
    """Edges as (start, end, is hidden), and marks in the order in which to draw them."""

    edges: list[tuple[Array, Array, bool]]
    marks: list[Mark]


def diagram(key: Key, proxy: str | None = None) -> Diagram:
    """Lay out a key's diagram. Above three dimensions the faces overlap, so only counts fit."""
    cell = key.cell
    points, hidden = page_vertices(cell), hidden_faces(cell)
    if key.n not in MOST_MARKS:
        points = 0.92 * points + [0, 0.14]
    edges = [(points[a], points[b], (a, b) in hidden) for a, b in cell.faces(1)]
    counts = {
        s: FAMILIES[key.family].dofs_on(s, key.k, key.r)
        for s in dict.fromkeys(face_shapes(cell).values())
    }
    marks = []
    if key.n in MOST_MARKS:
        for face, shape in face_shapes(cell).items():
            marks += _marks(key, proxy, face, counts[shape], face in hidden)
        if key.k < key.n == 3 and any(mark.label for mark in marks):
            marks = _uncrowded(marks, counts[cell])
    else:
        shown = [(shape.n, count) for shape, count in counts.items() if count]
        step = min(0.27, 1.3 / len(shown))
        for i, (d, count) in enumerate(shown):
            at = np.array([step * (i - (len(shown) - 1) / 2), -0.52])
            marks.append(Mark((), d, False, at, label=str(count)))
    return Diagram(
        edges, sorted(marks, key=lambda mark: (not mark.is_hidden, mark.dimension == key.n))
    )


def _uncrowded(marks: list[Mark], inside: int) -> list[Mark]:
    """Make room for counts on a solid: leave out the hidden ones, and put its own in a corner."""
    kept = [mark for mark in marks if mark.dimension < 3 and not (mark.is_hidden and mark.label)]
    if inside:
        kept.append(Mark(marks[-1].face, 3, False, np.array([0.49, -0.58]), label=f"+{inside}"))
    return kept


def _marks(key: Key, proxy: str | None, face: Face, count: int, is_hidden: bool) -> list[Mark]:
    shape, points = key.cell.face_shape(face), page_vertices(key.cell)
    corners, d = points[list(face)], shape.n
    centre = corners.mean(axis=0)
    if not count:
        return []
    if count > MOST_MARKS[key.n][d]:
        return [Mark(face, d, is_hidden, centre, label=str(count))]
    axes = corners[list(neighbours(shape)[0])] - corners[0]
    places = centre + _offsets(axes, count, key.n, len(shape.factors) == 1)
    vectors: list[Array | None] = [None] * count
    if 0 < key.k <= d < key.n:
        if key.k == key.n - 1 and (key.k > 1 or proxy == "div"):
            vectors = [0.15 * _unit(centre - points.mean(axis=0))] * count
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
