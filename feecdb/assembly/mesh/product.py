"""The product of two meshes. Its vertices and cells are numbered with the first mesh's fastest."""

from __future__ import annotations

from collections import defaultdict
from itertools import product

import numpy as np

from feecdb.arrays import Array, distinct, frozen
from feecdb.assembly.mesh.blocks import MappedBlock
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.mesh.geometry import reference_nodes
from feecdb.assembly.mesh.tags import Tag
from feecdb.calculus.cells import Cell, factor_faces, product_cell
from feecdb.calculus.charts import chart_of
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory


def product_mesh(first: MeshCore, second: MeshCore) -> MeshCore:
    """Multiply two meshes, with their periods and tags."""
    for block in [*first.blocks, *second.blocks]:
        if not chart_of(block.cell).is_polynomial:
            raise InvalidArgument(f"a {block.cell.name} cannot be a factor of a product")
    sizes = [sum(block.nodes.size for block in mesh.blocks) for mesh in (first, second)]
    check_memory("the product of the meshes", 16 * (first.m + second.m) * sizes[0] * sizes[1])

    stride = len(first.vertices)
    points = [_side_by_side(first.vertices[:, None], second.vertices[:, None])[:, 0]]
    nodes: dict[Cell, Array] = {}
    for a, b in product(first.blocks, second.blocks):
        # The axes are (b's cell, a's cell, b's vertex, a's vertex).
        vertices = a.cells[None, :, None, :] + stride * b.cells[:, None, :, None]
        count, first_node = len(a.cells) * len(b.cells), sum(map(len, points))
        others = _other_nodes(a, b)
        numbers = first_node + np.arange(others[..., 0].size).reshape(others.shape[:2])
        nodes[product_cell([a.cell, b.cell])] = np.hstack([vertices.reshape(count, -1), numbers])
        points.append(others.reshape(-1, first.m + second.m))

    in_first, in_second = np.arange(stride), stride * np.arange(len(second.vertices))
    periods = [(pairs + in_second[:, None, None]).reshape(-1, 2) for pairs in first.periods]
    periods += [
        (stride * pairs + in_first[:, None, None]).reshape(-1, 2) for pairs in second.periods
    ]
    mesh = MeshCore(np.vstack(points), nodes, periods)
    _inherit_tags(mesh, first, second)
    return mesh


def _side_by_side(left: Array, right: Array) -> Array:
    """Join the coordinates (thing, point, m) of all pairs of things, the left one fastest."""
    return np.concatenate([np.tile(left, (len(right), 1, 1)), right.repeat(len(left), 0)], axis=2)


def _other_nodes(a: MappedBlock, b: MappedBlock) -> Array:
    """Give each curved cell nodes of its own beside its vertices: (cell, node, m)."""
    cell = product_cell([a.cell, b.cell])
    reference = reference_nodes(cell, max(a.degree, b.degree))[len(cell.vertices) :]
    in_a, in_b = reference[:, : a.cell.n], reference[:, a.cell.n :]
    return _side_by_side(a.images(in_a, slice(None)), b.images(in_b, slice(None)))


def _inherit_tags(mesh: MeshCore, *factors: MeshCore) -> None:
    """Tag the products of a factor's tagged cells, or facets, with all cells of the other."""
    cells: dict[Tag, list[Array]] = defaultdict(list)
    facets: dict[Tag, list[Array]] = defaultdict(list)
    pairs = product(*(factor.blocks for factor in factors))
    for block, own_blocks in zip(mesh.blocks, pairs, strict=True):
        grid = np.reshape(block.numbers, [len(own.cells) for own in own_blocks], order="F")
        for position, (factor, own) in enumerate(zip(factors, own_blocks, strict=True)):
            #: For each of the factor's cells, those of the product that it is part of.
            above = np.moveaxis(grid, position, 0)
            facet_above = _facets_above(tuple(each.cell for each in own_blocks), position)
            for tag, chosen in factor.cell_tags.items():
                cells[tag].append(above[chosen[own.contains(chosen)] - own.numbers.start].ravel())
            for tag, rows in factor.facet_tags.items():
                owners, numbers = rows[own.contains(rows[:, 0])].T
                found = above[owners - own.numbers.start].ravel()
                facets[tag].append(
                    np.column_stack([found, facet_above[numbers].repeat(above.shape[1])])
                )
    mesh.cell_tags = {tag: frozen(distinct(np.concatenate(each))) for tag, each in cells.items()}
    mesh.facet_tags = {tag: frozen(np.concatenate(each)) for tag, each in facets.items()}


def _facets_above(cells: tuple[Cell, ...], position: int) -> Array:
    """Give, for each facet of one of two cells, the number of its product with the other cell."""
    whole, own = product_cell(cells), cells[position]
    face_of = factor_faces(cells)
    in_factor = [face_of[facet][position] for facet in whole.faces(whole.n - 1)]
    return np.array([in_factor.index(facet) for facet in own.faces(own.n - 1)])
