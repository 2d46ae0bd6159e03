"""The maps u → du, u → u and u → α ∧ u between spaces on one mesh, as solvers need them.

Each applies the target's DOFs to the result. The pull-back F* to the reference cell commutes with d
and with ∧, so only the constant form α sees the geometry: F*(α ∧ u) = Σ_σ (F*α)_σ dξ^σ ∧ F*u.
With α = dx, dy, dz this is the interpolation Π of R. Hiptmair and J. Xu, "Nodal auxiliary space
preconditioning in H(curl) and H(div) spaces".
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from feecdb.arrays import Array, numbers
from feecdb.assembly.mesh.blocks import batches
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.spaces.block_space import BlockSpace, Values
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.assembly.spaces.local_maps import Owned, OwnedRows, assemble_map
from feecdb.calculus.indices import alternators, compound, merged
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.element.sparse import ROUND_OFF
from feecdb.element.transfer import is_lowest_order_part, lowest_order_inclusion
from feecdb.errors import InvalidArgument
from feecdb.memory import check_memory

Rows = Iterator[tuple[OwnedRows, csr_array]]
#: How far a period may be from keeping a form, relative to the form's size.
_PERIOD_TOLERANCE = 1e-6


def derivative(domain: SpaceCore, codomain: SpaceCore) -> csr_array:
    """Assemble d, which from 0-forms is the discrete gradient."""

    def rows(source: BlockSpace, target: BlockSpace, owned: Owned) -> Rows:
        all_rows = owned(np.arange(len(source.dof_map)))
        yield all_rows, all_rows.of_one_matrix(source.element.derivative_matrix(target.element))

    matrix = assemble_map(domain, codomain, rows)
    first, second = (core_of(space.parts[0].element).record for space in (domain, codomain))
    if first.has_orthonormal_derivatives and first.maps_to(second):
        # Its entries are 0 and ±1, but the two DOF transformations cancel only to round-off.
        matrix.data = matrix.data.round()
        matrix.eliminate_zeros()
    return matrix


def transfer(domain: SpaceCore, codomain: SpaceCore) -> csr_array:
    """Assemble u → u, which is the product with the 0-form 1."""
    k, target_k = domain.parts[0].element.k, codomain.parts[0].element.k
    if target_k != k:
        raise InvalidArgument(f"the target must be a space of {k}-forms, found {target_k}-forms")
    return assemble_map(domain, codomain, partial(_product_rows, np.ones(1)))


def wedge(domain: SpaceCore, form: Any, codomain: SpaceCore) -> csr_array:
    """Assemble u → form ∧ u."""
    k, target_k = domain.parts[0].element.k, codomain.parts[0].element.k
    if target_k < k:
        raise InvalidArgument(f"the target must have k ≥ {k}, found {target_k}-forms")
    components = _checked_form(domain.mesh, form, target_k - k)
    return assemble_map(domain, codomain, partial(_product_rows, components))


def _checked_form(mesh: MeshCore, form: Any, degree: int) -> Array:
    components, count = np.atleast_1d(numbers("form", form)), math.comb(mesh.m, degree)
    if components.shape != (count,):
        raise InvalidArgument(
            f"form must be a constant {degree}-form in {mesh.m} dimensions, with shape ({count},); "
            f"found shape {components.shape}"
        )
    if not np.isfinite(components).all():
        raise InvalidArgument(f"form must be finite, found {components.tolist()}")
    for link in mesh.topology.links if degree else ():
        traces = [_on_edges(components, degree, mesh, ends) for ends in (link.sources, link.images)]
        (here, size), (there, _) = traces
        if np.abs(here - there).max(initial=0) > _PERIOD_TOLERANCE * size:
            raise InvalidArgument(
                f"period {link.period} turns the form {components.tolist()} into another, "
                "so its products are not in a periodic space"
            )
    return components


def _on_edges(form: Array, degree: int, mesh: MeshCore, facets: Array) -> tuple[Array, float]:
    """Apply a form to the vectors from each facet's first vertex, and bound the values' size."""
    corners = mesh.vertices[facets]
    edges = (corners[:, 1:] - corners[:, :1]).mT
    size = np.abs(form).max() * np.abs(edges).max(initial=0) ** degree
    return form @ compound(edges, degree), size


class _ReferenceProduct:
    """The target's DOFs of dξ^σ ∧ u times a weight, by quadrature on the reference cell."""

    def __init__(self, source: Element, target: Element, degree_of_weight: int) -> None:
        degree = core_of(source).rule().degree // 2 + degree_of_weight
        self.points, self._dofs = target.interpolation(degree)
        self._signs = _wedge_signs(source.n, target.k - source.k, source.k)
        self.size = len(self.points) * len(target.components) * source.dim
        check_memory(f"the map from {source.key} to {target.key}", 24 * self.size)
        self._table = source.tabulate(self.points)[0]
        # A rounded point moves a polynomial of degree r by r² units in the last place.
        at_vertices = source.tabulate(source.cell.vertices)[0]
        sizes = np.abs(np.concatenate([self._table, at_vertices])).max(axis=(0, 2))
        norms = abs(self._dofs).sum(axis=1)
        self._round_off = ROUND_OFF * (source.r + 1) ** 2 * np.outer(norms, sizes)

    def matrices(self, weights: Array) -> Array:
        """Take the weights (cell, 1 or point, σ) to matrices (cell, target's DOF, source's)."""
        factors = np.tensordot(weights, self._signs, 1)  # (cell, point, ρ, τ)
        products = factors @ self._table.mT  # (cell, point, ρ, DOF)
        cells, *_, dim = products.shape
        columns = products.transpose(1, 2, 0, 3).reshape(-1, cells * dim)
        matrices = (self._dofs @ columns).reshape(-1, cells, dim).swapaxes(0, 1)
        noise = np.abs(weights).max(axis=(1, 2))[:, None, None] * self._round_off
        return np.where(np.abs(matrices) > noise, matrices, 0)


