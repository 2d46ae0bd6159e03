"""The exact basis, and the linear maps on it: the DOFs, d and the mass matrix."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.charts import chart_of
from feecdb.element import maps
from feecdb.element.core import core_of
from feecdb.errors import InvalidArgument, whole_number

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array

    from feecdb.element.element import Element


def basis(self: Element, indices: Sequence[int] | None = None) -> tuple[tuple[Any, ...], ...]:
    """Give the exact basis.

    Parameters
    ----------
    indices : sequence of int, optional
        The numbers of the functions wanted; by default all.

    Returns
    -------
    tuple of tuple of sympy.Poly
        For each DOF, one polynomial per component, in x, y, z or, for n > 3, in x0, x1, ….
        On the pyramid they are SymPy expressions, with powers of 1 − z as denominators.
        Irrational coefficients are rounded once.
    """
    from feecdb.element.symbolic import basis

    if indices is not None and not np.iterable(indices):
        raise InvalidArgument(f"indices must be a list of DOF numbers, found {indices!r}")
    chosen = range(self.dim) if indices is None else indices
    return basis(self._core.record, [whole_number("a DOF", i, 0, self.dim - 1) for i in chosen])


def coefficients(self: Element) -> csr_array:
    """Give the expansion of the basis in orthogonal polynomials (`modes`), correctly rounded.

    Returns
    -------
    csr_array, shape (dim, components × modes)
    """
    return _read_csr(self._core.expanded, "parts/0/coefficients")


def dof_matrix(self: Element) -> csr_array:
    """Give the DOFs of the `modes` in each component: ``dof_matrix @ coefficients.T`` is I.

    Returns
    -------
    csr_array, shape (dim, components × modes)
    """
    return _read_csr(self._core.expanded, "parts/0/dof_matrix")


def derivative_matrix(self: Element, target: Element | None = None) -> csr_array:
    """Give the discrete gradient, curl or divergence: the map from DOFs of u to DOFs of du.

    Each entry is correctly rounded.

    Parameters
    ----------
    target : Element, optional
        Any element of (k+1)-forms on this cell that contains du. The default is the next in the
        complex, ``key.next()``, in the same variant if that exists, and otherwise, as for the
        vectors of ``"equispaced"``, in ``"moments"``. For n-forms it is the zero space. A defined
        element has no next space.

    Returns
    -------
    csr_array, shape (target.dim, dim)
    """
    if target is not None and not isinstance(target, type(self)):
        raise InvalidArgument(f"the target must be an element, found {target!r}")
    if target is None and self.k < self.n and self._core.record.attributes["d_target"] == "none":
        raise InvalidArgument(
            f"{self.key} has no next space: give derivative_matrix a target that contains du"
        )
    if target is None or self._core.record.maps_to(core_of(target).record):
        return _read_csr(self._core.record.arrays, "d")
    from feecdb.exact.stored import derivative_between

    return _read_csr(derivative_between(self._core.record, core_of(target).record), "d")


def mass_matrix(self: Element, jacobian: ArrayLike | None = None) -> csr_array:
    """Give the L² inner products of the basis.

    Parameters
    ----------
    jacobian : array_like, shape (m, n), optional
        Push the basis forward to the cell's image under this affine map; m ≥ n.

    Returns
    -------
    csr_array, shape (dim, dim)
    """
    from feecdb.element import sparse

    matrix = maps.as_jacobians(np.eye(self.n) if jacobian is None else jacobian, self.n)
    if matrix.ndim != 2:
        raise InvalidArgument(f"jacobian must have shape (m, {self.n}), found {matrix.shape}")
    if not chart_of(self.cell).is_polynomial:
        table = self.table()
        return sparse.mass_by_quadrature(self._core.mapped_as, table.weights, table.values, matrix)
    mass = sparse.mass_matrix(
        self.cell, self._core.mapped_as, self.modes, self.coefficients(), matrix
    )
    return mass if self._core.record.fact("exact") else sparse.without_cancelled_products(mass)


def transfer_matrix(
    self: Element, target: Element | None = None, child: ArrayLike | None = None
) -> csr_array:
    """Give the interpolation into another element, for multigrid or hanging-node constraints.

    Each entry is correctly rounded, so zeros are exact and are not stored. Only for a child of the
    pyramid is quadrature used, since there the entries are transcendental.

    Parameters
    ----------
    target : Element, optional
        Any element with the same cell and k. The default is this one.
    child : array_like, shape (vertices, n), optional
        The vertices, in reference coordinates and order, of an affine image of the cell. u is
        pulled back to it.

    Returns
    -------
    csr_array, shape (target.dim, dim)
    """
    from feecdb.element import transfer

    target = self if target is None else target
    if not isinstance(target, type(self)) or (target.cell, target.k) != (self.cell, self.k):
        raise InvalidArgument(
            f"the target must be an element of {self.k}-forms on the {self.cell.name}, "
            f"found {target!r}"
        )
    corners = transfer.child_corners(self.cell, child)
    is_whole = np.array_equal(corners, transfer.child_corners(self.cell, None))
    if not is_whole and not chart_of(self.cell).is_polynomial:
        interpolator = core_of(target).interpolator(self.r + transfer.RATIONAL_MARGIN)
        return transfer.by_quadrature(self, interpolator, corners)
    if is_whole and transfer.is_lowest_order_part(self, target):
        return transfer.lowest_order_inclusion(target)
    from feecdb.exact.transfer import transfer as exact_transfer

    return _read_csr(exact_transfer(self._core.record, core_of(target).record, corners), "transfer")


def interpolate(self: Element, f: Any, degree: int | None = None) -> Array:
    """Interpolate a form, and give its DOFs. Unless the element is nodal, this commutes with d.

    Parameters
    ----------
    f : callable or SymPy expressions
        Maps points (m, n) to real or complex values (m, components). Or one expression for
        each component, in x, y, z, w or x0, x1, ….
    degree : int, optional
        The total degree of f up to which the moments are exact. The default covers the
        element's complex, and a SymPy polynomial's own degree.

    Returns
    -------
    ndarray, shape (dim,)
    """
    from feecdb.element.user_functions import user_function

    f, own_degree = user_function(f, self.n)
    if degree is None and own_degree > self._core.record.interpolation_degree:
        degree = own_degree
    interpolator = self._core.interpolator(degree)
    return interpolator.apply(f(interpolator.points.copy()))


def interpolation(self: Element, degree: int | None = None) -> tuple[Array, csr_array]:
    """Give the interpolation points and matrix: the DOFs of f are ``matrix @ f(points).ravel()``.

    Parameters
    ----------
    degree : int, optional
        As for `interpolate`.

    Returns
    -------
    points : ndarray, shape (m, n)
    matrix : csr_array, shape (dim, m × components)
        Column p × components + c is for component c at point p.
    """
    interpolator = self._core.interpolator(degree)
    return interpolator.points.copy(), interpolator.matrix()


def _read_csr(arrays: Mapping[str, Array], name: str) -> csr_array:
    from feecdb.element.sparse import read_csr

    return read_csr(arrays, name)
