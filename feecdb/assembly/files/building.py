"""From what a file holds to a mesh."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from feecdb.arrays import Array, frozen
from feecdb.assembly.files.collapsed import uncollapsed
from feecdb.assembly.files.contents import Cells, Contents, Unreadable, listed
from feecdb.assembly.files.node_orders import Layout
from feecdb.assembly.files.node_sets import FacetCover
from feecdb.assembly.mesh.blocks import TangledCell
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.mesh.geometry import node_functions, reference_nodes
from feecdb.assembly.mesh.mesh import Mesh, core_of_mesh
from feecdb.assembly.mesh.tags import Tag
from feecdb.assembly.mesh.topology import rank_rows
from feecdb.calculus.cells import Cell
from feecdb.client.functions import get
from feecdb.errors import InvalidArgument, TooLarge
from feecdb.naming.trimmed import trimmed_key

#: Beyond this the square of a volume overflows.
_LARGEST_COORDINATE = np.float64(1e45)


def _columns_of(wanted: Array, found: Layout) -> Array:
    """Give the file's column of each reference point, or −1 if it has no node there."""
    distances = np.abs(wanted[:, None] - found.lattice / found.degree).max(axis=2)
    return np.where(distances.min(axis=1) < 1e-9, distances.argmin(axis=1), -1)


def _functions(found: Layout, points: Array) -> Array:
    """Evaluate the function (point, node) of each of a file's nodes.

    Those of a serendipity cell span the hierarchical functions of the faces that have nodes.
    """
    cell, nodes = found.cell, found.lattice / found.degree
    if len(nodes) == trimmed_key(cell, 0, found.degree).dim:
        at_points, at_nodes = (node_functions(cell, found.degree, x, 0)[0] for x in (points, nodes))
    else:
        has_node = _columns_of(reference_nodes(cell, found.degree), found) >= 0
        element = get(*trimmed_key(cell, 0, found.degree), variant="hierarchical")
        at_points, at_nodes = (
            element.tabulate(x)[0, :, :, 0][:, has_node] for x in (points, nodes)
        )
    return np.linalg.solve(at_nodes.T, at_points.T).T


def _complete(cells: Cells, degree: int, points: list[Array]) -> Array:
    """Give the nodes of the Lagrange element of a degree, adding to `points` those that are new."""
    cell = cells.layout.cell
    wanted = reference_nodes(cell, degree)
    columns = _columns_of(wanted, cells.layout)
    nodes, is_new = cells.nodes[:, columns], columns < 0
    if is_new.any():
        new = _functions(cells.layout, wanted[is_new]) @ points[0][cells.nodes]
        numbers = sum(map(len, points)) + np.arange(new[..., 0].size)
        nodes[:, is_new] = numbers.reshape(len(new), -1)
        points.append(new.reshape(-1, new.shape[2]))
    return nodes


def to_mesh(contents: Contents, periodic: bool) -> Mesh:
    """Take the cells of highest dimension, with those of one less as tags of facets."""
    groups = _checked_cells(contents)
    if periodic and not contents.periods:
        raise Unreadable("it names no periodic nodes, as Gmsh's $Periodic does")
    n = max(cells.layout.cell.n for cells in groups)
    points = [_coordinates(contents.points, [g for g in groups if g.layout.cell.n == n], n)]
    by_shape: dict[Cell, Array] = {}
    tags: dict[Tag, list[Array]] = {}
    for cell in dict.fromkeys(cells.layout.cell for cells in groups if cells.layout.cell.n == n):
        first = sum(map(len, by_shape.values()))
        by_shape[cell] = _merged([g for g in groups if g.layout.cell == cell], points, tags, first)
    cell_tags = {tag: np.concatenate(numbers) for tag, numbers in tags.items()}
    periods = contents.periods if periodic else ()
    try:
        mesh = Mesh(np.concatenate(points), by_shape, cell_tags=cell_tags, periodic=periods)
    except TooLarge:
        raise
    except TangledCell as error:
        # Its number and the order of its vertices are ours, and would mislead.
        raise Unreadable(
            f"the cell with the centre {error.centre} is flat, or its nodes are in the wrong order"
        ) from None
    except InvalidArgument as error:
        raise Unreadable(str(error)) from None
    lower = [cells for cells in groups if cells.layout.cell.n < n]
    contents.warnings += _add_lower_cells(core_of_mesh(mesh), lower)
    contents.warnings += _add_node_sets(core_of_mesh(mesh), contents)
    return mesh


