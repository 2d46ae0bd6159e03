"""Mass plus stiffness as a matrix-free operator.

The kernels are real. A complex operator is A' + iA'', and is applied to each part of a vector.

The kernels know nothing of Bloch phases either. They apply the operator A₀ of the mesh cut open,
and the user's is A = Qᴴ A₀ Q, with the prolongation Q of `bloch`. Its transpose is Qᵀ A₀ᵀ Q̄, which
is the same product with A₀ᵀ for A₀ and the conjugate Q̄ for Q.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from os import getpid
from typing import Any, NoReturn

import numpy as np
from scipy.sparse.linalg import LinearOperator

from feecdb.arrays import Array, distinct, numbers
from feecdb.assembly.spaces.bilinear_form import Region
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.element.batch_kernels import OperatorKernel, check_single_precision, real_type
from feecdb.errors import InvalidArgument, TooLarge, whole_number
from feecdb.memory import check_memory

_MOST_THREADS = 256


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Give this process's threads, which start when needed. A fork has none of its parent's."""
    return ThreadPoolExecutor(_MOST_THREADS, "feecdb")


def _in_parallel(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """Run the first task in this thread, and each other in one of its own."""
    try:
        others = [_pool(getpid()).submit(task) for task in tasks[1:]]
    except RuntimeError:  # Once the main thread has ended, a pool takes no more work.
        return [task() for task in tasks]
    return [tasks[0](), *(future.result() for future in others)]


class _RealSum:
    """A sum of real kernels. Each thread has its own cells, and adds into a vector of its own."""

    def __init__(self, size: int, reals: np.dtype[Any], threads: int) -> None:
        self._size, self._reals = size, reals
        self._shares: list[dict[Any, OperatorKernel]] = [{} for _ in range(threads)]

    @property
    def is_zero(self) -> bool:
        return not any(self._shares)

    def kernel(self, thread: int, region: Region) -> OperatorKernel:
        """Give a thread's kernel for a region's element and rule."""
        share, name = self._shares[thread], (region.part.block.cell, region.rule)
        if name not in share:
            share[name] = region.open_kernel(self._reals, self._size)
        return share[name]

    def _sum(self, add: Callable[[OperatorKernel, Array], None]) -> Array:
        """Add up the threads' results in a fixed order, so that every run gives the same bits."""

        def of_share(share: dict[Any, OperatorKernel]) -> Array:
            y = np.zeros(self._size, self._reals)
            for kernel in share.values():
                add(kernel, y)
            return y

        total, *others = _in_parallel([partial(of_share, share) for share in self._shares])
        for y in others:
            total += y
        return total  # type: ignore[no-any-return]

    def apply(self, transpose: bool, x: Array) -> Array:
        if np.iscomplexobj(x):
            return self.apply(transpose, x.real) + 1j * self.apply(transpose, x.imag)
        x = np.require(x, self._reals, ["C", "A"])
        return self._sum(lambda kernel, y: kernel.apply(transpose, x, y))

    def diagonal(self) -> Array:
        return self._sum(lambda kernel, y: kernel.diagonal(y))


class MatrixFreeOperator(LinearOperator):  # type: ignore[misc]
    """A SciPy ``LinearOperator`` that also has its diagonal. `Space.operator` makes one."""

    def __init__(
        self, space: SpaceCore, regions: list[Region], fixed: Any, dtype: Any, threads: int
    ) -> None:
        reals, threads = real_type(dtype), whole_number("threads", threads, 1, _MOST_THREADS)
        self._q, self._conjugate_q = space.prolongation, space.prolongation.conjugate()
        self._fixed = _checked_dofs(fixed, self._q.dim)
        kept = [region.by_vertices() for region in regions]
        _check_size(space, kept, reals, threads)
        self._real_part = _RealSum(space.dim, reals, threads)
        self._imaginary_part = _RealSum(space.dim, reals, threads)
        #: Pairs of the user's DOFs and what their diagonal entries gain from their own copies.
        self._self_couplings: list[tuple[Array, Array]] = []

        self._largest_entry = 0.0
        is_left_out = np.isin(self._q.numbers(np.arange(space.dim)), self._fixed)
        for region in kept:
            for thread, cells in enumerate(np.array_split(region.cells, threads)):
                for batch in region.batches(cells, region.part.element.dim):
                    self._add_cells(region, batch, is_left_out, thread)
        for region in regions if space.mesh.periods else ():
            self._self_couplings += self._find_self_couplings(region)
        if reals == np.float32:
            check_single_precision(self._largest_entry)
        has_complex_phases = space.phases is not None and np.iscomplexobj(space.phases)
        is_complex = has_complex_phases or not self._imaginary_part.is_zero
        super().__init__(np.result_type(dtype, 1j if is_complex else 1.0), (self._q.dim,) * 2)

    def _add_cells(self, region: Region, cells: Array, is_left_out: Array, thread: int) -> None:
        dofs = region.part.dof_map[cells]
        dofs[is_left_out[dofs]] = -1
        sums = self._real_part, self._imaginary_part
        for total, batch in zip(sums, region.batch(cells).real_parts(), strict=False):
            kernel = total.kernel(thread, region)
            with region.naming(cells):
                largest = kernel.add_cells(*batch, dofs)
            self._largest_entry = max(self._largest_entry, largest)

    def _find_self_couplings(self, region: Region) -> Iterator[tuple[Array, Array]]:
        """Find the entries of cell matrices that lie off their diagonals, but on that of A.

        They couple two copies of one DOF, in a cell that touches both ends of a period.
        """
        dof_map, dim = region.part.dof_map, region.part.element.dim
        in_order = np.sort(self._q.numbers(dof_map[region.cells]))
        has_a_dof_twice = (in_order[:, 1:] == in_order[:, :-1]).any(axis=1)
        kernel = region.open_kernel(for_matrices=True)
        for cells in region.batches(region.cells[has_a_dof_twice], dim**2):
            matrices = self._q.reduce_on_cells(region.matrices(kernel, cells), dof_map[cells])
            dofs = self._q.numbers(dof_map[cells])
            is_same_dof = dofs[:, :, None] == dofs[:, None, :]
            is_off_diagonal = ~np.eye(dim, dtype=bool)
            couplings = matrices.sum(axis=2, where=is_same_dof & is_off_diagonal)
            yield dofs[dofs >= 0], couplings[dofs >= 0]

    def _on_open_mesh(self, transpose: bool, x: Array) -> Array:
        """Apply A₀ or A₀ᵀ."""
        y = self._real_part.apply(transpose, x)
        if self._imaginary_part.is_zero:
            return y
        return y + 1j * self._imaginary_part.apply(transpose, x)

    def _multiply(self, transpose: bool, vector: Any) -> Array:
        """Multiply a vector or a column, or since SciPy 1.18 a stack of vectors (..., dim)."""
        x, dim = numbers("the vector", vector), self._q.dim
        if x.size == dim:
            return self._multiply_one(transpose, x.reshape(dim)).reshape(x.shape)
        products = [self._multiply_one(transpose, row) for row in x.reshape(-1, dim)]
        return np.reshape(products, x.shape)

    def _multiply_one(self, transpose: bool, x: Array) -> Array:
        q = self._conjugate_q if transpose else self._q
        y = q.reduce_loads(self._on_open_mesh(transpose, q.prolong(x)))
        y = y.astype(np.result_type(self.dtype, 1j if np.iscomplexobj(x) else 1.0), copy=False)
        y[self._fixed] = x[self._fixed]
        return y

    def __copy__(self) -> MatrixFreeOperator:
        return self

    def __deepcopy__(self, memo: Any) -> MatrixFreeOperator:
        return self  # It never changes.

    def __reduce__(self) -> NoReturn:
        raise TypeError("an operator cannot be pickled: pickle its space, and make it again")

    def _matvec(self, x: Any) -> Array:
        return self._multiply(False, x)

    def _rmatvec(self, x: Any) -> Array:
        return self._multiply(True, np.conj(x)).conj()

    def diagonal(self) -> Array:
        """Compute the diagonal, for Jacobi's preconditioner, at the cost of a few products.

        Returns
        -------
        ndarray, shape (dim,)
        """
        entries = self._real_part.diagonal().astype(self.dtype, copy=False)
        if not self._imaginary_part.is_zero:
            entries += 1j * self._imaginary_part.diagonal()
        entries = self._q.reduce_diagonal(entries)
        for dofs, couplings in self._self_couplings:
            np.add.at(entries, dofs, couplings)
        entries[self._fixed] = 1
        return entries


def _checked_dofs(fixed: Any, dim: int) -> Array:
    """Check a list of DOFs, or a truth value for each."""
    try:
        dofs = np.asarray([] if fixed is None else fixed)
    except ValueError:
        dofs = np.asarray(fixed, object)
    if dofs.dtype == bool and dofs.shape == (dim,):
        return np.flatnonzero(dofs)
    if dofs.ndim != 1 or (dofs.size and dofs.dtype.kind not in "iu"):
        raise InvalidArgument(
            f"fixed must list DOF numbers, or have a boolean for each of the {dim} DOFs; "
            f"found shape {dofs.shape} and dtype {dofs.dtype}"
        )
    if (is_outside := (dofs < 0) | (dofs >= dim)).any():
        raise InvalidArgument(
            f"fixed has the DOF {dofs[is_outside][0]}, but DOFs are from 0 to {dim - 1}"
        )
    return distinct(dofs).astype(np.intp)


def _check_size(
    space: SpaceCore, regions: list[Region], reals: np.dtype[Any], threads: int
) -> None:
    if space.dim >= 2**31:
        raise TooLarge(f"an operator can have up to 2³¹ rows, and this one has {space.dim:,}")
    size = threads * space.dim * reals.itemsize
    for region in regions:
        each = reals.itemsize * region.numbers_per_cell() + 4 * region.part.element.dim
        size += len(region.cells) * each
    check_memory("the operator", size)
