"""Meshes in any dimension, of any shapes that meet face to face."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feecdb.arrays import Array, as_points, frozen, numbers
from feecdb.assembly.blocks import Block, check_shapes, images, jacobians
from feecdb.assembly.box import box, opposite_vertices
from feecdb.assembly.conformity import check_conformity, make_periodic
from feecdb.assembly.locate import Locator
from feecdb.assembly.tags import Tag, chosen_cells, find_facets, tagged
from feecdb.assembly.topology import Topology
from feecdb.calculus.cells import Cell, cube, simplex
from feecdb.calculus.cones import PYRAMID
from feecdb.calculus.named_cells import as_cell
from feecdb.element.maps import volumes
from feecdb.errors import InvalidArgument, several, whole_number
from feecdb.lazy import lazy
from feecdb.memory import check_memory


class Mesh:
    """Cells that meet face to face.

    Parameters
    ----------
    vertices : array_like, shape (vertices, m)
    cells : array_like of int, shape (cells, vertices of a cell), or a mapping from shapes to such
        In the reference cell's order, so a square is (0,0), (1,0), (0,1), (1,1). The numbering
        is free, and cells may be mirrored. A curved cell goes on with the other `nodes` of its
        `equispaced` Lagrange element.
    cell : Cell or str, optional
        The reference cell, of dimension n ≤ m. By default the straight cell with n = m and that
        many vertices, or else a simplex with n < m.
    cell_tags : mapping from number or name to array_like of int, optional
        The numbers of each tag's cells, which are counted shape after shape.
    facet_tags : mapping from number or name to lists of int, optional
        The vertices of each tag's facets, in any order.
    periodic : sequence of array_like of int, shape (pairs, 2)
        For each period, pairs of vertices that are the same.

    Attributes
    ----------
    vertices : ndarray, shape (vertices, m)
    blocks : tuple of Block
        The cells of each shape.
    cell_tags : dict
        The sorted numbers of each tag's cells.
    facet_tags : dict
        Each tag's facets, as rows of a cell's number and the number of its facet.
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
        self.vertices = frozen(as_points(coordinates, coordinates.shape[1]).astype(float))
        self.blocks = _make_blocks(self.vertices, cells, cell)
        self._count, self._n = self.blocks[-1].numbers.stop, self.blocks[0].cell.n
        signs = np.concatenate(list(map(check_shapes, self.blocks)))
        self._topology = Topology(self.blocks)
        if self._n == coordinates.shape[1]:
            vars(self)["_signs"] = signs
        check_conformity(self._topology, vars(self).get("_signs"))
        if not isinstance(periodic, (list, tuple, np.ndarray)):
            raise InvalidArgument("periodic must be a list of arrays (pairs, 2) of vertex numbers")
        if len(periodic):
            self._topology = make_periodic(self._topology, periodic)
        self.cell_tags: dict[Tag, Array] = {
            tag: frozen(np.unique(chosen_cells(self._count, chosen)))
            for tag, chosen in (cell_tags or {}).items()
        }
        self.facet_tags: dict[Tag, Array] = {
            tag: find_facets(self._topology, tag, rows) for tag, rows in (facet_tags or {}).items()
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "blocks" in state:
            vars(self).update(state)
        else:  # A pickle of version 0.1.
            Mesh.__init__(self, state["vertices"], state["cells"], state["cell"])

    def __repr__(self) -> str:
        return f"<Mesh of {self._count} cells: {', '.join(b.cell.name for b in self.blocks)}>"

    @classmethod
    def box(
        cls, cell: Cell | str, divisions: int, length: float = 1.0, *, periodic: Any = False
    ) -> Mesh:
        """Mesh [0, length]ⁿ, cutting each small cube as Kuhn does, or into pyramids at its centre.

        Parameters
        ----------
        cell : Cell or str
        divisions : int
            The number of small cubes along each axis.
        length : float
        periodic : bool or sequence of int
            Join opposite sides: all, or those across these axes.

        Returns
        -------
        Mesh
        """
        cell, count = as_cell(cell), whole_number("divisions", divisions, 1)
        if isinstance(periodic, (bool, np.bool_)):
            periodic = range(cell.n) if periodic else ()
        axes = [whole_number("a periodic axis", a, 0, cell.n - 1) for a in several(periodic)]
        vertices, cells = box(cell, count)
        pairs = [opposite_vertices(vertices, count, axis) for axis in axes]
        return cls(vertices * (length / count), cells, cell, periodic=pairs)

    @property
    def cell(self) -> Cell:
        """The reference cell, if there is just one."""
        return self.blocks[self._only_block("cell")].cell

    @property
    def cells(self) -> Array:
        """The cells' vertices, shape (cells, vertices of a cell), if they have one shape."""
        return self.blocks[self._only_block("cells")].cells

    def _only_block(self, name: str) -> int:
        if len(self.blocks) > 1:
            raise InvalidArgument(
                f"{self!r} has several shapes, and so no one `{name}`: see its blocks"
            )
        return 0

    @lazy
    def _signs(self) -> Array:
        """For each cell, −1 if it is mirrored. On a surface that is relative to its first cell."""
        return self._topology.orient()

    def _in_one_block(self, cells: Any) -> tuple[int, Array]:
        """Give the block of some cells, and their numbers within it."""
        chosen = chosen_cells(self._count, cells)
        for number, block in enumerate(self.blocks):
            if ((block.numbers.start <= chosen) & (chosen < block.numbers.stop)).all():
                return number, chosen - block.numbers.start
        raise InvalidArgument(
            "reference points suit one shape: choose cells from a block's numbers"
        )

    def _at(self, points: ArrayLike, cells: Any, entries: int) -> tuple[Block, Array, Array]:
        (number, chosen), x = self._in_one_block(cells), as_points(points, self._n)
        check_memory("the values on those cells", 16 * len(chosen) * len(x) * entries)
        return self.blocks[number], x.astype(float), chosen

    def map(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Map reference points into cells.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional
            Cells of one shape.

        Returns
        -------
        ndarray, shape (cells, points, m)
        """
        return images(*self._at(points, cells, self.vertices.shape[1]))

    def jacobians(self, points: ArrayLike, cells: Any = slice(None)) -> Array:
        """Differentiate `map`.

        Parameters
        ----------
        points : array_like, shape (points, n)
        cells : slice, int or array, optional

        Returns
        -------
        ndarray, shape (cells, points, m, n)
            If all cells of that shape are affine, the axis of points has length 1.
        """
        block, x, chosen = self._at(points, cells, self.vertices.shape[1] * self._n)
        found = jacobians(block, x, chosen)
        is_short = found.shape[1] != len(x) and not block._is_affine.all()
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

    @lazy
    def _locators(self) -> list[Locator]:
        return list(map(Locator, self.blocks))

    def locate(self, points: ArrayLike, *, tolerance: float = 0.0) -> tuple[Array, Array]:
        """Invert `map`.

        Parameters
        ----------
        points : array_like, shape (points, m)
        tolerance : float
            A point this far from the mesh stands for a nearby one in it. Points of a curved wall
            or surface need that, since the mesh only approximates it.

        Returns
        -------
        cells : ndarray of int, shape (points,)
            A cell that holds each point, or −1.
        reference : ndarray, shape (points, n)
            NaN for a point outside the mesh.
        """
        x = as_points(points, self.vertices.shape[1]).astype(float)
        cells, reference = np.full(len(x), -1), np.full((len(x), self._n), np.nan)
        distance = numbers("tolerance", tolerance, "iuf")
        if distance.ndim or not 0 <= distance < np.inf:
            raise InvalidArgument(f"tolerance must be a distance, found {tolerance!r}")
        # A point that lies in one cell must not go to another that is merely near.
        for allowed in sorted({0.0, float(distance)}):
            for block, locator in zip(self.blocks, self._locators, strict=True):
                waiting = np.flatnonzero(cells < 0)
                found, reference[waiting] = locator.locate(x[waiting], allowed)
                cells[waiting] = np.where(found < 0, -1, block.numbers.start + found)
        return cells, reference

    def _facets(self, facets: Any) -> Array:
        """Choose facets by tags, by a function of their centres on the boundary, or all of it."""
        if facets is None:
            return self._topology.boundary
        if not callable(facets):
            chosen = tagged(self.facet_tags, facets, "facets")
            return np.unique(np.concatenate([np.empty((0, 2), np.int64), *chosen]), axis=0)
        found = [np.empty((0, 2), np.int64)]
        for number, facet, cells in self._topology.grouped(self._topology.boundary):
            block = self.blocks[number]
            centre = block.cell.vertices[block.cell.faces(self._n - 1)[facet], :].mean(axis=0)
            mask = np.asarray(facets(images(block, centre[None], cells)[:, 0]))
            if mask.shape != cells.shape or mask.dtype != bool:
                raise InvalidArgument("facets must map centres (facets, m) to one truth value each")
            found.append(
                np.column_stack([block.numbers.start + cells[mask], np.full(mask.sum(), facet)])
            )
        return np.concatenate(found)


def _make_blocks(vertices: Array, cells: Any, cell: Cell | str | None) -> tuple[Block, ...]:
    if not isinstance(cells, Mapping):
        cells = {_guess_cell(cells, vertices.shape[1]) if cell is None else as_cell(cell): cells}
    shapes = list(map(as_cell, cells))
    if len({shape.n for shape in shapes}) != 1 or len(set(shapes)) < len(shapes):
        names = ", ".join(shape.name for shape in shapes) or "none"
        raise InvalidArgument(f"the shapes must differ, and have one dimension; found {names}")
    blocks: list[Block] = []
    for shape, nodes in zip(shapes, cells.values(), strict=True):
        blocks.append(Block(shape, nodes, vertices, blocks[-1].numbers.stop if blocks else 0))
    return tuple(blocks)


def _guess_cell(cells: Any, m: int) -> Cell:
    count = np.shape(next(iter(cells), 0)) if np.iterable(cells) else ()
    solids = [simplex(m), cube(m), Cell((max(m - 1, 1), 1))]
    if m == 3:
        solids.append(PYRAMID)
    for cell in [*solids, *map(simplex, range(1, m))]:
        if count == (len(cell.vertices),):
            return cell
    raise InvalidArgument(
        f"cells must have shape (cells, vertices of a cell), and no cell in {m} dimensions "
        f"matches rows of shape {count}; name one with cell="
    )
