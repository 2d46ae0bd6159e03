"""Between users' functions and global DOFs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from feecdb.arrays import Array, numbers
from feecdb.assembly.mesh.blocks import batches
from feecdb.assembly.mesh.geometry import node_functions
from feecdb.assembly.mesh.mesh import Mesh
from feecdb.assembly.spaces.block_space import BlockSpace, CellArrays, Source, Values
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.calculus.quadrature import quadrature
from feecdb.element.core import core_of
from feecdb.element.maps import volumes
from feecdb.element.sparse import points_in_use
from feecdb.element.user_functions import UserFunction, user_function
from feecdb.errors import InvalidArgument

#: What the rule of an error norm gains. Errors can be far smaller at a space's own Gauss points.
_ERROR_MARGIN = 6


def _rules(
    space: SpaceCore, f: Source | None, is_chosen: Array, degree: int | None, *, is_norm: bool
) -> Iterator[tuple[BlockSpace, Array, Array, Array]]:
    """Yield batches of the chosen cells with a reference rule for f · u, or for |f − u|²."""
    for part in space.parts:
        block = part.block
        own = np.flatnonzero(is_chosen[block.numbers.start : block.numbers.stop])
        for cells, curved in block.by_affinity(own):
            excess = part.excess_degree(f, cells)
            margin = max(2 * excess, _ERROR_MARGIN) if is_norm else max(excess, 0)
            points, weights = quadrature(block.cell, part.rule_degree(degree, margin + curved))
            for batch in batches(cells, points.size):
                yield part, batch, points, weights


def _sources(space: SpaceCore, given: Any, how: Values) -> Iterator[tuple[Source | None, Array]]:
    """Yield each form of a source with the mask of its cells. None stands for zero."""
    if not isinstance(given, Mapping):
        yield _source(space, given, how), np.ones(space.mesh.cell_count, bool)
        return
    which = space.mesh.last_tag_of_cells(given)
    for place, value in enumerate(given.values()):
        yield _source(space, value, how), which == place
    yield None, which < 0


def _source(space: SpaceCore, given: Any, how: Values) -> Source:
    """Check a form that is not given by tags."""
    count, width = space.mesh.cell_count, how.width(space.mesh.m)
    on_each_cell = [(count, width), (count,)] if width == 1 else [(count, width)]
    if not isinstance(given, np.ndarray) or given.dtype == object or given.shape == (width,):
        return user_function(given, space.mesh.m)
    if given.shape not in on_each_cell:
        raise InvalidArgument(
            f"an array of a form's values must have shape ({width},), or ({count}, {width}) "
            f"for one value on each cell; found {given.shape}"
        )
    values = numbers("the form's values", given).reshape(count, width)
    if not np.isfinite(values).all():
        raise InvalidArgument("the form's values are not finite")
    return values


def interpolate(
    space: SpaceCore, f: UserFunction, degree: int | None, facets: Any, vectors: bool
) -> Array:
    """Apply all DOFs, or those on some facets."""
    mesh, dofs = space.mesh, np.zeros(space.dim)
    if facets is None:
        groups = [(p, list(range(p.element.dim)), np.arange(len(p.dof_map))) for p in space.parts]
    else:
        sides = mesh.topology.grouped(mesh.facets(facets))
        groups = [
            (space.parts[number], space.parts[number].closure(facet), cells)
            for number, facet, cells in sides
        ]
    for part, rows, all_cells in groups:
        element, how = part.element, part.values(False, vectors)
        for cells, curved in part.block.by_affinity(all_cells) if rows else ():
            default = max(f.degree, core_of(element).record.interpolation_degree)
            default = (default + how.degree) * part.block.degree if curved else default
            points, matrix = element.interpolation(default if degree is None else degree)
            # f need be defined only where these DOFs look.
            used, columns = points_in_use(matrix[rows], len(element.components))
            points, matrix = points[used], matrix[:, columns]
            for batch in batches(cells, points.size):
                values = part.pulled_back(f, how, points, batch)
                local = values.reshape(len(batch), -1) @ matrix.T
                ids = part.block.vertex_ids[batch]
                local = element.apply_orientation(local, ids, inverse=True, transpose=True)
                dofs = dofs.astype(np.result_type(dofs, local), copy=False)
                dofs[part.dof_map[batch][:, rows]] = local[:, rows]
    return dofs


def cell_loads(
    space: SpaceCore, source: Any, degree: int | None, vectors: bool
) -> Iterator[CellArrays]:
    """Integrate f · u_i on each cell, batch by batch."""
    how = space.parts[0].values(False, vectors)
    for f, is_chosen in _sources(space, source, how):
        if f is None:
            continue
        for part, cells, points, weights in _rules(space, f, is_chosen, degree, is_norm=False):
            jacobian = part.block.jacobians(points, cells)
            against = part.sample(f, how, points, cells) @ part.forward(how, jacobian, cells).mT
            weighted = (weights * volumes(jacobian))[..., None] * against[:, :, 0]
            loads = np.tensordot(weighted, part.table(False, points), ([1, 2], [0, 2]))
            yield part.oriented_loads(loads, cells)


def error_norm(
    space: SpaceCore, dofs: Array, exact: Any, d: bool, degree: int | None, vectors: bool
) -> float:
    """Integrate the square of u − f, or of du − f, and take the root."""
    square, how = 0.0, space.parts[0].values(d, vectors)
    for f, is_chosen in _sources(space, {} if exact is None else exact, how):
        for part, cells, points, weights in _rules(space, f, is_chosen, degree, is_norm=True):
            error = part.evaluate(dofs[:, None], points, cells, d, vectors)
            if f is not None:
                error = error - part.sample(f, how, points, cells)
            measure = weights * volumes(part.block.jacobians(points, cells))
            square += float(np.sum(measure * (np.abs(error) ** 2).sum(axis=(2, 3))))
    return float(np.sqrt(square))


def located(mesh: Mesh, points: Any, tolerance: float) -> tuple[Array, Array]:
    """Give each point's cell and reference coordinates, or refuse one that has none."""
    cells, reference = mesh.locate(points, tolerance=tolerance)
    if (cells < 0).any():
        first = int(cells.argmin())
        raise InvalidArgument(
            f"point {first}, {np.asarray(points)[first].tolist()}, is outside the mesh; "
            "`mesh.locate` tells which are inside, and tolerance= accepts those that are near"
        )
    return cells, reference


def at_points(
    space: SpaceCore, dofs: Array, places: tuple[Array, Array], d: bool, vectors: bool
) -> Array:
    """Evaluate forms with DOFs (DOF, function) at `located` points: (point, function, number)."""
    mesh, (holders, reference) = space.mesh, places
    width = space.parts[0].values(d, vectors).width(mesh.m)
    values = np.empty((len(holders), dofs.shape[1], width), np.result_type(dofs, float))
    for part in space.parts:
        block, how = part.block, part.values(d, vectors)
        here = np.flatnonzero(block.contains(holders))
        for batch in batches(here, part.element.dim):
            cells, x = holders[batch] - block.numbers.start, reference[batch]
            slopes = node_functions(block.cell, block.degree, x, 1)[1:]
            jacobian = np.einsum("npi,pim->pmn", slopes, mesh.vertices[block.nodes[cells]])
            forward = part.forward(how, jacobian[:, None], cells)[:, 0]
            values[batch] = part.local(dofs, cells).mT @ part.table(d, x) @ forward
    return values
