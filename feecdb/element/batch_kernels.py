"""The inner loops on batches of cells: the C library's if it was compiled, and else NumPy's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, cube
from feecdb.calculus.quadrature import RULES, ProductRule, check_degrees
from feecdb.element.core import core_of
from feecdb.element.kernel import MOST_DIMENSIONS, native_module
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory

if TYPE_CHECKING:
    from feecdb.element.element import Element

#: What B gives, in the order of FEECDB_U, FEECDB_DU and FEECDB_DERIVATIVES.
QUANTITIES = ("values", "d", "derivatives")
#: The cells in the widest batch of the C library. Counts that it divides leave no lane idle.
FULL_BATCH = 32


class BasisKernel(Protocol):
    """``feecdb_apply_basis`` and its transpose, on contiguous arrays of one precision."""

    def apply(self, transpose: bool, vertex_ids: Array | None, source: Array, out: Array) -> None:
        """Take DOFs (cell, DOF) to values (cell, point, number), or with `transpose` back."""


class OperatorKernel(Protocol):
    """A ``feecdb_operator``, on contiguous arrays.

    The geometry is Jacobians (cell, 1 or point, m, n), or in `add_cells` it may be the vertices
    (cell, vertex, m) of straight cells. A coefficient acts on components, is real, and has the axes
    (1 or cell, 1 or point, s, s), with s = 1 for a scalar. None leaves its term out.
    """

    def add_cells(
        self,
        geometry: Array,
        vertex_ids: Array,
        mass: Array | None,
        stiffness: Array | None,
        dofs: Array,
    ) -> float:
        """Take in cells with their DOF map (cell, DOF), in which −1 leaves a DOF out.

        In single precision, give the largest entry of their D, for `check_single_precision`.
        """

    def matrices(
        self,
        geometry: Array,
        vertex_ids: Array,
        mass: Array | None,
        stiffness: Array | None,
        out: Array,
    ) -> None:
        """Fill `out` (cell, DOF, DOF) with the oriented matrices of cells that are not kept."""

    def apply(self, transpose: bool, x: Array, y: Array) -> None:
        """Add A x, or Aᵀ x, to y."""

    def diagonal(self, y: Array) -> None:
        """Add the diagonal of A to y."""


def real_type(dtype: Any) -> np.dtype[Any]:
    """Check a user's dtype, and give the real one of the same precision."""
    try:
        checked = np.dtype(dtype)
    except TypeError:
        checked = np.dtype(object)
    if checked.char not in "fdFD":
        raise InvalidArgument(
            f"dtype must be float32, float64, complex64 or complex128, found {dtype!r}"
        )
    return np.finfo(checked).dtype


def check_single_precision(largest: float) -> None:
    """Refuse an operator by the largest entry of its D, with the bounds of the C library.

    Sums of products must not overflow, and entries that matter beside it must not underflow.
    """
    single = np.finfo(np.float32)
    if largest and not float(single.tiny / single.eps) <= largest <= float(single.max * single.eps):
        raise InvalidArgument(
            f"the coefficients times the cells' sizes are about {largest:.0e}, which single "
            "precision cannot hold: scale the problem, or use double precision"
        )


def check_tables(element: Element, rows: int, *, is_dense: bool = False) -> None:
    """Refuse a B with so many rows if its tables and one batch of values would not fit.

    Cell matrices need a dense table besides, which `is_dense` asks for.
    """
    is_product = core_of(element).record.arrays["product/parts"].shape[1] > 1
    # Without factors, B is held by components, as one matrix, and packed for each direction.
    copies = is_dense + (0 if is_product and native_module() else 4)
    check_memory(f"the tables of {element.key}", 8 * rows * (FULL_BATCH + copies * element.dim))


def computes_geometry(cell: Cell, m: int) -> bool:
    """Tell whether an operator that is given such cells' vertices stores no D at their points."""
    return bool(native_module()) and m == 3 and cell in (cube(3), Cell((2, 1)))


def _degrees_by_axis(element: Element, rule: ProductRule) -> Array:
    degrees = check_degrees(element.cell, rule.degree)  # A pickle may hold just one.
    return np.repeat(degrees, element.cell.factors).astype(np.int32)


def open_basis(
    element: Element, quantity: str, rule: ProductRule, reals: np.dtype[Any]
) -> BasisKernel:
    """Prepare B for one of `QUANTITIES`."""
    if not (native := native_module()):
        from feecdb.element.numpy_batches import NumpyBasis

        return NumpyBasis(element, quantity, rule, reals)
    kernel: BasisKernel = native.Basis(
        kernel=core_of(element).batch_kernel,
        rule=RULES.index(rule.kind),
        degrees=_degrees_by_axis(element, rule),
        quantity=QUANTITIES.index(quantity),
        is_single=bool(reals == np.float32),
    )
    return kernel


def open_operator(
    element: Element, m: int, rule: ProductRule, reals: np.dtype[Any], size: int
) -> OperatorKernel:
    """Start an operator of `size` rows, for cells in m dimensions."""
    if not (native := native_module()) or m > MOST_DIMENSIONS:
        from feecdb.element.numpy_batches import NumpyOperator

        return NumpyOperator(element, rule, reals)
    kernel: OperatorKernel = native.Operator(
        kernel=core_of(element).batch_kernel,
        rule=RULES.index(rule.kind),
        degrees=_degrees_by_axis(element, rule),
        is_single=bool(reals == np.float32),
        size=size,
    )
    return kernel