def _wedge_signs(n: int, j: int, k: int) -> Array:
    """Give the array (σ, ρ, τ) with dξ^σ ∧ dξ^τ = Σ_ρ signs[σ, ρ, τ] dξ^ρ."""
    products = alternators(n, j + k)
    signs = np.zeros((math.comb(n, j), len(products), math.comb(n, k)))
    for a, sigma in enumerate(alternators(n, j)):
        for b, tau in enumerate(alternators(n, k)):
            sign, rho = merged(sigma, tau)
            if sign:
                signs[a, products.index(rho), b] = sign
    return signs


def _alternator_matrices(source: Element, target: Element) -> list[csr_array]:
    """Give the reference matrix of dξ^σ ∧ u for each σ."""
    if source.k == target.k and is_lowest_order_part(source, target):
        return [lowest_order_inclusion(target)]
    product = _ReferenceProduct(source, target, target.k - source.k)
    units = np.eye(math.comb(source.n, target.k - source.k))
    return [csr_array(product.matrices(unit[None, None])[0]) for unit in units]


def _weights(
    form: Array, source: BlockSpace, target: BlockSpace, points: Array, cells: Array
) -> Array:
    """Give F*α as (cell, 1 or point, σ). An n-form that is mapped as a function brings det J in."""
    jacobians = source.block.jacobians(points, cells)
    weights = form @ compound(jacobians, target.element.k - source.element.k)
    if power := _power_of_determinant(source, target):
        determinants = source.backward(Values(source.element.n, "density"), jacobians, cells)
        weights = weights * determinants[..., 0] ** power
    return weights


def _power_of_determinant(source: BlockSpace, target: BlockSpace) -> int:
    return (source.element.proxy == "scalar") - (target.element.proxy == "scalar")


def _product_rows(form: Array, source: BlockSpace, target: BlockSpace, owned: Owned) -> Rows:
    block, j = source.block, target.element.k - source.element.k
    all_cells = np.arange(len(source.dof_map))
    has_determinant = _power_of_determinant(source, target) != 0
    if j == 0 and not has_determinant:
        (matrix,) = _alternator_matrices(source.element, target.element)
        all_rows = owned(all_cells)
        yield all_rows, all_rows.of_one_matrix(form[0] * matrix)
        return
    weights_at = partial(_weights, form, source, target)
    for cells, degree_of_volume in block.by_affinity(all_cells):
        if block.is_affine[cells[0]]:
            weights = weights_at(block.cell.vertices[:1], cells)[:, 0]
            yield _sum_over_alternators(source.element, target.element, owned(cells), weights)
            continue
        degree = j * block.degree + has_determinant * degree_of_volume
        product = _ReferenceProduct(source.element, target.element, degree)
        for batch in batches(cells, product.size // 8):
            rows = owned(batch)
            yield rows, rows.of_each_cell(product.matrices(weights_at(product.points, batch)))


def _sum_over_alternators(
    source: Element, target: Element, owned: OwnedRows, weights: Array
) -> tuple[OwnedRows, csr_array]:
    """On affine cells the weights (cell, σ) are constant, and scale a few reference matrices."""
    matrices = _alternator_matrices(source, target)
    terms = (
        diags_array(weight[owned.places]) @ owned.of_one_matrix(matrix)
        for weight, matrix in zip(weights.T, matrices, strict=True)
    )
    return owned, csr_array(sum(terms))
