"""The arguments of a transfer, and the two kinds that take no exact solve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from feecdb.arrays import Array, as_points
from feecdb.calculus.cells import Cell, neighbours
from feecdb.calculus.indices import compound
from feecdb.element import maps
from feecdb.element.core import core_of
from feecdb.element.interpolation import Interpolator
from feecdb.element.sparse import without_round_off
from feecdb.errors import InvalidArgument

if TYPE_CHECKING:
    from feecdb.element.element import Element

#: No rule is exact for rational forms on a child. The rule gains this degree.
RATIONAL_MARGIN = 24


def child_corners(cell: Cell, child: Any) -> Array:
    """Check a child's vertices, and give the images (n + 1, n) of the origin and unit vectors."""
    vertices = cell.vertices if child is None else as_points(child, cell.n).astype(float)
    if len(vertices) != len(cell.vertices):
        raise InvalidArgument(
            f"a child of the {cell.name} has {len(cell.vertices)} vertices, found {len(vertices)}"
        )
    corners = vertices[[0, *neighbours(cell)[0]]]
    edges = corners[1:] - corners[0]
    misfit = np.abs(corners[0] + cell.vertices @ edges - vertices).max(axis=1)
    if misfit.max() > 1e-12 * max(np.abs(vertices).max(), 1):
        raise InvalidArgument(
            f"the child is not an affine image of the {cell.name}: vertex {misfit.argmax()} is out "
            f"of place; the reference order is {cell.vertices.astype(int).tolist()}"
        )
    if maps.volumes(edges.T) <= 1e-15 * np.linalg.norm(edges, axis=1).prod():
        raise InvalidArgument("the child is flat: it has no volume")
    return corners


def is_lowest_order_part(source: Element, target: Element) -> bool:
    """Tell whether the source's functions are the first ones of the target's k-faces.

    `split` holds Whitney's forms in that way. Solvers ask for this transfer, and it needs no solve.
    """
    has_one_dof_a_face = source.dim == len(source.cell.faces(source.k))
    are_integrals = source.k == 0 or core_of(source).record.fact("functionals") == "moments"
    return core_of(target).record.has_closed_functions and has_one_dof_a_face and are_integrals


def lowest_order_inclusion(target: Element) -> csr_array:
    """Give that transfer."""
    firsts = [dofs[0] for dofs in target.face_dofs[target.k]]
    count = len(firsts)
    return csr_array((np.ones(count), (firsts, np.arange(count))), shape=(target.dim, count))


def by_quadrature(source: Element, target: Interpolator, corners: Array) -> csr_array:
    """Apply the target's DOFs to the source's functions on a child, in floating point."""
    axes = (corners[1:] - corners[0]).T
    values = source.tabulate(corners[0] + target.points @ axes.T)[0] @ compound(axes, source.k)
    columns = values.swapaxes(1, 2)  # (point, component, function)
    dofs = np.column_stack([target.apply(columns[..., j]) for j in range(columns.shape[2])])
    sizes = np.abs(source.tabulate(source.cell.vertices)[0]).max(axis=(0, 2))
    sizes = np.maximum(
        sizes * np.abs(compound(axes, source.k)).max(), np.abs(columns).max(axis=(0, 1))
    )
    return without_round_off(dofs, source.r**2 * np.outer(target.norms(), sizes))
