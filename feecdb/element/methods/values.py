"""Values of the basis: at any points, at quadrature points, and on faces."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from feecdb.arrays import Array, as_dofs, as_points, chunks, doubles
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import compound
from feecdb.calculus.quadrature import quadrature
from feecdb.element import maps
from feecdb.element.table import Table, stored_table
from feecdb.errors import InvalidArgument, whole_number
from feecdb.memory import check_memory
from feecdb.naming.table_sizes import has_dense_table

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from feecdb.element.element import Element


#: For more functions than this, one table of the basis is cheaper than a sum for each.
_FEW_FUNCTIONS = 16


def tabulate(
    self: Element, points: ArrayLike, derivatives: int = 0, *, out: Array | None = None
) -> Array:
    """Evaluate the basis and its partial derivatives.

    Parameters
    ----------
    points : array_like, shape (m, n)
        float32 points give a float32 table; all others give float64.
    derivatives : int
        The highest order. They are sorted by total order, in 3D as 000, 100, 010, 001, 200, 110, ….
    out : ndarray, optional
        A C-contiguous array of the result's shape and dtype, to be filled.

    Returns
    -------
    ndarray, shape (C(n + derivatives, n), m, dim, components)
        At the pyramid's apex, the limit from the centre of the base. If that is infinite, as
        for derivatives of 1-forms and 2-forms, `InvalidArgument` is raised.
    """
    kernel = self._core.values_kernel
    if out is None and (table := kernel.try_tabulate(derivatives, points)) is not None:
        return table
    x = as_points(points, self.n)
    derivatives = whole_number("derivatives", derivatives)
    shape = math.comb(self.n + derivatives, self.n), len(x), self.dim, len(self.components)
    if out is None:
        out = _allocate(shape, x.dtype)
    else:
        x = _check_out(out, shape, x)
    derivatives, nonzero = _nonzero_orders(self, derivatives, out)
    _fill(partial(kernel.tabulate, derivatives), x, nonzero)
    return out


def _nonzero_orders(self: Element, derivatives: int, out: Array) -> tuple[int, Array]:
    """Set the derivatives past `max_degree` to zero, and return what is left to fill."""
    is_rational = self.max_degree > 0 and not chart_of(self.cell).is_polynomial
    if derivatives <= self.max_degree or is_rational:
        return derivatives, out
    count = math.comb(self.n + self.max_degree, self.n)
    out[count:] = 0
    return self.max_degree, out[:count]


def tabulate_d(self: Element, points: ArrayLike) -> Array:
    """Evaluate the exterior derivative of the basis.

    Parameters
    ----------
    points : array_like, shape (m, n)

    Returns
    -------
    ndarray, shape (m, dim, C(n, k + 1))
    """
    x = as_points(points, self.n)
    out = _allocate((len(x), self.dim, math.comb(self.n, self.k + 1)), x.dtype)
    _fill(self._core.d_kernel.tabulate_d, x, out)
    return out


def evaluate(self: Element, dofs: ArrayLike, points: ArrayLike, derivatives: int = 0) -> Array:
    """Evaluate Σ_i dofs[i] φ_i without forming the table of the basis.

    Parameters
    ----------
    dofs : array_like, shape (dim,) or (dim, functions)
        Real or complex.
    points : array_like, shape (m, n)
    derivatives : int
        As for `tabulate`.

    Returns
    -------
    ndarray, shape (derivative, m, components) or (derivative, m, functions, components)
    """
    x, values = as_points(points, self.n), as_dofs(dofs, self.dim)
    derivatives = whole_number("derivatives", derivatives)
    columns = values.reshape(self.dim, -1)
    shape = math.comb(self.n + derivatives, self.n), len(x), columns.shape[1]
    out = _allocate((*shape, len(self.components)), np.result_type(x, values))
    derivatives, nonzero = _nonzero_orders(self, derivatives, out)
    _evaluate(self, columns.real, derivatives, doubles(x), nonzero.real)
    if np.iscomplexobj(values):
        _evaluate(self, columns.imag, derivatives, doubles(x), nonzero.imag)
    return out if values.ndim == 2 else out[:, :, 0]


def _evaluate(self: Element, columns: Array, derivatives: int, points: Array, out: Array) -> None:
    """Fill `out` (derivative, point, function, component) from real DOFs (DOF, function)."""
    if columns.shape[1] > _FEW_FUNCTIONS:
        entries_a_point = len(out) * self.dim * len(self.components)
        for chunk in chunks(len(points), 2**19 // entries_a_point):
            out[:, chunk] = columns.T @ self.tabulate(points[chunk], derivatives)
        return
    values = np.empty((len(out), len(points), len(self.components)))
    for function, dofs in enumerate(columns.T):
        self._core.function_kernel.evaluate(doubles(dofs), derivatives, points, values)
        out[:, :, function] = values


def table(self: Element, degree: int | None = None, rule: str = "gauss") -> Table:
    """Give the basis and its d at quadrature points, computed once and stored.

    Parameters
    ----------
    degree : int, optional
        The rule's degree. The default is exact for the mass matrix, and for Lobatto one lower.
    rule : {"gauss", "compact", "lobatto"}
        As for `feecdb.quadrature`.

    Returns
    -------
    Table
        With ``points`` (m, n), ``weights`` (m,), ``values`` (m, dim, components) and
        ``d`` (m, dim, C(n, k + 1)).
    """
    chosen = self._core.rule(degree, rule)
    if chosen in self._core.tables:
        return self._core.tables[chosen]
    attributes, arrays = self._core.record
    if chosen != (attributes.get("table_degree"), "gauss"):
        arrays = self._core.table_source(self, chosen)
    table = stored_table(self, chosen, arrays)
    if has_dense_table(self, chosen.gauss_degree):
        self._core.tables[chosen] = table
    return table


def tabulate_trace(self: Element, face: int | Sequence[int], points: ArrayLike) -> Array:
    """Evaluate the trace of the basis on a face of dimension d, in the face's coordinates.

    The trace is the value in H¹, the tangential component in H(curl), and the normal one in H(div).

    Parameters
    ----------
    face : int or tuple of int
        A facet's number, or any face's vertices.
    points : array_like, shape (m, d)
        On ``cell.face_shape(face)``.

    Returns
    -------
    ndarray, shape (m, dim, C(d, k))
    """
    origin, axes = self.cell.face_map(face)
    t = as_points(points, axes.shape[1])
    values = self.tabulate((origin + t @ axes.T).astype(t.dtype))[0]
    return maps.transform(values, compound(axes, self.k))


def trace_table(
    self: Element, face: int | Sequence[int], degree: int | None = None, rule: str = "gauss"
) -> Table:
    """Give the trace of the basis and its d at quadrature points of a face of dimension d.

    Parameters
    ----------
    face : int or tuple of int
        A facet's number, or any face's vertices.
    degree, rule
        As for `table`.

    Returns
    -------
    Table
        In the face's coordinates: ``points`` (m, d), ``weights`` (m,),
        ``values`` (m, dim, C(d, k)) and ``d`` (m, dim, C(d, k + 1)).
    """
    chosen = self._core.rule(degree, rule)
    origin, axes = self.cell.face_map(face)
    points, weights = quadrature(self.cell.face_shape(face), *chosen)
    d = self.tabulate_d(origin + points @ axes.T) @ compound(axes, self.k + 1)
    values = self.tabulate_trace(face, points)
    arrays = {"points": points, "weights": weights, "values": values, "d": d}
    return Table(chosen.degree, arrays.__getitem__)


def _fill(tabulate: Callable[[Array, Array], None], points: Array, out: Array) -> None:
    """Have a kernel fill `out` (..., point, DOF, component), which it can do only in doubles."""
    if out.dtype == np.float64:
        tabulate(doubles(points), out)
        return
    for chunk in chunks(len(points), 2**17 * len(points) // (out.size or 1)):
        rounded = out[..., chunk, :, :]
        table = np.empty(rounded.shape)
        tabulate(doubles(points[chunk]), table)
        rounded[...] = table


def _allocate(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    if shape[0] * (shape[1] or 1) > 64:
        check_memory(f"a table of shape {shape}", math.prod(filter(None, shape)) * dtype.itemsize)
    return np.empty(shape, dtype)


def _check_out(out: Array, shape: tuple[int, ...], points: Array) -> Array:
    """Check an array to be filled, and return points that filling it cannot change."""
    if not isinstance(out, np.ndarray):
        raise InvalidArgument(f"out must be a NumPy array, found {type(out).__name__}")
    if out.shape != shape or out.dtype != points.dtype:
        raise InvalidArgument(
            f"out must have shape {shape} and dtype {points.dtype}, "
            f"found {out.shape} and {out.dtype}"
        )
    if not out.flags.carray:
        raise InvalidArgument("out must be writable and C-contiguous")
    return points.copy() if np.may_share_memory(points, out) else points
