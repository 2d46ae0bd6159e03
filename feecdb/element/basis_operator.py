"""The matrix B from DOFs to values at quadrature points, applied to many cells at once."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from feecdb.arrays import Array, frozen, numbers
from feecdb.calculus.quadrature import ProductRule, quadrature
from feecdb.element.batch_kernels import QUANTITIES, check_tables, open_basis, real_type
from feecdb.element.vertex_ids import as_int64, as_vertex_ids, check_distinct
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from feecdb.element.element import Element


class BasisOperator:
    """B and Bᵀ on a batch of cells, by sum factorisation. `Element.basis_operator` makes one.

    Values are on the reference cell, and have no weights. They have the axes (cell, point,
    component), or for first derivatives (cell, point, direction, component).

    Attributes
    ----------
    points : ndarray, shape (points, n)
    weights : ndarray, shape (points,)
    """

    def __init__(self, element: Element, quantity: str, rule: ProductRule, dtype: Any) -> None:
        if not isinstance(quantity, str) or quantity not in QUANTITIES:
            names = ", ".join(map(repr, QUANTITIES))
            raise InvalidArgument(f"quantity must be one of {names}, found {quantity!r}")
        self.points, self.weights = map(frozen, quadrature(element.cell, *rule))
        self._element, self._reals = element, real_type(dtype)
        width = math.comb(element.n, element.k + (quantity == "d"))
        directions = (element.n,) if quantity == "derivatives" else ()
        self._value_shape = len(self.points), *directions, width
        check_tables(element, math.prod(self._value_shape))
        self._kernel = open_basis(element, quantity, rule, self._reals)
        self._arguments = element, quantity, rule, self._reals

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def apply(self, dofs: ArrayLike, vertex_ids: ArrayLike | None = None) -> Array:
        """Evaluate one function on each cell: B Tᵀ.

        Parameters
        ----------
        dofs : array_like, shape (cells, dim)
        vertex_ids : array_like of int, shape (cells, vertices), optional
            Give these if the DOFs are global ones, to apply the DOF transformation too.

        Returns
        -------
        ndarray, shape (cells, points, components) or (cells, points, n, components)
        """
        source = _checked("dofs", dofs, (self._element.dim,))
        return self._multiply(False, source, vertex_ids, self._value_shape)

    def apply_transpose(self, values: ArrayLike, vertex_ids: ArrayLike | None = None) -> Array:
        """Apply T Bᵀ. If the values include the `weights`, this integrates against the basis.

        Parameters
        ----------
        values : array_like
            With the shape that `apply` returns.
        vertex_ids : array_like of int, shape (cells, vertices), optional

        Returns
        -------
        ndarray, shape (cells, dim)
        """
        source = _checked("values", values, self._value_shape)
        return self._multiply(True, source, vertex_ids, (self._element.dim,))

    def _multiply(
        self, transpose: bool, source: Array, vertex_ids: Any, shape: tuple[int, ...]
    ) -> Array:
        if np.iscomplexobj(source):
            real = self._multiply(transpose, source.real, vertex_ids, shape)
            return real + 1j * self._multiply(transpose, source.imag, vertex_ids, shape)
        ids = None if vertex_ids is None else self._checked_ids(vertex_ids, len(source))
        check_memory("the result", len(source) * math.prod(shape) * self._reals.itemsize)
        out = np.empty((len(source), *shape), self._reals)
        source = np.require(source, self._reals, ["C", "A"])
        self._kernel.apply(transpose, ids, _flat_numbers(source), _flat_numbers(out))
        return out

    def _checked_ids(self, vertex_ids: Any, count: int) -> Array:
        ids = as_vertex_ids(vertex_ids, self._element.cell, 2)
        if len(ids) != count:
            raise InvalidArgument(f"there are {count} cells, but vertex numbers for {len(ids)}")
        check_distinct(ids)
        return as_int64(ids)


def _checked(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    array = numbers(name, value)
    if array.shape[1:] != shape:
        expected = ", ".join(map(str, shape))
        raise InvalidArgument(f"{name} must have shape (cells, {expected}), found {array.shape}")
    return array


def _flat_numbers(array: Array) -> Array:
    """View the directions and components at a point as one axis."""
    if array.ndim < 4:
        return array
    cells, points, directions, components = array.shape
    return array.reshape(cells, points, directions * components)
