"""The kernels of `feecdb.element.batch_kernels` in plain NumPy, with dense tables for B."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from feecdb.arrays import Array, chunks
from feecdb.calculus.charts import chart_of
from feecdb.calculus.quadrature import ProductRule, quadrature
from feecdb.element.maps import push_forward_matrices, volumes
from feecdb.lazy import lazy

if TYPE_CHECKING:
    from feecdb.element.element import Element

#: The numbers in the largest temporary array.
_MOST_ENTRIES = 2**20


class NumpyBasis:
    """B as a table with the axes (DOF, point, number)."""

    def __init__(
        self, element: Element, quantity: str, rule: ProductRule, reals: np.dtype[Any]
    ) -> None:
        self._element = element
        points, _ = quadrature(element.cell, *rule)
        if quantity == "derivatives":
            table = np.concatenate(element.tabulate(points, 1)[1:], axis=2)
        else:
            table = element.tabulate_d(points) if quantity == "d" else element.tabulate(points)[0]
        self.table = np.ascontiguousarray(table.swapaxes(0, 1), reals)

    def evaluate(self, dofs: Array, vertex_ids: Array | None) -> Array:
        """Apply B Tᵀ to DOFs (cell, DOF)."""
        if vertex_ids is not None:
            dofs = self._element.apply_orientation(dofs, vertex_ids, transpose=True)
        return np.tensordot(dofs, self.table, 1)

    def integrate(self, values: Array, vertex_ids: Array | None) -> Array:
        """Apply T Bᵀ to values (cell, point, number)."""
        loads = np.tensordot(values, self.table, ([1, 2], [1, 2]))
        return loads if vertex_ids is None else self._element.apply_orientation(loads, vertex_ids)

    def apply(self, transpose: bool, vertex_ids: Array | None, source: Array, out: Array) -> None:
        """Fill `out` with either."""
        out[...] = (self.integrate if transpose else self.evaluate)(source, vertex_ids)


class _Term(NamedTuple):
    """Bᵀ D B on some cells, with D as (cell, 1 or point, component, component) less the weights."""

    basis: NumpyBasis
    metric: Array
    vertex_ids: Array


class NumpyOperator:
    """y = Σ Pᵀ T Bᵀ D B Tᵀ P x. Only B has the chosen precision; D stays in double."""

    def __init__(self, element: Element, rule: ProductRule, reals: np.dtype[Any]) -> None:
        self._element, self._rule, self._reals = element, rule, reals
        self._points, weights = quadrature(element.cell, *rule)
        self._weights = weights[:, None]
        self._terms: list[tuple[_Term, Array]] = []

    @lazy
    def _values(self) -> NumpyBasis:
        return NumpyBasis(self._element, "values", self._rule, self._reals)

    @lazy
    def _d(self) -> NumpyBasis:
        return NumpyBasis(self._element, "d", self._rule, self._reals)

    def _jacobians(self, geometry: Array) -> Array:
        if geometry.ndim == 4:
            return geometry
        slopes = chart_of(self._element.cell).vertex_functions(self._points, 1)[1:]
        return np.einsum("cvi,apv->cpia", geometry - geometry[:, :1], slopes)  # type: ignore[no-any-return]

    def _prepare(self, geometry: Array, ids: Array, *coefficients: Array | None) -> list[_Term]:
        jacobians, terms = self._jacobians(geometry), []
        for form, coefficient in enumerate(coefficients):
            if coefficient is None or self._element.k + form > self._element.n:
                continue
            forward = push_forward_matrices(jacobians, self._element.k + form)
            is_scalar = coefficient.shape[-1] == 1
            weighted = coefficient * forward if is_scalar else forward @ coefficient
            metric = volumes(jacobians)[..., None, None] * weighted @ forward.mT
            terms.append(_Term(self._d if form else self._values, metric, ids))
        return terms

    def add_cells(
        self,
        geometry: Array,
        vertex_ids: Array,
        mass: Array | None,
        stiffness: Array | None,
        dofs: Array,
    ) -> float:
        """Keep some cells, and give the largest entry of their D."""
        terms = self._prepare(geometry, vertex_ids, mass, stiffness)
        self._terms += [(term, dofs) for term in terms]
        return max((float(np.abs(term.metric).max()) for term in terms), default=0.0)

    def _matrices(self, term: _Term, cells: slice) -> Array:
        table, ids = term.basis.table.swapaxes(0, 1), term.vertex_ids[cells]
        weighted = table @ (self._weights[..., None] * term.metric[cells])
        reference = np.tensordot(weighted, table, ([1, 3], [0, 2]))
        on_the_left = self._element.apply_orientation(reference, ids)
        return self._element.apply_orientation(on_the_left, ids, axis=2)

    def _chunks(self, term: _Term) -> list[slice]:
        entries_each = max(term.basis.table.size, self._element.dim**2)
        return list(chunks(len(term.metric), _MOST_ENTRIES // entries_each))

    def matrices(
        self,
        geometry: Array,
        vertex_ids: Array,
        mass: Array | None,
        stiffness: Array | None,
        out: Array,
    ) -> None:
        """Fill `out` (cell, DOF, DOF)."""
        out[...] = 0
        for term in self._prepare(geometry, vertex_ids, mass, stiffness):
            for cells in self._chunks(term):
                out[cells] += self._matrices(term, cells)

    def apply(self, transpose: bool, x: Array, y: Array) -> None:
        """Add A x, or Aᵀ x, to y."""
        for term, dofs in self._terms:
            values = term.basis.evaluate(np.where(dofs < 0, 0, x[dofs]), term.vertex_ids)
            metric = term.metric.mT if transpose else term.metric
            weighted = self._weights * (metric * values[:, :, None]).sum(axis=3)
            _scatter_add(term.basis.integrate(weighted, term.vertex_ids), dofs, y)

    def diagonal(self, y: Array) -> None:
        """Add the diagonal of A to y."""
        for term, dofs in self._terms:
            for cells in self._chunks(term):
                _scatter_add(self._matrices(term, cells).diagonal(0, 1, 2), dofs[cells], y)


def _scatter_add(loads: Array, dofs: Array, y: Array) -> None:
    np.add.at(y, dofs[dofs >= 0], loads[dofs >= 0])
