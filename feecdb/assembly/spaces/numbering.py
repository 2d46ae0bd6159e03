"""Global numbers for the DOFs: shape after shape, and then face after face."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from feecdb.arrays import Array, frozen
from feecdb.assembly.mesh.mesh import Mesh, core_of_mesh
from feecdb.assembly.mesh.topology import Topology, faces_of
from feecdb.assembly.spaces.conformity import check_conformity
from feecdb.calculus.cells import Cell
from feecdb.element.element import Element
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory


def elements_by_block(mesh: Any, given: Any) -> list[Element]:
    """Check a user's mesh and elements, and give the element of each block."""
    elements = list(given) if isinstance(given, (list, tuple)) else [given]
    if isinstance(mesh, Mesh) and all(isinstance(element, Element) for element in elements):
        on_cell = {element.cell: element for element in elements}
        if len(on_cell) == len(elements) and all(block.cell in on_cell for block in mesh.blocks):
            chosen = [on_cell[block.cell] for block in mesh.blocks]
            check_conformity(core_of_mesh(mesh).topology, chosen)
            return chosen
    found = repr(given) if len(elements) < 6 else f"{len(elements)} elements"
    raise InvalidArgument(
        "expected a mesh and an element on its cell, or one element for each shape of cell, which "
        f"all cells of that shape share; found {mesh!r} and {found}"
    )


def dofs_per_face(topology: Topology, elements: Sequence[Element]) -> list[tuple[Cell, Array]]:
    """List the shapes whose faces have DOFs, in the numbering's order, with each face's count."""
    found = []
    for shape in topology.shapes:
        by_block = [list(map(len, _on(element, shape))) for element in elements]
        if any(map(any, by_block)):
            counts = np.empty(topology.count(shape), np.int64)
            for numbers, own in zip(topology.numbers(shape), by_block, strict=True):
                counts[numbers] = own
            found.append((shape, counts))
    return found


def _on(element: Element, shape: Cell) -> list[range]:
    """Give the element's DOFs on each of its faces of a shape."""
    all_faces = element.cell.faces(shape.n)
    own = element.face_dofs[shape.n]
    return [own[all_faces.index(tuple(sorted(face)))] for face in faces_of(element.cell, shape)]


def number_dofs(topology: Topology, elements: Sequence[Element]) -> tuple[list[Array], int]:
    """Give each block's DOF map (cell, DOF), and the number of DOFs."""
    shapes = [(len(b.cells), e.dim) for b, e in zip(topology.blocks, elements, strict=True)]
    check_memory("the numbers of the DOFs", sum(16 * cells * each for cells, each in shapes))
    dof_maps, dim = [np.empty(shape, np.int64) for shape in shapes], 0
    for shape, counts in dofs_per_face(topology, elements):
        firsts = dim + counts.cumsum() - counts
        for element, dof_map, faces in zip(
            elements, dof_maps, topology.numbers(shape), strict=True
        ):
            for dofs, numbers in zip(_on(element, shape), faces.T, strict=True):
                dof_map[:, dofs.start : dofs.stop] = firsts[numbers, None] + np.arange(len(dofs))
        dim += int(counts.sum())
    return list(map(frozen, dof_maps)), dim
