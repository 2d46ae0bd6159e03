"""Reference cells: products of unit simplices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, combinations, product

import numpy as np

from feecdb.arrays import Array, frozen
from feecdb.calculus.indices import Index
from feecdb.errors import InvalidArgument, TooLarge, whole_number
from feecdb.memory import check_memory

Face = tuple[int, ...]
_MOST_LISTED = 2**24

CELL_NAMES: dict[Index, str] = {
    (): "point",
    (1,): "interval",
    (2,): "triangle",
    (3,): "tetrahedron",
    (4,): "pentatope",
    (1, 1): "quadrilateral",
    (1, 1, 1): "hexahedron",
    (1, 1, 1, 1): "tesseract",
    (2, 1): "prism",
}


@dataclass(frozen=True)
class Cell:
    """A product of unit simplices.

    Parameters
    ----------
    factors : tuple of int
        The simplices' dimensions: ``(3,)`` is the tetrahedron, ``(1, 1, 1)`` the cube and
        ``(2, 1)`` the prism. Vertices are numbered with the first factor fastest.
    """

    factors: tuple[int, ...]

    def __post_init__(self) -> None:
        if not isinstance(self.factors, (tuple, list)):
            raise InvalidArgument(f"factors must be a tuple such as (2, 1), found {self.factors!r}")
        factors = tuple(whole_number("a factor's dimension", m, 1) for m in self.factors)
        object.__setattr__(self, "factors", factors)

    def __reduce__(self) -> tuple[type[Cell], tuple[Index]]:
        return type(self), (self.factors,)

    @property
    def n(self) -> int:
        """The dimension."""
        return sum(self.factors)

    @property
    def name(self) -> str:
        """The usual name, such as ``"tetrahedron"`` or ``"5-cube"``."""
        if self.factors in CELL_NAMES:
            return CELL_NAMES[self.factors]
        if len(self.factors) == 1:
            return f"{self.n}-simplex"
        if max(self.factors) == 1:
            return f"{self.n}-cube"
        return " × ".join(Cell((m,)).name for m in self.factors)

    @property
    def vertices(self) -> Array:
        """The vertices' coordinates, shape (vertices, n)."""
        return self._vertices().view()

    def faces(self, d: int) -> tuple[Face, ...]:
        """List the faces of one dimension.

        Parameters
        ----------
        d : int
            From 0 to n.

        Returns
        -------
        tuple of tuple of int
            Each face's sorted vertex numbers, in lexicographic order.
        """
        return self._faces_by_dimension()[whole_number("a face's dimension", d, 0, self.n)]

    def face_shape(self, face: int | Sequence[int]) -> Cell:
        """Return the reference cell that parametrises a face.

        Parameters
        ----------
        face : int or tuple of int
            A facet's number, or any face's vertices.

        Returns
        -------
        Cell
            Its vertex i maps to vertex ``face[i]``.
        """
        try:
            return self._face_shapes()[tuple(self._vertices_of(face))]
        except (KeyError, TypeError):
            raise InvalidArgument(
                f"{face!r} is not a face of the {self.name}: "
                "a face is the sorted tuple of its vertex numbers"
            ) from None

    def face_map(self, face: int | Sequence[int]) -> tuple[Array, Array]:
        """Return the parametrisation t ↦ origin + axes @ t of a face of dimension d.

        Parameters
        ----------
        face : int or tuple of int
            A facet's number, or any face's vertices.

        Returns
        -------
        origin : ndarray, shape (n,)
            The face's lowest vertex.
        axes : ndarray, shape (n, d)
            The edges from there to its neighbours, in increasing order.
        """
        origin, axes = affine_map(self.face_shape(face), self, self._vertices_of(face))
        return origin.astype(float), axes.astype(float)

    def _vertices_of(self, face: int | Sequence[int]) -> Sequence[int]:
        if isinstance(face, (Sequence, np.ndarray)):
            return face
        facets = self.faces(self.n - 1)
        return facets[whole_number("a facet's number", face, 0, len(facets) - 1)]

    @property
    def facet_signs(self) -> tuple[int, ...]:
        """For each facet, +1 if its orientation is that of Stokes' theorem, else −1."""
        centre = self.vertices.mean(axis=0)
        maps = map(self.face_map, self.faces(self.n - 1))
        return tuple(
            int(np.sign(np.linalg.det(np.column_stack([origin - centre, axes]))))
            for origin, axes in maps
        )

    # Equal cells share these, and a process meets few cells.
    @cache  # noqa: B019
    def _vertices(self) -> Array:
        return frozen(self._list_vertices().astype(float))

    @cache  # noqa: B019
    def _face_shapes(self) -> dict[Face, Cell]:
        return self._list_faces()

    @cache  # noqa: B019
    def _faces_by_dimension(self) -> tuple[tuple[Face, ...], ...]:
        shapes = self._face_shapes()
        faces = sorted(shapes)
        return tuple(tuple(f for f in faces if shapes[f].n == d) for d in range(self.n + 1))

    def _list_vertices(self) -> Array:
        count = math.prod(m + 1 for m in self.factors)
        check_memory(f"the vertices of the {self.name}", 32 * self.n * count)
        vertices = np.zeros((1, 0), int)
        for m in self.factors:
            corners = np.eye(m + 1, m, -1, int).repeat(len(vertices), axis=0)
            vertices = np.hstack([np.tile(vertices, (m + 1, 1)), corners])
        return vertices

    def _list_faces(self) -> dict[Face, Cell]:
        """Form each face as a product of faces of the factors."""
        vertices_of_all_faces = math.prod((m + 1) << m for m in self.factors)
        if vertices_of_all_faces > _MOST_LISTED:
            raise TooLarge(f"the {self.name} has too many faces to list: no element has n > 6")
        number = {vertex: i for i, vertex in enumerate(factor_vertices(self))}
        shape_of = cache(Cell)
        factor_faces = [
            [face for size in range(1, m + 2) for face in combinations(range(m + 1), size)]
            for m in self.factors
        ]
        shapes = {}
        for faces in product(*factor_faces):
            vertices = tuple(sorted(number[vertex] for vertex in product(*faces)))
            shapes[vertices] = shape_of(tuple(len(face) - 1 for face in faces if len(face) > 1))
        return shapes


