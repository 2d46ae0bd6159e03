"""Mass and stiffness matrices."""

from __future__ import annotations

from collections.abc import Iterator

from scipy.sparse import csr_array

from feecdb.assembly.spaces.bilinear_form import Region
from feecdb.assembly.spaces.block_space import CellArrays
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.assembly.spaces.sparse_sum import NonzeroSum, sparse_sum


def cell_matrices(regions: list[Region]) -> Iterator[CellArrays]:
    """Compute the oriented matrices (cell, DOF, DOF) of mass plus stiffness, batch by batch."""
    kernels = {}
    for region in regions:
        dim, name = region.part.element.dim, (region.part.block.cell, region.rule)
        if name not in kernels:
            kernels[name] = region.open_kernel(for_matrices=True)
        for cells in region.batches(region.cells, dim**2):
            yield region.part, cells, region.matrices(kernels[name], cells)


def assemble(space: SpaceCore, regions: list[Region], drop_zeros: bool) -> csr_array:
    """Add up the cell matrices."""
    if not regions:
        return csr_array((space.dim, space.dim))
    total = NonzeroSum(space.dim) if drop_zeros else sparse_sum(space)
    for part, cells, matrices in cell_matrices(regions):
        total.add(part, cells, matrices)
    return total.result()
