"""What a matrix-free operator is built from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from feecdb.element.basis_operator import BasisOperator
from feecdb.element.core import core_of
from feecdb.element.tensor_factors import TensorFactors

if TYPE_CHECKING:
    from feecdb.element.element import Element


def basis_operator(
    self: Element,
    quantity: str = "values",
    degree: int | Sequence[int] | None = None,
    rule: str = "compact",
    *,
    dtype: Any = float,
) -> BasisOperator:
    """Give the map B from the DOFs of many cells to values at quadrature points, and Bᵀ.

    Parameters
    ----------
    quantity : {"values", "d", "derivatives"}
        The form, its exterior derivative, or all first derivatives of its components.
    degree : int, or one for each factor of the cell, optional
        The quadrature degree. The default is that of `table`, and for a product of unequal degrees
        lower in the factors that need less.
    rule : {"compact", "gauss", "lobatto"}
    dtype : {float64, float32}
        The precision of the arithmetic and of the results.

    Returns
    -------
    BasisOperator
    """
    return BasisOperator(self, quantity, core_of(self).product_rule(degree, rule), dtype)


def tensor_factors(self: Element) -> TensorFactors:
    """Give the factors of a tensor-product basis, and each DOF's place in them.

    Returns
    -------
    TensorFactors
    """
    return TensorFactors(core_of(self).record)