def _checked_cells(contents: Contents) -> list[Cells]:
    """Give the groups that have cells, each with its true shape."""
    groups = [cells for cells in contents.cells if len(cells.nodes)]
    if not (n := max((cells.layout.cell.n for cells in groups), default=0)):
        raise Unreadable("; ".join(["it has no cells", *contents.warnings]))
    for cells in groups:
        if cells.nodes.min() < 0 or cells.nodes.max() >= len(contents.points):
            raise Unreadable(f"a {cells.layout.cell.name} has a node that is not defined")
    groups = [part for cells in groups for part in uncollapsed(cells, cells.layout.cell.n == n)]
    return [cells for cells in groups if len(cells.nodes)]


def _coordinates(points: Array, groups: list[Cells], n: int) -> Array:
    """Drop the trailing coordinates that are zero on all cells."""
    if points.ndim != 2 or points.shape[1] < n:
        raise Unreadable(f"it has cells of dimension {n}, but its nodes have fewer coordinates")
    if not (is_fair := (np.abs(points) <= _LARGEST_COORDINATE).all(axis=1)).all():
        raise Unreadable(f"a node has the coordinates {points[is_fair.argmin()].tolist()}")
    is_used = np.zeros(len(points), bool)
    for cells in groups:
        is_used[cells.nodes] = True
    m = max(n, np.flatnonzero(points[is_used].any(axis=0)).max(initial=0) + 1)
    return np.asarray(points[:, :m], float)


def _merged(
    groups: list[Cells], points: list[Array], tags: dict[Tag, list[Array]], first: int
) -> Array:
    """Join the cells of one shape, at their highest degree, and note their numbers under `tags`."""
    degree = max(cells.layout.degree for cells in groups)
    nodes = np.concatenate([_complete(cells, degree, points) for cells in groups])
    # Gmsh's format 2 repeats a cell for each physical group that it is in.
    ranks = rank_rows(np.sort(np.concatenate([cells.vertices for cells in groups])))
    _, kept = np.unique(ranks, return_index=True)
    numbers = first + kept.argsort().argsort()[ranks]
    for cells, own in _shared_out(groups, numbers):
        for tag, rows in cells.tags.items():
            tags.setdefault(tag, []).append(own[rows])
    return nodes[np.sort(kept)]


def _shared_out(groups: list[Cells], numbers: Array) -> Iterator[tuple[Cells, Array]]:
    """Give each group its part of an array that has an entry for each of their cells."""
    ends = np.cumsum([len(cells.nodes) for cells in groups])
    return zip(groups, np.split(numbers, ends[:-1]), strict=True)


def _add_lower_cells(mesh: MeshCore, groups: list[Cells]) -> Iterator[str]:
    """Tag the facets. Yield warnings of cells that are no faces, and of tags on smaller faces."""
    strays, incomplete, too_low = 0, [], []
    tagged: dict[Tag, list[Array]] = {}
    for shape in dict.fromkeys(cells.layout.cell for cells in groups):
        own = [cells for cells in groups if cells.layout.cell == shape]
        places = mesh.topology.find(shape, np.concatenate([cells.vertices for cells in own]))
        is_facet = shape.n == mesh.n - 1
        if shape.n > 0 or is_facet:  # A lone point is often just the centre of an arc.
            strays += int((places < 0).sum())
        if not is_facet:
            too_low += [repr(tag) for cells in own for tag in cells.tags if tag != 0]
            continue
        for cells, found in _shared_out(own, places):
            for tag, rows in cells.tags.items():
                chosen = found[rows]
                if (chosen < 0).any():
                    incomplete.append(repr(tag))
                tagged.setdefault(tag, []).append(mesh.topology.facets(shape, chosen[chosen >= 0]))
    for tag, facets in tagged.items():
        mesh.facet_tags[tag] = frozen(np.unique(np.concatenate(facets), axis=0))
    if strays:
        whence = f", also from the tags {listed(incomplete)}" if incomplete else ""
        yield (
            f"{strays} cells of lower dimension are no faces of the others, and are left out"
            + whence
        )
    if too_low:
        faces = "points" if mesh.n == 2 else "edges or points"
        yield f"only cells and facets have tags, so {listed(too_low)} on {faces} are left out"


def _add_node_sets(mesh: MeshCore, contents: Contents) -> Iterator[str]:
    """Tag the facets that each set covers. Yield a warning of the sets that cover none."""
    if not contents.node_sets:
        return
    cover, left_out = FacetCover(mesh, len(contents.points)), []
    for tag, nodes in contents.node_sets.items():
        if len(nodes) and not 0 <= nodes.min() <= nodes.max() < len(contents.points):
            raise Unreadable(f"the node set {tag!r} has a node that is not defined")
        if len(facets := cover.facets(nodes)):
            name = f"node set {tag}" if tag in mesh.facet_tags else tag
            mesh.facet_tags[name] = frozen(np.unique(facets, axis=0))
        else:
            left_out.append(repr(tag))
    if left_out:
        yield f"the node sets {listed(left_out)} cover no facet, and are left out"
