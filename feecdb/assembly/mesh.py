"""Meshes of simplices, cubes or prisms in any dimension."""

from __future__ import annotations

from functools import reduce
from itertools import permutations, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feecdb.arrays import Array, as_points, frozen, numbers
from feecdb.calculus.cells import Cell, cube, factor_axes, neighbours, simplex
from feecdb.calculus.indices import compound
from feecdb.calculus.named_cells import as_cell
from feecdb.element.maps import volumes
from feecdb.element.vertex_ids import as_vertex_ids, check_distinct
from feecdb.errors import InvalidArgument, whole_number
from feecdb.lazy import lazy


class Mesh:
    """Cells of one shape that meet face to face.

    Parameters
    ----------
    vertices : array_like, shape (vertices, m)
    cells : array_like of int, shape (cells, vertices of a cell)
        In the reference cell's order, so a square is (0,0), (1,0), (0,1), (1,1). The numbering
        is free, and cells may be mirrored.
    cell : Cell or str, optional
        The reference cell, of dimension n ≤ m. By default the simplex, cube or prism with n = m
        and that many vertices, or else a simplex with n < m.

    Attributes
    ----------
    vertices, cells : ndarray
    cell : Cell
    """

    def __init__(
        self, vertices: ArrayLike, cells: ArrayLike, cell: Cell | str | None = None
    ) -> None:
        coordinates = numbers("vertices", vertices, "iuf")
        if coordinates.ndim != 2 or not coordinates.size:
            raise InvalidArgument(
                f"vertices must have shape (vertices, m), found {coordinates.shape}"
            )
        count, m = coordinates.shape
        self.vertices = frozen(as_points(coordinates, m).astype(float))
        self.cell = _guess_cell(cells, m) if cell is None else as_cell(cell)
        self.cells = frozen(as_vertex_ids(cells, self.cell, 2).astype(np.int64))
        check_distinct(self.cells)
        if not 1 <= self.cell.n <= m:
            raise InvalidArgument(f"a {self.cell.name} does not fit in {m} dimensions")
        if not len(self.cells) or self.cells.min() < 0 or self.cells.max() >= count:
            found = f"{self.cells.min()} to {self.cells.max()}" if len(self.cells) else "no cells"
            raise InvalidArgument(
                f"cells must number the vertices from 0 to {count - 1}, found {found}"
            )
        self._numbered: dict[Cell, Array] = {}
        self._check_shapes()

    def __repr__(self) -> str:
        return f"<Mesh of {len(self.cells)} cells: {self.cell.name}>"

    @classmethod
    def box(cls, cell: Cell | str, divisions: int, length: float = 1.0) -> Mesh:
        """Mesh [0, length]ⁿ, cutting each small cube into simplices or prisms as Kuhn does.

        Parameters
        ----------
        cell : Cell or str
        divisions : int
            The number of small cubes along each axis.
        length : float

        Returns
        -------
        Mesh
        """
        cell, count = as_cell(cell), whole_number("divisions", divisions, 1)
        strides = (count + 1) ** np.arange(cell.n)
        # A simplex is a walk along all of its factor's axes, in some order.
        walks = [[np.cumsum([0, *p]) for p in permutations(strides[a])] for a in factor_axes(cell)]
        pieces = [reduce(np.add.outer, reversed(choice)).ravel() for choice in product(*walks)]
        corners = _grid(cell.n, count) @ strides
        cells = (corners[:, None, None] + np.array(pieces)).reshape(-1, len(cell.vertices))
        return cls(_grid(cell.n, count + 1) * (length / count), cells, cell)

    def map(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Map reference points into cells, by the map that is affine on each factor.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points, m)
        """
        weights = _vertex_functions(self.cell, as_points(points, self.cell.n))
        return weights @ self.vertices[self.cells[self._chosen(cells)]]

    def jacobians(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Differentiate `map`.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points, m, n)
            If all cells are affine, the axis of points has length 1.
        """
        x = as_points(points, self.cell.n)
        x = np.zeros((1, self.cell.n)) if self._is_affine else x
        # The map is affine along each axis, so a difference is the derivative.
        here = _vertex_functions(self.cell, x)
        slopes = [_vertex_functions(self.cell, x + step) - here for step in np.eye(self.cell.n)]
        corners = self.vertices[self.cells[self._chosen(cells)]]
        corners = corners - corners[:, :1]
        return corners.swapaxes(1, 2)[:, None] @ np.stack(slopes, axis=-1)  # type: ignore[no-any-return]

    def volumes(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Give the factor √det(JᵀJ) by which `map` scales quadrature weights.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points)
            If all cells are affine, the axis of points has length 1.
        """
        return volumes(self.jacobians(points, cells))

    def _chosen(self, cells: Any) -> slice | Array:
        """Check a choice of cells: a slice, one number or several, or a mask."""
        if isinstance(cells, slice):
            return cells
        count = len(self.cells)
        try:
            chosen = np.atleast_1d(np.arange(count)[cells])
            if chosen.ndim == 1:
                return chosen
        except (IndexError, TypeError, ValueError):
            pass
        raise InvalidArgument(
            f"cells must be a slice, a mask, or cell numbers below {count}; found {cells!r}"
        )

    @lazy
    def _is_affine(self) -> bool:
        corners = self.vertices[self.cells]
        size = np.abs(corners).max(axis=(1, 2), keepdims=True)
        corners -= corners[:, :1].copy()
        affine = self.cell.vertices @ corners[:, neighbours(self.cell)[0]]
        return bool((np.abs(affine - corners) <= 16 * np.finfo(float).eps * size).all())

    def _check_shapes(self) -> None:
        tangents = compound(self.jacobians(self.cell.vertices), self.cell.n)[..., 0]
        is_bad = ((tangents * tangents[:, :1]).sum(axis=-1) <= 0).any(axis=1)
        if is_bad.any():
            raise InvalidArgument(
                f"cell {np.argmax(is_bad)} is flat or tangled: a {self.cell.name}'s vertices "
                f"come in the order {self.cell.vertices.astype(int).tolist()}"
            )

    def _face_numbers(self, shape: Cell) -> Array:
        """Give the global number of each cell's faces of one shape, shape (cells, faces)."""
        if shape not in self._numbered:
            local = [f for f in self.cell.faces(shape.n) if self.cell.face_shape(f) == shape]
            faces = np.sort(self.cells[:, local]).reshape(-1, len(local[0]))
            self._numbered[shape] = _rank_rows(faces).reshape(len(self.cells), -1)
        return self._numbered[shape]


