"""A record's matrices as SciPy arrays."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array, diags_array, kron

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell
from feecdb.calculus.modes import inverse_square_norm
from feecdb.element.maps import push_forward_matrices, volumes

ROUND_OFF = 8 * np.finfo(float).eps


def read_csr(arrays: Mapping[str, Array], name: str) -> csr_array:
    """Copy a sparse matrix's rounded values, so that callers may change them."""
    entries = (arrays[f"{name}/values"], arrays[f"{name}/indices"], arrays[f"{name}/indptr"])
    height, width = arrays[f"{name}/shape"].tolist()
    return csr_array(entries, shape=(height, width), copy=True)


def mass_matrix(cell: Cell, k: int, modes: Array, basis: csr_array, jacobian: Array) -> csr_array:
    """Form C (G ⊗ N) Cᵀ, with G the metric on components and N the modes' square norms."""
    forward = push_forward_matrices(jacobian, k)
    metric = volumes(jacobian) * (forward @ forward.T)
    norms = np.array([1 / inverse_square_norm(cell, tuple(alpha)) for alpha in modes.tolist()])
    weighted = basis @ kron(csr_array(metric), diags_array(norms), format="csr")
    if basis.nnz > 0.1 * basis.shape[0] * basis.shape[1]:
        mass = csr_array(weighted.toarray() @ basis.toarray().T)
    else:
        mass = csr_array(weighted @ basis.T)
    return csr_array((mass + mass.T) / 2)


def points_in_use(rows: csr_array, width: int) -> tuple[Array, Array]:
    """Give the points that some rows of an interpolation matrix look at, and their columns."""
    points = np.unique(rows.indices // width)
    return points, (width * points[:, None] + np.arange(width)).ravel()


def mass_by_quadrature(k: int, weights: Array, values: Array, jacobian: Array) -> csr_array:
    """Form the same from a table (point, DOF, component), where the modes are not orthogonal."""
    pushed = values @ push_forward_matrices(jacobian, k)
    weighted = (volumes(jacobian) * weights)[:, None, None] * pushed
    mass = np.tensordot(weighted, pushed, ([0, 2], [0, 2]))
    return csr_array((mass + mass.T) / 2)


def without_round_off(sums: Array, bounds: Array) -> csr_array:
    """Drop the sums that are zero to round-off, given bounds on the sizes of their terms."""
    return csr_array(np.where(np.abs(sums) > ROUND_OFF * bounds, sums, 0))


def without_cancelled_products(mass: csr_array) -> csr_array:
    """Do that for a mass matrix, whose entries are bounded by its diagonal."""
    entries, norms = mass.tocoo(), np.sqrt(mass.diagonal())
    entries.data[np.abs(entries.data) <= ROUND_OFF * norms[entries.row] * norms[entries.col]] = 0
    entries.eliminate_zeros()
    return csr_array(entries)