def simplex(n: int) -> Cell:
    """Return the n-simplex; for n = 0, the point."""
    return Cell((n,) if n else ())


def cube(n: int) -> Cell:
    """Return the n-cube."""
    return Cell((1,) * n)


def factor_axes(cell: Cell) -> list[slice]:
    """Give the coordinates that belong to each factor."""
    ends = accumulate(cell.factors)
    return [slice(end - m, end) for m, end in zip(cell.factors, ends, strict=True)]


@cache
def factor_vertices(cell: Cell) -> tuple[Index, ...]:
    """Give each vertex as its vertex number in each factor."""
    return tuple(v[::-1] for v in product(*(range(m + 1) for m in reversed(cell.factors))))


@cache
def _integer_vertices(cell: Cell) -> Array:
    return cell.vertices.astype(int)


@cache
def neighbours(cell: Cell) -> tuple[Index, ...]:
    """List, for each vertex, the n vertices that share an edge with it, in increasing order."""
    ends: list[list[int]] = [[] for _ in cell.vertices]
    for first, second in cell.faces(1) if cell.n else ():
        ends[first].append(second)
        ends[second].append(first)
    return tuple(map(tuple, ends))


def affine_map(source: Cell, target: Cell, images: Sequence[int]) -> tuple[Array, Array]:
    """Return the integer origin and axes of the map that takes vertex i to ``images[i]``."""
    vertices = _integer_vertices(target)
    origin = vertices[images[0]]
    return origin, (vertices[[images[v] for v in neighbours(source)[0]]] - origin).T


@cache
def face_shapes(cell: Cell) -> dict[Face, Cell]:
    """Map every face to its shape, by dimension and then lexicographically."""
    return {face: cell.face_shape(face) for d in range(cell.n + 1) for face in cell.faces(d)}


@cache
def faces_by_shape(cell: Cell) -> dict[Cell, tuple[Face, ...]]:
    """Group the faces by shape, in order of first appearance."""
    shapes = face_shapes(cell)
    return {s: tuple(f for f in shapes if shapes[f] == s) for s in dict.fromkeys(shapes.values())}


def product_cell(cells: Sequence[Cell]) -> Cell:
    """Multiply cells, each of which takes the next coordinates."""
    return Cell(tuple(m for cell in cells for m in cell.factors))


def vertex_grid(cells: Sequence[Cell]) -> Array:
    """Give the number of each vertex of a product, with one axis for each cell's vertices."""
    counts = [len(cell.vertices) for cell in cells]
    return np.arange(math.prod(counts)).reshape(counts, order="F")


@cache
def factor_faces(cells: tuple[Cell, ...]) -> dict[Face, tuple[Face, ...]]:
    """Map each face of a product of cells, in order, to the cells' faces whose product it is."""
    grid = vertex_grid(cells)
    found = {
        tuple(grid[np.ix_(*faces)].ravel(order="F").tolist()): faces
        for faces in product(*map(face_shapes, cells))
    }
    return {face: found[face] for face in face_shapes(product_cell(cells))}


def count_faces(factor: Cell, d: int) -> int:
    """Count the d-faces of a simplex or cube without listing them."""
    n = factor.n
    return math.comb(n + 1, d + 1) if len(factor.factors) == 1 else math.comb(n, d) << (n - d)


@cache
def reflections(cell: Cell) -> tuple[Index, ...]:
    """List involutions that generate the cell's symmetries, as permutations of its vertices.

    They exchange two consecutive vertices of a factor, or two consecutive equal factors.
    """
    vertices = factor_vertices(cell)
    number = {vertex: i for i, vertex in enumerate(vertices)}
    images = []
    for i, m in enumerate(cell.factors):
        for a in range(m):
            swap = {a: a + 1, a + 1: a}
            images.append([(*v[:i], swap.get(v[i], v[i]), *v[i + 1 :]) for v in vertices])
    for i in range(len(cell.factors) - 1):
        if cell.factors[i] == cell.factors[i + 1]:
            images.append([(*v[:i], v[i + 1], v[i], *v[i + 2 :]) for v in vertices])
    return tuple(tuple(number[v] for v in image) for image in images)