def _rank_rows(rows: Array) -> Array:
    """Rank the distinct rows, packing each into one integer, which sorts far faster."""
    base, codes = int(rows.max()) + 1, np.zeros(len(rows), np.int64)
    for column in rows.T:
        if (int(codes.max()) + 1) * base >= 2**63:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * base + column
    return np.unique(codes, return_inverse=True)[1]


def _grid(n: int, count: int) -> Array:
    return np.indices((count,) * n).reshape(n, -1)[::-1].T


def _vertex_functions(cell: Cell, points: Array) -> Array:
    """Multiply the factors' barycentric coordinates, giving shape (point, vertex)."""
    values = np.ones((len(points), 1))
    for axes in factor_axes(cell):
        barycentric = np.column_stack([1 - points[:, axes].sum(axis=1), points[:, axes]])
        values = np.hstack([values * column[:, None] for column in barycentric.T])
    return values


def _guess_cell(cells: Any, m: int) -> Cell:
    count = np.shape(next(iter(cells), 0)) if np.iterable(cells) else ()
    for cell in (simplex(m), cube(m), Cell((max(m - 1, 1), 1)), *map(simplex, range(1, m))):
        if count == (len(cell.vertices),):
            return cell
    raise InvalidArgument(
        f"cells must have shape (cells, vertices of a cell), and no cell in {m} dimensions "
        f"matches rows of shape {count}; name one with cell="
    )
