"""What the rest of the package may know of a space. `Space` is its public face."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from feecdb.arrays import Array
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.spaces.bloch import Prolongation, bloch_prolongation
from feecdb.assembly.spaces.block_space import BlockSpace, CellArrays
from feecdb.assembly.spaces.numbering import dofs_per_face, number_dofs
from feecdb.element.element import Element
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory


class SpaceCore:
    """An element on each block of a mesh, with global numbers for their DOFs.

    `parts` and `dim` know nothing of Bloch phases: with those they describe the real space on the
    mesh cut open. `prolongation` leads from the user's DOFs to theirs.
    """

    def __init__(self, mesh: MeshCore, elements: Sequence[Element], phases: Array | None) -> None:
        self.mesh, self.phases = mesh, phases
        topology = mesh.topology if phases is None else mesh.topology.cut_open
        dof_maps, self.dim = number_dofs(topology, elements)
        by_block = zip(mesh.blocks, elements, dof_maps, strict=True)
        self.parts = [BlockSpace(mesh, *part) for part in by_block]
        self.prolongation = Prolongation(self.dim)
        if phases is not None:
            counts = dofs_per_face(topology, elements)
            self.prolongation = bloch_prolongation(mesh.topology, counts, phases)

    def add_up(self, batches: Iterable[CellArrays]) -> Array:
        """Add cells' loads into a vector of the user's DOFs."""
        total = np.zeros(self.dim)
        for part, cells, loads in batches:
            total = total.astype(np.result_type(total, loads), copy=False)
            np.add.at(total, part.dof_map[cells], loads)
        return self.prolongation.reduce_loads(total)

    def by_block(self, batches: Iterable[CellArrays], rank: int) -> tuple[Array, ...]:
        """Collect cells' loads (rank 1) or matrices (rank 2). Cells in no batch get zeros."""
        shapes = {p.block: (len(p.dof_map), *[p.element.dim] * rank) for p in self.parts}
        check_memory("the arrays of all cells", 8 * sum(map(math.prod, shapes.values())))
        arrays = {block: np.zeros(shape) for block, shape in shapes.items()}
        for part, cells, values in batches:
            with_phases = self.prolongation.reduce_on_cells(values, part.dof_map[cells])
            if np.iscomplexobj(with_phases):
                arrays = {block: np.asarray(array, complex) for block, array in arrays.items()}
            arrays[part.block][cells] = with_phases
        return tuple(arrays.values())

    def check_same_phases(self, target: SpaceCore) -> None:
        """Refuse a map into a space whose forms repeat in another way."""
        if self.phases is None or target.phases is None:
            are_same = self.phases is target.phases
        else:
            are_same = np.allclose(self.phases, target.phases, rtol=1e-12, atol=0)
        if not are_same:
            raise InvalidArgument("the target must have the same Bloch phases as this space")

    def facet_dofs(self, facets: Any) -> Array:
        """List the DOFs on the closure of the facets that a user chose."""
        is_chosen = np.zeros(self.dim, bool)
        for number, facet, cells in self.mesh.topology.grouped(self.mesh.facets(facets)):
            part = self.parts[number]
            is_chosen[part.dof_map[cells][:, part.closure(facet)]] = True
        return np.flatnonzero(is_chosen)
