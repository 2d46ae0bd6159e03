"""Meshes in any dimension, of any shapes that meet face to face."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feecdb.arrays import Array, as_points, distinct, frozen, numbers
from feecdb.assembly.mesh.blocks import Block
from feecdb.assembly.mesh.box import box
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.mesh.product import product_mesh
from feecdb.assembly.mesh.tags import Tag, chosen_cells, find_facets
from feecdb.calculus.cells import Cell, cube, simplex
from feecdb.calculus.named_cells import CELLS, as_cell
from feecdb.element.maps import volumes
from feecdb.errors import InvalidArgument
from feecdb.old_pickles import current_mesh_state


class Mesh:
    """A conforming mesh: its cells meet face to face, with no hanging nodes.

    Parameters
    ----------
    vertices : array_like, shape (vertices, m)
    cells : array_like of int, shape (cells, vertices of a cell), or a mapping from shapes to such
        Each cell's vertices, in the reference cell's order, so a square is (0,0), (1,0), (0,1),
        (1,1). The global numbering is arbitrary, and cells may be mirrored. A curved cell lists
        the other `nodes` of its `equispaced` Lagrange element after its vertices.
    cell : Cell or str, optional
        The reference cell, of dimension n ≤ m. By default the straight cell with n = m and that
        many vertices, or else a simplex with n < m.
    cell_tags : mapping from number or name to array_like of int, optional
        The numbers of each tag's cells. All cells of one shape are numbered before the next shape.
    facet_tags : mapping from number or name to lists of int, optional
        The vertices of each tag's facets, in any order.
    periodic : sequence of array_like of int, shape (pairs, 2)
        For each period, the pairs of vertices that it identifies: one at x + a, and one at x.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        cells: ArrayLike | Mapping[Any, ArrayLike],
        cell: Cell | str | None = None,
        *,
        cell_tags: Mapping[Any, ArrayLike] | None = None,
        facet_tags: Mapping[Any, Any] | None = None,
        periodic: Sequence[ArrayLike] = (),
    ) -> None:
        coordinates = numbers("vertices", vertices, "iuf")
        if coordinates.ndim != 2 or not coordinates.size:
            raise InvalidArgument(
                f"vertices must have shape (vertices, m), found {coordinates.shape}"
            )
        coordinates = as_points(coordinates, coordinates.shape[1]).astype(float)
        core = MeshCore(coordinates, _by_shape(cells, cell, coordinates.shape[1]), periodic)
        core.check()
        for tag, chosen in (cell_tags or {}).items():
            core.cell_tags[tag] = frozen(distinct(chosen_cells(core.cell_count, chosen)))
        for tag, rows in (facet_tags or {}).items():
            core.facet_tags[tag] = find_facets(core.topology, tag, rows)
        self._core = core

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_core": self._core.definition()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state = current_mesh_state(state)
        self._core = MeshCore.from_definition(state["_core"])

    def __repr__(self) -> str:
        shapes = ", ".join(block.cell.name for block in self.blocks)
        return f"<Mesh of {self._core.cell_count} cells: {shapes}>"

    @classmethod
    def box(
        cls, cell: Cell | str, divisions: Any, length: Any = 1.0, *, periodic: Any = False
    ) -> Mesh:
        """Mesh a box. Simplices come from Kuhn's triangulation, and pyramids meet at cube centres.

        Parameters
        ----------
        cell : Cell or str
        divisions : int, or one for each axis
            The number of small cubes along each axis.
        length : float, or one for each axis
            The box reaches from 0 to this.
        periodic : bool or sequence of int
            Join opposite sides: all, or those across these axes.

        Returns
        -------
        Mesh
        """
        vertices, cells, periods = box(as_cell(cell), divisions, length, periodic)
        return cls(vertices, cells, cell, periodic=periods)

    @classmethod
    def product(cls, first: Mesh, second: Mesh) -> Mesh:
        """Multiply two meshes. With a mesh of intervals as the second, this extrudes the first.

        The coordinates are the first mesh's and then the second's. Vertices, and the cells of each
        shape, are numbered with the first mesh's varying fastest. The product has the periods of
        both. A tag of either marks the product of its cells or facets with the whole other mesh,
        and a tag of both marks the union.

        Parameters
        ----------
        first, second : Mesh
            They may be mixed, curved or periodic, but have no pyramids.

        Returns
        -------
        Mesh
        """
        if not (isinstance(first, Mesh) and isinstance(second, Mesh)):
            raise InvalidArgument(f"expected two meshes, found {first!r} and {second!r}")
        mesh = cls.__new__(cls)
        mesh._core = product_mesh(core_of_mesh(first), core_of_mesh(second))  # noqa: SLF001
        return mesh

    @property
    def vertices(self) -> Array:
        """The coordinates, shape (vertices, m)."""
        return self._core.vertices

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The cells of each shape."""
        return self._core.blocks_for_users

    @property
    def cell(self) -> Cell:
        """The reference cell, if there is just one."""
        return only_block(self, "cell").cell

    @property
    def cells(self) -> Array:
        """The cells' vertices, shape (cells, vertices of a cell), if they have one shape."""
        return only_block(self, "cells").cells

    @property
    def cell_tags(self) -> dict[Tag, Array]:
        """The sorted numbers of each tag's cells."""
        return self._core.cell_tags

    @cell_tags.setter
    def cell_tags(self, tags: dict[Tag, Array]) -> None:
        self._core.cell_tags = tags

    @property
    def facet_tags(self) -> dict[Tag, Array]:
        """Each tag's facets, as rows of a cell's number and the number of its facet."""
        return self._core.facet_tags

    @facet_tags.setter
    def facet_tags(self, tags: dict[Tag, Array]) -> None:
        self._core.facet_tags = tags

    def map(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Map points from the reference cell to physical cells.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional
            Cells of one shape.

        Returns
        -------
        ndarray, shape (cells, points, m)
        """
        core = self._core
        number, x, chosen = core.points_in_cells(points, cells, core.m)
        return core.blocks[number].images(x, chosen)

    def jacobians(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Give the Jacobians of the maps from the reference cell, at reference points.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points, m, n)
            If all cells of that shape are affine, the axis of points has length 1.
        """
        core = self._core
        number, x, chosen = core.points_in_cells(points, cells, core.m * core.n)
        found = core.blocks[number].jacobians(x, chosen)
        is_short = found.shape[1] != len(x) and not core.blocks[number].is_affine.all()
        return found.repeat(len(x), axis=1) if is_short else found

    def volumes(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Give the factor √det(JᵀJ) by which `map` scales quadrature weights.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points)
            If all cells of that shape are affine, the axis of points has length 1.
        """
        return volumes(self.jacobians(points, cells))

    def locate(self, points: ArrayLike, *, tolerance: float = 0.0) -> tuple[Array, Array]:
        """Find the cell that contains each physical point, and its reference coordinates there.

        Parameters
        ----------
        points : array_like, shape (points, m)
        tolerance : float
            A point up to this far outside the mesh is replaced by a nearby one inside. Points on a
            curved wall or surface need a tolerance, since the mesh only approximates the geometry.

        Returns
        -------
        cells : ndarray of int, shape (points,)
            A cell that holds each point, or −1.
        reference : ndarray, shape (points, n)
            NaN for a point outside the mesh.
        """
        x = as_points(points, self.vertices.shape[1]).astype(float)
        distance = numbers("tolerance", tolerance, "iuf")
        if distance.ndim or not 0 <= distance < np.inf:
            raise InvalidArgument(f"tolerance must be a distance, found {tolerance!r}")
        return self._core.locate(x, float(distance))


def core_of_mesh(mesh: Mesh) -> MeshCore:
    """Give the package's other modules the mesh behind the public class."""
    return mesh._core  # noqa: SLF001


def only_block(mesh: Mesh, wanted: str) -> Block:
    """Give the block of a mesh of one shape. `wanted` is the attribute that needs it."""
    if len(mesh.blocks) > 1:
        raise InvalidArgument(
            f"{mesh!r} has several shapes, so it has no single `{wanted}`: see its blocks"
        )
    return mesh.blocks[0]


def _by_shape(cells: Any, cell: Cell | str | None, m: int) -> dict[Cell, Any]:
    if not isinstance(cells, Mapping):
        return {_guess_cell(cells, m) if cell is None else as_cell(cell): cells}
    shapes = list(map(as_cell, cells))
    if len({shape.n for shape in shapes}) != 1 or len(set(shapes)) < len(shapes):
        names = ", ".join(shape.name for shape in shapes) or "none"
        raise InvalidArgument(f"the shapes must differ, and have one dimension; found {names}")
    return dict(zip(shapes, cells.values(), strict=True))


def _guess_cell(cells: Any, m: int) -> Cell:
    count = np.shape(next(iter(cells), 0)) if np.iterable(cells) else ()
    named = [cell for cell in CELLS.values() if cell.n == m]
    solids = [simplex(m), cube(m), Cell((max(m - 1, 1), 1)), *named]
    for cell in [*solids, *map(simplex, range(1, m))]:
        if count == (len(cell.vertices),):
            return cell
    raise InvalidArgument(
        f"cells must have shape (cells, vertices of a cell), and no cell in {m} dimensions "
        f"matches rows of shape {count}; name one with cell="
    )
