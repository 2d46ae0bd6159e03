"""The element: a record with methods. Each method checks its arguments and calls a neighbour.

SciPy, SymPy and FLINT are imported inside the methods that need them, so that a look-up and a
tabulation load none of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from feecdb.arrays import Array, as_points, check_memory, frozen, numbers
from feecdb.cells import Cell, face_shapes
from feecdb.element import maps
from feecdb.element.modal import ModalBasis
from feecdb.element.product import ProductBasis, read_basis
from feecdb.element.table import Table, stored_table, table_arrays
from feecdb.errors import InvalidArgument, require, whole_number
from feecdb.gauss import check_degree, quadrature
from feecdb.indices import alternators, compound
from feecdb.keys import Key
from feecdb.record import Record

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array

    from feecdb.element.interpolation import Interpolator
    from feecdb.element.orientation import Orientation

#: Gives the arrays of a table of some degree, and may keep them in a store.
TableSource = Callable[["Element", int], Mapping[str, Array]]


class Element:
    """A finite element of differential forms, from `feecdb.get`, `named` or `load`.

    Elements are immutable, hashable and picklable, and equal if their keys are.

    Attributes
    ----------
    family : str
    n, k, r : int
        The dimension, the form degree and the polynomial degree.
    key : Key
        The named tuple (family, n, k, r).
    dim : int
        The number of DOFs.
    max_degree : int
        The highest total degree; above r for the families on cubes and prisms.
    cell : Cell
    components : tuple of tuple of int
        The σ of each component's alternator dx^σ.
    proxy : {"curl", "div", None}
        The vector proxy that methods use if they are given none.
    sobolev : str
        ``"H1"``, ``"H(curl)"``, ``"H(div)"``, ``"L2"``, or else such as ``"HLambda2"``.
    fingerprint : str
        SHA-256 of the exact content, the same on every machine.
    """

    family: str
    n: int
    k: int
    r: int
    key: Key
    dim: int
    max_degree: int
    cell: Cell
    components: tuple[tuple[int, ...], ...]
    proxy: str | None
    sobolev: str
    fingerprint: str
    _record: Record
    _table_source: TableSource
    _tables: dict[int, Table]

    def __init__(
        self, record: Record, table_source: TableSource = table_arrays, proxy: str | None = None
    ) -> None:
        key = record.key
        vars(self).update(
            key._asdict(),
            key=key,
            cell=key.cell,
            components=alternators(key.n, key.k),
            proxy=proxy or next(iter(maps.allowed_proxies(key.n, key.k)), None),
            _record=record,
            _table_source=table_source,
            _tables={},
        )
        for name in ("dim", "max_degree", "sobolev", "fingerprint"):
            vars(self)[name] = record.attributes[name]

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"an element is immutable: cannot change {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name)

    def __eq__(self, other: object) -> bool:
        return self.key == other.key if isinstance(other, Element) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        # The copy must work where the store is out of reach, and tables are quick to redo.
        attributes, arrays = self._record
        kept = {name: arrays[name] for name in arrays if not name.startswith(("tables", "interp"))}
        attributes = {name: value for name, value in attributes.items() if name != "table_degree"}
        return Element, (Record(attributes, kept), table_arrays, self.proxy)

    def __repr__(self) -> str:
        return f"<Element {self.key}: {self.dim} DOFs, {self.sobolev} on the {self.cell.name}>"

    def _repr_html_(self) -> str:
        from feecdb.pictures.notebook import as_html

        return as_html(self)

    def _with_proxy(self, proxy: str | None) -> Element:
        return (
            self
            if proxy in (None, self.proxy)
            else Element(self._record, self._table_source, proxy)
        )

    @cached_property
    def face_dofs(self) -> tuple[tuple[range, ...], ...]:
        """``face_dofs[d][i]`` holds the numbers of the DOFs on ``cell.faces(d)[i]``."""
        offsets = self._record.arrays["faces/dof_offsets"].tolist()
        ranges = map(range, offsets, offsets[1:])
        return tuple(tuple(next(ranges) for _ in self.cell.faces(d)) for d in range(self.n + 1))

    def _face_of_dof(self, number: int) -> tuple[int, ...]:
        offsets = self._record.arrays["faces/dof_offsets"]
        return list(face_shapes(self.cell))[offsets.searchsorted(number, "right") - 1]

    # Values

    @cached_property
    def _basis(self) -> ModalBasis | ProductBasis:
        return read_basis(self._record.arrays, self.cell, self.k)

    def tabulate(
        self, points: ArrayLike, derivatives: int = 0, *, out: Array | None = None
    ) -> Array:
        """Evaluate the basis and its partial derivatives.

        Parameters
        ----------
        points : array_like, shape (m, n)
            float32 points give a float32 table; all others give float64.
        derivatives : int
            The highest order. They come by total order, in 3D as 000, 100, 010, 001, 200, 110, ….
        out : ndarray, optional
            A C-contiguous array of the result's shape and dtype, to be filled.

        Returns
        -------
        ndarray, shape (C(n + derivatives, n), m, dim, components)
        """
        x = as_points(points, self.n)
        if type(derivatives) is not int or derivatives < 0:
            derivatives = whole_number("derivatives", derivatives)
        shape = math.comb(self.n + derivatives, self.n), len(x), self.dim, len(self.components)
        if out is None:
            out = _allocate(shape, x.dtype)
        else:
            x = _check_out(out, shape, x)
        self._basis.tabulate(x, *self._nonzero_orders(derivatives, out))
        return out

    def _nonzero_orders(self, derivatives: int, out: Array) -> tuple[int, Array]:
        """Set the derivatives past `max_degree` to zero, and return what is left to fill."""
        if derivatives <= self.max_degree:
            return derivatives, out
        count = math.comb(self.n + self.max_degree, self.n)
        out[count:] = 0
        return self.max_degree, out[:count]

    def tabulate_d(self, points: ArrayLike) -> Array:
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
        self._basis.tabulate_d(x, out)
        return out

    def evaluate(self, dofs: ArrayLike, points: ArrayLike, derivatives: int = 0) -> Array:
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
        x, values = as_points(points, self.n), numbers("dofs", dofs)
        derivatives = whole_number("derivatives", derivatives)
        if values.ndim not in (1, 2) or len(values) != self.dim:
            raise InvalidArgument(
                f"dofs must have shape ({self.dim},) or ({self.dim}, functions), "
                f"found {values.shape}"
            )
        columns = values.reshape(self.dim, -1)
        shape = math.comb(self.n + derivatives, self.n), len(x), columns.shape[1]
        out = _allocate((*shape, len(self.components)), np.result_type(x, values))
        if out.size:
            self._basis.evaluate(columns, x, *self._nonzero_orders(derivatives, out))
        return out if values.ndim == 2 else out[:, :, 0]

    def table(self, degree: int | None = None) -> Table:
        """Give the basis and its d at quadrature points, computed once and stored.

        Parameters
        ----------
        degree : int, optional
            The rule's degree. The default is exact for the mass matrix.

        Returns
        -------
        Table
            With ``points`` (m, n), ``weights`` (m,), ``values`` (m, dim, components) and
            ``d`` (m, dim, C(n, k + 1)).
        """
        degree = self._rule_degree(degree)
        if degree in self._tables:
            return self._tables[degree]
        attributes, arrays = self._record
        if degree != attributes.get("table_degree"):
            arrays = self._table_source(self, degree)
        table = stored_table(self, degree, arrays)
        if self.key.has_dense_table(degree):
            self._tables[degree] = table
        return table

    def _rule_degree(self, degree: int | None) -> int:
        default: int = 2 * self._record.attributes["factor_degree"]
        return default if degree is None else check_degree(degree)

    # Traces

    def tabulate_trace(self, face: int | Sequence[int], points: ArrayLike) -> Array:
        """Evaluate the trace of the basis on a face of dimension d, in the face's coordinates.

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
        origin, axes = self.cell.face_map(self._face(face))
        t = as_points(points, axes.shape[1])
        values = self.tabulate((origin + t @ axes.T).astype(t.dtype))[0]
        return maps.transform(values, compound(axes, self.k))

    def trace_table(self, face: int | Sequence[int], degree: int | None = None) -> Table:
        """Give the trace of the basis and its d at quadrature points of a face of dimension d.

        Parameters
        ----------
        face : int or tuple of int
            A facet's number, or any face's vertices.
        degree : int, optional
            As for `table`.

        Returns
        -------
        Table
            In the face's coordinates: ``points`` (m, d), ``weights`` (m,),
            ``values`` (m, dim, C(d, k)) and ``d`` (m, dim, C(d, k + 1)).
        """
        face, degree = self._face(face), self._rule_degree(degree)
        origin, axes = self.cell.face_map(face)
        points, weights = quadrature(self.cell.face_shape(face), degree)
        d = self.tabulate_d(origin + points @ axes.T) @ compound(axes, self.k + 1)
        values = self.tabulate_trace(face, points)
        arrays = {"points": points, "weights": weights, "values": values, "d": d}
        return Table(degree, arrays.__getitem__)

    def _face(self, face: int | Sequence[int]) -> Sequence[int]:
        if isinstance(face, (Sequence, np.ndarray)):
            return face
        facets = self.cell.faces(self.n - 1)
        return facets[whole_number("a facet's number", face, 0, len(facets) - 1)]

    # Exact data

    def basis(self, dofs: Sequence[int] | None = None) -> tuple[tuple[Any, ...], ...]:
        """Give the exact basis.

        Parameters
        ----------
        dofs : sequence of int, optional
            The functions wanted; by default all.

        Returns
        -------
        tuple of tuple of sympy.Poly
            For each DOF, one polynomial a component, in x, y, z or, for n > 3, in x0, x1, ….
        """
        from feecdb.element.symbolic import basis

        if dofs is not None and not np.iterable(dofs):
            raise InvalidArgument(f"dofs must be a list of DOF numbers, found {dofs!r}")
        chosen = range(self.dim) if dofs is None else dofs
        return basis(self._record, [whole_number("a DOF", i, 0, self.dim - 1) for i in chosen])

    @cached_property
    def _expanded(self) -> Mapping[str, Array]:
        """The arrays ``parts/0/…`` of the whole element, which for a product are multiplied out."""
        if self._record.arrays["product/parts"].shape[1] == 1:
            return self._record.arrays
        from feecdb.exact.stored import as_one_part

        return as_one_part(self._record)

    @property
    def modes(self) -> Array:
        """The exponents of the modes that `coefficients` refers to, shape (modes, n)."""
        return frozen(self._expanded["parts/0/modes"])

    def coefficients(self) -> csr_array:
        """Give the basis in orthogonal modes, each entry the exact one rounded once.

        Returns
        -------
        csr_array, shape (dim, components × modes)
        """
        return _read_csr(self._expanded, "parts/0/coefficients")

    def dof_matrix(self) -> csr_array:
        """Give each DOF of each mode times alternator: ``dof_matrix @ coefficients.T`` is I.

        Returns
        -------
        csr_array, shape (dim, components × modes)
        """
        return _read_csr(self._expanded, "parts/0/dof_matrix")

    def derivative_matrix(self, target: Element | None = None) -> csr_array:
        """Map the DOFs of u to those of du, each entry the exact one rounded once.

        Parameters
        ----------
        target : Element, optional
            Any element of (k+1)-forms on this cell that holds du. The default is the next in the
            complex, ``key.next()``; for n-forms that is the zero space.

        Returns
        -------
        csr_array, shape (target.dim, dim)
        """
        if target is not None and not isinstance(target, Element):
            raise InvalidArgument(f"the target must be an element, found {target!r}")
        if target is None or target.key == self.key.next():
            return _read_csr(self._record.arrays, "d")
        from feecdb.exact.stored import derivative_between

        return _read_csr(derivative_between(self._record, target._record), "d")

    def mass_matrix(self, jacobian: ArrayLike | None = None) -> csr_array:
        """Give the L² inner products of the basis.

        Parameters
        ----------
        jacobian : array_like, shape (m, n), optional
            Push the basis forward to the cell's image under this affine map; m ≥ n.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        from feecdb.element.sparse import mass_matrix

        matrix = maps.as_jacobians(np.eye(self.n) if jacobian is None else jacobian, self.n)
        if matrix.ndim != 2:
            raise InvalidArgument(f"jacobian must have shape (m, {self.n}), found {matrix.shape}")
        return mass_matrix(self.cell, self.k, self.modes, self.coefficients(), matrix)

    # Interpolation

    def interpolate(self, f: Any, degree: int | None = None) -> Array:
        """Apply the DOFs to a form. This projection commutes with d.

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
        from feecdb.element.interpolation import as_callable

        f, degree = as_callable(f, self.n, degree, self.key)
        interpolator = self._interpolator(degree)
        return interpolator.apply(f(interpolator.points.copy()))

    def interpolation(self, degree: int | None = None) -> tuple[Array, csr_array]:
        """Give `interpolate` as data: the DOFs of f are ``matrix @ f(points).ravel()``.

        Parameters
        ----------
        degree : int, optional
            As for `interpolate`.

        Returns
        -------
        points : ndarray, shape (m, n)
        matrix : csr_array, shape (dim, m × components)
        """
        interpolator = self._interpolator(degree)
        return interpolator.points.copy(), interpolator.matrix()

    @cached_property
    def _interpolator(self) -> Callable[[int | None], Interpolator]:
        from feecdb.element.interpolation import interpolators

        return interpolators(self._record)

    # From the reference cell to a mesh

    @cached_property
    def _orientation(self) -> Orientation:
        from feecdb.element.orientation import Orientation

        return Orientation(self._record)

    def orientation(self, vertex_ids: ArrayLike, inverse: bool = False) -> csr_array:
        """Give T, for which Σ_j T[i, j] φ_j is this cell's part of a global basis function.

        Parameters
        ----------
        vertex_ids : array_like of int, shape (vertices,)
            The global numbers of the cell's vertices, in reference order.
        inverse : bool
            Give T⁻¹, which in general is not Tᵀ.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        return self._orientation.matrix(vertex_ids, bool(inverse))

    def apply_orientation(
        self,
        data: ArrayLike,
        vertex_ids: ArrayLike,
        *,
        axis: int = 1,
        inverse: bool = False,
        transpose: bool = False,
    ) -> Array:
        """Multiply many cells' data, each by its own T, T⁻¹, Tᵀ or T⁻ᵀ.

        Parameters
        ----------
        data : array_like, shape (cells, ...)
        vertex_ids : array_like of int, shape (cells, vertices)
        axis : int
            The axis of `data` that runs over the DOFs.
        inverse, transpose : bool
            T takes reference functions to global ones, Tᵀ global DOF values to reference ones,
            and T⁻ᵀ takes those back.

        Returns
        -------
        ndarray
            A new array of the shape of `data`.
        """
        return self._orientation.apply(data, vertex_ids, axis, bool(inverse), bool(transpose))

    def push_forward(self, values: ArrayLike, jacobians: ArrayLike) -> Array:
        """Map values of k-forms from the reference cell to its image in m ≥ n dimensions.

        Parameters
        ----------
        values : array_like, shape (..., DOF, C(n, k)) or (point, C(n, k))
        jacobians : array_like, shape (..., m, n)
            Their leading axes broadcast against the values' axes before DOF: (m, n) serves an
            affine cell, (point, m, n) a curved one, and (cell, 1, m, n) many affine cells.

        Returns
        -------
        ndarray, shape (..., DOF, C(m, k)) or (point, C(m, k))
        """
        matrices = maps.push_forward_matrices(maps.as_jacobians(jacobians, self.n), self.k)
        return maps.transform(values, matrices)

    def pull_back(self, values: ArrayLike, jacobians: ArrayLike) -> Array:
        """Map values of k-forms from the cell's image to the reference cell.

        Parameters
        ----------
        values : array_like, shape (..., DOF, C(m, k)) or (point, C(m, k))
        jacobians : array_like, shape (..., m, n)
            As for `push_forward`.

        Returns
        -------
        ndarray, shape (..., DOF, C(n, k)) or (point, C(n, k))
        """
        return maps.transform(values, compound(maps.as_jacobians(jacobians, self.n), self.k))

    def to_proxy(self, values: ArrayLike, proxy: str | None = None) -> Array:
        """Turn components of forms into vectors.

        Parameters
        ----------
        values : array_like, shape (..., n)
        proxy : {"curl", "div"}, optional
            For k = 1 and k = n − 1. The default is the element's `proxy`.

        Returns
        -------
        ndarray, shape (..., n)
        """
        return maps.transform(values, maps.proxy_matrix(self._proxy(proxy), self.n, self.k))

    def from_proxy(self, vectors: ArrayLike, proxy: str | None = None) -> Array:
        """Turn vectors into components of forms: the inverse of `to_proxy`.

        Parameters
        ----------
        vectors : array_like, shape (..., n)
        proxy : {"curl", "div"}, optional

        Returns
        -------
        ndarray, shape (..., n)
        """
        return maps.transform(vectors, maps.proxy_matrix(self._proxy(proxy), self.n, self.k).T)

    def _proxy(self, proxy: str | None) -> str | None:
        return self.proxy if proxy is None else maps.check_proxy(proxy, self.n, self.k)

    # Other libraries

    def to_basix(self, proxy: str | None = None) -> Any:
        """Make a custom Basix element with the same basis, for n ≤ 3.

        Parameters
        ----------
        proxy : {"curl", "div"}, optional

        Returns
        -------
        basix.finite_element.FiniteElement
        """
        require("basix", "fenics")
        from feecdb.interop.fenics import to_basix

        return to_basix(self._with_proxy(self._proxy(proxy)))

    def to_ufl(self, proxy: str | None = None) -> Any:
        """Make an element for UFL forms, FFCx and DOLFINx, for n ≤ 3.

        Parameters
        ----------
        proxy : {"curl", "div"}, optional

        Returns
        -------
        ufl.AbstractFiniteElement
        """
        require("ufl", "fenics")
        return require("basix.ufl", "fenics").wrap_element(self.to_basix(proxy))

    def to_skfem(self, proxy: str | None = None) -> Any:
        """Make a scikit-fem element that orients itself on any mesh, for n ≤ 3.

        Parameters
        ----------
        proxy : {"curl", "div"}, optional

        Returns
        -------
        skfem.Element
        """
        require("skfem", "skfem")
        from feecdb.interop.scikit_fem import to_skfem

        return to_skfem(self._with_proxy(self._proxy(proxy)))

    def plot(self, basis: int | None = None) -> Any:
        """Draw the DOF diagram, or one basis function.

        Parameters
        ----------
        basis : int, optional
            The number of the function to draw.

        Returns
        -------
        matplotlib.figure.Figure
        """
        require("matplotlib", "plot")
        from feecdb.pictures.figure import draw

        return draw(self, basis)


def _read_csr(arrays: Mapping[str, Array], name: str) -> csr_array:
    from feecdb.element.sparse import read_csr

    return read_csr(arrays, name)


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
