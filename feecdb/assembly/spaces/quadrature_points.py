"""Functions at all quadrature points of a mesh, for nonlinear and other terms of a user's own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from feecdb.arrays import Array, as_dofs, frozen, numbers
from feecdb.assembly.mesh.blocks import MappedBlock
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.spaces.block_space import BlockSpace, Values
from feecdb.assembly.spaces.coefficients import as_matrices
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.calculus.cells import Cell
from feecdb.calculus.quadrature import ProductRule, quadrature
from feecdb.element.basis_operator import BasisOperator
from feecdb.element.core import core_of
from feecdb.element.maps import volumes
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory


class PointwiseCoefficient:
    """A coefficient at the points of a rule, which `Quadrature.coefficient` gives.

    Pass it as a `mass` or a `stiffness`. Its methods are not for users.
    """

    def __init__(self, mesh: MeshCore, rules: dict[Cell, ProductRule], values: list[Array]) -> None:
        self._mesh, self._rules = mesh, rules
        #: For each block, (cell, point, s, s).
        self._values = values

    def checked(self, mesh: MeshCore, width: int) -> PointwiseCoefficient:
        """Refuse it for another mesh, or for forms that its matrices do not fit."""
        size = self._values[0].shape[-1]
        if mesh is not self._mesh:
            raise InvalidArgument("the coefficient is given at the points of another mesh")
        if size not in (1, width):
            raise InvalidArgument(
                f"the coefficient must act on {width} components, but acts on {size}"
            )
        return self

    def rule(self, block: MappedBlock) -> ProductRule:
        """Give the rule on a block."""
        return self._rules[block.cell]

    def on_cells(self, cells: Array) -> Array:
        """Give it on cells of one block, by their numbers in the mesh: (cell, point, s, s)."""
        by_block = zip(self._mesh.blocks, self._values, strict=True)
        block, values = next(pair for pair in by_block if pair[0].contains(cells[0]))
        return values[cells - block.numbers.start]  # type: ignore[no-any-return]


class _BlockPoints:
    """The points of one rule on the cells of one block."""

    def __init__(self, part: BlockSpace, degree: int | None, kind: str) -> None:
        block = self.block = part.block
        self.part, self.cells = part, np.arange(len(block.cells))
        margin = max(margin for _, margin in block.by_affinity(self.cells))
        self.rule = core_of(part.element).product_rule(degree, kind, margin)
        self.reference, self.weights = quadrature(block.cell, *self.rule)
        self.shape = len(self.cells), len(self.weights)
        m = part.mesh.m
        check_memory("the quadrature points", 8 * self.size * (2 * m * block.cell.n + m + 2))
        self.jacobians = np.ascontiguousarray(block.jacobians(self.reference, self.cells))
        self._bases: dict[bool, BasisOperator] = {}
        self._forward: dict[Values, Array] = {}

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def basis(self, d: bool) -> BasisOperator:
        if d not in self._bases:
            self._bases[d] = self.part.element.basis_operator("d" if d else "values", *self.rule)
        return self._bases[d]

    def forward(self, how: Values) -> Array:
        """Give the push-forward (cell, 1 or point, reference component, number)."""
        if how not in self._forward:
            self._forward[how] = self.part.forward(how, self.jacobians, self.cells)
        return self._forward[how]


class _Term(NamedTuple):
    points: _BlockPoints
    basis: BasisOperator
    forward: Array


class Quadrature:
    """All quadrature points of a space, in one list. `Space.quadrature` gives them.

    They are ordered by cell. Spaces on one mesh have the same points for the same degree and rule.

    Attributes
    ----------
    points : ndarray, shape (points, m)
    weights : ndarray, shape (points,)
        They include the volume factors, so that ``weights @ values`` is an integral over the mesh.
    cells : ndarray of int, shape (points,)
        The number of each point's cell.
    """

    def __init__(self, space: SpaceCore, degree: int | None, rule: str) -> None:
        self._space = space
        self._blocks = [_BlockPoints(part, degree, rule) for part in space.parts]
        images, weights, cells = [], [], []
        for own in self._blocks:
            images.append(own.block.images(own.reference, own.cells).reshape(own.size, -1))
            weights.append((own.weights * volumes(own.jacobians)).ravel())
            cells.append(np.repeat(own.block.numbers.start + own.cells, own.shape[1]))
        self.points = frozen(np.concatenate(images))
        self.weights = frozen(np.concatenate(weights))
        self.cells = frozen(np.concatenate(cells))

    def _terms(self, d: bool, vectors: bool) -> Iterator[_Term]:
        element = self._space.parts[0].element
        if d and element.k == element.n:
            raise InvalidArgument(f"the d of a {element.k}-form in {element.n} dimensions is zero")
        for own in self._blocks:
            yield _Term(own, own.basis(bool(d)), own.forward(own.part.values(d, vectors)))

    def _by_block(self, values: Array) -> list[Array]:
        """Cut values (point, ...) into arrays (cell, point, ...)."""
        ends = np.cumsum([own.size for own in self._blocks])
        pairs = zip(self._blocks, np.split(values, ends[:-1]), strict=True)
        return [part.reshape(*own.shape, *values.shape[1:]) for own, part in pairs]

    def evaluate(self, dofs: ArrayLike, *, d: bool = False, vectors: bool = False) -> Array:
        """Evaluate a form, or with `d` its derivative, at all points.

        Parameters
        ----------
        dofs : array_like, shape (dim,)
        vectors : bool
            Give the vector proxy instead of the components.

        Returns
        -------
        ndarray, shape (points, components)
        """
        dim = self._space.prolongation.dim
        if (u := as_dofs(dofs, dim)).ndim != 1:
            raise InvalidArgument(f"dofs must have shape ({dim},), found {u.shape}")
        u = self._space.prolongation.prolong(u)
        values = []
        for own, basis, forward in self._terms(d, vectors):
            reference = basis.apply(u[own.part.dof_map], own.block.vertex_ids)
            values.append(_rows_times(reference, forward).reshape(own.size, -1))
        return np.concatenate(values)

    def integrate(self, values: ArrayLike, *, d: bool = False, vectors: bool = False) -> Array:
        """Integrate values f against each basis function: ∫ f · u_i, or with `d` ∫ f · du_i.

        Parameters
        ----------
        values : array_like, shape (points, components)
            As `evaluate` gives them for the same `d` and `vectors`, with no weights.

        Returns
        -------
        ndarray, shape (dim,)
        """
        terms = list(self._terms(d, vectors))
        shape = len(self.weights), terms[0].forward.shape[-1]
        f = numbers("values", values)
        f = f[:, None] if f.ndim == 1 and shape[1] == 1 else f
        if f.shape != shape:
            raise InvalidArgument(f"values must have shape {shape}, found {np.shape(values)}")
        weighted = self._by_block(self.weights[:, None] * f)
        total = np.zeros(self._space.dim, np.result_type(f, float))
        for (own, basis, forward), on_cells in zip(terms, weighted, strict=True):
            loads = basis.apply_transpose(_rows_times(on_cells, forward.mT), own.block.vertex_ids)
            np.add.at(total, own.part.dof_map.ravel(), loads.ravel())
        return self._space.prolongation.reduce_loads(total)

    def coefficient(self, values: ArrayLike) -> PointwiseCoefficient:
        """Turn values at the points into a coefficient for any operator or matrix on this mesh.

        Parameters
        ----------
        values : array_like, shape (points,), (points, s) or (points, s, s)
            Numbers, or diagonals or matrices that act on the vector proxy.

        Returns
        -------
        coefficient
            An operator or matrix with this coefficient uses this quadrature rule.
        """
        array, count = numbers("the coefficient", values), len(self.weights)
        is_square = array.ndim < 3 or array.shape[1] == array.shape[2]
        if not (1 <= array.ndim <= 3 and len(array) == count and array.size and is_square):
            raise InvalidArgument(
                f"the coefficient must have shape ({count},), ({count}, s) or ({count}, s, s), "
                f"found {array.shape}"
            )
        if not (is_finite := np.isfinite(array).reshape(count, -1).all(axis=1)).all():
            place = self.points[is_finite.argmin()].tolist()
            raise InvalidArgument(f"the coefficient is not finite at {place}")
        rules = {own.block.cell: own.rule for own in self._blocks}
        matrices = self._by_block(np.array(as_matrices(array)))
        return PointwiseCoefficient(self._space.mesh, rules, matrices)


def _rows_times(rows: Array, matrices: Array) -> Array:
    """Multiply rows (cell, point, a) by matrices (cell, 1 or point, a, b)."""
    if matrices.shape[1] == 1:
        return rows @ matrices[:, 0]
    return np.einsum("cpa,cpab->cpb", rows, matrices)  # type: ignore[no-any-return]
